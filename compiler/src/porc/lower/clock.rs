//! What a program does in one clock: its choices, and how the clock ends.

use std::collections::BTreeMap;

use super::{Doing, STEPS, Situation, Taken, earlier, is_computed, named};
use crate::automaton::Operator::{Add, And, Equal, Less, Subtract};
use crate::automaton::oracle::Oracle;
use crate::automaton::{Accepted, Cut, Effect, Input, Place, Value};
use crate::byte_set::ByteSet;
use crate::porc::program::{Bounds, Comparison, Condition, Operand, Program, Register};

/// More in one clock would multiply a state's transitions, and lengthen its logic.
const MOST_TESTS: usize = 3;
const MOST_STEPS: usize = 600;
/// It is built, looked up among the answers, and copied to the next case.
const WORK_A_TEST: u64 = 24;

pub enum Next {
    Reject,
    /// The stream is over, or is given up.
    Stop(Effect),
    Go(Situation, Effect),
}

/// Why the program goes no further in this clock.
pub enum Halt {
    NeedsByte,
    /// It goes on in the next clock with the same input. Only before a state's choice.
    Stall,
    Reject,
    Limit,
    EndOfMessage,
}

/// A byte at or after the read index.
pub enum Ahead {
    /// So many before the last pending one, and one of these.
    Pending(usize, ByteSet),
    Input,
    End,
}

pub struct Clock<'a> {
    pub program: &'a Program,
    pub bounds: Bounds,
    pub oracle: &'a mut Oracle,
    pub now: Situation,
    pub stores: BTreeMap<Place, Value>,
    work: &'a mut u64,
    /// The states that have chosen since a byte was read.
    visited: Vec<(usize, usize)>,
    steps_taken: usize,
}

impl<'a> Clock<'a> {
    pub fn new(
        program: &'a Program,
        bounds: Bounds,
        from: &Situation,
        oracle: &'a mut Oracle,
        work: &'a mut u64,
    ) -> Self {
        let mut stores = BTreeMap::new();
        if from.is_fresh {
            stores.extend(program.written.iter().map(|&it| (named(it), Value::Constant(0))));
        }
        let now = Situation { is_fresh: false, ..from.clone() };
        Self { program, bounds, oracle, now, stores, work, visited: vec![], steps_taken: 0 }
    }

    pub fn run(mut self) -> Next {
        let is_between =
            self.now == Situation { is_fresh: false, ..Situation::start(self.program, vec![]) };
        if is_between && !self.oracle.is_input(Input::bytes(ByteSet::ALL)) {
            return Next::Stop(Effect::default());
        }
        let halt = loop {
            *self.work += 1;
            let step = match self.now.doing {
                Doing::Choosing(state) => self.choose(state),
                doing => self.read_on(doing),
            };
            if let Err(halt) = step {
                break halt;
            }
        };
        match halt {
            Halt::Reject => Next::Reject,
            Halt::EndOfMessage if self.now.has_read => self.end_message(),
            // Empty messages would follow each other for ever.
            Halt::Limit | Halt::EndOfMessage => {
                Next::Stop(Effect { cut: Some(Cut::Limit), ..Effect::default() })
            }
            Halt::Stall => Next::Go(
                self.now,
                Effect { stalls: true, stores: self.stores, ..Effect::default() },
            ),
            Halt::NeedsByte => {
                if !std::mem::take(&mut self.now.is_spent) {
                    self.now.pending.push(self.oracle.known.input.bytes);
                }
                let kept = (0..self.now.pending.len()).map(|back| match back {
                    0 => (earlier(0), Value::Byte),
                    _ => (earlier(back), Value::Stored(earlier(back - 1))),
                });
                self.stores.extend(kept);
                Next::Go(self.now, Effect { stores: self.stores, ..Effect::default() })
            }
        }
    }

