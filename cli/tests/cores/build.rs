//! What `build` writes, and what it leaves alone.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use pegmatite_test_support::have;
use serde_json::{Value, json};

use crate::support::{Build, Desk, LISTS, assert_has, examples, files, finish};

fn ports(build: &Build) -> Vec<String> {
    let text = |field: &Value| field.to_string().replace('"', "");
    let ports = build.manifest["ports"].as_array().unwrap().iter();
    ports.map(|port| ["name", "direction", "bits"].map(|key| text(&port[key])).join(" ")).collect()
}

#[test]
fn the_default_is_vhdl_in_a_folder_named_after_the_source() {
    let desk = Desk::new();
    assert_has(&desk.output("build lists.peg"), "build/lists/lists.vhd");
    let manifest: Value = serde_json::from_str(&desk.read("build/lists/lists.json")).unwrap();
    let expected = json!({
        "format": 1, "top": "lists", "engine": "stream", "values": ["size"], "handlers": [],
        "captures": ["field", "text"], "limits": {"max_frame": 65535, "max_depth": 64},
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&manifest[key], value, "{key}");
    }
    let listed = [&manifest["files"], &manifest["testbench"]["vectors"]];
    for file in listed.into_iter().flat_map(|files| files.as_array().unwrap()) {
        assert!(desk.path("build/lists").join(file.as_str().unwrap()).is_file(), "{file}");
    }
}

#[test]
fn the_manifest_has_the_contracts_ports() {
    let desk = Desk::new();
    let mut found = ports(&desk.build("lists.peg --target verilog --reset async-low"));
    found.sort();
    let expected = "clk input 1, m_event_tdata output 96, m_event_tlast output 1, \
        m_event_tready input 1, m_event_tvalid output 1, m_result_tdata output 96, \
        m_result_tready input 1, m_result_tvalid output 1, rst_n input 1, s_axis_tdata input 8, \
        s_axis_tkeep input 1, s_axis_tlast input 1, s_axis_tready output 1, s_axis_tvalid input 1";
    assert_eq!(found.join(", "), expected);

    let plain = ports(&desk.build("-e [0-9]+")).join(", ");
    assert!(plain.contains("rst input 1") && plain.contains("m_result_tdata output 64"));
    assert!(!plain.contains("m_event"));
}

#[test]
fn options_reach_the_manifest_and_the_header() {
    let options = "--name deep --engine stream --width 1 --reset sync-low";
    let build = Desk::new().build(&format!("lists.peg {options} --max-frame 99 --max-depth 7"));
    assert_eq!(build.manifest["limits"], json!({"max_frame": 99, "max_depth": 7}));
    assert!(build.sources().iter().all(|file| file.starts_with("deep")));
    let text = fs::read_to_string(build.top_file()).unwrap();
    for part in ["Source: lists.peg", options, "--max-frame 99 --max-depth 7"] {
        assert_has(&text, part);
    }
}

#[test]
fn the_same_source_and_options_give_the_same_bytes_from_any_folder() {
    let desk = Desk::new();
    for example in examples() {
        let text = fs::read_to_string(&example).unwrap();
        desk.write("one/a.peg", &text);
        desk.write("other/a.peg", &text);
        for target in ["vhdl", "verilog"] {
            let [one, other] = ["one", "other"].map(|folder| {
                files(desk.build(&format!("{folder}/a.peg --target {target}")).folder.path())
            });
            assert!(one == other, "{} as {target}", example.display());
        }
    }
}

#[test]
fn a_source_may_come_as_text_or_on_standard_input() {
    let desk = Desk::new();
    finish(desk.command("build -o text -e").arg(LISTS)).expect(0);
    let piped = fs::File::open(desk.path("lists.peg")).unwrap();
    finish(desk.command("build -o piped -").stdin(piped)).expect(0);
    let core = |folder| desk.read(&format!("{folder}/parser.vhd"));
    assert_eq!(core("text").replace("given with -e", "on standard input"), core("piped"));
}

