//! The golden model, input readers, and drivers of simulators and synthesis tools.

#[doc(hidden)]
pub mod coverage;
#[doc(hidden)]
pub mod diagnose;
#[doc(hidden)]
pub mod filter;
#[doc(hidden)]
pub mod firewall;
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod input;
pub mod matcher;
#[doc(hidden)]
pub mod model;
pub mod naigama;
#[doc(hidden)]
pub mod pmatch;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod simulate;
#[doc(hidden)]
pub mod streams;
#[doc(hidden)]
pub mod synth;
#[doc(hidden)]
pub mod tool;
#[doc(hidden)]
pub mod verify;
