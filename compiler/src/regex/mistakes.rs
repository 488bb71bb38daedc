//! The errors and warnings of a file of patterns.

use regex_syntax::{Error, ast, hir};

use super::{Line, MOST_PATTERNS};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub fn from_parser(error: &Error, text: &str, line: Span) -> Diagnostic {
    let (place, cause) = match error {
        Error::Parse(error) => (Some(error.span()), error.kind().to_string()),
        Error::Translate(error) => (Some(error.span()), error.kind().to_string()),
        other => (None, other.to_string()),
    };
    let span = place.map_or(line, |place| Span {
        start: line.start + place.start.offset,
        end: line.start + place.end.offset,
        ..line
    });
    let parse_kind = if let Error::Parse(error) = error { Some(error.kind()) } else { None };
    let needs_unicode =
        matches!(error, Error::Translate(it) if *it.kind() == hir::ErrorKind::UnicodeNotAllowed);
    let rest = &text[span.start - line.start..];
    match parse_kind {
        Some(ast::ErrorKind::UnsupportedBackreference) => Diagnostic::error(
            "E0502",
            "a back-reference has no meaning here: an automaton keeps no text",
            "for the byte with that number write `\\xHH`; a PEG can compare with earlier bytes",
        ),
        Some(ast::ErrorKind::UnsupportedLookAround) => Diagnostic::error(
            "E0502",
            "look-ahead and look-behind have no meaning here",
            "only whether a pattern occurs is reported, so `a(?=b)` is `ab`; a PEG has `&` and `!`",
        ),
        Some(ast::ErrorKind::FlagUnrecognized) if rest.starts_with(['>', '#', '(', '|']) => {
            let help = "write a plain group, `(...)`";
            Diagnostic::error("E0502", "this kind of group has no meaning here", help)
        }
        _ if needs_unicode => Diagnostic::error(
            "E0501",
            "this needs Unicode, and patterns are over bytes",
            "put `(?u)` in front to match UTF-8, or write the bytes as `\\xHH`",
        ),
        _ => Diagnostic::error("E0501", cause, "the syntax is that of Rust's `regex` crate"),
    }
    .label(span, "")
}

/// `is_guessed` says that the file is not Unicode.
pub fn in_pattern(line: &Line, is_guessed: bool) -> Option<Diagnostic> {
    let (facts, text) = (line.tree.properties(), line.text.as_str());
    let has_letter_after = |slash: usize| text[slash + 1..].chars().all(|it| "imsx".contains(it));
    let found = if facts.look_set().contains_word_unicode() {
        Diagnostic::error(
            "E0502",
            "a Unicode word boundary has no meaning here: a core sees one byte on each side",
            "write `(?-u:\\b)` for the boundary of ASCII words",
        )
    } else if facts.minimum_len() == Some(0) && facts.look_set().is_empty() {
        let help =
            "it is searched for anywhere; put it between `^` and `$` to ask for a whole frame";
        Diagnostic::warning("W0501", "this pattern matches every frame", help)
    } else if is_guessed && !text.is_ascii() {
        Diagnostic::warning(
            "W0502",
            "this file is not Unicode, and was read as Windows-1252",
            "a character beyond ASCII means its UTF-8 bytes; write other bytes as `\\xHH`",
        )
    } else if text.ends_with([' ', '\t']) && !text.ends_with("\\ ") && !text.contains("(?x") {
        let help = "remove it, or write `\\x20` to say that it is meant";
        Diagnostic::warning(
            "W0502",
            "the white space at the end of this line is part of the pattern",
            help,
        )
    } else if text.starts_with("# ") {
        let help = "a file of patterns has no comments; write `\\#` to say that this is a pattern";
        Diagnostic::warning("W0502", "this line is a pattern, not a comment", help)
    } else if text.starts_with('/')
        && text.rfind('/').is_some_and(|at| at > 1 && at + 1 < text.len() && has_letter_after(at))
    {
        let help = "for a flag write `(?i)text`; write `\\/` to say that the slashes are meant";
        Diagnostic::warning(
            "W0502",
            "the slashes and the letters after them are part of the pattern",
            help,
        )
    } else {
        return None;
    };
    Some(found.label(line.span, ""))
}

pub fn in_number(lines: &[Line]) -> Option<Diagnostic> {
    if lines.is_empty() {
        return Some(Diagnostic::error("E0501", "there is no pattern", "write one pattern a line"));
    }
    let message = format!("there are more than {MOST_PATTERNS} patterns");
    let error = Diagnostic::error("E0503", message, "share them among several cores");
    Some(error.label(lines.get(MOST_PATTERNS)?.span, "this is one too many"))
}
