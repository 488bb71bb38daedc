//! PEG and Calc-PEG: source text in, a checked [`Grammar`] out.
//!
//! Each stage goes on after an error, with a stand-in that cannot cause another, so that one run
//! reports all it can. Warnings are looked for only in a grammar without errors.

pub mod analysis;
pub mod grammar;
mod lints;
mod nullable;
mod resolve;
mod syntax;
pub mod verbatim;
mod well_formed;

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use grammar::Grammar;
use syntax::Dialect;

/// More than this many help nobody, and some cost time in proportion to the grammar.
const MAX_DIAGNOSTICS: usize = 100;

/// A file that an `import` named.
pub struct Imported {
    /// Shown in diagnostics, and handed back to the importer for this file's own imports.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Given the path as written and the name of the importing file, finds the file or says why not.
pub type Importer<'a> = dyn FnMut(&str, &str) -> Result<Imported, String> + 'a;

pub struct Loaded {
    pub sources: Sources,
    /// Present unless a diagnostic is an error.
    pub grammar: Option<Grammar>,
    /// Errors first, each kind in source order.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(
    name: &str,
    bytes: &[u8],
    mut importer: impl FnMut(&str, &str) -> Result<Imported, String>,
) -> Loaded {
    let (sources, draft) = syntax::read(name, bytes, &mut importer, Dialect::default());
    let (grammar, mut diagnostics) = resolve::resolve(draft);
    diagnostics.extend(well_formed::check(&grammar));
    let sound = !diagnostics.iter().any(Diagnostic::is_error);
    if sound {
        diagnostics.extend(lints::check(&grammar, &sources));
    }
    diagnostics.sort_by_key(|found| (!found.is_error(), found.labels.first().map(|label| label.0)));
    if diagnostics.len() >= MAX_DIAGNOSTICS {
        diagnostics.truncate(MAX_DIAGNOSTICS);
        let note = format!("only the first {MAX_DIAGNOSTICS} problems are shown");
        diagnostics[MAX_DIAGNOSTICS - 1].notes.push(note);
    }
    Loaded { sources, grammar: sound.then_some(grammar), diagnostics }
}

/// Reads a grammar that has no imports, and drops its warnings.
pub fn parse(text: &str) -> Result<Grammar, Vec<Diagnostic>> {
    let loaded = load("grammar.peg", text.as_bytes(), |_, _| Err("no files are at hand".into()));
    loaded.grammar.ok_or(loaded.diagnostics)
}
