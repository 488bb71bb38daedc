//! An estimate of a core's area, made before its netlist, which may be too large to make at all.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::peg::grammar::Grammar;
use pegmatite_compiler::scaffold::{self, Body, Column, Ends, Holds, Op, RowId, Scaffold, passes};

use super::plan::{Plan, address_bits, cell_bits, copies};

const BLOCK_BITS: u64 = 18 * 1024;
/// Those of an LFE5U-85F, the largest ECP5.
const PARALLEL_BUDGET: Cost = Cost { luts: 84_000, flip_flops: 84_000, ram_bits: 208 * BLOCK_BITS };
/// One scaffold grows only with the frame, and is refused only where no FPGA would hold it.
const SINGLE_BUDGET: Cost = Cost { luts: 4_000_000, flip_flops: 8_000_000, ram_bits: 1 << 29 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    pub luts: u64,
    pub flip_flops: u64,
    /// In whole blocks.
    pub ram_bits: u64,
}

impl Cost {
    pub fn of(scaffold: &Scaffold) -> Self {
        let (plan, bits) = (Plan::new(scaffold), u128::from(scaffold.position_bits()));
        let copies = |row| u128::from(copies(scaffold, row));
        let width = |row| copies(row) * u128::from(cell_bits(scaffold, row));
        let logic = scaffold.rows.iter().enumerate().map(|(id, row)| match row.op {
            Op::Choice { .. } => width(id),
            Op::Jump { here: Some(_), .. } => width(id) + copies(id) * bits,
            Op::Step { .. } if matches!(row.holds, Holds::Number(_)) => width(id),
            Op::Fills { body: Body::Whole(row), .. } => copies(id) * copies(row),
            Op::Field(_) | Op::Fills { .. } => copies(id) * 2 * bits,
            Op::Within(_) | Op::Empty if row.ends == Ends::Anywhere => copies(id) * bits / 2,
            Op::Byte(_) => 3,
            _ => copies(id),
        });
        let operands = scaffold.rows.iter().flat_map(|row| row.op.operands());
        let stepped: BTreeSet<_> =
            operands.filter(|it| it.1 == Column::Next).map(|it| it.0).collect();
        let latched: BTreeSet<_> = plan.latches.iter().map(|it| it.1).collect();
        let picked = picked_rows(scaffold);
        let tables = plan.tables.iter().map(|(&address, rows)| {
            // In one scaffold's table, a row of the scaffolds stands once, unless a field picks it.
            let share = |&row| match copies(address) > 1 && !picked.contains(&(address, row)) {
                true => width(row) / copies(row),
                false => width(row),
            };
            (copies(address), memory(rows.iter().map(share).sum(), address_bits(scaffold)))
        });
        let (mut memory_luts, mut blocks) = (0, 0);
        for (count, memory) in tables.chain([(1, memory(8, address_bits(scaffold) + 1))]) {
            match memory {
                Memory::Luts(luts) => memory_luts += count * luts,
                Memory::Blocks(each) => blocks += count * each,
            }
        }
        let figure = |count: u128| u64::try_from(count).unwrap_or(u64::MAX);
        Self {
            luts: figure(12 * bits + memory_luts + logic.sum::<u128>()),
            flip_flops: figure(
                8 * bits + stepped.into_iter().chain(latched).map(width).sum::<u128>(),
            ),
            ram_bits: figure(blocks * u128::from(BLOCK_BITS)),
        }
    }

    fn is_within(self, budget: Self) -> bool {
        self.luts <= budget.luts
            && self.flip_flops <= budget.flip_flops
            && self.ram_bits <= budget.ram_bits
    }
}

/// Each number at whose end a field picks one scaffold's cell of a row, with that row.
fn picked_rows(scaffold: &Scaffold) -> BTreeSet<(RowId, RowId)> {
    let picks = scaffold.rows.iter().filter_map(|row| match row.op {
        Op::Fills { number, body: Body::Whole(row), .. } => Some((number, row)),
        _ => None,
    });
    picks.collect()
}

enum Memory {
    Luts(u128),
    Blocks(u128),
}

/// What a RAM takes of an ECP5. Many small ones run out of blocks long before they run out of bits.
fn memory(width: u128, address_bits: u32) -> Memory {
    let words = 1u128 << address_bits;
    let shapes = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16_384, 1)];
    let blocks = shapes.map(|(deep, wide)| words.div_ceil(deep) * width.div_ceil(wide));
    let blocks = blocks.into_iter().min().unwrap_or(0);
    // Six LUTs hold 16 words of 4 bits, and two more pick among such cells.
    let cells = words.div_ceil(16) * width.div_ceil(4);
    if cells <= 16 * blocks { Memory::Luts(8 * cells) } else { Memory::Blocks(blocks) }
}

impl Display for Cost {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (luts, flip_flops, kilobits) =
            (self.luts, self.flip_flops, self.ram_bits.div_ceil(1024));
        write!(out, "{luts} LUTs, {flip_flops} flip-flops and {kilobits} Kibit of RAM")
    }
}

fn budget(scaffold: &Scaffold) -> Cost {
    if scaffold.is_parallel() { PARALLEL_BUDGET } else { SINGLE_BUDGET }
}

/// The optimised scaffold, if its core can fit.
pub fn fitting(grammar: &Grammar, limits: Limits) -> Result<Scaffold, Diagnostic> {
    let optimised = |max_frame| {
        let mut scaffold = scaffold::lower(grammar, Limits { max_frame, ..limits })?;
        passes::optimise(&mut scaffold);
        Ok::<_, Diagnostic>(scaffold)
    };
    let fits = |scaffold: &Scaffold| Cost::of(scaffold).is_within(budget(scaffold));
    let scaffold = optimised(limits.max_frame)?;
    if fits(&scaffold) {
        return Ok(scaffold);
    }
    let (mut fitting, mut too_large) = (0, limits.max_frame);
    while too_large - fitting > 1 {
        let middle = fitting.midpoint(too_large);
        *(if optimised(middle).is_ok_and(|it| fits(&it)) {
            &mut fitting
        } else {
            &mut too_large
        }) = middle;
    }
    let message =
        format!("--max-frame {} is too large for this grammar's scaffold", limits.max_frame);
    let help = match fitting {
        0 => "no size fits; make the grammar smaller".into(),
        _ => format!("--max-frame {fitting} is the largest that fits"),
    };
    let mut refusal = Diagnostic::error("E0403", message, help).note(format!(
        "it needs about {}, and the limit is {}",
        Cost::of(&scaffold),
        budget(&scaffold)
    ));
    let picked =
        scaffold.rows.iter().find(|row| matches!(row.op, Op::Fills { body: Body::Whole(_), .. }));
    if let Some(rule) = picked.and_then(|row| grammar.rules.iter().find(|it| it.name == row.rule)) {
        let label = "the body of a length field here needs a scaffold for each end position";
        refusal = refusal.label(rule.span, label);
    }
    Err(refusal)
}
