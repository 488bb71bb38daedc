//! A stream inside a core: a word, its `valid`, and a `ready` that the reader drives.

use crate::netlist::logic::{Logic, id, set, when};
use crate::netlist::{Expr, Instance, Type};

/// A FIFO of more address bits becomes block RAM, whose word comes too late in the clock for logic.
const MOST_DISTRIBUTED_BITS: u32 = 6;

pub struct Channel {
    pub valid: Expr,
    pub data: Expr,
    pub ready: Expr,
}

/// The address bits of a FIFO that still has room while it holds `words`.
pub fn depth_bits(words: u32, slack: u32) -> u32 {
    (words + slack + 3).next_power_of_two().ilog2().max(4)
}

impl Channel {
    fn declare(logic: &mut Logic, name: &str, bits: u32) -> Self {
        let [valid, ready] =
            ["valid", "ready"].map(|it| logic.signal(&format!("{name}_{it}"), 0, ""));
        Self { valid, data: logic.signal(name, bits, ""), ready }
    }

    /// What was written, and the writer's credit: with it, `slack` more clocks of writes fit.
    pub fn queue(
        logic: &mut Logic,
        name: &str,
        (write, data): (Expr, Expr),
        words: u32,
        slack: u32,
    ) -> (Self, Expr) {
        let out = Self::declare(logic, name, data.bits());
        let (room, depth) =
            (logic.signal(&format!("{name}_room"), 0, ""), depth_bits(words, slack));
        logic.instance(Instance {
            primitive: "fifo",
            label: format!("{name}_fifo"),
            generics: vec![("WIDTH", data.bits()), ("DEPTH_BITS", depth), ("SLACK", slack)],
            inputs: vec![("write", write), ("write_data", data), ("out_ready", out.ready.clone())],
            outputs: vec![
                ("room", id(&room)),
                ("out_valid", id(&out.valid)),
                ("out_data", id(&out.data)),
            ],
        });
        if depth <= MOST_DISTRIBUTED_BITS {
            return (out, room);
        }
        let (next, moves) = Self::register(logic, &format!("{name}_next"), out.valid, out.data);
        logic.drive(&out.ready, moves);
        (next, room)
    }

    /// A register, by rules of the next process, and whether it takes `data` in this clock.
    pub fn register(logic: &mut Logic, name: &str, valid: Expr, data: Expr) -> (Self, Expr) {
        let out = Self::declare(logic, name, data.bits());
        let moves = logic.wire(&format!("{name}_moves"), &out.ready | !&out.valid);
        logic.rules([when(&moves, [set(&out.valid, valid), set(&out.data, data)])]);
        logic.reset_to_zero(&[&out.valid]);
        (out, moves)
    }

    /// Leaves the core as the stream `port`, through a skid buffer. Returns the word that leaves.
    pub fn leave(self, logic: &mut Logic, port: &str) -> Expr {
        let name = port.trim_start_matches("m_");
        let valid = logic.signal(&format!("{name}_leaves"), 0, "");
        let data = logic.signal(&format!("{name}_out"), self.data.bits(), "");
        logic.output(&format!("{port}_tvalid"), valid.clone());
        let ready = logic.input(&format!("{port}_tready"), Type::Bit);
        logic.instance(Instance {
            primitive: "skid",
            label: format!("{name}_skid"),
            generics: vec![("WIDTH", data.bits())],
            inputs: vec![("in_valid", self.valid), ("in_data", self.data), ("out_ready", ready)],
            outputs: vec![
                ("in_ready", id(&self.ready)),
                ("out_valid", id(&valid)),
                ("out_data", id(&data)),
            ],
        });
        data
    }
}
