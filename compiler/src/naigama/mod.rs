//! Naigama's parsing machine, by Kees-Jan Hermans: its instructions and its bytecode.

pub mod bytecode;
mod calc;
pub mod instruction;
pub mod listing;
pub mod optimised;
