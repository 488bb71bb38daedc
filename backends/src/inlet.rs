//! The input stream, and a gate that turns its beats into the turns of a pipeline.

use pegmatite_compiler::automaton::bits_for;

use crate::netlist::logic::{Logic, id, same, set, split, when};
use crate::netlist::{Expr, Instance, Role, SignalId, Type};

/// What a core's bus is to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub width: u32,
    pub flows: Option<u32>,
    /// It is to be a unit of another core, so if it cuts messages, `m_result_tlast` closes each frame's results.
    pub is_lane: bool,
}

impl Shape {
    /// Whether a grammar's core leaps to a known position at once, and so takes `stream::widened`.
    pub fn leaps_at_once(self) -> bool {
        self.width > 1 && self.flows.is_none()
    }
}

impl Default for Shape {
    fn default() -> Self {
        Self { width: 1, flows: None, is_lane: false }
    }
}

#[derive(Clone)]
pub struct Inlet {
    pub data: Expr,
    pub keep: Expr,
    pub last: Expr,
    pub valid: Expr,
    pub ready: SignalId,
    /// `tid` and `tuser`.
    flow: Option<(Expr, Expr)>,
    /// A wide unit's beats come from its owner's registers, so a copy of them would be only area.
    needs_skid: bool,
}

/// What the pipeline gets in this clock: a beat, the end of a stream, a swap, or nothing.
pub struct Turn {
    /// It has at least one byte.
    pub is_beat: Expr,
    pub is_end: Expr,
    /// It is one of those, or a part of a change of flow, or an empty beat.
    pub is_any: Expr,
    /// It is a beat, and not the last of its frame.
    pub is_open: Expr,
    pub data: Expr,
    pub keep: Expr,
    pub flow: Option<FlowTurn>,
}

pub struct FlowTurn {
    /// It changes a turn before the swap, which gives the RAM time to fetch the flow's state.
    pub number: Expr,
    pub is_swap: Expr,
    /// A swap to a stream that starts afresh.
    pub is_fresh: Expr,
}

impl Inlet {
    pub fn declare(logic: &mut Logic, shape: Shape) -> Self {
        Self {
            data: logic.input("s_axis_tdata", Type::Word(8 * shape.width)),
            keep: logic.input("s_axis_tkeep", Type::Word(shape.width)),
            last: logic.input("s_axis_tlast", Type::Bit),
            valid: logic.input("s_axis_tvalid", Type::Bit),
            ready: logic.module.port("s_axis_tready", Type::Bit, Role::Output),
            flow: shape.flows.map(|count| {
                let tid = logic.input("s_axis_tid", Type::Word(bits_for((count - 1).into())));
                (tid, logic.input("s_axis_tuser", Type::Word(2)))
            }),
            needs_skid: !shape.is_lane || shape.width == 1,
        }
    }

    /// The same beats behind other handshake signals.
    pub fn rewired(&self, valid: Expr, ready: SignalId) -> Self {
        Self { valid, ready, ..self.clone() }
    }

    pub fn flow_bits(&self) -> Option<u32> {
        self.flow.as_ref().map(|(tid, _)| tid.bits())
    }

