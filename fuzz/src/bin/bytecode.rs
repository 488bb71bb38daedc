//! Naigama's bytecode, through every tool that reads it.
#![no_main]

use pegmatite_compiler::machine::{self, Capacity};
use pegmatite_compiler::naigama::{assembler, bytecode, decompile};
use pegmatite_compiler::outcome::Limits;
use pegmatite_sim::naigama::{Options, Program};

const FRAME: &[u8] = b"\x01\x02ab[1,2]";

libfuzzer_sys::fuzz_target!(|code: &[u8]| {
    assembler::disassemble(code);
    decompile::decompile(code).ok();
    let options = Options { replace: true, most_steps: Some(1) };
    Program::from_bytecode(code).run_with(FRAME, options).map(|it| it.outcome()).ok();
    if let Ok(program) = machine::translate(&|offset| bytecode::decode(code, offset).ok()) {
        let limits = Limits { max_frame: 16, max_depth: 4 };
        program.run(FRAME, &Capacity::new(&program, limits, program.values));
    }
});
