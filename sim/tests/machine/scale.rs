//! The ends of a core's capacity, and sources that would take hours if anything grew much faster
//! than they do.

use pegmatite_compiler::machine::{Capacity, translate};
use pegmatite_compiler::naigama::instruction::Instruction;
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_compiler::peg;
use pegmatite_sim::simulate::Traffic;

use crate::grammars::{SMALL, is_limit};
use crate::{Trial, compiled, program};

fn rules(count: usize, body: impl Fn(usize) -> String) -> String {
    let rules = (0..count).map(|it| format!("R{it} <- {}\n", body(it + 1)));
    rules.chain([format!("R{count} <- 'b'")]).collect()
}

#[test]
fn nested_quantifiers_do_not_double_the_program() {
    for quantifier in ["+", "^1-2", "^2-", "^2-4"] {
        let text = rules(40, |next| format!("'a' R{next}{quantifier}"));
        let words = compiled(&peg::parse(&text).unwrap()).words.len();
        assert!(words < 1024, "{quantifier}: {words}");
    }
}

#[test]
fn a_large_body_is_repeated_as_often_as_a_small_one() {
    let mut trial = Trial::new(&program(&[]), SMALL, Traffic::default());
    let rounds = (0..7).flat_map(|it| ["", "a", "cabcb"].map(|end| "ab".repeat(it) + end));
    let mut frames = Vec::from_iter(rounds.map(String::into_bytes));
    frames.extend([b"ab(abab)ab".into(), b"ab(ababab)(ab)abab(abab)".into()]);
    for quantifier in ["^1-2", "^2-", "^3-5", "^1-4294967295"] {
        let bulk = "{ 'x' } ".repeat(110);
        let text = format!("S <- ({{ 'a' }} 'b' / '(' S ')' / {bulk}){quantifier} 'a'?");
        assert_eq!(trial.parse(quantifier, &peg::parse(&text).unwrap(), &frames), 0);
    }
    trial.simulate_both();
}

#[test]
fn thousands_of_rules_or_alternatives() {
    let words = Vec::from_iter((0..3000).map(|it| format!("'a{it}b'")));
    for text in [
        rules(3000, |next| format!("'a' R{next} 'c' / 'b'")),
        rules(1000, |next| format!("'a' R{} 'c' / 'b' R{next} 'd' / '1'", next * 7 % 1000)),
        rules(3000, |next| format!("R{next}")),
        words.join(" / "),
    ] {
        let grammar = peg::parse(&text).unwrap();
        let program = compiled(&grammar);
        let capacity = Capacity::new(&program, SMALL, 8);
        for frame in ["b", "aabcc", "a1c", "a17b"].map(str::as_bytes) {
            is_limit(&text[..40], &grammar, frame, program.run(frame, &capacity).outcome);
        }
    }
}

#[test]
fn long_runs_of_jumps_and_of_unclosed_replacements() {
    let jumps =
        |at| Some((if at < 200_000 { Instruction::Noop } else { Instruction::End(7) }, at + 1));
    let program = translate(&jumps).unwrap();
    let outcome = program.run(b"", &Capacity::new(&program, SMALL, 8)).outcome;
    assert!(matches!(outcome, Outcome::Accept(found) if found.code == 7));

    let circle = translate(&|at| Some((Instruction::Jump((at + 1) % 5), at + 1))).unwrap();
    assert_eq!(circle.run(b"", &Capacity::new(&circle, SMALL, 8)).outcome, Outcome::Limit);

    let blocks =
        |at| (at < 200_000).then_some((Instruction::Replace { slot: 0, to: at + 1 }, at + 1));
    assert!(translate(&blocks).unwrap_err().contains("an image holds"));
}

#[test]
fn frames_that_fill_the_buffer() {
    let text = "S <- { . } -> $0 0x00 / __end 1";
    let whole =
        "S <- LET(n, ., be) AT(n, !.) AT(n - 1, .) { TAKE(n - 1, .*) } => T !.  T <- { .* }";
    for max_frame in [1, 2, 63, 64] {
        let limits = Limits { max_frame, max_depth: 1 };
        let mut trial = Trial::new(&program(&[]), limits, Traffic::rough(max_frame.into()));
        let lengths = [max_frame, max_frame + 1, max_frame - 1, 3 * max_frame, max_frame];
        let frames = lengths.map(|it| vec![it as u8; it as usize]);
        for text in [text, whole] {
            assert_eq!(trial.parse(text, &peg::parse(text).unwrap(), &frames), 2);
            assert!(matches!(trial.expected.last().unwrap().1, Outcome::Accept(_)));
        }
        trial.simulate_both();
    }
}

#[test]
fn a_program_with_more_words_and_sets_than_usual() {
    let choices = (4..104).map(|it| format!(r"[\x01\x{it:02x}] {{ 'abcdefghij' }} 0x{it:02x}"));
    let grammar = peg::parse(&Vec::from_iter(choices).join(" / ")).unwrap();
    let program = compiled(&grammar);
    assert!(program.words.len() > 1024 && program.sets.len() > 64);
    let frames = [(4, 4), (103, 103), (1, 102), (102, 103), (2, 4)]
        .map(|(first, last)| [&[first], &b"abcdefghij"[..], &[last]].concat());
    let mut trial = Trial::new(&program, SMALL, Traffic::default());
    for frame in &frames {
        let outcome = trial.send("from power-up", &program, frame);
        assert!(!is_limit("from power-up", &grammar, frame, outcome));
    }
    assert_eq!(trial.parse("loaded", &grammar, &frames), 0);
    trial.simulate_both();
}
