//! Grammars that no stream can follow, the benchmarks, and what each costs.

use std::fs;

use pegmatite_backends::hdl::Reset;
use pegmatite_backends::scaffold::{Cost, fitting};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::peg;
use pegmatite_sim::generate;
use pegmatite_sim::synth::{Device, Flow};
use pegmatite_test_support::records;
use pegmatite_test_support::{have, shared};

use crate::{Subject, accepted, all_strings};

fn benchmark(name: &str, max_frame: u32) -> Option<Subject> {
    let text = fs::read_to_string(shared(&format!("benchmarks/{name}.peg"))?).unwrap();
    Some(Subject::lower(&text, max_frame).unwrap())
}

fn recorded(path: &str) -> Option<Vec<Vec<u8>>> {
    Some(
        records(path)?.iter().map(|it| hex::decode(it["hex"].as_str().unwrap()).unwrap()).collect(),
    )
}

/// Asserts that `frames`, sent back to back, take the clocks that the manifest states.
fn assert_pace(subject: &Subject, frames: Vec<Vec<u8>>) {
    let (length, count) = (frames[0].len() as u64, frames.len() as u64);
    let Some(run) = subject.simulated(&subject.interpreted(frames)) else { return };
    // The clocks end with the last beat, when all but the last two frames have been parsed.
    let clocks_per_byte = u64::from(subject.design().clocks_per_byte.unwrap());
    let stated = (count - 2) * (length + 1) * clocks_per_byte + 2 * length;
    assert!(run.clocks.abs_diff(stated) <= clocks_per_byte + 1, "{} for {stated}", run.clocks);
}

#[test]
fn three_runs_of_one_length() {
    let Some(subject) = benchmark("abc", 2048) else { return };
    let mut frames = all_strings(b"abc", 6);
    let runs = |counts: [usize; 3]| {
        ["a", "b", "c"].iter().zip(counts).map(|(it, n)| it.repeat(n)).collect::<String>()
    };
    frames.extend([[682; 3], [683; 3], [682, 683, 683], [200, 200, 199]].map(|it| runs(it).into()));
    let cases = subject.interpreted(frames);
    assert_eq!(accepted(&cases), [[1; 3], [2; 3], [682; 3]].map(|it| runs(it).into_bytes()));
    subject.simulated(&cases);
}

#[test]
fn palindromes_and_unbounded_look_ahead() {
    for (grammar, alphabet) in [
        ("S <- P !.\nP <- 'a' P 'a' / 'b' P 'b' / [ab] / ''", "ab"),
        ("S <- P !.\nP <- 'a' P 'a' / 'b' P 'b' / 'c'", "abc"),
        ("S <- (!('a' .^4 !.) .)* 'a'", "ab"),
        ("S <- (C / .)* !.\nC <- 'a' (C / !'b' .)* 'b' &(.* !. / 'c')", "abc"),
        ("S <- !(N N 'c') N\nN <- ('a' N 'b')*", "abc"),
    ] {
        let subject = Subject::lower(grammar, 8).unwrap();
        let cases = subject.interpreted(all_strings(alphabet.as_bytes(), 15 - 3 * alphabet.len()));
        assert!(accepted(&cases).len() > 5, "{grammar}");
        subject.simulated(&cases);
    }
}

#[test]
fn long_counts_are_halved() {
    let grammar = "S <- [ab]^20-300 'c'^-1000 ('d'?)^4000000000 TIMES(70, 'e' 'f'?) !.";
    let subject = Subject::lower(grammar, 500).unwrap();
    assert!(subject.optimised.rows.len() < 1000, "{}", subject.optimised.summary());
    let frame = |(a, d, e)| ["a".repeat(a), "d".repeat(d), "e".repeat(e)].concat().into_bytes();
    let counts = [(20, 0, 70), (19, 0, 70), (300, 130, 70), (301, 0, 70), (77, 1, 69), (77, 1, 71)];
    let cases = subject.interpreted(counts.map(frame).into());
    assert_eq!(accepted(&cases), [frame(counts[0]), frame(counts[2])]);
    subject.simulated(&cases);
}

#[test]
fn the_worst_input_of_a_backtracker_costs_the_same_as_the_best() {
    let subject = Subject::lower("S <- A !.\nA <- 'a' A 'b' / 'a' A 'c' / ''", 200).unwrap();
    let (best, worst) = ("a".repeat(100) + &"b".repeat(100), "a".repeat(100) + &"c".repeat(100));
    for frame in [best, worst, "x".repeat(200)] {
        assert_pace(&subject, vec![frame.into_bytes(); 6]);
    }
}

#[test]
fn json_in_block_ram_at_four_clocks_a_byte_or_fewer() {
    let Some((subject, cases)) = benchmark("json", 2048).zip(recorded("json/cases.jsonl")) else {
        return;
    };
    subject.simulated(&subject.interpreted(cases));
    assert_pace(&subject, vec![["[".repeat(1024), "]".repeat(1024)].concat().into_bytes(); 4]);
    let design = subject.design();
    assert!(design.clocks_per_byte.unwrap() < 4);
    if have(&["yosys"]) {
        let area = Flow::new(&design.module, Reset::default(), Device::Ice40).unwrap().area();
        let area = area.unwrap();
        // The frames alone fill eight, and in flip-flops a single row would need 2048.
        assert!(area.block_rams > 8 && area.flip_flops < 2048, "{area:?}");
    }
}

