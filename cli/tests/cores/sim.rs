//! `sim` agrees with `run` on a right core, and exposes a wrong one.

use pegmatite_test_support::have;
use serde_json::Value;

use crate::support::{Desk, RESETS, assert_has, finish};

const LINES: &str = "(2:ab(0:))\n3:abc\n(3:ab)\n\n((((((1:a))))))\n9:abcdefghi\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("lines.txt", LINES);
    desk
}

/// The JSON results, without the reasons for a reject, which only the model knows.
fn results(desk: &Desk, line: &str) -> Vec<Value> {
    let printed = finish(&mut desk.command(&format!("{line} --format json")));
    assert!(printed.status == 0 || line.starts_with("run"), "{}", printed.error);
    let result = |line: &str| {
        let mut result: Value = line.parse().unwrap();
        let is_reason = |key: &str| ["offset", "rule", "expected"].contains(&key);
        result.as_object_mut().unwrap().retain(|key, _| !is_reason(key));
        result
    };
    printed.out.lines().map(result).collect()
}

fn statuses(results: &[Value]) -> String {
    let statuses: Vec<&str> = results.iter().map(|one| one["status"].as_str().unwrap()).collect();
    statuses.join(" ")
}

#[test]
fn every_simulator_prints_the_models_results_and_a_waveform() {
    if !have(&["ghdl", "iverilog", "verilator", "g++", "make"]) {
        return;
    }
    let (desk, job) = (desk(), "lists.peg lines.txt --input-format lines");
    let expected = results(&desk, &format!("run {job}"));
    assert_eq!(statuses(&expected), "accept accept reject reject accept accept");
    for simulator in ["ghdl", "iverilog", "verilator"] {
        let line = format!("sim {job} --simulator {simulator} --vcd {simulator}.vcd");
        assert_eq!(results(&desk, &line), expected, "{simulator}");
        let waves = desk.read(&format!("{simulator}.vcd"));
        let mut parser = vcd::Parser::new(waves.as_bytes());
        parser.parse_header().unwrap();
        assert!(parser.count() > 100 && waves.contains("m_event_tdata"), "{simulator}");
    }
}

#[test]
fn the_model_is_held_to_the_cores_limits() {
    if !have(&["ghdl"]) {
        return;
    }
    let with = |limit| {
        let line = format!("sim lists.peg lines.txt --input-format lines {limit}");
        statuses(&results(&desk(), &line))
    };
    assert_eq!(with("--max-frame 10"), "accept accept reject reject limit limit");
    assert_eq!(with("--max-depth 3"), "accept accept reject reject limit accept");
}

#[test]
fn without_input_it_makes_frames_of_each_kind_by_seed() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let desk = desk();
    let by_seed =
        |seed| results(&desk, &format!("sim lists.peg --frames 40 --max-frame 30 --seed {seed}"));
    let first = by_seed(1);
    assert!(first.len() == 40 && first == by_seed(1) && first != by_seed(2));
    ["accept", "reject", "limit"].iter().for_each(|status| assert_has(&statuses(&first), status));
    for reset in RESETS {
        let line = format!("sim lists.peg --frames 20 --target verilog --reset {reset}");
        assert_has(&desk.output(&line), "iverilog: the core agrees with the model on 20 generated");
    }
}

#[test]
fn throughput_is_measured_without_stalls() {
    if !have(&["ghdl"]) {
        return;
    }
    let desk = Desk::new();
    desk.write("digits.hex", "3132\n33\n3435366a\n");
    for (option, has_stalls) in [("", true), ("--no-stalls", false)] {
        let printed = desk.output(&format!("sim -e [0-9]+ digits.hex {option}"));
        assert_has(&printed, "frame 2 (digits.hex:3): accept, 3 of 4 bytes");
        assert_has(&printed, "\n1.000 bytes a clock back to back (7 bytes in 7 clocks)\n");
        assert_eq!(printed.contains("with stalls"), has_stalls);
    }
}

#[test]
fn payloads_go_to_the_core_and_other_packets_keep_their_places() {
    if !have(&["ghdl"]) {
        return;
    }
    let packet = |fragment: &str, protocol: &str, payload: &str| {
        let ip = format!("4500 001f 0000 {fragment} 40{protocol} 0000 c0000201 c0000202");
        let udp = format!("0001 0002 000b 0000 {}", hex::encode(payload));
        format!("020000000001 020000000002 0800 {ip} {udp}\n").replace(' ', "")
    };
    let desk = Desk::new();
    let packets = [("0000", "06", "1:a"), ("0000", "11", "1:a"), ("2000", "11", "1:a")];
    desk.write("packets.hex", &packets.map(|(a, b, c)| packet(a, b, c)).concat());
    let found = results(&desk, "sim lists.peg packets.hex --payload udp");
    assert_eq!(statuses(&found), "skipped accept reject");
    assert_eq!(found, results(&desk, "run lists.peg packets.hex --payload udp"));
}

/// Runs `sim` with an `iverilog` that first edits the core's body by a `sed` command.
#[cfg(unix)]
fn sabotaged(edit: &str, options: &str) -> crate::support::Printed {
    let line = format!("sim lists.peg --simulator iverilog {options}");
    let prelude = format!("sed -i.bak '/^);/,$ {edit}' lists.v");
    finish(&mut desk().command_with_prelude(&line, "iverilog", &prelude))
}

#[cfg(unix)]
#[test]
fn a_disagreement_shows_the_frame_and_both_results() {
    if !have(&["iverilog"]) {
        return;
    }
    let (edit, input) = ("s/s_axis_tdata/~&/", "lines.txt --input-format lines");
    let shown = "frame 1 (lines.txt:2)\n  hex:   333a616263\n  \
        model: accept, length 5, code 0, size=3, capture [1, 2, 3], capture [0, 0, 5]\n  \
        core:  reject";
    let printed = sabotaged(edit, input).expect(1);
    assert_has(&printed.out, "disagrees with the model on 4 of 6 frames");
    assert_has(&printed.out, shown);
    assert_has(&sabotaged(edit, &format!("{input} --format json")).expect(1).error, shown);
}

#[cfg(unix)]
#[test]
fn stalls_expose_a_core_that_ignores_a_handshake() {
    if !have(&["iverilog"]) {
        return;
    }
    for port in ["m_result_tready", "m_event_tready"] {
        let edit = format!("s/{port}/|1/");
        sabotaged(&edit, "--frames 30 --no-stalls").expect(0);
        assert_has(&sabotaged(&edit, "--frames 30").expect(1).out, "misbehaves with stalls");
    }
}
