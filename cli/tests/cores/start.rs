//! What a newcomer meets first: `new`, `--help`, completions, colour and progress.

use std::fs;

use clap::ValueEnum;
use clap_complete::Shell;
use pegmatite_examples::ALL;
use pegmatite_test_support::{have, repository};

use crate::support::{Desk, assert_has, finish};

#[test]
fn new_offers_every_example_with_a_sample_that_runs() {
    let desk = Desk::new();
    let listed = desk.output("new");
    let rows = listed.lines().map(|line| Vec::from_iter(line.split_whitespace().take(2)));
    for row in rows {
        let printed = desk.output(&format!("new {}", row[0]));
        let original = repository().join("examples").join(row[1]);
        assert_eq!(desk.read(row[1]), fs::read_to_string(original).unwrap());
        let run = printed.lines().find_map(|line| line.strip_prefix("  pegmatite ")).unwrap();
        let ran = finish(&mut desk.command(&format!("{run} --format json")));
        assert!(ran.error.is_empty() && ran.status < 2, "{run}: {}", ran.error);
        assert!(ran.out.contains("\"accept\"") || ran.out.contains("\"actions\":[["), "{run}");
    }
    for entry in fs::read_dir(repository().join("examples")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let languages = [".peg", ".porc", ".pmatch", ".regex", ".pflang", ".pfmatch"];
        let is_offered = ALL.iter().any(|it| it.source.name == name);
        assert!(is_offered || !languages.iter().any(|it| name.ends_with(it)), "{name}");
    }
}

#[test]
fn new_replaces_nothing_and_names_a_near_miss() {
    let desk = Desk::new();
    desk.write("mine/dns.hex", "00");
    assert_has(&desk.error("new DNS.peg -o mine"), "dns.hex is in the way");
    assert!(!desk.path("mine/dns.peg").exists());
    assert_has(&desk.error("new mqt"), "a similar value exists: 'mqtt'");
}

#[test]
fn each_commands_help_has_examples_that_work() {
    if !have(&["ghdl", "iverilog", "yosys"]) {
        return;
    }
    let desk = Desk::with_examples();
    desk.write("input.json", "[1]");
    desk.shell("pegmatite run -e '.*' packets.hex -w capture.pcap");
    let help = desk.output("--help");
    let commands = help.split("Commands:\n").nth(1).unwrap().lines();
    let commands = commands.take_while(|line| !line.starts_with("  help"));
    for command in commands.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()) {
        let help = desk.output(&format!("{command} --help"));
        let examples = help.split("Examples:\n").nth(1).unwrap_or_else(|| panic!("{help}"));
        assert_has(examples, &format!("pegmatite {command}"));
        for example in examples.lines().filter(|line| line.starts_with("  ")) {
            // Nothing is written into the home folder, and `run` may well reject a packet.
            let example = example.split(" > ~").next().unwrap();
            desk.shell(&format!("{example} || [ {command}$? = run1 ]"));
        }
    }
    assert_has(&desk.output("naigama run --help"), "pegmatite naigama run -c json.byc");
}

#[test]
fn shells_complete_commands_options_and_values() {
    let desk = Desk::new();
    for shell in Shell::value_variants() {
        assert_has(&desk.output(&format!("completions {shell}")), "max-frame");
    }
    for (words, offered) in [
        ("gr", "graph"),
        ("build --forw", "--forward"),
        ("build --reset async-l", "async-low"),
        ("new mq", "mqtt"),
        ("naigama disa", "disassemble"),
    ] {
        let printed = desk.shell(&format!(
            "source <(pegmatite completions bash)
             COMP_WORDS=(pegmatite {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _pegmatite pegmatite \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo ${{COMPREPLY[@]}}"
        ));
        assert_eq!(printed.trim(), offered);
    }
}

/// What `line` prints on a terminal.
fn on_terminal(desk: &Desk, line: &str) -> String {
    let plain = "env -u NO_COLOR -u CLICOLOR -u CLICOLOR_FORCE TERM=xterm";
    desk.shell(&format!("{plain} script -qc '{line}' typescript </dev/null"))
}

#[test]
fn colour_is_for_a_terminal_and_honours_no_color() {
    if !have(&["script"]) {
        return;
    }
    let desk = Desk::new();
    desk.write("bad.peg", "S <- Missing");
    for line in ["check bad.peg", "check none.peg", "--help", "build --wrong"] {
        assert_has(&on_terminal(&desk, &format!("pegmatite {line}")), "\x1b[");
        for plain in
            [format!("NO_COLOR=1 pegmatite {line}"), format!("pegmatite {line} 2>&1 | cat")]
        {
            let printed = on_terminal(&desk, &plain);
            assert!(!printed.is_empty() && !printed.contains('\x1b'), "{plain}: {printed}");
        }
    }
}

#[test]
fn a_slow_tool_shows_progress_on_a_terminal_only() {
    if !have(&["script", "iverilog", "yosys"]) {
        return;
    }
    let desk = Desk::new();
    // The real tools, made slow to end.
    desk.shell(
        "mkdir slow; for tool in vvp yosys; do
           printf '#!/bin/sh\\n\"%s\" \"$@\" && sleep 0.7\\n' \"$(command -v $tool)\" > slow/$tool
         done; chmod +x slow/*",
    );
    let slowly = "PATH=$PWD/slow:$PATH pegmatite";
    let sim = format!("{slowly} sim lists.peg --simulator iverilog --no-stalls --frames 20");
    let printed = on_terminal(&desk, &sim);
    assert_has(&printed, "iverilog simulates, results [");
    assert_has(&printed, " 20/20 ");
    let piped = desk.shell(&sim);
    assert!(!piped.contains("simulates") && !piped.contains(['\r', '\x1b']), "{piped}");
    let synth = format!("{slowly} synth -e . --device ice40 --placements 0");
    assert_has(&on_terminal(&desk, &synth), "Yosys synthesises parser");
}
