//! The examples and the benchmark on recorded traffic.

use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::program::Bounds;
use pegmatite_sim::simulate::{Segment, Simulator, Traffic};
use pegmatite_test_support::{have, records, shared};
use serde_json::Value;

use crate::{BOTH_HDLS, Core, lengths};

fn bytes(record: &Value) -> Vec<u8> {
    hex::decode(record["hex"].as_str().unwrap()).unwrap()
}

/// The messages as one stream, and their lengths.
fn joined(records: &[Value]) -> (Vec<u8>, Vec<u64>) {
    (
        records.iter().flat_map(bytes).collect(),
        records.iter().map(|it| bytes(it).len() as u64).collect(),
    )
}

fn assert_cuts(core: &Core, streams: &[Vec<u8>], expected: &[u64], widths: [u32; 2]) {
    assert_eq!(streams.iter().flat_map(|it| lengths(&core.cut(it))).collect::<Vec<_>>(), expected);
    if have(&["ghdl", "iverilog"]) {
        for (simulator, width) in BOTH_HDLS.into_iter().zip(widths) {
            let run = core.simulate(
                simulator,
                Shape { width, flows: None, is_lane: false },
                Segment::whole(streams),
                Traffic::default(),
            );
            assert_eq!(lengths(&run.outcomes), expected);
        }
    }
}

#[test]
fn dns_messages_joined_into_one_stream() {
    let Some(records) = records("messages/dns.jsonl") else { return };
    let (stream, expected) = joined(&records);
    assert_cuts(&Core::example("dns"), &[stream], &expected, [1, 8]);
}

#[test]
fn http_requests_chunked_or_not() {
    let Some(records) = records("messages/http-requests.jsonl") else { return };
    let (stream, expected) = joined(&records);
    assert_cuts(&Core::example("http"), &[stream], &expected, [16, 1]);
}

#[test]
fn http_requests_that_the_rfc_allows_or_forbids() {
    let core = Core::example("http");
    for (rest, is_valid) in [
        ("Transfer-Encoding: gzip , chunked\r\n\r\n1\r\na\r\n0\r\n\r\n", true),
        ("transfer-encoding:chunked\r\n\r\nA ;x\r\n0123456789\r\n0\r\nA: b\r\n\r\n", true),
        ("Content-Length-Hint: 5\r\nContent-Length: 1 \r\n\r\na", true),
        ("Transfer-Encoding: chunked, gzip\r\n\r\n0\r\n\r\n", false),
        ("Transfer-Encoding: gzip\r\nA: b,chunked\r\n\r\n0\r\n\r\n", false),
        ("Transfer-Encoding: chunked\r\n\r\n0 1\r\n\r\n", false),
        ("Transfer-Encoding\t: chunked\r\n\r\n0\r\n\r\n", false),
        ("Content-Length : 1\r\n\r\na", false),
        ("Content-Length: 1\r\n 0\r\n\r\n0123456789", false),
    ] {
        let request = format!("POST / HTTP/1.1\r\n{rest}");
        match core.cut(request.as_bytes()) {
            outcomes if is_valid => assert_eq!(lengths(&outcomes), [request.len() as u64]),
            outcomes => assert_eq!(outcomes, [Outcome::Reject], "{rest}"),
        }
    }
}

#[test]
fn mail_commands_each_with_its_body() {
    for name in ["pop3", "smtp"] {
        let Some(records) = records(&format!("messages/{name}-client.jsonl")) else { return };
        let mut expected: Vec<u64> = Vec::new();
        for record in &records {
            let [commands, sizes] =
                ["commands", "command_lengths"].map(|it| record[it].as_array().unwrap());
            for (command, size) in commands.iter().zip(sizes) {
                let before =
                    if command.as_str().unwrap().starts_with('(') { expected.pop() } else { None };
                expected.push(before.unwrap_or(0) + size.as_u64().unwrap());
            }
        }
        assert_cuts(
            &Core::example(name),
            &records.iter().map(bytes).collect::<Vec<_>>(),
            &expected,
            [4, 1],
        );
    }
}

#[test]
fn data_may_have_trailing_blanks_and_an_empty_mail() {
    let outcomes = Core::example("smtp").cut(b"data \r\nQUIT\r\n.\r\nDATA\r\n.\r\nDATAX\r\n");
    assert_eq!(lengths(&outcomes), [16, 9, 7]);
}

#[test]
fn the_benchmark_keeps_its_pace() {
    let (Some(mut records), Some(path)) =
        (records("messages/http-requests.jsonl"), shared("benchmarks/http.porc"))
    else {
        return;
    };
    if !have(&["iverilog"]) {
        return;
    }
    records.retain(|it| it["chunked"] == false);
    let (stream, expected) = joined(&records);
    let core = Core::new(&std::fs::read_to_string(path).unwrap(), Bounds::default());
    let clocks = |width, flows, segments| {
        let run = core.simulate(
            Simulator::Icarus,
            Shape { width, flows, is_lane: false },
            segments,
            Traffic::default(),
        );
        assert_eq!(run.outcomes.len() % expected.len(), 0);
        run.clocks_to_answer as usize
    };
    assert!(clocks(1, None, Segment::whole(&[&stream])) < stream.len() + 8);
    let wide = clocks(16, None, Segment::whole(&[&stream]));
    assert!(2 * stream.len() > 17 * wide, "{wide} clocks for {} bytes", stream.len());

    let pieces = |flow| {
        let piece = move |(index, bytes): (usize, &[u8])| Segment {
            flow,
            bytes: bytes.into(),
            starts: index == 0,
            ends: false,
            results: 0,
            passes: false,
        };
        stream.chunks(100).enumerate().map(piece)
    };
    for width in [1, 16] {
        let apart = clocks(width, Some(1024), pieces(3).chain(pieces(1000)).collect());
        let mixed: Vec<_> = pieces(3).zip(pieces(1000)).flat_map(<[_; 2]>::from).collect();
        let (changes, mixed) = (mixed.len() - 2, clocks(width, Some(1024), mixed));
        assert!(
            mixed <= apart + 2 * changes,
            "{mixed} clocks with {changes} changes, and {apart} without"
        );
    }
}
