//! A place in one file's text, and the smallest things that can be read there.

use crate::source::{FileId, Span};

/// `Copy`, so that looking ahead is reading from a copy.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    text: &'a str,
    file: FileId,
    pub at: usize,
    /// Where the last token ended, before the blanks that follow it.
    pub token_end: usize,
    /// No block comment closes after this; searching for each one's end could be quadratic.
    last_block_close: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(file: FileId, text: &'a str) -> Self {
        let last_block_close = text.rfind("]]").unwrap_or(0);
        let mut cursor = Self { text, file, at: 0, token_end: 0, last_block_close };
        cursor.end_token();
        cursor
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|next| self.at += next.len_utf8())
    }

    pub fn sees(&self, text: &str) -> bool {
        self.rest().starts_with(text)
    }

    /// Takes `text` if it comes next, and nothing after it.
    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.at += if seen { text.len() } else { 0 };
        seen
    }

    /// Takes `text` if it comes next, and the blanks after it.
    pub fn token(&mut self, text: &str) -> bool {
        let seen = self.eat(text);
        if seen {
            self.end_token();
        }
        seen
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|next| !test(next)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Letters, digits and underscores.
    pub fn word(&mut self) -> &'a str {
        self.take_while(|next| next.is_ascii_alphanumeric() || next == '_')
    }

    /// Takes a name and the blanks after it.
    pub fn name(&mut self) -> Option<(&'a str, Span)> {
        self.peek().filter(|&first| first.is_ascii_alphabetic() || first == '_')?;
        let start = self.at;
        let name = self.word();
        self.end_token();
        Some((name, self.token_span(start)))
    }

    /// Exactly `count` digits, as a byte.
    pub fn byte(&mut self, count: usize, radix: u32) -> Option<u8> {
        let digits = self.rest().get(..count).filter(|s| s.chars().all(|c| c.is_digit(radix)))?;
        u8::from_str_radix(digits, radix).ok().inspect(|_| self.at += count)
    }

    /// Marks the end of a token, and skips the blanks and comments after it.
    pub fn end_token(&mut self) {
        self.token_end = self.at;
        loop {
            self.take_while(|next| next.is_whitespace() || next == '\u{feff}');
            if self.sees("--[[") && self.at < self.last_block_close {
                self.at += self.rest().find("]]").map_or(0, |close| close + 2);
            } else if self.sees("--") || self.sees("#") {
                self.take_while(|next| next != '\n');
            } else {
                return;
            }
        }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start, end }
    }

    /// From `start` to here.
    pub fn span_from(&self, start: usize) -> Span {
        self.span(start, self.at)
    }

    /// From `start` to the end of the last token.
    pub fn token_span(&self, start: usize) -> Span {
        self.span(start, self.token_end.max(start))
    }

    /// The word or the one character that comes next.
    pub fn next_span(mut self) -> Span {
        let start = self.at;
        if self.word().is_empty() {
            self.bump();
        }
        self.span_from(start)
    }

    pub fn slice(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }
}
