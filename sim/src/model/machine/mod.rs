//! The interpreter. What remains to be done lives on a stack in the heap, so no input is too deep.

mod fields;
mod loops;

use indexmap::IndexSet;
use pegmatite_compiler::outcome::{Match, Outcome};
use pegmatite_compiler::peg::grammar::{
    AfterCapture, Count, Counting, Decoder, ExprId, ExprKind, Grammar, NameId, RuleId, SlotId,
};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::captures::{Log, Mark};
use super::memo::{self, Key, Memo, Success};
use super::rejection::{Expected, Furthest};
use super::{Exceeded, Model, Report, Witness, numbers};

enum Next {
    Enter(ExprId),
    Matched,
    Failed,
    Accept { code: u32 },
    Reject,
    Limit(Exceeded),
}

/// What backtracking restores.
#[derive(Clone, Copy)]
struct Snapshot {
    at: u32,
    bindings: u32,
    log: Mark,
}

/// What to do when the expression in hand has matched or failed.
enum Frame<'g> {
    Sequence(&'g [ExprId]),
    Alternatives(&'g [ExprId], Snapshot),
    Return {
        rule: RuleId,
        from: Snapshot,
        clock: u32,
    },
    /// `required` rounds and then `optional` ones remain, the one in hand included.
    Rounds {
        body: ExprId,
        required: u32,
        optional: u32,
        idle: u32,
        from: Snapshot,
    },
    /// Starts the unbounded part of a loop.
    ThenLoop(ExprId),
    Loop {
        body: ExprId,
        from: Snapshot,
        clock: u32,
    },
    StoreLoop {
        body: ExprId,
        from: Snapshot,
        clock: u32,
    },
    And {
        from: Snapshot,
        furthest: u32,
    },
    Not {
        id: ExprId,
        from: Snapshot,
    },
    Capture {
        slot: SlotId,
        start: u32,
        recycle: Option<RuleId>,
    },
    Bind {
        id: ExprId,
        name: NameId,
        decoder: Decoder,
        start: u32,
    },
    Count {
        id: ExprId,
        operator: Counting,
        decoder: Decoder,
        body: ExprId,
        start: u32,
    },
    Field {
        id: ExprId,
        outer_end: u32,
        exact: bool,
        furthest: u32,
    },
    /// The end of a field that was entered although it cannot fit.
    Overrun {
        at: u32,
        end: u32,
    },
    /// Back from `AT` or `=>`.
    Resume {
        at: u32,
        end: u32,
    },
    EndJump(Jump),
    /// Tells the witness how an expression ends: where it began, and the matches there were before.
    Witnessed(ExprId, u32, u32),
}

/// An `AT`, its target and the bindings. One that is entered within itself never ends.
type Jump = (ExprId, u32, u32);

struct Machine<'m, 'g> {
    model: &'m Model<'g>,
    grammar: &'g Grammar,
    input: &'m [u8],
    max_depth: Option<u32>,
    overruns: Overruns,
    at: u32,
    /// The end of the innermost length field, or of the frame.
    end: u32,
    /// An index into `valuations`, so that all names are saved and compared as one number.
    bindings: u32,
    valuations: IndexSet<Box<[u32]>, FxBuildHasher>,
    log: Log,
    stack: Vec<Frame<'g>>,
    /// The rules whose calls are open, outermost first.
    calls: Vec<RuleId>,
    recursive_calls: u32,
    fields: u32,
    negations: u32,
    jumps: FxHashSet<Jump>,
    memo: Memo,
    furthest: Furthest,
    witness: Option<&'m mut Witness>,
}

/// What happens at a `TAKE` of more bytes than are left, or a count of 2^32 or more.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Overruns {
    NoneMet,
    Refused,
    /// Its body reads what there is, and then it fails.
    Entered,
}

/// Matches `part`, or else the start rule.
pub fn run(model: &Model, part: Option<ExprId>, input: &[u8], max_depth: Option<u32>) -> Report {
    let (report, overruns) = attempt(model, part, input, max_depth, Overruns::NoneMet, None);
    // A stream learns only later that a field does not fit, so what nests inside it counts.
    if overruns == Overruns::Refused && max_depth.is_some() && report.exceeded.is_none() {
        let (probe, _) = attempt(model, part, input, max_depth, Overruns::Entered, None);
        if matches!(probe.exceeded, Some(Exceeded::Calls(_) | Exceeded::Fields(_))) {
            return probe;
        }
    }
    report
}

