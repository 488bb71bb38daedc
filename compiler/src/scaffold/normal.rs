//! PEG normal form: each term is one operator on other terms. Rule names, strings and quantifiers
//! are gone, so that the analyses and `fuse` have few cases.

use rustc_hash::FxHashMap;

use super::UNSUPPORTED;
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::peg::grammar::{Count, Counting, Decoder, ExprId, ExprKind, Grammar, Number};
use crate::stream::{Outline, spellings};

pub type TermId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Empty,
    Byte(ByteSet),
    And(TermId),
    Not(TermId),
    Choice(TermId, TermId),
    Concat(TermId, TermId),
    /// The body of a loop that could match nothing by its form, though it never does.
    Nonempty(TermId),
    Length {
        field: TermId,
        body: TermId,
        decoder: Decoder,
    },
}

impl Term {
    pub fn operands(self) -> Vec<TermId> {
        match self {
            Self::Empty | Self::Byte(_) => vec![],
            Self::And(it) | Self::Not(it) | Self::Nonempty(it) => vec![it],
            Self::Choice(first, second)
            | Self::Concat(first, second)
            | Self::Length { field: first, body: second, .. } => vec![first, second],
        }
    }
}

pub const EMPTY: TermId = 0;
pub const ANY: TermId = 1;
/// `!.`
pub const AT_END: TermId = 2;
const FAIL: TermId = 3;

/// A quantifier of more rounds is halved, which keeps its terms few.
const LONGEST_CHAIN: u32 = 16;

pub struct Normal {
    pub terms: Vec<Term>,
    /// The expression that each term comes from.
    pub sources: Vec<ExprId>,
    pub start: TermId,
    /// Terms that together lie on every cycle that is not a loop.
    pub recursive: Vec<TermId>,
}

struct Builder<'a> {
    outline: &'a Outline<'a>,
    max_frame: u32,
    normal: Normal,
    of_expr: FxHashMap<ExprId, TermId>,
    /// Expressions that have a term, which is still to be filled in.
    due: Vec<(ExprId, TermId)>,
    source: ExprId,
    /// By body, rounds and whether they are optional.
    powers: FxHashMap<(TermId, u32, bool), TermId>,
}

impl Normal {
    pub fn new(grammar: &Grammar, max_frame: u32) -> Result<Self, Diagnostic> {
        let outline = Outline::new(grammar);
        refuse_unsupported(&outline)?;
        let source = grammar.rule(grammar.start).body;
        let terms =
            vec![Term::Empty, Term::Byte(ByteSet::ALL), Term::Not(ANY), Term::Byte(ByteSet::EMPTY)];
        let normal =
            Self { sources: vec![source; terms.len()], terms, start: 0, recursive: vec![] };
        let (of_expr, due, powers) = Default::default();
        let mut builder =
            Builder { outline: &outline, max_frame, normal, of_expr, due, source, powers };
        builder.normal.start = builder.term(source);
        for (rule, _) in grammar.rules.iter().zip(&outline.stacked).filter(|it| *it.1) {
            let term = builder.term(rule.body);
            builder.normal.recursive.push(term);
        }
        while let Some((expr, id)) = builder.due.pop() {
            builder.source = expr;
            builder.normal.terms[id] = builder.operator(expr, id);
        }
        Ok(builder.normal)
    }
}

fn refuse_unsupported(outline: &Outline) -> Result<(), Diagnostic> {
    let help = "a scaffold gives a verdict and a length, for a PEG with `LEN` in it";
    let mut refusal = Diagnostic::error(UNSUPPORTED, "the scaffold engine cannot build this", help);
    for &id in &outline.used {
        let reason = match outline.kind(id) {
            ExprKind::Capture { .. } => "a table holds no captures",
            ExprKind::Let { .. } | ExprKind::If(_) => "a table holds no names",
            ExprKind::End(_) => "a table holds no end code",
            ExprKind::Reference(_) | ExprKind::LengthCall { .. } => "this reads a capture",
            ExprKind::Counted { operator: Counting::Take, count: Count::Field { .. }, .. }
            | ExprKind::Counted {
                operator: Counting::Times,
                count: Count::Computed(Number::Constant(_)),
                ..
            } => continue,
            ExprKind::Counted { .. } => "of the operators that take a number, a table has `LEN`",
            _ => continue,
        };
        // More of a kind say nothing new.
        if refusal.labels.iter().all(|(_, said)| said != reason) {
            refusal = refusal.label(outline.grammar.expr(id).span, reason);
        }
    }
    if refusal.labels.is_empty() { Ok(()) } else { Err(refusal) }
}

