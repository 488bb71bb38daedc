//! Codes an automaton as one function with a label for each state, which can stop after any byte.

mod states;
mod values;

use askama::Template;
use pegmatite_compiler::automaton::passes::PIPELINE;
use pegmatite_compiler::automaton::{Automaton, Place};

use super::code::{Code, Finished, comment, word};
use super::{
    ALIGNMENT, CAPTURE_BYTES, Costs, Interface, Linear, SPARE_OFFSETS, STACK_MARGIN, parse_depth,
};

/// What a parse keeps between two bytes.
pub struct Layout {
    pub registers: Vec<Variable>,
    /// Of an entry of the stack, after its symbol.
    pub fields: Vec<Variable>,
    pub symbols: Vec<String>,
    pub symbol_bits: u64,
    /// The entries of the stack, one of which lies under all others.
    pub entries: u64,
    /// Those that fit on the C stack.
    pub parse_entries: u64,
}

pub struct Variable {
    place: Place,
    pub name: String,
    pub comment: String,
}

#[derive(Template)]
#[template(path = "c/automaton.c", escape = "none")]
pub struct Source<'a> {
    pub it: &'a Interface,
    pub layout: &'a Layout,
    pub code: Finished,
}

pub fn code(name: &str, mut automaton: Automaton) -> (Layout, Costs, Finished) {
    // A test that is made a clock early only costs a processor time, and hides where a field ends.
    for pass in PIPELINE.iter().filter(|pass| pass.name != "flags") {
        (pass.run)(&mut automaton);
    }
    let (registers, fields) =
        variables(&automaton).partition::<Vec<_>, _>(|it| matches!(it.place, Place::Register(_)));
    let symbol_bits = if automaton.symbols.len() < 256 { 8 } else { 32 };
    let entry_bytes = match fields.len() as u64 {
        0 => symbol_bits / 8,
        count => 8 * (1 + count),
    };
    let has_stack = automaton.transitions().any(|(_, it, _)| it.effect.pushes.is_some());
    let entries = |depth: u32| if has_stack { u64::from(depth) + 1 } else { 1 };
    let fixed = STACK_MARGIN + 32 * (registers.len() + automaton.values.len()) as u64;
    let level_bytes = if has_stack { entry_bytes } else { 0 };
    let parse_depth = parse_depth(automaton.limits.max_depth, fixed + entry_bytes, level_bytes);
    let layout = Layout {
        registers,
        fields,
        symbols: states::symbol_names(&automaton).into_values().collect(),
        symbol_bits,
        entries: entries(automaton.limits.max_depth),
        parse_entries: entries(parse_depth),
    };

    let stack_in_memory = if layout.is_deep() { layout.entries * entry_bytes } else { 0 };
    let slots = automaton.captures.len() as u64;
    // A transition closes at most one capture.
    let (captures, spare) = match automaton.stalls() {
        true => (slots, slots * SPARE_OFFSETS),
        false => (slots.min(1), 0),
    };
    let fixed_memory = ALIGNMENT + stack_in_memory + spare * CAPTURE_BYTES;
    let costs = Costs {
        engine: "stream",
        linear: true,
        parse_depth,
        stack_bytes: fixed + layout.parse_entries * entry_bytes,
        memory: Linear::per_offset(fixed_memory, captures * CAPTURE_BYTES),
        steps: None,
        parse_captures: None,
    };
    let code = states::code(&automaton, &layout, Code::new(name));
    (layout, costs, code)
}

fn variables(automaton: &Automaton) -> impl Iterator<Item = Variable> {
    automaton.storage.iter().enumerate().map(|(index, (&place, storage))| {
        let same = automaton.storage.values().filter(|it| word(&it.name) == word(&storage.name));
        let number = if same.count() > 1 { index.to_string() } else { String::new() };
        let name = format!("reg{number}_{}", word(&storage.name));
        Variable { place, name, comment: comment(&storage.comment) }
    })
}

impl Layout {
    /// Whether the whole stack is too large for the C stack.
    fn is_deep(&self) -> bool {
        self.parse_entries < self.entries
    }

    fn variable(&self, place: Place) -> &str {
        let mut all = self.registers.iter().chain(&self.fields);
        &all.find(|it| it.place == place).expect("an automaton declares its storage").name
    }
}
