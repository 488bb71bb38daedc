//! How each instruction is written in assembly.

use super::bytecode::{ARITHMETIC, COMPARISONS, DECODERS};
use super::instruction::Instruction::{self, *};
use crate::byte_set::ByteSet;
use crate::peg::grammar::{Arithmetic, Comparison, Decoder};

/// As a target, the instruction that follows.
pub const NEXT: &str = "__NEXT__";
/// What a rule's label starts with, and a `call` leaves out.
pub const RULE: &str = "__RULE_";

/// A label's name.
#[derive(Clone, Debug)]
pub struct Target(pub String);

/// Gives the next word, or an empty one.
type Words<'a, 'w> = &'a mut dyn FnMut() -> &'w str;

pub trait Operand: Sized {
    /// The error says what was expected.
    fn parse(words: Words) -> Result<Self, &'static str>;
    fn text(&self) -> String;
}

pub fn is_label(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn from_hex<const N: usize>(word: &str) -> Option<[u8; N]> {
    let digits: Vec<u32> = word.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    (digits.len() == 2 * N)
        .then(|| std::array::from_fn(|at| (digits[2 * at] * 16 + digits[2 * at + 1]) as u8))
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Operand for Target {
    fn parse(words: Words) -> Result<Self, &'static str> {
        Some(words()).filter(|word| is_label(word)).map(|word| Self(word.into())).ok_or("a label")
    }

    fn text(&self) -> String {
        self.0.clone()
    }
}

impl Operand for u32 {
    fn parse(words: Words) -> Result<Self, &'static str> {
        words().parse().or(Err("a decimal number below 2^32"))
    }

    fn text(&self) -> String {
        self.to_string()
    }
}

impl Operand for u8 {
    fn parse(words: Words) -> Result<Self, &'static str> {
        from_hex(words()).map(|[byte]| byte).ok_or("2 hex digits")
    }

    fn text(&self) -> String {
        to_hex(&[*self])
    }
}

impl Operand for [u8; 4] {
    fn parse(words: Words) -> Result<Self, &'static str> {
        from_hex(words()).ok_or("8 hex digits")
    }

    fn text(&self) -> String {
        to_hex(self)
    }
}

impl Operand for ByteSet {
    fn parse(words: Words) -> Result<Self, &'static str> {
        let bits: [u8; 32] = from_hex(words()).ok_or("64 hex digits")?;
        Ok(Self::matching(|byte| bits[usize::from(byte / 8)] >> (byte % 8) & 1 == 1))
    }

    fn text(&self) -> String {
        let mut bits = [0; 32];
        self.iter().for_each(|byte| bits[usize::from(byte / 8)] |= 1 << (byte % 8));
        to_hex(&bits)
    }
}

/// The mode and the slot of `intrpcapture`.
impl Operand for Option<u32> {
    fn parse(words: Words) -> Result<Self, &'static str> {
        if words() != "ruint32" {
            return Err("`ruint32`");
        }
        match words() {
            "default" => Ok(None),
            slot => slot.parse().map(Some).or(Err("a slot's number or `default`")),
        }
    }

    fn text(&self) -> String {
        self.map_or("ruint32 default".into(), |slot| format!("ruint32 {slot}"))
    }
}

macro_rules! named {
    ($($kind:ty: $list:ident $names:literal,)*) => {$(
        impl Operand for $kind {
            fn parse(words: Words) -> Result<Self, &'static str> {
                let word = words();
                let place = $names.split(", ").position(|name| name == word);
                place.map(|place| $list[place]).ok_or(concat!("one of ", $names))
            }

            fn text(&self) -> String {
                $names.split(", ").zip($list).filter(|it| it.1 == *self).map(|it| it.0).collect()
            }
        }
    )*};
}

named! {
    Arithmetic: ARITHMETIC "add, sub, mul, and, or, shl, shr",
    Comparison: COMPARISONS "eq, ne, lt, le, gt, ge",
    Decoder: DECODERS "be, le, dec, hex, varint, ber",
}

/// Each row is a mnemonic, its operands in the order in which they are written, and the instruction.
macro_rules! mnemonics {
    ($($mnemonic:literal $($operand:ident)* => [$($instruction:tt)*],)*) => {
        /// Reads the operands of `mnemonic`. The error says what was expected.
        pub fn parse(mnemonic: &str, words: Words) -> Result<Instruction<Target>, &'static str> {
            match mnemonic {
                $($mnemonic => {
                    $(let $operand = Operand::parse(words)?;)*
                    Ok($($instruction)*)
                })*
                _ => Err("an instruction or a label"),
            }
        }

        pub fn spell(instruction: Instruction<Target>) -> String {
            match instruction {
                $($($instruction)* => [$mnemonic.to_string() $(, $operand.text())*].join(" "),)*
            }
        }
    };
}

mnemonics! {
    "any" => [Any],
    "backcommit" to => [BackCommit(to)],
    "call" to => [Call(to)],
    "catch" to => [Catch(to)],
    "char" byte => [Char(byte)],
    "closecapture" slot => [CloseCapture(slot)],
    "commit" to => [Commit(to)],
    "condjump" register to => [CondJump { register, to }],
    "counter" register count => [Counter { register, count }],
    "end" code => [End(code)],
    "endisolate" => [EndIsolate],
    "endreplace" => [EndReplace],
    "fail" => [Fail],
    "failtwice" => [FailTwice],
    "intrpcapture" slot => [IntrpCapture(slot)],
    "isolate" slot => [Isolate(slot)],
    "jump" to => [Jump(to)],
    "maskedchar" value mask => [MaskedChar { value, mask }],
    "noop" => [Noop],
    "opencapture" slot => [OpenCapture(slot)],
    "partialcommit" to => [PartialCommit(to)],
    "quad" bytes => [Quad(bytes)],
    "range" from until => [Range { from, until }],
    "replace" slot to => [Replace { slot, to }],
    "ret" => [Ret],
    "set" set => [Set(set)],
    "skip" count => [Skip(count)],
    "span" set => [Span(set)],
    "testany" to => [TestAny(to)],
    "testchar" byte to => [TestChar(byte, to)],
    "testquad" bytes to => [TestQuad(bytes, to)],
    "testset" set to => [TestSet(set, to)],
    "trap" => [Trap],
    "var" slot => [Var(slot)],

    "number" number => [Number(number)],
    "load" name => [Load(name)],
    "store" name => [Store(name)],
    "push" => [Push],
    "compute" operator => [Compute(operator)],
    "compare" operator => [Compare(operator)],
    "require" => [Require],
    "mark" => [Mark],
    "decode" decoder => [Decode(decoder)],
    "take" => [Take],
    "endtake" => [EndTake],
    "seek" => [Seek],
    "endseek" => [EndSeek],
    "countdown" to => [CountDown(to)],
}
