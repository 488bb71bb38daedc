//! `--forward`: every beat waits in a FIFO until its frame's verdict is there, and then leaves or is
//! dropped. A frame that is decided early need not fit.

use super::Plan;
use super::intake::{Intake, SLACK};
use crate::channel::Channel;
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, joined, split};

/// Returns the credit for the input.
pub fn send(logic: &mut Logic, plan: &Plan, intake: &Intake, passes: Channel) -> Expr {
    let (bus, width) = (&intake.bus, plan.width);
    let writes = logic.delayed("store_write", intake.taken.clone());
    let beat = logic.delayed("store_word", joined([&bus.last, &bus.keep, &bus.data]));
    logic.reset_to_zero(&[&writes]);
    let words = plan.buffer_bytes.map_or(0, |bytes| bytes / width + 1);
    let (stored, room) = Channel::queue(logic, "stored", (writes, beat), words, SLACK);

    let beat_bits = stored.data.bits();
    let destination_bits = passes.data.bits() - 1;
    let destination = (destination_bits > 0).then(|| passes.data.slice(1, destination_bits));
    let word = Expr::concat(destination.into_iter().chain([stored.data.clone()]));
    let is_due = logic.wire("stored_is_due", &stored.valid & &passes.valid);
    let (held, moves) = Channel::register(logic, "forwarded", &is_due & passes.data.bit(0), word);
    logic.drive(&stored.ready, &passes.valid & &moves);
    logic.drive(&passes.ready, &stored.valid & stored.data.bit(beat_bits - 1) & moves);

    let leaving = held.leave(logic, "m_axis");
    let [last, keep, data] = split(&leaving.slice(0, beat_bits), [1, width, 8 * width]);
    logic.output("m_axis_tdata", data);
    logic.output("m_axis_tkeep", keep);
    logic.output("m_axis_tlast", last.bit(0));
    if destination_bits > 0 {
        logic.output("m_axis_tdest", leaving.slice(beat_bits, destination_bits));
    }
    logic.process("Frames wait for their verdicts. Accepted and skipped ones leave as they came.");
    room
}
