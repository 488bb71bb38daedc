//! The table: a primitive for each row of the column being filled, and registers and RAMs for the
//! cells of the columns to its right.

use std::collections::{BTreeMap, BTreeSet};

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::scaffold::{Body, Column, Ends, Holds, Op, RowId};

use super::plan::{address_bits, cell_bits, copies};
use super::{Engine, Place, is_ok};
use crate::netlist::{Compare, Expr, Instance, Item, SignalId, Statement, Type};

type Inputs = Vec<(&'static str, Expr)>;

/// `cell` for a reader that wants `bits`. One that is narrower has failed, or is only tested.
fn fitted(cell: Expr, bits: u32) -> Expr {
    match (cell.bits() == bits, bits) {
        (true, _) => cell,
        (_, 1) => is_ok(&cell).resize(1),
        _ => Expr::concat([is_ok(&cell), Expr::word(bits - 1, 0)]),
    }
}

fn at_most(left: Expr, right: Expr) -> Expr {
    !Expr::compare(Compare::Less, right, left)
}

impl Engine<'_> {
    pub(super) fn table(&mut self) {
        let scaffold = self.scaffold;
        for row in 0..scaffold.rows.len() {
            let (ty, formula) =
                (Type::Word(cell_bits(scaffold, row)), scaffold.formula(row, &self.names));
            for place in self.places(row) {
                let comment = if place.1 == 0 { &formula } else { "" };
                self.cells.insert(place, self.module.declare(&self.name(place), ty, comment));
            }
        }
        self.memories();
        self.classes();
        for (place, signal) in self.cells.clone() {
            self.row(place, signal);
        }
        self.close_section("The rows of this column.");

        let copy = |(place, &signal): (&Place, _)| {
            Statement::Assign(signal, self.module.read(self.cells[place]))
        };
        let previous = self.previous.iter().map(copy).collect();
        let mut body: Vec<_> = self.latched.iter().map(copy).collect();
        body.push(Statement::when(self.column.tick.clone(), previous));
        self.items.push(Item::Clocked { body, resets: vec![] });
        self.close_section("Cells that the next column reads, and any whose path is cut in two.");
    }

    fn places(&self, row: RowId) -> impl Iterator<Item = Place> + use<> {
        (0..copies(self.scaffold, row) as u32).map(move |end| (row, end))
    }

    /// Where the scaffold that ends at `end` finds `row`.
    fn place(&self, row: RowId, end: u32) -> Place {
        (row, if self.scaffold.rows[row].ends == Ends::Anywhere { end } else { 0 })
    }

    fn name(&self, (row, end): Place) -> String {
        match self.scaffold.rows[row].ends {
            Ends::WithFrame => self.names[row].clone(),
            Ends::Anywhere => format!("{}_to_{end}", self.names[row]),
        }
    }

    /// The cell of `row` in this column, as `reader` gets it.
    fn same(&mut self, reader: Place, row: RowId) -> Expr {
        let place = self.place(row, reader.1);
        let (cell, name) = (self.module.read(self.cells[&place]), self.name(place));
        if !self.plan.latches.contains(&(reader.0, row)) {
            return cell;
        }
        let declare = || self.module.declare(&format!("{name}_held"), cell.ty, "");
        let signal = *self.latched.entry(place).or_insert_with(declare);
        self.module.read(signal)
    }

    fn in_next_column(&mut self, place: Place) -> Expr {
        let (ty, name) = (self.module.read(self.cells[&place]).ty, self.name(place));
        let declare = || self.module.declare(&format!("{name}_after"), ty, "");
        let signal = *self.previous.entry(place).or_insert_with(declare);
        self.module.read(signal)
    }

    fn at_end_of(&self, address: RowId, row: RowId, end: u32) -> Expr {
        self.looked_up[&(self.place(address, end), self.place(row, end))].clone()
    }

    /// A RAM for each cell at whose end others are read, with all of those in one word.
    fn memories(&mut self) {
        let mut tables: BTreeMap<Place, BTreeSet<Place>> = BTreeMap::new();
        for &(reader, end) in self.cells.keys() {
            let op = self.scaffold.rows[reader].op;
            for (row, column) in op.operands() {
                let Column::EndOf(address) = column else { continue };
                let table = tables.entry(self.place(address, end)).or_default();
                match op {
                    Op::Fills { body: Body::Whole(_), .. } => table.extend(self.places(row)),
                    _ => table.extend([self.place(row, end)]),
                }
            }
        }
        let bits = address_bits(self.scaffold);
        for (address, stored) in tables {
            let cell = |place| self.module.read(self.cells[place]);
            let word = Expr::concat(stored.iter().rev().map(cell));
            let inputs = vec![
                ("write", self.column.filled.clone()),
                ("write_address", self.column.position.resize(bits)),
                ("write_data", word.clone()),
                ("read", !self.column.filled.clone()),
                ("read_address", cell(&address).slice(0, bits)),
            ];
            let label = format!("at_end_of_{}", self.name(address));
            let output = self.module.declare(&label, word.ty, "");
            let mut low = 0;
            for place in stored {
                let bits = cell_bits(self.scaffold, place.0);
                self.looked_up.insert((address, place), self.module.read(output).slice(low, bits));
                low += bits;
            }
            let generics = vec![("WIDTH", word.bits()), ("ADDRESS_BITS", bits)];
            let outputs = vec![("read_data", output)];
            self.items.push(Item::Instance(Instance {
                primitive: "ram",
                label,
                generics,
                inputs,
                outputs,
            }));
        }
        self.close_section("The rows that are read at a computed distance.");
    }

    fn classes(&mut self) {
        let mut body = Vec::new();
        for (row, set) in
            self.scaffold.rows.iter().enumerate().filter_map(|(row, it)| {
                if let Op::Byte(set) = it.op { Some((row, set)) } else { None }
            })
        {
            let label = format!("{}_next", self.names[row]);
            let mut inputs = vec![("at_end", self.column.next_at_end.clone())];
            if set != ByteSet::ALL {
                let members = self.members(&self.names[row].clone(), set);
                inputs.extend([("members", members), ("byte_data", self.column.next_byte.clone())]);
            }
            let primitive = if set == ByteSet::ALL { "any" } else { "character" };
            let ok = self.module.declare(&label, Type::Bit, "");
            let (generics, outputs) = (vec![], vec![("ok", ok)]);
            self.items.push(Item::Instance(Instance {
                primitive,
                label,
                generics,
                inputs,
                outputs,
            }));
            body.push(Statement::Assign(self.cells[&(row, 0)], self.module.read(ok).resize(1)));
        }
        let body = vec![Statement::when(self.column.tick.clone(), body)];
        self.items.push(Item::Clocked { body, resets: vec![] });
        self.close_section("The sets of bytes, decoded a column early.");
    }

    fn members(&mut self, name: &str, set: ByteSet) -> Expr {
        let words = (0..8u8).rev().map(|word| {
            let bits = (0..32).filter(|bit| set.contains(32 * word + bit));
            Expr::word(32, bits.map(|bit| 1 << bit).sum())
        });
        self.wire(&format!("{name}_members"), Expr::concat(words))
    }

    fn row(&mut self, place: Place, signal: SignalId) {
        let (row, end) = (&self.scaffold.rows[place.0], place.1);
        let (bits, position) = (cell_bits(self.scaffold, place.0), self.column.position.clone());
        let is_inside = |at: Expr| match row.ends {
            Ends::WithFrame => Expr::flag(true),
            Ends::Anywhere => at_most(at, Expr::word(32, end.into())),
        };
        let ending = |ok: Expr, at: Expr| match bits {
            1 => ok.resize(1),
            _ => Expr::concat([ok, at.resize(bits - 1)]),
        };
        let mut width = bits;
        let (primitive, inputs): (_, Inputs) = match row.op {
            Op::Byte(_) => return,
            Op::Fail => return self.items.push(Item::Assign(signal, Expr::word(bits, 0))),
            Op::Empty => {
                let cell = ending(is_inside(position.clone()), position);
                return self.items.push(Item::Assign(signal, cell));
            }
            Op::Within(inner) => {
                let inner = self.same(place, inner);
                let at = self.end_of(&inner);
                let cell = ending(is_ok(&inner) & is_inside(at.clone()), at);
                return self.items.push(Item::Assign(signal, cell));
            }
            Op::Fills { number, field, body } => {
                let fills = self.fills(place, number, field, body);
                return self.items.push(Item::Assign(signal, fills.resize(1)));
            }
            Op::Step { byte, next, leads } => {
                let mut later = fitted(self.in_next_column(self.place(next, end)), bits);
                if let Holds::Number(decoder) = row.holds {
                    later = self.with_digit(&self.name(place), &later, decoder, leads);
                }
                let ok = is_ok(&self.same(place, byte));
                concatenation(ok, Expr::flag(false), later.clone(), later)
            }
            Op::Jump { first: address, later, here } => {
                let first = self.same(place, address);
                let later = fitted(self.at_end_of(address, later, end), bits);
                let is_empty = Expr::compare(Compare::Equal, self.end_of(&first), position);
                let is_empty = is_empty & Expr::flag(here.is_some());
                let here = here.map_or(later.clone(), |it| fitted(self.same(place, it), bits));
                concatenation(is_ok(&first), is_empty, here, later)
            }
            Op::Guard { test, wanted, rest } => {
                let (ok, rest) = (is_ok(&self.same(place, test)), self.same(place, rest));
                let inputs = vec![("test_ok", ok), ("rest_cell", fitted(rest, bits))];
                (if wanted { "and" } else { "not" }, inputs)
            }
            Op::Choice { test, first, second } => {
                let [test, first, second] = [test, first, second].map(|it| self.same(place, it));
                let cells =
                    [("first_cell", fitted(first, bits)), ("second_cell", fitted(second, bits))];
                ("choice", [("first_ok", is_ok(&test))].into_iter().chain(cells).collect())
            }
            Op::Field(number) => {
                let number = self.same(place, number);
                width = self.scaffold.position_bits();
                let inputs = vec![
                    ("number_ok", is_ok(&number)),
                    ("number_data", number.slice(width, width)),
                    ("start_data", self.end_of(&number)),
                    ("limit_data", self.column.frame_length.clone()),
                ];
                ("length", inputs)
            }
        };
        let (generics, outputs) = (vec![("WIDTH", width)], vec![("out_cell", signal)]);
        let label = self.name(place);
        self.items.push(Item::Instance(Instance { primitive, label, generics, inputs, outputs }));
    }

    fn fills(&mut self, place: Place, number: RowId, field: RowId, body: Body) -> Expr {
        let field = self.same(place, field);
        let stop = self.end_of(&field);
        let holds = match body {
            Body::Whole(row) => {
                let address = self.place(number, place.1);
                let ends = self.places(row).map(|it| is_ok(&self.looked_up[&(address, it)]));
                let mut candidates: Vec<Expr> = ends.collect();
                for bit in 0..stop.bits() {
                    let pick = |pair: &[Expr]| {
                        Expr::mux(stop.bit(bit), pair[pair.len() - 1].clone(), pair[0].clone())
                    };
                    candidates = candidates.chunks(2).map(pick).collect();
                }
                candidates.remove(0)
            }
            Body::Between { least, most } => {
                let [least, most] =
                    [least, most].map(|row| Some(self.at_end_of(number, row?, place.1)));
                let least = least.map(|it| is_ok(&it) & at_most(self.end_of(&it), stop.clone()));
                let most = most.map(|it| is_ok(&it) & at_most(stop.clone(), self.end_of(&it)));
                Expr::all(least.into_iter().chain(most))
            }
        };
        is_ok(&field) & holds
    }
}

fn concatenation(ok: Expr, is_empty: Expr, here: Expr, later: Expr) -> (&'static str, Inputs) {
    let inputs = vec![
        ("first_ok", ok),
        ("first_empty", is_empty),
        ("here_cell", here),
        ("later_cell", later),
    ];
    ("concatenation", inputs)
}
