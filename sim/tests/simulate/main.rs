//! The drivers and the testbench pass a right core, and catch each kind of wrong one.

mod toy;

use std::fs;

use pegmatite_backends::bundle;
use pegmatite_backends::hdl::{Hdl, Reset};
use pegmatite_backends::project::Settings;
use pegmatite_compiler::outcome::{Limits, Match, Outcome};
use pegmatite_compiler::peg;
use pegmatite_sim::model::Model;
use pegmatite_sim::simulate::{
    self, Bench, Expected, Segment, Setup, SimulationError, Simulator, Stalls, Traffic, simulate,
};
use pegmatite_test_support::{attempt, have};
use tempfile::TempDir;
use toy::Fault;

const QUICK: [Simulator; 2] = [Simulator::Ghdl, Simulator::Icarus];

fn cases() -> (Vec<Vec<u8>>, Vec<Expected>) {
    let mut rng = fastrand::Rng::with_seed(1);
    let frame = |_| (0..rng.usize(..6)).map(|_| rng.u8(..)).collect();
    let frames: Vec<Vec<u8>> = (0..120).map(frame).collect();
    let grammar = peg::parse(toy::GRAMMAR).unwrap();
    let expect =
        |frame: &Vec<u8>| simulate::expected(&Model::new(&grammar), frame, Limits::default());
    let expected = frames.iter().map(expect).collect();
    (frames, expected)
}

#[test]
fn a_right_core_agrees_under_every_simulator_and_all_traffic() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let ((frames, expected), design) = (cases(), toy::core(Fault::None));
    let mut runs = Vec::new();
    for simulator in Simulator::ALL {
        let mut bench =
            Bench::new(&design, simulator, Setup { traceable: true, ..Setup::default() }).unwrap();
        let steady = bench.run(&frames, Traffic::default()).unwrap();
        // The toy spends two clocks after each frame but the last.
        let beats: usize = frames.iter().map(|frame| frame.len().max(1)).sum();
        assert_eq!(steady.clocks as usize, beats + 2 * (frames.len() - 1));
        let mut all = vec![steady];
        for stalls in [Stalls::Light, Stalls::Heavy, Stalls::Long] {
            all.push(bench.run(&frames, Traffic { stalls, ..Traffic::default() }).unwrap());
        }
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("waves.vcd");
        all.push(bench.send(&Segment::whole(&frames), Traffic::rough(5), Some(&path)).unwrap());
        let waves = fs::read_to_string(path).unwrap();
        assert!(waves.contains("m_result_tdata") && waves.lines().count() > 1000);
        assert!(all[1..].iter().all(|run| run.clocks > all[0].clocks));
        assert!(all.iter().all(|run| run.disagreements(&expected).is_empty()));
        assert_eq!(bench.run(&frames[..0], Traffic::rough(1)).unwrap().outcomes, []);
        runs.push(all);
    }
    assert!(runs[0] == runs[1] && runs[1] == runs[2], "the simulators saw different clocks");
}

#[test]
fn every_style_of_reset_works() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let ((frames, expected), design) = (cases(), toy::core(Fault::None));
    for (asynchronous, active_low) in [(false, true), (true, false), (true, true)] {
        for simulator in QUICK {
            let setup = Setup { reset: Reset { asynchronous, active_low }, traceable: false };
            let run =
                Bench::new(&design, simulator, setup).unwrap().run(&frames, Traffic::rough(2));
            assert_eq!(run.unwrap().disagreements(&expected), [0; 0]);
        }
    }
}

#[test]
fn each_kind_of_traffic_exposes_its_fault() {
    if !have(&["ghdl"]) {
        return;
    }
    let ((frames, expected), steady) = (cases(), Traffic::default());
    for (fault, traffic) in [
        (Fault::IgnoresKeep, Traffic { empty_last_beats: true, ..steady }),
        (Fault::IgnoresValid, Traffic { stalls: Stalls::Light, junk: true, ..steady }),
        (Fault::IgnoresReset, Traffic { resets: true, ..steady }),
    ] {
        let design = toy::core(fault);
        let mut bench = Bench::new(&design, Simulator::Ghdl, Setup::default()).unwrap();
        assert_eq!(
            bench.run(&frames, steady).unwrap().disagreements(&expected),
            [0; 0],
            "{fault:?}"
        );
        assert_ne!(
            bench.run(&frames, traffic).unwrap().disagreements(&expected),
            [0; 0],
            "{fault:?}"
        );
    }
}

