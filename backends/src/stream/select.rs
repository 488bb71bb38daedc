//! From sets of transitions to the logic that says when one of them is taken.
//!
//! Most signals matter only on some transitions: a register that is dead may load anything, and so
//! may every register once the frame is lost. Such a signal tests only what tells its transitions
//! from those on which it must be low, which is often the state alone.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{
    Guard, Input, Place, StateId, Transition, Value, merge_guards,
};

use super::Engine;
use crate::netlist::{Expr, Item, SignalId, Statement};

/// Transitions, by the state that they leave.
#[derive(Clone, Default)]
pub struct Cases(BTreeMap<StateId, Vec<Guard>>);

impl Cases {
    pub fn add(&mut self, state: StateId, guard: Guard) {
        self.0.entry(state).or_default().push(guard);
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> {
        self.0.keys().copied()
    }

    pub fn union<'a>(all: impl IntoIterator<Item = &'a Cases>) -> Self {
        let mut union = Self::default();
        all.into_iter().for_each(|cases| union.extend(cases));
        union
    }

    pub fn extend(&mut self, more: &Cases) {
        for (&state, guards) in &more.0 {
            self.0.entry(state).or_default().extend_from_slice(guards);
        }
    }

    /// These cases with every condition dropped that is not needed to keep clear of `forbidden`.
    pub fn loosened(&self, forbidden: &[&Cases]) -> Self {
        self.loosened_while(forbidden, |_| true)
    }

    /// As `loosened`, for a signal that must not be unknown in simulation even in a lost frame.
    /// A stack field is unknown under a symbol that does not fill it.
    pub fn loosened_but_known(&self, forbidden: &[&Cases]) -> Self {
        self.loosened_while(forbidden, |guard| {
            let mut places = guard.tests.keys().flat_map(Value::places);
            guard.top.is_some() || places.all(|place| matches!(place, Place::Register(_)))
        })
    }

    fn loosened_while(&self, forbidden: &[&Cases], is_fit: impl Fn(&Guard) -> bool) -> Self {
        let mut loose = Self::default();
        for (&state, guards) in &self.0 {
            let forbidden: Vec<&Guard> =
                forbidden.iter().filter_map(|it| it.0.get(&state)).flatten().collect();
            for mut guard in merge_guards(guards.clone()) {
                let widen = |guard: &mut Guard, wider: Guard| {
                    if is_fit(&wider) && !forbidden.iter().any(|other| other.overlaps(&wider)) {
                        *guard = wider;
                    }
                };
                let wider = Guard { input: Input::ANY, ..guard.clone() };
                widen(&mut guard, wider);
                let wider = Guard { top: None, ..guard.clone() };
                widen(&mut guard, wider);
                drop_tests(&mut guard, &forbidden, &is_fit);
                let wider = Guard { top: None, ..guard.clone() };
                widen(&mut guard, wider);
                loose.add(state, guard);
            }
        }
        loose
    }

    /// A measure of the logic: the signals that it reads.
    pub fn cost(&self) -> usize {
        let reads = |guard: &Guard| {
            guard.tests.len()
                + usize::from(guard.input != Input::ANY)
                + usize::from(guard.top.is_some())
        };
        self.0.values().flat_map(|it| merge_guards(it.clone())).map(|guard| 1 + reads(&guard)).sum()
    }
}

/// Drops each test that is not the last to tell `guard` from one of `forbidden`. They are counted
/// once, since a table of cases has hundreds of guards with hundreds of tests.
fn drop_tests(guard: &mut Guard, forbidden: &[&Guard], is_fit: impl Fn(&Guard) -> bool) {
    let untested = Guard { tests: BTreeMap::new(), ..guard.clone() };
    let rivals: Vec<_> = forbidden.iter().filter(|it| untested.overlaps(it)).collect();
    let tells = |rival: &Guard, test: &Value, holds: bool| rival.tests.get(test) == Some(&!holds);
    let count = |rival: &Guard| guard.tests.iter().filter(|it| tells(rival, it.0, *it.1)).count();
    let mut left: Vec<usize> = rivals.iter().map(|it| count(it)).collect();
    for (test, holds) in guard.tests.clone() {
        guard.tests.remove(&test);
        let fewer = |(rival, left): (&&&Guard, &usize)| {
            Some(left - usize::from(tells(rival, &test, holds))).filter(|&it| it > 0)
        };
        match rivals.iter().zip(&left).map(fewer).collect() {
            Some(fewer) if is_fit(guard) => left = fewer,
            _ => _ = guard.tests.insert(test, holds),
        }
    }
}

