//! Tools that know nothing of Pegmatite take its cores: cocotb, slang and the iCE40 flow.

use std::path::Path;

use pegmatite_test_support::{attempt, have, repository, require};

use crate::support::{Desk, FIREWALL, assert_has};

fn have_module(name: &str) -> bool {
    let import = format!("python3 -c __import__('{name}')");
    have(&["python3"]) && require(attempt(Path::new("."), &import).0, name)
}

#[test]
fn the_cocotb_example_passes_a_firewall_and_fails_one_that_lets_all_through() {
    if !have(&["ghdl", "iverilog"]) || !have_module("cocotbext.axi") {
        return;
    }
    let desk = Desk::with_examples();
    let example = repository().join("examples/cocotb/test_firewall.py");
    let test = |options: &str, outcome: &str| {
        desk.shell(&format!(
            "pegmatite build {FIREWALL} {options} -o out; {outcome} python3 '{}' out/dns.json",
            example.display()
        ))
    };
    for options in ["--target vhdl --reset async-low", "--target verilog"] {
        assert_has(&test(options, ""), "TESTS=1 PASS=1");
    }
    desk.write("dns.peg", "Message <- LET(id, . ., be) / ''");
    assert_has(&test("--target verilog", "!"), "AssertionError: the status of");
}

#[test]
fn slang_takes_every_kind_of_core_and_its_testbench_as_systemverilog() {
    if !have_module("pyslang") {
        return;
    }
    let desk = Desk::with_examples();
    desk.write("elaborate.py", include_str!("elaborate.py"));
    for arguments in [
        FIREWALL,
        "lists.peg --width 4 --lanes 2 --reset async-low",
        "netstrings.peg --engine machine --reset async-high",
        "json.peg --engine scaffold --reset sync-low",
        "pop3.porc --flows 4",
        "web_attacks.regex --width 2",
        "firewall.pfmatch --width 8 --forward",
        "overheat.pmatch",
    ] {
        desk.shell(&format!("pegmatite build {arguments} --target verilog -o out"));
    }
    // A testbench comes first, so that its time scale holds for every module.
    let elaborate = "python3 elaborate.py out/*_tb.v out/*.vh $(ls out/*.v | grep -v _tb.v)";
    let tops =
        "dns_tb firewall_tb json_tb lists_tb netstrings_tb overheat_tb pop3_tb web_attacks_tb\n";
    assert_eq!(desk.shell(elaborate), tops);
    desk.write("out/wrong.v", "module wrong; wire logic; endmodule");
    assert_has(&desk.shell(&format!("! {elaborate}")), "wrong.v");
}

#[test]
fn the_ice40_example_simulates_and_becomes_a_bitstream() {
    if !have(&["make", "iverilog", "yosys", "nextpnr-ice40", "icepack", "iceunpack"]) {
        return;
    }
    let desk = Desk::with_examples();
    let printed = desk.shell(&format!(
        "cp -r '{}' .; cd ice40; rm -rf build; make test build/json_lamp.bin
         iceunpack build/json_lamp.bin unpacked.asc; grep -x '.device 1k' unpacked.asc
         grep 'Max frequency' build/nextpnr.log",
        repository().join("examples/ice40").display()
    ));
    assert_has(&printed, "\nPASS\n");
    assert_has(&printed, "(PASS at 12.00 MHz)");
}
