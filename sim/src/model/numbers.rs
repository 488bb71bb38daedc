//! Calc-PEG's numbers. `None` always means that the operator fails.

use pegmatite_compiler::peg::grammar::{Arithmetic, Comparison, Condition, Decoder, Number};

pub fn decode(decoder: Decoder, bytes: &[u8]) -> Option<u32> {
    decode_unbounded(decoder, bytes)?.try_into().ok()
}

/// A number that is too large stays so.
pub fn decode_unbounded(decoder: Decoder, bytes: &[u8]) -> Option<u64> {
    let (&first, rest) = bytes.split_first()?;
    let text = |radix| digits(radix, bytes.iter().map(|&byte| char::from(byte).to_digit(radix)));
    let whole = |byte: &u8| Some(u32::from(*byte));
    match decoder {
        Decoder::BigEndian => digits(256, bytes.iter().map(whole)),
        Decoder::LittleEndian => digits(256, bytes.iter().rev().map(whole)),
        Decoder::Decimal => text(10),
        Decoder::Hex => text(16),
        Decoder::Varint => {
            let groups = bytes.iter().rev().enumerate().map(|(from_end, &byte)| {
                ((byte < 0x80) == (from_end == 0)).then_some(u32::from(byte & 0x7f))
            });
            digits(128, groups)
        }
        Decoder::Ber => match first {
            0x00..=0x7f if rest.is_empty() => Some(first.into()),
            0x81..=0xfe if rest.len() == usize::from(first & 0x7f) => {
                decode_unbounded(Decoder::BigEndian, rest)
            }
            _ => None,
        },
    }
}

/// Most significant first.
fn digits(radix: u32, mut digits: impl Iterator<Item = Option<u32>>) -> Option<u64> {
    digits.try_fold(0u64, |value, digit| {
        Some(value.saturating_mul(radix.into()).saturating_add(digit?.into()))
    })
}

pub fn compute(number: &Number, values: &[u32]) -> Option<u32> {
    let (how, left, right) = match number {
        Number::Constant(value) => return Some(*value),
        Number::Name(name) => return Some(values[name.index()]),
        Number::Binary(how, left, right) => (how, compute(left, values)?, compute(right, values)?),
    };
    apply(*how, left, right)
}

pub fn apply(how: Arithmetic, left: u32, right: u32) -> Option<u32> {
    match how {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::And => Some(left & right),
        Arithmetic::Or => Some(left | right),
        Arithmetic::ShiftLeft => (u64::from(left) << right.min(32)).try_into().ok(),
        Arithmetic::ShiftRight => Some(left.unbounded_shr(right)),
    }
}

/// Both sides of `and` and `or` are computed, so a step out of range on either fails the whole.
pub fn holds(condition: &Condition, values: &[u32]) -> Option<bool> {
    Some(match condition {
        Condition::Compare(how, left, right) => {
            compare(*how, compute(left, values)?, compute(right, values)?)
        }
        Condition::And(left, right) => holds(left, values)? & holds(right, values)?,
        Condition::Or(left, right) => holds(left, values)? | holds(right, values)?,
        Condition::Not(inner) => !holds(inner, values)?,
    })
}

pub fn compare(how: Comparison, left: u32, right: u32) -> bool {
    let order = left.cmp(&right);
    match how {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    }
}
