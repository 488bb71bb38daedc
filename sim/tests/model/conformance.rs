//! The model against results recorded from other tools.

use pegmatite_compiler::peg::{self, Imported, grammar::Grammar};
use pegmatite_sim::model::{Model, RunLimits};
pub use pegmatite_test_support::records;
use pegmatite_test_support::shared;
use serde_json::{Value, json};

use crate::{accepted, grammar, triples};

/// Each grammar's name, and the messages of its protocol.
pub const RECORDED: [(&str, &str); 4] = [
    ("json", "json/cases.jsonl"),
    ("dns", "messages/dns.jsonl"),
    ("mqtt", "messages/mqtt.jsonl"),
    ("der", "messages/snmp.jsonl"),
];

pub fn bytes(hex: &Value) -> Vec<u8> {
    hex::decode(hex.as_str().unwrap()).unwrap()
}

pub fn benchmark(name: &str) -> Option<Grammar> {
    Some(grammar(&std::fs::read_to_string(shared(&format!("benchmarks/{name}.peg"))?).unwrap()))
}

#[test]
fn naigama_vectors() {
    let Some(programs) = records("naigama/vectors.jsonl") else { return };
    let mut cases = 0;
    for program in &programs {
        let Some(text) = program["grammar"].as_str() else { continue };
        let loaded = peg::load("test.naig", text.as_bytes(), |path, _| {
            let bytes = program["imports"][path].as_str().unwrap().into();
            Ok(Imported { name: path.into(), bytes })
        });
        let grammar = loaded.grammar.unwrap_or_else(|| panic!("{text}\n{:?}", loaded.diagnostics));
        // That flag of Naigama's compiler adds a capture round each rule.
        let same_slots = program["naic_flags"] != json!(["-C"]);
        for case in program["cases"].as_array().unwrap() {
            let report = Model::new(&grammar).run(&bytes(&case["input_hex"]), RunLimits::NONE);
            let context = format!("{} on {}", program["name"], case["input_hex"]);
            let code = accepted(&report).map(|found| json!(found.code));
            assert_eq!(
                code.as_ref(),
                (case["status"] == "accept").then(|| &case["code"]),
                "{context}"
            );
            if same_slots {
                assert_eq!(json!(triples(&report.opened)), case["captures"], "{context}");
            }
            cases += 1;
        }
    }
    assert!(cases > 350, "only {cases} cases ran");
}

#[test]
fn benchmarks_on_recorded_messages() {
    for (name, file) in RECORDED {
        let (Some(grammar), Some(messages)) = (benchmark(name), records(file)) else { return };
        let model = Model::new(&grammar);
        for message in &messages {
            let report = model.run(&bytes(&message["hex"]), RunLimits::NONE);
            assert_eq!(accepted(&report).is_some(), message["valid"], "{message}");
            if let (Some(found), "dns") = (accepted(&report), name) {
                let counts = ["qdcount", "ancount", "nscount", "arcount"].map(|key| &message[key]);
                assert_eq!(json!(found.values[1..]), json!(counts), "{message}");
            }
        }
    }
}
