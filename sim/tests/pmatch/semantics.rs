//! What the language means, case by case.

use pegmatite_compiler::pmatch::Value;
use pegmatite_sim::matcher::Matcher;
use pegmatite_sim::pmatch::{Model, Trace};
use pegmatite_test_support::have;

use crate::{check_cores, parse};

#[test]
fn actions_fire_where_the_expression_up_to_them_matches() {
    for (source, input, wanted) in [
        ("<a><a>@", "aaa", &[(2, 0), (3, 0)][..]),
        ("restart on 0 <a><a>@", "aaaaa", &[(2, 0), (4, 0)]),
        ("anchored <a>+@1", "aaba", &[(1, 1), (2, 1)]),
        ("anchored <a>*@0", "ab", &[(1, 0)]),
        ("<x><a>*@0 <b>?@1", "xab", &[(1, 0), (1, 1), (2, 0), (2, 1), (3, 1)]),
        ("anchored <a>{2,3}@0", "aaaa", &[(2, 0), (3, 0)]),
        ("anchored <a>{3,}@0 | <a>{2}@1", "aaaa", &[(2, 1), (3, 0), (4, 0)]),
        ("anchored (<a>@0){2}@1", "aaa", &[(1, 0), (2, 0), (2, 1)]),
        ("anchored (<a>+ | <b>)<c>@0", "abc", &[]),
        ("anchored (<a>*<b>)?@1<c>@0", "ac", &[]),
        ("<a>@1@0 | <[a-z]>@1", "a", &[(1, 0), (1, 1)]),
        ("anchored restart on 1 @0<a>@1", "ab", &[(0, 0), (1, 0), (1, 1)]),
        ("<#> # a comment\n< ><\\>><\\&><\\.><->@0", "# >&.- # >&x-", &[(6, 0)]),
        ("<\\d><[\\s,_]><[^\\w,\\,]><\\x41><\\n>@0", "1\t!A\n1 ,A\n", &[(5, 0)]),
    ] {
        let found = Model::new(&parse(source)).run(&Trace::Bytes(input.into()));
        assert_eq!(found, wanted, "{source}");
    }
}

/// A type, a sub-unit, values that it takes, and values that it does not.
const FIELDS: [(&str, &str, &str, &str); 17] = [
    ("i8", "[-5]", "-128 -5 5", "6"),
    ("i8", r"[\-5]", "-5", "5 -6"),
    ("i8", "-5", "-5", "5 -6"),
    ("i16", r"[\-300-\-2, 7-]", "-300 -2 7 32767", "-301 -1 0 6 -32768"),
    ("u16", "[^1,10-100, 0x1ff]", "0 2 9 101", "1 10 100 511"),
    ("u64", "[18446744073709551614-]", "18446744073709551615", "0 9223372036854775807"),
    ("bool", "true", "1", "0"),
    ("f32", "0", "0 -0", "1e-45 -1e-45 nan"),
    ("f32", "0.1", "0.1", "0.10000001"),
    ("f32", "[0-]", "-0 0 inf", "-1e-45 nan -nan -inf"),
    ("f64", r"[-\-0]", "-inf -0 0", "5e-324 nan -nan"),
    ("f64", r"[^\-1.5-1e-3]", "nan -nan inf -1.6 0.002", "-1.5 -0 0.001"),
    ("f64", r"[\-inf-inf]", "inf -inf 0", "nan -nan"),
    ("f32", "nan", "nan -nan", "inf -inf 0"),
    ("string(3)", "ab", "ab", "a abc ba"),
    ("string(3)", "[ab-b]", "ab abc az b", "aaz a ba c"),
    ("string(4)", "3.14", "3.14", "3x14"),
];

#[test]
fn fields_take_the_values_that_they_name() {
    let simulates = have(&["ghdl", "iverilog"]);
    for (ty, field, inside, outside) in FIELDS {
        let source = format!("input x: {ty}\n<{field}>@0");
        let program = parse(&source);
        let row = |text: &str| vec![program.interface.inputs[0].ty.parse(text.as_bytes()).unwrap()];
        let trace = Trace::Rows(inside.split(' ').chain(outside.split(' ')).map(row).collect());
        let wanted: Vec<_> = (1..=inside.split(' ').count()).map(|inputs| (inputs, 0)).collect();
        assert_eq!(Model::new(&program).run(&trace), wanted, "{source}");
        if simulates {
            check_cores(&source, &[trace], 0);
        }
    }
}

#[test]
fn and_binds_tighter_than_or() {
    let program = parse("input a: bool input b: bool input c: bool <1|1&1>@0");
    for bits in 0..8 {
        let [a, b, c] = [1, 2, 4].map(|bit| bits & bit != 0);
        let fired = Model::new(&program).step(&[a, b, c].map(Value::from)).actions;
        assert_eq!(!fired.is_empty(), a || b && c);
    }
}

#[test]
fn the_library_names_what_is_wrong() {
    let error = Matcher::pmatch("<ab>").err().unwrap().to_string();
    assert!(error.contains("E0604"), "{error}");
    assert!(Matcher::regex("(").is_err());
    let mut machine = Matcher::pmatch("input n: u4 input s: string(2) <3&ab>@1").unwrap();
    assert!(machine.on_action(2, drop).is_err());
    for (values, cause) in [
        (vec![3.into()], "2, not 1"),
        (vec![16.into(), "ab".into()], "from 0 to 15"),
        (vec![3.0.into(), "ab".into()], "whole number"),
        (vec![3.into(), "abc".into()], "at most 2 bytes"),
    ] {
        assert!(machine.step(&values).unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert_eq!(machine.step(&[3.into(), "ab".into()]), Ok(vec![1]));
}

#[test]
fn a_pattern_fires_once_a_frame() {
    let mut machine = Matcher::regex("a\n\\bcat\\b\n^$").unwrap();
    assert_eq!(machine.step_bytes(b"a cat").unwrap(), [0]);
    assert_eq!(machine.end_frame(), [1]);
    assert_eq!(machine.end_frame(), [2]);
    assert_eq!(machine.step_bytes(b"cat cat").unwrap(), [0, 1]);
    assert!(machine.end_frame().is_empty());
}
