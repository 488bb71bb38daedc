//! `pegmatite run`, as a user runs it.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use pegmatite_test_support::{repository, shared};
use serde_json::{Value, json};

const DIGITS: &str = "Digits <- [0-9]+ !.";
/// Ethernet and IPv4 headers, and a UDP datagram that carries `42`.
const UDP_PACKET: &str = "020000000001 020000000002 0800 \
                          4500 001e 0001 0000 40 11 0000 c0000201 c0000202 \
                          c000 0007 000a 0000 3432";

/// `pegmatite run` in the repository's root, with `first` as arguments and `rest` split at spaces.
fn start(first: &[&str], rest: &str) -> Child {
    Command::new(env!("CARGO_BIN_EXE_pegmatite"))
        .arg("run")
        .args(first)
        .args(rest.split_whitespace())
        .current_dir(repository())
        .env("NO_COLOR", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// The exit status, standard output and standard error.
fn feed(mut child: Child, input: impl AsRef<[u8]>) -> (i32, String, String) {
    // After an error it reads no input.
    child.stdin.take().unwrap().write_all(input.as_ref()).ok();
    let output = child.wait_with_output().unwrap();
    let [out, error] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code().unwrap(), out, error)
}

fn run(grammar: &str, options: &str, input: impl AsRef<[u8]>) -> (i32, String, String) {
    feed(start(&["-e", grammar], options), input)
}

fn objects(out: &str) -> Vec<Value> {
    out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn json_has_the_fields_that_apply() {
    let full = "LET(n, [0-9], dec) {:all: {:key: [a-z] } '=' TAKE(n, .*) } __end 7";
    let (status, out, error) = run(full, "- --format json", "2k=vvrest");
    let wanted = r#"{"frame":0,"status":"accept","length":5,"code":7,"values":{"n":2},"captures":[[0,1,4],[1,1,1]]}"#;
    assert_eq!((status, out.trim_end(), &*error), (0, wanted, ""));

    let (status, out, _) =
        run(DIGITS, "- --format json --input-format lines --max-frame 3", "12\n1x\n1234\n");
    let expected = ["[0-9]", "the end of the input"];
    let wanted = [
        json!({"frame": 0, "status": "accept", "length": 2, "code": 0}),
        json!({"frame": 1, "status": "reject", "offset": 1, "rule": "Digits", "expected": expected}),
        json!({"frame": 2, "status": "limit"}),
    ];
    assert_eq!((status, objects(&out)), (1, wanted.into()));
}

#[test]
fn text_shows_values_captures_and_where_a_reject_is() {
    let grammar = "Frame <- Field+ ';'\n\
                   Field <- LET(size, [0-9], dec) TAKE(size, Pair*)\n\
                   Pair <- {:pair: . . }";
    let frames = "3261623b7a\n3200ff3b\n336162633b\n39613b\n320a6121\n3200ff00\n-\n";
    let (status, out, _) = run(grammar, "- --input-format hex", frames);
    assert_eq!(status, 1);
    insta::assert_snapshot!(out, @r#"
    frame 0 (<stdin>:1): accept, 4 of 5 bytes, size=2
      capture 0 (pair), 2 bytes at 1: "ab"
    frame 1 (<stdin>:2): accept, 4 bytes, size=2
      capture 0 (pair), 2 bytes at 1: 00 ff
    frame 2 (<stdin>:3): reject at offset 4 (the end of a length field) in Frame > Field > Pair: expected another byte
      3abc;
          ^
    frame 3 (<stdin>:4): reject at offset 1 in Frame > Field: expected 9 bytes for a length field, with 2 left
      9a;
       ^
    frame 4 (<stdin>:5): reject at offset 3 (line 2) in Frame: expected [0-9] or ';'
      2\na!
          ^
    frame 5 (<stdin>:6): reject at offset 3 in Frame: expected [0-9] or ';'
      32 00 ff 00
               ^
    frame 6 (<stdin>:7): reject at offset 0 (the frame is empty) in Frame > Field: expected [0-9]
    7 frames: 2 accepted, 5 rejected
    "#);
}

#[test]
fn limits_hold_only_where_they_are_given() {
    let nested = "A <- '(' A ')' / LEN([0-9], A, dec) / 'x'";
    let deep = format!("{}x{}", "(".repeat(40_000), ")".repeat(40_000));
    assert_eq!(run(nested, "-", deep).1, "frame 0 (<stdin>): accept, 80001 bytes\n");
    assert_eq!(run(nested, "- --max-depth 3 --max-frame 5", "((x))").0, 0);
    for (grammar, options, frame, cause) in [
        (nested, "- --max-frame 4", "((x))", "the frame's length, 5, is past --max-frame"),
        (nested, "- --max-depth 2", "((x))", "recursive calls reach depth 3, past --max-depth"),
        ("TAKE(1, TAKE(1, .))", "- --max-depth 1", "x", "length fields reach depth 2"),
        ("A <- 'x' AT(0, A)", "-", "x", "an `AT` or `SEEK` leads back to itself"),
    ] {
        let (status, out, _) = run(grammar, options, frame);
        assert!(status == 1 && out.contains(&format!("limit: {cause}")), "{out}");
    }
}

#[test]
fn a_packet_is_skipped_rejected_or_parsed() {
    let arp = UDP_PACKET.replace("0800", "0806");
    let fragment = UDP_PACKET.replace("0001 0000", "0001 2000");
    let packets = [UDP_PACKET, &arp, &fragment].join("\n");
    let (status, out, _) =
        run(DIGITS, "- --input-format hex --payload udp --format json", &packets);
    let wanted = [
        json!({"frame": 0, "status": "accept", "length": 2, "code": 0}),
        json!({"frame": 1, "status": "skipped"}),
        json!({"frame": 2, "status": "reject", "reason": "the packet is an IP fragment"}),
    ];
    assert_eq!((status, objects(&out)), (1, wanted.into()));
    let (_, out, _) = run(DIGITS, "- --input-format hex --payload tcp", &packets);
    assert!(out.ends_with("3 frames: 3 skipped\n"), "{out}");
}

#[test]
fn recorded_messages_are_accepted_in_their_captures() {
    let Some(folder) = shared("conformance") else { return };
    for (example, messages, capture, payload) in [
        ("dns", "dns", "web-browsing.pcap", "udp"),
        ("tls_client_hello", "tls-client-hello", "tls-mixed.pcap", "tcp"),
    ] {
        let path = folder.join("captures").join(capture);
        let options = format!("--payload {payload} --format json");
        let child = start(&[&format!("examples/{example}.peg"), path.to_str().unwrap()], &options);
        let results = objects(&feed(child, "").1);
        assert!(results.iter().any(|result| result["status"] != "accept"));

        let recorded = fs::read_to_string(folder.join(format!("messages/{messages}.jsonl")));
        let recorded = objects(&recorded.unwrap());
        let sources = recorded.iter().map(|message| message["source"].as_str().unwrap());
        let packets = sources.filter_map(|source| source.strip_prefix(capture)?[1..].parse().ok());
        let packets: Vec<usize> = packets.collect();
        assert!(!packets.is_empty());
        for packet in packets {
            assert_eq!(results[packet - 1]["status"], "accept", "{capture}#{packet}");
        }
    }
}

#[test]
fn frames_are_numbered_through_all_inputs() {
    let inputs = "examples/netstrings.peg examples/netstrings.hex";
    assert_eq!(feed(start(&[], inputs), "").0, 0);
    let (status, out, _) = feed(start(&[], &format!("{inputs} -")), "x");
    assert!(status == 1 && out.contains("frame 3 (examples/netstrings.hex:13): accept"), "{out}");
    assert!(out.contains("frame 4 (<stdin>): reject"), "{out}");
    assert!(out.ends_with("5 frames: 4 accepted, 1 rejected\n"), "{out}");
}

#[test]
fn an_import_is_found_beside_its_file_or_in_the_working_folder() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.peg");
    let text = "Both <- Mark Netstrings\nimport 'mark.peg';\nimport 'examples/netstrings.peg';";
    fs::write(&main, text).unwrap();
    fs::write(folder.path().join("mark.peg"), "Mark <- '>'").unwrap();
    assert_eq!(feed(start(&[main.to_str().unwrap()], "-"), ">1:a,").0, 0);
}

#[test]
fn errors_name_their_cause_and_exit_with_2() {
    for (arguments, input, cause) in [
        ("examples/json.peg", "", "`run` needs an input"),
        ("examples/json.peg lost.bin", "", "lost.bin: cannot read this input"),
        ("examples/json.peg examples", "", "examples: cannot read this input"),
        ("lost.peg -", "", "cannot read lost.peg"),
        (
            "examples/json.hex examples/json.peg",
            "",
            "cannot tell the language of examples/json.hex",
        ),
        ("- -", "'a'", "standard input can be read only once"),
        ("- examples/json.hex", "A <- B", "error[E0201]: unknown rule `B`"),
        ("-e . - --input-format hex", "4g", "<stdin>:1: 'g' is not a hex digit"),
        ("-e . - --input-format pcap", "text", "<stdin>: is not a pcap or pcapng capture"),
        ("-e . - --input-format csv", "", "reads bytes, not csv"),
    ] {
        let (status, out, error) = feed(start(&[], arguments), input);
        assert!(status == 2 && out.is_empty() && error.contains(cause), "{arguments}: {error}");
    }
}

#[test]
fn results_before_an_error_are_printed() {
    let (status, out, error) = run(DIGITS, "- --input-format hex", "31\n3\n31\n");
    assert_eq!((status, &*out), (2, "frame 0 (<stdin>:1): accept, 1 byte\n"));
    assert!(error.contains("<stdin>:2: `3` has an odd number"), "{error}");
}

#[test]
fn an_input_without_frames_gets_a_warning() {
    let (status, out, error) = run(DIGITS, "- --input-format hex", "# only a comment\n");
    assert_eq!((status, &*out, &*error), (0, "", "warning: <stdin> holds no frame\n"));
}

#[test]
fn a_reject_that_comes_of_how_the_input_was_read_gets_a_note() {
    let cases: [(&str, &[u8], &str); 7] = [
        ("raw", b"42\n", "`--input-format lines` accepts"),
        ("raw", b"0x34 0x32", "`--input-format hex` accepts"),
        ("raw", b"\xef\xbb\xbf42", "byte-order mark"),
        ("lines", b"42\n\n\n", "<stdin>:2: a blank line is a frame too"),
        ("lines", b"42 \n", "the blanks round this line"),
        ("lines", b"42\xb0\n", "this line is not UTF-8"),
        ("hex", UDP_PACKET.as_bytes(), "`--payload udp` accepts"),
    ];
    for (format, input, note) in cases {
        let (status, _, error) = run(DIGITS, &format!("- --input-format {format}"), input);
        assert!(status == 1 && error.lines().count() == 1 && error.contains(note), "{error}");
    }
    for (format, input) in [("raw", "4x2\n"), ("lines", "4x2\n"), ("hex", "-\n34 20\n")] {
        assert_eq!(run(DIGITS, &format!("- --input-format {format}"), input).2, "");
    }
}

#[test]
fn a_piped_frame_is_answered_at_once_and_a_closed_pipe_ends_the_run_quietly() {
    for format in ["lines", "hex"] {
        let mut child = start(&["-e", DIGITS], &format!("- --input-format {format}"));
        child.stdin.as_mut().unwrap().write_all(b"31\n").unwrap();
        let answer = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        assert!(answer.starts_with("frame 0 (<stdin>:1): accept"), "{answer}");
        // More than a pipe holds, in case another test's child has the reading end for a moment.
        let (status, _, error) = feed(child, "31\n".repeat(10_000));
        assert_eq!((status, &*error), (2, ""));
    }
}
