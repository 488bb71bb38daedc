//! Parsers in C: from the automaton where the grammar streams, and else from the grammar itself.
//! Both offer the same functions, and the first also takes a frame in pieces.

mod automaton;
pub mod classifier;
mod code;
mod folder;
mod grammar;
pub mod messages;

use askama::Template;
use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::peg::grammar::Grammar;
use pegmatite_compiler::source::Sources;

use crate::hdl::{File, NOTICE, rendered};
pub use folder::{files, readme_name};

/// `NAME_parse` follows less than `--max-depth` rather than take more of the C stack than this.
const MOST_STACK_BYTES: u64 = 256 << 10;
/// What the variables and calls of a parser may take of the C stack, apart from its arrays.
const STACK_MARGIN: u64 = 1024;
const CAPTURE_BYTES: u64 = 12;
/// Where the need for memory has no strict bound, the shortest frame gets that of so many bytes.
const SPARE_OFFSETS: u64 = 64;
/// The caller's memory may start at any address.
const ALIGNMENT: u64 = 8;

/// What is to be coded.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// A C identifier.
    pub name: &'a str,
    /// Where the source came from, in words.
    pub origin: &'a str,
    pub grammar: &'a Grammar,
    pub sources: &'a Sources,
    pub limits: Limits,
}

pub struct Parser {
    pub interface: Interface,
    /// `NAME.h` and `NAME.c`.
    pub sources: [File; 2],
}

/// What the header promises.
pub struct Interface {
    pub name: String,
    upper: String,
    /// The first lines of each source, as comments.
    banner: Vec<String>,
    pub limits: Limits,
    values: Vec<String>,
    slots: Vec<Slot>,
    pub costs: Costs,
}

struct Slot {
    /// Its own, or else its rule's.
    name: String,
    is_named: bool,
}

pub struct Costs {
    /// As the manifest names it.
    pub engine: &'static str,
    /// Whether `NAME_match` takes linear time; if not, at most quadratic.
    pub linear: bool,
    /// The depth that `NAME_parse` follows.
    pub parse_depth: u32,
    /// Of the C stack, in any function.
    pub stack_bytes: u64,
    /// What `NAME_match` needs of the caller.
    pub memory: Linear,
    /// The budget of `NAME_parse`, where it backtracks.
    pub steps: Option<Linear>,
    /// The captures that `NAME_parse` can hold, where the grammar reads them.
    pub parse_captures: Option<u64>,
}

/// `fixed + per_byte * size`
#[derive(Clone, Copy)]
pub struct Linear {
    pub fixed: u64,
    pub per_byte: u64,
}

impl Linear {
    /// For each offset of a frame, its end included. No size makes the result pass 64 bits.
    fn per_offset(fixed: u64, each: u64) -> Self {
        let per_byte = each.min(i32::MAX as u64);
        Self { fixed: fixed.min(1 << 40) + per_byte, per_byte }
    }
}

#[derive(Template)]
#[template(path = "c/header.h", escape = "none")]
struct Header<'a> {
    it: &'a Interface,
    stream: Option<&'a automaton::Layout>,
}

impl Parser {
    /// `lowered` is the request's grammar as `stream::lower` gives it, before any pass.
    pub fn from_automaton(request: Request, lowered: Automaton) -> Self {
        let (layout, costs, code) = automaton::code(request.name, lowered);
        let it = Interface::new(request, costs);
        let source = rendered(&automaton::Source { it: &it, layout: &layout, code });
        Self::new(it, Some(&layout), source)
    }

    pub fn from_grammar(request: Request) -> Self {
        let (layout, costs, code) = grammar::code(request);
        let it = Interface::new(request, costs);
        let source = rendered(&grammar::Source { it: &it, layout, code });
        Self::new(it, None, source)
    }

    fn new(interface: Interface, stream: Option<&automaton::Layout>, source: String) -> Self {
        let header = rendered(&Header { it: &interface, stream });
        let file = |extension, text| File { name: format!("{}.{extension}", interface.name), text };
        Self { sources: [file("h", header), file("c", source)], interface }
    }
}

impl Interface {
    fn new(request: Request, costs: Costs) -> Self {
        let Request { name, origin, grammar, limits, .. } = request;
        let banner = [
            NOTICE.into(),
            format!("Source: {origin}, compiled by Pegmatite {}.", env!("CARGO_PKG_VERSION")),
            format!("Options: --target c --name {name} --engine {}", costs.engine),
            format!("Limits: --max-frame {} --max-depth {}", limits.max_frame, limits.max_depth),
        ];
        let slots = grammar.slots.iter().map(|slot| Slot {
            name: slot.name.as_ref().unwrap_or(&grammar.rule(slot.rule).name).clone(),
            is_named: slot.name.is_some(),
        });
        Self {
            name: name.into(),
            upper: name.to_ascii_uppercase(),
            banner: banner.iter().map(|line| code::comment(line)).collect(),
            limits,
            values: grammar.names.clone(),
            slots: slots.collect(),
            costs,
        }
    }

    /// Whether it has `NAME_init`, `NAME_feed` and `NAME_finish`.
    pub fn streams(&self) -> bool {
        self.costs.steps.is_none()
    }

    /// C has no empty array.
    fn value_room(&self) -> usize {
        self.values.len().max(1)
    }
}

/// How much of `max_depth` fits on the C stack beside `fixed` bytes.
fn parse_depth(max_depth: u32, fixed: u64, level_bytes: u64) -> u32 {
    let fitting = MOST_STACK_BYTES.saturating_sub(fixed).checked_div(level_bytes);
    fitting.map_or(max_depth, |levels| max_depth.min(levels.max(1) as u32))
}
