//! The readers of input files, and the search for payloads.

use std::io::Cursor;
use std::process::Command;

use etherparse::PacketBuilder;
use pegmatite_sim::input::{Frame, Frames, InputFormat, Linktype, Payload, Transport, payload};
use pegmatite_test_support::{have, shared};
use serde_json::Value;

fn frames(name: &str, bytes: &[u8], format: Option<InputFormat>) -> Frames {
    Frames::read(name, Cursor::new(bytes.to_vec()), format)
}

/// Each frame with its place, or the error.
fn listing(name: &str, bytes: &[u8], format: Option<InputFormat>) -> Vec<String> {
    let show = |frame: Frame| {
        let cut = if frame.snapped { "..." } else { "" };
        format!("{}={}{cut}", frame.place, frame.bytes.escape_ascii())
    };
    frames(name, bytes, format).map(|read| read.map_or_else(|e| e.to_string(), show)).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn raw_input_is_never_changed() {
    assert_eq!(listing("a.txt", b"\xef\xbb\xbfa\r\n", None), [r"=\xef\xbb\xbfa\r\n"]);
    assert_eq!(listing("a.bin", b"", None), ["="]);
    assert_eq!(listing("a.hex", b"41", Some(InputFormat::Raw)), ["=41"]);
    assert_eq!(listing("a", b"\n\r\r\n", None), [r"=\n\r\r\n"]);
}

#[test]
fn lines() {
    let lines = |bytes: &[u8]| listing("a", bytes, Some(InputFormat::Lines));
    assert_eq!(lines(b"\xef\xbb\xbfa \r\n\n\xe9"), [":1=a ", ":2=", r":3=\xe9"]);
    assert_eq!(lines(&utf16("a\r\né\r\n")), [":1=a", r":2=\xc3\xa9"]);
    assert_eq!(lines(b"a\r\rb\r"), [":1=a", ":2=", ":3=b"]);
    assert_eq!(lines(b"a\rb\n\n"), [r":1=a\rb", ":2="]);
    assert_eq!(lines(b""), [""; 0]);
    assert!(lines(b"\xff\xfe\x00\xd8a")[0].contains("not valid UTF-16"));
}

#[test]
fn hex_in_its_many_spellings() {
    let text =
        "# title\r\n4a4B\r\n\r\n 4a 4b  # note\r\n0x4a, 0x4b,\r\n4a:4b\r\n\\x4a\\x4b\r\n-\r\n0x9";
    let wanted = [":2=JK", ":4=JK", ":5=JK", ":6=JK", ":7=JK", ":8=", r":9=\t"];
    assert_eq!(listing("A.HEX", text.as_bytes(), None), wanted);
    assert_eq!(listing("a.hex", &utf16(text), None), wanted);
    assert_eq!(listing("a.hex", &utf16(text)[2..], None), wanted);
    assert_eq!(listing("a.hex", text.replace('\n', "").as_bytes(), None), wanted);
    assert_eq!(listing("a.hex", b"41\r42\n43 # \xe9\n\x1a", None), [":1=A", ":1=B", ":2=C"]);
}

#[test]
fn hex_that_was_copied_as_c() {
    let full_row = "0x61, ".repeat(12);
    let text = format!(
        r#"unsigned char a[] = {{
  {full_row}
  0x62
}};
unsigned int a_len = 13;
/* Frame (3 bytes) */
static const unsigned char pkt1[3] = {{
0x23, 0x7d, /* #}} */
0x63        /* c */
}};
"\x64\x65" \
"\x66"
  {full_row}
  0x67
{{}}"#
    );
    let wanted = [":1=aaaaaaaaaaaab", ":7=#}c", ":11=def", ":13=aaaaaaaaaaaag", ":15="];
    assert_eq!(listing("a.hex", text.as_bytes(), None), wanted);
    assert!(listing("a.hex", b"char a[] = {\n0x41,", None)[0].contains(":2: the file ends here"));
}

