//! Text to a [`Draft`]: the grammar's shape, with its names not yet looked up.
//!
//! There is no separate lexer, because what `|`, `<<` and `0x` mean depends on where they stand.

mod calc;
mod cursor;
mod expression;
mod files;
mod mistakes;
mod rules;
mod terminals;

use super::Importer;
use super::grammar::{Expr, ExprId, ExprKind, Rule, RuleId, Slot};
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};
use cursor::Cursor;
use files::Files;
use indexmap::IndexSet;

pub const OPERATORS: [&str; 8] = ["LET", "TAKE", "TIMES", "AT", "IF", "LEN", "REPEAT", "SEEK"];

/// Where Naigama's own compiler reads a grammar differently.
#[derive(Clone, Copy, Default)]
pub struct Dialect {
    /// Strings and sets hold the file's own bytes, and a file may be imported again.
    pub is_raw: bool,
    pub captures_rules: bool,
}

/// A use of a rule, a capture or a `LET` name. Its text is empty if it is known to be misread.
pub struct Mention {
    pub text: String,
    pub span: Span,
    /// It follows a letter or digit with no blank between, as `dd` does in `0x86dd`.
    pub runs_on: bool,
}

/// In its expressions, every id that stands for a use of a name is an index into `mentions`.
#[derive(Default)]
pub struct Draft {
    pub rules: Vec<Rule>,
    pub exprs: Vec<Expr>,
    pub slots: Vec<Slot>,
    pub names: IndexSet<String>,
    pub mentions: Vec<Mention>,
    pub diagnostics: Vec<Diagnostic>,
    /// What stands in each pair of round brackets.
    pub groups: Vec<ExprId>,
    /// The first rule is an expression without a name.
    pub bare: bool,
    /// `__prefix` has been defined.
    has_prefix: bool,
    /// Part of a rule was skipped, so a capture or a `LET` may have been missed.
    pub lost_text: bool,
    /// A file could not be read, so rules may have been missed too.
    pub lost_file: bool,
}

/// An error that ends the rule in hand.
type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Reads one file into the draft.
struct Parser<'a, 'i> {
    cursor: Cursor<'a>,
    draft: &'a mut Draft,
    files: &'a mut Files<'i>,
    /// Reserved words that this grammar defines as rules.
    own_rules: &'a [String],
    /// The file's encoding is a guess.
    guessed: bool,
    nesting: usize,
    /// The first string or set of the rule in hand that runs over a line's end.
    runaway: Option<Span>,
}

impl Parser<'_, '_> {
    fn is_reserved(&self, word: &str) -> bool {
        is_reserved(word) && !self.own_rules.iter().any(|name| name == word)
    }

    fn current_rule(&self) -> RuleId {
        RuleId(self.draft.rules.len() as u32)
    }

    fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.draft.exprs.push(Expr { kind, span, rule: self.current_rule() });
        ExprId(self.draft.exprs.len() as u32 - 1)
    }

    fn mention(&mut self, text: &str, span: Span) -> u32 {
        let before = self.cursor.slice(self.cursor.span(0, span.start));
        let runs_on = before.ends_with(|last: char| last.is_ascii_alphanumeric());
        self.draft.mentions.push(Mention { text: text.into(), span, runs_on });
        self.draft.mentions.len() as u32 - 1
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        // Warnings must not crowd out an error.
        let found = &mut self.draft.diagnostics;
        let alike = found.iter().filter(|other| other.severity == diagnostic.severity);
        if alike.count() < super::MAX_DIAGNOSTICS {
            found.push(diagnostic);
        }
    }
}

fn is_reserved(word: &str) -> bool {
    OPERATORS.contains(&word) || word == "import" || word == "__end"
}

pub fn read(
    name: &str,
    bytes: &[u8],
    importer: &mut Importer,
    dialect: Dialect,
) -> (Sources, Draft) {
    let mut files = Files::new(importer, dialect);
    let mut own_rules = Vec::new();
    // A rule named like an operator changes how the text before it reads, so finding one means
    // reading again.
    loop {
        let draft = rules::read_main(name, bytes, &mut files, &own_rules);
        let known = own_rules.len();
        for Rule { name, .. } in &draft.rules {
            if is_reserved(name) && !own_rules.contains(name) {
                own_rules.push(name.clone());
            }
        }
        let sources = files.take_sources();
        if own_rules.len() == known {
            return (sources, draft);
        }
    }
}