pub fn run_before(witness: &mut Witness, model: &Model, input: &[u8]) -> Report {
    attempt(model, None, input, None, Overruns::NoneMet, Some(witness)).0
}

fn attempt(
    model: &Model,
    part: Option<ExprId>,
    input: &[u8],
    max_depth: Option<u32>,
    overruns: Overruns,
    witness: Option<&mut Witness>,
) -> (Report, Overruns) {
    let grammar = model.grammar;
    let mut machine = Machine {
        model,
        grammar,
        input,
        max_depth,
        overruns,
        at: 0,
        end: input.len() as u32,
        bindings: 0,
        valuations: IndexSet::from_iter([vec![0; grammar.names.len()].into()]),
        log: Log::default(),
        stack: Vec::with_capacity(32),
        calls: Vec::new(),
        recursive_calls: 0,
        fields: 0,
        negations: 0,
        jumps: FxHashSet::default(),
        memo: Memo::default(),
        furthest: Furthest::default(),
        witness,
    };
    let (mut steps, (most_steps, most_valuations)) = (0, memo::budget(grammar, input.len()));
    let mut next = part.map_or_else(|| machine.call(grammar.start), Next::Enter);
    let report = loop {
        next = match next {
            Next::Enter(_) if steps > most_steps || machine.valuations.len() > most_valuations => {
                Next::Limit(Exceeded::Budget)
            }
            Next::Enter(id) => {
                steps += 1;
                machine.enter(id)
            }
            Next::Matched => machine.resume(true),
            Next::Failed => machine.resume(false),
            Next::Accept { code } => break machine.accept(code),
            Next::Limit(what) => break what.into(),
            Next::Reject => {
                let rejection = Some(machine.furthest.into_rejection(grammar));
                break Report { rejection, ..Outcome::Reject.into() };
            }
        };
    };
    (Report { steps, ..report }, machine.overruns)
}

