//! The stream engine: an automaton as a pipeline that takes a byte a clock and keeps no frame.
//!
//! 1. `intake` registers each byte with its position, and `classes` decodes it.
//! 2. `control` moves a one-hot state, and `storage` updates the registers and the stack.
//! 3. `results` and `events` write into small FIFOs.
//!
//! No stall runs back through the stages: the FIFOs stop the input by credit.

mod classes;
mod control;
mod events;
mod intake;
mod results;
mod select;
mod storage;
mod values;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::analysis::Liveness;
use pegmatite_compiler::automaton::{Automaton, Input, Place, StateId, SymbolId, Value};

pub(crate) use classes::{class_name, membership};
pub(crate) use select::gated;

use crate::design::Design;
use crate::netlist::{Expr, Item, Module, SignalId, Statement, Type};
use crate::outlet::Outlet;

/// The clocks from a FIFO's last `room` to the last write that it allows.
const FIFO_SLACK: u32 = 3;

/// The signals that one stage hands to another.
struct Pipeline {
    /// The output FIFOs can take all that is under way, and one input more.
    room: SignalId,
    /// The automaton takes a transition in this clock.
    step: SignalId,
    byte: SignalId,
    position: SignalId,
    next_position: SignalId,
    /// The automaton starts afresh after this clock.
    restart: SignalId,
    /// The clock after a frame's last step.
    ended: SignalId,
    /// Only where the end of a frame takes a clock of its own.
    stepped: Option<Stepped>,
}

#[derive(Clone, Copy)]
struct Stepped {
    at_end: SignalId,
    stall: SignalId,
}

struct Engine<'a> {
    automaton: &'a Automaton,
    liveness: Liveness,
    module: Module,
    pipeline: Pipeline,
    states: BTreeMap<StateId, SignalId>,
    places: BTreeMap<Place, SignalId>,
    /// For each symbol, whether it is on top of the stack.
    tops: BTreeMap<SymbolId, SignalId>,
    /// Whether the stack has overflowed in this frame.
    overflow: Expr,
    classes: IndexMap<Input, SignalId>,
    /// Adders and multipliers, each built once.
    arithmetic: IndexMap<Value, (SignalId, Expr)>,
}

pub fn build(automaton: &Automaton, name: &str) -> Design {
    let mut module = Module::new(name);
    module.header = describe(automaton);
    let bus = intake::Bus::declare(&mut module);
    let pipeline = Pipeline::declare(&mut module, automaton);
    let (states, places, tops, classes, arithmetic) = Default::default();
    let (liveness, overflow) = (Liveness::new(automaton), Expr::flag(false));
    let mut engine = Engine {
        automaton,
        liveness,
        module,
        pipeline,
        states,
        places,
        tops,
        overflow,
        classes,
        arithmetic,
    };

    engine.declare_classes();
    engine.declare_states();
    let stack = engine.declare_storage();
    let next_states = engine.control();
    engine.registers();
    let overflowed = engine.stack(stack);
    let mut room = engine.results(&next_states, overflowed);
    if !automaton.captures.is_empty() {
        room = room & engine.events();
    }
    engine.module.section("Credit for the input.", vec![Item::Assign(engine.pipeline.room, room)]);

    // These serve all of the above, so they are built last, and then moved to the front.
    let later = engine.module.sections.len();
    engine.intake(&bus);
    engine.shared_arithmetic();
    engine.module.sections.rotate_left(later);

    let (values, captures) = (automaton.values.clone(), automaton.captures.clone());
    Design { values, captures, ..Design::new(engine.module, "stream", automaton.limits) }
}

/// Events share their port with the end of each frame, so they too need it to have its own clock.
fn is_stepped(automaton: &Automaton) -> bool {
    automaton.stalls() || !automaton.captures.is_empty()
}

/// How many clocks a frame takes, in words.
pub fn pace(automaton: &Automaton) -> &'static str {
    match (is_stepped(automaton), automaton.stalls()) {
        (false, _) => "a byte every clock, with no gap between frames",
        (true, false) => "a byte every clock, and one clock more for each frame",
        (true, true) => {
            "a byte a clock, and one more for a frame's end or a second return or capture at one byte"
        }
    }
}

fn describe(automaton: &Automaton) -> Vec<String> {
    vec![format!("Size: {}.", automaton.summary()), format!("Pace: {}.", pace(automaton))]
}

impl Pipeline {
    fn declare(module: &mut Module, automaton: &Automaton) -> Self {
        let bits = automaton.position_bits();
        let mut flag = |name, comment| module.declare(name, Type::Bit, comment);
        Self {
            room: flag("room", "the output buffers can take one input more"),
            step: flag("step", "the automaton takes a transition"),
            restart: flag("restart", "the automaton starts afresh"),
            ended: flag("ended", "a frame's last step was in the clock before"),
            stepped: is_stepped(automaton).then(|| Stepped {
                at_end: flag("at_end", "the input is the end of the frame, not a byte"),
                stall: flag("stall", "the transition leaves its input to the next"),
            }),
            byte: module.declare("data", Type::Word(8), "the byte being read"),
            position: module.declare("position", Type::Word(bits), "the bytes before it"),
            next_position: module.declare("next_position", Type::Word(bits + 1), "and with it"),
        }
    }
}

impl Engine<'_> {
    fn read(&self, signal: SignalId) -> Expr {
        self.module.read(signal)
    }

    /// Names `value` as a wire, whose driver joins `items`.
    fn wire(&mut self, items: &mut Vec<Item>, name: &str, comment: &str, value: Expr) -> Expr {
        let signal = self.module.declare(name, value.ty, comment);
        items.push(Item::Assign(signal, value));
        self.read(signal)
    }

    /// `value` a clock later, from a register whose assignment joins `body`.
    fn delayed(
        &mut self,
        body: &mut Vec<Statement>,
        name: &str,
        comment: &str,
        value: Expr,
    ) -> Expr {
        if value.as_constant().is_some() {
            return value;
        }
        let signal = self.module.declare(name, value.ty, comment);
        body.push(Statement::Assign(signal, value));
        self.read(signal)
    }

    /// Sends `fields` out of the stream port `port`. Returns its `room`, and the fields as they leave.
    fn buffer<const N: usize>(
        &mut self,
        items: &mut Vec<Item>,
        port: &str,
        write: Expr,
        fields: [Vec<Expr>; N],
    ) -> (Expr, [Vec<Expr>; N]) {
        Outlet { port, write, slack: FIFO_SLACK, flow: None }.buffer(
            &mut self.module,
            items,
            fields,
        )
    }
}
