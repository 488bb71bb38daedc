//! Source text to optimised IR. This crate reads no file itself and knows no HDL.
//!
//! The hidden modules are shared between Pegmatite's own crates and may change in any release.

#[doc(hidden)]
pub mod automaton;
#[doc(hidden)]
pub mod byte_set;
#[doc(hidden)]
pub mod decision;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod filter;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod naigama;
#[doc(hidden)]
pub mod nfa;
#[doc(hidden)]
pub mod outcome;
#[doc(hidden)]
pub mod peg;
#[doc(hidden)]
pub mod pmatch;
#[doc(hidden)]
pub mod porc;
#[doc(hidden)]
pub mod regex;
#[doc(hidden)]
pub mod scaffold;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod stream;
#[doc(hidden)]
pub mod text;
