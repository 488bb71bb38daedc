//! The scaffold IR: a table with a row for each thing to match and a column for each position,
//! filled from the end of the frame to its start. A cell depends only on cells above it and to its
//! right, so every frame of one length takes the same time.
//!
//! `normal` reduces a grammar to a few operators, `fuse` makes rows of them, and `passes` shrink
//! those. The method is that of Lucas, Liu, Anantharaman and Smith (see `docs/scaffold.md`).

mod display;
mod facts;
mod fuse;
mod interpret;
mod normal;
mod order;
pub mod passes;
mod stacks;

pub use interpret::{Cell, Table};

use crate::automaton::bits_for;
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::outcome::Limits;
use crate::peg::grammar::{Decoder, Grammar};

/// The code of the diagnostic for a construct that no scaffold holds.
pub const UNSUPPORTED: &str = "E0401";

pub type RowId = usize;

#[derive(Clone, Debug)]
pub struct Scaffold {
    /// A row stands below all that it reads in its own column.
    pub rows: Vec<Row>,
    /// Its cell in column 0 is the frame's result.
    pub start: RowId,
    pub limits: Limits,
}

#[derive(Clone, Debug)]
pub struct Row {
    /// The rule that it stands in.
    pub rule: String,
    pub op: Op,
    pub holds: Holds,
    pub ends: Ends,
}

/// What a cell holds beside whether it matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Holds {
    Nothing,
    End,
    /// The end, and the number that the bytes up to there spell.
    Number(Decoder),
}

/// Where the input ends for a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ends {
    WithFrame,
    /// The row exists once for each position at which a length field might end. To the right of
    /// that position its cells fail.
    Anywhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Fail,
    /// Matches, and ends here.
    Empty,
    /// Whether the column's byte is one of these.
    Byte(ByteSet),
    /// `next` one column on, if `byte` matches. `leads` marks the first byte of a `ber` number.
    Step {
        byte: RowId,
        next: RowId,
        leads: bool,
    },
    /// `rest`, if `test` matches or, as `wanted` says, does not.
    Guard {
        test: RowId,
        wanted: bool,
        rest: RowId,
    },
    Choice {
        test: RowId,
        first: RowId,
        second: RowId,
    },
    /// `later` where `first` ends; but `here`, if it ends here.
    Jump {
        first: RowId,
        later: RowId,
        here: Option<RowId>,
    },
    /// That row, unless it ends past the end of the input.
    Within(RowId),
    /// Ends as many bytes after that number as it says, if the frame has them.
    Field(RowId),
    /// Whether `body` matches from the end of `number` to the end of `field`.
    Fills {
        number: RowId,
        field: RowId,
        body: Body,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Body {
    /// The field must end no earlier than `least` and no later than `most`.
    Between { least: Option<RowId>, most: Option<RowId> },
    /// This row must match in the scaffold that ends with the field.
    Whole(RowId),
}

/// In which column an operand is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Same,
    Next,
    /// Where that row ends.
    EndOf(RowId),
}

impl Op {
    /// Calls `visit` for each row that it reads.
    pub fn visit(&mut self, mut visit: impl FnMut(&mut RowId, Column)) {
        let mut same = |rows: &mut [&mut RowId]| {
            rows.iter_mut().for_each(|row| visit(row, Column::Same));
        };
        match self {
            Self::Fail | Self::Empty | Self::Byte(_) => {}
            Self::Within(row) | Self::Field(row) => same(&mut [row]),
            Self::Guard { test, rest, .. } => same(&mut [test, rest]),
            Self::Choice { test, first, second } => same(&mut [test, first, second]),
            Self::Step { byte, next, .. } => {
                same(&mut [byte]);
                visit(next, Column::Next);
            }
            Self::Jump { first, later, here } => {
                same(&mut [first]);
                here.iter_mut().for_each(|row| same(&mut [row]));
                visit(later, Column::EndOf(*first));
            }
            Self::Fills { number, field, body } => {
                same(&mut [number, field]);
                let rows = match body {
                    Body::Between { least, most } => [least.as_mut(), most.as_mut()],
                    Body::Whole(row) => [Some(row), None],
                };
                rows.into_iter().flatten().for_each(|row| visit(row, Column::EndOf(*number)));
            }
        }
    }

    pub fn operands(mut self) -> Vec<(RowId, Column)> {
        let mut operands = Vec::new();
        self.visit(|row, column| operands.push((*row, column)));
        operands
    }

    fn renumbered(mut self, number: impl Fn(RowId) -> RowId) -> Self {
        self.visit(|row, _| *row = number(*row));
        self
    }
}

impl Scaffold {
    /// How many bits a position in the longest frame takes.
    pub fn position_bits(&self) -> u32 {
        bits_for(self.limits.max_frame.into())
    }

    /// Whether there is a scaffold for each end position.
    pub fn is_parallel(&self) -> bool {
        self.rows.iter().any(|row| row.ends == Ends::Anywhere)
    }

    /// Keeps the rows of `order`, in that order. They must read no others.
    fn arrange(&mut self, order: &[RowId]) {
        let mut numbers = vec![RowId::MAX; self.rows.len()];
        order.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
        let moved = |row: &Row| Row { op: row.op.renumbered(|it| numbers[it]), ..row.clone() };
        self.rows = order.iter().map(|&old| moved(&self.rows[old])).collect();
        self.start = numbers[self.start];
    }
}

/// The scaffold as it comes, before any pass.
pub fn lower(grammar: &Grammar, limits: Limits) -> Result<Scaffold, Diagnostic> {
    fuse::fuse(grammar, &normal::Normal::new(grammar, limits.max_frame)?, limits)
}
