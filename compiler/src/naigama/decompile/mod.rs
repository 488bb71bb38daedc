//! Unoptimised bytecode back to a grammar, which is compiled again to prove it right.

mod print;
mod recognise;

use super::assembler::assemble;
use super::bytecode::{Damage, decode};
use super::compile::{Flags, compile};
use super::instruction::Instruction::{self, Call, Counter, End, Ret, Trap};
use recognise::Reader;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Damaged(#[from] Damage),
    #[error("no grammar compiles to the instruction at offset {0}, unless with -O")]
    Foreign(u32),
}

pub struct Decompiled {
    pub grammar: String,
    /// Those with which it compiles to the bytecode.
    pub flags: Flags,
}

pub fn decompile(bytecode: &[u8]) -> Result<Decompiled, Refusal> {
    let (mut instructions, mut offsets, mut offset, mut traps) = (Vec::new(), Vec::new(), 0, false);
    while offset == 0 || (offset as usize) < bytecode.len() {
        let (instruction, next) = decode(bytecode, offset)?;
        traps |= instruction == Trap;
        if instruction != Trap {
            instructions.push(instruction);
            offsets.push(offset);
        }
        offset = next;
    }
    let place = |to| offsets.partition_point(|&offset| offset < to);
    let code: Vec<_> = instructions.into_iter().map(|it| it.retargeted(place)).collect();
    let rules = rules(&code).map_err(|at| Refusal::Foreign(*offsets.get(at).unwrap_or(&0)))?;

    let mut agreeing = 0;
    let has_counters = code.iter().any(|it| matches!(it, Counter { .. }));
    for unrolls in [false].into_iter().chain((!has_counters).then_some(true)) {
        let flags = Flags { unrolls, traps, ..Flags::default() };
        let mut grammar = match (unrolls, traps) {
            (false, false) => "",
            (true, false) => "-- Compile with -w.\n",
            (false, true) => "-- Compile with -t.\n",
            (true, true) => "-- Compile with -w -t.\n",
        }
        .to_string();
        for (head, body) in &rules {
            grammar += &format!("{head}{}\n", print::expression(body, unrolls));
        }
        let mut no_files = |_: &str, _: &str| Err(String::new());
        let assembly = compile("", grammar.as_bytes(), &mut no_files, flags).assembly;
        let again = assembly.and_then(|it| assemble(&it).ok()).map_or(vec![], |it| it.bytecode);
        if again == bytecode {
            return Ok(Decompiled { grammar, flags });
        }
        agreeing = again.iter().zip(bytecode).take_while(|(a, b)| a == b).count().max(agreeing);
    }
    Err(Refusal::Foreign(offsets.into_iter().rfind(|&at| at as usize <= agreeing).unwrap_or(0)))
}

/// Each rule's head and body. The error is the place of an instruction that fits no pattern.
fn rules(code: &[Instruction<usize>]) -> Result<Vec<(String, Vec<print::Term>)>, usize> {
    let last = code.len().saturating_sub(1);
    let returns: Vec<usize> = (0..code.len()).filter(|&at| code[at] == Ret).collect();
    let (&[Call(main), End(0), ..], false) = (code, returns.is_empty()) else {
        let body = Reader { code, starts: &[], main: 0 }.sequence(0, last, 0)?;
        return Ok(vec![(String::new(), body)]);
    };
    let starts: Vec<usize> = [2].into_iter().chain(returns.iter().map(|at| at + 1)).collect();
    let reader = Reader { code, starts: &starts, main };
    let rule = |(&start, &end)| {
        let name = reader.rule(start).ok_or(start)?;
        Ok((format!("{name} <- "), reader.sequence(start, end, 0)?))
    };
    starts.iter().zip(&returns).map(rule).collect()
}
