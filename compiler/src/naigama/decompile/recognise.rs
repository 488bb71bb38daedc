//! Finds the plain compiler's patterns in code. It is lenient: compiling again is the real check.

use super::print::{self, Term};
use crate::naigama::assembly::Operand;
use crate::naigama::instruction::Instruction::{self, *};
use crate::peg::grammar::{Arithmetic, Comparison};

/// No grammar nests deeper, with a prefix and a quantifier at each level.
const DEEPEST: usize = 400;
/// Nor has a formula more instructions.
const LONGEST_FORMULA: usize = 2048;

/// A target is a place in `code`, and so is an error.
pub struct Reader<'a> {
    pub code: &'a [Instruction<usize>],
    /// Of the rules.
    pub starts: &'a [usize],
    pub main: usize,
}

/// A term, and the place after it.
type Found = Result<(Term, usize), usize>;

/// What gives a Calc-PEG operator its number.
enum Count {
    Formula(String),
    Field(Vec<Term>, String),
}

impl Reader<'_> {
    pub fn rule(&self, start: usize) -> Option<String> {
        let index = self.starts.binary_search(&start).ok()?;
        Some(if start == self.main && index > 0 { "__main".into() } else { format!("Rule{index}") })
    }

    pub fn sequence(&self, mut at: usize, end: usize, depth: usize) -> Result<Vec<Term>, usize> {
        if at > end || end > self.code.len() || depth > DEEPEST {
            return Err(at);
        }
        // A pattern cannot see past the end of what holds it.
        let inner = Self { code: &self.code[..end], ..*self };
        let mut terms = Vec::new();
        while at < end {
            let (term, next) = inner.term(at, depth + 1)?;
            terms.push(term);
            at = next;
        }
        Ok(terms)
    }

    /// The place of the instruction that ends what starts at `at`.
    fn closing(
        &self,
        at: usize,
        closes: impl Fn(Instruction<usize>) -> bool,
    ) -> Result<usize, usize> {
        let mut open = 0;
        let found = self.code[at..].iter().position(|&it| {
            open += usize::from(it == self.code[at]);
            open -= usize::from(closes(it));
            open == 0
        });
        found.map(|distance| at + distance).ok_or(at)
    }

    fn term(&self, at: usize, depth: usize) -> Found {
        let text = |text: String| Ok((Term::Text(text), at + 1));
        match self.code[at..] {
            [Char(byte), ..] => Ok((Term::Char(byte), at + 1)),
            [Any, ..] => text(".".into()),
            [Set(set), ..] => text(print::set(set)),
            [MaskedChar { value, mask }, ..] => text(format!("|{value:02x}|{mask:02x}|")),
            [Var(slot), ..] => text(format!("${slot}")),
            [End(code), ..] => text(format!("__end {code}")),
            [Call(to), ..] => text(self.rule(to).ok_or(at)?),
            [IntrpCapture(slot), Call(to), ..] => {
                let (slot, rule) =
                    (slot.map_or("_".into(), |it| it.text()), self.rule(to).ok_or(at)?);
                Ok((Term::Text(format!("<<ruint32:${slot}:{rule}>>")), at + 2))
            }
            [Catch(to), ..] if to > at + 1 && to <= self.code.len() => self.caught(at, to, depth),
            [Counter { register, count }, ..] => {
                let end = self.closing(at, |it| it == CondJump { register, to: at + 1 })?;
                Ok((Term::Exactly(count, self.sequence(at + 1, end, depth)?), end + 1))
            }
            [OpenCapture(slot), ..] => self.capture(at, slot, depth),
            [Mark, ..] => {
                let end = self.closing(at, |it| matches!(it, Decode(_)))?;
                let Decode(decoder) = self.code[end] else { return Err(end) };
                let field = Count::Field(self.sequence(at + 1, end, depth)?, decoder.text());
                self.operator(field, end + 1, depth)
            }
            [Number(_) | Load(_), ..] => {
                let (formula, next) = self.formula(at)?;
                self.operator(Count::Formula(formula), next, depth)
            }
            _ => Err(at),
        }
    }

    fn caught(&self, at: usize, to: usize, depth: usize) -> Found {
        let body = |from: usize, end: usize| self.sequence(from, end, depth);
        match self.code[at + 1..to] {
            [.., FailTwice] => Ok((Term::Prefixed('!', body(at + 1, to - 1)?), to)),
            [.., BackCommit(_)] => Ok((Term::Prefixed('&', body(at + 1, to - 1)?), to + 1)),
            [.., PartialCommit(_)] => Ok((Term::AtMost(None, body(at + 1, to - 1)?), to)),
            [.., Commit(end)] if end > to => self.choice(at, end, depth),
            [Counter { count, .. }, .., PartialCommit(next), CondJump { .. }, Commit(_)]
                if next == to - 2 =>
            {
                Ok((Term::AtMost(Some(count), body(at + 2, to - 3)?), to))
            }
            [.., PartialCommit(next), Commit(_)] if next == to - 1 => {
                let mut rounds = Vec::new();
                let mut from = at + 1;
                while from < to - 1 {
                    from = match self.code[from] {
                        PartialCommit(_) => {
                            rounds.push(from);
                            from + 1
                        }
                        _ => self.skip(from),
                    };
                }
                let first = *rounds.first().ok_or(at)?;
                Ok((Term::AtMost(Some(rounds.len() as u32), body(at + 1, first)?), to))
            }
            [.., Commit(_)] => Ok((Term::AtMost(Some(1), body(at + 1, to - 1)?), to)),
            _ => Err(at),
        }
    }

    /// Passes one instruction, or all that a `catch` covers.
    fn skip(&self, at: usize) -> usize {
        match self.code[at] {
            Catch(to) if to > at => to,
            _ => at + 1,
        }
    }

    fn choice(&self, mut at: usize, end: usize, depth: usize) -> Found {
        let mut parts = Vec::new();
        while let Some(&Catch(to)) = self.code.get(at)
            && (at + 2..end).contains(&to)
            && self.code.get(to - 1) == Some(&Commit(end))
        {
            parts.push(self.sequence(at + 1, to - 1, depth)?);
            at = to;
        }
        parts.push(self.sequence(at, end, depth)?);
        if let [first, second] = &parts[..]
            && let ([Term::Char(one)], [Term::Char(other)]) = (&first[..], &second[..])
            && one.is_ascii_alphabetic()
            && *other == one ^ 0x20
        {
            return Ok((Term::Letter(*one), end));
        }
        Ok((Term::Choice(parts), end))
    }

    fn capture(&self, at: usize, slot: u32, depth: usize) -> Found {
        let end = self.closing(at, |it| it == CloseCapture(slot))?;
        let (then, next) = match self.code[end + 1..] {
            [Isolate(_), Call(to), EndIsolate, ..] => {
                (format!("=> {}", self.rule(to).ok_or(end + 2)?), end + 4)
            }
            [Replace { to, .. }, ..] => {
                let items = self.code.get(end + 2..to.saturating_sub(1)).ok_or(end + 1)?;
                let (mut text, mut bytes) = (String::from("->"), Vec::new());
                for &item in items {
                    match item {
                        Char(byte) => bytes.push(byte),
                        Var(slot) if bytes.is_empty() => text += &format!(" ${slot}"),
                        Var(slot) => {
                            text += &format!(" {} ${slot}", print::string(&bytes));
                            bytes.clear();
                        }
                        _ => return Err(end + 1),
                    }
                }
                if items.is_empty() || !bytes.is_empty() {
                    text += &format!(" {}", print::string(&bytes));
                }
                (text, to)
            }
            _ => (String::new(), end + 1),
        };
        Ok((Term::Capture(slot, self.sequence(at + 1, end, depth)?, then), next))
    }

    /// At the instruction that uses the count.
    fn operator(&self, count: Count, at: usize, depth: usize) -> Found {
        let (names, from, end, next) = match (&self.code[at..], &count) {
            (&[Store(name), ..], Count::Field(field, decoder)) => {
                let (opening, closing) = (format!("LET(n{name}, "), format!(", {decoder})"));
                return Ok((Term::Operator(opening, vec![field.clone()], closing), at + 1));
            }
            ([Require, ..], Count::Formula(it)) => {
                return Ok((Term::Text(format!("IF({it})")), at + 1));
            }
            ([Take, ..], _) => {
                let end = self.closing(at, |it| it == EndTake)?;
                (["TAKE", "LEN"], at + 1, end, end + 1)
            }
            (&[Push, CountDown(to), ..], _) => {
                (["TIMES", "REPEAT"], at + 2, to.saturating_sub(1), to)
            }
            (&[Catch(to), Seek, ..], _) => (["AT", "SEEK"], at + 2, to.saturating_sub(2), to + 1),
            _ => return Err(at),
        };
        let body = self.sequence(from, end, depth)?;
        let term = match count {
            Count::Formula(it) => {
                Term::Operator(format!("{}({it}, ", names[0]), vec![body], ")".into())
            }
            Count::Field(field, decoder) => {
                Term::Operator(format!("{}(", names[1]), vec![field, body], format!(", {decoder})"))
            }
        };
        Ok((term, next))
    }

    fn formula(&self, start: usize) -> Result<(String, usize), usize> {
        // Each value has the precedence of its outermost operator; conditions have the lowest.
        const NOT: u8 = 3;
        const COMPARISON: u8 = 4;
        const ATOM: u8 = 10;
        let bracketed = |(text, level): (String, u8), least| match level < least {
            true => format!("({text})"),
            false => text,
        };
        let (mut stack, mut value) = (Vec::new(), (String::new(), ATOM));
        for at in start..self.code.len().min(start + LONGEST_FORMULA) {
            let is_condition = value.1 <= COMPARISON;
            let (sign, level) = match self.code[at..] {
                [Number(number), ..] => {
                    value = (number.to_string(), ATOM);
                    continue;
                }
                [Load(name), ..] => {
                    value = (format!("n{name}"), ATOM);
                    continue;
                }
                [Push, Number(_) | Load(_), ..] => {
                    stack.push(std::mem::take(&mut value));
                    continue;
                }
                [Compute(Arithmetic::Or), ..] if is_condition => ("or", 1),
                [Compute(Arithmetic::And), ..] if is_condition => ("and", 2),
                [Compute(Arithmetic::Or), ..] => ("|", 5),
                [Compute(Arithmetic::And), ..] => ("&", 6),
                [Compute(Arithmetic::ShiftLeft), ..] => ("<<", 7),
                [Compute(Arithmetic::ShiftRight), ..] => (">>", 7),
                [Compute(Arithmetic::Add), ..] => ("+", 8),
                [Compute(Arithmetic::Subtract), ..] => ("-", 8),
                [Compute(Arithmetic::Multiply), ..] => ("*", 9),
                [Compare(how), ..] => (comparison(how), COMPARISON),
                _ => return Ok((value.0, at)),
            };
            let left = stack.pop().ok_or(at)?;
            value = if level == COMPARISON && left.1 <= COMPARISON {
                (format!("not {}", bracketed(left, NOT)), NOT)
            } else {
                (
                    format!("{} {sign} {}", bracketed(left, level), bracketed(value, level + 1)),
                    level,
                )
            };
        }
        Err(start)
    }
}

fn comparison(how: Comparison) -> &'static str {
    match how {
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
