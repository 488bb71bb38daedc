//! The corners of the bus protocol and of the limits, each with its verdict written out.

use pegmatite_backends::hdl::Reset;
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_sim::generate;
use pegmatite_sim::simulate::{Bench, Setup, Simulator, Stalls, Traffic};
use pegmatite_sim::verify::Cases;
use pegmatite_test_support::have;

use crate::{BOTH_HDLS, Core};

/// The first never stalls; the second has a stack and captures, and so holds its input.
const BRACKETS: [&str; 2] =
    ["S <- P* !.\nP <- '(' P* ')' / 'x'", "S <- P* !.\nP <- '(' P* ')' / { 'x' }"];

/// `verdicts` has a letter for each frame: `a`ccept, `r`eject or `l`imit.
fn check(grammar: &str, limits: Limits, frames: &[impl AsRef<[u8]>], verdicts: &str) {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new(grammar, limits);
    core.interpret(frames);
    let steady = Traffic::default();
    let traffics = [
        steady,
        Traffic { empty_last_beats: true, ..steady },
        Traffic { junk: true, stalls: Stalls::Heavy, ..steady },
        Traffic { stalls: Stalls::Long, ..steady },
        Traffic { resets: true, ..steady },
        Traffic::rough(7),
    ];
    for (simulator, traffic) in BOTH_HDLS.iter().flat_map(|&it| traffics.map(|each| (it, each))) {
        let letters =
            core.simulate(simulator, frames, traffic).outcomes.into_iter().map(|it| match it {
                Outcome::Accept(_) => 'a',
                Outcome::Reject => 'r',
                _ => 'l',
            });
        assert_eq!(letters.collect::<String>(), verdicts, "{grammar}\n{simulator:?} {traffic:?}");
    }
}

#[test]
fn empty_and_one_byte_frames_back_to_back() {
    let frames = ["", "", "x", "(", "x", ")", "", "(", "", "()", "y", "x"].repeat(12);
    for grammar in BRACKETS {
        check(grammar, Limits::default(), &frames, &"aaarararaara".repeat(12));
    }
}

#[test]
fn nesting_past_the_depth_is_limit_and_the_next_frame_is_clean() {
    let nest = |depth| "(".repeat(depth) + &")".repeat(depth);
    let frames =
        [nest(4), nest(9), nest(1), "(".repeat(70), "(".into(), nest(4), nest(300), nest(0)];
    for grammar in BRACKETS {
        check(grammar, Limits { max_depth: 5, ..Limits::default() }, &frames, "alalrala");
    }
}

#[test]
fn nesting_counts_inside_a_field_that_does_not_fit() {
    let frames = ["(9(7(5(3(1", "(2(9(9(9(9(9(9", "(9(7", "(2(0"];
    let grammar = "S <- T !.\nT <- '(' LEN([0-9], T*, dec)";
    check(grammar, Limits { max_depth: 3, ..Limits::default() }, &frames, "llra");

    let frames = ["4294967296:((((((", "4294967296:(x", "1x:(((((("];
    for operator in ["LEN", "REPEAT"] {
        let grammar = format!("S <- {operator}([0-9x]+, ':' R, dec)\nR <- '(' R ')' / 'x'");
        check(&grammar, Limits { max_depth: 3, ..Limits::default() }, &frames, "lrr");
    }
}

#[test]
fn fields_around_a_recursive_call_may_end_with_the_frame() {
    let frames = ["43(x)", "21x", "53(x)", "33(x)", "65((x))", "21x", "21"];
    let grammar = "S <- LEN(., LEN(., R, dec), dec)\nR <- '(' R ')' / 'x'";
    check(grammar, Limits::default(), &frames, "aarraar");
}

#[test]
fn a_stack_field_that_was_never_filled_does_not_reach_the_handshake() {
    if !have(&["iverilog"]) {
        return;
    }
    let grammar = "S <- B .*\nB <- 'E' LEN(., B !., dec) / 'F' TIMES(2, B) / 'x'";
    let core = Core::new(grammar, Limits::default());
    for seed in 1..=3 {
        let frames = generate::frames(&core.grammar, seed, 200, 200);
        core.simulate(Simulator::Icarus, &frames, Traffic::default());
    }
}

