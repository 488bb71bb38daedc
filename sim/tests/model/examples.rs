//! The grammars in `examples/`: all but one stream, and each is right on its samples and on real traffic.

use std::fs;

use pegmatite_compiler::automaton::{Automaton, passes};
use pegmatite_compiler::outcome::{Limits, Match};
use pegmatite_compiler::peg::{self, grammar::Grammar};
use pegmatite_compiler::stream;
use pegmatite_sim::generate;
use pegmatite_sim::input::Frames;
use pegmatite_sim::model::Model;
use pegmatite_test_support::{repository, shared};
use serde_json::json;

use crate::accepted;
use crate::conformance::{RECORDED, bytes, records};

/// Room for the longest recorded message and the deepest JSON case.
const LIMITS: Limits = Limits { max_frame: 200_000, max_depth: 1000 };

struct Example {
    name: String,
    grammar: Grammar,
    /// None for the one that reads its frame out of order.
    automaton: Option<Automaton>,
}

impl Example {
    fn new(name: &str) -> Self {
        let source = fs::read(repository().join(format!("examples/{name}.peg"))).unwrap();
        let loaded = peg::load(name, &source, |_, _| Err("an example stands alone".into()));
        assert_eq!(loaded.diagnostics, [], "{name}");
        let grammar = loaded.grammar.unwrap();
        let mut automaton = stream::lower(&grammar, LIMITS).ok();
        assert_eq!(automaton.is_none(), name == "dns_pointers", "{name}");
        automaton.iter_mut().for_each(passes::optimise);
        Self { name: name.into(), grammar, automaton }
    }

    /// The model's match, after checking that the automaton gives the same.
    fn parse(&self, frame: &[u8]) -> Option<Match> {
        let report = Model::new(&self.grammar).run(frame, LIMITS);
        if let Some(streamed) = self.automaton.as_ref().map(|it| it.run(frame)) {
            assert_eq!(streamed, report.outcome, "{} on {}", self.name, hex::encode(frame));
        }
        report.exceeded.map_or_else(|| accepted(&report).cloned(), |_| None)
    }

    fn check_samples(&self, ending: &str, is_valid: bool) -> Vec<Vec<u8>> {
        let path = repository().join(format!("examples/{}{ending}", self.name));
        let frames: Vec<_> = Frames::open(&path, None).map(Result::unwrap).collect();
        assert!(frames.len() >= 3, "{} has too few frames", path.display());
        for frame in &frames {
            let found = self.parse(&frame.bytes);
            assert_eq!(found.is_some(), is_valid, "{}{}", path.display(), frame.place);
        }
        frames.into_iter().map(|frame| frame.bytes).collect()
    }
}

#[test]
fn every_example_streams_and_gives_its_samples_their_verdicts() {
    let files = repository().join("examples").read_dir().unwrap();
    let files = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> =
        files.filter_map(|file| Some(file.strip_suffix(".peg")?.to_owned())).collect();
    assert!(names.len() >= 7, "{names:?}");
    for name in names {
        let example = Example::new(&name);
        example.check_samples("_rejected.hex", false);
        let valid = example.check_samples(".hex", true);
        let mut rng = fastrand::Rng::with_seed(1);
        let damaged =
            valid.iter().cycle().take(1000).map(|frame| generate::damage(frame, &mut rng));
        for frame in damaged.chain(generate::frames(&example.grammar, 1, 200, 400)) {
            example.parse(&frame);
        }
    }
}

#[test]
fn the_mqtt_samples_hold_every_packet_type() {
    let frames = Example::new("mqtt").check_samples(".hex", true);
    assert!((1..=14).all(|kind| frames.iter().any(|frame| frame[0] >> 4 == kind)));
}

#[test]
fn examples_on_recorded_messages() {
    for (name, file) in RECORDED {
        let (example, Some(messages)) = (Example::new(name), records(file)) else { return };
        // The MQTT example is of version 3.1.1 alone.
        for message in messages.iter().filter(|message| message["protocol_level"] != 5) {
            let frame = bytes(&message["hex"]);
            let found = example.parse(&frame);
            // SNMP is BER, which unlike DER lets a length have leading zeros.
            if let (None, "der") = (&found, name) {
                let why = Model::new(&example.grammar).run(&frame, LIMITS).rejection.unwrap();
                assert_eq!(frame[why.offset as usize - 1..][..2], [0x82, 0], "{message}");
                continue;
            }
            assert_eq!(found.is_some(), message["valid"], "{message}");
            if let (Some(found), "dns") = (found, name) {
                let counts = ["qdcount", "ancount", "nscount", "arcount"].map(|key| &message[key]);
                assert_eq!(json!(found.values[2..]), json!(counts), "{message}");
            }
        }
    }
}

#[test]
fn tls_server_names_equal_the_recorded_ones() {
    let Some(hellos) = records("messages/tls-client-hello.jsonl") else { return };
    let example = Example::new("tls_client_hello");
    for hello in &hellos {
        let frame = bytes(&hello["hex"]);
        let found = example.parse(&frame).unwrap_or_else(|| panic!("rejected {hello}"));
        let names = found.captures.iter().map(|name| {
            str::from_utf8(&frame[name.start as usize..][..name.length as usize]).unwrap()
        });
        assert!(names.eq(hello["sni"].as_str()), "{hello}");
    }
}

#[test]
fn ipv4_fields_equal_those_that_etherparse_finds() {
    let Some(capture) = shared("conformance/captures/ipv4-options.pcap") else { return };
    let (example, mut with_options) = (Example::new("ipv4"), 0);
    for frame in Frames::open(&capture, None).map(Result::unwrap) {
        let packet = &frame.bytes[etherparse::Ethernet2Header::LEN..];
        let header = etherparse::Ipv4HeaderSlice::from_slice(packet).unwrap();
        let found = example.parse(packet).unwrap_or_else(|| panic!("rejected {}", frame.place));
        let addresses = [header.source(), header.destination()].map(u32::from_be_bytes);
        assert_eq!(found.length, u32::from(header.total_len()));
        assert_eq!(found.values[2..5], [header.protocol().0.into(), addresses[0], addresses[1]]);
        with_options += usize::from(!header.options().is_empty());
    }
    assert!(with_options >= 5, "only {with_options} packets have options");
}
