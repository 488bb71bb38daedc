//! What a state of the lowering is made of: the parses that are still alive, each with what it has
//! left to match. Everything is interned, so that comparing two states compares a few ids.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::decode::Decoding;
use super::formula::{Formula, Formulas};
use super::outline::Outline;
use crate::automaton::{Event, Value};
use crate::peg::grammar::{ExprId, RuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TaskId(u32);

/// A list of frames, the next to run first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rest(u32);

impl Rest {
    pub const NOTHING: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallId(u32);

impl CallId {
    /// In a stack entry, the call that is running above it.
    pub const ABOVE: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Frame {
    Match(ExprId),
    /// A quantifier after `done` rounds. `idle` marks a round that has read nothing so far.
    Repeat {
        expr: ExprId,
        done: u32,
        idle: bool,
    },
    /// The end of a counted round; `left` includes it.
    Count {
        expr: ExprId,
        left: Value,
        optional: bool,
        idle: bool,
    },
    /// The end of the bytes that a `LET` or a length field decodes.
    Decode {
        expr: ExprId,
        decoding: Decoding,
    },
    /// The end of a `TAKE`, after which the input ends at `outer` again.
    Leave {
        expr: ExprId,
        outer: Option<Value>,
    },
    Close {
        expr: ExprId,
        slot: u32,
        start: Value,
    },
    /// The end of a predicate that is followed only in case it comes to an `__end`.
    Abandon(ExprId),
}

impl Frame {
    pub fn expr(&self) -> ExprId {
        match *self {
            Self::Match(expr)
            | Self::Abandon(expr)
            | Self::Repeat { expr, .. }
            | Self::Count { expr, .. }
            | Self::Decode { expr, .. }
            | Self::Leave { expr, .. }
            | Self::Close { expr, .. } => expr,
        }
    }

    /// Whether neither a byte nor a renaming of registers can change it.
    fn is_inert(&self) -> bool {
        matches!(
            self,
            Self::Match(_)
                | Self::Abandon(_)
                | Self::Repeat { idle: false, .. }
                | Self::Leave { outer: None, .. }
        )
    }

    /// The same for frames that differ only in their values.
    fn shape(&self) -> u64 {
        let detail = match self {
            Self::Repeat { done, .. } => *done,
            Self::Decode { decoding, .. } => decoding.progress,
            _ => 0,
        };
        hash((std::mem::discriminant(self), self.expr(), detail))
    }
}

/// What a parse carries along.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    /// The position at which the innermost `TAKE` ends.
    pub window: Option<Value>,
    /// A value for each name; none at all in a look-ahead that reads no name.
    pub bindings: Vec<Value>,
    /// The captures that have closed, but that another parse may yet overrule.
    pub events: Vec<Event>,
    pub captures: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    Run {
        rest: Rest,
        scope: Rc<Scope>,
    },
    /// Goes on with `rest` when the call returns, in the scope that it returns.
    Wait {
        call: CallId,
        rest: Rest,
        events: Vec<Event>,
        captures: bool,
    },
    /// The whole grammar has matched.
    Done {
        length: Value,
        code: u32,
        scope: Rc<Scope>,
    },
}

impl Task {
    pub fn events(&self) -> &[Event] {
        match self {
            Self::Wait { events, .. } => events,
            Self::Run { scope, .. } | Self::Done { scope, .. } => &scope.events,
        }
    }
}

/// A task that is the true parse if it matches and its guard holds. Of the threads of one call, at
/// most one can be that, so their order means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub guard: Formula,
    pub task: TaskId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Callee {
    pub rule: RuleId,
    /// It was called inside a `TAKE`, and so returns only to callers inside one.
    pub is_bounded: bool,
}

/// One run of a recursive rule, shared by all who called it at the same byte.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: Callee,
    pub threads: Vec<Thread>,
    never_fails: bool,
}

#[derive(Clone, Copy)]
struct RestFacts {
    is_inert: bool,
    never_fails: bool,
    shape: u64,
}

#[derive(Default)]
pub struct Arena {
    pub formulas: Formulas,
    /// The time spent so far, by a measure that does not depend on the machine.
    work: Cell<usize>,
    rests: IndexSet<(Frame, Rest), FxBuildHasher>,
    rest_facts: Vec<RestFacts>,
    tasks: IndexSet<Task, FxBuildHasher>,
    calls: IndexSet<Rc<Call>, FxBuildHasher>,
}

fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

impl Arena {
    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    pub fn spent(&self) -> usize {
        self.work.get()
    }

    pub fn push(&mut self, outline: &Outline, frame: Frame, rest: Rest) -> Rest {
        self.spend(1);
        let below = self.facts(rest);
        let facts = RestFacts {
            is_inert: below.is_inert && frame.is_inert(),
            never_fails: below.never_fails && outline.never_fails(&frame),
            shape: hash((frame.shape(), below.shape)),
        };
        let (index, is_new) = self.rests.insert_full((frame, rest));
        self.rest_facts.extend(is_new.then_some(facts));
        Rest(index as u32 + 1)
    }

    pub fn pop(&self, rest: Rest) -> Option<(Frame, Rest)> {
        Some(self.rests[rest.0.checked_sub(1)? as usize].clone())
    }

    pub fn frames(&self, rest: Rest) -> impl Iterator<Item = Frame> {
        std::iter::successors(self.pop(rest), |(_, below)| self.pop(*below)).map(|(it, _)| it)
    }

    /// The frames down to the last that is not inert, the outermost first, and what lies below.
    pub fn unstack(&self, mut rest: Rest) -> (Vec<Frame>, Rest) {
        let mut frames = Vec::new();
        while let Some((frame, below)) = self.pop(rest).filter(|_| !self.facts(rest).is_inert) {
            frames.push(frame);
            rest = below;
        }
        frames.reverse();
        (frames, rest)
    }

    fn facts(&self, rest: Rest) -> RestFacts {
        let nothing = RestFacts { is_inert: true, never_fails: true, shape: 0 };
        rest.0.checked_sub(1).map_or(nothing, |index| self.rest_facts[index as usize])
    }

    pub fn intern(&mut self, task: Task) -> TaskId {
        self.spend(4 + 2 * task.events().len());
        TaskId(self.tasks.insert_full(task).0 as u32)
    }

    pub fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.0 as usize]
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    /// Whether the task matches whatever follows.
    pub fn never_fails(&self, id: TaskId) -> bool {
        match self.task(id) {
            Task::Run { rest, .. } => self.facts(*rest).never_fails,
            Task::Wait { call, rest, .. } => {
                self.facts(*rest).never_fails && self.call(*call).is_some_and(|it| it.never_fails)
            }
            Task::Done { .. } => true,
        }
    }

    /// Orders tasks without regard to which registers they use.
    pub fn shape(&self, id: TaskId) -> (u8, u64, usize) {
        match self.task(id) {
            Task::Run { rest, scope } => (0, self.facts(*rest).shape, scope.events.len()),
            Task::Wait { rest, events, .. } => (1, self.facts(*rest).shape, events.len()),
            Task::Done { code, scope, .. } => (2, (*code).into(), scope.events.len()),
        }
    }

    pub fn intern_call(&mut self, callee: Callee, threads: Vec<Thread>) -> CallId {
        let threads = self.canonical(threads);
        let is_sure = |it: &Thread| it.guard == Formula::TRUE && self.never_fails(it.task);
        let never_fails = threads.iter().any(is_sure);
        CallId(self.calls.insert_full(Rc::new(Call { callee, threads, never_fails })).0 as u32 + 1)
    }

    /// `None` for [`CallId::ABOVE`].
    pub fn call(&self, id: CallId) -> Option<Rc<Call>> {
        Some(self.calls[id.0.checked_sub(1)? as usize].clone())
    }

    /// One thread for each task that may still be the true parse, in a fixed order.
    pub fn canonical(&mut self, mut threads: Vec<Thread>) -> Vec<Thread> {
        self.spend(threads.len());
        threads.sort_by_key(|thread| thread.task);
        threads.dedup_by(|later, first| {
            let is_same = later.task == first.task;
            if is_same {
                first.guard = self.formulas.or(first.guard, later.guard);
            }
            is_same
        });
        threads.retain(|thread| thread.guard != Formula::FALSE);
        threads.sort_by_key(|thread| (self.shape(thread.task), thread.guard));
        threads
    }

    /// The threads' own tasks, then those that their guards look ahead with.
    pub fn tasks_of(&self, threads: &[Thread]) -> Vec<TaskId> {
        let guards = threads.iter().flat_map(|thread| self.formulas.variables(thread.guard));
        let mut lookaheads: Vec<TaskId> = guards.collect();
        self.spend(threads.len() + lookaheads.len());
        lookaheads.sort();
        lookaheads.dedup();
        lookaheads.sort_by_key(|&task| self.shape(task));
        threads.iter().map(|thread| thread.task).chain(lookaheads).collect()
    }

    /// The tasks of `threads` and of the calls that they wait for, but for those inside `except`.
    pub fn all_tasks(&self, threads: &[Thread], except: CallId) -> Vec<TaskId> {
        let mut tasks: IndexSet<TaskId, FxBuildHasher> =
            self.tasks_of(threads).into_iter().collect();
        let mut next = 0;
        while let Some(&task) = tasks.get_index(next) {
            if let Task::Wait { call, .. } = *self.task(task)
                && let Some(call) = self.call(call).filter(|_| call != except)
            {
                tasks.extend(self.tasks_of(&call.threads));
            }
            next += 1;
        }
        tasks.into_iter().collect()
    }
}
