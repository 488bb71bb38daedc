//! `naigama compile`, which is naic.

use std::fs;
use std::path::{Path, PathBuf};

use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::naigama::assembler::assemble;
use pegmatite_compiler::naigama::compile;
use pegmatite_compiler::peg::Imported;

use super::Tool;
use super::flags::{Flags, Stop};
use crate::failure::tell;

pub const COMPILE: Tool = Tool {
    command: "compile",
    alias: Some("naic"),
    summary: "Compile a grammar to assembly or bytecode",
    flags: &[
        ("-i", "FILE", "The grammar [default: standard input]"),
        ("-o", "FILE", "The output [default: standard output]"),
        ("-b", "", "Write bytecode instead of assembly"),
        ("-a", "FILE", "Like -b, and write the assembly here"),
        ("-l", "FILE", "Write the label map"),
        ("-m", "FILE", "Write the slot map"),
        ("-M", "FILE", "Write the slot map as a C header"),
        ("-I", "DIR", "Look for imports here too"),
        ("-O", "", "Optimise"),
        ("-C", "", "Capture each rule's match"),
        ("-w", "", "Write counted loops out"),
        ("-T", "", "The same as -w"),
        ("-t", "", "Put traps round each rule"),
        ("-D", "", "List the slots on standard error"),
        ("-s", "", "Has no effect"),
    ],
    usage_status: 255,
    work,
};

fn work(flags: &Flags) -> Result<(), Stop> {
    let grammar = flags.source(253, 255)?;
    let options = compile::Flags {
        captures_rules: flags.has("-C"),
        unrolls: flags.has("-w") || flags.has("-T"),
        traps: flags.has("-t"),
        optimises: flags.has("-O"),
    };
    let mut importer = |path: &str, from: &str| import(flags, path, from);
    let compiled = compile::compile(&flags.name("-i"), &grammar, &mut importer, options);
    compiled.diagnostics.iter().for_each(|it| tell(it.render(&compiled.sources, true) + "\n"));
    let Some(assembly) = &compiled.assembly else {
        let first = compiled.diagnostics.iter().find(|it| it.is_error());
        return Err(Stop::silent(first.map_or(253, status)));
    };
    if flags.has("-D") {
        tell(compiled.slot_header());
    }
    flags.write("-m", &compiled.slot_map(), 251)?;
    flags.write("-M", compiled.slot_header().as_bytes(), 250)?;
    flags.write("-a", assembly.as_bytes(), 254)?;
    let assembled = assemble(assembly).map_err(|mistake| Stop::new(253, mistake))?;
    flags.write("-l", &assembled.label_map(), 249)?;
    let is_binary = flags.has("-b") || flags.has("-a");
    flags.write("-o", if is_binary { &assembled.bytecode } else { assembly.as_bytes() }, 254)
}

fn status(error: &Diagnostic) -> u8 {
    match error.code {
        "E0108" => 3,
        "E0107" => 4,
        "E0202" => 8,
        "E0112" => 12,
        "E0110" if error.message.starts_with("cannot import") => 13,
        "E0201" | "E0203" | "E0204" => 252,
        "E0109" => 255,
        _ => 253,
    }
}

/// Naigama's places come first: the working folder, and each `-I`.
fn import(flags: &Flags, path: &str, from: &str) -> Result<Imported, String> {
    let listed = flags.all("-I").map(|folder| folder.join(path));
    let beside = Path::new(from).with_file_name(path);
    let mut places = [PathBuf::from(path)].into_iter().chain(listed).chain([beside]);
    let found = places.find(|place| place.is_file()).ok_or("not found, nor under any -I")?;
    let bytes = fs::File::open(&found)
        .and_then(crate::source::read_source)
        .map_err(|error| error.to_string())?;
    Ok(Imported { name: found.display().to_string(), bytes })
}
