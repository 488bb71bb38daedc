//! The golden model: what a PEG means.
//!
//! It runs the checked source and shares no lowering with the hardware, so that agreement between
//! the two is evidence.

mod captures;
mod machine;
mod memo;
mod messages;
pub(crate) mod numbers;
mod patterns;
mod rejection;
mod witness;

use pegmatite_compiler::outcome::{Capture, Limits, Outcome};
use pegmatite_compiler::peg::analysis::recursive_rules;
use pegmatite_compiler::peg::grammar::{ExprId, ExprKind, Grammar};

pub use messages::{Cutter, Message};
pub use patterns::PatternModel;
pub use rejection::{Expected, Rejection};
pub(crate) use witness::Witness;

/// The limits to hold a run to. Past one, the outcome is [`Outcome::Limit`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RunLimits {
    pub max_frame: Option<u32>,
    /// Bounds the open calls of rules that lie on a cycle and, apart, the open length fields.
    pub max_depth: Option<u32>,
}

impl RunLimits {
    pub const NONE: Self = Self { max_frame: None, max_depth: None };
}

impl From<Limits> for RunLimits {
    fn from(limits: Limits) -> Self {
        Self { max_frame: Some(limits.max_frame), max_depth: Some(limits.max_depth) }
    }
}

/// Why a run ended in [`Outcome::Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Exceeded {
    #[error("the frame's length, {0}, is past --max-frame")]
    Frame(usize),
    #[error("recursive calls reach depth {0}, past --max-depth")]
    Calls(u32),
    #[error("length fields reach depth {0}, past --max-depth")]
    Fields(u32),
    #[error("`protochain` meets {0} extension headers, past --max-depth")]
    Headers(u32),
    #[error("an `AT` or `SEEK` leads back to itself, so the parse would never end")]
    EndlessJump,
    #[error("a count repeats empty captures millions of times")]
    Captures,
    #[error("the parse passes its budget of steps or of memory")]
    Budget,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub outcome: Outcome,
    /// On accept: the outcome's captures, in the order of opening.
    pub opened: Vec<Capture>,
    /// On reject.
    pub rejection: Option<Rejection>,
    /// On limit.
    pub exceeded: Option<Exceeded>,
    /// Expressions entered: a measure of time that does not depend on the machine.
    pub steps: u64,
}

impl From<Outcome> for Report {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, opened: vec![], rejection: None, exceeded: None, steps: 0 }
    }
}

impl From<Exceeded> for Report {
    fn from(what: Exceeded) -> Self {
        Self { exceeded: Some(what), ..Outcome::Limit.into() }
    }
}

pub struct Model<'g> {
    grammar: &'g Grammar,
    recursive: Vec<bool>,
    /// What matches then depends on every earlier capture, so no result can be used again.
    reads_captures: bool,
}

impl<'g> Model<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let reads = |kind: &_| matches!(kind, ExprKind::Reference(_) | ExprKind::LengthCall { .. });
        let reads_captures = grammar.exprs.iter().any(|expr| reads(&expr.kind));
        Self { grammar, recursive: recursive_rules(grammar), reads_captures }
    }

    /// `limits` is a [`RunLimits`], or the [`Limits`] of a core.
    pub fn run(&self, frame: &[u8], limits: impl Into<RunLimits>) -> Report {
        let limits = limits.into();
        if frame.len() > limits.max_frame.unwrap_or(u32::MAX) as usize {
            return Exceeded::Frame(frame.len()).into();
        }
        machine::run(self, None, frame, limits.max_depth)
    }

    /// Runs without limits, and notes what matched where.
    pub(crate) fn witness(&self, frame: &[u8]) -> (Report, Witness) {
        let mut witness = Witness::default();
        (machine::run_before(&mut witness, self, frame), witness)
    }

    /// How many of `bytes` one expression consumes, with every name at 0.
    pub(crate) fn consumes(&self, part: ExprId, bytes: &[u8]) -> Option<usize> {
        match machine::run(self, Some(part), bytes, None).outcome {
            Outcome::Accept(found) => Some(found.length as usize),
            _ => None,
        }
    }
}
