//! The passes that shrink a scaffold. Each keeps every result, and the order of the rows.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Body, Ends, Holds, Op, Row, RowId, Scaffold};
use crate::byte_set::ByteSet;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Scaffold),
}

pub const PIPELINE: &[Pass] = &[
    Pass { name: "constant-rows", run: constant_rows },
    Pass { name: "duplicate-rows", run: duplicate_rows },
    // Both of the above leave rows that nothing reads.
    Pass { name: "dead-rows", run: dead_rows },
    // Last, as a merged row must serve all who read its twins.
    Pass { name: "one-bit-rows", run: one_bit_rows },
];

pub fn optimise(scaffold: &mut Scaffold) {
    PIPELINE.iter().for_each(|pass| (pass.run)(scaffold));
}

/// Makes all who read a row read `replacements[row]`.
fn redirect(scaffold: &mut Scaffold, replacements: &[RowId]) {
    scaffold.rows.iter_mut().for_each(|row| row.op = row.op.renumbered(|it| replacements[it]));
    scaffold.start = replacements[scaffold.start];
}

enum Simpler {
    Op(Op),
    SameAs(RowId),
}

/// Folds the rows that always or never match into those that read them.
fn constant_rows(scaffold: &mut Scaffold) {
    let mut replacements: Vec<RowId> = (0..scaffold.rows.len()).collect();
    let mut is_changing = true;
    while std::mem::take(&mut is_changing) {
        for id in 0..scaffold.rows.len() {
            match simpler(scaffold, id).filter(|_| replacements[id] == id) {
                Some(Simpler::Op(op)) => scaffold.rows[id].op = op,
                Some(Simpler::SameAs(other)) => replacements[id] = replacements[other],
                None => {
                    replacements[id] = replacements[replacements[id]];
                    continue;
                }
            }
            is_changing = true;
        }
        redirect(scaffold, &replacements);
    }
}

fn simpler(scaffold: &Scaffold, id: RowId) -> Option<Simpler> {
    let rows = &scaffold.rows;
    let fails = |row: RowId| rows[row].op == Op::Fail;
    let answer = |test: RowId| match rows[test].op {
        Op::Fail => Some(false),
        Op::Empty => Some(true),
        _ => None,
    };
    let guard = |test, wanted, rest| Simpler::Op(Op::Guard { test, wanted, rest });
    let failure = Simpler::Op(Op::Fail);
    Some(match rows[id].op {
        Op::Byte(ByteSet::EMPTY) => failure,
        Op::Step { byte: a, next: b, .. }
        | Op::Jump { first: a, later: b, here: None }
        | Op::Fills { field: a, body: Body::Whole(b), .. }
            if fails(a) || fails(b) =>
        {
            failure
        }
        Op::Within(it) | Op::Field(it) | Op::Guard { rest: it, .. } if fails(it) => failure,
        Op::Jump { first: it, .. } | Op::Fills { field: it, .. } if fails(it) => failure,
        Op::Within(it) if rows[id].ends == Ends::WithFrame => Simpler::SameAs(it),
        Op::Guard { test, wanted: true, rest } if test == rest => Simpler::SameAs(rest),
        Op::Guard { test, wanted, rest } if answer(test)? == wanted => Simpler::SameAs(rest),
        Op::Guard { .. } => failure,
        Op::Choice { test, first, second } => match answer(test) {
            Some(matches) => Simpler::SameAs(if matches { first } else { second }),
            None if first == second => Simpler::SameAs(first),
            None if fails(first) => guard(test, false, second),
            None if fails(second) => guard(test, true, first),
            None => return None,
        },
        _ => return None,
    })
}

/// Merges the rows that hold the same in every column, by refining a partition.
fn duplicate_rows(scaffold: &mut Scaffold) {
    let rows = &scaffold.rows;
    let mut readers = vec![Vec::new(); rows.len()];
    for (id, row) in rows.iter().enumerate() {
        row.op.operands().into_iter().for_each(|(read, _)| readers[read].push(id));
    }
    let (mut blocks, mut sizes) = (vec![0; rows.len()], vec![rows.len()]);
    // A long string takes a round for each byte, so a round looks only where an operand has moved.
    let mut due = BTreeSet::from_iter(0..rows.len());
    while !due.is_empty() {
        let mut kinds: IndexMap<_, Vec<RowId>, FxBuildHasher> = IndexMap::default();
        for id in std::mem::take(&mut due) {
            let Row { op, holds, ends, .. } = rows[id];
            let kind = (blocks[id], op.renumbered(|it| blocks[it]), holds, ends);
            kinds.entry(kind).or_default().push(id);
        }
        kinds.sort_by_cached_key(|_, members| members.len());
        for ((block, ..), members) in kinds {
            if members.len() < sizes[block] {
                sizes[block] -= members.len();
                members.iter().for_each(|&id| blocks[id] = sizes.len());
                sizes.push(members.len());
                due.extend(members.iter().flat_map(|&id| &readers[id]));
            }
        }
    }
    let mut firsts = vec![None; sizes.len()];
    let firsts = blocks.iter().enumerate().map(|(id, &block)| *firsts[block].get_or_insert(id));
    redirect(scaffold, &firsts.collect::<Vec<_>>());
}

/// The rows that `seeds` lead to, themselves included.
fn reached(scaffold: &Scaffold, mut seeds: Vec<RowId>, next: fn(Op) -> Vec<RowId>) -> Vec<bool> {
    let mut is_reached = vec![false; scaffold.rows.len()];
    while let Some(id) = seeds.pop() {
        if !std::mem::replace(&mut is_reached[id], true) {
            seeds.extend(next(scaffold.rows[id].op));
        }
    }
    is_reached
}

fn dead_rows(scaffold: &mut Scaffold) {
    let operands = |op: Op| op.operands().into_iter().map(|(row, _)| row).collect();
    let is_live = reached(scaffold, vec![scaffold.start], operands);
    scaffold.arrange(&Vec::from_iter((0..is_live.len()).filter(|&id| is_live[id])));
}

/// Takes the end from each row that is only tested.
fn one_bit_rows(scaffold: &mut Scaffold) {
    let measured = scaffold.rows.iter().enumerate().flat_map(|(id, row)| match row.op {
        Op::Field(_) => vec![id],
        Op::Jump { first, .. } | Op::Within(first) => vec![first],
        Op::Fills { body: Body::Between { least, most }, .. } => {
            least.into_iter().chain(most).collect()
        }
        _ => vec![],
    });
    let passes_on = |op| match op {
        Op::Step { next: it, .. } | Op::Guard { rest: it, .. } => vec![it],
        Op::Choice { first, second, .. } => vec![first, second],
        Op::Jump { later, here, .. } => here.into_iter().chain([later]).collect(),
        _ => vec![],
    };
    let needs_end = reached(scaffold, measured.chain([scaffold.start]).collect(), passes_on);
    for (row, _) in scaffold.rows.iter_mut().zip(needs_end).filter(|(_, needs_end)| !needs_end) {
        if row.holds == Holds::End {
            row.holds = Holds::Nothing;
        }
    }
}
