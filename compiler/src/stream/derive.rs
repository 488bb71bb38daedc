//! The derivative of a set of parses: what is left of each once the next input has been read.
//!
//! All alternatives are followed at once. `A / B` becomes two threads, and the guard of `B`'s is
//! "`A` will not match here", a formula over tasks that are themselves derived with every byte.
//! Loops and predicates are guarded likewise, so ordered choice stays exact at any look-ahead.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::decode::Decoding;
use super::formula::{Formula, Formulas, Substitute};
use super::outline::Outline;
use super::task::{Arena, CallId, Callee, Frame, Rest, Scope, Task, TaskId, Thread};
use super::{Settings, arithmetic};
use crate::automaton::oracle::Oracle;
use crate::automaton::{Event, Input, Operator, Value};
use crate::byte_set::ByteSet;
use crate::peg::grammar::{Count, Counting, ExprId, ExprKind, RuleId};

/// The most expressions that one input may pass through without being read.
const DEEPEST: u32 = 20_000;

/// What becomes of some parses.
#[derive(Clone, Default)]
pub struct Derived {
    /// Those that read the byte, or that were done.
    pub threads: Vec<Thread>,
    /// Those that matched before it, each with its guard.
    pub returns: Vec<(Formula, Rc<Scope>)>,
}

pub struct Deriver<'a> {
    pub arena: &'a mut Arena,
    pub oracle: &'a mut Oracle,
    outline: &'a Outline<'a>,
    settings: Settings,
    /// What became of the call above the stack entry that is being derived.
    pub above: Option<(Callee, Derived)>,
    runs: FxHashMap<(Rest, Rc<Scope>), Derived>,
    calls: FxHashMap<CallId, Derived>,
    guards: FxHashMap<Formula, Formula>,
    depth: u32,
    pub is_too_deep: bool,
}

/// The bytes that match one of a string's.
pub fn spellings(byte: u8, ignore_case: bool) -> ByteSet {
    match ignore_case {
        true => [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()].into_iter().collect(),
        false => ByteSet::single(byte),
    }
}

fn is_here(position: &Value) -> Value {
    position.clone().apply(Operator::Equal, Value::Position)
}

impl Substitute for Deriver<'_> {
    fn formulas(&mut self) -> &mut Formulas {
        &mut self.arena.formulas
    }

    fn substituted(&mut self) -> &mut FxHashMap<Formula, Formula> {
        &mut self.guards
    }

    fn replacement(&mut self, variable: TaskId) -> Formula {
        let derived = self.task(variable);
        self.will_match(&derived)
    }
}

impl<'a> Deriver<'a> {
    pub fn new(
        arena: &'a mut Arena,
        oracle: &'a mut Oracle,
        outline: &'a Outline<'a>,
        settings: Settings,
    ) -> Self {
        let (runs, calls, guards) = Default::default();
        let (above, depth, is_too_deep) = (None, 0, false);
        Self { arena, oracle, outline, settings, above, runs, calls, guards, depth, is_too_deep }
    }

    pub fn work(&self) -> usize {
        1 + self.runs.len() + self.guards.len() + self.oracle.known.tests.len()
    }

    pub fn threads(&mut self, threads: &[Thread]) -> Derived {
        let mut all = Derived::default();
        for thread in threads {
            let guard = self.substitute(thread.guard);
            self.add(&mut all, guard, |this| this.task(thread.task));
        }
        all
    }

    /// Adds what `derive` gives, under `guard`.
    fn add(
        &mut self,
        all: &mut Derived,
        guard: Formula,
        derive: impl FnOnce(&mut Self) -> Derived,
    ) {
        if guard == Formula::FALSE {
            return;
        }
        let more = derive(self);
        let formulas = &mut self.arena.formulas;
        for thread in more.threads {
            let guard = formulas.and(guard, thread.guard);
            match all.threads.iter_mut().find(|it| it.task == thread.task) {
                Some(same) => same.guard = formulas.or(same.guard, guard),
                None if guard == Formula::FALSE => {}
                None => all.threads.push(Thread { guard, ..thread }),
            }
        }
        for (inner, scope) in more.returns {
            let guard = formulas.and(guard, inner);
            match all.returns.iter_mut().find(|it| it.1 == scope) {
                Some(same) => same.0 = formulas.or(same.0, guard),
                None if guard == Formula::FALSE => {}
                None => all.returns.push((guard, scope)),
            }
        }
    }

