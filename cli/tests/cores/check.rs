//! `check`, and the IR that `--emit` prints.

use pegmatite_compiler::automaton::passes::PIPELINE;
use serde_json::{Value, json};

use crate::support::{Desk, assert_has, finish};

#[test]
fn check_names_the_engine_and_writes_nothing() {
    let desk = Desk::new();
    let report = desk.output("check lists.peg --max-depth 9");
    for part in ["engine    stream: ", "a stack 9 deep", "values    size", "field, text"] {
        assert_has(&report, part);
    }
    let report: Value = desk.output("check lists.peg --format json").parse().unwrap();
    assert_eq!((&report["engine"], &report["values"]), (&json!("stream"), &json!(["size"])));
    assert!(!desk.path("build").exists());
}

#[test]
fn a_warning_does_not_fail_a_check() {
    let printed = finish(Desk::new().command("check -e").arg("S <- 'a'  T <- 'b'")).expect(0);
    assert_has(&printed.error, "warning[W0201]");
}

#[test]
fn every_command_shows_why_a_grammar_cannot_stream() {
    let desk = Desk::new();
    desk.write("abc.peg", "S <- &(A 'c') 'a'+ B !.\nA <- 'a' A? 'b'\nB <- 'b' B? 'c'");
    let error = desk.error("check abc.peg --engine stream");
    for part in ["cannot stream", "abc.peg:1:", "the input"] {
        assert_has(&error, part);
    }
    for command in ["build", "sim", "synth"] {
        assert_eq!(desk.error(&format!("{command} abc.peg --engine stream")), error);
    }
}

#[test]
fn emit_prints_the_ir_after_any_pass() {
    let desk = Desk::new();
    desk.write("twins.peg", "S <- 'a' [xy] 'z' / 'b' ('x' / 'y') 'z' / LET(n, [0-9], dec)");
    let after = |stage| desk.output(&format!("check twins.peg --emit {stage}"));
    let stages: Vec<String> = PIPELINE.iter().map(|pass| after(pass.name)).collect();
    assert_eq!(stages.last(), Some(&after("")));
    assert!(after("").lines().count() < after("lowered").lines().count());
    assert_eq!(desk.output("build twins.peg --emit"), after("final"));
    assert!(!desk.path("build").exists());
}
