//! How far a computed offset may point back. In `tcp[tcp[12] >> 2]` a broken header can name a byte
//! that has passed by the time the offset is known, and the core must get that packet right too.

use std::collections::{BTreeMap, BTreeSet};

use pegmatite_compiler::decision::value::{Value, ValueId, Values};
use pegmatite_compiler::filter::program::Operator;

/// Values, each with its factor, and a constant under `None`.
type Sum = BTreeMap<Option<ValueId>, i128>;

const WORD: i128 = 1 << 32;

pub struct Offsets<'a> {
    pub values: &'a Values,
    pub max_frame: u32,
}

fn combined(mut sum: Sum, other: &Sum, factor: i128) -> Sum {
    other.iter().for_each(|(&term, count)| *sum.entry(term).or_default() += count * factor);
    sum
}

impl Offsets<'_> {
    /// The most bytes by which something that `base` depends on can follow the byte at `base + at`.
    pub fn lookback(&self, base: ValueId, at: u32) -> u32 {
        let target = self.offset(Some(base), at.into());
        let earliest = i128::from(self.values.bounds(base).0) + i128::from(at);
        let (mut pending, mut furthest) = (BTreeSet::from([base]), 0);
        while let Some(value) = pending.pop_last() {
            pending.extend(self.values[value].operands());
            let needed = match self.values[value] {
                Value::Length => self.offset(Some(value), -1),
                Value::Load(load) => {
                    self.offset(load.base, i128::from(load.at) + i128::from(load.size) - 1)
                }
                _ => continue,
            };
            let latest = self.range(&needed).1.min(self.max_frame.into());
            let ahead = self.range(&combined(needed, &target, -1)).1;
            furthest = furthest.max(ahead.min(latest - earliest));
        }
        furthest as u32
    }

    /// A sum that equals `base + at` wherever `base` lies inside a frame.
    fn offset(&self, base: Option<ValueId>, at: i128) -> Sum {
        let mut sum = base.map(|base| self.expanded(base)).unwrap_or_default();
        // Within this range, a sum that wraps gives an offset past the end of every frame.
        let (low, high) = self.range(&sum);
        if low <= -WORD / 2 || high >= WORD {
            sum = Sum::from([(base, 1)]);
        }
        combined(sum, &Sum::from([(None, at)]), 1)
    }

    /// Equal to the value, modulo 2^32.
    fn expanded(&self, value: ValueId) -> Sum {
        let scaled = |operand, factor| combined(Sum::new(), &self.expanded(operand), factor);
        let sum = match self.values[value] {
            Value::Constant(number) => Some(Sum::from([(None, number.into())])),
            Value::Binary(operator, left, right) => {
                match (operator, self.values.as_constant(right)) {
                    (Operator::Add, _) => {
                        Some(combined(self.expanded(left), &self.expanded(right), 1))
                    }
                    (Operator::Subtract, _) => {
                        Some(combined(self.expanded(left), &self.expanded(right), -1))
                    }
                    (Operator::Multiply, Some(factor)) => Some(scaled(left, factor.into())),
                    (Operator::ShiftLeft, Some(places @ ..32)) => Some(scaled(left, 1 << places)),
                    _ => None,
                }
            }
            _ => None,
        };
        let is_small = |sum: &Sum| sum.values().all(|factor| factor.abs() <= WORD);
        sum.filter(is_small).unwrap_or_else(|| Sum::from([(Some(value), 1)]))
    }

    fn range(&self, sum: &Sum) -> (i128, i128) {
        sum.iter().fold((0, 0), |(low, high), (&term, &factor)| {
            let (least, most) = match term {
                None => (1, 1),
                Some(value) if self.values[value] == Value::Length => (0, self.max_frame),
                Some(value) => self.values.bounds(value),
            };
            let [one, other] = [least, most].map(|bound| factor * i128::from(bound));
            (low + one.min(other), high + one.max(other))
        })
    }
}