#[test]
fn broken_port_rules_are_named() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for (fault, reason) in [
        (Fault::IgnoresStalls, "changed while it was stalled"),
        (Fault::ReadyFollowsValid, "follows an input"),
        (Fault::UnknownResult, "unknown bits"),
        (Fault::NeverAnswers, "hangs"),
        (Fault::AnswersTwice, "a beat too many"),
    ] {
        for simulator in QUICK {
            let traffic = Traffic { stalls: Stalls::Heavy, ..Traffic::default() };
            let run = simulate(&toy::core(fault), simulator, &cases().0, traffic);
            assert!(
                matches!(&run, Err(SimulationError::Misbehaves(said)) if said.contains(reason)),
                "{run:?}"
            );
        }
    }
}

/// Builds a folder and follows its own instructions.
fn run_shipped_testbench(fault: Fault, hdl: Hdl, expected: &[Expected]) -> (bool, String) {
    let design = toy::core(fault);
    let stimulus = Traffic::rough(3).stimulus(&design, &Segment::whole(&cases().0));
    let folder = TempDir::new().unwrap();
    let settings = Settings { hdl, reset: Reset::default(), clock: None };
    let files = bundle::files(&design, settings, &stimulus, expected);
    bundle::write(folder.path(), &files).unwrap();
    let readme = fs::read_to_string(folder.path().join("toy_README.md")).unwrap();
    let commands: Vec<&str> = readme.lines().filter_map(|line| line.strip_prefix("    ")).collect();
    assert_eq!(attempt(folder.path(), commands[0]), (true, String::new()));
    attempt(folder.path(), commands[1])
}

#[test]
fn wrong_fields_fail_both_the_comparison_and_the_shipped_testbench() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let (frames, expected) = cases();
    for (fault, verdict) in [
        (Fault::None, "PASS: 120 frames"),
        (Fault::WrongValue, "wrong result"),
        (Fault::WrongCapture, "wrong event"),
    ] {
        for simulator in QUICK {
            let run = simulate(&toy::core(fault), simulator, &frames, Traffic::default()).unwrap();
            assert_eq!(run.disagreements(&expected).is_empty(), fault == Fault::None);
            let (passed, said) = run_shipped_testbench(fault, simulator.hdl(), &expected);
            assert!(passed == (fault == Fault::None) && said.contains(verdict), "{said}");
        }
    }
    for hdl in [Hdl::Vhdl, Hdl::Verilog] {
        let (passed, said) = run_shipped_testbench(Fault::None, hdl, &expected[..100]);
        assert!(!passed && said.contains("end early"), "{said}");
    }
}

#[test]
fn limit_is_allowed_only_past_a_limit() {
    let grammar = peg::parse("S <- '(' S ')' / 'x'").unwrap();
    let limits = Limits { max_frame: 8, max_depth: 2 };
    let allowed = |frame: &str| {
        let expected = simulate::expected(&Model::new(&grammar), frame.as_bytes(), limits);
        let accept = Outcome::Accept(Match { length: frame.len() as u32, ..Match::default() });
        [accept, Outcome::Reject, Outcome::Limit].map(|outcome| expected.allows(&outcome))
    };
    assert_eq!(allowed("(x)"), [true, false, false]);
    assert_eq!(allowed("(x"), [false, true, false]);
    assert_eq!(allowed("(((x)))"), [true, false, true]);
    assert_eq!(allowed("(((x))"), [false, true, true]);
    assert_eq!(allowed("((((x))))"), [false, false, true]);
    assert_eq!(allowed("yyyyyyyyy"), [false, false, true]);
}
