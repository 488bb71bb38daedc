//! A grammar's text to assembly and slot names, as Naigama's compiler gives them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::assembly::{NEXT, RULE, Target, spell};
use super::instruction::Instruction;
use super::listing::{Line, Listing};
use super::{optimised, plain};
use crate::diagnostic::{Diagnostic, Severity};
use crate::peg::Importer;
use crate::peg::grammar::ExprKind;
use crate::peg::verbatim::{self, Verbatim};
use crate::source::Sources;

const LONGEST_SLOT_NAME: usize = 32;

#[derive(Clone, Copy, Debug, Default)]
pub struct Flags {
    pub captures_rules: bool,
    pub unrolls: bool,
    pub traps: bool,
    pub optimises: bool,
}

pub struct Compiled {
    /// Present unless a diagnostic is an error.
    pub assembly: Option<String>,
    pub slot_names: Vec<String>,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn compile(name: &str, bytes: &[u8], importer: &mut Importer, flags: Flags) -> Compiled {
    let loops = if flags.optimises { Severity::Error } else { Severity::Warning };
    let mut read = verbatim::read(name, bytes, importer, flags.captures_rules, loops);
    let (mut assembly, mut slot_names) = (None, Vec::new());
    if !read.diagnostics.iter().any(Diagnostic::is_error) {
        let code = match flags.optimises {
            true => Some((optimised::compile(&read.grammar), FxHashMap::default())),
            false => plain::compile(&read, flags.unrolls),
        };
        assembly = code.map(|(listing, spellings)| text(&listing, &spellings, flags.traps));
        slot_names = names(&read);
        if assembly.is_none() {
            let message = format!("the assembly would pass {} lines", plain::MOST_LINES);
            let help = "leave out -w, or move the inner of nested quantifiers into a rule";
            read.diagnostics.push(Diagnostic::error("E0110", message, help));
        }
    }
    Compiled { assembly, slot_names, sources: read.sources, diagnostics: read.diagnostics }
}

fn text(listing: &Listing, spellings: &plain::Spellings, traps: bool) -> String {
    let trap = |is_due: bool| if traps && is_due { "  trap\n" } else { "" };
    let line = |(index, line): (usize, &Line)| match *line {
        Line::Label(label) => match listing.names[label.0].as_str() {
            NEXT => String::new(),
            name => format!("{}{name}:\n", trap(name.starts_with(RULE))),
        },
        Line::Instruction(instruction) => {
            let is_call = matches!(instruction, Instruction::Call(_));
            let named = instruction.retargeted(|label| {
                let name = listing.names[label.0].as_str();
                Target(name.strip_prefix(RULE).filter(|_| is_call).unwrap_or(name).into())
            });
            let text = spellings.get(&index).cloned().unwrap_or_else(|| spell(named));
            format!("  {text}\n{}", trap(instruction == Instruction::Ret))
        }
    };
    listing.lines.iter().enumerate().map(line).collect()
}

fn names(Verbatim { grammar, sources, is_bare, .. }: &Verbatim) -> Vec<String> {
    if *is_bare {
        return Vec::new();
    }
    let mut names = vec![String::new(); grammar.slots.len()];
    for expr in &grammar.exprs {
        let ExprKind::Capture { slot, .. } = expr.kind else { continue };
        let rule = grammar.rule(expr.rule);
        let text = if expr.span == rule.span { "" } else { sources.text(expr.span) };
        let letters = text.chars().filter(char::is_ascii_alphabetic);
        let name = rule.name.chars().chain(['_']).chain(letters.map(|it| it.to_ascii_uppercase()));
        names[slot.index()] = name.take(LONGEST_SLOT_NAME).collect();
    }
    let (mut taken, mut suffixes) = (FxHashSet::default(), FxHashMap::<String, u32>::default());
    for name in &mut names {
        let (stem, suffix) = (name.clone(), suffixes.entry(name.clone()).or_default());
        while !taken.insert(name.clone()) {
            *suffix += 1;
            *name = format!("{stem}_{suffix}");
        }
    }
    names
}

impl Compiled {
    pub fn slot_map(&self) -> Vec<u8> {
        let record = |(name, slot): (&String, u32)| {
            [&slot.to_be_bytes()[..], &[0xff; 4], name.as_bytes(), &[0]].concat()
        };
        self.slot_names.iter().zip(0..).flat_map(record).collect()
    }

    pub fn slot_header(&self) -> String {
        let line = |(slot, name)| format!("#define SLOTMAP_{name} {slot}\n");
        self.slot_names.iter().enumerate().map(line).collect()
    }
}
