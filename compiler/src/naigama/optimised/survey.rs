//! What the optimising compiler asks about expressions: how they start, and whether to copy them.

use crate::byte_set::ByteSet;
use crate::peg::analysis::recursive_rules;
use crate::peg::grammar::{AfterCapture, Count, Counting, ExprId, ExprKind, Grammar, RuleId};
use crate::stream::{Outline, Property, spellings};

/// A rule of at most this many expressions is copied to each caller.
const LARGEST_COPIED: usize = 24;
/// A counted quantifier's body of at most this many is written twice, which spares a counter.
const LARGEST_DOUBLED: usize = 200;

/// On a byte outside `bytes`, and at the end of the input, an expression either fails with no
/// effect or, if it `passes`, may match nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Start {
    bytes: ByteSet,
    passes: bool,
    /// Nothing is known: it may even end the parse before it reads.
    is_opaque: bool,
}

impl Start {
    pub const NOTHING: Self = Self { bytes: ByteSet::EMPTY, passes: true, is_opaque: false };
    pub const UNKNOWN: Self = Self { is_opaque: true, ..Self::NOTHING };
    pub const FAILURE: Self = Self { passes: false, ..Self::NOTHING };

    pub fn or(self, other: Self) -> Self {
        let (passes, is_opaque) = (self.passes || other.passes, self.is_opaque || other.is_opaque);
        Self { bytes: self.bytes | other.bytes, passes, is_opaque }
    }

    pub fn then(self, next: Self) -> Self {
        if self.passes { Self { passes: next.passes, ..self.or(next) } } else { self }
    }

    /// The bytes without one of which it surely fails.
    pub fn needs(self) -> Option<ByteSet> {
        (!self.passes && !self.is_opaque).then_some(self.bytes)
    }
}

pub struct Survey {
    pub starts: Vec<Start>,
    /// For an expression that matches one byte of a set and does nothing else, that set.
    pub sets: Vec<Option<ByteSet>>,
    /// How many expressions each becomes, if it is not called; perhaps far too many.
    sizes: Vec<usize>,
    callers: Vec<usize>,
    stacked: Vec<bool>,
    /// References count the calls that are open, so no call may be taken out.
    pub keeps_calls: bool,
}

impl Survey {
    pub fn new(grammar: &Grammar) -> Self {
        let outline = Outline::new(grammar);
        let count = grammar.exprs.len();
        let reads_captures = |kind: &ExprKind| match kind {
            ExprKind::Capture { then, .. } => matches!(then, Some(AfterCapture::Replace(_))),
            _ => matches!(
                kind,
                ExprKind::Reference(_) | ExprKind::LengthCall { length: Some(_), .. }
            ),
        };
        let mut survey = Self {
            starts: vec![Start::UNKNOWN; count],
            sets: vec![None; count],
            sizes: vec![usize::MAX; count],
            callers: vec![0; grammar.rules.len()],
            keeps_calls: grammar.exprs.iter().any(|it| reads_captures(&it.kind)),
            stacked: outline.stacked,
        };
        for expr in &grammar.exprs {
            if let ExprKind::Call(rule) = expr.kind {
                survey.callers[rule.index()] += 1;
            }
        }
        let recursive = recursive_rules(grammar);
        let may_stop = Property::reaches(grammar, |kind| match kind {
            // It may lead back to itself, which is `limit` whatever comes after it.
            ExprKind::Counted { operator: Counting::At, body, .. } => {
                recursive[grammar.expr(*body).rule.index()]
            }
            ExprKind::Capture { then, .. } => matches!(then, Some(AfterCapture::Recycle(_))),
            ExprKind::End(_) | ExprKind::Reference(_) | ExprKind::LengthCall { .. } => true,
            _ => false,
        });
        // Each round is sound, and sees one call further.
        for _ in 0..32 {
            let before = (survey.starts.clone(), survey.sizes.clone());
            (0..count as u32).for_each(|id| survey.update(grammar, ExprId(id), &may_stop));
            if before == (survey.starts.clone(), survey.sizes.clone()) {
                break;
            }
        }
        survey
    }

