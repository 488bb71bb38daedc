//! The Verilog primitives that generated cores instantiate.
