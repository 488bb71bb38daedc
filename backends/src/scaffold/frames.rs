//! The frame buffer. One half takes a frame in, while the other is read out backwards through three
//! stages, which all move on together once a column: the address, the byte, and the column itself.

use pegmatite_compiler::scaffold::Scaffold;

use super::plan::address_bits;
use crate::buffer::receive;
use crate::netlist::Statement::{Assign, If};
use crate::netlist::{Binary, Expr, Instance, Item, Module, SignalId, Statement, Type};

/// What the rows are told of the column being filled.
#[derive(Clone)]
pub struct Column {
    /// The last clock of each column, whether or not there is a frame.
    pub tick: Expr,
    /// The same, where there is one.
    pub filled: Expr,
    pub position: Expr,
    /// It is column 0, the last to be filled.
    pub is_first: Expr,
    pub byte: Expr,
    pub frame_length: Expr,
    pub too_long: Expr,
    /// The byte of the column that comes next, and whether that is the end of a frame instead.
    pub next_byte: Expr,
    pub next_at_end: Expr,
}

fn plus(word: &Expr, step: Binary) -> Expr {
    Expr::binary(step, word.clone(), Expr::word(word.bits(), 1))
}

/// A flag that is high in one of every `clocks` clocks.
fn ticks(module: &mut Module, clocks: u32) -> Expr {
    if clocks == 1 {
        return Expr::flag(true);
    }
    let signal = module.declare("phase", Type::Word(clocks), "one-hot: the clock of the column");
    let phase = module.read(signal);
    let body =
        vec![Assign(signal, Expr::concat([phase.slice(0, clocks - 1), phase.bit(clocks - 1)]))];
    let resets = vec![(signal, Expr::word(clocks, 1))];
    module.section("The clocks of a column.", vec![Item::Clocked { body, resets }]);
    phase.bit(clocks - 1)
}

impl Column {
    pub fn build(module: &mut Module, scaffold: &Scaffold, clocks: u32, room: SignalId) -> Self {
        let starts = module.declare("starts", Type::Bit, "the waiting frame's turn has come");
        let received = receive(module, scaffold.limits.max_frame, module.read(starts));
        let tick = ticks(module, clocks);
        let bits = scaffold.position_bits();
        let mut flags = |names: [&str; 3]| names.map(|name| module.declare(name, Type::Bit, ""));
        let busy = flags(["fetch_busy", "next_busy", "busy"]);
        let too_long = flags(["fetch_too_long", "next_too_long", "too_long"]);
        let [fetch_at_end, next_at_end, is_first] =
            flags(["fetch_at_end", "next_at_end", "in_column_0"]);
        let positions = ["fetch_position", "next_position", "position"]
            .map(|name| module.declare(name, Type::Word(bits), ""));
        let frame_length = module.declare("frame_length", Type::Word(bits), "");
        let [next_byte, byte] =
            ["next_data", "data"].map(|it| module.declare(it, Type::Word(8), ""));
        let read = |signal| module.read(signal);

        let goes_on = read(busy[0]) & !read(positions[0]).equals(0);
        let may_start = received.is_waiting & read(room);
        // A frame that is too long needs only a column that says so.
        let last = Expr::mux(received.too_long.clone(), Expr::word(bits, 0), received.length);
        let onward = vec![Assign(positions[0], plus(&read(positions[0]), Binary::Subtract))];
        let afresh = vec![Assign(positions[0], last), Assign(too_long[0], received.too_long)];
        let mut moves = vec![
            Assign(busy[0], goes_on.clone() | may_start.clone()),
            Assign(fetch_at_end, !goes_on.clone()),
            If { arms: vec![(goes_on.clone(), onward)], otherwise: afresh },
            Assign(next_at_end, read(fetch_at_end)),
            Assign(is_first, read(positions[1]).equals(0)),
            Assign(byte, read(next_byte)),
            Statement::when(read(next_at_end), vec![Assign(frame_length, read(positions[1]))]),
        ];
        for stages in [busy, too_long, positions] {
            moves.extend(stages.windows(2).map(|pair| Assign(pair[1], read(pair[0]))));
        }
        let resets = busy.map(|flag| (flag, Expr::flag(false))).into();
        let address_bits = address_bits(scaffold);
        let address = Expr::concat([!received.half, read(positions[0]).resize(address_bits)]);
        let buffer = Instance {
            primitive: "ram",
            label: "frames".into(),
            generics: vec![("WIDTH", 8), ("ADDRESS_BITS", address_bits + 1)],
            inputs: vec![
                ("write", received.write),
                ("write_address", received.address),
                ("write_data", received.data),
                ("read", tick.clone()),
                ("read_address", address),
            ],
            outputs: vec![("read_data", next_byte)],
        };
        let column = Self {
            filled: tick.clone() & read(busy[2]),
            position: read(positions[2]),
            is_first: read(is_first),
            byte: read(byte),
            frame_length: read(frame_length),
            too_long: read(too_long[2]),
            next_byte: read(next_byte),
            next_at_end: read(next_at_end),
            tick: tick.clone(),
        };
        let items = vec![
            Item::Assign(starts, tick.clone() & !goes_on & may_start),
            Item::Clocked { body: vec![Statement::when(tick, moves)], resets },
            Item::Instance(buffer),
        ];
        module.section("Read the frame from its end to its start.", items);
        column
    }
}
