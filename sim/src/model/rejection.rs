//! Why a frame was rejected. A PEG fails in many places; the furthest is nearly always the cause.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::{ExprId, ExprKind, Grammar, RuleId};
use pegmatite_compiler::source::Sources;

/// A longer list tells the reader nothing more.
const MOST_EXPECTED: usize = 24;
const MOST_CALLERS: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub offset: u32,
    /// A length field ends there, so that later bytes were out of reach.
    pub ends_field: bool,
    /// The innermost rule within one call of which all that was tried there.
    pub rule: RuleId,
    /// The last few rules that led to it, outermost first: a small helper rule says little alone.
    pub callers: Vec<RuleId>,
    /// What was tried there, in order.
    pub expected: Vec<(ExprId, Expected)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// That the expression itself match.
    Match,
    /// A string, less the bytes that did match.
    RestOfString(u32),
    Number,
    /// A length passes the end of the input.
    Room {
        wanted: u32,
        left: u32,
    },
    /// A length field's body stopped before the field's end.
    EndOfField {
        left: u32,
    },
    Offset(u32),
    /// That its arithmetic stay in range.
    InRange,
    /// A capture for a reference or a length call to read.
    EarlierCapture,
}

impl Rejection {
    /// Each expectation in words, without repeats.
    pub fn describe(&self, grammar: &Grammar, sources: &Sources) -> Vec<String> {
        let mut texts = Vec::new();
        for &(id, expected) in &self.expected {
            let text = describe(grammar, sources, id, expected);
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        texts
    }
}

fn describe(grammar: &Grammar, sources: &Sources, id: ExprId, expected: Expected) -> String {
    let source = |id| {
        let words: Vec<&str> = sources.text(grammar.expr(id).span).split_whitespace().collect();
        words.join(" ")
    };
    let bytes = |count| format!("{count} byte{}", if count == 1 { "" } else { "s" });
    let is_any = |id| matches!(grammar.expr(id).kind, ExprKind::Byte(ByteSet::ALL));
    match (expected, &grammar.expr(id).kind) {
        (Expected::Match, _) if is_any(id) => "another byte".into(),
        (Expected::Match, &ExprKind::Not(body)) if is_any(body) => "the end of the input".into(),
        (Expected::Match, &ExprKind::Not(body)) => format!("anything but {}", source(body)),
        (Expected::Match, ExprKind::If(_)) => format!("{} to hold", source(id)),
        (Expected::Match | Expected::RestOfString(0), _) => {
            let text = sources.text(grammar.expr(id).span);
            text.replace('\n', "\\n")
        }
        (Expected::RestOfString(_), _) => format!("the rest of {}", source(id)),
        (Expected::Number, _) => format!("a valid number below 2^32 in {}", source(id)),
        (Expected::Room { wanted, left }, _) => {
            format!("{} for a length field, with {left} left", bytes(wanted))
        }
        (Expected::EndOfField { left }, _) => {
            format!("the end of a length field, which has {} more", bytes(left))
        }
        (Expected::Offset(offset), _) => format!("a frame that reaches offset {offset}"),
        (Expected::InRange, _) => format!("arithmetic from 0 to 2^32 - 1 in {}", source(id)),
        (Expected::EarlierCapture, ExprKind::LengthCall { .. }) => {
            format!("an earlier capture of 1 to 4 bytes for {}", source(id))
        }
        (Expected::EarlierCapture, _) => format!("an earlier capture for {}", source(id)),
    }
}

/// The failures at the furthest offset so far.
#[derive(Default)]
pub struct Furthest {
    pub offset: u32,
    pub ends_field: bool,
    expected: Vec<(ExprId, Expected)>,
    /// How many calls have stayed open since the first of them.
    still_open: usize,
    /// The innermost calls that were open at all of them.
    rules: Vec<RuleId>,
}

impl Furthest {
    /// `calls` are the open ones, outermost first.
    pub fn record(&mut self, offset: u32, id: ExprId, expected: Expected, calls: &[RuleId]) {
        if offset < self.offset {
            return;
        }
        if offset > self.offset || self.expected.is_empty() {
            (self.offset, self.still_open, self.ends_field) = (offset, calls.len(), false);
            self.expected.clear();
        }
        self.rules.clear();
        self.rules
            .extend(&calls[self.still_open.saturating_sub(MOST_CALLERS + 1)..self.still_open]);
        if self.expected.len() < MOST_EXPECTED && !self.expected.contains(&(id, expected)) {
            self.expected.push((id, expected));
        }
    }

    /// A call has ended, and `open` remain.
    pub fn return_to(&mut self, open: usize) {
        self.still_open = self.still_open.min(open);
    }

    /// Forgets failures past `offset`: those inside a field or a predicate that then matched.
    pub fn forget_past(&mut self, offset: u32) {
        if self.offset > offset {
            *self = Self::default();
        }
    }

    pub fn into_rejection(mut self, grammar: &Grammar) -> Rejection {
        let rule = self.rules.pop().unwrap_or(grammar.start);
        let Self { offset, ends_field, rules: callers, expected, .. } = self;
        Rejection { offset, ends_field, rule, callers, expected }
    }
}
