//! From terms to rows. A row stands for a term together with all that follows it, so that a
//! sequence is a step to the next column, which is a register, and not a look-up in memory. Only
//! called terms and length fields are looked up.

use indexmap::IndexSet;
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use rustc_hash::FxBuildHasher;

use super::facts::{Facts, facts};
use super::normal::{AT_END, EMPTY, Normal, Term, TermId};
use super::{Body, Column, Ends, Holds, Op, Row, RowId, Scaffold, UNSUPPORTED};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::outcome::Limits;
use crate::peg::grammar::{Decoder, Grammar};

const ROW_LIMIT: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Term(TermId),
    /// Fails. Reading a byte removes it.
    Unread,
}

/// What is left to match, the next item last.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rest {
    items: Vec<Item>,
    /// The bytes are a number; and none of it has been read, if the first item is `Unread`.
    decoder: Option<Decoder>,
    ends: Ends,
}

impl Rest {
    fn nothing(ends: Ends) -> Self {
        Self { items: vec![], decoder: None, ends }
    }

    fn after(&self, term: TermId) -> Self {
        Self { items: [&self.items[..], &[Item::Term(term)]].concat(), ..*self }
    }

    fn once_read(&self) -> Self {
        let items = self.items.iter().copied().filter(|&it| it != Item::Unread).collect();
        Self { items, ..*self }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Rest(Rest),
    /// A row that is a part of another.
    Part(Op, Ends),
}

struct Fuser<'a> {
    grammar: &'a Grammar,
    normal: &'a Normal,
    facts: Vec<Facts>,
    keys: IndexSet<Key, FxBuildHasher>,
    /// For each row, the term that it is named after.
    sources: Vec<TermId>,
    source: TermId,
}

