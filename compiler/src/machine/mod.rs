//! The program of a machine core: Naigama's instructions, taken apart into operations that hardware
//! does in a clock or a few.
//!
//! Every operation names its successors, so a jump costs nothing, and the core can fetch both
//! before it knows which is due. What is rare, such as decoding a number, is a loop of operations
//! here, and not logic in the core.

mod image;
mod interpret;
mod translate;

pub use image::{CHECKSUM_ROTATION, MAGIC, SET_RECORD};
pub use interpret::Execution;
pub use translate::translate;

use std::fmt::{self, Display, Formatter};

use crate::automaton::Input;
use crate::byte_set::ByteSet;
use crate::outcome::Limits;

/// The numbers are part of the image format: add to the end, and change none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Jump,
    /// Consumes a byte that lies between the operand's two low bytes, and in the set that its high
    /// half names; else `alt`.
    Consume,
    /// The same, without consuming.
    Test,
    /// Returns to `alt`.
    Call,
    Return,
    /// A failure resumes at `alt`.
    Catch,
    Commit,
    PartialCommit,
    BackCommit,
    Fail,
    End,
    /// Rejects the frame, whatever is on the stack.
    Error,
    Open,
    Close,
    /// Logs an entry of the kind and slot in the operand.
    Note,
    /// Finds the latest log entry that fits the operand, and makes its bytes the stretch; else `alt`.
    Find,
    /// The accumulator takes the value of the entry just found.
    Recall,
    /// Takes the stretch's first byte, or its last, as the digit; `alt` if it has none.
    First,
    Last,
    /// Consumes a byte that equals the digit; else `alt`.
    Same,
    /// `alt` unless the digit lies between the operand's two low bytes.
    Between,
    /// The accumulator takes the digit's bits that the operand has.
    Digit,
    /// The accumulator takes the stretch's length, or the position.
    Length,
    Position,
    /// The stretch runs from the accumulator to the position.
    Since,
    Number,
    Push,
    /// These pop their left operand. `alt` if the result is no 32-bit number.
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    ShiftLeft,
    ShiftRight,
    /// Gives the operand's bit 0 if the left operand is less, bit 1 if equal, bit 2 if greater.
    Order,
    /// `alt` if the accumulator is 0.
    Require,
    /// The target is as many bytes on as the accumulator says; `alt` if that is past the end.
    Reach,
    /// Goes to the target.
    Skip,
    /// Pushes a field, and ends the input at the target.
    Narrow,
    /// The next call ends its input at the target.
    Pend,
    /// Pushes a field, and goes to the start of the whole frame.
    Widen,
    /// Pops a field.
    Leave,
    /// Confines the input to the stretch.
    Isolate,
    EndIsolate,
    /// Sets the counter that the operand names, at this height of the stack, to the accumulator.
    Counter,
    /// Takes 1 from that counter; `alt` unless it is then 0.
    CountDown,
}

/// The kinds of log entry. `Note` and `Find` have one in their operand, above the slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    /// These three are also the kinds of event.
    Capture,
    Delete,
    Insert,
    Opened,
    Binding,
    /// A capture that closed where another was open.
    Misnested,
}

pub const RECORD_SHIFT: u32 = 16;
/// In the operand of `Find`.
pub const ANY_SLOT: u32 = 1 << 19;
pub const ANY_DEPTH: u32 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub op: Op,
    pub operand: u32,
    pub next: u32,
    pub alt: u32,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// Word 0 only jumps to word 1. A core keeps it invalid until a whole image has come.
    pub words: Vec<Word>,
    /// For each word that begins an instruction of the bytecode, that instruction's offset.
    pub offsets: Vec<Option<u32>>,
    pub sets: Vec<ByteSet>,
    /// How many names it binds, and how many capture slots it has.
    pub values: u32,
    pub slots: u32,
}

/// What a core has room for. All but the frame and the values are powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capacity {
    pub limits: Limits,
    pub values: u32,
    pub words: u32,
    pub sets: u32,
    /// One entry fewer than this fits on the stack, in the log and among the counters.
    pub stack: u32,
    pub log: u32,
    pub counters: u32,
    /// Operations, and entries looked at by those that search.
    pub steps: u32,
}

impl Capacity {
    /// Two positions must fit in a log entry's 32 bits.
    pub const LONGEST_FRAME: u32 = 65535;

    /// With room to spare for other programs.
    pub fn new(program: &Program, limits: Limits, values: u32) -> Self {
        let power =
            |wanted: u32, least: u32, most: u32| wanted.clamp(least, most).next_power_of_two();
        Self {
            limits,
            values,
            words: power(program.words.len() as u32, 1024, 1 << 16),
            sets: power(program.sets.len() as u32, 64, 1 << 16),
            stack: power(limits.max_depth.saturating_mul(16), 64, 1 << 20),
            log: power(limits.max_frame.saturating_mul(2), 256, 1 << 16),
            counters: 256,
            steps: power(limits.max_frame.saturating_mul(256), 1 << 14, 1 << 24),
        }
    }
}

impl Program {
    pub fn summary(&self) -> String {
        let plural = if self.sets.len() == 1 { "" } else { "s" };
        format!("{} words and {} set{plural} of bytes", self.words.len(), self.sets.len())
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "# {}", self.summary())?;
        for (index, &set) in self.sets.iter().enumerate() {
            writeln!(out, "set {index}: {}", Input::bytes(set))?;
        }
        for (index, (Word { op, operand, next, alt }, offset)) in
            self.words.iter().zip(&self.offsets).enumerate()
        {
            let alt = if alt == next { String::new() } else { format!(", alt {alt}") };
            let origin = offset.map(|it| format!("  # offset {it}")).unwrap_or_default();
            writeln!(out, "{index:5}: {op:?} {operand:#x} -> {next}{alt}{origin}")?;
        }
        Ok(())
    }
}
