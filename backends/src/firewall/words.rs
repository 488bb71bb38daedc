//! Shows the start of each frame in words of four bytes, whatever the bus's width.
//!
//! Tags and headers are whole words long, so each field then has one place in its word. A wide beat
//! stays for a clock a word while anyone wants words; a narrow one brings a part of a word.

use super::Plan;
use super::intake::{Intake, has_offset};
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, either, is_full, pick, plus, select, set, when};

/// The word that starts with the EtherType.
pub const TYPE_WORD: u32 = 3;

/// One clock of the front end's pipeline.
#[derive(Clone)]
pub struct Turn {
    /// The first byte in the low bits. It keeps the bytes that came in earlier turns.
    pub word: Expr,
    /// The word's bytes that are new, a bit each.
    pub has: Expr,
    /// The word's place in its beat.
    pub index: Expr,
    /// The beat's last turn.
    pub leaves: Expr,
    /// A turn of its own after the frame's last beat, in which `keep` is zero.
    pub ends: Expr,
    /// The beat leaves, and has the first byte that the frame buffer cannot hold.
    pub overflows: Expr,
    pub data: Expr,
    pub keep: Expr,
}

impl Turn {
    /// A clock later, by rules of the next process.
    pub fn delayed(&self, logic: &mut Logic, stage: &str) -> Self {
        let mut later =
            |name: &str, it: &Expr| logic.delayed(&format!("{stage}_{name}"), it.clone());
        let next = Self {
            word: later("word", &self.word),
            has: later("has", &self.has),
            index: later("index", &self.index),
            leaves: later("leaves", &self.leaves),
            ends: later("ends", &self.ends),
            overflows: later("overflows", &self.overflows),
            data: later("data", &self.data),
            keep: later("keep", &self.keep),
        };
        logic.reset_to_zero(&[&next.has, &next.leaves, &next.ends, &next.overflows]);
        next
    }
}

impl Plan<'_> {
    /// Only a filter needs the addresses.
    pub(super) fn first_word(&self) -> u32 {
        let last = (self.width / 4).saturating_sub(1);
        if self.firewall.filter.is_some() { 0 } else { TYPE_WORD.min(last) }
    }
}

/// `is_done` says that the frame of a later stage needs no more words. Also returns the front end's
/// `tready`.
pub fn split(
    logic: &mut Logic,
    plan: &Plan,
    intake: &Intake,
    room: &Expr,
    is_done: &Expr,
) -> (Turn, Expr) {
    let (width, (inlet, ready)) = (plan.width, intake.inlet(logic));
    let take = logic.signal("take", 0, "");
    let next = inlet.gate(logic, &take);
    let [is_beat, is_end] = ["held_beat", "held_end"].map(|it| logic.signal(it, 0, ""));
    let (data, keep) =
        (logic.register("held_data", next.data.ty), logic.register("held_keep", next.keep.ty));
    let kept = pick(!&next.is_beat, 0, &next.keep);
    let loads = [
        set(&is_beat, next.is_beat),
        set(&is_end, next.is_end),
        set(&data, next.data),
        set(&keep, kept),
    ];
    logic.rules([when(&take, loads)]);
    logic.reset_to_zero(&[&is_beat, &is_end]);

    let (steps, ends) =
        (logic.wire("beat_steps", room & &is_beat), logic.wire("frame_ends", room & is_end));
    let word = logic.signal("word", 32, "");
    let (mut index, mut stays) = (Expr::word(1, 0), Expr::flag(false));
    let has = if width < 4 {
        let part = logic.signal("word_part", (4 / width).ilog2(), "");
        let is_part = |at: u32| part.equals(at.into());
        let parts = (0..4 / width)
            .rev()
            .map(|at| pick(is_part(at), &data, word.slice(8 * width * at, 8 * width)));
        logic.rules([
            when(&steps, [set(&part, plus(&part, 1)), set(&word, Expr::concat(parts))]),
            when(&ends, [set(&part, 0)]),
        ]);
        logic.reset_to_zero(&[&part]);
        Expr::concat((0..4).rev().map(|byte| is_part(byte / width) & keep.bit(byte % width)))
    } else {
        if width > 4 {
            index = logic.signal("word_index", (width / 4).ilog2(), "");
            let wants = logic.signal("wants_words", 0, "");
            stays = logic.wire("beat_stays", &is_beat & &wants & !is_full(&index));
            logic.rules([
                when(&steps, [either(&stays, [set(&index, plus(&index, 1))], [set(&index, 0)])]),
                when(is_done, [set(&wants, 0)]),
                when(&ends, [set(&index, plan.first_word()), set(&wants, 1)]),
            ]);
            logic.reset_to(&index, plan.first_word());
            logic.reset_to(&wants, 1);
        }
        let has = logic.wire("word_bytes", select(&keep, &index, 4));
        logic.rules([when(&steps & has.bit(0), [set(&word, select(&data, &index, 32))])]);
        has
    };
    logic.reset_to_zero(&[&word]);
    logic.drive(&take, room & !stays.clone());
    let leaves = logic.wire("beat_leaves", &steps & !stays);
    let overflows = plan.buffer_bytes.map_or(Expr::flag(false), |offset| {
        &leaves & has_offset(logic, "buffer_end", [&(&leaves | &ends), &ends, &keep], offset)
    });
    let has = pick(!steps, 0, has);
    let now = Turn { word: Expr::word(32, 0), has, index, leaves, ends, overflows, data, keep };
    let turn = Turn { word, ..now.delayed(logic, "split") };
    logic.process("Words of four bytes, for as long as the headers or the filter need them.");
    (turn, ready)
}