/// `body`, in the clocks in which `enable` holds.
pub fn enabled(enable: Expr, body: Vec<Statement>) -> Vec<Statement> {
    if enable == Expr::flag(true) { body } else { vec![Statement::when(enable, body)] }
}

impl<'a> Engine<'a> {
    /// The transitions that a step may take: all but those that accept.
    pub(super) fn steps(
        &self,
    ) -> impl Iterator<Item = (StateId, &'a Transition, StateId)> + use<'a> {
        self.automaton.transitions().filter(|(_, transition, _)| transition.effect.result.is_none())
    }

    /// The steps for which `is_wanted` holds, and the others.
    pub(super) fn split_steps(&self, is_wanted: impl Fn(&Transition) -> bool) -> (Cases, Cases) {
        let (mut wanted, mut others) = (Cases::default(), Cases::default());
        for (source, transition, _) in self.steps() {
            let cases = if is_wanted(transition) { &mut wanted } else { &mut others };
            cases.add(source, transition.guard.clone());
        }
        (wanted, others)
    }

    pub(super) fn holds(&mut self, cases: &Cases) -> Expr {
        self.holds_in(cases, &BTreeMap::new())
    }

    /// As `holds`, with other signals standing for some of the states.
    pub(super) fn holds_in(&mut self, cases: &Cases, copies: &BTreeMap<StateId, SignalId>) -> Expr {
        let mut sources: IndexMap<Guard, Vec<Expr>> = IndexMap::new();
        for (state, guards) in &cases.0 {
            let signal = self.read(*copies.get(state).unwrap_or(&self.states[state]));
            for guard in merge_guards(guards.clone()) {
                sources.entry(guard).or_default().push(signal.clone());
            }
        }
        Expr::any(sources.into_iter().map(|(guard, states)| Expr::any(states) & self.guard(&guard)))
    }

    fn guard(&mut self, guard: &Guard) -> Expr {
        let mut terms = vec![self.class(guard.input)];
        for (test, &holds) in &guard.tests {
            let test = self.value(test).bit(0);
            terms.push(if holds { test } else { !test });
        }
        if let Some(symbols) = &guard.top {
            let (listed, others): (Vec<_>, Vec<_>) =
                self.tops.iter().partition(|it| symbols.contains(it.0));
            let any = |tops: Vec<(_, &SignalId)>| Expr::any(tops.iter().map(|it| self.read(*it.1)));
            terms.push(if others.len() < listed.len() { !any(others) } else { any(listed) });
        }
        Expr::all(terms)
    }

    /// The value whose cases hold; anything where none do. The selects become wires in `items`.
    pub(super) fn choose(
        &mut self,
        items: &mut Vec<Item>,
        name: &str,
        choices: &IndexMap<Expr, Cases>,
        copies: &BTreeMap<StateId, SignalId>,
    ) -> Option<Expr> {
        let (first, _) = choices.first()?;
        let zero = Expr::constant(first.ty, 0);
        let mut arms = Vec::new();
        for (value, cases) in choices {
            let others: Vec<&Cases> =
                choices.iter().filter(|it| it.0 != value).map(|it| it.1).collect();
            arms.push((value.clone(), cases.loosened(&others)));
        }
        let mut select = |cases: &Cases, index: usize| {
            let holds = self.holds_in(cases, copies);
            self.wire(items, &format!("{name}_pick_{index}"), "", holds)
        };
        if arms.len() <= 2 {
            arms.sort_by_key(|(_, cases)| cases.cost());
        }
        Some(match &arms[..] {
            [(only, _)] => only.clone(),
            [(then, cases), (otherwise, _)] => {
                Expr::mux(select(cases, 0), then.clone(), otherwise.clone())
            }
            // Exclusive selects need no chain of priorities.
            _ => arms
                .iter()
                .filter(|arm| arm.0 != zero)
                .enumerate()
                .fold(zero.clone(), |all, (index, arm)| {
                    all | gated(select(&arm.1, index), arm.0.clone())
                }),
        })
    }
}

/// `value` where `condition` holds, and zero elsewhere.
pub fn gated(condition: Expr, value: Expr) -> Expr {
    if value.ty == condition.ty {
        return condition & value;
    }
    let zero = Expr::constant(value.ty, 0);
    Expr::mux(condition, value, zero)
}
