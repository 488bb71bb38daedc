//! The parsers in C against the golden model, through every entry point and under sanitizers.

mod batch;
mod conformance;
mod edges;
mod random;
