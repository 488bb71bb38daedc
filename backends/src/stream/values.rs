//! The automaton's values as words, each as wide as its operands allow it to be.

use pegmatite_compiler::automaton::{Input, Operator, Value, bits_for};
use pegmatite_compiler::byte_set::ByteSet;

use super::Engine;
use crate::netlist::{Binary, Compare, Expr, Item, Type};

fn shifted(word: Expr, distance: u32) -> Expr {
    if distance == 0 { word } else { Expr::concat([word, Expr::word(distance, 0)]) }
}

impl Engine<'_> {
    /// `value` in the type of what takes it, which is known to be wide enough.
    pub(super) fn value_as(&mut self, value: &Value, ty: Type) -> Expr {
        match ty {
            Type::Bit => self.value(value).bit(0),
            Type::Word(bits) => self.value(value).resize(bits),
        }
    }

    pub(super) fn value(&mut self, value: &Value) -> Expr {
        let bits = bits_for(self.automaton.mask(value));
        let (operator, left, right) = match value {
            Value::Constant(constant) => return Expr::word(bits, *constant),
            Value::Stored(place) => return self.read(self.places[place]),
            Value::Byte => return self.read(self.pipeline.byte),
            Value::Position => return self.read(self.pipeline.position).resize(bits),
            Value::Binary(operator, operands) => (*operator, &operands.0, &operands.1),
        };
        if value.distance_ahead() == Some(Value::Constant(1)) {
            return self.read(self.pipeline.next_position).resize(self.automaton.position_bits());
        }
        let is_of_byte =
            value.leaves().iter().all(|it| matches!(it, Value::Byte | Value::Constant(_)));
        if is_of_byte && matches!(operator, Operator::Equal | Operator::Less) {
            let bytes = ByteSet::matching(|byte| value.evaluate(&|_| byte.into()) != 0);
            return self.class(Input::bytes(bytes));
        }
        if let Some((signal, _)) = self.arithmetic.get(value) {
            return self.read(*signal);
        }

        let (left, right) = (self.value(left), self.value(right));
        let (name, result) = match (operator, right.as_constant()) {
            (Operator::Equal, _) => return Expr::compare(Compare::Equal, left, right),
            // Whether a number fits is a look at its high bits, and needs no carry chain.
            (Operator::Less, Some(bound))
                if bound.is_power_of_two() && bound.ilog2() < left.bits() =>
            {
                return left.slice(bound.ilog2(), left.bits() - bound.ilog2()).equals(0);
            }
            (Operator::Less, _) => return Expr::compare(Compare::Less, left, right),
            (Operator::And | Operator::Or, _) => return bitwise(operator, left, right, bits),
            (Operator::ShiftLeft, Some(distance)) => return shifted(left, distance as u32),
            (Operator::ShiftRight, Some(distance)) => {
                return left.resize(distance as u32 + bits).slice(distance as u32, bits);
            }
            (Operator::Saturate, kept) => return saturated(left, kept.unwrap_or(64) as u32),
            // Ten times a number is one adder, and no multiplier.
            (Operator::Multiply, Some(factor)) if factor.count_ones() == 2 => {
                let [low, high] = [factor.trailing_zeros(), factor.ilog2()]
                    .map(|distance| shifted(left.clone(), distance).resize(bits));
                ("product", Expr::binary(Binary::Add, low, high))
            }
            (Operator::AppendDigit, _) => ("appended", self.appended(left, value)),
            (Operator::Add | Operator::AddWrapping, _) => {
                ("sum", Expr::binary(Binary::Add, left.resize(bits), right.resize(bits)))
            }
            (Operator::Subtract | Operator::SubtractWrapping, _) => (
                "difference",
                Expr::binary(Binary::Subtract, left.resize(bits), right.resize(bits)),
            ),
            (Operator::Multiply, _) => {
                ("product", Expr::binary(Binary::Multiply, left.resize(bits), right.resize(bits)))
            }
            (Operator::ShiftLeft | Operator::ShiftRight, None) => {
                let shift = if operator == Operator::ShiftLeft {
                    Binary::ShiftLeft
                } else {
                    Binary::ShiftRight
                };
                ("shifted", Expr::binary(shift, left.resize(bits), right.resize(right.bits())))
            }
        };
        let subject =
            value.places().next().map_or("position", |it| &self.automaton.storage[&it].name);
        let comment = self.automaton.show(value);
        let signal = self.logic.module.declare(&format!("{subject}_{name}"), result.ty, &comment);
        self.arithmetic.insert(value.clone(), (signal, result));
        self.read(signal)
    }

    /// Ten times `number` plus a digit, on one adder. The digit goes into the bits that `8 * number`
    /// and `2 * number` leave free, and into the carry: 8 is 7 + 1, and 9 is 7 + 1 + 1.
    fn appended(&mut self, number: Expr, value: &Value) -> Expr {
        let (_, _, digit) = value.as_binary().expect("it has two operands");
        assert!(digit.places().next().is_none(), "a digit is the byte, or a constant");
        let mut is_digit = |holds: &dyn Fn(u64) -> bool| {
            self.class(Input::bytes(ByteSet::matching(|byte| {
                holds(digit.evaluate(&|_| byte.into()))
            })))
        };
        let low = [2, 1, 0].map(|bit| is_digit(&|it| it.min(7) >> bit & 1 == 1));
        let (is_eight_up, is_nine) =
            (is_digit(&|it| it >= 8), is_digit(&|it| it > 7 && it % 2 == 1));
        let eightfold = [number.resize(29)].into_iter().chain(low).chain([is_nine.clone()]);
        let twofold = [number.resize(31), is_eight_up, is_nine];
        Expr::binary(Binary::Add, Expr::concat(eightfold), Expr::concat(twofold)).slice(1, 32)
    }

    pub(super) fn shared_arithmetic(&mut self) {
        let items =
            self.arithmetic.drain(..).map(|(_, (signal, value))| Item::Assign(signal, value));
        self.logic.module.section("Stage 2: arithmetic.", items.collect());
    }
}

fn bitwise(operator: Operator, left: Expr, right: Expr, bits: u32) -> Expr {
    let [left, right] = [left, right].map(|it| if bits == 1 { it.bit(0) } else { it.resize(bits) });
    if operator == Operator::And {
        return left & right;
    }
    // A number with a digit appended is wiring.
    let is_zero = |part: Expr| part.as_constant() == Some(0);
    let seam =
        (1..bits).find(|&low| is_zero(left.slice(0, low)) && is_zero(right.slice(low, bits - low)));
    match seam {
        Some(low) => Expr::concat([left.slice(low, bits - low), right.slice(0, low)]),
        None => left | right,
    }
}

fn saturated(word: Expr, kept: u32) -> Expr {
    match word.bits().checked_sub(kept) {
        Some(above @ 2..) => {
            Expr::concat([!word.slice(kept, above).equals(0), word.slice(0, kept)])
        }
        _ => word,
    }
}
