//! What an engine hands to the printers: a netlist, and the facts that its user needs.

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
    /// A name for each capture slot. The event port exists if there is any.
    pub captures: Vec<String>,
    /// Where every byte takes the same number of clocks, and so does the end of a frame.
    pub clocks_per_byte: Option<u32>,
}
