//! Codes a grammar as one function with a label for each rule, and a stack of its own.
//!
//! The same statements run in two ways. Plain backtracking is fast and needs next to no memory.
//! Only if that spends its budget does `NAME_match` start again, with a table of results.

mod fields;
mod loops;
mod memory;
mod rules;
mod survey;

use askama::Template;

use super::code::Finished;
use super::{
    ALIGNMENT, CAPTURE_BYTES, Costs, Interface, Linear, Request, SPARE_OFFSETS, STACK_MARGIN,
    parse_depth,
};
use memory::Words;
use survey::Survey;

/// A parse that seldom goes back takes a few steps a byte.
const STEPS: Linear = Linear { fixed: 65536, per_byte: 256 };
/// What `NAME_parse` can hold for references and length calls.
const PARSE_CAPTURES: u64 = 2048;

/// The sizes of things, in words of 32 bits.
pub struct Layout {
    stack: u64,
    parse_stack: u64,
    /// The log of `NAME_parse`.
    parse_log: u64,
    /// Rows of the table, each with a word for every offset.
    rows: usize,
    words: Words,
    has_log: bool,
    reads_captures: bool,
    /// Whether a rule's result may depend on more than where it starts.
    has_contexts: bool,
}

#[derive(Template)]
#[template(path = "c/grammar.c", escape = "none")]
pub struct Source<'a> {
    pub it: &'a Interface,
    pub layout: Layout,
    pub code: Finished,
}

pub fn code(request: Request) -> (Layout, Costs, Finished) {
    let Request { grammar, limits, .. } = request;
    let survey = Survey::new(grammar);
    let (code, frames) = rules::code(request, &survey);
    let words = Words::new(&survey);
    let (chain, level) = memory::stack(&survey, &frames);

    let parse_captures = survey.reads_captures.then_some(PARSE_CAPTURES);
    let parse_log = parse_captures.unwrap_or(0) * words.capture;
    let fixed = STACK_MARGIN + 4 * (chain + parse_log) + 16 * grammar.names.len() as u64;
    let parse_depth = parse_depth(limits.max_depth, fixed, 4 * level);
    let layout = Layout {
        stack: chain + level * u64::from(limits.max_depth),
        parse_stack: chain + level * u64::from(parse_depth),
        parse_log,
        rows: survey.rows.len(),
        words,
        has_log: survey.has_log(),
        reads_captures: survey.reads_captures,
        has_contexts: !survey.is_plain,
    };

    let (once, each_offset) = words.with_table(&survey);
    let captures = grammar.slots.len() as u64 * (CAPTURE_BYTES + 4 * words.capture);
    let bytes = |words: u64, more: u64| words.saturating_mul(4).saturating_add(more);
    let unbounded = if survey.is_plain { captures } else { bytes(each_offset, captures) };
    let spare = unbounded.saturating_mul(SPARE_OFFSETS);
    let costs = Costs {
        engine: if survey.needs_machine { "machine" } else { "scaffold" },
        linear: survey.is_plain,
        parse_depth,
        stack_bytes: fixed + 4 * level * u64::from(parse_depth),
        memory: Linear::per_offset(
            bytes(once, spare.saturating_add(ALIGNMENT + 4 * layout.stack)),
            bytes(each_offset, captures),
        ),
        steps: Some(STEPS),
        parse_captures,
    };
    (layout, costs, code)
}
