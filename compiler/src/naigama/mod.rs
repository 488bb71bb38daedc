//! Naigama's parsing machine, by Kees-Jan Hermans: its instructions and its bytecode.

pub mod instruction;
