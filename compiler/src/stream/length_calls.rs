//! Naigama's length call as a `TAKE`, wherever the two mean the same.
//!
//! They differ in three ways. The call reads whichever capture closed last, and so the captures
//! that can be that one bind a hidden name. Its rule need not use the field up, so only rules that
//! always do are taken. And a field that does not fit rejects the frame at once, so the call must
//! stand where any failure comes to that.

use std::collections::BTreeSet;

use super::outline::Outline;
use crate::byte_set::ByteSet;
use crate::peg::grammar::{
    Count, Counting, Decoder, Expr, ExprId, ExprKind, Grammar, NameId, Number,
};

/// A longer capture is no length.
const LONGEST_LENGTH: u32 = 4;
/// The expressions that one question may look at.
const PATIENCE: u32 = 1000;

/// The grammar with every length call rewritten, and the hidden name last among its names; `None`
/// if it has no length call, or one that is no `TAKE`.
pub fn rewritten(grammar: &Grammar) -> Option<Grammar> {
    let is_call = |expr: &&Expr| matches!(expr.kind, ExprKind::LengthCall { .. });
    grammar.exprs.iter().find(is_call)?;
    let outline = Outline::new(grammar);
    // An `__end` in a predicate could accept a frame whatever follows.
    (!outline.may_end.of(grammar.rule(grammar.start).body)).then_some(())?;
    let (mut lengths, mut hosts, mut calls) = (BTreeSet::new(), Vec::new(), 0);
    for &id in &outline.used {
        let ExprKind::Sequence(items) = outline.kind(id) else { continue };
        for (index, &item) in items.iter().enumerate() {
            let ExprKind::LengthCall { length, rule } = *outline.kind(item) else { continue };
            let mut search = Search { outline: &outline, patience: PATIENCE };
            let source = search.last_capturing(&items[..index])?;
            let is_named = matches!(*outline.kind(source), ExprKind::Capture { slot, .. } if Some(slot) == length);
            (length.is_none() || is_named).then_some(())?;
            search.lengths(source, &mut lengths)?;
            search.reaches_the_end(grammar.rule(rule).body)?;
            hosts.push(id);
            calls += 1;
        }
    }
    let used = outline.used.iter().map(|&id| grammar.expr(id));
    (used.filter(is_call).count() == calls).then_some(())?;

    let (grammar, numbers) = with_takes(grammar, &lengths);
    let is_final = Outline::new(&grammar).failure_is_final();
    hosts.iter().all(|host| is_final[numbers[host.index()].index()]).then_some(grammar)
}

/// The new grammar, and what each old expression has become.
fn with_takes(old: &Grammar, lengths: &BTreeSet<ExprId>) -> (Grammar, Vec<ExprId>) {
    let name = NameId(old.names.len() as u32);
    let (mut new, numbers) = old.rewritten(|id, kind, add| match kind {
        ExprKind::Capture { slot, body, then } if lengths.contains(&id) => {
            let body = add(ExprKind::Let { name, body, decoder: Decoder::BigEndian });
            ExprKind::Capture { slot, body, then }
        }
        ExprKind::LengthCall { rule, .. } => {
            let (count, body) = (Count::Computed(Number::Name(name)), add(ExprKind::Call(rule)));
            ExprKind::Counted { operator: Counting::Take, count, body }
        }
        other => other,
    });
    new.names.push("call_length".into());
    (new, numbers)
}

/// Questions whose answer is `None` wherever it is not certain.
struct Search<'a> {
    outline: &'a Outline<'a>,
    patience: u32,
}

impl<'a> Search<'a> {
    /// What `id` is, past any calls.
    fn kind(&mut self, mut id: ExprId) -> Option<(ExprId, &'a ExprKind)> {
        self.patience = self.patience.checked_sub(1)?;
        while let ExprKind::Call(rule) = *self.outline.kind(id) {
            id = self.outline.grammar.rule(rule).body;
        }
        Some((id, self.outline.kind(id)))
    }

    fn last_capturing(&self, items: &[ExprId]) -> Option<ExprId> {
        items.iter().copied().rfind(|&it| self.outline.may_capture.of(it))
    }

    /// Adds the captures of which one closes last in `id`.
    fn lengths(&mut self, id: ExprId, found: &mut BTreeSet<ExprId>) -> Option<()> {
        match self.kind(id)? {
            (id, &ExprKind::Capture { body, then: None, .. }) => {
                found.insert(id);
                (self.longest(body)? <= LONGEST_LENGTH && !self.outline.may_be_empty.of(body))
                    .then_some(())
            }
            (_, ExprKind::Choice(items)) => {
                items.iter().try_for_each(|&it| self.lengths(it, found))
            }
            (_, ExprKind::Sequence(items)) => self.lengths(self.last_capturing(items)?, found),
            _ => None,
        }
    }

    fn longest(&mut self, id: ExprId) -> Option<u32> {
        match self.kind(id)?.1 {
            ExprKind::Byte(_) => Some(1),
            ExprKind::Literal { bytes, .. } => bytes.len().try_into().ok(),
            ExprKind::And(_) | ExprKind::Not(_) => Some(0),
            ExprKind::Capture { body, .. } => self.longest(*body),
            ExprKind::Repeat { body, max, .. } => self.longest(*body)?.checked_mul((*max)?),
            ExprKind::Choice(items) => {
                items.iter().try_fold(0, |most, &it| Some(self.longest(it)?.max(most)))
            }
            ExprKind::Sequence(items) => {
                items.iter().try_fold(0, |sum, &it| self.longest(it)?.checked_add(sum))
            }
            _ => None,
        }
    }

    /// Whether it matches only where it ends at the end of its input.
    fn reaches_the_end(&mut self, id: ExprId) -> Option<()> {
        match self.kind(id)?.1 {
            ExprKind::Not(body) | ExprKind::Repeat { body, max: None, .. } => {
                matches!(self.kind(*body)?.1, ExprKind::Byte(ByteSet::ALL)).then_some(())
            }
            ExprKind::Capture { body, .. } => self.reaches_the_end(*body),
            ExprKind::Sequence(items) => self.reaches_the_end(*items.last()?),
            ExprKind::Choice(items) => items.iter().try_for_each(|&it| self.reaches_the_end(it)),
            _ => None,
        }
    }
}
