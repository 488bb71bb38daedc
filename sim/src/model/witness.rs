//! What matched where in one run of the model, from which coverage is counted.

use std::ops::Range;

use pegmatite_compiler::peg::grammar::ExprId;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Witness {
    /// The matches that stand, in the order of their ending. A remembered result lacks its parts.
    pub matches: Vec<(ExprId, Range<usize>)>,
    /// What matched within something that then failed.
    pub taken_back: FxHashSet<ExprId>,
}

impl Witness {
    /// `span` is none for a failure, which undoes all but the first `before` matches.
    pub(super) fn close(&mut self, id: ExprId, span: Option<Range<usize>>, before: usize) {
        match span {
            Some(span) => self.matches.push((id, span)),
            None => self.taken_back.extend(self.matches.drain(before..).map(|(id, _)| id)),
        }
    }
}
