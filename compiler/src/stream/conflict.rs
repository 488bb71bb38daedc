//! Tells when a state holds more than any grammar that streams would need, and which two places of
//! the grammar are the reason.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::rewrite::{Rewriter, Use};
use super::settle::{Level, Workshop};
use super::task::{Arena, CallId, Frame, Task, TaskId, Thread};
use super::{STATE_LIMIT, TOO_LARGE};
use crate::automaton::Value;
use crate::diagnostic::Diagnostic;
use crate::peg::grammar::{ExprKind, Grammar};
use crate::source::Span;

/// Recursive calls, one inside the other, that a state may hold outside the stack.
const MOST_NESTED: usize = 8;
/// Captures that a parse may hold back, beyond one for each slot.
const MOST_EVENTS: usize = 24;
/// Numbers of one use, beyond one for each operator that makes numbers.
const MOST_NUMBERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Recursion,
    Capture,
    Numbers,
    Size,
    /// One byte passes through too many expressions.
    Depth,
}

/// How much a state holds of each thing that might grow without end.
pub struct Load {
    nesting: usize,
    events: usize,
    numbers: usize,
}

impl Load {
    pub fn of(shop: &mut Workshop, threads: &[Thread]) -> Self {
        let tasks = shop.arena.all_tasks(threads, CallId::ABOVE);
        let events = tasks.iter().map(|&it| shop.arena.task(it).events().len()).max().unwrap_or(0);
        let mut depths = FxHashMap::default();
        let nesting =
            tasks.iter().map(|&it| nesting(&shop.arena, it, &mut depths)).max().unwrap_or(0);
        let numbers = numbers(shop, threads).values().map(BTreeSet::len).max().unwrap_or(0);
        Self { nesting, events, numbers }
    }

    pub fn weight(&self) -> usize {
        self.nesting + self.events + self.numbers.saturating_sub(1)
    }

    pub fn excess(&self, outline: &Outline) -> Option<Cause> {
        let makes_number = |&&id: &&_| match *outline.kind(id) {
            ExprKind::Repeat { min, max, .. } => max.unwrap_or(min) > 1,
            ref kind => matches!(kind, ExprKind::Let { .. } | ExprKind::Counted { .. }),
        };
        if self.nesting > MOST_NESTED {
            Some(Cause::Recursion)
        } else if self.events > MOST_EVENTS + outline.grammar.slots.len() {
            Some(Cause::Capture)
        } else {
            let spare = self.numbers.saturating_sub(MOST_NUMBERS);
            (spare > 0 && spare > outline.used.iter().filter(makes_number).count())
                .then_some(Cause::Numbers)
        }
    }
}

fn nesting(arena: &Arena, task: TaskId, known: &mut FxHashMap<CallId, usize>) -> usize {
    let Task::Wait { call, .. } = *arena.task(task) else { return 0 };
    if !known.contains_key(&call) {
        let inner = arena.call(call).map(|call| arena.tasks_of(&call.threads)).unwrap_or_default();
        let deepest = inner.into_iter().map(|task| nesting(arena, task, known)).max();
        known.insert(call, 1 + deepest.unwrap_or(0));
    }
    known[&call]
}

/// The values that the threads hold, by use. Marks are bounded by the tasks and events.
fn numbers(shop: &mut Workshop, threads: &[Thread]) -> BTreeMap<Use, BTreeSet<Value>> {
    let mut held: BTreeMap<Use, BTreeSet<Value>> = BTreeMap::new();
    let mut note = |purpose: Use, value: &Value| {
        held.entry(purpose).or_default().insert(value.clone());
        value.clone()
    };
    Rewriter::new(&mut shop.arena, shop.outline, &mut note, None).threads(threads);
    held.remove(&Use::Mark);
    held
}

/// Where a task will read next, or the call that it waits for.
fn place(shop: &Workshop, task: TaskId) -> Span {
    let grammar = shop.outline.grammar;
    let next = |rest| shop.arena.frames(rest).next().map(|frame| frame.expr());
    match *shop.arena.task(task) {
        Task::Run { rest, .. } => next(rest).map(|expr| grammar.expr(expr).span),
        Task::Wait { call, rest, .. } => shop.arena.call(call).zip(next(rest)).map(|(call, next)| {
            let is_site = |&&id: &&_| {
                matches!(*shop.outline.kind(id), ExprKind::Call(rule) if rule == call.callee.rule)
                    && grammar.expr(id).rule == grammar.expr(next).rule
            };
            let site = shop.outline.used.iter().filter(|&&id| id < next).rfind(is_site);
            site.map_or(grammar.rule(call.callee.rule).span, |&site| grammar.expr(site).span)
        }),
        Task::Done { .. } => None,
    }
    .unwrap_or(grammar.rule(grammar.start).span)
}

impl Cause {
    /// A state limit is reached first where the ways to grow are many.
    pub fn refined(self, shop: &mut Workshop, level: &Level) -> Self {
        let load = Load::of(shop, &level.threads);
        match self {
            Self::Size if load.nesting > MOST_NESTED / 2 => Self::Recursion,
            Self::Size if load.events > MOST_EVENTS / 2 => Self::Capture,
            Self::Size if load.numbers > MOST_NUMBERS / 2 => Self::Numbers,
            _ => self,
        }
    }

