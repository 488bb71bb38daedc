//! Naigama's tool chain, against recorded results and the model.

mod conformance;
mod damage;
mod edges;
mod random;

use pegmatite_compiler::naigama::assembler::{assemble, disassemble};
use pegmatite_compiler::naigama::compile::{self, Flags};
use pegmatite_compiler::naigama::decompile::decompile;

const PLAIN: Flags =
    Flags { captures_rules: false, unrolls: false, traps: false, optimises: false };
const OPTIMISED: Flags = Flags { optimises: true, ..PLAIN };

fn bytecode(grammar: impl AsRef<[u8]>, flags: Flags) -> Vec<u8> {
    let compiled =
        compile::compile("test", grammar.as_ref(), &mut |_, _| Err("none".into()), flags);
    let assembly = compiled.assembly.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
    assemble(&assembly).unwrap().bytecode
}

fn assert_reassembles(code: &[u8]) {
    let (text, damage) = disassemble(code);
    assert_eq!(damage, None);
    assert!(assemble(&text).unwrap().bytecode == code, "{text}");
}

fn assert_decompiles(code: &[u8], source: &str) {
    let found = decompile(code).unwrap_or_else(|refusal| panic!("{refusal}\n{source}"));
    assert!(bytecode(&found.grammar, found.flags) == code, "{source}\n{}", found.grammar);
}
