//! The operators of Calc-PEG, and the numbers and conditions inside them.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::peg::grammar::{
    Arithmetic, Comparison, Condition, Count, Counting, Decoder, ExprKind, NameId, Number,
};
use crate::source::Span;

/// A chain such as `a + b + c` is as deep as it is long.
const MAX_FORMULA_OPERATORS: usize = 128;

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Compare(Comparison),
    Compute(Arithmetic),
}

/// Longer signs come first. A higher level binds tighter.
const INFIXES: [(&str, u8, Infix); 15] = [
    ("or", 1, Infix::Or),
    ("and", 2, Infix::And),
    ("<<", 6, Infix::Compute(Arithmetic::ShiftLeft)),
    (">>", 6, Infix::Compute(Arithmetic::ShiftRight)),
    ("==", 3, Infix::Compare(Comparison::Equal)),
    ("!=", 3, Infix::Compare(Comparison::NotEqual)),
    ("<=", 3, Infix::Compare(Comparison::LessOrEqual)),
    (">=", 3, Infix::Compare(Comparison::GreaterOrEqual)),
    ("<", 3, Infix::Compare(Comparison::Less)),
    (">", 3, Infix::Compare(Comparison::Greater)),
    ("|", 4, Infix::Compute(Arithmetic::Or)),
    ("&", 5, Infix::Compute(Arithmetic::And)),
    ("+", 7, Infix::Compute(Arithmetic::Add)),
    ("-", 7, Infix::Compute(Arithmetic::Subtract)),
    ("*", 8, Infix::Compute(Arithmetic::Multiply)),
];
const COMPARISON_LEVEL: u8 = 3;

const DECODERS: [(&str, Decoder); 6] = [
    ("be", Decoder::BigEndian),
    ("le", Decoder::LittleEndian),
    ("dec", Decoder::Decimal),
    ("hex", Decoder::Hex),
    ("varint", Decoder::Varint),
    ("ber", Decoder::Ber),
];

/// What a bracket holds is not known until it closes, so both kinds are read by one routine.
enum Value {
    Number(Number),
    Condition(Condition),
}

struct Formula(Value, Span);

impl Formula {
    fn number(self) -> Parsed<Number> {
        let Value::Number(number) = self.0 else {
            let help = "comparisons belong in `IF`, joined by `and` and `or`";
            let error = Diagnostic::error("E0113", "expected a number", help);
            return Err(error.label(self.1, "this is a condition").into());
        };
        Ok(number)
    }

    fn condition(self) -> Parsed<Condition> {
        let Value::Condition(condition) = self.0 else {
            let help = "compare it with `==`, `!=`, `<`, `<=`, `>` or `>=`";
            let error = Diagnostic::error("E0113", "expected a condition", help);
            return Err(error.label(self.1, "this is a number").into());
        };
        Ok(condition)
    }
}

impl Parser<'_, '_> {
    /// At the `(` after the operator's name.
    pub fn operator(&mut self, name: &str) -> Parsed<ExprKind> {
        self.cursor.token("(");
        let (kind, form) = match name {
            "LET" => (self.binding("LET(name, E, be)")?, "LET(name, E, be)"),
            "IF" => (ExprKind::If(self.formula(0, &mut 0)?.condition()?), "IF(a < b)"),
            "TAKE" => self.computed(Counting::Take, "TAKE(n, E)")?,
            "TIMES" => self.computed(Counting::Times, "TIMES(n, E)")?,
            "AT" => self.computed(Counting::At, "AT(n, E)")?,
            "LEN" => self.with_field(Counting::Take, "LEN(Length, E, be)")?,
            "REPEAT" => self.with_field(Counting::Times, "REPEAT(Count, E, be)")?,
            _ => self.with_field(Counting::At, "SEEK(Offset, E, be)")?,
        };
        self.expect(")", form)?;
        Ok(kind)
    }

    fn binding(&mut self, form: &str) -> Parsed<ExprKind> {
        let reserved = ["and", "or", "not"].contains(&self.cursor.slice(self.cursor.next_span()));
        let name = if reserved { None } else { self.cursor.name() };
        let (name, span) = name.ok_or_else(|| self.misshapen("a name for the number", form))?;
        self.check_length(span);
        let name = NameId(self.draft.names.insert_full(name.into()).0 as u32);
        self.expect(",", form)?;
        let body = self.choice()?;
        Ok(ExprKind::Let { name, body, decoder: self.decoder(form)? })
    }

