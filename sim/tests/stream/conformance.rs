//! The benchmark grammars, unchanged, on real messages and on damaged copies of them.

use std::fs;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use fastrand::Rng;
use pegmatite_compiler::outcome::{Limits, Match, Outcome};
use pegmatite_sim::generate::damage;
use pegmatite_sim::simulate::{Simulator, Stalls, Traffic};
use pegmatite_test_support::records;
use pegmatite_test_support::{existing, have, repository, shared};
use serde_json::{Value, json};

use crate::{BOTH_HDLS, Core};

/// Frames, each with what was recorded of it.
type Corpus = (Vec<Vec<u8>>, Vec<Value>);

fn corpus(path: &str) -> Option<Corpus> {
    let with_frame = |it: Value| (hex::decode(it["hex"].as_str().unwrap()).unwrap(), it);
    Some(records(path)?.into_iter().map(with_frame).unzip())
}

fn certificates() -> Option<Corpus> {
    let folder = fs::read_dir(existing("/usr/share/ca-certificates/mozilla")?).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let decode = |path| {
        let pem = fs::read_to_string(path).unwrap();
        let body: String = pem.lines().filter(|line| !line.starts_with("-----")).collect();
        (BASE64_STANDARD.decode(body).unwrap(), json!({"path": path, "valid": true}))
    };
    Some(paths.iter().map(decode).unzip())
}

fn core(path: &Path, limits: Limits) -> Core {
    Core::new(&fs::read_to_string(path).unwrap(), limits)
}

fn benchmark(name: &str, limits: Limits) -> Option<Core> {
    Some(core(&shared(&format!("benchmarks/{name}.peg"))?, limits))
}

/// Runs the corpus back to back in both HDLs, and then damaged copies under rough traffic.
/// `inspect` sees each accepted frame. Returns the bytes a clock, an empty frame counting as one.
fn verify(core: &Core, corpus: &Corpus, inspect: impl Fn(&[u8], &Value, &Match)) -> f64 {
    let (frames, records) = corpus;
    assert!(frames.len() > 20, "the corpus is nearly empty");
    let mut rng = Rng::with_seed(2);
    let short: Vec<_> = frames.iter().filter(|frame| frame.len() < 2000).collect();
    let damaged: Vec<_> = short.iter().cycle().take(3000).map(|it| damage(it, &mut rng)).collect();
    core.interpret(frames);
    core.interpret(&damaged);

    let mut budget = 40_000_usize;
    let simulated = damaged.iter().take_while(|frame| {
        budget = budget.saturating_sub(frame.len() + 8);
        budget > 0
    });
    let simulated: Vec<_> = simulated.collect();
    let mut clocks = 0;
    for simulator in BOTH_HDLS {
        let run = core.simulate(simulator, frames, Traffic::default());
        for ((frame, record), outcome) in frames.iter().zip(records).zip(&run.outcomes) {
            match outcome {
                Outcome::Accept(found) if record["valid"] != false => inspect(frame, record, found),
                _ => assert!(*outcome == Outcome::Reject && record["valid"] == false, "{record}"),
            }
        }
        clocks = clocks.max(run.clocks);
        core.simulate(simulator, &simulated, Traffic::rough(3));
    }
    frames.iter().map(|frame| frame.len().max(1)).sum::<usize>() as f64 / clocks as f64
}

fn is_whole(frame: &[u8], record: &Value, found: &Match) {
    assert_eq!(found.length as usize, frame.len(), "{record}");
}

fn can_simulate() -> bool {
    have(&["ghdl", "iverilog"])
}

#[test]
fn json_cases_at_a_byte_every_clock() {
    let Some(core) = benchmark("json", Limits::default()) else { return };
    let Some(cases) = corpus("json/cases.jsonl").filter(|_| can_simulate()) else { return };
    assert_eq!(verify(&core, &cases, is_whole), 1.0);
}

#[test]
fn mqtt_messages_at_a_byte_every_clock() {
    let limits = Limits { max_frame: 200_000, ..Limits::default() };
    let Some(core) = benchmark("mqtt", limits) else { return };
    let Some(messages) = corpus("messages/mqtt.jsonl").filter(|_| can_simulate()) else { return };
    assert_eq!(verify(&core, &messages, is_whole), 1.0);
}

#[test]
fn long_mqtt_messages_pass_the_default_limit_under_verilator() {
    let Some(core) = benchmark("mqtt", Limits::default()) else { return };
    let Some((frames, _)) = corpus("messages/mqtt.jsonl") else { return };
    if have(&["verilator"]) {
        let traffic = Traffic { stalls: Stalls::Mixed, junk: true, ..Traffic::default() };
        let outcomes = core.simulate(Simulator::Verilator, &frames, traffic).outcomes;
        assert_eq!(outcomes.iter().filter(|&it| *it == Outcome::Limit).count(), 2);
    }
}

#[test]
fn dns_messages_with_their_counts() {
    let Some(core) = benchmark("dns", Limits::default()) else { return };
    let Some(messages) = corpus("messages/dns.jsonl").filter(|_| can_simulate()) else { return };
    let pace = verify(&core, &messages, |frame, record, found| {
        let counts = ["qdcount", "ancount", "nscount", "arcount"].map(|key| &record[key]);
        assert_eq!(json!(found.values[1..]), json!(counts), "{record}");
        is_whole(frame, record, found);
    });
    assert!(pace >= 0.9, "{pace} bytes a clock");
}

fn der(corpus: Option<Corpus>) {
    let Some(core) = benchmark("der", Limits::default()) else { return };
    let Some(corpus) = corpus.filter(|_| can_simulate()) else { return };
    let pace = verify(&core, &corpus, is_whole);
    assert!(pace >= 0.9, "{pace} bytes a clock");
}

#[test]
fn der_on_snmp_messages() {
    der(corpus("messages/snmp.jsonl"));
}

#[test]
fn der_on_every_certificate() {
    der(certificates());
}

#[test]
fn tls_server_names() {
    let core = core(&repository().join("examples/tls_client_hello.peg"), Limits::default());
    let hellos = corpus("messages/tls-client-hello.jsonl");
    let Some(hellos) = hellos.filter(|_| can_simulate()) else { return };
    verify(&core, &hellos, |frame, record, found| {
        let names =
            found.captures.iter().map(|it| &frame[it.start as usize..][..it.length as usize]);
        let recorded = record["sni"].as_str().map(str::as_bytes);
        assert_eq!(names.collect::<Vec<_>>(), Vec::from_iter(recorded), "{record}");
    });
}
