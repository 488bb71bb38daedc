//! Fields as logic. A range of any type is one or two ranges of unsigned bit patterns, so neither
//! signs nor floats need arithmetic, and no comparison goes on a carry chain.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::pmatch::{Field, Type, Value};

use crate::netlist::Expr;
use crate::netlist::logic::{less, split};
use crate::stream::membership;

/// What one LUT takes.
const LEAF_BITS: usize = 4;

/// Whether the port's value is in one of the fields.
pub fn any_field(fields: &[Field], ty: Type, port: &Expr) -> Expr {
    let ranges = fields.iter().flat_map(|field| patterns(field, ty));
    let bytes = |value: &Value| ty.encode(value);
    if ty.bits() == 8 {
        let sets = ranges.map(|(low, high)| ByteSet::range(bytes(&low)[0], bytes(&high)[0]));
        return membership(sets.fold(ByteSet::EMPTY, |all, set| all | set), port);
    }
    // A string's first character weighs most, and lies lowest.
    let is_string = matches!(ty, Type::String(_));
    let word = match is_string {
        true => Expr::concat((0..ty.bits() / 8).map(|index| port.slice(8 * index, 8))),
        false => port.clone(),
    };
    let bits = |value: &Value| {
        let mut bytes = bytes(value);
        if is_string {
            bytes.reverse();
        }
        let bit = |index: u32| bytes[index as usize / 8] >> (index % 8) & 1 == 1;
        (0..ty.bits()).rev().map(bit).collect::<Vec<bool>>()
    };
    Expr::any(ranges.map(|(low, high)| between(&word, &bits(&low), &bits(&high))))
}

/// The ends of ranges whose bits rise from the first end to the second.
fn patterns(field: &Field, ty: Type) -> Vec<(Value, Value)> {
    let Field::Range(low, high) = field else {
        // Every pattern between an infinity and the next change of sign.
        let sign = 1u64 << (ty.bits() - 1);
        let infinity = if ty == Type::F32 { 0xff << 23 } else { 0x7ff << 52 };
        let value = |bits: u64| ty.decode(&bits.to_le_bytes());
        return [0, sign].map(|it| (value(it | (infinity + 1)), value(it | (sign - 1)))).into();
    };
    let (below, above) = match low {
        Value::Signed(_) => (Value::Signed(-1), Value::Signed(0)),
        Value::F32(_) => (Value::F32(-0.0), Value::F32(0.0)),
        Value::F64(_) => (Value::F64(-0.0), Value::F64(0.0)),
        _ => return vec![(low.clone(), high.clone())],
    };
    // A zero of either sign is replaced by the one of the side in question.
    let beyond = |value: &Value, zero: &Value| if value == zero { zero } else { value }.clone();
    let mut ranges = Vec::new();
    if *low <= below {
        let (far, near) = (beyond(low, &below), if *high < below { high.clone() } else { below });
        ranges.push(if ty.is_float() { (near, far) } else { (far, near) });
    }
    if *high >= above {
        let far = beyond(high, &above);
        ranges.push((if *low > above { low.clone() } else { above }, far));
    }
    ranges
}

/// Constants are bits, the most significant first.
fn between(word: &Expr, low: &[bool], high: &[bool]) -> Expr {
    let common = low.iter().zip(high).take_while(|(a, b)| a == b).count();
    if common == low.len() {
        return equals(word, low);
    }
    let rest = word.slice(0, (low.len() - common) as u32);
    equals(word, &low[..common])
        & reaches(&rest, &low[common..], true)
        & reaches(&rest, &high[common..], false)
}

fn number(bits: &[bool]) -> u64 {
    bits.iter().fold(0, |number, &bit| number << 1 | u64::from(bit))
}

/// Whether the word starts with these bits.
fn equals(word: &Expr, bits: &[bool]) -> Expr {
    Expr::all(bits.chunks(32).zip(0..).map(|(chunk, index)| {
        let low = word.bits() - 32 * index - chunk.len() as u32;
        match chunk {
            [true] => word.bit(low),
            [false] => !word.bit(low),
            _ => word.slice(low, chunk.len() as u32).equals(number(chunk)),
        }
    }))
}

/// Whether the word is at least `bound`; or, if not `upward`, at most.
fn reaches(word: &Expr, bound: &[bool], upward: bool) -> Expr {
    // Low bits at their extreme hold nothing back.
    match bound.iter().rposition(|&bit| bit == upward) {
        None => Expr::flag(true),
        Some(last) => {
            let top = word.slice((bound.len() - last - 1) as u32, last as u32 + 1);
            !passes(&top, &bound[..=last], !upward)
        }
    }
}

/// Whether the word is above `bound`; or, if not `upward`, below.
fn passes(word: &Expr, bound: &[bool], upward: bool) -> Expr {
    if bound.iter().all(|&bit| bit == upward) {
        return Expr::flag(false);
    }
    if bound.iter().all(|&bit| bit != upward) {
        return !equals(word, bound);
    }
    if bound.len() <= LEAF_BITS {
        let bound = Expr::word(word.bits(), number(bound));
        return if upward { less(&bound, word) } else { less(word, &bound) };
    }
    let low_bits = (bound.len() / 2).next_multiple_of(LEAF_BITS);
    let (upper, lower) = bound.split_at(bound.len() - low_bits);
    let [high, low] = split(word, [upper.len() as u32, low_bits as u32]);
    passes(&high, upper, upward) | (equals(&high, upper) & passes(&low, lower, upward))
}

pub fn description(fields: &[Field]) -> String {
    let text = |field: &Field| match field {
        Field::Range(low, high) if low == high => low.to_string(),
        Field::Range(low, high) => format!("{low} to {high}"),
        Field::NotANumber => "nan".into(),
    };
    fields.iter().map(text).collect::<Vec<_>>().join(", ")
}