#[test]
fn der_on_parallel_scaffolds_in_linear_time() {
    let Some(subject) = benchmark("der", 32) else { return };
    assert!(subject.optimised.is_parallel());
    let cases = subject.interpreted(generate::frames(&subject.grammar, 1, 300, 33));
    assert!(accepted(&cases).len() > 100);
    subject.simulated(&cases);
    for depth in [2, 4, 8, 16] {
        let nest = (0..depth).rev().flat_map(|inside| [0x30, 2 * inside]).collect();
        assert_pace(&subject, vec![nest; 8]);
    }
}

#[test]
fn too_many_scaffolds_are_refused_with_the_size_that_fits() {
    let grammar = peg::parse("E <- 0x30 LEN(., E*, be) / 0x04 LEN(., .*, be)").unwrap();
    let fit = |max_frame| fitting(&grammar, Limits { max_frame, ..Limits::default() });
    let help = fit(u32::MAX).unwrap_err().help;
    let largest: u32 = help.split(' ').nth(1).unwrap().parse().unwrap();
    assert!(fit(largest).is_ok() && fit(largest + 1).is_err() && largest >= 32, "{help}");
}

#[test]
fn many_small_tables_count_as_the_memory_that_they_take() {
    let grammar = "S <- LEN(., N*, be)\nN <- '(' N* ')' !'y'";
    let cost = |max_frame| Cost::of(&Subject::lower(grammar, max_frame).unwrap().optimised);
    assert_eq!(cost(16).ram_bits, 0);
    // No two scaffolds can share a block, as each reads at its own address.
    assert!((200..250).contains(&(cost(200).ram_bits / (18 * 1024))), "{}", cost(200));
}

#[test]
fn bodies_that_ignore_their_end_need_one_scaffold() {
    for grammar in [
        "S <- LEN([0-9]+, ':' .*, dec)+ !.",
        "S <- LEN([0-9a-f]^-3, [x-z]*, hex) LEN(. ., 'k' [0-9]*, le)",
        "S <- LEN([\\x80-\\xff]* [\\x00-\\x7f], LEN(., .*, be) ('a' / 'bc'), varint)",
        "S <- LEN([\\x00-\\x7f] / 0x81 . / 0x82 . ., P .*, ber)\nP <- '(' P ')' / 'x'",
    ] {
        let subject = Subject::lower(grammar, 2048).unwrap();
        assert!(!subject.optimised.is_parallel(), "{grammar}");
        let cases = subject.interpreted(generate::frames(&subject.grammar, 1, 40, 600));
        assert!(accepted(&cases).len() > 10, "{grammar}");
        subject.simulated(&cases);
    }
    let Some((subject, messages)) = benchmark("mqtt", 2048).zip(recorded("messages/mqtt.jsonl"))
    else {
        return;
    };
    assert!(!subject.optimised.is_parallel());
    let short = messages.into_iter().map(|frame| frame[..frame.len().min(2100)].to_vec());
    subject.simulated(&subject.interpreted(short.collect()));
}

#[test]
fn rules_that_never_end_or_only_seem_to_recurse_in_place() {
    for grammar in [
        "S <- !A 'a'\nA <- 'a' A",
        "S <- LEN(., A, be) / 'a'\nA <- 'a' B\nB <- 'b' A",
        "S <- ('a' / !'') S / 'b'",
        "S <- &'a' .? S 'b' / ''",
        "S <- &'a' .? T / 'c'\nT <- &'b' .? S 'c'? / &'a' .? T / &'c' .? S",
        "S <- 'a' LEN(., T, be)\nT <- (&. .? T)?",
        "S <- LEN(N, .*, be)\nN <- &[\\x00\\x01] .? N / &'a' / &'b'",
    ] {
        let subject = Subject::lower(grammar, 5).expect(grammar);
        let cases = subject.interpreted(all_strings(b"abc\x01", 4));
        assert!(!accepted(&cases).is_empty(), "{grammar}");
        subject.simulated(&subject.interpreted(cases.frames.into_iter().step_by(7).collect()));
    }
}

#[test]
fn long_strings_and_deep_rules_take_linear_work() {
    let chain = |rest: &str| {
        let rules = (0..9000).map(|rule| format!("R{rule} <- R{} {rest}\n", rule + 1));
        rules.collect::<String>() + "R9000 <- 'x'"
    };
    let doubling = (0..60).map(|rule| format!("R{rule} <- R{0} R{0}\n", rule + 1));
    let (string, doubling) = ("x".repeat(9001), doubling.collect::<String>());
    for (grammar, rows) in [
        (format!("S <- '{string}'"), 9003),
        (format!("S <- &'{string}'"), 9004),
        (chain("'x'"), 9003),
        (format!("S <- LEN(R0, .*, be)\n{doubling}R60 <- ''"), 1),
        (format!("S <- &R0\n{}", chain("'x'?")), 3),
    ] {
        assert_eq!(Subject::lower(&grammar, 9001).unwrap().optimised.rows.len(), rows);
    }
}
