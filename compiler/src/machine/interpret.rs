//! Runs a program as a core does, step for step, so that it also says where a core may give `limit`.

use std::ops::Range;

use super::{ANY_DEPTH, ANY_SLOT, Capacity, Op, Program, RECORD_SHIFT, Record, Word};
use crate::outcome::{Capture, Change, Edit, Match, Outcome};

pub struct Execution {
    pub outcome: Outcome,
    /// Instructions of the bytecode, less jumps; and the further bytes that each `span` took.
    pub instructions: u64,
    pub spanned: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Call,
    Catch,
    Number,
    Field,
    Isolate,
}

/// What a stack entry keeps of the machine.
#[derive(Clone, Copy, Default)]
struct Registers {
    position: u32,
    end: u32,
    depth: u32,
    accumulator: u32,
    /// The log's length, and that just after the innermost open capture opened.
    logged: usize,
    open: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    record: Record,
    slot: u32,
    depth: u32,
    low: u32,
    high: u32,
}

struct Machine<'a> {
    frame: &'a [u8],
    capacity: &'a Capacity,
    now: Registers,
    stack: Vec<(Kind, u32, Registers)>,
    log: Vec<Entry>,
    /// Each with its name and the stack's height.
    counters: Vec<((u32, usize), u32)>,
    stretch: Range<u32>,
    found: u32,
    digit: u8,
    target: u32,
    pending: Option<u32>,
    steps: u32,
}

impl Program {
    pub fn run(&self, frame: &[u8], capacity: &Capacity) -> Execution {
        self.observe(frame, capacity, |_, _| {})
    }

    /// Shows `observer` each word before it runs, and the position.
    pub fn observe(
        &self,
        frame: &[u8],
        capacity: &Capacity,
        mut observer: impl FnMut(usize, u32),
    ) -> Execution {
        let mut execution = Execution { outcome: Outcome::Limit, instructions: 0, spanned: 0 };
        if frame.len() > capacity.limits.max_frame as usize {
            return execution;
        }
        let now = Registers { end: frame.len() as u32, ..Registers::default() };
        let (stack, log, counters, stretch, found, digit, target, pending, steps) =
            Default::default();
        let mut machine = Machine {
            frame,
            capacity,
            now,
            stack,
            log,
            counters,
            stretch,
            found,
            digit,
            target,
            pending,
            steps,
        };
        let mut at = 0;
        loop {
            observer(at, machine.now.position);
            match machine.spend(1).and_then(|()| machine.execute(self, self.words[at])) {
                Ok(next) if next as usize == at => execution.spanned += 1,
                Ok(next) => {
                    execution.instructions += u64::from(self.offsets[at].is_some());
                    at = next as usize;
                }
                Err(outcome) => return Execution { outcome, ..execution },
            }
        }
    }
}

/// Whether something that may have `capacity` less one entries can take another.
fn room(length: usize, capacity: u32) -> Result<(), Outcome> {
    if length + 1 < capacity as usize { Ok(()) } else { Err(Outcome::Limit) }
}

