//! Runs each primitive's testbench under GHDL, over a range of generics.

use std::fs;

use pegmatite_stdlib_vhdl::{PRIMITIVES, with_asynchronous_reset};
use pegmatite_test_support::{attempt, have, repository, run};
use tempfile::TempDir;

fn simulate(name: &str, generics: &str, standard: &str, asynchronous: bool) -> (bool, String) {
    let (_, text) = PRIMITIVES.into_iter().find(|(known, _)| *known == name).unwrap();
    let folder = TempDir::new().unwrap();
    let text = if asynchronous { with_asynchronous_reset(text) } else { text.into() };
    fs::write(folder.path().join("unit.vhd"), text).unwrap();
    for file in ["dice.vhd", &format!("{name}_tb.vhd")] {
        fs::copy(repository().join("stdlib-vhdl/tests").join(file), folder.path().join(file))
            .unwrap();
    }
    let sources = format!("--std={standard} dice.vhd unit.vhd {name}_tb.vhd");
    attempt(
        folder.path(),
        &format!("ghdl -c {sources} -r {name}_tb {generics} --assert-level=warning"),
    )
}

#[test]
fn testbenches_pass_under_both_standards_with_either_reset() {
    if !have(&["ghdl"]) {
        return;
    }
    let legal: [(&str, &[&str]); 3] = [
        ("fifo", &["-gWIDTH=40 -gSLACK=8", "-gWIDTH=1 -gSLACK=0 -gDEPTH_BITS=2", "-gSLACK=12"]),
        ("skid", &["-gWIDTH=1", "-gWIDTH=11"]),
        ("stack", &["-gWIDTH=12", "-gDEPTH=1 -gWIDTH=1", "-gDEPTH=2", "-gDEPTH=5", "-gDEPTH=17"]),
    ];
    for (name, settings) in legal {
        for generics in settings {
            for (standard, asynchronous) in [("93", false), ("08", true)] {
                let (passed, said) = simulate(name, generics, standard, asynchronous);
                assert!(passed && said.ends_with("PASS\n"), "{name} {generics}: {said}");
            }
        }
    }
}

#[test]
fn impossible_generics_are_refused() {
    if !have(&["ghdl"]) {
        return;
    }
    for (name, generics, reason) in
        [("fifo", "-gSLACK=13", "needs SLACK"), ("stack", "-gDEPTH=0", "bound")]
    {
        let (passed, said) = simulate(name, generics, "08", false);
        assert!(!passed && said.contains(reason), "{said}");
    }
}

#[test]
fn the_toolkit_parses_when_wired_by_hand() {
    if !have(&["ghdl"]) {
        return;
    }
    let folder = TempDir::new().unwrap();
    let bench = fs::read_to_string(repository().join("stdlib-vhdl/tests/toolkit_tb.vhd")).unwrap();
    for standard in ["93", "08"] {
        for (name, text) in PRIMITIVES.into_iter().chain([("bench", &*bench)]) {
            fs::write(folder.path().join(format!("{name}.vhd")), text).unwrap();
            assert_eq!(run(folder.path(), &format!("ghdl -a --std={standard} {name}.vhd")), "");
        }
        let command = format!("ghdl --elab-run --std={standard} toolkit_tb --assert-level=warning");
        assert!(run(folder.path(), &command).ends_with("PASS\n"));
    }
}
