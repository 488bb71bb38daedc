//! When a transition is taken: a conjunction over the input, tests on registers, and the stack.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::BitOr;

use super::{SymbolId, Value};
use crate::byte_set::ByteSet;

/// A set of bytes that may also hold the end of the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Input {
    pub bytes: ByteSet,
    pub end: bool,
}

impl Input {
    pub const ANY: Self = Self { bytes: ByteSet::ALL, end: true };

    pub fn bytes(bytes: ByteSet) -> Self {
        Self { bytes, end: false }
    }

    /// `None` is the end of the frame.
    pub fn contains(self, byte: Option<u8>) -> bool {
        byte.map_or(self.end, |byte| self.bytes.contains(byte))
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// The part of this set inside `other`, and the part outside.
    pub fn split(self, other: Self) -> (Self, Self) {
        let inside = Self { bytes: self.bytes & other.bytes, end: self.end && other.end };
        (inside, Self { bytes: self.bytes - other.bytes, end: self.end && !other.end })
    }
}

impl BitOr for Input {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self { bytes: self.bytes | other.bytes, end: self.end || other.end }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard {
    pub input: Input,
    /// Values of one bit, and what each must be. None reads the byte.
    pub tests: BTreeMap<Value, bool>,
    /// The symbols, one of which must be on top of the stack.
    pub top: Option<BTreeSet<SymbolId>>,
}

impl Guard {
    pub const ALWAYS: Self = Self { input: Input::ANY, tests: BTreeMap::new(), top: None };

    /// Whether the two may hold together, for all that their form tells.
    pub fn overlaps(&self, other: &Guard) -> bool {
        let tops = self.top.as_ref().zip(other.top.as_ref());
        !self.input.split(other.input).0.is_empty()
            && tops.is_none_or(|(ours, theirs)| !ours.is_disjoint(theirs))
            && self.tests.iter().all(|(test, holds)| other.tests.get(test) != Some(&!holds))
    }
}

/// Sorted guards, as few as are easily found, of which one holds wherever one of `guards` does.
pub fn merge_guards(mut guards: Vec<Guard>) -> Vec<Guard> {
    while guards.len() > 1 {
        let before = guards.len();
        guards = merge_tests(merge_tops(merge_inputs(guards)));
        if guards.len() == before {
            break;
        }
    }
    guards
}

fn merge_inputs(guards: Vec<Guard>) -> Vec<Guard> {
    let mut merged: BTreeMap<_, Input> = BTreeMap::new();
    for Guard { input, tests, top } in guards {
        let union = merged.entry((tests, top)).or_default();
        *union = *union | input;
    }
    merged.into_iter().map(|((tests, top), input)| Guard { input, tests, top }).collect()
}

fn merge_tops(guards: Vec<Guard>) -> Vec<Guard> {
    let mut merged = BTreeMap::new();
    for Guard { input, tests, top } in guards {
        let union = merged.entry((input, tests)).or_insert_with(|| Some(BTreeSet::new()));
        *union = union.as_ref().zip(top).map(|(symbols, more)| symbols | &more);
    }
    merged.into_iter().map(|((input, tests), top)| Guard { input, tests, top }).collect()
}

/// Joins two guards that differ only in what one test must be.
fn merge_tests(guards: Vec<Guard>) -> Vec<Guard> {
    let mut merged: BTreeSet<Guard> = BTreeSet::new();
    for mut guard in guards {
        let free = guard.tests.iter().find_map(|(test, holds)| {
            let mut twin = guard.clone();
            twin.tests.insert(test.clone(), !holds);
            merged.remove(&twin).then(|| test.clone())
        });
        if let Some(test) = free {
            guard.tests.remove(&test);
        }
        merged.insert(guard);
    }
    merged.into_iter().collect()
}
