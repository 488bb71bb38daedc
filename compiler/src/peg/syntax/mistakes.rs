//! The wording of syntax errors, with a guess at what was meant.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Parser<'_, '_> {
    pub fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let next = self.cursor.next_span();
        let message = format!("expected {wanted}");
        let error = if self.at_boundary() {
            let end = self.cursor.span(self.cursor.token_end, self.cursor.token_end);
            let help = "finish the rule; to match nothing, write `''`";
            Diagnostic::error("E0101", message, help).label(end, "the rule ends here")
        } else {
            let found = self.cursor.slice(next);
            let label = match found.chars().next() {
                Some(odd) if !odd.is_ascii_graphic() => format!("found U+{:04X}", u32::from(odd)),
                _ => "not expected here".into(),
            };
            Diagnostic::error("E0101", message, advice(self.cursor.rest())).label(next, label)
        };
        error.into()
    }

    /// Takes the bracket that matches the one at `opening`.
    pub fn close(&mut self, bracket: &str, opening: Span) -> Parsed<()> {
        if self.cursor.token(bracket) {
            return Ok(());
        }
        let mut error = self.unexpected(&format!("`{bracket}`"));
        if self.at_boundary() {
            (error.code, error.help) = ("E0103", format!("add the `{bracket}`"));
        }
        Err(error.label(opening, "to close this").into())
    }

    /// Takes one token of a construct whose whole form is `form`.
    pub fn expect(&mut self, token: &str, form: &str) -> Parsed<()> {
        match self.cursor.token(token) {
            true => Ok(()),
            false => Err(self.misshapen(&format!("`{token}`"), form)),
        }
    }

    pub fn misshapen(&self, wanted: &str, form: &str) -> Box<Diagnostic> {
        let mut error = self.unexpected(wanted);
        error.help = format!("the form is `{form}`");
        error
    }

    pub fn never_closed(&self, opening: Span) -> Diagnostic {
        let (what, closing) = match self.cursor.slice(opening) {
            "[" => ("set", "]"),
            quote => ("string", quote),
        };
        let help = format!("add the `{closing}`; to match that character, write `\\{closing}`");
        Diagnostic::error("E0103", format!("this {what} is not closed on its line"), help)
            .label(opening, "it starts here")
    }
}

fn advice(rest: &str) -> &'static str {
    match rest.chars().next().unwrap_or_default() {
        '‘' | '’' | '“' | '”' | '`' | '´' => {
            "type straight quotes: `'text'` or `\"text\"`"
        }
        '–' | '—' | '−' => "type a plain `-`; a comment starts with `--`",
        '|' => "alternatives are separated by `/`; a bitmask is `|vv|mm|`, in hex",
        ';' => "a rule needs no `;`: it ends where the next one starts",
        ',' => "a sequence needs no commas; to match one, write `','`",
        '/' if rest.starts_with("//") || rest.starts_with("/*") => {
            "a comment starts with `--` or `#`"
        }
        '/' | ')' | '}' => "check the brackets; to match nothing, write `''`",
        '*' | '+' | '?' | '^' => "a quantifier follows one term; for a second one, add brackets",
        '0'..='9' => "write a byte as `0x41`, text as `'41'`, and a count as `^41`",
        '-' | '=' if rest.starts_with("->") || rest.starts_with("=>") => {
            "`->` and `=>` follow a capture: `{ e } -> 'text'`, `{ e } => Rule`"
        }
        '-' if rest[1..].starts_with(char::is_alphabetic) => "a name cannot hold a `-`; write `_`",
        '\\' => "an escape stands inside quotes or a set; for a class, write `[0-9]` or `%s`",
        '~' => "a sequence needs no sign, and \"not\" is `!`; to match a `~`, write `'~'`",
        ':' if rest.starts_with(":}") => "a named capture closes with `}` alone: `{:name: e }`",
        '<' | '←' => "a rule's name has letters, digits and `_`, and starts with no digit",
        next if next.is_alphabetic() && !next.is_ascii() => "names are ASCII; put text in quotes",
        _ => "to match this text, put it in quotes",
    }
}
