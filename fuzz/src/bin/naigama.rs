//! Grammars as `naigama compile` reads them. What it writes must assemble.
#![no_main]

use pegmatite_compiler::naigama::assembler::assemble;
use pegmatite_compiler::naigama::compile::{Flags, compile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let flag = |bit: u32| bytes.len() >> bit & 1 == 1;
    let flags =
        Flags { captures_rules: flag(0), traps: flag(1), optimises: flag(2), unrolls: false };
    let compiled = compile("source", bytes, &mut |_, _| Err("there are no files".into()), flags);
    pegmatite_fuzz::render(&compiled.diagnostics, &compiled.sources);
    if let Some(assembly) = compiled.assembly {
        assert!(assemble(&assembly).is_ok(), "{assembly}");
    }
});
