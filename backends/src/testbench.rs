//! The testbench and its vector files. It only plays what the files say, so all that is random is
//! decided beforehand, and every simulator sees the same clocks.

use askama::Template;
use pegmatite_compiler::outcome::{Match, Outcome};

use crate::beats;
use crate::design::Design;
use crate::hdl::{self, File, Hdl, NOTICE, Reset, aligned, rendered, separated};
use crate::netlist::{Role, Signal};

/// Far more clocks than a stall lasts or a core needs for one beat.
const PATIENCE: u32 = 20_000;
/// The clocks of a machine's slowest operation.
const LONGEST_STEP: u32 = 66;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bus {
    pub data: u8,
    pub keep: bool,
    pub last: bool,
}

/// What the testbench does next at the core's input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// One clock with `tvalid` low.
    Idle(Bus),
    /// Held until the core takes it.
    Beat(Bus),
    /// Waits for all results so far. What comes out from then until the next reset is dropped.
    Discard,
    /// One clock of reset. The first step is one.
    Reset,
    /// A word of a program image, and whether it is the last. Held until the core takes it.
    Load(u32, bool),
}

/// The ready signals of the output streams, for some clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Readiness {
    pub result: bool,
    pub event: bool,
    /// A ready signal also waits until it has seen a beat offered.
    pub lazy: bool,
    /// From 1 to 4095.
    pub clocks: u16,
}

#[derive(Clone, Debug)]
pub struct Stimulus {
    pub frames: usize,
    /// In those frames.
    pub bytes: u64,
    pub steps: Vec<Step>,
    /// Repeated for as long as the test runs.
    pub readiness: Vec<Readiness>,
}

/// What a core must say of one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    pub outcome: Outcome,
    /// The frame nests past the core's depth, so `limit` is right as well.
    pub or_limit: bool,
}

impl Expected {
    pub fn allows(&self, core: &Outcome) -> bool {
        match (&self.outcome, core) {
            (_, Outcome::Limit) if self.or_limit => true,
            (Outcome::Accept(model), Outcome::Accept(core)) => {
                // The port has room for the code's low half only, and perhaps for more values.
                let beat = |it: &Match| {
                    beats::result_line(&Outcome::Accept(it.clone()), core.values.len())
                };
                beat(model) == beat(core)
                    && model.values.len() <= core.values.len()
                    && (&model.captures, &model.edits) == (&core.captures, &core.edits)
            }
            (model, core) => model == core,
        }
    }
}

/// The name of the file of `input`, `ready`, `results` or `events`.
pub fn vector_file(design: &Design, kind: &str) -> String {
    format!("{}_tb_{kind}.txt", design.module.name)
}

fn vectors(design: &Design, kind: &str, legend: &str, lines: impl Iterator<Item = String>) -> File {
    let mut text = format!("# {NOTICE} {legend}\n");
    lines.for_each(|line| text.extend([&line, "\n"]));
    File { name: vector_file(design, kind), text }
}

pub fn stimulus_files(design: &Design, stimulus: &Stimulus) -> [File; 2] {
    let steps = stimulus.steps.iter().map(|step| {
        let (kind, bus) = match *step {
            Step::Idle(bus) => (0, bus),
            Step::Beat(bus) => (1, bus),
            Step::Discard => (2, Bus::default()),
            Step::Reset => (3, Bus::default()),
            Step::Load(word, last) => return format!("4{}00\n{word:08x}", u8::from(last)),
        };
        format!("{kind}{}{:02x}", 2 * u8::from(bus.keep) + u8::from(bus.last), bus.data)
    });
    let readiness = stimulus.readiness.iter().map(|ready| {
        let flags = u8::from(ready.result) + 2 * u8::from(ready.event) + 4 * u8::from(ready.lazy);
        format!("{flags}{:03x}", ready.clocks)
    });
    [
        vectors(
            design,
            "input",
            "Digits: step (idle, beat, discard, reset, load), 2*keep + last, data. A load's word follows.",
            steps,
        ),
        vectors(
            design,
            "ready",
            "Digits: result + 2*event + 4*(wait for valid), clocks.",
            readiness,
        ),
    ]
}

pub fn expected_files(design: &Design, expected: &[Expected]) -> Vec<File> {
    let results = expected.iter().map(|Expected { outcome, or_limit }| {
        format!("{}{}", u8::from(*or_limit), beats::result_line(outcome, design.value_slots()))
    });
    let events = expected.iter().flat_map(|expected| match expected {
        Expected { outcome: Outcome::Accept(found), or_limit: false } => beats::event_lines(found)
            .into_iter()
            .map(|line| format!("0{line}"))
            .chain([format!("1{}", beats::end_line())])
            .collect(),
        _ => vec![format!("2{}", beats::end_line())],
    });
    let mut files =
        vec![vectors(design, "results", "Digits: 1 if limit is right too, tdata.", results)];
    if design.has_events() {
        files.push(vectors(
            design,
            "events",
            "Digits: rule (capture, end, skip to end), tdata.",
            events,
        ));
    }
    files
}

