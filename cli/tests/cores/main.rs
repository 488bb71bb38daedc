//! The commands that make a core, run as a user runs them.

mod build;
mod build_c;
mod check;
mod coverage;
mod errors;
mod figures;
mod filter;
mod firewall;
mod lanes;
mod machine;
mod naigama;
mod names;
mod pmatch;
mod regex;
mod scaffold;
#[cfg(unix)]
mod shrinking;
mod sim;
mod streams;
mod support;
mod synth;
mod testbench;
