//! The place in the text. There are no tokens, as their shape depends on where they stand: `5-9`
//! is a range of ports or a difference, and `12:1` an address or an offset with its size.

use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    text: &'a str,
    /// Never at white space.
    at: usize,
    /// The end of what was taken last.
    taken: usize,
}

/// Each before any that it starts with.
const SIGNS: [&str; 10] = ["=>", "->", "&&", "||", "==", "!=", "<=", ">=", "<<", ">>"];

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut cursor = Self { text, at: 0, taken: 0 };
        cursor.take(0);
        cursor
    }

    pub fn at(&self) -> usize {
        self.at
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn take(&mut self, bytes: usize) -> Span {
        let start = self.at;
        self.taken = start + bytes;
        self.at = self.text.len() - self.text[self.taken..].trim_start().len();
        self.since(start)
    }

    /// A cursor that has taken so many bytes more.
    pub fn after(mut self, bytes: usize) -> Self {
        self.take(bytes);
        self
    }

    pub fn since(&self, start: usize) -> Span {
        Span { start, end: self.taken.max(start), ..Span::default() }
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    pub fn starts_a_line(&self) -> bool {
        self.text[self.taken..self.at].contains('\n')
    }

    fn run(&self, also: &str) -> &'a str {
        let ends = |c: char| !c.is_ascii_alphanumeric() && !also.contains(c);
        self.rest().split(ends).next().unwrap_or_default()
    }

    /// Letters, digits and underscores.
    pub fn name(&self) -> &'a str {
        self.run("_")
    }

    /// A name that may have hyphens inside it.
    pub fn hyphenated(&self) -> &'a str {
        if self.name().is_empty() { "" } else { self.run("_-").trim_end_matches('-') }
    }

    /// A keyword, a number, an address or a name.
    pub fn word(&self) -> &'a str {
        if self.rest().starts_with('-') { "" } else { self.run("_-.:\\").trim_end_matches('-') }
    }

    /// The next operator or other character; empty at the end.
    pub fn sign(&self) -> &'a str {
        let rest = self.rest();
        let long = SIGNS.iter().find(|&sign| rest.starts_with(sign)).map(|sign| sign.len());
        &rest[..long.or(rest.chars().next().map(char::len_utf8)).unwrap_or(0)]
    }

    /// The next word, or else the next sign.
    pub fn peek(&self) -> &'a str {
        if self.word().is_empty() { self.sign() } else { self.word() }
    }

    /// What a message should point at. At the end of the text, that is just after its last word.
    pub fn here(&self) -> Span {
        let start = if self.rest().is_empty() { self.taken } else { self.at };
        Span { start, end: start + self.peek().len(), ..Span::default() }
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let is_word = expected.starts_with(|c: char| c.is_ascii_alphabetic());
        let found = expected == if is_word { self.word() } else { self.sign() };
        if found {
            self.take(expected.len());
        }
        found
    }

    /// Whether an operator of arithmetic or a comparison comes next.
    pub fn at_operator(&self) -> bool {
        let sign = self.sign();
        !["=>", "->", "&&", "||", "!"].contains(&sign)
            && sign.starts_with(|c| "+-*/%&|^<>=!".contains(c))
    }

    /// From an opening bracket to just after the one that closes it, or to the end.
    pub fn after_brackets(self) -> Self {
        let mut depth = 0;
        let closes = self.rest().bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        self.after(closes.map_or(self.rest().len(), |at| at + 1))
    }
}
