//! The numbers that a decision graph tests and passes to handlers. They are folded as they are
//! made, and each knows its bounds.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::filter::program::Operator;

/// No frame is longer, so an offset that wraps below zero is past the end of all of them.
pub const LONGEST_FRAME: u32 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ValueId(pub u32);

/// `size` bytes, big-endian, at `base + at`. That sum does not wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Load {
    pub base: Option<ValueId>,
    pub at: u32,
    pub size: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Constant(u32),
    Length,
    /// The bytes from this offset to the frame's end, or 0. It is only tested, for a minimum.
    Room(ValueId),
    Load(Load),
    Binary(Operator, ValueId, ValueId),
    /// These two are 1 or 0.
    Equal(ValueId, ValueId),
    Less(ValueId, ValueId),
    /// The second where the first is 1, and the third where it is 0.
    Select(ValueId, ValueId, ValueId),
}

#[derive(Clone, Debug)]
struct Entry {
    value: Value,
    bounds: (u32, u32),
    /// No shorter frame holds all that it reads.
    shortest_frame: u32,
}

/// Each value comes after its operands.
#[derive(Clone, Debug, Default)]
pub struct Values {
    entries: Vec<Entry>,
    /// What the source calls a field.
    pub names: FxHashMap<ValueId, String>,
}

impl Index<ValueId> for Values {
    type Output = Value;
    fn index(&self, id: ValueId) -> &Value {
        &self.entries[id.0 as usize].value
    }
}

impl Value {
    pub fn operands(self) -> Vec<ValueId> {
        let mut operands = Vec::new();
        self.mapped(|operand| {
            operands.push(operand);
            operand
        });
        operands
    }

    pub fn mapped(self, mut change: impl FnMut(ValueId) -> ValueId) -> Self {
        match self {
            Self::Constant(_) | Self::Length => self,
            Self::Room(offset) => Self::Room(change(offset)),
            Self::Load(load) => Self::Load(Load { base: load.base.map(change), ..load }),
            Self::Binary(operator, left, right) => {
                Self::Binary(operator, change(left), change(right))
            }
            Self::Equal(left, right) => Self::Equal(change(left), change(right)),
            Self::Less(left, right) => Self::Less(change(left), change(right)),
            Self::Select(flag, then, other) => {
                Self::Select(change(flag), change(then), change(other))
            }
        }
    }
}

/// A test of the divisor guards each division, so what a zero gives is never used.
pub fn apply(operator: Operator, left: u32, right: u32) -> u32 {
    match operator {
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide => left.checked_div(right).unwrap_or(0),
        Operator::Remainder => left.checked_rem(right).unwrap_or(0),
        Operator::And => left & right,
        Operator::Or => left | right,
        Operator::Xor => left ^ right,
        Operator::ShiftLeft => left.checked_shl(right).unwrap_or(0),
        Operator::ShiftRight => left.checked_shr(right).unwrap_or(0),
    }
}

/// Every bit up to the highest that is set.
pub fn filled(number: u32) -> u32 {
    u32::MAX.checked_shr(number.leading_zeros()).unwrap_or(0)
}

fn binary_bounds(
    operator: Operator,
    (low, high): (u32, u32),
    (least, most): (u32, u32),
) -> (u32, u32) {
    let rising = |top: Option<u32>| top.map(|top| (apply(operator, low, least), top));
    let exact = match operator {
        Operator::Add => rising(high.checked_add(most)),
        Operator::Multiply => rising(high.checked_mul(most)),
        Operator::ShiftLeft => rising(1u32.checked_shl(most).and_then(|by| high.checked_mul(by))),
        Operator::Subtract => low.checked_sub(most).map(|bottom| (bottom, high - least)),
        Operator::Divide => Some((low / most.max(1), high / least.max(1))),
        Operator::Remainder => Some((0, high.min(most.saturating_sub(1)))),
        Operator::And if least == most => Some((0, high.min(filled(high) & most))),
        Operator::And => Some((0, high.min(most))),
        Operator::Or => Some((low.max(least), filled(high | most))),
        Operator::Xor => Some((0, filled(high | most))),
        Operator::ShiftRight => Some((apply(operator, low, most), apply(operator, high, least))),
    };
    exact.unwrap_or((0, u32::MAX))
}

impl Values {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ValueId> + use<> {
        (0..self.entries.len() as u32).map(ValueId)
    }

    /// The least and the most that it can be.
    pub fn bounds(&self, id: ValueId) -> (u32, u32) {
        self.entries[id.0 as usize].bounds
    }