    fn only(&mut self, task: Task) -> Derived {
        let thread = Thread { guard: Formula::TRUE, task: self.arena.intern(task) };
        Derived { threads: vec![thread], returns: vec![] }
    }

    fn will_match(&mut self, derived: &Derived) -> Formula {
        let mut any = Formula::FALSE;
        for (guard, _) in &derived.returns {
            any = self.arena.formulas.or(any, *guard);
        }
        for &Thread { mut guard, task } in &derived.threads {
            if !self.arena.never_fails(task) {
                let matches = self.arena.formulas.variable(task);
                guard = self.arena.formulas.and(guard, matches);
            }
            any = self.arena.formulas.or(any, guard);
        }
        any
    }

    /// Whether `expr` matches from here, or comes to an `__end`.
    fn look_ahead(&mut self, expr: ExprId, scope: &Scope) -> Formula {
        self.look_ahead_with(expr, Rest::NOTHING, scope)
    }

    fn look_ahead_with(&mut self, expr: ExprId, rest: Rest, scope: &Scope) -> Formula {
        let bindings = self.outline.needs_bindings.of(expr).then(|| scope.bindings.clone());
        let (window, bindings) = (scope.window.clone(), bindings.unwrap_or_default());
        let scope = Rc::new(Scope { window, bindings, ..Scope::default() });
        let derived = self.enter(expr, rest, &scope);
        self.will_match(&derived)
    }

    fn task(&mut self, id: TaskId) -> Derived {
        match self.arena.task(id).clone() {
            Task::Run { rest, scope } => self.run(rest, &scope),
            Task::Wait { call, rest, events, captures } => self.wait(call, rest, events, captures),
            done => self.only(done),
        }
    }

    fn wait(&mut self, id: CallId, rest: Rest, events: Vec<Event>, captures: bool) -> Derived {
        let (callee, inner) = match (self.arena.call(id), self.calls.get(&id)) {
            (None, _) => self.above.clone().expect("only a stack entry waits for the call above"),
            (Some(call), Some(known)) => (call.callee, known.clone()),
            (Some(call), None) => {
                let derived = self.threads(&call.threads);
                self.calls.insert(id, derived.clone());
                (call.callee, derived)
            }
        };
        let mut all = Derived::default();
        if !inner.threads.is_empty()
            && let Some(rest) = self.after_byte(rest)
        {
            let call = self.arena.intern_call(callee, inner.threads);
            all = self.only(Task::Wait { call, rest, events: events.clone(), captures });
        }
        for (guard, scope) in inner.returns {
            let events = if captures { [&events[..], &scope.events].concat() } else { vec![] };
            let scope = Rc::new(Scope { events, captures, ..Scope::clone(&scope) });
            self.add(&mut all, guard, |this| this.run(rest, &scope));
        }
        all
    }

    fn push(&mut self, frame: Frame, rest: Rest) -> Rest {
        self.arena.push(self.outline, frame, rest)
    }

    fn push_expr(&mut self, expr: ExprId, rest: Rest) -> Rest {
        match self.outline.kind(expr) {
            ExprKind::Repeat { .. } => {
                self.push(Frame::Repeat { expr, done: 0, idle: false }, rest)
            }
            _ => self.push(Frame::Match(expr), rest),
        }
    }

    fn enter(&mut self, expr: ExprId, rest: Rest, scope: &Rc<Scope>) -> Derived {
        let rest = self.push_expr(expr, rest);
        self.run(rest, scope)
    }

    fn enter_under(
        &mut self,
        body: ExprId,
        frame: Frame,
        rest: Rest,
        scope: &Rc<Scope>,
    ) -> Derived {
        let rest = self.push(frame, rest);
        self.enter(body, rest, scope)
    }

