//! Calc-PEG's numbers and conditions as values and tests. Each step that might leave the range of
//! 32 bits is a question to the oracle, and `None` is the answer that it did.

use crate::automaton::oracle::Oracle;
use crate::automaton::{Operator, Value};
use crate::peg::grammar::{Arithmetic, Comparison, Condition, Number};

/// `value` as 32 bits, if it has no more.
pub fn in_range(value: Value, oracle: &mut Oracle) -> Option<Value> {
    let fits = oracle.holds(value.clone().apply(Operator::Less, Value::Constant(1 << 32)));
    fits.then(|| value.apply(Operator::And, u32::MAX))
}

pub fn number(source: &Number, bindings: &[Value], oracle: &mut Oracle) -> Option<Value> {
    let (operator, left, right) = match source {
        Number::Constant(constant) => return Some((*constant).into()),
        Number::Name(name) => return Some(bindings[name.index()].clone()),
        Number::Binary(operator, left, right) => {
            (operator, number(left, bindings, oracle)?, number(right, bindings, oracle)?)
        }
    };
    match operator {
        Arithmetic::Add => in_range(left.apply(Operator::Add, right), oracle),
        Arithmetic::Multiply => in_range(left.apply(Operator::Multiply, right), oracle),
        Arithmetic::And => Some(left.apply(Operator::And, right)),
        Arithmetic::Or => Some(left.apply(Operator::Or, right)),
        Arithmetic::Subtract => {
            let is_negative = oracle.holds(left.clone().apply(Operator::Less, right.clone()));
            (!is_negative).then(|| left.apply(Operator::Subtract, right))
        }
        Arithmetic::ShiftLeft | Arithmetic::ShiftRight => {
            let is_near = oracle.holds(right.clone().apply(Operator::Less, 32));
            let distance = right.apply(Operator::And, 31);
            match (operator, is_near) {
                (Arithmetic::ShiftLeft, true) => {
                    in_range(left.apply(Operator::ShiftLeft, distance), oracle)
                }
                (Arithmetic::ShiftLeft, false) => {
                    oracle.holds(left.apply(Operator::Equal, 0)).then_some(Value::Constant(0))
                }
                (_, true) => Some(left.apply(Operator::ShiftRight, distance)),
                (_, false) => Some(Value::Constant(0)),
            }
        }
    }
}

pub fn condition(source: &Condition, bindings: &[Value], oracle: &mut Oracle) -> bool {
    is_in_range(source, bindings, oracle) && holds(source, bindings, oracle)
}

/// Every number counts, also one whose comparison does not decide.
fn is_in_range(source: &Condition, bindings: &[Value], oracle: &mut Oracle) -> bool {
    match source {
        Condition::Compare(_, left, right) => {
            [left, right].into_iter().all(|side| number(side, bindings, oracle).is_some())
        }
        Condition::And(left, right) | Condition::Or(left, right) => {
            is_in_range(left, bindings, oracle) && is_in_range(right, bindings, oracle)
        }
        Condition::Not(inner) => is_in_range(inner, bindings, oracle),
    }
}

fn holds(source: &Condition, bindings: &[Value], oracle: &mut Oracle) -> bool {
    let (comparison, left, right) = match source {
        Condition::And(a, b) => return holds(a, bindings, oracle) && holds(b, bindings, oracle),
        Condition::Or(a, b) => return holds(a, bindings, oracle) || holds(b, bindings, oracle),
        Condition::Not(inner) => return !holds(inner, bindings, oracle),
        Condition::Compare(comparison, left, right) => (comparison, left, right),
    };
    let Some((left, right)) = number(left, bindings, oracle).zip(number(right, bindings, oracle))
    else {
        return false;
    };
    let (test, wanted) = match comparison {
        Comparison::Equal => (left.apply(Operator::Equal, right), true),
        Comparison::NotEqual => (left.apply(Operator::Equal, right), false),
        Comparison::Less => (left.apply(Operator::Less, right), true),
        Comparison::GreaterOrEqual => (left.apply(Operator::Less, right), false),
        Comparison::Greater => (right.apply(Operator::Less, left), true),
        Comparison::LessOrEqual => (right.apply(Operator::Less, left), false),
    };
    oracle.holds(test) == wanted
}
