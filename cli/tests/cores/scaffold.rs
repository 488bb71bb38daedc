//! The scaffold engine from the command line.

use pegmatite_test_support::{have, round};
use serde_json::Value;

use crate::support::{Desk, RESETS, assert_has, finish};

const ABC: &str = "S <- &(A 'c') 'a'+ B !.\nA <- 'a' A? 'b'\nB <- 'b' B? 'c'";
/// Uses every primitive, every decoder and a scaffold for each end.
const TREE: &str = "
    Tree <- &Node Node !.
    Node <- '(' LEN([0-9]+, ':' Node*, dec) / 'h' LEN([0-9a-f], [a-z]*, hex) / 'x' Rest '!'
          / 'b' LEN(. ., .*, be) / 'l' LEN(. ., .*, le) / 'v' LEN(.^1-2, .*, varint)
          / 'r' LEN([\\x00-\\x7f] / 0x81 ., .*, ber)
    Rest <- ('<' Rest '>')*";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("abc.peg", ABC);
    desk.write("tree.peg", TREE);
    desk
}

#[test]
fn auto_falls_back_and_says_why_and_at_what_cost() {
    let desk = desk();
    let printed = finish(&mut desk.command("check abc.peg")).expect(0);
    for part in ["warning[E0302]", "abc.peg:1:", "the input", "--engine scaffold"] {
        assert_has(&printed.error, part);
    }
    for part in ["scaffold: this grammar cannot stream", "LUTs", "2 clocks", "--max-frame 2048"] {
        assert_has(&printed.out, part);
    }
    let asked = finish(&mut desk.command("check abc.peg --engine scaffold --format json"));
    let report: Value = serde_json::from_str(&asked.out).unwrap();
    assert_eq!((&*asked.error, &report["clocks_per_byte"]), ("", &2.into()));
    let manifest = desk.build("abc.peg --max-frame 100").manifest;
    assert_eq!(
        (&manifest["engine"], &manifest["clocks_per_byte"]),
        (&"scaffold".into(), &2.into())
    );
    assert_eq!(manifest["limits"]["max_frame"], 100);
}

#[test]
fn refusals_name_the_cause() {
    let desk = desk();
    desk.write("both.peg", &ABC.replace("'a'+", "{ 'a'+ }"));
    desk.write("digits.peg", "S <- LEN(D, .*, be)\nD <- '(' D ')' / .");
    desk.write("long.peg", &format!("S <- '{}'", "x".repeat(30_000)));
    desk.write("wide.peg", &format!("S <- LEN(., !'{}' .*, be)", "x".repeat(2000)));
    desk.write("frame", &"x".repeat(256));
    for (line, parts) in [
        ("run wide.peg frame --engine scaffold --trace", ["frame", "256 bytes", "too large"]),
        ("check both.peg --engine scaffold", ["both.peg:1", "error[E0401]", "no captures"]),
        ("check digits.peg --engine scaffold", ["E0401", "digits.peg:2", "bytes of a number"]),
        ("check long.peg --engine scaffold", ["E0402", "20000 rows", "long.peg:1"]),
        ("build tree.peg --engine scaffold", ["E0403", "tree.peg:3", "is the largest that fits"]),
        ("check abc.peg --emit flags", ["no pass", "flags", "one-bit-rows"]),
        ("run abc.peg abc.peg --trace", ["--trace", "add", "--engine scaffold"]),
        ("run abc.peg long.peg --engine scaffold --trace", ["long.peg", "--trace", "256 bytes"]),
    ] {
        let error = desk.error(line);
        parts.iter().for_each(|part| assert_has(&error, part));
    }
    assert!(!desk.path("build").exists());
}

#[test]
fn run_prints_the_table_and_every_engine_says_the_same() {
    let desk = desk();
    desk.write("frames", "aabb\nabb\nba\n");
    desk.write("pairs.peg", "S <- 'a' S? 'b'");
    let run = |flags: &str| {
        let line = format!("run pairs.peg frames --input-format lines {flags}");
        finish(&mut desk.command(&line)).expect(1).out
    };
    assert_eq!([run("--engine stream"), run("--engine scaffold")], [run(""), run("")]);
    assert_eq!(run("--engine scaffold --trace --max-frame 1"), run("--max-frame 1"));
    let traced = run("--engine scaffold --trace");
    let lines: Vec<Vec<&str>> = traced.lines().map(|it| it.split_whitespace().collect()).collect();
    assert_eq!(lines[1], ["a", "a", "b", "b", "end"]);
    assert!(
        lines.iter().any(|line| line.get(1..6) == Some(&["4", "2", "-", "-", "-"])),
        "{traced}"
    );
}

#[test]
fn cores_are_clean_and_pass_their_testbenches() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let sources =
        ["abc.peg", "tree.peg --max-frame 9", "abc.peg --max-frame 1", "tree.peg --max-frame 4"];
    for (turn, (source, reset)) in sources.into_iter().zip(RESETS).enumerate() {
        for target in ["vhdl", "verilog"] {
            let build = desk()
                .build(&format!("{source} --engine scaffold --target {target} --reset {reset}"));
            build.assert_clean();
            // These testbenches are slow, so in CI the HDLs take turns.
            if round() > 0 || build.is_vhdl() == (turn % 2 == 1) {
                build.assert_passes();
            }
        }
    }
    desk().output("sim tree.peg --engine scaffold --max-frame 12 --simulator verilator");
}
