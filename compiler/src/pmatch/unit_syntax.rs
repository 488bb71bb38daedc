//! What stands between `<` and `>`. The input's type decides how its sub-unit is read.

use super::cursor::{Cursor, span};
use super::{Field, Input, Interface, Test, Type, Unit, Value};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A character or an escape.
#[derive(Clone, Copy)]
pub struct Letter {
    meaning: Meaning,
    span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    /// It may be a metacharacter.
    Bare(char),
    Escaped(char),
    Byte(u8),
    Class(ByteSet),
}

impl Letter {
    fn is(&self, character: char) -> bool {
        self.meaning == Meaning::Bare(character)
    }

    fn is_space(&self) -> bool {
        matches!(self.meaning, Meaning::Bare(character) if character.is_whitespace())
    }
}

/// Reads from `<` to past `>`.
pub fn scan(cursor: &mut Cursor) -> Option<Vec<Letter>> {
    let (opening, mut letters) = (cursor.here(), Vec::new());
    cursor.advance();
    loop {
        let start = cursor.at;
        let meaning = match cursor.advance() {
            Some('>') => return Some(letters),
            Some('\\') if cursor.peek().is_some() => escape(cursor, start)?,
            Some(character) => Meaning::Bare(character),
            None => {
                let help = "end it with `>`; the backslash itself is `\\\\`";
                let error = Diagnostic::error("E0602", "this unit is never closed", help);
                cursor.diagnostics.push(error.label(opening, ""));
                return None;
            }
        };
        letters.push(Letter { meaning, span: cursor.since(start) });
    }
}

fn escape(cursor: &mut Cursor, start: usize) -> Option<Meaning> {
    let letter = cursor.advance()?;
    let class = match letter.to_ascii_lowercase() {
        'd' => ByteSet::range(b'0', b'9'),
        'w' => ByteSet::matching(|byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        's' => ByteSet::range(b'\t', b'\r') | ByteSet::single(b' '),
        _ => ByteSet::EMPTY,
    };
    Some(match letter {
        'd' | 'w' | 's' => Meaning::Class(class),
        'D' | 'W' | 'S' => Meaning::Class(!class),
        'n' => Meaning::Byte(b'\n'),
        'r' => Meaning::Byte(b'\r'),
        't' => Meaning::Byte(b'\t'),
        'f' => Meaning::Byte(0x0c),
        'v' => Meaning::Byte(0x0b),
        '0' => Meaning::Byte(0),
        'x' => {
            let digits = cursor.text.get(cursor.at..cursor.at + 2).filter(|it| !it.contains('+'));
            let Some(byte) = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) else {
                let error =
                    Diagnostic::error("E0602", "`\\x` needs two hex digits", "as in `\\x0a`");
                cursor.diagnostics.push(error.label(cursor.since(start), ""));
                return None;
            };
            cursor.at += 2;
            Meaning::Byte(byte)
        }
        other => Meaning::Escaped(other),
    })
}

pub fn read(
    cursor: &mut Cursor,
    interface: &Interface,
    letters: &[Letter],
    whole: Span,
) -> Option<Unit> {
    let is_operator = |letter: &Letter| letter.is('&') || letter.is('|');
    let (parts, inputs) = (letters.split(is_operator), &interface.inputs);
    let count = parts.clone().count();
    if count != inputs.len() {
        cursor.diagnostics.push(wrong_count(count, inputs).label(whole, ""));
        return None;
    }
    let starts = letters.iter().filter(|it| is_operator(it)).map(|operator| operator.is('|'));
    let (mut alternatives, mut is_sound) = (Vec::new(), true);
    for (index, (part, starts)) in parts.zip([true].into_iter().chain(starts)).enumerate() {
        alternatives.extend(starts.then(Vec::new));
        let mut reader = SubUnit { cursor, input: &inputs[index], whole, has_others: count > 1 };
        match reader.read(part) {
            Some((is_inverted, fields)) => {
                alternatives.last_mut()?.push(Test { input: index, is_inverted, fields });
            }
            None => is_sound = false,
        }
    }
    let printable = |character: char| match character {
        ' '..='~' => character.to_string(),
        _ => character.escape_default().to_string(),
    };
    let text = cursor.text[whole.start..whole.end].chars().map(printable).collect();
    is_sound.then_some(Unit { text, alternatives })
}

