//! The corners of the wide engine, and what the passes must achieve.

use std::fs;

use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::nfa::Options;
use pegmatite_compiler::regex;
use pegmatite_sim::simulate::{self, Simulator, Traffic};
use pegmatite_test_support::{have, records, shared};

use crate::{BOTH_HDLS, Core};

fn shape(width: u32) -> Shape {
    Shape { width, flows: None, is_lane: false }
}

#[test]
fn counted_repeats_are_exact_at_every_offset() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core =
        Core::new("<a{0,9}>\n<a{0,16}>\n<[a<]{1,17}>\n<a{23}>\n<a{18,}>\n<a{9,24}>\n<a{0,25}>\n");
    let frame = |offset, run| [&vec![b'.'; offset][..], b"<", &vec![b'a'; run], b">"].concat();
    let frames: Vec<_> =
        (0..8).flat_map(|offset| (7..28).map(move |run| frame(offset, run))).collect();
    core.interpret(&frames);
    for (turn, width) in [1, 2, 4, 8].into_iter().enumerate() {
        core.simulate(BOTH_HDLS[turn % 2], shape(width), &frames, 1);
    }
}

#[test]
fn the_length_limit_is_exact() {
    if !have(&["iverilog"]) {
        return;
    }
    let frames: Vec<_> = (0..40).map(|length| vec![b'a'; length]).collect();
    for (width, max_frame) in [(1, 1), (1, 15), (4, 3), (4, 16), (8, 13), (64, 7)] {
        let mut core = Core::new("a$\n");
        core.limits.max_frame = max_frame;
        core.simulate(Simulator::Icarus, shape(width), &frames, 2);
    }
}

#[test]
fn many_patterns_give_the_lowest_number_and_every_bit() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new(&(0..70).map(|number| format!("<{number}>\n")).collect::<String>());
    for (simulator, width) in BOTH_HDLS.into_iter().zip([1, 4]) {
        core.simulate(simulator, shape(width), &core.frames(3, 140), 3);
    }
}

#[test]
fn a_loop_too_large_to_compose_is_chained_and_says_so() {
    if !have(&["ghdl"]) {
        return;
    }
    let words: Vec<String> = (0..24u32).map(|it| format!("{:x}", it * 2_654_435 + 4099)).collect();
    let core = Core::new(&format!("^({})+$\n", words.join("|")));
    assert!(core.design(shape(16)).1.contains("lowers the clock rate"));
    core.simulate(Simulator::Ghdl, shape(16), &core.frames(4, 20), 4);
}

#[test]
fn the_benchmarks_take_a_beat_every_clock_on_real_input() {
    let (Some(requests), Some(folder)) =
        (records("messages/http-requests.jsonl"), shared("benchmarks"))
    else {
        return;
    };
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let text = |record: &serde_json::Value, key: &str| record[key].as_str().unwrap().to_owned();
    let mut frames: Vec<Vec<u8>> = requests.iter().map(|it| text(it, "target").into()).collect();
    frames.extend(requests.iter().take(8).map(|it| hex::decode(text(it, "hex")).unwrap()));
    frames.extend(["0", "-1.5e+10", "01", "1.", ""].map(Vec::from));
    for name in ["request", "path", "number"] {
        let core = Core::new(&fs::read_to_string(folder.join(format!("{name}.regex"))).unwrap());
        let expected: Vec<_> = frames.iter().map(|frame| core.expected(frame)).collect();
        assert!(expected.iter().any(|it| *it != expected[0]));
        for (simulator, width) in BOTH_HDLS.into_iter().cycle().zip([1, 16, 64]) {
            let (design, _) = core.design(shape(width));
            let run = simulate::simulate(&design, simulator, &frames, Traffic::default()).unwrap();
            let beats = frames.iter().map(|frame| frame.len().div_ceil(width as usize).max(1));
            assert_eq!(run.clocks, beats.sum::<usize>() as u64);
            let agrees = |(outcome, core): (&_, _)| {
                simulate::Expected { outcome: Clone::clone(outcome), or_limit: false }.allows(core)
            };
            assert!(expected.iter().zip(&run.outcomes).all(agrees), "{name} at {width}");
        }
    }
}

#[test]
fn prefixes_and_suffixes_merge_and_long_repeats_stay_small() {
    for (text, summary) in [
        ("abcd\nabce\nabx\n", "6 states"),
        ("(axyz|byz|cxyz)\n", "6 states"),
        ("a(bcdefghijklm)+n\n", "14 states"),
        ("[^\"]*coder[^\"]{0,300}x\n", "7 states, with 1 counted repeat"),
        ("a[0-9]{1000}b.*\n", "3 states, with 1 counted repeat"),
    ] {
        assert_eq!(Core::new(text).optimised(1).summary(), summary, "{text}");
    }
}

#[test]
fn what_is_too_large_is_refused_before_it_is_built() {
    for (text, limit) in [
        ("((a{1000}){1000}){1000}", "250000 states"),
        ("a{0,4000000000}", "250000 states"),
        ("(a?b?){2000}c", "2000000 transitions"),
    ] {
        let refusal = regex::lower(&regex::parse(text).unwrap(), Options { counts_in_loops: true });
        let message = refusal.err().unwrap_or_else(|| panic!("{text} was built")).message;
        assert!(message.contains(limit), "{text}: {message}");
    }
}
