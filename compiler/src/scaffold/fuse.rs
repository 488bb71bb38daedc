//! From terms to rows. A row stands for a term together with all that follows it, so that a
//! sequence is a step to the next column, which is a register, and not a look-up in memory. Only
//! called terms and length fields are looked up.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::facts::{Facts, facts};
use super::normal::{AT_END, EMPTY, Normal, Term, TermId};
use super::stacks::{Item, Stack, Stacks};
use super::{Body, Ends, Holds, Op, Row, RowId, Scaffold, UNSUPPORTED, order};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::outcome::Limits;
use crate::peg::grammar::{Decoder, Grammar};

const ROW_LIMIT: usize = 20_000;

/// What is left to match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rest {
    items: Stack,
    /// The bytes are a number.
    decoder: Option<Decoder>,
    /// The next byte is the first of a `ber` number.
    leads: bool,
    ends: Ends,
}

impl Rest {
    fn nothing(ends: Ends) -> Self {
        Self { items: None, decoder: None, leads: false, ends }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Rest(Rest),
    /// A row that is a part of another.
    Part(Op, Ends),
}

struct Fuser<'a> {
    grammar: &'a Grammar,
    normal: &'a Normal,
    facts: Vec<Facts>,
    stacks: Stacks,
    keys: IndexSet<Key, FxBuildHasher>,
    /// For each row, the term that it is named after.
    sources: Vec<TermId>,
    source: TermId,
}

pub fn fuse(grammar: &Grammar, normal: &Normal, limits: Limits) -> Result<Scaffold, Diagnostic> {
    let (facts, keys, source) = (facts(normal), IndexSet::default(), normal.start);
    let stacks = Stacks::default();
    let mut fuser = Fuser { grammar, normal, facts, stacks, keys, sources: vec![], source };
    let start = fuser.alone(normal.start, Ends::WithFrame);
    let mut rows = Vec::new();
    while let Some(key) = fuser.keys.get_index(rows.len()).copied() {
        fuser.source = fuser.sources[rows.len()];
        if rows.len() == ROW_LIMIT {
            return Err(fuser.too_many_rows());
        }
        let (op, holds, ends) = match key {
            Key::Part(op @ (Op::Byte(_) | Op::Fills { .. }), ends) => (op, Holds::Nothing, ends),
            Key::Part(op, ends) => (op, Holds::End, ends),
            Key::Rest(rest) => {
                let (holds, ends) = (rest.decoder.map_or(Holds::End, Holds::Number), rest.ends);
                (fuser.op(rest)?, holds, ends)
            }
        };
        let rule = grammar.expr(normal.sources[fuser.source]).rule;
        rows.push(Row { rule: grammar.rule(rule).name.clone(), op, holds, ends });
    }
    let mut scaffold = Scaffold { rows, start, limits };
    order::sort(&mut scaffold, ROW_LIMIT).map_err(|row| {
        fuser.source = fuser.sources[row];
        fuser.too_many_rows()
    })?;
    Ok(scaffold)
}