    /// What was only looked at belongs to the next message, which starts in the next clock.
    fn end_message(self) -> Next {
        let carried = self.now.pending.len() as u32;
        let length = match self.now.is_spent {
            true => Value::Position.apply(Add, 1),
            false => Value::Position.apply(Subtract, carried),
        };
        let values = self.program.written.iter().map(|&it| self.register(it)).collect();
        let cut = Some(Cut::Message { result: Accepted { length, code: 0, values }, carried });
        let effect = Effect { stalls: !self.now.is_spent, cut, ..Effect::default() };
        Next::Go(Situation::start(self.program, self.now.pending), effect)
    }

    pub fn stored(&self, place: Place) -> Value {
        self.stores.get(&place).cloned().unwrap_or(Value::Stored(place))
    }

    pub fn register(&self, register: Register) -> Value {
        match self.program.written.contains(&register) {
            true => self.stored(named(register)),
            false => Value::Constant(0),
        }
    }

    pub fn operand(&self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => self.register(register),
            Operand::Number(number) => number.into(),
        }
    }

    /// The byte `offset` after the read index.
    pub fn ahead(&mut self, offset: usize) -> Result<Ahead, Halt> {
        let pending = &self.now.pending;
        match pending.get(offset) {
            Some(&set) => Ok(Ahead::Pending(pending.len() - 1 - offset, set)),
            None if offset > pending.len() || self.now.is_spent => Err(Halt::NeedsByte),
            None if self.oracle.is_input(Input::bytes(ByteSet::ALL)) => Ok(Ahead::Input),
            None => Ok(Ahead::End),
        }
    }

    /// Whether the byte `offset` after the read index is one of `wanted`.
    pub fn is_ahead(&mut self, offset: usize, wanted: ByteSet) -> Result<bool, Halt> {
        Ok(match self.ahead(offset)? {
            Ahead::End => false,
            Ahead::Input => self.oracle.is_input(Input::bytes(wanted)),
            Ahead::Pending(_, set) if set.is_subset(wanted) || !set.intersects(wanted) => {
                set.is_subset(wanted)
            }
            // It is a letter of which only the case is unknown.
            Ahead::Pending(back, set) => {
                let lower = set.iter().next_back().expect("the set is not empty");
                let is_lower =
                    self.oracle.holds(Value::Stored(earlier(back)).apply(Equal, u32::from(lower)));
                let byte = if is_lower { lower } else { lower.to_ascii_uppercase() };
                self.now.pending[offset] = ByteSet::single(byte);
                wanted.contains(byte)
            }
        })
    }

    /// Moves the read index past a byte, and gives it.
    pub fn read(&mut self) -> Result<Value, Halt> {
        let byte = match self.ahead(0)? {
            Ahead::End => return Err(Halt::Reject),
            Ahead::Input => {
                self.now.is_spent = true;
                Value::Byte
            }
            Ahead::Pending(back, set) => {
                self.now.pending.remove(0);
                let only = set.iter().next().filter(|_| set.len() == 1);
                only.map_or(Value::Stored(earlier(back)), |byte| u32::from(byte).into())
            }
        };
        (self.now.has_read, self.now.is_rested) = (true, true);
        self.visited.clear();
        Ok(byte)
    }

    /// Whether a guard can hold `test`: it must not wait for an adder, nor mix the byte with a register.
    pub fn can_ask(test: &Value) -> bool {
        match test.as_binary() {
            Some((And, left, right)) => Self::can_ask(left) && Self::can_ask(right),
            _ => {
                test.places().next().is_none()
                    || !is_computed(test) && !test.leaves().contains(&&Value::Byte)
            }
        }
    }

    pub fn ask(&mut self, test: Value) -> bool {
        match test.as_binary() {
            Some((And, left, right)) => self.ask(left.clone()) && self.ask(right.clone()),
            _ if test.leaves().contains(&&Value::Byte) => {
                let bytes = ByteSet::matching(|byte| test.evaluate(&|_| byte.into()) != 0);
                self.oracle.is_input(Input::bytes(bytes))
            }
            _ => self.oracle.holds(test),
        }
    }

    fn choose(&mut self, id: usize) -> Result<(), Halt> {
        let (program, place) = (self.program, (id, self.now.callers.len()));
        let state = &program.states[id];
        let is_busy = self.oracle.known.tests.len() >= MOST_TESTS || self.steps_taken >= MOST_STEPS;
        let has_to_ask =
            state.transitions.iter().any(|it| matches!(it.condition, Condition::Compare(..)));
        if self.steps_taken > 0
            && (self.visited.contains(&place)
                || is_busy && (has_to_ask || self.steps_taken >= MOST_STEPS))
        {
            return Err(Halt::Stall);
        }
        let chosen = match state.strings().next() {
            Some(_) => self.matching(id)?,
            None => self.comparing(id)?,
        };
        self.steps_taken += 1;
        let Some(index) = chosen.or(state.otherwise()) else {
            return if state.searches() { self.read().map(drop) } else { Err(Halt::Reject) };
        };
        self.take((id, index), place)
    }

    fn take(&mut self, taken: Taken, place: (usize, usize)) -> Result<(), Halt> {
        let transition = &self.program.states[taken.0].transitions[taken.1];
        if !self.can_begin(transition) {
            return Err(Halt::Stall);
        }
        if transition.is_looping {
            let steps = if self.now.is_rested { Value::Constant(0) } else { self.stored(STEPS) };
            if self.ask(steps.clone().apply(Equal, self.bounds.max_steps)) {
                return Err(Halt::Limit);
            }
            self.stores.insert(STEPS, steps.apply(crate::automaton::Operator::AddWrapping, 1));
            self.now.is_rested = false;
            self.visited.push(place);
        }
        self.begin(taken)
    }

    /// The transition whose string is at the read index.
    fn matching(&mut self, id: usize) -> Result<Option<usize>, Halt> {
        let mut is_open = false;
        'strings: for (index, string) in self.program.states[id].strings() {
            for (offset, &set) in string.iter().enumerate() {
                *self.work += 1;
                match self.is_ahead(offset, set) {
                    Ok(true) => continue,
                    answer => is_open |= answer.is_err(),
                }
                continue 'strings;
            }
            return Ok(Some(index));
        }
        if is_open { Err(Halt::NeedsByte) } else { Ok(None) }
    }

    /// The transition whose comparison holds, or whose condition is `true`.
    fn comparing(&mut self, id: usize) -> Result<Option<usize>, Halt> {
        let test = |condition: &Condition| match *condition {
            Condition::Compare(left, sign, right) => {
                comparison(self.register(left), sign, self.operand(right))
            }
            ref other => (Value::Constant(1), *other == Condition::True),
        };
        let tests: Vec<_> =
            self.program.states[id].transitions.iter().map(|it| test(&it.condition)).collect();
        if !tests.iter().all(|(test, _)| Self::can_ask(test)) {
            return Err(Halt::Stall);
        }
        *self.work += WORK_A_TEST * tests.len() as u64;
        Ok(tests.into_iter().position(|(test, wanted)| self.ask(test) == wanted))
    }
}

/// A test, and what it must give. A comparison with 0 or 1 becomes an equality, which is faster.
fn comparison(left: Value, sign: Comparison, right: Value) -> (Value, bool) {
    let less =
        |left: Value, right: Value, wanted: bool| match (left.as_constant(), right.as_constant()) {
            (Some(0), _) => (right.apply(Equal, 0), !wanted),
            (_, Some(1)) => (left.apply(Equal, 0), wanted),
            _ => (left.apply(Less, right), wanted),
        };
    match sign {
        Comparison::Equal => (left.apply(Equal, right), true),
        Comparison::NotEqual => (left.apply(Equal, right), false),
        Comparison::Less => less(left, right, true),
        Comparison::AtLeast => less(left, right, false),
        Comparison::Greater => less(right, left, true),
        Comparison::AtMost => less(right, left, false),
    }
}
