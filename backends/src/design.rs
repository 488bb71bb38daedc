//! What an engine hands to the printers: a netlist, and the facts that its user needs.

use pegmatite_compiler::machine::Capacity;
use pegmatite_compiler::outcome::{Limits, Outcome};

use crate::firewall::Firewall;
use crate::netlist::Module;

#[derive(Clone, Debug)]
pub struct Design {
    /// The top level, with the ports of `docs/ports.md`.
    pub module: Module,
    pub engine: &'static str,
    pub limits: Limits,
    /// The names of the result's 32-bit values, in order.
    pub values: Vec<String>,
    /// A name for each capture slot.
    pub captures: Vec<String>,
    /// The names that the result's code stands for, if it picks a handler.
    pub handlers: Vec<String>,
    /// Where every byte takes the same number of clocks, and so does the end of a frame.
    pub clocks_per_byte: Option<u32>,
    /// Its engine takes a beat every clock, on any input.
    pub takes_whole_beats: bool,
    pub programmable: Option<Programmable>,
    /// It gives a result for each message in a frame, of which there may be any number.
    pub cuts_messages: bool,
    /// The steps that a program may take round a loop without reading.
    pub max_steps: Option<u32>,
    pub flows: Option<Flows>,
    pub lanes: Option<Lanes>,
    pub firewall: Option<Firewall>,
}

/// Of a core that holds copies of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lanes {
    pub count: u32,
    /// The bytes of a lane's own bus.
    pub width: u32,
    /// The bytes that can wait for each lane.
    pub queue: u32,
    /// A lane may be slower than the bus, so that its queue fills.
    pub may_lag: bool,
}

/// Of a core that keeps its state for several interleaved streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flows {
    pub count: u32,
    /// What each costs in block RAM, apart from its stack.
    pub state_bits: u32,
    pub stack_bits: u32,
}

impl Flows {
    /// The RAMs have a word for every value of `s_axis_tid`.
    pub fn ram_bits(self) -> u64 {
        u64::from(self.count.next_power_of_two().max(2))
            * (u64::from(self.state_bits) + u64::from(self.stack_bits))
    }

    pub fn manifest(self) -> serde_json::Value {
        let (Self { count, state_bits, stack_bits }, ram_bits) = (self, self.ram_bits());
        serde_json::json!({"count": count, "state_bits": state_bits, "stack_bits": stack_bits, "ram_bits": ram_bits})
    }
}

/// Of a machine core, whose ports do not depend on its program.
#[derive(Clone, Debug)]
pub struct Programmable {
    pub capacity: Capacity,
    /// The program that it starts with.
    pub image: Vec<u32>,
}

impl Design {
    /// A core with a result for each frame, and nothing more.
    pub fn new(module: Module, engine: &'static str, limits: Limits) -> Self {
        Self {
            module,
            engine,
            limits,
            values: vec![],
            captures: vec![],
            handlers: vec![],
            clocks_per_byte: None,
            takes_whole_beats: false,
            programmable: None,
            cuts_messages: false,
            max_steps: None,
            flows: None,
            lanes: None,
            firewall: None,
        }
    }

    /// The bytes of the input bus.
    pub fn width(&self) -> u32 {
        self.port_bits("s_axis_tkeep").unwrap_or(1)
    }

    /// The most that it ever takes for long.
    pub fn peak_bytes_a_clock(&self) -> f64 {
        let all_lanes = self.lanes.map_or(self.width(), |it| it.count * it.width);
        (f64::from(all_lanes) / f64::from(self.clocks_per_byte.unwrap_or(1)))
            .min(self.width().into())
    }

    pub fn port_bits(&self, name: &str) -> Option<u32> {
        let mut ports = self.module.ports().map(|id| self.module.signal(id));
        ports.find(|port| port.name == name).map(|port| port.ty.bits())
    }

    /// Whether a frame may give no result, or several.
    pub fn reads_streams(&self) -> bool {
        self.cuts_messages || self.flows.is_some()
    }

    pub fn forwards(&self) -> bool {
        self.firewall.as_ref().is_some_and(|it| it.forwards)
    }

    /// The `m_axis_tdest`, if there is one, of a frame that passes with this result.
    pub fn destination(&self, result: Option<&Outcome>) -> Option<u32> {
        self.port_bits("m_axis_tdest").map(|_| match result {
            Some(Outcome::Accept(found)) => found.code,
            _ => self.handlers.len() as u32,
        })
    }

    pub fn value_slots(&self) -> usize {
        self.programmable.as_ref().map_or(self.values.len(), |it| it.capacity.values as usize)
    }

    pub fn has_events(&self) -> bool {
        self.programmable.is_some() || !self.captures.is_empty()
    }
}
