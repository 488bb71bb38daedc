//! The classifier engine: a decision graph as a pipeline that takes a beat every clock.
//!
//! Fields are taken from the beats, all tests and clauses are decided side by side, and the verdict
//! is read at the stage that the frame's last beat has then reached.

mod arithmetic;
mod beats;
mod choice;
mod fields;
mod lookback;
mod paths;
mod pipeline;
mod values;

use std::collections::HashMap;

use indexmap::IndexSet;
use pegmatite_compiler::decision::value::{Load, Value, ValueId};
use pegmatite_compiler::decision::{Decision, Test};
use pegmatite_compiler::outcome::Limits;

use crate::design::Design;
use crate::netlist::logic::{Logic, set};
use crate::netlist::{Expr, Module, Type};
use crate::outlet::Outlet;
use crate::timed::{Pipelined, Timed};
use beats::Beats;
use lookback::Offsets;
use pipeline::{MOST_REGISTERS, Pipeline};

/// A field that may lie further back than so many bytes is read from a RAM, and not from registers.
const LONGEST_WINDOW: u32 = 64;

#[derive(Debug, thiserror::Error)]
#[error("this classifier needs more than {MOST_REGISTERS} registers; split it, or divide less")]
pub struct TooLarge;

/// A stream of frames. It is only watched.
pub struct Input {
    pub data: Expr,
    pub keep: Expr,
    pub last: Expr,
    /// A beat passes in this clock.
    pub taken: Expr,
}

/// The result of each frame, `latency` clocks after its last beat. All come from registers.
pub struct Decided {
    pub valid: Expr,
    pub status: Expr,
    pub handler: Expr,
    pub arguments: Vec<Expr>,
    pub latency: u32,
}

struct Engine<'a> {
    decision: &'a Decision,
    offsets: Offsets<'a>,
    pipeline: Pipeline,
    beats: Beats,
    values: HashMap<ValueId, Timed>,
    tests: HashMap<Test, Timed>,
    /// Each sum of a value and a constant that names a byte.
    positions: HashMap<(ValueId, u32), Timed>,
    sources: Vec<IndexSet<ValueId>>,
}

/// What a core keeps of the bytes that have passed, apart from its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Memory {
    /// So many of the latest, in registers.
    Window(u32),
    /// So many of the frame's first, in a RAM.
    Buffer(u32),
}

pub fn memory(decision: &Decision, max_frame: u32) -> Memory {
    let offsets = Offsets { values: &decision.values, max_frame };
    let needs = decision.live_values().into_iter().filter_map(|id| {
        let Value::Load(Load { base: Some(base), at, size }) = decision.values[id] else {
            return None;
        };
        let end = at.checked_add(size).filter(|&end| end <= max_frame)?;
        Some(match offsets.lookback(base, end - 1) {
            back @ ..=LONGEST_WINDOW => Memory::Window(back),
            _ => Memory::Buffer(decision.values.bounds(base).1.saturating_add(end).min(max_frame)),
        })
    });
    needs.max().unwrap_or(Memory::Window(0))
}

/// Adds the pipeline to `logic`. It has no ports, and never stalls.
pub fn classify(
    logic: Logic,
    decision: &Decision,
    input: &Input,
    max_frame: u32,
) -> Result<(Logic, Decided), TooLarge> {
    let mut pipeline = Pipeline::new(logic);
    let beats = Beats::new(&mut pipeline, input, max_frame);
    pipeline.logic.process("Count the beats of each frame.");
    let mut engine = Engine {
        decision,
        offsets: Offsets { values: &decision.values, max_frame },
        pipeline,
        beats,
        values: HashMap::new(),
        tests: HashMap::new(),
        positions: HashMap::new(),
        sources: choice::sources(decision),
    };
    engine.make_values();
    engine.make_tests();
    let fields = engine.choose();

    let mut pipeline = engine.pipeline;
    let latency = fields.iter().map(Timed::settled).fold(1, u32::max);
    let mut fields: Vec<Expr> =
        fields.iter().map(|field| pipeline.moved(field, latency).expr).collect();
    if pipeline.is_too_large() {
        return Err(TooLarge);
    }
    let mut logic = pipeline.logic;
    let ended = logic.signal("ended", latency, "bit n: a frame's last beat is at stage n + 1");
    logic.rules([set(&ended, Expr::concat([ended.clone(), &input.taken & &input.last]))]);
    logic.reset_to_zero(&[&ended]);
    logic.process("The verdict counts once the frame's last beat has come this far.");
    let (arguments, handler, status) = (fields.split_off(2), fields.remove(1), fields.remove(0));
    Ok((logic, Decided { valid: ended.bit(latency - 1), status, handler, arguments, latency }))
}

/// The names of the result's values.
pub fn argument_names(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("arg{index}")).collect()
}

/// A core with the usual ports, for a bus of `width` bytes.
pub fn build(
    decision: &Decision,
    name: &str,
    width: u32,
    limits: Limits,
) -> Result<Design, TooLarge> {
    let mut logic = Logic::new(Module::new(name));
    let [data, keep, last, valid] = [
        ("data", Type::Word(8 * width)),
        ("keep", Type::Word(width)),
        ("last", Type::Bit),
        ("valid", Type::Bit),
    ]
    .map(|(name, ty)| logic.input(&format!("s_axis_t{name}"), ty));
    let room = logic.signal("room", 0, "the result buffer can take all that is in the pipeline");
    logic.output("s_axis_tready", room.clone());
    let taken = logic.wire("taken", valid & &room);
    let (mut logic, decided) =
        classify(logic, decision, &Input { data, keep, last, taken }, limits.max_frame)?;
    result_port(&mut logic, &decided, &room);
    logic.module.header = vec![
        format!(
            "Pace: a beat every clock. A result is offered {} clocks after its frame's last beat.",
            decided.latency + 2
        ),
        "A name that ends in _sN tells of the beat that came in N clocks ago.".into(),
    ];
    Ok(Design {
        values: argument_names(decision.arguments),
        handlers: decision.handlers.clone(),
        takes_whole_beats: true,
        ..Design::new(logic.module, "classifier", limits)
    })
}

fn result_port(logic: &mut Logic, decided: &Decided, room: &Expr) {
    // A classifier gives no length.
    let words = decided.arguments.iter().rev().cloned().chain([Expr::word(32, 0)]).collect();
    let (write, slack) = (decided.valid.clone(), decided.latency);
    let outlet = Outlet { port: "result", write, slack, flow: None, last: None };
    let has_room = outlet.results(logic, words, decided.handler.clone(), decided.status.clone());
    logic.drive(room, has_room);
    logic.section("Results wait here. The input stops while those on their way might not fit.");
}