fn wrong_count(count: usize, inputs: &[Input]) -> Diagnostic {
    let counted = |count, what| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let message = format!(
        "this unit has {}, and the source has {}",
        counted(count, "sub-unit"),
        counted(inputs.len(), "input")
    );
    let help = match count < inputs.len() {
        true => "give each input a sub-unit, joined by `&` or `|`; `.` matches any value",
        false => {
            "declare each input, as in `input left: bool`. One input's alternatives are a set, \
             `[a,b]`, and the characters themselves are `\\&` and `\\|`"
        }
    };
    let list: Vec<_> = inputs.iter().map(|it| format!("{}: {}", it.name, it.ty)).collect();
    Diagnostic::error("E0603", message, help).note(format!("the inputs are {}", list.join(", ")))
}

fn trimmed(letters: &[Letter]) -> &[Letter] {
    let start = letters.iter().take_while(|it| it.is_space()).count();
    let rest = &letters[start..];
    &rest[..rest.len() - rest.iter().rev().take_while(|it| it.is_space()).count()]
}

struct SubUnit<'a, 'text> {
    cursor: &'a mut Cursor<'text>,
    input: &'a Input,
    whole: Span,
    has_others: bool,
}

impl SubUnit<'_, '_> {
    fn span(&self, letters: &[Letter]) -> Span {
        let ends = letters.first().zip(letters.last());
        ends.map_or(self.whole, |(first, last)| span(first.span.start, last.span.end))
    }

    fn report<T>(&mut self, diagnostic: Diagnostic, letters: &[Letter]) -> Option<T> {
        let label = if self.has_others { format!("for `{}`", self.input.name) } else { "".into() };
        self.cursor.diagnostics.push(diagnostic.label(self.span(letters), label));
        None
    }

