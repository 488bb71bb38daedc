//! The stream engine for nondeterministic automata: a search for many patterns, a beat every clock.
//!
//! The byte classes are decoded once. `states` follows the automaton at a byte a clock, and `wide`
//! at more. `verdict` gathers the marks of a frame. `stages` places the registers between them all.

mod budget;
mod cycles;
mod packer;
mod stages;
pub mod states;
mod verdict;
mod wide;

use std::collections::HashMap;

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::nfa::Nfa;
use pegmatite_compiler::outcome::Limits;

use crate::design::{Design, Flows};
use crate::inlet::{Inlet, Shape};
use crate::netlist::logic::Logic;
use crate::netlist::{Expr, Module};
use crate::outlet::Outlet;
use crate::stream::{class_name, gated, membership};
use crate::timed::{Pipelined, Timed};
pub use budget::TooLarge;
use stages::{Control, Stages};
use states::States;
use wide::Tracks;

/// The flip-flops that a bit may depend on: two levels of LUTs at one byte a clock, and up to three
/// on a wide bus, where each stage costs many registers.
const NARROW_REACH: u32 = 8;
const WIDE_REACH: u32 = 12;

const LEGEND: &str = "Names: pN_i is the state after position i of pattern N, and X_sK is X in \
    stage K. X_before is what earlier beats of the frame left of X.";
const WIDE_LEGEND: &str = "Lanes: a state has a bit for each. A loop joins its lanes in pairs: over \
    each of K spans, X_entered_ofK says that X is reached from outside, and X_to_Y_ofK that X leads to Y.";

struct Beat {
    data: Timed,
    keep: Timed,
    is_last: Timed,
}

/// What a search is to find.
pub struct Search<'a> {
    /// Its marks are the patterns' numbers.
    pub nfa: &'a Nfa<ByteSet>,
    pub patterns: u32,
    pub values: Vec<String>,
    pub limits: Limits,
}

/// The core, and its pace in words.
pub fn build(search: Search, name: &str, shape: Shape) -> Result<(Design, String), TooLarge> {
    let Search { nfa, patterns, values, limits } = search;
    let mut logic = Logic::new(Module::new(name));
    let inlet = Inlet::declare(&mut logic, shape);
    let room =
        logic.signal("room", 0, "the result buffer can take all that is under way, and one more");
    let (control, mut beat) = intake(&mut logic, &inlet, &room, shape);
    let mut stages =
        Stages::new(logic, control, if shape.width == 1 { NARROW_REACH } else { WIDE_REACH });
    stages.reset_copies(&beat.is_last);
    if shape.flows.is_some() && shape.width > 1 {
        beat = packer::pack(&mut stages, &beat);
    }

    stages.note(beat.data.stage + 1, "the lanes that hold a byte of each class");
    let classes = classes(&mut stages, nfa, &beat);
    let (tracks, chained) = match shape.width {
        1 => (narrow_tracks(&mut stages, nfa, &classes), 1),
        width => wide::tracks(&mut stages, nfa, &classes, width)?,
    };
    let fields = verdict::fields(&mut stages, nfa, &tracks, &beat, patterns, limits.max_frame);
    let slack = fields.iter().map(|it| it.stage + 1).max().unwrap_or(1);
    let mut words: Vec<Expr> = fields.iter().map(|it| stages.at(it, slack)).collect();
    stages.note(slack, "the fields of the result");
    if shape.width > 1 {
        stages.budget.check()?;
    }
    let write = stages.at(&beat.is_last, slack);
    let flow = stages.control.flow.clone().map(|(flow, _)| stages.at(&flow, slack));
    let (mut logic, state_bits) = stages.finish();

    let head = words.split_off(words.len() - 2);
    words.push(Expr::word(1, 0));
    let outlet = Outlet { port: "result", write, slack, flow, last: None };
    let has_room = outlet.results(&mut logic, words, head[0].clone(), head[1].clone());
    logic.drive(&room, has_room);
    logic.section("The result.");

    let pace = pace(shape, slack + 2, chained);
    logic.module.header = vec![format!("Size: {}.", nfa.summary()), format!("Pace: {pace}.")];
    logic.module.header.extend(
        [LEGEND].into_iter().chain((shape.width > 1).then_some(WIDE_LEGEND)).map(String::from),
    );
    let flows = shape.flows.map(|count| Flows { count, state_bits, stack_bits: 0 });
    Ok((
        Design {
            values,
            flows,
            takes_whole_beats: true,
            ..Design::new(logic.module, "stream", limits)
        },
        pace,
    ))
}

