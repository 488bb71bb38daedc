//! Fills a scaffold in software, so that a wrong core can be traced to the lowering, a pass or the
//! engine, and so that a user can see the table.

use super::{Body, Ends, Holds, Op, RowId, Scaffold};
use crate::outcome::{Match, Outcome};
use crate::peg::grammar::Decoder;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    /// Zero in a row that holds no end.
    pub end: u32,
    pub number: u32,
    /// The bytes of the number, as far as a `ber` length can count them.
    digits: u8,
}

pub struct Table<'a> {
    pub scaffold: &'a Scaffold,
    pub frame: &'a [u8],
    /// By row; then by end, if the row has several; then by column.
    cells: Vec<Vec<Option<Cell>>>,
}

impl Scaffold {
    /// How many cells the table of a frame of `length` bytes has.
    pub fn cells(&self, length: usize) -> u64 {
        let columns = length as u64 + 1;
        let copies = self.rows.iter().map(|it| if it.ends == Ends::Anywhere { columns } else { 1 });
        copies.sum::<u64>().saturating_mul(columns)
    }

    pub fn fill<'a>(&'a self, frame: &'a [u8]) -> Table<'a> {
        let last = frame.len();
        let ends = |ends| if ends == Ends::Anywhere { 0..last + 1 } else { last..last + 1 };
        let cells = self.rows.iter().map(|row| vec![None; ends(row.ends).len() * (last + 1)]);
        let mut table = Table { scaffold: self, frame, cells: cells.collect() };
        for column in (0..=last).rev() {
            for (id, row) in self.rows.iter().enumerate() {
                for end in ends(row.ends).filter(|&end| end >= column) {
                    let (index, cell) = (table.index(id, column, end), table.work(id, column, end));
                    let is_bare = row.holds == Holds::Nothing;
                    table.cells[id][index] =
                        cell.map(|it| if is_bare { Cell::default() } else { it });
                }
            }
        }
        table
    }

    pub fn run(&self, frame: &[u8]) -> Outcome {
        if frame.len() > self.limits.max_frame as usize {
            return Outcome::Limit;
        }
        match self.fill(frame).cell(self.start, 0, frame.len()) {
            Some(cell) => Outcome::Accept(Match { length: cell.end, ..Match::default() }),
            None => Outcome::Reject,
        }
    }
}

impl Table<'_> {
    fn index(&self, row: RowId, column: usize, end: usize) -> usize {
        match self.scaffold.rows[row].ends {
            Ends::WithFrame => column,
            Ends::Anywhere => end * (self.frame.len() + 1) + column,
        }
    }

    /// A cell of the scaffold that ends at `end`; `None` where it does not match.
    pub fn cell(&self, row: RowId, column: usize, end: usize) -> Option<Cell> {
        self.cells[row][self.index(row, column, end)]
    }

    fn work(&self, id: RowId, column: usize, end: usize) -> Option<Cell> {
        let row = &self.scaffold.rows[id];
        let at = |row, column: u32| self.cell(row, column as usize, end);
        let here = |row| self.cell(row, column, end);
        let ending = |end: u32| Cell { end, ..Cell::default() };
        let if_holds = |holds: bool| holds.then(Cell::default);
        match row.op {
            Op::Fail => None,
            Op::Empty => Some(ending(column as u32)),
            Op::Byte(set) => if_holds(set.contains(*self.frame.get(column)?)),
            Op::Step { byte, next, leads } => {
                let rest = here(byte).and_then(|_| self.cell(next, column + 1, end))?;
                let Holds::Number(decoder) = row.holds else { return Some(rest) };
                with_digit(rest, self.frame[column], decoder, leads)
            }
            Op::Guard { test, wanted, rest } => {
                here(rest).filter(|_| here(test).is_some() == wanted)
            }
            Op::Choice { test, first, second } => here(here(test).map_or(second, |_| first)),
            Op::Jump { first, later, here: in_place } => match here(first)?.end {
                reached if reached as usize == column => here(in_place?),
                reached => at(later, reached),
            },
            Op::Within(row) => here(row).filter(|cell| cell.end as usize <= end),
            Op::Field(number) => {
                let number = here(number)?;
                let stop = number.end.checked_add(number.number)?;
                (stop as usize <= self.frame.len()).then(|| ending(stop))
            }
            Op::Fills { number, field, body } => {
                let (start, stop) = (here(number)?.end, here(field)?.end);
                let end_of =
                    |row: Option<RowId>| row.map_or(Some(stop), |it| Some(at(it, start)?.end));
                match body {
                    Body::Whole(row) => self.cell(row, start as usize, stop as usize),
                    Body::Between { least, most } => {
                        if_holds((end_of(least)?..=end_of(most)?).contains(&stop))
                    }
                }
            }
        }
    }
}

/// The number that `byte` and then `rest` spell.
fn with_digit(rest: Cell, byte: u8, decoder: Decoder, leads: bool) -> Option<Cell> {
    let as_highest = |base: u32, digit: u32| match digit {
        0 => Some(rest.number),
        _ => base.checked_pow(rest.digits.into())?.checked_mul(digit)?.checked_add(rest.number),
    };
    let as_lowest = |base: u32, digit: u8| rest.number.checked_mul(base)?.checked_add(digit.into());
    let is_last = rest.digits == 0;
    let number = match decoder {
        Decoder::Ber if leads => match byte {
            0..=0x7f if is_last => byte.into(),
            0x81..=0xfe if byte & 0x7f == rest.digits => rest.number,
            _ => return None,
        },
        Decoder::BigEndian | Decoder::Ber => as_highest(256, byte.into())?,
        Decoder::Decimal => as_highest(10, char::from(byte).to_digit(10)?)?,
        Decoder::Hex => as_highest(16, char::from(byte).to_digit(16)?)?,
        Decoder::LittleEndian => as_lowest(256, byte)?,
        Decoder::Varint => as_lowest(128, byte & 0x7f).filter(|_| (byte < 0x80) == is_last)?,
    };
    Some(Cell { end: rest.end, number, digits: (rest.digits + 1).min(127) })
}
