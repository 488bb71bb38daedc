//! Proofs, for the primitives and for a small core of each engine, that the VHDL and the Verilog
//! are one circuit, and that an output stream holds a beat until it is taken.

mod yosys;

use std::fs;

use pegmatite_test_support::{have, repository};

use crate::support::{Build, Desk};
use yosys::{Stream, Twins};

const TOOLS: [&str; 3] = ["ghdl", "yosys", "yosys-abc"];

const NESTED: &str = "Frame <- { List } !.\nList <- '(' List* ')' / 'a' LEN(., .*, be)";

fn generics(primitive: &str) -> &'static [(&'static str, u32)] {
    match primitive {
        "pegmatite_fifo" => &[("WIDTH", 4), ("DEPTH_BITS", 3), ("SLACK", 2)],
        "pegmatite_stack" => &[("WIDTH", 4), ("DEPTH", 5)],
        "pegmatite_ram" | "pegmatite_loaded_ram" => &[("WIDTH", 8), ("ADDRESS_BITS", 3)],
        _ => &[],
    }
}

#[test]
fn the_primitives_are_twins_and_hold_their_outputs() {
    if !have(&TOOLS) {
        return;
    }
    let (desk, mut names) = (Desk::new(), Vec::new());
    for library in ["stdlib-vhdl/hdl", "stdlib-verilog/hdl"] {
        for path in fs::read_dir(repository().join(library)).unwrap().map(|it| it.unwrap().path()) {
            fs::copy(&path, desk.path("").join(path.file_name().unwrap())).unwrap();
            names.push(path.file_stem().unwrap().to_str().unwrap().to_string());
        }
    }
    names.sort();
    names.dedup();
    assert!(names.len() >= 12, "{names:?}");
    let folder = desk.path("");
    for name in names {
        let twins = Twins::new(&folder, std::slice::from_ref(&name), generics(&name), false);
        assert!(twins.are_equivalent(), "{name}");
        if desk.read(&format!("{name}.v")).contains("out_ready") {
            let bits = generics(&name).first().map_or(8, |it| it.1);
            let payload = vec![("out_data".into(), bits.into())];
            let out = Stream { valid: "out_valid".into(), ready: "out_ready".into(), payload };
            assert_eq!(twins.hold(&[out]), [true; 2], "{name}");
        }
    }
}

/// The Verilog build, with the VHDL beside it.
fn both(desk: &Desk, source: &str) -> Build {
    let [vhdl, verilog] =
        ["vhdl", "verilog"].map(|it| desk.build(&format!("{source} --name core --target {it}")));
    for file in vhdl.sources() {
        fs::copy(vhdl.folder.path().join(file), verilog.folder.path().join(file)).unwrap();
    }
    verilog
}

fn twins(build: &Build, cuts_rams: bool) -> Twins<'_> {
    let stems = build.sources().into_iter().map(|it| it.trim_end_matches(".v").to_string());
    Twins::new(build.folder.path(), &Vec::from_iter(stems), &[], cuts_rams)
}

fn output_streams(build: &Build) -> Vec<Stream> {
    let ports = build.manifest["ports"].as_array().unwrap();
    let stream = |prefix: &str| {
        let payload = ports.iter().filter(|it| it["direction"] == "output").filter_map(|port| {
            let name = port["name"].as_str().filter(|it| it.starts_with(prefix))?;
            (!name.ends_with("tvalid")).then(|| (name.into(), port["bits"].as_u64().unwrap()))
        });
        let [valid, ready] = ["tvalid", "tready"].map(|it| format!("{prefix}{it}"));
        Some(Stream { valid, ready, payload: payload.collect() })
            .filter(|it| !it.payload.is_empty())
    };
    ["m_result_", "m_event_", "m_axis_"].into_iter().filter_map(stream).collect()
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("nested.peg", NESTED);
    desk.write("plain.peg", "List <- '(' List* ')' / LEN(., .*, be)");
    desk.write("lines.porc", "$main $size (match \"L\") (jmp #1)\n$size $body true (latch_num_ascii r1)\n$body $end true (jmp r1)\n");
    desk.write("two.regex", "a+b\nc{9}$\n");
    desk.write("web.pflang", "tcp port 80");
    desk.write("pair.pmatch", "<a><b>{9}@0");
    desk
}

#[test]
fn a_core_of_each_engine_is_one_circuit_and_holds_its_outputs() {
    if !have(&TOOLS) {
        return;
    }
    let desk = desk();
    // Large RAMs are too much to spell out as registers. They have proofs of their own.
    for (source, cuts_rams) in [
        ("nested.peg --engine stream --max-frame 15 --max-depth 3", false),
        ("plain.peg --engine scaffold --max-frame 7", false),
        ("nested.peg --engine machine --max-frame 7", true),
        ("web.pflang --width 4", false),
        ("two.regex --width 2", false),
        ("lines.porc --max-frame 15 --flows 2", false),
        ("two.regex --max-frame 15 --lanes 2 --width 2 --forward", true),
        ("pair.pmatch", false),
    ] {
        let build = both(&desk, source);
        let (twins, streams) = (twins(&build, cuts_rams), output_streams(&build));
        assert!(twins.are_equivalent(), "{source}");
        // A PMatch core has no handshake.
        if !source.contains(".pmatch") {
            assert_eq!(twins.hold(&streams), [true; 2], "{source}");
        }
    }
}

#[test]
fn a_fault_in_one_hdl_fails_each_proof() {
    if !have(&TOOLS) {
        return;
    }
    let build = both(&desk(), "two.regex");
    let edit = |file: &str, right: &str, wrong: &str| {
        let path = build.folder.path().join(file);
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.contains(right), "{text}");
        fs::write(path, text.replace(right, wrong)).unwrap();
    };
    edit("core.v", "8'h62", "8'h64");
    assert!(!twins(&build, false).are_equivalent());
    edit("core_fifo.v", "if (out_free) out_data", "out_data");
    assert_eq!(twins(&build, false).hold(&output_streams(&build)), [true, false]);
}
