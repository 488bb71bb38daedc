//! Gives each test a one-bit register, stored along with the test's operands. The comparison is
//! then done a clock early, and stays out of the path from one state to the next.
//!
//! A test on a stack field stays as it is: what a pop uncovers is not known a clock early.

use std::collections::{BTreeMap, BTreeSet};

use super::dead_stores;
use crate::automaton::{Automaton, Effect, Operator, Place, Storage, Value};

pub fn run(automaton: &mut Automaton) {
    let flags = declare_flags(automaton);
    let flag_of = |value: &Value| flags.get(value).map(|&flag| Value::Stored(flag));
    for transition in automaton.graph.edge_weights_mut() {
        let tests = std::mem::take(&mut transition.guard.tests).into_iter();
        transition.guard.tests = tests.map(|(it, holds)| (it.replace(&flag_of), holds)).collect();
        let changed = flags.iter().filter_map(|(test, &flag)| {
            let after = value_after(test, &transition.effect);
            (after != *test).then(|| (flag, after.replace(&flag_of)))
        });
        let changed: Vec<_> = changed.collect();
        transition.effect.stores.extend(changed);
    }
    dead_stores::run(automaton);
}

fn declare_flags(automaton: &mut Automaton) -> BTreeMap<Value, Place> {
    let tests = automaton.graph.edge_weights().flat_map(|it| it.guard.tests.keys().cloned());
    let mut tests: BTreeSet<Value> = tests.collect();
    tests.retain(|test| test.as_binary().is_some());
    tests.retain(|test| test.places().all(|place| matches!(place, Place::Register(_))));

    let mut flags = BTreeMap::new();
    for test in tests {
        let last = automaton.storage.range(..Place::Saved(0)).next_back();
        let Some((&Place::Register(last), _)) = last else { break };
        let name = flag_name(automaton, &test);
        let flag = Storage { name, comment: automaton.show(&test), bits: 1 };
        automaton.storage.insert(Place::Register(last + 1), flag);
        flags.insert(test, Place::Register(last + 1));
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
