//! From instructions to operations. Only what can be reached is translated, and an offset that
//! holds no instruction becomes an error at run time, as it is in software.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{ANY_DEPTH, ANY_SLOT, Op, Program, RECORD_SHIFT, Record, Word};
use crate::byte_set::ByteSet;
use crate::naigama::instruction::Instruction;
use crate::peg::grammar::{Arithmetic, Comparison, Decoder};

/// Addresses, slots and names have 16 bits in an image.
const MOST: u32 = 1 << 16;

/// Words, before jumps are taken out, at which to give up. Blocks that overlap could make billions.
const MOST_DRAFTED: usize = 1 << 21;

const LESS: u32 = 1;
const EQUAL: u32 = 2;
const GREATER: u32 = 4;

/// The index of a word, before jumps are taken out.
type Label = u32;

/// The instruction at an offset, and the offset after it.
type Fetch<'a> = &'a dyn Fn(u32) -> Option<(Instruction, u32)>;

struct Translator<'a> {
    fetch: Fetch<'a>,
    words: Vec<Word>,
    labels: FxHashMap<u32, Label>,
    due: Vec<(u32, Label)>,
    sets: IndexSet<ByteSet>,
    registers: IndexSet<u32>,
    fail: Label,
    error: Label,
    values: u32,
    slots: u32,
    /// The instructions read in the blocks of replacements.
    block_items: usize,
}

/// The program that starts at offset 0, or why no image can hold it.
pub fn translate(fetch: Fetch) -> Result<Program, String> {
    let (words, labels, due, registers) = Default::default();
    let sets = IndexSet::from([ByteSet::ALL]);
    let mut it = Translator {
        fetch,
        words,
        labels,
        due,
        sets,
        registers,
        fail: 0,
        error: 1,
        values: 0,
        slots: 0,
        block_items: 0,
    };
    it.branch(Op::Fail, 0, 0, 0);
    it.branch(Op::Error, 0, 1, 1);
    let start = it.at(0);
    while let Some((offset, label)) = it.due.pop() {
        let first = fetch(offset).map_or(it.error, |(found, after)| it.instruction(found, after));
        it.define(label, first);
        if it.words.len() + it.block_items > MOST_DRAFTED {
            return Err(format!("it has far more words than the {MOST} that an image holds"));
        }
    }
    let program = it.finish(start);
    let counts = [
        (program.words.len() as u32, "words"),
        (program.slots, "capture slots"),
        (program.values, "names"),
    ];
    match counts.into_iter().find(|&(count, _)| count > MOST) {
        Some((count, what)) => Err(format!("it has {count} {what}, and an image holds {MOST}")),
        None => Ok(program),
    }
}

fn record(kind: Record, slot: u32) -> u32 {
    (kind as u32) << RECORD_SHIFT | (slot % MOST)
}

fn bounds(low: u8, high: u8) -> u32 {
    u32::from(high) << 8 | u32::from(low)
}

