//! What an engine hands to the printers: a netlist, and the facts that its user needs.

use pegmatite_compiler::machine::Capacity;
use pegmatite_compiler::outcome::Limits;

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
    /// Where every byte takes the same number of clocks, and so does the end of a frame.
    pub clocks_per_byte: Option<u32>,
    pub programmable: Option<Programmable>,
}

/// Of a machine core, whose ports do not depend on its program.
#[derive(Clone, Debug)]
pub struct Programmable {
    pub capacity: Capacity,
    /// The program that it starts with.
    pub image: Vec<u32>,
}

impl Design {
    pub fn value_slots(&self) -> usize {
        self.programmable.as_ref().map_or(self.values.len(), |it| it.capacity.values as usize)
    }

    pub fn has_events(&self) -> bool {
        self.programmable.is_some() || !self.captures.is_empty()
    }
}
