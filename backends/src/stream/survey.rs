//! On a wide bus, before anything else: marks the lanes at which a run would have to stop, and
//! queues the beats. It never stalls; the queue stops the input by credit.

use indexmap::IndexMap;
use pegmatite_compiler::byte_set::ByteSet;

use super::literals::ending_lanes;
use super::{class_name, gated, membership};
use crate::inlet::{FlowTurn, Inlet, kept_lanes};
use crate::netlist::logic::{Logic, any_bit, id, set, when};
use crate::netlist::{Expr, Instance, Type};

/// A longer prefix of a string would rule out hardly any more lanes.
const LONGEST_LOOK: usize = 32;
/// Three stages, and a beat that waits for the next.
const QUEUE_SLACK: u32 = 4;

/// The oldest turn in the queue.
pub struct Surveyed {
    pub is_valid: Expr,
    pub is_end: Expr,
    pub flow: Option<FlowTurn>,
    pub data: Expr,
    /// All zero unless the turn is a beat.
    pub keep: Expr,
    pub count: Expr,
    /// For each set of strings, the lanes at which one may start, and whether there is any.
    pub stops: Vec<(Expr, Expr)>,
    /// For each literal, the lanes at which it ends.
    pub literals: Vec<Expr>,
}

/// `take` moves the queue on.
pub fn survey(
    logic: &mut Logic,
    inlet: &Inlet,
    stops: &[&Vec<Vec<ByteSet>>],
    literals: &[&[ByteSet]],
    take: &Expr,
) -> Surveyed {
    let width = inlet.keep.bits();
    let room = logic.signal("queue_room", 0, "");
    let turn = inlet.gate(logic, &room);
    let longest = LONGEST_LOOK.min(width as usize + 1);
    let cut = |string: &'_ Vec<ByteSet>| string[..string.len().min(longest)].to_vec();
    let stops: Vec<Vec<_>> =
        stops.iter().map(|strings| strings.iter().map(cut).collect()).collect();
    let looks_ahead = stops.iter().flatten().any(|string| string.len() > 1);

    let keep = logic.wire("turn_keep", gated(turn.is_beat, turn.keep));
    let flow = turn.flow.iter().flat_map(|it| [&it.number, &it.is_swap, &it.is_fresh]);
    let whole = Expr::concat(flow.chain([&turn.is_end, &keep, &turn.data]).cloned());
    let first = logic.delayed("new_turn", whole);
    let has_first = logic.signal("has_new_turn", 0, "");
    let first_is_open = logic.delayed("new_is_open", turn.is_open & Expr::flag(looks_ahead));
    let mut classes = IndexMap::new();
    let checked = literals.iter().copied().flatten().filter(|&&class| class != ByteSet::ALL);
    for &class in stops.iter().flatten().flatten().chain(checked) {
        classes.entry(class).or_insert_with(|| {
            let lanes =
                (0..width).rev().map(|lane| membership(class, &turn.data.slice(8 * lane, 8)));
            logic.delayed(&format!("new_{}", class_name(class)), Expr::concat(lanes) | !&keep)
        });
    }
    logic.rules([set(&has_first, &room & turn.is_any)]);
    logic.reset_to_zero(&[&has_first]);
    logic.process("Survey 1: each lane's classes. A lane without a byte is in them all.");

    let lanes_in = |class| classes.get(&class).cloned().unwrap_or(Expr::word(width, u64::MAX));
    let endings = literals.iter().enumerate().map(|(number, literal)| {
        ending_lanes(logic, &format!("literal{number}"), literal, &lanes_in, &has_first)
    });
    let first = Staged { turn: Expr::concat(endings.chain([first])), is_valid: has_first };
    if !literals.is_empty() {
        logic.process("Survey: the lanes at which a literal ends.");
    }
    let (Staged { turn: third, is_valid: has_third }, marks) = match stops.is_empty() {
        true => (first, vec![]),
        false => mark(logic, first, &first_is_open, &classes, &stops, width),
    };
    let count = kept_lanes(&third.slice(8 * width, width));
    let summaries = marks.iter().flat_map(|it| [it.clone(), any_bit(it)]);
    let entry = Expr::concat(summaries.chain([count.clone(), third]));
    let (oldest, is_valid) =
        (logic.signal("queued", entry.bits(), ""), logic.signal("has_queued", 0, ""));
    logic.instance(Instance {
        primitive: "fifo",
        label: "beat_queue".into(),
        generics: vec![("WIDTH", entry.bits()), ("DEPTH_BITS", 4), ("SLACK", QUEUE_SLACK)],
        inputs: vec![("write", has_third), ("write_data", entry), ("out_ready", take.clone())],
        outputs: vec![("room", id(&room)), ("out_valid", id(&is_valid)), ("out_data", id(&oldest))],
    });
    logic.section("The queue of beats.");

    let mut low = oldest.bits();
    let mut next = |ty: Type| {
        low -= ty.bits();
        if ty == Type::Bit { oldest.bit(low) } else { oldest.slice(low, ty.bits()) }
    };
    Surveyed {
        stops: marks.iter().map(|it| (next(it.ty), next(Type::Bit))).collect(),
        count: next(count.ty),
        literals: literals.iter().map(|_| next(keep.ty)).collect(),
        flow: turn.flow.map(|it| FlowTurn {
            number: next(it.number.ty),
            is_swap: &is_valid & next(Type::Bit),
            is_fresh: &is_valid & next(Type::Bit),
        }),
        is_end: &is_valid & next(Type::Bit),
        keep: gated(is_valid.clone(), next(keep.ty)),
        data: next(turn.data.ty),
        is_valid,
    }
}

