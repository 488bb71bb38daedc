//! The scaffold engine: the frame in one RAM, and a column of the table filled every few clocks,
//! from the frame's end to its start.
//!
//! `frames` receives one frame while it reads another out backwards. `rows` is a primitive for each
//! row, and `numbers` decodes lengths. `plan` says how long a column takes to settle, and `cost`
//! whether the core is worth building.

mod cost;
mod frames;
mod numbers;
mod plan;
mod rows;

pub use cost::{Cost, fitting};

use indexmap::IndexMap;
use pegmatite_compiler::scaffold::{RowId, Scaffold};

use crate::design::Design;
use crate::netlist::{Expr, Instance, Item, Module, Role, SignalId, Statement, Type};
use frames::Column;
use plan::Plan;

/// The clocks from the start of a frame's first column to the write of an empty frame's result.
const FIFO_SLACK: u32 = 4;

/// A row in one of the scaffolds. A row that exists once is in scaffold 0.
type Place = (RowId, u32);

struct Engine<'a> {
    scaffold: &'a Scaffold,
    plan: &'a Plan,
    names: Vec<String>,
    module: Module,
    column: Column,
    cells: IndexMap<Place, SignalId>,
    /// Each cell as it was in the column before, and as it was a clock ago.
    previous: IndexMap<Place, SignalId>,
    latched: IndexMap<Place, SignalId>,
    /// What each look-up has read, by its address and its row.
    looked_up: IndexMap<(Place, Place), Expr>,
    /// The section being built.
    items: Vec<Item>,
}

pub fn build(scaffold: &Scaffold, name: &str) -> Design {
    let plan = Plan::new(scaffold);
    let mut module = Module::new(name);
    module.header = vec![
        format!("Size: {}.", scaffold.summary()),
        format!("Pace: {}.", pace(plan.clocks)),
        "A cell's top bit says whether its row matches; its low bits, if any, where that ends."
            .into(),
    ];
    let room = module.declare("room", Type::Bit, "the result buffer can take a frame more");
    let column = Column::build(&mut module, scaffold, plan.clocks, room);
    let (cells, previous, latched, looked_up, items) = Default::default();
    let (names, plan) = (scaffold.row_names(), &plan);
    let mut engine = Engine {
        scaffold,
        plan,
        names,
        module,
        column,
        cells,
        previous,
        latched,
        looked_up,
        items,
    };
    engine.table();
    engine.result(room);
    Design {
        clocks_per_byte: Some(plan.clocks),
        ..Design::new(engine.module, "scaffold", scaffold.limits)
    }
}

/// How many clocks a frame takes, in words.
pub fn pace(clocks_per_byte: u32) -> String {
    match clocks_per_byte {
        1 => "a clock for each byte, whatever it is, and one more for each frame".into(),
        clocks => format!("{clocks} clocks for each byte, whatever it is, and for each frame"),
    }
}

fn is_ok(cell: &Expr) -> Expr {
    cell.bit(cell.bits() - 1)
}

impl Engine<'_> {
    fn wire(&mut self, name: &str, value: Expr) -> Expr {
        let signal = self.module.declare(name, value.ty, "");
        self.items.push(Item::Assign(signal, value));
        self.module.read(signal)
    }

    fn end_of(&self, cell: &Expr) -> Expr {
        cell.slice(0, self.scaffold.position_bits())
    }

    fn close_section(&mut self, comment: &str) {
        self.module.section(comment, std::mem::take(&mut self.items));
    }

    fn result(&mut self, room: SignalId) {
        let bits = self.scaffold.position_bits();
        let start = self.module.read(self.cells[&(self.scaffold.start, 0)]);
        let Column { filled, is_first, too_long, .. } = self.column.clone();
        let accept = is_ok(&start) & !too_long.clone();
        let length = Expr::mux(accept, self.end_of(&start), Expr::word(bits, 0));
        let verdict = Expr::concat([length, too_long.clone(), !is_ok(&start) & !too_long]);

        let module = &mut self.module;
        let write = module.declare("result_write", Type::Bit, "");
        let result = module.declare("result", verdict.ty, "length, limit and reject");
        let oldest = module.declare("result_out", verdict.ty, "");
        let data = module.port("m_result_tdata", Type::Word(64), Role::Output);
        let valid = module.port("m_result_tvalid", Type::Bit, Role::Output);
        let ready = module.port("m_result_tready", Type::Bit, Role::Input);
        let fifo = Instance {
            primitive: "fifo",
            label: "result_fifo".into(),
            generics: vec![("WIDTH", bits + 2), ("DEPTH_BITS", 4), ("SLACK", FIFO_SLACK)],
            inputs: [("write", write), ("write_data", result), ("out_ready", ready)]
                .map(|(port, signal)| (port, module.read(signal)))
                .into(),
            outputs: vec![("room", room), ("out_valid", valid), ("out_data", oldest)],
        };
        let fields = [(2, bits), (0, 2)].map(|(low, bits)| module.read(oldest).slice(low, bits));
        let body =
            vec![Statement::Assign(write, filled & is_first), Statement::Assign(result, verdict)];
        self.items = vec![
            Item::Clocked { body, resets: vec![(write, Expr::flag(false))] },
            Item::Instance(fifo),
            Item::Assign(data, Expr::concat(fields.map(|field| field.resize(32)))),
        ];
        self.close_section("The result is the start rule's cell in column 0.");
    }
}
