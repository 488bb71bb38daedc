//! Likely mistakes in a well-formed grammar. A warning is given only where it is certain.

use petgraph::visit::{Dfs, VisitMap};

use super::MAX_DIAGNOSTICS;
use super::analysis::call_graph;
use super::grammar::{AfterCapture, Count, ExprId, ExprKind, Grammar};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// Bytes of an alternative's start that are compared.
const LONGEST_PREFIX: usize = 32;
/// Expressions visited to learn how one alternative starts; this also bounds the recursion.
const FUEL: usize = 100;
/// Pairs of alternatives compared in the whole grammar.
const MOST_PAIRS: usize = 1_000_000;

pub fn check(grammar: &Grammar, sources: &Sources) -> Vec<Diagnostic> {
    let mut warnings = unused_rules(grammar);
    let mut pairs = MOST_PAIRS;
    for expr in &grammar.exprs {
        if let ExprKind::Choice(items) = &expr.kind {
            dead_alternatives(grammar, sources, items, &mut pairs, &mut warnings);
        }
    }
    warnings
}

/// An imported file is a library, of which a grammar may use any part.
fn unused_rules(grammar: &Grammar) -> Vec<Diagnostic> {
    let graph = call_graph(grammar, |_| true);
    let mut search = Dfs::new(&graph, grammar.start.0.into());
    while search.next(&graph).is_some() {}
    let start = &grammar.rule(grammar.start).name;
    let rules = grammar.rules.iter().zip(graph.node_indices());
    rules
        .filter(|(rule, node)| rule.span.file == FileId(0) && !search.discovered.is_visited(node))
        .take(MAX_DIAGNOSTICS)
        .map(|(rule, _)| {
            let help = match rule.name.as_str() {
                "__prefix" => "only the rules defined after `__prefix` call it; move it up",
                _ => "call it or remove it; to start with it, put it first or name it `__main`",
            };
            Diagnostic::warning("W0201", format!("rule `{}` is never used", rule.name), help)
                .label(rule.span, format!("not reached from the start rule, `{start}`"))
        })
        .collect()
}

fn dead_alternatives(
    grammar: &Grammar,
    sources: &Sources,
    items: &[ExprId],
    pairs: &mut usize,
    warnings: &mut Vec<Diagnostic>,
) {
    let starts: Vec<Start> = items.iter().map(|&id| start(grammar, id, &mut { FUEL })).collect();
    let terms: Vec<Vec<&str>> = items.iter().map(|&id| terms(grammar, sources, id)).collect();
    // The same text fails in the same way, unless it refers to a capture.
    let repeatable: Vec<bool> =
        terms.iter().map(|terms| terms.iter().all(|term| !term.contains('$'))).collect();
    for later in 1..items.len() {
        if *pairs < later || warnings.len() >= MAX_DIAGNOSTICS {
            return;
        }
        *pairs -= later;
        let hiding = (0..later).find(|&earlier| {
            starts[earlier].hides(&starts[later])
                || repeatable[earlier] && terms[later].starts_with(&terms[earlier])
        });
        if let Some(earlier) = hiding {
            let why = match starts[earlier].always_matches() {
                true => "this one always matches",
                false => "this one matches first, wherever the later one would",
            };
            let help = "the first alternative that matches is taken; put the longer one first";
            warnings.push(
                Diagnostic::warning("W0202", "this alternative can never win", help)
                    .label(grammar.expr(items[later]).span, "never chosen")
                    .label(grammar.expr(items[earlier]).span, why),
            );
        }
    }
}

fn terms<'s>(grammar: &Grammar, sources: &'s Sources, id: ExprId) -> Vec<&'s str> {
    let text = |id: &ExprId| sources.text(grammar.expr(*id).span);
    match &grammar.expr(id).kind {
        ExprKind::Sequence(items) => items.iter().map(text).collect(),
        _ => vec![text(&id)],
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    #[default]
    None,
    /// Where the prefix is there, the expression does not fail.
    Matches,
    /// And it consumes just the prefix.
    MatchesExactly,
}

/// How an expression starts: it fails on every input that lacks this prefix.
#[derive(Default)]
struct Start {
    prefix: Vec<ByteSet>,
    promise: Promise,
}

impl Start {
    fn always_matches(&self) -> bool {
        self.prefix.is_empty() && self.promise >= Promise::Matches
    }

    fn hides(&self, later: &Self) -> bool {
        self.promise >= Promise::Matches
            && self.prefix.len() <= later.prefix.len()
            && self.prefix.iter().zip(&later.prefix).all(|(&wide, narrow)| narrow.is_subset(wide))
    }

    fn at_most(mut self, promise: Promise) -> Self {
        self.promise = self.promise.min(promise);
        self
    }

    fn cut(mut self) -> Self {
        if self.prefix.len() > LONGEST_PREFIX {
            self.prefix.truncate(LONGEST_PREFIX);
            self.promise = Promise::None;
        }
        self
    }

    fn then(mut self, next: Self) -> Self {
        if self.promise == Promise::MatchesExactly {
            self.prefix.extend(next.prefix);
            Self { prefix: self.prefix, promise: next.promise }.cut()
        } else {
            self.at_most(if next.always_matches() { Promise::Matches } else { Promise::None })
        }
    }

    fn or(self, other: Self) -> Self {
        if self.always_matches() || other.always_matches() {
            return Self { prefix: vec![], promise: Promise::Matches };
        }
        let prefix = self.prefix.iter().zip(&other.prefix).map(|(&a, &b)| a | b).collect();
        let single_bytes = self.prefix.len() == 1 && other.prefix.len() == 1;
        let promise = if single_bytes { self.promise.min(other.promise) } else { Promise::None };
        Self { prefix, promise }
    }
}

fn start(grammar: &Grammar, id: ExprId, fuel: &mut usize) -> Start {
    let Some(left) = fuel.checked_sub(1) else { return Start::default() };
    *fuel = left;
    let exactly = |prefix| Start { prefix, promise: Promise::MatchesExactly }.cut();
    let mut inner = |id: &ExprId| start(grammar, *id, fuel);
    match &grammar.expr(id).kind {
        ExprKind::Literal { bytes, ignore_case } => {
            let set = |byte: &u8| match ignore_case {
                true => ByteSet::from_iter([byte.to_ascii_lowercase(), byte.to_ascii_uppercase()]),
                false => ByteSet::single(*byte),
            };
            exactly(bytes.iter().take(LONGEST_PREFIX + 1).map(set).collect())
        }
        ExprKind::Byte(set) => exactly(vec![*set]),
        ExprKind::Call(rule) => inner(&grammar.rule(*rule).body),
        ExprKind::Sequence(items) if items.len() < FUEL => {
            items.iter().map(inner).reduce(Start::then).unwrap_or_default()
        }
        ExprKind::Choice(items) if items.len() < FUEL => {
            items.iter().map(inner).reduce(Start::or).unwrap_or_default()
        }
        ExprKind::Repeat { min: 0, .. } | ExprKind::End(_) => {
            exactly(vec![]).at_most(Promise::Matches)
        }
        ExprKind::Repeat { body, min: 1, .. } | ExprKind::And(body) => {
            inner(body).at_most(Promise::Matches)
        }
        ExprKind::Repeat { body, .. }
        | ExprKind::Let { body, .. }
        | ExprKind::Counted { count: Count::Field { field: body, .. }, .. }
        | ExprKind::Capture { body, then: Some(AfterCapture::Recycle(_)), .. } => {
            inner(body).at_most(Promise::None)
        }
        ExprKind::Capture { body, .. } => inner(body),
        _ => Start::default(),
    }
}
