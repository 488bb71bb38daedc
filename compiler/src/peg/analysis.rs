//! Facts about a grammar that several stages need. None is found by recursion through rules,
//! since a chain of calls may be as long as the source.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::grammar::{
    AfterCapture, Arithmetic, Count, Counting, ExprId, ExprKind, Grammar, Number, RuleId,
};

/// Node `i` is rule `i`; an edge holds the expression that makes the call.
pub type CallGraph = DiGraph<(), ExprId>;

/// The rule that this expression itself calls.
pub fn callee(kind: &ExprKind) -> Option<RuleId> {
    match *kind {
        ExprKind::Call(rule)
        | ExprKind::LengthCall { rule, .. }
        | ExprKind::Capture { then: Some(AfterCapture::Recycle(rule)), .. } => Some(rule),
        _ => None,
    }
}

/// The graph of the calls that `keep` chooses.
pub fn call_graph(grammar: &Grammar, keep: impl Fn(ExprId) -> bool) -> CallGraph {
    let mut graph = CallGraph::new();
    for _ in &grammar.rules {
        graph.add_node(());
    }
    for (expr, id) in grammar.exprs.iter().zip((0..).map(ExprId)) {
        if let Some(rule) = callee(&expr.kind).filter(|_| keep(id)) {
            graph.add_edge(expr.rule.0.into(), rule.0.into(), id);
        }
    }
    graph
}

/// The largest sets of rules that can all reach each other and themselves.
pub fn cycles(graph: &CallGraph) -> Vec<Vec<NodeIndex>> {
    let mut components = kosaraju_scc(graph);
    components.retain(|rules| rules.len() > 1 || graph.contains_edge(rules[0], rules[0]));
    components
}

/// For each rule, whether it lies on a cycle of calls.
pub fn recursive_rules(grammar: &Grammar) -> Vec<bool> {
    let mut recursive = vec![false; grammar.rules.len()];
    for rule in cycles(&call_graph(grammar, |_| true)).into_iter().flatten() {
        recursive[rule.index()] = true;
    }
    recursive
}

/// For each expression, whether it may succeed without consuming a byte.
pub fn nullable(grammar: &Grammar) -> Vec<bool> {
    let mut dependents = vec![Vec::new(); grammar.exprs.len()];
    let mut missing = Vec::new();
    for (index, expr) in grammar.exprs.iter().enumerate() {
        let (needed, among) = empty_if(grammar, &expr.kind);
        among.iter().for_each(|operand| dependents[operand.index()].push(index));
        missing.push(needed);
    }
    let mut news: Vec<usize> = (0..missing.len()).filter(|&index| missing[index] == 0).collect();
    while let Some(index) = news.pop() {
        for &dependent in &dependents[index] {
            if missing[dependent] == 1 {
                news.push(dependent);
            }
            missing[dependent] = missing[dependent].saturating_sub(1);
        }
    }
    missing.into_iter().map(|count| count == 0).collect()
}

/// An expression is nullable if this many of these are.
fn empty_if(grammar: &Grammar, kind: &ExprKind) -> (usize, Vec<ExprId>) {
    let (always, never) = ((0, vec![]), (1, vec![]));
    match kind {
        ExprKind::Literal { bytes, .. } => (bytes.len(), vec![]),
        // A reference to an empty capture fails, no bytes are no number, and `__end` never returns.
        ExprKind::Byte(_)
        | ExprKind::Reference(_)
        | ExprKind::Let { .. }
        | ExprKind::Counted { count: Count::Field { .. }, .. }
        | ExprKind::End(_) => never,
        ExprKind::And(_) | ExprKind::Not(_) | ExprKind::If(_) => always,
        ExprKind::Repeat { min: 0, .. } => always,
        ExprKind::Repeat { body, .. } | ExprKind::Capture { body, .. } => (1, vec![*body]),
        ExprKind::Call(rule) | ExprKind::LengthCall { rule, .. } => {
            (1, vec![grammar.rule(*rule).body])
        }
        ExprKind::Sequence(items) => (items.len(), items.clone()),
        ExprKind::Choice(items) => (1, items.clone()),
        ExprKind::Counted { operator, count: Count::Computed(count), body } => {
            match (operator, bounds(count).0) {
                (Counting::At, _) | (Counting::Times, 0) => always,
                (Counting::Take, 0) | (Counting::Times, _) => (1, vec![*body]),
                (Counting::Take, _) => never,
            }
        }
    }
}

/// The value lies between these, wherever it is in range.
fn bounds(number: &Number) -> (u32, u32) {
    let (how, (a_low, a_high), (b_low, b_high)) = match number {
        Number::Constant(value) => return (*value, *value),
        Number::Name(_) => return (0, u32::MAX),
        Number::Binary(how, left, right) => (how, bounds(left), bounds(right)),
    };
    let doubled = |value: u32, times: u32| value.saturating_mul(2u32.saturating_pow(times));
    match how {
        Arithmetic::Add => (a_low.saturating_add(b_low), a_high.saturating_add(b_high)),
        Arithmetic::Subtract => (a_low.saturating_sub(b_high), a_high.saturating_sub(b_low)),
        Arithmetic::Multiply => (a_low.saturating_mul(b_low), a_high.saturating_mul(b_high)),
        Arithmetic::And if (a_low, b_low) == (a_high, b_high) => (a_low & b_low, a_low & b_low),
        Arithmetic::And => (0, a_high.min(b_high)),
        Arithmetic::Or => (a_low.max(b_low), a_high.saturating_add(b_high)),
        Arithmetic::ShiftLeft => (doubled(a_low, b_low), doubled(a_high, b_high)),
        Arithmetic::ShiftRight => (a_low.unbounded_shr(b_high), a_high.unbounded_shr(b_low)),
    }
}
