//! PORC: register state machines that cut a stream into messages. Source text in, a checked
//! [`Program`] out, and from that an automaton.
//!
//! Every line is read whatever the faults of the others, so that one run reports them all. The
//! graph is looked at only if there were none.

mod loops;
mod lower;
mod overlap;
mod paths;
pub mod program;
mod resolve;
mod syntax;

pub use lower::lower;

use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Sources};
use crate::text;
use program::Program;

const MOST_DIAGNOSTICS: usize = 100;

pub struct Loaded {
    pub sources: Sources,
    /// Present unless a diagnostic is an error.
    pub program: Option<Program>,
    /// Errors first, each kind in source order.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(name: &str, bytes: &[u8]) -> Loaded {
    let text = text::decode(bytes).text;
    let mut diagnostics = Vec::new();
    let program = check(&text, &mut diagnostics);
    diagnostics.sort_by_key(|found| (!found.is_error(), found.labels.first().map(|label| label.0)));
    diagnostics.truncate(MOST_DIAGNOSTICS);
    Loaded {
        sources: Sources { files: vec![SourceFile { name: name.into(), text }] },
        program,
        diagnostics,
    }
}

/// Reads a program, and drops its warnings.
pub fn parse(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let loaded = load("program.porc", text.as_bytes());
    loaded.program.ok_or(loaded.diagnostics)
}

fn check(text: &str, found: &mut Vec<Diagnostic>) -> Option<Program> {
    let is_sound = |found: &[Diagnostic]| (!found.iter().any(Diagnostic::is_error)).then_some(());
    let lines = syntax::lines(text, found);
    is_sound(found)?;
    let mut program = resolve::program(lines, found)?;
    is_sound(found)?;
    overlap::check(&program, found);
    paths::check(&program, found);
    loops::check(&program, found);
    is_sound(found)?;
    loops::mark(&mut program);
    Some(program)
}
