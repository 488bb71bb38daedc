//! `graph`, and the data sheet that `build` writes.

use std::collections::HashMap;
use std::fs;
use std::io::BufReader;

use pegmatite_test_support::have;
use vcd::{Command, Value};

use crate::support::{Desk, FIREWALL, assert_has, finish};

#[test]
fn every_engine_and_language_is_drawn_with_its_sources_names() {
    if !have(&["dot"]) {
        return;
    }
    let desk = Desk::with_examples();
    desk.output("naigama compile -b -i netstrings.peg -o netstrings.byc");
    for (arguments, label) in [
        ("netstrings.peg", "Netstring"),
        ("json.peg --engine scaffold", "Value"),
        ("json.peg --engine machine", "call Value"),
        ("netstrings.byc", "offset 0"),
        ("pop3.porc", "$line"),
        ("web_attacks.regex", "pattern 3"),
        ("http_get.pflang", "accept"),
        ("firewall.pfmatch", "clause 2"),
        ("overheat.pmatch", "action @0"),
        ("-e !''", "main_0"),
    ] {
        let dot = desk.output(&format!("graph {arguments}"));
        desk.output(&format!("graph {arguments} -o graph.DOT"));
        desk.output(&format!("graph {arguments} -o graph.svg"));
        let svg = desk.read("graph.svg");
        assert_eq!(desk.read("graph.DOT"), dot);
        assert_eq!(desk.output(&format!("graph {arguments} --format svg")), svg);
        assert_has(&dot, label);
        assert_has(&svg, label);
        // Graphviz counts the nodes that it reads.
        let nodes = desk.shell("gc -n graph.DOT").split_whitespace().next().unwrap().to_owned();
        assert_eq!(svg.matches("<rect").count().to_string(), nodes, "{arguments}");
    }
}

#[test]
fn a_large_picture_says_what_it_leaves_out_and_a_wrong_name_is_refused() {
    let desk = Desk::with_examples();
    let printed = finish(&mut desk.command("graph json.peg --max-boxes 7 --format svg")).expect(0);
    assert_eq!(printed.out.matches("<rect").count(), 7);
    for text in [printed.out, printed.error] {
        assert_has(&text, "the picture has the 7 of ");
    }
    assert_has(&desk.error("graph json.peg -o json.peg"), "name it *.svg or *.dot");
    assert_has(&desk.error("graph json.peg -o no/json.svg"), "cannot write no/json.svg");
}

fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    let (_, rest) = text.split_once(before).unwrap_or_else(|| panic!("no {before}"));
    rest.split(after).next().unwrap()
}

/// The clocks at which each output stream gives a beat, from the first beat in.
fn beats_in_waveform(desk: &Desk) -> Vec<(usize, &'static str)> {
    let mut parser = vcd::Parser::new(BufReader::new(fs::File::open(desk.path("w.vcd")).unwrap()));
    let mut items = parser.parse_header().unwrap().items;
    let mut names = HashMap::new();
    // Icarus has the core's ports in the one scope below the testbench.
    while names.is_empty() {
        for item in std::mem::take(&mut items) {
            match item {
                vcd::ScopeItem::Scope(scope) => items.extend(scope.items),
                vcd::ScopeItem::Var(it) => _ = names.insert(it.reference, it.code),
                _ => {}
            }
        }
    }
    let (mut now, mut before, mut clock, mut beats) =
        (HashMap::new(), HashMap::new(), None, vec![]);
    for command in parser.map(Result::unwrap) {
        match command {
            Command::Timestamp(_) => before.clone_from(&now),
            Command::ChangeScalar(code, value) => _ = now.insert(code, value),
            _ => {}
        }
        if command != Command::ChangeScalar(names["clk"], Value::V1) {
            continue;
        }
        let is_high =
            |name: String| names.get(&name).and_then(|it| before.get(it)) == Some(&Value::V1);
        let passes =
            |stream| is_high(format!("{stream}_tvalid")) && is_high(format!("{stream}_tready"));
        clock = clock.map(|it| it + 1).or(passes("s_axis").then_some(0));
        let given = ["m_event", "m_result"].into_iter().filter(|it| passes(it));
        beats.extend(given.filter_map(|stream| Some((clock?, stream))));
    }
    beats
}

#[test]
fn the_data_sheets_timing_is_that_of_the_simulated_hdl() {
    if !have(&["iverilog"]) {
        return;
    }
    let desk = Desk::with_examples();
    for arguments in [
        "lists.peg",
        "lists.peg --width 4 --lanes 2",
        "lists.peg --engine machine",
        "json.peg --engine scaffold",
        "pop3.porc",
        "web_attacks.regex --width 2",
        "firewall.pfmatch --width 8 --forward",
        FIREWALL,
    ] {
        desk.shell(&format!("pegmatite build {arguments} --name it -o out"));
        let page = desk.read("out/it.html");
        desk.write(
            "sample.hex",
            between(&page, "<pre id=\"sample\">", "<").lines().next().unwrap(),
        );
        let sim = "sample.hex --simulator iverilog --no-stalls --vcd w.vcd --format json";
        assert_has(&desk.shell(&format!("pegmatite sim {arguments} {sim}")), "\"accept\"");
        let beats = beats_in_waveform(&desk);
        let rows = between(&page, "<th>Beat</th></tr>\n", "</table>");
        assert_eq!(rows.lines().count(), beats.len(), "{arguments}: {rows}");
        for (row, (clock, stream)) in rows.lines().zip(&beats) {
            assert_has(row, &format!("<td>{clock}</td><td>{stream}</td>"));
        }
        assert_has(rows, "<td>m_result</td><td>accept, ");
        let (last, _) = beats.iter().rfind(|it| it.1 == "m_result").unwrap();
        assert_has(&page, &format!("<td>{last} clocks from the first beat"));
    }
}

#[test]
fn the_data_sheet_stands_alone_and_agrees_with_the_manifest() {
    let desk = Desk::with_examples();
    for source in ["lists.peg --flows 4", "dns_pointers.peg", "overheat.pmatch"] {
        let build = desk.build(&format!("{source} --reset async-low"));
        let manifest = &build.manifest;
        let path = build.folder.path().join(manifest["datasheet"].as_str().unwrap());
        let page = fs::read_to_string(path).unwrap();
        assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());
        assert!(!page.contains("src=") && !page.contains("<script"));
        assert_eq!(page.matches("<svg").count(), 2, "{source}");
        assert_has(&page, &format!("<td>{}: ", manifest["engine"].as_str().unwrap()));
        assert_has(&page, &format!("<h3>{}</h3>", source.split(' ').next().unwrap()));
        for port in manifest["ports"].as_array().unwrap() {
            let direction = port["direction"].as_str().unwrap().trim_end_matches("put");
            let name = port["name"].as_str().unwrap();
            assert_has(
                &page,
                &format!("<td>{name}</td><td>{direction}</td><td>{}</td>", port["bits"]),
            );
        }
        for (key, most) in manifest["limits"].as_object().into_iter().flatten() {
            assert_has(&page, &format!("<td>{key}</td><td>{most}</td>"));
        }
        if let Some(latency) = manifest["latency"].as_u64() {
            assert_has(&page, &format!("<td>{latency} clocks from"));
        }
    }
}