impl<'g> Machine<'_, 'g> {
    fn enter(&mut self, id: ExprId) -> Next {
        self.memo.spend(1);
        let start = self.at;
        if let Some(witness) = &mut self.witness {
            self.stack.push(Frame::Witnessed(id, start, witness.matches.len() as u32));
            // It ends the parse, so nothing that is open will close.
            if matches!(self.grammar.expr(id).kind, ExprKind::End(_)) {
                witness.matches.extend(self.stack.iter().rev().filter_map(|frame| match *frame {
                    Frame::Witnessed(id, from, _) => Some((id, from as usize..start as usize)),
                    _ => None,
                }));
            }
        }
        match &self.grammar.expr(id).kind {
            ExprKind::Byte(set) => match self.rest().first() {
                Some(&byte) if set.contains(byte) => self.advance(1),
                _ => self.fail(id, Expected::Match),
            },
            ExprKind::Literal { bytes, ignore_case } => self.literal(id, bytes, *ignore_case),
            ExprKind::Call(rule) => self.call(*rule),
            ExprKind::Sequence(items) => self.sequence(items),
            ExprKind::Choice(items) => self.alternatives(items),
            ExprKind::And(body) => self.look_ahead(*body),
            ExprKind::Not(body) => {
                self.negations += 1;
                self.descend(Frame::Not { id, from: self.snapshot() }, *body)
            }
            &ExprKind::Repeat { body, min, max } => {
                if max.is_none() {
                    self.stack.push(Frame::ThenLoop(body));
                }
                self.rounds(body, min, max.map_or(0, |max| max - min), 0)
            }
            &ExprKind::Capture { slot, body, ref then } => {
                let recycle = match then {
                    Some(AfterCapture::Recycle(rule)) => Some(*rule),
                    _ => None,
                };
                self.log.open();
                self.descend(Frame::Capture { slot, start, recycle }, body)
            }
            ExprKind::Reference(slot) => self.reference(id, *slot),
            ExprKind::LengthCall { length, rule } => self.length_call(id, *length, *rule),
            ExprKind::End(code) => Next::Accept { code: *code },
            &ExprKind::Let { name, body, decoder } => {
                self.descend(Frame::Bind { id, name, decoder, start }, body)
            }
            &ExprKind::Counted { operator, count: Count::Field { field, decoder }, body } => {
                self.descend(Frame::Count { id, operator, decoder, body, start }, field)
            }
            ExprKind::Counted { operator, count: Count::Computed(number), body } => {
                match numbers::compute(number, self.values()) {
                    Some(count) => self.counted(id, *operator, count, *body),
                    None => self.fail(id, Expected::InRange),
                }
            }
            ExprKind::If(condition) => match numbers::holds(condition, self.values()) {
                Some(true) => Next::Matched,
                Some(false) => self.fail(id, Expected::Match),
                None => self.fail(id, Expected::InRange),
            },
        }
    }

    /// A failure leaves the place as it is: whoever goes on from it restores a snapshot.
    fn resume(&mut self, matched: bool) -> Next {
        let Some(frame) = self.stack.pop() else {
            return if matched { Next::Accept { code: 0 } } else { Next::Reject };
        };
        match frame {
            Frame::Sequence(items) if matched => return self.sequence(items),
            Frame::Alternatives(items, from) if !matched => {
                self.restore(from);
                return self.alternatives(items);
            }
            Frame::Return { rule, from, clock } => {
                self.calls.pop();
                self.furthest.return_to(self.calls.len());
                self.recursive_calls -= u32::from(self.model.recursive[rule.index()]);
                self.store(self.grammar.rule(rule).body, false, from, clock, matched);
            }
            Frame::Rounds { body, required, optional, idle, from } if matched => {
                return self.next_round(body, required, optional, idle, from);
            }
            Frame::Rounds { required: 0, from, .. } => return self.match_as(from),
            Frame::ThenLoop(body) if matched => return self.loop_round(body, None),
            Frame::Loop { body, clock, .. } if matched => {
                return self.loop_round(body, Some(clock));
            }
            Frame::Loop { from, .. } => return self.match_as(from),
            Frame::StoreLoop { body, from, clock } => self.store(body, true, from, clock, matched),
            Frame::And { from, furthest } if matched => {
                self.furthest.forget_past(furthest);
                return self.match_as(from);
            }
            Frame::Not { id, from } => {
                self.negations -= 1;
                self.restore(from);
                return if matched { self.fail(id, Expected::Match) } else { Next::Matched };
            }
            Frame::Capture { slot, start, recycle } if matched => {
                return self.close_capture(slot, start, recycle);
            }
            Frame::Bind { id, name, decoder, start } if matched => {
                let value = self.decode(id, decoder, start);
                return value.map_or(Next::Failed, |value| self.bind(name, value));
            }
            Frame::Count { id, operator, decoder, body, start } if matched => {
                return match self.decode(id, decoder, start) {
                    Some(count) => self.counted(id, operator, count, body),
                    None => self.without_count(id, operator, decoder, start, body),
                };
            }
            Frame::Field { id, outer_end, exact, furthest } => {
                let left = std::mem::replace(&mut self.end, outer_end) - self.at;
                self.fields -= 1;
                if matched && exact && left > 0 {
                    return self.fail(id, Expected::EndOfField { left });
                } else if matched {
                    self.furthest.forget_past(furthest);
                }
            }
            Frame::Overrun { at, end } => {
                (self.at, self.end) = (at, end);
                return Next::Failed;
            }
            Frame::Resume { at, end } => (self.at, self.end) = (at, end),
            Frame::EndJump(jump) => _ = self.jumps.remove(&jump),
            Frame::Witnessed(id, start, before) => {
                let span = matched.then_some(start as usize..self.at as usize);
                self.witness.iter_mut().for_each(|it| it.close(id, span.clone(), before as usize));
            }
            _ => {}
        }
        if matched { Next::Matched } else { Next::Failed }
    }

    fn accept(&self, code: u32) -> Report {
        let Some((captures, opened)) = self.log.finish() else { return Exceeded::Captures.into() };
        let found = Match {
            length: self.at,
            code,
            values: self.values().to_vec(),
            captures,
            edits: vec![],
        };
        Report { opened, ..Outcome::Accept(found).into() }
    }

    fn rest(&self) -> &[u8] {
        &self.input[self.at as usize..self.end as usize]
    }

    fn values(&self) -> &[u32] {
        &self.valuations[self.bindings as usize]
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot { at: self.at, bindings: self.bindings, log: self.log.mark() }
    }

    fn restore(&mut self, snapshot: Snapshot) {
        (self.at, self.bindings) = (snapshot.at, snapshot.bindings);
        self.log.rewind(snapshot.log);
    }

    fn match_as(&mut self, snapshot: Snapshot) -> Next {
        self.restore(snapshot);
        Next::Matched
    }

    fn advance(&mut self, bytes: usize) -> Next {
        self.at += bytes as u32;
        Next::Matched
    }

    fn descend(&mut self, frame: Frame<'g>, body: ExprId) -> Next {
        self.stack.push(frame);
        Next::Enter(body)
    }

    fn fail(&mut self, id: ExprId, expected: Expected) -> Next {
        self.fail_at(self.at, id, expected)
    }

    fn fail_at(&mut self, offset: u32, id: ExprId, expected: Expected) -> Next {
        if self.negations == 0 {
            self.furthest.record(offset, id, expected, &self.calls);
            if offset == self.furthest.offset {
                self.furthest.ends_field = self.fields > 0 && offset == self.end;
            }
        }
        Next::Failed
    }

    /// One of Naigama's run-time errors, after which no alternative is tried.
    fn abort(&mut self, id: ExprId, expected: Expected) -> Next {
        self.furthest = Furthest::default();
        self.furthest.record(self.at, id, expected, &self.calls);
        Next::Reject
    }

    fn literal(&mut self, id: ExprId, bytes: &[u8], ignore_case: bool) -> Next {
        let same = |(a, b): &(&u8, &u8)| a == b || ignore_case && a.eq_ignore_ascii_case(b);
        match bytes.iter().zip(self.rest()).take_while(same).count() {
            all if all == bytes.len() => self.advance(all),
            some => self.fail_at(self.at + some as u32, id, Expected::RestOfString(some as u32)),
        }
    }

    fn sequence(&mut self, items: &'g [ExprId]) -> Next {
        if items.len() > 1 {
            self.stack.push(Frame::Sequence(&items[1..]));
        }
        Next::Enter(items[0])
    }

    fn alternatives(&mut self, items: &'g [ExprId]) -> Next {
        if items.len() > 1 {
            self.stack.push(Frame::Alternatives(&items[1..], self.snapshot()));
        }
        Next::Enter(items[0])
    }

    fn look_ahead(&mut self, body: ExprId) -> Next {
        self.descend(Frame::And { from: self.snapshot(), furthest: self.furthest.offset }, body)
    }

    fn is_too_deep(&self, open: u32) -> bool {
        self.max_depth.is_some_and(|most| open > most)
    }

    fn call(&mut self, rule: RuleId) -> Next {
        let body = self.grammar.rule(rule).body;
        if let Some(next) = self.recall(body, false) {
            return next;
        }
        self.calls.push(rule);
        self.recursive_calls += u32::from(self.model.recursive[rule.index()]);
        if self.is_too_deep(self.recursive_calls) {
            return Next::Limit(Exceeded::Calls(self.recursive_calls));
        }
        self.descend(Frame::Return { rule, from: self.snapshot(), clock: self.memo.clock }, body)
    }

    fn key(&self, expr: ExprId, loop_tail: bool, from: Snapshot) -> Key {
        let depths = self.max_depth.map_or((0, 0), |_| (self.recursive_calls, self.fields));
        let Snapshot { at, bindings, .. } = from;
        Key { expr, loop_tail, at, end: self.end, bindings, depths, negated: self.negations > 0 }
    }

    fn recall(&mut self, expr: ExprId, loop_tail: bool) -> Option<Next> {
        let result = self.memo.get(&self.key(expr, loop_tail, self.snapshot()))?;
        Some(result.map_or(Next::Failed, |success| {
            (self.at, self.bindings) = (success.at, success.bindings);
            self.log.repeat(success.captures, 1);
            Next::Matched
        }))
    }

    fn store(&mut self, expr: ExprId, loop_tail: bool, from: Snapshot, clock: u32, matched: bool) {
        if self.memo.is_worth_storing(clock) && !self.model.reads_captures {
            let result = matched.then(|| {
                let captures = self.log.keep_since(from.log);
                Success { at: self.at, bindings: self.bindings, captures }
            });
            self.memo.store(self.key(expr, loop_tail, from), result, clock);
        }
    }
}
