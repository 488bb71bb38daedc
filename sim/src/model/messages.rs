//! The golden model of PORC. It runs the program as written, with a stack for its calls, and takes
//! the stream in pieces of any size.

use std::collections::VecDeque;

use pegmatite_compiler::outcome::{Match, Outcome};
use pegmatite_compiler::porc::program::{
    Action, Bounds, Condition, Operand, Program, State, Transition,
};

use crate::streams::Reader;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub outcome: Outcome,
    /// Where it starts in its stream.
    pub start: u64,
    /// Why it was not accepted, in words.
    pub reason: String,
    /// The looping steps that it took in all, which a core spends clocks on.
    pub steps: u64,
}

#[derive(Clone, Copy)]
enum Doing<'p> {
    Choosing,
    /// The bytes still to skip or latch.
    Bytes(&'p Transition, u32),
    /// The number so far, which stops growing once it is too large.
    Digits(&'p Transition, Option<u64>),
}

/// Why the program cannot go on.
enum Halt {
    NeedsByte,
    Accept,
    Reject(String),
    Limit(String),
}

#[derive(Clone)]
pub struct Cutter<'p> {
    program: &'p Program,
    bounds: Bounds,
    state: &'p State,
    doing: Doing<'p>,
    callers: Vec<Option<usize>>,
    registers: Vec<u32>,
    /// The bytes that have come, from the read index on.
    ahead: VecDeque<u8>,
    start: u64,
    length: u32,
    /// Since the read index moved, and in this message.
    steps: u32,
    all_steps: u64,
    has_ended: bool,
    is_lost: bool,
}

impl<'p> Cutter<'p> {
    pub fn new(program: &'p Program, bounds: Bounds) -> Self {
        Self {
            program,
            bounds,
            state: &program.states[program.start],
            doing: Doing::Choosing,
            callers: vec![],
            registers: vec![0; program.written.last().map_or(0, |&last| usize::from(last) + 1)],
            ahead: VecDeque::new(),
            start: 0,
            length: 0,
            steps: 0,
            all_steps: 0,
            has_ended: false,
            is_lost: false,
        }
    }

    /// The messages of a whole stream.
    pub fn cut(mut self, stream: &[u8]) -> Vec<Message> {
        let mut messages = self.push(stream);
        messages.extend(Box::new(self).end());
        messages
    }

