//! What each construct means, on cases worked out from its definition.

use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg;
use pegmatite_sim::model::{Model, RunLimits};

use crate::{accepted, grammar, run, triples};

fn check_lengths(cases: &[(&str, &[u8], Option<u32>)]) {
    for &(text, frame, length) in cases {
        let report = run(text, frame);
        assert_eq!(accepted(&report).map(|found| found.length), length, "{text} on {frame:?}");
    }
}

#[test]
fn syntax_from_other_tools_and_repaired_naigama_faults() {
    check_lengths(&[
        (r#"A ← "a\"b"i '\x41\101' # note"#, b"A\"BAA", Some(5)),
        ("!'a'* / 'b'", b"b", Some(1)),
        ("&'a'+ .", b"aa", Some(1)),
        ("'é' [ ^a]", "é^".as_bytes(), Some(3)),
        ("'é'i", "É".as_bytes(), None),
        ("[z-a]", b"m", None),
        ("A <- 'a'\n__main <- 'b' A", b"ba", Some(2)),
        ("A <- LEN('b')\nLEN <- 'a'", b"ab", Some(2)),
        ("{:x: .} $x", b"aa", Some(2)),
        ("{:x: 'a'?} $x", b"b", None),
        ("A <- {:n: .} {.} <<ruint32:$n:B>>\nB <- .*", b"\x01\x03abc", Some(3)),
        ("A <- {..} => B / 'a'\nB <- 'b'", b"ab", Some(1)),
        ("A <- {.} <<ruint32:$_:B>> / .\nB <- .*", b"\x05a", None),
    ]);
}

#[test]
fn counting_operators() {
    check_lengths(&[
        ("TAKE(2, .*) 'c'", b"abcd", Some(3)),
        ("TAKE(2, 'a')", b"ab", None),
        ("TAKE(2, 'ab' !.)", b"abc", Some(2)),
        ("TAKE(3, .*) / 'a'", b"ab", Some(1)),
        ("TAKE(2, TAKE(3, .*))", b"abcd", None),
        ("TAKE(2, 'a' __end 0)", b"abcd", Some(1)),
        ("TIMES(0, 'a') TIMES(2, 'b')", b"bbb", Some(2)),
        ("LET(n, ., dec) TIMES(n, LET(n, ., dec))", b"2999", Some(3)),
        ("REPEAT(., 'ab', dec) LEN(., .*, dec)", b"2abab1xy", Some(7)),
        ("'a' AT(2, 'c') AT(3, !.)", b"abc", Some(1)),
        ("AT(4, '')", b"abc", None),
        ("'a' TAKE(1, AT(0, 'abc') .)", b"abc", Some(2)),
        ("SEEK(., 'x', dec) 'y'", b"2yx", Some(2)),
    ]);
}

#[test]
fn decoders() {
    let cases: [(&str, &[u8], Option<u32>); 24] = [
        ("be", b"\x00\x00\x01\x02\x03\x04", Some(0x01020304)),
        ("be", b"\x01\x00\x00\x00\x00", None),
        ("be", b"", None),
        ("le", b"\x01\x02\x00\x00\x00", Some(0x0201)),
        ("le", b"\x00\x00\x00\x00\x01", None),
        ("dec", b"004294967295", Some(u32::MAX)),
        ("dec", b"4294967296", None),
        ("dec", b"+1", None),
        ("hex", b"00fFfFfFfe", Some(u32::MAX - 1)),
        ("hex", b"100000000", None),
        ("hex", b"g", None),
        ("varint", b"\xac\x02", Some(300)),
        ("varint", b"\x81\x80\x80\x80\x80\x80\x00", Some(1)),
        ("varint", b"\xff\xff\xff\xff\x0f", Some(u32::MAX)),
        ("varint", b"\x80\x80\x80\x80\x10", None),
        ("varint", b"\x01\x01", None),
        ("varint", b"\x81", None),
        ("ber", b"\x7f", Some(127)),
        ("ber", b"\x85\x00\x00\x00\x01\x02", Some(258)),
        ("ber", b"\x85\x01\x00\x00\x00\x00", None),
        ("ber", b"\x80", None),
        ("ber", b"\x82\x01", None),
        ("ber", b"\x01\x01", None),
        ("ber", &[&[0xff][..], &[0; 127]].concat(), None),
    ];
    for (decoder, frame, value) in cases {
        let report = run(&format!("LET(n, .*, {decoder})"), frame);
        assert_eq!(accepted(&report).map(|found| found.values[0]), value, "{decoder} {frame:?}");
    }
}

#[test]
fn conditions() {
    for (condition, holds) in [
        ("1 + 2 * 3 == 7 and 10 - 3 - 2 == 5", true),
        ("1 << 1 + 1 == 4 and 1 | 6 & 4 == 5 and 6 & 1 << 1 == 2", true),
        ("1 == 1 or 1 == 2 and 1 == 2", true),
        ("not 1 == 1 or 0x10 >= 16", true),
        ("not (1 < 2 or 1 > 2)", false),
        ("(1 + 1) * 2 <= 4 and 1 != 2", true),
        ("0 << 99 == 0 and 7 >> 32 == 0 and 1 << 31 > 0", true),
        ("1 << 32 >= 0", false),
        ("1 - 2 + 3 >= 0", false),
        ("not 4294967295 + 1 == 7", false),
        ("1 == 1 or 65536 * 65536 == 0", false),
    ] {
        assert_eq!(
            accepted(&run(&format!("IF({condition})"), b"")).is_some(),
            holds,
            "{condition}"
        );
    }
}

#[test]
fn backtracking_and_predicates_undo_bindings_and_captures() {
    let text = "(LET(a, {.}, dec) 'x' / &LET(b, {.}, dec) AT(0, LET(b, {.}, dec))) \
                { LET(c, {.}, dec)+ }";
    let report = run(text, b"12");
    let found = accepted(&report).unwrap();
    assert_eq!(found.values, [0, 0, 2]);
    assert_eq!(triples(&found.captures), [[4, 0, 1], [4, 1, 1], [3, 0, 2]]);
    assert_eq!(triples(&report.opened), [[3, 0, 2], [4, 0, 1], [4, 1, 1]]);
}

#[test]
fn limits() {
    let is_limit = |text: &str, frame: &[u8], max_frame, max_depth| {
        let limits = RunLimits { max_frame, max_depth };
        Model::new(&grammar(text)).run(frame, limits).outcome == Outcome::Limit
    };
    assert!(!is_limit("'a'", b"abc", Some(3), None) && is_limit("'a'", b"abc", Some(2), None));
    let nested = "S <- B\nB <- A\nA <- '(' A ')' / 'x'";
    assert!(
        !is_limit(nested, b"((x))", None, Some(3)) && is_limit(nested, b"((x))", None, Some(2))
    );
    let fields = "LEN(., LEN(., .*, dec), dec)";
    assert!(!is_limit(fields, b"21x", None, Some(2)) && is_limit(fields, b"21x", None, Some(1)));
    assert!(is_limit(fields, b"29x", None, Some(1)), "a field is open before it overruns");
    assert!(!is_limit(fields, b"29x", None, Some(2)));
    assert!(is_limit("A <- 'a' AT(0, A)", b"a", None, None));

    // The second try of `A` is deeper than the first, whose result is remembered.
    let again = "S <- A 'x' / B\nB <- 'y' B / A\nA <- 'a'^500 A?";
    assert!(is_limit(again, &[b'a'; 500], None, Some(2)));
    assert!(!is_limit(again, &[b'a'; 500], None, Some(3)));
}

#[test]
fn a_reject_says_where_in_which_rule_and_what() {
    let list =
        "List <- '[' Item (',' Item)* ']' !.\nItem <- 'true' / !'0' [0-9] / LEN('#' ., .*, be)";
    let field = "Field <- LEN([0-9], [a-z]*, dec) ','";
    for (text, frame, wanted) in [
        ("S <- A / B\nA <- 'a'\nB <- 'b'", "c", "0 S: 'a' | 'b'"),
        ("S <- W H\nH <- W W\nW <- . .", "abc", "3 S H W: another byte"),
        ("A <- '(' A ')' / 'x'", "((((y", "4 A A A: '(' | 'x'"),
        (list, "[1;", "2 List: ',' | ']'"),
        (list, "[trux]", "4 List Item: the rest of 'true'"),
        (list, "[0]", "1 List Item: 'true' | anything but '0' | '#'"),
        (list, "[1]x", "3 List: the end of the input"),
        (field, "5ab,", "1 Field: 5 bytes for a length field, with 3 left"),
        (field, "2a1,", "2 Field: [a-z] | the end of a length field, which has 1 byte more"),
        (field, "2ab;", "3 Field: ','"),
        ("A <- &(.* !.) LET(n, ., dec) IF(n < 5)", "7abc", "1 A: IF(n < 5) to hold"),
    ] {
        let loaded = peg::load("test.peg", text.as_bytes(), |_, _| Err(String::new()));
        let grammar = loaded.grammar.unwrap();
        let why = Model::new(&grammar).run(frame.as_bytes(), RunLimits::NONE).rejection.unwrap();
        let expected = why.describe(&grammar, &loaded.sources).join(" | ");
        let rules = why.callers.iter().chain([&why.rule]).map(|&rule| &*grammar.rule(rule).name);
        let rules = rules.collect::<Vec<_>>().join(" ");
        assert_eq!(format!("{} {rules}: {expected}", why.offset), wanted);
    }
}