    fn run(&mut self, whole: Rest, scope: &Rc<Scope>) -> Derived {
        let Some((frame, rest)) = self.arena.pop(whole) else {
            return Derived { threads: vec![], returns: vec![(Formula::TRUE, scope.clone())] };
        };
        if let Some(known) = self.runs.get(&(whole, scope.clone())) {
            return known.clone();
        }
        self.is_too_deep |= self.depth > DEEPEST || self.runs.len() > 10 * DEEPEST as usize;
        if self.is_too_deep {
            return Derived::default();
        }
        self.depth += 1;
        let derived = self.frame(frame, rest, scope);
        self.depth -= 1;
        self.runs.insert((whole, scope.clone()), derived.clone());
        derived
    }

    fn frame(&mut self, frame: Frame, rest: Rest, scope: &Rc<Scope>) -> Derived {
        match frame {
            // A round that read nothing would do the same again.
            Frame::Repeat { idle: true, .. } | Frame::Count { idle: true, .. } => {
                self.run(rest, scope)
            }
            Frame::Match(expr) => self.expr(expr, rest, scope),
            Frame::Abandon(_) => Derived::default(),
            Frame::Repeat { expr, done, .. } => self.repeat(expr, done, rest, scope),
            Frame::Count { expr, left, optional, .. } => {
                if self.oracle.holds(left.clone().apply(Operator::Equal, 1)) {
                    return self.run(rest, scope);
                }
                self.count(expr, left.apply(Operator::Subtract, 1), optional, rest, scope)
            }
            Frame::Decode { expr, decoding } => match decoding.finish() {
                Some(number) => self.decoded(expr, number, rest, scope),
                None => Derived::default(),
            },
            Frame::Leave { outer, .. } => match self.is_at_window_end(scope) {
                true => self.run(rest, &Rc::new(Scope { window: outer, ..Scope::clone(scope) })),
                false => Derived::default(),
            },
            Frame::Close { slot, start, .. } => {
                let mut scope = Scope::clone(scope);
                scope.events.push(Event { slot, start, end: Value::Position });
                self.run(rest, &Rc::new(scope))
            }
        }
    }

    fn expr(&mut self, expr: ExprId, rest: Rest, scope: &Rc<Scope>) -> Derived {
        let mut all = Derived::default();
        match self.outline.kind(expr) {
            ExprKind::Literal { .. } | ExprKind::Repeat { .. } => self.repeat(expr, 0, rest, scope),
            ExprKind::Byte(set) => self.read(*set, rest, scope),
            ExprKind::Call(rule) => self.call(*rule, rest, scope),
            ExprKind::Sequence(items) => {
                let rest = items.iter().rfold(rest, |rest, &item| self.push_expr(item, rest));
                self.run(rest, scope)
            }
            ExprKind::Choice(items) => {
                let mut guard = Formula::TRUE;
                for (index, &item) in items.iter().enumerate() {
                    self.add(&mut all, guard, |this| this.enter(item, rest, scope));
                    if guard != Formula::FALSE && index + 1 < items.len() {
                        let matches = self.look_ahead(item, scope);
                        guard = self.arena.formulas.unless(guard, matches);
                    }
                }
                all
            }
            kind @ (ExprKind::And(body) | ExprKind::Not(body)) => {
                let matches = self.look_ahead(*body, scope);
                let mut ends = Formula::FALSE;
                if self.outline.may_end.of(*body) {
                    let abandon = self.push(Frame::Abandon(expr), Rest::NOTHING);
                    all = self.enter(*body, abandon, scope);
                    ends = self.look_ahead_with(*body, abandon, scope);
                }
                let guard = match kind {
                    ExprKind::And(_) => self.arena.formulas.unless(matches, ends),
                    _ => self.arena.formulas.unless(Formula::TRUE, matches),
                };
                self.add(&mut all, guard, |this| this.run(rest, scope));
                all
            }
            ExprKind::Capture { slot, body, .. } if scope.captures => {
                let close = Frame::Close { expr, slot: slot.0, start: Value::Position };
                self.enter_under(*body, close, rest, scope)
            }
            ExprKind::Capture { body, .. } => self.enter(*body, rest, scope),
            ExprKind::End(code) => {
                self.only(Task::Done { length: Value::Position, code: *code, scope: scope.clone() })
            }
            ExprKind::Let { body, decoder, .. } => {
                let decoding = Decoding::new(*decoder, 32);
                self.enter_under(*body, Frame::Decode { expr, decoding }, rest, scope)
            }
            ExprKind::Counted { count: Count::Field { field, decoder }, operator, body } => {
                let decoding = Decoding::new(*decoder, self.count_bits(*operator, *body));
                self.enter_under(*field, Frame::Decode { expr, decoding }, rest, scope)
            }
            ExprKind::Counted { count: Count::Computed(number), operator, body } => {
                let Some(number) = arithmetic::number(number, &scope.bindings, self.oracle) else {
                    return all;
                };
                let bits = self.count_bits(*operator, *body);
                self.decoded(expr, number.apply(Operator::Saturate, bits), rest, scope)
            }
            ExprKind::If(test) if arithmetic::condition(test, &scope.bindings, self.oracle) => {
                self.run(rest, scope)
            }
            // The rest are refused before the lowering starts.
            ExprKind::If(_) | ExprKind::Reference(_) | ExprKind::LengthCall { .. } => all,
        }
    }

