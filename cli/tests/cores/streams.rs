//! PORC, `--flows` and `--reassemble`, through the commands.

use std::collections::BTreeMap;

use pegmatite_test_support::{have, records, repository, run, shared};
use serde_json::{Value, json};

use crate::support::{Desk, assert_has, finish};

const COUNTED: &str = "$main $a true (latch_num_bin r1 #1)\n$a $end true (jmp r1)\n";

fn objects(printed: &str) -> Vec<Value> {
    printed.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn desk() -> Desk {
    let desk = Desk::new();
    for name in ["http", "pop3", "smtp"].map(|name| format!("{name}.porc")) {
        desk.write(
            &name,
            &std::fs::read_to_string(repository().join("examples").join(&name)).unwrap(),
        );
    }
    desk.write("counted.porc", COUNTED);
    desk.write("words.regex", "ab+c\n^x\n");
    desk
}

#[test]
fn run_gives_a_result_for_each_message() {
    let desk = desk();
    desk.write("in.hex", "0161 00\n-\n00 0261\n");
    let printed = finish(&mut desk.command("run counted.porc in.hex --format json")).expect(1);
    let accept = |frame, start, r1: u32| json!({"frame": frame, "status": "accept", "start": start, "length": r1 + 1, "values": {"r1": r1}});
    let reason = "at offset 3 in $a, the stream ends inside a message";
    let reject = json!({"frame": 2, "status": "reject", "start": 1, "reason": reason});
    assert_eq!(objects(&printed.out), [accept(0, 0, 1), accept(0, 2, 0), accept(2, 0, 0), reject]);
    let text = finish(&mut desk.command("run counted.porc in.hex --max-frame 1")).expect(1).out;
    assert_has(&text, "frame 0 (in.hex:1, at 0): limit: a message needs more than --max-frame 1");
}

#[test]
fn built_cores_are_clean_pass_and_state_their_memory() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = desk();
    for (turn, arguments) in [
        "smtp.porc",
        "counted.porc --width 8 --flows 5 --reset async-low",
        "lists.peg --flows 16 --max-depth 8",
        "lists.peg --flows 3 --width 2",
        "words.regex --flows 2 --width 4",
    ]
    .into_iter()
    .enumerate()
    {
        for target in ["vhdl", "verilog"] {
            let build = desk.build(&format!("{arguments} --target {target}"));
            build.assert_clean();
            let (passed, printed) = build.test();
            assert!(passed && printed.contains("PASS"), "{arguments}: {printed}");
            if turn == 2 {
                let bits = |key: &str| build.manifest["flows"][key].as_u64().unwrap();
                assert!(bits("stack_bits") >= 8 && bits("stack_bits") % 8 == 0);
                assert_eq!(bits("ram_bits"), 16 * (bits("state_bits") + bits("stack_bits")));
            }
            if turn < 3 {
                build.plant_fault();
                assert_has(&build.test().1, "FAIL");
            }
        }
    }
}

#[test]
fn the_c_passes_its_own_test() {
    if have(&["gcc"]) {
        let build = desk().build("smtp.porc --target c");
        run(build.folder.path(), "gcc -std=c99 -o smtp_test smtp_test.c smtp.c");
        assert_has(&run(build.folder.path(), "env ./smtp_test"), "PASS: 100 streams");
    }
}

/// The lengths that `command` gives for what clients send in a capture.
fn lengths(desk: &Desk, command: &str, capture: &str, port: u32) -> Vec<u64> {
    let path = shared(&format!("conformance/captures/{capture}")).unwrap();
    let mut command = desk.command(&format!("{command} --payload tcp --reassemble --format json"));
    let printed =
        finish(command.arg(path).arg("--filter").arg(format!("dst port {port}"))).expect(0);
    let results = objects(&printed.out);
    assert!(results.iter().all(|it| it["flow"].as_str().unwrap().ends_with(&format!(":{port}"))));
    results.iter().map(|it| it["length"].as_u64().unwrap()).collect()
}

#[test]
fn captures_give_the_recorded_lengths() {
    let Some(requests) = records("messages/http-requests.jsonl") else { return };
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let mut expected: BTreeMap<(&str, &str, u32), Vec<u64>> = BTreeMap::new();
    let capture = |record: &Value| {
        record["source"].as_str().unwrap().split('#').next().unwrap().to_owned().leak() as &str
    };
    for record in &requests {
        let length = record["hex"].as_str().unwrap().len() as u64 / 2;
        expected.entry(("http", capture(record), 80)).or_default().push(length);
    }
    for (name, port) in [("pop3", 110), ("smtp", 25)] {
        for record in records(&format!("messages/{name}-client.jsonl")).unwrap() {
            let all = expected.entry((name, capture(&record), port)).or_default();
            let [commands, sizes] =
                ["commands", "command_lengths"].map(|it| record[it].as_array().unwrap());
            for (command, size) in commands.iter().zip(sizes) {
                let before =
                    if command.as_str().unwrap().starts_with('(') { all.pop() } else { None };
                all.push(before.unwrap_or(0) + size.as_u64().unwrap());
            }
        }
    }
    let desk = desk();
    for (turn, ((name, capture, port), recorded)) in expected.into_iter().enumerate() {
        let mut found = lengths(&desk, &format!("run {name}.porc"), capture, port);
        let (simulator, width) = [("ghdl", 16), ("iverilog", 1)][turn % 2];
        let sim = format!(
            "sim {name}.porc --flows 16 --no-stalls --simulator {simulator} --width {width}"
        );
        assert_eq!(lengths(&desk, &sim, capture, port), found, "{capture}");
        // The records leave out the same request sent again.
        if name == "http" && capture.starts_with("vlan") {
            found.dedup();
        }
        assert_eq!(found, recorded, "{capture}");
    }
}

#[test]
fn a_lost_packet_is_reported_as_a_gap() {
    let Some(path) = shared("conformance/captures/smtp-data.pcap") else { return };
    if !have(&["ghdl"]) {
        return;
    }
    let (mut capture, mut at) = (std::fs::read(path).unwrap(), 24);
    let size = |capture: &[u8], at: usize| {
        16 + u32::from_le_bytes(capture[at + 8..][..4].try_into().unwrap()) as usize
    };
    (0..7).for_each(|_| at += size(&capture, at));
    capture.drain(at..at + size(&capture, at));
    let desk = desk();
    std::fs::write(desk.path("lost.pcap"), capture).unwrap();
    for (command, status) in [("run", 1), ("sim --flows 1 --simulator ghdl", 0)] {
        let line =
            format!("{command} smtp.porc lost.pcap --payload tcp --reassemble --format json");
        let results = objects(&finish(&mut desk.command(&line)).expect(status).out);
        assert_eq!(results.len(), 2, "{results:?}");
        assert_eq!((&results[0]["length"], &results[1]["gap"]), (&json!(28), &json!(true)));
        assert_has(
            results[1]["reason"].as_str().unwrap(),
            "lacks 32 of the stream's bytes, from offset 28",
        );
    }
}

#[test]
fn too_few_flows_for_a_capture_are_refused_with_the_number_needed() {
    let Some(path) = shared("conformance/captures/web-browsing.pcap") else { return };
    let line = "sim words.regex --flows 2 --simulator ghdl --payload tcp --reassemble";
    assert_has(
        &finish(desk().command(line).arg(path)).expect(2).error,
        "18 streams are open at once",
    );
}
