//! Chooses the engine for a source, and takes its IR through the passes to a design.

use std::fmt::Display;

use pegmatite_backends::inlet::Shape;
use pegmatite_backends::scaffold::{Cost, fitting};
use pegmatite_compiler::automaton::{self, Automaton};
use pegmatite_compiler::diagnostic::{Diagnostic, Severity};
use pegmatite_compiler::machine::{self, Capacity};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::scaffold::{self, Scaffold};
use pegmatite_compiler::stream;

use crate::bytecode;
use pegmatite_sim::coverage::Literals;

use crate::compile::Core;
use crate::coverage;
use crate::failure::Failure;
use crate::options::{CoreOptions, Engine, FINAL, LOWERED};
use crate::source::{Program, Source};

const ASKED_FOR: &str = "--engine asks for it";
const DEFAULT_VALUES: u32 = 8;

/// A source as an engine takes it, before any pass.
enum Ir {
    Stream(Automaton),
    Scaffold(Scaffold),
    Machine(machine::Program, Capacity),
}

pub struct Lowered {
    ir: Ir,
    /// Why it has this engine.
    reason: String,
}

impl Lowered {
    pub fn new(source: &Source, options: &CoreOptions) -> Result<Self, Failure> {
        let limits = options.limits_if_buffered();
        let machine = |program| Ir::machine(program, source, limits, options.max_values);
        let program = match (source, options.engine) {
            (Source::Grammar(program), Engine::Auto | Engine::Stream) => program,
            _ if options.flows.is_some() => return Err(Failure::new(FLOWS_STREAM)),
            (Source::Grammar(program), _) => program,
            (Source::Bytecode { program, .. }, Engine::Auto | Engine::Machine) => {
                return Ok(Self {
                    ir: machine(program.clone())?,
                    reason: "the source is bytecode".into(),
                });
            }
            _ => return Err(needs_grammar("that engine")),
        };
        let grammar = &program.grammar;
        let stream = || stream::lower(grammar, options.limits()).map(Ir::Stream);
        let scaffold = || {
            fitting(grammar, limits)
                .and_then(|_| scaffold::lower(grammar, limits))
                .map(Ir::Scaffold)
        };
        let (ir, reason) = match options.engine {
            Engine::Stream => (stream().map_err(|it| program.refuse([it]))?, STREAMS.into()),
            Engine::Scaffold => (scaffold().map_err(|it| program.refuse([it]))?, ASKED_FOR.into()),
            Engine::Machine => (machine(bytecode::compiled(grammar)?)?, ASKED_FOR.into()),
            Engine::Auto if options.flows.is_some() => match stream() {
                Ok(ir) => (ir, STREAMS.into()),
                Err(obstacle) => {
                    program.report(&obstacle);
                    return Err(Failure::new(FLOWS_STREAM));
                }
            },
            Engine::Auto => match stream().map_err(|obstacle| (obstacle, scaffold())) {
                Ok(ir) => (ir, STREAMS.into()),
                Err((obstacle, Ok(ir))) => {
                    (ir, fall_back(program, "scaffold", limits, obstacle, None))
                }
                Err((obstacle, Err(refusal))) => {
                    let reason = fall_back(program, "machine", limits, obstacle, Some(refusal));
                    (machine(bytecode::compiled(grammar)?)?, reason)
                }
            },
        };
        Ok(Self { ir, reason })
    }

    /// How wide a lane is best made. Only the stream engine takes more than a byte a clock, and
    /// where lanes alone can fill half the bus, that pays only for fields and long literals.
    pub fn lane_width(&self, source: &Source, options: &CoreOptions) -> Result<u32, Failure> {
        match (&self.ir, options.lane_width) {
            (Ir::Stream(_), Some(width)) | (_, Some(width @ 1)) => Ok(width),
            (_, Some(_)) => {
                Err(Failure::new("a lane of this engine is a byte wide; leave out --lane-width"))
            }
            (Ir::Stream(it), None)
                if options.lanes == 1
                    || 2 * options.lanes < options.width
                    || it.has_length_fields()
                    || has_long_fields(source, it, options.shape()) =>
            {
                Ok(options.width)
            }
            _ => Ok(1),
        }
    }

    /// The IR as it is at `stage`, one of the values of `--emit`.
    pub fn emit(self, source: &Source, shape: Shape, stage: &str) -> Result<String, Failure> {
        match self.ir {
            Ir::Stream(it) => {
                let it = widened(source, &it, shape).unwrap_or(it);
                staged(it, automaton::passes::PIPELINE.iter().map(|it| (it.name, it.run)), stage)
            }
            Ir::Scaffold(it) => {
                staged(it, scaffold::passes::PIPELINE.iter().map(|it| (it.name, it.run)), stage)
            }
            Ir::Machine(it, _) => staged(it, std::iter::empty(), stage),
        }
    }

