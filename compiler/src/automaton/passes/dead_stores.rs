//! Removes the stores that nothing reads, and the registers and stack fields left with none.

use std::collections::BTreeSet;

use crate::automaton::analysis::Liveness;
use crate::automaton::{Automaton, Value};

pub fn run(automaton: &mut Automaton) {
    let liveness = Liveness::new(automaton);
    let graph = &mut automaton.graph;
    let mut used = BTreeSet::new();
    for edge in graph.edge_indices().collect::<Vec<_>>() {
        let Some((_, target)) = graph.edge_endpoints(edge) else { continue };
        let transition = &mut graph[edge];
        transition.effect.stores.retain(|&place, _| liveness.is_live(place, target));
        let stores = &transition.effect.stores;
        used.extend(stores.keys().copied());
        used.extend(transition.observed().chain(stores.values()).flat_map(Value::places));
    }
    automaton.storage.retain(|place, _| used.contains(place));
}
