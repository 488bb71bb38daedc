//! The results that tcpdump and pflua were recorded to give.

use pegmatite_compiler::filter::program::Dialect;
use pegmatite_compiler::filter::{self, link::Link};
use pegmatite_sim::filter::classify;
use pegmatite_sim::input::Frame;
use pegmatite_test_support::{records, shared};
use serde_json::{Value, json};

use crate::{BOTH_HDLS, Subject, captures, link_of, round, tally};

/// Packet numbers such as `1-3,7`.
fn numbers(list: &str) -> Vec<usize> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        first.parse().unwrap()..=last.parse().unwrap()
    };
    list.split(',').filter(|part| !part.is_empty()).flat_map(range).collect()
}

fn ethernet_packets() -> Option<Vec<Vec<u8>>> {
    let frames = captures()?.into_values().flatten();
    Some(frames.filter(|frame| link_of(frame) == Link::Ethernet).map(|frame| frame.bytes).collect())
}

fn program_text(record: &Value) -> String {
    let defines = record["subst"].as_object().unwrap().iter();
    let defines: Vec<_> =
        defines.map(|(name, value)| (name.clone(), value.as_str().unwrap().into())).collect();
    let text = record["program"].as_str().unwrap().as_bytes();
    filter::load("", text, Dialect::Pfmatch, Link::Ethernet, &defines).sources.files.remove(0).text
}

#[test]
fn every_filter_takes_the_recorded_packets() {
    let Some((records, captures)) = records("pflang/filters.jsonl").zip(captures()) else { return };
    assert!(records.len() > 150);
    for record in records {
        let subject = Subject::new(record["filter"].as_str().unwrap());
        for (name, frames) in captures.iter().filter(|it| link_of(&it.1[0]) == Link::Ethernet) {
            let takes = |frame: &Frame| {
                classify(&subject.program, &frame.bytes, frame.length).call.is_some()
            };
            let taken: Vec<usize> =
                (1..=frames.len()).filter(|it| takes(&frames[it - 1])).collect();
            let recorded = numbers(record["matches"][name].as_str().unwrap_or(""));
            assert_eq!(taken, recorded, "{} on {name}", subject.text);
            subject.interpreted(frames.iter().map(|frame| frame.bytes.clone()).collect());
        }
    }
}

#[test]
fn every_program_makes_the_recorded_calls() {
    let Some((records, captures)) = records("pflang/pfmatch.jsonl").zip(captures()) else { return };
    assert!(records.len() > 25);
    for record in records {
        let subject = Subject::new(&program_text(&record));
        for (name, recorded) in record["results"].as_object().unwrap() {
            let call = |frame: &Frame| {
                let call = classify(&subject.program, &frame.bytes, frame.length).call?;
                let handler = json!(subject.program.handlers[call.handler as usize]);
                Some(Vec::from_iter(
                    [handler].into_iter().chain(call.arguments.into_iter().map(Value::from)),
                ))
            };
            assert_eq!(
                &json!(Vec::from_iter(captures[name].iter().map(call))),
                recorded,
                "{}",
                subject.text
            );
            subject.interpreted(captures[name].iter().map(|frame| frame.bytes.clone()).collect());
        }
    }
}

/// A few short real packets for each outcome, and some made for the subject.
fn simulate(subject: &Subject, packets: &[Vec<u8>], widths: &[u32]) -> [usize; 2] {
    let all = subject.interpreted(packets.iter().filter(|it| it.len() < 130).cloned().collect());
    let mut seen = std::collections::HashMap::new();
    let mut frames = subject.frames(1, 8);
    for (frame, expected) in all.frames.into_iter().zip(all.expected) {
        let kind = format!("{:?}", expected.outcome).split("values").next().map(String::from);
        let count = seen.entry(kind).or_insert(0);
        *count += 1;
        frames.extend((*count <= 2).then_some(frame));
    }
    let cases = subject.interpreted(frames);
    for (&width, simulator) in widths.iter().flat_map(|width| BOTH_HDLS.map(|it| (width, it))) {
        subject.simulated(&cases, width, simulator);
    }
    tally(&cases)
}

