//! The stack, and the operations that save and restore the machine's registers.
//!
//! Every entry holds all the registers, and links to the latest catch, so a failure goes there at
//! once. The RAM holds every entry; the top is also in a register, and the RAM's output is the one
//! below.

use pegmatite_compiler::machine::Op::{self, *};

use super::{Engine, LIMIT, REJECT};
use crate::netlist::Expr;
use crate::netlist::logic::{is_full, joined, minus, pick, plus, set, split, when};

const KIND_BITS: u32 = 3;
const ARITHMETIC: [Op; 8] = [Add, Subtract, Multiply, And, Or, ShiftLeft, ShiftRight, Order];

/// From kind 1 on: the operations that push each kind of entry, and those that need it on top.
/// Kind 0 is the bottom.
const KINDS: [(&[Op], &[Op]); 5] = [
    (&[Catch, PartialCommit], &[Commit, BackCommit, PartialCommit]),
    (&[Call], &[Return]),
    (&[Push], &ARITHMETIC),
    (&[Narrow, Widen], &[Leave]),
    (&[Isolate], &[EndIsolate]),
];
const CATCH: u64 = 1;

pub struct Top {
    pub address: Expr,
    pub number: Expr,
    /// The program goes on at `address`.
    pub resumes: Expr,
}

impl Engine<'_> {
    pub(super) fn stack(&mut self) -> Top {
        let (s, bits) = (self.s, self.bits);
        let widths = [
            KIND_BITS,
            bits.address,
            bits.height,
            bits.height,
            bits.position,
            bits.position,
            bits.log,
            bits.log,
            32,
        ];
        let comment =
            "kind, address, latest catch, depth, position, limit, logged, open entry, number";
        let top = self.logic.signal("top_entry", widths.iter().sum(), comment);
        let below = self.logic.signal("entry_below", top.bits(), "");
        let latest_catch = self.logic.signal("latest_catch", bits.height, "its height; 0 for none");
        let pending = self.logic.signal("pending", bits.position, "the limit for the next call");
        let is_pending = self.logic.signal("is_pending", 0, "");
        let [kind, address, link, depth, position, limit, logged, open, number] =
            split(&top, widths);

        let mut new_kind = Expr::word(KIND_BITS, 0);
        let mut is_mismatched = Expr::flag(false);
        for (code, (pushing, needing)) in (1..).zip(KINDS) {
            new_kind = pick(self.is(pushing), code, new_kind);
            is_mismatched = is_mismatched | (self.in_phase(needing, 0) & !kind.equals(code.into()));
        }
        let (failing, unwound) = (self.in_phase(&[Fail], 0), self.in_phase(&[Fail], 1));
        let is_caught = self.logic.wire("is_caught", &failing & kind.equals(CATCH));
        let unwinds = self.logic.wire("unwinds", failing & !kind.equals(CATCH));
        let pushes = self.is(&[Catch, Call, Push, Narrow, Widen, Isolate]);
        let pushes = self.logic.wire("pushes", pushes);
        let pops = self.is(&[Commit, BackCommit, Return, Leave, EndIsolate])
            | self.in_phase(&ARITHMETIC, 0);
        let pops = self.logic.wire("pops", pops | &is_caught);
        let renews = self.is(&[PartialCommit]);

        let (new_address, new_link) =
            (pick(&renews, &address, &self.alt), pick(&renews, &link, &latest_catch));
        let entry = joined([
            &new_kind,
            &new_address,
            &new_link,
            &s.depth,
            &s.position,
            &s.limit,
            &s.logged,
            &s.open_entry,
            &s.accumulator,
        ]);
        let entry = self.logic.wire("new_entry", entry);
        let (above, beneath) = (plus(&s.height, 1), minus(&s.height, 1));
        let next_below = pick(&pops, minus(&s.height, 2), pick(&pushes, &s.height, &beneath));
        let read = (Expr::flag(true), pick(&unwinds, &latest_catch, next_below));
        let write = (&pushes | &renews, pick(&renews, &s.height, &above));
        self.logic.ram(&below, write, entry.clone(), read, None);

        let [kind_below, rest_below] = split(&below, [KIND_BITS, below.bits() - KIND_BITS]);
        let uncovered = joined([&pick(&pops & s.height.equals(1), 0, kind_below), &rest_below]);
        let restores = self.is(&[BackCommit]) | &is_caught;
        let rules = [
            when(&pushes | renews, [set(&top, entry)]),
            when(&pops | &unwound, [set(&top, uncovered)]),
            when(&pushes, [set(&s.height, &above)]),
            when(pops, [set(&s.height, beneath)]),
            when(&unwinds, [set(&s.height, &latest_catch), set(&s.phase, 1)]),
            when(unwound, [set(&s.phase, 0)]),
            when(self.is(&[Catch]), [set(&latest_catch, above)]),
            when(self.is(&[Commit]) | &restores, [set(&latest_catch, link)]),
            when(self.is(&[Return]) | &restores, [set(&s.depth, depth), self.leave(0)]),
            when(self.is(&[Return, Leave, EndIsolate]) | &restores, [set(&s.limit, limit)]),
            when(&restores, [set(&s.logged, logged), set(&s.open_entry, open)]),
            when(self.is(&[EndIsolate]) | restores, [self.go_to(&position), self.leave(0)]),
            when(self.is(&[Pend]), [set(&pending, &s.target), set(&is_pending, 1)]),
            when(
                self.is(&[Call]),
                [
                    set(&s.depth, plus(&s.depth, 1)),
                    when(&is_pending, [set(&s.limit, pending), set(&is_pending, 0)]),
                ],
            ),
            when(self.is(&[Narrow]), [set(&s.limit, &s.target)]),
            when(
                self.is(&[Widen]),
                [set(&s.limit, &s.frame_length), self.go_to(&Expr::word(1, 0)), self.leave(0)],
            ),
            when(
                self.is(&[Isolate]),
                [set(&s.limit, &s.stop), self.go_to(&s.first), self.leave(0)],
            ),
            self.stop(is_mismatched | (unwinds & latest_catch.equals(0)), REJECT),
            self.stop(pushes & is_full(&s.height), LIMIT),
            when(&s.starts, [set(&top, 0), set(&latest_catch, 0), set(&is_pending, 0)]),
        ];
        self.logic.rules(rules);
        let resumes = self.is(&[Return]) | is_caught;
        self.logic.section("The stack.");
        Top { address, number, resumes }
    }
}
