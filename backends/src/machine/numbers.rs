//! The accumulator's operations. Products and shifts take a clock for each bit.

use pegmatite_compiler::machine::Op::*;

use super::Engine;
use super::stack::Top;
use crate::netlist::Expr;
use crate::netlist::logic::{either, joined, minus, pick, plus, same, set, when};

impl Engine<'_> {
    pub(super) fn numbers(&mut self, top: &Top) {
        let (right, s) = (&self.s.accumulator, self.s);
        let logic = &mut self.logic;
        let left =
            logic.signal("left_operand", 32, "of a product or a shift, as far as that has come");
        let product = logic.signal("product", 32, "");
        let places = logic.signal("places", 6, "of a shift; any of 32 or more do the same");
        let sum = logic.wire("sum", plus(&top.number.resize(33), right));
        let difference = logic.wire("difference", minus(&top.number.resize(33), right));
        let addend = pick(!right.bit(0), 0, &left);
        let partial = logic.wire("partial_product", plus(&product.resize(33), addend));
        let is_zero = logic.wire("is_zero", right.equals(0));

        let mask = &self.operand;
        let order = pick(
            difference.bit(32),
            mask.bit(0),
            pick(same(&top.number, right), mask.bit(1), mask.bit(2)),
        );
        let (doubled, halved) =
            (joined([&left.slice(0, 31), &Expr::flag(false)]), right.slice(1, 31));
        let overflows = partial.bit(32) | (left.bit(31) & !halved.equals(0));
        let distance = joined([&!right.slice(5, 27).equals(0), &right.slice(0, 5)]);
        let shifts_left = self.is(&[ShiftLeft]);
        let rules = [
            when(self.is(&[Number]), [set(right, &self.operand)]),
            when(self.is(&[Digit]), [set(right, &s.digit & self.operand.slice(0, 8))]),
            when(self.is(&[Length]), [set(right, minus(&s.stop, &s.first))]),
            when(self.is(&[Position]), [set(right, &s.position)]),
            when(self.is(&[And]), [set(right, &top.number & right)]),
            when(self.is(&[Or]), [set(right, &top.number | right)]),
            when(self.is(&[Add]), [set(right, &sum), self.leave(sum.bit(32))]),
            when(self.is(&[Subtract]), [set(right, &difference), self.leave(difference.bit(32))]),
            when(self.is(&[Order]), [set(right, order), self.leave(0)]),
            when(self.is(&[Require]), [self.leave(&is_zero)]),
            when(
                self.in_phase(&[Multiply, ShiftLeft, ShiftRight], 0),
                [
                    set(&left, &top.number),
                    set(&product, 0),
                    set(&places, distance),
                    set(&s.phase, 1),
                ],
            ),
            when(
                self.in_phase(&[Multiply], 1),
                [either(
                    is_zero,
                    [set(right, &product), self.leave(0)],
                    [
                        set(&product, partial),
                        set(&left, &doubled),
                        set(right, halved),
                        when(overflows, [self.leave(1)]),
                    ],
                )],
            ),
            when(
                self.in_phase(&[ShiftLeft, ShiftRight], 1),
                [either(
                    places.equals(0),
                    [set(right, &left), self.leave(0)],
                    [
                        set(&places, minus(&places, 1)),
                        set(&left, pick(&shifts_left, doubled, left.slice(1, 31).resize(32))),
                        when(shifts_left & left.bit(31), [self.leave(1)]),
                    ],
                )],
            ),
        ];
        self.logic.rules(rules);
        self.logic.section("Arithmetic.");
    }
}