    pub(crate) fn state(&self) -> &'p State {
        self.state
    }

    pub(crate) fn wants_digits(&self) -> bool {
        matches!(self.doing, Doing::Digits(_, None))
    }

    fn register(&self, register: u8) -> u32 {
        self.registers.get(usize::from(register)).copied().unwrap_or(0)
    }

    /// Runs until another byte is needed.
    fn run(&mut self, messages: &mut Vec<Message>) {
        while !self.is_lost && (self.length > 0 || !self.ahead.is_empty()) {
            match self.step() {
                Ok(()) => {}
                Err(Halt::NeedsByte) => return,
                Err(halt) => messages.push(self.conclude(halt)),
            }
        }
    }

    fn conclude(&mut self, halt: Halt) -> Message {
        let (outcome, reason) = match halt {
            Halt::Reject(reason) => (
                Outcome::Reject,
                format!(
                    "at offset {} in ${}, {reason}",
                    self.start + u64::from(self.length),
                    self.state.name
                ),
            ),
            Halt::Limit(reason) => (Outcome::Limit, reason),
            _ if self.length == 0 => {
                (Outcome::Limit, "a message has no bytes, so the next is the same".into())
            }
            _ => {
                let values = self.program.written.iter().map(|&it| self.register(it)).collect();
                (
                    Outcome::Accept(Match { length: self.length, values, ..Match::default() }),
                    String::new(),
                )
            }
        };
        let message = Message { outcome, start: self.start, reason, steps: self.all_steps };
        *self = Self {
            ahead: std::mem::take(&mut self.ahead),
            start: self.start + u64::from(self.length),
            has_ended: self.has_ended,
            is_lost: !matches!(message.outcome, Outcome::Accept(_)),
            ..Self::new(self.program, self.bounds)
        };
        message
    }

    /// The byte `offset` after the read index, or none at the end of the stream.
    fn peek(&self, offset: usize) -> Result<Option<u8>, Halt> {
        match self.ahead.get(offset) {
            None if !self.has_ended => Err(Halt::NeedsByte),
            byte => Ok(byte.copied()),
        }
    }

    fn read(&mut self) -> Result<u8, Halt> {
        let byte =
            self.peek(0)?.ok_or_else(|| Halt::Reject("the stream ends inside a message".into()))?;
        self.ahead.pop_front();
        (self.length, self.steps) = (self.length + 1, 0);
        Ok(byte)
    }

    fn step(&mut self) -> Result<(), Halt> {
        match self.doing {
            Doing::Choosing => match self.choice()? {
                Some(transition) => self.take(transition),
                None if self.state.searches() => self.read().map(drop),
                None => Err(Halt::Reject("no condition holds".into())),
            },
            Doing::Bytes(transition, 0) => self.go(transition.target),
            Doing::Bytes(transition, left) => {
                let byte = self.read()?;
                if let Some(register) = transition.action.writes() {
                    self.registers[usize::from(register)] =
                        self.register(register) << 8 | u32::from(byte);
                }
                self.doing = Doing::Bytes(transition, left - 1);
                Ok(())
            }
            Doing::Digits(transition, number) => {
                if self.peek(0)?.is_some_and(|byte| byte.is_ascii_digit()) {
                    let number = 10 * number.unwrap_or(0) + u64::from(self.read()? - b'0');
                    self.doing = Doing::Digits(transition, Some(number.min(1 << 32)));
                    return Ok(());
                }
                let number = number.ok_or_else(|| Halt::Reject("there is no digit".into()))?;
                let number = u32::try_from(number)
                    .map_err(|_| Halt::Reject("the number passes 32 bits".into()))?;
                let register = transition.action.writes().expect("a latch writes a register");
                self.registers[usize::from(register)] = number;
                self.go(transition.target)
            }
        }
    }

    fn choice(&self) -> Result<Option<&'p Transition>, Halt> {
        let mut is_undecided = false;
        for transition in &self.state.transitions {
            let holds = match &transition.condition {
                Condition::True => true,
                Condition::Else => false,
                Condition::Compare(left, sign, right) => {
                    sign.holds(self.register(*left), right.value(|it| self.register(it)))
                }
                Condition::Match(string) => {
                    let agrees =
                        string.iter().zip(&self.ahead).all(|(set, &byte)| set.contains(byte));
                    is_undecided |= agrees && self.peek(string.len() - 1).is_err();
                    agrees && string.len() <= self.ahead.len()
                }
            };
            if holds {
                return Ok(Some(transition));
            }
        }
        let otherwise = self.state.otherwise().map(|index| &self.state.transitions[index]);
        if is_undecided { Err(Halt::NeedsByte) } else { Ok(otherwise) }
    }

    fn take(&mut self, transition: &'p Transition) -> Result<(), Halt> {
        if transition.is_looping {
            if self.steps == self.bounds.max_steps {
                let (name, most) = (&self.state.name, self.bounds.max_steps);
                return Err(Halt::Limit(format!(
                    "a loop in ${name} takes more than --max-steps {most} without reading"
                )));
            }
            (self.steps, self.all_steps) = (self.steps + 1, self.all_steps + 1);
        }
        let value = |operand: Operand| operand.value(|it| self.register(it));
        let (mut next, mut written) = (transition.target, 0);
        match transition.action {
            Action::Nop => {}
            Action::Add(_, left, right) => written = self.register(left).wrapping_add(value(right)),
            Action::Subtract(_, left, right) => {
                written = self.register(left).wrapping_sub(value(right))
            }
            Action::Call(entry) => self.callers.push(next.replace(entry)),
            Action::Return => next = self.callers.pop().expect("only a subgraph has `ret`"),
            Action::Jump(count) | Action::LatchBinary(_, count) => {
                self.doing = Doing::Bytes(transition, value(count))
            }
            Action::LatchAscii(_) => self.doing = Doing::Digits(transition, None),
            Action::JumpMatch => {
                let Condition::Match(string) = &transition.condition else {
                    unreachable!("it was checked")
                };
                self.doing = Doing::Bytes(transition, string.len() as u32);
            }
        }
        if let Some(register) = transition.action.writes() {
            self.registers[usize::from(register)] = written;
        }
        if matches!(self.doing, Doing::Choosing) { self.go(next) } else { Ok(()) }
    }

    fn go(&mut self, target: Option<usize>) -> Result<(), Halt> {
        (self.state, self.doing) =
            (&self.program.states[target.ok_or(Halt::Accept)?], Doing::Choosing);
        Ok(())
    }
}

impl Reader<Message> for Cutter<'_> {
    fn push(&mut self, bytes: &[u8]) -> Vec<Message> {
        let (mut messages, most) = (Vec::new(), self.bounds.max_message);
        for &byte in bytes {
            if self.is_lost {
                break;
            } else if self.length as usize + self.ahead.len() == most as usize {
                messages.push(self.conclude(Halt::Limit(format!(
                    "a message needs more than --max-frame {most} bytes"
                ))));
            } else {
                self.ahead.push_back(byte);
                self.run(&mut messages);
            }
        }
        messages
    }

    fn end(mut self: Box<Self>) -> Vec<Message> {
        let mut messages = Vec::new();
        self.has_ended = true;
        self.run(&mut messages);
        messages
    }

    fn held(&self) -> usize {
        self.ahead.len()
    }
}
