//! Which stored numbers may still reach a test, an event or a result.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;

use crate::automaton::{Automaton, Place, StateId, Value};

pub struct Liveness {
    registers: BTreeMap<StateId, BTreeSet<Place>>,
    /// A field may be read any number of pops later, so it is live everywhere or nowhere.
    fields: BTreeSet<Place>,
}

impl Liveness {
    pub fn new(automaton: &Automaton) -> Self {
        let registers = automaton.graph.node_indices().map(|it| (it, BTreeSet::new())).collect();
        let mut live = Self { registers, fields: BTreeSet::new() };
        let mut due: BTreeSet<StateId> = automaton.states().collect();
        while let Some(state) = due.pop_last() {
            let (fields, registers): (BTreeSet<_>, _) =
                live.needed(automaton, state).partition(|it| matches!(it, Place::Saved(_)));
            if !fields.is_subset(&live.fields) {
                live.fields.extend(fields);
                due.extend(automaton.states());
            }
            if registers != live.registers[&state] {
                live.registers.insert(state, registers);
                due.extend(automaton.graph.neighbors_directed(state, Direction::Incoming));
            }
        }
        live
    }

    /// Whether what `place` holds on entering `state` may matter.
    pub fn is_live(&self, place: Place, state: StateId) -> bool {
        self.fields.contains(&place) || self.registers[&state].contains(&place)
    }

    fn needed(&self, automaton: &Automaton, state: StateId) -> impl Iterator<Item = Place> {
        automaton.leaving(state).flat_map(move |(transition, target)| {
            let stores = &transition.effect.stores;
            let kept = self.registers[&target].iter().filter(|it| !stores.contains_key(it));
            let useful = stores.iter().filter(move |(place, _)| self.is_live(**place, target));
            let read = transition.observed().chain(useful.map(|(_, value)| value));
            read.flat_map(Value::places).chain(kept.copied())
        })
    }
}
