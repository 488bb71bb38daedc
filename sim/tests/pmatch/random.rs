//! Random sources over every type: the model against the automaton, and against both HDLs.

use std::collections::BTreeSet;

use fastrand::Rng;
use pegmatite_compiler::pmatch::{Type, Value, lower};
use pegmatite_sim::pmatch::generate::{any_value, traces};
use pegmatite_sim::pmatch::{Model, Trace};
use pegmatite_test_support::{count_program, have, seeds};

use crate::{check_cores, matcher, parse};

pub const TYPES: [&str; 18] = [
    "bool",
    "char",
    "u1",
    "u5",
    "u8",
    "u33",
    "u64",
    "u128",
    "i1",
    "i8",
    "i13",
    "i64",
    "i100",
    "f32",
    "f64",
    "string(1)",
    "string(3)",
    "string(11)",
];

fn spelt(value: &Value, ty: Type) -> String {
    let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect();
    match value {
        Value::String(bytes) if !bytes.is_empty() => escaped(bytes),
        _ if ty.is_text() => escaped(&ty.encode(value)[..1]),
        _ => value.to_string().replace('-', "\\-"),
    }
}

fn sub_unit(ty: Type, rng: &mut Rng) -> String {
    let field = |rng: &mut Rng| {
        let (one, other) = (any_value(ty, rng), any_value(ty, rng));
        let (low, high) = if one <= other { (one, other) } else { (other, one) };
        let has_nan = low.is_nan() || high.is_nan();
        let [low, high] = [low, high].map(|end| spelt(&end, ty));
        match rng.u8(..5) {
            _ if has_nan => low,
            0 => format!("{low}-"),
            1 => format!("-{high}"),
            2 => low,
            _ => format!("{low}-{high}"),
        }
    };
    match rng.u8(..8) {
        0 | 1 => ".".into(),
        2 => spelt(&any_value(ty, rng), ty),
        3 => format!("[^{}]", field(rng)),
        4 => format!("[{},{}]", field(rng), field(rng)),
        _ => format!("[{}]", field(rng)),
    }
}

fn expression(units: &[String], depth: u32, rng: &mut Rng) -> String {
    let mut text = String::new();
    for index in 0..rng.usize(1..5) {
        if index > 0 && rng.u8(..4) == 0 {
            text += " | ";
        }
        let is_group = depth > 0 && rng.u8(..3) == 0;
        text += &match is_group {
            true => format!("({})", expression(units, depth - 1, rng)),
            false => rng.choice(units).unwrap().clone(),
        };
        let quantifiers = ["", "", "", "", "*", "+", "?", "{2}", "{0,2}", "{2,}", "{0}"];
        let long = ["{9}", "{1,12}", "{8,17}", "{10,}"];
        let is_long = !is_group && rng.u8(..8) == 0;
        text += rng.choice(if is_long { &long[..] } else { &quantifiers }).unwrap();
        if rng.u8(..3) == 0 {
            text += &format!("@{}", rng.u8(..5));
        }
    }
    text
}

pub fn source(types: &[&str], rng: &mut Rng) -> String {
    let unit = |rng: &mut Rng| {
        let parts = types.iter().map(|name| {
            sub_unit(Type::named(name).unwrap(), rng) + if rng.u8(..3) == 0 { "|" } else { "&" }
        });
        let parts: String = parts.collect();
        format!("<{}>", &parts[..parts.len() - 1])
    };
    let units: Vec<String> = (0..rng.usize(2..7)).map(|_| unit(rng)).collect();
    let mut lines: Vec<String> =
        types.iter().enumerate().map(|(index, ty)| format!("input v{index}: {ty}")).collect();
    lines.extend(rng.bool().then(|| "anchored".into()));
    lines.extend((rng.u8(..3) == 0).then(|| "restart on 5".into()));
    lines.extend((rng.u8(..6) == 0).then(|| "@4".into()));
    lines.push(format!("{} {}@5", expression(&units, 2, rng), units[0]));
    lines.join("\n")
}

/// Successive seeds go through all the types.
fn random_source(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let mut types = vec![TYPES[seed as usize % TYPES.len()]];
    types.extend((0..rng.usize(..3)).map(|_| rng.choice(TYPES).unwrap()));
    source(&types, rng)
}

/// Each action says whether one sub-unit holds, so no wrong comparison can hide behind another.
pub fn comparisons(types: &[&str], each: usize, rng: &mut Rng) -> String {
    let inputs = types.iter().enumerate().map(|(index, ty)| format!("input v{index}: {ty}\n"));
    let units = (0..each * types.len()).map(|action| {
        let (mut parts, input) = (vec![".".to_string(); types.len()], action / each);
        parts[input] = sub_unit(Type::named(types[input]).unwrap(), rng);
        format!("<{}>@{action}", parts.join("&"))
    });
    inputs.collect::<String>() + &units.collect::<Vec<_>>().join("\n| ")
}

pub fn walks(source: &str, seed: u64, count: usize) -> Vec<Trace> {
    traces(&matcher(&parse(source)), seed, count)
}

#[test]
fn the_automaton_agrees_before_and_after_its_passes() {
    let (mut fired, mut emptied) = (BTreeSet::new(), BTreeSet::new());
    for seed in seeds(1000) {
        let source = random_source(seed);
        let program = parse(&source);
        let mut model = Model::new(&program);
        for automaton in [lower(&program).unwrap(), matcher(&program)] {
            let mut now = automaton.initial();
            for trace in traces(&automaton, seed, 6) {
                assert_eq!(automaton.restart(&mut now), model.restart(), "{source}");
                for row in trace.rows() {
                    let reaction = model.step(&row);
                    assert_eq!(automaton.step(&mut now, &row), reaction, "{source}\n{trace:?}");
                    fired.extend(reaction.actions.contains(&5).then_some(seed));
                    emptied.extend(reaction.is_empty.then_some(seed));
                }
            }
        }
        count_program("pmatch", "IR");
    }
    assert!(fired.len() > 700 && emptied.len() > 200, "{} {}", fired.len(), emptied.len());
}

#[test]
fn both_hdls_agree() {
    if have(&["ghdl", "iverilog"]) {
        for seed in seeds(36) {
            let source = random_source(seed);
            check_cores(&source, &walks(&source, seed, 12), seed);
            count_program("pmatch", "HDL");
        }
    }
}

#[test]
fn both_hdls_compare_every_type_rightly() {
    if have(&["ghdl", "iverilog"]) {
        for (seed, ty) in seeds(100).zip(TYPES) {
            let source = comparisons(&[ty], 40, &mut Rng::with_seed(seed));
            check_cores(&source, &walks(&source, seed, 250), seed);
        }
    }
}