fn pace(shape: Shape, latency: u32, chained: u32) -> String {
    let beat = if shape.width == 1 { "a byte".into() } else { format!("{} bytes", shape.width) };
    let gaps = match shape.flows {
        Some(_) => "two clocks more for a change of flow and one for a stream's end",
        None => "no gap between frames",
    };
    let slow = match chained {
        1 => String::new(),
        _ => {
            format!("; a large loop chains {chained} steps in a clock, which lowers the clock rate")
        }
    };
    format!("{beat} every clock, with {gaps}, and answers after {latency} clocks{slow}")
}

fn intake(logic: &mut Logic, inlet: &Inlet, room: &Expr, shape: Shape) -> (Control, Beat) {
    // All of these count as deep logic, so that nothing but the classes is built on the ports.
    let timed = |name, value| Timed::logic(name, value, 0, WIDE_REACH);
    let wire = |logic: &mut Logic, name, value| timed(name, logic.wire(name, value));
    if shape.flows.is_none() {
        logic.drive_id(inlet.ready, room.clone());
        let step = wire(logic, "step", &inlet.valid & room);
        let [restart, is_last] =
            ["restart", "last"].map(|it| wire(logic, it, &step.expr & &inlet.last));
        logic.section("Input.");
        let (data, keep) = (timed("data", inlet.data.clone()), timed("keep", inlet.keep.clone()));
        return (Control { step, restart, flow: None }, Beat { data, keep, is_last });
    }
    let turn = inlet.gate(logic, room);
    let flow = turn.flow.expect("the bus has flows");
    let is_last = wire(logic, "last", room & &turn.is_end);
    let control = Control {
        step: wire(logic, "step", room & (&turn.is_beat | &turn.is_end)),
        restart: wire(logic, "restart", room & (&turn.is_end | flow.is_fresh)),
        flow: Some((timed("flow", flow.number), wire(logic, "swap", room & flow.is_swap))),
    };
    let data = wire(logic, "data", turn.data);
    let keep = wire(logic, "keep", gated(turn.is_beat, turn.keep));
    logic.section("The turn that goes in.");
    (control, Beat { data, keep, is_last })
}

/// For each class, the lanes that hold one of its bytes.
fn classes(stages: &mut Stages, nfa: &Nfa<ByteSet>, beat: &Beat) -> HashMap<ByteSet, Timed> {
    let Beat { data, keep, .. } = beat;
    let mut classes = HashMap::new();
    for (_, &class) in nfa.states() {
        classes.entry(class).or_insert_with(|| {
            let lanes = (0..keep.bits()).rev();
            let members = lanes.map(|lane| membership(class, &data.expr.slice(8 * lane, 8)));
            let members = Expr::concat(members) & &keep.expr;
            let members = Timed::logic(&class_name(class), members, data.stage, WIDE_REACH);
            stages.moved(&members, data.stage + 1)
        });
    }
    classes
}

fn narrow_tracks(
    stages: &mut Stages,
    nfa: &Nfa<ByteSet>,
    classes: &HashMap<ByteSet, Timed>,
) -> Tracks {
    let states = States::new(&mut stages.logic, nfa, |class| classes[class].expr.bit(0));
    stages.logic.section("The transitions, which are taken in stage 1.");
    let reads_start =
        !nfa.successors(nfa.start).is_empty() || !nfa.graph[nfa.start].final_marks.is_empty();
    stages.note(1, "the states");
    // The first register tells the start of a frame.
    for (register, next) in states.registers.iter().skip((!reads_start).into()) {
        stages.carry(1, register, next.clone());
    }
    let track = |id| {
        let track = Expr::concat([states.next(id), states.now(id)]);
        (id, Timed::logic(&nfa.graph[id].name, track, 1, 1 + nfa.predecessors(id).len() as u32))
    };
    nfa.graph.node_indices().map(track).collect()
}