    pub fn shortest_frame(&self, id: ValueId) -> u32 {
        self.entries[id.0 as usize].shortest_frame
    }

    pub fn as_constant(&self, id: ValueId) -> Option<u32> {
        if let Value::Constant(number) = self[id] { Some(number) } else { None }
    }

    /// The operands of `operator`, if that makes this value and the right one is a constant.
    pub fn with_constant(&self, id: ValueId, operator: Operator) -> Option<(ValueId, u32)> {
        match self[id] {
            Value::Binary(found, left, right) if found == operator => {
                Some((left, self.as_constant(right)?))
            }
            _ => None,
        }
    }

    fn bounds_of(&self, value: Value) -> (u32, u32) {
        match value {
            Value::Constant(number) => (number, number),
            Value::Length | Value::Room(_) => (0, LONGEST_FRAME),
            Value::Load(load) => (0, u32::MAX >> (32 - 8 * load.size)),
            Value::Binary(operator, left, right) => {
                binary_bounds(operator, self.bounds(left), self.bounds(right))
            }
            Value::Equal(..) | Value::Less(..) => (0, 1),
            Value::Select(_, then, otherwise) => {
                let [(low, high), (least, most)] = [then, otherwise].map(|it| self.bounds(it));
                (low.min(least), high.max(most))
            }
        }
    }

    /// Adds it as it is, unless it can have one value only.
    pub fn add(&mut self, value: Value) -> ValueId {
        let bounds = self.bounds_of(value);
        let value = if bounds.0 == bounds.1 { Value::Constant(bounds.0) } else { value };
        let own = if let Value::Load(load) = value { load.at.saturating_add(load.size) } else { 0 };
        let needs = value.operands().into_iter().map(|operand| self.shortest_frame(operand));
        self.entries.push(Entry { value, bounds, shortest_frame: needs.fold(own, u32::max) });
        ValueId(self.entries.len() as u32 - 1)
    }

    pub fn constant(&mut self, number: u32) -> ValueId {
        self.add(Value::Constant(number))
    }

    pub fn with(&mut self, left: ValueId, operator: Operator, right: u32) -> ValueId {
        let right = self.constant(right);
        self.binary(left, operator, right)
    }

    /// Gives each way to write an offset one form, so that their loads are shared.
    pub fn binary(&mut self, left: ValueId, operator: Operator, right: ValueId) -> ValueId {
        use Operator::*;
        let commutes = matches!(operator, Add | Multiply | And | Or | Xor);
        match (operator, self.as_constant(left), self.as_constant(right)) {
            (_, Some(left), Some(right)) => self.constant(apply(operator, left, right)),
            (_, Some(_), None) if commutes => self.binary(right, operator, left),
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => left,
            (And, _, Some(mask)) if filled(self.bounds(left).1) & !mask == 0 => left,
            (ShiftLeft, _, Some(32..)) => self.constant(0),
            (Multiply, _, Some(by)) if by.is_power_of_two() => {
                self.with(left, ShiftLeft, by.ilog2())
            }
            (Divide, _, Some(by)) if by.is_power_of_two() => {
                self.with(left, ShiftRight, by.ilog2())
            }
            (Remainder, _, Some(by)) if by.is_power_of_two() => self.with(left, And, by - 1),
            // A sum keeps its constant outermost, where a load can take it over.
            (Add, _, added) => {
                match (self.with_constant(left, Add), self.with_constant(right, Add), added) {
                    (Some((inner, first)), _, Some(second)) => {
                        self.with(inner, Add, first.wrapping_add(second))
                    }
                    (Some((inner, constant)), _, None) => {
                        let sum = self.binary(inner, Add, right);
                        self.with(sum, Add, constant)
                    }
                    (None, Some((inner, constant)), _) => {
                        let sum = self.binary(left, Add, inner);
                        self.with(sum, Add, constant)
                    }
                    (None, None, _) => self.add(Value::Binary(Add, left, right)),
                }
            }
            _ => self.add(Value::Binary(operator, left, right)),
        }
    }

    /// An offset as a part that varies and a constant, whose sum does not wrap.
    pub fn split(&self, offset: ValueId) -> (Option<ValueId>, u32) {
        match (self[offset], self.with_constant(offset, Operator::Add)) {
            (Value::Constant(number), _) => (None, number),
            (_, Some((base, added))) if self.bounds(base).1.checked_add(added).is_some() => {
                (Some(base), added)
            }
            _ => (Some(offset), 0),
        }
    }
}
