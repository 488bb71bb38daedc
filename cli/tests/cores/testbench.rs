//! The testbench that `build` writes passes a right core and fails a wrong one.

use pegmatite_test_support::{attempt, have, run};

use crate::support::{Build, Desk, RESETS, assert_has};

fn assert_catches_a_fault(build: &Build, test: impl Fn(&Build) -> (bool, String)) {
    let (passed, printed) = test(build);
    assert!(passed && printed.contains("PASS"), "{printed}");
    build.plant_fault();
    let (passed, printed) = test(build);
    assert!(!passed && !printed.contains("PASS"), "{printed}");
    assert_has(&printed, "FAIL: frame");
}

#[test]
fn ghdl_and_icarus_catch_a_planted_fault() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for target in ["vhdl", "verilog"] {
        let build = Desk::new().build(&format!("lists.peg --target {target}"));
        assert_catches_a_fault(&build, Build::test);
    }
}

#[test]
fn verilator_catches_a_planted_fault() {
    if !have(&["verilator", "g++", "make"]) {
        return;
    }
    assert_catches_a_fault(&Desk::new().build("lists.peg --target verilog"), |build| {
        let (folder, sources) = (build.folder.path(), build.sources().join(" "));
        let quickly = "-MAKEFLAGS OPT_GLOBAL=-O0 -MAKEFLAGS OPT_FAST=-O0";
        run(folder, &format!("verilator --binary {quickly} lists_tb.v {sources}"));
        attempt(folder, "env obj_dir/Vlists_tb")
    });
}

#[test]
fn the_vhdl_testbench_runs_as_vhdl_93() {
    if !have(&["ghdl"]) {
        return;
    }
    let build = Desk::new().build("lists.peg");
    let (folder, sources) = (build.folder.path(), build.sources().join(" "));
    run(folder, &format!("ghdl -a --std=93 {sources} lists_tb.vhd"));
    assert_has(&run(folder, "ghdl --elab-run --std=93 lists_tb"), "PASS");
}

#[test]
fn every_reset_style_and_the_extreme_limits_are_clean_and_pass() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let limits = [(1, 1), (12, 2), (256, 3), (u32::MAX, 65536)];
    for (reset, (frame, depth)) in RESETS.into_iter().zip(limits) {
        for target in ["vhdl", "verilog"] {
            let desk = Desk::new();
            let source = format!("lists.peg --target {target}");
            let styled = desk.build(&format!("{source} --reset {reset}"));
            let port = if reset.ends_with("low") { "rst_n" } else { "rst" };
            assert_eq!(styled.manifest["ports"][1]["name"], port);
            let limited = desk.build(&format!("{source} --max-frame {frame} --max-depth {depth}"));
            for build in [styled, limited] {
                build.assert_clean();
                build.assert_passes();
            }
        }
    }
}
