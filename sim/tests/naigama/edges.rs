//! Endless loops, and what Naigama meant to do where it has a bug.

use pegmatite_compiler::naigama::assembler::assemble;
use pegmatite_compiler::naigama::decompile::{Refusal, decompile};
use pegmatite_sim::naigama::{Error, Options, Program};

use crate::{OPTIMISED, PLAIN, assert_decompiles, bytecode};

fn plain(grammar: impl AsRef<[u8]>) -> Program {
    Program::from_bytecode(&bytecode(grammar, PLAIN))
}

#[test]
fn endless_loops_are_proved() {
    let input = [b'a'; 50_000];
    for grammar in [
        "S <- S 'a'",
        "S <- { T } / 'b'  T <- &. S",
        "('a'?)*",
        "{ '' }*",
        "(('b'?)^500)*",
        "({:x: 'a' } / &$x)* (TIMES(9, { '' }) !$x)*",
        "S <- . AT(0, S)",
        "(&(.*))*",
    ] {
        let result = plain(grammar).run(&input[..if grammar.contains(".*") { 99 } else { 50_000 }]);
        assert!(matches!(result, Err(Error::EndlessLoop(_))), "{grammar}: {result:?}");
    }
    let spinning = Program::from_bytecode(&assemble("L: jump L").unwrap().bytecode);
    assert_eq!(spinning.run(b""), Err(Error::EndlessLoop(0)));
}

#[test]
fn long_loops_that_end_are_left_alone() {
    let input = [b'a'; 100_000];
    for grammar in [
        "''^1000000 .*",
        "(('b'?)^300)^3000 .*",
        "TIMES(200000, { '' }) .*",
        "TIMES(4000000000, 'b'?) .*",
        "S <- 'a' S / ''",
        "S <- A .*  A <- B B B B  B <- C C C C  C <- D D D D  D <- &(.^1000)",
    ] {
        assert_eq!(plain(grammar).run(&input).map(|it| it.length), Ok(input.len()), "{grammar}");
    }
}

#[test]
fn raw_bytes_and_octal_escapes_stand_for_themselves() {
    let program = plain(b"S <- '\xff\xc3\xa9\\101\r\n' [\x80-\x90\xc3\xa9]+ !.");
    assert!(program.run(b"\xff\xc3\xa9A\r\n\x85\xa9\xc3").is_ok());
    assert_eq!(program.run(b"\xff\xc3\xa9A\r\n\x91"), Err(Error::NoMatch));
}

#[test]
fn the_outer_replacement_wins_and_zero_bytes_pass() {
    let program = plain("S <- ({:w: { 'a' } -> 'x' ('b') } -> 0x00 $w / { 'a' } -> 'y' / .)*");
    assert_eq!(program.replace(b"\0ab-a").unwrap(), b"\0\0ab-y");
    let options = Options { replace: true, most_steps: None };
    let words = [
        [0, 3, 0, 0],
        [0xe300_0001, 2, 0, 1],
        [0x0058_0025, 2, 0, 1],
        [0x0100_2702, 2, 1, u32::from(b'y')],
    ];
    let table: Vec<u8> = words.into_iter().flatten().flat_map(u32::to_be_bytes).collect();
    assert_eq!(program.run_with(b"a", options).unwrap().table(), table);
}

#[test]
fn a_failure_in_a_recycled_capture_restores_the_input() {
    let program = plain("T <- '-' { 'x' }  __main <- . ({ .. } => T / .. { . })");
    let ranges =
        |input| program.run(input).unwrap().tree().map(|it| it.range()).collect::<Vec<_>>();
    assert_eq!(ranges(b".-x."), [1..3, 2..3]);
    assert_eq!(ranges(b".-y.").pop(), Some(3..4));
}

#[test]
fn only_plain_code_decompiles() {
    let grammar = "Rule0 <- { [a-z]+ } ('=' 'on'i / Rule1^2-5)? !.\nRule1 <- LEN(., .*, be)\n";
    assert_eq!(decompile(&bytecode(grammar, PLAIN)).unwrap().grammar, grammar);
    assert!(matches!(decompile(&bytecode(grammar, OPTIMISED)), Err(Refusal::Foreign(_))));
    for grammar in ["''", "''* (''^2)?", "[z-a] [\\000-\\377] [\\^]", "('a'^2 'b')^-1 ({.}^3-)+"] {
        assert_decompiles(&bytecode(grammar, PLAIN), grammar);
    }
}