/// The recorded filters are clauses of a few programs, so that one simulation shows several.
#[test]
fn a_sample_of_the_filters_runs_in_both_hdls() {
    let Some((records, packets)) = records("pflang/filters.jsonl").zip(ethernet_packets()) else {
        return;
    };
    let features = [
        "ip[2:2] / (ip[9] - 6) >= 0 or tcp",
        "not ip[200] = 0",
        "tcp[(tcp[12] >> 4) * 4 : 4] = 0x47455420",
        "ether[len - 1] = 0x0a",
        "udp port 161 or (vlan and udp port 161)",
    ];
    let recorded = |text: &&str| records.iter().any(|record| record["filter"] == *text);
    let groups = [
        &[
            "host 141.142.220.226",
            "dst net 10.0.0.2 mask 255.0.0.255",
            "src net fe80::/10",
            "stp",
            "ether broadcast",
            "ip multicast",
            "udp portrange 33434-33450",
            "port domain",
            "len = 66",
        ][..],
        &[
            "vlan 10 and vlan 20 and tcp dst port 80",
            "icmp6[icmp6type] = icmp6-neighborsolicit",
            "arp[6:2] = 1",
            "tcp[tcpflags] & (tcp-syn|tcp-ack) == tcp-syn",
            "ip[15] ^ ip[19] = 0x8c",
            "-ip[8] = 0xffffffc0",
            "ip[2:2] % 8 = 4",
            "ip[2:2] + 14 < len",
            "ip[12:4] > ip[16:4]",
            "ip and 1 << (ip[0] & 0xf) > 32",
        ],
    ];
    assert!(features.iter().chain(groups.concat().iter()).all(recorded));
    let clauses = |group: &[&str]| {
        let clauses =
            group.iter().enumerate().map(|(index, text)| format!("{text} => h{index};\n"));
        format!("match {{\n{}}}", String::from_iter(clauses))
    };
    for text in features.map(String::from).into_iter().chain(groups.map(clauses)) {
        assert!(!simulate(&Subject::new(&text), &packets, &[1, 8, 64]).contains(&0), "{text}");
    }
}

#[test]
fn a_sample_of_the_programs_runs_in_both_hdls() {
    let Some((records, packets)) = records("pflang/pfmatch.jsonl").zip(ethernet_packets()) else {
        return;
    };
    for name in [
        "tcp-payload-offset",
        "address-in-test",
        "arguments-wrap-at-32-bits",
        "nested-three-deep",
        "nested-cond-commits",
    ] {
        let record = records.iter().find(|record| record["name"] == name).unwrap();
        assert_ne!(
            simulate(&Subject::new(&program_text(record)), &packets, &[1, 8, 64])[0],
            0,
            "{name}"
        );
    }
}

/// Round 0 takes a few records; `ci/soak` goes through all in ten rounds.
#[test]
fn random_records_run_in_both_hdls() {
    let (Some(filters), Some(programs)) =
        (records("pflang/filters.jsonl"), records("pflang/pfmatch.jsonl"))
    else {
        return;
    };
    let Some(packets) = ethernet_packets() else { return };
    let texts = filters
        .iter()
        .map(|it| it["filter"].as_str().unwrap().into())
        .chain(programs.iter().map(program_text));
    for text in texts.skip(round() as usize % 10).step_by(if round() == 0 { 90 } else { 10 }) {
        simulate(&Subject::new(&text), &packets, &[1, 8, 64]);
    }
}

#[test]
fn the_examples_of_the_paper_dispatch_as_it_says() {
    let Some((paper, packets)) = shared("papers/pfmatch.md").zip(ethernet_packets()) else {
        return;
    };
    let paper = std::fs::read_to_string(paper).unwrap();
    let examples = paper
        .match_indices("match {\n")
        .map(|(at, _)| paper[at..].split_inclusive('}').next().unwrap());
    let udp = |fragment: u8, source: [u8; 4], destination: [u8; 4]| {
        let header = [8, 0, 0x45, 0, 0, 28, 0, 0, 0, fragment, 64, 17, 0, 0];
        [&[2; 12][..], &header, &source, &destination, &[0; 8]].concat()
    };
    let (us, them, other) = ([1, 2, 3, 4], [5, 6, 7, 8], [9; 4]);
    let probes =
        [vec![1; 60], udp(0, us, them), udp(0, other, them), udp(0, them, us), udp(1, us, them)];
    let due = [
        "handle_other[] handle_udp[] handle_udp[] handle_udp[] handle_udp[]",
        "forward[] incoming_ip[] outgoing_ip[] drop[] incoming_ip[]",
        "forward[] incoming_ip[14] outgoing_ip[14] drop[] incoming_ip[14]",
        "forward[] incoming_ip[14] outgoing_ip[14] drop[] drop[]",
    ];
    assert_eq!(examples.clone().count(), due.len());
    for (text, due) in examples.zip(due) {
        let subject = Subject::new(text);
        let called = probes.each_ref().map(|frame| {
            let call = classify(&subject.program, frame, frame.len() as u32).call.unwrap();
            format!("{}{:?}", subject.program.handlers[call.handler as usize], call.arguments)
        });
        assert_eq!(called.join(" "), due);
        simulate(&subject, &[&probes[..], &packets].concat(), &[1, 8, 64]);
    }
}
