//! Runs an automaton, so that a wrong core can be traced to the lowering, a pass or the engine.
//! Stores are cut to their register's width, as in hardware.

use std::collections::BTreeMap;

use petgraph::visit::EdgeRef;

use super::{Automaton, Cut, Place, StateId, SymbolId, Transition, TransitionId, Value};
use crate::outcome::{Capture, Match, Outcome};

/// All that an automaton remembers between two inputs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    pub state: StateId,
    position: u32,
    registers: BTreeMap<Place, u64>,
    stack: Vec<(SymbolId, BTreeMap<Place, u64>)>,
}

pub enum Step {
    Consumed,
    Stalled,
    Ended(Outcome),
    /// A message ends, and whether the input stays.
    Cut(Outcome, bool),
}

impl Configuration {
    pub fn position(&self) -> u32 {
        self.position
    }

    pub fn top(&self) -> Option<SymbolId> {
        self.stack.last().map(|(symbol, _)| *symbol)
    }

    fn evaluate(&self, value: &Value, byte: Option<u8>) -> u64 {
        value.evaluate(&|leaf| {
            match leaf {
                Value::Stored(place @ Place::Register(_)) => self.registers.get(place).copied(),
                Value::Stored(place) => self.stack.last().and_then(|top| top.1.get(place).copied()),
                Value::Byte => byte.map(u64::from),
                _ => Some(self.position.into()),
            }
            // As unhelpful as what hardware would hold.
            .unwrap_or(0x5a5a_5a5a)
        })
    }

    fn enables(&self, transition: &Transition, byte: Option<u8>) -> bool {
        let guard = &transition.guard;
        let on_top = |symbols: &std::collections::BTreeSet<_>| {
            self.stack.last().is_some_and(|(symbol, _)| symbols.contains(symbol))
        };
        guard.input.contains(byte)
            && guard.top.as_ref().is_none_or(on_top)
            && guard.tests.iter().all(|(test, &holds)| (self.evaluate(test, byte) != 0) == holds)
    }
}

impl Automaton {
    pub fn initial(&self) -> Configuration {
        Configuration { state: self.start, position: 0, registers: BTreeMap::new(), stack: vec![] }
    }

    pub fn run(&self, frame: &[u8]) -> Outcome {
        if frame.len() > self.limits.max_frame as usize {
            return Outcome::Limit;
        }
        let (mut now, mut captures) = (self.initial(), Vec::new());
        loop {
            let (state, byte) = (now.state, frame.get(now.position as usize).copied());
            if let Step::Ended(outcome) = self.step(&mut now, byte, &mut captures) {
                return outcome;
            }
            let read = frame.iter().take(now.position as usize).rev();
            let mut literal = self.graph[state].literal.iter().rev().zip(read);
            if now.state != state && literal.any(|(class, &byte)| !class.contains(byte)) {
                return Outcome::Reject;
            }
        }
    }

    /// The results of an automaton that cuts messages.
    pub fn cut(&self, frame: &[u8]) -> Vec<Outcome> {
        let (mut now, mut results, mut at) = (self.initial(), Vec::new(), 0);
        loop {
            let byte = frame.get(at).copied();
            if byte.is_some() && now.position == self.limits.max_frame {
                return [results, vec![Outcome::Limit]].concat();
            }
            match self.step(&mut now, byte, &mut vec![]) {
                Step::Ended(outcome) => return [results, vec![outcome]].concat(),
                _ if now.state == self.accept => return results,
                Step::Stalled => {}
                Step::Consumed => at += 1,
                Step::Cut(outcome, stalls) => {
                    results.push(outcome);
                    at += usize::from(!stalls);
                }
            }
        }
    }

    /// Takes one transition. `None` is the end of the frame. Only [`Self::run`] checks literals.
    pub fn step(
        &self,
        now: &mut Configuration,
        byte: Option<u8>,
        captures: &mut Vec<Capture>,
    ) -> Step {
        match self.enabled(now, byte) {
            Some(transition) => self.take(transition, now, byte, captures),
            None => Step::Ended(Outcome::Reject),
        }
    }

    /// The transition whose guard holds, and its target.
    pub fn enabled(
        &self,
        now: &Configuration,
        byte: Option<u8>,
    ) -> Option<(TransitionId, StateId)> {
        let mut enabled = self.graph.edges(now.state).filter(|it| now.enables(it.weight(), byte));
        let edge = enabled.next()?;
        debug_assert!(enabled.next().is_none(), "the guards of a state must exclude each other");
        Some((edge.id(), edge.target()))
    }

    pub fn take(
        &self,
        (transition, target): (TransitionId, StateId),
        now: &mut Configuration,
        byte: Option<u8>,
        captures: &mut Vec<Capture>,
    ) -> Step {
        let effect = &self.graph[transition].effect;
        let number = |value: &Value| now.evaluate(value, byte) as u32;
        if let Some(result) = effect.accepted() {
            let outcome = Outcome::Accept(Match {
                length: number(&result.length),
                code: result.code,
                values: result.values.iter().map(number).collect(),
                captures: std::mem::take(captures),
                edits: vec![],
            });
            let Some(Cut::Message { carried, .. }) = effect.cut else {
                return Step::Ended(outcome);
            };
            (now.state, now.position) = (target, carried);
            return Step::Cut(outcome, effect.stalls);
        }
        if effect.cut == Some(Cut::Limit) {
            return Step::Ended(Outcome::Limit);
        }
        if let Some(event) = &effect.event {
            let (start, end) = (number(&event.start), number(&event.end));
            captures.push(Capture { slot: event.slot, start, length: end.wrapping_sub(start) });
        }
        let stored = effect.stores.iter().map(|(&place, value)| {
            (place, now.evaluate(value, byte) & u64::MAX >> (64 - self.storage[&place].bits))
        });
        let (fields, registers): (BTreeMap<_, _>, _) =
            stored.partition(|(place, _)| matches!(place, Place::Saved(_)));
        now.registers.extend(registers);
        if effect.pops {
            now.stack.pop();
        }
        now.stack.extend(effect.pushes.map(|symbol| (symbol, fields)));
        now.state = target;
        if now.stack.len() > self.limits.max_depth as usize {
            Step::Ended(Outcome::Limit)
        } else if effect.stalls {
            Step::Stalled
        } else {
            now.position = now.position.wrapping_add(1);
            Step::Consumed
        }
    }
}
