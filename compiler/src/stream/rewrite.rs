//! Copies threads with their values, and perhaps one call, replaced. It meets the values in an
//! order that does not depend on what they are, so like states get like registers.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::formula::{Formula, Formulas, Substitute};
use super::outline::Outline;
use super::task::{Arena, CallId, Frame, Rest, Scope, Task, TaskId, Thread};
use crate::automaton::{Event, Value};

/// Each is looked up, copied and hashed.
const WORK_A_BINDING: usize = 6;

/// What a value is for. Only values of one use share a register, which keeps its inputs few.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Use {
    WindowEnd,
    Number,
    Counter,
    Mark,
    Binding(usize),
}

pub struct Rewriter<'a> {
    arena: &'a mut Arena,
    outline: &'a Outline<'a>,
    value: &'a mut dyn FnMut(Use, &Value) -> Value,
    tasks: FxHashMap<TaskId, TaskId>,
    calls: FxHashMap<CallId, CallId>,
    guards: FxHashMap<Formula, Formula>,
}

impl Substitute for Rewriter<'_> {
    fn formulas(&mut self) -> &mut Formulas {
        &mut self.arena.formulas
    }

    fn substituted(&mut self) -> &mut FxHashMap<Formula, Formula> {
        &mut self.guards
    }

    fn replacement(&mut self, variable: TaskId) -> Formula {
        let task = self.task(variable);
        self.arena.formulas.variable(task)
    }
}

impl<'a> Rewriter<'a> {
    pub fn new(
        arena: &'a mut Arena,
        outline: &'a Outline<'a>,
        value: &'a mut dyn FnMut(Use, &Value) -> Value,
        call: Option<(CallId, CallId)>,
    ) -> Self {
        let (tasks, guards) = Default::default();
        Self { arena, outline, value, tasks, calls: call.into_iter().collect(), guards }
    }

    pub fn threads(&mut self, threads: &[Thread]) -> Vec<Thread> {
        let mut is_same = true;
        for task in self.arena.tasks_of(threads) {
            is_same &= self.task(task) == task;
        }
        if is_same {
            return threads.to_vec();
        }
        let copy =
            |it: &Thread| Thread { guard: self.substitute(it.guard), task: self.task(it.task) };
        let threads = threads.iter().map(copy).collect();
        self.arena.canonical(threads)
    }

    fn task(&mut self, id: TaskId) -> TaskId {
        if let Some(&known) = self.tasks.get(&id) {
            return known;
        }
        let task = match self.arena.task(id).clone() {
            Task::Run { rest, scope } => {
                Task::Run { rest: self.rest(rest), scope: self.scope(&scope) }
            }
            Task::Wait { call, rest, events, captures } => {
                let (rest, events) = (self.rest(rest), self.events(&events));
                Task::Wait { call: self.call(call), rest, events, captures }
            }
            Task::Done { length, code, scope } => {
                let length = (self.value)(Use::Mark, &length);
                Task::Done { length, code, scope: self.scope(&scope) }
            }
        };
        let copy = self.arena.intern(task);
        self.tasks.insert(id, copy);
        copy
    }

    fn call(&mut self, id: CallId) -> CallId {
        if let Some(&known) = self.calls.get(&id) {
            return known;
        }
        let Some(call) = self.arena.call(id) else { return id };
        let threads = self.threads(&call.threads);
        let copy = self.arena.intern_call(call.callee, threads);
        self.calls.insert(id, copy);
        copy
    }

    fn rest(&mut self, rest: Rest) -> Rest {
        let (frames, mut rest) = self.arena.unstack(rest);
        for mut frame in frames {
            let held = match &mut frame {
                Frame::Count { left, .. } => Some((Use::Counter, left)),
                Frame::Decode { decoding, .. } => {
                    decoding.number.as_mut().map(|it| (Use::Number, it))
                }
                Frame::Leave { outer, .. } => outer.as_mut().map(|end| (Use::WindowEnd, end)),
                Frame::Close { start, .. } => Some((Use::Mark, start)),
                Frame::Match(_) | Frame::Abandon(_) | Frame::Repeat { .. } => None,
            };
            if let Some((purpose, value)) = held {
                *value = (self.value)(purpose, value);
            }
            rest = self.arena.push(self.outline, frame, rest);
        }
        rest
    }

    fn scope(&mut self, scope: &Scope) -> Rc<Scope> {
        self.arena.spend(WORK_A_BINDING * scope.bindings.len());
        let window = scope.window.as_ref().map(|end| (self.value)(Use::WindowEnd, end));
        let bindings = scope.bindings.iter().enumerate();
        let bindings = bindings.map(|(name, it)| (self.value)(Use::Binding(name), it)).collect();
        Rc::new(Scope { window, bindings, events: self.events(&scope.events), ..*scope })
    }

    fn events(&mut self, events: &[Event]) -> Vec<Event> {
        let mut mark = |position| (self.value)(Use::Mark, position);
        let copy =
            events.iter().map(|it| Event { start: mark(&it.start), end: mark(&it.end), ..*it });
        copy.collect()
    }
}
