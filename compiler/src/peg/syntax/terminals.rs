//! The matchers that stand for bytes: strings, sets, hex bytes, bitmasks and macros.

use super::rules::ARROWS;
use super::{Parsed, Parser};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::text::raw_bytes;

impl Parser<'_, '_> {
    /// At the opening quote; stops just after the closing one.
    pub fn string(&mut self) -> Parsed<Vec<u8>> {
        let opening = self.cursor.next_span();
        let quote = self.cursor.bump();
        let mut bytes = Vec::new();
        loop {
            match self.quoted_character(opening)? {
                '\\' => bytes.push(self.escape()),
                next if Some(next) == quote => break,
                next if self.files.dialect.is_raw => bytes.extend(raw_bytes(next)),
                next => bytes.extend(next.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        let span = self.cursor.span_from(opening.start);
        self.check_for_swallowed_rule(span);
        if self.guessed && !self.cursor.slice(span).is_ascii() {
            let message = "this file is not valid Unicode, so this string may be misread";
            let help = "save the file as UTF-8, or write the bytes as `\\xHH`";
            let label = "matches the UTF-8 bytes of the text shown";
            self.report(Diagnostic::warning("W0203", message, help).label(span, label));
        }
        Ok(bytes)
    }

    /// A string or set whose end was forgotten can close by chance on a later rule's line.
    fn check_for_swallowed_rule(&mut self, quoted: Span) {
        let mut later_lines = self.cursor.slice(quoted).lines().skip(1);
        if later_lines.any(|line| ARROWS.iter().any(|arrow| line.contains(arrow))) {
            let help = "close it on its own line; to match a line end, write `\\n`";
            let warning = Diagnostic::warning("W0205", "this runs on into another rule", help);
            self.report(warning.label(quoted, "all of this is one string or set"));
        }
    }

    /// At an opening quote. Other tools write a range as `'a'..'z'`, which here is four bytes.
    pub fn check_for_dotted_range(&mut self) {
        if let [b'\'', low, b'\'', b'.', b'.', b'\'', high, b'\'', ..] =
            *self.cursor.rest().as_bytes()
            && low < high
            && [low, high].iter().all(u8::is_ascii_alphanumeric)
        {
            let (low, high) = (char::from(low), char::from(high));
            let help = format!("write `[{low}-{high}]`; if four bytes are meant, add blanks");
            let span = self.cursor.span(self.cursor.at, self.cursor.at + "'a'..'z'".len());
            let warning = Diagnostic::warning("W0206", "this is not a range", help);
            self.report(warning.label(span, "each `.` matches any byte"));
        }
    }

    fn warn_of_no_match(&mut self, start: usize, why: &str, help: &str) {
        let warning = Diagnostic::warning("W0204", "no byte matches this", help);
        self.report(warning.label(self.cursor.span_from(start), why));
    }

    fn quoted_character(&mut self, opening: Span) -> Parsed<char> {
        let next = self.cursor.bump();
        if matches!(next, None | Some('\n')) {
            self.runaway.get_or_insert(opening);
        }
        next.ok_or_else(|| self.never_closed(opening).into())
    }

    /// Just after the backslash.
    fn escape(&mut self) -> u8 {
        let start = self.cursor.at - 1;
        let byte = self.cursor.byte(3, 8).or_else(|| match self.cursor.bump()? {
            'n' => Some(b'\n'),
            'r' => Some(b'\r'),
            't' => Some(b'\t'),
            'v' => Some(0x0b),
            'x' => self.cursor.byte(2, 16),
            plain @ ('\\' | '\'' | '"' | '[' | ']' | '-' | '^') => Some(plain as u8),
            _ => None,
        });
        byte.unwrap_or_else(|| {
            let help = "the escapes are `\\n \\r \\t \\v \\\\ \\' \\\" \\[ \\] \\- \\^`, \
                        `\\x00` to `\\xff`, and octal `\\000` to `\\377`";
            let error = Diagnostic::error("E0104", "unknown escape", help);
            self.report(error.label(self.cursor.span_from(start), "not an escape"));
            0
        })
    }

    /// At the `[`.
    pub fn set(&mut self) -> Parsed<ByteSet> {
        let opening = self.cursor.next_span();
        self.cursor.bump();
        let negated = self.cursor.eat("^");
        if self.cursor.eat("]") {
            let help = "write `.` for any byte, and `\\]` for a `]` in a set";
            let error = Diagnostic::error("E0105", "a set needs a member", help);
            return Err(error.label(self.cursor.span_from(opening.start), "empty").into());
        }
        let mut set = ByteSet::EMPTY;
        while !self.cursor.eat("]") {
            let (start, problems) = (self.cursor.at, self.draft.diagnostics.len());
            let first = self.set_member(opening)?;
            let is_range = !self.cursor.sees("-]") && self.cursor.eat("-");
            let low = first[first.len() - 1];
            let last = if is_range { self.set_member(opening)? } else { vec![low] };
            let high = last[0];
            first[..first.len() - 1].iter().chain(&last[1..]).for_each(|&byte| set.insert(byte));
            let is_misread = self.runaway.is_some() || problems < self.draft.diagnostics.len();
            if low > high && !is_misread {
                let help = "put the lower byte first; to match a `-`, write `\\-`";
                self.warn_of_no_match(start, "the range runs backwards", help);
            }
            set |= ByteSet::range(low, high);
        }
        self.check_for_swallowed_rule(self.cursor.span_from(opening.start));
        Ok(if negated { !set } else { set })
    }

    /// One byte; more only for a raw character.
    fn set_member(&mut self, opening: Span) -> Parsed<Vec<u8>> {
        let start = self.cursor.at;
        Ok(match self.quoted_character(opening)? {
            '\\' => vec![self.escape()],
            next if next.is_ascii() || self.files.dialect.is_raw => raw_bytes(next),
            next => {
                let message = "a set holds single bytes, and this character is beyond ASCII";
                let help = format!("write `'{next}'` for its UTF-8 bytes, or `\\xHH` for one byte");
                let label = format!("{} bytes in UTF-8", next.len_utf8());
                let span = self.cursor.span_from(start);
                self.report(Diagnostic::error("E0105", message, help).label(span, label));
                vec![0]
            }
        })
    }

    /// At the `0x`.
    pub fn hex_byte(&mut self) -> Parsed<u8> {
        let word = self.cursor.next_span();
        self.cursor.eat("0x");
        let byte = self.cursor.byte(2, 16);
        let more = self.cursor.peek().is_some_and(|next| next.is_ascii_digit());
        byte.filter(|_| !more || self.cursor.sees("0x")).ok_or_else(|| {
            let help = "write each byte by itself, as in `0x0d 0x0a`";
            let error = Diagnostic::error("E0106", "a hex byte has exactly two digits", help);
            error.label(word, "not one byte").into()
        })
    }

    /// `|vv|mm|`, if that is what comes next.
    pub fn bitmask(&mut self) -> Option<ByteSet> {
        let mut ahead = self.cursor;
        let mut part = || ahead.eat("|").then(|| ahead.byte(2, 16)).flatten();
        let (value, mask) = (part()?, part()?);
        ahead.eat("|").then(|| {
            let start = std::mem::replace(&mut self.cursor, ahead).at;
            if value & !mask != 0 {
                let help = "the value comes first and the mask second: `|40|f0|` is 0x40 to 0x4f";
                self.warn_of_no_match(start, "the value has a bit outside the mask", help);
            }
            ByteSet::matching(|byte| byte & mask == value)
        })
    }

    /// At the `%`.
    pub fn macro_set(&mut self) -> ByteSet {
        let start = self.cursor.at;
        self.cursor.bump();
        match self.cursor.word() {
            "s" => b" \n\r\t\x0b".iter().copied().collect(),
            "w" => ByteSet::matching(|byte| byte.is_ascii_alphabetic()),
            "a" => ByteSet::matching(|byte| byte.is_ascii_alphanumeric()),
            "n" => ByteSet::range(b'0', b'9'),
            "r" => ByteSet::range(b' ', b'~'),
            _ => {
                let help = "the macros are `%s` (blank), `%w` (letter), `%n` (digit), \
                            `%a` (letter or digit) and `%r` (printable)";
                let error = Diagnostic::error("E0107", "unknown macro", help);
                self.report(error.label(self.cursor.span_from(start), "not a macro"));
                ByteSet::EMPTY
            }
        }
    }
}
