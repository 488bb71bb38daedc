//! The decoders of `LET` and of length fields, a byte at a time.

use crate::automaton::Operator::{Add, And, Multiply, Or, Saturate, ShiftLeft};
use crate::automaton::oracle::Oracle;
use crate::automaton::{Input, Value};
use crate::byte_set::ByteSet;
use crate::peg::grammar::Decoder;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decoding {
    decoder: Decoder,
    /// The number saturates above this many bits.
    bits: u32,
    /// `le` and `varint`: the place of the next byte's bits. `ber`: the bytes still due.
    pub progress: u32,
    /// Whether the bytes so far are one number.
    is_whole: bool,
    pub number: Option<Value>,
}

impl Decoding {
    pub fn new(decoder: Decoder, bits: u32) -> Self {
        Self { decoder, bits, progress: 0, is_whole: false, number: None }
    }

    pub fn finish(&self) -> Option<Value> {
        self.number.clone().filter(|_| self.is_whole)
    }

    /// After the byte being read; `None` if no number goes on like that.
    pub fn feed(&self, oracle: &mut Oracle) -> Option<Self> {
        let mut is_in = |low, high| oracle.is_input(Input::bytes(ByteSet::range(low, high)));
        let low_bits = |mask: u32| Value::Byte.apply(And, mask);
        let mut next = Self { is_whole: true, ..self.clone() };
        next.number = match self.decoder {
            Decoder::Varint | Decoder::Ber if self.is_whole => return None,
            Decoder::BigEndian => self.appended(256, Value::Byte),
            Decoder::Decimal if is_in(b'0', b'9') => self.appended(10, low_bits(15)),
            Decoder::Hex if is_in(b'0', b'9') => self.appended(16, low_bits(15)),
            Decoder::Hex if is_in(b'a', b'f') || is_in(b'A', b'F') => {
                self.appended(16, low_bits(7).apply(Add, 9).apply(And, 15))
            }
            Decoder::Decimal | Decoder::Hex => return None,
            Decoder::LittleEndian => {
                next.progress = self.bits.min(self.progress + 8);
                self.prepended(Value::Byte)
            }
            Decoder::Varint => {
                next.is_whole = is_in(0, 0x7f);
                next.progress = if next.is_whole { 0 } else { self.bits.min(self.progress + 7) };
                self.prepended(low_bits(0x7f))
            }
            Decoder::Ber if self.progress > 0 => {
                next.progress -= 1;
                next.is_whole = next.progress == 0;
                self.appended(256, Value::Byte)
            }
            Decoder::Ber if is_in(0, 0x7f) => self.appended(256, Value::Byte),
            Decoder::Ber => {
                let first = (0x81..=0xfe).find(|&byte| is_in(byte, byte))?;
                (next.progress, next.is_whole) = (u32::from(first & 0x7f), false);
                None
            }
        };
        Some(next)
    }

    /// The number with `digit` as its new lowest digit.
    fn appended(&self, base: u32, digit: Value) -> Option<Value> {
        let join = if base.is_power_of_two() { Or } else { Add };
        let whole = match self.number.clone() {
            Some(number) => number.apply(Multiply, base).apply(join, digit),
            None => digit,
        };
        Some(whole.apply(Saturate, self.bits))
    }

    /// The number with `group` as its new highest bits.
    fn prepended(&self, group: Value) -> Option<Value> {
        let group = group.apply(ShiftLeft, self.progress).apply(Saturate, self.bits);
        Some(self.number.clone().unwrap_or(Value::Constant(0)).apply(Or, group))
    }
}