#[test]
fn bad_hex_names_the_line_and_the_cause() {
    for (line, cause) in [
        ("4a4", "`4a4` has an odd number"),
        ("4 a", "`4` has an odd number"),
        ("4g", "'g' is not a hex digit"),
        ("0x", "'x' is not a hex digit"),
        ("\x1b[32m41\x1b[0m", "this line holds a terminal's colour codes"),
        (",", "no hex digits"),
        ("00000000: 6162 6364  abce", "what follows the bytes"),
        ("00000000: 64636261  abcd", "this dump shows words"),
        ("00000010: 6162 6364  abcd", "this row of a dump does not follow"),
        ("0000000 6261 6463", "this dump shows words"),
        ("0000000   a   b", "this row of a dump has no hex bytes"),
        (&format!("000000{}", " 61".repeat(16)), "the zeros at this line's start"),
        ("0000  61\n*", "this dump ends in `*`"),
        ("4g\n0000  61", "'g' is not a hex digit"),
        ("\"cafe\"", "a string in a hex file holds only escapes"),
        ("char a[] = {65};", "`65` in an array is not a byte"),
        ("{0x100}", "`0x100` in an array is not a byte"),
        ("{0x41}, {0x42}", "put what follows this array"),
        (":0100000041BE", "this looks like Intel HEX"),
    ] {
        let found = listing("a.hex", format!("41\n{line}\n42").as_bytes(), None);
        assert!(
            found.len() == 2 && found[1].starts_with(&format!("a.hex:2: {cause}")),
            "{found:?}"
        );
    }
}

/// Rows that repeat, text that looks like hex or a comment, blanks, and every length of a last row.
fn awkward_bytes() -> impl Iterator<Item = Vec<u8>> {
    let rows =
        [b"# a//b--|<>. x  " as &[u8], &[0; 48], b"  0123456789abcd", &[b'1'; 35], b" \xff41"];
    let all = rows.concat();
    (1..=all.len()).map(move |length| all[..length].to_vec()).chain([b"41".to_vec(), vec![0; 32]])
}

#[test]
fn dumps_by_the_real_tools_give_their_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("frame");
    for line in
        ["xxd", "xxd -a -u -g1", "xxd -c8", "hexdump -C", "od -tx1", "od -Ax -tx1z", "od -Ax -tx1"]
    {
        let (tool, flags) = line.split_once(' ').unwrap_or((line, ""));
        if !have(&[tool]) {
            continue;
        }
        let (mut text, mut wanted) = (Vec::new(), Vec::new());
        for bytes in awkward_bytes() {
            std::fs::write(&file, &bytes).unwrap();
            let dump = Command::new(tool).args(flags.split_whitespace()).arg(&file).output();
            text.extend(dump.unwrap().stdout);
            wanted.push(bytes);
        }
        let found: Vec<_> = frames("a.hex", &text, None).map(|it| it.unwrap().bytes).collect();
        assert_eq!(found, wanted, "{line}");
    }
}

#[test]
fn dumps_as_packet_tools_print_them() {
    let wireshark = "0000   47 45 54 20 2f 20 48 54 54 50 2f 31 2e 31 0d 0a   GET / HTTP/1.1..\n\
                     0010   34 31                                             41\n";
    let bare = "0000   47 45 54 20 2f 20 48 54 54 50 2f 31 2e 31 0d 0a # line\n0010   34 31\n";
    let followed = "00000000  47 45 54 20 2f 20 48 54  54 50 2f 31 2e 31 0d 0a   GET / HT TP/1.1··\n\
                    00000010  34 31                                              41\n";
    let tcpdump = "12:00:00.000000 IP 10.0.0.1.1024 > 10.0.0.2.80: Flags [P.], length 18\n\
                   \t0x0000:  4745 5420 2f20 4854 5450 2f31 2e31 0d0a  GET./.HTTP/1.1..\n\
                   \t0x0010:  3431                                     41\n";
    let from_a_page =
        "0000 47 45 54 20 2f 20 48 54 54 50 2f 31 2e 31 0d 0a GET / HTTP/1.1..\n0010 34 31\n";
    for dump in [wireshark, bare, followed, tcpdump, from_a_page] {
        let text = format!("{dump}{dump}\n4a\n");
        let found: Vec<_> =
            frames("a.hex", &utf16(&text), None).map(|it| it.unwrap().bytes).collect();
        assert_eq!(
            found,
            [b"GET / HTTP/1.1\r\n41" as &[u8], b"GET / HTTP/1.1\r\n41", b"J"],
            "{dump}"
        );
    }
    let zeros_first = listing("a.hex", b"0000 4a 4b\n0000 4a4b\n4a4b: 4a4b", None);
    assert_eq!(zeros_first, [r":1=\x00\x00JK", r":2=\x00\x00JK", ":3=JKJK"]);
    let lost_row = listing("a.hex", b"0000  61 62\n0004  63", None);
    assert_eq!(
        lost_row,
        ["a.hex:2: this row of a dump has the offset 0004, but 2 bytes come before it"]
    );
    assert!(listing("a.hex", b"00000000  61\n*\nffffffff", None)[0].contains("may fill a dump"));
}

