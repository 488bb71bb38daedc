//! The step that ends each pass: a new graph without the nodes that no longer matter.

use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::decision::{Decision, Node, NodeId};

/// The successors of each node, by its index. A verdict has itself.
pub fn all_branches(decision: &Decision) -> Vec<[NodeId; 2]> {
    decision.graph.node_indices().map(|node| decision.branches(node)).collect()
}

/// Gives the nodes these `branches`. Drops those that are out of reach or whose branches agree,
/// and merges equal ones.
pub fn rebuild(decision: &mut Decision, branches: &[[NodeId; 2]]) {
    let old = std::mem::replace(&mut decision.graph, DiGraph::new());
    let mut reached = vec![false; branches.len()];
    for node in [decision.entry, Decision::no_match()] {
        reached[node.index()] = true;
    }
    for index in (0..branches.len()).rev() {
        if reached[index] {
            branches[index].iter().for_each(|target| reached[target.index()] = true);
        }
    }
    let mut moved = vec![Decision::no_match(); branches.len()];
    let mut made = FxHashMap::default();
    for id in old.node_indices().filter(|node| reached[node.index()]) {
        let (node, targets) = (old[id].clone(), branches[id.index()].map(|it| moved[it.index()]));
        moved[id.index()] = match node {
            // An empty `{}` keeps its own, so that its clause has a way to succeed.
            Node::Reject => decision.graph.add_node(node),
            Node::Call { .. } | Node::Limit => {
                *made.entry((node.clone(), None)).or_insert_with(|| decision.graph.add_node(node))
            }
            _ if targets[0] == targets[1] => targets[0],
            _ => *made
                .entry((node.clone(), Some(targets)))
                .or_insert_with(|| decision.add_branching(node, targets)),
        };
    }
    decision.entry = moved[decision.entry.index()];
}
