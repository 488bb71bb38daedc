//! `naigama run`, which is naie.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use pegmatite_compiler::naigama::assembly::{Target, spell};
use pegmatite_compiler::naigama::bytecode::decode;
use pegmatite_sim::naigama::{Entry, Kind, Options, Parse, Program, Step};

use super::Tool;
use super::flags::{Flags, Stop};
use crate::failure::tell;

pub const RUN: Tool = Tool {
    command: "run",
    alias: Some("naie"),
    summary: "Run bytecode on an input, and write the table of its captures",
    flags: &[
        ("-c", "FILE", "The bytecode"),
        ("-i", "FILE", "The input [default: standard input]"),
        ("-o", "FILE", "The output [default: standard output]"),
        ("-r", "", "Write the input with its replacements made, instead of the table"),
        ("-S", "", "Turn the table off; after -r, on again"),
        ("-t", "", "Show the capture tree"),
        ("-m", "FILE", "A slot map, for the names in the tree"),
        ("-v", "", "Trace each instruction, instead of writing the table"),
        ("-V", "", "The same as -v"),
        ("-l", "FILE", "A label map, for the names in the trace"),
        ("-x", "", "Show the number of steps and the stack's greatest depth"),
        ("-I", "", "On a failure, show the furthest line and column reached"),
        ("-s", "SIZE", "Has no effect: the stack grows as needed"),
        ("-d", "", "Out of scope: Naigama's debugger"),
        ("-f", "", "Out of scope: Naigama's fuzzer"),
    ],
    usage_status: 255,
    work,
};

const SHOWN_BYTES: usize = 8;
const SHOWN_ENTRIES: usize = 8;
/// The tree is indented no further, and shows no more of a capture.
const WIDEST: usize = 200;

type Names = HashMap<u32, String>;

fn work(flags: &Flags) -> Result<(), Stop> {
    for (flag, what, instead) in [
        ("-d", "interactive debugger", "-v traces each instruction"),
        ("-f", "fuzzer", "`pegmatite sim` generates inputs from a grammar"),
    ] {
        if flags.has(flag) {
            return Err(Stop::new(255, format!("{flag}: the {what} is out of scope; {instead}")));
        }
    }
    if !flags.has("-c") {
        return Err(Stop::new(255, "name the bytecode with -c FILE"));
    }
    if flags.file("-c").is_none() && flags.file("-i").is_none() {
        return Err(Stop::new(255, "the bytecode and the input cannot both be standard input"));
    }
    let bytecode = flags.read("-c", 253)?;
    let (labels, slots) = (names(flags, "-l", 4)?, names(flags, "-m", 8)?);
    let input = flags.read("-i", 252)?;

    let program = Program::from_bytecode(&bytecode);
    let options = Options { replace: flags.has("-r"), most_steps: None };
    let traces = flags.has("-v") || flags.has("-V");
    let (mut steps, mut deepest, mut furthest) = (0u64, 0, 0);
    let result = if traces || flags.has("-x") || flags.has("-I") {
        let mut log = BufWriter::new(io::stderr());
        program.observe(&input, options, &mut |step| {
            steps += 1;
            (deepest, furthest) = (step.stack.len().max(deepest), step.position.max(furthest));
            if traces {
                writeln!(log, "{}", trace(step, &bytecode, &input, &labels)).ok();
            }
        })
    } else {
        program.run_with(&input, options)
    };
    if flags.has("-x") {
        tell(format!("Instructions: {steps}\nGreatest stack depth: {deepest}"));
    }
    let parse = result.map_err(|error| {
        let (number, name) = error.code();
        tell(format!("Error {number} {name} ({error})"));
        if flags.has("-I") {
            let lines = input[..furthest].split(|&byte| byte == b'\n');
            let (line, before) = lines.fold((0, 0), |(count, _), line| (count + 1, line.len()));
            tell(format!(
                "Furthest position: offset {furthest}, line {line}, column {}",
                before + 1
            ));
        }
        Stop::silent(255)
    })?;
    if flags.has("-t") {
        tree(&parse, &input, &slots).ok();
    }
    let has_table = flags.names().fold(true, |on, flag| match flag {
        "-r" | "-v" | "-V" => false,
        "-S" => !on,
        _ => on,
    });
    let table = if has_table { parse.table() } else { Vec::new() };
    let text = if options.replace { parse.replaced(&input) } else { Vec::new() };
    flags.write("-o", &[table, text].concat(), 254)
}

/// Reads a map whose records have so many bytes before the name, the first four a number.
fn names(flags: &Flags, flag: &str, header: usize) -> Result<Names, Stop> {
    let bytes = if flags.has(flag) { flags.read(flag, 255)? } else { Vec::new() };
    let (mut names, mut rest) = (Names::new(), &bytes[..]);
    while !rest.is_empty() {
        let length = rest.iter().skip(header).position(|&byte| byte == 0);
        let Some((number, length)) = rest.first_chunk().zip(length) else {
            return Err(Stop::new(255, format!("the map {} is cut off", flags.name(flag))));
        };
        let name = rest[header..header + length].escape_ascii().to_string();
        names.entry(u32::from_be_bytes(*number)).or_insert(name);
        rest = &rest[header + length + 1..];
    }
    Ok(names)
}

fn trace(step: &Step, bytecode: &[u8], input: &[u8], labels: &Names) -> String {
    let Step { offset, position, stack } = *step;
    let text = decode(bytecode, offset).map(|it| spell(it.0.retargeted(|_| Target(String::new()))));
    let mnemonic = text.as_deref().map_or("?", |text| text.split(' ').next().unwrap_or(text));
    let next = hex::encode(&input[position..input.len().min(position + SHOWN_BYTES)]);
    let hidden = stack.len().saturating_sub(SHOWN_ENTRIES);
    let entry = |entry: &Entry| {
        let kind = match entry.kind {
            Kind::Call => "CLL",
            Kind::Catch => "ALT",
            Kind::Isolate => "ISO",
            Kind::Field => "FLD",
            Kind::Number => "NUM",
        };
        format!(" {kind}:{}", entry.shown())
    };
    format!(
        "{}{:13} bc {offset} in {position} {next:_<16} st ({hidden:03} prec.){}",
        labels.get(&offset).map(|name| format!("{name}:\n")).unwrap_or_default(),
        mnemonic.to_uppercase(),
        stack[hidden..].iter().map(entry).collect::<String>(),
    )
}

fn tree(parse: &Parse, input: &[u8], slots: &Names) -> io::Result<()> {
    let shown = |bytes: &[u8]| match bytes.split_at_checked(WIDEST) {
        Some((head, [_, ..])) => format!("{}...", head.escape_ascii()),
        _ => bytes.escape_ascii().to_string(),
    };
    let mut out = BufWriter::new(io::stderr());
    writeln!(out, "TOP - | {}", shown(input))?;
    let mut pending: Vec<_> = parse.tree().map(|node| (node, 1)).collect();
    pending.reverse();
    while let Some((node, depth)) = pending.pop() {
        let name = slots.get(&node.slot()).map(|name| format!("{name} ")).unwrap_or_default();
        let (indent, text) = ("--".repeat(WIDEST.min(depth)), shown(&input[node.range()]));
        writeln!(out, "{:04} {name}{indent}| {text}", node.slot())?;
        let first = pending.len();
        pending.extend(node.children().map(|child| (child, depth + 1)));
        pending[first..].reverse();
    }
    out.flush()
}
