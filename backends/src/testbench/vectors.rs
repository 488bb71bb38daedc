//! What a testbench plays and expects, and the files that say so.

use pegmatite_compiler::outcome::{Match, Outcome};

use crate::beats;
use crate::design::Design;
use crate::hdl::{File, NOTICE};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bus {
    /// The first lanes. Any others are zero.
    pub data: Vec<u8>,
    pub keep: u64,
    pub last: bool,
    pub flow: u32,
    pub user: u8,
    /// For a core that reads streams: how many more results it owes once it has taken this beat.
    pub due: u16,
    /// On a first beat, for a core that cuts messages and forwards: this frame must leave again.
    pub passes: bool,
}

impl Bus {
    pub const MOST_DUE: u16 = 0xfff;

    /// `tdata` in hexadecimal.
    fn lanes(&self, width: u32) -> String {
        let lanes = (0..width as usize).rev().map(|lane| self.data.get(lane).unwrap_or(&0));
        lanes.map(|byte| format!("{byte:02x}")).collect()
    }
}

/// The lowest bit of each field of a step. The data is at the bottom.
pub(super) struct Layout {
    pub width: u32,
    pub keep: u32,
    pub flow: u32,
    pub due: u32,
    /// `tlast`, then `tuser`, then `passes`.
    pub flags: u32,
    pub kind: u32,
}

impl Layout {
    pub fn of(design: &Design) -> Self {
        let width = design.width();
        let flow = 8 * width + width.next_multiple_of(4);
        let due = flow + if design.flows.is_some() { 16 } else { 0 };
        let flags = due + if design.reads_streams() { 12 } else { 0 };
        Self { width, keep: 8 * width, flow, due, flags, kind: flags + 4 }
    }

    fn line(&self, kind: u8, bus: &Bus) -> String {
        let field = |value: u64, bits: u32| match bits as usize / 4 {
            0 => String::new(),
            digits => format!("{value:0digits$x}"),
        };
        format!(
            "{kind}{:x}{}{}{}{}",
            8 * u8::from(bus.passes) + 2 * bus.user + u8::from(bus.last),
            field(bus.due.into(), self.flags - self.due),
            field(bus.flow.into(), self.due - self.flow),
            field(bus.keep, self.flow - self.keep),
            bus.lanes(self.width),
        )
    }
}

/// What the testbench does next at the core's input.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    pub forward: bool,
    /// A ready signal also waits until it has seen a beat offered.
    pub lazy: bool,
    /// From 1 to 4095.
    pub clocks: u16,
}

