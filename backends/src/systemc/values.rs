//! Types, values and units in C++.

use pegmatite_compiler::pmatch::{Field, Input, Test, Type, Unit, Value};

pub fn type_name(ty: Type) -> String {
    let big = if ty.bits() > 64 { "big" } else { "" };
    match ty {
        Type::Bool => "bool".into(),
        Type::Char => "char".into(),
        Type::Unsigned(bits) => format!("sc_dt::sc_{big}uint<{bits}>"),
        Type::Signed(bits) => format!("sc_dt::sc_{big}int<{bits}>"),
        Type::F32 => "float".into(),
        Type::F64 => "double".into(),
        Type::String(_) => "std::string".into(),
    }
}

/// What a value is compared as.
pub fn plain_type(ty: Type) -> String {
    match ty {
        Type::Bool | Type::Char => "unsigned char".into(),
        Type::Unsigned(..=64) => "unsigned long long".into(),
        Type::Signed(..=64) => "long long".into(),
        _ => type_name(ty),
    }
}

fn literal(value: &Value, ty: Type) -> String {
    let infinity = |is_negative| {
        let sign = if is_negative { "-" } else { "" };
        format!("{sign}std::numeric_limits<{}>::infinity()", type_name(ty))
    };
    match *value {
        Value::String(ref bytes) => {
            // An octal escape ends by itself, and `?` could begin a trigraph.
            let letter = |&byte: &u8| match byte {
                b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
                _ => format!("\\{byte:03o}"),
            };
            let text: String = bytes.iter().map(letter).collect();
            format!("std::string(\"{text}\", {})", bytes.len())
        }
        Value::F32(number) if number.is_infinite() => infinity(number < 0.0),
        Value::F64(number) if number.is_infinite() => infinity(number < 0.0),
        Value::F32(_) => format!("{value}f"),
        _ if ty.bits() > 64 => format!("{}(\"{value}\")", type_name(ty)),
        Value::Signed(number) if number == i64::MIN.into() => format!("{} - 1", number + 1),
        Value::Unsigned(_) => format!("{value}u"),
        _ => value.to_string(),
    }
}

fn field(field: &Field, input: &Input) -> String {
    let (name, ty) = (format!("now.{}", input.port()), input.ty);
    let Field::Range(low, high) = field else { return format!("std::isnan({name})") };
    let (least, greatest) = ty.bounds();
    let compared = |operator, value| format!("{name} {operator} {}", literal(value, ty));
    // A compiler warns of a comparison that always holds, but NaN must still fail one.
    match (*low == least, *high == greatest) {
        _ if low == high => compared("==", low),
        (true, true) if !ty.is_float() => "true".into(),
        (true, _) => compared("<=", high),
        (false, true) => compared(">=", low),
        (false, false) => format!("({} && {})", compared(">=", low), compared("<=", high)),
    }
}

fn test(test: &Test, inputs: &[Input]) -> String {
    let fields: Vec<_> = test.fields.iter().map(|it| field(it, &inputs[test.input])).collect();
    match (&fields[..], test.is_inverted) {
        ([], holds) => holds.to_string(),
        ([only], false) => only.clone(),
        (_, false) => format!("({})", fields.join(" || ")),
        (_, true) => format!("!({})", fields.join(" || ")),
    }
}

/// Whether the unit holds for the members of `now`.
pub fn condition(unit: &Unit, inputs: &[Input]) -> String {
    let all = |tests: &Vec<Test>| {
        let text = tests.iter().map(|it| test(it, inputs)).collect::<Vec<_>>().join(" && ");
        if tests.len() > 1 && unit.alternatives.len() > 1 { format!("({text})") } else { text }
    };
    unit.alternatives.iter().map(all).collect::<Vec<_>>().join(" || ")
}
