//! The automaton IR: a deterministic machine with registers and a stack that reads a frame once,
//! left to right. It is a multigraph whose edges are what the hardware does in one clock, so that
//! a pass that improves it improves every source language and every target.
//!
//! The guards that leave one state exclude each other. Where none holds, the frame is rejected.

pub mod analysis;
mod display;
mod guard;
mod interpret;
pub(crate) mod oracle;
pub mod passes;
mod value;

use std::collections::BTreeMap;

use petgraph::stable_graph::{EdgeIndex, NodeIndex, StableDiGraph};
use petgraph::visit::{EdgeRef, IntoEdgeReferences};

pub use guard::{Guard, Input, merge_guards};
pub use interpret::{Configuration, Step};
pub use value::{Operator, Place, Value};

use crate::byte_set::ByteSet;
use crate::outcome::Limits;

pub type StateId = NodeIndex;
pub type TransitionId = EdgeIndex;

/// Names the place to which a stack entry returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(pub u32);

#[derive(Clone, Debug)]
pub struct Automaton {
    pub graph: StableDiGraph<State, Transition>,
    /// No register holds a value here, and the stack is empty.
    pub start: StateId,
    /// The target of the transitions that have a `result`. Nothing leaves it.
    pub accept: StateId,
    pub storage: BTreeMap<Place, Storage>,
    /// The name of each stack symbol.
    pub symbols: BTreeMap<SymbolId, String>,
    /// The sets of bytes that guards test, each once, as the `classes` pass lists them.
    pub classes: Vec<ByteSet>,
    /// The names of the result's values.
    pub values: Vec<String>,
    /// The names of the capture slots.
    pub captures: Vec<String>,
    pub limits: Limits,
    /// Its results come from [`Effect::cut`], and the position and the length limit are a message's.
    /// A transition to `accept` then gives none: the frame has ended between two messages.
    pub cuts_messages: bool,
    /// It is for a core that leaps to a known position at once, so the `chains` pass applies.
    pub is_wide: bool,
}

#[derive(Clone, Debug)]
pub struct State {
    /// The rule that it stands in. [`Automaton::state_names`] tells apart the states of one rule.
    pub rule: String,
    /// What it waits for, in words.
    pub comment: String,
    /// If it is a search: a byte at which none of these strings starts may as well not be there.
    pub sought: Vec<Vec<ByteSet>>,
    /// As the `chains` pass finds it: the frame is rejected unless the byte with which this state
    /// is left ends this string.
    pub literal: Vec<ByteSet>,
    /// As the `runs` pass finds it.
    pub run: Option<Run>,
}

impl State {
    pub fn new(rule: String, comment: String) -> Self {
        Self { rule, comment, sought: vec![], literal: vec![], run: None }
    }
}

/// In its state, bytes change nothing but the position, until one of these is met.
#[derive(Clone, Debug)]
pub struct Run {
    /// A byte at which one of these strings starts.
    pub stops: Vec<Vec<ByteSet>>,
    /// The byte before one of these positions.
    pub ends: Vec<Value>,
}

/// A register, or a field of the stack's entries.
#[derive(Clone, Debug)]
pub struct Storage {
    pub name: String,
    pub comment: String,
    pub bits: u32,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub guard: Guard,
    pub effect: Effect,
}

/// All of it happens at once: each value is read before anything is written.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect {
    /// The input stays for the next transition.
    pub stalls: bool,
    /// A [`Place::Saved`] here is a field of the entry being pushed.
    pub stores: BTreeMap<Place, Value>,
    pub pops: bool,
    /// Comes after the pop.
    pub pushes: Option<SymbolId>,
    pub event: Option<Event>,
    /// Only at the end of the frame, and with no other effect.
    pub result: Option<Accepted>,
    pub cut: Option<Cut>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cut {
    /// A message ends, and the position starts again at `carried`: the bytes before the next input
    /// that belong to the next message.
    Message { result: Accepted, carried: u32 },
    /// The rest of the frame is given up. It leads to `accept`.
    Limit,
}

impl Effect {
    /// The frame's result, or a message's.
    pub fn accepted(&self) -> Option<&Accepted> {
        match &self.cut {
            Some(Cut::Message { result, .. }) => Some(result),
            _ => self.result.as_ref(),
        }
    }
}

/// A capture that has closed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    pub slot: u32,
    pub start: Value,
    pub end: Value,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Accepted {
    pub length: Value,
    pub code: u32,
    pub values: Vec<Value>,
}

impl Transition {
    /// The values that are read whether or not any store is of use.
    pub fn observed(&self) -> impl Iterator<Item = &Value> {
        let tests = self.guard.tests.keys();
        let event = self.effect.event.iter().flat_map(|event| [&event.start, &event.end]);
        let result = self.effect.accepted().into_iter();
        tests.chain(event).chain(result.flat_map(|it| it.values.iter().chain([&it.length])))
    }
}

impl Automaton {
    /// Every state but `accept`.
    pub fn states(&self) -> impl Iterator<Item = StateId> {
        self.graph.node_indices().filter(|&state| state != self.accept)
    }

    /// Each transition, between its source and its target.
    pub fn transitions(&self) -> impl Iterator<Item = (StateId, &Transition, StateId)> {
        self.graph.edge_references().map(|edge| (edge.source(), edge.weight(), edge.target()))
    }

    /// The transitions that leave `state`, with their targets.
    pub fn leaving(&self, state: StateId) -> impl Iterator<Item = (&Transition, StateId)> {
        self.graph.edges(state).map(|edge| (edge.weight(), edge.target()))
    }

    /// Distinct names, numbered within each rule so that editing one rule renames no other's.
    pub fn state_names(&self) -> BTreeMap<StateId, String> {
        let mut counts = BTreeMap::new();
        let name = |state: StateId| {
            let rule = &self.graph[state].rule;
            let count = counts.entry(rule).and_modify(|count| *count += 1).or_insert(0);
            (state, format!("{rule}_{count}"))
        };
        self.states().map(name).collect()
    }

    /// How many bits a position in the longest frame takes.
    pub fn position_bits(&self) -> u32 {
        bits_for(self.limits.max_frame.into())
    }

    /// The bits of `value` that the widths of its operands allow it to set.
    pub fn mask(&self, value: &Value) -> u64 {
        analysis::mask_of(value, &|leaf| match leaf {
            Value::Stored(place) => (1 << self.storage[place].bits) - 1,
            Value::Byte => 0xff,
            _ => (1 << self.position_bits()) - 1,
        })
    }

    /// Whether any state waits for a position.
    pub fn has_length_fields(&self) -> bool {
        let mut tests = self.graph.edge_weights().flat_map(|it| it.guard.tests.keys());
        tests.any(|test| test.leaves().contains(&&Value::Position))
    }

    /// Whether any byte, or the end of a frame, may take more than one transition.
    pub fn stalls(&self) -> bool {
        self.graph.edge_weights().any(|transition| transition.effect.stalls)
    }
}

/// How many bits hold `value`; one for zero.
pub fn bits_for(value: u64) -> u32 {
    (value | 1).ilog2() + 1
}
