//! The commands that make a core, run as a user runs them.

mod build;
mod build_c;
mod check;
mod clients;
mod coverage;
mod errors;
#[cfg(unix)]
mod faults;
mod figures;
mod filter;
mod firewall;
mod import;
mod lanes;
#[cfg(target_os = "linux")]
mod limits;
mod machine;
mod manual;
mod naigama;
mod names;
mod pictures;
mod pmatch;
mod proofs;
mod regex;
mod scaffold;
#[cfg(unix)]
mod shrinking;
mod sim;
mod start;
mod streams;
mod support;
mod synth;
mod testbench;
mod text;
