//! Text from a source, an option or a file's name stays text in all that is written.

use std::fs;

use pegmatite_test_support::have;

use crate::support::{Desk, assert_has, files, finish};

/// Ends a comment or a string, or runs a command, in one language or another.
const NAME: &str =
    "x*\\\nBROKEN;\r$(touch ran)`touch ran`[exec touch ran]\"'<script>&{\u{202e}: #\\";

/// The same for one line, where a slash is allowed and a quote is not.
const LINE: &str = "*/ BROKEN ??/ </pre></text><script>]]> --> (* &amp; synthesis translate_off";

fn sources() -> [(&'static str, String, Vec<String>); 5] {
    let define = vec!["--define".into(), format!("port=53 # {LINE}\n")];
    let firewall = ["--payload", "udp", "--filter", "udp\n\tport 53\r\n"].map(String::from).into();
    [
        ("peg", format!("-- {LINE}\nS <- {{ '{LINE}' }} [*/\\\\] '\u{2028}\\n' -- \\"), firewall),
        ("regex", format!("(?x) a\\*/ [<>&\"] # {LINE} \\\n\\\\"), vec![]),
        ("pfmatch", format!("match {{ -- {LINE}\n port $port => pass(); }}"), define),
        ("porc", format!("// {LINE}\n$main $end (match \"{LINE}\\\\\") jmp_match"), vec![]),
        ("pmatch", format!("# {LINE} \\\n<*></><\\\\><\">@0"), vec![]),
    ]
}

#[test]
fn every_language_and_target_keeps_awkward_text_as_text() {
    if !have(&["make", "ghdl", "iverilog", "verilator", "yosys", "cc", "dot", "python3"]) {
        return;
    }
    let desk = Desk::new();
    for (language, source, options) in sources() {
        let file = format!("{NAME}.{language}");
        desk.write(&file, &source);
        let run = |line: &str, options: &[String]| {
            finish(desk.command(line).args(options).arg(&file)).expect(0).out
        };
        for target in ["vhdl", "verilog"] {
            run(&format!("build --target {target} -o {language}/{target}"), &options);
            assert_has(&desk.shell(&format!("make -C {language}/{target} test clean")), "PASS: ");
            for (name, text) in files(&desk.path(&format!("{language}/{target}"))) {
                assert_plain(&name, &text);
            }
        }
        desk.shell(&format!(
            "cd {language}/verilog; rm *_tb.v; verilator --lint-only -Wall *.v
             yosys -q -p 'hierarchy -check -auto-top' *.v"
        ));
        if matches!(language, "peg" | "pfmatch" | "porc") {
            let options = if language == "peg" { &[] } else { &options[..] };
            run(&format!("build --target c -o {language}/c"), options);
            let compile = "cc -std=c99 -Wall -Werror -o test *.c; ./test";
            assert_has(&desk.shell(&format!("cd {language}/c; {compile}")), "PASS");
        }
        run("graph -o graph.svg", &options);
        run("graph -o graph.dot", &options);
        // Both parse, and hold only the elements that draw.
        let tags = "from xml.etree.ElementTree import parse; import sys
print(*sorted({it.tag.split(\"}\")[1] for name in sys.argv[1:] for it in parse(name).iter()}))";
        let tags =
            desk.shell(&format!("dot -Kosage -Tsvg -O graph.dot; python3 -c '{tags}' graph*.svg"));
        assert_eq!(tags, "desc g marker path polygon rect style svg text title\n");
        let vcd = format!("{NAME}.vcd");
        run("sim --frames 10", &[options, vec!["--vcd".into(), vcd.clone()]].concat());
        fs::remove_file(desk.path(&vcd)).unwrap();
    }
    assert_eq!(desk.shell("find . -name ran"), "");
}

fn assert_plain(name: &str, text: &str) {
    assert!(name.chars().all(|it| it.is_ascii_alphanumeric() || "._".contains(it)), "{name}");
    assert!(!text.contains(['\r', '\u{202e}', '\u{2028}']), "{name}");
    assert!(!text.contains("\nBROKEN"), "{name}");
    match name.rsplit('.').next().unwrap() {
        "html" => {
            assert!(!text.contains("<script") && !text.contains("</text><script"), "{name}");
            assert_eq!(text.matches("<pre").count(), text.matches("</pre>").count());
            assert_has(text, "&#60;/pre&#62;&#60;/text&#62;&#60;script&#62;");
        }
        // These have nothing from outside but the core's name.
        "tcl" | "core" | "mk" | "Makefile" | "sdc" | "xdc" => {
            assert!(!text.contains("touch ran") && !text.contains("translate_off"), "{name}");
        }
        "json" => assert!(serde_json::from_str::<serde_json::Value>(text).unwrap().is_object()),
        _ => {}
    }
}
