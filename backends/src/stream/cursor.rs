//! The feeder's own count of a frame's bytes, where every beat but the last is whole and positions
//! count from the frame's start. The end of a field is then a beat and a lane, and the feeder can
//! see for itself that it lies ahead, without waiting for the bytes under way.

use crate::netlist::logic::{
    Logic, either, joined, less, minus, pick, plus, same, set, split, when,
};
use crate::netlist::{Expr, Statement};

/// The count is two clocks old when it is compared, and the leap starts two clocks later. It must
/// then stop a byte before the end, and still have two bytes to drop.
const MARGIN: u32 = 7;

pub struct Cursor {
    beat: Expr,
    next_beat: Expr,
    /// A beat is done with.
    moves_on: Expr,
    /// An end beyond this is worth a leap.
    horizon: Expr,
    /// No leap has outdated the horizon.
    pub is_current: Expr,
}

impl Cursor {
    /// Also returns its rule for the clocks in which the feeder moves.
    pub fn new(
        logic: &mut Logic,
        bits: u32,
        lane: &Expr,
        [moves_on, is_end, is_leaping]: [Expr; 3],
    ) -> (Self, Statement) {
        let [beat, next_beat] =
            ["beat_number", "next_beat_number"].map(|it| logic.signal(it, bits - lane.bits(), ""));
        let position = logic.delayed("feeder_position", joined([&beat, lane]));
        let horizon = logic.delayed("horizon", plus(&position, MARGIN));
        let leapt = logic.delayed("has_leapt", is_leaping.clone());
        let leapt_before = logic.delayed("had_leapt", leapt.clone());
        logic.reset_to_zero(&[&beat]);
        logic.reset_to(&next_beat, 1);
        let onward =
            when(&moves_on, [set(&beat, &next_beat), set(&next_beat, plus(&next_beat, 1))]);
        let rule = either(is_end, [set(&beat, 0), set(&next_beat, 1)], [onward]);
        (
            Self {
                beat,
                next_beat,
                moves_on,
                horizon,
                is_current: !(is_leaping | leapt | leapt_before),
            },
            rule,
        )
    }

    pub fn is_far(&self, end: &Expr) -> Expr {
        less(&self.horizon, end)
    }

    /// Whether the byte before `end` is in the beat of the next clock, and its lane.
    pub fn locate(&self, logic: &mut Logic, name: &str, end: &Expr) -> (Expr, Expr) {
        let bits = self.horizon.bits();
        let last = logic.delayed(name, minus(&end.resize(bits), 1));
        let [beat, lane] = split(&last, [self.beat.bits(), bits - self.beat.bits()]);
        (pick(&self.moves_on, same(&beat, &self.next_beat), same(&beat, &self.beat)), lane)
    }
}
