//! Recognised code as a grammar's text, with the copies that quantifiers made folded up again.

use crate::byte_set::ByteSet;

#[derive(Clone, PartialEq)]
pub enum Term {
    Char(u8),
    /// A letter in either case.
    Letter(u8),
    Text(String),
    Choice(Vec<Vec<Term>>),
    Prefixed(char, Vec<Term>),
    /// A counted loop.
    Exactly(u32, Vec<Term>),
    AtMost(Option<u32>, Vec<Term>),
    /// With its slot, and the text of any `->` or `=>`.
    Capture(u32, Vec<Term>, String),
    /// Operands between the text before them and the text after.
    Operator(String, Vec<Vec<Term>>, String),
}

/// Text, and whether a prefix or a quantifier can take it without brackets.
type Printed = (String, bool);

fn captures(terms: &[Term]) -> bool {
    terms.iter().any(|term| match term {
        Term::Capture(..) => true,
        Term::Choice(parts) | Term::Operator(_, parts, _) => parts.iter().any(|it| captures(it)),
        Term::Prefixed(_, body) | Term::Exactly(_, body) | Term::AtMost(_, body) => captures(body),
        Term::Char(_) | Term::Letter(_) | Term::Text(_) => false,
    })
}

fn escaped(byte: u8, special: &[u8]) -> String {
    match byte {
        b'\n' => "\\n".into(),
        b'\r' => "\\r".into(),
        b'\t' => "\\t".into(),
        b'^' if special.contains(&byte) => "\\136".into(),
        _ if special.contains(&byte) => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    }
}

pub fn string(bytes: &[u8]) -> String {
    format!("'{}'", bytes.iter().map(|&byte| escaped(byte, b"\\'")).collect::<String>())
}

pub fn set(set: ByteSet) -> String {
    let is_negated = set.is_empty() || set.len() > 128 && set != ByteSet::ALL;
    let member = |byte| escaped(byte, b"\\]-^");
    let range = |(low, high): (u8, u8)| match high - low {
        0 => member(low),
        1 => member(low) + &member(high),
        _ => format!("{}-{}", member(low), member(high)),
    };
    let (sign, members) = if is_negated { ("^", !set) } else { ("", set) };
    format!("[{sign}{}]", members.ranges().into_iter().map(range).collect::<String>())
}

pub fn expression(terms: &[Term], unrolls: bool) -> String {
    match terms {
        [Term::Choice(parts)] => {
            parts.iter().map(|it| sequence(it, unrolls).0).collect::<Vec<_>>().join(" / ")
        }
        _ => sequence(terms, unrolls).0,
    }
}

fn operand(terms: &[Term], unrolls: bool) -> String {
    match sequence(terms, unrolls) {
        (text, true) => text,
        (text, false) => format!("({text})"),
    }
}

/// From the right, where a quantifier's last copy is.
fn sequence(mut terms: &[Term], unrolls: bool) -> Printed {
    let mut parts = Vec::new();
    while let Some((last, before)) = terms.split_last() {
        let part;
        (part, terms) = match doubled(terms).filter(|_| unrolls) {
            Some(body) => {
                let (count, rest) = copies(terms, body, u32::MAX);
                (quantified(body, count, Some(count), unrolls), rest)
            }
            None => term(last, before, unrolls),
        };
        parts.push(part);
    }
    let is_simple = parts.iter().enumerate().all(|(index, part)| index == 0 && part.1);
    let texts: Vec<String> = parts.into_iter().rev().map(|part| part.0).collect();
    (if texts.is_empty() { "''".into() } else { texts.join(" ") }, is_simple)
}

/// The stretch with captures of which `terms` end in several copies. Only a quantifier does that.
fn doubled(terms: &[Term]) -> Option<&[Term]> {
    let tail = |length: usize| &terms[terms.len() - length..];
    let is_doubled = |length| terms[..terms.len() - length].ends_with(tail(length));
    let longest = (1..=terms.len() / 2).rfind(|&it| is_doubled(it) && captures(tail(it)))?;
    let is_period = |it: usize| tail(longest).chunks(it).all(|chunk| chunk == tail(it));
    (1..=longest).find(|&it| is_period(it)).map(tail)
}

fn copies<'a>(mut terms: &'a [Term], body: &[Term], most: u32) -> (u32, &'a [Term]) {
    let mut count = 0;
    while let Some(rest) = terms.strip_suffix(body).filter(|_| count < most && !body.is_empty()) {
        (count, terms) = (count + 1, rest);
    }
    (count, terms)
}

fn quantified(body: &[Term], min: u32, max: Option<u32>, unrolls: bool) -> Printed {
    let sign = match (min, max) {
        (0, None) => "*".into(),
        (1, None) => "+".into(),
        (0, Some(1)) => "?".into(),
        (_, None) => format!("^{min}-"),
        (0, Some(max)) => format!("^-{max}"),
        (_, Some(max)) if min == max => format!("^{min}"),
        (_, Some(max)) => format!("^{min}-{max}"),
    };
    (operand(body, unrolls) + &sign, false)
}

/// Prints `last`, perhaps with some of the terms before it, and gives those that remain.
fn term<'a>(last: &Term, mut before: &'a [Term], unrolls: bool) -> (Printed, &'a [Term]) {
    let printed = match last {
        Term::Char(byte) if !is_text(*byte) => (format!("0x{byte:02x}"), true),
        Term::Char(byte) | Term::Letter(byte) => {
            let is_letter = matches!(last, Term::Letter(_));
            let mut bytes = vec![*byte];
            while let [rest @ .., previous @ (Term::Char(byte) | Term::Letter(byte))] = before
                && is_text(*byte)
                && matches!(previous, Term::Letter(_)) == is_letter
                && !(unrolls && doubled(before).is_some())
            {
                bytes.push(*byte);
                before = rest;
            }
            bytes.reverse();
            (string(&bytes) + if is_letter { "i" } else { "" }, true)
        }
        Term::Text(text) => (text.clone(), true),
        Term::Choice(_) => (format!("({})", expression(std::slice::from_ref(last), unrolls)), true),
        Term::Prefixed(sign, body) => (format!("{sign}{}", operand(body, unrolls)), false),
        Term::Exactly(count, body) => quantified(body, *count, Some(*count), unrolls),
        Term::AtMost(more, body) => {
            let (min, rest) = match before {
                [rest @ .., Term::Exactly(count, same)] if same == body => (*count, rest),
                _ => copies(before, body, if unrolls { u32::MAX } else { 1 }),
            };
            let fits = more.is_none_or(|more| more.checked_add(min).is_some());
            let min = if fits { min } else { 0 };
            before = if fits { rest } else { before };
            quantified(body, min, more.map(|more| more + min), unrolls)
        }
        Term::Capture(_, body, then) => {
            let capture = format!("{{ {} }}", expression(body, unrolls));
            (if then.is_empty() { capture } else { format!("({capture} {then})") }, true)
        }
        Term::Operator(opening, parts, closing) => {
            let parts: Vec<String> = parts.iter().map(|it| expression(it, unrolls)).collect();
            (format!("{opening}{}{closing}", parts.join(", ")), true)
        }
    };
    (printed, before)
}

fn is_text(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\n' | b'\r' | b'\t')
}
