//! Filters and pfmatch through the commands, and `--filter` and `-w` with other sources.

use std::fs;

use pegmatite_sim::input::{Frame, Frames};
use pegmatite_test_support::{have, repository, run, shared};
use serde_json::{Value, json};

use crate::support::{Desk, RESETS, assert_has, finish};

fn desk() -> Desk {
    let desk = Desk::new();
    for name in ["firewall.pfmatch", "http_get.pflang", "packets.hex"] {
        fs::copy(repository().join("examples").join(name), desk.path(name)).unwrap();
    }
    desk.write("any.peg", "S <- .*");
    desk
}

/// With these captures on it, each under its own name.
fn desk_with(captures: &[&str]) -> Option<Desk> {
    let (desk, folder) = (desk(), shared("conformance/captures")?);
    captures.iter().for_each(|name| _ = fs::copy(folder.join(name), desk.path(name)).unwrap());
    Some(desk)
}

fn results(desk: &Desk, line: &str, more: &[&str]) -> Vec<Value> {
    let printed = finish(desk.command(line).args(more).args(["--format", "json"]));
    assert!(printed.status < 2, "{}", printed.error);
    printed.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn count(results: &[Value], status: &str) -> usize {
    results.iter().filter(|result| result["status"] == status).count()
}

#[test]
fn run_and_sim_name_the_handler_and_its_arguments() {
    let desk = desk();
    let modelled = results(&desk, "run firewall.pfmatch packets.hex", &[]);
    let handlers: Vec<&str> = modelled.iter().map(|it| it["handler"].as_str().unwrap()).collect();
    assert_eq!(handlers.join(" "), "neighbour ping service drop established drop fragment");
    let values = json!({"arg0": 34, "arg1": 22});
    let service = json!({"frame": 2, "status": "accept", "code": 4, "values": values, "handler": "service", "args": [34, 22]});
    assert_eq!(modelled[2], service);
    assert_has(&desk.output("run firewall.pfmatch packets.hex"), "accept, ping(34)\n");
    let filtered = results(&desk, "run http_get.pflang packets.hex", &[]);
    assert_eq!(
        (&filtered[4], count(&filtered, "reject")),
        (&json!({"frame": 4, "status": "accept"}), 6)
    );
    if have(&["ghdl"]) {
        assert_eq!(results(&desk, "sim firewall.pfmatch packets.hex --width 16", &[]), modelled);
    }
}

#[test]
fn builds_are_clean_and_pass_their_testbenches() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = desk();
    desk.write("back.pflang", "ether[len / 3] * ip[8] > len % 10 or ip6 protochain 6");
    desk.write("empty.pfmatch", "match {}");
    let sources = [
        "firewall.pfmatch --width 64",
        "http_get.pflang",
        "back.pflang --width 8",
        "empty.pfmatch --width 2",
    ];
    for (source, reset) in sources.into_iter().zip(RESETS) {
        for target in ["vhdl", "verilog"] {
            let build =
                desk.build(&format!("{source} --target {target} --reset {reset} --max-frame 200"));
            assert_eq!(build.manifest["engine"], "classifier");
            build.assert_clean();
            build.assert_passes();
        }
    }
    let build = desk.build("http_get.pflang --target verilog --width 64");
    build.plant_fault();
    assert!(!build.test().0);
}

#[test]
fn the_handlers_are_constants_in_each_language() {
    if !have(&["ghdl", "iverilog", "gcc"]) {
        return;
    }
    let desk = desk();
    desk.write(
        "steer.pfmatch",
        "match { tcp => drop; udp => Drop(len); arp => _in__; ip => drop }",
    );
    let vhdl = "use work.steer_pkg.all; entity t is end; architecture a of t is begin \
        assert false report integer'image(10 * HANDLER_IN + HANDLER_DROP_1) severity note; end;";
    let verilog = "`include \"steer.vh\"\nmodule t; initial $display(10 * `STEER_HANDLER_IN + `STEER_HANDLER_DROP_1); endmodule";
    let c = "#include \"steer.h\"\n#include <stdio.h>\nint main(void) { printf(\"%d\\n\", 10 * STEER_HANDLER_IN + STEER_HANDLER_DROP_1); }";
    for (target, file, text, compile, start) in [
        ("vhdl", "t.vhd", vhdl, "ghdl -a steer_pkg.vhd t.vhd", "ghdl --elab-run t"),
        ("verilog", "t.v", verilog, "iverilog -o t t.v", "vvp t"),
        ("c", "t.c", c, "gcc -o t t.c steer.c", "env ./t"),
    ] {
        let build = desk.build(&format!("steer.pfmatch --target {target}"));
        assert_eq!(build.manifest["handlers"], json!(["drop", "Drop", "_in__"]));
        fs::write(build.folder.path().join(file), text).unwrap();
        run(build.folder.path(), compile);
        assert!(run(build.folder.path(), start).ends_with("21\n"), "{target}");
    }
}

#[test]
fn check_says_what_is_kept_of_a_frame() {
    let desk = desk();
    for (filter, reason, limits) in [
        ("tcp port 80", "buffers nothing", "--max-frame 65535 --max-depth 64"),
        ("ether[len - 4] = 0", "up to 3 bytes back", "--max-frame 65535"),
        ("ether[len - 400] = 0", "buffers up to 2048 bytes", "--max-frame 2048"),
        ("protochain 6", "buffers nothing", "--max-depth 4"),
    ] {
        desk.write("f.pflang", filter);
        let printed = desk.output("check f.pflang");
        [reason, limits].into_iter().for_each(|part| assert_has(&printed, part));
    }
    assert_has(&desk.output("check http_get.pflang --emit share"), "frame[12:2]  -- ether_type");
}

