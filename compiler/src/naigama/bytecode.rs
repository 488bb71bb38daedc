//! Bytecode: each instruction is an opcode and its operands, in big-endian words.

use super::instruction::Instruction::{self, *};
use crate::byte_set::ByteSet;
use crate::peg::grammar::{Arithmetic, Comparison, Decoder};

/// An operand's number is its place here. Stored bytecode depends on these orders.
pub const ARITHMETIC: [Arithmetic; 7] = {
    use Arithmetic::*;
    [Add, Subtract, Multiply, And, Or, ShiftLeft, ShiftRight]
};
pub const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
};
pub const DECODERS: [Decoder; 6] = {
    use Decoder::*;
    [BigEndian, LittleEndian, Decimal, Hex, Varint, Ber]
};

const LATEST_CAPTURE: u32 = 0x007f_ffff;
const RUINT32: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error("the bytecode is cut off in the instruction at offset {0}")]
    CutOff(u32),
    #[error("offset {0} is not a multiple of 4")]
    Misaligned(u32),
    #[error("there is no instruction with the opcode {1:08x}, at offset {0}")]
    Opcode(u32, u32),
    #[error("the instruction at offset {0} has an operand, {1}, that it cannot take")]
    Operand(u32, u32),
}

struct Reader<'a> {
    code: &'a [u8],
    start: u32,
    at: usize,
}

impl Reader<'_> {
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Damage> {
        let bytes = self.code.get(self.at..).and_then(|rest| rest.first_chunk());
        self.at += N;
        bytes.copied().ok_or(Damage::CutOff(self.start))
    }
}

/// How an operand is stored.
trait Operand: Sized {
    fn read(reader: &mut Reader) -> Result<Self, Damage>;
    fn write(self, code: &mut Vec<u8>);
}

impl Operand for [u8; 4] {
    fn read(reader: &mut Reader) -> Result<Self, Damage> {
        reader.bytes()
    }

    fn write(self, code: &mut Vec<u8>) {
        code.extend(self);
    }
}

impl Operand for u32 {
    fn read(reader: &mut Reader) -> Result<Self, Damage> {
        reader.bytes().map(Self::from_be_bytes)
    }

    fn write(self, code: &mut Vec<u8>) {
        code.extend(self.to_be_bytes());
    }
}

impl Operand for u8 {
    fn read(reader: &mut Reader) -> Result<Self, Damage> {
        let word = u32::read(reader)?;
        word.try_into().map_err(|_| Damage::Operand(reader.start, word))
    }

    fn write(self, code: &mut Vec<u8>) {
        u32::from(self).write(code);
    }
}

impl Operand for ByteSet {
    fn read(reader: &mut Reader) -> Result<Self, Damage> {
        let bits: [u8; 32] = reader.bytes()?;
        Ok(Self::matching(|byte| bits[usize::from(byte / 8)] >> (byte % 8) & 1 == 1))
    }

    fn write(self, code: &mut Vec<u8>) {
        let mut bits = [0; 32];
        self.iter().for_each(|byte| bits[usize::from(byte / 8)] |= 1 << (byte % 8));
        code.extend(bits);
    }
}

/// The slot of `intrpcapture`, and its one mode.
impl Operand for Option<u32> {
    fn read(reader: &mut Reader) -> Result<Self, Damage> {
        match (u32::read(reader)?, u32::read(reader)?) {
            (slot, RUINT32) => Ok((slot != LATEST_CAPTURE).then_some(slot)),
            (_, mode) => Err(Damage::Operand(reader.start, mode)),
        }
    }

    fn write(self, code: &mut Vec<u8>) {
        [self.unwrap_or(LATEST_CAPTURE), RUINT32].into_iter().for_each(|word| word.write(code));
    }
}

