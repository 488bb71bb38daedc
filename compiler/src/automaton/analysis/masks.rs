//! Which bits of each register may be set in each state. Masks, unlike intervals, stop growing
//! after a few rounds of a loop, and they say at once how wide a register has to be.

use std::collections::{BTreeMap, BTreeSet};

use crate::automaton::{Automaton, Guard, Operator, Place, StateId, Value, bits_for};

pub struct Masks {
    registers: BTreeMap<StateId, BTreeMap<Place, u64>>,
    fields: BTreeMap<Place, u64>,
    position: u64,
}

/// The bits that any number up to `largest` may have.
fn up_to(largest: u64) -> u64 {
    u64::MAX.checked_shr(largest.leading_zeros()).unwrap_or(0)
}

/// The bits of `value` that may be set, given those of each place, the byte and the position.
pub fn mask_of(value: &Value, leaf: &impl Fn(&Value) -> u64) -> u64 {
    let Some((operator, left, right)) = value.as_binary() else {
        return value.as_constant().unwrap_or_else(|| leaf(value));
    };
    let (is_fixed, left, right) =
        (right.as_constant().is_some(), mask_of(left, leaf), mask_of(right, leaf));
    match operator {
        Operator::Add => up_to(left.saturating_add(right)),
        Operator::AddWrapping => up_to(left.saturating_add(right)) & u64::from(u32::MAX),
        Operator::SubtractWrapping | Operator::AppendDigit => u32::MAX.into(),
        Operator::Multiply => up_to(left.saturating_mul(right)),
        Operator::ShiftLeft if u64::from(bits_for(left)).saturating_add(right) > 64 => u64::MAX,
        Operator::ShiftLeft if !is_fixed => up_to(left << right),
        Operator::ShiftRight if !is_fixed => up_to(left),
        Operator::Subtract => up_to(left),
        Operator::Equal | Operator::Less => 1,
        _ => operator.apply(left, right),
    }
}

impl Masks {
    pub fn new(automaton: &Automaton) -> Self {
        let mut masks = Self {
            registers: automaton.graph.node_indices().map(|it| (it, BTreeMap::new())).collect(),
            fields: BTreeMap::new(),
            position: up_to(automaton.limits.max_frame.into()),
        };
        let mut due: BTreeSet<StateId> = automaton.states().collect();
        while let Some(state) = due.pop_first() {
            for (transition, target) in automaton.leaving(state) {
                let mut after = masks.registers[&state].clone();
                for (&place, value) in &transition.effect.stores {
                    after.insert(place, masks.of(value, state, &transition.guard));
                }
                for (place, mask) in after {
                    let is_field = matches!(place, Place::Saved(_));
                    let known = match is_field {
                        true => &mut masks.fields,
                        false => masks.registers.entry(target).or_default(),
                    };
                    let known = known.entry(place).or_default();
                    if mask & !*known != 0 {
                        *known |= mask;
                        due.insert(target);
                        due.extend(is_field.then(|| automaton.states()).into_iter().flatten());
                    }
                }
            }
        }
        masks
    }

    /// The bits of `value` that may be set when `state` is left under `guard`.
    pub fn of(&self, value: &Value, state: StateId, guard: &Guard) -> u64 {
        mask_of(value, &|leaf| match leaf {
            Value::Stored(place) => {
                self.fields.get(place).or(self.registers[&state].get(place)).copied().unwrap_or(0)
            }
            Value::Byte => guard.input.bytes.iter().fold(0, |mask, byte| mask | u64::from(byte)),
            _ => self.position,
        })
    }

    /// What `test` gives in `state`, if that is always the same.
    pub fn decide(&self, test: &Value, state: StateId) -> Option<bool> {
        let (operator, left, right) = test.as_binary()?;
        let largest = |value| self.of(value, state, &Guard::ALWAYS);
        let smallest = |value: &Value| value.as_constant().unwrap_or(0);
        match operator {
            Operator::Less if largest(left) < smallest(right) => Some(true),
            Operator::Less if smallest(left) >= largest(right) => Some(false),
            Operator::Equal if largest(left) | largest(right) == 0 => Some(true),
            Operator::Equal if smallest(right) & !largest(left) != 0 => Some(false),
            _ => None,
        }
    }
}
