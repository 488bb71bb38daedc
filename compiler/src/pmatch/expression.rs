//! The expression around the units. A faulty unit is reported and passed over; any other error
//! ends the reading.

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, span};
use super::{Interface, Node, Program, unit_syntax};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Everything that walks the tree may recurse.
const DEEPEST: u32 = 100;
const HIGHEST_ACTION: u32 = 4095;

pub fn read(cursor: &mut Cursor, interface: Interface) -> Option<Program> {
    let program =
        Program { interface: Interface { actions: 1, ..interface }, ..Program::default() };
    let mut reader = Reader { cursor, program, known: FxHashMap::default() };
    if reader.cursor.peek().is_none() {
        let help = "write units after the header, as in `<a><b>@0`";
        reader.cursor.diagnostics.push(Diagnostic::error("E0602", "there is no expression", help));
        return None;
    }
    reader.choice(0)?;
    if reader.cursor.peek().is_some() {
        return reader.refuse("this `)` closes nothing", "remove it, or add a `(`");
    }
    Some(reader.program)
}

struct Reader<'a, 'text> {
    cursor: &'a mut Cursor<'text>,
    program: Program,
    /// The units, by what they test.
    known: FxHashMap<String, usize>,
}

impl Reader<'_, '_> {
    fn fail<T>(&mut self, code: &'static str, message: &str, help: &str, span: Span) -> Option<T> {
        self.cursor.diagnostics.push(Diagnostic::error(code, message, help).label(span, ""));
        None
    }

    fn refuse<T>(&mut self, message: &str, help: &str) -> Option<T> {
        self.fail("E0602", message, help, self.cursor.here())
    }

    fn add(&mut self, node: Node, start: usize) -> usize {
        self.program.nodes.push((node, self.cursor.since(start)));
        self.program.root()
    }

    fn choice(&mut self, depth: u32) -> Option<usize> {
        let start = self.cursor.at;
        let mut parts = vec![self.sequence(depth)?];
        while self.cursor.eat('|') {
            parts.push(self.sequence(depth)?);
        }
        Some(if parts.len() == 1 { parts[0] } else { self.add(Node::Choice(parts), start) })
    }

    fn sequence(&mut self, depth: u32) -> Option<usize> {
        let (start, mut parts) = (self.cursor.at, Vec::new());
        loop {
            self.cursor.skip_space();
            let (at, next) = (self.cursor.at, self.cursor.peek());
            let body = match next {
                None | Some('|' | ')') => break,
                Some('@') => {
                    parts.push(self.action(depth)?);
                    continue;
                }
                Some('<') => self.unit()?,
                Some('(') => self.group(depth)?,
                Some(other) => return self.stray(other),
            };
            self.cursor.skip_space();
            parts.push(self.quantified(body, at)?);
        }
        match parts[..] {
            [] => {
                let help = "an alternative needs a unit; for one that may be left out, write `?`";
                self.refuse("expected a unit before this", help)
            }
            [only] => Some(only),
            _ => Some(self.add(Node::Sequence(parts), start)),
        }
    }

    fn stray<T>(&mut self, found: char) -> Option<T> {
        let rest = &self.cursor.text[self.cursor.at..];
        let is_header = ["input", "anchored", "restart"].iter().any(|it| rest.starts_with(it));
        let help = match found {
            '*' | '+' | '?' | '{' => {
                "a unit or a group takes one quantifier, before any action; brackets allow more, \
                 as in `(<a>@0)+`"
            }
            '^' => "the line `anchored` ties the expression to the first input",
            '>' => "inside a unit, write the character as `\\>`",
            _ if is_header => "header lines come before the expression",
            _ => "each input is in a unit, as in `<a>`, `<.>` or `<[0-9]>`; `#` starts a comment",
        };
        self.refuse(&format!("`{}` has no meaning here", found.escape_debug()), help)
    }

    fn group(&mut self, depth: u32) -> Option<usize> {
        let opening = self.cursor.here();
        if depth == DEEPEST {
            let message = format!("groups are nested more than {DEEPEST} deep");
            return self.fail("E0607", &message, "remove brackets that are not needed", opening);
        }
        self.cursor.advance();
        let body = self.choice(depth + 1)?;
        match self.cursor.eat(')') {
            true => Some(body),
            false => self.fail("E0602", "this group is never closed", "add a `)`", opening),
        }
    }

    fn unit(&mut self) -> Option<usize> {
        let start = self.cursor.at;
        let letters = unit_syntax::scan(self.cursor)?;
        let whole = self.cursor.since(start);
        let node = match unit_syntax::read(self.cursor, &self.program.interface, &letters, whole) {
            Some(unit) => {
                let units = &mut self.program.units;
                let index = self.known.entry(format!("{:?}", unit.alternatives));
                Node::Unit(*index.or_insert_with(|| {
                    units.push(unit);
                    units.len() - 1
                }))
            }
            None => Node::Sequence(vec![]),
        };
        Some(self.add(node, start))
    }

    fn action(&mut self, depth: u32) -> Option<usize> {
        let start = self.cursor.at;
        self.cursor.advance();
        let digits = self.cursor.take_while(|character| character.is_ascii_digit());
        let index = if digits.is_empty() { 0 } else { digits.parse().unwrap_or(u32::MAX) };
        if index > HIGHEST_ACTION {
            let message = format!("an action's number may be at most {HIGHEST_ACTION}");
            let help = "the port `actions` has a bit for every number up to the highest";
            return self.fail("E0607", &message, help, self.cursor.since(start));
        }
        let Program { interface, nodes, .. } = &mut self.program;
        interface.actions = interface.actions.max(index + 1);
        if depth == 0 && nodes.iter().rev().all(|(node, _)| matches!(node, Node::Action(_))) {
            interface.on_restart.insert(index);
        }
        Some(self.add(Node::Action(index), start))
    }

    fn quantified(&mut self, body: usize, start: usize) -> Option<usize> {
        let (least, most) = match self.cursor.peek() {
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some('?') => (0, Some(1)),
            Some('{') => self.counts()?,
            _ => return Some(body),
        };
        self.cursor.advance();
        Some(self.add(Node::Repeat { body, least, most }, start))
    }

    /// Stops at the closing brace.
    fn counts(&mut self) -> Option<(u32, Option<u32>)> {
        const HELP: &str = "the counts are `{n}`, `{n,}` and `{m,n}`, each below 2^32";
        let start = self.cursor.at;
        self.cursor.advance();
        let inside = self.cursor.take_while(|it| it.is_ascii_digit() || " \t,".contains(it));
        let whole = span(start, self.cursor.here().end);
        let number = |text: &str| text.trim().parse::<u32>().ok();
        let counts = match inside.split_once(',') {
            None => number(inside).map(|count| (count, Some(count))),
            Some((least, most)) if most.trim().is_empty() => number(least).zip(Some(None)),
            Some((least, most)) if least.trim().is_empty() => Some(0).zip(number(most).map(Some)),
            Some((least, most)) => number(least).zip(number(most).map(Some)),
        };
        match counts.filter(|_| self.cursor.peek() == Some('}')) {
            Some((least, Some(most))) if least > most => {
                let message = format!("no count is at least {least} and at most {most}");
                self.fail("E0606", &message, "put the smaller count first", whole)
            }
            None => self.fail("E0606", "this is not a count", HELP, whole),
            counts => counts,
        }
    }
}
