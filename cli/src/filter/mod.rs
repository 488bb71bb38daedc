//! A `.pflang` or `.pfmatch` source, from its text to a core.

pub mod build_c;
mod export;
mod options;
mod select;

use std::cell::OnceCell;

use pegmatite_backends::classifier::{self, Memory};
use pegmatite_compiler::decision::value::{LONGEST_FRAME, Value};
use pegmatite_compiler::decision::{self, DEFAULT_DEPTH, Decision, MAX_DEPTH, Node, passes};
use pegmatite_compiler::filter::program::{Dialect, Program};
use pegmatite_compiler::filter::{self, link::Link};
use pegmatite_compiler::outcome::{Limits, Match, Outcome};
use pegmatite_compiler::source::Sources;
use pegmatite_sim::filter::{Call, classify};
use pegmatite_sim::input::Frame;
use pegmatite_sim::model::{Exceeded, Report, RunLimits};

use crate::coverage::Ir;
use crate::engine::staged;
use crate::failure::Failure;
use crate::frontend::{Built, Frontend};
use crate::options::{CoreOptions, Engine};
use crate::source::report;
pub use export::Export;
pub use options::{FilterOptions, adopt_link, dialect};
pub use select::Selector;

/// The longest generated frame: a jumbo frame.
const LONGEST_GENERATED: usize = 9216;
/// Two frames of this length already fill the memory of a large FPGA.
const LONGEST_BUFFERED: u32 = 1 << 20;

/// A filter or a program without errors.
pub struct Filter {
    /// For the link type of `--dlt`, or of the first capture.
    pub program: Program,
    sources: Sources,
    name: String,
    bytes: Vec<u8>,
    defines: Vec<(String, String)>,
    /// For the link types that later packets turn out to have.
    others: [OnceCell<Option<Program>>; Link::ALL.len()],
}

impl Filter {
    pub fn load(
        name: &str,
        bytes: &[u8],
        dialect: Dialect,
        options: &FilterOptions,
    ) -> Result<Self, Failure> {
        Self::for_link(name, bytes, dialect, options.link(), options.defines.clone())
    }

    pub fn for_link(
        name: &str,
        bytes: &[u8],
        dialect: Dialect,
        link: Link,
        defines: Vec<(String, String)>,
    ) -> Result<Self, Failure> {
        let (program, sources) =
            read(name, bytes, dialect, link, &defines).ok_or(Failure::Silent)?;
        Ok(Self {
            program,
            sources,
            name: name.into(),
            bytes: bytes.into(),
            defines,
            others: Default::default(),
        })
    }

    pub fn is_pfmatch(&self) -> bool {
        self.program.dialect == Dialect::Pfmatch
    }

    fn program_for(&self, origin: &str, frame: &Frame) -> Result<&Program, Failure> {
        let link = options::link_of(origin, frame)?;
        if link == self.program.link {
            return Ok(&self.program);
        }
        let read =
            || Some(read(&self.name, &self.bytes, self.program.dialect, link, &self.defines)?.0);
        let failure = || Failure::new(format!("{origin} has the link type {}", link.name()));
        self.others[link as usize].get_or_init(read).as_ref().ok_or_else(failure)
    }

    /// The outcome has the values of its own call only.
    pub fn run(&self, bytes: &[u8], limits: RunLimits) -> Report {
        judge(&self.program, bytes, bytes.len().try_into().unwrap_or(u32::MAX), limits)
    }

    /// As tcpdump would: by the packet's own link type, and its length on the wire.
    pub fn run_packet(
        &self,
        origin: &str,
        frame: &Frame,
        limits: RunLimits,
    ) -> Result<Report, Failure> {
        Ok(judge(self.program_for(origin, frame)?, &frame.bytes, frame.length, limits))
    }

    /// The graph before any pass, and the limits that it answers within.
    fn lowered(&self, options: &CoreOptions) -> Result<(Decision, Limits), Failure> {
        refuse_engine(options.engine)?;
        let mut limits = options.limits();
        if limits.max_frame > LONGEST_FRAME {
            return Err(Failure::new(format!(
                "a classifier's --max-frame is at most {LONGEST_FRAME}"
            )));
        }
        let depth = options.max_depth.map_or(DEFAULT_DEPTH, |depth| depth.min(MAX_DEPTH));
        let decision = decision::lower(&self.program, depth);
        if decision.graph.node_weights().any(|node| *node == Node::Limit) {
            limits.max_depth = depth;
        }
        Ok((decision, limits))
    }

    fn optimised(&self, options: &CoreOptions) -> Result<(Decision, Limits), Failure> {
        let (mut decision, limits) = self.lowered(options)?;
        passes::optimise(&mut decision);
        Ok((decision, limits))
    }
}

