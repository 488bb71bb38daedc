//! Bytecode as operations that need no more decoding: one for each word, since a jump may lead to
//! any word.

use indexmap::IndexSet;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::naigama::bytecode::decode;
use pegmatite_compiler::naigama::instruction::Instruction;

const MOST_NAMES: u32 = 1 << 16;

/// The frequent instructions. A target is a word's [`index`], and a set is a place in `sets`.
#[derive(Clone, Copy)]
pub enum Op {
    Any,
    Char(u8),
    Quad([u8; 4]),
    Range(u8, u8),
    Set(u32),
    Span(u32),
    /// A span of every byte.
    Rest,
    TestAny(u32),
    TestChar(u8, u32),
    TestSet(u32, u32),
    /// A test, and the matcher of the same bytes after it.
    CharOr(u8, u32),
    SetOr(u32, u32),
    Jump(u32),
    Call(u32),
    Ret,
    Catch(u32),
    Commit(u32),
    PartialCommit(u32),
    Fail,
    Open(u32),
    Close(u32),
    /// A place in `rare`.
    Rare(u32),
    Damaged,
}

pub struct Code {
    pub bytes: Vec<u8>,
    pub ops: Vec<Op>,
    pub sets: Vec<[bool; 256]>,
    /// Each with the index of the next.
    pub rare: Vec<(Instruction, u32)>,
    pub names: usize,
}

/// An offset that is no multiple of 4 lands outside every program, and can still be recovered.
pub fn index(offset: u32) -> u32 {
    offset.rotate_right(2)
}

pub fn offset(index: u32) -> u32 {
    index.rotate_left(2)
}

impl Code {
    /// Without `fuse`, each step of the machine is one instruction.
    pub fn new(bytes: &[u8], fuse: bool) -> Self {
        use Instruction as I;
        let (mut sets, mut rare) = (IndexSet::<ByteSet>::new(), Vec::new());
        let mut place = |set| sets.insert_full(set).0 as u32;
        let words = u32::try_from(bytes.len()).unwrap_or(u32::MAX) / 4;
        let op = |word| {
            let Ok((instruction, next)) = decode(bytes, offset(word)) else { return Op::Damaged };
            let precedes = |matcher| fuse && decode(bytes, next).is_ok_and(|it| it.0 == matcher);
            match instruction.retargeted(index) {
                I::Any => Op::Any,
                I::Char(byte) => Op::Char(byte),
                I::Quad(quad) => Op::Quad(quad),
                I::Range { from: from @ ..=255, until } => {
                    Op::Range(from as u8, until.min(255) as u8)
                }
                I::Set(set) => Op::Set(place(set)),
                I::Span(ByteSet::ALL) => Op::Rest,
                I::Span(set) => Op::Span(place(set)),
                I::TestAny(to) => Op::TestAny(to),
                I::TestChar(byte, to) if precedes(I::Char(byte)) => Op::CharOr(byte, to),
                I::TestChar(byte, to) => Op::TestChar(byte, to),
                I::TestSet(set, to) if precedes(I::Set(set)) => Op::SetOr(place(set), to),
                I::TestSet(set, to) => Op::TestSet(place(set), to),
                I::Noop => Op::Jump(index(next)),
                I::Jump(to) => Op::Jump(to),
                I::Call(to) => Op::Call(to),
                I::Ret => Op::Ret,
                I::Catch(to) => Op::Catch(to),
                I::Commit(to) => Op::Commit(to),
                I::PartialCommit(to) => Op::PartialCommit(to),
                I::Fail | I::Range { .. } => Op::Fail,
                I::OpenCapture(slot) => Op::Open(slot),
                I::CloseCapture(slot) => Op::Close(slot),
                other => {
                    rare.push((other, index(next)));
                    Op::Rare(rare.len() as u32 - 1)
                }
            }
        };
        let ops = (0..words).map(op).collect();
        let table = |set: &ByteSet| std::array::from_fn(|byte| set.contains(byte as u8));
        let sets = sets.iter().map(table).collect();
        Self { bytes: bytes.into(), ops, sets, rare, names: names(bytes) }
    }

    pub fn rare_at(&self, index: u32) -> Option<Instruction> {
        match self.ops.get(index as usize)? {
            Op::Rare(place) => Some(self.rare[*place as usize].0),
            _ => None,
        }
    }
}

fn names(bytes: &[u8]) -> usize {
    let all = std::iter::successors(decode(bytes, 0).ok(), |&(_, next)| decode(bytes, next).ok());
    let bound = all.filter_map(|(instruction, _)| match instruction {
        Instruction::Store(name @ ..MOST_NAMES) => Some(name as usize + 1),
        _ => None,
    });
    bound.max().unwrap_or(0)
}