macro_rules! numbered {
    ($($kind:ty: $list:ident),*) => {$(
        impl Operand for $kind {
            fn read(reader: &mut Reader) -> Result<Self, Damage> {
                let word = u32::read(reader)?;
                $list.get(word as usize).copied().ok_or(Damage::Operand(reader.start, word))
            }

            fn write(self, code: &mut Vec<u8>) {
                ($list.iter().take_while(|&&it| it != self).count() as u32).write(code);
            }
        }
    )*};
}
numbered!(Arithmetic: ARITHMETIC, Comparison: COMPARISONS, Decoder: DECODERS);

/// Each row is an opcode, its operands in the order in which they are stored, and the instruction.
macro_rules! opcodes {
    ($($opcode:literal $($operand:ident)* => [$($instruction:tt)*],)*) => {
        pub const OPCODES: &[u32] = &[$($opcode),*];

        /// The instruction at `offset`, and the offset after it.
        pub fn decode(code: &[u8], offset: u32) -> Result<(Instruction, u32), Damage> {
            if !offset.is_multiple_of(4) {
                return Err(Damage::Misaligned(offset));
            }
            let reader = &mut Reader { code, start: offset, at: offset as usize };
            let instruction = match u32::read(reader)? {
                $($opcode => {
                    $(let $operand = Operand::read(reader)?;)*
                    $($instruction)*
                })*
                opcode => return Err(Damage::Opcode(offset, opcode)),
            };
            Ok((instruction, reader.at as u32))
        }

        pub fn encode(instruction: Instruction, code: &mut Vec<u8>) {
            match instruction {
                $($($instruction)* => {
                    u32::write($opcode, code);
                    $($operand.write(code);)*
                })*
            }
        }
    };
}

// The second byte is the size of the operands. Any two opcodes differ in at least two bits.
opcodes! {
    0x0000_03e4 => [Any],
    0x0004_03c0 to => [BackCommit(to)],
    0x0004_0382 to => [Call(to)],
    0x0004_0393 to => [Catch(to)],
    0x0004_03d7 byte => [Char(byte)],
    0x0004_0300 slot => [CloseCapture(slot)],
    0x0004_0336 to => [Commit(to)],
    0x0008_0321 register to => [CondJump { register, to }],
    0x0008_0356 register count => [Counter { register, count }],
    0x0004_00d8 status => [End(status)],
    0x0000_3005 => [EndIsolate],
    0x0000_0399 => [EndReplace],
    0x0000_034b => [Fail],
    0x0000_0390 => [FailTwice],
    0x0008_000f slot => [IntrpCapture(slot)],
    0x0004_3003 slot => [Isolate(slot)],
    0x0004_0333 to => [Jump(to)],
    0x0008_0365 value mask => [MaskedChar { value, mask }],
    0x0000_0000 => [Noop],
    0x0004_039c slot => [OpenCapture(slot)],
    0x0004_03b4 to => [PartialCommit(to)],
    0x0004_037e bytes => [Quad(bytes)],
    0x0008_03bd from until => [Range { from, until }],
    0x0008_0348 slot to => [Replace { slot, to }],
    0x0000_03a0 => [Ret],
    0x0020_03ca set => [Set(set)],
    0x0004_0330 count => [Skip(count)],
    0x0020_03e1 set => [Span(set)],
    0x0004_0306 to => [TestAny(to)],
    0x0008_039a to byte => [TestChar(byte, to)],
    0x0008_03db to bytes => [TestQuad(bytes, to)],
    0x0024_0363 to set => [TestSet(set, to)],
    0xff00_ffff => [Trap],
    0x0004_03ee slot => [Var(slot)],

    0x0004_cc03 number => [Number(number)],
    0x0004_cc05 name => [Load(name)],
    0x0004_cc06 name => [Store(name)],
    0x0000_cc09 => [Push],
    0x0004_cc0a operator => [Compute(operator)],
    0x0004_cc0c operator => [Compare(operator)],
    0x0000_cc0f => [Require],
    0x0000_cc11 => [Mark],
    0x0004_cc12 decoder => [Decode(decoder)],
    0x0000_cc14 => [Take],
    0x0000_cc17 => [EndTake],
    0x0000_cc18 => [Seek],
    0x0000_cc1b => [EndSeek],
    0x0004_cc1d to => [CountDown(to)],
}
