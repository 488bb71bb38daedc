//! Narrows each register, counter and stack field to the bits that any store to it may set.

use std::collections::BTreeMap;

use crate::automaton::analysis::Masks;
use crate::automaton::{Automaton, Cut, Operator, Place, Value, bits_for};

pub fn run(automaton: &mut Automaton) {
    let masks = Masks::new(automaton);
    let mut stored: BTreeMap<Place, u64> = BTreeMap::new();
    for (source, transition, _) in automaton.transitions() {
        for (&place, value) in &transition.effect.stores {
            *stored.entry(place).or_default() |= masks.of(value, source, &transition.guard);
        }
    }
    for (place, storage) in &mut automaton.storage {
        storage.bits = storage.bits.min(bits_for(stored.get(place).copied().unwrap_or(0)));
    }

    let mut graph = std::mem::take(&mut automaton.graph);
    for effect in graph.edge_weights_mut().map(|transition| &mut transition.effect) {
        let message = match &mut effect.cut {
            Some(Cut::Message { result, .. }) => Some(result),
            _ => None,
        };
        let results = effect.result.iter_mut().chain(message).flat_map(|result| &mut result.values);
        for value in effect.stores.values_mut().chain(results) {
            *value = without_idle_cuts(value, automaton);
        }
    }
    automaton.graph = graph;
}

/// `value` without the masks and saturations that its operands are too narrow to need.
fn without_idle_cuts(value: &Value, automaton: &Automaton) -> Value {
    let Some((operator, left, right)) = value.as_binary() else { return value.clone() };
    let [left, right] = [left, right].map(|operand| without_idle_cuts(operand, automaton));
    let mask = automaton.mask(&left);
    match (operator, right.as_constant()) {
        (Operator::Saturate, Some(bits)) if mask >> bits <= 1 => left,
        (Operator::And, Some(kept)) if mask & !kept == 0 => left,
        _ => left.apply(operator, right),
    }
}