    /// The two places that are in conflict in `level`, if any are.
    pub fn rivals(self, shop: &mut Workshop, level: &Level) -> Option<[Span; 2]> {
        let tasks = shop.arena.all_tasks(&level.threads, CallId::ABOVE);
        match self {
            Self::Recursion => recursion_rivals(shop, level, &tasks),
            Self::Capture => capture_rivals(shop, level, &tasks),
            Self::Numbers => number_rivals(shop, &tasks),
            Self::Depth => None,
            Self::Size => {
                let reading =
                    tasks.iter().filter(|&&it| matches!(shop.arena.task(it), Task::Run { .. }));
                let places: BTreeSet<Span> = reading.map(|&task| place(shop, task)).collect();
                Some([*places.first()?, *places.last()?]).filter(|_| places.len() > 1)
            }
        }
    }

    pub fn diagnostic(
        self,
        grammar: &Grammar,
        places: Option<[Span; 2]>,
        input: &[u8],
    ) -> Diagnostic {
        let (code, message, labels, help) = match self {
            Self::Recursion => (
                "E0302",
                "this grammar cannot stream: one stack cannot follow both of these".into(),
                ["this call may be open, to any depth", "while this reads the same bytes"],
                "let the bytes before the call decide between the two, or let both make the same call",
            ),
            Self::Capture => (
                "E0303",
                "this grammar cannot stream: too many captures would have to be held back".into(),
                ["this capture has closed", "but the frame may yet be accepted by way of this"],
                "let the two exclude each other before the capture closes, as with `!`; \
                 and close few captures at one byte",
            ),
            Self::Numbers => (
                "E0304",
                "this grammar cannot stream: too many lengths or counts run at once".into(),
                ["this one is still running", "when this one starts"],
                "let the bytes before a length or a count decide whether it is one; \
                 write an optional field as `IF(absent) / Field`, not as `(IF(present) Field)?`",
            ),
            Self::Size => (
                TOO_LARGE,
                format!(
                    "this grammar is too large to stream: it passes the limit of {STATE_LIMIT} states"
                ),
                ["this must be followed", "together with this"],
                "let fewer alternatives and look-aheads overlap, or shorten the longest",
            ),
            Self::Depth => (
                TOO_LARGE,
                "this grammar is too large to stream: one byte passes through too many expressions"
                    .into(),
                ["", ""],
                "shorten the chains of rules and alternatives that come before a byte",
            ),
        };
        let diagnostic = Diagnostic::error(code, message, help);
        let Some([first, second]) = places else {
            return diagnostic.label(grammar.rule(grammar.start).span, "starting here");
        };
        let note = format!("the input \"{}\" reaches both", input.escape_ascii());
        diagnostic.label(first, labels[0]).label(second, labels[1]).note(note)
    }
}

fn recursion_rivals(shop: &Workshop, level: &Level, tasks: &[TaskId]) -> Option<[Span; 2]> {
    tasks.iter().find_map(|&waiter| {
        let Task::Wait { call, .. } = *shop.arena.task(waiter) else { return None };
        let outside = shop.arena.all_tasks(&level.threads, call).into_iter();
        let mut reading = outside.filter(|&it| matches!(shop.arena.task(it), Task::Run { .. }));
        Some([place(shop, waiter), place(shop, reading.next()?)])
    })
}

fn capture_rivals(shop: &Workshop, level: &Level, tasks: &[TaskId]) -> Option<[Span; 2]> {
    let first_event = |task: TaskId| shop.arena.task(task).events().first();
    let event = tasks.iter().find_map(|&task| first_event(task))?;
    let callers = shop.symbols.iter().filter(|(_, open)| Some(*open) == level.inside);
    let threads = level.threads.iter().chain(callers.flat_map(|(caller, _)| &caller.threads).rev());
    let other = threads.map(|thread| thread.task).find(|&task| first_event(task) != Some(event))?;
    Some([shop.outline.grammar.slots[event.slot as usize].span, place(shop, other)])
}

/// Two tasks that hold different numbers for one operator.
fn number_rivals(shop: &Workshop, tasks: &[TaskId]) -> Option<[Span; 2]> {
    let mut first_seen = BTreeMap::new();
    for &task in tasks {
        let Task::Run { rest, ref scope } = *shop.arena.task(task) else { continue };
        let mut window = scope.window.clone();
        let held = shop.arena.frames(rest).filter_map(|frame| match frame {
            Frame::Count { expr, left, .. } => Some((expr, (Use::Counter, Some(left)))),
            Frame::Decode { expr, decoding } => Some((expr, (Use::Number, decoding.number))),
            Frame::Leave { expr, outer } => {
                Some((expr, (Use::WindowEnd, std::mem::replace(&mut window, outer))))
            }
            _ => None,
        });
        for (expr, (purpose, value)) in held {
            let (first_task, first_value) =
                first_seen.entry((expr, purpose)).or_insert((task, value.clone()));
            if *first_value != value {
                return Some([place(shop, *first_task), shop.outline.grammar.expr(expr).span]);
            }
        }
    }
    None
}
