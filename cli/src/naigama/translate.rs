//! `naigama assemble` and `disassemble`, which are naia and naid, and `decompile`.

use pegmatite_compiler::naigama::assembler::{self, Mistake};
use pegmatite_compiler::naigama::bytecode::Damage;
use pegmatite_compiler::naigama::decompile::{self, Refusal};
use pegmatite_compiler::text;

use super::Tool;
use super::flags::{Flags, Stop};
use crate::failure::tell;

pub const ASSEMBLE: Tool = Tool {
    command: "assemble",
    alias: Some("naia"),
    summary: "Turn assembly into bytecode",
    flags: &[
        ("-i", "FILE", "The assembly [default: standard input]"),
        ("-o", "FILE", "The bytecode [default: standard output]"),
        ("-l", "FILE", "Write the label map"),
        ("-c", "", "Write the bytes as the items of a C array"),
        ("-D", "", "List the labels on standard error"),
    ],
    usage_status: 249,
    work: assemble,
};

pub const DISASSEMBLE: Tool = Tool {
    command: "disassemble",
    alias: Some("naid"),
    summary: "Turn bytecode into assembly",
    flags: &[
        ("-i", "FILE", "The bytecode [default: standard input]"),
        ("-o", "FILE", "The assembly [default: standard output]"),
        ("-D", "", "Has no effect"),
    ],
    usage_status: 249,
    work: disassemble,
};

pub const DECOMPILE: Tool = Tool {
    command: "decompile",
    alias: None,
    summary: "Turn unoptimised bytecode into a grammar that compiles to it",
    flags: &[
        ("-i", "FILE", "The bytecode [default: standard input]"),
        ("-o", "FILE", "The grammar [default: standard output]"),
    ],
    usage_status: 249,
    work: decompile,
};

fn assemble(flags: &Flags) -> Result<(), Stop> {
    let source = text::decode(&flags.source(255, 248)?).text;
    let assembled = assembler::assemble(&source).map_err(|mistake| {
        let status = match mistake {
            Mistake::Syntax { .. } => 255,
            Mistake::UnknownRule(..) => 252,
            Mistake::UnknownLabel(..) | Mistake::RepeatedLabel(..) => 1,
        };
        Stop::new(status, format!("{}, {mistake}", flags.name("-i")))
    })?;
    if flags.has("-D") {
        assembled.labels.iter().for_each(|(name, offset)| tell(format!("{offset:4}: {name}")));
    }
    flags.write("-l", &assembled.label_map(), 251)?;
    if !flags.has("-c") {
        return flags.write("-o", &assembled.bytecode, 253);
    }
    let line = |bytes: &[u8]| {
        bytes.iter().map(|byte| format!("0x{byte:02x},")).collect::<Vec<_>>().join(" ") + "\n"
    };
    flags.write("-o", assembled.bytecode.chunks(8).map(line).collect::<String>().as_bytes(), 253)
}

fn damaged(flags: &Flags, damage: Damage) -> Stop {
    let status = if matches!(damage, Damage::CutOff(_)) { 251 } else { 2 };
    Stop::new(status, format!("{}: {damage}", flags.name("-i")))
}

fn disassemble(flags: &Flags) -> Result<(), Stop> {
    let (assembly, damage) = assembler::disassemble(&flags.source(255, 248)?);
    flags.write("-o", assembly.as_bytes(), 253)?;
    damage.map_or(Ok(()), |damage| Err(damaged(flags, damage)))
}

fn decompile(flags: &Flags) -> Result<(), Stop> {
    match decompile::decompile(&flags.source(255, 248)?) {
        Ok(decompiled) => flags.write("-o", decompiled.grammar.as_bytes(), 253),
        Err(Refusal::Damaged(damage)) => Err(damaged(flags, damage)),
        Err(foreign) => Err(Stop::new(1, format!("{}: {foreign}", flags.name("-i")))),
    }
}
