//! TCP reassembly, on made-up traffic and on real captures.

use std::collections::BTreeMap;
use std::io::Cursor;

use etherparse::TcpHeader;
use fastrand::Rng;
use pegmatite_sim::generate::damage;
use pegmatite_sim::input::reassembly::{Event, EventKind, Gap, Limits, Reassembler};
use pegmatite_sim::input::{Frame, Frames, InputFormat, Linktype};
use pegmatite_test_support::{records, shared};

/// `flags` has letters of `SFR`. Port 80 is the server's.
fn tcp(port: u16, sequence: u32, flags: &str, data: &[u8]) -> Vec<u8> {
    let mut header = TcpHeader::new(port, if port == 80 { 1 } else { 80 }, sequence, 1000);
    [header.syn, header.fin, header.rst] = ['S', 'F', 'R'].map(|flag| flags.contains(flag));
    [&header.to_bytes()[..], data].concat()
}

/// A packet or fragment from a host to itself.
fn ip(version: u8, id: u16, offset: usize, more: bool, body: &[u8]) -> Vec<u8> {
    let half = |value: usize| (value as u16).to_be_bytes();
    let id = id.to_be_bytes();
    if version == 4 {
        let (length, place) = (half(20 + body.len()), half(offset / 8 + 0x2000 * more as usize));
        let hosts = [10, 0, 0, 1].repeat(2);
        return [&[0x45, 0], &length, &id, &place, &[9, 6, 0, 0][..], &hosts, body].concat();
    }
    let fixed = [&[0x60, 0, 0, 0][..], &half(16 + body.len()), &[0, 9], &[1; 32]].concat();
    let options = [44, 0, 0, 0, 0, 0, 0, 0];
    [&fixed, &options[..], &[6, 0], &half(offset + more as usize), &[0, 0], &id, body].concat()
}

fn packet(port: u16, sequence: u32, flags: &str, data: &str) -> Vec<u8> {
    ip(4, 0, 0, false, &tcp(port, sequence, flags, data.as_bytes()))
}

fn frame(bytes: Vec<u8>, link: Linktype) -> Frame {
    let mut frames = Frames::read("packet", Cursor::new(bytes), Some(InputFormat::Raw));
    Frame { link, ..frames.next().unwrap().unwrap() }
}

#[derive(Debug, PartialEq)]
struct Stream {
    flow: String,
    bytes: Vec<u8>,
    last: Option<EventKind>,
}

/// Also checks the order of the events.
fn streams(limits: Limits, packets: impl IntoIterator<Item = (Vec<u8>, Linktype)>) -> Vec<Stream> {
    let mut reassembler = Reassembler::with_limits(limits);
    let mut events: Vec<Event> = Vec::new();
    for (bytes, link) in packets {
        events.extend(reassembler.push(&frame(bytes, link)).unwrap());
    }
    let mut streams = Vec::new();
    for Event { stream, flow, kind } in events.into_iter().chain(reassembler.finish()) {
        if stream as usize == streams.len() {
            streams.push(Stream { flow: flow.to_string(), bytes: vec![], last: None });
        }
        let stream = &mut streams[stream as usize];
        assert_eq!(stream.last, None);
        match kind {
            EventKind::Data { is_first, bytes, .. } => {
                assert!(is_first == stream.bytes.is_empty() && !bytes.is_empty());
                stream.bytes.extend(bytes);
            }
            last => stream.last = Some(last),
        }
    }
    assert!(streams.iter().all(|stream| stream.last.is_some()));
    streams
}

fn check_within(limits: Limits, packets: &[Vec<u8>], wanted: &[(&str, Option<Gap>)]) {
    let found = streams(limits, packets.iter().map(|packet| (packet.clone(), Linktype::RAW)));
    let found = found.into_iter().map(|s| (String::from_utf8(s.bytes).unwrap(), s.last.unwrap()));
    let wanted =
        wanted.iter().map(|&(text, gap)| (text.into(), gap.map_or(EventKind::End, EventKind::Gap)));
    assert_eq!(found.collect::<Vec<_>>(), wanted.collect::<Vec<_>>());
}

