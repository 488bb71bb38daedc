//! The lines before the expression.

use super::cursor::Cursor;
use super::value::{LONGEST_STRING, WIDEST_NUMBER};
use super::{Input, Interface, Type};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const MOST_INPUTS: usize = 256;
const LONGEST_NAME: usize = 60;

#[derive(Default)]
pub struct Header {
    pub interface: Interface,
    /// The actions that `restart on` names.
    pub restarts: Vec<(u32, Span)>,
}

pub fn read(cursor: &mut Cursor) -> Header {
    let mut header = Header::default();
    cursor.skip_space();
    while cursor.peek().is_some_and(char::is_alphabetic) {
        if let Err(error) = header.line(cursor) {
            cursor.diagnostics.push(*error);
            cursor.take_while(|character| character != '\n');
        }
        cursor.skip_space();
    }
    if header.interface.inputs.is_empty() {
        header.interface.inputs.push(Input::character());
    }
    header.interface.restart_on = header.restarts.iter().map(|(action, _)| *action).collect();
    header
}

fn word<'a>(cursor: &mut Cursor<'a>) -> (&'a str, Span) {
    cursor.skip_blanks();
    let start = cursor.at;
    let word = cursor.take_while(|character| character.is_alphanumeric() || character == '_');
    (word, if word.is_empty() { cursor.here() } else { cursor.since(start) })
}

fn error(message: impl Into<String>, help: impl Into<String>, span: Span) -> Box<Diagnostic> {
    Box::new(Diagnostic::error("E0601", message, help).label(span, ""))
}

impl Header {
    fn line(&mut self, cursor: &mut Cursor) -> Result<(), Box<Diagnostic>> {
        match word(cursor) {
            ("input", _) => self.input(cursor),
            ("restart", _) => self.restart(cursor),
            ("anchored", _) => {
                self.interface.is_anchored = true;
                Ok(())
            }
            (other, span) => Err(error(
                format!("`{other}` begins neither a header line nor the expression"),
                "the header has `input NAME: TYPE`, `anchored` and `restart on 0, 1`; \
                 in the expression each input is in a unit, as in `<a><b>`",
                span,
            )),
        }
    }

    fn input(&mut self, cursor: &mut Cursor) -> Result<(), Box<Diagnostic>> {
        let (name, span) = word(cursor);
        cursor.skip_blanks();
        if name.is_empty() || !cursor.eat(':') {
            let help = "write one input a line, as in `input level: u8`";
            return Err(error("expected a name and `:` after `input`", help, cursor.here()));
        }
        if !name.is_ascii() || name.split('_').any(str::is_empty) || name.len() > LONGEST_NAME {
            let help = format!(
                "use at most {LONGEST_NAME} ASCII letters and digits, with single `_` between them"
            );
            return Err(error(format!("`in_{name}` cannot name a port in VHDL"), help, span));
        }
        let inputs = &mut self.interface.inputs;
        if let Some(other) = inputs.iter().find(|other| other.name.eq_ignore_ascii_case(name)) {
            let message = format!("there is already an input `{}`", other.name);
            return Err(error(message, "names must differ in more than letter case", span));
        }
        if inputs.len() == MOST_INPUTS {
            let message = format!("there are more than {MOST_INPUTS} inputs");
            return Err(error(message, "join some into one wider input", span));
        }
        let (kind, mut span) = word(cursor);
        let mut spelling = kind.to_string();
        cursor.skip_blanks();
        if kind == "string" && cursor.eat('(') {
            let length = word(cursor).0;
            cursor.skip_blanks();
            spelling = format!("string({length}{}", if cursor.eat(')') { ")" } else { "" });
            span.end = cursor.at;
        }
        let ty = Type::named(&spelling).ok_or_else(|| {
            let help = format!(
                "the types are bool, char, uN and iN with N from 1 to {WIDEST_NUMBER}, f32, f64, \
                 and string(N) with N from 1 to {LONGEST_STRING}"
            );
            error(format!("`{spelling}` is not a type"), help, span)
        })?;
        inputs.push(Input { name: name.into(), ty });
        Ok(())
    }

    fn restart(&mut self, cursor: &mut Cursor) -> Result<(), Box<Diagnostic>> {
        const HELP: &str = "list the actions' numbers, as in `restart on 0, 1`";
        let (on, span) = word(cursor);
        if on != "on" {
            return Err(error("expected `on` after `restart`", HELP, span));
        }
        loop {
            let (number, span) = word(cursor);
            let action = number.parse().map_err(|_| error("expected an action", HELP, span))?;
            self.restarts.push((action, span));
            cursor.skip_blanks();
            if !cursor.eat(',') {
                return Ok(());
            }
        }
    }
}
