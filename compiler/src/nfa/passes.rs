//! The passes. Each keeps every firing of a mark, and all but `dead-states` keep the input after
//! which the automaton is empty.

use std::collections::BTreeSet;

use petgraph::Direction;
use petgraph::graph::DiGraph;
use petgraph::visit::{Dfs, DfsPostOrder, EdgeRef, Reversed, VisitMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Class, Nfa, StateId};

pub type Pass<C> = (&'static str, fn(&mut Nfa<C>));

pub const NAMES: [&str; 4] = ["implied-edges", "dead-states", "prefixes", "suffixes"];

/// `shows_emptiness` keeps the states that lead to no mark.
pub fn pipeline<C: Class>(shows_emptiness: bool) -> Vec<Pass<C>> {
    // Implied edges go first, as they keep states alive and make like states differ.
    let passes: [fn(&mut Nfa<C>); 4] = [implied_edges, dead_states, prefixes, suffixes];
    let named = NAMES.into_iter().zip(passes);
    named.filter(|(name, _)| !shows_emptiness || *name != "dead-states").collect()
}

pub fn optimise<C: Class>(nfa: &mut Nfa<C>, shows_emptiness: bool) {
    pipeline(shows_emptiness).into_iter().for_each(|(_, run)| run(nfa));
}

/// A state that may be entered anywhere needs no other predecessor. This is what frees a search
/// from a leading `.*`.
fn implied_edges<C: Class>(nfa: &mut Nfa<C>) {
    let free: FxHashSet<StateId> = nfa.graph.neighbors(nfa.anywhere).collect();
    let anywhere = nfa.anywhere;
    rebuild(nfa, Some, |source, target| source == anywhere || !free.contains(&target));
}

/// Removes the states that no input reaches, or from which no mark is reached.
fn dead_states<C: Class>(nfa: &mut Nfa<C>) {
    let graph = &nfa.graph;
    let mut reached = Dfs::empty(graph);
    reached.stack.extend([nfa.start, nfa.anywhere]);
    while reached.next(graph).is_some() {}
    let mut useful = Dfs::empty(graph);
    let has_marks = |&id: &StateId| graph[id].marks.len() + graph[id].final_marks.len() > 0;
    useful.stack.extend(graph.node_indices().filter(has_marks));
    while useful.next(Reversed(graph)).is_some() {}
    let fixed = [nfa.start, nfa.anywhere];
    let is_kept = |id| reached.discovered.is_visited(&id) && useful.discovered.is_visited(&id);
    rebuild(nfa, |id| (fixed.contains(&id) || is_kept(id)).then_some(id), |_, _| true);
}

/// Merges states that take the same inputs after the same states, and so are active together.
fn prefixes<C: Class>(nfa: &mut Nfa<C>) {
    merge(nfa, Direction::Incoming);
}

/// Merges states that take the same inputs and lead to the same marks and states.
fn suffixes<C: Class>(nfa: &mut Nfa<C>) {
    merge(nfa, Direction::Outgoing);
}

/// One sweep is enough for any length of prefix or suffix, as it meets each state after its
/// neighbours on that `side`.
fn merge<C: Class>(nfa: &mut Nfa<C>, side: Direction) {
    let graph = &nfa.graph;
    let mut walk = DfsPostOrder::empty(graph);
    walk.stack.extend([nfa.start, nfa.anywhere]);
    let mut order: Vec<StateId> = std::iter::from_fn(|| walk.next(graph)).collect();
    if side == Direction::Incoming {
        order.reverse();
    }
    let mut twins: Vec<StateId> = graph.node_indices().collect();
    let mut firsts = FxHashMap::default();
    for id in order.into_iter().filter(|&id| graph[id].class.is_some()) {
        let state = &graph[id];
        let twin_of = |other: StateId| (other != id).then(|| twins[other.index()]);
        let neighbours: BTreeSet<_> = graph.neighbors_directed(id, side).map(twin_of).collect();
        let marks = (side == Direction::Outgoing).then_some((&state.marks, &state.final_marks));
        twins[id.index()] =
            *firsts.entry((&state.class, state.count, marks, neighbours)).or_insert(id);
    }
    rebuild(nfa, |id| Some(twins[id.index()]), |_, _| true);
}

/// Puts `twin` of each state in its place, or drops it. A new graph is made in linear time, where
/// removing edges from a state with thousands would not be.
fn rebuild<C: Class>(
    nfa: &mut Nfa<C>,
    twin: impl Fn(StateId) -> Option<StateId>,
    keeps_edge: impl Fn(StateId, StateId) -> bool,
) {
    let (old, mut graph) = (&nfa.graph, DiGraph::new());
    let mut renamed = FxHashMap::default();
    let mut rename = |id: StateId| {
        let new = *renamed.entry(twin(id)?).or_insert_with(|| graph.add_node(old[id].clone()));
        graph[new].marks.extend(&old[id].marks);
        graph[new].final_marks.extend(&old[id].final_marks);
        Some(new)
    };
    let ids: Vec<Option<StateId>> = old.node_indices().map(&mut rename).collect();
    let mut seen = FxHashSet::default();
    for edge in old.edge_references().filter(|it| keeps_edge(it.source(), it.target())) {
        if let Some((source, target)) = ids[edge.source().index()].zip(ids[edge.target().index()])
            && seen.insert((source, target))
        {
            graph.add_edge(source, target, ());
        }
    }
    // `start` and `anywhere` come first and are always kept, so they keep their numbers.
    nfa.graph = graph;
}