#[test]
fn a_frame_past_the_length_is_limit_whatever_it_holds() {
    for max_frame in [7, 8, 10] {
        let most = max_frame as usize;
        let frames = [0, 1, 0, most + 1, 100].map(|more| "x".repeat(most + more));
        let frames = [&frames[..], &["y".repeat(most), "y".repeat(most + 1)]].concat();
        for grammar in BRACKETS {
            check(grammar, Limits { max_frame, ..Limits::default() }, &frames, "alallrl");
        }
    }
}

#[test]
fn an_inner_length_may_not_overrun_the_outer_one() {
    let frames: [&[u8]; 6] =
        [b"\x03\x02ab", b"\x03\x03abc", b"\x03\xffab", b"\x01\x01a", b"\x01\x00", b"\x00\x00"];
    check("S <- LEN(., LEN(., .*, be) .*, be) .*", Limits::default(), &frames, "arrrar");

    let frames = ["(4(2(0", "(3(2(0", "(4(3(0x", "(4(0(1x", "(2(9xxxxxxxxx", "(5(0(1x"];
    let grammar = "S <- T .*\nT <- '(' LEN([0-9], (T / 'x')*, dec)";
    check(grammar, Limits::default(), &frames, "arrrra");
}

#[test]
fn a_length_never_wraps_round_the_position() {
    let limits = Limits { max_frame: 15, ..Limits::default() };
    let frames = ["2:ab", "18:ab", "34:ab", "4294967298:ab", "12:abcdefghijkl", "14:", "13:"];
    check("S <- LEN([0-9]+, ':' .*, dec) / [0-9]+ ':' 'q'", limits, &["3:ab", "19:ab"], "ar");
    check("S <- LET(n, [0-9]+, dec) ':' TAKE(n, .*)", limits, &frames, "arrrarr");
}

#[test]
fn grammars_that_read_nothing_or_accept_nothing() {
    let frames = ["", "a", "ab"];
    check("S <- ''", Limits::default(), &frames, "aaa");
    check("S <- !''", Limits::default(), &frames, "rrr");
    check("S <- { 'a' } !''", Limits::default(), &frames, "rrr");
    check("S <- !. { '' }", Limits::default(), &frames, "arr");
    check("S <- !('ab' __end 3) 'a'", Limits::default(), &frames, "raa");
}

#[test]
fn every_style_of_reset_clears_a_frame_under_way() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let frames = ["((x))", "(x", "", "x()x", "((()"].repeat(20);
    for core in BRACKETS.map(|grammar| Core::new(grammar, Limits::default())) {
        let (design, expected) = (core.design(Default::default()), core.expected(&frames));
        for (asynchronous, active_low) in [(false, true), (true, false), (true, true)] {
            let setup = Setup { reset: Reset { asynchronous, active_low }, ..Setup::default() };
            for simulator in BOTH_HDLS {
                let mut bench = Bench::new(&design, simulator, setup).unwrap();
                let run = bench.run(&frames, Traffic::rough(4)).unwrap();
                assert_eq!(run.disagreements(&expected), [0; 0], "{setup:?} in {simulator:?}");
            }
        }
    }
}

#[test]
fn a_jumbo_frame_is_generated_where_no_shorter_one_is_valid() {
    let core = Core::new("S <- 'jumbo' .^9000 '!'", Limits::default());
    let cases = Cases::generate(&core.grammar, Limits::default(), 1, 20);
    assert!(cases.has_accept() && cases.frames.len() == 20);
    core.interpret(&cases.frames);
}

#[test]
fn a_switch_on_a_number_may_have_many_cases() {
    let cases: Vec<_> = (0..100).map(|n| format!("IF(n == {n}) '{}'", n % 7)).collect();
    let grammar = format!("S <- LET(n, . ., dec) ({} / IF(n - n < 4) 'x')", cases.join(" / "));
    let core = Core::new(&grammar, Limits::default());
    let frames = (0..100).flat_map(|n| ["0", "3", "x"].map(|last| format!("{n:02}{last}")));
    core.interpret(&frames.collect::<Vec<_>>());
}
