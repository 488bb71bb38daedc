//! Decides what of a graph is drawn, and which of its edges are arrows.
//!
//! Untangling arrows takes cubic time, and nobody can follow hundreds of them. So a large graph is
//! drawn as a tree of shortest paths from its start, and each other edge is a line in its box.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::{Edge, Graph};

const LINE_LENGTH: usize = 36;
/// Of a box, and of one label.
const MOST_LINES: (usize, usize) = (32, 5);
/// More arrows than this are a thicket.
const MOST_ARROWS: usize = 60;
/// The sum of the cubes of the layers' widths that is untangled in a few tens of milliseconds.
const MOST_TANGLE: usize = 40_000;

pub struct Plan {
    /// Each comes after the box above it in the tree.
    pub boxes: Vec<Cell>,
    pub arrows: Vec<Arrow>,
    pub is_tree: bool,
}

pub struct Cell {
    pub node: usize,
    /// Below its name.
    pub lines: Vec<String>,
    /// Its edges in full, for a tool tip.
    pub tip: String,
}

/// Between two of [`Plan::boxes`].
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub lines: Vec<String>,
    pub tip: String,
}

/// For each node, the nodes that it leads to, with the edges there that have a label.
type Exits<'a> = Vec<IndexMap<usize, Vec<&'a Edge>>>;

impl Plan {
    /// Of the `most` nodes nearest to the start.
    pub fn new(graph: &Graph, most: usize, as_tree: bool) -> Self {
        let mut exits: Exits = vec![IndexMap::new(); graph.nodes.len()];
        for edge in &graph.edges {
            let labels = exits[edge.from].entry(edge.to).or_default();
            labels.extend((!edge.label.is_empty()).then_some(edge));
        }
        let parents = nearest(&exits, most);
        let place = |node: &usize| parents.get_index_of(node);
        let pairs = parents.keys().enumerate().flat_map(|(from, &node)| {
            exits[node].keys().filter_map(place).map(move |to| (from, to))
        });
        let is_tree = as_tree || parents.len() < exits.len() || is_tangled(pairs, parents.len());
        let mut plan = Self { boxes: vec![], arrows: vec![], is_tree };
        for (from, &node) in parents.keys().enumerate() {
            let mut lines = Vec::from_iter(graph.nodes[node].lines.iter().flat_map(|it| wrap(it)));
            let mut tips = Vec::new();
            for (target, edges) in &exits[node] {
                let labels = Vec::from_iter(edges.iter().map(|it| &*it.brief));
                let in_full = edges.iter().map(|it| it.label.clone());
                let is_arrow = |&to: &usize| to != from && (!is_tree || parents[to] == Some(node));
                if let Some(to) = place(target).filter(is_arrow) {
                    let lines = labels.iter().flat_map(|it| wrap(it)).collect();
                    let tip = cut(in_full.collect(), MOST_LINES.0).join("\n");
                    plan.arrows.push(Arrow { from, to, lines: cut(lines, 2 * MOST_LINES.1), tip });
                    continue;
                }
                let name = if *target == node { "itself" } else { &graph.nodes[*target].name };
                tips.extend(in_full.map(|label| format!("→ {name}: {label}")));
                for label in labels.iter().chain(labels.is_empty().then_some(&"")) {
                    let colon = if label.is_empty() { "" } else { ": " };
                    lines.extend(wrap(&format!("→ {name}{colon}{label}")));
                }
            }
            let tip = cut(tips, MOST_LINES.0).join("\n");
            plan.boxes.push(Cell { node, lines: cut(lines, MOST_LINES.0), tip });
        }
        plan
    }
}

/// Nodes in the order of a breadth-first search, each with the one from which it was found.
fn nearest(exits: &Exits, most: usize) -> IndexMap<usize, Option<usize>> {
    let mut parents = IndexMap::new();
    for root in 0..exits.len() {
        let mut queue = VecDeque::from([(root, None)]);
        while let Some((node, parent)) = queue.pop_front().filter(|_| parents.len() < most) {
            if !parents.contains_key(&node) {
                parents.insert(node, parent);
                queue.extend(exits[node].keys().map(|&next| (next, Some(node))));
            }
        }
    }
    parents
}

/// Each arrow runs down from its earlier box, and takes a place in every layer that it crosses.
fn is_tangled(pairs: impl Iterator<Item = (usize, usize)>, boxes: usize) -> bool {
    let pairs = pairs.filter(|(from, to)| from != to).take(MOST_ARROWS + 1);
    let mut spans: Vec<_> = pairs.map(|(from, to)| (from.min(to), from.max(to))).collect();
    spans.sort_unstable();
    let mut layers = vec![0; boxes];
    spans.iter().for_each(|&(top, bottom)| layers[bottom] = layers[bottom].max(layers[top] + 1));
    let mut widths = vec![0usize; boxes];
    spans.iter().flat_map(|it| layers[it.0]..layers[it.1]).for_each(|layer| widths[layer] += 1);
    spans.len() > MOST_ARROWS || widths.iter().map(|it| it.pow(3)).sum::<usize>() > MOST_TANGLE
}

fn wrap(text: &str) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text);
    while !rest.is_empty() && lines.len() <= MOST_LINES.1 {
        let end = match rest.char_indices().nth(LINE_LENGTH) {
            Some((limit, _)) => {
                rest[..limit].rfind(' ').filter(|&it| it > limit / 2).unwrap_or(limit)
            }
            None => rest.len(),
        };
        lines.push(format!("{}{}", if lines.is_empty() { "" } else { "  " }, &rest[..end]));
        rest = rest[end..].trim_start();
    }
    cut(lines, MOST_LINES.1)
}

fn cut(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most {
        lines.splice(most - 1.., ["  …".into()]);
    }
    lines
}
