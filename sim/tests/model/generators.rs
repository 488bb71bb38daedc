//! The generators reach valid frames, and random grammars cover the language.

use std::collections::BTreeSet;

use fastrand::Rng;
use pegmatite_compiler::peg::grammar::Grammar;
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::model::{Model, RunLimits};

use crate::conformance::{benchmark, records};
use crate::{accepted, grammar};

/// The distinct valid frames among 200.
fn valid_frames(grammar: &Grammar, max_len: usize) -> BTreeSet<Vec<u8>> {
    let frames = generate::frames(grammar, 7, 200, max_len);
    assert_eq!((frames.len(), frames[1].len(), frames[2].len()), (200, 0, 1));
    assert!(frames.iter().all(|frame| frame.len() <= max_len));
    let model = Model::new(grammar);
    frames
        .into_iter()
        .filter(|frame| accepted(&model.run(frame, RunLimits::NONE)).is_some())
        .collect()
}

pub fn assert_varied(name: &str, grammar: &Grammar) {
    let valid = valid_frames(grammar, 400);
    assert!((80..190).contains(&valid.len()), "{name}: {} valid", valid.len());
    assert!(valid.iter().any(|frame| frame.len() > 100), "{name}: only short frames");
}

#[test]
fn frames_for_the_benchmarks() {
    for name in ["json", "der", "dns", "mqtt"] {
        let Some(grammar) = benchmark(name) else { return };
        assert_varied(name, &grammar);
    }
}

#[test]
fn frames_for_tight_constraints() {
    for text in [
        "LET(n, . ., le) 'x' TAKE(n - 7, 'abc' [0-9]^14 [a-f]+) !.",
        "LET(t, . ., be) IF(t == 0x86dd) LET(n, [0-9a-f]+, hex) ':' TIMES(n * 2, 'ab' .) !.",
        "LEN('0' / [1-9] [0-9]*, ':' LEN(0x00 0x10, [a-z]+, be) [0-9]*, dec) !.",
        "S <- &(A 'c') 'a'+ B [x-z]^3 !.\nA <- 'a' A? 'b'\nB <- 'b' B? 'c'",
        "{:tag: [a-z]+ } '=' $tag !.",
        "AT(4, 'magic') .^12 !.",
    ] {
        let valid = valid_frames(&grammar(text), 100).len();
        assert!(valid >= 60, "{text}: {valid} valid");
    }
}

#[test]
fn frames_for_naigama_grammars() {
    let Some(programs) = records("naigama/vectors.jsonl") else { return };
    let whole = programs.iter().filter(|program| program["imports"].is_null());
    for text in whole.filter_map(|program| program["grammar"].as_str()) {
        assert!(!valid_frames(&grammar(text), 400).is_empty(), "{text}");
    }
}

#[test]
fn a_grammar_without_valid_frames_still_gets_frames() {
    for text in ["A <- 'a' A", "'a'* 'a'", "TIMES(4000000000, .)", "[z-a]", ".^50"] {
        assert!(valid_frames(&grammar(text), 40).is_empty(), "{text}");
    }
}

#[test]
fn the_seed_decides_the_frames() {
    let list = grammar("[a-z]+ (',' [a-z]+)* !.");
    assert_eq!(generate::frames(&list, 1, 20, 50), generate::frames(&list, 1, 20, 50));
    assert_ne!(generate::frames(&list, 1, 20, 50), generate::frames(&list, 2, 20, 50));
}

#[test]
fn damage_always_changes_the_frame() {
    let mut rng = Rng::with_seed(1);
    for frame in [&b""[..], b"a", b"aaaa"].repeat(300) {
        assert_ne!(generate::damage(frame, &mut rng), frame);
    }
}

#[test]
fn random_grammars_use_every_operator_and_both_verdicts() {
    let mut rng = Rng::with_seed(1);
    let (mut all_text, mut valid, mut total) = (String::new(), 0, 0);
    for round in 0..400 {
        let [recursion, captures, calc] = [1, 2, 4].map(|bit| round & bit != 0);
        let text = generate::grammar(&mut rng, Features { recursion, captures, calc });
        let grammar = grammar(&text);
        assert_eq!(text.contains('{'), captures, "{text}");
        for frame in generate::frames(&grammar, round, 20, 24) {
            total += 1;
            valid += accepted(&Model::new(&grammar).run(&frame, RunLimits::NONE)).iter().count();
        }
        all_text += &text;
    }
    assert!((total * 4 / 10..total * 9 / 10).contains(&valid), "{valid} of {total} valid");
    let pieces = "/ & ! ? * + ^2 ^-2 ^2- ^1-3 'i __end LET( TAKE( TIMES( IF( LEN( REPEAT( \
                  be) le) dec) hex) varint) ber) << >> == != <= >= and or not";
    for piece in pieces.split(' ') {
        assert!(all_text.contains(piece), "no {piece}");
    }
}

/// Each derivation once spent all that the longest frame may, which made minutes of this.
#[test]
fn a_grammar_that_leads_nowhere_is_given_up_however_long_frames_may_be() {
    let grammar = grammar("B <- LEN(., SEEK(., 0x02 B, le), ber)");
    let frames = generate::frames(&grammar, 1, 1, 1 << 24);
    assert!(frames[0].len() < 10_000, "{}", frames[0].len());
}
