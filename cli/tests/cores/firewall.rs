//! `--payload`, `--filter` and `--forward` round every kind of core.

use std::fs::File;
use std::path::Path;

use pegmatite_sim::input::Frames;
use pegmatite_test_support::{have, repository, run, shared};

use crate::support::{Desk, assert_has, finish};

const CAPTURES: [&str; 6] = [
    "web-browsing",
    "dns-fragments",
    "ipv6-mixed",
    "ipv4-options",
    "vlan-icmp-arp",
    "vlan-qinq-http",
];

fn packets(path: &Path) -> Vec<Vec<u8>> {
    Frames::open(path, None).map(|it| it.unwrap().bytes).collect()
}

fn desk_with(examples: &[&str]) -> Desk {
    let desk = Desk::new();
    for name in examples {
        std::fs::copy(repository().join("examples").join(name), desk.path(name)).unwrap();
    }
    desk
}

/// Whole, untagged, and over IPv4 without options.
fn is_plain_dns(packet: &[u8]) -> bool {
    packet.len() > 54
        && packet[12..15] == [8, 0, 0x45]
        && (packet[20] & 0x3f, packet[21], packet[23]) == (0, 0, 17)
        && [34, 36].iter().any(|&at| packet[at..at + 2] == [0, 53])
}

fn tagged(packet: &[u8]) -> Vec<u8> {
    [&packet[..12], &[0x88, 0xa8, 0, 7, 0x81, 0, 0, 9], &packet[12..]].concat()
}

fn with_byte(packet: &[u8], at: usize, value: u8) -> Vec<u8> {
    [&packet[..at], &[value], &packet[at + 1..]].concat()
}

#[test]
fn the_dns_firewall_passes_what_the_model_passes_on_real_traffic() {
    let Some(folder) = shared("conformance/captures") else { return };
    if !have(&["ghdl", "iverilog", "tcpdump"]) {
        return;
    }
    let real = |name| packets(&folder.join(format!("{name}.pcap")));
    // Of the long transfers a few packets are enough.
    let is_wanted = |(number, it): &(usize, Vec<u8>)| *number < 40 || is_plain_dns(it);
    let some = |name| real(name).into_iter().enumerate().filter(is_wanted).map(|it| it.1);
    let mut sent: Vec<Vec<u8>> = CAPTURES.into_iter().flat_map(some).collect();
    let (mut harmless, mut harmful) = (Vec::new(), Vec::new());
    for packet in sent.iter().filter(|it| is_plain_dns(it)).take(12) {
        let (more_questions, fragment) = (with_byte(packet, 46, 9), with_byte(packet, 20, 0x20));
        harmless.extend([packet.clone(), tagged(packet), [&packet[..], &[0xff; 9]].concat()]);
        harmful.extend([tagged(&more_questions), more_questions, tagged(&fragment), fragment]);
        harmful.extend([with_byte(packet, 38, 0x40), packet[..packet.len() - 1].to_vec()]);
    }
    assert_eq!(harmless.len(), 36);
    sent.extend(harmless.iter().chain(&harmful).cloned());
    fastrand::Rng::with_seed(1).shuffle(&mut sent);

    let desk = desk_with(&["dns.peg"]);
    desk.write("in.hex", &sent.iter().map(|it| hex::encode(it) + "\n").collect::<String>());
    let passed = |command: &str, status| {
        let line = format!("{command} dns.peg in.hex --payload udp --forward -w out.pcap --filter");
        finish(desk.command(&line).arg("udp port 53")).expect(status);
        packets(&desk.path("out.pcap"))
    };
    let wanted = passed("run --max-frame 2048", 1);
    assert!(harmless.iter().all(|it| wanted.contains(it)));
    assert!(!harmful.iter().any(|it| wanted.contains(it)));
    let is_arp = |it: &&Vec<u8>| it[12..14] == [0x81, 0] && it[16..18] == [8, 6];
    assert!(wanted.iter().filter(is_arp).eq(sent.iter().filter(is_arp)));
    for simulator in ["ghdl", "iverilog"] {
        assert!(passed(&format!("sim --width 8 --simulator {simulator}"), 0) == wanted);
        let mut tcpdump = std::process::Command::new("tcpdump");
        tcpdump.args(["-nq", "-r", "-"]).stdin(File::open(desk.path("out.pcap")).unwrap());
        let listed = finish(&mut tcpdump).expect(0).out;
        assert_eq!(listed.lines().filter(|it| !it.starts_with('\t')).count(), wanted.len());
    }
}

