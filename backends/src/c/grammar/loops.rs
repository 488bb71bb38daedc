//! Quantifiers and `TIMES`. A body is coded once, however many rounds it has.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::ExprId;

use super::rules::Coder;
use super::survey::Row;

impl Coder<'_> {
    pub fn repeat(&mut self, body: ExprId, min: u32, max: Option<u32>, fail: &str) {
        match (self.survey.single[body.index()], max) {
            (Some(set), None) => self.run(set, min, fail),
            (None, None) => self.unbounded(body, min, fail),
            (_, Some(1)) if min == 0 => self.optional(body),
            (_, Some(max)) => self.rounds(body, &format!("{max}u"), max - min, fail),
        }
    }

    fn optional(&mut self, body: ExprId) {
        let [without, after] = self.labels(["without", "after"]);
        let snapshot = self.save(body);
        self.expression(body, &without);
        self.code.jump(&after);
        self.code.label(&without);
        self.restore(&snapshot);
        self.code.label(&after);
    }

    /// At least `min` bytes of `set`, and as many as there are.
    fn run(&mut self, set: ByteSet, min: u32, fail: &str) {
        let stop = if set == ByteSet::ALL {
            "end".into()
        } else {
            // Without rows there is no table, and the number is not read.
            let row = self.survey.row(Row::Run(set)).unwrap_or(0);
            let (table, bit) = self.code.table(set);
            self.code.call("run", format!("m, {row}, {table}, {bit}, at, end"))
        };
        if min == 0 {
            return self.code.line(format!("at = {stop};"));
        }
        self.code.line(format!("number = {stop};"));
        self.code.jump_if(format!("number - at < {min}u"), fail);
        self.code.line("at = number;");
    }

    /// Past its minimum, a loop ends in one place from the start of any of its rounds.
    fn unbounded(&mut self, body: ExprId, min: u32, fail: &str) {
        let [round, out, after] = self.labels(["round", "out", "after"]);
        let required = (min > 0).then(|| self.keep(&format!("{min}u")));
        let remembered = self.survey.row(Row::Loop(body)).map(|row| (row, self.keep("0")));
        self.code.label(&round);
        self.step();
        if let Some((row, open)) = &remembered {
            let is_free = required.as_ref().map_or(String::new(), |it| format!("!{it} && "));
            let known = self.recall(*row, body, open);
            self.code.open(format!("if ({is_free}{known})"));
            self.code.line("at = m->at;");
            self.code.jump(&after);
            self.code.close();
        }
        let snapshot = self.save(body);
        self.expression(body, &out);
        required.iter().for_each(|it| self.code.line(format!("if ({it}) {it}--;")));
        self.code.jump(&round);
        self.code.label(&out);
        required.iter().for_each(|required| self.code.jump_if(required, fail));
        self.restore(&snapshot);
        if let Some((row, open)) = &remembered {
            self.code.label(&after);
            self.remember(*row, body, open, "1");
        }
    }

    /// `count` rounds, of which the last `optional` may be missing.
    pub fn rounds(&mut self, body: ExprId, count: &str, optional: u32, fail: &str) {
        if self.survey.single[body.index()] == Some(ByteSet::ALL) && optional == 0 {
            self.code.jump_if(format!("end - at < {count}"), fail);
            return self.code.line(format!("at += {count};"));
        }
        let [round, out, after] = self.labels(["round", "out", "after"]);
        let may_idle = self.survey.first[body.index()].is_none();
        let left = self.keep(count);
        let idle = (may_idle && self.survey.reads_captures).then(|| self.keep("0"));
        self.code.label(&round);
        self.code.jump_if(format!("!{left}"), &after);
        self.step();
        let snapshot = (may_idle || optional > 0).then(|| self.save(body));
        self.expression(body, if optional > 0 { &out } else { fail });
        self.code.line(format!("{left}--;"));
        match snapshot.as_ref().filter(|_| may_idle) {
            None => self.code.jump(&round),
            // A round that consumes nothing binds nothing, and so all later ones are like it.
            Some(snapshot) => {
                let moved = format!("at != {}", snapshot.at);
                if let Some(idle) = idle {
                    // But it may empty a slot that the next one reads.
                    let slots = self.survey.grammar.slots.len();
                    self.code.line(format!("{idle} = {moved} ? 0 : {idle} + 1;"));
                    self.code.jump_if(format!("{idle} <= {slots}"), &round);
                } else {
                    self.code.jump_if(moved, &round);
                }
                if let Some(log) = &snapshot.log {
                    self.code.perform("repeat", format!("m, {log}, m->log, {left}"));
                }
                if optional > 0 {
                    self.code.jump(&after);
                }
            }
        }
        if let Some(snapshot) = snapshot.filter(|_| optional > 0) {
            self.code.label(&out);
            if optional < u32::MAX {
                self.code.jump_if(format!("{left} > {optional}u"), fail);
            }
            self.restore(&snapshot);
        }
        self.code.label(&after);
    }
}
