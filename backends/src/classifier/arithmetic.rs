//! Pipelined arithmetic and comparisons, on words no wider than their values need.

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::filter::program::Operator;

use super::pipeline::{FULL, Pipeline};
use crate::netlist::logic::{less, less_in_gates, same};
use crate::netlist::{Binary, Expr};
use crate::timed::Timed;

/// The widest operand of one hardware multiplier.
const LIMB: u32 = 16;
/// A constant factor with more set bits than this gets a multiplier.
const MOST_SHIFTED_TERMS: u32 = 3;

pub fn number(value: u64) -> Timed {
    Timed::constant(Expr::word(bits_for(value), value))
}

fn trailing_zeros(word: &Timed) -> u32 {
    (0..word.bits()).take_while(|&bit| word.expr.bit(bit).as_constant() == Some(0)).count() as u32
}

impl Pipeline {
    /// The result has at most `bits` bits, which must hold it.
    pub fn operation(
        &mut self,
        name: &str,
        operator: Operator,
        [left, right]: [&Timed; 2],
        bits: u32,
    ) -> Timed {
        let widest = left.bits().max(right.bits());
        let constant = right.expr.as_constant();
        let bitwise = |this: &mut Self, bits: u32, make: fn([Expr; 2]) -> Expr| {
            this.gates(name, [&left.resize(bits), &right.resize(bits)], 1, make)
        };
        let result = match (operator, constant) {
            (Operator::Add, _) => self.add(name, left, right, bits.min(widest + 1)),
            (Operator::Subtract, _) => self.subtract(name, left, right, bits),
            (Operator::Multiply, _) => {
                self.multiply(name, left, right, bits.min(left.bits() + right.bits()))
            }
            (Operator::Divide, _) => self.divide(name, left, right).0,
            (Operator::Remainder, _) => self.divide(name, left, right).1,
            (Operator::And, Some(mask)) => {
                let kept = |bit| {
                    if mask >> bit & 1 == 1 { left.expr.slice(bit, 1) } else { Expr::word(1, 0) }
                };
                left.wired(Expr::concat((0..left.bits()).rev().map(kept)))
            }
            (Operator::And, None) => bitwise(self, left.bits().min(right.bits()), |[a, b]| a & b),
            (Operator::Or, _) => bitwise(self, widest, |[a, b]| a | b),
            (Operator::Xor, _) => bitwise(self, widest, |[a, b]| (&a & !&b) | (!&a & &b)),
            (Operator::ShiftLeft, Some(places)) => left.shifted_left(places.min(32) as u32),
            (Operator::ShiftRight, Some(places)) => {
                let places = places.min(32) as u32;
                left.slice(places, left.bits().saturating_sub(places).max(1))
            }
            (Operator::ShiftLeft, None) => {
                self.heavy(name, [&left.resize(bits), right], |[a, b]| {
                    Expr::binary(Binary::ShiftLeft, a, b)
                })
            }
            (Operator::ShiftRight, None) => {
                self.heavy(name, [left, right], |[a, b]| Expr::binary(Binary::ShiftRight, a, b))
            }
        };
        Timed { name: name.into(), ..result.resize(bits.min(result.bits())) }
    }

    /// Low bits that are zero on one side pass by the adder, and stay constant if they are.
    pub fn add(&mut self, name: &str, left: &Timed, right: &Timed, bits: u32) -> Timed {
        let mut sides = [left.resize(bits), right.resize(bits)];
        sides.sort_by_key(trailing_zeros);
        let ([dense, sparse], zeros) = (&sides, trailing_zeros(&sides[1]));
        if zeros == bits {
            return dense.clone();
        }
        let mut high = [sparse, dense].map(|side| side.slice(zeros, bits - zeros));
        high.sort_by_key(|side| side.weight == 0);
        let sum = match high[1].expr.as_constant() {
            Some(0) => high[0].clone(),
            _ => self.heavy(name, high.each_ref(), |[a, b]| Expr::binary(Binary::Add, a, b)),
        };
        if zeros == 0 { sum } else { self.concat(name, &[sum, dense.resize(zeros)]) }
    }

    pub fn subtract(&mut self, name: &str, left: &Timed, right: &Timed, bits: u32) -> Timed {
        let sides = [&left.resize(bits), &right.resize(bits)];
        self.heavy(name, sides, |[a, b]| Expr::binary(Binary::Subtract, a, b))
    }