#[test]
fn every_kind_of_core_takes_a_firewall_and_is_clean_and_passes_its_testbench() {
    if !have(&["ghdl", "iverilog", "verilator"]) {
        return;
    }
    let desk = desk_with(&["firewall.pfmatch", "pop3.porc"]);
    desk.write("ab.peg", "S <- ('a' S 'b' / 'c')");
    desk.write("ab.regex", "ab+c\n^x");
    for line in [
        "lists.peg --payload udp --filter ip --forward --width 8 --reset async-low",
        "lists.peg --forward --lanes 2 --width 4 --max-frame 64",
        "ab.peg --engine scaffold --payload tcp --forward --width 4 --max-frame 32",
        "ab.peg --engine machine --payload udp --fragments skip --width 16 --max-frame 32",
        "ab.regex --filter tcp --width 32",
        "pop3.porc --payload tcp --forward --width 4",
        "firewall.pfmatch --forward --width 64",
    ] {
        for target in ["vhdl", "verilog"] {
            let build = desk.build(&format!("{line} --target {target}"));
            build.assert_clean();
            let (passed, printed) = build.test();
            assert!(passed && printed.contains("PASS"), "{line}: {printed}");
            let ports = build.manifest["ports"].to_string();
            assert_eq!(ports.contains("m_axis_tdata"), line.contains("--forward"), "{line}");
            assert_eq!(ports.contains("m_axis_tdest"), line.contains("pfmatch"), "{line}");
        }
    }
}

#[test]
fn the_built_testbench_sees_a_changed_byte_in_a_forwarded_frame() {
    if !have(&["iverilog"]) {
        return;
    }
    let build = Desk::new().build("lists.peg --payload udp --forward --width 8 --target verilog");
    let edit = "s/assign[[:space:]]*m_axis_tdata[[:space:]]*=/&1^/";
    run(build.folder.path(), &format!("sed -i {edit} lists.v"));
    let (passed, printed) = build.test();
    assert!(!passed, "{printed}");
    assert_has(&printed, "FAIL");
}

#[test]
fn what_cannot_have_a_firewall_says_why() {
    let desk = Desk::new();
    for (line, cause) in [
        ("build lists.peg --forward --flows 2", "judges each packet alone"),
        ("build lists.peg --payload udp --target c", "takes bare payloads"),
        ("build lists.peg --fragments skip", "--payload"),
        ("build lists.peg --forward --max-frame 2000000", "at most 1048576"),
        ("build lists.peg --filter tpc", "did you mean `tcp`?"),
    ] {
        assert_has(&desk.error(line), cause);
    }
}

#[test]
fn run_and_sim_agree_on_a_porc_payload_that_is_too_long_or_empty() {
    let desk = Desk::new();
    desk.write("ok.porc", "$main $end (match \"ok\") jmp_match");
    let packet = |payload: &str| {
        let (ip, udp, payload) = (28 + payload.len(), 8 + payload.len(), hex::encode(payload));
        format!(
            "{:024} 0800 4500{ip:04x} 00000000 4011 {:020} 00010035{udp:04x}0000 {payload}\n",
            0, 0
        )
    };
    desk.write("in.hex", &["okok", "okokok", ""].map(packet).concat());
    let sent = packets(&desk.path("in.hex"));
    let sim = have(&["iverilog"]).then_some(("sim --simulator iverilog", 0));
    for (command, status) in [("run", 1)].into_iter().chain(sim) {
        let line =
            format!("{command} ok.porc in.hex --payload udp --forward --max-frame 4 -w o.pcap");
        assert_has(&finish(&mut desk.command(&line)).expect(status).out, "2 accepted");
        assert_eq!(packets(&desk.path("o.pcap")), [sent[0].clone(), sent[2].clone()], "{command}");
    }
}

#[test]
fn a_frame_that_is_skipped_early_is_no_faster_than_the_bus() {
    if !have(&["iverilog"]) {
        return;
    }
    let desk = Desk::new();
    desk.write("in.hex", &"01".repeat(4000));
    let printed = desk.output("sim lists.peg in.hex --payload tcp --width 8 --simulator iverilog");
    let pace: f64 = printed.lines().last().unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((7.0..=8.0).contains(&pace), "{printed}");
}

#[test]
fn a_filter_that_sees_tags_gets_a_warning() {
    let check = |filter| {
        finish(Desk::new().command("check lists.peg --payload udp --filter").arg(filter)).expect(0)
    };
    assert_has(&check("vlan and port 53").error, "one tag more");
    assert_eq!(check("port 53").error, "");
}
