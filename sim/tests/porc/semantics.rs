//! What each condition and action means, with the answers worked out from the manual.

use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::program::Bounds;
use pegmatite_sim::simulate::{Segment, Traffic};
use pegmatite_test_support::have;

use crate::{BOTH_HDLS, Core};

const BOUNDS: Bounds = Bounds { max_message: 40, max_steps: 10 };

/// A stream and its results: each a length and then the registers.
type Case = (&'static [u8], &'static str);

const CASES: &[(&str, &[Case])] = &[
    ("$main $end true jmp #2", &[(b"", ""), (b"abcd", "2; 2"), (b"abc", "2; reject")]),
    (
        "$main $end true (latch_num_ascii r1)\n",
        &[
            (b"007", "3 7"),
            (b"12 3", "2 12; reject"),
            (b"4294967295", "10 4294967295"),
            (b"4294967296", "reject"),
            (b"42949672950", "reject"),
            (b"3999999989", "10 3999999989"),
        ],
    ),
    (
        "$main $a true latch_num r1 #1\n$a $end true LATCH_NUM_BIN r2 r1",
        &[(b"\x00\x02\x01\x02", "1 0 0; 3 2 258"), (b"\x05\xff\x00\x00\x00\x07", "6 5 7")],
    ),
    (
        "$main $a true sub r1 r0 #1\n$a $b true add r2 r1 #0x1f\n$b $end true jump 1",
        &[(b"x", "1 4294967295 30")],
    ),
    // The string that starts first wins, though the other ends first.
    (
        "$main $end (match \"abcd\") jmp_match\n$main $end (match \"bc\") match_jump",
        &[(b"abcd", "4"), (b"abcbc", "3; 2"), (b"abc", "3"), (b"xx", "reject")],
    ),
    // `match` only looks, and a latch then sees the letter's own case.
    ("$main $end (match \"ab\"i) latch_num_bin r1 #1", &[(b"-Abab", "2 65; 2 97; reject")]),
    ("$main $end (match \"ab\") jmp_match\n$main $end else jmp #1", &[(b"aaba", "1; 2; 1")]),
    (
        "$main $a true latch_num r1 #1\n$a $b true latch_num r2 #1\n$b $end (r1 <= r2) nop",
        &[(b"\x01\x01\x02\x01\x01\x01", "2 1 1; reject")],
    ),
    (
        "$main $a true latch_num r1 #1\n$a $a (r1 > #0) sub r1 r1 #1\n$a $end (r1 = #0) nop",
        &[(b"\x0a\x0b\x01", "1 0; limit")],
    ),
    (
        "$main $a true call @f\n$a $end true call @f\n@f:\n$a $b true call @g\n$b $x true ret\n@g:\n$a $b true jmp #1\n$b $end true ret",
        &[(b"abcd", "2; 2")],
    ),
    (
        "$main $a true latch_num r1 #1\n$a $end true jmp r1",
        &[(&[39; 41], "40 39; reject"), (&[40; 41], "limit"), (&[40; 40], "reject")],
    ),
    ("$main $end (match \"a\") nop", &[(b"xa", "1; limit")]),
];

fn show(outcomes: &[Outcome]) -> String {
    let one = |outcome: &Outcome| match outcome {
        Outcome::Accept(it) => {
            [it.length].iter().chain(&it.values).map(u32::to_string).collect::<Vec<_>>().join(" ")
        }
        other => format!("{other:?}").to_lowercase(),
    };
    outcomes.iter().map(one).collect::<Vec<_>>().join("; ")
}

#[test]
fn the_model_and_the_automaton_give_these_results() {
    for (text, cases) in CASES {
        for (stream, results) in *cases {
            assert_eq!(show(&Core::new(text, BOUNDS).cut(stream)), *results, "{text}");
        }
    }
}

#[test]
fn so_do_the_cores() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for (turn, (text, cases)) in CASES.iter().enumerate() {
        let streams: Vec<_> = cases.iter().map(|(stream, _)| stream).collect();
        let shape = Shape { width: [1, 1, 4][turn % 3], flows: None, is_lane: false };
        Core::new(text, BOUNDS).simulate(
            BOTH_HDLS[turn % 2],
            shape,
            Segment::whole(&streams),
            Traffic::rough(1),
        );
    }
}

#[test]
fn a_stream_may_start_afresh_without_having_ended() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new("$main $a true latch_num r1 #1\n$a $end true jmp r1", Bounds::default());
    let segment = |flow, bytes: &[u8], starts| Segment {
        flow,
        bytes: bytes.into(),
        starts,
        ends: false,
        results: 0,
        passes: false,
    };
    let long = [200; 100];
    let segments = vec![
        segment(1, &long, true),
        segment(1, b"\x01a\x02", true),
        segment(0, &long, true),
        segment(1, b"bc", false),
    ];
    for (simulator, width) in BOTH_HDLS.into_iter().zip([1, 8]) {
        let run = core.simulate(
            simulator,
            Shape { width, flows: Some(2), is_lane: false },
            segments.clone(),
            Traffic::default(),
        );
        assert_eq!(show(&run.outcomes), "2 1; 3 2");
    }
}

#[test]
fn a_table_of_many_message_types() {
    if !have(&["iverilog"]) {
        return;
    }
    let cases: String =
        (0..120).map(|n| format!("$a $end (r1 == #{}) jmp #{n}\n", 9 * n)).collect();
    let core = Core::new(&format!("$main $a true latch_num r1 #2\n{cases}"), Bounds::default());
    let stream = [&[0, 0, 1, 5][..], &[7; 29], &[4, 47], &[7; 119], &[1, 6]].concat();
    let segments = Segment::whole(&[stream]);
    let run = core.simulate(BOTH_HDLS[1], Shape::default(), segments, Traffic::default());
    assert_eq!(show(&run.outcomes), "2 0; 31 261; 121 1071; reject");
}

#[test]
fn steps_on_registers_take_no_state_and_registers_are_narrowed() {
    let text = "$main $a true latch_num r1 #1\n$a $b true nop\n$b $c true add r2 r0 #3\n$c $d (r2 = #3) nop\n$d $end true jmp #1";
    let automaton = Core::new(text, Bounds::default()).optimised;
    assert_eq!(automaton.summary(), "2 states, 10 register bits, no stack");
    assert!(!automaton.stalls());
}
