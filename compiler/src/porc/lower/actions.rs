//! What a program does in one clock: its actions.

use super::clock::{Ahead, Clock, Halt};
use super::{Doing, LAST, TOO_LARGE, Taken, is_computed, named};
use crate::automaton::Operator::{
    Add, AddWrapping, And, AppendDigit, Equal, Less, Or, Saturate, ShiftLeft, Subtract,
    SubtractWrapping,
};
use crate::automaton::{Value, bits_for};
use crate::byte_set::ByteSet;
use crate::porc::program::{Action, Comparison, Condition, Operand, Register, Transition};

/// Up to so many bytes are counted by states, and more by position.
const MOST_COUNTED: u32 = 4;

impl<'a> Clock<'a> {
    fn transition(&self, (state, index): Taken) -> &'a Transition {
        &self.program.states[state].transitions[index]
    }

    /// Whether the action's operands are ready in this clock.
    pub fn can_begin(&self, transition: &Transition) -> bool {
        match transition.action {
            Action::Jump(count) | Action::LatchBinary(_, count) => {
                let count = self.operand(count);
                let is_short = |bytes: u32| Self::can_ask(&count.clone().apply(Equal, bytes));
                let at_hand = self.now.pending.len() as u32 + u32::from(!self.now.is_spent);
                !is_computed(&count) && (0..=at_hand).all(is_short)
            }
            Action::Add(..) | Action::Subtract(..) => self
                .sum(transition)
                .as_binary()
                .is_none_or(|(_, left, right)| !is_computed(left) && !is_computed(right)),
            _ => true,
        }
    }

    fn sum(&self, transition: &Transition) -> Value {
        let (Action::Add(_, left, right) | Action::Subtract(_, left, right)) = transition.action
        else {
            unreachable!("only these compute a sum")
        };
        let operator = match transition.action {
            Action::Add(..) => AddWrapping,
            // It is then no wider than its operand.
            _ if rules_out_wrapping(&transition.condition, left, right) => Subtract,
            _ => SubtractWrapping,
        };
        self.register(left).apply(operator, self.operand(right))
    }

    pub fn begin(&mut self, taken: Taken) -> Result<(), Halt> {
        let transition = self.transition(taken);
        match (transition.action, &transition.condition) {
            (Action::JumpMatch, Condition::Match(string)) => {
                string.iter().try_for_each(|_| self.read().map(drop))?;
            }
            (Action::Nop | Action::JumpMatch, _) => {}
            (Action::Add(register, ..) | Action::Subtract(register, ..), _) => {
                self.stores.insert(named(register), self.sum(transition));
            }
            (Action::Call(entry), _) => {
                self.now.callers.push(transition.target);
                return self.go(Some(entry));
            }
            (Action::Return, _) => {
                let next = self.now.callers.pop().expect("only a subgraph has `ret`");
                return self.go(next);
            }
            (Action::LatchAscii(_), _) => {
                self.now.doing = Doing::Digits(taken, false);
                return Ok(());
            }
            (Action::Jump(count) | Action::LatchBinary(_, count), _) => {
                let count = self.operand(count);
                self.stores
                    .extend(transition.action.writes().map(|it| (named(it), Value::Constant(0))));
                return self.count(taken, count);
            }
        }
        self.go(transition.target)
    }

    fn go(&mut self, target: Option<usize>) -> Result<(), Halt> {
        self.now.doing = Doing::Choosing(target.ok_or(Halt::EndOfMessage)?);
        Ok(())
    }

    /// Reads those of `count` bytes that are at hand, and sets up the wait for the others.
    fn count(&mut self, taken: Taken, count: Value) -> Result<(), Halt> {
        let mut read = 0;
        while !self.ask(count.clone().apply(Equal, read)) {
            if matches!(self.ahead(0), Err(Halt::NeedsByte)) {
                let left = count.apply(Subtract, read);
                self.now.doing = match left.as_constant().filter(|&it| it <= MOST_COUNTED.into()) {
                    Some(left) => Doing::Counting(taken, left as u32),
                    None => {
                        let bits = bits_for(self.bounds.max_message.into());
                        let last = Value::Position.apply(Add, left.apply(Saturate, bits));
                        self.stores.insert(LAST, last.apply(Saturate, bits));
                        Doing::Running(taken)
                    }
                };
                return Err(Halt::NeedsByte);
            }
            self.take_byte(taken)?;
            read += 1;
        }
        self.go(self.transition(taken).target)
    }

    fn take_byte(&mut self, taken: Taken) -> Result<(), Halt> {
        let byte = self.read()?;
        if let Action::LatchBinary(register, count) = self.transition(taken).action {
            let number = self.register(register).apply(ShiftLeft, 8).apply(Or, byte);
            let fits = matches!(count, Operand::Number(..=4));
            self.stores
                .insert(named(register), if fits { number } else { number.apply(And, u32::MAX) });
        }
        Ok(())
    }

    /// Goes on with an action that reads.
    pub fn read_on(&mut self, doing: Doing) -> Result<(), Halt> {
        match doing {
            Doing::Choosing(_) => unreachable!("a choice is no action"),
            Doing::Counting(taken, left) => self.count(taken, left.into()),
            Doing::Running(taken) => {
                self.take_byte(taken)?;
                match self.ask(Value::Stored(LAST).apply(Equal, Value::Position)) {
                    true => self.go(self.transition(taken).target),
                    false => Err(Halt::NeedsByte),
                }
            }
            Doing::Digits(taken, has_digit) => self.digit(taken, has_digit),
        }
    }

    fn digit(&mut self, taken: Taken, has_digit: bool) -> Result<(), Halt> {
        let transition = self.transition(taken);
        let register = transition.action.writes().expect("a latch writes a register");
        if matches!(self.ahead(0)?, Ahead::End) || !self.is_ahead(0, ByteSet::range(b'0', b'9'))? {
            let is_number = has_digit && !self.ask(self.stored(TOO_LARGE));
            return if is_number { self.go(transition.target) } else { Err(Halt::Reject) };
        }
        let digit = self.read()?.apply(And, 15);
        let [number, too_large] = match has_digit {
            true => [self.register(register), self.stored(TOO_LARGE)],
            false => [Value::Constant(0), Value::Constant(0)],
        };
        // Judged from the number so far, so that it need not wait for the sum.
        let (most, last_digit) = (u32::MAX / 10, u32::MAX % 10);
        let is_above = Value::from(most).apply(Less, number.clone());
        let is_level = number
            .clone()
            .apply(Equal, most)
            .apply(And, Value::from(last_digit).apply(Less, digit.clone()));
        self.stores.insert(TOO_LARGE, too_large.apply(Or, is_above).apply(Or, is_level));
        self.stores.insert(named(register), number.apply(AppendDigit, digit));
        self.now.doing = Doing::Digits(taken, true);
        Ok(())
    }
}

/// Whether `condition` says that `left` is at least `right`.
fn rules_out_wrapping(condition: &Condition, left: Register, right: Operand) -> bool {
    let &Condition::Compare(compared, sign, bound) = condition else { return false };
    let least = match (sign, bound) {
        (Comparison::Equal | Comparison::AtLeast, Operand::Number(bound)) => bound,
        (Comparison::Greater, Operand::Number(bound)) => bound.saturating_add(1),
        (Comparison::NotEqual, Operand::Number(0)) => 1,
        _ => 0,
    };
    compared == left
        && match right {
            Operand::Number(number) => number <= least,
            register => {
                register == bound && matches!(sign, Comparison::AtLeast | Comparison::Greater)
            }
        }
}
