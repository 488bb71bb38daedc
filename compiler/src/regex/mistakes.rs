//! The errors and warnings of a file of patterns.

use std::collections::BTreeSet;

use petgraph::visit::Dfs;
use regex_syntax::ast::{self, Ast};
use regex_syntax::{Error, hir};

use super::{Line, MOST_DIAGNOSTICS, MOST_PATTERNS, Patterns};
use crate::byte_set::ByteSet;
use crate::diagnostic::{CURLY_QUOTES, Diagnostic};
use crate::nfa::{Count, Nfa};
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
    let is_back_reference = match parse_kind {
        Some(ast::ErrorKind::UnsupportedBackreference) => !rest.starts_with("\\0"),
        Some(ast::ErrorKind::FlagUnrecognized) => rest.starts_with("P="),
        Some(ast::ErrorKind::EscapeUnrecognized) => {
            rest.starts_with("\\k") || rest.starts_with("\\g")
        }
        _ => false,
    };
    match parse_kind {
        _ if is_back_reference => Diagnostic::error(
            "E0502",
            "a back-reference has no meaning here: an automaton keeps no text",
            "write the group out again; for a byte by its number, write `\\xHH`",
        ),
        Some(ast::ErrorKind::UnsupportedBackreference) => {
            Diagnostic::error("E0501", "there are no octal escapes", "write `\\xHH`, as in `\\x00`")
        }
        Some(ast::ErrorKind::FlagUnrecognized)
            if rest.starts_with(|it: char| it.is_ascii_digit() || it == '&')
                || rest.starts_with("P>") =>
        {
            let message = "recursion has no meaning here: an automaton has no stack";
            Diagnostic::error("E0502", message, "write the group out again, or write a PEG")
        }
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
        _ => Diagnostic::error("E0501", cause, respelling(parse_kind, rest)),
    }
    .label(span, "")
}

/// Help for what is pasted from PCRE and its kin. `rest` starts at the error.
fn respelling(kind: Option<&ast::ErrorKind>, rest: &str) -> &'static str {
    use ast::ErrorKind::*;
    match (kind, rest.as_bytes()) {
        (Some(EscapeUnrecognized), [_, b'Z', ..]) => "the frame's end is `\\z` or `$`",
        (Some(EscapeUnrecognized), [_, b'e', ..]) => "the escape character is `\\x1b`",
        (Some(EscapeUnrecognized), [_, b'h', ..]) => "a space or a tab is `[ \\t]`",
        (Some(EscapeUnrecognized), [_, b'R', ..]) => "a line's end is `\\r?\\n`",
        (Some(EscapeUnrecognized), [_, b'Q', ..]) => {
            "put a backslash before each special character"
        }
        (Some(RepetitionCountDecimalEmpty | RepetitionCountUnclosed), _)
        | (Some(RepetitionMissing), [b'{', ..]) => {
            "the counts are `{n}`, `{n,}` and `{m,n}`; the brace itself is `\\{`"
        }
        (Some(RepetitionMissing), _) => "put a backslash before it; any run of bytes is `(?s).*`",
        _ => "the syntax is that of Rust's `regex` crate",
    }
}

/// Finds what other dialects read as a possessive quantifier, such as `*+`.
struct Possessive;

impl ast::Visitor for Possessive {
    type Output = ();
    type Err = ();

    fn finish(self) -> Result<(), ()> {
        Ok(())
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<(), ()> {
        let Ast::Repetition(outer) = tree else { return Ok(()) };
        let is_plus = outer.op.kind == ast::RepetitionKind::OneOrMore;
        if is_plus && matches!(*outer.ast, Ast::Repetition(_)) { Err(()) } else { Ok(()) }
    }
}

fn looks_possessive(text: &str) -> bool {
    ["*+", "++", "?+", "}+"].iter().any(|it| text.contains(it))
        && ast::parse::Parser::new()
            .parse(text)
            .is_ok_and(|it| ast::visit(&it, Possessive).is_err())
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
    } else if looks_possessive(text) {
        Diagnostic::warning(
            "W0502",
            "a `+` after a quantifier repeats it; it does not make it possessive",
            "remove the `+`, or write `(a{2})+` to say that it is meant",
        )
    } else if is_guessed && !text.is_ascii() {
        Diagnostic::warning(
            "W0502",
            "this file is not Unicode, and was read as Windows-1252",
            "a character beyond ASCII means its UTF-8 bytes; write other bytes as `\\xHH`",
        )
    } else if text.contains(CURLY_QUOTES) {
        let help =
            "type the straight `'` or `\"`, or write `(?u:\\u{201c})` to say that it is meant";
        Diagnostic::warning("W0502", "a curly quote matches only itself, in UTF-8", help)
    } else if text.starts_with("(?i)")
        && !text.contains("(?u")
        && text.chars().any(|it| !it.is_ascii() && (it.is_lowercase() || it.is_uppercase()))
    {
        let help = "write `(?iu)` for the other letters too";
        Diagnostic::warning("W0502", "`(?i)` ignores the case of ASCII letters only", help)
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

/// The warnings for patterns that match every frame or none. `nfa` is theirs, before any pass.
pub fn in_automaton(patterns: &Patterns, nfa: &Nfa<ByteSet>) -> Vec<Diagnostic> {
    let (graph, mut walk) = (&nfa.graph, Dfs::empty(&nfa.graph));
    walk.stack.extend([nfa.start, nfa.anywhere]);
    let reached = std::iter::from_fn(|| walk.next(graph)).map(|id| &graph[id]);
    let possible: BTreeSet<_> = reached.flat_map(|it| it.marks.union(&it.final_marks)).collect();
    let firsts = graph.neighbors(nfa.start).map(|id| &graph[id]);
    let after_any_byte: BTreeSet<_> = firsts
        .filter(|it| it.class == Some(ByteSet::ALL) && it.count == Count::One)
        .flat_map(|it| &it.marks)
        .collect();
    let is_certain = |mark: &u32| {
        graph[nfa.anywhere].final_marks.contains(mark)
            || graph[nfa.start].final_marks.contains(mark) && after_any_byte.contains(mark)
    };
    let warning = |(mark, line): (u32, &Line)| {
        let found = if is_certain(&mark) {
            let help = "it may match no bytes; put it between `^` and `$` to ask for a whole frame";
            Diagnostic::warning("W0501", "this pattern matches every frame", help)
        } else if !possible.contains(&mark) {
            let help = "`^` and `$` are the frame's ends, or under `(?m)` a line's; \
                        the characters themselves are `\\^` and `\\$`";
            Diagnostic::warning("W0503", "this pattern matches no frame", help)
        } else {
            return None;
        };
        Some(found.label(line.span, ""))
    };
    (0..).zip(&patterns.0).filter_map(warning).take(MOST_DIAGNOSTICS).collect()
}

pub fn in_number(lines: &[Line]) -> Option<Diagnostic> {
    if lines.is_empty() {
        return Some(Diagnostic::error("E0501", "there is no pattern", "write one pattern a line"));
    }
    let message = format!("there are more than {MOST_PATTERNS} patterns");
    let error = Diagnostic::error("E0503", message, "share them among several cores");
    Some(error.label(lines.get(MOST_PATTERNS)?.span, "this is one too many"))
}
