//! The commands on files of regular expressions.

use std::fs;

use pegmatite_test_support::{have, repository};

use crate::support::{Desk, RESETS, assert_has, finish};

const RESULTS: &str = r#"{"frame":0,"status":"accept","code":0,"values":{"matches0":1}}
{"frame":1,"status":"accept","code":1,"values":{"matches0":2}}
{"frame":2,"status":"accept","code":0,"values":{"matches0":5}}
{"frame":3,"status":"accept","code":3,"values":{"matches0":8}}
{"frame":4,"status":"reject"}
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    for ending in ["regex", "hex"] {
        let example = repository().join(format!("examples/web_attacks.{ending}"));
        fs::copy(example, desk.path(&format!("web.{ending}"))).unwrap();
    }
    desk
}

#[test]
fn errors_and_warnings_name_the_cause() {
    let desk = desk();
    for (pattern, code, words) in [
        ("a(", "error[E0501]", "unclosed group"),
        ("[é]", "error[E0501]", "put `(?u)` in front"),
        (r"a\0", "error[E0501]", "no octal escapes"),
        (r"a\Z", "error[E0501]", "the frame's end is"),
        (r#"{"id":1}"#, "error[E0501]", "the brace itself"),
        (r"(a)\1", "error[E0502]", "back-reference"),
        ("(?P<n>a)(?P=n)", "error[E0502]", "back-reference"),
        (r"\((?1)\)", "error[E0502]", "recursion"),
        ("(?<=a)b", "error[E0502]", "look-behind"),
        (r"(?u)\bx", "error[E0502]", "Unicode word boundary"),
        ("((a{1000}){1000}){1000}", "error[E0503]", "250000 states"),
        ("a|", "warning[W0501]", "every frame"),
        ("^a*", "warning[W0501]", "every frame"),
        ("a*$", "warning[W0501]", "every frame"),
        ("a ", "warning[W0502]", "white space"),
        ("/a/i", "warning[W0502]", "slashes"),
        ("a*+a", "warning[W0502]", "possessive"),
        ("(?i)café", "warning[W0502]", "ASCII letters only"),
        ("US$5", "warning[W0503]", "no frame"),
        (r"a\bb", "warning[W0503]", "no frame"),
    ] {
        desk.write("one.regex", &format!("ok\n{pattern}\n"));
        let status = if code.starts_with("error") { 2 } else { 0 };
        let printed = finish(&mut desk.command("check one.regex")).expect(status).error;
        [code, words, "one.regex:2:"].iter().for_each(|part| assert_has(&printed, part));
    }
    desk.write(
        "plain.regex",
        "^a*$\n^$\n(?s).\n\\b\n\\++\n[*+]\n(a{2})+\n(?iu)café\n(?m)a$\\n^b\n",
    );
    assert_eq!(finish(&mut desk.command("check plain.regex")).expect(0).error, "");
    desk.write("none.regex", "\n");
    assert_has(&desk.error("check none.regex"), "there is no pattern");
}

#[test]
fn a_wide_core_that_no_device_holds_is_refused() {
    let desk = desk();
    // Each late byte's class is carried through all the stages before it.
    let late: String = (0..=255).map(|byte| format!("\\x{byte:02x}")).collect();
    desk.write("deep.regex", &format!("(ab){{4000}}{late}"));
    assert_has(&desk.error("check deep.regex --width 64"), "8000000 gates and flip-flops");
    desk.write("dense.regex", "x((a?b?){130}c)*y");
    assert_has(&desk.error("check dense.regex --width 64"), "1000000 operations");
    desk.write("letters.regex", r"^(?u)\w+$");
    assert_has(&desk.output("check letters.regex --width 8"), "chains 8 steps");
}

#[test]
fn run_and_sim_give_the_lowest_pattern_and_a_bit_for_each() {
    let desk = desk();
    for engine in ["", "--engine stream"] {
        let line = format!("run web.regex web.hex --format json {engine}");
        assert_eq!(finish(&mut desk.command(&line)).expect(1).out, RESULTS);
    }
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for options in ["--simulator ghdl --width 64", "--simulator iverilog"] {
        assert_eq!(desk.output(&format!("sim web.regex web.hex --format json {options}")), RESULTS);
    }
}

#[test]
fn generated_frames_match_a_long_pattern_beside_a_short_one() {
    if !have(&["iverilog"]) {
        return;
    }
    let desk = desk();
    desk.write("long.regex", "q\n<[0-9]{600}>\n");
    let line =
        "sim long.regex --simulator iverilog --width 16 --frames 30 --no-stalls --format json";
    assert_has(&desk.output(line), "\"code\":1");
}

#[test]
fn builds_are_clean_and_their_testbenches_pass_and_can_fail() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = desk();
    // The last line's text must stay inside its comment.
    desk.write("mixed.regex", "^(a{9}b)+$\n\\bx[^y]{0,40}y\nz*/ `define \\\\\n");
    for (turn, (width, reset)) in [1, 2, 8, 32].into_iter().zip(RESETS).enumerate() {
        for (other, target) in ["vhdl", "verilog"].into_iter().enumerate() {
            let options = format!("--target {target} --width {width} --reset {reset}");
            let build = desk.build(&format!("mixed.regex {options} --max-frame 99"));
            build.assert_clean();
            if turn % 2 == other {
                build.assert_passes();
            }
        }
    }
    let build = desk.build("mixed.regex --target verilog");
    desk.write("mixed.regex", &desk.read("mixed.regex").replace("{9}", "{8}"));
    fs::copy(desk.build("mixed.regex --target verilog").top_file(), build.top_file()).unwrap();
    assert_has(&build.test().1, "FAIL");
}

#[test]
fn a_folded_pattern_does_not_join_lines_of_systemc() {
    let desk = desk();
    desk.write("long.regex", &format!("{}x", r"word\ ".repeat(40)));
    let header = fs::read_to_string(desk.build("long.regex --target systemc").top_file()).unwrap();
    assert!(header.lines().all(|line| !line.ends_with('\\')), "{header}");
}