    /// A count above the longest frame fails like any other that is too large, unless rounds may
    /// be empty.
    fn count_bits(&self, operator: Counting, body: ExprId) -> u32 {
        match operator == Counting::Times && self.outline.may_be_empty.of(body) {
            true => 32,
            false => self.settings.position_bits,
        }
    }

    /// Goes on with the number that a `LET`, a `TAKE` or a `TIMES` has been given.
    fn decoded(&mut self, expr: ExprId, number: Value, rest: Rest, scope: &Rc<Scope>) -> Derived {
        let mut inner = Scope::clone(scope);
        match *self.outline.kind(expr) {
            ExprKind::Counted { operator: Counting::Take, body, .. } => {
                let end = Value::Position.apply(Operator::Add, number);
                let end = end.apply(Operator::Saturate, self.settings.position_bits);
                let leave = Frame::Leave { expr, outer: inner.window.replace(end) };
                self.enter_under(body, leave, rest, &Rc::new(inner))
            }
            ExprKind::Counted { body, .. } => {
                let count = match self.outline.may_be_empty.of(body) {
                    true => arithmetic::in_range(number, self.oracle),
                    false => Some(number),
                };
                let Some(count) = count else { return Derived::default() };
                match self.oracle.holds(count.clone().apply(Operator::Equal, 0)) {
                    true => self.run(rest, scope),
                    false => self.count(expr, count, false, rest, scope),
                }
            }
            ExprKind::Let { name, .. } => {
                let Some(number) = arithmetic::in_range(number, self.oracle) else {
                    return Derived::default();
                };
                if let Some(binding) = inner.bindings.get_mut(name.index()) {
                    *binding = number;
                }
                self.run(rest, &Rc::new(inner))
            }
            _ => Derived::default(),
        }
    }

    fn call(&mut self, rule: RuleId, rest: Rest, scope: &Rc<Scope>) -> Derived {
        let body = self.outline.grammar.rule(rule).body;
        if !self.outline.stacked[rule.index()] || rest == Rest::NOTHING {
            return self.enter(body, rest, scope);
        }
        let captures = self.outline.may_capture.of(body);
        let inner = Rc::new(Scope { events: vec![], captures, ..Scope::clone(scope) });
        let whole = self.push_expr(body, Rest::NOTHING);
        let first = self.only(Task::Run { rest: whole, scope: inner });
        let callee = Callee { rule, is_bounded: scope.window.is_some() };
        let call = self.arena.intern_call(callee, first.threads);
        self.wait(call, rest, scope.events.clone(), scope.captures)
    }

