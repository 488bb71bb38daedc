//! Moves the payload to the first lane, and ends it where its length says.
//!
//! Each beat of it is the end of one beat of the frame and the start of the next. It is written as
//! that next one leaves, or in the turn that ends the frame.

use super::headers::Marked;
use super::{Cut, Plan, fate};
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, any_bit, joined, less, minus, pick, set, when};

/// The choices of a shift that fit into one clock, as bits.
const SHIFT_BITS_A_STAGE: u32 = 2;

pub fn cut(logic: &mut Logic, plan: &Plan, marked: Marked) -> Cut {
    let Marked { turn, starts, length, .. } = &marked;
    let (width, lane_bits) = (plan.width, plan.width.ilog2());
    let [is_armed, is_cutting, is_final] = [
        ("is_armed", "the payload starts in the beat that is about to leave"),
        ("is_cutting", ""),
        ("is_final", "what is left of the payload does not fill a beat"),
    ]
    .map(|(name, comment)| logic.signal(name, 0, comment));
    let beats = logic.signal("payload_beats", 16 - lane_bits, "the whole ones that are left");
    let whole_beats = length.slice(lane_bits, 16 - lane_bits);
    let mut at_start = |name: &str, value: Expr| {
        if value.as_constant().is_some() {
            return value;
        }
        let register = logic.register(name, value.ty);
        logic.rules([when(starts, [set(&register, value)])]);
        register
    };
    let spare = if width == 1 { Expr::word(1, 0) } else { length.slice(0, lane_bits) };
    let (spare, mut index) =
        (at_start("spare_bytes", spare), at_start("payload_word", turn.index.clone()));
    let too_long = Expr::flag(plan.holds) & less(&Expr::word(32, plan.max_frame.into()), length);
    let too_long = at_start("too_long", too_long);
    let emits = logic.wire("emits", &is_cutting & (&turn.leaves | &turn.ends));
    logic.rules([
        when(&emits, [set(&beats, minus(&beats, 1)), set(&is_final, beats.equals(1))]),
        when(starts, [set(&beats, &whole_beats), set(&is_final, whole_beats.equals(0))]),
        set(&is_armed, (&is_armed | starts) & !&turn.leaves),
        set(&is_cutting, (&is_cutting | ((&is_armed | starts) & &turn.leaves)) & !&turn.ends),
    ]);
    logic.reset_to_zero(&[&is_armed, &is_cutting]);

    // On a bus of one or two bytes the payload starts with a beat.
    let mut window = |name: &str, now: &Expr| match width {
        ..4 => now.clone(),
        _ => {
            let (lane, before) = (now.bits() / width, logic.register(name, now.ty));
            logic.rules([when(&turn.leaves, [set(&before, now)])]);
            joined([now, &before]).slice(2 * lane, (2 * width - 4) * lane)
        }
    };
    let (mut data, mut keep) =
        (window("data_before", &turn.data), window("keep_before", &turn.keep));
    let mut strobes = [emits, marked.is_refused.clone(), turn.ends.clone(), turn.overflows.clone()];
    let mut facts = [is_final, spare, too_long, marked.fate.clone()];
    let mut stage = |logic: &mut Logic, number: u32| {
        for (it, name) in strobes.iter_mut().zip(["emits", "refused", "ends", "overflows"]) {
            *it = logic.delayed(&format!("shift{number}_{name}"), it.clone());
            logic.reset_to_zero(&[it]);
        }
        for (it, name) in facts.iter_mut().zip(["final", "spare", "too_long", "fate"]) {
            *it = logic.delayed(&format!("shift{number}_{name}"), it.clone());
        }
    };
    let shift_bits = lane_bits.saturating_sub(2);
    for (number, place) in (1..).zip((0..shift_bits).rev()) {
        for (word, lane) in [(&mut data, 8), (&mut keep, 1)] {
            let (by, bits) = ((4 << place) * lane, word.bits() - (4 << place) * lane);
            let shifted = pick(index.bit(place), word.slice(by, bits), word.slice(0, bits));
            *word = logic.wire(&format!("shifted_{}", 4 << place), shifted);
        }
        if number % SHIFT_BITS_A_STAGE == 0 {
            data = logic.delayed(&format!("shift{number}_data"), data);
            keep = logic.delayed(&format!("shift{number}_keep"), keep);
            index = logic.delayed(&format!("shift{number}_word"), index);
            stage(logic, number);
        }
    }
    logic.process("The payload moves to the first lane.");

    let ([emits, is_refused, ends, overflows], [is_final, spare, too_long, firm]) =
        (strobes, facts);
    let is_due = |lane: u32| !&is_final | less(&Expr::word(8, lane.into()), &spare);
    let due = logic.wire("due_bytes", Expr::concat((0..width).rev().map(is_due)));
    let is_short = logic.delayed("is_short", any_bit(&(&due & !&keep)));
    let writes = &emits & !&too_long;
    let data = logic.delayed("payload_data", pick(!&writes, 0, data));
    let keep = logic.delayed("payload_keep", pick(!&writes, 0, keep & due));
    let [writes, emits, is_refused, ends, overflows] = [
        ("writes", writes),
        ("emits", emits),
        ("refused", is_refused),
        ("ends", ends),
        ("overflows", overflows),
    ]
    .map(|(name, it)| logic.delayed(&format!("payload_{name}"), it));
    let is_whole = logic.delayed("is_whole", &is_final & !too_long);
    let (is_final, firm) =
        (logic.delayed("payload_final", is_final), logic.delayed("payload_fate", firm));

    let is_closed = logic.signal("is_closed", 0, "this frame's last beat has been written");
    let closes = logic.wire("closes", (&emits & (is_final | &is_short)) | &is_refused | &overflows);
    let soft = fate::first_of(
        [(&emits & is_short, fate::REJECT), (&emits & is_whole, fate::PARSE)],
        Expr::word(fate::BITS, fate::LIMIT.into()),
    );
    logic.rules([set(&is_closed, (&is_closed | &closes) & !&ends)]);
    let cut = Cut {
        write: logic.delayed("cut_write", (&writes | &closes) & !&is_closed),
        data: logic.delayed("cut_data", data),
        keep: logic.delayed("cut_keep", keep),
        last: logic.delayed("cut_last", closes),
        fate: logic.delayed("cut_fate", pick(&is_refused, firm, soft)),
    };
    logic.reset_to_zero(&[&writes, &emits, &is_refused, &ends, &overflows, &is_closed, &cut.write]);
    logic.process("The payload ends at its length. A frame that ends sooner is rejected.");
    cut
}
