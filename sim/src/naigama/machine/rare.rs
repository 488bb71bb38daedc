//! The instructions that are kept out of the inner loop, Calc-PEG's among them.

use pegmatite_compiler::naigama::bytecode::decode;
use pegmatite_compiler::naigama::instruction::Instruction::{self, *};
use pegmatite_compiler::peg::grammar::Decoder;

use super::{Entry, Kind, Machine, Registers};
use crate::model::numbers;
use crate::naigama::log::{Edit, Event};
use crate::naigama::predecode::offset;
use crate::naigama::{Error, Parse};

pub enum Flow {
    To(u32),
    Fail,
    Accept(Box<Parse>),
}

/// No position: an input is shorter than this.
const NOWHERE: u32 = u32::MAX;

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn rare(&mut self, place: u32) -> Result<Flow, Error> {
        let (instruction, next) = self.code.rare[place as usize];
        let Registers { pc, at, end, accumulator, .. } = self.registers;
        let (here, rest) = (offset(pc), self.input.get(at..end).unwrap_or_default());
        let matched = match instruction {
            MaskedChar { value, mask } => {
                self.consume(rest.first().filter(|&byte| byte & mask == value).map(|_| 1))
            }
            Skip(count) => self.consume(rest.get(..count as usize).map(<[u8]>::len)),
            TestQuad(quad, to) => {
                return Ok(Flow::To(if rest.starts_with(&quad) { next } else { to }));
            }
            Var(slot) => {
                let bytes = self.captured(Some(slot), here)?;
                self.consume((!bytes.is_empty() && rest.starts_with(bytes)).then_some(bytes.len()))
            }
            BackCommit(to) => {
                let catch = self.pop(Kind::Catch, pc).or(Err(Error::StackCorrupt(here)))?;
                self.registers.at = catch.at as usize;
                self.log.rewind(catch.mark);
                return Ok(Flow::To(to));
            }
            FailTwice => self.pop(Kind::Catch, pc).map(|_| false)?,
            End(code) => {
                let parse = Parse::new(code, at, &self.log).ok_or(Error::Captures(here))?;
                return Ok(Flow::Accept(parse.into()));
            }
            Trap => return Err(Error::Trap(here)),
            Counter { register, count } => {
                self.counters.insert((register, self.stack.len()), count);
                true
            }
            CondJump { register, to } => {
                let counter = self.counters.get_mut(&(register, self.stack.len()));
                let count = counter.filter(|count| **count > 0).ok_or(Error::NoCounter(here))?;
                *count -= 1;
                return Ok(Flow::To(if *count == 0 { next } else { to }));
            }
            IntrpCapture(slot) => {
                let field = Some(self.captured(slot, here)?).filter(|bytes| bytes.len() <= 4);
                let length = field.and_then(|bytes| numbers::decode(Decoder::BigEndian, bytes));
                let length = length.filter(|&length| length as usize <= rest.len());
                self.registers.pending = Some(at + length.ok_or(Error::Length(here))? as usize);
                true
            }
            Isolate(slot) => {
                let region = self.log.latest(|found, _| found == slot);
                self.confine(Kind::Isolate, Some(region.ok_or(Error::Captures(here))?))
            }
            EndIsolate if self.stack.iter().rev().all(|entry| entry.kind != Kind::Isolate) => {
                let mut parse = Parse::default();
                (parse.length, parse.values) = (at, self.log.values.clone());
                return Ok(Flow::Accept(parse.into()));
            }
            EndIsolate => {
                let outer = self.pop(Kind::Isolate, pc)?;
                (self.registers.at, self.registers.end) = (outer.at as usize, outer.end as usize);
                true
            }
            Replace { slot, to } if self.replaces => {
                self.replace(slot, here, offset(next))?;
                return Ok(Flow::To(to));
            }
            Replace { to, .. } => return Ok(Flow::To(to)),
            CountDown(to) => {
                let round = (at as u32, accumulator, self.log.mark());
                let count = self.top(Kind::Number, pc)?;
                // After a round that changed nothing, so would all the others.
                if count.word == 0 || (count.at, count.end, count.mark) == round {
                    self.stack.pop();
                    return Ok(Flow::To(to));
                }
                count.word -= 1;
                (count.at, count.end, count.mark) = round;
                true
            }
            other => self.calculate(other)?,
        };
        Ok(if matched { Flow::To(next) } else { Flow::Fail })
    }

    fn calculate(&mut self, instruction: Instruction) -> Result<bool, Error> {
        let Registers { pc, at, end, accumulator, .. } = self.registers;
        let (count, frame_end) = (accumulator as usize, self.input.len());
        let misplaced = Error::Misplaced(offset(pc));
        let value = match instruction {
            Number(number) => Some(number),
            Load(name) => Some(self.log.values.get(name as usize).copied().unwrap_or(0)),
            Store(name) => {
                self.log.bind(name, accumulator).map(|()| Some(accumulator)).ok_or(misplaced)?
            }
            Push | Mark => {
                let word = if instruction == Push { accumulator } else { at as u32 };
                self.stack.push(Entry { kind: Kind::Number, word, at: NOWHERE, end: 0, mark: 0 });
                return Ok(true);
            }
            Compute(how) => numbers::apply(how, self.pop(Kind::Number, pc)?.word, accumulator),
            Compare(how) => {
                Some(numbers::compare(how, self.pop(Kind::Number, pc)?.word, accumulator).into())
            }
            Require => return Ok(accumulator != 0),
            Decode(decoder) => {
                let start = self.pop(Kind::Number, pc)?.word as usize;
                self.input.get(start..at).and_then(|bytes| numbers::decode(decoder, bytes))
            }
            Take => {
                let field_end = at.checked_add(count).filter(|&it| it <= end);
                return Ok(self.confine(Kind::Field, field_end.map(|end| (at, end))));
            }
            Seek => {
                let region = (count <= frame_end).then_some((count, frame_end));
                return Ok(self.confine(Kind::Field, region));
            }
            EndTake if at != end => None,
            EndTake | EndSeek => {
                self.registers.end = self.pop(Kind::Field, pc)?.end as usize;
                return Ok(true);
            }
            _ => return Err(misplaced),
        };
        self.registers.accumulator = value.unwrap_or(accumulator);
        Ok(value.is_some())
    }

    fn consume(&mut self, bytes: Option<usize>) -> bool {
        self.registers.at += bytes.unwrap_or(0);
        bytes.is_some()
    }

    /// Saves the position and the end, and takes those of `region` if there is one.
    fn confine(&mut self, kind: Kind, region: Option<(usize, usize)>) -> bool {
        let Some(region) = region else { return false };
        let (at, end) = (self.registers.at as u32, self.registers.end as u32);
        self.stack.push(Entry { kind, word: 0, at, end, mark: 0 });
        (self.registers.at, self.registers.end) = region;
        true
    }

    /// A slot is looked for among the captures made under as many calls as are open now.
    fn captured(&self, slot: Option<u32>, here: u32) -> Result<&'a [u8], Error> {
        let wanted = |found, calls| slot.is_none_or(|slot| (slot, self.calls) == (found, calls));
        let (start, end) = self.log.latest(wanted).ok_or(Error::NoCapture(here))?;
        Ok(&self.input[start..end])
    }

    /// Logs the edits of the block that starts at the offset `next`.
    fn replace(&mut self, slot: u32, here: u32, mut next: u32) -> Result<(), Error> {
        if !matches!(self.log.events.last(), Some(Event::Close { slot: it, .. }) if *it == slot) {
            return Err(Error::Captures(here));
        }
        let mut edits = vec![Edit::Delete];
        loop {
            let (instruction, after) = decode(&self.code.bytes, next)?;
            match instruction {
                Char(byte) => edits.push(Edit::Byte(byte)),
                Quad(quad) => edits.push(Edit::Quad(quad)),
                Var(slot) => {
                    edits.extend(self.captured(Some(slot), next)?.iter().copied().map(Edit::Byte));
                }
                Noop => {}
                EndReplace => break,
                _ => return Err(Error::Misplaced(next)),
            }
            next = after;
        }
        self.log.events.extend(edits.into_iter().map(Event::Edit));
        Ok(())
    }
}
