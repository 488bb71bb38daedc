//! Stage 1: from the input bus to the registers that the automaton reads.

use super::{Engine, Pipeline, Stepped};
use crate::netlist::Statement::Assign;
use crate::netlist::{Binary, Expr, Instance, Item, Module, Role, SignalId, Statement, Type};

pub struct Bus {
    data: Expr,
    keep: Expr,
    last: Expr,
    valid: Expr,
    ready: SignalId,
}

impl Bus {
    pub fn declare(module: &mut Module) -> Self {
        let mut input = |name, ty| {
            let port = module.port(name, ty, Role::Input);
            module.read(port)
        };
        Self {
            data: input("s_axis_tdata", Type::Word(8)),
            keep: input("s_axis_tkeep", Type::Word(1)).bit(0),
            last: input("s_axis_tlast", Type::Bit),
            valid: input("s_axis_tvalid", Type::Bit),
            ready: module.port("s_axis_tready", Type::Bit, Role::Output),
        }
    }
}

impl Engine<'_> {
    pub(super) fn intake(&mut self, bus: &Bus) {
        match self.pipeline.stepped {
            None => self.free_intake(bus),
            Some(stepped) => self.stepped_intake(bus, stepped),
        }
    }

    /// Each beat is read in the next clock, whatever happens.
    fn free_intake(&mut self, bus: &Bus) {
        let Pipeline { room, step, byte, position, next_position, restart, ended, .. } =
            self.pipeline;
        let bits = self.automaton.position_bits();
        let mut items = vec![Item::Assign(bus.ready, self.read(room))];
        let taken =
            self.wire(&mut items, "taken", "a beat comes in", bus.valid.clone() & self.read(room));
        let is_last = taken.clone() & bus.last.clone();
        let last = self.module.declare("last", Type::Bit, "the beat being read ends its frame");
        let seen = self.module.declare("seen", Type::Word(bits), "the bytes of this frame so far");
        let count =
            Expr::binary(Binary::Add, self.read(seen).resize(bits + 1), bus.keep.resize(bits + 1));
        let count = self.wire(&mut items, "count", "and with the beat on the bus", count);

        let (low, zero) = (Expr::flag(false), Expr::word(bits, 0));
        let body = vec![
            Assign(step, taken.clone() & bus.keep.clone()),
            Assign(last, is_last.clone()),
            Assign(restart, is_last.clone()),
            Assign(ended, self.read(last)),
            Statement::If {
                arms: vec![
                    (is_last, vec![Assign(seen, zero.clone())]),
                    (taken, vec![Assign(seen, count.resize(bits))]),
                ],
                otherwise: vec![],
            },
            Assign(byte, bus.data.clone()),
            Assign(position, self.read(seen)),
            Assign(next_position, count),
        ];
        let mut resets = [step, last, ended].map(|flag| (flag, low.clone())).to_vec();
        resets.extend([(restart, Expr::flag(true)), (seen, zero)]);
        items.push(Item::Clocked { body, resets });
        self.module.section("Stage 1: take a beat, and count the frame's bytes.", items);
        self.decode_classes(&bus.data, Expr::flag(false), Expr::flag(true));
    }

    /// The automaton may stall, and sees the end of a frame as an input after the last byte.
    fn stepped_intake(&mut self, bus: &Bus, Stepped { at_end, stall }: Stepped) {
        let Pipeline { room, step, byte, position, next_position, restart, ended, .. } =
            self.pipeline;
        let mut items = Vec::new();
        let beat = self.module.declare("beat", Type::Word(10), "last, keep and data");
        let mut flag = |name, comment| self.module.declare(name, Type::Bit, comment);
        let has_beat = flag("has_beat", "");
        let end_due = flag("end_due", "the frame's last byte has gone in, and its end is next");
        let loaded = flag("loaded", "there is an input to read");

        let consume = self.read(step) & !self.read(stall);
        let consume = self.wire(&mut items, "consume", "the input is used up", consume);
        let load = !self.read(loaded) | consume.clone();
        let load = self.wire(&mut items, "load", "the next input comes in", load);
        items.push(Item::Assign(restart, consume.clone() & self.read(at_end)));
        items.push(Item::Instance(Instance {
            primitive: "skid",
            label: "input_skid".into(),
            generics: vec![("WIDTH", 10)],
            inputs: vec![
                ("in_valid", bus.valid.clone()),
                ("in_data", Expr::concat([&bus.last, &bus.keep, &bus.data].map(Expr::clone))),
                ("out_ready", load.clone() & !self.read(end_due)),
            ],
            outputs: vec![("in_ready", bus.ready), ("out_valid", has_beat), ("out_data", beat)],
        }));

        let (last, keep, data) =
            (self.read(beat).bit(9), self.read(beat).bit(8), self.read(beat).slice(0, 8));
        let is_byte = self.read(has_beat) & keep.clone() & !self.read(end_due);
        let is_byte = self.wire(&mut items, "next_is_byte", "", is_byte);
        let is_end = self.read(end_due) | (self.read(has_beat) & last.clone() & !keep);
        let is_end = self.wire(&mut items, "next_is_end", "", is_end);
        let will_be_loaded = !load.clone() | is_byte.clone() | is_end.clone();

        let bits = self.automaton.position_bits();
        let first = [(position, Expr::word(bits, 0)), (next_position, Expr::word(bits + 1, 1))];
        let count = self.read(next_position);
        let later = vec![
            Assign(position, count.resize(bits)),
            Assign(next_position, Expr::binary(Binary::Add, count, Expr::word(bits + 1, 1))),
        ];
        let afresh = first.iter().map(|(signal, value)| Assign(*signal, value.clone())).collect();
        let body = vec![
            Assign(loaded, will_be_loaded.clone()),
            Assign(step, will_be_loaded & self.read(room)),
            Assign(ended, self.read(restart)),
            Statement::when(
                load.clone(),
                vec![
                    Assign(byte, data.clone()),
                    Assign(at_end, is_end.clone()),
                    Assign(end_due, is_byte & last),
                ],
            ),
            Statement::If {
                arms: vec![(self.read(restart), afresh), (consume, later)],
                otherwise: vec![],
            },
        ];
        let mut resets =
            [loaded, step, ended, end_due].map(|flag| (flag, Expr::flag(false))).to_vec();
        resets.extend(first);
        items.push(Item::Clocked { body, resets });
        self.module
            .section("Stage 1: hold a byte, or the frame's end, until it has been read.", items);
        self.decode_classes(&data, is_end, load);
    }
}
