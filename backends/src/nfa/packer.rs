//! Packs the pieces of a stream into whole beats. A frame may end in mid-beat while its stream goes
//! on, and the wide states know a partial beat only at the end.

use super::Beat;
use super::stages::Stages;
use crate::inlet::kept_lanes;
use crate::netlist::Expr;
use crate::netlist::logic::{less, plus};
use crate::timed::{Pipelined, Timed};

/// `beat.is_last` comes in a turn of its own, with no bytes. Later stages step only with what this gives.
pub fn pack(stages: &mut Stages, beat: &Beat) -> Beat {
    let width = beat.keep.bits();
    let lane_bits = width.ilog2();
    let keep = stages.moved(&beat.keep, 1);
    let count = Timed::logic("arriving", kept_lanes(&keep.expr), 1, width);

    let stage = stages.registered_stage([&count]);
    let fill = stages.logic.signal("fill", lane_bits, "the bytes that wait for a whole beat");
    let total = plus(&fill.resize(lane_bits + 1), stages.at(&count, stage));
    let total = stages.named(Timed::logic("total", total, stage, 2 * lane_bits + 1));
    stages.carry(stage, &fill, total.expr.slice(0, lane_bits));
    let is_whole = total.rewired("is_whole", |it| it.bit(lane_bits));
    let waiting = (0..width).rev().map(|lane| less(&Expr::word(lane_bits, lane.into()), &fill));
    let waiting = Timed::logic("waiting", Expr::concat(waiting), stage, lane_bits);

    let mut data = beat.data.clone();
    for bit in 0..lane_bits {
        let (by, turns) = (8 << bit, Timed::logic(&format!("fill{bit}"), fill.bit(bit), stage, 1));
        // Each level reads two bits of the one before.
        let wider = Timed { weight: 2 * data.weight, ..data };
        let rotated = stages.gate(&format!("rotated{bit}"), [&wider, &turns], |[data, turns]| {
            let rotated = [data.slice(0, 8 * width - by), data.slice(8 * width - by, by)];
            Expr::mux(turns, Expr::concat(rotated), data)
        });
        data = stages.named(rotated);
    }

    let stage = stages.registered_stage([&data, &waiting, &is_whole]);
    let [data, waiting, is_whole, is_last] =
        [&data, &waiting, &is_whole, &beat.is_last].map(|it| stages.at(it, stage));
    let residue = stages.logic.signal("residue", 8 * (width - 1), "the bytes that wait");
    let merged = |keeps_old: &dyn Fn(u32) -> Expr| {
        let byte =
            |lane| Expr::mux(keeps_old(lane), residue.slice(8 * lane, 8), data.slice(8 * lane, 8));
        Expr::concat((0..width - 1).rev().map(byte))
    };
    stages.carry(stage, &residue, merged(&|lane| waiting.bit(lane) & !&is_whole));
    let packed = Expr::concat([data.slice(8 * (width - 1), 8), merged(&|lane| waiting.bit(lane))]);
    let keep = Expr::mux(is_last.clone(), waiting, Expr::word(width, u64::MAX));
    let step = stages.at(&stages.control.step.clone(), stage) & (is_whole | is_last);
    stages.control.step = Timed::logic("packed_step", step, stage, 3);
    Beat {
        data: stages.moved(&Timed::logic("packed", packed, stage, 3), stage + 1),
        keep: stages.moved(&Timed::logic("packed_keep", keep, stage, 2), stage + 1),
        is_last: beat.is_last.clone(),
    }
}