/// A core is built for one link type.
pub fn check_link(program: &Program, origin: &str, frame: &Frame) -> Result<(), Failure> {
    match options::link_of(origin, frame)? {
        link if link == program.link => Ok(()),
        link => Err(Failure::new(format!(
            "{origin} has the link type {0}, and the core is for {1}; simulate it alone, with --dlt {0}",
            link.name(),
            program.link.name()
        ))),
    }
}

pub fn refuse_engine(engine: Engine) -> Result<(), Failure> {
    match engine {
        Engine::Auto => Ok(()),
        _ => Err(Failure::new("a filter runs on the classifier engine; leave out --engine")),
    }
}

fn read(
    name: &str,
    bytes: &[u8],
    dialect: Dialect,
    link: Link,
    defines: &[(String, String)],
) -> Option<(Program, Sources)> {
    let loaded = filter::load(name, bytes, dialect, link, defines);
    loaded.diagnostics.iter().for_each(|diagnostic| report(diagnostic, &loaded.sources));
    Some((loaded.program?, loaded.sources))
}

fn judge(program: &Program, bytes: &[u8], length: u32, limits: RunLimits) -> Report {
    if limits.max_frame.is_some_and(|most| bytes.len() > most as usize) {
        return Exceeded::Frame(bytes.len()).into();
    }
    let verdict = classify(program, bytes, length);
    match verdict.call {
        _ if limits.max_depth.is_some_and(|most| verdict.depth > most) => {
            Exceeded::Headers(verdict.depth).into()
        }
        Some(Call { handler, arguments }) => {
            Outcome::Accept(Match { code: handler, values: arguments, ..Match::default() }).into()
        }
        None => Outcome::Reject.into(),
    }
}

fn summary(decision: &Decision) -> String {
    let tests = decision.graph.node_indices().filter_map(|node| decision.test(node));
    let tests = std::collections::BTreeSet::from_iter(tests).len();
    let loads = decision
        .live_values()
        .into_iter()
        .filter(|&it| matches!(decision.values[it], Value::Load(_)));
    let counts = [(loads.count(), "field"), (tests, "test"), (decision.starts().len(), "clause")];
    counts
        .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
        .join(", ")
}

impl Frontend for Filter {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn values(&self) -> Vec<String> {
        classifier::argument_names(self.program.arguments)
    }

    fn has_length_and_code(&self) -> (bool, bool) {
        (false, self.is_pfmatch())
    }

    fn build(&self, options: &CoreOptions, name: &str) -> Result<Built, Failure> {
        let (decision, mut limits) = self.optimised(options)?;
        let usual = options.limits_if_buffered().max_frame;
        if classifier::memory(&decision, limits.max_frame) > Memory::Buffer(usual) {
            limits.max_frame = usual;
        }
        let reason = match classifier::memory(&decision, limits.max_frame) {
            Memory::Window(0) => {
                "it takes its fields from the beats as they pass, and buffers nothing".into()
            }
            Memory::Window(bytes) => {
                format!(
                    "an offset can point up to {bytes} bytes back, so it keeps that many in registers"
                )
            }
            Memory::Buffer(bytes @ ..=LONGEST_BUFFERED) => {
                format!(
                    "an offset can point far back, so it buffers up to {bytes} bytes of a frame"
                )
            }
            Memory::Buffer(_) => {
                return Err(Failure::new(format!(
                    "this filter must buffer the frame, so its --max-frame is at most {LONGEST_BUFFERED}"
                )));
            }
        };
        let mut design =
            classifier::build(&decision, name, options.width, limits).map_err(Failure::new)?;
        let defines = self.defines.iter().map(|(name, value)| format!(" --define {name}={value}"));
        let link = self.program.link.name();
        design
            .module
            .header
            .insert(0, format!("Filter: --dlt {link}{}", String::from_iter(defines)));
        let pace = match options.width {
            1 => "a byte every clock, with no gap between frames".into(),
            width => format!("a beat of {width} bytes every clock, with no gap between frames"),
        };
        Ok(Built { design, reason, size: summary(&decision), pace, ir: Ir::Filter(decision) })
    }

    fn emit(&self, options: &CoreOptions, stage: &str) -> Result<String, Failure> {
        staged(self.lowered(options)?.0, passes::PIPELINE.iter().map(|it| (it.name, it.run)), stage)
    }

    fn frames(&self, seed: u64, count: usize, limits: Limits) -> Vec<Vec<u8>> {
        let mut decision = decision::lower(&self.program, limits.max_depth.min(DEFAULT_DEPTH));
        passes::share(&mut decision);
        let longest = LONGEST_GENERATED.min(limits.max_frame as usize);
        pegmatite_sim::filter::frames(&decision, seed, count, longest)
    }
}