    fn computed<'f>(&mut self, operator: Counting, form: &'f str) -> Parsed<(ExprKind, &'f str)> {
        let count = Count::Computed(self.formula(0, &mut 0)?.number()?);
        self.expect(",", form)?;
        Ok((ExprKind::Counted { operator, count, body: self.choice()? }, form))
    }

    fn with_field<'f>(&mut self, operator: Counting, form: &'f str) -> Parsed<(ExprKind, &'f str)> {
        let field = self.choice()?;
        self.expect(",", form)?;
        let body = self.choice()?;
        let count = Count::Field { field, decoder: self.decoder(form)? };
        Ok((ExprKind::Counted { operator, count, body }, form))
    }

    /// With the comma before it.
    fn decoder(&mut self, form: &str) -> Parsed<Decoder> {
        self.expect(",", form)?;
        let (name, span) = self.cursor.name().ok_or_else(|| self.misshapen("a decoder", form))?;
        let known = DECODERS.iter().find(|(spelling, _)| *spelling == name);
        Ok(known.map(|&(_, decoder)| decoder).unwrap_or_else(|| {
            let help = "the decoders are `be`, `le`, `dec`, `hex`, `varint` and `ber`";
            let error = Diagnostic::error("E0114", format!("unknown decoder `{name}`"), help);
            self.report(error.label(span, "not a decoder"));
            Decoder::BigEndian
        }))
    }

    /// Takes operators of `lowest` level and above, counting them in `operators`.
    fn formula(&mut self, lowest: u8, operators: &mut usize) -> Parsed<Formula> {
        let start = self.cursor.at;
        let mut left = self.operand(operators)?;
        while let Some((sign, level, infix)) = self.infix()?.filter(|next| next.1 >= lowest) {
            *operators += 1;
            if *operators > MAX_FORMULA_OPERATORS {
                let message = format!("a formula has at most {MAX_FORMULA_OPERATORS} operators");
                let error =
                    Diagnostic::error("E0110", message, "simplify it, or use several `IF`s");
                return Err(error.label(self.cursor.next_span(), "one too many").into());
            }
            self.cursor.token(sign);
            let right = self.formula(level + 1, operators)?;
            left = Formula(combine(infix, left, right)?, self.cursor.token_span(start));
        }
        Ok(left)
    }

    fn infix(&self) -> Parsed<Option<(&'static str, u8, Infix)>> {
        let next = self.cursor.next_span();
        let found = INFIXES.into_iter().find(|&(sign, _, infix)| match infix {
            Infix::And | Infix::Or => self.cursor.slice(next) == sign,
            _ => self.cursor.sees(sign),
        });
        let sees_any = |signs: &[&str]| signs.iter().any(|sign| self.cursor.sees(sign));
        if sees_any(&["&&", "||"]) || found.is_none() && sees_any(&["=", "/", "%", "^"]) {
            let help = "numbers take `+ - * & | << >>`; \
                        conditions take `== != < <= > >=`, `and`, `or` and `not`";
            let error = Diagnostic::error("E0113", "unknown operator", help);
            return Err(error.label(next, "not an operator of formulas").into());
        }
        Ok(found)
    }

    fn operand(&mut self, operators: &mut usize) -> Parsed<Formula> {
        let first = self.cursor.next_span();
        let value = if self.cursor.token("(") {
            let inner = self.nested(|parser| parser.formula(0, operators))?;
            self.close(")", first)?;
            inner.0
        } else if self.cursor.slice(first) == "not" {
            self.cursor.name();
            let inner = self.nested(|parser| parser.formula(COMPARISON_LEVEL, operators))?;
            Value::Condition(Condition::Not(inner.condition()?.into()))
        } else if let Some((name, span)) = self.cursor.name() {
            Value::Number(Number::Name(NameId(self.mention(name, span))))
        } else if self.cursor.peek().is_some_and(|next| next.is_ascii_digit()) {
            let radix = if self.cursor.eat("0x") || self.cursor.eat("0X") { 16 } else { 10 };
            let digits = self.cursor.word();
            let value = self.number_value(digits, radix, first.start)?;
            self.cursor.end_token();
            Value::Number(Number::Constant(value))
        } else {
            let mut error = self.unexpected("a number or a `LET` name");
            error.help = "to use a number from the input, bind it first: `LET(n, ., be)`".into();
            return Err(error);
        };
        Ok(Formula(value, self.cursor.token_span(first.start)))
    }
}

fn combine(infix: Infix, left: Formula, right: Formula) -> Parsed<Value> {
    Ok(Value::Condition(match infix {
        Infix::Or => Condition::Or(left.condition()?.into(), right.condition()?.into()),
        Infix::And => Condition::And(left.condition()?.into(), right.condition()?.into()),
        Infix::Compare(how) => Condition::Compare(how, left.number()?, right.number()?),
        Infix::Compute(how) => {
            let (left, right) = (left.number()?.into(), right.number()?.into());
            return Ok(Value::Number(Number::Binary(how, left, right)));
        }
    }))
}
