//! Any name in a grammar or on the command line gives legal, distinct, plain identifiers.

use std::fs;

use pegmatite_test_support::have;
use serde_json::json;

use crate::support::{Build, Desk, assert_has, finish};

const AWKWARD: [&str; 8] = ["signal", "module", "Foo", "foo", "_x", "a__b", "a_b", "clk"];

/// The tools judge what is legal and distinct; they would let escaped names through.
fn assert_sound(build: &Build) {
    build.assert_clean();
    build.assert_passes();
    let text = fs::read_to_string(build.top_file()).unwrap();
    for line in text.lines() {
        let code = line.split("--").next().unwrap().split("//").next().unwrap();
        assert!(!code.contains('\\') && !code.contains("__"), "{line}");
    }
}

#[test]
fn rules_values_and_captures_may_have_any_name() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    // Rules and captures share one set of names, so they take turns.
    let rules = AWKWARD.map(|name| format!("{name} <- 'a' LET({name}, . ., be) [0-9]+ ';'\n"));
    let captures = AWKWARD.map(|name| format!("{{:{name}: 'a' [0-9]+ }} ';' "));
    let desk = Desk::new();
    desk.write("foo.peg", &format!("entity <- {}\n{}", AWKWARD.join(" "), rules.concat()));
    desk.write("a_b.peg", &format!("entity <- {}", captures.concat()));
    for (source, listed) in [("foo.peg", "values"), ("a_b.peg", "captures")] {
        for target in ["vhdl", "verilog"] {
            let build = desk.build(&format!("{source} --target {target}"));
            assert_eq!(build.manifest[listed], json!(AWKWARD));
            assert_sound(&build);
        }
    }
}

#[test]
fn a_core_may_have_any_name() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    // The later ones are in use inside the core, its primitives or its testbench.
    for name in ["signal", "module", "_x", "a__b", "802.1q", "core", "step", "room", "WIDTH"] {
        let desk = Desk::new();
        fs::rename(desk.path("lists.peg"), desk.path(&format!("{name}.peg"))).unwrap();
        let by_stem = desk.build(&format!("{name}.peg"));
        let by_option = desk.build(&format!("{name}.peg --name {name} --target verilog"));
        assert_eq!(by_stem.top(), by_option.top());
        assert_sound(&by_stem);
        assert_sound(&by_option);
    }
}

#[test]
fn a_name_that_had_to_change_is_reported() {
    let desk = Desk::new();
    let printed = finish(&mut desk.command("build lists.peg --name ../signal")).expect(0);
    assert_has(&printed.error, "the core is `signal_parser`");
    assert!(desk.path("build/signal_parser/signal_parser.vhd").is_file());
}