#[test]
fn define_and_dlt_shape_the_filter() {
    let desk = desk();
    desk.write("to.pfmatch", "match { tcp dst port $port => $to }");
    let called = results(&desk, "run to.pfmatch packets.hex --define port=22 --define to=ssh", &[]);
    assert_eq!((count(&called, "accept"), &called[2]["handler"]), (2, &json!("ssh")));
    desk.write("raw.hex", "4500001400000000400600000102030405060708\n");
    desk.write("tcp.pflang", "tcp");
    assert_eq!(count(&results(&desk, "run tcp.pflang raw.hex", &[]), "reject"), 1);
    assert_eq!(count(&results(&desk, "run tcp.pflang raw.hex --dlt raw", &[]), "accept"), 1);
    for (line, cause) in [
        ("check to.pfmatch --define to=a", "`$port` is not defined"),
        ("check to.pfmatch --define port", "NAME=VALUE"),
        ("check tcp.pflang --dlt IEEE802_11", "they know EN10MB, RAW"),
        ("check tcp.pflang --engine stream", "leave out --engine"),
        ("check tcp.pflang --max-frame 4294967295", "at most 1073741824"),
        ("check lists.peg --dlt RAW", "there is neither"),
        ("run any.peg packets.hex --filter tpc", "did you mean `tcp`?"),
        ("run any.peg packets.hex -w ./packets.hex", "which is being read"),
    ] {
        assert_has(&desk.error(line), cause);
    }
}

#[test]
fn a_capture_supplies_its_link_type() {
    let Some(desk) = desk_with(&["sll-arp.pcap", "smtp-bdat.pcap", "pop3.pcap"]) else { return };
    desk.write("mail.pflang", "arp or tcp");
    let all = "mail.pflang sll-arp.pcap smtp-bdat.pcap pop3.pcap";
    assert_eq!(count(&results(&desk, &format!("run {all}"), &[]), "accept"), 12 + 42 + 50);
    assert_has(
        &desk.error("run mail.pflang sll-arp.pcap --dlt EN10MB"),
        "has the link type LINUX_SLL",
    );
    let mixed = finish(&mut desk.command(&format!("run {all} -w out.pcap"))).expect(2);
    assert_has(&mixed.error, "a pcap file holds one");
    if have(&["ghdl"]) {
        desk.write("in.pflang", "inbound and arp");
        assert_has(&desk.output("sim in.pflang sll-arp.pcap --width 8"), "12 accepted");
        assert_has(&desk.error(&format!("sim {all}")), "the core is for LINUX_SLL");
    }
}

#[test]
fn a_tag_hides_a_packet_from_the_filter_only_without_payload() {
    let Some(desk) = desk_with(&["vlan-qinq-http.pcap"]) else { return };
    let accepted =
        |more: &[&str]| count(&results(&desk, "run any.peg vlan-qinq-http.pcap", more), "accept");
    assert_eq!(accepted(&["--filter", "port 80"]), 14);
    assert_eq!(accepted(&["--filter", "port 80", "--payload", "tcp"]), 42);
    assert_eq!(accepted(&["--filter", "vlan and port 80", "--payload", "tcp"]), 14);
}

#[test]
fn the_written_capture_is_the_one_that_tcpdump_writes() {
    let names = ["snmp.pcapng", "web-browsing.pcap", "smtp-bdat.pcap", "sll-arp.pcap"];
    let Some(desk) = desk_with(&names).filter(|_| have(&["tcpdump"])) else { return };
    let read = |bytes: Vec<u8>| {
        let frames = Frames::read("", std::io::Cursor::new(bytes), None).map(Result::unwrap);
        Vec::from_iter(
            frames.map(|Frame { bytes, link, length, time, .. }| (bytes, link, length, time)),
        )
    };
    let (mut total, filter) = (0, "greater 100 and (udp or port 25)");
    for name in names {
        let mut tcpdump = std::process::Command::new("tcpdump");
        tcpdump
            .args(["-r", "-", "-w", "-", filter])
            .stdin(fs::File::open(desk.path(name)).unwrap());
        let theirs = read(tcpdump.output().unwrap().stdout);
        results(&desk, &format!("run any.peg {name} -w out.pcap --filter"), &[filter]);
        assert_eq!(read(fs::read(desk.path("out.pcap")).unwrap()), theirs, "{name}");
        let piped =
            desk.command(&format!("run {name} -w - --language pflang -e")).arg(filter).output();
        assert_eq!(read(piped.unwrap().stdout), theirs, "{name}");
        total += theirs.len();
    }
    assert!(total > 50);
}

#[cfg(unix)]
#[test]
fn an_input_is_not_written_over_under_another_name() {
    let desk = desk();
    let before = desk.read("packets.hex");
    fs::hard_link(desk.path("packets.hex"), desk.path("linked")).unwrap();
    assert_has(&desk.error("run any.peg packets.hex -w linked"), "which is being read");
    let input = fs::File::open(desk.path("packets.hex")).unwrap();
    let printed = finish(desk.command("run any.peg - -w packets.hex").stdin(input)).expect(2);
    assert_has(&printed.error, "which is being read");
    assert_eq!(desk.read("packets.hex"), before);
}
