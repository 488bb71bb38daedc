//! Gives each test a one-bit register, stored along with the test's operands. The comparison is
//! then done a clock early, and stays out of the path from one state to the next.
//!
//! A test on a stack field stays as it is: what a pop uncovers is not known a clock early.

use std::collections::{BTreeMap, BTreeSet};

use super::dead_stores;
use crate::automaton::{Automaton, Effect, Operator, Place, Storage, Value};

/// A comparison with a position of more bits is too slow for one clock, and gets a flag for each half.
const MOST_WHOLE_BITS: u32 = 10;

pub fn run(automaton: &mut Automaton) {
    let flags = declare_flags(automaton);
    let flag_of = |value: &Value| {
        let parts = flags.get(value)?.iter().map(|&flag| Value::Stored(flag));
        parts.reduce(|low, high| low.apply(Operator::And, high))
    };
    let low_bits = automaton.position_bits() / 2;
    for transition in automaton.graph.edge_weights_mut() {
        let tests = std::mem::take(&mut transition.guard.tests).into_iter();
        transition.guard.tests = tests.map(|(it, holds)| (it.replace(&flag_of), holds)).collect();
        let mut changed = Vec::new();
        for (test, parts) in &flags {
            let after = value_after(test, &transition.effect);
            if after != *test {
                let after = after.replace(&flag_of);
                let values =
                    if parts.len() == 1 { vec![after] } else { halves(after, low_bits).into() };
                changed.extend(parts.iter().copied().zip(values));
            }
        }
        transition.effect.stores.extend(changed);
    }
    dead_stores::run(automaton);
}

/// Two tests that both hold where `test` does.
fn halves(test: Value, low_bits: u32) -> [Value; 2] {
    let Some((Operator::Equal, left, right)) = test.as_binary() else {
        return [test, Value::Constant(1)];
    };
    [(Operator::And, (1u32 << low_bits) - 1), (Operator::ShiftRight, low_bits)].map(
        |(operator, by)| {
            left.clone()
                .apply(operator, by)
                .apply(Operator::Equal, right.clone().apply(operator, by))
        },
    )
}

fn declare_flags(automaton: &mut Automaton) -> BTreeMap<Value, Vec<Place>> {
    let tests = automaton.graph.edge_weights().flat_map(|it| it.guard.tests.keys().cloned());
    let mut tests: BTreeSet<Value> = tests.collect();
    tests.retain(|test| test.as_binary().is_some());
    tests.retain(|test| test.places().all(|place| matches!(place, Place::Register(_))));

    let mut flags = BTreeMap::new();
    for test in tests {
        let last = automaton.storage.range(..Place::Saved(0)).next_back();
        let Some((&Place::Register(last), _)) = last else { break };
        let is_split = matches!(test.as_binary(), Some((Operator::Equal, _, Value::Position)))
            && automaton.position_bits() > MOST_WHOLE_BITS;
        let parts: &[_] = if is_split {
            &[("", ", in its low bits"), ("_high", ", in the others")]
        } else {
            &[("", "")]
        };
        let (name, comment) = (flag_name(automaton, &test), automaton.show(&test));
        let declare = |(number, (suffix, which)): (u32, &(&str, &str))| {
            let flag = Storage {
                name: format!("{name}{suffix}"),
                comment: format!("{comment}{which}"),
                bits: 1,
            };
            automaton.storage.insert(Place::Register(number), flag);
            Place::Register(number)
        };
        flags.insert(test, (last + 1..).zip(parts).map(declare).collect());
    }
    flags
}

fn flag_name(automaton: &Automaton, test: &Value) -> String {
    let subject = test.places().next().map_or("test", |place| &automaton.storage[&place].name);
    let name = match test.as_binary() {
        Some((Operator::Equal, _, Value::Position)) => format!("at_{subject}"),
        Some((Operator::Equal, Value::Stored(_), Value::Constant(n))) => {
            format!("{subject}_is_{n}")
        }
        Some((Operator::Less, Value::Stored(_), Value::Constant(n))) => {
            format!("{subject}_below_{n}")
        }
        _ => format!("{subject}_test"),
    };
    let is_free = |name: &String| automaton.storage.values().all(|other| other.name != *name);
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.clone()].into_iter().chain(numbered).find(is_free).unwrap_or(name)
}

/// What `value` will be once `effect` has happened, in terms of what holds before.
fn value_after(value: &Value, effect: &Effect) -> Value {
    value.replace(&|part| match part {
        Value::Stored(place) => effect.stores.get(place).cloned(),
        Value::Position if !effect.stalls => Some(Value::Position.apply(Operator::Add, 1)),
        _ => None,
    })
}