/// After a SYN that gives the first byte number 10.
fn check(segments: &[(u32, &str, &str)], wanted: &[(&str, Option<Gap>)]) {
    let segments = [(9, "S", "")].iter().chain(segments);
    let packets: Vec<_> = segments.map(|&(at, flags, data)| packet(1, at, flags, data)).collect();
    check_within(Limits::default(), &packets, wanted);
}

fn on_link(link: Linktype, packet: &[u8]) -> Vec<u8> {
    let is_v4 = packet[0] >> 4 == 4;
    let kind: &[u8] = if is_v4 { &[8, 0] } else { &[0x86, 0xdd] };
    match link {
        Linktype::ETHERNET => {
            [&[0; 12][..], &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2], kind, packet, b"padding"].concat()
        }
        Linktype::LINUX_SLL => [&[0; 14], kind, packet].concat(),
        Linktype::LINUX_SLL2 => [kind, &[0; 18], packet].concat(),
        Linktype::NULL => [&[if is_v4 { 2 } else { 30 }, 0, 0, 0], packet].concat(),
        _ => packet.to_vec(),
    }
}

/// Ranges that cover `0..length`, some of them overlapping, each starting at a multiple of `unit`.
fn cover(rng: &mut Rng, length: usize, unit: usize) -> Vec<(usize, usize)> {
    let (mut ranges, mut covered) = (Vec::new(), 0);
    while covered < length {
        let start = covered.saturating_sub(unit * rng.usize(..30 / unit) * rng.usize(..2));
        covered = length.min(covered + unit * rng.usize(1..200 / unit));
        ranges.push((start, covered));
    }
    ranges
}

type Traffic = (Vec<(Vec<u8>, Linktype)>, BTreeMap<String, Vec<u8>>);

fn shuffled_traffic(rng: &mut Rng) -> Traffic {
    let (mut openings, mut rest, mut sent, mut id) = (vec![], vec![], BTreeMap::new(), 0);
    for port in 1..5 {
        let version = [4, 6][rng.usize(..2)];
        let origin = if rng.bool() { u32::MAX - rng.u32(..500) } else { rng.u32(..) };
        let data: Vec<u8> = (0..rng.usize(1..1500)).map(|_| rng.u8(..)).collect();
        openings.push(ip(version, 0, 0, false, &tcp(port, origin.wrapping_sub(1), "S", b"")));
        let mut ranges = cover(rng, data.len(), 1);
        ranges.extend(cover(rng, data.len(), 1).into_iter().filter(|_| rng.bool()));
        for (start, end) in ranges {
            let flags = if end == data.len() && rng.bool() { "F" } else { "" };
            let body = tcp(port, origin.wrapping_add(start as u32), flags, &data[start..end]);
            let parts = if rng.bool() { cover(rng, body.len(), 8) } else { vec![(0, body.len())] };
            id += 1;
            for (from, to) in parts {
                rest.push(ip(version, id, from, to < body.len(), &body[from..to]));
            }
        }
        let host = if version == 4 { "10.0.0.1" } else { "[101:101:101:101:101:101:101:101]" };
        sent.insert(format!("{host}:{port} > {host}:80"), data);
    }
    rng.shuffle(&mut rest);
    let link = Linktype([0, 1, 101, 113, 276][rng.usize(..5)]);
    (openings.iter().chain(&rest).map(|packet| (on_link(link, packet), link)).collect(), sent)
}

#[test]
fn shuffled_overlapping_and_fragmented_segments_give_the_bytes_sent() {
    for seed in 0..300 {
        let (packets, sent) = shuffled_traffic(&mut Rng::with_seed(seed));
        let found = streams(Limits::default(), packets);
        assert!(found.len() == 4 && found.iter().all(|s| s.last == Some(EventKind::End)), "{seed}");
        assert_eq!(found.into_iter().map(|s| (s.flow, s.bytes)).collect::<BTreeMap<_, _>>(), sent);
    }
}

