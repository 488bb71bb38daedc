//! The front end without `--payload`: each frame is its own payload, and takes no extra clock.

use super::filter::View;
use super::intake::{Intake, has_offset};
use super::{Cut, Plan, fate};
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, pick, set, when};

pub fn pass(logic: &mut Logic, plan: &Plan, intake: &Intake) -> (Cut, View) {
    let taken = logic.delayed("bus_beat", intake.taken.clone());
    let data = logic.delayed("bus_data", intake.bus.data.clone());
    let keep = logic.delayed("bus_keep", intake.bus.keep.clone());
    let last = logic.delayed("bus_last", intake.bus.last.clone());
    let mut passes = |name: &str, bytes: Option<u32>| match bytes {
        Some(offset) => has_offset(logic, name, [&taken, &last, &keep], offset),
        None => Expr::flag(false),
    };
    let is_stored = plan.holds || plan.buffer_bytes.is_some();
    let too_long = passes("limit", is_stored.then_some(plan.max_frame));
    let overflows = passes("buffer_end", plan.buffer_bytes);
    let is_cut = logic.signal("is_cut", 0, "the frame has passed the limit");
    logic.rules([when(&taken, [set(&is_cut, (&is_cut | &too_long) & !&last)])]);
    let cut = Cut {
        write: logic.delayed("cut_write", &taken & !&is_cut),
        data: logic.delayed("cut_data", data.clone()),
        keep: logic.delayed("cut_keep", keep.clone()),
        last: logic.delayed("cut_last", &last | &too_long),
        fate: logic.delayed("cut_fate", pick(too_long, fate::LIMIT, Expr::word(fate::BITS, 0))),
    };
    logic.reset_to_zero(&[&taken, &is_cut, &cut.write]);
    logic.process("Frames go on as they are, up to the limit.");
    let (ends, overflows) = (&taken & last, &taken & overflows);
    (cut, View { is_beat: taken, data, keep, ends, is_moot: Expr::flag(false), overflows })
}
