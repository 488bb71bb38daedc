//! The decision graph that filters and pfmatch programs lower to.
//!
//! Each node tests whether one number lies in a range, and a packet follows one path to a verdict.
//! Every read is behind an explicit check of the length, so passes can move and merge those checks.
//!
//! No edge jumps over the start of a clause. That costs software a few repeated checks, and lets
//! hardware decide all clauses side by side.

mod display;
pub mod facts;
pub mod interpret;
pub mod lints;
mod lower;
pub mod passes;
pub mod value;

use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::source::Span;
pub use lower::lower;
use value::{ValueId, Values};

/// How many extension headers `protochain` looks through, unless told otherwise.
pub const DEFAULT_DEPTH: u32 = 4;
pub const MAX_DEPTH: u32 = 16;

pub type NodeId = NodeIndex;

/// Whether `value` lies in `low..=high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Test {
    pub value: ValueId,
    pub low: u32,
    pub high: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The start of a clause. A packet takes its `Yes`; its `No` is where the clause's tests go
    /// when it fails.
    Clause(usize),
    Test(Test),
    Call {
        handler: u32,
        arguments: Vec<ValueId>,
    },
    Reject,
    /// There are more extension headers than the graph looks through.
    Limit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branch {
    Yes,
    No,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub span: Span,
    pub text: String,
    pub parent: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Decision {
    /// Every edge leads to a lower index, and falling indices follow the source.
    pub graph: DiGraph<Node, Branch>,
    pub entry: NodeId,
    pub values: Values,
    /// In source order.
    pub clauses: Vec<Clause>,
    /// Empty for a filter.
    pub handlers: Vec<String>,
    pub arguments: usize,
}

impl Test {
    pub fn at_least(value: ValueId, low: u32) -> Self {
        Self { value, low, high: u32::MAX }
    }

    pub fn equals(value: ValueId, number: u32) -> Self {
        Self { value, low: number, high: number }
    }
}

impl Decision {
    /// Where a packet goes that no clause takes. It is the first node.
    pub fn no_match() -> NodeId {
        NodeId::new(0)
    }

    /// The `Yes` and the `No` of a test or a clause.
    pub fn branches(&self, node: NodeId) -> [NodeId; 2] {
        let mut targets = [node; 2];
        self.graph.edges(node).for_each(|edge| targets[*edge.weight() as usize] = edge.target());
        targets
    }

    pub fn test(&self, node: NodeId) -> Option<Test> {
        if let Node::Test(test) = self.graph[node] { Some(test) } else { None }
    }

    /// The starts of clauses, in source order, each with its index in `clauses`.
    pub fn starts(&self) -> Vec<(NodeId, usize)> {
        let start = |node| match self.graph[node] {
            Node::Clause(clause) => Some((node, clause)),
            _ => None,
        };
        self.graph.node_indices().rev().filter_map(start).collect()
    }

    /// The tests of the clause that starts at `start`, each before those that it leads to.
    pub fn tests_of(&self, start: NodeId) -> Vec<NodeId> {
        let (mut tests, mut pending) = (Vec::new(), BTreeSet::from([self.branches(start)[0]]));
        while let Some(node) = pending.pop_last() {
            if self.test(node).is_some() {
                tests.push(node);
                pending.extend(self.graph.neighbors(node));
            }
        }
        tests
    }

    fn add_branching(&mut self, node: Node, [yes, no]: [NodeId; 2]) -> NodeId {
        let added = self.graph.add_node(node);
        self.graph.add_edge(added, yes, Branch::Yes);
        self.graph.add_edge(added, no, Branch::No);
        added
    }
}
