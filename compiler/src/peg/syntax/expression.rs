//! Parsing expressions, by recursive descent to a limited depth.

use super::{Parsed, Parser};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::peg::grammar::{AfterCapture, ExprId, ExprKind, Replacement, RuleId, Slot, SlotId};

/// Later stages walk one rule's expression on the native stack.
const MAX_NESTING: usize = 128;

impl Parser<'_, '_> {
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("expressions nest more than {MAX_NESTING} deep");
            let error = Diagnostic::error("E0110", message, "move the inner part into a rule");
            return Err(error.label(self.cursor.next_span(), "too deep").into());
        }
        self.nesting += 1;
        let parsed = inner(self);
        self.nesting -= 1;
        parsed
    }

    pub fn choice(&mut self) -> Parsed<ExprId> {
        let start = self.cursor.at;
        let mut items = vec![self.sequence()?];
        while !self.cursor.sees("//") && !self.cursor.sees("/*") && self.cursor.token("/") {
            items.push(self.sequence()?);
        }
        Ok(self.join(items, ExprKind::Choice, start))
    }

    fn sequence(&mut self) -> Parsed<ExprId> {
        let start = self.cursor.at;
        let mut items = vec![self.term()?];
        while !matches!(self.cursor.peek(), Some('/' | ')' | '}' | ',')) && !self.at_boundary() {
            items.push(self.term()?);
        }
        Ok(self.join(items, ExprKind::Sequence, start))
    }

    fn join(
        &mut self,
        items: Vec<ExprId>,
        kind: fn(Vec<ExprId>) -> ExprKind,
        start: usize,
    ) -> ExprId {
        match items[..] {
            [only] => only,
            _ => self.finish(kind(items), start),
        }
    }

    fn finish(&mut self, kind: ExprKind, start: usize) -> ExprId {
        self.add(kind, self.cursor.token_span(start))
    }

    fn term(&mut self) -> Parsed<ExprId> {
        let start = self.cursor.at;
        let kind = if self.cursor.token("!") {
            ExprKind::Not(self.nested(Self::term)?)
        } else if self.cursor.token("&") {
            ExprKind::And(self.nested(Self::term)?)
        } else {
            let body = self.primary()?;
            let Some((min, max)) = self.quantifier()? else { return Ok(body) };
            ExprKind::Repeat { body, min, max }
        };
        Ok(self.finish(kind, start))
    }

    fn quantifier(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        for (sign, bounds) in [("?", (0, Some(1))), ("*", (0, None)), ("+", (1, None))] {
            if self.cursor.token(sign) {
                return Ok(Some(bounds));
            }
        }
        let start = self.cursor.at;
        if !self.cursor.eat("^") {
            return Ok(None);
        }
        let low = self.decimal()?;
        let comment_follows = self.cursor.sees("--") && !self.cursor.sees("---");
        let high = if !comment_follows && self.cursor.eat("-") { self.decimal()? } else { low };
        self.cursor.end_token();
        let problem = match (low, high) {
            (None, None) => "a number must follow at once",
            (_, Some(0)) => "this allows no match at all",
            (Some(low), Some(high)) if low > high => "the lower bound is above the upper",
            _ => return Ok(Some((low.unwrap_or(0), high))),
        };
        let help = "the forms are `^3`, `^-3` (at most), `^3-` (at least) and `^3-5`; \
                    for a count from the input, use `TIMES` or `REPEAT`";
        let error = Diagnostic::error("E0108", "invalid quantifier", help);
        Err(error.label(self.cursor.token_span(start), problem).into())
    }

    fn decimal(&mut self) -> Parsed<Option<u32>> {
        let start = self.cursor.at;
        match self.cursor.take_while(|next| next.is_ascii_digit()) {
            "" => Ok(None),
            digits => self.number_value(digits, 10, start).map(Some),
        }
    }

    /// The value of the digits that end here.
    pub fn number_value(&self, digits: &str, radix: u32, start: usize) -> Parsed<u32> {
        u32::from_str_radix(digits, radix).map_err(|_| {
            let help = "numbers run from 0 to 4294967295";
            let error = Diagnostic::error("E0106", "invalid number", help);
            error.label(self.cursor.span_from(start), "not a 32-bit number").into()
        })
    }

    fn primary(&mut self) -> Parsed<ExprId> {
        let opening = self.cursor.next_span();
        let kind = if self.cursor.token("(") {
            let inner = self.nested(Self::choice)?;
            self.close(")", opening)?;
            self.draft.groups.push(inner);
            return Ok(inner);
        } else if self.cursor.token("{") {
            self.capture(opening.start)?
        } else if self.cursor.token("<<") {
            self.length_call()?
        } else if self.cursor.sees("$") {
            ExprKind::Reference(self.reference()?)
        } else if let Some(kind) = self.terminal()? {
            self.cursor.end_token();
            kind
        } else if !self.at_boundary()
            && let Some((name, span)) = self.cursor.name()
        {
            match name {
                "__end" if self.is_reserved(name) => self.end_code()?,
                _ if name != "import" && self.is_reserved(name) && self.cursor.sees("(") => {
                    self.nested(|parser| parser.operator(name))?
                }
                _ => ExprKind::Call(RuleId(self.mention(name, span))),
            }
        } else {
            return Err(self.unexpected("an expression"));
        };
        Ok(self.finish(kind, opening.start))
    }

    fn terminal(&mut self) -> Parsed<Option<ExprKind>> {
        let set = match self.cursor.peek() {
            Some('\'' | '"') => {
                self.check_for_dotted_range();
                let bytes = self.string()?;
                return Ok(Some(ExprKind::Literal { bytes, ignore_case: self.cursor.eat("i") }));
            }
            Some('[') => Some(self.set()?),
            Some('%') => Some(self.macro_set()),
            _ if self.cursor.eat(".") => Some(ByteSet::ALL),
            _ if self.cursor.sees("0x") => Some(ByteSet::single(self.hex_byte()?)),
            _ => self.bitmask(),
        };
        Ok(set.map(ExprKind::Byte))
    }

    fn end_code(&mut self) -> Parsed<ExprKind> {
        let code = if self.cursor.sees("0x") { None } else { self.decimal()? };
        let code = code.ok_or_else(|| self.misshapen("a decimal code", "__end 0"))?;
        self.cursor.end_token();
        Ok(ExprKind::End(code))
    }

    /// Just after the `{`.
    fn capture(&mut self, start: usize) -> Parsed<ExprKind> {
        let opening = self.cursor.span(start, start + 1);
        let name = if self.cursor.token(":") { Some(self.capture_name()?) } else { None };
        let slot = SlotId(self.draft.slots.len() as u32);
        self.draft.slots.push(Slot { name, rule: self.current_rule(), span: opening });
        let body = self.nested(Self::choice)?;
        self.close("}", opening)?;
        self.draft.slots[slot.index()].span = self.cursor.token_span(start);
        let then = if self.cursor.token("->") {
            Some(AfterCapture::Replace(self.replacement()?))
        } else if self.cursor.token("=>") {
            Some(AfterCapture::Recycle(self.rule_name("{ e } => Rule")?))
        } else {
            None
        };
        Ok(ExprKind::Capture { slot, body, then })
    }

    fn capture_name(&mut self) -> Parsed<String> {
        const FORM: &str = "{:name: e }";
        let (name, span) = self.cursor.name().ok_or_else(|| self.misshapen("a name", FORM))?;
        self.check_length(span);
        if self.cursor.token(";") && !self.cursor.token("uint32") && !self.cursor.token("int32") {
            return Err(self.misshapen("`uint32` or `int32`", "{:name;uint32: e }"));
        }
        self.expect(":", FORM)?;
        Ok(name.into())
    }

    fn rule_name(&mut self, form: &str) -> Parsed<RuleId> {
        let mut ahead = self.cursor;
        let name = ahead.name().filter(|_| !self.at_boundary());
        let (name, span) = name.ok_or_else(|| self.misshapen("a rule's name", form))?;
        self.cursor = ahead;
        Ok(RuleId(self.mention(name, span)))
    }

    fn replacement(&mut self) -> Parsed<Vec<Replacement>> {
        let mut items = Vec::new();
        loop {
            let bytes = match self.cursor.peek() {
                Some('$') => {
                    items.push(Replacement::Reference(self.reference()?));
                    continue;
                }
                Some('\'' | '"') => self.string()?,
                _ if self.cursor.sees("0x") => vec![self.hex_byte()?],
                _ if items.is_empty() => {
                    return Err(self.misshapen("a replacement", "{ e } -> 'text' $name 0x0a"));
                }
                _ => return Ok(items),
            };
            self.cursor.end_token();
            items.push(Replacement::Bytes(bytes));
        }
    }

    fn reference(&mut self) -> Parsed<SlotId> {
        let start = self.cursor.at;
        if !self.cursor.eat("$") {
            return Err(self.misshapen("a reference", "<<ruint32:$_:Rule>>"));
        }
        let name = match self.cursor.take_while(|next| next.is_ascii_digit()) {
            "" => self.cursor.word(),
            digits => digits,
        };
        let span = self.cursor.span_from(start);
        if name.is_empty() {
            let help = "write `$name` or a slot's number; for the end of the input, write `!.`";
            let error = Diagnostic::error("E0101", "expected a capture's name after `$`", help);
            return Err(error.label(span, "names no capture").into());
        }
        // Naigama reads a mask here, and ignores it.
        let mut ahead = self.cursor;
        if ahead.eat("|") && ahead.byte(2, 16).is_some() {
            self.cursor = ahead;
        }
        self.cursor.end_token();
        Ok(SlotId(self.mention(name, span)))
    }

    /// Just after the `<<`.
    fn length_call(&mut self) -> Parsed<ExprKind> {
        const FORM: &str = "<<ruint32:$_:Rule>>";
        self.expect("ruint32", FORM)?;
        self.expect(":", FORM)?;
        let mut ahead = self.cursor;
        let latest = ahead.eat("$") && ahead.word() == "_" && self.cursor.token("$_");
        let length = if latest { None } else { Some(self.reference()?) };
        self.expect(":", FORM)?;
        let rule = self.rule_name(FORM)?;
        self.expect(">>", FORM)?;
        Ok(ExprKind::LengthCall { length, rule })
    }
}