impl Fuser<'_> {
    fn blame(&self, refusal: Diagnostic, label: &str) -> Diagnostic {
        refusal.label(self.grammar.expr(self.normal.sources[self.source]).span, label)
    }

    fn unsupported(&self, label: &str, help: &str) -> Diagnostic {
        let message = "the scaffold engine cannot build this";
        self.blame(Diagnostic::error(UNSUPPORTED, message, help), label)
    }

    fn too_many_rows(&self) -> Diagnostic {
        let message = format!("this grammar needs more than {ROW_LIMIT} rows of scaffold");
        let refusal = Diagnostic::error("E0402", message, "shorten its strings and counts");
        self.blame(refusal, "the last of them is for this")
    }

    fn after(&mut self, term: TermId, rest: Rest) -> Rest {
        Rest { items: self.stacks.push(rest.items, Item::Term(term)), ..rest }
    }

    fn unread(&mut self, rest: Rest) -> Rest {
        Rest { items: self.stacks.push(rest.items, Item::Unread), ..rest }
    }

    /// The row for `rest`, once a byte has been read.
    fn later(&mut self, rest: Rest) -> RowId {
        self.row(Rest { items: self.stacks.once_read(rest.items), leads: false, ..rest })
    }

    fn key(&mut self, key: Key, source: TermId) -> RowId {
        let (id, is_new) = self.keys.insert_full(key);
        self.sources.extend(is_new.then_some(source));
        id
    }

    fn part(&mut self, op: Op, ends: Ends) -> RowId {
        self.key(Key::Part(op, ends), self.source)
    }

    fn class(&mut self, set: ByteSet) -> RowId {
        self.part(Op::Byte(set), Ends::WithFrame)
    }

    fn is_looked_up(&self, term: TermId, rest: Rest) -> bool {
        let facts = self.facts[term];
        let is_copied = rest.decoder.is_some() && !self.normal.recursive.contains(&term);
        self.is_shared(term, rest) || facts.is_called && rest.items.is_some() && !is_copied
    }

    /// Whether the frame's own scaffold can stand in for those of all other ends.
    fn is_shared(&self, term: TermId, rest: Rest) -> bool {
        let facts = self.facts[term];
        rest.ends == Ends::Anywhere
            && rest.decoder.is_none()
            && facts.looks_up
            && !facts.minds_the_end
    }

    /// The row for `rest`, once all that only rearranges it has been done.
    fn row(&mut self, mut rest: Rest) -> RowId {
        let mut source = self.source;
        while let Some((Item::Term(id), items)) = self.stacks.pop(rest.items) {
            let below = Rest { items, ..rest };
            source = if id > AT_END { id } else { source };
            let (first, below) = match self.normal.terms[id] {
                // However large it is, it is as good as `''`.
                _ if self.facts[id].never_fails && self.facts[id].first == ByteSet::EMPTY => {
                    rest = below;
                    continue;
                }
                _ if self.is_looked_up(id, below) => break,
                Term::Concat(first, EMPTY) => (first, below),
                Term::Concat(first, second) => (first, self.after(second, below)),
                Term::Nonempty(body) => (body, self.unread(below)),
                _ => break,
            };
            rest = self.after(first, below);
        }
        self.key(Key::Rest(rest), source)
    }

    fn alone(&mut self, term: TermId, ends: Ends) -> RowId {
        self.sequence(&[term], ends)
    }

    /// A sequence's terms.
    fn spine(&self, mut term: TermId) -> Vec<TermId> {
        let (mut terms, mut seen) = (Vec::new(), FxHashSet::default());
        while let Term::Concat(first, second) = self.normal.terms[term]
            && !self.facts[term].is_called
            // `A <- 'a' A` has no last term.
            && seen.insert(term)
        {
            terms.push(first);
            term = second;
        }
        terms.extend((term != EMPTY).then_some(term));
        terms
    }

    fn sequence(&mut self, terms: &[TermId], ends: Ends) -> RowId {
        let rest = terms.iter().rfold(Rest::nothing(ends), |rest, &term| self.after(term, rest));
        self.row(rest)
    }

    /// A row that matches where `term` does, and may end anywhere.
    fn test(&mut self, mut term: TermId, ends: Ends) -> RowId {
        loop {
            let mut terms = self.spine(term);
            while terms.pop_if(|it| self.facts[*it].never_fails).is_some() {}
            match (&terms[..], self.normal.terms[term], ends) {
                (&[only], ..) if only != term => term = only,
                ([_], Term::Byte(set), Ends::WithFrame) => return self.class(set),
                _ => return self.sequence(&terms, ends),
            }
        }
    }

    /// Whether `rest` must start with a byte, and with none of `bytes`.
    fn excludes(&self, rest: Rest, bytes: ByteSet) -> bool {
        for item in self.stacks.items(rest.items) {
            let Item::Term(term) = item else { return true };
            let Facts { first, may_be_empty, .. } = self.facts[term];
            if first.intersects(bytes) || !may_be_empty {
                return !first.intersects(bytes);
            }
        }
        false
    }

    fn op(&mut self, rest: Rest) -> Result<Op, Diagnostic> {
        let (id, rest) = match self.stacks.pop(rest.items) {
            None => return Ok(Op::Empty),
            Some((Item::Unread, _)) => return Ok(Op::Fail),
            Some((Item::Term(id), items)) => (id, Rest { items, ..rest }),
        };
        let (term, facts, ends) = (self.normal.terms[id], self.facts[id], rest.ends);
        let is_looked_up = self.is_looked_up(id, rest);
        if rest.decoder.is_some() && (is_looked_up || matches!(term, Term::Length { .. })) {
            let label = "this matches the bytes of a number";
            return Err(self.unsupported(label, "match a number without recursion or `LEN`"));
        }
        if is_looked_up {
            let own_ends = if self.is_shared(id, rest) { Ends::WithFrame } else { ends };
            let first = self.alone(id, own_ends);
            return Ok(self.jump(first, facts.may_be_empty, rest));
        }
        Ok(match term {
            Term::Byte(set) => {
                Op::Step { byte: self.class(set), next: self.later(rest), leads: rest.leads }
            }
            Term::And(body) | Term::Not(body) => {
                let wanted = matches!(term, Term::And(_));
                Op::Guard { test: self.test(body, ends), wanted, rest: self.row(rest) }
            }
            Term::Choice(first, second) => {
                let Facts { first: bytes, may_be_empty, .. } = self.facts[first];
                let rests = [first, second].map(|it| self.after(it, rest));
                let test = match !may_be_empty && self.excludes(rests[1], bytes) {
                    true => self.class(bytes),
                    false => self.test(first, ends),
                };
                let [first, second] = rests.map(|it| self.row(it));
                Op::Choice { test, first, second }
            }
            Term::Length { field, body, decoder } => {
                let leads = decoder == Decoder::Ber;
                let done = self.unread(Rest { items: None, decoder: Some(decoder), leads, ends });
                let digits = self.after(field, done);
                let number = self.row(digits);
                let field = self.part(Op::Field(number), ends);
                let after = self.jump(field, false, rest);
                let Some(body) = self.body(body) else { return Ok(after) };
                let test = self.part(Op::Fills { number, field, body }, ends);
                Op::Guard { test, wanted: true, rest: self.part(after, ends) }
            }
            Term::Empty | Term::Concat(..) | Term::Nonempty(_) => {
                unreachable!("`row` has taken these apart")
            }
        })
    }

    fn jump(&mut self, first: RowId, may_be_empty: bool, rest: Rest) -> Op {
        if rest.items.is_none() {
            return Op::Within(first);
        }
        let here = may_be_empty.then(|| self.row(rest));
        Op::Jump { first, later: self.later(rest), here }
    }

    /// What must hold of a length field's bytes; `None` if nothing.
    fn body(&mut self, body: TermId) -> Option<Body> {
        let terms = self.spine(body);
        let run = terms.last().and_then(|&last| self.run_of(last));
        let head = &terms[..terms.len() - usize::from(run.is_some())];
        if self.facts[body].minds_the_end && head.iter().any(|&it| self.facts[it].minds_the_end) {
            return Some(Body::Whole(self.sequence(&[body, AT_END], Ends::Anywhere)));
        }
        let least = (!head.is_empty()).then(|| self.sequence(head, Ends::WithFrame));
        let most = (run != Some(ByteSet::ALL)).then(|| self.sequence(&terms, Ends::WithFrame));
        least.or(most).map(|_| Body::Between { least, most })
    }

    /// The set, if `term` is any number of its bytes.
    fn run_of(&self, term: TermId) -> Option<ByteSet> {
        let terms = &self.normal.terms;
        let Term::Choice(more, EMPTY) = terms[term] else { return None };
        let Term::Concat(round, again) = terms[more] else { return None };
        let Term::Byte(set) = terms[round] else { return None };
        (again == term).then_some(set)
    }
}