    pub fn build(self, source: Source, name: &str, shape: Shape) -> Core {
        let (mut estimate, mut program, mut ir) = (None, None, coverage::Ir::Other);
        let mut literals = Literals::default();
        let (design, size, pace) = match self.ir {
            Ir::Stream(mut automaton) => {
                let mut wide = widened(&source, &automaton, shape);
                wide.iter_mut().chain([&mut automaton]).for_each(automaton::passes::optimise);
                let built = wide.as_ref().unwrap_or(&automaton);
                let pace = pegmatite_backends::stream::pace(built, shape);
                let design = pegmatite_backends::stream::build(built, name, shape);
                let size = built.summary();
                literals = Literals::of(built, shape.width);
                // Coverage and pictures go by this one, which has a state for each byte of a literal.
                ir = coverage::Ir::Automaton(automaton);
                (design, size, pace)
            }
            Ir::Scaffold(mut scaffold) => {
                scaffold::passes::optimise(&mut scaffold);
                let design = pegmatite_backends::scaffold::build(&scaffold, name);
                let pace = pegmatite_backends::scaffold::pace(design.clocks_per_byte.unwrap_or(1));
                estimate = Some(Cost::of(&scaffold));
                let size = scaffold.summary();
                ir = coverage::Ir::Scaffold(scaffold);
                (design, size, pace)
            }
            Ir::Machine(it, capacity) => {
                let (it, values, captures) =
                    (program.insert(it), source.values(), source.captures());
                let design =
                    pegmatite_backends::machine::build(it, capacity, name, values, captures);
                (design, it.summary(), pegmatite_backends::machine::PACE.into())
            }
        };
        Core { source, design, program, reason: self.reason, size, pace, estimate, ir, literals }
    }
}

fn widened(source: &Source, lowered: &Automaton, shape: Shape) -> Option<Automaton> {
    let Source::Grammar(program) = source else { return None };
    shape.leaps_at_once().then(|| stream::widened(&program.grammar, lowered))
}

fn has_long_fields(source: &Source, lowered: &Automaton, shape: Shape) -> bool {
    widened(source, lowered, shape).is_some_and(|mut wide| {
        automaton::passes::optimise(&mut wide);
        wide.graph.node_weights().flat_map(|state| &state.run).any(|run| !run.ends.is_empty())
    })
}

const STREAMS: &str = "every choice can be followed left to right, so no frame is buffered";

const FLOWS_STREAM: &str = "--flows needs the stream engine: the others hold a whole frame";

pub fn needs_grammar(what: &str) -> Failure {
    Failure::new(format!("{what} needs a grammar; bytecode runs on the machine engine"))
}

impl Ir {
    fn machine(
        program: machine::Program,
        source: &Source,
        limits: Limits,
        max_values: Option<u32>,
    ) -> Result<Self, Failure> {
        let (names, longest) = (source.values().len() as u32, Capacity::LONGEST_FRAME);
        let values = max_values.unwrap_or(names.max(DEFAULT_VALUES));
        if values < names {
            return Err(Failure::new(format!(
                "there are {names} names, and --max-values is {values}"
            )));
        }
        if limits.max_frame > longest {
            return Err(Failure::new(format!(
                "the machine engine takes a --max-frame of up to {longest}"
            )));
        }
        let capacity = Capacity::new(&program, limits, values);
        Ok(Self::Machine(program, capacity))
    }
}

/// Warns that the grammar cannot stream, and gives the reason for `engine` in a line.
fn fall_back(
    program: &Program,
    engine: &str,
    limits: Limits,
    obstacle: Diagnostic,
    refusal: Option<Diagnostic>,
) -> String {
    let mut reason = format!("{} ({})", obstacle.message, obstacle.code);
    let mut warning = Diagnostic { severity: Severity::Warning, ..obstacle };
    if let Some(Diagnostic { code, message, labels, .. }) = refusal {
        let why = labels.first().map(|(_, text)| format!(": {text}")).unwrap_or_default();
        reason += &format!(", and {message} ({code})");
        warning = warning.note(format!("{message}{why} ({code})"));
    }
    program.report(&warning.note(format!(
        "the {engine} engine takes it, and buffers frames of up to {} bytes; \
         `--engine {engine}` silences this",
        limits.max_frame
    )));
    reason
}

pub fn staged<Stage: Display>(
    mut ir: Stage,
    passes: impl Iterator<Item = (&'static str, fn(&mut Stage))>,
    stage: &str,
) -> Result<String, Failure> {
    let mut names = vec![LOWERED];
    for (name, run) in passes.take_while(|_| stage != LOWERED) {
        run(&mut ir);
        if name == stage {
            return Ok(ir.to_string());
        }
        names.push(name);
    }
    match stage {
        LOWERED | FINAL => Ok(ir.to_string()),
        _ => Err(Failure::new(format!(
            "this source's engine has no pass `{stage}`; --emit takes {}",
            names.join(", ")
        ))),
    }
}
