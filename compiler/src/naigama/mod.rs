//! Naigama's parsing machine, by Kees-Jan Hermans: its instructions and its bytecode.

pub mod assembler;
pub mod assembly;
pub mod bytecode;
mod calc;
pub mod compile;
pub mod decompile;
pub mod instruction;
pub mod listing;
pub mod optimised;
mod plain;
