//! Regular expressions over bytes, one a line, in the syntax of Rust's `regex` crate.

mod lower;
mod mistakes;
mod weight;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::Hir;

pub use lower::lower;
pub use mistakes::in_automaton as warnings;

use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::nfa::Nfa;
use crate::outcome::{Match, Outcome};
use crate::source::{SourceFile, Sources, Span};
use crate::text;

/// The result port has 16 bits for a pattern's number.
pub const MOST_PATTERNS: usize = 1 << 16;
const MOST_DIAGNOSTICS: usize = 100;

/// Patterns without errors. A pattern's number is its index.
pub struct Patterns(pub Vec<Line>);

pub struct Line {
    pub text: String,
    pub span: Span,
    pub tree: Hir,
}

pub struct Loaded {
    pub sources: Sources,
    /// Present unless a diagnostic is an error.
    pub patterns: Option<Patterns>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(name: &str, bytes: &[u8]) -> Loaded {
    let decoded = text::decode(bytes);
    let (mut lines, mut diagnostics, mut start) = (Vec::new(), Vec::new(), 0);
    let (mut weight, mut faulty) = (weight::Weight::default(), 0);
    for text in decoded.text.split('\n') {
        let span = Span { start, end: start + text.len(), ..Span::default() };
        start = span.end + 1;
        if text.is_empty() {
            continue;
        }
        if let Err(excess) = weight.add(text, span) {
            diagnostics.push(*excess);
            break;
        }
        // The rest would only take time and memory.
        if lines.len() > MOST_PATTERNS || faulty > MOST_DIAGNOSTICS {
            break;
        }
        let parser = &mut ParserBuilder::new().unicode(false).utf8(false).build();
        match parser.parse(text) {
            Ok(tree) => {
                let line = Line { text: text.into(), span, tree };
                diagnostics.extend(mistakes::in_pattern(&line, decoded.guessed));
                lines.push(line);
            }
            Err(error) => {
                diagnostics.push(mistakes::from_parser(&error, text, span));
                faulty += 1;
            }
        }
    }
    if diagnostics.is_empty() || !lines.is_empty() {
        diagnostics.extend(mistakes::in_number(&lines));
    }
    let is_sound = !diagnostics.iter().any(Diagnostic::is_error);
    diagnostics.sort_by_key(|found| !found.is_error());
    diagnostics.truncate(MOST_DIAGNOSTICS);
    let sources = Sources { files: vec![SourceFile { name: name.into(), text: decoded.text }] };
    Loaded { sources, patterns: is_sound.then_some(Patterns(lines)), diagnostics }
}

/// Reads patterns, and drops their warnings.
pub fn parse(text: &str) -> Result<Patterns, Vec<Diagnostic>> {
    let loaded = load("patterns.regex", text.as_bytes());
    loaded.patterns.ok_or(loaded.diagnostics)
}

impl Patterns {
    /// The names of the result's values, which have a bit for each pattern.
    pub fn values(&self) -> Vec<String> {
        (0..self.0.len().div_ceil(32)).map(|word| format!("matches{word}")).collect()
    }

    /// The result for a frame in which these patterns were found.
    pub fn outcome(&self, found: impl IntoIterator<Item = u32>) -> Outcome {
        let mut values = vec![0; self.0.len().div_ceil(32)];
        let noted = found.into_iter().inspect(|it| values[*it as usize / 32] |= 1 << (it % 32));
        match noted.min() {
            Some(code) => Outcome::Accept(Match { code, values, ..Match::default() }),
            None => Outcome::Reject,
        }
    }

    /// What their automaton makes of `frame`.
    pub fn interpret(&self, nfa: &Nfa<ByteSet>, frame: &[u8]) -> Outcome {
        let (mut now, mut found) = (nfa.initial(), std::collections::BTreeSet::new());
        for &byte in frame {
            found.extend(nfa.step(&mut now, |class| class.contains(byte)));
        }
        self.outcome(found.into_iter().chain(nfa.end(&now)))
    }
}
