//! The machine engine from the command line, for grammars and for bytecode.

use std::fs;

use pegmatite_compiler::naigama::optimised;
use pegmatite_compiler::peg;
use pegmatite_test_support::{have, round};

use crate::support::{Desk, RESETS, assert_has, files, finish};

const TAGS: &str =
    "S <- Tag !.\nTag <- '<' {:name: [a-c]+ } '>' (Tag / { 'x' } -> 'y' $name)* '</' $name '>'";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("tags.peg", TAGS);
    let grammar = peg::parse("S <- ({ [a-z]+ } / '(' LET(n, [0-3], dec) S ')')^-3").unwrap();
    fs::write(desk.path("words.byc"), optimised::compile(&grammar).assemble().0).unwrap();
    desk
}

#[test]
fn auto_takes_what_no_other_engine_does_and_the_ports_never_change() {
    let desk = desk();
    let printed = finish(&mut desk.command("check tags.peg")).expect(0);
    ["warning[E0301]", "E0401", "--engine machine"]
        .iter()
        .for_each(|it| assert_has(&printed.error, it));
    assert_has(&printed.out, "machine: ");
    let [tags, words] = ["tags.peg", "words.byc"].map(|source| desk.build(source));
    assert_eq!(tags.manifest["engine"], "machine");
    assert_eq!(tags.manifest["ports"], words.manifest["ports"]);
    assert_eq!(tags.manifest["limits"]["max_frame"], 2048);
    assert_eq!(tags.manifest["limits"], words.manifest["limits"]);
}

/// Users keep these, so the words may never change their meaning.
#[test]
fn the_image_has_its_documented_format() {
    let desk = Desk::new();
    fs::write(desk.path("a.byc"), hex::decode("000403d700000061000400d800000007").unwrap())
        .unwrap();
    let build = desk.build("a.byc");
    let image = &files(build.folder.path())[build.manifest["program"].as_str().unwrap()];
    let words: Vec<u32> =
        image.lines().skip(1).map(|it| u32::from_str_radix(it, 16).unwrap()).collect();
    let records = [0x0100_0001, 0x0002_0003, 0x6161, 0x0a00_0002, 0x0004_0004, 7];
    assert_eq!((words[0], &words[1..7]), (0x5047_4d01, &records[..]));
    assert_eq!(words[13..16], [0xff00_0000, 0, u32::MAX]);
    assert_eq!(words.iter().fold(0, |sum: u32, &it| sum.rotate_left(1).wrapping_add(it)), 0);
}

#[test]
fn bytecode_runs_and_simulates() {
    let desk = desk();
    desk.write("frames", "ab(2c)\n(9)\n");
    let results = |command: &str| {
        desk.output(&format!("{command} words.byc frames --input-format lines --format json"))
    };
    let first = r#"{"frame":0,"status":"accept","length":6,"code":0,"values":{"value0":2},"captures":[[0,0,2],[0,4,1]]}"#;
    assert_eq!(results("run").lines().next(), Some(first));
    assert_eq!(results("run --engine machine"), results("run"));
    if have(&["ghdl"]) {
        assert_eq!(results("sim"), results("run"));
    }
}

#[test]
fn mistakes_are_named() {
    let desk = desk();
    let code = fs::read(desk.path("words.byc")).unwrap();
    for length in 0..code.len() - 4 {
        fs::write(desk.path("cut.byc"), &code[..length]).unwrap();
        let printed = finish(&mut desk.command("check cut.byc"));
        assert!(printed.status == 2 || length % 4 == 0);
        assert!(printed.error.contains("cut off") || length == 0, "{}", printed.error);
    }
    desk.write("text.byc", "S <- 'a'");
    for (line, part) in [
        ("build text.byc", "no instruction with the opcode"),
        ("build words.byc --target c", "needs a grammar"),
        ("check words.byc --engine stream", "needs a grammar"),
        ("check words.byc --max-values 0", "--max-values is 0"),
        ("check tags.peg --max-frame 65536", "up to 65535"),
    ] {
        assert_has(&desk.error(line), part);
    }
}

#[test]
fn cores_are_clean_and_pass_their_testbenches() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let sources = [
        "tags.peg --max-values 0",
        "words.byc --max-frame 16 --max-depth 1",
        "tags.peg --max-frame 1",
        "words.byc --max-frame 65535",
    ];
    for (turn, (source, reset)) in sources.into_iter().zip(RESETS).enumerate() {
        for target in ["vhdl", "verilog"] {
            let build = desk().build(&format!("{source} --target {target} --reset {reset}"));
            build.assert_clean();
            // These testbenches are slow, so in CI the HDLs take turns.
            if round() > 0 || build.is_vhdl() == (turn % 2 == 1) {
                build.assert_passes();
            }
        }
    }
    desk().output("sim tags.peg --simulator verilator");
}
