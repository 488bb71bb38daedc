//! Comparisons, arithmetic and accessors.

use super::keywords::{LINK_NAMES, ip_protocol, keywords};
use super::{Parsed, Parser, error, quoted, unknown};
use crate::diagnostic::Diagnostic;
use crate::filter::names::Names;
use crate::filter::program::{Access, Dialect, Header, Number, Operator, Relation, Test};
use crate::source::Span;

/// In one side of a comparison, or one argument.
const MOST_OPERATORS: usize = 200;

/// From loose to tight. `^` and `%` have no level.
const LEVELS: [&[Operator]; 5] = [
    &[Operator::Or],
    &[Operator::And],
    &[Operator::ShiftLeft, Operator::ShiftRight],
    &[Operator::Add, Operator::Subtract],
    &[Operator::Multiply, Operator::Divide],
];

/// A number as C writes it. None if `word` does not start like one.
pub fn literal(word: &str, span: Span) -> Parsed<Option<u32>> {
    if !word.starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(None);
    }
    let (digits, radix) = match word.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&word[2..], 16),
        [b'0', _, ..] => (&word[1..], 8),
        _ => (word, 10),
    };
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        let help = "numbers are decimal, hexadecimal after `0x`, or octal after `0`";
        return error("E0805", span, format!("{} is not a number", quoted(word)), help);
    }
    u32::from_str_radix(digits, radix)
        .map(Some)
        .or_else(|_| error("E0805", span, format!("{} does not fit in 32 bits", quoted(word)), ""))
}

