//! The code that Naigama's compiler writes, down to the numbers in its labels.

use rustc_hash::FxHashMap;

use super::assembly::{NEXT, RULE};
use super::instruction::Instruction::{self, *};
use super::listing::{Label, Listing};
use crate::byte_set::ByteSet;
use crate::peg::grammar::{
    AfterCapture, Count, Counting, ExprId, ExprKind, Replacement, Rule, SlotId,
};
use crate::peg::verbatim::Verbatim;

/// Each quantifier may copy its operand, so the code can be exponential in the source.
pub const MOST_LINES: usize = 1 << 22;

/// The text of those lines whose hex digits keep the letter case of the source.
pub type Spellings = FxHashMap<usize, String>;

struct Compiler<'a> {
    read: &'a Verbatim,
    unrolls: bool,
    out: Listing,
    spellings: Spellings,
    labels: u32,
    registers: u32,
    /// Expressions written, counting those that take no line.
    visits: usize,
}

/// `None` if the code is too long.
pub fn compile(read: &Verbatim, unrolls: bool) -> Option<(Listing, Spellings)> {
    let (out, spellings, labels, registers, visits) = Default::default();
    let mut it = Compiler { read, unrolls, out, spellings, labels, registers, visits };
    let rules = &read.grammar.rules;
    if read.is_bare {
        it.expression(rules[0].body);
    } else {
        // A rule's label has the rule's own index.
        it.out.names.extend(rules.iter().map(|rule| format!("{RULE}{}", rule.name)));
        it.out.emit([Call(Label(read.grammar.start.index())), End(0)]);
        for (index, rule) in rules.iter().enumerate() {
            it.out.place(Label(index));
            it.rule(rule, rule.body);
            it.out.emit([Ret]);
        }
    }
    it.out.emit([End(0)]);
    it.has_room().then_some((it.out, it.spellings))
}

