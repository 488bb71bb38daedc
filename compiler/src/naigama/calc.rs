//! Calc-PEG's formulas as instructions, which leave their value in the accumulator.

use super::instruction::Instruction::{self, Compare, Compute, Load, Push};
use super::listing::Listing;
use crate::peg::grammar::{Arithmetic, Comparison, Condition, Number};

impl Listing {
    pub fn number(&mut self, number: &Number) {
        match number {
            Number::Constant(constant) => self.emit([Instruction::Number(*constant)]),
            Number::Name(name) => self.emit([Load(name.0)]),
            Number::Binary(operator, left, right) => {
                self.both([left, right], |it, side| it.number(side));
                self.emit([Compute(*operator)]);
            }
        }
    }

    pub fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Compare(comparison, left, right) => {
                self.both([left, right], Self::number);
                self.emit([Compare(*comparison)]);
            }
            Condition::And(left, right) | Condition::Or(left, right) => {
                self.both([left, right], |it, side| it.condition(side));
                let is_and = matches!(condition, Condition::And(..));
                self.emit([Compute(if is_and { Arithmetic::And } else { Arithmetic::Or })]);
            }
            Condition::Not(inner) => {
                self.condition(inner);
                self.emit([Push, Instruction::Number(0), Compare(Comparison::Equal)]);
            }
        }
    }

    fn both<T>(&mut self, [left, right]: [T; 2], compute: impl Fn(&mut Self, T)) {
        compute(self, left);
        self.emit([Push]);
        compute(self, right);
    }
}
