//! PMatch: a regular expression over several typed inputs, with actions.

mod cursor;
mod expression;
mod header;
mod lints;
mod lower;
mod unit;
mod unit_syntax;
mod value;

use std::collections::BTreeSet;

pub use lower::{Matcher, Progress, UnitClass, lower};
pub use unit::{Field, Test, Unit};
pub use value::{Type, Value};

use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Sources, Span};
use crate::text;
use cursor::Cursor;

const MOST_DIAGNOSTICS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    pub name: String,
    pub ty: Type,
}

impl Input {
    /// What a source has that declares none.
    pub fn character() -> Self {
        Self { name: "char".into(), ty: Type::Char }
    }

    pub fn port(&self) -> String {
        format!("in_{}", self.name)
    }
}

/// What a machine is to its user, apart from the expression.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub inputs: Vec<Input>,
    /// One more than the highest index, and at least 1.
    pub actions: u32,
    pub is_anchored: bool,
    /// The markers that stand before everything else, which fire at every restart too.
    pub on_restart: BTreeSet<u32>,
    pub restart_on: BTreeSet<u32>,
}

/// A source without errors.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub interface: Interface,
    /// No two are alike.
    pub units: Vec<Unit>,
    /// Each comes after its parts, and the last is the whole expression.
    pub nodes: Vec<(Node, Span)>,
}

/// The numbers are indices of units and of nodes.
#[derive(Clone, Debug)]
pub enum Node {
    Unit(usize),
    Action(u32),
    Sequence(Vec<usize>),
    Choice(Vec<usize>),
    Repeat { body: usize, least: u32, most: Option<u32> },
}

impl Program {
    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }
}

/// What a machine says after an input or a restart.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reaction {
    pub actions: BTreeSet<u32>,
    /// No state is active.
    pub is_empty: bool,
}

pub struct Loaded {
    pub sources: Sources,
    /// Present unless a diagnostic is an error.
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(name: &str, bytes: &[u8]) -> Loaded {
    let decoded = text::decode(bytes);
    let mut cursor = Cursor::new(&decoded.text);
    let header = header::read(&mut cursor);
    // Without the inputs' types, every unit would only add an error.
    let program = (!cursor.has_errors()).then(|| expression::read(&mut cursor, header.interface));
    let mut program = program.flatten().filter(|_| !cursor.has_errors());
    let mut diagnostics = cursor.diagnostics;
    if let Some(program) = &program {
        diagnostics.extend(lints::check(program, &header.restarts, decoded.guessed));
        diagnostics.extend(lower(program).err());
    }
    program.take_if(|_| diagnostics.iter().any(Diagnostic::is_error));
    diagnostics.sort_by_key(|found| !found.is_error());
    diagnostics.truncate(MOST_DIAGNOSTICS);
    let sources = Sources { files: vec![SourceFile { name: name.into(), text: decoded.text }] };
    Loaded { sources, program, diagnostics }
}

/// Reads a source, and drops its warnings.
pub fn parse(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let loaded = load("source.pmatch", text.as_bytes());
    loaded.program.ok_or(loaded.diagnostics)
}