type Order = fn(u32) -> [u8; 4];
const ORDERS: [Order; 2] = [u32::to_le_bytes, u32::to_be_bytes];

fn words(order: Order, words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|&word| order(word)).collect()
}

/// Two 16-bit fields as one word.
fn halves(order: Order, first: u32, second: u32) -> u32 {
    if order(1)[0] == 1 { second << 16 | first } else { first << 16 | second }
}

fn pcap(order: Order, mark: u32) -> Vec<u8> {
    let header = words(order, &[mark, halves(order, 2, 4), 0, 0, 3, 1]);
    [&header, &words(order, &[0, 0, 2, 2]), &b"ab"[..], &words(order, &[0, 0, 3, 9]), b"cde"]
        .concat()
}

fn pcapng(order: Order) -> Vec<u8> {
    let block = |kind, fields: &[u32], data: &[u8]| {
        let length = (12 + 4 * fields.len() + data.len()) as u32;
        [&words(order, &[kind, length]), &words(order, fields), data, &order(length)].concat()
    };
    [
        block(0x0a0d_0d0a, &[0x1a2b_3c4d, halves(order, 1, 0), u32::MAX, u32::MAX], b""),
        block(1, &[halves(order, 1, 0), 3], b""),
        block(1, &[halves(order, 101, 0), 0], b""),
        block(6, &[1, 0, 0, 2, 2], b"ab\0\0"),
        block(0x1234, &[], b""),
        block(3, &[9], b"cde\0"),
    ]
    .concat()
}

#[test]
fn captures_in_every_form() {
    for order in ORDERS {
        for bytes in [pcap(order, 0xa1b2_c3d4), pcap(order, 0xa1b2_3c4d), pcapng(order)] {
            assert_eq!(listing("any", &bytes, None), ["#1=ab", "#2=cde..."]);
            let cut = listing("cut", &bytes[..bytes.len() - 1], None);
            assert_eq!(
                cut,
                ["#1=ab", "cut#2: the capture is cut off here; the packets before are whole"]
            );
        }
    }
    let sections = ORDERS.map(pcapng).concat();
    let links: Vec<i32> = frames("a", &sections, None).map(|frame| frame.unwrap().link.0).collect();
    assert_eq!(links, [101, 1, 101, 1]);
    assert!(listing("a.pcap", b"text", None)[0].contains("not a pcap"));
    assert!(listing("a.pcap.gz", b"\x1f\x8b\x08", None)[0].contains("compressed"));
}

#[test]
fn damaged_captures_give_frames_and_at_most_one_error() {
    let mut rng = fastrand::Rng::with_seed(1);
    for bytes in ORDERS.into_iter().flat_map(|order| [pcap(order, 0xa1b2_c3d4), pcapng(order)]) {
        for _ in 0..3000 {
            let copy = pegmatite_sim::generate::damage(&bytes, &mut rng);
            let read: Vec<_> = frames("a.pcap", &copy, None).collect();
            assert!(read.iter().rev().skip(1).all(Result::is_ok), "{copy:?}");
        }
    }
}

fn udp(packet: &[u8]) -> Payload<'_> {
    payload(packet, Linktype::ETHERNET, Transport::Udp).unwrap()
}

fn udp_packet(version: u8) -> Vec<u8> {
    let link = PacketBuilder::ethernet2([1; 6], [2; 6]);
    let ip =
        if version == 4 { link.ipv4([3; 4], [4; 4], 9) } else { link.ipv6([3; 16], [4; 16], 9) };
    let mut packet = Vec::new();
    ip.udp(5, 6).write(&mut packet, b"data").unwrap();
    packet
}