impl Compiler<'_> {
    fn has_room(&self) -> bool {
        self.out.lines.len().max(self.visits) <= MOST_LINES
    }

    fn draw(&mut self, kind: &str) -> Label {
        self.labels += 1;
        self.out.label(format!("__{kind}_{}", self.labels))
    }

    /// An instruction, and a label right after it.
    fn before(&mut self, instruction: Instruction<Label>, label: Label) {
        self.out.emit([instruction]);
        self.out.place(label);
    }

    fn go_on(&mut self, instruction: fn(Label) -> Instruction<Label>) {
        let next = self.out.label(NEXT.into());
        self.before(instruction(next), next);
    }

    /// What the reader wrapped round a rule's text is no expression of its own.
    fn rule(&mut self, rule: &Rule, body: ExprId) {
        let is_added = |id| self.read.grammar.expr(id).span == rule.span;
        match &self.read.grammar.expr(body).kind {
            ExprKind::Sequence(items) if is_added(items[0]) => {
                self.term(items[0]);
                self.rule(rule, items[1]);
            }
            _ if is_added(body) => self.term(body),
            _ => self.expression(body),
        }
    }

    fn expression(&mut self, id: ExprId) {
        self.group(id, self.read.brackets[id.index()]);
    }

    /// An expression that holds `id` in so many more brackets.
    fn group(&mut self, id: ExprId, brackets: usize) {
        let success = self.draw("SUCCESS");
        match (&self.read.grammar.expr(id).kind, brackets) {
            (_, 1..) => self.group(id, brackets - 1),
            (ExprKind::Choice(items), _) => {
                for &item in &items[..items.len() - 1] {
                    let alternative = self.draw("ALT");
                    self.out.emit([Catch(alternative)]);
                    self.term(item);
                    self.before(Commit(success), alternative);
                }
                self.term(items[items.len() - 1]);
            }
            _ => self.unbracketed(id),
        }
        self.out.place(success);
    }

    fn term(&mut self, id: ExprId) {
        self.visits += 1;
        match self.read.brackets[id.index()] {
            _ if !self.has_room() => {}
            0 => self.unbracketed(id),
            brackets => self.group(id, brackets - 1),
        }
    }

    fn unbracketed(&mut self, id: ExprId) {
        let expr = self.read.grammar.expr(id);
        match &expr.kind {
            ExprKind::Byte(set) => self.byte(*set, self.read.sources.text(expr.span)),
            ExprKind::Literal { bytes, ignore_case } => {
                bytes.iter().for_each(|&byte| self.character(byte, *ignore_case));
            }
            ExprKind::Call(rule) => self.out.emit([Call(Label(rule.index()))]),
            ExprKind::Sequence(items) => items.iter().for_each(|&item| self.term(item)),
            ExprKind::Choice(_) => self.group(id, 0),
            ExprKind::And(body) => self.look_ahead(|it| it.term(*body)),
            ExprKind::Not(body) => {
                let scanner = self.draw("SCANNER");
                self.out.emit([Catch(scanner)]);
                self.term(*body);
                self.before(FailTwice, scanner);
            }
            ExprKind::Repeat { body, min: 1, max: Some(1) } => self.term(*body),
            ExprKind::Repeat { body, min, max } => self.repeat(*body, *min, *max),
            ExprKind::Capture { slot, body, then } => self.capture(*slot, *body, then.as_ref()),
            ExprKind::Reference(slot) => self.out.emit([Var(slot.0)]),
            ExprKind::LengthCall { length, rule } => {
                self.out.emit([IntrpCapture(length.map(|it| it.0)), Call(Label(rule.index()))]);
            }
            ExprKind::End(code) => self.out.emit([End(*code)]),
            ExprKind::Let { name, body, decoder } => {
                self.between(Mark, *body, Decode(*decoder));
                self.out.emit([Store(name.0)]);
            }
            ExprKind::Counted { operator, count, body } => self.counted(*operator, count, *body),
            ExprKind::If(condition) => {
                self.out.condition(condition);
                self.out.emit([Require]);
            }
        }
    }

    fn byte(&mut self, set: ByteSet, text: &str) {
        let number = |digits| u8::from_str_radix(digits, 16).unwrap_or_default();
        let line = self.out.lines.len();
        let instruction = if let Some(digits) = text.strip_prefix("0x") {
            self.spellings.insert(line, format!("char {digits}"));
            Char(number(digits))
        } else if let ["", value, mask, ""] = text.split('|').collect::<Vec<_>>()[..] {
            self.spellings.insert(line, format!("maskedchar {value} {mask}"));
            MaskedChar { value: number(value), mask: number(mask) }
        } else if text == "." {
            Any
        } else {
            Set(set)
        };
        self.out.emit([instruction]);
    }

    fn character(&mut self, byte: u8, ignore_case: bool) {
        if !ignore_case || !byte.is_ascii_alphabetic() {
            return self.out.emit([Char(byte)]);
        }
        let [done, other] = ["CI_CHR", "CI_ALT"].map(|kind| self.draw(kind));
        self.out.emit([Catch(other), Char(byte)]);
        self.before(Commit(done), other);
        self.before(Char(byte ^ 0x20), done);
    }

    fn look_ahead(&mut self, body: impl FnOnce(&mut Self)) {
        let scanner = self.draw("SCANNER");
        let out = self.out.label(format!("{}_OUT", self.out.names[scanner.0]));
        self.out.emit([Catch(scanner)]);
        body(self);
        self.before(BackCommit(out), scanner);
        self.before(Fail, out);
    }

    /// Runs what `round` writes so many times.
    fn rounds(&mut self, count: u32, round: impl Fn(&mut Self)) {
        if self.unrolls {
            for _ in 0..count {
                if !self.has_room() {
                    break;
                }
                round(self);
            }
        } else {
            let (register, to) = (self.registers, self.draw("COUNTER"));
            self.registers += 1;
            self.before(Counter { register, count }, to);
            round(self);
            self.out.emit([CondJump { register, to }]);
        }
    }

    fn repeat(&mut self, body: ExprId, min: u32, max: Option<u32>) {
        let [forgive, forever] = ["FORGIVE", "FOREVER"].map(|kind| self.draw(kind));
        match min {
            0 => {}
            1 => self.term(body),
            _ => self.rounds(min, |it| it.term(body)),
        }
        match max.map(|max| max - min) {
            Some(0) => return,
            None => {
                self.before(Catch(forgive), forever);
                self.term(body);
                return self.before(PartialCommit(forever), forgive);
            }
            Some(1) => {
                self.out.emit([Catch(forgive)]);
                self.term(body);
            }
            Some(count) => {
                self.out.emit([Catch(forgive)]);
                self.rounds(count, |it| {
                    let next = if it.unrolls { it.draw("NXT") } else { it.out.label(NEXT.into()) };
                    it.term(body);
                    it.before(PartialCommit(next), next);
                });
            }
        }
        match self.unrolls {
            true => self.out.emit([Commit(forgive)]),
            false => self.go_on(Commit),
        }
        self.out.place(forgive);
    }

    fn between(&mut self, before: Instruction<Label>, body: ExprId, after: Instruction<Label>) {
        self.out.emit([before]);
        self.expression(body);
        self.out.emit([after]);
    }

    fn capture(&mut self, SlotId(slot): SlotId, body: ExprId, then: Option<&AfterCapture>) {
        self.between(OpenCapture(slot), body, CloseCapture(slot));
        match then {
            None => {}
            Some(AfterCapture::Recycle(rule)) => {
                self.out.emit([Isolate(slot), Call(Label(rule.index())), EndIsolate]);
            }
            Some(AfterCapture::Replace(items)) => {
                let to = self.draw("REPLACE");
                self.out.emit([Replace { slot, to }]);
                for item in items {
                    match item {
                        Replacement::Bytes(bytes) => self.out.emit(bytes.iter().copied().map(Char)),
                        Replacement::Reference(slot) => self.out.emit([Var(slot.0)]),
                    }
                }
                self.before(EndReplace, to);
            }
        }
    }

    fn counted(&mut self, operator: Counting, count: &Count, body: ExprId) {
        match count {
            Count::Computed(number) => self.out.number(number),
            Count::Field { field, decoder } => self.between(Mark, *field, Decode(*decoder)),
        }
        match operator {
            Counting::Take => self.between(Take, body, EndTake),
            Counting::At => self.look_ahead(|it| it.between(Seek, body, EndSeek)),
            Counting::Times => {
                let [again, done] = ["TIMES", "DONE"].map(|kind| self.draw(kind));
                self.before(Push, again);
                self.between(CountDown(done), body, Jump(again));
                self.out.place(done);
            }
        }
    }
}
