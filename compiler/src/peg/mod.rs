//! PEG and Calc-PEG.

pub mod grammar;
