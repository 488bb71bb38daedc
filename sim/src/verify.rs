//! Holds a simulated core to the model: which frames to try, and whether each answer is right.

use std::path::Path;

use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_compiler::peg::grammar::Grammar;

use crate::generate;
use crate::model::Model;
use crate::simulate::{Bench, Expected, Run, Segment, SimulationError, Traffic, expected};
use crate::tool::ToolError;

/// Generated frames are short, unless no short one is valid.
const SHORT_FRAME: usize = 200;
const LONG_FRAME: usize = 4096;
/// How many longer ones to try next, and how long.
const LONGER_FRAMES: [(usize, usize); 2] = [(8, LONG_FRAME), (2, 65535)];

/// Frames, each with what a core must say of it.
pub struct Cases {
    pub frames: Vec<Vec<u8>>,
    pub expected: Vec<Expected>,
}

/// What goes on a core's bus, and the results that must come of it, in order.
#[derive(Default)]
pub struct Script {
    pub segments: Vec<Segment>,
    pub expected: Vec<Expected>,
}

/// What came of sending some cases through a core.
pub enum Finding {
    /// With the run that sent the frames back to back, and so measures throughput.
    Agrees(Run),
    /// With the indices of the results whose outcome is wrong.
    Disagrees { traffic: Traffic, run: Run, frames: Vec<usize> },
    /// The core broke a rule of its ports, or hung.
    Misbehaves { traffic: Traffic, reason: String },
}

impl Finding {
    /// That of the run which it tells of.
    pub fn traffic(&self) -> Traffic {
        match self {
            Self::Agrees(_) => Traffic::default(),
            Self::Disagrees { traffic, .. } | Self::Misbehaves { traffic, .. } => *traffic,
        }
    }
}

/// Where `max_frame` is in reach, makes the last two frames lie on either side of it.
fn straddle_limit(frames: &mut [Vec<u8>], limits: Limits) {
    let max_frame = limits.max_frame as usize;
    if let [first, .., longest, too_long] = frames
        && max_frame <= LONG_FRAME
    {
        for (frame, length) in [(longest, max_frame), (too_long, max_frame + 1)] {
            frame.clone_from(first);
            frame.resize(length, first.last().copied().unwrap_or_default());
        }
    }
}

impl Cases {
    pub fn new(grammar: &Grammar, limits: Limits, frames: Vec<Vec<u8>>) -> Self {
        let model = Model::new(grammar);
        let expected = frames.iter().map(|frame| expected(&model, frame, limits)).collect();
        Self { frames, expected }
    }

    /// [`Self::random`], with two frames at the limit of length.
    pub fn generate(grammar: &Grammar, limits: Limits, seed: u64, count: usize) -> Self {
        let mut frames = Self::random(grammar, limits, seed, count).frames;
        straddle_limit(&mut frames, limits);
        Self::new(grammar, limits, frames)
    }

    /// `count` valid and nearly valid frames.
    pub fn random(grammar: &Grammar, limits: Limits, seed: u64, count: usize) -> Self {
        let max_frame = limits.max_frame as usize;
        let make = |count, longest| generate::frames(grammar, seed, count, max_frame.min(longest));
        let mut cases = Self::new(grammar, limits, make(count, SHORT_FRAME));
        for (few, longest) in LONGER_FRAMES {
            if cases.has_accept() || max_frame <= SHORT_FRAME {
                break;
            }
            let long = Self::new(grammar, limits, make(count.min(few), longest));
            if long.has_accept() {
                cases.frames.splice(..long.frames.len(), long.frames);
                cases.expected.splice(..long.expected.len(), long.expected);
            }
        }
        cases
    }

    pub fn has_accept(&self) -> bool {
        self.expected.iter().any(|expected| matches!(expected.outcome, Outcome::Accept(_)))
    }

    pub fn script(&self) -> Script {
        Script { segments: Segment::whole(&self.frames), expected: self.expected.clone() }
    }
}

impl Script {
    /// Sends the frames back to back and then, given a seed, with every kind of rough traffic.
    /// It stops after a run that goes wrong, and `vcd` is the waveform of the last run.
    pub fn verify(
        &self,
        bench: &mut Bench,
        rough_seed: Option<u64>,
        vcd: Option<&Path>,
    ) -> Result<Finding, ToolError> {
        let send = |bench: &mut Bench, traffic| self.send(bench, traffic, vcd);
        let steady = send(bench, Traffic::default())?;
        let (Finding::Agrees(_), Some(seed)) = (&steady, rough_seed) else { return Ok(steady) };
        Ok(match send(bench, Traffic::rough(seed))? {
            Finding::Agrees(_) => steady,
            fault => fault,
        })
    }

    pub fn send(
        &self,
        bench: &mut Bench,
        traffic: Traffic,
        vcd: Option<&Path>,
    ) -> Result<Finding, ToolError> {
        match bench.send(&self.segments, traffic, vcd) {
            Ok(run) => Ok(match run.disagreements(&self.expected) {
                frames if frames.is_empty() => Finding::Agrees(run),
                frames => Finding::Disagrees { traffic, run, frames },
            }),
            Err(SimulationError::Misbehaves(reason)) => Ok(Finding::Misbehaves { traffic, reason }),
            Err(SimulationError::Tool(error)) => Err(error),
        }
    }
}
