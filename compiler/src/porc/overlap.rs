//! Finds two conditions of one state that can hold together, and an input on which they do.

use std::collections::{BTreeMap, BTreeSet};

use super::program::{Comparison, Condition, Operand, Program, Register};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;

/// The registers' values that are tried for one question.
const MOST_TRIALS: usize = 100_000;

/// Some registers, with the others at zero, and the bytes at the read index.
#[derive(Clone, Debug, Default)]
pub struct Situation {
    registers: BTreeMap<Register, u32>,
    text: Vec<u8>,
}

impl Situation {
    /// `else` is left to the caller.
    pub fn meets(&self, condition: &Condition) -> bool {
        let read = |register| self.registers.get(&register).copied().unwrap_or(0);
        match condition {
            Condition::True | Condition::Else => true,
            Condition::Match(sets) => {
                sets.len() <= self.text.len()
                    && sets.iter().zip(&self.text).all(|(set, &byte)| set.contains(byte))
            }
            Condition::Compare(left, sign, right) => sign.holds(read(*left), right.value(read)),
        }
    }

    /// One in which all of `holding` hold and none of `failing`. It misses none for two conditions.
    pub fn find(holding: &[&Condition], failing: &[&Condition]) -> Option<Self> {
        let mut sets: Vec<ByteSet> = Vec::new();
        for condition in holding {
            if let Condition::Match(string) = condition {
                sets.resize(sets.len().max(string.len()), ByteSet::ALL);
                sets.iter_mut().zip(string).for_each(|(all, set)| *all = *all & *set);
            }
        }
        let text = sets.iter().map(|set| set.iter().next_back()).collect::<Option<_>>()?;
        let (mut registers, mut numbers) = (BTreeSet::new(), BTreeSet::from([0, 1, 2]));
        for condition in holding.iter().chain(failing) {
            if let Condition::Compare(left, _, right) = condition {
                registers.insert(*left);
                match *right {
                    Operand::Register(register) => _ = registers.insert(register),
                    Operand::Number(number) => {
                        numbers.extend(number.saturating_sub(2)..=number.saturating_add(2))
                    }
                }
            }
        }
        let numbers: Vec<u32> = numbers.into_iter().collect();
        let trials = numbers.len().saturating_pow(registers.len() as u32).min(MOST_TRIALS);
        let mut situation =
            Self { registers: registers.into_iter().map(|it| (it, 0)).collect(), text };
        for mut trial in 0..trials {
            for value in situation.registers.values_mut() {
                *value = numbers[trial % numbers.len()];
                trial /= numbers.len();
            }
            if holding.iter().all(|it| situation.meets(it))
                && !failing.iter().any(|it| situation.meets(it))
            {
                return Some(situation);
            }
        }
        None
    }

    /// Such as "when r1 = 5".
    pub fn describe(&self) -> String {
        let mut parts: Vec<String> =
            self.registers.iter().map(|(it, value)| format!("r{it} = {value}")).collect();
        parts.extend(
            (!self.text.is_empty())
                .then(|| format!("the next bytes are \"{}\"", self.text.escape_ascii())),
        );
        if parts.is_empty() {
            "on every input".into()
        } else {
            format!("when {}", parts.join(" and "))
        }
    }
}

/// The cases of a table, which has a million pairs.
fn plainly_differ(pair: [&Condition; 2]) -> bool {
    let case = |condition: &Condition| match *condition {
        Condition::Compare(register, Comparison::Equal, Operand::Number(number)) => {
            Some((register, number))
        }
        _ => None,
    };
    match (pair, pair.map(case)) {
        ([Condition::Match(one), Condition::Match(other)], _) => {
            one.iter().zip(other).any(|(one, other)| !one.intersects(*other))
        }
        (_, [Some(one), Some(other)]) => one.0 == other.0 && one.1 != other.1,
        _ => false,
    }
}

pub fn check(program: &Program, found: &mut Vec<Diagnostic>) {
    for state in &program.states {
        for (index, later) in state.transitions.iter().enumerate() {
            let clash = state.transitions[..index].iter().find_map(|earlier| {
                let pair = [&earlier.condition, &later.condition];
                let is_paired = (pair[0] == &Condition::Else) == (pair[1] == &Condition::Else);
                Some((
                    earlier,
                    (is_paired && !plainly_differ(pair)).then(|| Situation::find(&pair, &[]))??,
                ))
            });
            let Some((earlier, situation)) = clash else { continue };
            let (note, help) = match [&earlier.condition, &later.condition] {
                [Condition::Else, _] => {
                    ("when no other does".into(), "a state has one `else` at most")
                }
                [Condition::True, _] | [_, Condition::True] => (
                    situation.describe(),
                    "write `else` for the case in which no other condition holds",
                ),
                [Condition::Match(_), Condition::Match(_)] => (
                    situation.describe(),
                    "match what they share in one state, and the rest in the next",
                ),
                _ => (
                    situation.describe(),
                    "make them exclude each other, or test them in two states",
                ),
            };
            let message = format!("two conditions of `${}` can hold together", state.name);
            let error = Diagnostic::error("E0706", message, help).note(format!("both hold {note}"));
            found.push(
                error.label(later.condition_span, "").label(earlier.condition_span, "and this one"),
            );
        }
    }
}