/// What the testbench does with the beats that come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Compares them with the files of expected results and events, for so many frames.
    Check(usize),
    /// Writes them to files of the same names.
    Record,
}

/// An output stream, in the words of one HDL.
struct Stream {
    name: &'static str,
    bits: u32,
    payload: &'static str,
    /// The signal that marks a frame's last beat.
    closes: &'static str,
}

/// The two templates are twins, with the same fields.
macro_rules! bench {
    ($name:ident, $path:literal) => {
        #[derive(Template)]
        #[template(path = $path, escape = "none")]
        struct $name<'a> {
            bench: &'a Bench<'a>,
        }

        impl<'a> std::ops::Deref for $name<'a> {
            type Target = Bench<'a>;
            fn deref(&self) -> &Bench<'a> {
                self.bench
            }
        }
    };
}
bench!(VhdlBench, "testbench.vhd");
bench!(VerilogBench, "testbench.v");

/// A core that buffers frames shows no progress while it parses one.
fn patience(design: &Design) -> u32 {
    let parsing = design.clocks_per_byte.unwrap_or(0).saturating_mul(design.limits.max_frame);
    let running = design.programmable.as_ref().map_or(0, |it| it.capacity.steps * LONGEST_STEP);
    PATIENCE.saturating_add(parsing.max(running)).min(i32::MAX as u32)
}

struct Bench<'a> {
    generated: &'a str,
    name: &'a str,
    patience: u32,
    frames: usize,
    checks: bool,
    signals: String,
    links: String,
    outputs: Vec<&'a str>,
    output_bits: u32,
    result_bits: u32,
    has_events: bool,
    is_programmable: bool,
    streams: Vec<Stream>,
    reset_port: &'a str,
    active_low: bool,
}

pub fn source(design: &Design, hdl: Hdl, reset: Reset, purpose: Purpose) -> File {
    let ports = hdl::ports(&design.module, reset);
    let outputs = ports.iter().filter(|port| port.role == Role::Output);
    let result_bits = 64 + 32 * design.value_slots() as u32;
    let mut streams = vec![Stream {
        name: "result",
        bits: result_bits,
        payload: "m_result_tdata",
        closes: "m_result_tvalid",
    }];
    if design.has_events() {
        let payload = match hdl {
            Hdl::Vhdl => "m_event_tlast & m_event_tdata",
            Hdl::Verilog => "{m_event_tlast, m_event_tdata}",
        };
        streams.push(Stream { name: "event", bits: 97, payload, closes: "m_event_tlast" });
    }
    let (signals, links) = wiring(&ports, hdl);
    let bench = &Bench {
        generated: NOTICE,
        name: &design.module.name,
        patience: patience(design),
        frames: if let Purpose::Check(frames) = purpose { frames } else { 0 },
        checks: purpose != Purpose::Record,
        signals,
        links,
        outputs: outputs.clone().map(|port| &*port.name).collect(),
        output_bits: outputs.map(|port| port.ty.bits()).sum(),
        result_bits,
        has_events: streams.len() > 1,
        is_programmable: design.programmable.is_some(),
        streams,
        reset_port: reset.port(),
        active_low: reset.active_low,
    };
    let text = match hdl {
        Hdl::Vhdl => rendered(&VhdlBench { bench }),
        Hdl::Verilog => rendered(&VerilogBench { bench }),
    };
    File { name: format!("{}_tb.{}", design.module.name, hdl.extension()), text }
}

/// The declarations of a signal for each port, and the port map.
fn wiring(ports: &[Signal], hdl: Hdl) -> (String, String) {
    let row = |Signal { name, ty, role, .. }: &Signal| match hdl {
        Hdl::Vhdl => (
            [format!("  signal {name}"), format!(": {};", hdl::vhdl_type(*ty)), String::new()],
            [format!("      {name}"), format!("=> {name}")],
        ),
        Hdl::Verilog => {
            let kind = if *role == Role::Input { "  reg" } else { "  wire" };
            (
                [kind.into(), hdl::verilog_range(*ty), format!("{name};")],
                [format!("    .{name}"), format!("({name})")],
            )
        }
    };
    let (signals, links): (Vec<_>, Vec<_>) = ports.iter().map(row).unzip();
    (aligned(&signals).join("\n"), separated(aligned(&links), ',').join("\n"))
}
