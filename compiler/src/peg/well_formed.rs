//! Refuses the two ways in which a PEG can run for ever without reading a byte.

use std::collections::VecDeque;

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::MAX_DIAGNOSTICS;
use super::analysis::{CallGraph, call_graph, callee, cycles};
use super::grammar::{Count, ExprId, ExprKind, Grammar};
use super::nullable::{Symbols, nullable};
use crate::diagnostic::Diagnostic;

/// Of a longer cycle, only the first calls are shown.
const SHOWN_CALLS: usize = 12;

pub fn check(grammar: &Grammar) -> Vec<Diagnostic> {
    let nullable = nullable(grammar);
    let leftmost = leftmost(grammar, &nullable);
    let graph = call_graph(grammar, |id| leftmost[id.index()]);
    let recursions = cycles(&graph)
        .into_iter()
        .map(|rules| left_recursion(grammar, &shortest_cycle(&graph, &rules)));
    let loops = grammar.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::Repeat { body, max: None, .. } if nullable[body.index()].any() => {
            let help = "make every round consume a byte: `('a'?)*` should be `'a'*`";
            let error = Diagnostic::error("E0206", "this loop would never end", help);
            Some(error.label(grammar.expr(body).span, "its body can match without consuming"))
        }
        _ => None,
    });
    recursions.chain(loops).take(MAX_DIAGNOSTICS).collect()
}

/// For each expression, whether it can start before its rule has consumed a byte.
fn leftmost(grammar: &Grammar, nullable: &[Symbols]) -> Vec<bool> {
    let mut leftmost = vec![false; grammar.exprs.len()];
    let mut pending: Vec<_> = grammar.rules.iter().map(|rule| (rule.body, Symbols::ALL)).collect();
    while let Some((id, mut next)) = pending.pop() {
        leftmost[id.index()] = next.any();
        match &grammar.expr(id).kind {
            ExprKind::Sequence(items) => {
                for &item in items {
                    pending.push((item, next));
                    next = next & nullable[item.index()];
                }
            }
            ExprKind::Counted { count: Count::Field { field, .. }, .. } => {
                pending.push((*field, next));
            }
            // Its body may stand before another byte, or before another end.
            ExprKind::Counted { body, .. } if next.any() => pending.push((*body, Symbols::ALL)),
            other => pending.extend(other.operands().into_iter().map(|inner| (inner, next))),
        }
    }
    leftmost
}

/// The calls that lead from the first of `rules` back to it.
fn shortest_cycle(graph: &CallGraph, rules: &[NodeIndex]) -> Vec<ExprId> {
    let members: FxHashSet<NodeIndex> = rules.iter().copied().collect();
    let first = rules.iter().copied().min().unwrap_or_default();
    let mut reached_by = FxHashMap::default();
    let mut queue = VecDeque::from([first]);
    while let Some(rule) = queue.pop_front() {
        for call in graph.edges(rule).filter(|call| members.contains(&call.target())) {
            reached_by.entry(call.target()).or_insert_with(|| {
                queue.push_back(call.target());
                call
            });
        }
    }
    let back = std::iter::successors(reached_by.get(&first), |call| {
        reached_by.get(&call.source()).filter(|_| call.source() != first)
    });
    let mut calls: Vec<ExprId> = back.map(|call| *call.weight()).collect();
    calls.reverse();
    calls
}

fn left_recursion(grammar: &Grammar, calls: &[ExprId]) -> Diagnostic {
    let first = &grammar.rule(grammar.expr(calls[0]).rule).name;
    let help = "consume a byte before the call, or use a loop: `A <- A x / y` becomes `A <- y x*`";
    let mut error = Diagnostic::error("E0205", format!("`{first}` is left-recursive"), help);
    let mut path = vec![first.as_str()];
    for call in calls.iter().take(SHOWN_CALLS).map(|&call| grammar.expr(call)) {
        let caller = grammar.rule(call.rule);
        let target = callee(&call.kind).map_or("", |rule| &grammar.rule(rule).name);
        let label = match call.span == caller.span && target == "__prefix" {
            true => format!("`{}` starts with `__prefix`, being defined after it", caller.name),
            false => format!("`{}` can call `{target}` before consuming a byte", caller.name),
        };
        error = error.label(call.span, label);
        path.push(target);
    }
    if calls.len() > SHOWN_CALLS {
        path.extend(["...", first]);
    }
    error.note(format!("the cycle is {}", path.join(" -> ")))
}
