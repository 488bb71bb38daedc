//! Finds the states that stay as they are over a run of bytes, so that a wide core can drop the
//! whole run at once.

use crate::automaton::{Automaton, Effect, Operator, Run, StateId, Transition, Value};

pub fn run(automaton: &mut Automaton) {
    for state in automaton.states().collect::<Vec<_>>() {
        automaton.graph[state].run = find(automaton, state);
    }
}

fn find(automaton: &Automaton, state: StateId) -> Option<Run> {
    let sought = &automaton.graph[state].sought;
    if !sought.is_empty() {
        return Some(Run { stops: sought.clone(), ends: vec![] });
    }
    let loops = automaton.leaving(state).filter(|(it, target)| {
        *target == state && it.effect == Effect::default() && it.guard.top.is_none()
    });
    let runs = loops.filter_map(|(it, _)| Some((it.guard.input.bytes, ends(it)?)));
    let (bytes, ends) =
        runs.max_by_key(|(bytes, _)| bytes.len()).filter(|(bytes, _)| !bytes.is_empty())?;
    let stops = Some(vec![!bytes]).filter(|it| !it[0].is_empty());
    Some(Run { stops: stops.into_iter().collect(), ends })
}

/// The positions that the guard waits for, if it tests nothing else.
fn ends(transition: &Transition) -> Option<Vec<Value>> {
    let end = |(test, &holds): (&Value, &bool)| match test.as_binary()? {
        (Operator::Equal, end @ Value::Stored(_), Value::Position) if !holds => Some(end.clone()),
        _ => None,
    };
    transition.guard.tests.iter().map(end).collect()
}