    /// A turn lasts until a clock in which `take` is high.
    pub fn gate(&self, logic: &mut Logic, take: &Expr) -> Turn {
        let ready = logic.signal("has_space", 0, "");
        logic.drive_id(self.ready, ready.clone());
        let (mut ends, mut tag) = (self.last.clone(), None);
        if let Some((tid, user)) = &self.flow {
            let inside = logic.signal("inside_frame", 0, "");
            let latest = logic.signal("latest_flow", tid.bits(), "of the last beat on the bus");
            logic.rules([when(
                &self.valid & &ready,
                [set(&inside, !&self.last), set(&latest, tid)],
            )]);
            logic.reset_to_zero(&[&inside, &latest]);
            let changes = !&inside & (user.bit(0) | !same(tid, &latest));
            tag = Some(Expr::concat([tid.clone(), self.last.clone(), user.bit(0), changes]));
            ends = ends & user.bit(1);
        }
        let arriving = Expr::concat(tag.iter().chain([&ends, &self.keep, &self.data]).cloned());
        let beat = logic.signal("beat", arriving.bits(), "the oldest beat that is not yet taken");
        let has_beat = logic.signal("has_beat", 0, "");
        let end_due =
            logic.signal("end_due", 0, "the last bytes have gone in, and their end is next");
        let own_bits = 1 + self.keep.bits() + self.data.bits();
        let [ends, keep, data] =
            split(&beat.slice(0, own_bits), [1, self.keep.bits(), self.data.bits()]);

        let head = &has_beat & !&end_due;
        let (mut may_pass, mut is_last) = (Expr::flag(true), ends.bit(0));
        let flow = tag.map(|tag| {
            let [tid, last, fresh, changes] =
                split(&beat.slice(own_bits, tag.bits()), [tag.bits() - 3, 1, 1, 1]);
            is_last = last.bit(0);
            let swapping = logic.signal("swapping", 0, "the next flow has been announced");
            let swapped = logic.signal("swapped", 0, "and its state has been loaded");
            let former = logic.signal("former_flow", tid.bits(), "");
            let number = logic.wire("turn_flow", Expr::mux(head.clone(), tid, former.clone()));
            let announces = &head & changes.bit(0) & !&swapping & !&swapped;
            logic.rules([when(
                take,
                [set(&swapping, announces), set(&swapped, &swapping), set(&former, &number)],
            )]);
            logic.reset_to_zero(&[&swapping, &swapped, &former]);
            may_pass = !changes.bit(0) | swapped;
            FlowTurn { number, is_fresh: &swapping & fresh.bit(0), is_swap: swapping }
        });
        let moves = take & !&end_due & &may_pass;
        if !self.needs_skid {
            logic.drive(&ready, moves);
            logic.drive(&has_beat, self.valid.clone());
            logic.drive(&beat, arriving);
        } else {
            logic.instance(Instance {
                primitive: "skid",
                label: "input_skid".into(),
                generics: vec![("WIDTH", beat.bits())],
                inputs: vec![
                    ("in_valid", self.valid.clone()),
                    ("in_data", arriving),
                    ("out_ready", moves),
                ],
                outputs: vec![
                    ("in_ready", id(&ready)),
                    ("out_valid", id(&has_beat)),
                    ("out_data", id(&beat)),
                ],
            });
        }
        let passes = head & may_pass;
        let is_beat = logic.wire("next_is_beat", &passes & keep.bit(0));
        let is_end = logic.wire("next_is_end", &end_due | (passes & ends.bit(0) & !keep.bit(0)));
        logic.rules([when(take, [set(&end_due, &is_beat & ends.bit(0))])]);
        logic.reset_to_zero(&[&end_due]);
        logic.process(match flow {
            Some(_) => {
                "Input: the end of a stream gets a turn of its own, and a change of flow gets two."
            }
            None => "Input: the end of a frame gets a turn of its own.",
        });
        Turn {
            is_open: &is_beat & !is_last,
            is_beat,
            is_end,
            is_any: has_beat | end_due,
            data,
            keep,
            flow,
        }
    }
}

/// A change of flow, as one stage of a pipeline sees it.
pub struct Swap {
    /// The flow's number in the stage before, and in this one.
    pub upcoming: Expr,
    pub flow: Expr,
    /// A register for the flow whose state is loaded.
    pub resident: Expr,
    pub is_now: Expr,
}

impl Swap {
    /// Keeps `registers` in block RAM for each flow. Returns what each must load in a swap.
    pub fn keep(&self, logic: &mut Logic, name: &str, registers: &[Expr]) -> Vec<Expr> {
        let resident = &self.resident;
        let state = Expr::concat(registers.iter().cloned());
        let stored = logic.signal(&format!("{name}_stored"), state.bits(), "the next flow's state");
        let (write, read) =
            ((self.is_now.clone(), resident.clone()), (Expr::flag(true), self.upcoming.clone()));
        logic.slow_ram(&stored, write, state, read);
        logic.clocked(vec![when(&self.is_now, [set(resident, &self.flow)])], &[resident]);
        let mut low = stored.bits();
        let part = |register: &Expr| {
            low -= register.bits();
            if register.ty == Type::Bit {
                stored.bit(low)
            } else {
                stored.slice(low, register.bits())
            }
        };
        registers.iter().map(part).collect()
    }
}

/// How many bits are set in a mask that is filled from bit 0.
pub fn kept_lanes(keep: &Expr) -> Expr {
    let width = keep.bits();
    let is_count = |count: u32| match count == width {
        true => keep.bit(count - 1),
        false => keep.bit(count - 1) & !keep.bit(count),
    };
    let digit =
        |bit: u32| Expr::any((1..=width).filter(|count| count >> bit & 1 == 1).map(is_count));
    Expr::concat((0..=width.ilog2()).rev().map(digit))
}
