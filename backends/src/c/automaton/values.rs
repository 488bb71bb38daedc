//! An automaton's values as C expressions of 64 bits.

use pegmatite_compiler::automaton::{Operator, Place, Value};

use super::Layout;
use crate::c::code::Code;

/// `value`, fit to be an operand.
pub fn operand(value: &Value, layout: &Layout, code: &mut Code) -> String {
    match value {
        Value::Constant(constant) => format!("UINT64_C({constant})"),
        Value::Stored(place @ Place::Register(_)) => layout.variable(*place).into(),
        Value::Stored(place) => format!("top->{}", layout.variable(*place)),
        Value::Byte => "(uint64_t)byte".into(),
        Value::Position => "(base + at)".into(),
        Value::Binary(operator, operands) => {
            let (left, right) = (&operands.0, &operands.1);
            let is_short = right.as_constant().is_some_and(|distance| distance < 64);
            let (left, right) = (operand(left, layout, code), small(right, layout, code));
            let infix = |sign| format!("({left} {sign} {right})");
            let mut call = |helper| code.call(helper, format!("{left}, {right}"));
            match operator {
                Operator::Add => infix("+"),
                Operator::Subtract => infix("-"),
                Operator::AddWrapping => format!("(({left} + {right}) & 0xffffffffu)"),
                Operator::SubtractWrapping => format!("(({left} - {right}) & 0xffffffffu)"),
                Operator::AppendDigit => format!("(({left} * 10 + {right}) & 0xffffffffu)"),
                Operator::Multiply => infix("*"),
                Operator::And => infix("&"),
                Operator::Or => infix("|"),
                Operator::ShiftLeft if is_short => infix("<<"),
                Operator::ShiftRight if is_short => infix(">>"),
                Operator::ShiftLeft => call("shift_left"),
                Operator::ShiftRight => call("shift_right"),
                Operator::Saturate => call("saturate"),
                // As operators, they would draw warnings wherever a compiler foresees the answer.
                Operator::Equal => call("equal"),
                Operator::Less => call("less"),
            }
        }
    }
}

/// `value`, where a constant need not be of 64 bits.
pub fn small(value: &Value, layout: &Layout, code: &mut Code) -> String {
    match value.as_constant() {
        Some(constant @ ..0x8000) => constant.to_string(),
        Some(constant) => format!("{constant:#x}u"),
        None => operand(value, layout, code),
    }
}

/// The condition that `test` is as `holds` says, fit to be an operand of `&&`.
pub fn condition(test: &Value, holds: bool, layout: &Layout, code: &mut Code) -> String {
    let (sign, left, right) = match test.as_binary() {
        Some((Operator::Equal, left @ Value::Stored(_), right)) if right.as_binary().is_none() => {
            (if holds { "==" } else { "!=" }, left, right)
        }
        Some((Operator::Less, left @ Value::Stored(_), right @ Value::Constant(1..))) => {
            (if holds { "<" } else { ">=" }, left, right)
        }
        Some((Operator::Equal | Operator::Less, ..)) => {
            return format!("{}{}", if holds { "" } else { "!" }, operand(test, layout, code));
        }
        _ => {
            let arguments = format!("{}, 0", operand(test, layout, code));
            return format!("{}{}", if holds { "!" } else { "" }, code.call("equal", arguments));
        }
    };
    format!("{} {sign} {}", operand(left, layout, code), small(right, layout, code))
}
