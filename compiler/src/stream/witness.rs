//! A short input that leads to a state, to show with a conflict.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::automaton::{Automaton, StateId, Step, Transition, Value};
use crate::byte_set::ByteSet;

const MOST_TRIED: usize = 100_000;
/// Guards tested and registers copied.
const MOST_WORK: usize = 4_000_000;

/// `route` is a path of states, from the goal back to the start.
pub fn input_along(automaton: &Automaton, route: &[StateId]) -> Vec<u8> {
    search(automaton, route[0]).unwrap_or_else(|| {
        let steps = route
            .windows(2)
            .rev()
            .filter_map(|pair| automaton.leaving(pair[1]).find(|(_, target)| *target == pair[0]));
        let reading = steps.filter(|(transition, _)| !transition.effect.stalls);
        reading.filter_map(|(transition, _)| plainest(transition.guard.input.bytes)).collect()
    })
}

/// Runs the automaton breadth first, so that lengths and counts in the input are true ones.
fn search(automaton: &Automaton, goal: StateId) -> Option<Vec<u8>> {
    let mut due = VecDeque::from([(automaton.initial(), Vec::new())]);
    let (mut seen, mut work) = (FxHashSet::default(), 0_usize);
    while let Some((now, input)) = due.pop_front().filter(|_| seen.len() < MOST_TRIED) {
        if now.state == goal {
            return Some(input);
        }
        let cost = automaton.leaving(now.state).count() + automaton.storage.len();
        for byte in
            automaton.leaving(now.state).flat_map(|(transition, _)| worth_trying(transition))
        {
            work = Some(work + cost).filter(|&it| it <= MOST_WORK)?;
            let mut next = now.clone();
            let mut step = Step::Stalled;
            while matches!(step, Step::Stalled) && next.state != goal {
                step = automaton.step(&mut next, Some(byte), &mut Vec::new());
            }
            if !matches!(step, Step::Ended(_)) && input.len() < 256 && seen.insert(next.clone()) {
                due.push_back((next, [&input[..], &[byte]].concat()));
            }
        }
    }
    None
}

fn worth_trying(transition: &Transition) -> Vec<u8> {
    let bytes = transition.guard.input.bytes;
    let mut stored = transition.effect.stores.values();
    match stored.any(|value| value.leaves().contains(&&Value::Byte)) {
        true => bytes.iter().take(5).collect(),
        false => plainest(bytes).into_iter().collect(),
    }
}

fn plainest(bytes: ByteSet) -> Option<u8> {
    bytes.iter().min_by_key(|it| (!it.is_ascii_lowercase(), !it.is_ascii_graphic(), *it != b' '))
}
