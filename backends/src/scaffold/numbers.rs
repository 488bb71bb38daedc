//! The decoders of length fields, which here meet a number's last byte first.
//!
//! A number's cell is, from the top: `ok`, how many bytes it has, its value and its end. One that
//! outgrows a position fails, as its field could not fit.

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::Decoder;

use super::{Engine, is_ok};
use crate::netlist::{Binary, Compare, Expr};
use crate::stream::{gated, membership};

#[derive(Clone, Copy)]
pub struct Digits {
    decoder: Decoder,
    bits: u32,
}

impl Digits {
    pub fn new(decoder: Decoder, bits: u32) -> Self {
        Self { decoder, bits }
    }

    /// What each digit counts for, from the last, as far as a position can hold that.
    fn weights(self) -> Vec<u64> {
        let base = match self.decoder {
            Decoder::BigEndian | Decoder::Ber => 256,
            Decoder::Decimal => 10,
            Decoder::Hex => 16,
            Decoder::LittleEndian | Decoder::Varint => return vec![1],
        };
        let powers = std::iter::successors(Some(1), |weight| Some(weight * base));
        powers.take_while(|weight| weight >> self.bits == 0).collect()
    }

    /// The count of bytes stops here.
    fn most(self) -> u64 {
        if self.decoder == Decoder::Ber { 127 } else { self.weights().len() as u64 }
    }

    pub fn count_bits(self) -> u32 {
        bits_for(self.most())
    }
}

fn shifted(word: Expr, distance: u32, bits: u32) -> Expr {
    Expr::binary(Binary::ShiftLeft, word.resize(bits), Expr::word(6, distance.into()))
}

impl Engine<'_> {
    /// The cell of the number that the column's byte and then `rest` spell.
    pub(super) fn with_digit(
        &mut self,
        name: &str,
        rest: &Expr,
        decoder: Decoder,
        leads: bool,
    ) -> Expr {
        let (bits, byte) = (self.scaffold.position_bits(), self.column.byte.clone());
        let digits = Digits::new(decoder, bits);
        let (count, number) = (rest.slice(2 * bits, digits.count_bits()), rest.slice(bits, bits));
        let is_in = |ranges: &[(u8, u8)]| {
            let contains = |it| ranges.iter().any(|&(low, high)| (low..=high).contains(&it));
            membership(ByteSet::matching(contains), &byte)
        };
        let wide = bits + 8;
        let as_highest = |digit: Expr, is_digit: Expr| {
            let weights = digits.weights();
            let cases = (0..).zip(&weights).map(|(index, &weight)| (count.equals(index), weight));
            let zero = Expr::word(wide, 0);
            let value = if decoder == Decoder::Decimal {
                let weight =
                    cases.fold(zero, |all, (is, it)| all | gated(is, Expr::word(wide, it)));
                let parts =
                    (0..4).map(|bit| gated(digit.bit(bit), shifted(weight.clone(), bit, wide)));
                parts.fold(number.resize(wide), |sum, part| Expr::binary(Binary::Add, sum, part))
            } else {
                let parts =
                    cases.map(|(is, it)| gated(is, shifted(digit.clone(), it.ilog2(), wide)));
                parts.fold(number.resize(wide), |all, part| all | part)
            };
            let has_weight = Expr::any((0..weights.len() as u64).map(|index| count.equals(index)));
            (value, is_digit & (has_weight | digit.equals(0)))
        };
        let (low_bits, is_last) = (byte.slice(0, 7), count.equals(0));
        let (value, is_valid) = match decoder {
            Decoder::Ber if leads => {
                let counts = Expr::compare(Compare::Equal, low_bits.clone(), count.clone());
                let value = Expr::mux(byte.bit(7), number.resize(wide), low_bits.resize(wide));
                (value, (!byte.bit(7) & is_last) | (is_in(&[(0x81, 0xfe)]) & counts))
            }
            Decoder::BigEndian | Decoder::Ber => as_highest(byte.clone(), Expr::flag(true)),
            Decoder::Decimal => as_highest(byte.slice(0, 4), is_in(&[(b'0', b'9')])),
            Decoder::Hex => {
                let letter = gated(byte.bit(6), Expr::word(4, 9));
                let digit = Expr::binary(Binary::Add, byte.slice(0, 4), letter);
                as_highest(digit, is_in(&[(b'0', b'9'), (b'A', b'F'), (b'a', b'f')]))
            }
            Decoder::LittleEndian => (Expr::concat([number, byte.clone()]), Expr::flag(true)),
            Decoder::Varint => {
                let is_in_place = Expr::mux(byte.bit(7), !is_last.clone(), is_last);
                (Expr::concat([number, low_bits]).resize(wide), is_in_place)
            }
        };
        let value = self.wire(&format!("{name}_value"), value);
        let more = Expr::binary(Binary::Add, count.clone(), Expr::word(count.bits(), 1));
        let count = Expr::mux(count.equals(digits.most()), count, more);
        let ok = is_ok(rest) & is_valid & value.slice(bits, 8).equals(0);
        self.wire(
            &format!("{name}_number"),
            Expr::concat([ok, count, value.slice(0, bits), self.end_of(rest)]),
        )
    }
}
