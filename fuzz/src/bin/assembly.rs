//! Naigama's assembly. What assembles must disassemble without damage.
#![no_main]

use pegmatite_compiler::naigama::assembler::{assemble, disassemble};
use pegmatite_compiler::text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(assembled) = assemble(&text::decode(bytes).text) {
        assert_eq!(disassemble(&assembled.bytecode).1, None);
    }
});
