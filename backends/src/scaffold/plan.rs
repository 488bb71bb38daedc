//! When each row's cell is ready, and which rows are kept in RAM.
//!
//! A column's inputs stand still for all its clocks, so a register or a RAM between two rows only
//! makes the second settle a clock later. The column takes as long as its slowest row.

use std::collections::{BTreeMap, BTreeSet};

use pegmatite_compiler::scaffold::{Column, Ends, Holds, Op, RowId, Scaffold};

use super::numbers::Digits;

/// Delays are in levels of LUTs. These suit 100 MHz on an ECP5.
const LONGEST_PATH: u32 = 11;
const RAM_DELAY: u32 = 6;

pub struct Plan {
    pub clocks: u32,
    /// Each row that reads an operand through a register, with that operand.
    pub latches: BTreeSet<(RowId, RowId)>,
    /// The rows that are read where each row ends.
    pub tables: BTreeMap<RowId, BTreeSet<RowId>>,
}

/// When a cell is ready.
#[derive(Clone, Copy, Default)]
struct Arrival {
    clock: u32,
    delay: u32,
}

impl Plan {
    pub fn new(scaffold: &Scaffold) -> Self {
        let mut plan = Self { clocks: 1, latches: BTreeSet::new(), tables: BTreeMap::new() };
        let mut arrivals: Vec<Arrival> = Vec::new();
        for (id, row) in scaffold.rows.iter().enumerate() {
            let own_delay = match row.op {
                Op::Fail | Op::Byte(_) => 0,
                Op::Step { .. } if matches!(row.holds, Holds::Number(_)) => 6,
                Op::Field(_) | Op::Fills { .. } => 4,
                Op::Within(_) | Op::Jump { here: Some(_), .. } => 3,
                _ => 1,
            };
            let mut operand = |operand: RowId| {
                let Arrival { clock, delay } = arrivals[operand];
                if delay + own_delay <= LONGEST_PATH {
                    return Arrival { clock, delay };
                }
                plan.latches.insert((id, operand));
                Arrival { clock: clock + 1, delay: 0 }
            };
            let mut inputs = Arrival::default();
            for (read, column) in row.op.operands() {
                let Arrival { clock, delay } = match column {
                    Column::Same => operand(read),
                    Column::Next => continue,
                    Column::EndOf(address) => {
                        plan.tables.entry(address).or_default().insert(read);
                        Arrival { clock: arrivals[address].clock + 1, delay: RAM_DELAY }
                    }
                };
                inputs = Arrival { clock: inputs.clock.max(clock), delay: inputs.delay.max(delay) };
            }
            plan.clocks = plan.clocks.max(inputs.clock + 1);
            arrivals.push(Arrival { delay: inputs.delay + own_delay, ..inputs });
        }
        plan
    }
}

/// How many scaffolds have the row.
pub fn copies(scaffold: &Scaffold, row: RowId) -> u64 {
    match scaffold.rows[row].ends {
        Ends::WithFrame => 1,
        Ends::Anywhere => u64::from(scaffold.limits.max_frame) + 1,
    }
}

pub fn cell_bits(scaffold: &Scaffold, row: RowId) -> u32 {
    let bits = scaffold.position_bits();
    match scaffold.rows[row].holds {
        Holds::Nothing => 1,
        Holds::End => 1 + bits,
        Holds::Number(decoder) => 1 + Digits::new(decoder, bits).count_bits() + 2 * bits,
    }
}

/// Nothing looks column 0 up, so the last column of the longest frame may take its word.
pub fn address_bits(scaffold: &Scaffold) -> u32 {
    crate::buffer::address_bits(scaffold.limits.max_frame)
}