impl Builder<'_> {
    fn add(&mut self, term: Term) -> TermId {
        self.normal.terms.push(term);
        self.normal.sources.push(self.source);
        self.normal.terms.len() - 1
    }

    fn concat(&mut self, first: TermId, second: TermId) -> TermId {
        if second == EMPTY { first } else { self.add(Term::Concat(first, second)) }
    }

    fn term(&mut self, mut expr: ExprId) -> TermId {
        let grammar = self.outline.grammar;
        while let ExprKind::Call(rule) = grammar.expr(expr).kind {
            expr = grammar.rule(rule).body;
        }
        if !self.of_expr.contains_key(&expr) {
            let id = self.add(Term::Empty);
            self.normal.sources[id] = expr;
            self.of_expr.insert(expr, id);
            self.due.push((expr, id));
        }
        self.of_expr[&expr]
    }

    /// Two or more terms, joined from the right.
    fn joined(&mut self, terms: Vec<TermId>, join: fn(TermId, TermId) -> Term) -> Term {
        let rest = terms[1..].iter().copied().rev().reduce(|rest, it| self.add(join(it, rest)));
        join(terms[0], rest.unwrap_or(EMPTY))
    }

    /// What stands for `expr`, as the term `id`.
    fn operator(&mut self, expr: ExprId, id: TermId) -> Term {
        let kind = self.outline.kind(expr);
        let operands: Vec<TermId> = kind.operands().into_iter().map(|it| self.term(it)).collect();
        match *kind {
            ExprKind::Byte(set) => Term::Byte(set),
            ExprKind::Literal { ref bytes, ignore_case } => {
                let mut terms = bytes.iter().map(|&it| Term::Byte(spellings(it, ignore_case)));
                if bytes.len() < 2 {
                    return terms.next().unwrap_or(Term::Empty);
                }
                let terms = terms.map(|term| self.add(term)).collect();
                self.joined(terms, Term::Concat)
            }
            ExprKind::Sequence(_) => self.joined(operands, Term::Concat),
            ExprKind::Choice(_) => self.joined(operands, Term::Choice),
            ExprKind::And(_) => Term::And(operands[0]),
            ExprKind::Not(_) => Term::Not(operands[0]),
            ExprKind::Repeat { body, min, max } => self.repeat(id, body, min, max),
            ExprKind::Counted { count: Count::Computed(Number::Constant(count)), body, .. } => {
                self.repeat(id, body, count, Some(count))
            }
            ExprKind::Counted { count: Count::Field { decoder, .. }, .. } => {
                Term::Length { field: operands[0], body: operands[1], decoder }
            }
            _ => unreachable!("calls are followed, and the rest are refused"),
        }
    }

    fn repeat(&mut self, id: TermId, expr: ExprId, min: u32, max: Option<u32>) -> Term {
        let (body, may_be_empty) = (self.term(expr), self.outline.may_be_empty.of(expr));
        // No frame has room for more rounds than bytes, and one empty round is as good as many.
        let most = self.max_frame.saturating_add(1);
        if min >= most && !may_be_empty {
            return self.normal.terms[FAIL];
        }
        let rest = match max.filter(|&max| max < most || may_be_empty) {
            Some(max) => self.power(body, (max - min).min(most), true),
            None => {
                let round = if may_be_empty { self.add(Term::Nonempty(body)) } else { body };
                let again = if min == 0 { id } else { self.add(Term::Empty) };
                self.normal.terms[again] = Term::Choice(self.concat(round, again), EMPTY);
                again
            }
        };
        match min {
            0 => self.normal.terms[rest],
            _ => Term::Concat(self.power(body, min.min(most), false), rest),
        }
    }

    /// `rounds` of `body`: exactly, or at most.
    fn power(&mut self, body: TermId, rounds: u32, optional: bool) -> TermId {
        if rounds == 0 {
            return EMPTY;
        }
        if let Some(&known) = self.powers.get(&(body, rounds, optional)) {
            return known;
        }
        let head = if rounds > LONGEST_CHAIN { rounds / 2 } else { 1 };
        let first = if head == 1 { body } else { self.power(body, head, false) };
        let rest = self.power(body, rounds - head, optional);
        let mut whole = self.concat(first, rest);
        if optional {
            let fewer = self.power(body, head - 1, true);
            whole = self.add(Term::Choice(whole, fewer));
        }
        self.powers.insert((body, rounds, optional), whole);
        whole
    }
}