    fn multiply(&mut self, name: &str, left: &Timed, right: &Timed, bits: u32) -> Timed {
        let mut terms = Vec::new();
        if let Some(factor) =
            right.expr.as_constant().filter(|it| it.count_ones() <= MOST_SHIFTED_TERMS)
        {
            terms.extend(
                (0..32).filter(|bit| factor >> bit & 1 == 1).map(|bit| left.shifted_left(bit)),
            );
        } else {
            for (low, other) in [(0, 0), (0, LIMB), (LIMB, 0)] {
                if low < left.bits() && other < right.bits() && low + other < bits {
                    let limbs = [left.slice(low, LIMB), right.slice(other, LIMB)];
                    let limbs = limbs.map(|limb| limb.resize(bits - low - other));
                    let product = |[a, b]: [Expr; 2]| Expr::binary(Binary::Multiply, a, b);
                    let part = self.heavy(&format!("{name}_part"), limbs.each_ref(), product);
                    terms.push(part.shifted_left(low + other));
                }
            }
        }
        terms.iter().fold(number(0), |sum, term| self.add(name, &sum, term, bits))
    }

    /// Long division, a bit at a time. Gives the quotient and the remainder.
    fn divide(&mut self, name: &str, dividend: &Timed, divisor: &Timed) -> (Timed, Timed) {
        let bits = divisor.bits();
        // A constant cannot go into fewer bits than it has.
        let skipped =
            divisor.expr.as_constant().map_or(0, |it| bits_for(it) - 1).min(dividend.bits());
        let steps = dividend.bits() - skipped;
        let (mut rest, mut quotient) = (dividend.slice(steps, bits), number(0));
        for bit in (0..steps).rev() {
            let trial = self.concat(&format!("{name}_trial"), &[rest, dividend.slice(bit, 1)]);
            let less = self.subtract(&format!("{name}_less"), &trial, divisor, bits + 2);
            let less = self.settle(&less);
            let fits = less.bit(bits + 1).inverted();
            rest =
                self.mux(&format!("{name}_rest"), &fits, &less.resize(bits), &trial.resize(bits));
            quotient = self.concat(&format!("{name}_quotient"), &[quotient, fits]);
        }
        (quotient, rest)
    }

    /// Compares in pieces of `piece` bits.
    fn equal_in_pieces(
        &mut self,
        name: &str,
        left: &Timed,
        right: &Timed,
        piece: u32,
    ) -> Vec<Timed> {
        let bits = left.bits().max(right.bits());
        let compare = |low: u32| {
            let width = piece.min(bits - low);
            let sides = [&left.slice(low, width), &right.slice(low, width)];
            self.gates(name, sides, width, |[a, b]| same(&a, &b))
        };
        (0..bits).step_by(piece as usize).map(compare).collect()
    }

    pub fn equal(&mut self, name: &str, left: &Timed, right: &Timed) -> Timed {
        let piece = if left.weight == 0 || right.weight == 0 { FULL } else { FULL / 2 };
        let pieces = self.equal_in_pieces(name, left, right, piece);
        self.all(name, pieces)
    }

    /// For a word that is compared with many constants: each value of each byte is decoded once.
    pub fn equal_by_bytes(&mut self, name: &str, word: &Timed, constant: u32) -> Timed {
        let bytes = self.equal_in_pieces(name, word, &number(constant.into()), 8);
        let decode = |(index, byte): (usize, Timed)| {
            let name = format!("{}_byte{index}_is_{}", word.name, constant.to_le_bytes()[index]);
            self.settle(&Timed { name: name.into(), ..byte })
        };
        let bytes = bytes.into_iter().enumerate().map(decode).collect::<Vec<_>>();
        self.all(name, bytes)
    }

    pub fn less(&mut self, name: &str, left: &Timed, right: &Timed) -> Timed {
        match left.bits().max(right.bits()) {
            // Gates merge with the logic around them, and a carry chain does not.
            bits @ ..=4 => {
                let sides = [&left.resize(bits), &right.resize(bits)];
                self.gates(name, sides, bits, |[a, b]| less_in_gates(&a, &b))
            }
            _ => self.heavy(name, [left, right], |[a, b]| less(&a, &b)),
        }
    }
}
