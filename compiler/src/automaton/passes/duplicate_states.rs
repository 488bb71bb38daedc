//! Merges the states that do the same on every input, by refining a partition. Only a state whose
//! successor has moved is looked at again, so a long chain of states takes linear time.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::visit::EdgeRef;

use crate::automaton::{Automaton, Effect, Guard, StateId, merge_guards};

type Block = usize;
type Behaviour<'a> = BTreeMap<(Block, &'a Effect), Vec<Guard>>;

pub fn run(automaton: &mut Automaton) {
    let blocks = partition(automaton);
    let mut firsts = BTreeMap::from([(blocks[&automaton.start], automaton.start)]);
    let kept: BTreeMap<StateId, StateId> = blocks
        .iter()
        .map(|(&state, &block)| (state, *firsts.entry(block).or_insert(state)))
        .collect();

    let graph = &mut automaton.graph;
    for (&state, &twin) in kept.iter().filter(|(state, twin)| state != twin) {
        let entering = graph.edges_directed(state, Direction::Incoming);
        let entering: Vec<_> = entering.map(|it| (it.source(), it.weight().clone())).collect();
        for (source, transition) in entering {
            graph.add_edge(source, twin, transition);
        }
        if let Some(gone) = graph.remove_node(state).filter(|it| !it.sought.is_empty()) {
            graph[twin].sought = gone.sought;
        }
    }
}

fn partition(automaton: &Automaton) -> BTreeMap<StateId, Block> {
    let mut blocks: BTreeMap<StateId, Block> = automaton.states().map(|it| (it, 0)).collect();
    let mut sizes = vec![blocks.len(), 1];
    blocks.insert(automaton.accept, 1);

    let mut due: BTreeSet<StateId> = automaton.states().collect();
    while !due.is_empty() {
        let mut touched: BTreeMap<Block, BTreeMap<Behaviour, Vec<StateId>>> = BTreeMap::new();
        for state in std::mem::take(&mut due) {
            let groups = touched.entry(blocks[&state]).or_default();
            groups.entry(behaviour(automaton, state, &blocks)).or_default().push(state);
        }
        for (block, groups) in touched {
            let mut groups: Vec<_> = groups.into_values().collect();
            groups.sort_by_key(Vec::len);
            // The states that were not due keep the block; without any, the largest group does.
            if groups.iter().map(Vec::len).sum::<usize>() == sizes[block] {
                groups.pop();
            }
            for group in groups {
                for &state in &group {
                    blocks.insert(state, sizes.len());
                    due.extend(automaton.graph.neighbors_directed(state, Direction::Incoming));
                }
                sizes[block] -= group.len();
                sizes.push(group.len());
            }
        }
    }
    blocks
}

fn behaviour<'a>(
    automaton: &'a Automaton,
    state: StateId,
    blocks: &BTreeMap<StateId, Block>,
) -> Behaviour<'a> {
    let mut behaviour = Behaviour::new();
    for (transition, target) in automaton.leaving(state) {
        let guards = behaviour.entry((blocks[&target], &transition.effect)).or_default();
        guards.push(transition.guard.clone());
    }
    behaviour.into_iter().map(|(step, guards)| (step, merge_guards(guards))).collect()
}