    /// A quantifier after `done` rounds, or a string after `done` bytes.
    fn repeat(&mut self, expr: ExprId, done: u32, rest: Rest, scope: &Rc<Scope>) -> Derived {
        let later = |this: &mut Self, done, last, idle| match Some(done) == last {
            true => rest,
            false => this.push(Frame::Repeat { expr, done, idle }, rest),
        };
        let (body, min, max) = match self.outline.kind(expr) {
            ExprKind::Repeat { body, min, max } if Some(done) != *max => (*body, *min, *max),
            ExprKind::Literal { bytes, ignore_case } if !bytes.is_empty() => {
                let rest = later(self, done + 1, Some(bytes.len() as u32), false);
                return self.read(spellings(bytes[done as usize], *ignore_case), rest, scope);
            }
            _ => return self.run(rest, scope),
        };
        // An empty round that captures is not for nothing, so none may be skipped.
        let is_empty = self.outline.may_be_empty.of(body);
        let is_literal = is_empty && self.outline.may_capture.of(body);
        let optional = done >= min;
        let goal = if optional { max.unwrap_or(done) } else { min };
        if goal - done > self.settings.longest_unrolled && !is_literal {
            let rest = if optional { rest } else { later(self, goal, max, false) };
            return self.count(expr, (goal - done).into(), optional, rest, scope);
        }
        let again = later(self, goal.min(done.saturating_add(1)), max, is_empty && !is_literal);
        self.round(body, optional, again, rest, scope)
    }

    fn count(
        &mut self,
        expr: ExprId,
        left: Value,
        optional: bool,
        rest: Rest,
        scope: &Rc<Scope>,
    ) -> Derived {
        let (ExprKind::Repeat { body, .. } | ExprKind::Counted { body, .. }) =
            *self.outline.kind(expr)
        else {
            return Derived::default();
        };
        let idle = self.outline.may_be_empty.of(body);
        let again = self.push(Frame::Count { expr, left, optional, idle }, rest);
        self.round(body, optional, again, rest, scope)
    }

    /// `body` and then `again`; or, if it is optional and will not match, `rest`.
    fn round(
        &mut self,
        body: ExprId,
        optional: bool,
        again: Rest,
        rest: Rest,
        scope: &Rc<Scope>,
    ) -> Derived {
        let mut all = self.enter(body, again, scope);
        if optional {
            let matches = self.look_ahead(body, scope);
            let fails = self.arena.formulas.unless(Formula::TRUE, matches);
            self.add(&mut all, fails, |this| this.run(rest, scope));
        }
        all
    }

    fn is_at_window_end(&mut self, scope: &Scope) -> bool {
        scope.window.as_ref().is_some_and(|end| self.oracle.holds(is_here(end)))
    }

    fn read(&mut self, set: ByteSet, rest: Rest, scope: &Rc<Scope>) -> Derived {
        let is_read = self.oracle.is_input(Input::bytes(set)) && !self.is_at_window_end(scope);
        match is_read.then(|| self.after_byte(rest)).flatten() {
            Some(rest) => self.only(Task::Run { rest, scope: scope.clone() }),
            None => Derived::default(),
        }
    }

    /// `rest` once the byte has been read inside it; `None` if that makes it fail.
    ///
    /// Only the innermost `TAKE` is asked whether it ends here. A parse that overruns an outer one
    /// cannot end that in time, but a look-ahead never has to. It matters only to a parse that
    /// does end the outer `TAKE` here, and that one has asked.
    fn after_byte(&mut self, rest: Rest) -> Option<Rest> {
        let (frames, mut rest) = self.arena.unstack(rest);
        for mut frame in frames {
            match &mut frame {
                Frame::Repeat { idle, .. } | Frame::Count { idle, .. } => *idle = false,
                Frame::Decode { decoding, .. } => *decoding = decoding.feed(self.oracle)?,
                Frame::Leave { outer: Some(end), .. } if self.oracle.has_said(&is_here(end)) => {
                    return None;
                }
                _ => {}
            }
            rest = self.push(frame, rest);
        }
        Some(rest)
    }
}
