//! Real grammars on real and generated frames.

use std::fs;
use std::path::Path;

use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::peg::{self, Imported};
use pegmatite_sim::generate;
use pegmatite_test_support::records;
use pegmatite_test_support::{repository, shared};
use serde_json::Value;

use crate::batch::{Batch, Build, WIDE, load};

fn frames_of(records: &[Value], key: &str) -> Vec<Vec<u8>> {
    records.iter().map(|record| hex::decode(record[key].as_str().unwrap()).unwrap()).collect()
}

/// With generated frames as well. Returns whether the grammar streams.
fn add(batch: &mut Batch, path: &Path, limits: Limits, mut frames: Vec<Vec<u8>>) -> bool {
    let loaded = load(&fs::read_to_string(path).unwrap());
    frames.extend(generate::frames(loaded.grammar.as_ref().unwrap(), 1, 100, 300));
    batch.add(&loaded, limits, &frames)
}

#[test]
fn benchmarks_on_recorded_messages() {
    let Some(folder) = shared("benchmarks") else { return };
    let mut batch = Batch::default();
    for (name, file) in [
        ("json", "json/cases"),
        ("dns", "messages/dns"),
        ("mqtt", "messages/mqtt"),
        ("der", "messages/snmp"),
    ] {
        let Some(messages) = records(&format!("{file}.jsonl")) else { return };
        let path = folder.join(format!("{name}.peg"));
        assert!(add(&mut batch, &path, WIDE, frames_of(&messages, "hex")), "{name} streams");
    }
    let counts = (0..125).map(|code| [code / 25, code / 5 % 5, code % 5]);
    let word =
        |[a, b, c]: [usize; 3]| ["a".repeat(a), "b".repeat(b), "c".repeat(c)].concat().into();
    assert!(!add(&mut batch, &folder.join("abc.peg"), WIDE, counts.map(word).collect()));
    batch.check(Build::Sanitized);
}

#[test]
fn examples_on_their_samples() {
    let mut batch = Batch::default();
    let paths = fs::read_dir(repository().join("examples")).unwrap().map(|it| it.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|it| it == "peg")) {
        let stem = path.with_extension("").display().to_string();
        let samples = ["", "_rejected"].map(|kind| fs::read_to_string(format!("{stem}{kind}.hex")));
        let samples = samples.map(Result::unwrap).join("\n");
        let frames = samples.lines().filter_map(|line| hex::decode(line.replace(' ', "")).ok());
        let frames: Vec<_> = frames.filter(|frame| !frame.is_empty()).collect();
        assert!(!frames.is_empty(), "{stem}");
        add(&mut batch, &path, Limits::default(), frames);
    }
    batch.check(Build::Sanitized);
}

#[test]
fn naigama_vectors() {
    let Some(programs) = records("naigama/vectors.jsonl") else { return };
    let (mut batch, mut cases) = (Batch::default(), 0);
    for program in &programs {
        let Some(text) = program["grammar"].as_str() else { continue };
        let import = |path: &str, _: &str| {
            Ok(Imported {
                name: path.into(),
                bytes: program["imports"][path].as_str().unwrap().into(),
            })
        };
        let frames = frames_of(program["cases"].as_array().unwrap(), "input_hex");
        batch.add(&peg::load("test.naig", text.as_bytes(), import), WIDE, &frames);
        cases += frames.len();
    }
    assert!(cases > 350, "only {cases} cases");
    batch.check(Build::Sanitized);
}