    /// Drops the white space that cannot be meant as text.
    fn unpadded<'l>(&self, letters: &'l [Letter]) -> &'l [Letter] {
        match (self.input.ty, trimmed(letters)) {
            (Type::String(_), _) => letters,
            (Type::Char, []) if letters.iter().all(|it| it.is(' ')) && self.has_others => {
                &letters[..letters.len().min(1)]
            }
            (Type::Char, []) => letters,
            (_, inner) => inner,
        }
    }

    /// Whether it is inverted, and its fields.
    fn read(&mut self, letters: &[Letter]) -> Option<(bool, Vec<Field>)> {
        let inside = match (trimmed(letters), self.unpadded(letters)) {
            (_, [dot]) if dot.is('.') => return Some((true, vec![])),
            ([open, inside @ .., close], _) if open.is('[') && close.is(']') => inside,
            ([open, _, ..], _) if open.is('[') => {
                let help = "end it with `]`; in a set too, write `\\>`, `\\&` and `\\|` for \
                            these characters, and `\\[` where no set is meant";
                let error = Diagnostic::error("E0602", "this field set is never closed", help);
                return self.report(error, letters);
            }
            _ => return Some((false, self.single(letters)?)),
        };
        let (is_inverted, inside) = match inside {
            [caret, rest @ ..] if caret.is('^') => (true, rest),
            _ => (false, inside),
        };
        let fields: Vec<_> = inside.split(|it| it.is(',')).map(|it| self.field(it)).collect();
        Some((is_inverted, fields.into_iter().collect::<Option<Vec<_>>>()?.concat()))
    }

    fn field(&mut self, letters: &[Letter]) -> Option<Vec<Field>> {
        let ty = self.input.ty;
        let in_exponent =
            |at: usize| ty.is_float() && at > 0 && "eE".contains(|it| letters[at - 1].is(it));
        let hyphens: Vec<usize> =
            (0..letters.len()).filter(|&at| letters[at].is('-') && !in_exponent(at)).collect();
        let (low, high) = match hyphens[..] {
            _ if letters.is_empty() => {
                let help = "a comma separates fields; the character itself is `\\,`";
                return self.report(Diagnostic::error("E0604", "a field is empty", help), letters);
            }
            [] => return self.single(letters),
            _ if trimmed(letters).len() == 1 => return self.single(letters),
            [at] => (&letters[..at], &letters[at + 1..]),
            _ => {
                let help = match ty.is_text() {
                    true => "put commas between fields, as in `[a-z,A-Z]`; a hyphen is `\\-`",
                    false => "in a set a minus sign is `\\-`, as in `[\\-5-\\-1]`",
                };
                let error = Diagnostic::error("E0605", "this range has several hyphens", help);
                return self.report(error, letters);
            }
        };
        let mut end = |letters: &[Letter], open: Value| match self.unpadded(letters) {
            [] => Some(open),
            _ => self.value(letters),
        };
        let (least, greatest) = ty.bounds();
        let (low, high) = end(low, least).zip(end(high, greatest))?;
        if low <= high {
            return Some(vec![Field::Range(low, high)]);
        }
        let help = match low.is_nan() || high.is_nan() {
            true => "nothing is above or below `nan`; make it a field of its own",
            false => "put the smaller end first",
        };
        self.report(Diagnostic::error("E0605", "this range is empty", help), letters)
    }

    fn single(&mut self, letters: &[Letter]) -> Option<Vec<Field>> {
        if let (Type::Char, &[Letter { meaning: Meaning::Class(set), .. }]) =
            (self.input.ty, trimmed(letters))
        {
            return Some(Field::of_bytes(set).collect());
        }
        let value = self.value(letters)?;
        Some(vec![match value.is_nan() {
            true => Field::NotANumber,
            false => Field::Range(value.clone(), value),
        }])
    }

    fn value(&mut self, letters: &[Letter]) -> Option<Value> {
        let (ty, letters, mut bytes) = (self.input.ty, self.unpadded(letters), Vec::new());
        for letter in letters {
            match letter.meaning {
                Meaning::Bare(it) | Meaning::Escaped(it) => bytes.extend(it.to_string().bytes()),
                Meaning::Byte(byte) => bytes.push(byte),
                Meaning::Class(_) => {
                    let message = "a class of characters cannot be part of a value";
                    let help = "it stands alone, or as a whole field, for a `char`";
                    return self.report(Diagnostic::error("E0604", message, help), &[*letter]);
                }
            }
        }
        let has = |character| letters.iter().skip(1).any(|it| it.is(character));
        let rule = match ty.parse(&bytes) {
            Ok(value) => {
                let is_padded = (1..letters.len()).contains(&trimmed(letters).len());
                if is_padded || has('<') {
                    let what = if is_padded { "the white space at its end" } else { "`<`" };
                    let help = "if that is meant, put a backslash before it";
                    let message = format!("this string includes {what}");
                    self.report::<()>(Diagnostic::warning("W0603", message, help), letters);
                }
                return Some(value);
            }
            Err(rule) => rule,
        };
        let help = match ty {
            _ if letters.is_empty() => "write a value, or `.` for any; the character `>` is `\\>`",
            _ if has('<') => "is a `>` missing?",
            Type::String(_) => "declare a longer string",
            _ if has('-') || has(',') => "ranges and lists go in a set, as in `<[1-5,9]>`",
            Type::Char if !bytes.is_ascii() => "write a unit for each byte, as in `<\\xc3><\\xa9>`",
            Type::Char => {
                "write a unit for each character, and commas between the fields of a set; \
                 for other types, declare the input, as in `input level: u8`"
            }
            _ => "",
        };
        let message = format!("`{}` is not a value of type `{ty}`", bytes.escape_ascii());
        self.report(Diagnostic::error("E0604", message, help).note(rule), letters)
    }
}
