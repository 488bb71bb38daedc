//! Hands a program image to every machine lane, once they have all the frames that came before it.

use crate::netlist::logic::{Logic, set, when};
use crate::netlist::{Expr, Type};
use crate::unit::Unit;

/// Returns whether a frame may begin.
pub fn broadcast(logic: &mut Logic, lanes: &[Unit], is_drained: Expr) -> Expr {
    let data = logic.input("s_program_tdata", Type::Word(32));
    let [last, valid] =
        ["s_program_tlast", "s_program_tvalid"].map(|it| logic.input(it, Type::Bit));
    let word = logic.signal("program_word", 32, "");
    let is_last = logic.signal("program_ends", 0, "no image is under way after this word");
    let is_ready = logic.signal("program_ready", 0, "");
    let is_inside = logic.signal("inside_image", 0, "");
    let is_offered = logic.delayed("program_offered", valid.clone());
    logic.output("s_program_tready", is_ready.clone());

    let taken = &valid & &is_ready;
    let mut waiting = Vec::new();
    for lane in lanes {
        let (offers, takes) = (lane.port("s_program_tvalid"), lane.port("s_program_tready"));
        logic.drive(lane.port("s_program_tdata"), word.clone());
        logic.drive(lane.port("s_program_tlast"), is_last.clone());
        logic.rules([set(offers, &taken | (offers & !takes))]);
        logic.reset_to_zero(&[offers]);
        waiting.push(offers.clone());
    }
    let is_handing_on = logic.wire("program_waits", Expr::any(waiting));
    logic.rules([
        set(&is_ready, &is_offered & is_drained & !&is_handing_on & !&is_ready),
        when(taken, [set(&word, data), set(&is_last, &last), set(&is_inside, !last)]),
    ]);
    logic.reset_to_zero(&[&is_ready, &is_inside, &is_offered]);
    logic.process("A program goes to every lane, a word at a time, between frames.");
    !(is_offered | is_inside | is_handing_on)
}