    pub fn is_small(&self, id: ExprId) -> bool {
        self.sizes[id.index()] <= LARGEST_COPIED
    }

    pub fn is_huge(&self, id: ExprId) -> bool {
        self.sizes[id.index()] > LARGEST_DOUBLED
    }

    pub fn is_inlined(&self, grammar: &Grammar, rule: RuleId) -> bool {
        let is_cheap = self.callers[rule.index()] == 1 || self.is_small(grammar.rule(rule).body);
        is_cheap && !self.keeps_calls && !self.stacked[rule.index()]
    }

    fn update(&mut self, grammar: &Grammar, id: ExprId, may_stop: &Property) {
        let kind = &grammar.expr(id).kind;
        let (start, set) =
            (|id: &ExprId| self.starts[id.index()], |id: &ExprId| self.sets[id.index()]);
        let reading = |bytes| Start { bytes, ..Start::FAILURE };
        let unless_it_stops = |start| if may_stop.of(id) { Start::UNKNOWN } else { start };
        let new_start = match kind {
            ExprKind::Byte(set) => reading(*set),
            ExprKind::Literal { bytes, ignore_case } => {
                bytes.first().map_or(Start::NOTHING, |&it| reading(spellings(it, *ignore_case)))
            }
            ExprKind::Call(rule) => start(&grammar.rule(*rule).body),
            ExprKind::Sequence(items) => items.iter().map(start).fold(Start::NOTHING, Start::then),
            ExprKind::Choice(items) => items.iter().map(start).fold(Start::FAILURE, Start::or),
            ExprKind::Repeat { body, min: 0, .. } => start(body).or(Start::NOTHING),
            ExprKind::Capture { body, then: Some(AfterCapture::Recycle(_)), .. } => {
                start(body).then(Start::UNKNOWN)
            }
            ExprKind::Repeat { body, .. } | ExprKind::Capture { body, .. } => start(body),
            // A number has at least one byte.
            ExprKind::Let { body: field, .. }
            | ExprKind::Counted { count: Count::Field { field, .. }, .. } => {
                start(field).then(Start::FAILURE)
            }
            ExprKind::And(_) | ExprKind::Not(_) | ExprKind::If(_) => {
                unless_it_stops(Start::NOTHING)
            }
            ExprKind::Counted { operator: Counting::At, .. } => unless_it_stops(Start::NOTHING),
            ExprKind::Counted { body, .. } => unless_it_stops(start(body).or(Start::NOTHING)),
            ExprKind::End(_) | ExprKind::Reference(_) | ExprKind::LengthCall { .. } => {
                Start::UNKNOWN
            }
        };
        let new_set = match kind {
            ExprKind::Byte(set) => Some(*set),
            ExprKind::Literal { bytes, .. } if bytes.len() == 1 => new_start.needs(),
            ExprKind::Call(rule) => set(&grammar.rule(*rule).body),
            ExprKind::Choice(items) => {
                items.iter().try_fold(ByteSet::EMPTY, |all, it| Some(all | set(it)?))
            }
            ExprKind::Sequence(items) => match (&grammar.expr(items[0]).kind, &items[1..]) {
                (ExprKind::Not(excluded), [only]) => {
                    set(only).zip(set(excluded)).map(|(a, b)| a - b)
                }
                _ => None,
            },
            _ => None,
        };
        let size = |id: ExprId| self.sizes[id.index()];
        let parts = kind.operands().into_iter().map(size).fold(1, usize::saturating_add);
        self.sizes[id.index()] = match kind {
            _ if new_set.is_some() => 1,
            ExprKind::Call(rule) if !self.stacked[rule.index()] => size(grammar.rule(*rule).body),
            ExprKind::Literal { bytes, .. } => 1 + bytes.len() / 4,
            ExprKind::Repeat { min, max, .. } => {
                parts.saturating_mul(1 + usize::from(*min > 0 && Some(*min) != *max))
            }
            _ => parts,
        };
        self.sets[id.index()] = new_set;
        self.starts[id.index()] = new_set.map_or(new_start, reading);
    }
}
