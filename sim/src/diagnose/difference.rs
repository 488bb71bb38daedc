//! Holds the beats of a waveform to the model's, field by field.

use std::collections::HashMap;
use std::path::Path;
use std::{fmt, fs};

use pegmatite_backends::beats;
use pegmatite_backends::design::Design;
use pegmatite_backends::testbench::Step;
use pegmatite_compiler::outcome::Outcome;

use super::waveform::{self, Beat};
use crate::tool::{ToolError, failed_to};
use crate::verify::{Finding, Script};

/// A name, its lowest bit and its width.
type Field<'a> = (&'a str, u32, u32);

const RESULT: [Field; 3] = [("status", 0, 8), ("code", 16, 16), ("length", 32, 32)];
const EVENT: [Field; 5] =
    [("kind", 16, 8), ("slot", 0, 16), ("byte", 24, 8), ("start", 32, 32), ("length", 64, 32)];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    pub clock: u64,
    pub nanoseconds: u64,
    /// Some bits of a port, and their meaning.
    pub signal: String,
    pub core: u32,
    pub model: u32,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { clock, nanoseconds, signal, core, model } = self;
        write!(f, "clock {clock} ({nanoseconds} ns): {signal} is {core}, and the model has {model}")
    }
}

/// `vcd` is the waveform of the run that came to `finding`. Only a disagreement has a difference.
pub fn first_difference(
    vcd: &Path,
    design: &Design,
    script: &Script,
    finding: &Finding,
) -> Result<Option<Difference>, ToolError> {
    let Finding::Disagrees { traffic, run, frames: wrong } = finding else { return Ok(None) };
    let read = fs::read_to_string(vcd).and_then(|text| waveform::beats(&text));
    let owed = owed(design, &traffic.stimulus(design, &script.segments).steps);
    let [results, events] =
        read.map_err(failed_to("read the simulator's waveform"))?.map(|it| grouped(it, &owed));

    let slots = (0..design.value_slots()).map(|it| design.values.get(it).map_or("value", |it| it));
    let values = slots.zip((64..).step_by(32)).map(|(name, low)| (name, low, 32));
    let fields: Vec<Field> = RESULT.into_iter().chain(values).collect();
    let mut found = Vec::new();
    for &index in wrong {
        let model = &script.expected[index].outcome;
        let line = beats::result_line(model, design.value_slots());
        let result = results.get(index).and_then(|it| it.first());
        found.extend(result.and_then(|it| compare("m_result_tdata", it, &line, &fields)));
        // Events count only before an accept.
        if let (Outcome::Accept(model), Outcome::Accept(_)) = (model, &run.outcomes[index]) {
            let lines = beats::event_lines(model);
            let ended = [(beats::end_line(), &EVENT[..1])];
            let due = lines.into_iter().map(|line| (line, &EVENT[..])).chain(ended);
            let mut pairs = events.get(index).into_iter().flatten().zip(due);
            found.extend(
                pairs.find_map(|(beat, (line, fields))| {
                    compare("m_event_tdata", beat, &line, fields)
                }),
            );
        }
    }
    Ok(found.into_iter().min())
}

/// By the number of resets so far: the results that count, and are not for a frame sent in vain.
fn owed(design: &Design, steps: &[Step]) -> Vec<usize> {
    let due = |step: &Step| match step {
        Step::Beat(bus) if design.reads_streams() => usize::from(bus.due),
        Step::Beat(bus) => usize::from(bus.last),
        _ => 0,
    };
    let count = |steps: &[Step]| steps.iter().take_while(|it| **it != Step::Discard).map(due).sum();
    steps.split(|step| *step == Step::Reset).map(count).collect()
}

/// The beats of each result.
fn grouped(beats: Vec<Beat>, owed: &[usize]) -> Vec<Vec<Beat>> {
    let (mut owed, mut groups) = (owed.to_vec(), Vec::new());
    let mut open: HashMap<(usize, u32), Vec<Beat>> = HashMap::new();
    for beat in beats {
        let Some(left) = owed.get_mut(beat.resets).filter(|it| **it > 0) else { continue };
        let (key, is_last) = ((beat.resets, beat.flow), beat.is_last);
        open.entry(key).or_default().push(beat);
        if is_last {
            *left -= 1;
            groups.extend(open.remove(&key));
        }
    }
    groups
}

/// `line` is the model's beat, in hexadecimal.
fn compare(port: &str, beat: &Beat, line: &str, fields: &[Field]) -> Option<Difference> {
    let model = beats::words(line).ok()?;
    fields.iter().find_map(|&(name, low, bits)| {
        // A waveform leaves leading zeros out.
        let word = |words: &[u32]| words.get(low as usize / 32).copied().unwrap_or(0);
        let [core, model] =
            [&beat.words, &model].map(|it| word(it) >> (low % 32) & u32::MAX >> (32 - bits));
        let signal = format!("{port}[{}:{low}] ({name})", low + bits - 1);
        let Beat { clock, nanoseconds, .. } = *beat;
        (core != model).then_some(Difference { clock, nanoseconds, signal, core, model })
    })
}
