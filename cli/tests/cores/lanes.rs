//! `--width` and `--lanes` for each language and engine, through the commands.

use pegmatite_test_support::have;
use serde_json::json;

use crate::support::{Desk, assert_has, finish};

#[test]
fn built_cores_are_clean_and_pass() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = Desk::new();
    desk.write("pairs.peg", "S <- ('(' S ')')* ");
    desk.write("words.regex", "ab+c\n^x\n");
    desk.write("lines.porc", "$main $end (match \"\\n\") jmp_match\n");
    desk.write("web.pflang", "tcp port 80");
    for (turn, (arguments, count, width, queue)) in [
        ("lists.peg --width 8 --lanes 3 --reset async-low", 3, 8, 2048),
        (
            "pairs.peg --width 4 --lanes 2 --engine scaffold --max-frame 64 --reset sync-low",
            2,
            1,
            64,
        ),
        ("pairs.peg --width 8 --engine machine --max-frame 32", 1, 1, 128),
        ("words.regex --width 8 --lanes 2 --lane-width 4 --lane-queue 200", 2, 4, 256),
        ("lines.porc --width 2 --lanes 3", 3, 2, 2048),
        ("web.pflang --width 16 --lanes 2", 2, 16, 256),
    ]
    .into_iter()
    .enumerate()
    {
        let builds =
            ["vhdl", "verilog"].map(|it| desk.build(&format!("{arguments} --target {it}")));
        for build in &builds {
            assert_eq!(
                build.manifest["lanes"],
                json!({"count": count, "width": width, "queue": queue})
            );
            build.assert_clean();
        }
        let (passed, printed) = builds[turn % 2].test();
        assert!(passed && printed.contains("PASS"), "{arguments}: {printed}");
    }
}

#[test]
fn lanes_are_as_wide_and_their_queues_as_deep_as_pays() {
    let desk = Desk::new();
    for (file, text, width, queue) in [
        ("fixed.peg", "S <- 'HDR' .^1000 !.", 8, 2048),
        ("counted.peg", "S <- LET(n, . ., be) TIMES(n, .)", 8, 2048),
        ("literal.peg", "S <- 'BitTorrent protocol'", 8, 2048),
        ("pairs.peg", "S <- 'ab'* !.", 1, 128),
        ("words.regex", "ab+c", 8, 128),
    ] {
        desk.write(file, text);
        let build = desk.build(&format!("{file} --width 8 --lanes 4"));
        assert_eq!(build.manifest["lanes"], json!({"count": 4, "width": width, "queue": queue}));
    }
    assert_has(&desk.output("check pairs.peg --width 8 --lanes 4"), "a frame over 128 bytes");
    let warnings = |line| finish(&mut desk.command(line)).expect(0).error;
    assert_has(&warnings("check pairs.peg --lane-queue 99"), "this core has no lanes");
    assert_has(&warnings("check pairs.peg --rate 10G --clock 200M"), "--lane-queue 2048");
}

#[test]
fn a_lane_that_cannot_be_built_is_refused() {
    let desk = Desk::new();
    assert_has(&desk.error("check lists.peg --lanes 2 --lane-width 2"), "wider than the bus");
    assert_has(
        &desk.error("check lists.peg --width 4 --lane-width 2 --engine machine"),
        "a byte wide",
    );
}

#[test]
fn a_rate_picks_the_width_and_the_lanes() {
    let desk = Desk::new();
    desk.write("words.regex", "ab+c\n");
    desk.write("counted.peg", "S <- LEN(., .*, be) !.");
    desk.write("long.hex", &format!("ff{}", "00".repeat(255)));
    let picked = |line: &str| {
        finish(&mut desk.command(&format!("check {line} --clock 200M"))).expect(0).error
    };
    assert_has(
        &picked("words.regex --rate 100G"),
        "--width 64 --lanes 1: 102.40 Gbit/s, by its nominal pace; at worst 52.00",
    );
    assert_has(
        &picked("counted.peg --rate 10G"),
        "--width 8 --lanes 7: 11.20 Gbit/s, by its nominal pace; at worst 1.60",
    );
    if have(&["ghdl"]) {
        assert_has(&picked("counted.peg --rate 10G --sample long.hex"), "--width 8 --lanes 1: 1");
        desk.write("pairs.peg", "S <- 'ab'* !.");
        desk.write("pairs.hex", &"6162".repeat(400));
        let printed = picked("pairs.peg --rate 2.4G --sample pairs.hex");
        assert_has(&printed, "--width 2 --lanes 2 --lane-queue 2048: ");
    }
    for (options, cause) in [
        ("--rate 400G --clock 200M", "the most found is 102.40 Gbit/s"),
        ("--rate 10G --clock 200M --engine machine", "--sample"),
        ("--rate 10G", "--clock"),
        ("--rate 10 --clock 200M", "such as 10G"),
        ("--rate 10G --clock 200M --width 8", "cannot be used with"),
    ] {
        assert_has(&desk.error(&format!("check counted.peg {options}")), cause);
    }
}
