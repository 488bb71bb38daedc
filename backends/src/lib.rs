//! IR to text: engines that build a netlist, and printers and templates for what `build` writes.
//!
//! The hidden modules are shared between Pegmatite's own crates and may change in any release.

#[doc(hidden)]
pub mod beats;
mod buffer;
#[doc(hidden)]
pub mod bundle;
#[doc(hidden)]
pub mod c;
mod channel;
#[doc(hidden)]
pub mod classifier;
#[doc(hidden)]
pub mod datasheet;
#[doc(hidden)]
pub mod design;
#[doc(hidden)]
pub mod firewall;
#[doc(hidden)]
pub mod folder;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod hdl;
#[doc(hidden)]
pub mod inlet;
#[doc(hidden)]
pub mod lanes;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod netlist;
#[doc(hidden)]
pub mod nfa;
mod outlet;
#[doc(hidden)]
pub mod pmatch;
#[doc(hidden)]
pub mod project;
#[doc(hidden)]
pub mod scaffold;
#[doc(hidden)]
pub mod stream;
#[doc(hidden)]
pub mod systemc;
#[doc(hidden)]
pub mod testbench;
mod timed;
mod unit;
