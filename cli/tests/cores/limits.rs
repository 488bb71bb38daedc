//! Past a limit comes a refusal that names it, within a cap on memory and on time.

use std::fs::{self, File};
use std::process::Command;

use pegmatite_compiler::naigama::optimised;
use pegmatite_compiler::peg;

use crate::support::{Desk, Printed, assert_has, finish};

/// Of the processor. The promise is 5 s, and this binary is built with few optimisations.
const SECONDS: u32 = 20;

fn capped(desk: &Desk, line: &str) -> Printed {
    let script = format!("ulimit -v 1048576; ulimit -t {SECONDS}; \"$0\" {line}; exit $?");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_pegmatite")]).current_dir(desk.path(""));
    finish(shell.env("NO_COLOR", "1"))
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn a_source_past_a_limit_is_refused() {
    let desk = Desk::new();
    for (name, text, cause) in [
        ("count.regex", "xa{0,7000000}y".into(), "250000 states"),
        ("long.regex", "a".repeat(300_000), "more than 262144 bytes"),
        ("unicode.regex", "(?ui)\\pL\\w\n".repeat(60_000), "more than 1000 classes"),
        ("many.regex", "a\n".repeat(1_000_000), "more than 65536 patterns"),
        ("faulty.regex", "(\n".repeat(1_000_000), "E0501"),
        ("huge.pmatch", "<a>".repeat(1_000_000), "at most 2 MiB"),
        ("huge.porc", "$main $end true nop\n".repeat(1_000_000), "at most 16 MiB"),
        ("deep.peg", format!("S <- {}'a'", "(".repeat(1_000_000)), "E0110"),
        ("import.peg", "import '/dev/zero'\nS <- 'a'".into(), "at most 16 MiB"),
    ] {
        desk.write(name, &text);
        assert_has(&capped(&desk, &format!("build {name}")).expect(2).error, cause);
    }
    assert_has(&capped(&desk, "check /dev/zero --language peg").expect(2).error, "16 MiB");
    desk.write("wide.regex", "(ab|cd){1500}");
    let line = "check wide.regex --width 64 --lanes 64 --lane-width 64";
    assert_has(&capped(&desk, line).expect(2).error, "use fewer lanes");
    desk.write("deep.regex", "[a-z]{1000}(abcdefghij){20000}");
    assert_has(&capped(&desk, "check deep.regex --width 64").expect(2).error, "E0503");
    desk.write("nest.peg", "S <- '(' S* ')'");
    let line = "build nest.peg --max-depth 65536 --flows 65536";
    assert_has(&capped(&desk, line).expect(2).error, "lower --flows");
}

#[test]
fn auto_moves_on_from_an_engine_that_explodes() {
    let desk = Desk::new();
    let ahead = |it: usize| format!("&((!(0x{it:02x} . . 0x{:02x}) .)* 0x{it:02x}) ", it + 1);
    for (name, text) in [
        ("tangled.peg", format!("S <- {}", lines(22, ahead))),
        (
            "rules.peg",
            lines(5000, |it| {
                format!("R{it} <- 'a' R{} / 'b' R{} 'c' / 'd'\n", (it + 1) % 5000, it / 2)
            }),
        ),
        ("names.peg", format!("S <- {}", lines(3000, |it| format!("LET(n{it}, ., be) ")))),
    ] {
        desk.write(name, &text);
        let printed = capped(&desk, &format!("check {name}")).expect(0);
        assert_has(&printed.error, "warning[E0305]");
    }
}

#[test]
fn large_sources_within_the_limits_compile() {
    let desk = Desk::new();
    let cases = lines(1000, |it| format!("$kind $end (r1 == #{it}) (add r2 r0 #{})\n", 3 * it));
    desk.write("table.porc", &format!("$main $kind true (latch_num_bin r1 #2)\n{cases}"));
    desk.write("captures.peg", &format!("S <- {}", "{ . } ".repeat(3000)));
    for name in ["table.porc", "captures.peg"] {
        assert_has(&capped(&desk, &format!("check {name}")).expect(0).out, "stream");
    }
}

#[test]
fn a_long_table_of_cases_takes_each_and_no_other() {
    if !pegmatite_test_support::have(&["iverilog"]) {
        return;
    }
    let desk = Desk::new();
    let cases = lines(40, |it| format!("$kind $end (r1 == #{}) (add r2 r0 #{it})\n", 3 * it));
    let rest = "$kind $end (r1 > #200) (jmp #1)\n$kind $end else (jmp #2)\n";
    desk.write("table.porc", &format!("$main $kind true (latch_num_bin r1 #1)\n{cases}{rest}"));
    desk.write("all.hex", &lines(256, |it| format!("{it:02x}0000\n")));
    assert_has(&desk.output("sim table.porc all.hex --simulator iverilog --no-stalls"), "agrees");
}

#[test]
fn an_input_past_a_limit_is_refused_or_is_limit() {
    let desk = Desk::new();
    let rules = lines(50, |it| format!("A{it} <- A{0} 'x' / A{0} 'y' / A{0}\n", it + 1));
    let grammar = peg::parse(&format!("{rules}A50 <- 'a'")).unwrap();
    fs::write(desk.path("slow.byc"), optimised::compile(&grammar).assemble().0).unwrap();
    desk.write("a.txt", "a");
    assert_has(&capped(&desk, "run slow.byc a.txt").expect(1).out, "budget of steps");
    let rules = lines(50, |it| format!("A{it} <- LET(n{it}, ., be) A{0} 'x' / . A{0}\n", it + 1));
    desk.write("slow.peg", &format!("{rules}A50 <- IF(n0 > 300)"));
    desk.write("long.txt", &"a".repeat(60));
    assert_has(&capped(&desk, "run slow.peg long.txt").expect(1).out, "budget of steps");

    let endless = capped(&desk, "run lists.peg /dev/zero --input-format lines").expect(2);
    assert_has(&endless.error, "a line passes the limit of 64 MiB");
    File::create(desk.path("large.bin")).unwrap().set_len(65 << 20).unwrap();
    assert_has(&capped(&desk, "sim lists.peg large.bin").expect(2).error, "up to 64 MiB");
}
