//! Which rule calls which. Nothing here recurses, since a chain of calls may be as long as the
//! source.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::grammar::{AfterCapture, ExprId, ExprKind, Grammar, RuleId};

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
