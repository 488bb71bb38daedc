//! A grammar as Naigama's compiler reads it, with the details that its code depends on.

use super::grammar::Grammar;
use super::syntax::{self, Dialect};
use super::{Importer, resolve, well_formed};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Sources;

/// Unlike a checked grammar, it may be left-recursive or loop for ever.
pub struct Verbatim {
    pub grammar: Grammar,
    /// For each expression, the pairs of round brackets that hold it alone.
    pub brackets: Vec<usize>,
    /// It is one expression, without a name.
    pub is_bare: bool,
    pub sources: Sources,
    /// With an error among them, the grammar must not be used.
    pub diagnostics: Vec<Diagnostic>,
}

/// `loops` is what left recursion and endless loops count as. The captures of `captures_rules`,
/// like the calls of `__prefix`, have the span of their rule's name.
pub fn read(
    name: &str,
    bytes: &[u8],
    importer: &mut Importer,
    captures_rules: bool,
    loops: Severity,
) -> Verbatim {
    let dialect = Dialect { is_raw: true, captures_rules };
    let (sources, draft) = syntax::read(name, bytes, importer, dialect);
    let mut brackets = vec![0; draft.exprs.len()];
    draft.groups.iter().for_each(|group| brackets[group.index()] += 1);
    let is_bare = draft.bare;
    let (grammar, mut diagnostics) = resolve::resolve(draft);
    let endless = well_formed::check(&grammar).into_iter();
    diagnostics.extend(endless.map(|found| Diagnostic { severity: loops, ..found }));
    Verbatim { grammar, brackets, is_bare, sources, diagnostics }
}
