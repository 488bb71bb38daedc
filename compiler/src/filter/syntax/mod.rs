//! Parses and checks in one pass, since what a word means depends on the text to its left.

mod addresses;
mod arithmetic;
mod clauses;
mod cursor;
mod doubts;
mod keywords;
mod logic;
mod qualified;

use std::rc::Rc;

use indexmap::IndexSet;

use super::link::{Layers, Link};
use super::names::{Names, nearest};
use super::program::{Dialect, Program};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use cursor::Cursor;
use doubts::{Doubt, Doubts};
use qualified::Qualifiers;

/// These bound the stack and the time of every later stage.
const DEEPEST: usize = 100;
const MOST_PARTS: usize = 50_000;

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// What the text so far means for the text on its right. Each clause starts with its parent's.
#[derive(Clone)]
struct Context {
    layers: Rc<Layers>,
    /// The keywords that have moved the layers.
    shifts: Vec<Span>,
    /// One of those that need not have matched.
    doubtful: Option<Doubt>,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    dialect: Dialect,
    link: Link,
    context: Context,
    /// What a bare value repeats.
    qualifiers: Option<Qualifiers<'a>>,
    handlers: IndexSet<&'a str>,
    arguments: usize,
    names_vlan: bool,
    depth: usize,
    parts: usize,
    /// In the arithmetic being read.
    operators: usize,
    /// Where the latest primitive that depends on the layers starts.
    last_look: usize,
    doubts: Doubts,
    warnings: Vec<Diagnostic>,
}

/// `text` has no comments. Gives the warnings too.
pub fn parse(text: &str, dialect: Dialect, link: Link) -> Parsed<(Program, Vec<Diagnostic>)> {
    let mut parser = Parser {
        cursor: Cursor::new(text),
        dialect,
        link,
        context: Context { layers: Rc::new(Layers::of(link)), shifts: vec![], doubtful: None },
        qualifiers: None,
        handlers: IndexSet::new(),
        arguments: 0,
        names_vlan: false,
        depth: 0,
        parts: 0,
        operators: 0,
        last_look: 0,
        doubts: Doubts::default(),
        warnings: vec![],
    };
    let clauses = match dialect {
        Dialect::Pflang => vec![parser.filter()?],
        Dialect::Pfmatch => parser.program()?,
    };
    let handlers = parser.handlers.into_iter().map(String::from).collect();
    let Parser { arguments, names_vlan, mut warnings, doubts, cursor, .. } = parser;
    warnings.extend(doubts.warnings(cursor));
    Ok((Program { dialect, link, clauses, handlers, arguments, names_vlan }, warnings))
}

fn error<T>(
    code: &'static str,
    span: Span,
    message: impl Into<String>,
    help: impl Into<String>,
) -> Parsed<T> {
    Err(Diagnostic::error(code, message, help).label(span, "").into())
}

/// A piece of the source, short enough for a message.
fn quoted(text: &str) -> String {
    let start: String = text
        .chars()
        .take(48)
        .flat_map(|c| match c.is_control() {
            true => c.escape_default().collect(),
            false => vec![c],
        })
        .collect();
    format!("`{start}{}`", if text.chars().nth(48).is_some() { "..." } else { "" })
}

fn unknown<T>(span: Span, word: &str, what: &str, names: Names) -> Parsed<T> {
    let help = match nearest(word, names.all()) {
        Some(name) => format!("did you mean `{name}`?"),
        None => "write its number".into(),
    };
    error("E0802", span, format!("{} is not a known {what}", quoted(word)), help)
}

impl Parser<'_> {
    fn expected<T>(&self, what: &str, help: &str) -> Parsed<T> {
        let found = match self.cursor.peek() {
            "" => "the end".into(),
            found => quoted(found),
        };
        let is_escape = ["\\(", "\\)", "\\!"].iter().any(|it| self.cursor.rest().starts_with(it));
        let help = if is_escape { "only a shell needs this backslash" } else { help };
        error("E0801", self.cursor.here(), format!("expected {what}, found {found}"), help)
    }

    fn close(&mut self, bracket: &str, opening: Span, help: &str) -> Parsed<()> {
        if self.cursor.eat(bracket) {
            return Ok(());
        }
        let unclosed = self.expected(&format!("`{bracket}`"), help);
        unclosed.map_err(|error| error.label(opening, "opened here").into())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST {
            let message = format!("this is nested more than {DEEPEST} deep");
            return error("E0809", self.cursor.here(), message, "a list needs no brackets");
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn count_part(&mut self) -> Parsed<()> {
        self.parts += 1;
        if self.parts > MOST_PARTS {
            let message = format!("there are more than {MOST_PARTS} tests, operands and clauses");
            return error("E0809", self.cursor.here(), message, "split them among several cores");
        }
        Ok(())
    }

    /// The layers for the primitive at `span`, which depends on where the network layer lies.
    fn layers(&mut self, span: Span) -> Rc<Layers> {
        if let Some(doubt) = self.context.doubtful.take() {
            self.doubts.note(doubt, Some(span));
        }
        self.last_look = span.start;
        self.context.layers.clone()
    }
}
