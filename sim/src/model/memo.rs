//! Remembered results of rules and loops, which make a plain PEG take linear time.
//!
//! A result is stored only if it cost [`WORTH_STORING`] steps that no other stored result covers.
//! Doing a cheaper one again adds a constant factor, and the table is that many times smaller.

use pegmatite_compiler::peg::grammar::{ExprId, Grammar};
use rustc_hash::FxHashMap;

use super::captures::Stretch;

const WORTH_STORING: u32 = 64;

/// The steps, and the different sets of bindings, after which a parse is given up. Names and
/// references can make every result a new one, and the time exponential.
pub fn budget(grammar: &Grammar, length: usize) -> (u64, usize) {
    let linear =
        (4 * u64::from(WORTH_STORING) * grammar.exprs.len() as u64).saturating_mul(length as u64);
    let valuations = (1 << 24) / (grammar.names.len() + 8);
    (linear.saturating_add(1 << 26), valuations.saturating_add(length.saturating_mul(16)))
}

/// All that a result depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub expr: ExprId,
    /// The result is that of the rounds past the loop's minimum, not of the whole expression.
    pub loop_tail: bool,
    pub at: u32,
    pub end: u32,
    pub bindings: u32,
    /// Open recursive calls and length fields, where they are limited.
    pub depths: (u32, u32),
    /// Failures inside `!` are not recorded, so its results cannot stand for others.
    pub negated: bool,
}

#[derive(Clone, Copy)]
pub struct Success {
    pub at: u32,
    pub bindings: u32,
    pub captures: Stretch,
}

#[derive(Default)]
pub struct Memo {
    results: FxHashMap<Key, Option<Success>>,
    /// No key starts after this, which spares a parse that only moves forward every look-up.
    last_start: u32,
    /// Counts the steps that no stored result covers. It wraps; only differences matter.
    pub clock: u32,
}

impl Memo {
    pub fn get(&self, key: &Key) -> Option<Option<Success>> {
        if key.at > self.last_start { None } else { self.results.get(key).copied() }
    }

    pub fn spend(&mut self, steps: u32) {
        self.clock = self.clock.wrapping_add(steps);
    }

    pub fn is_worth_storing(&self, began: u32) -> bool {
        self.clock.wrapping_sub(began) >= WORTH_STORING
    }

    pub fn store(&mut self, key: Key, result: Option<Success>, began: u32) {
        self.last_start = self.last_start.max(key.at);
        self.results.insert(key, result);
        self.clock = began;
    }
}
