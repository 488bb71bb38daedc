//! Of a core with a fault, `sim` saves the smallest case, and says where its waveform goes wrong.

use pegmatite_test_support::have;

use crate::support::{Desk, assert_has, finish};

/// Runs `sim` on a core that a `sed` command has edited. Gives all after the disagreement itself.
fn diagnosis(desk: &Desk, line: &str, simulator: &str, edit: &str) -> String {
    let prelude = match simulator {
        "ghdl" => format!("[ \"$1\" != -a ] || sed -i '/^begin/,$ {edit}' core.vhd"),
        _ => format!("sed -i '/^);/,$ {edit}' core.v"),
    };
    let line = format!("sim {line} --name core --simulator {simulator}");
    let printed = finish(&mut desk.command_with_prelude(&line, simulator, &prelude)).expect(1);
    printed.out.split_once("smallest case found, ").expect(&printed.out).1.into()
}

#[test]
fn every_simulator_gives_the_same_frame_clock_and_signal() {
    if !have(&["ghdl", "iverilog", "verilator", "g++", "make"]) {
        return;
    }
    let desk = Desk::new();
    desk.write("word.peg", "Word <- 'k' LEN(., ([a-y] / 'z' '!')*, be) !.");
    desk.write("words.hex", "6b0161\n6b08616263647a216667\n6b00\n");
    let edits = ["s/x\"7A\"/x\"7B\"/", "s/h7a/h7b/", "s/h7a/h7b/"];
    for ((simulator, edit), number) in
        ["ghdl", "iverilog", "verilator"].into_iter().zip(edits).zip(1..)
    {
        let found = diagnosis(&desk, "word.peg words.hex", simulator, edit);
        assert_has(&found, "back to back\n  hex:   6b027a21\n  model: accept, length 4");
        assert_has(
            &found,
            "clock 10 (105 ns): m_result_tdata[7:0] (status) is 1, and the model has 0",
        );
        // No earlier case is replaced.
        assert_has(&found, &format!("saved as core_failure_{number}.hex"));
        assert_eq!(desk.read(&format!("core_failure_{number}.hex")), "6b027a21\n");
        assert_has(&desk.read(&format!("core_failure_{number}.vcd")), "m_result_tdata");
    }
}

#[test]
fn a_wrong_event_is_named_with_and_without_flows() {
    if !have(&["iverilog"]) {
        return;
    }
    for options in ["", "--flows 3"] {
        let line = format!("lists.peg --frames 30 {options}");
        let edit = "s/capture_end - capture_start/capture_end/";
        let found = diagnosis(&Desk::new(), &line, "iverilog", edit);
        assert_has(&found, "hex:   303a\n");
        assert_has(&found, "m_event_tdata[95:64] (length) is 2, and the model has 0");
    }
}

#[test]
fn a_fault_that_needs_stalls_keeps_them_and_the_saved_case_shows_it_again() {
    if !have(&["iverilog"]) {
        return;
    }
    let (desk, edit) = (Desk::new(), "s/m_result_tready/|1/");
    let found = diagnosis(&desk, "lists.peg --frames 30 --seed 5", "iverilog", edit);
    assert!(found.starts_with("with stalls and resets (--seed 5)"), "{found}");
    assert!(desk.read("core_failure_1.hex").lines().count() < 8, "{found}");
    diagnosis(&desk, "lists.peg core_failure_1.hex --seed 5", "iverilog", edit);
}
