//! The transitions that no frame takes, as far as constants tell: in each state, which registers
//! always hold the same number, and which inputs a stall can have kept.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::visit::EdgeRef;

use crate::automaton::{Automaton, Input, Operator, Place, Transition, TransitionId, Value};

#[derive(Clone, PartialEq)]
struct Known {
    constants: BTreeMap<Place, u64>,
    input: Input,
}

impl Known {
    fn constant(&self, value: &Value) -> Option<u64> {
        let folded = value.replace(&|leaf| match leaf {
            Value::Stored(place) => self.constants.get(place).copied().map(Value::Constant),
            _ => None,
        });
        let with = |byte: u8| {
            let byte = |leaf: &Value| (*leaf == Value::Byte).then(|| u32::from(byte).into());
            folded.replace(&byte).as_constant()
        };
        folded.as_constant().or_else(|| {
            let mut bytes = self.input.bytes.iter().filter(|_| !self.input.end);
            let first = with(bytes.next()?)?;
            bytes.all(|byte| with(byte) == Some(first)).then_some(first)
        })
    }

    fn assume(&mut self, automaton: &Automaton, test: &Value, holds: bool) {
        match (test, test.as_binary()) {
            (&Value::Stored(flag @ Place::Register(_)), _) if automaton.mask(test) == 1 => {
                self.constants.insert(flag, holds.into());
            }
            (_, Some((Operator::And, left, right))) if holds => {
                [left, right].into_iter().for_each(|it| self.assume(automaton, it, true));
            }
            _ => {}
        }
    }

    /// None where the guard cannot hold.
    fn after(mut self, automaton: &Automaton, transition: &Transition) -> Option<Self> {
        let Transition { guard, effect } = transition;
        self.input = Some(self.input.split(guard.input).0).filter(|it| !it.is_empty())?;
        for (test, &holds) in &guard.tests {
            if self.constant(test).is_some_and(|it| (it != 0) != holds) {
                return None;
            }
            self.assume(automaton, test, holds);
        }
        let mut constants = if effect.cut.is_some() { [].into() } else { self.constants.clone() };
        for (place, value) in effect.stores.iter().filter(|_| effect.cut.is_none()) {
            constants.remove(place);
            let mask = u64::MAX >> (64 - automaton.storage[place].bits);
            let number = self.constant(value).filter(|_| matches!(place, Place::Register(_)));
            constants.extend(number.map(|number| (*place, number & mask)));
        }
        Some(Self { constants, input: if effect.stalls { self.input } else { Input::ANY } })
    }
}

pub fn untakeable(automaton: &Automaton) -> BTreeSet<TransitionId> {
    let graph = &automaton.graph;
    let nothing = Known { constants: BTreeMap::new(), input: Input::ANY };
    let mut states = BTreeMap::from([(automaton.start, nothing)]);
    let mut due = BTreeSet::from([automaton.start]);
    let mut untaken: BTreeSet<TransitionId> = graph.edge_indices().collect();
    while let Some(state) = due.pop_first() {
        for edge in graph.edges(state) {
            let Some(mut after) = states[&state].clone().after(automaton, edge.weight()) else {
                continue;
            };
            untaken.remove(&edge.id());
            let before = states.get(&edge.target());
            if let Some(Known { constants, input }) = before {
                after.constants.retain(|place, number| constants.get(place) == Some(number));
                after.input = after.input | *input;
            }
            if before != Some(&after) {
                states.insert(edge.target(), after);
                due.insert(edge.target());
            }
        }
    }
    untaken
}