#[test]
fn a_build_replaces_its_own_files_and_no_others() {
    let desk = Desk::new();
    desk.write("out/notes.txt", "mine");
    desk.output("build lists.peg -o out");
    desk.output("build lists.peg -o out --max-depth 5");
    assert_has(&desk.read("out/lists.vhd"), "--max-depth 5");
    assert_eq!(desk.read("out/notes.txt"), "mine");

    for name in ["lists.json", "lists.vhd", "lists_tb.vhd"] {
        let desk = Desk::new();
        desk.write(&format!("out/{name}"), "mine");
        assert_has(&desk.error("build lists.peg -o out"), &format!("{name} is in the way"));
        assert_eq!(files(&desk.path("out")), [(name.into(), "mine".into())].into());
    }
}

#[test]
fn a_refused_grammar_writes_nothing() {
    let desk = Desk::new();
    desk.write("echo.peg", "S <- {:x: [a-z]+ } ' ' $x");
    assert_has(&desk.error("build echo.peg --engine stream"), "error[E03");
    assert!(!desk.path("build").exists());
}

#[test]
fn a_testbench_has_an_accept_or_a_warning_says_that_it_has_none() {
    let desk = Desk::new();
    let warnings = |arguments| finish(&mut desk.command(arguments)).expect(0).error;
    assert_eq!(warnings("build -e 'a'.^1000"), "");
    assert_has(&warnings("build -e 'a'.^1000 --max-frame 500"), "no frame was found");
}

#[test]
fn every_example_is_clean_in_both_languages_and_passes_its_testbench() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = Desk::new();
    for example in examples() {
        let name = example.file_name().unwrap().to_str().unwrap();
        fs::copy(&example, desk.path(name)).unwrap();
        for target in ["vhdl", "verilog"] {
            let build = desk.build(&format!("{name} --target {target}"));
            build.assert_clean();
            build.assert_passes();
        }
    }
}

#[test]
fn a_build_that_fails_leaves_the_earlier_one_whole() {
    let desk = Desk::new();
    desk.output("build lists.peg -o out");
    let earlier = files(&desk.path("out"));
    desk.write("bad.peg", "S <- Missing");
    assert_has(&desk.error("build bad.peg --name lists -o out"), "Missing");
    // As on a full disk: the small files can be written, and the core cannot.
    let line = "trap '' XFSZ; ulimit -f 8; ! pegmatite build lists.peg --width 4 -o out";
    assert_has(&desk.shell(line), "cannot write out/lists");
    assert!(files(&desk.path("out")) == earlier);
}

#[test]
fn a_build_that_is_interrupted_as_it_writes_leaves_one_build_whole() {
    let desk = Desk::new();
    let builds = ["--max-depth 5", "--max-depth 6 --width 2"].map(|options| {
        desk.output(&format!("build lists.peg -o out {options}"));
        (options, files(&desk.path("out")))
    });
    let entries = || fs::read_dir(desk.path("out")).unwrap().count();
    let before = entries();
    for signal in ["INT", "TERM"].repeat(2) {
        let now = files(&desk.path("out"));
        let (options, _) = builds.iter().find(|(_, whole)| *whole != now).unwrap();
        let mut build = desk.command(&format!("build lists.peg -o out {options}"));
        let mut build = build.stdout(Stdio::null()).spawn().unwrap();
        // A shell that is already waiting sends the signal sooner than a new process could.
        let line = format!("read && kill -{signal} {}", build.id());
        let mut killer = Command::new("bash");
        let mut killer = killer.args(["-c", &line]).stdin(Stdio::piped()).spawn().unwrap();
        while build.try_wait().unwrap().is_none() {
            // The new files are staged in a folder of their own.
            if entries() > before {
                writeln!(killer.stdin.as_mut().unwrap()).unwrap();
                break;
            }
        }
        killer.wait().unwrap();
        build.wait().unwrap();
        let now = files(&desk.path("out"));
        assert!(builds.iter().any(|(_, whole)| *whole == now), "a mixture after SIG{signal}");
    }
}

#[test]
fn a_makefile_or_a_link_that_is_not_its_own_stays() {
    let desk = Desk::new();
    desk.write("out/Makefile", "mine");
    desk.output("build lists.peg -o out");
    assert_eq!(desk.read("out/Makefile"), "mine");
    desk.shell("mv out/lists.vhd kept.vhd; ln -s ../kept.vhd out/lists.vhd");
    assert_has(&desk.error("build lists.peg -o out --width 2"), "lists.vhd is in the way");
    assert_has(&desk.read("kept.vhd"), "--width 1");
}
