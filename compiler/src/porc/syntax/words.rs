//! Cuts one line into words. Brackets and commas only separate them.

use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
    /// What a quoted string matches.
    pub string: Option<Vec<ByteSet>>,
}

const SIGNS: [char; 7] = ['<', '>', '=', '!', '≤', '≥', '≠'];
const CURLY_QUOTES: [char; 4] = ['“', '”', '‘', '’'];

fn is_separator(next: char) -> bool {
    next.is_whitespace() || "(),".contains(next)
}

/// `start` is the line's offset in its file.
pub fn split(line: &str, start: usize) -> Result<Vec<Word<'_>>, Diagnostic> {
    let span =
        |from: usize, to: usize| Span { start: start + from, end: start + to, ..Span::default() };
    let (mut words, mut open, mut at) = (Vec::new(), Vec::new(), 0);
    while let Some(next) = line[at..].chars().next() {
        let (rest, here) = (&line[at..], span(at, at + next.len_utf8()));
        let is_comment = rest.starts_with("//") || next == '#' && words.is_empty();
        let mut string = None;
        let length = match next {
            _ if is_comment => break,
            ')' if open.pop().is_none() => {
                return Err(Diagnostic::error("E0701", "this bracket closes nothing", "remove it")
                    .label(here, ""));
            }
            _ if is_separator(next) => {
                open.extend((next == '(').then_some(here));
                at += next.len_utf8();
                continue;
            }
            _ if CURLY_QUOTES.contains(&next) => {
                let help = "type the straight quote `\"`; a word processor has changed it";
                return Err(
                    Diagnostic::error("E0701", "this is a curly quote", help).label(here, "")
                );
            }
            '"' | '\'' => {
                let (text, length) = quoted(rest, next, |from, to| span(at + from, at + to))?;
                string = Some(text);
                length
            }
            _ if SIGNS.contains(&next) => {
                rest.find(|it| !SIGNS.contains(&it)).unwrap_or(rest.len())
            }
            _ => {
                let ends = |&(at, it): &(usize, char)| {
                    is_separator(it)
                        || SIGNS.contains(&it)
                        || it == '"'
                        || CURLY_QUOTES.contains(&it)
                        || rest[at..].starts_with("//")
                };
                rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)
            }
        };
        words.push(Word { text: &rest[..length], span: span(at, at + length), string });
        at += length;
    }
    match open.first() {
        Some(&bracket) => {
            Err(Diagnostic::error("E0701", "this bracket is not closed", "add `)`")
                .label(bracket, ""))
        }
        None => Ok(words),
    }
}

/// What the string at the start of `text` matches, and its length with any `i` after it.
fn quoted(
    text: &str,
    quote: char,
    span: impl Fn(usize, usize) -> Span,
) -> Result<(Vec<ByteSet>, usize), Diagnostic> {
    let (mut bytes, mut at) = (Vec::new(), 1);
    loop {
        let mut ahead = text[at..].chars();
        match (ahead.next(), ahead.next()) {
            (Some(next), _) if next == quote => break,
            (Some('\\'), Some(escaped)) => {
                let hex = text
                    .get(at + 2..at + 4)
                    .filter(|it| it.bytes().all(|digit| digit.is_ascii_hexdigit()));
                let (byte, length) = match (
                    escaped,
                    hex.and_then(|it| u8::from_str_radix(it, 16).ok()),
                ) {
                    ('x', Some(byte)) => (byte, 4),
                    ('r', _) => (b'\r', 2),
                    ('n', _) => (b'\n', 2),
                    ('t', _) => (b'\t', 2),
                    ('0', _) => (0, 2),
                    ('\\' | '"' | '\'', _) => (escaped as u8, 2),
                    _ => {
                        let help = "the escapes are \\r, \\n, \\t, \\0, \\\\, \\\", \\' and \\x with two hex digits";
                        return Err(Diagnostic::error("E0701", "unknown escape", help)
                            .label(span(at, at + 1 + escaped.len_utf8()), ""));
                    }
                };
                bytes.push(byte);
                at += length;
            }
            (Some(next), _) => {
                bytes.extend(next.to_string().bytes());
                at += next.len_utf8();
            }
            (None, _) => {
                let help = format!("end it with `{quote}` on the same line");
                return Err(Diagnostic::error("E0701", "this string is not closed", help)
                    .label(span(0, text.len()), ""));
            }
        }
    }
    let after = text[at + 1..].strip_prefix(['i', 'I']);
    let ignores_case = after.is_some_and(|it| it.chars().next().is_none_or(is_separator));
    let set = |byte: u8| match ignores_case {
        true => [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()].into_iter().collect(),
        false => ByteSet::single(byte),
    };
    Ok((bytes.into_iter().map(set).collect(), at + 1 + usize::from(ignores_case)))
}
