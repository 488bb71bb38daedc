//! `and`, `or`, `not` and brackets, and the choice of what kind of term comes next.

use super::doubts::Doubt;
use super::{Parsed, Parser};
use crate::filter::program::{Junction, Test};
use crate::source::Span;

impl Parser<'_> {
    /// `and` and `or` share one level.
    pub(super) fn test(&mut self) -> Parsed<Test> {
        let shifts = self.context.shifts.len();
        let (first, mut rest) = (self.term()?, Vec::new());
        while let Some((junction, span)) = self.junction() {
            if junction == Junction::Or {
                self.doubt(shifts, span, false);
            }
            let before = self.context.shifts.len();
            rest.push((junction, self.term()?));
            if junction == Junction::Or {
                self.doubt(before, span, true);
            }
        }
        Ok(if rest.is_empty() { first } else { Test::Chain(Box::new(first), rest) })
    }

    pub(super) fn junction(&mut self) -> Option<(Junction, Span)> {
        let junction = match self.cursor.peek() {
            "and" | "&&" => Junction::And,
            "or" | "||" => Junction::Or,
            _ => return None,
        };
        Some((junction, self.cursor.take(self.cursor.peek().len())))
    }

    /// From here on, any shift after the first `certain` may not have matched.
    fn doubt(&mut self, certain: usize, operator: Span, is_right_of_or: bool) {
        let Some(&shift) = self.context.shifts[certain..].last() else { return };
        let doubt = Doubt { shift, operator };
        self.context.doubtful = Some(doubt);
        // `ip or (vlan and ip)` is the cure, and is wrong only if a test follows it.
        if !(is_right_of_or && self.last_look > shift.start) {
            self.doubts.note(doubt, None);
        }
    }

    pub(super) fn term(&mut self) -> Parsed<Test> {
        self.count_part()?;
        let next = self.cursor.peek();
        if next == "not" || next == "!" {
            let (shifts, span) = (self.context.shifts.len(), self.cursor.take(next.len()));
            let inner = self.nested(Self::term)?;
            self.doubt(shifts, span, false);
            return Ok(inner.negated());
        }
        if self.at_arithmetic() {
            self.qualifiers = None;
            return self.comparison();
        }
        if next == "(" {
            let (outer, opening) = (self.qualifiers, self.cursor.take(1));
            let inner = self.nested(Self::test)?;
            self.close(")", opening, "tests are joined by `and` or `or`")?;
            self.qualifiers = outer;
            return Ok(inner);
        }
        match self.keyword()? {
            Some(test) => {
                self.qualifiers = None;
                Ok(test)
            }
            None => self.qualified(),
        }
    }

    fn at_arithmetic(&self) -> bool {
        match self.cursor.peek() {
            "-" | "&" | "len" | "length" => true,
            "(" => self.cursor.after_brackets().at_operator(),
            word if self.cursor.word().is_empty() || word.contains(['.', ':']) => false,
            word => {
                let after = self.cursor.after(word.len());
                after.at_operator() || after.sign() == "["
            }
        }
    }
}
