//! A place in the source, and the diagnostics so far.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn span(start: usize, end: usize) -> Span {
    Span { start, end, ..Span::default() }
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, diagnostics: vec![] }
    }

    pub fn peek(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    pub fn advance(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.at += character.len_utf8())
    }

    pub fn eat(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.advance().is_some()
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|character| !test(character)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// White space within a line.
    pub fn skip_blanks(&mut self) {
        self.take_while(|character| character.is_whitespace() && character != '\n');
    }

    /// White space and comments.
    pub fn skip_space(&mut self) {
        self.take_while(char::is_whitespace);
        while self.eat('#') {
            self.take_while(|character| character != '\n');
            self.take_while(char::is_whitespace);
        }
    }

    pub fn since(&self, start: usize) -> Span {
        span(start, self.at)
    }

    /// The next character, or the end of the text.
    pub fn here(&self) -> Span {
        span(self.at, self.at + self.peek().map_or(0, char::len_utf8))
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}
