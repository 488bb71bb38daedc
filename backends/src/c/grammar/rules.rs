//! The statements of rules and of a plain PEG's operators.
//!
//! An expression's code falls through where it matches, and else jumps to a label, leaving the
//! position, the names and the log as they are: whoever goes on from there restores them. All that
//! must outlast a call is kept in the rule's frame, whose first word says where to return.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::{ExprId, ExprKind, RuleId};

use super::survey::{Row, Survey, letter};
use crate::c::Request;
use crate::c::code::{Code, Finished, character, word};

const TESTS_A_LINE: usize = 3;

pub struct Coder<'a> {
    pub survey: &'a Survey<'a>,
    pub code: Code,
    rule: RuleId,
    labels: u32,
    /// The words of the frame that are in use here, and the most so far.
    used: u64,
    frame: u64,
    /// For each rule, the labels to which it returns.
    returns: Vec<Vec<String>>,
}

/// The words of the frame that hold what backtracking restores.
pub struct Snapshot {
    pub at: String,
    pub log: Option<String>,
    values: Option<String>,
}

/// With the words of each rule's frame.
pub fn code(request: Request, survey: &Survey) -> (Finished, Vec<u64>) {
    let Request { name, grammar, sources, .. } = request;
    let returns = vec![Vec::new(); grammar.rules.len()];
    let (code, rule) = (Code::new(name), grammar.start);
    let mut coder = Coder { survey, code, rule, labels: 0, used: 0, frame: 0, returns };
    let mut frames = vec![0; grammar.rules.len()];

    coder.call_from(grammar.start, "done".into());
    coder.code.line("m->at = at;");
    let [accept, reject] = ["ACCEPT", "REJECT"].map(|status| coder.code.constant(status));
    coder.code.line(format!("return matched ? {accept} : {reject};"));
    for &rule in &survey.rules {
        let span = grammar.expr(survey.body(rule)).span;
        let text = sources.file(span.file).text.get(span.start..span.end).unwrap_or_default();
        coder.rule(rule, text);
        frames[rule.index()] = coder.frame;
    }
    survey.rules.iter().for_each(|&rule| coder.way_back(rule));
    (coder.code.finish(), frames)
}

