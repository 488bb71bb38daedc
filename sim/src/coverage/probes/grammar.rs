//! The alternatives and the length fields of a grammar, as the model meets them.

use std::ops::Range;

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg::analysis::{callee, recursive_rules};
use pegmatite_compiler::peg::grammar::{
    Count, Counting, Decoder, ExprId, ExprKind, Grammar, NameId, SlotId,
};
use pegmatite_compiler::source::Sources;
use rustc_hash::FxHashMap;

use super::Probe;
use crate::coverage::Kind;
use crate::coverage::trace::{Goal, Number, Read, Trace};
use crate::generate::survey::Leaves;
use crate::model::Model;

const LONGEST_QUOTE: usize = 40;

/// Where the number of a length comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Field(ExprId),
    Name(NameId),
    /// The latest capture, of this slot if one is given.
    Capture(Option<SlotId>),
}

/// Its goals are that each expression matches, and then that each loop and field matches some bytes.
pub struct Rules<'a> {
    grammar: &'a Grammar,
    sources: &'a Sources,
    model: Model<'a>,
    recursive: Vec<bool>,
    is_used: Vec<bool>,
    /// Each operator that depends on a number, once for each number.
    lengths: Vec<(ExprId, Origin)>,
    /// The decoder of each `LEN`'s or `REPEAT`'s field.
    fields: FxHashMap<ExprId, Decoder>,
}

impl<'a> Rules<'a> {
    pub fn new(grammar: &'a Grammar, sources: &'a Sources) -> Self {
        let mut is_used = vec![false; grammar.exprs.len()];
        let (mut lengths, mut fields) = (Vec::new(), FxHashMap::default());
        let mut pending = vec![grammar.rule(grammar.start).body];
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut is_used[id.index()], true) {
                continue;
            }
            let kind = &grammar.expr(id).kind;
            pending.extend(kind.operands());
            pending.extend(callee(kind).map(|rule| grammar.rule(rule).body));
            match kind {
                &ExprKind::Counted { count: Count::Field { field, decoder }, .. } => {
                    lengths.push((id, Origin::Field(field)));
                    fields.insert(field, decoder);
                }
                ExprKind::Counted { count: Count::Computed(number), .. } => {
                    let mut leaves = Leaves::default();
                    leaves.number(number);
                    leaves.names.dedup();
                    lengths.extend(leaves.names.into_iter().map(|it| (id, Origin::Name(it))));
                }
                ExprKind::LengthCall { length, .. } => lengths.push((id, Origin::Capture(*length))),
                _ => {}
            }
        }
        lengths.sort_by_key(|it| it.0);
        let (model, recursive) = (Model::new(grammar), recursive_rules(grammar));
        Self { grammar, sources, model, recursive, is_used, lengths, fields }
    }

    pub fn is_recursive(&self) -> bool {
        let used = self.grammar.exprs.iter().zip(&self.is_used).filter(|it| *it.1);
        used.into_iter().any(|(expr, _)| self.recursive[expr.rule.index()])
    }

    fn quote(&self, id: ExprId) -> String {
        let expr = self.grammar.expr(id);
        let file = self.sources.file(expr.span.file);
        let words = file.text.get(expr.span.start..expr.span.end).unwrap_or("").split_whitespace();
        let text = Vec::from_iter(words).join(" ");
        let start: String = text.chars().take(LONGEST_QUOTE).collect();
        let more = if start.len() < text.len() { "..." } else { "" };
        format!("`{start}{more}` in {}", self.grammar.rule(expr.rule).name)
    }

    fn reads(&self, id: ExprId, span: &Range<usize>, reads: &mut Vec<Read>) {
        let mut read = |offset: usize, class| {
            let place = u64::from(id.0) << 32 | offset as u64;
            reads.push(Read { place, at: span.start + offset, taken: Some((id.index(), class)) });
        };
        match &self.grammar.expr(id).kind {
            ExprKind::Byte(set) => read(0, *set),
            ExprKind::Literal { bytes, .. } => {
                bytes.iter().enumerate().for_each(|(at, &byte)| read(at, ByteSet::single(byte)));
            }
            // The model passes over such a run at once.
            ExprKind::Repeat { body, max: None, .. } if !span.is_empty() => {
                if let ExprKind::Byte(set) = self.grammar.expr(*body).kind {
                    read(0, set);
                }
            }
            _ => {}
        }
    }

    fn numbers(&self, matches: &[(ExprId, Range<usize>)]) -> Vec<Number> {
        let mut written: FxHashMap<Origin, Vec<(Range<usize>, Decoder, ExprId)>> =
            FxHashMap::default();
        let mut numbers = Vec::new();
        for (id, span) in matches.iter().filter(|_| !self.lengths.is_empty()) {
            let kind = &self.grammar.expr(*id).kind;
            let first = self.lengths.partition_point(|it| it.0 < *id);
            for (length, (_, origin)) in
                (first..).zip(self.lengths[first..].iter().take_while(|it| it.0 == *id))
            {
                let is_own = |it: &&(Range<usize>, _, _)| match origin {
                    Origin::Field(_) => it.0.start == span.start,
                    _ => it.0.end <= span.start,
                };
                let found = written.get(origin).and_then(|all| all.iter().rfind(is_own));
                let Some((bytes, decoder, syntax)) = found.cloned() else { continue };
                let counts_bytes = !matches!(
                    kind,
                    ExprKind::Counted { operator: Counting::Times | Counting::At, .. }
                );
                let covers = (counts_bytes && length == first)
                    .then_some(span.start.max(bytes.end)..span.end);
                numbers.push(Number { length, bytes, decoder, syntax: Some(syntax), covers });
            }
            let mut write = |origin, decoder, syntax| {
                written.entry(origin).or_default().push((span.clone(), decoder, syntax));
            };
            if let Some(&decoder) = self.fields.get(id) {
                write(Origin::Field(*id), decoder, *id);
            }
            match *kind {
                ExprKind::Let { name, body, decoder } => write(Origin::Name(name), decoder, body),
                ExprKind::Capture { slot, body, .. } => {
                    write(Origin::Capture(Some(slot)), Decoder::BigEndian, body);
                    write(Origin::Capture(None), Decoder::BigEndian, body);
                }
                _ => {}
            }
        }
        numbers
    }
}

