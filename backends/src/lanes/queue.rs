//! A lane's queue of beats, which hands them on in pieces as wide as the lane.

use pegmatite_compiler::automaton::bits_for;

use crate::inlet::Inlet;
use crate::netlist::logic::{Logic, id, less, minus, pick, plus, same, select, set, split, when};
use crate::netlist::{Expr, Instance};
use crate::stream::gated;
use crate::unit::Unit;

/// The input's `ready` does not yet know of the beats of its last three clocks.
const UNSEEN_BEATS: u64 = 4;
/// With no more beats than this, a lane would run dry before long.
const MOST_WHEN_FREE: u64 = 3;

/// The bus, a clock later.
pub struct Beat {
    /// `tlast`, the index of the last piece that is used, that piece's `tkeep`, and the data.
    word: Expr,
    widths: [u32; 4],
}

impl Beat {
    pub fn new(logic: &mut Logic, inlet: &Inlet, lane_width: u32) -> Self {
        let (keep, pieces) = (&inlet.keep, inlet.keep.bits() / lane_width);
        let is_last_used = |piece: u32| {
            let is_used = |piece: u32| {
                if piece == pieces { Expr::flag(false) } else { keep.bit(piece * lane_width) }
            };
            (is_used(piece) | Expr::flag(piece == 0)) & !is_used(piece + 1)
        };
        let index_bits = bits_for((pieces - 1).into());
        let digit =
            |bit: u32| Expr::any((0..pieces).filter(|at| at >> bit & 1 == 1).map(is_last_used));
        let tails =
            (0..pieces).map(|at| gated(is_last_used(at), keep.slice(at * lane_width, lane_width)));
        let tail = match lane_width {
            1 => keep.slice(0, 1),
            _ => tails.fold(Expr::word(lane_width, 0), |all, tail| all | tail),
        };
        let index = Expr::concat((0..index_bits).rev().map(digit));
        let word = logic
            .delayed("beat", Expr::concat([inlet.last.clone(), index, tail, inlet.data.clone()]));
        logic.process("The beat on its way to a lane: tlast, its last piece and that piece's tkeep, and tdata.");
        Self { word, widths: [1, index_bits, lane_width, inlet.data.bits()] }
    }
}

pub struct Queue {
    /// To be driven by a register.
    pub write: Expr,
    pub has_room: Expr,
    pub is_free: Expr,
    /// The lane has taken all that was written.
    pub is_empty: Expr,
}

impl Queue {
    pub fn new(logic: &mut Logic, lane: &Unit, beat: &Beat, beats: u32) -> Self {
        let depth_bits = beats.ilog2();
        let name = |part: &str| format!("{}_{part}", lane.name);
        let [write, has_beat, unused, taken] = ["write", "has_beat", "fifo_room", "beat_taken"]
            .map(|it| logic.signal(&name(it), 0, ""));
        let oldest = logic.register(&name("beat"), beat.word.ty);
        let [last, last_piece, tail, data] = split(&oldest, beat.widths);
        let [tdata, tkeep, tlast, tvalid, tready] = ["tdata", "tkeep", "tlast", "tvalid", "tready"]
            .map(|it| lane.port(&format!("s_axis_{it}")));
        let pieces = data.bits() / tdata.bits();
        let piece =
            logic.signal(&name("piece"), last_piece.bits(), "of the oldest beat, the next to go");
        let is_final =
            logic.wire(&name("is_final"), same(&piece, &last_piece) | Expr::flag(pieces == 1));
        let moves = logic.wire(&name("moves"), tready | !tvalid);
        logic.instance(Instance {
            primitive: "fifo",
            label: name("queue"),
            generics: vec![("WIDTH", oldest.bits()), ("DEPTH_BITS", depth_bits), ("SLACK", 0)],
            inputs: vec![
                ("write", write.clone()),
                ("write_data", beat.word.clone()),
                ("out_ready", &moves & &is_final),
            ],
            outputs: vec![
                ("room", id(&unused)),
                ("out_valid", id(&has_beat)),
                ("out_data", id(&oldest)),
            ],
        });

        let level = logic.signal(&name("level"), depth_bits + 1, "the beats in the queue");
        let is_at_most = |most: u64| less(&level, &Expr::word(level.bits(), most + 1));
        let has_room =
            logic.delayed(&name("has_room"), is_at_most(u64::from(beats) - 1 - UNSEEN_BEATS));
        let is_free = logic.delayed(&name("is_free"), is_at_most(MOST_WHEN_FREE));
        logic.rules([
            when(
                &moves,
                [
                    set(tvalid, &has_beat),
                    set(tdata, select(&data, &piece, tdata.bits())),
                    set(tkeep, pick(&is_final, &tail, Expr::word(tail.bits(), u64::MAX))),
                    set(tlast, last.bit(0) & &is_final),
                    when(&has_beat, [set(&piece, pick(&is_final, 0, plus(&piece, 1)))]),
                ],
            ),
            set(&taken, &has_beat & moves & is_final),
            when(&write & !&taken, [set(&level, plus(&level, 1))]),
            when(&taken & !&write, [set(&level, minus(&level, 1))]),
        ]);
        logic.reset_to_zero(&[tvalid, &piece, &taken, &level, &has_room, &is_free]);
        logic.process(&format!("The queue of {}.", lane.name));
        Self { is_empty: level.equals(0) & !tvalid & !&write, write, has_room, is_free }
    }
}
