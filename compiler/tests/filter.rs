//! The filter front end's errors and warnings as a user sees them, and each pass of the graph.

use pegmatite_compiler::decision::{self, DEFAULT_DEPTH, passes};
use pegmatite_compiler::filter::program::Dialect;
use pegmatite_compiler::filter::{self, link::Link};

fn diagnostics(text: &str, link: Link) -> Vec<String> {
    let dialect = if text.starts_with("match") { Dialect::Pfmatch } else { Dialect::Pflang };
    let loaded = filter::load(
        "test",
        text.as_bytes(),
        dialect,
        link,
        &[("lan".into(), "10.0.0.1/8".into())],
    );
    assert_eq!(loaded.program.is_none(), loaded.diagnostics.iter().any(|found| found.is_error()));
    loaded.diagnostics.iter().map(|found| found.render(&loaded.sources, false)).collect()
}

fn snapshot(name: &str, text: String) {
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false, snapshot_path => "filter" }, {
        insta::assert_snapshot!(name, text);
    });
}

#[test]
fn each_diagnostic_names_its_cause() {
    let cases: [(&str, &[&str]); 14] = [
        (
            "E0801",
            &[
                "tpc",
                "tcp port 80 443",
                "(tcp",
                "tcp[13] & 2",
                "tcp.port == 80",
                "'tcp'",
                "host 10.0.0.1 and \\( 10.0.0.2 \\)",
                "<= 128",
                "vlan 10 or 20",
                "match { tcp -> a }",
            ],
        ),
        ("E0802", &["port htps", "tcp[tcpflags] = tcp-psh", "esp[0] = 1"]),
        ("E0803", &["host example.com", "gateway router"]),
        ("E0804", &["wlan type mgt", "inbound", "mpls and arp", "pppoes and vlan"]),
        ("E0805", &["net $lan", "host 1.2.3.256", "len > 4294967296", "port 65536", "vlan 4096"]),
        (
            "E0806",
            &[
                "tcp host 10.0.0.1",
                "ip port 53",
                "host 10.0.0.0/8",
                "host 0:1:2:3:4:5",
                "udp port ssh",
                "tcp dst 80",
            ],
        ),
        ("E0807", &["len / 0 = 1", "len << 32 = 0", "ip[0:3] = 1"]),
        ("E0808", &["match { tcp => a } -- $note"]),
        ("E0809", &["geneve and geneve"]),
        (
            "W0801",
            &[
                "(vlan and port 161) or port 161",
                "not vlan and tcp",
                "vlan 10 or vlan 42",
                "not vlan",
                "ip or vlan",
                "ip or (vlan and ip) or arp",
                "match { not vlan => { ip => a; ip6 => b } }",
            ],
        ),
        (
            "W0802",
            &[
                "tcp and udp",
                "ip6 and tcp[13] = 2",
                "tcp[13] & 2 = 1",
                "match { udp => a(tcp[0]) }",
            ],
        ),
        (
            "W0803",
            &[
                "match { port 53 => a; udp port 53 => b }",
                "match { tcp => { udp => a } }",
                "match { otherwise => a; tcp => { ip => b } }",
                "match { ip src net 10 => a; ip src 10.1.1.1 => b }",
            ],
        ),
        ("W0804", &["ip[0] % 4 + 1 = 2", "2 * ip[0] ^ 1 = 2"]),
        ("W0805", &["# tcp"]),
    ];
    for (code, texts) in cases {
        let shown = texts.iter().map(|text| match &diagnostics(text, Link::Ethernet)[..] {
            [only] if only.contains(&format!("[{code}]")) => only.clone(),
            others => panic!("{text} gives {others:?}"),
        });
        snapshot(&code.to_lowercase(), shown.collect::<Vec<_>>().join("\n\n"));
    }
}

#[test]
fn sound_idioms_get_no_diagnostic() {
    for text in [
        "port 161 or (vlan and port 161)",
        "vlan and (tcp or udp) # costs $5",
        "ip or (vlan and (ip or (vlan and ip)))",
        "ip[1] ^ ip[2] ^ ip[3] = (ip[4] % 3) + 1",
        "ether[len-4]-1 > 5-3",
        "match { vlan and ip => a; ip => b }",
        "match { otherwise => a(tcp[0]); otherwise => b }",
        "match { ip => a\n (ip6 or arp) => b\n (len) > 5 => c\n (1) }",
    ] {
        assert_eq!(diagnostics(text, Link::Ethernet), [""; 0], "{text}");
    }
    assert!(diagnostics("vlan", Link::Raw)[0].contains("not a primitive of RAW links"));
}

#[test]
fn huge_sources_are_refused() {
    for text in [
        "(".repeat(100_000),
        "not ".repeat(100_000),
        "port (".repeat(100_000),
        "ip[".repeat(100_000),
        "1 ^ ".repeat(100_000),
        "1 + ".repeat(100_000),
        "ip or ".repeat(100_000),
        "vlan and ".repeat(100),
        format!("match {}", "{ ip => ".repeat(100_000)),
    ] {
        assert!(
            diagnostics(&text, Link::Ethernet)[0].starts_with("error[E0809]"),
            "{}",
            &text[..20]
        );
    }
}

#[test]
fn each_pass_in_turn() {
    let text = "match { not ip => forward; ip[8] < 2 => expired; udp dst port 53 => dns(&udp[0]) }";
    let program = filter::parse(text, Dialect::Pfmatch, Link::Ethernet).unwrap();
    let mut decision = decision::lower(&program, DEFAULT_DEPTH);
    snapshot("lowered", decision.to_string());
    for pass in passes::PIPELINE {
        (pass.run)(&mut decision);
        snapshot(pass.name, decision.to_string());
    }
}
