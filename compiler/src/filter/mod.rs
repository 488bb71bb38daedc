//! The pcap filter language, and pfmatch on top of it: source text in, a checked [`Program`] out.

pub mod link;
mod names;
mod prepare;
pub mod program;
mod spell;
mod syntax;

use crate::decision;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Sources};
use link::Link;
use program::{Dialect, Program};

/// More than this many help nobody.
const MAX_WARNINGS: usize = 100;

pub struct Loaded {
    /// The text after `$name` is replaced.
    pub sources: Sources,
    /// Present unless there is an error.
    pub program: Option<Program>,
    /// The first error, or else the warnings in source order.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(
    name: &str,
    bytes: &[u8],
    dialect: Dialect,
    link: Link,
    defines: &[(String, String)],
) -> Loaded {
    let mut text = crate::text::decode(bytes).text;
    let parsed = match text.contains('\0') {
        true => {
            let help = "name the filter first, and captures after it";
            Err(Diagnostic::error("E0801", format!("{name} is not a text file"), help).into())
        }
        false => prepare::substituted(&text, dialect, defines).and_then(|replaced| {
            text = replaced;
            syntax::parse(&prepare::blanked(&text, dialect), dialect, link)
        }),
    };
    let (program, diagnostics) = match parsed {
        Ok((program, mut warnings)) => {
            warnings.extend(decision::lints::check(&program));
            warnings.sort_by_key(|warning| warning.labels.first().map(|label| label.0));
            warnings.truncate(MAX_WARNINGS);
            (Some(program), warnings)
        }
        Err(error) => (None, vec![*error]),
    };
    Loaded {
        sources: Sources { files: vec![SourceFile { name: name.into(), text }] },
        program,
        diagnostics,
    }
}

/// Reads a text without `$name` in it, and looks for no warnings.
pub fn parse(text: &str, dialect: Dialect, link: Link) -> Result<Program, Box<Diagnostic>> {
    Ok(syntax::parse(&prepare::blanked(text, dialect), dialect, link)?.0)
}
