//! Answers questions about the input and the registers, of which nothing is known at compile time.
//!
//! Where both answers are possible it gives one, and notes the other as a case to be followed
//! later. So the code that follows a source is written as if it knew the input, and the answers
//! that it got are the guard of the transition that it finds.

use crate::automaton::{Guard, Input, Operator, Value};

/// With more comparisons of one number, trying each against all the others takes too long.
const MOST_RELATED: usize = 16;

pub struct Oracle {
    pub known: Guard,
    pub other_cases: Vec<Guard>,
}

impl Oracle {
    pub fn new(known: Guard) -> Self {
        Self { known, other_cases: Vec::new() }
    }

    pub fn is_input(&mut self, wanted: Input) -> bool {
        let (inside, outside) = self.known.input.split(wanted);
        if !inside.is_empty() && !outside.is_empty() {
            self.other_cases.push(Guard { input: outside, ..self.known.clone() });
            self.known.input = inside;
        }
        !inside.is_empty()
    }

    /// Whether an earlier answer said that `test` holds.
    pub fn has_said(&self, test: &Value) -> bool {
        test.as_constant().map_or(self.known.tests.get(test) == Some(&true), |it| it != 0)
    }

    pub fn holds(&mut self, test: Value) -> bool {
        let known = test.as_constant().map(|it| it != 0).or(self.known.tests.get(&test).copied());
        if let Some(answer) = known.or_else(|| self.implied(&test)) {
            return answer;
        }
        let mut other = self.known.clone();
        other.tests.insert(test.clone(), false);
        self.other_cases.push(other);
        self.known.tests.insert(test, true);
        true
    }

    /// The answers as a guard. A case of a long table would list every case before it, all of
    /// which its own number rules out.
    pub fn into_guard(self) -> Guard {
        let mut guard = self.known;
        let equalities = guard.tests.iter().filter(|(test, _)| is_equality(test));
        let settled: Vec<Value> = equalities
            .filter(|(_, holds)| **holds && guard.tests.len() > MOST_RELATED)
            .filter_map(|(test, _)| Some(compared(test)?.0.clone()))
            .collect();
        guard.tests.retain(|test, holds| {
            *holds || !is_equality(test) || compared(test).is_none_or(|it| !settled.contains(it.0))
        });
        guard
    }

    /// The answer, if the comparisons of the same number with other constants leave only one.
    fn implied(&self, test: &Value) -> Option<bool> {
        let (subject, constant) = compared(test)?;
        let related = self.known.tests.iter().filter_map(|(test, &holds)| {
            compared(test).filter(|it| it.0 == subject).map(|(_, constant)| (test, holds, constant))
        });
        let related: Vec<_> = related.collect();
        let passes = |test: &Value, number| {
            test.as_binary().is_some_and(|(operator, left, right)| {
                let [left, right] = [left, right].map(|it| it.as_constant().unwrap_or(number));
                operator.apply(left, right) != 0
            })
        };
        if let Some(&(.., number)) = related.iter().find(|it| it.1 && is_equality(it.0)) {
            return Some(passes(test, number));
        }
        if related.len() > MOST_RELATED && is_equality(test) {
            let is_possible = related.iter().all(|&(it, holds, _)| passes(it, constant) == holds);
            return (!is_possible).then_some(false);
        }
        // Between two constants, all numbers give the same answers.
        let constants = [constant].into_iter().chain(related.iter().map(|it| it.2));
        let mut answers = constants
            .flat_map(|it| [it.saturating_sub(1), it, it.saturating_add(1)])
            .filter(|&number| related.iter().all(|&(test, holds, _)| passes(test, number) == holds))
            .map(|number| passes(test, number));
        let first = answers.next()?;
        answers.all(|answer| answer == first).then_some(first)
    }
}

fn is_equality(test: &Value) -> bool {
    matches!(test, Value::Binary(Operator::Equal, _))
}

/// The number and the constant that `test` compares.
fn compared(test: &Value) -> Option<(&Value, u64)> {
    match test.as_binary()? {
        (Operator::Equal | Operator::Less, subject, &Value::Constant(constant))
        | (Operator::Less, &Value::Constant(constant), subject) => Some((subject, constant)),
        _ => None,
    }
}
