//! Naigama's tools, as its users' scripts call them.

use std::fs::{self, File};
use std::process::Command;

use crate::support::{Desk, assert_has, finish};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("g.naig", "Top <- { Word } -> 'hi' [,] { . }\nimport 'word.naig';\n");
    desk.write("lib/word.naig", "Word <- { %w+ }");
    desk.write("input", "hello,x");
    desk.output("naigama compile -i g.naig -I lib -a g.asm -o g.byc -l g.lab -m g.slots -M g.h");
    desk
}

#[test]
fn from_grammar_to_output_and_back() {
    let desk = desk();
    let bytes = |name| fs::read(desk.path(name)).unwrap();
    assert_has(&desk.read("g.h"), "#define SLOTMAP_Top_WORDHI 0\n#define SLOTMAP_Top_ 1\n");
    desk.output("naigama disassemble -i g.byc -o again.asm");
    assert_has(&desk.read("again.asm"), "   0: call 16\n   8: end 0\n");
    desk.output("naigama decompile -i g.byc -o again.naig");
    for line in ["assemble -i g.asm", "assemble -i again.asm", "compile -b -i again.naig"] {
        desk.output(&format!("naigama {line} -o again.byc"));
        assert_eq!(bytes("again.byc"), bytes("g.byc"), "{line}");
    }
    assert_has(&desk.output("naigama assemble -c -i g.asm"), "0x00, 0x04, 0x03, 0x82,");
    assert_has(&desk.output("naigama compile -t -i lists.peg"), "  trap\n__RULE_Frame:\n");
    assert_has(&desk.output("naigama compile -O -i lists.peg"), "  span ");

    let input = File::open(desk.path("input")).unwrap();
    assert_eq!(finish(desk.command("naigama run -c g.byc -r").stdin(input)).expect(0).out, "hi,x");
    let line = "naigama run -c g.byc -i input -o table -t -m g.slots -x";
    let shown = finish(&mut desk.command(line)).expect(0).error;
    assert_has(&shown, "0000 Top_WORDHI --| hello\n0002 Word_W ----| hello\n0001 Top_ --| x\n");
    assert_has(&shown, "Greatest stack depth: 3");
    assert_eq!(bytes("table").len(), 4 * 16);
    let traced = finish(&mut desk.command("naigama run -c g.byc -i input -v -l g.lab")).expect(0);
    assert_has(&traced.error, "__RULE_Top:\nOPENCAPTURE   bc 16 in 0 68656c6c6f2c78__ st");
    assert_eq!(traced.out, "");
}

#[test]
fn failures_have_naigamas_statuses() {
    let desk = desk();
    for (command, text, status, cause) in [
        ("compile", "S <- (", 253, "E0101"),
        ("compile", "S <- .^0", 3, "quantifier"),
        ("compile", "S <- %q", 4, "macro"),
        ("compile", "S <- . S <- .", 8, "twice"),
        ("compile", "import 'absent';", 12, "not found"),
        ("compile", "import 'file'; S <- .", 13, "imports itself"),
        ("compile", "S <- $x", 252, "unknown capture"),
        ("compile", "", 255, "is empty"),
        ("compile -w", "''^4000000000", 253, "leave out -w"),
        ("compile -z", ".", 255, "unknown flag -z"),
        ("compile -o no/where", ".", 254, "cannot write no/where"),
        ("compile -m no/where", ".", 251, "cannot write"),
        ("assemble", "any\nchar 6", 255, "line 2: expected 2 hex digits"),
        ("assemble", "call X", 252, "__RULE_X"),
        ("assemble", "jump X", 1, "no label `X`"),
        ("assemble", "", 248, "is empty"),
        ("disassemble", "text", 2, "opcode 74657874"),
        ("disassemble", "\0\0", 251, "cut off"),
        ("decompile", "\0\0\0\0\0\0\0\0", 1, "offset 0"),
        ("run", "", 255, "-c FILE"),
        ("run -c absent", "", 253, "cannot read absent"),
        ("run -c g.byc -I", "ab;", 255, "Error -1027 ENGINE"),
        ("run -c g.byc -I", "ab;", 255, "line 1, column 3"),
        ("run -c file", "text", 255, "Error -20 BADOPCODE"),
        ("run -c g.byc -d", "", 255, "debugger is out of scope"),
        ("run -c g.byc -f", "", 255, "fuzzer is out of scope"),
        ("link", "", 2, "disassemble"),
    ] {
        desk.write("file", text);
        let printed = finish(&mut desk.command(&format!("naigama {command} -i file")));
        assert_has(&printed.expect(status).error, cause);
    }
}

#[cfg(unix)]
#[test]
fn the_binary_answers_to_naigamas_names() {
    let desk = desk();
    for (name, line, printed) in [
        ("naic", "-i lists.peg", "call Frame"),
        ("naia", "-i g.asm -c", "0x82"),
        ("naie", "-c g.byc -i input -r", "hi,x"),
        ("naid", "-i g.byc", "call 16"),
    ] {
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_pegmatite"), desk.path(name)).unwrap();
        let mut command = Command::new(desk.path(name));
        command.args(line.split(' ')).current_dir(desk.path(""));
        assert_has(&finish(&mut command).expect(0).out, printed);
    }
}
