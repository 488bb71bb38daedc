//! Bytecode as its blocks: runs of instructions that are entered only at the top.

use std::collections::{BTreeMap, BTreeSet};

use pegmatite_compiler::naigama::assembly::{RULE, Target, spell};
use pegmatite_compiler::naigama::bytecode::decode;
use pegmatite_compiler::naigama::instruction::Instruction::{self, *};
use pegmatite_compiler::naigama::listing::Listing;

use super::{Graph, Kind};

/// With its rules' names.
pub fn of_listing(listing: &Listing) -> Graph {
    let (code, offsets) = listing.assemble();
    let labels = offsets.into_iter().zip(&listing.names);
    let rules = labels.filter_map(|(offset, name)| Some((offset, name.strip_prefix(RULE)?.into())));
    of_bytecode(&code, &rules.collect())
}

/// `rules` has the offset at which each rule starts, where that is known.
pub fn of_bytecode(code: &[u8], rules: &BTreeMap<u32, String>) -> Graph {
    let mut graph = Graph::new(
        "A box is a run of bytecode, named after its rule and its offset. An arrow without a label \
         goes on to the next instruction. One that fails resumes at the latest catch.",
    );
    let name = |offset: u32| match rules.range(..=offset).next_back() {
        Some((&start, rule)) if start == offset => rule.clone(),
        Some((start, rule)) => format!("{rule}+{}", offset - start),
        None => format!("offset {offset}"),
    };
    let starts = block_starts(code);
    let numbers: BTreeMap<u32, usize> = starts.iter().copied().zip(0..).collect();
    for (&start, &from) in &numbers {
        let (mut lines, mut offset) = (Vec::new(), start);
        let kind = loop {
            let Ok((instruction, after)) = decode(code, offset) else {
                lines.push("no instruction".into());
                break Kind::Reject;
            };
            let line = readable(instruction, name);
            if let Some(to) = target(instruction) {
                graph.edge(from, numbers[&to], line.split(' ').next().unwrap_or_default());
            }
            lines.push(line);
            if !goes_on(instruction) {
                break if matches!(instruction, End(_)) { Kind::Accept } else { Kind::Plain };
            }
            if let Some(&next) = numbers.get(&after) {
                graph.edge(from, next, "");
                break Kind::Plain;
            }
            offset = after;
        };
        graph.node(&name(start), lines, kind);
    }
    graph
}

/// Offset 0, each target, and each instruction that two others run into, as overlapping ones can.
fn block_starts(code: &[u8]) -> BTreeSet<u32> {
    let (mut starts, mut seen, mut pending) = (BTreeSet::from([0]), BTreeSet::new(), vec![0]);
    while let Some(offset) = pending.pop() {
        if !seen.insert(offset) {
            starts.insert(offset);
        } else if let Ok((instruction, after)) = decode(code, offset) {
            starts.extend(target(instruction));
            pending.extend(target(instruction));
            pending.extend(goes_on(instruction).then_some(after));
        }
    }
    starts
}

fn target(instruction: Instruction) -> Option<u32> {
    let mut target = None;
    instruction.retargeted(|to| target = Some(to));
    target
}

fn goes_on(instruction: Instruction) -> bool {
    !matches!(instruction, End(_) | Ret | Jump(_) | Fail | FailTwice | Trap)
        && !matches!(instruction, Commit(_) | PartialCommit(_) | BackCommit(_))
}

/// As the assembler has it, but with bytes as a grammar writes them.
fn readable(instruction: Instruction, name: impl Fn(u32) -> String) -> String {
    let text = |bytes: &[u8]| format!("'{}'", bytes.escape_ascii());
    match instruction {
        Char(byte) => format!("char {}", text(&[byte])),
        Quad(bytes) => format!("quad {}", text(&bytes)),
        Set(set) => format!("set {set}"),
        Span(set) => format!("span {set}"),
        TestChar(byte, to) => format!("testchar {} {}", text(&[byte]), name(to)),
        TestQuad(bytes, to) => format!("testquad {} {}", text(&bytes), name(to)),
        TestSet(set, to) => format!("testset {set} {}", name(to)),
        _ => spell(instruction.retargeted(|to| Target(name(to)))),
    }
}