impl Translator<'_> {
    fn branch(&mut self, op: Op, operand: u32, next: Label, alt: Label) -> Label {
        self.words.push(Word { op, operand, next, alt });
        self.words.len() as Label - 1
    }

    /// Operations in a row, of which those that can go wrong go to `alt`.
    fn run(&mut self, ops: &[(Op, u32)], next: Label, alt: Label) -> Label {
        ops.iter().rfold(next, |next, &(op, operand)| {
            use Op::*;
            let branches =
                matches!(op, Consume | Find | First | Last | Same | Between | Require | Reach)
                    || matches!(op, Add | Subtract | Multiply | ShiftLeft);
            self.branch(op, operand, next, if branches { alt } else { next })
        })
    }

    fn step(&mut self, op: Op, operand: u32, next: Label) -> Label {
        self.branch(op, operand, next, next)
    }

    /// A label that `define` gives its meaning later.
    fn forward(&mut self) -> Label {
        self.step(Op::Jump, 0, self.error)
    }

    fn define(&mut self, label: Label, target: Label) {
        self.words[label as usize] = Word { op: Op::Jump, operand: 0, next: target, alt: target };
    }

    fn at(&mut self, offset: u32) -> Label {
        if !self.labels.contains_key(&offset) {
            let label = self.forward();
            self.labels.insert(offset, label);
            self.due.push((offset, label));
        }
        self.labels[&offset]
    }

    fn class(&mut self, set: ByteSet) -> u32 {
        match set.ranges()[..] {
            [] => bounds(1, 0),
            [(low, high)] => bounds(low, high),
            _ => (self.sets.insert_full(set).0 as u32) << 16 | bounds(0, 255),
        }
    }

    fn slot(&mut self, slot: u32) -> u32 {
        self.slots = self.slots.max(slot.saturating_add(1));
        slot % MOST
    }

    fn capture(&mut self, slot: u32) -> u32 {
        record(Record::Capture, self.slot(slot))
    }

    fn binding(&mut self, name: u32) -> u32 {
        self.values = self.values.max(name.saturating_add(1));
        record(Record::Binding, name)
    }

    fn consume(&mut self, set: ByteSet, next: Label) -> Label {
        let class = self.class(set);
        self.branch(Op::Consume, class, next, self.fail)
    }

    fn bytes(&mut self, bytes: &[u8], next: Label) -> Label {
        bytes.iter().rfold(next, |next, &byte| self.consume(ByteSet::single(byte), next))
    }

    fn test(&mut self, set: ByteSet, next: Label, to: u32) -> Label {
        let (class, otherwise) = (self.class(set), self.at(to));
        self.branch(Op::Test, class, next, otherwise)
    }

    fn instruction(&mut self, instruction: Instruction, after: u32) -> Label {
        use Instruction as I;
        use Op::*;
        let (fail, error) = (self.fail, self.error);
        // These never go on, so what follows them may be no instruction, or no part of the program.
        let leap = |it: &mut Self, op, to| {
            let target = it.at(to);
            it.step(op, 0, target)
        };
        match instruction {
            I::BackCommit(to) => return leap(self, BackCommit, to),
            I::Commit(to) => return leap(self, Commit, to),
            I::PartialCommit(to) => return leap(self, PartialCommit, to),
            I::Jump(to) => return self.at(to),
            I::Replace { slot, to } => return self.replace(slot, after, to),
            I::End(code) => return self.step(End, code, error),
            I::Ret => return self.step(Return, 0, error),
            I::Fail => return fail,
            I::FailTwice => return self.step(Commit, 0, fail),
            I::Trap | I::EndReplace => return error,
            _ => {}
        }
        let next = self.at(after);
        match instruction {
            I::Any => self.consume(ByteSet::ALL, next),
            I::Char(byte) => self.bytes(&[byte], next),
            I::Quad(bytes) => self.bytes(&bytes, next),
            I::Set(set) => self.consume(set, next),
            I::MaskedChar { value, mask } => {
                self.consume(ByteSet::matching(|it| it & mask == value), next)
            }
            I::Range { from, until } => {
                self.consume(ByteSet::matching(|it| (from..=until).contains(&it.into())), next)
            }
            I::Span(set) => {
                let (class, again) = (self.class(set), self.words.len() as Label);
                self.branch(Consume, class, again, next)
            }
            I::Skip(count @ 0..=8) => {
                (0..count).fold(next, |next, _| self.consume(ByteSet::ALL, next))
            }
            I::Skip(count) => self.run(&[(Number, count), (Reach, 0), (Skip, 0)], next, fail),
            I::TestAny(to) => self.test(ByteSet::ALL, next, to),
            I::TestChar(byte, to) => self.test(ByteSet::single(byte), next, to),
            I::TestSet(set, to) => self.test(set, next, to),
            I::TestQuad(bytes, to) => {
                let (back, otherwise) = (self.step(BackCommit, 0, next), self.at(to));
                let first = self.bytes(&bytes, back);
                self.branch(Catch, 0, first, otherwise)
            }
            I::Call(to) => {
                let callee = self.at(to);
                self.branch(Call, 0, callee, next)
            }
            I::Catch(to) => {
                let handler = self.at(to);
                self.branch(Catch, 0, next, handler)
            }
            I::Counter { register, count } => {
                let register = self.registers.insert_full(register).0 as u32;
                self.run(&[(Number, count), (Counter, register)], next, error)
            }
            I::CondJump { register, to } => {
                let (register, again) =
                    (self.registers.insert_full(register).0 as u32, self.at(to));
                self.branch(CountDown, register, next, again)
            }
            I::OpenCapture(slot) | I::CloseCapture(slot) => {
                let (is_opening, slot) =
                    (matches!(instruction, I::OpenCapture(_)), self.slot(slot));
                self.step(if is_opening { Open } else { Close }, slot, next)
            }
            I::Var(slot) => {
                let (compare, wanted) = (self.forward(), self.capture(slot));
                let more = self.branch(First, 0, compare, next);
                let same = self.branch(Same, 0, more, fail);
                self.define(compare, same);
                let first = self.branch(First, 0, compare, fail);
                self.branch(Find, wanted, first, error)
            }
            I::IntrpCapture(slot) => {
                let latest = record(Record::Capture, 0) | ANY_SLOT | ANY_DEPTH;
                let wanted = slot.map_or(latest, |slot| self.capture(slot));
                let pend = self.run(&[(Reach, 0), (Pend, 0)], next, error);
                let decode = self.decode(Decoder::BigEndian, pend, error);
                let is_short = [(Length, 0), (Push, 0), (Number, 5), (Order, LESS), (Require, 0)];
                self.run(&[&[(Find, wanted)], &is_short[..]].concat(), decode, error)
            }
            I::Isolate(slot) => {
                let wanted = self.capture(slot) | ANY_DEPTH;
                self.run(&[(Find, wanted), (Isolate, 0)], next, error)
            }
            I::EndIsolate => self.step(EndIsolate, 0, next),
            other => self.calculation(other, next),
        }
    }

    fn calculation(&mut self, instruction: Instruction, next: Label) -> Label {
        use Instruction as I;
        use Op::*;
        let pop = [(Number, 0), (Or, 0)];
        let ops: &[(Op, u32)] = match instruction {
            I::Number(number) => &[(Number, number)],
            I::Store(name) => &[(Note, self.binding(name))],
            I::Load(name) => {
                let (wanted, zero) = (self.binding(name) | ANY_DEPTH, self.step(Number, 0, next));
                return self.run(&[(Find, wanted), (Recall, 0)], next, zero);
            }
            I::Push => &[(Push, 0)],
            I::Compute(Arithmetic::Add) => &[(Add, 0)],
            I::Compute(Arithmetic::Subtract) => &[(Subtract, 0)],
            I::Compute(Arithmetic::Multiply) => &[(Multiply, 0)],
            I::Compute(Arithmetic::And) => &[(And, 0)],
            I::Compute(Arithmetic::Or) => &[(Or, 0)],
            I::Compute(Arithmetic::ShiftLeft) => &[(ShiftLeft, 0)],
            I::Compute(Arithmetic::ShiftRight) => &[(ShiftRight, 0)],
            I::Compare(Comparison::Equal) => &[(Order, EQUAL)],
            I::Compare(Comparison::NotEqual) => &[(Order, LESS | GREATER)],
            I::Compare(Comparison::Less) => &[(Order, LESS)],
            I::Compare(Comparison::LessOrEqual) => &[(Order, LESS | EQUAL)],
            I::Compare(Comparison::Greater) => &[(Order, GREATER)],
            I::Compare(Comparison::GreaterOrEqual) => &[(Order, GREATER | EQUAL)],
            I::Require => &[(Require, 0)],
            I::Mark => &[(Position, 0), (Push, 0)],
            I::Decode(decoder) => {
                let decode = self.decode(decoder, next, self.fail);
                return self.run(&[&pop[..], &[(Since, 0)]].concat(), decode, self.fail);
            }
            I::Take => &[(Reach, 0), (Narrow, 0)],
            I::EndTake => {
                let leave = self.step(Leave, 0, next);
                return self.branch(Test, bounds(0, 255), self.fail, leave);
            }
            I::Seek => &[(Widen, 0), (Reach, 0), (Skip, 0)],
            I::EndSeek => &[(Leave, 0)],
            I::CountDown(to) => {
                let less_one = [(Require, 0), (Push, 0), (Number, 1), (Subtract, 0), (Push, 0)];
                let done = self.at(to);
                return self.run(&[&pop[..], &less_one].concat(), next, done);
            }
            _ => &[],
        };
        self.run(ops, next, self.fail)
    }

    /// The stretch as a number in the accumulator; `bad` if it is none.
    fn decode(&mut self, decoder: Decoder, next: Label, bad: Label) -> Label {
        use Op::*;
        let take =
            if matches!(decoder, Decoder::LittleEndian | Decoder::Varint) { Last } else { First };
        let digit = self.forward();
        let more = self.branch(take, 0, digit, next);
        let append = |it: &mut Self, (low, high), scale: (Op, u32), value: &[(Op, u32)]| {
            let scaled = [
                (Between, bounds(low, high)),
                (Push, 0),
                (Number, scale.1),
                (scale.0, 0),
                (Push, 0),
            ];
            it.run(&[&scaled[..], value, &[(Add, 0)]].concat(), more, bad)
        };
        let first = match decoder {
            Decoder::Decimal => append(self, (b'0', b'9'), (Multiply, 10), &[(Digit, 15)]),
            Decoder::Varint => append(self, (0x80, 0xff), (ShiftLeft, 7), &[(Digit, 0x7f)]),
            Decoder::Hex => {
                let letter = [(Digit, 7), (Push, 0), (Number, 9), (Add, 0)];
                let kinds = [
                    ((b'0', b'9'), &[(Digit, 15)][..]),
                    ((b'a', b'f'), &letter),
                    ((b'A', b'F'), &letter),
                ];
                kinds.into_iter().fold(bad, |otherwise, (range, value)| {
                    let first = append(self, range, (ShiftLeft, 4), value);
                    self.words[first as usize].alt = otherwise;
                    first
                })
            }
            _ => append(self, (0, 0xff), (ShiftLeft, 8), &[(Digit, 0xff)]),
        };
        self.define(digit, first);
        let start = match decoder {
            Decoder::Varint => self.run(&[(Between, bounds(0, 0x7f)), (Digit, 0x7f)], more, bad),
            Decoder::Ber => {
                let counts = [(Between, bounds(0x81, 0xfe)), (Length, 0), (Push, 0), (Digit, 0x7f)];
                let counts = [&counts[..], &[(Order, EQUAL), (Require, 0), (Number, 0)]].concat();
                let (long, alone) =
                    (self.run(&counts, more, bad), self.branch(First, 0, bad, next));
                self.run(&[(Between, bounds(0, 0x7f)), (Digit, 0x7f)], alone, long)
            }
            _ => digit,
        };
        self.run(&[(Number, 0), (take, 0)], start, bad)
    }

    /// The block after a `replace`. It never changes the verdict: what it cannot find, it leaves out.
    fn replace(&mut self, slot: u32, mut offset: u32, to: u32) -> Label {
        let mut block = Vec::new();
        while let Some((found, after)) =
            (self.fetch)(offset).filter(|it| it.0 != Instruction::EndReplace)
        {
            block.push(found);
            offset = after;
        }
        self.block_items += block.len();
        let (done, slot) = (self.at(to), self.slot(slot));
        let insert = (Op::Note, record(Record::Insert, slot));
        let inserts = block.into_iter().rfold(done, |next, item| {
            let text = |it: &mut Self, bytes: &[u8]| {
                let ops = bytes.iter().flat_map(|&byte| [(Op::Number, byte.into()), insert]);
                it.run(&Vec::from_iter(ops), next, next)
            };
            match item {
                Instruction::Char(byte) => text(self, &[byte]),
                Instruction::Quad(bytes) => text(self, &bytes),
                Instruction::Var(source) => {
                    let (again, wanted) = (self.forward(), self.capture(source));
                    let copy = self.run(&[(Op::First, 0), (Op::Digit, 0xff), insert], again, next);
                    self.define(again, copy);
                    self.branch(Op::Find, wanted, copy, next)
                }
                _ => next,
            }
        });
        let delete = [(Op::Find, self.capture(slot)), (Op::Note, record(Record::Delete, slot))];
        self.run(&delete, inserts, done)
    }

    /// Where each label leads, past any jumps. One jump of a circle stays, and spends the budget.
    fn destinations(&self) -> Vec<Label> {
        let mut destinations = Vec::from_iter(0..self.words.len() as Label);
        let mut seen = vec![false; self.words.len()];
        for mut at in 0..self.words.len() {
            let mut path = Vec::new();
            while self.words[at].op == Op::Jump && !std::mem::replace(&mut seen[at], true) {
                path.push(at);
                at = self.words[at].next as usize;
            }
            let end = destinations[at];
            path.into_iter().for_each(|jump| destinations[jump] = end);
        }
        destinations
    }

    fn finish(self, start: Label) -> Program {
        let destinations = self.destinations();
        let resolved = |label: Label| destinations[label as usize];
        let mut order = IndexSet::from([resolved(start)]);
        let mut words = vec![Word { op: Op::Jump, operand: 0, next: 1, alt: 1 }];
        while let Some(&label) = order.get_index(words.len() - 1) {
            let word = self.words[label as usize];
            let [next, alt] =
                [word.next, word.alt].map(|it| order.insert_full(resolved(it)).0 as u32 + 1);
            words.push(Word { next, alt, ..word });
        }
        let mut offsets = vec![None; words.len()];
        for (&offset, &label) in &self.labels {
            if let Some(index) = order.get_index_of(&resolved(label)) {
                offsets[index + 1] = offsets[index + 1].max(Some(offset));
            }
        }
        Program {
            words,
            offsets,
            sets: self.sets.into_iter().collect(),
            values: self.values,
            slots: self.slots,
        }
    }
}
