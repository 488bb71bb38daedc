//! The stream engine: an automaton as a pipeline that takes a byte a clock and keeps no frame.
//!
//! 1. `intake` registers each byte with its position, and `classes` decodes it.
//! 2. `control` moves a one-hot state, and `storage` updates the registers and the stack.
//! 3. `results` or `messages`, and `events`, write into small FIFOs.
//!
//! No stall runs back through the stages: the FIFOs stop the input by credit. On a wide bus `survey`
//! and `feeder` come first, and leap over runs. With `flows`, stage 2 is swapped with a RAM.

mod classes;
mod control;
mod cursor;
mod events;
mod feeder;
mod flows;
mod intake;
mod literals;
mod messages;
mod results;
mod select;
mod storage;
mod survey;
mod values;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::analysis::Liveness;
use pegmatite_compiler::automaton::{Automaton, Input, Place, StateId, SymbolId, Value};
use pegmatite_compiler::byte_set::ByteSet;

pub(crate) use classes::{class_name, membership};
pub(crate) use select::gated;

use crate::design::{Design, Flows};
use crate::inlet::{Inlet, Shape};
use crate::netlist::logic::Logic;
use crate::netlist::{Expr, Item, Module, SignalId, Statement, Type};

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
    /// The frame has passed the length limit, or the message passes it in this clock.
    too_long: SignalId,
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
    shape: Shape,
    logic: Logic,
    flows: Option<flows::Flows>,
    /// What each flow keeps, apart from its stack.
    flow_bits: u32,
    pipeline: Pipeline,
    states: BTreeMap<StateId, SignalId>,
    places: BTreeMap<Place, SignalId>,
    /// For each symbol, whether it is on top of the stack.
    tops: BTreeMap<SymbolId, SignalId>,
    /// Whether the stack has overflowed in this frame.
    overflow: Expr,
    classes: IndexMap<Input, SignalId>,
    /// For each literal, whether the byte being read ends it.
    literals: IndexMap<&'a [ByteSet], Expr>,
    /// Adders and multipliers, each built once.
    arithmetic: IndexMap<Value, (SignalId, Expr)>,
}

pub fn build(automaton: &Automaton, name: &str, shape: Shape) -> Design {
    assert!(
        shape.leaps_at_once() || !automaton.is_wide,
        "this automaton needs a wide bus without flows"
    );
    let mut logic = Logic::new(Module::new(name));
    logic.module.header = vec![
        format!("Size: {}.", automaton.summary()),
        format!("Pace: {}.", pace(automaton, shape)),
    ];
    let inlet = Inlet::declare(&mut logic, shape);
    let pipeline = Pipeline::declare(&mut logic.module, automaton, shape);
    let flows = inlet.flow_bits().map(|bits| flows::Flows::declare(&mut logic, bits));
    let (states, places, tops, classes, literals, arithmetic) = Default::default();
    let (liveness, overflow) = (Liveness::new(automaton), Expr::flag(false));
    let mut engine = Engine {
        automaton,
        liveness,
        shape,
        logic,
        flows,
        flow_bits: 0,
        pipeline,
        states,
        places,
        tops,
        overflow,
        classes,
        literals,
        arithmetic,
    };

    engine.declare_classes();
    engine.declare_states();
    let stack = engine.declare_storage();
    engine.flow_memory(stack.as_ref().map(|it| (it.top, it.overflow)));
    let next_states = engine.control();
    engine.registers();
    let overflowed = engine.stack(stack);
    let mut room = match automaton.cuts_messages {
        true => engine.messages(),
        false => engine.results(&next_states, overflowed),
    };
    if !automaton.captures.is_empty() {
        room = room & engine.events();
    }
    engine
        .logic
        .module
        .section("Credit for the input.", vec![Item::Assign(engine.pipeline.room, room)]);

    // These serve all of the above, so they are built last, and then moved to the front.
    let later = engine.logic.module.sections.len();
    engine.intake(&inlet);
    engine.shared_arithmetic();
    engine.logic.module.sections.rotate_left(later);
    engine.load_flows();

    let flows = shape.flows.zip(engine.flows).map(|(count, it)| Flows {
        count,
        state_bits: engine.flow_bits,
        stack_bits: it.stack_bits,
    });
    Design {
        values: automaton.values.clone(),
        captures: automaton.captures.clone(),
        cuts_messages: automaton.cuts_messages,
        flows,
        ..Design::new(engine.logic.module, "stream", automaton.limits)
    }
}

/// Whether the end of a frame has a clock of its own. Events share their port with it, and a wide
/// or shared bus cannot tell it along with a byte.
fn is_stepped(automaton: &Automaton, shape: Shape) -> bool {
    automaton.stalls()
        || !automaton.captures.is_empty()
        || automaton.cuts_messages
        || shape.width > 1
        || shape.flows.is_some()
}

/// How many clocks a frame takes, in words.
pub fn pace(automaton: &Automaton, shape: Shape) -> String {
    let unit = if shape.flows.is_some() { "stream" } else { "frame" };
    let mut pace = match (is_stepped(automaton, shape), automaton.stalls(), automaton.cuts_messages)
    {
        (false, ..) => "a byte every clock, with no gap between frames".into(),
        (true, false, _) => format!("a byte every clock, and one clock more for each {unit}"),
        (true, true, false) => {
            format!(
                "a byte a clock, and one more for a {unit}'s end or a second return or capture at one byte"
            )
        }
        (true, true, true) => {
            format!(
                "a byte a clock, and one more for a {unit}'s end or a step that waits for a register"
            )
        }
    };
    if shape.width > 1 && automaton.graph.node_weights().any(|state| state.run.is_some()) {
        pace += &format!("; {} bytes a clock in a long search, jump or run", shape.width);
    }
    if shape.flows.is_some() {
        pace += "; two clocks for a change of flow";
    }
    pace
}

impl Pipeline {
    fn declare(module: &mut Module, automaton: &Automaton, shape: Shape) -> Self {
        // A leap may carry the position a whole beat past the limit.
        let bits = match shape.width {
            1 => automaton.position_bits(),
            width => automaton.position_bits().max(width.ilog2() + 2) + 1,
        };
        let mut flag = |name, comment| module.declare(name, Type::Bit, comment);
        Self {
            room: flag("room", "the output buffers can take one input more"),
            step: flag("step", "the automaton takes a transition"),
            restart: flag("restart", "the automaton starts afresh"),
            ended: flag("ended", "a frame's last step was in the clock before"),
            too_long: flag("too_long", "the length limit has been passed"),
            stepped: is_stepped(automaton, shape).then(|| Stepped {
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
        self.logic.module.read(signal)
    }

    /// Names `value` as a wire, whose driver joins `items`.
    fn wire(&mut self, items: &mut Vec<Item>, name: &str, comment: &str, value: Expr) -> Expr {
        let signal = self.logic.module.declare(name, value.ty, comment);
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
        let signal = self.logic.module.declare(name, value.ty, comment);
        body.push(Statement::Assign(signal, value));
        self.read(signal)
    }

    /// Whether any state is active. With none, the frame is lost.
    fn is_alive(&self) -> Expr {
        Expr::any(self.states.values().map(|&state| self.read(state)))
    }

    fn flow(&self) -> Option<Expr> {
        self.flows.as_ref().map(|it| it.swap.resident.clone())
    }
}
