//! One transition: what a state does in one case of input, registers and stack.
//!
//! Hardware pops one entry a clock and sends one event. Where a byte needs more, the transition
//! stalls: it does a part, and leaves the byte to the next.

use super::Settings;
use super::derive::{Derived, Deriver};
use super::formula::Formula;
use super::rewrite::Rewriter;
use super::settle::{Level, OpenCall, Workshop};
use super::task::{CallId, Rest, Task, Thread};
use crate::automaton::oracle::Oracle;
use crate::automaton::{Accepted, Effect, Input, SymbolId, Value};
use crate::byte_set::ByteSet;

pub enum Move {
    To(Level, Effect),
    Accept(Accepted),
    Reject,
    /// It depends on the top of the stack, which the case leaves open.
    AskCaller,
    TooDeep,
}

pub struct Stepper<'a> {
    pub shop: Workshop<'a>,
    pub settings: Settings,
    /// What may come after each rule.
    pub followers: Vec<Input>,
}

impl Stepper<'_> {
    pub fn step(&mut self, level: &Level, oracle: &mut Oracle) -> Move {
        if !level.is_held_open && self.has_backlog(level) {
            return self.go(level.clone(), Effect { stalls: true, ..Effect::default() }, None);
        }
        loop {
            let (answers, symbols) = (oracle.known.tests.len(), self.shop.symbols.len());
            let result = self.read(level, oracle);
            // What was derived before a `TAKE` was known to end here may have overrun it.
            if oracle.known.tests.len() == answers {
                return result;
            }
            self.shop.symbols.truncate(symbols);
        }
    }

    /// Whether an event or a push is due that the next byte should not have to queue behind.
    fn has_backlog(&self, level: &Level) -> bool {
        let shared = self.shop.shared_call(&level.threads).and_then(|it| self.shop.arena.call(it));
        self.shop.agreed_event(level).is_some()
            || shared.is_some_and(|call| self.shop.shared_call(&call.threads).is_some())
    }

    fn read(&mut self, level: &Level, oracle: &mut Oracle) -> Move {
        let Some(inner) = self.derive(level, None, oracle) else { return Move::TooDeep };
        let Some(open) = level.inside.filter(|&open| concerns_caller(&inner, open)) else {
            return self.consume(inner, level.inside, None, oracle);
        };
        let Some(&symbol) = oracle.known.top.as_ref().and_then(|it| it.first()) else {
            return Move::AskCaller;
        };
        let caller = self.shop.symbols[symbol.0 as usize].0.clone();
        let Some(outer) = self.derive(&caller, Some((open, inner)), oracle) else {
            return Move::TooDeep;
        };
        if !caller.inside.is_some_and(|open| concerns_caller(&outer, open)) {
            return self.consume(outer, caller.inside, Some(symbol), oracle);
        }

        let mut effect = Effect { stalls: true, pops: true, ..Effect::default() };
        let shop = &mut self.shop;
        if outer.threads.is_empty() && outer.returns.iter().all(|it| it.0 == Formula::TRUE) {
            let returns = outer.returns.into_iter().map(|(guard, scope)| Thread {
                guard,
                task: shop.arena.intern(Task::Run { rest: Rest::NOTHING, scope }),
            });
            let next = Level::new(returns.collect(), caller.inside);
            return self.go(next, effect, Some(symbol));
        }
        let above = (CallId::ABOVE, shop.arena.intern_call(open.callee, level.threads.clone()));
        let mut keep = |_, value: &Value| value.clone();
        let threads = Rewriter::new(&mut shop.arena, shop.outline, &mut keep, Some(above))
            .threads(&caller.threads);
        let both = Level { threads, is_held_open: true, ..caller };
        Move::To(shop.store_numbers(both, &mut effect), effect)
    }

    fn derive(
        &mut self,
        level: &Level,
        above: Option<(OpenCall, Derived)>,
        oracle: &mut Oracle,
    ) -> Option<Derived> {
        let mut deriver =
            Deriver::new(&mut self.shop.arena, oracle, self.shop.outline, self.settings);
        deriver.above = above.map(|(open, derived)| (open.callee, derived));
        let mut derived = deriver.threads(&level.threads);
        deriver.arena.spend(deriver.work());
        if deriver.is_too_deep {
            return None;
        }
        // A return that is in doubt keeps its caller off the stack, so drop it if no caller could
        // go on from it.
        if let Some(OpenCall { callee, is_tentative: false }) = level.inside
            && derived.returns.iter().any(|(guard, _)| *guard != Formula::TRUE)
            && !oracle.is_input(self.followers[callee.rule.index()])
        {
            derived.returns.clear();
        }
        Some(derived)
    }

    /// Ends a step in which only the bottom level may have returned.
    fn consume(
        &mut self,
        derived: Derived,
        inside: Option<OpenCall>,
        popped: Option<SymbolId>,
        oracle: &mut Oracle,
    ) -> Move {
        let arena = &mut self.shop.arena;
        let mut threads = derived.threads;
        threads.extend(derived.returns.into_iter().map(|(guard, scope)| Thread {
            guard,
            task: arena.intern(Task::Done { length: Value::Position, code: 0, scope }),
        }));
        let Some(first) = threads.first() else { return Move::Reject };
        let stalls = !oracle.is_input(Input::bytes(ByteSet::ALL));
        // At the end of the frame nothing is left in doubt, but events may be left to send.
        if let Task::Done { length, code, scope } = arena.task(first.task)
            && stalls
            && scope.events.is_empty()
        {
            let (length, values) = (length.clone(), scope.bindings.clone());
            return Move::Accept(Accepted { length, code: *code, values });
        }
        let effect = Effect { stalls, pops: popped.is_some(), ..Effect::default() };
        self.go(Level::new(threads, inside), effect, popped)
    }

    fn go(&mut self, level: Level, mut effect: Effect, popped: Option<SymbolId>) -> Move {
        Move::To(self.shop.settle(level, &mut effect, popped), effect)
    }
}

/// Whether the call has returned, or has failed with the frame still undecided.
fn concerns_caller(derived: &Derived, open: OpenCall) -> bool {
    !derived.returns.is_empty() || derived.threads.is_empty() && open.is_tentative
}
