//! The VHDL primitives that generated cores instantiate.
