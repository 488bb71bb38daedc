//! A picture of an IR. Each IR becomes one plain [`Graph`], which is written as DOT or as SVG.

mod bytecode;
mod dot;
mod irs;
mod plan;
mod svg;

use crate::hdl::visible;
pub use bytecode::{of_bytecode, of_listing};
pub use irs::{of_automaton, of_decision, of_nfa, of_scaffold};
pub use svg::Picture;

#[derive(Clone, Debug)]
pub struct Graph {
    /// What the boxes and the arrows stand for.
    pub legend: &'static str,
    /// The first is the start.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub lines: Vec<String>,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    Start,
    Accept,
    Reject,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: String,
    /// What a picture has room for.
    pub brief: String,
}

impl Graph {
    fn new(legend: &'static str) -> Self {
        Self { legend, nodes: vec![], edges: vec![] }
    }

    fn node(&mut self, name: &str, lines: impl IntoIterator<Item = String>, kind: Kind) -> usize {
        let lines = lines.into_iter().filter(|it| !it.is_empty()).map(|it| visible(&it)).collect();
        let kind = if self.nodes.is_empty() && kind == Kind::Plain { Kind::Start } else { kind };
        self.nodes.push(Node { name: visible(name), lines, kind });
        self.nodes.len() - 1
    }

    fn edge(&mut self, from: usize, to: usize, label: &str) {
        self.edge_with_effect(from, to, label, "");
    }

    fn edge_with_effect(&mut self, from: usize, to: usize, guard: &str, effect: &str) {
        const LONGEST_EFFECT: usize = 24;
        let with = |effect: &str| match effect {
            "" => visible(guard),
            _ => visible(&format!("{guard} {{{effect}}}")),
        };
        let brief = with(if effect.len() > LONGEST_EFFECT { "…" } else { effect });
        self.edges.push(Edge { from, to, label: with(effect), brief });
    }
}

impl Kind {
    /// The colours of its border and its inside.
    fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Plain => ("#57606a", "#f6f8fa"),
            Self::Start => ("#0969da", "#ddf4ff"),
            Self::Accept => ("#1a7f37", "#dafbe1"),
            Self::Reject => ("#cf222e", "#ffebe9"),
        }
    }
}