impl Machine<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Outcome> {
        self.steps += steps as u32;
        if self.steps < self.capacity.steps { Ok(()) } else { Err(Outcome::Limit) }
    }

    fn push(&mut self, kind: Kind, address: u32) -> Result<(), Outcome> {
        room(self.stack.len(), self.capacity.stack)?;
        self.stack.push((kind, address, self.now));
        Ok(())
    }

    fn pop(&mut self, kind: Kind) -> Result<(u32, Registers), Outcome> {
        let (_, address, saved) =
            self.stack.pop().filter(|it| it.0 == kind).ok_or(Outcome::Reject)?;
        Ok((address, saved))
    }

    fn note(&mut self, record: Record, slot: u32, low: u32, high: u32) -> Result<(), Outcome> {
        room(self.now.logged, self.capacity.log)?;
        self.log.truncate(self.now.logged);
        self.log.push(Entry { record, slot: slot & 0xffff, depth: self.now.depth, low, high });
        self.now.logged += 1;
        Ok(())
    }

    fn next_byte(&self) -> Option<u8> {
        (self.now.position < self.now.end).then(|| self.frame[self.now.position as usize])
    }

    /// The next word, or how the frame ends.
    fn execute(&mut self, program: &Program, word: Word) -> Result<u32, Outcome> {
        let Word { op, operand, next, alt } = word;
        let [low, high, ..] = operand.to_le_bytes();
        let mut holds = true;
        match op {
            Op::Jump => {}
            Op::Consume | Op::Test | Op::Same => {
                holds = self.next_byte().is_some_and(|byte| match op {
                    Op::Same => byte == self.digit,
                    _ => {
                        (low..=high).contains(&byte)
                            && program.sets[operand as usize >> 16].contains(byte)
                    }
                });
                self.now.position += u32::from(holds && op != Op::Test);
            }
            Op::Call => {
                self.push(Kind::Call, alt)?;
                self.now.depth += 1;
                self.now.end = self.pending.take().unwrap_or(self.now.end);
            }
            Op::Return => {
                let (address, saved) = self.pop(Kind::Call)?;
                (self.now.end, self.now.depth) = (saved.end, saved.depth);
                return Ok(address);
            }
            Op::Catch => self.push(Kind::Catch, alt)?,
            Op::Commit => drop(self.pop(Kind::Catch)?),
            Op::PartialCommit => {
                let (address, _) = self.pop(Kind::Catch)?;
                self.push(Kind::Catch, address)?;
            }
            Op::BackCommit | Op::Fail => {
                while op == Op::Fail && self.stack.pop_if(|it| it.0 != Kind::Catch).is_some() {}
                let (address, saved) = self.pop(Kind::Catch)?;
                self.now = Registers { accumulator: self.now.accumulator, ..saved };
                return Ok(if op == Op::Fail { address } else { next });
            }
            Op::End => return Err(self.accept(operand)),
            Op::Error => return Err(Outcome::Reject),
            Op::Open | Op::Close | Op::Note | Op::Find => holds = self.logging(op, operand)?,
            Op::First | Op::Last => {
                let index =
                    if op == Op::First { self.stretch.next() } else { self.stretch.next_back() };
                holds = index.is_some();
                self.digit = index.map_or(self.digit, |index| self.frame[index as usize]);
            }
            Op::Between => holds = (low..=high).contains(&self.digit),
            Op::Since => self.stretch = self.now.accumulator..self.now.position,
            Op::Push => self.push(Kind::Number, 0)?,
            Op::Require => holds = self.now.accumulator != 0,
            Op::Reach => {
                self.target = self.now.position.saturating_add(self.now.accumulator);
                holds = self.target <= self.now.end;
            }
            Op::Skip => self.now.position = self.target,
            Op::Pend => self.pending = Some(self.target),
            Op::Narrow | Op::Widen | Op::Isolate => {
                self.push(if op == Op::Isolate { Kind::Isolate } else { Kind::Field }, 0)?;
                (self.now.position, self.now.end) = match op {
                    Op::Narrow => (self.now.position, self.target),
                    Op::Widen => (0, self.frame.len() as u32),
                    _ => (self.stretch.start, self.stretch.end),
                };
            }
            Op::Leave => self.now.end = self.pop(Kind::Field)?.1.end,
            Op::EndIsolate => {
                let (_, saved) = self.pop(Kind::Isolate)?;
                (self.now.position, self.now.end) = (saved.position, saved.end);
            }
            Op::Counter | Op::CountDown => holds = self.count(op, operand)?,
            _ => {
                let number = self.number(op, operand)?;
                holds = number.is_some();
                self.now.accumulator = number.unwrap_or(0);
            }
        }
        Ok(if holds { next } else { alt })
    }

    fn number(&mut self, op: Op, operand: u32) -> Result<Option<u32>, Outcome> {
        let right = self.now.accumulator;
        let left = match op {
            Op::Recall => return Ok(Some(self.found)),
            Op::Digit => return Ok(Some(u32::from(self.digit) & operand)),
            Op::Length => return Ok(Some(self.stretch.len() as u32)),
            Op::Position => return Ok(Some(self.now.position)),
            Op::Number => return Ok(Some(operand)),
            _ => self.pop(Kind::Number)?.1.accumulator,
        };
        Ok(match op {
            Op::Add => left.checked_add(right),
            Op::Subtract => left.checked_sub(right),
            Op::Multiply => left.checked_mul(right),
            Op::And => Some(left & right),
            Op::Or => Some(left | right),
            Op::ShiftLeft => (u64::from(left) << right.min(32)).try_into().ok(),
            Op::ShiftRight => Some(left.checked_shr(right).unwrap_or(0)),
            _ => Some(operand >> (left.cmp(&right) as i32 + 1) & 1),
        })
    }

    fn logging(&mut self, op: Op, operand: u32) -> Result<bool, Outcome> {
        let Registers { position, depth, accumulator, open, logged, .. } = self.now;
        let (slot, kind) = (operand & 0xffff, operand >> RECORD_SHIFT & 7);
        match op {
            Op::Open => {
                self.note(Record::Opened, slot, position, open as u32)?;
                self.now.open = self.now.logged;
            }
            Op::Close => {
                let opened = open.checked_sub(1).map(|index| self.log[index]);
                match opened.filter(|it| (it.slot, it.depth) == (slot, depth)) {
                    Some(it) => self.note(Record::Capture, slot, it.low, position)?,
                    None => self.note(Record::Misnested, slot, 0, 0)?,
                }
                self.now.open = opened.map_or(0, |it| it.high as usize);
            }
            Op::Note if kind == Record::Delete as u32 => {
                self.note(Record::Delete, slot, self.stretch.start, self.stretch.end)?;
            }
            Op::Note if kind == Record::Insert as u32 => {
                self.note(Record::Insert, slot, accumulator, position)?
            }
            Op::Note => self.note(Record::Binding, slot, accumulator, 0)?,
            _ => {
                let index = self.log[..logged].iter().rposition(|it| {
                    it.record as u32 == kind
                        && (operand & ANY_SLOT != 0 || it.slot == slot)
                        && (operand & ANY_DEPTH != 0 || it.depth == depth)
                });
                self.spend(logged - index.unwrap_or(0))?;
                let Some(Entry { low, high, .. }) = index.map(|it| self.log[it]) else {
                    return Ok(false);
                };
                (self.stretch, self.found) = (low..high, low);
            }
        }
        Ok(true)
    }

    fn count(&mut self, op: Op, name: u32) -> Result<bool, Outcome> {
        let key = (name, self.stack.len());
        let index = self.counters.iter().rposition(|it| it.0 == key);
        self.spend(self.counters.len() - index.unwrap_or(0))?;
        match (op, index) {
            (Op::Counter, Some(index)) => self.counters[index].1 = self.now.accumulator,
            (Op::Counter, None) => {
                room(self.counters.len(), self.capacity.counters)?;
                self.counters.push((key, self.now.accumulator));
            }
            _ => {
                let index = index.filter(|&it| self.counters[it].1 > 0).ok_or(Outcome::Reject)?;
                self.counters[index].1 -= 1;
                let is_done = self.counters[index].1 == 0;
                self.counters.truncate(
                    self.counters.len() - usize::from(is_done && index + 1 == self.counters.len()),
                );
                return Ok(is_done);
            }
        }
        Ok(true)
    }

    fn accept(&self, code: u32) -> Outcome {
        let values = vec![0; self.capacity.values as usize];
        let mut found = Match { length: self.now.position, code, values, ..Match::default() };
        for &Entry { record, slot, low, high, .. } in &self.log[..self.now.logged] {
            let edit =
                |start, change| Edit { slot, start, change, after_captures: found.captures.len() };
            match record {
                Record::Capture => {
                    found.captures.push(Capture { slot, start: low, length: high - low })
                }
                Record::Delete => found.edits.push(edit(low, Change::Delete(high - low))),
                Record::Insert => found.edits.push(edit(high, Change::Insert(low as u8))),
                Record::Binding => {
                    found.values.get_mut(slot as usize).into_iter().for_each(|it| *it = low)
                }
                Record::Opened => {}
                Record::Misnested => return Outcome::Reject,
            }
        }
        Outcome::Accept(found)
    }
}