#[test]
fn lost_and_snapped_packets_give_only_a_start_of_the_bytes_sent() {
    let mut gaps = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (mut packets, sent) = shuffled_traffic(&mut rng);
        for (packet, _) in &mut packets[4..] {
            packet.truncate(rng.usize(..8 * packet.len()));
        }
        for stream in streams(Limits::default(), packets) {
            assert!(sent[&stream.flow].starts_with(&stream.bytes), "{seed}");
            gaps += usize::from(stream.last != Some(EventKind::End));
        }
    }
    assert!(gaps > 100, "{gaps}");
}

#[test]
fn damaged_packets_keep_the_events_in_order() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (packets, _) = shuffled_traffic(&mut rng);
        let packets = packets.into_iter().map(|(packet, link)| (damage(&packet, &mut rng), link));
        streams(Limits { streams: 3, memory: 3000 }, packets);
    }
}

#[test]
fn holes_and_conflicts_are_gaps() {
    let missing = |offset, length| Some(Gap::Missing { offset, length });
    check(&[(10, "", "ab"), (15, "", "fg")], &[("ab", missing(2, 3))]);
    check(&[(10, "", "ab"), (14, "F", "")], &[("ab", missing(2, 2))]);
    check(&[(11, "", "b")], &[("", missing(0, 1))]);
    // An acknowledgement shows that the last bytes are lost, unless a lost FIN explains it.
    check(&[(10, "", "ab"), (15, "", "")], &[("ab", missing(2, 3))]);
    check(&[(10, "", "ab"), (15, "", ""), (12, "", "cde")], &[("abcde", None)]);
    check(&[(10, "", "ab"), (13, "", ""), (1 << 30, "", "")], &[("ab", None)]);
    let conflict = Some(Gap::Conflict { offset: 2 });
    check(&[(10, "", "abc"), (11, "", "bXd"), (14, "", "e")], &[("abc", conflict)]);
    check(&[(12, "", "cd"), (10, "", "abX")], &[("", conflict)]);
    check(&[(10, "", "abc"), (12, "", "\0"), (13, "", "d")], &[("abcd", None)]);
    let whole = packet(1, 10, "", "abcd");
    let snapped = whole[..42].to_vec();
    let cut = Some(Gap::CutShort { offset: 2 });
    check_within(Limits::default(), &[snapped.clone(), packet(1, 14, "", "e")], &[("ab", cut)]);
    check_within(Limits::default(), &[snapped, whole], &[("abcd", None)]);
}

#[test]
fn lost_and_conflicting_fragments_are_gaps() {
    let body = tcp(1, 10, "", b"abcdefgh");
    for version in [4, 6] {
        let (first, other) =
            (ip(version, 7, 0, true, &body[..24]), ip(version, 7, 16, false, &[9; 12]));
        let conflict = [("", Some(Gap::ConflictingFragments))];
        check_within(Limits::default(), &[other, first.clone()], &conflict);
        check_within(Limits::default(), &[first], &[("", Some(Gap::CutShort { offset: 0 }))]);
    }
}

#[test]
fn a_filter_sees_fragments_as_their_whole_packet() {
    let body = tcp(1, 10, "", b"abcdefgh");
    for (version, link) in [(4, Linktype::RAW), (6, Linktype::LINUX_SLL)] {
        let whole = match version {
            4 => ip(4, 7, 0, false, &body),
            _ => [&[0x60, 0, 0, 0, 0, 28, 6, 9][..], &[1; 32], &body].concat(),
        };
        let parts = [ip(version, 7, 8, false, &body[8..]), ip(version, 7, 0, true, &body[..8])];
        for is_wanted in [true, false] {
            let picks = |it: &Frame| (it.bytes == on_link(link, &whole)) == is_wanted;
            let mut reassembler = Reassembler::with_filter(&picks);
            let push =
                |part: &Vec<u8>| reassembler.push(&frame(on_link(link, part), link)).unwrap();
            assert_eq!(parts.iter().flat_map(push).count(), usize::from(is_wanted));
        }
    }
}

