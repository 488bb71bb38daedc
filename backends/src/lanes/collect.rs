//! Takes one output stream from the lanes, in the order in which they got their frames.

use super::dispatch::{Dispatched, SLACK};
use crate::channel::Channel;
use crate::netlist::logic::{Logic, id};
use crate::netlist::{Expr, Instance};
use crate::stream::gated;
use crate::unit::Unit;

/// Each lane may be as many frames ahead as its own result buffer holds.
const AHEAD_BITS: u32 = 4;
const MOST_ORDER_BITS: u32 = 8;
/// The status with which a lane that cuts messages closes a frame that has no more results.
const NO_RESULT: u64 = 3;

/// `stream` is `result` or `event`. With `marks_frames`, any `tlast` of the lanes goes on.
/// Returns whether another frame may begin.
pub fn collect(
    logic: &mut Logic,
    lanes: &[Unit],
    stream: &str,
    dispatched: &Dispatched,
    marks_frames: bool,
) -> Expr {
    let port = |signal: &str| format!("m_{stream}_{signal}");
    let name = |part: &str| format!("{stream}_{part}");
    let [room, is_due, moves] =
        ["order_room", "is_due", "moves"].map(|it| logic.signal(&name(it), 0, ""));
    let due = logic.signal(&name("lane"), dispatched.lane.bits(), "of the oldest frame");
    let (mut offers, mut closes, mut beats) = (Vec::new(), Vec::new(), Vec::new());
    for (number, lane) in (0..).zip(lanes) {
        let is_turn = logic.wire(&name(&format!("from{number}")), &is_due & due.equals(number));
        let (valid, last) = (lane.port(&port("tvalid")), lane.find(&port("tlast")));
        logic.drive(lane.port(&port("tready")), &is_turn & &moves);
        let data = lane.port(&port("tdata"));
        let is_empty =
            data.slice(0, 2).equals(NO_RESULT) & Expr::flag(!marks_frames && last.is_some());
        offers.push(&is_turn & valid & !is_empty);
        closes.push(&is_turn & valid & last.cloned().unwrap_or(Expr::flag(true)));
        let shown = last.filter(|_| marks_frames);
        beats.push(gated(is_turn, Expr::concat(shown.into_iter().chain([data]).cloned())));
    }
    let order_bits = (lanes.len().next_power_of_two().ilog2() + AHEAD_BITS).min(MOST_ORDER_BITS);
    logic.instance(Instance {
        primitive: "fifo",
        label: name("order"),
        generics: vec![("WIDTH", due.bits()), ("DEPTH_BITS", order_bits), ("SLACK", SLACK)],
        inputs: vec![
            ("write", dispatched.has_begun.clone()),
            ("write_data", dispatched.lane.clone()),
            ("out_ready", &moves & Expr::any(closes)),
        ],
        outputs: vec![("room", id(&room)), ("out_valid", id(&is_due)), ("out_data", id(&due))],
    });

    let beat = beats.into_iter().reduce(|all, beat| all | beat).expect("there is a lane");
    let (held, has_space) = Channel::register(logic, &name("beat"), Expr::any(offers), beat);
    logic.drive(&moves, has_space);
    let leaving = held.leave(logic, &format!("m_{stream}"));
    let data_bits = lanes[0].port(&port("tdata")).bits();
    logic.output(&port("tdata"), leaving.slice(0, data_bits));
    if leaving.bits() > data_bits {
        logic.output(&port("tlast"), leaving.bit(data_bits));
    }
    logic.process(&format!("The {stream}s, in the order of their frames."));
    room
}
