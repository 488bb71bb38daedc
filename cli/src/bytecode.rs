//! Naigama's bytecode as a source, and as the way from a grammar to a machine's program.

use pegmatite_compiler::machine::{self, Program};
use pegmatite_compiler::naigama::bytecode::decode;
use pegmatite_compiler::naigama::instruction::Instruction::*;
use pegmatite_compiler::naigama::optimised;
use pegmatite_compiler::peg::grammar::Grammar;

use crate::failure::{Failure, warn};

/// The program of a file of bytecode, every instruction of which must be whole.
pub fn program(name: &str, code: &[u8]) -> Result<Program, Failure> {
    if code.is_empty() {
        return Err(Failure::new(format!("{name} is empty, so it is no bytecode")));
    }
    let (mut offset, mut targets, mut is_closed) = (0, Vec::new(), false);
    while (offset as usize) < code.len() {
        let (instruction, after) =
            decode(code, offset).map_err(|damage| Failure::new(format!("{name}: {damage}")))?;
        instruction.retargeted(|to| targets.push((offset, to)));
        offset = after;
        is_closed = matches!(instruction, End(_) | Ret | Jump(_) | Fail | FailTwice | Trap)
            || matches!(instruction, Commit(_) | PartialCommit(_) | BackCommit(_));
    }
    if let Some((from, to)) = targets.into_iter().find(|&(_, to)| decode(code, to).is_err()) {
        return Err(Failure::new(format!(
            "{name} is cut off or corrupt: offset {from} jumps to {to}, where there is no instruction"
        )));
    }
    if !is_closed {
        warn(format!("{name} may be cut off: it runs on past its end, which rejects the frame"));
    }
    translated(code)
}

pub fn compiled(grammar: &Grammar) -> Result<Program, Failure> {
    translated(&optimised::compile(grammar).assemble().0)
}

fn translated(code: &[u8]) -> Result<Program, Failure> {
    machine::translate(&|offset| decode(code, offset).ok())
        .map_err(|why| Failure::new(format!("this program is too large for a machine core: {why}")))
}
