//! Cut-off and corrupt bytecode ends in an error or a verdict, for every tool.

use std::collections::BTreeSet;

use fastrand::Rng;
use pegmatite_compiler::naigama::assembler::{assemble, disassemble};
use pegmatite_compiler::naigama::bytecode::OPCODES;
use pegmatite_compiler::naigama::decompile::decompile;
use pegmatite_sim::naigama::{Options, Program};

use crate::conformance::{bytes, programs};
use crate::{PLAIN, assert_decompiles, bytecode};

const CALC: &str = "S <- LET(n, ., be) IF(not n + 1 < 2) TIMES(n, {.}) AT(n, .) LEN(., .*, dec)";

fn damaged(code: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut code = code.to_vec();
    for _ in 0..rng.usize(1..3) {
        let word = rng.usize(..code.len() / 4) * 4;
        let value = match rng.u8(..4) {
            0 => OPCODES[rng.usize(..OPCODES.len())],
            1 => rng.u32(..code.len() as u32) & !3,
            2 => rng.u32(..4),
            _ => u32::from_be_bytes(*code[word..].first_chunk().unwrap()) ^ 1 << rng.u8(..32),
        };
        code[word..word + 4].copy_from_slice(&value.to_be_bytes());
    }
    if rng.u8(..8) == 0 {
        code.truncate(rng.usize(..code.len()));
    }
    code
}

#[test]
fn every_kind_of_error_and_no_panic() {
    let mut samples = Vec::new();
    for program in programs() {
        samples.push((bytes(&program["bytecode_hex"]), bytes(&program["cases"][0]["input_hex"])));
    }
    if samples.is_empty() {
        return;
    }
    samples.extend(vec![(bytecode(CALC, PLAIN), b"\x02ab1c".to_vec()); 10]);
    let (mut rng, mut numbers) = (Rng::with_seed(1), BTreeSet::new());
    for (code, input) in samples.iter().cycle().take(100 * samples.len()) {
        let code = damaged(code, &mut rng);
        let options = Options { replace: rng.bool(), most_steps: Some(1 << 16) };
        match Program::from_bytecode(&code).run_with(input, options) {
            Ok(parse) => assert!(parse.length <= input.len() && parse.replaced(input).len() < 4096),
            Err(error) => _ = numbers.insert(error.code().0),
        }
        if let (text, None) = disassemble(&code) {
            assert!(assemble(&text).unwrap().bytecode == code, "{text}");
        }
        if decompile(&code).is_ok() {
            assert_decompiles(&code, "");
        }
    }
    let all = [-1028, -1027, -30, -29, -28, -27, -24, -23, -21, -20, -19, -18];
    assert_eq!(numbers, BTreeSet::from(all));
}