#[derive(Clone, Debug)]
pub struct Stimulus {
    /// The flow of each result that the core owes.
    pub answers: Vec<u32>,
    /// In the frames that they answer.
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

/// The name of the file of `input`, `ready`, `results`, `events` or `frames`.
pub fn vector_file(design: &Design, kind: &str) -> String {
    format!("{}_tb_{kind}.txt", design.module.name)
}

fn vectors(design: &Design, kind: &str, legend: &str, lines: impl Iterator<Item = String>) -> File {
    let mut text = format!("# {NOTICE} {legend}\n");
    lines.for_each(|line| text.extend([&line, "\n"]));
    File { name: vector_file(design, kind), text }
}

pub fn stimulus_files(design: &Design, stimulus: &Stimulus) -> [File; 2] {
    let layout = Layout::of(design);
    let steps = stimulus.steps.iter().map(|step| match step {
        Step::Idle(bus) => layout.line(0, bus),
        Step::Beat(bus) => layout.line(1, bus),
        Step::Discard => layout.line(2, &Bus::default()),
        Step::Reset => layout.line(3, &Bus::default()),
        &Step::Load(word, last) => {
            format!("{}\n{word:08x}", layout.line(4, &Bus { last, ..Bus::default() }))
        }
    });
    let fields = match (design.flows, design.cuts_messages) {
        (Some(_), _) => "2*tuser + tlast, results due, tid",
        (None, true) if design.forwards() => "8*passes + tlast, results due",
        (None, true) => "tlast, results due",
        (None, false) => "tlast",
    };
    let legend = format!(
        "Digits: step (idle, beat, discard, reset, load), {fields}, tkeep, tdata. A load's word follows."
    );
    let readiness = stimulus.readiness.iter().map(|ready| {
        let flags = u8::from(ready.result) + 2 * u8::from(ready.event) + 4 * u8::from(ready.lazy);
        format!("{:x}{:03x}", flags + 8 * u8::from(ready.forward), ready.clocks)
    });
    [
        vectors(design, "input", &legend, steps),
        vectors(
            design,
            "ready",
            "Digits: result + 2*event + 4*(wait for valid) + 8*axis, clocks.",
            readiness,
        ),
    ]
}

pub fn expected_files(design: &Design, stimulus: &Stimulus, expected: &[Expected]) -> Vec<File> {
    let results = expected.iter().zip(&stimulus.answers).map(|(expected, flow)| {
        let flow = if design.flows.is_some() { format!("{flow:04x}") } else { String::new() };
        let beat = beats::result_line(&expected.outcome, design.value_slots());
        format!("{}{flow}{beat}", u8::from(expected.or_limit))
    });
    let tid = if design.flows.is_some() { " tid," } else { "" };
    let legend = format!("Digits: 1 if limit is right too,{tid} tdata.");
    let mut files = vec![vectors(design, "results", &legend, results)];
    let events = expected.iter().flat_map(|expected| match expected {
        Expected { outcome: Outcome::Accept(found), or_limit: false } => {
            let lines = beats::event_lines(found).into_iter();
            match design.flows {
                Some(_) => vec![format!("1{:024x}", lines.fold(0, digest))],
                None => (lines.map(|line| format!("0{line}")))
                    .chain([format!("1{}", beats::end_line())])
                    .collect(),
            }
        }
        _ => vec![format!("2{}", beats::end_line())],
    });
    let legend = match design.flows {
        Some(_) => "Digits: rule (1 compare, 2 do not), the digest of a stream's events.",
        None => "Digits: rule (capture, end, skip to end), tdata.",
    };
    files.extend(design.has_events().then(|| vectors(design, "events", legend, events)));
    files.extend(design.forwards().then(|| forwarded(design, stimulus, expected)));
    files
}

/// The beats of the frames that pass, as they went in. No frame's result may be in doubt.
fn forwarded(design: &Design, stimulus: &Stimulus, expected: &[Expected]) -> File {
    let (width, mut results) = (design.width(), expected.iter().map(|it| &it.outcome));
    let head_bits = design.port_bits("m_axis_tdest").unwrap_or(0) + 1 + width;
    let digits = head_bits.div_ceil(4) as usize;
    let (mut lines, mut is_discarding, mut open) = (Vec::new(), false, None);
    for step in &stimulus.steps {
        match step {
            Step::Discard | Step::Reset => is_discarding = *step == Step::Discard,
            Step::Beat(bus) if !is_discarding => {
                let (passes, destination) = *open.get_or_insert_with(|| {
                    let result = results.next().filter(|_| !design.cuts_messages);
                    let is_good = matches!(result, Some(Outcome::Accept(_) | Outcome::Skipped));
                    (bus.passes || is_good, design.destination(result).unwrap_or(0))
                });
                let head = (u128::from(destination) << 1 | u128::from(bus.last)) << width;
                let head = head | u128::from(bus.keep);
                lines.extend(passes.then(|| format!("{head:0digits$x}{}", bus.lanes(width))));
                open.take_if(|_| bus.last);
            }
            _ => {}
        }
    }
    vectors(
        design,
        "frames",
        "Bits: tdest if there is one, tlast, tkeep, tdata.",
        lines.into_iter(),
    )
}

/// How the events of several flows interleave is up to the core, so the testbench folds each
/// flow's into 96 bits: rotate left by one, then exclusive or.
fn digest(so_far: u128, line: String) -> u128 {
    let event = u128::from_str_radix(&line, 16).expect("an event is 24 hexadecimal digits");
    (so_far << 1 | so_far >> 95) & ((1 << 96) - 1) ^ event
}
