//! Gives each frame to the next lane in turn that is free.

use pegmatite_compiler::automaton::bits_for;

use super::queue::Queue;
use crate::inlet::Inlet;
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, any_bit, pick, set, when};

pub struct Dispatched {
    /// A frame has begun in the clock before, on this lane.
    pub has_begun: Expr,
    pub lane: Expr,
    /// A frame is under way on the bus, or may begin in this clock.
    pub is_busy: Expr,
}

/// The clocks from `may_start` to the last `has_begun` that it allows.
pub const SLACK: u32 = 2;

pub fn dispatch(
    logic: &mut Logic,
    inlet: &Inlet,
    queues: &[Queue],
    may_start: &Expr,
) -> Dispatched {
    let count = queues.len() as u32;
    let mask =
        |flag: fn(&Queue) -> &Expr| Expr::concat(queues.iter().rev().map(|it| flag(it).clone()));
    let (free, rooms) = (logic.wire("free_lanes", mask(|it| &it.is_free)), mask(|it| &it.has_room));
    let ready = logic.signal("ready", 0, "");
    let inside = logic.signal("inside_frame", 0, "");
    let chosen = logic.signal(
        "chosen",
        count,
        "the lane of this frame or the next, a bit each; at first none",
    );
    let taken = logic.wire("taken", &inlet.valid & &ready);
    let is_between = logic.wire("is_between", pick(&taken, &inlet.last, !&inside));

    let any_below = |mask: &Expr| {
        Expr::concat(
            (0..count)
                .rev()
                .map(|at| if at == 0 { Expr::flag(false) } else { any_bit(&mask.slice(0, at)) }),
        )
    };
    let later = logic.wire("free_later", &free & any_below(&chosen));
    let candidates = logic.wire("candidates", pick(any_bit(&later), &later, &free));
    logic.rules([
        set(&inside, !&is_between),
        set(&ready, pick(&is_between, any_bit(&free) & may_start, any_bit(&(&chosen & rooms)))),
        when(is_between, [set(&chosen, &candidates & !any_below(&candidates))]),
    ]);
    logic.rules((0..).zip(queues).map(|(at, queue)| set(&queue.write, &taken & chosen.bit(at))));
    let digit =
        |bit: u32| Expr::any((0..count).filter(|at| at >> bit & 1 == 1).map(|at| chosen.bit(at)));
    let lane = logic
        .delayed("begun_lane", Expr::concat((0..bits_for((count - 1).into())).rev().map(digit)));
    let has_begun = logic.delayed("has_begun", taken & !&inside);
    logic.reset_to_zero(&[&ready, &inside, &chosen, &has_begun]);
    logic.reset_to_zero(&queues.iter().map(|it| &it.write).collect::<Vec<_>>());
    logic.drive_id(inlet.ready, ready.clone());
    logic.process("Each frame goes to the next lane in turn that is free.");
    Dispatched { has_begun, lane, is_busy: inside | ready }
}