impl Parser<'_> {
    pub(super) fn comparison(&mut self) -> Parsed<Test> {
        let left = self.number()?;
        let relation = match self.cursor.sign() {
            "=" | "==" => Relation::Equal,
            "!=" => Relation::Unequal,
            "<" => Relation::Less,
            "<=" => Relation::AtMost,
            ">" => Relation::Greater,
            ">=" => Relation::AtLeast,
            _ => return self.expected("a comparison", "a number is no test; try `!= 0` after it"),
        };
        self.cursor.take(self.cursor.sign().len());
        Ok(Test::Compare(left, relation, self.number()?))
    }

    pub(super) fn number(&mut self) -> Parsed<Number> {
        self.operators = 0;
        self.operations(0, false)
    }

    /// Operands joined by operators of `level` or tighter. `follows` says that an operator is on
    /// their left.
    fn operations(&mut self, level: usize, follows: bool) -> Parsed<Number> {
        let mut left = self.operand(follows)?;
        loop {
            let sign = self.cursor.sign();
            let found = (level..LEVELS.len()).find_map(|level| {
                Some((level, *LEVELS[level].iter().find(|operator| operator.sign() == sign)?))
            });
            let Some((level, operator)) = found else { return Ok(left) };
            let span = self.cursor.take(sign.len());
            let right = self.operations(level + 1, true)?;
            left = self.operation(left, operator, right, span)?;
        }
    }

    /// As in libpcap, `^` and `%` take one operand on their left and everything on their right.
    fn operand(&mut self, follows: bool) -> Parsed<Number> {
        self.count_part()?;
        if self.cursor.sign() == "-" {
            let span = self.cursor.take(1);
            let negated = self.nested(|parser| parser.operand(true))?;
            return self.operation(Number::Constant(0), Operator::Subtract, negated, span);
        }
        let start = self.cursor.at();
        let left = self.primary()?;
        let operator = match self.cursor.sign() {
            "^" => Operator::Xor,
            "%" => Operator::Remainder,
            _ => return Ok(left),
        };
        let span = self.cursor.take(1);
        let closed_at = (self.cursor.sign() == "(").then(|| self.cursor.after_brackets().at());
        let right = self.nested(|parser| parser.operations(0, operator != Operator::Xor))?;
        let is_longer = matches!(right, Number::Binary(..)) && closed_at != Some(self.cursor.at());
        // A run of `^` alone means the same however it groups.
        let is_run =
            matches!((operator, &right), (Operator::Xor, Number::Binary(Operator::Xor, _)));
        if follows || is_longer && !is_run {
            let sign = operator.sign();
            let message = format!("`{sign}` takes one operand on its left, and all on its right");
            let help = format!("put brackets around `{sign}` and the operands you mean");
            let warning = Diagnostic::warning("W0804", message, help);
            self.warnings.push(warning.label(self.cursor.since(start), "this is one operation"));
        }
        self.operation(left, operator, right, span)
    }

    fn operation(
        &mut self,
        left: Number,
        operator: Operator,
        right: Number,
        span: Span,
    ) -> Parsed<Number> {
        self.operators += 1;
        let span = self.cursor.since(span.start);
        match (operator, &right) {
            _ if self.operators > MOST_OPERATORS => {
                let message = format!("this number has more than {MOST_OPERATORS} operators");
                error("E0809", span, message, "split it among several tests")
            }
            // In pfmatch it only fails the clause.
            (Operator::Divide | Operator::Remainder, Number::Constant(0))
                if self.dialect == Dialect::Pflang =>
            {
                error("E0807", span, "this divides by zero", "")
            }
            (Operator::ShiftLeft | Operator::ShiftRight, Number::Constant(32..)) => {
                error("E0807", span, "this shifts by more than 31 bits", "numbers have 32 bits")
            }
            _ => Ok(left.binary(operator, right)),
        }
    }

    fn primary(&mut self) -> Parsed<Number> {
        if self.cursor.sign() == "(" {
            let opening = self.cursor.take(1);
            let inner = self.nested(|parser| parser.operations(0, false))?;
            self.close(")", opening, "these brackets hold a number")?;
            return Ok(inner);
        }
        if self.cursor.eat("&") {
            return Ok(Number::AddressOf(self.access()?));
        }
        let (name, here) = (self.cursor.name(), self.cursor.here());
        if name.is_empty() {
            return self.expected("a number", "such as `80`, `len`, `tcp-syn` or `ip[2:2]`");
        }
        if self.cursor.after(name.len()).sign() == "[" {
            return Ok(Number::Read(self.access()?));
        }
        if self.cursor.rest()[name.len()..].starts_with('.') {
            let help = "compare with `host` or `net`, or write the address as `0x0a000001`";
            return error("E0805", here, "arithmetic takes whole numbers only", help);
        }
        if let Some(value) = literal(name, here)? {
            self.cursor.take(name.len());
            return Ok(Number::Constant(value));
        }
        if name == "len" || name == "length" {
            self.cursor.take(name.len());
            return Ok(Number::Length);
        }
        // A constant has one hyphen at most, so a second one is a minus.
        let long = self.cursor.hyphenated();
        let two_parts = long.match_indices('-').nth(1).map_or(long, |(at, _)| &long[..at]);
        for name in [two_parts, name] {
            if let Some(value) = Names::Constants.number(name) {
                self.cursor.take(name.len());
                return Ok(Number::Constant(value));
            }
        }
        if keywords().any(|keyword| keyword == long) {
            let help = "a number is a constant, `len` or a field such as `tcp[0:2]`";
            return self.expected("a number", help);
        }
        unknown(here, long, "constant", Names::Constants)
    }

    fn access(&mut self) -> Parsed<Box<Access>> {
        let name = self.cursor.name();
        if name.is_empty() || self.cursor.after(name.len()).sign() != "[" {
            return self.expected("a field", "`&` takes the address of a field, as in `&ip[0]`");
        }
        let span = self.cursor.take(name.len());
        let is_link = LINK_NAMES.contains(&name);
        let layers = if is_link { self.context.layers.clone() } else { self.layers(span) };
        let header = match name {
            _ if is_link => Header::Link,
            "ip" | "ip6" | "arp" | "rarp" | "atalk" | "decnet" | "lat" | "sca" | "moprc"
            | "mopdl" => {
                let protocol = Names::LinkProtocols.number(name).expect("each is in the list");
                Header::Network(self.link_protocol(protocol, span)?)
            }
            "icmp6" => Header::Icmp6,
            "radio" => return self.other_link(span, "802.11"),
            _ => match ip_protocol(name).filter(|_| name != "ah" && name != "esp") {
                Some((_, number)) => Header::Transport(number),
                None => {
                    let help =
                        "headers that have fields include ether, ip, ip6, arp, tcp, udp and icmp";
                    return error("E0802", span, format!("{} has no fields", quoted(name)), help);
                }
            },
        };
        let opening = self.cursor.take(1);
        let index = self.nested(|parser| parser.operations(0, false))?;
        let mut size = 1;
        if self.cursor.eat(":") {
            let (word, here) = (self.cursor.name(), self.cursor.here());
            let Some(given @ (1 | 2 | 4)) = literal(word, here)? else {
                let help = "compare a longer field in parts";
                return error("E0807", here, "a field's size is 1, 2 or 4", help);
            };
            self.cursor.take(word.len());
            size = given;
        }
        self.close("]", opening, "a field reads `header[OFFSET]` or `header[OFFSET:SIZE]`")?;
        Ok(Box::new(Access { name: name.into(), layers, header, index, size }))
    }
}
