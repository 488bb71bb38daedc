//! What is known of each term of the normal form, whatever the input.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Walker};

use super::normal::{EMPTY, Normal, Term, TermId};
use crate::byte_set::ByteSet;

/// A term that is used twice and has more terms than this in it is looked up, not copied.
const LARGEST_COPIED: usize = 96;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Facts {
    pub may_be_empty: bool,
    pub never_fails: bool,
    /// The bytes that it may consume first.
    pub first: ByteSet,
    /// It has a row of its own, whose end is where others look up what follows.
    pub is_called: bool,
    /// It has a look-up in it.
    pub looks_up: bool,
    /// Cutting the input short may do other than make it fail where it would pass the cut.
    pub minds_the_end: bool,
}

pub fn facts(normal: &Normal) -> Vec<Facts> {
    let (order, mut facts) = (operands_first(normal), vec![Facts::default(); normal.terms.len()]);
    mark_called(normal, &order, &mut facts);
    // The second reads the first's answers negated, and so must wait for them.
    for rule in [basics, minds_the_end] {
        let mut is_growing = true;
        while std::mem::take(&mut is_growing) {
            for &id in &order {
                let new = rule(&normal.terms, &facts, id);
                is_growing |= std::mem::replace(&mut facts[id], new) != new;
            }
        }
    }
    facts
}

fn operands_first(normal: &Normal) -> Vec<TermId> {
    let mut graph = DiGraph::<(), (), usize>::default();
    let root = normal.terms.len();
    (0..=root).for_each(|_| _ = graph.add_node(()));
    for (id, term) in normal.terms.iter().enumerate() {
        graph.extend_with_edges(term.operands().into_iter().map(|it| (id, it)).chain([(root, id)]));
    }
    let order = DfsPostOrder::new(&graph, NodeIndex::new(root)).iter(&graph);
    order.map(NodeIndex::index).filter(|&id| id != root).collect()
}

fn mark_called(normal: &Normal, order: &[TermId], facts: &mut [Facts]) {
    normal.recursive.iter().for_each(|&id| facts[id].is_called = true);
    let mut uses = vec![0; facts.len()];
    normal.terms.iter().flat_map(|term| term.operands()).for_each(|id| uses[id] += 1);
    let mut sizes = vec![0; facts.len()];
    for &id in order {
        let operands = normal.terms[id].operands();
        // A loop uses itself, which makes no copy.
        let loops = operands.iter().filter(|&&it| normal.terms[it].operands().contains(&id));
        let size = 1 + operands.iter().map(|&it| sizes[it]).sum::<usize>();
        facts[id].is_called |= uses[id] - loops.count().min(uses[id]) > 1 && size > LARGEST_COPIED;
        sizes[id] = if facts[id].is_called { 1 } else { size };
    }
}

fn basics(terms: &[Term], facts: &[Facts], id: TermId) -> Facts {
    let (may_be_empty, never_fails, first) = match terms[id] {
        Term::Empty => (true, true, ByteSet::EMPTY),
        Term::Byte(set) => (false, false, set),
        Term::And(it) => (true, facts[it].never_fails, ByteSet::EMPTY),
        Term::Not(_) => (true, false, ByteSet::EMPTY),
        Term::Nonempty(it) | Term::Length { field: it, .. } => (false, false, facts[it].first),
        Term::Choice(a, b) => {
            let (a, b) = (facts[a], facts[b]);
            (a.may_be_empty || b.may_be_empty, a.never_fails || b.never_fails, a.first | b.first)
        }
        Term::Concat(a, b) => {
            let (a, b) = (facts[a], facts[b]);
            let first = if a.may_be_empty { a.first | b.first } else { a.first };
            (a.may_be_empty && b.may_be_empty, a.never_fails && b.never_fails, first)
        }
    };
    let looks_up = facts[id].is_called
        || matches!(terms[id], Term::Length { .. })
        || terms[id].operands().into_iter().any(|it| facts[it].looks_up);
    Facts { may_be_empty, never_fails, first, looks_up, ..facts[id] }
}

fn minds_the_end(terms: &[Term], facts: &[Facts], id: TermId) -> Facts {
    let minds = |id: TermId| facts[id].minds_the_end;
    let exclude = |a: TermId, b: TermId| {
        let (a, b) = (facts[a], facts[b]);
        !a.may_be_empty && !b.may_be_empty && !a.first.intersects(b.first)
    };
    // Optional rounds that the cut ends early leave a byte on which `next` fails.
    let ends_before = |mut rounds: TermId, next: TermId| {
        let mut seen = Vec::new();
        while rounds != EMPTY && !seen.contains(&rounds) {
            seen.push(rounds);
            let Term::Choice(more, EMPTY) = terms[rounds] else { return false };
            let (round, rest) = match terms[more] {
                Term::Concat(round, rest) if minds(more) => (round, rest),
                _ => (more, EMPTY),
            };
            if minds(round) || !exclude(round, next) {
                return false;
            }
            rounds = rest;
        }
        true
    };
    let minds_the_end = match terms[id] {
        Term::Empty | Term::Byte(_) => false,
        Term::And(_) | Term::Not(_) => true,
        Term::Nonempty(it) | Term::Length { field: it, .. } => minds(it),
        Term::Choice(a, b) => minds(a) || minds(b) || !exclude(a, b),
        Term::Concat(a, b) => minds(b) || minds(a) && !ends_before(a, b),
    };
    Facts { minds_the_end: minds_the_end || minds(id), ..facts[id] }
}
