//! The machine's state, and the loop that runs its frequent instructions.

mod rare;

use pegmatite_compiler::naigama::bytecode::decode;
use rustc_hash::FxHashMap;

use super::log::Log;
use super::predecode::{Code, Op, offset};
use super::{Error, Parse};
use rare::Flow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Call,
    Catch,
    Isolate,
    Field,
    Number,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub kind: Kind,
    /// The target of a call or catch; the value of a number.
    word: u32,
    at: u32,
    /// The end of the input to restore; of a number, the accumulator at its last `countdown`.
    end: u32,
    mark: u32,
}

impl Entry {
    /// The offset to which a call or catch leads; a number's value; else the end to restore.
    pub fn shown(self) -> u32 {
        match self.kind {
            Kind::Call | Kind::Catch => offset(self.word),
            Kind::Number => self.word,
            Kind::Isolate | Kind::Field => self.end,
        }
    }
}

/// The machine, just before an instruction.
pub struct Step<'a> {
    pub offset: u32,
    pub position: usize,
    pub stack: &'a [Entry],
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Registers {
    pub pc: u32,
    at: usize,
    end: usize,
    accumulator: u32,
    /// The end of the input for the next call.
    pending: Option<usize>,
}

pub struct Machine<'a> {
    pub code: &'a Code,
    pub input: &'a [u8],
    pub registers: Registers,
    pub stack: Vec<Entry>,
    pub log: Log,
    calls: u32,
    /// By register and height of the stack.
    counters: FxHashMap<(u32, usize), u32>,
    replaces: bool,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code, input: &'a [u8], replaces: bool) -> Result<Self, Error> {
        if input.len() >= u32::MAX as usize {
            return Err(Error::Exhausted);
        }
        let registers = Registers { end: input.len(), ..Registers::default() };
        let (stack, log) = (Vec::with_capacity(32), Log::new(code.names));
        let counters = FxHashMap::default();
        Ok(Self { code, input, registers, stack, log, calls: 0, counters, replaces })
    }

    pub fn step(&self) -> Step<'_> {
        Step { offset: offset(self.registers.pc), position: self.registers.at, stack: &self.stack }
    }

    #[inline(always)]
    fn top(&mut self, kind: Kind, pc: u32) -> Result<&mut Entry, Error> {
        match self.stack.last_mut() {
            Some(entry) if entry.kind == kind => Ok(entry),
            Some(_) => Err(Error::StackCorrupt(offset(pc))),
            None => Err(Error::StackEmpty(offset(pc))),
        }
    }

    #[inline(always)]
    fn pop(&mut self, kind: Kind, pc: u32) -> Result<Entry, Error> {
        let entry = *self.top(kind, pc)?;
        self.stack.pop();
        Ok(entry)
    }

    /// Runs at most so many operations. `None` if there is more to do.
    pub fn advance(&mut self, steps: u64) -> Result<Option<Parse>, Error> {
        let (ops, sets, input) = (&self.code.ops[..], &self.code.sets[..], self.input);
        let Registers { mut pc, mut at, end, .. } = self.registers;
        let mut text = &input[..end];
        let member = |set: u32, byte: &u8| sets[set as usize][usize::from(*byte)];
        for _ in 0..steps {
            // Goes on by so many bytes and words if the condition holds.
            macro_rules! step_if {
                ($holds:expr, $bytes:expr, $words:expr $(, else $to:expr)?) => {{
                    if $holds {
                        (at, pc) = (at + $bytes, pc + $words);
                        continue;
                    }
                    $(go!($to);)?
                }};
            }
            macro_rules! go {
                ($to:expr) => {{
                    pc = $to;
                    continue;
                }};
            }
            let entry = |kind, word, mark| Entry {
                kind,
                word,
                at: at as u32,
                end: text.len() as u32,
                mark,
            };
            let is_in = |set| text.get(at).is_some_and(|byte| member(set, byte));
            // An arm that does not go on has failed.
            match *ops.get(pc as usize).unwrap_or(&Op::Damaged) {
                Op::Any => step_if!(at < text.len(), 1, 1),
                Op::Char(byte) => step_if!(text.get(at) == Some(&byte), 1, 2),
                Op::Quad(quad) => step_if!(text.get(at..at + 4) == Some(&quad), 4, 2),
                Op::Range(from, until) => {
                    step_if!(text.get(at).is_some_and(|it| (from..=until).contains(it)), 1, 3)
                }
                Op::Set(set) => step_if!(is_in(set), 1, 9),
                Op::Span(set) => {
                    let set = &sets[set as usize];
                    while text.get(at).is_some_and(|&byte| set[usize::from(byte)]) {
                        at += 1;
                    }
                    go!(pc + 9)
                }
                Op::Rest => {
                    at = at.max(text.len());
                    go!(pc + 9)
                }
                Op::TestAny(to) => step_if!(at < text.len(), 0, 2, else to),
                Op::TestChar(byte, to) => step_if!(text.get(at) == Some(&byte), 0, 3, else to),
                Op::TestSet(set, to) => step_if!(is_in(set), 0, 10, else to),
                Op::CharOr(byte, to) => step_if!(text.get(at) == Some(&byte), 1, 5, else to),
                Op::SetOr(set, to) => step_if!(is_in(set), 1, 19, else to),
                Op::Jump(to) => go!(to),
                Op::Call(to) => {
                    self.stack.push(entry(Kind::Call, pc + 2, 0));
                    self.calls += 1;
                    if let Some(end) = self.registers.pending.take() {
                        text = &input[..end];
                    }
                    go!(to)
                }
                Op::Ret => {
                    let call = self.pop(Kind::Call, pc)?;
                    self.calls -= 1;
                    text = &input[..call.end as usize];
                    go!(call.word)
                }
                Op::Catch(to) => {
                    self.stack.push(entry(Kind::Catch, to, self.log.mark()));
                    go!(pc + 2)
                }
                Op::Commit(to) => {
                    self.pop(Kind::Catch, pc)?;
                    go!(to)
                }
                Op::PartialCommit(to) => {
                    let mark = self.log.mark();
                    let catch = self.top(Kind::Catch, pc)?;
                    (catch.at, catch.mark) = (at as u32, mark);
                    go!(to)
                }
                Op::Fail => {}
                Op::Open(slot) => {
                    self.log.open(slot, at as u32, self.calls);
                    go!(pc + 2)
                }
                Op::Close(slot) => {
                    self.log.close(slot, at as u32, self.calls);
                    go!(pc + 2)
                }
                Op::Rare(place) => {
                    self.registers = Registers { pc, at, end: text.len(), ..self.registers };
                    let flow = self.rare(place)?;
                    (at, text) = (self.registers.at, &input[..self.registers.end]);
                    match flow {
                        Flow::To(to) => go!(to),
                        Flow::Accept(parse) => return Ok(Some(*parse)),
                        Flow::Fail => {}
                    }
                }
                Op::Damaged => {
                    decode(&self.code.bytes, offset(pc))?;
                    return Err(Error::Misplaced(offset(pc)));
                }
            }
            // Each entry that moved the end restores it, so the outermost one decides.
            let catch = loop {
                let entry = self.stack.pop().ok_or(Error::NoMatch)?;
                match entry.kind {
                    Kind::Catch => break entry,
                    Kind::Number => {}
                    kind => {
                        self.calls -= u32::from(kind == Kind::Call);
                        text = &input[..entry.end as usize];
                    }
                }
            };
            self.log.rewind(catch.mark);
            (pc, at) = (catch.word, catch.at as usize);
        }
        self.registers = Registers { pc, at, end: text.len(), ..self.registers };
        Ok(None)
    }
}
