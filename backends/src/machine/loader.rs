//! Takes a program image between frames, and decides whose turn it is.
//!
//! Word 0 is cleared first, and written again only if the whole image is sound. So a bad or broken
//! load leaves a core that says `fault`, and no reset can make it forget that.

use pegmatite_compiler::machine::{CHECKSUM_ROTATION, MAGIC, Op, SET_RECORD};

use super::fetch::encoded;
use super::{Engine, OP_BITS};
use crate::buffer::Received;
use crate::netlist::logic::{Access, is_full, joined, less, pick, plus, set, split, when};
use crate::netlist::{Expr, Type};

/// The part of the image that comes before any record.
const HEADER: u32 = 3;

/// What goes into the program's RAMs.
pub struct Writes {
    pub word: (Access, Expr),
    pub member: Member,
}

/// Whether one byte is in one set. It stands for three clocks before it is written.
pub struct Member {
    pub is_due: Expr,
    pub writes: Expr,
    pub set: Expr,
    pub byte: Expr,
    pub value: Expr,
}

impl Engine<'_> {
    pub(super) fn loader(&mut self, received: &Received) -> Writes {
        let (s, bits, logic) = (self.s, self.bits, &mut self.logic);
        let data = logic.input("s_program_tdata", Type::Word(32));
        let [last, valid] =
            ["s_program_tlast", "s_program_tvalid"].map(|it| logic.input(it, Type::Bit));
        let [is_offered, frame_first, loading, storing, sealing, is_bad] = [
            ("is_offered", "an image waits"),
            ("frame_first", "the waiting frame was whole before that"),
            ("loading", "an image is coming in"),
            ("storing", "a record is being written"),
            ("sealing", "the image's last word has come"),
            ("is_bad", "the image is damaged, or too large"),
        ]
        .map(|(name, comment)| logic.signal(name, 0, comment));
        let part = logic.signal("record_part", 2, "the word of the record that is next");
        let member =
            logic.signal("record_member", 7, "the bit of a set that is next, and its clock");
        let [head, links, payload, sum] =
            ["record_head", "record_links", "record_payload", "checksum"]
                .map(|it| logic.signal(it, 32, ""));

        let is_idle = logic.wire("is_idle", !&s.running & s.closing.equals(0) & !&loading);
        let loads_first = &is_offered & !(&frame_first & &received.is_waiting);
        let begins = logic.wire("begins_loading", &is_idle & &loads_first);
        logic.drive(&s.starts, is_idle & !loads_first & &received.is_waiting);
        let is_ready = logic.wire("takes_image", &loading & !&storing & !&sealing);
        logic.output("s_program_tready", is_ready.clone());

        let ([kind, index], [next, alt]) = (split(&head, [8, 24]), split(&links, [16, 16]));
        let is_below = |word: &Expr, bound: u32| match word.bits().checked_sub(bound.ilog2()) {
            Some(above @ 1..) if bound.is_power_of_two() => {
                word.slice(bound.ilog2(), above).equals(0)
            }
            _ => less(word, &Expr::word(32, bound.into())),
        };
        let is_set = logic.wire("is_set_record", kind.equals(SET_RECORD.into()));
        let addresses = [&index, &next, &alt].map(|it| is_below(it, self.capacity.words));
        let is_word =
            Expr::all(addresses) & !index.equals(0) & is_below(&kind, Op::CountDown as u32 + 1);
        let is_word = logic.wire("is_word_record", is_word);
        let is_member = &is_set & is_below(&index, 8 * self.capacity.sets);
        let seals = logic.wire("seals", &sealing & !&storing);

        let [address, next, alt] = [&index, &next, &alt].map(|it| it.slice(0, bits.address));
        let fields = joined([&kind.slice(0, OP_BITS), &next, &alt, &payload]);
        let word = joined([&!logic.parity("record_parity", &fields), &fields]);
        let entry = encoded(self.program.words[0], bits.address);
        let entry =
            Expr::concat([Expr::word(word.bits() - 32, (entry >> 32) as u64), Expr::word(32, 0)]);
        let word = logic.wire("program_word", pick(!&storing, pick(!&seals, 0, entry), word));
        let writes_word = &begins | (&storing & &is_word) | (&seals & !&is_bad & sum.equals(0));
        let writes_member = is_full(&member.slice(0, 2));
        let writes = Writes {
            word: ((writes_word, pick(!&storing, 0, address)), word),
            member: Member {
                is_due: storing.clone(),
                writes: &storing & &is_member & &writes_member,
                set: index.slice(3, bits.set),
                byte: joined([&index.slice(0, 3), &member.slice(2, 5)]),
                value: payload.bit(0),
            },
        };

        let [high, low] = split(&sum, [CHECKSUM_ROTATION, 32 - CHECKSUM_ROTATION]);
        logic.rules([
            set(&is_offered, &valid & !&loading),
            set(&frame_first, &received.is_waiting & (&frame_first | !&is_offered)),
            when(begins, [set(&loading, 1), set(&part, HEADER), set(&sum, 0), set(&is_bad, 0)]),
            when(
                valid & is_ready,
                [
                    set(&sum, plus(&joined([&low, &high]), &data)),
                    set(&part, plus(&part, 1)),
                    when(
                        part.equals(HEADER.into()) & !data.equals(MAGIC.into()),
                        [set(&is_bad, 1)],
                    ),
                    when(part.equals(0), [set(&head, &data)]),
                    when(part.equals(1), [set(&links, &data)]),
                    when(
                        part.equals(2),
                        [set(&payload, &data), set(&member, 0), set(&storing, 1), set(&part, 0)],
                    ),
                    when(last, [set(&sealing, 1), when(!part.equals(0), [set(&is_bad, 1)])]),
                ],
            ),
            when(
                &storing,
                [
                    when(writes_member, [set(&payload, payload.slice(1, 31))]),
                    set(&member, plus(&member, 1)),
                    set(&storing, is_set & !is_full(&member)),
                    when(!is_word & !is_member, [set(&is_bad, 1)]),
                ],
            ),
            when(seals, [set(&loading, 0), set(&sealing, 0)]),
        ]);
        logic.reset_to_zero(&[&is_offered, &frame_first, &loading, &storing, &sealing]);
        logic.process("Load a program, between frames.");
        writes
    }
}
