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

/// `core` has no flows, and if it cuts messages, it marks the end of each frame's results.
/// So does the whole, if `shape` says that it is to be a unit.
pub fn build(core: Design, shape: Shape, count: u32) -> Design {
    let mut logic = Logic::new(Module::new(&core.module.name));
    let lanes_of = Lanes { count, width: core.width() };
    let inlet = Inlet::declare(&mut logic, shape);
    let lanes: Vec<Unit> = (0..count)
        .map(|at| Unit::new(&mut logic, &core.module, LANE, format!("{LANE}{at}")))
        .collect();
    logic.section("The lanes.");

    let may_start = logic.signal("may_start", 0, "a frame may begin");
    let beat = queue::Beat::new(&mut logic, &inlet, lanes_of.width);
    let levels: Vec<_> =
        lanes.iter().map(|lane| queue::Queue::new(&mut logic, lane, &beat)).collect();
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
    module.header =
        vec![format!("Lanes: {count}, each {bytes} wide. What follows is of one lane.")];
    unit::adopt(&mut module, core.module, LANE);
    Design { module, lanes: Some(lanes_of), ..core }
}
