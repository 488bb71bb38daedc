//! The two ways into the frame, each with its own copy of the buffer: the bytes at the position,
//! and the stretch.

use pegmatite_compiler::machine::Op::*;

use super::Engine;
use super::loader::Member;
use super::sets::Sets;
use crate::buffer::Received;
use crate::netlist::Expr;
use crate::netlist::logic::{joined, less, minus, pick, plus, same, set, split, when};

impl Engine<'_> {
    pub(super) fn reader(&mut self, received: &Received, hit: &Expr, member: &Member) -> Sets {
        let (s, bits) = (self.s, self.bits.position);
        let is_same = less(&s.position, &s.limit) & same(&s.data, &s.digit);
        let consumes = (self.is(&[Consume]) & hit) | (self.is(&[Same]) & &is_same);
        let consumes = self.logic.wire("consumes", consumes);
        let shifts = self.logic.wire("shifts", &consumes | s.refilling.bit(0));
        let (takes_first, takes_last) = (self.is(&[First]), self.is(&[Last]));
        let has_digit = self.logic.wire("has_digit", less(&s.first, &s.stop));

        let write = (received.write.clone(), received.address.clone());
        let address =
            |at: &Expr| joined([&!&received.half, &at.resize(received.address.bits() - 1)]);
        let read = (shifts.clone(), address(&s.ahead));
        let later_data = self.logic.signal("later_data", 8, "the byte two after the position");
        self.logic.ram(&later_data, write.clone(), received.data.clone(), read, None);
        let takes = &takes_first | &takes_last;
        let read = (&takes & &has_digit, address(&pick(&takes_first, &s.first, minus(&s.stop, 1))));
        self.logic.slow_ram(&s.digit, write, received.data.clone(), read);

        let reach = self
            .logic
            .wire("reach", plus(&s.position.resize(bits + 1), s.accumulator.slice(0, bits)));
        let is_too_far = !s.accumulator.slice(bits, 32 - bits).equals(0) | less(&s.limit, &reach);
        let [_, high, low] = split(&self.operand, [16, 8, 8]);
        let rules = [
            when(s.refilling.bit(0), [set(&s.refilling, s.refilling.slice(1, 2))]),
            when(
                &shifts,
                [
                    set(&s.data, &s.next_data),
                    set(&s.next_data, &later_data),
                    set(&s.ahead, plus(&s.ahead, 1)),
                ],
            ),
            when(consumes, [set(&s.position, plus(&s.position, 1))]),
            when(self.is(&[Same]), [self.leave(!is_same)]),
            when(takes, [self.leave(!&has_digit)]),
            when(takes_first & &has_digit, [set(&s.first, plus(&s.first, 1))]),
            when(takes_last & has_digit, [set(&s.stop, minus(&s.stop, 1))]),
            when(self.is(&[Between]), [self.leave(less(&s.digit, &low) | less(&high, &s.digit))]),
            when(self.is(&[Since]), [set(&s.first, &s.accumulator), set(&s.stop, &s.position)]),
            when(self.is(&[Reach]), [set(&s.target, reach), self.leave(is_too_far)]),
            when(self.is(&[Skip]), [self.go_to(&s.target), self.leave(0)]),
        ];
        self.logic.rules(rules);
        self.logic.section("The frame's bytes.");
        self.sets(&later_data, &shifts, member)
    }
}