#[test]
fn ends_resets_and_ports_used_again() {
    check(&[(10, "F", "ab"), (10, "F", "ab"), (13, "", "")], &[("ab", None)]);
    check(&[(10, "", "a"), (9, "S", ""), (11, "", "b")], &[("ab", None)]);
    check(&[(10, "", "ab"), (70, "S", "c"), (72, "", "d")], &[("ab", None), ("cd", None)]);
    check(&[(10, "F", "ab"), (9, "S", ""), (10, "", "cd")], &[("ab", None), ("cd", None)]);
    check(&[(10, "F", "ab"), (1 << 30, "", "cd")], &[("ab", None), ("cd", None)]);
    check(&[(10, "", "ab"), (99, "R", ""), (12, "", "cd")], &[("abcd", None)]);
    let after_end = ("", Some(Gap::AfterEnd));
    check(&[(10, "", "ab"), (12, "R", "why"), (12, "", "cd")], &[("ab", None), after_end]);
    check(&[], &[]);

    let mut reassembler = Reassembler::default();
    let mut push = |bytes: Vec<u8>| reassembler.push(&frame(bytes, Linktype::RAW)).unwrap();
    assert_eq!(push(packet(1, 5, "", "a")).len() + push(packet(80, 7, "", "b")).len(), 2);
    let ends = push(packet(80, 8, "R", "")).into_iter().map(|event| (event.stream, event.kind));
    assert_eq!(ends.collect::<Vec<_>>(), [(1, EventKind::End), (0, EventKind::End)]);
}

#[test]
fn a_capture_may_start_in_mid_connection() {
    let [a, b, c] = [(5, "aa"), (7, "bb"), (9, "cc")].map(|(at, data)| packet(1, at, "", data));
    check_within(Limits::default(), &[a.clone(), c, b.clone()], &[("aabbcc", None)]);
    check_within(Limits::default(), &[b, a], &[("bb", Some(Gap::BeforeStart))]);
}

#[test]
fn limits_give_gaps() {
    let limits = Limits { streams: 2, memory: 1000 };
    let far_ahead = (0..9).map(|i| packet(1, 20 + 2 * i, "", "x"));
    let packets: Vec<_> = [packet(1, 10, "", "a")].into_iter().chain(far_ahead).collect();
    check_within(limits, &packets, &[("a", Some(Gap::Late { offset: 1 }))]);
    let packets =
        [(1, 0), (2, 0), (1, 1), (3, 0), (2, 1)].map(|(port, at)| packet(port, at, "", "x"));
    check_within(limits, &packets, &[("xx", None), ("x", Some(Gap::Forgotten)), ("x", None)]);
}

#[test]
fn real_captures_hold_the_recorded_messages() {
    // It stands between the two hellos of a TLS client that was asked to retry.
    const CHANGE_CIPHER_SPEC: &[u8] = &[20, 3, 3, 0, 1, 1];
    let Some(folder) = shared("conformance/captures") else { return };
    let mut by_capture = BTreeMap::new();
    for file in folder.read_dir().unwrap().flatten() {
        let frames = Frames::open(&file.path(), None).map(Result::unwrap);
        let found = streams(Limits::default(), frames.map(|frame| (frame.bytes, frame.link)));
        assert!(found.iter().all(|stream| stream.last == Some(EventKind::End)), "{file:?}");
        by_capture.insert(file.file_name().into_string().unwrap(), found);
    }
    for name in ["http-requests", "mqtt", "pop3-client", "smtp-client", "tls-client-hello"] {
        for record in records(&format!("messages/{name}.jsonl")).unwrap() {
            let source = record["source"].as_str().unwrap();
            let wanted = hex::decode(record["hex"].as_str().unwrap()).unwrap();
            // Each message is taken from the front of a stream, so the order is checked too.
            let streams = by_capture.get_mut(source.split('#').next().unwrap()).unwrap();
            for stream in streams.iter_mut().filter(|it| it.bytes.starts_with(CHANGE_CIPHER_SPEC)) {
                stream.bytes.drain(..CHANGE_CIPHER_SPEC.len());
            }
            let stream = streams.iter_mut().find(|stream| stream.bytes.starts_with(&wanted));
            let stream = stream.unwrap_or_else(|| panic!("no stream goes on with {source}"));
            stream.bytes.drain(..wanted.len());
            assert!(!name.ends_with("client") || stream.bytes.is_empty(), "{source}");
        }
    }
}
