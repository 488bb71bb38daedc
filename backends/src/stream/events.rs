//! Stages 3 and 4: captures as they close, and a closing beat for each frame, into the event FIFO.

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Event, bits_for};

use super::select::{Cases, gated};
use super::{Engine, FIFO_SLACK};
use crate::netlist::{Binary, Expr, Item, Role, Statement, Type};
use crate::outlet::Outlet;

impl Engine<'_> {
    /// Returns the FIFO's `room`.
    pub(super) fn events(&mut self) -> Expr {
        let mut closing: IndexMap<&Event, Cases> = IndexMap::new();
        for (source, transition, _) in self.steps() {
            if let Some(event) = &transition.effect.event {
                closing.entry(event).or_default().add(source, transition.guard.clone());
            }
        }
        let (mut items, mut body) = (Vec::new(), Vec::new());
        let bits = self.automaton.position_bits();
        let slot_bits = bits_for(self.automaton.captures.len() as u64 - 1);
        let mut any = Vec::new();
        let mut fields = [slot_bits, bits, bits].map(|bits| (Type::Word(bits), Vec::new()));
        for (event, cases) in closing {
            let name = format!("close_{}", self.automaton.captures[event.slot as usize]);
            let closes = self.holds(&cases);
            let closes = self.wire(&mut items, &name, "", closes);
            for ((ty, parts), value) in
                fields.iter_mut().zip([&event.slot.into(), &event.start, &event.end])
            {
                parts.push(gated(closes.clone(), self.value_as(value, *ty)));
            }
            any.push(closes);
        }

        let any = Expr::any(any);
        let [slot, start, end] = fields.map(|(ty, parts)| Expr::union(ty, parts));
        let slot = self.delayed(&mut body, "capture_slot", "", slot);
        let start = self.delayed(&mut body, "capture_start", "", start);
        let end = self.delayed(&mut body, "capture_end", "", end);
        let length = Expr::binary(Binary::Subtract, end, start.clone());
        let ended = self.read(self.pipeline.ended);
        let fields =
            [("length", length), ("start", start), ("slot", slot), ("last", ended.clone())].map(
                |(name, value)| vec![self.delayed(&mut body, &format!("event_{name}"), "", value)],
            );

        let [captured, write] =
            ["captured", "event_write"].map(|it| self.logic.module.declare(it, Type::Bit, ""));
        body.push(Statement::Assign(captured, self.read(self.pipeline.step) & any));
        body.push(Statement::Assign(write, self.read(captured) | ended));
        let resets = [captured, write].map(|flag| (flag, Expr::flag(false))).to_vec();
        items.push(Item::Clocked { body, resets });

        let data_port = self.logic.module.port("m_event_tdata", Type::Word(96), Role::Output);
        let last_port = self.logic.module.port("m_event_tlast", Type::Bit, Role::Output);
        let outlet = Outlet {
            port: "event",
            write: self.read(write),
            slack: FIFO_SLACK,
            flow: self.flow(),
            last: None,
        };
        let (room, fields) = outlet.buffer(&mut self.logic.module, &mut items, fields);
        let [length, start, slot, last] = fields.map(Expr::concat);
        // The kind is 3 on the closing beat, and 0 on a capture.
        let kind = Expr::concat([last.bit(0), last.bit(0)]);
        let data = [length.resize(32), start.resize(32), kind.resize(16), slot.resize(16)];
        items.extend([
            Item::Assign(data_port, Expr::concat(data)),
            Item::Assign(last_port, last.bit(0)),
        ]);
        self.logic.module.section("Stages 3 and 4: the events.", items);
        room
    }
}
