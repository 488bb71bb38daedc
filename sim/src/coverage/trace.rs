//! What a probe looks for, and what it saw of one frame.

use std::ops::Range;

use pegmatite_compiler::automaton::Input;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::{Decoder, ExprId, RuleId};

use super::Kind;

/// A state, or whatever else stands before a byte. A frame may be joined to another at the same.
pub type Place = u64;

#[derive(Clone, Copy, Default)]
pub struct Goal {
    /// None for one that is sought but not counted, since it may well be out of reach.
    pub kind: Option<Kind>,
    /// From where it is met, on which input, and where that leads.
    pub step: Option<(Place, Input, Place)>,
    pub is_impossible: bool,
}

#[derive(Default)]
pub struct Trace {
    pub is_accepted: bool,
    pub is_limit: bool,
    /// The bytes of the longest match or message.
    pub longest: usize,
    /// Each goal with whether an accept rests on it, so that a fault in it would show.
    pub met: Vec<(usize, bool)>,
    pub reads: Vec<Read>,
    pub numbers: Vec<Number>,
    /// The matches of recursive rules, inner ones first.
    pub calls: Vec<(RuleId, Range<usize>)>,
    /// A measure of time that does not depend on the machine.
    pub work: usize,
}

/// A look at the byte with this offset, or at the frame's end.
pub struct Read {
    pub place: Place,
    pub at: usize,
    /// The goal that it met, and the bytes that would have met that too.
    pub taken: Option<(usize, ByteSet)>,
}

/// A length or a count in the frame.
pub struct Number {
    /// Its index among the subject's lengths.
    pub length: usize,
    pub bytes: Range<usize>,
    pub decoder: Decoder,
    /// What its bytes must match.
    pub syntax: Option<ExprId>,
    /// The bytes that it measures, if it grows by one with each.
    pub covers: Option<Range<usize>>,
}

pub struct Sample {
    pub frame: Vec<u8>,
    pub trace: Trace,
}
