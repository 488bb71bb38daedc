//! Runs each primitive's testbench under Icarus, and Verilator's lint, over a range of parameters.

use std::fs;

use pegmatite_stdlib_verilog::{PRIMITIVES, with_asynchronous_reset};
use pegmatite_test_support::{attempt, have, repository, run};
use tempfile::TempDir;

const LEGAL: [(&str, &str); 11] = [
    ("fifo", "WIDTH=40 SLACK=8"),
    ("fifo", "WIDTH=1 SLACK=0 DEPTH_BITS=2"),
    ("fifo", "SLACK=12"),
    ("fifo", "DEPTH_BITS=5"),
    ("skid", "WIDTH=1"),
    ("skid", "WIDTH=11"),
    ("stack", "WIDTH=40"),
    ("stack", "DEPTH=1 WIDTH=1"),
    ("stack", "DEPTH=2"),
    ("stack", "DEPTH=5"),
    ("stack", "DEPTH=17"),
];

fn flags(flag: &str, parameters: &str) -> String {
    parameters.split(' ').map(|parameter| format!("{flag}{parameter} ")).collect()
}

fn folder_with(name: &str, asynchronous: bool) -> TempDir {
    let (_, text) = PRIMITIVES.into_iter().find(|(known, _)| *known == name).unwrap();
    let changed = with_asynchronous_reset(text);
    assert_ne!(changed, text);
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(format!("pegmatite_{name}.v"));
    fs::write(path, if asynchronous { &changed } else { text }).unwrap();
    let bench = repository().join(format!("stdlib-verilog/tests/{name}_tb.v"));
    fs::copy(bench, folder.path().join("bench.v")).unwrap();
    folder
}

fn simulate(name: &str, parameters: &str, asynchronous: bool) -> (bool, String) {
    let folder = folder_with(name, asynchronous);
    let flags = flags(&format!("-P{name}_tb."), parameters);
    run(folder.path(), &format!("iverilog -g2005 -o bench {flags} bench.v pegmatite_{name}.v"));
    attempt(folder.path(), "vvp -N bench")
}

#[test]
fn testbenches_pass_with_either_reset() {
    if !have(&["iverilog"]) {
        return;
    }
    for (index, (name, parameters)) in LEGAL.into_iter().enumerate() {
        let verdict = simulate(name, parameters, index % 2 == 1);
        assert_eq!(verdict, (true, "PASS\n".into()), "{name} {parameters}");
    }
}

#[test]
fn impossible_parameters_are_refused() {
    if !have(&["iverilog"]) {
        return;
    }
    for (name, parameters) in [("fifo", "SLACK=13"), ("stack", "DEPTH=0")] {
        let (passed, said) = simulate(name, parameters, false);
        assert!(!passed && said.contains(&format!("{name} needs")), "{said}");
    }
}

#[test]
fn lint_finds_nothing() {
    if !have(&["verilator"]) {
        return;
    }
    for (index, (name, parameters)) in LEGAL.into_iter().enumerate() {
        let flags = flags("-G", parameters);
        let lint = format!("verilator --lint-only -Wall {flags} pegmatite_{name}.v");
        assert_eq!(run(folder_with(name, index % 2 == 1).path(), &lint), "");
    }
}

#[test]
fn the_toolkit_parses_when_wired_by_hand() {
    if !have(&["iverilog"]) {
        return;
    }
    let (folder, library) = (TempDir::new().unwrap(), repository().join("stdlib-verilog"));
    let mut command = String::from("iverilog -g2005 -s toolkit_tb -o bench bench.v");
    fs::copy(library.join("tests/toolkit_tb.v"), folder.path().join("bench.v")).unwrap();
    for (name, text) in PRIMITIVES {
        fs::write(folder.path().join(format!("{name}.v")), text).unwrap();
        command += &format!(" {name}.v");
    }
    assert_eq!(run(folder.path(), &command) + &run(folder.path(), "vvp -N bench"), "PASS\n");
}
