//! For a wide bus: turns a row of states that each have one way on, such as a literal or some fixed
//! fields, into one state that waits for the row's end. A core leaps to that end, and checks the
//! bytes there, all at once. That is late, but the only other way out of the row is to reject.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use petgraph::Direction;

use super::classes;
use super::runs::end_of;
use crate::automaton::{
    Automaton, Effect, Guard, Input, Operator, Place, State, StateId, Storage, Transition, Value,
};
use crate::byte_set::ByteSet;

/// A shorter row is read as fast as it is leapt over.
const SHORTEST: usize = 13;
/// Each byte to check costs logic in every lane, so only the longest rows are taken.
const MOST_CHECKED: usize = 256;

/// A state's only transition, which does nothing but read a byte within the open fields.
struct Link {
    guard: Guard,
    target: StateId,
}

pub fn run(automaton: &mut Automaton) {
    if !automaton.is_wide {
        return;
    }
    let links: BTreeMap<StateId, Link> =
        automaton.states().filter_map(|state| Some((state, link(automaton, state)?))).collect();
    let mut rows = rows(automaton, &links);
    rows.sort_by_key(|row| Reverse(row.len()));

    let last = automaton.storage.range(..Place::Saved(0)).next_back();
    let end = Place::Register(match last {
        Some((Place::Register(last), _)) => last + 1,
        _ => 0,
    });
    let mut budget = MOST_CHECKED;
    for row in rows {
        let mut checked = 0;
        let fits = |state: &&StateId| {
            checked += usize::from(checked > 0 || links[state].guard.input.bytes != ByteSet::ALL);
            checked <= budget
        };
        let row: Vec<StateId> = row.iter().take_while(fits).copied().collect();
        if row.len() >= SHORTEST {
            budget = budget.saturating_sub(checked);
            fold(automaton, &row, &links, end);
        }
    }
    classes::run(automaton);
}

fn link(automaton: &Automaton, state: StateId) -> Option<Link> {
    let mut leaving = automaton.leaving(state);
    let (Transition { guard, effect }, target) = leaving.next()?;
    let is_plain = *effect == Effect::default() && guard.top.is_none() && !guard.input.end;
    let is_inside = guard.tests.iter().all(|(test, &holds)| !holds && end_of(test).is_some());
    (is_plain && is_inside && leaving.next().is_none())
        .then(|| Link { guard: guard.clone(), target })
}

/// The longest rows of links with like tests that are entered only at their first.
fn rows(automaton: &Automaton, links: &BTreeMap<StateId, Link>) -> Vec<Vec<StateId>> {
    let is_inner = |state: StateId| {
        let mut sources = automaton.graph.neighbors_directed(state, Direction::Incoming);
        let before = sources.next().and_then(|source| links.get(&source));
        state != automaton.start
            && sources.next().is_none()
            && before.zip(links.get(&state)).is_some_and(|(a, b)| a.guard.tests == b.guard.tests)
    };
    let next = |state: &StateId| Some(links[state].target).filter(|&it| is_inner(it));
    let firsts = links.keys().copied().filter(|&state| !is_inner(state));
    firsts.map(|first| std::iter::successors(Some(first), next).collect()).collect()
}

fn fold(automaton: &mut Automaton, row: &[StateId], links: &BTreeMap<StateId, Link>, end: Place) {
    let (first, last) = (&links[&row[0]], &links[&row[row.len() - 1]]);
    let bits = automaton.position_bits();
    automaton.storage.entry(end).or_insert_with(|| Storage {
        name: "fixed_end".into(),
        comment: "the position of the last byte of a literal or of fixed fields".into(),
        bits: bits + 1,
    });
    let classes = row[1..].iter().map(|state| links[state].guard.input.bytes);
    let literal = classes.skip_while(|&class| class == ByteSet::ALL).collect();
    let graph = &mut automaton.graph;
    let State { rule, comment, .. } = graph[row[1]].clone();
    row[1..].iter().for_each(|&state| _ = graph.remove_node(state));
    let inside = graph.add_node(State { literal, ..State::new(rule, comment) });

    let ahead = Value::Position.apply(Operator::Add, row.len() as u32 - 1);
    let stores = BTreeMap::from([(end, ahead.apply(Operator::Saturate, bits))]);
    let effect = Effect { stores, ..Effect::default() };
    graph.add_edge(row[0], inside, Transition { guard: first.guard.clone(), effect });
    for (is_last, target) in [(false, inside), (true, last.target)] {
        let mut guard = Guard { input: Input::bytes(ByteSet::ALL), ..first.guard.clone() };
        guard.tests.insert(Value::Stored(end).apply(Operator::Equal, Value::Position), is_last);
        graph.add_edge(inside, target, Transition { guard, effect: Effect::default() });
    }
}
