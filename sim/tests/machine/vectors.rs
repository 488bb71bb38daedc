//! Every recorded program of Naigama, loaded in turn into one core.

use pegmatite_compiler::outcome::{Change, Limits, Match, Outcome};
use pegmatite_compiler::peg;
use pegmatite_sim::simulate::Traffic;
use pegmatite_test_support::{have, shared};
use serde_json::{Value, json};

use crate::{BOTH_HDLS, Trial, compiled, program};

/// The frame with its edits made. An outer replacement comes later, and wins.
fn replaced(frame: &[u8], found: &Match) -> Vec<u8> {
    let mut replacements: Vec<(usize, usize, Vec<u8>)> = Vec::new();
    for edit in &found.edits {
        match edit.change {
            Change::Delete(length) => {
                replacements.retain(|inner| {
                    inner.0 < edit.start as usize || inner.1 == edit.start as usize
                });
                replacements.push((edit.start as usize, (edit.start + length) as usize, vec![]));
            }
            Change::Insert(byte) => replacements.last_mut().unwrap().2.push(byte),
        }
    }
    let mut text = frame.to_vec();
    replacements.into_iter().rev().for_each(|(start, end, new)| drop(text.splice(start..end, new)));
    text
}

#[test]
fn verdicts_codes_captures_and_replacements() {
    let Some(path) = shared("conformance/naigama/vectors.jsonl") else { return };
    let text = std::fs::read_to_string(path).unwrap();
    let bytes = |hex: &Value| hex::decode(hex.as_str().unwrap()).unwrap();
    let mut trial = Trial::new(&program(&[]), Limits::default(), Traffic::rough(1));
    for line in text.lines() {
        let vector: Value = serde_json::from_str(line).unwrap();
        let (name, program) =
            (vector["name"].to_string(), program(&bytes(&vector["bytecode_hex"])));
        let is_plain = vector.get("naic_flags").or(vector.get("imports")).is_none();
        let grammar = vector["grammar"].as_str().filter(|_| is_plain);
        let optimised = grammar.map(|text| compiled(&peg::parse(text).expect(&name)));
        trial.load(&program.image());
        for case in vector["cases"].as_array().unwrap() {
            let frame = bytes(&case["input_hex"]);
            if let Some(optimised) = &optimised {
                let [fast, plain] = [optimised, &program].map(|it| it.run(&frame, &trial.capacity));
                assert_eq!(fast.outcome, plain.outcome, "optimised: {name} {case}");
            }
            let Outcome::Accept(found) = trial.send(&name, &program, &frame) else {
                assert_eq!(trial.expected.last().unwrap().1, Outcome::Reject, "{name} {case}");
                assert_ne!(case["status"], "accept", "{name} {case}");
                continue;
            };
            let sorted = |mut captures: Vec<[u32; 3]>| {
                captures.sort();
                captures
            };
            let captures = found.captures.iter().map(|it| [it.slot, it.start, it.length]).collect();
            let recorded = serde_json::from_value(case["captures"].clone()).unwrap();
            assert_eq!(
                (&case["status"], &case["code"]),
                (&json!("accept"), &json!(found.code)),
                "{name}"
            );
            assert_eq!(sorted(captures), sorted(recorded), "{name} {case}");
            if let Some(text) = case.get("replaced_hex") {
                assert_eq!(replaced(&frame, &found), bytes(text), "{name} {case}");
            }
        }
    }
    assert!(trial.expected.len() > 400);
    if have(&["ghdl", "iverilog"]) {
        BOTH_HDLS.into_iter().for_each(|simulator| drop(trial.simulate(simulator)));
    }
}