impl Probe for Rules<'_> {
    fn goals(&self) -> Vec<Goal> {
        let exprs = &self.grammar.exprs;
        let mut goals = vec![Goal { is_impossible: true, ..Goal::default() }; 2 * exprs.len()];
        for (index, expr) in exprs.iter().enumerate().filter(|it| self.is_used[it.0]) {
            goals[index].is_impossible = false;
            goals[exprs.len() + index].is_impossible = !may_vary(&expr.kind);
            if let ExprKind::Choice(items) = &expr.kind {
                items.iter().for_each(|it| goals[it.index()].kind = Some(Kind::Alternatives));
            }
        }
        goals
    }

    fn name(&self, goal: usize) -> String {
        self.quote(ExprId((goal % self.grammar.exprs.len()) as u32))
    }

    fn lengths(&self) -> Vec<String> {
        let name = |&(id, origin): &(ExprId, Origin)| match origin {
            Origin::Name(name) => {
                format!("`{}` for {}", self.grammar.names[name.index()], self.quote(id))
            }
            _ => self.quote(id),
        };
        self.lengths.iter().map(name).collect()
    }

    fn trace(&self, frame: &[u8]) -> Trace {
        let (report, witness) = self.model.witness(frame);
        let mut trace = Trace { work: report.steps as usize, ..Trace::default() };
        if let Outcome::Accept(found) = &report.outcome {
            (trace.is_accepted, trace.longest) = (true, found.length as usize);
        }
        trace.met.extend(witness.taken_back.iter().map(|id| (id.index(), false)));
        for (id, span) in &witness.matches {
            let kind = &self.grammar.expr(*id).kind;
            trace.met.push((id.index(), trace.is_accepted));
            if may_vary(kind) && !span.is_empty() {
                trace.met.push((self.grammar.exprs.len() + id.index(), trace.is_accepted));
            }
            self.reads(*id, span, &mut trace.reads);
            if let Some(rule) = callee(kind).filter(|it| self.recursive[it.index()]) {
                trace.calls.push((rule, span.clone()));
            }
        }
        // The start rule is entered without a call.
        if trace.is_accepted && self.recursive[self.grammar.start.index()] {
            trace.calls.push((self.grammar.start, 0..trace.longest));
        }
        Trace { numbers: self.numbers(&witness.matches), ..trace }
    }
}

/// Whether it matters that it also matches some bytes, and not only none.
fn may_vary(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Repeat { min: 0, .. } | ExprKind::Counted { .. })
}
