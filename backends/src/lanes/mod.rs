//! Several copies of a core behind one bus, or one behind a bus that is wider than its own.
//!
//! `dispatch` gives each frame to a lane that is running short, `queue` holds its beats there and
//! cuts them to the lane's width, and `collect` takes results and events in the frames' order. The
//! oldest frame never waits for a later one, so no order of stalls is a deadlock.

mod collect;
mod dispatch;
pub(crate) mod program;
mod queue;

use crate::design::{Design, Lanes};
use crate::inlet::{Inlet, Shape};
use crate::netlist::logic::Logic;
use crate::netlist::{Expr, Module};
use crate::unit::{self, LANE, Unit};

/// A queue of so many beats fits one word-wide bank of distributed RAM.
const FEWEST_BEATS: u32 = 16;
/// Synthesis puts a queue of so many beats in block RAM.
const BLOCK_RAM_BEATS: u32 = 128;
/// A queue of so many bytes holds a whole Ethernet frame.
pub const DEEP_QUEUE: u32 = 2048;

/// The bytes of each lane's queue, unless the user says. Block RAM would set the clock rate of a
/// lane that is a byte wide, but hardly that of one that leaps.
fn usual_queue(core: &Design, width: u32, count: u32) -> u32 {
    let leaps = core.width() > 1 && core.engine == "stream";
    match count > 1 && leaps && core.limits.max_frame > FEWEST_BEATS * width {
        true => DEEP_QUEUE.max(BLOCK_RAM_BEATS * width),
        false => 0,
    }
}

/// `core` has no flows, and if it cuts messages, it marks the end of each frame's results.
/// So does the whole, if `shape` says that it is to be a unit. `queue` is in bytes, and is rounded up.
pub fn build(core: Design, shape: Shape, count: u32, queue: Option<u32>) -> Design {
    let mut logic = Logic::new(Module::new(&core.module.name));
    let may_lag = !core.takes_whole_beats || core.width() < shape.width;
    let usual = if may_lag { usual_queue(&core, shape.width, count) } else { 0 };
    let queue = queue.unwrap_or(usual);
    let beats = queue.div_ceil(shape.width).next_power_of_two().max(FEWEST_BEATS);
    let lanes_of = Lanes { count, width: core.width(), queue: beats * shape.width, may_lag };
    let inlet = Inlet::declare(&mut logic, shape);
    let lanes: Vec<Unit> = (0..count)
        .map(|at| Unit::new(&mut logic, &core.module, LANE, format!("{LANE}{at}")))
        .collect();
    logic.section("The lanes.");

    let may_start = logic.signal("may_start", 0, "a frame may begin");
    let beat = queue::Beat::new(&mut logic, &inlet, lanes_of.width);
    let levels: Vec<_> =
        lanes.iter().map(|lane| queue::Queue::new(&mut logic, lane, &beat, beats)).collect();
    let dispatched = dispatch::dispatch(&mut logic, &inlet, &levels, &may_start);
    let mut rooms =
        vec![collect::collect(&mut logic, &lanes, "result", &dispatched, shape.is_lane)];
    if core.has_events() {
        rooms.push(collect::collect(&mut logic, &lanes, "event", &dispatched, true));
    }
    if core.programmable.is_some() {
        let is_drained =
            !&dispatched.is_busy & Expr::all(levels.iter().map(|it| it.is_empty.clone()));
        rooms.push(program::broadcast(&mut logic, &lanes, is_drained));
    }
    logic.drive(&may_start, Expr::all(rooms));
    logic.section("Credit for the input.");

    let mut module = logic.module;
    let bytes =
        if lanes_of.width == 1 { "a byte".into() } else { format!("{} bytes", lanes_of.width) };
    module.header = vec![format!(
        "Lanes: {count}, each {bytes} wide behind a queue of {beats} beats. What follows is of one lane."
    )];
    unit::adopt(&mut module, core.module, LANE);
    Design { module, lanes: Some(lanes_of), ..core }
}
