//! The numbers that an automaton computes. Values are compared by their form, so the constructor
//! simplifies: two that are written alike share a register, and a test that folds needs no logic.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Register(u32),
    /// A field of the entry on top of the stack.
    Saved(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Constant(u64),
    Stored(Place),
    /// The byte being read.
    Byte,
    /// How many bytes came before it.
    Position,
    Binary(Operator, Arc<(Value, Value)>),
}

/// Whoever builds a value keeps it within 64 bits, so nothing wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    Add,
    /// Means nothing below zero: a guard must rule that out.
    Subtract,
    /// Of 32 bits, like their operands.
    AddWrapping,
    SubtractWrapping,
    /// Ten times a number, plus a digit. Means nothing past 32 bits, where it wraps.
    AppendDigit,
    Multiply,
    And,
    Or,
    ShiftLeft,
    ShiftRight,
    /// Keeps as many low bits as the constant on the right says, and one more that is set if any
    /// higher one was: a number too large to matter stays too large.
    Saturate,
    /// Comparisons give 0 or 1.
    Equal,
    Less,
}

impl Operator {
    pub fn apply(self, left: u64, right: u64) -> u64 {
        let distance = right.min(64) as u32;
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.saturating_sub(right),
            Self::AddWrapping => (left as u32).wrapping_add(right as u32).into(),
            Self::SubtractWrapping => (left as u32).wrapping_sub(right as u32).into(),
            Self::AppendDigit => (left as u32).wrapping_mul(10).wrapping_add(right as u32).into(),
            Self::Multiply => left.wrapping_mul(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::ShiftLeft => left.checked_shl(distance).unwrap_or(0),
            Self::ShiftRight => left.checked_shr(distance).unwrap_or(0),
            Self::Saturate => left & ((1 << right) - 1) | u64::from(left >> right != 0) << right,
            Self::Equal => (left == right).into(),
            Self::Less => (left < right).into(),
        }
    }
}

impl From<u32> for Value {
    fn from(constant: u32) -> Self {
        Self::Constant(constant.into())
    }
}

impl Value {
    /// `self operator right`, simplified.
    pub fn apply(self, operator: Operator, right: impl Into<Value>) -> Value {
        use Operator::*;
        use Value::Constant;
        match (operator, self, right.into()) {
            (_, Constant(left), Constant(right)) => Constant(operator.apply(left, right)),
            (Add | AddWrapping | Multiply | And | Or | Equal, left @ Constant(_), right) => {
                right.apply(operator, left)
            }
            (SubtractWrapping, left, Constant(less)) => {
                left.apply(AddWrapping, (less as u32).wrapping_neg())
            }
            (AddWrapping, Self::Binary(AddWrapping, inner), more @ Constant(_))
                if inner.1.as_constant().is_some() =>
            {
                inner.0.clone().apply(AddWrapping, inner.1.clone().apply(AddWrapping, more))
            }
            (AppendDigit, Constant(0), digit) => digit,
            (Add | AddWrapping | Subtract | Or | ShiftLeft | ShiftRight, left, Constant(0)) => left,
            (Multiply, left, Constant(1)) => left,
            (Multiply, left, Constant(factor)) if factor.is_power_of_two() => {
                left.apply(ShiftLeft, factor.ilog2())
            }
            (Multiply | And | Less, _, Constant(0)) => Constant(0),
            (Equal, left, right) if left == right => Constant(1),
            (Less | Subtract, left, right) if left == right => Constant(0),
            (And | Or, left, right) if left == right => left,
            (Equal, left, right) => match left.simpler_equality(&right) {
                Some(simpler) => simpler,
                None => Self::Binary(Equal, Arc::new((left, right))),
            },
            (_, left, right) => Self::Binary(operator, Arc::new((left, right))),
        }
    }

    /// `self == other` without the outermost operator of `self`. This is what takes the adders
    /// out of the way of a flag that is computed a clock early.
    fn simpler_equality(&self, other: &Value) -> Option<Value> {
        use Operator::*;
        use Value::{Constant, Position};
        let is_zero = |value: &Value| value.clone().apply(Equal, 0);
        Some(match (self.as_binary()?, other) {
            ((Saturate, inner, Constant(bits)), Constant(number)) if number >> bits == 0 => {
                inner.clone().apply(Equal, other.clone())
            }
            // Sums with the position are saturated above the longest frame only.
            ((Saturate, sum, _), _) => sum.distance_ahead()?.apply(Equal, other.distance_ahead()?),
            ((Add, Position, distance), Position) => is_zero(distance),
            ((Add | Or, left, right), Constant(0)) => is_zero(left).apply(And, is_zero(right)),
            ((ShiftLeft, left, _) | (Multiply, left, Constant(1..)), Constant(0)) => is_zero(left),
            ((Subtract, left, Constant(less)), Constant(number)) => {
                left.clone().apply(Equal, Constant(number + less))
            }
            ((AddWrapping, left, Constant(more)), Constant(number @ ..=0xffff_ffff)) => {
                left.clone().apply(Equal, Constant(SubtractWrapping.apply(*number, *more)))
            }
            ((AppendDigit, left, digit), Constant(number)) => {
                let is_rest = left.clone().apply(Equal, Constant(number / 10));
                is_rest.apply(And, digit.clone().apply(Equal, Constant(number % 10)))
            }
            _ => return None,
        })
    }

    /// `n`, if this is the position plus `n`.
    pub fn distance_ahead(&self) -> Option<Value> {
        match (self, self.as_binary()) {
            (Self::Position, _) => Some(Self::Constant(0)),
            (_, Some((Operator::Add, Self::Position, distance))) => Some(distance.clone()),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<u64> {
        match *self {
            Self::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn as_binary(&self) -> Option<(Operator, &Value, &Value)> {
        match self {
            Self::Binary(operator, operands) => Some((*operator, &operands.0, &operands.1)),
            _ => None,
        }
    }

    /// The operands that are no operations, from left to right.
    pub fn leaves(&self) -> Vec<&Value> {
        match self.as_binary() {
            Some((_, left, right)) => [left.leaves(), right.leaves()].concat(),
            None => vec![self],
        }
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Self::Stored(place) => Some(*place),
            _ => None,
        })
    }

    /// Replaces each outermost part for which `replacement` gives a value.
    pub fn replace(&self, replacement: &impl Fn(&Value) -> Option<Value>) -> Value {
        replacement(self).unwrap_or_else(|| match self.as_binary() {
            Some((operator, left, right)) => {
                left.replace(replacement).apply(operator, right.replace(replacement))
            }
            None => self.clone(),
        })
    }

    /// `read` gives the number for a place, the byte or the position.
    pub fn evaluate(&self, read: &impl Fn(&Value) -> u64) -> u64 {
        match (self, self.as_binary()) {
            (_, Some((operator, left, right))) => {
                operator.apply(left.evaluate(read), right.evaluate(read))
            }
            (Self::Constant(constant), _) => *constant,
            _ => read(self),
        }
    }
}
