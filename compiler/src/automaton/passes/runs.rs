//! Finds the states that stay as they are over a run of bytes, so that a wide core can drop the
//! whole run at once.

use std::collections::BTreeSet;

use crate::automaton::{Automaton, Effect, Operator, Place, Run, StateId, Transition, Value};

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
    let ends = with_watched_ends(automaton, state, ends)?;
    Some(Run { stops: stops.into_iter().collect(), ends })
}

pub(super) fn end_of(test: &Value) -> Option<&Value> {
    match test.as_binary()? {
        (Operator::Equal, end @ Value::Stored(_), Value::Position) => Some(end),
        _ => None,
    }
}

/// The positions that the guard waits for, if it tests nothing else.
fn ends(transition: &Transition) -> Option<Vec<Value>> {
    let end = |(test, &holds): (&Value, &bool)| end_of(test).filter(|_| !holds).cloned();
    transition.guard.tests.iter().map(end).collect()
}

/// A test of the position is made a clock early, by the byte before. So a leap must also stop short
/// of every other end that may be tested before the next byte is used up.
fn with_watched_ends(automaton: &Automaton, state: StateId, own: Vec<Value>) -> Option<Vec<Value>> {
    let (mut ends, mut seen, mut due) = (own.clone(), BTreeSet::from([state]), vec![state]);
    while let Some(next) = due.pop() {
        for (Transition { guard, effect }, target) in automaton.leaving(next) {
            let is_own = |test| end_of(test).is_some_and(|end| own.contains(end));
            // The byte before one of its own ends is never dropped.
            if next == state && guard.tests.iter().any(|(test, &holds)| holds && is_own(test)) {
                continue;
            }
            for test in guard.tests.keys().filter(|test| test.leaves().contains(&&Value::Position))
            {
                if test.places().all(|place| matches!(place, Place::Register(_)))
                    && !ends.contains(end_of(test)?)
                {
                    ends.push(end_of(test)?.clone());
                }
            }
            due.extend((effect.stalls && seen.insert(target)).then_some(target));
        }
    }
    Some(ends)
}
