//! Every program that was recorded from Naigama.

use pegmatite_compiler::naigama::assembler::assemble;
use pegmatite_compiler::naigama::compile::{Compiled, Flags, compile};
use pegmatite_compiler::peg::Imported;
use pegmatite_sim::naigama::Program;
use pegmatite_test_support::shared;
use serde_json::{Value, json};

use crate::{OPTIMISED, PLAIN, assert_decompiles, assert_reassembles};

pub fn programs() -> Vec<Value> {
    let Some(path) = shared("conformance/naigama/vectors.jsonl") else { return vec![] };
    let text = std::fs::read_to_string(path).unwrap();
    let programs: Vec<_> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(programs.len() >= 77);
    programs
}

pub fn bytes(hex: &Value) -> Vec<u8> {
    hex::decode(hex.as_str().unwrap()).unwrap()
}

fn compiled(program: &Value, flags: Flags) -> Option<Compiled> {
    let has = |flag| program["naic_flags"] == json!([flag]);
    let flags = Flags { captures_rules: has("-C"), unrolls: has("-w"), ..flags };
    let mut importer = |path: &str, _: &str| {
        Ok(Imported { name: path.into(), bytes: program["imports"][path].as_str().unwrap().into() })
    };
    Some(compile("test", program["grammar"].as_str()?.as_bytes(), &mut importer, flags))
}

fn assert_runs(program: &Value, code: &[u8]) {
    let engine = Program::from_bytecode(code);
    for case in program["cases"].as_array().unwrap() {
        let context = format!("{} on {}", program["name"], case["input_hex"]);
        let input = bytes(&case["input_hex"]);
        let (code, table) = match engine.run(&input) {
            Ok(parse) => (json!(parse.code), parse.table()),
            Err(error) => (json!(error.code().0), vec![]),
        };
        assert_eq!((&code, table), (&case["code"], bytes(&case["output_hex"])), "{context}");
        if case["replaced_hex"].is_string() {
            assert_eq!(engine.replace(&input), Ok(bytes(&case["replaced_hex"])), "{context}");
        }
    }
}

#[test]
fn the_same_assembly_and_slot_map() {
    for program in programs() {
        let Some(compiled) = compiled(&program, PLAIN) else { continue };
        assert_eq!(
            compiled.assembly.as_deref(),
            program["assembly"].as_str(),
            "{}",
            program["name"]
        );
        assert_eq!(compiled.slot_map(), bytes(&program["slotmap_hex"]), "{}", program["name"]);
    }
}

#[test]
fn the_same_bytecode_and_label_map() {
    for program in programs() {
        let assembled = assemble(program["assembly"].as_str().unwrap()).unwrap();
        assert_eq!(assembled.bytecode, bytes(&program["bytecode_hex"]), "{}", program["name"]);
        if program["labelmap_hex"].is_string() {
            assert_eq!(
                assembled.label_map(),
                bytes(&program["labelmap_hex"]),
                "{}",
                program["name"]
            );
        }
    }
}

#[test]
fn the_same_results_however_compiled() {
    for program in programs() {
        assert_runs(&program, &bytes(&program["bytecode_hex"]));
        for flags in [OPTIMISED, Flags { traps: true, ..PLAIN }, Flags { traps: true, ..OPTIMISED }]
        {
            let Some(compiled) = compiled(&program, flags) else { continue };
            assert_runs(&program, &assemble(&compiled.assembly.unwrap()).unwrap().bytecode);
        }
    }
}

#[test]
fn round_trips() {
    for program in programs() {
        let code = bytes(&program["bytecode_hex"]);
        assert_reassembles(&code);
        if let Some(grammar) = program["grammar"].as_str() {
            assert_decompiles(&code, grammar);
        }
    }
}