/// A turn in one stage of the survey.
struct Staged {
    turn: Expr,
    is_valid: Expr,
}

/// Finds the lanes at which each set of strings may start, which takes two more stages.
fn mark(
    logic: &mut Logic,
    Staged { turn: first, is_valid: has_first }: Staged,
    first_is_open: &Expr,
    classes: &IndexMap<ByteSet, Expr>,
    stops: &[Vec<Vec<ByteSet>>],
    width: u32,
) -> (Staged, Vec<Expr>) {
    let [has_second, has_third] =
        ["has_held_turn", "has_marked_turn"].map(|it| logic.signal(it, 0, ""));
    let mut hold = |name: &str, value: &Expr| {
        let held = logic.register(name, value.ty);
        logic.rules([when(&has_first, [set(&held, value)])]);
        held
    };
    let (second, is_open) = (hold("held_turn", &first), hold("held_is_open", first_is_open));
    let mut windows = IndexMap::new();
    for (&class, ahead) in
        classes.iter().filter(|it| stops.iter().flatten().any(|s| s.contains(it.0)))
    {
        let held = hold(&format!("held_{}", class_name(class)), ahead);
        let ahead = Expr::mux(is_open.clone(), ahead.clone(), Expr::word(width, u64::MAX));
        windows.insert(class, Expr::concat([ahead, held]));
    }
    logic.rules([set(&has_second, &has_first | (&has_second & &is_open))]);
    logic.reset_to_zero(&[&has_second]);
    logic.process(
        "Survey 2: a beat waits for the next of its frame, so that a string may run on into it.",
    );

    let kept = second.slice(8 * width, width);
    let mut marks = Vec::new();
    for (index, strings) in stops.iter().enumerate() {
        let starts = strings.iter().fold(Expr::word(width, 0), |any, string| {
            let bytes =
                (0..).zip(string).map(|(offset, class)| windows[class].slice(offset, width));
            any | bytes.fold(kept.clone(), |all, byte| all & byte)
        });
        marks.push(logic.delayed(&format!("marked_stops{index}"), starts));
    }
    let third = logic.delayed("marked_turn", second);
    logic.rules([set(&has_third, has_second & (has_first | !is_open))]);
    logic.reset_to_zero(&[&has_third]);
    logic.process("Survey 3: the lanes at which a run stops.");
    (Staged { turn: third, is_valid: has_third }, marks)
}