pub fn fuse(grammar: &Grammar, normal: &Normal, limits: Limits) -> Result<Scaffold, Diagnostic> {
    let (facts, keys, source) = (facts(normal), IndexSet::default(), normal.start);
    let mut fuser = Fuser { grammar, normal, facts, keys, sources: vec![], source };
    let start = fuser.alone(normal.start, Ends::WithFrame);
    let mut rows = Vec::new();
    while let Some(key) = fuser.keys.get_index(rows.len()).cloned() {
        fuser.source = fuser.sources[rows.len()];
        if rows.len() == ROW_LIMIT {
            let message = format!("this grammar needs more than {ROW_LIMIT} rows of scaffold");
            let refusal = Diagnostic::error("E0402", message, "shorten its strings and counts");
            return Err(fuser.blame(refusal, "the last of them is for this"));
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
    scaffold.arrange(&fuser.column_order(&scaffold)?);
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

    fn column_order(&mut self, scaffold: &Scaffold) -> Result<Vec<RowId>, Diagnostic> {
        let mut graph = DiGraph::<(), (), usize>::default();
        scaffold.rows.iter().for_each(|_| _ = graph.add_node(()));
        for (id, row) in scaffold.rows.iter().enumerate() {
            let same = row.op.operands().into_iter().filter(|it| it.1 == Column::Same);
            graph.extend_with_edges(same.map(|(operand, _)| (operand, id)));
        }
        let order = toposort(&graph, None).map_err(|cycle| {
            self.source = self.sources[cycle.node_id().index()];
            let label = "only the next byte keeps this from calling itself in place";
            self.unsupported(label, "let the rule consume a byte before it recurses")
        })?;
        Ok(order.into_iter().map(|node| node.index()).collect())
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

    fn is_looked_up(&self, term: TermId, rest: &Rest) -> bool {
        let facts = self.facts[term];
        let is_copied = rest.decoder.is_some() && !self.normal.recursive.contains(&term);
        self.is_shared(term, rest) || facts.is_called && !rest.items.is_empty() && !is_copied
    }

    /// Whether the frame's own scaffold can stand in for those of all other ends.
    fn is_shared(&self, term: TermId, rest: &Rest) -> bool {
        let facts = self.facts[term];
        rest.ends == Ends::Anywhere
            && rest.decoder.is_none()
            && facts.looks_up
            && !facts.minds_the_end
    }

    /// The row for `rest`, once all that only rearranges it has been done.
    fn row(&mut self, mut rest: Rest) -> RowId {
        let mut source = self.source;
        while let Some(Item::Term(id)) = rest.items.last().copied() {
            rest.items.pop();
            source = if id > AT_END { id } else { source };
            match self.normal.terms[id] {
                _ if self.is_looked_up(id, &rest) => {}
                Term::Empty => continue,
                Term::Concat(first, second) => {
                    rest.items.extend((second != EMPTY).then_some(Item::Term(second)));
                    rest.items.push(Item::Term(first));
                    continue;
                }
                Term::Nonempty(body) => {
                    rest.items.extend([Item::Unread, Item::Term(body)]);
                    continue;
                }
                _ => {}
            }
            rest.items.push(Item::Term(id));
            break;
        }
        self.key(Key::Rest(rest), source)
    }

    fn alone(&mut self, term: TermId, ends: Ends) -> RowId {
        self.row(Rest::nothing(ends).after(term))
    }

    /// A sequence's terms.
    fn spine(&self, mut term: TermId) -> Vec<TermId> {
        let mut terms = Vec::new();
        while let Term::Concat(first, second) = self.normal.terms[term]
            && !self.facts[term].is_called
        {
            terms.push(first);
            term = second;
        }
        terms.extend((term != EMPTY).then_some(term));
        terms
    }

    fn sequence(&mut self, terms: &[TermId], ends: Ends) -> RowId {
        self.row(terms.iter().rfold(Rest::nothing(ends), |rest, &term| rest.after(term)))
    }

    /// A row that matches where `term` does, and may end anywhere.
    fn test(&mut self, term: TermId, ends: Ends) -> RowId {
        let mut terms = self.spine(term);
        while terms.pop_if(|it| self.facts[*it].never_fails).is_some() {}
        match terms[..] {
            [only] if only != term => self.test(only, ends),
            [only] => match (self.normal.terms[only], ends) {
                (Term::Byte(set), Ends::WithFrame) => self.class(set),
                _ => self.alone(only, ends),
            },
            _ => self.sequence(&terms, ends),
        }
    }

    /// Whether `rest` must start with a byte, and with none of `bytes`.
    fn excludes(&self, rest: &Rest, bytes: ByteSet) -> bool {
        for item in rest.items.iter().rev() {
            let &Item::Term(term) = item else { return true };
            let Facts { first, may_be_empty, .. } = self.facts[term];
            if first.intersects(bytes) || !may_be_empty {
                return !first.intersects(bytes);
            }
        }
        false
    }

    fn op(&mut self, mut rest: Rest) -> Result<Op, Diagnostic> {
        let id = match rest.items.pop() {
            None => return Ok(Op::Empty),
            Some(Item::Unread) => return Ok(Op::Fail),
            Some(Item::Term(id)) => id,
        };
        let (term, facts, ends) = (self.normal.terms[id], self.facts[id], rest.ends);
        let is_looked_up = self.is_looked_up(id, &rest);
        if rest.decoder.is_some() && (is_looked_up || matches!(term, Term::Length { .. })) {
            let label = "this matches the bytes of a number";
            return Err(self.unsupported(label, "match a number without recursion or `LEN`"));
        }
        if is_looked_up {
            let own_ends = if self.is_shared(id, &rest) { Ends::WithFrame } else { ends };
            let first = self.alone(id, own_ends);
            return Ok(self.jump(first, facts.may_be_empty, &rest));
        }
        Ok(match term {
            Term::Byte(set) => {
                let leads =
                    rest.decoder == Some(Decoder::Ber) && rest.items.first() == Some(&Item::Unread);
                Op::Step { byte: self.class(set), next: self.row(rest.once_read()), leads }
            }
            Term::And(body) | Term::Not(body) => {
                let wanted = matches!(term, Term::And(_));
                Op::Guard { test: self.test(body, ends), wanted, rest: self.row(rest) }
            }
            Term::Choice(first, second) => {
                let Facts { first: bytes, may_be_empty, .. } = self.facts[first];
                let test = match !may_be_empty && self.excludes(&rest.after(second), bytes) {
                    true => self.class(bytes),
                    false => self.test(first, ends),
                };
                let [first, second] = [first, second].map(|it| self.row(rest.after(it)));
                Op::Choice { test, first, second }
            }
            Term::Length { field, body, decoder } => {
                let digits = Rest { items: vec![Item::Unread], decoder: Some(decoder), ends };
                let number = self.row(digits.after(field));
                let field = self.part(Op::Field(number), ends);
                let after = self.jump(field, false, &rest);
                let Some(body) = self.body(body) else { return Ok(after) };
                let test = self.part(Op::Fills { number, field, body }, ends);
                Op::Guard { test, wanted: true, rest: self.part(after, ends) }
            }
            Term::Empty | Term::Concat(..) | Term::Nonempty(_) => {
                unreachable!("`row` has taken these apart")
            }
        })
    }

    fn jump(&mut self, first: RowId, may_be_empty: bool, rest: &Rest) -> Op {
        if rest.items.is_empty() {
            return Op::Within(first);
        }
        let here = may_be_empty.then(|| self.row(rest.clone()));
        Op::Jump { first, later: self.row(rest.once_read()), here }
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