impl Coder<'_> {
    fn label_of(&self, what: &str, rule: RuleId) -> String {
        format!("{what}_{}", word(&self.survey.grammar.rule(rule).name))
    }

    /// Labels of one construct, numbered within the rule so that editing one renames no other's.
    pub fn labels<const N: usize>(&mut self, kinds: [&str; N]) -> [String; N] {
        self.labels += 1;
        kinds.map(|kind| format!("{}_{}", self.label_of(kind, self.rule), self.labels))
    }

    /// Words of the frame, which are free again after the expression in hand. Gives the first.
    fn reserve(&mut self, words: usize) -> String {
        let first = self.used;
        self.used += words as u64;
        self.frame = self.frame.max(self.used);
        format!("frame[{first}]")
    }

    /// A word of the frame that holds `value`.
    pub fn keep(&mut self, value: &str) -> String {
        let place = self.reserve(1);
        self.code.line(format!("{place} = {value};"));
        place
    }

    /// Saves what `body` may change.
    pub fn save(&mut self, body: ExprId) -> Snapshot {
        let at = self.keep("at");
        let log = self.survey.captures[body.index()].then(|| self.keep("m->log"));
        let values = self.survey.binds[body.index()].then(|| {
            let place = self.reserve(self.survey.grammar.names.len());
            self.code.line(format!("memcpy(&{place}, m->values, sizeof m->values);"));
            place
        });
        Snapshot { at, log, values }
    }

    pub fn restore(&mut self, Snapshot { at, log, values }: &Snapshot) {
        self.code.line(format!("at = {at};"));
        if let Some(log) = log {
            self.code.line(format!("m->log = {log};"));
        }
        if let Some(values) = values {
            self.code.line(format!("memcpy(m->values, &{values}, sizeof m->values);"));
        }
    }

    pub fn stop_if(&mut self, condition: &str, status: &str) {
        self.code.line(format!("if ({condition}) return {};", self.code.constant(status)));
    }

    pub fn step(&mut self) {
        self.stop_if("--m->steps < 0", "LIMIT");
    }

    /// The condition that the table knows what `row` does here. If not, `open` names a new answer.
    pub fn recall(&mut self, row: usize, body: ExprId, open: &str) -> String {
        let names = u8::from(self.survey.names[body.index()]);
        let recall = self.code.call("recall", format!("m, {row}, {names}, at, end, &{open}"));
        format!("m->table && {recall}")
    }

    /// Completes the answers that [`Coder::recall`] opened.
    pub fn remember(&mut self, row: usize, body: ExprId, open: &str, matched: &str) {
        let names = u8::from(self.survey.names[body.index()]);
        let remember =
            self.code.call("remember", format!("m, {row}, {names}, {open}, {matched}, at"));
        self.code.line(format!("if ({open}) {remember};"));
    }

    fn rule(&mut self, rule: RuleId, text: &str) {
        (self.rule, self.labels, self.used, self.frame) = (rule, 0, 1, 1);
        let body = self.survey.body(rule);
        let [fail, leave, back] = ["fail", "leave", "return"].map(|it| self.label_of(it, rule));
        self.code.line("");
        // Its callers may come later.
        let entry = self.label_of("rule", rule);
        self.code.goto(&entry);
        self.code.label(&entry);
        let definition = format!("{} <- {text}", self.survey.grammar.rule(rule).name);
        definition.lines().for_each(|line| self.code.comment(line));
        self.step();
        if self.survey.recursive[rule.index()] {
            self.stop_if("depth-- == 0", "LIMIT");
        }
        if self.survey.reads_captures {
            self.code.line("m->calls++;");
        }
        let failed = self.code.local("failed");
        let remembered = self.survey.row(Row::Rule(rule)).map(|row| (row, self.keep("0")));
        if let Some((row, open)) = &remembered {
            let known = self.recall(*row, body, open);
            self.code.open(format!("if ({known})"));
            self.code.line("at = m->at;");
            self.code.line(format!("matched = at != {failed};"));
            self.code.jump(&back);
            self.code.close();
        }
        self.expression(body, &fail);
        self.code.line("matched = 1;");
        if self.code.is_target(&fail) {
            self.code.jump(if remembered.is_some() { &leave } else { &back });
            self.code.label(&fail);
            self.code.line("matched = 0;");
        }
        if let Some((row, open)) = &remembered {
            self.code.label(&leave);
            self.remember(*row, body, open, "matched");
        }
        self.code.jump(&back);
    }

    fn way_back(&mut self, rule: RuleId) {
        self.code.line("");
        self.code.label(&self.label_of("return", rule));
        if self.survey.recursive[rule.index()] {
            self.code.line("depth++;");
        }
        if self.survey.reads_captures {
            self.code.line("m->calls--;");
        }
        let returns = std::mem::take(&mut self.returns[rule.index()]);
        let (last, others) = returns.split_last().expect("a rule is coded only if it is called");
        if !others.is_empty() {
            self.code.open("switch (frame[0])");
            for (number, label) in others.iter().enumerate() {
                let goto = self.code.goto(label);
                self.code.line(format!("case {number}: {goto}"));
            }
            self.code.close();
        }
        self.code.jump(last);
    }

    fn call_from(&mut self, rule: RuleId, back: String) {
        self.code.line(format!("frame[0] = {};", self.returns[rule.index()].len()));
        self.code.jump(&self.label_of("rule", rule));
        // The jump back is coded after all rules.
        self.code.label(&back);
        self.returns[rule.index()].push(back);
    }

    /// Leaves in `matched` whether the rule did.
    pub fn call(&mut self, rule: RuleId) {
        let [back] = self.labels(["back"]);
        self.code.line(format!("frame += {};", self.used));
        self.call_from(rule, back);
        self.code.line(format!("frame -= {};", self.used));
    }

    pub fn expression(&mut self, id: ExprId, fail: &str) {
        let used = self.used;
        match self.survey.single[id.index()] {
            Some(set) => {
                self.expect(set, fail);
                self.code.line("at++;");
            }
            None => self.operator(id, fail),
        }
        self.used = used;
    }

    fn operator(&mut self, id: ExprId, fail: &str) {
        match self.survey.kind(id) {
            ExprKind::Byte(_) => unreachable!("the survey knows its set"),
            ExprKind::Literal { bytes, ignore_case } => self.literal(bytes, *ignore_case, fail),
            ExprKind::Call(rule) => {
                self.survey.first[id.index()].into_iter().for_each(|set| self.expect(set, fail));
                self.call(*rule);
                self.code.jump_if("!matched", fail);
            }
            ExprKind::Sequence(items) => items.iter().for_each(|&it| self.expression(it, fail)),
            ExprKind::Choice(items) => self.choice(id, items, fail),
            ExprKind::And(body) => self.look_ahead(*body, fail),
            ExprKind::Not(body) => self.negation(*body, fail),
            &ExprKind::Repeat { body, min, max } => self.repeat(body, min, max, fail),
            ExprKind::Capture { slot, body, then } => self.capture(*slot, *body, then, fail),
            ExprKind::Reference(slot) => self.reference(*slot, fail),
            ExprKind::LengthCall { length, rule } => self.length_call(*length, *rule, fail),
            ExprKind::End(code) => {
                self.code.line("m->at = at;");
                self.code.line(format!("m->code = {code}u;"));
                self.code.line(format!("return {};", self.code.constant("ACCEPT")));
            }
            &ExprKind::Let { name, body, decoder } => self.bind(name, body, decoder, fail),
            ExprKind::Counted { operator, count, body } => {
                self.counted(*operator, count, *body, fail);
            }
            ExprKind::If(condition) => self.require(condition, fail),
        }
    }

    /// Fails unless the next byte is in `set`.
    fn expect(&mut self, set: ByteSet, fail: &str) {
        let condition = match set {
            ByteSet::ALL => "at == end".into(),
            _ => format!("at == end || {}", self.code.is_outside("data[at]", set)),
        };
        self.code.jump_if(condition, fail);
    }

    fn literal(&mut self, bytes: &[u8], ignore_case: bool, fail: &str) {
        if bytes.is_empty() {
            return;
        }
        let differs = |(offset, &byte): (usize, &u8)| match letter(byte, ignore_case).len() {
            1 => format!("data[at + {offset}] != {}", character(byte)),
            _ => format!("(data[at + {offset}] | 0x20) != {}", character(byte | 0x20)),
        };
        let is_short = format!("end - at < {}", bytes.len());
        let tests: Vec<_> =
            [is_short].into_iter().chain(bytes.iter().enumerate().map(differs)).collect();
        tests.chunks(TESTS_A_LINE).for_each(|line| self.code.jump_if(line.join(" || "), fail));
        self.code.line(format!("at += {};", bytes.len()));
    }

    fn choice(&mut self, id: ExprId, items: &[ExprId], fail: &str) {
        let [chosen] = self.labels(["chosen"]);
        let snapshot = self.save(id);
        let (last, others) = items.split_last().expect("a choice has alternatives");
        for &item in others {
            let [next] = self.labels(["or"]);
            self.expression(item, &next);
            self.code.jump(&chosen);
            self.code.label(&next);
            self.restore(&snapshot);
        }
        self.expression(*last, fail);
        self.code.label(&chosen);
    }

    pub fn look_ahead(&mut self, body: ExprId, fail: &str) {
        if let Some(set) = self.survey.single[body.index()] {
            return self.expect(set, fail);
        }
        let snapshot = self.save(body);
        self.expression(body, fail);
        self.restore(&snapshot);
    }

    fn negation(&mut self, body: ExprId, fail: &str) {
        let condition = match self.survey.single[body.index()] {
            Some(ByteSet::ALL) => "at != end".into(),
            Some(set) => format!("at != end && {}", self.code.is_in("data[at]", set)),
            None => {
                let [absent] = self.labels(["absent"]);
                let snapshot = self.save(body);
                self.expression(body, &absent);
                self.code.jump(fail);
                self.code.label(&absent);
                return self.restore(&snapshot);
            }
        };
        self.code.jump_if(condition, fail);
    }
}
