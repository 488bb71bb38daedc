//! A checked grammar as fast bytecode: quads, ranges, spans and skips; a test of the next byte
//! before a catch, or in its place; small rules inlined, and calls at a rule's end as jumps.

mod survey;

use super::instruction::Instruction::{self, *};
use super::listing::{Label, Listing};
use crate::byte_set::ByteSet;
use crate::peg::grammar::{
    AfterCapture, Count, Counting, ExprId, ExprKind, Grammar, Replacement, RuleId,
};
use crate::stream::spellings;
use survey::{Start, Survey};

/// Inlining recurses, and stops at this many expressions deep.
const DEEPEST_INLINED: usize = 200;
const MOST_UNROLLED: u32 = 8;

/// What comes after an expression.
#[derive(Clone, Copy)]
struct Sequel {
    /// How it starts, as far as its failure leads where that of the expression does.
    start: Start,
    /// It is the rule's `ret`.
    returns: bool,
}

impl Sequel {
    const UNKNOWN: Self = Self { start: Start::UNKNOWN, returns: false };

    fn after(self, start: Start) -> Self {
        Self { start: start.then(self.start), returns: false }
    }
}

struct Compiler<'a> {
    grammar: &'a Grammar,
    survey: Survey,
    out: Listing,
    rule_labels: Vec<Option<Label>>,
    due: Vec<RuleId>,
    /// The rules whose code is being written, and how many expressions deep that is.
    inside: Vec<RuleId>,
    depth: usize,
    registers: u32,
}

pub fn compile(grammar: &Grammar) -> Listing {
    let (survey, rule_labels) = (Survey::new(grammar), vec![None; grammar.rules.len()]);
    let (out, due, inside, depth, registers) = Default::default();
    let mut it = Compiler { grammar, survey, out, rule_labels, due, inside, depth, registers };
    let start = it.rule(grammar.start);
    it.out.emit([Call(start), End(0)]);
    while let Some(rule) = it.due.pop() {
        let label = it.rule(rule);
        it.out.place(label);
        it.inside = vec![rule];
        it.expr(grammar.rule(rule).body, Sequel { returns: true, ..Sequel::UNKNOWN });
        it.out.emit([Ret]);
    }
    it.out
}

fn matcher(set: ByteSet) -> Instruction<Label> {
    match set.ranges()[..] {
        [(0, 255)] => Any,
        [(from, until)] if from == until => Char(from),
        [(from, until)] => Range { from: from.into(), until: until.into() },
        _ => Set(set),
    }
}

fn test(set: ByteSet, otherwise: Label) -> Instruction<Label> {
    match matcher(set) {
        Any => TestAny(otherwise),
        Char(byte) => TestChar(byte, otherwise),
        _ => TestSet(set, otherwise),
    }
}

