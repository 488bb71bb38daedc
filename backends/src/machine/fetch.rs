//! The program's memory, the step from one operation to the next, and the start of a frame.

use pegmatite_compiler::machine::{Op, Word};

use super::loader::Writes;
use super::sets::Sets;
use super::stack::Top;
use super::{Engine, FAULT, LIMIT, OP_BITS, REJECT};
use crate::buffer::Received;
use crate::netlist::Expr;
use crate::netlist::logic::{less_in_gates, pick, plus, set, split, when};

/// The operations that take one clock, and know their successor from the byte at most.
const QUICK: [Op; 21] = {
    use Op::*;
    [
        Jump,
        Consume,
        Test,
        Call,
        Catch,
        Commit,
        PartialCommit,
        Open,
        Note,
        Recall,
        Digit,
        Length,
        Position,
        Since,
        Number,
        Push,
        Narrow,
        Pend,
        Leave,
        And,
        Or,
    ]
};

/// A word as the RAM holds it, with odd parity, so that a word of zeros is a fault.
pub fn encoded(word: Word, address_bits: u32) -> u128 {
    let fields = [(word.next, address_bits), (word.alt, address_bits), (word.operand, 32)];
    let bits =
        fields.iter().fold(word.op as u128, |all, &(field, bits)| all << bits | u128::from(field));
    u128::from(bits.count_ones() % 2 == 0) << (OP_BITS + 2 * address_bits + 32) | bits
}

impl Engine<'_> {
    pub(super) fn fetch(
        &mut self,
        writes: &Writes,
        top: &Top,
        hit: &Expr,
        sets: &Sets,
        received: &Received,
    ) {
        let (s, bits) = (self.s, self.bits);
        let tests = self.is(&[Op::Consume, Op::Test]);
        let (ends, errs) = (self.is(&[Op::End]), self.is(&[Op::Error]));
        let logic = &mut self.logic;
        let [after_next, after_alt] =
            ["after_next", "after_alt"].map(|it| logic.signal(it, s.word.bits(), ""));
        let steps = logic.signal("steps", self.capacity.steps.ilog2() + 1, "spent on this frame");

        let was_damaged = logic.signal("was_damaged", 0, "the last operation, or its set");

        let has_byte = logic.wire("has_byte", less_in_gates(&s.position, &s.limit));
        let [_, high, low] = split(&self.operand, [16, 8, 8]);
        let is_between = logic.wire(
            "is_between",
            &has_byte & !less_in_gates(&s.data, &low) & !less_in_gates(&high, &s.data),
        );
        logic.drive(hit, &is_between & &sets.has_byte);
        let is_quick = logic.wire("is_quick", Expr::any(QUICK.map(|op| self.op.equals(op as u64))));
        let advances =
            logic.wire("advances", &s.running & pick(&s.leaving, !s.refilling.bit(0), is_quick));
        let is_test = self.op.equals(Op::Consume as u64) | self.op.equals(Op::Test as u64);
        let takes_alt = logic.wire("takes_alt", pick(&s.leaving, &s.by_alt, is_test & !hit));
        let chosen = logic.wire("chosen", pick(&takes_alt, &after_alt, &after_next));
        let [_, _, next, alt, _] = split(&chosen, [1, OP_BITS, bits.address, bits.address, 32]);

        let redirects = logic.wire("redirects", &s.starts | &top.resumes);
        let address = pick(&redirects, pick(&s.starts, 0, &top.address), next);
        let words: Vec<u128> =
            self.program.words.iter().map(|&it| encoded(it, bits.address)).collect();
        for (output, read) in [
            (&after_next, (&advances | &redirects, address)),
            (&after_alt, (advances.clone(), alt)),
        ] {
            logic.ram(
                output,
                writes.word.0.clone(),
                writes.word.1.clone(),
                read,
                Some(words.clone()),
            );
        }

        let is_intact = logic.parity("word_parity", &s.word);
        let is_damaged =
            (&s.running & !&s.leaving & !is_intact) | (tests & has_byte & &sets.is_damaged);
        logic.section("Fetch both successors of each operation.");

        let zeroed = [&s.height, &s.depth, &s.logged, &s.open_entry, &s.accumulator, &steps];
        let mut afresh = Vec::from(zeroed.map(|it| set(it, 0)));
        afresh.extend([set(&s.limit, &received.length), set(&s.frame_length, &received.length)]);
        afresh.extend([set(&s.running, 1), self.leave(0), self.go_to(&Expr::word(1, 0))]);
        afresh.push(self.stop(received.too_long.clone(), LIMIT));
        let rules = [
            when(&advances, [set(&s.word, chosen), set(&s.leaving, 0)]),
            when(advances | &s.searches, [set(&steps, plus(&steps, 1))]),
            self.stop(ends, 0),
            self.stop(errs, REJECT),
            self.stop(&s.running & steps.bit(steps.bits() - 1), LIMIT),
            set(&was_damaged, is_damaged),
            self.stop(was_damaged.clone(), FAULT),
            when(&s.starts, afresh),
        ];
        self.logic.rules(rules);
        self.logic.reset_to_zero(&[&s.running, &s.closing, &was_damaged]);
    }
}
