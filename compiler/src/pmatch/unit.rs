//! A unit: a condition on the inputs of one step.

use super::Value;
use crate::byte_set::ByteSet;

#[derive(Clone, Debug)]
pub struct Unit {
    /// As it was first written, in printable ASCII.
    pub text: String,
    /// It holds if all the tests of any one of these do. Together they test each input once.
    pub alternatives: Vec<Vec<Test>>,
}

/// A sub-unit. A wildcard is the inverse of no fields.
#[derive(Clone, Debug)]
pub struct Test {
    pub input: usize,
    pub is_inverted: bool,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub enum Field {
    /// Both ends belong to it. A single value is both, and an open end is its type's bound.
    Range(Value, Value),
    NotANumber,
}

impl Field {
    pub fn of_bytes(set: ByteSet) -> impl Iterator<Item = Self> {
        set.ranges().into_iter().map(|(low, high)| Self::Range(low.into(), high.into()))
    }
}

impl Test {
    pub fn holds(&self, value: &Value) -> bool {
        let is_listed = self.fields.iter().any(|field| match field {
            Field::Range(low, high) => low <= value && value <= high,
            Field::NotANumber => value.is_nan(),
        });
        is_listed != self.is_inverted
    }
}

impl Unit {
    pub fn holds(&self, inputs: &[Value]) -> bool {
        self.alternatives.iter().any(|all| all.iter().all(|test| test.holds(&inputs[test.input])))
    }

    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.alternatives.iter().flatten()
    }
}
