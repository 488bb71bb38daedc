//! Turns the parses that are alive after a step into a state, of which there are few: captures that
//! all agree on leave as events, what waits for a call that all share goes on the stack, and
//! numbers go into registers.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::formula::Formula;
use super::outline::Outline;
use super::rewrite::{Rewriter, Use};
use super::task::{Arena, CallId, Callee, Task, Thread};
use crate::automaton::{Effect, Event, Place, SymbolId, Value};

/// The call whose caller is on top of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OpenCall {
    pub callee: Callee,
    /// The frame may be accepted without this call's match, or events must leave before its own.
    pub is_tentative: bool,
}

/// The parses of one level of recursion: a state, or with [`CallId::ABOVE`] in it, a stack symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Level {
    pub threads: Vec<Thread>,
    /// `None` at the bottom, where the stack is empty.
    pub inside: Option<OpenCall>,
    /// The caller was popped for the sake of the next input, and must not be pushed back first.
    pub is_held_open: bool,
}

impl Level {
    pub fn new(threads: Vec<Thread>, inside: Option<OpenCall>) -> Self {
        Self { threads, inside, is_held_open: false }
    }

    pub fn is_tentative(&self) -> bool {
        self.inside.is_some_and(|call| call.is_tentative)
    }
}

/// What the states of one lowering share.
pub struct Workshop<'a> {
    pub arena: Arena,
    pub outline: &'a Outline<'a>,
    /// Each caller, with the call that it waits for.
    pub symbols: IndexSet<(Level, OpenCall), FxBuildHasher>,
    /// The place of the nth value of each use, in the stack or outside it.
    pub places: BTreeMap<(bool, Use, usize), Place>,
}

impl Workshop<'_> {
    /// Completes `effect` so that it leads to the level that is returned. `popped` is the symbol
    /// that `effect` pops.
    pub fn settle(
        &mut self,
        mut level: Level,
        effect: &mut Effect,
        popped: Option<SymbolId>,
    ) -> Level {
        level.threads = self.without_overruled(level.threads);
        self.emit(&mut level, effect);
        if self.agreed_event(&level).is_none() {
            self.push_caller(&mut level, effect, popped);
            self.emit(&mut level, effect);
        }
        self.store_numbers(level, effect)
    }

    pub fn store_numbers(&mut self, mut level: Level, effect: &mut Effect) -> Level {
        let (threads, mut stores) = self.store(&level.threads, None);
        stores.retain(|place, value| *value != Value::Stored(*place));
        effect.stores.extend(stores);
        level.threads = threads;
        level
    }

    /// Gives each value a register; or, for the threads that wait for `above`, a stack field.
    fn store(
        &mut self,
        threads: &[Thread],
        above: Option<CallId>,
    ) -> (Vec<Thread>, BTreeMap<Place, Value>) {
        let mut met: BTreeMap<Use, IndexSet<Value, FxBuildHasher>> = BTreeMap::new();
        let mut stores = BTreeMap::new();
        let places = &mut self.places;
        let mut place = |purpose: Use, value: &Value| {
            let (index, _) = met.entry(purpose).or_default().insert_full(value.clone());
            let id = places.len() as u32;
            let fresh = if above.is_some() { Place::Saved(id) } else { Place::Register(id) };
            let place = *places.entry((above.is_some(), purpose, index)).or_insert(fresh);
            stores.insert(place, value.clone());
            Value::Stored(place)
        };
        let call = above.map(|call| (call, CallId::ABOVE));
        let threads =
            Rewriter::new(&mut self.arena, self.outline, &mut place, call).threads(threads);
        (threads, stores)
    }

    /// At most one thread is the true parse, so one that is done rules out the others.
    fn without_overruled(&mut self, threads: Vec<Thread>) -> Vec<Thread> {
        let arena = &mut self.arena;
        let (mut done, mut running): (Vec<Thread>, Vec<_>) =
            threads.into_iter().partition(|it| matches!(arena.task(it.task), Task::Done { .. }));
        let mut settled = Formula::FALSE;
        done.sort_by_key(|it| {
            matches!(arena.task(it.task), Task::Done { length: Value::Position, .. })
        });
        for thread in &mut done {
            thread.guard = arena.formulas.unless(thread.guard, settled);
            settled = arena.formulas.or(settled, thread.guard);
        }
        running.retain(|thread| arena.formulas.unless(thread.guard, settled) != Formula::FALSE);
        running.extend(done);
        arena.canonical(running)
    }

    /// The next event of every parse that may be accepted.
    pub fn agreed_event(&self, level: &Level) -> Option<Event> {
        let mut firsts = level.threads.iter().map(|it| self.arena.task(it.task).events().first());
        let first = firsts.next()??;
        (!level.is_tentative() && firsts.all(|other| other == Some(first))).then(|| first.clone())
    }

    fn emit(&mut self, level: &mut Level, effect: &mut Effect) {
        let Some(event) = self.agreed_event(level).filter(|_| effect.event.is_none()) else {
            return;
        };
        effect.event = Some(event);
        for thread in &mut level.threads {
            let mut task = self.arena.task(thread.task).clone();
            match &mut task {
                Task::Wait { events, .. } => events,
                Task::Run { scope, .. } | Task::Done { scope, .. } => {
                    &mut Rc::make_mut(scope).events
                }
            }
            .remove(0);
            thread.task = self.arena.intern(task);
        }
        level.threads = self.arena.canonical(std::mem::take(&mut level.threads));
    }

    /// The outermost call inside which all the reading is done.
    pub fn shared_call(&self, threads: &[Thread]) -> Option<CallId> {
        let arena = &self.arena;
        let mut calls = arena.all_tasks(threads, CallId::ABOVE).into_iter().filter_map(|task| {
            if let Task::Wait { call, .. } = arena.task(task) { Some(*call) } else { None }
        });
        let mut tried = FxHashSet::default();
        calls.find(|&call| {
            if !tried.insert(call) {
                return false;
            }
            let outside = arena.all_tasks(threads, call);
            !outside.iter().any(|&task| matches!(arena.task(task), Task::Run { .. }))
        })
    }

    fn push_caller(&mut self, level: &mut Level, effect: &mut Effect, popped: Option<SymbolId>) {
        let Some(id) = self.shared_call(&level.threads) else { return };
        let Some(call) = self.arena.call(id) else { return };
        let is_tentative = level.is_tentative() || !self.all_wait_for(&level.threads, id);
        let open = OpenCall { callee: call.callee, is_tentative };
        let (callers, fields) = self.store(&level.threads, Some(id));
        let (index, _) = self.symbols.insert_full((Level::new(callers, level.inside), open));
        let symbol = SymbolId(index as u32);

        let is_unchanged = fields.iter().all(|(place, value)| *value == Value::Stored(*place));
        if popped == Some(symbol) && is_unchanged {
            effect.pops = false;
        } else {
            effect.pushes = Some(symbol);
            effect.stores.extend(fields);
        }
        *level = Level::new(call.threads.clone(), Some(open));
    }

    /// Whether every parse that may be accepted passes through `wanted` with no event held back.
    fn all_wait_for(&self, threads: &[Thread], wanted: CallId) -> bool {
        let (mut due, mut seen) = (threads.to_vec(), FxHashSet::from_iter([wanted]));
        while let Some(thread) = due.pop() {
            match self.arena.task(thread.task) {
                Task::Wait { call, events, .. } if events.is_empty() => {
                    let inner = self.arena.call(*call).filter(|_| seen.insert(*call));
                    due.extend(inner.iter().flat_map(|it| &it.threads));
                }
                _ => return false,
            }
        }
        true
    }
}
