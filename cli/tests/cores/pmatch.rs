//! The commands on PMatch sources, and SystemC and waveforms for regular expressions.

use std::collections::BTreeMap;
use std::fs;

use pegmatite_test_support::{existing, have};
use serde_json::{Value, json};

use crate::support::{Desk, RESETS, assert_has, finish};

const MIXED: &str = "
    input on: bool  input level: i12  input x: f32  input word: string(5)  input spare: u3
    anchored  restart on 2
    <1&[\\-7-9]&.&.&.>+@0 <0&.&[1.5-]|[a-b]&.>{1,20}@2";
const ROWS: &str = "on,level,x,word,spare\n1,-7,0,c,0\n0,0,2,c,0\n1,10,0,c,0\n1,9,0,c,0\n";
const ACTIONS: &str = "{\"actions\":[[1,0],[2,2]]}\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("mixed.pmatch", MIXED);
    desk.write("rows.csv", ROWS);
    desk.write("ab.pmatch", "<a><b>@1");
    desk.write("ab.txt", "xabab");
    desk.write("two.regex", "ab\nb$");
    desk
}

#[test]
fn run_prints_an_object_for_each_file() {
    let desk = desk();
    assert_eq!(desk.output("run mixed.pmatch rows.csv rows.csv --format json"), ACTIONS.repeat(2));
    assert_eq!(desk.output("run mixed.pmatch rows.csv --engine stream --format json"), ACTIONS);
    assert_eq!(
        desk.output("run ab.pmatch ab.txt"),
        "ab.txt: 2 actions in 5 inputs\n  after input 3: @1\n  after input 5: @1\n"
    );
    assert_eq!(
        desk.output("run ab.pmatch rows.csv --input-format raw --format json"),
        "{\"actions\":[]}\n"
    );
    assert_has(&desk.output("check ab.pmatch --emit"), "s_2 <b> @1");
    assert_has(&desk.output("check mixed.pmatch"), "anchored; restart on 2");
}

#[test]
fn what_does_not_apply_is_refused() {
    let desk = desk();
    for (line, cause) in [
        ("build ab.pmatch --width 4", "--width does not apply"),
        ("run ab.pmatch ab.txt --payload udp", "--payload does not apply"),
        ("build ab.pmatch --target c", "vhdl, verilog and systemc"),
        ("build ab.pmatch --engine machine", "leave out --engine"),
        ("run mixed.pmatch ab.txt", "ab.txt:1: no column is named `on`"),
        ("run mixed.pmatch ab.txt --input-format raw", "this one reads csv"),
        ("run ab.pmatch --vcd ab.txt rows.csv", "would replace ab.txt"),
        ("run lists.peg ab.txt --vcd a.vcd", "is for pmatch and regex"),
        ("build lists.peg --target systemc", "is for pmatch and regex"),
        ("sim lists.peg --simulator systemc", "is for pmatch and regex"),
        ("sim ab.pmatch --simulator ghdl --target systemc", "leave out --target"),
        ("build two.regex --target systemc --width 4", "leave out --width"),
    ] {
        assert_has(&desk.error(line), cause);
    }
}

#[test]
fn builds_are_clean_and_their_testbenches_pass_and_can_fail() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = desk();
    let sources =
        ["mixed.pmatch", "ab.pmatch --name step", "mixed.pmatch", "-e <.>@ --language pmatch"];
    for target in ["vhdl", "verilog"] {
        for (source, reset) in sources.into_iter().zip(RESETS) {
            let build = desk.build(&format!("{source} --target {target} --reset {reset}"));
            build.assert_clean();
            let (passed, printed) = build.test();
            assert!(passed && printed.contains("PASS: "), "{printed}");
        }
        let build = desk.build(&format!("mixed.pmatch --target {target}"));
        let ports = build.manifest["ports"].as_array().unwrap().iter();
        let ports: Vec<_> =
            ports.map(|it| format!("{}:{}", it["name"].as_str().unwrap(), it["bits"])).collect();
        assert_eq!(
            ports.join(" "),
            "clk:1 rst:1 restart:1 step:1 in_on:1 in_level:12 in_x:32 in_word:40 in_spare:3 \
             valid:1 actions:3 empty:1"
        );
        assert_eq!(build.manifest["latency"], json!(3));
        desk.write("other/mixed.pmatch", &MIXED.replace("-9]", "-8]"));
        let other = desk.build(&format!("other/mixed.pmatch --target {target}"));
        fs::copy(other.top_file(), build.top_file()).unwrap();
        let (passed, printed) = build.test();
        assert!(!passed && printed.contains("wrong outputs"), "{printed}");
    }
}

#[test]
fn sim_prints_what_run_does() {
    if !have(&["ghdl", "iverilog", "verilator", "g++"])
        || existing("/usr/include/systemc").is_none()
    {
        return;
    }
    let desk = desk();
    for simulator in ["ghdl", "iverilog", "verilator", "systemc"] {
        let line = format!(
            "sim mixed.pmatch rows.csv --format json --simulator {simulator} --vcd {simulator}.vcd"
        );
        let printed = finish(&mut desk.command(&line)).expect(0);
        assert_eq!(printed.out, ACTIONS);
        assert_has(&printed.error, "agrees with the model on 4 inputs and 2 actions");
        assert_has(&desk.read(&format!("{simulator}.vcd")), "in_level");
    }
    assert_has(&desk.output("sim ab.pmatch"), "generated inputs");
    let found: Value =
        serde_json::from_str(&desk.output("sim two.regex ab.txt --target systemc --format json"))
            .unwrap();
    assert_eq!(found["values"], json!({"matches0": 3}));
}

/// For each one-bit signal, the clocks at which it rises.
fn rises(text: &str) -> BTreeMap<String, Vec<u64>> {
    let mut parser = vcd::Parser::new(text.as_bytes());
    let (mut items, mut names) = (parser.parse_header().unwrap().items, BTreeMap::new());
    while let Some(item) = items.pop() {
        match item {
            vcd::ScopeItem::Scope(scope) => items.extend(scope.items),
            vcd::ScopeItem::Var(signal) => _ = names.insert(signal.code, signal.reference),
            _ => {}
        }
    }
    let (mut rises, mut clock) = (BTreeMap::<_, Vec<_>>::new(), 0);
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(time) => clock = time / 10,
            vcd::Command::ChangeScalar(code, vcd::Value::V1) => {
                rises.entry(names[&code].clone()).or_default().push(clock);
            }
            _ => {}
        }
    }
    rises
}

#[test]
fn run_writes_inputs_states_and_actions_as_a_waveform() {
    let desk = desk();
    desk.output("run ab.pmatch ab.txt --vcd ab.vcd");
    let found = rises(&desk.read("ab.vcd"));
    assert_eq!([&found["s_1"], &found["action_1"]], [&[2, 4], &[3, 5]]);
    assert_has(&desk.read("ab.vcd"), "b01111000 ");
    desk.output("run mixed.pmatch rows.csv --vcd mixed.vcd");
    let found = rises(&desk.read("mixed.vcd"));
    assert_eq!((&found["in_on"], &found["empty"]), (&vec![1, 3], &vec![3]));
    desk.output("run two.regex ab.txt --vcd two.vcd");
    let found = rises(&desk.read("two.vcd"));
    assert_eq!([&found["action_0"], &found["action_1"], &found["end"]], [&[3], &[6], &[6]]);
}