fn with(packet: &[u8], changes: &[(usize, u8)]) -> Vec<u8> {
    let mut copy = packet.to_vec();
    changes.iter().for_each(|&(at, byte)| copy[at] = byte);
    copy
}

#[test]
fn payloads_behind_tags_and_before_padding() {
    for packet in [udp_packet(4), udp_packet(6)] {
        let tags = [[0x88, 0xa8, 0, 1], [0x81, 0, 0, 2]].repeat(3).concat();
        let tagged = [&packet[..12], &tags, &packet[12..], b"padding"].concat();
        assert_eq!(udp(&tagged), Payload::Found(b"data"));
        assert_eq!(payload(&tagged, Linktype::ETHERNET, Transport::Tcp).unwrap(), Payload::Skipped);
        let bare = payload(&packet[14..], Linktype::RAW, Transport::Udp).unwrap();
        assert_eq!(bare, Payload::Found(b"data"));
        for length in 0..packet.len() {
            assert_eq!(matches!(udp(&packet[..length]), Payload::Rejected(_)), length >= 14);
        }
    }
    assert!(payload(b"", Linktype(105), Transport::Udp).is_err());
}

#[test]
fn fragments_and_wrong_lengths_are_rejected_unless_of_another_protocol() {
    let packet = udp_packet(4);
    for change in
        [(20, 0x20), (21, 1), (14, 0x44), (14, 0x4f), (17, 19), (17, 33), (39, 11), (39, 13)]
    {
        assert!(matches!(udp(&with(&packet, &[change])), Payload::Rejected(_)), "{change:?}");
        assert_eq!(udp(&with(&packet, &[change, (23, 6)])), Payload::Skipped, "{change:?}");
    }
    let packet = udp_packet(6);
    let extensions = [44, 0, 0, 0, 0, 0, 0, 0, 17, 0, 0, 0, 0, 0, 0, 0];
    let packet = with(&[&packet[..54], &extensions, &packet[54..]].concat(), &[(19, 28), (20, 0)]);
    assert_eq!(udp(&packet), Payload::Found(b"data"));
    for change in [(65, 1), (65, 8), (19, 12)] {
        assert!(matches!(udp(&with(&packet, &[change])), Payload::Rejected(_)), "{change:?}");
        assert_eq!(udp(&with(&packet, &[change, (62, 6)])), Payload::Skipped, "{change:?}");
    }
}

#[test]
fn payloads_of_real_captures_equal_the_recorded_messages() {
    let Some(folder) = shared("conformance") else { return };
    let find = |source: &str, transport| {
        let (file, number) = source.split_once('#').unwrap();
        let mut packets = Frames::open(&folder.join("captures").join(file), None);
        let frame = packets.nth(number.parse::<usize>().unwrap() - 1).unwrap().unwrap();
        match payload(&frame.bytes, frame.link, transport).unwrap() {
            Payload::Found(bytes) => hex::encode(bytes),
            other => format!("{other:?}"),
        }
    };
    for (name, transport) in
        [("dns", Transport::Udp), ("snmp", Transport::Udp), ("smtp-client", Transport::Tcp)]
    {
        let records =
            std::fs::read_to_string(folder.join(format!("messages/{name}.jsonl"))).unwrap();
        for record in records.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            let (source, wanted) =
                (record["source"].as_str().unwrap(), record["hex"].as_str().unwrap());
            let found = find(source, transport);
            let agrees = match transport {
                // The recording put fragments together.
                Transport::Udp => {
                    found == wanted || found.contains("fragment") && wanted.len() > 2400
                }
                Transport::Tcp => !found.is_empty() && wanted.starts_with(&found),
            };
            assert!(agrees, "{source}: {found}");
        }
    }
    let count =
        |file: std::fs::DirEntry| Frames::open(&file.path(), None).map(Result::unwrap).count();
    let packets: usize = folder.join("captures").read_dir().unwrap().flatten().map(count).sum();
    assert_eq!(packets, 1528);
}
