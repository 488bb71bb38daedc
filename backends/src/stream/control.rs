//! Stage 2: the state, one flip-flop each. With none set, the frame is lost.

use std::collections::BTreeMap;

use pegmatite_compiler::automaton::{Input, StateId};

use super::Engine;
use super::select::Cases;
use crate::netlist::Statement::{Assign, If};
use crate::netlist::logic::id;
use crate::netlist::{Expr, Item, SignalId, Statement, Type};

impl Engine<'_> {
    pub(super) fn declare_states(&mut self) {
        for (state, name) in self.automaton.state_names() {
            let leaving =
                self.automaton.leaving(state).map(|(transition, _)| transition.guard.input);
            let place = &self.automaton.graph[state].comment;
            let comment = match leaving.reduce(|all, input| all | input) {
                Some(Input::ANY) | None => place.clone(),
                Some(expected) => format!("{place}: takes {expected}"),
            };
            self.states.insert(state, self.logic.module.declare(&name, Type::Bit, &comment));
        }
    }

    /// Returns what each state becomes in a step.
    pub(super) fn control(&mut self) -> BTreeMap<StateId, Expr> {
        let mut entering: BTreeMap<StateId, Cases> = BTreeMap::new();
        for (source, transition, target) in self.steps() {
            entering.entry(target).or_default().add(source, transition.guard.clone());
        }
        let mut items = Vec::new();
        let mut next = BTreeMap::new();
        let checked = self.checked_states(&mut items);
        for (state, name) in self.automaton.state_names() {
            let others = checked.iter().filter(|it| *it.0 != state).map(|(&a, &b)| (a, b));
            let cases = entering.remove(&state).unwrap_or_default();
            let is_entered = self.holds_in(&cases, &others.collect());
            next.insert(state, self.wire(&mut items, &format!("to_{name}"), "", is_entered));
        }
        if let Some(stepped) = self.pipeline.stepped {
            let (stalling, reading) = self.split_steps(|transition| transition.effect.stalls);
            let mut accepting = Cases::default();
            let automaton = self.automaton;
            for (source, transition, _) in
                automaton.transitions().filter(|it| it.2 == automaton.accept)
            {
                accepting.add(source, transition.guard.clone());
            }
            let stall = self.holds(&stalling.loosened_but_known(&[&reading, &accepting]));
            items.push(Item::Assign(stepped.stall, stall));
        }
        self.logic.module.section("Stage 2: the transitions.", items);
        self.state_register(&next);
        next
    }

    /// For each state with a literal, a signal that is high if it may be left.
    fn checked_states(&mut self, items: &mut Vec<Item>) -> BTreeMap<StateId, SignalId> {
        let mut checked = BTreeMap::new();
        for (state, name) in self.automaton.state_names() {
            let literal = &self.automaton.graph[state].literal[..];
            if !literal.is_empty() {
                let number = self.literals.len();
                let declare = || {
                    let comment = format!("the byte being read ends literal{number}");
                    self.logic.signal(&format!("{name}_literal"), 0, &comment)
                };
                let is_ended = self.literals.entry(literal).or_insert_with(declare).clone();
                let may_leave = self.read(self.states[&state]) & is_ended;
                let may_leave = self.wire(items, &format!("{name}_checked"), "", may_leave);
                checked.insert(state, id(&may_leave));
            }
        }
        checked
    }

    fn state_register(&mut self, next: &BTreeMap<StateId, Expr>) {
        let (start, restart) = (self.automaton.start, self.read(self.pipeline.restart));
        let set_all = |value: &dyn Fn(StateId) -> Expr| -> Vec<(_, Expr)> {
            self.states.iter().map(|(&state, &signal)| (signal, value(state))).collect()
        };
        let assign = |pairs: Vec<_>| {
            pairs.into_iter().map(|(signal, value)| Assign(signal, value)).collect()
        };

        // The end of a frame, where it is a step, leads to no state and so needs no clearing.
        let is_stepped = self.pipeline.stepped.is_some();
        let gives_up = self.read(self.pipeline.too_long) & Expr::flag(self.automaton.cuts_messages);
        let clear = self.overflow.clone() | gives_up | (restart.clone() & Expr::flag(!is_stepped));
        let mut arms = vec![(clear, assign(set_all(&|_| Expr::flag(false))))];
        arms.retain(|(condition, _)| *condition != Expr::flag(false));
        arms.push((self.read(self.pipeline.step), assign(set_all(&|state| next[&state].clone()))));
        let body = vec![
            If { arms, otherwise: vec![] },
            Statement::when(restart, vec![Assign(self.states[&start], Expr::flag(true))]),
        ];
        let resets = if is_stepped { set_all(&|state| Expr::flag(state == start)) } else { vec![] };
        self.logic.module.section("Stage 2: the state.", vec![Item::Clocked { body, resets }]);
    }
}