impl Compiler<'_> {
    fn label(&mut self, kind: &str) -> Label {
        self.out.label(format!("__{kind}_{}", self.out.names.len()))
    }

    fn here(&mut self, kind: &str) -> Label {
        let label = self.label(kind);
        self.out.place(label);
        label
    }

    fn rule(&mut self, rule: RuleId) -> Label {
        *self.rule_labels[rule.index()].get_or_insert_with(|| {
            self.due.push(rule);
            self.out.label(format!("__RULE_{}", self.grammar.rule(rule).name))
        })
    }

    fn start(&self, id: ExprId) -> Start {
        self.survey.starts[id.index()]
    }

    fn expr(&mut self, id: ExprId, sequel: Sequel) {
        if let Some(set) = self.survey.sets[id.index()] {
            return self.out.emit([matcher(set)]);
        }
        self.depth += 1;
        match &self.grammar.expr(id).kind {
            ExprKind::Byte(set) => self.out.emit([matcher(*set)]),
            ExprKind::Literal { bytes, ignore_case: true } => {
                self.out.emit(bytes.iter().map(|&byte| matcher(spellings(byte, true))));
            }
            ExprKind::Literal { bytes, .. } => self.string(bytes),
            ExprKind::Call(rule) => self.call(*rule, sequel),
            ExprKind::Sequence(items) => {
                let mut sequels = vec![sequel];
                for &item in items[1..].iter().rev() {
                    sequels.push(sequels[sequels.len() - 1].after(self.start(item)));
                }
                items
                    .iter()
                    .zip(sequels.into_iter().rev())
                    .for_each(|(&it, sequel)| self.expr(it, sequel));
            }
            ExprKind::Choice(items) => self.choice(items, sequel),
            ExprKind::And(body) => self.look_ahead(|it| it.expr(*body, Sequel::UNKNOWN)),
            ExprKind::Not(body) => self.not(*body),
            ExprKind::Repeat { body, min, max } => self.repeat(*body, *min, *max, sequel),
            ExprKind::Capture { slot, body, then } => {
                self.capture(slot.0, *body, then.as_ref(), sequel)
            }
            ExprKind::Reference(slot) => self.out.emit([Var(slot.0)]),
            ExprKind::LengthCall { length, rule } => {
                let callee = self.rule(*rule);
                self.out.emit([IntrpCapture(length.map(|slot| slot.0)), Call(callee)]);
            }
            ExprKind::End(code) => self.out.emit([End(*code)]),
            ExprKind::Let { name, body, decoder } => {
                self.out.emit([Mark]);
                self.expr(*body, Sequel::UNKNOWN);
                self.out.emit([Decode(*decoder), Store(name.0)]);
            }
            ExprKind::Counted { operator, count, body } => self.counted(*operator, count, *body),
            ExprKind::If(condition) => {
                self.out.condition(condition);
                self.out.emit([Require]);
            }
        }
        self.depth -= 1;
    }

    fn string(&mut self, bytes: &[u8]) {
        let (quads, rest) = bytes.as_chunks();
        self.out.emit(quads.iter().copied().map(Quad).chain(rest.iter().copied().map(Char)));
    }

    fn call(&mut self, rule: RuleId, sequel: Sequel) {
        let may_inline = self.depth < DEEPEST_INLINED && !self.inside.contains(&rule);
        if may_inline && self.survey.is_inlined(self.grammar, rule) {
            self.inside.push(rule);
            self.expr(self.grammar.rule(rule).body, sequel);
            self.inside.pop();
        } else {
            let callee = self.rule(rule);
            self.out.emit([if sequel.returns && !self.survey.keeps_calls {
                Jump(callee)
            } else {
                Call(callee)
            }]);
        }
    }

    /// `body` and then on to `matched`; or, if it does not match, on to `otherwise`. `rival` is how
    /// what is done there starts.
    fn attempt(
        &mut self,
        body: ExprId,
        sequel: Sequel,
        rival: Start,
        [matched, otherwise]: [Label; 2],
    ) {
        let needs = self.start(body).needs();
        self.out.emit(needs.map(|bytes| test(bytes, otherwise)));
        let excludes =
            needs.zip(rival.needs()).is_some_and(|(ours, theirs)| !ours.intersects(theirs));
        if excludes || self.survey.sets[body.index()].is_some() {
            self.expr(body, sequel);
            self.out.emit([Jump(matched)]);
        } else {
            self.out.emit([Catch(otherwise)]);
            self.expr(body, Sequel::UNKNOWN);
            self.out.emit([Commit(matched)]);
        }
        self.out.place(otherwise);
    }

    fn choice(&mut self, items: &[ExprId], sequel: Sequel) {
        let mut rivals = vec![Start::FAILURE];
        items[1..]
            .iter()
            .rev()
            .for_each(|&it| rivals.push(rivals[rivals.len() - 1].or(self.start(it))));
        let done = self.label("SUCCESS");
        for (&item, rival) in items.iter().zip(rivals[1..].iter().rev()) {
            let otherwise = self.label("ALT");
            self.attempt(item, sequel, rival.then(sequel.start), [done, otherwise]);
        }
        self.expr(items[items.len() - 1], sequel);
        self.out.place(done);
    }

    fn look_ahead(&mut self, body: impl FnOnce(&mut Self)) {
        let [failed, matched] = ["SCANNER", "SCANNER_OUT"].map(|kind| self.label(kind));
        self.out.emit([Catch(failed)]);
        body(self);
        self.out.emit([BackCommit(matched)]);
        self.out.place(failed);
        self.out.emit([Fail]);
        self.out.place(matched);
    }

    fn not(&mut self, body: ExprId) {
        let absent = self.label("SCANNER");
        self.out.emit(self.start(body).needs().map(|bytes| test(bytes, absent)));
        if self.survey.sets[body.index()].is_some() {
            self.out.emit([Fail]);
        } else {
            self.out.emit([Catch(absent)]);
            self.expr(body, Sequel::UNKNOWN);
            self.out.emit([FailTwice]);
        }
        self.out.place(absent);
    }

    fn counter(&mut self, count: u32) -> u32 {
        self.registers += 1;
        self.out.emit([Counter { register: self.registers - 1, count }]);
        self.registers - 1
    }

    /// `rounds` of whatever `round` writes.
    fn counted_loop(&mut self, rounds: u32, round: impl FnOnce(&mut Self)) {
        let register = self.counter(rounds);
        let to = self.here("COUNTER");
        round(self);
        self.out.emit([CondJump { register, to }]);
    }

    fn repeat(&mut self, body: ExprId, min: u32, max: Option<u32>, sequel: Sequel) {
        let set = self.survey.sets[body.index()];
        let more = self.start(body).or(Start::NOTHING);
        // Nested quantifiers would double a large body at each level.
        let is_written_twice = min > 0 && max != Some(min);
        let needs_counters = min > 1 || max.is_some();
        let is_large =
            if needs_counters { self.survey.is_huge(body) } else { !self.survey.is_small(body) };
        if is_written_twice && is_large {
            return self.repeat_one_copy(body, min, max);
        }
        match (set, min) {
            (_, 0) => {}
            (Some(ByteSet::ALL), 2..) => self.out.emit([Skip(min)]),
            (Some(set), ..=MOST_UNROLLED) => self.out.emit((0..min).map(|_| matcher(set))),
            (_, 1) => self.expr(body, sequel.after(more)),
            _ => self.counted_loop(min, |it| it.expr(body, sequel.after(more))),
        }
        let done = self.label("FORGIVE");
        match (set, max.map(|max| max - min)) {
            (_, Some(0)) => {}
            (Some(set), None) => self.out.emit([Span(set)]),
            (_, None) => {
                let again = self.here("FOREVER");
                self.out.emit(self.plain_bytes(body).map(Span));
                self.attempt(body, sequel.after(more), sequel.start, [again, done]);
            }
            (_, Some(1)) => self.attempt(body, sequel, sequel.start, [done, done]),
            (_, Some(rounds)) => {
                self.counted_loop(rounds, |it| {
                    let [matched, otherwise] = ["NXT", "ALT"].map(|kind| it.label(kind));
                    it.attempt(body, sequel.after(more), sequel.start, [matched, otherwise]);
                    it.out.emit([Jump(done)]);
                    it.out.place(matched);
                });
                self.out.place(done);
            }
        }
    }

    /// Required rounds and optional ones share their code, and differ in the catch before it.
    fn repeat_one_copy(&mut self, body: ExprId, min: u32, max: Option<u32>) {
        let [again, done, first, failed, matched] =
            ["FOREVER", "FORGIVE", "FIRST", "FAILED", "NXT"].map(|kind| self.label(kind));
        let optional = max.map(|max| self.counter(max - min + 1));
        let required = (min > 1).then(|| self.counter(min));
        let must = self.here("COUNTER");
        self.out.emit([Catch(failed), Jump(first)]);
        self.out.place(failed);
        self.out.emit([Fail]);
        self.out.place(again);
        self.out.emit([Catch(done)]);
        self.out.place(first);
        self.expr(body, Sequel::UNKNOWN);
        let is_counted = required.or(optional).is_some();
        self.out.emit([Commit(if is_counted { matched } else { again })]);
        self.out.place(matched);
        if let Some(register) = required {
            // Set to 1, it lets each later round through.
            self.out.emit([CondJump { register, to: must }, Counter { register, count: 1 }]);
        }
        match optional {
            Some(register) => self.out.emit([CondJump { register, to: again }]),
            None => self.out.emit(is_counted.then_some(Jump(again))),
        }
        self.out.place(done);
    }

    /// The bytes on which a choice is sure to take an alternative of one byte.
    fn plain_bytes(&self, mut body: ExprId) -> Option<ByteSet> {
        while let ExprKind::Call(rule) = self.grammar.expr(body).kind {
            body = self.grammar.rule(rule).body;
        }
        let ExprKind::Choice(items) = &self.grammar.expr(body).kind else { return None };
        let (mut plain, mut claimed) = (ByteSet::EMPTY, ByteSet::EMPTY);
        for &item in items {
            plain |= self.survey.sets[item.index()].unwrap_or_default() - claimed;
            claimed |= self.start(item).needs().unwrap_or(ByteSet::ALL);
        }
        (!plain.is_empty()).then_some(plain)
    }

    fn capture(&mut self, slot: u32, body: ExprId, then: Option<&AfterCapture>, sequel: Sequel) {
        self.out.emit([OpenCapture(slot)]);
        self.expr(
            body,
            if then.is_some() { Sequel::UNKNOWN } else { sequel.after(Start::NOTHING) },
        );
        self.out.emit([CloseCapture(slot)]);
        match then {
            None => {}
            Some(AfterCapture::Recycle(rule)) => {
                let callee = self.rule(*rule);
                self.out.emit([Isolate(slot), Call(callee), EndIsolate]);
            }
            Some(AfterCapture::Replace(items)) => {
                let to = self.label("REPLACE");
                self.out.emit([Replace { slot, to }]);
                for item in items {
                    match item {
                        Replacement::Bytes(bytes) => self.out.emit(bytes.iter().copied().map(Char)),
                        Replacement::Reference(slot) => self.out.emit([Var(slot.0)]),
                    }
                }
                self.out.emit([EndReplace]);
                self.out.place(to);
            }
        }
    }

    fn counted(&mut self, operator: Counting, count: &Count, body: ExprId) {
        match count {
            Count::Computed(number) => self.out.number(number),
            Count::Field { field, decoder } => {
                self.out.emit([Mark]);
                self.expr(*field, Sequel::UNKNOWN);
                self.out.emit([Decode(*decoder)]);
            }
        }
        let between = |it: &mut Self, before, after| {
            it.out.emit([before]);
            it.expr(body, Sequel::UNKNOWN);
            it.out.emit([after]);
        };
        match operator {
            Counting::Take => between(self, Take, EndTake),
            Counting::At => self.look_ahead(|it| between(it, Seek, EndSeek)),
            Counting::Times => {
                self.out.emit([Push]);
                let (again, done) = (self.here("TIMES"), self.label("DONE"));
                between(self, CountDown(done), Jump(again));
                self.out.place(done);
            }
        }
    }
}
