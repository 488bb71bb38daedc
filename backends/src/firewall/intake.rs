//! The input port, which stops for the frame buffer, and between frames for a new program.

use crate::inlet::{Inlet, Shape};
use crate::lanes::program;
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, id, pick, plus, same, set, when};
use crate::unit::Unit;

/// The clocks from the frame buffer's credit to the last write that it allows.
pub const SLACK: u32 = 2;
/// More than the frames that the front end and its queues can hold.
const FRAME_COUNT_BITS: u32 = 8;

pub struct Intake {
    pub bus: Inlet,
    /// A beat passes in this clock.
    pub taken: Expr,
    is_open: Expr,
}

impl Intake {
    pub fn declare(logic: &mut Logic, width: u32) -> Self {
        let bus = Inlet::declare(logic, Shape { width, ..Shape::default() });
        let [taken, is_open] = ["taken", "is_open"].map(|it| logic.signal(it, 0, ""));
        Self { bus, taken, is_open }
    }

    /// The bus as the front end sees it, and a signal for that to drive as its `tready`.
    pub fn inlet(&self, logic: &mut Logic) -> (Inlet, Expr) {
        let ready = logic.signal("front_ready", 0, "");
        (self.bus.rewired(&self.bus.valid & &self.is_open, id(&ready)), ready)
    }

    /// `has_fed` is high as the parser takes the last beat of a payload.
    pub fn finish(
        &self,
        logic: &mut Logic,
        front_ready: Expr,
        buffer_room: Option<Expr>,
        parser: &Unit,
        has_fed: &Expr,
    ) {
        let Self { bus, taken, is_open } = self;
        let mut may_pass = Expr::flag(true);
        if parser.find("s_program_tvalid").is_some() {
            let inside = logic.signal("inside_bus_frame", 0, "");
            let [begun, fed] =
                ["frames_begun", "frames_fed"].map(|it| logic.signal(it, FRAME_COUNT_BITS, ""));
            let is_drained = logic.signal("is_drained", 0, "the parser has had every payload");
            let may_start =
                program::broadcast(logic, std::slice::from_ref(parser), is_drained.clone());
            may_pass = pick(taken, !&bus.last, &inside) | &may_start;
            logic.rules([
                when(taken, [set(&inside, !&bus.last)]),
                when(taken & !&inside, [set(&begun, plus(&begun, 1))]),
                when(has_fed, [set(&fed, plus(&fed, 1))]),
                set(&is_drained, same(&begun, &fed) & !inside.clone() & !is_open & !may_start),
            ]);
            logic.reset_to_zero(&[&inside, &begun, &fed, &is_drained]);
        }
        logic.rules([set(is_open, Expr::all(buffer_room.into_iter().chain([may_pass])))]);
        logic.reset_to_zero(&[is_open]);
        let ready = logic.wire("ready", is_open & front_ready);
        logic.drive(taken, &bus.valid & &ready);
        logic.drive_id(bus.ready, ready);
        logic.process("The input's ready signal.");
    }
}

/// Whether this beat has the frame's byte at `offset`. `passes` moves on a beat, and with `ends` to
/// the next frame. It may come again later in a long frame.
pub fn has_offset(logic: &mut Logic, name: &str, beat: [&Expr; 3], offset: u32) -> Expr {
    let [passes, ends, keep] = beat;
    let (number, lane) = (offset / keep.bits(), offset % keep.bits());
    let bits = pegmatite_compiler::automaton::bits_for(number.into());
    let count = logic.signal(&format!("{name}_beats"), bits, "");
    let is_there = logic.signal(&format!("at_{name}"), 0, &format!("the beat with byte {offset}"));
    let is_next = number.checked_sub(1).map_or(Expr::flag(false), |it| count.equals(it.into()));
    logic.rules([when(
        passes,
        [
            set(&count, pick(ends, 0, plus(&count, 1))),
            set(&is_there, pick(ends, u32::from(number == 0), is_next)),
        ],
    )]);
    logic.reset_to_zero(&[&count]);
    logic.reset_to(&is_there, u32::from(number == 0));
    is_there & keep.bit(lane)
}
