//! The stream engine for nondeterministic automata.

pub mod states;
