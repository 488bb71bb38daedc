//! The end of a frame: its log goes out as events and values, and then its result.

use pegmatite_compiler::machine::Record;

use super::log::Log;
use super::{Engine, LATER, REJECT};
use crate::netlist::logic::{id, joined, minus, pick, plus, same, set, split, when};
use crate::netlist::{Expr, Instance, Role, Type};

const END_OF_EVENTS: u32 = 3;

impl Engine<'_> {
    pub(super) fn closing(&mut self, log: &Log) {
        let (s, bits, logic) = (self.s, self.bits.position, &mut self.logic);
        let [has_result, write, room] =
            ["has_result", "event_write", "event_room"].map(|it| logic.signal(it, 0, ""));
        let [status, code, length] = [("status", 3), ("code", 16), ("length", bits)]
            .map(|(it, bits)| logic.signal(&format!("result_{it}"), bits, ""));
        let values = Vec::from_iter(
            (0..self.capacity.values).map(|it| logic.signal(&format!("value_{it}"), 32, "")),
        );
        let widths = [bits, bits, 8, 2, 16];
        let event =
            logic.signal("event_in", widths.iter().sum(), "length, start, byte, kind, slot");
        let oldest = logic.signal("event_out", event.bits(), "");

        let words = values.iter().rev().cloned();
        logic.output(
            "m_result_tdata",
            Expr::concat(words.chain([length.resize(32), code.clone(), status.resize(16)])),
        );
        logic.output("m_result_tvalid", has_result.clone());
        let is_taken = logic.input("m_result_tready", Type::Bit);
        let [event_length, start, byte, kind, slot] = split(&oldest, widths);
        logic.output(
            "m_event_tdata",
            joined([&event_length.resize(32), &start.resize(32), &byte, &kind.resize(8), &slot]),
        );
        logic.output("m_event_tlast", kind.equals(END_OF_EVENTS.into()));
        let valid = logic.module.port("m_event_tvalid", Type::Bit, Role::Output);
        let ready = logic.input("m_event_tready", Type::Bit);
        logic.instance(Instance {
            primitive: "fifo",
            label: "event_fifo".into(),
            generics: vec![("WIDTH", event.bits()), ("DEPTH_BITS", 4), ("SLACK", 3)],
            inputs: vec![
                ("write", write.clone()),
                ("write_data", event.clone()),
                ("out_ready", ready),
            ],
            outputs: vec![("room", id(&room)), ("out_valid", valid), ("out_data", id(&oldest))],
        });

        let is_accepted = s.status.equals(0);
        let (goes_on, has_more) =
            (s.closing.equals(2) & room, &is_accepted & !same(&s.scan, &s.logged));
        logic.drive(&log.drains, &goes_on & &has_more);
        let is = |record: Record| log.record.equals(record as u64);
        let [high, low] = split(&log.value, [16, 16]).map(|it| it.slice(0, bits));
        let stretch = joined([&minus(&high, &low), &low, &Expr::word(8, 0)]);
        let place = pick(is(Record::Insert), joined([&high, &log.value.slice(0, 8)]), stretch);

        let mut begin = Vec::from_iter(values.iter().map(|value| set(value, 0)));
        begin.extend([set(&s.scan, 0), set(&s.closing, 2)]);
        begin.extend([
            set(&code, pick(!&is_accepted, 0, &self.operand)),
            set(&length, pick(!is_accepted, 0, &s.position)),
        ]);
        let bind = (0..)
            .zip(&values)
            .map(|(slot, value)| when(log.slot.equals(slot), [set(value, &log.value)]));
        logic.rules([
            set(&write, 0),
            when(is_taken, [set(&has_result, 0)]),
            when(s.closing.equals(1) & !&has_result, begin),
            when(&log.drains, [set(&s.scan, plus(&s.scan, 1)), set(&s.closing, LATER + 3)]),
            when(
                s.closing.equals(3),
                [
                    set(&event, joined([&place, &log.record.slice(0, 2), &log.slot])),
                    set(&write, is(Record::Capture) | is(Record::Delete) | is(Record::Insert)),
                    when(is(Record::Binding), Vec::from_iter(bind)),
                    when(is(Record::Misnested), [set(&s.status, REJECT)]),
                    set(&s.closing, 2),
                ],
            ),
            when(
                goes_on & !has_more,
                [
                    set(&event, END_OF_EVENTS << 16),
                    set(&write, 1),
                    set(&status, &s.status),
                    set(&has_result, 1),
                    set(&s.closing, 0),
                ],
            ),
        ]);
        logic.reset_to_zero(&[&has_result, &write]);
        logic.section("The events and the result.");
    }
}
