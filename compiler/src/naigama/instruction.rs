//! Naigama's 34 instructions, and ours for Calc-PEG.
//!
//! Ours work on an accumulator of 32 bits and on two more kinds of stack entry, *number* and
//! *field*. A failure pops both, and restores the end of the input from a field. The accumulator
//! is undefined after an instruction that fails, and after any of Naigama's own but `catch`.

use crate::byte_set::ByteSet;
use crate::peg::grammar::{Arithmetic, Comparison, Decoder};

/// `To` is a byte offset in bytecode, and may be a label before that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction<To = u32> {
    Any,
    BackCommit(To),
    Call(To),
    Catch(To),
    Char(u8),
    CloseCapture(u32),
    Commit(To),
    CondJump {
        register: u32,
        to: To,
    },
    Counter {
        register: u32,
        count: u32,
    },
    End(u32),
    EndIsolate,
    EndReplace,
    Fail,
    FailTwice,
    /// `None` is the capture that closed last.
    IntrpCapture(Option<u32>),
    Isolate(u32),
    Jump(To),
    MaskedChar {
        value: u8,
        mask: u8,
    },
    Noop,
    OpenCapture(u32),
    PartialCommit(To),
    Quad([u8; 4]),
    Range {
        from: u32,
        until: u32,
    },
    Replace {
        slot: u32,
        to: To,
    },
    Ret,
    Set(ByteSet),
    Skip(u32),
    Span(ByteSet),
    TestAny(To),
    TestChar(u8, To),
    TestQuad([u8; 4], To),
    TestSet(ByteSet, To),
    Trap,
    Var(u32),

    /// Sets the accumulator.
    Number(u32),
    /// Sets the accumulator to a name's latest binding, or 0.
    Load(u32),
    /// Binds a name to the accumulator. Backtracking undoes that, as it does a capture.
    Store(u32),
    /// Pushes the accumulator as a number.
    Push,
    /// Pops a number, as the left operand; the accumulator is the right one, and takes the result.
    /// Fails outside 0 to 2^32 - 1.
    Compute(Arithmetic),
    /// Likewise, with 1 or 0 as the result.
    Compare(Comparison),
    /// Fails if the accumulator is 0.
    Require,
    /// Pushes the position as a number.
    Mark,
    /// Pops a position, and decodes the bytes from there to here into the accumulator, or fails.
    Decode(Decoder),
    /// Pushes a field, and ends the input as many bytes on as the accumulator says, or fails.
    Take,
    /// Fails unless at the end of the input; then pops the field.
    EndTake,
    /// Pushes a field, lifts the end to the frame's, and goes to the accumulator's offset, or fails.
    Seek,
    /// Pops the field. A `backcommit` must follow, to bring the position back.
    EndSeek,
    /// If the number on top of the stack is 0, pops it and jumps; else takes 1 from it.
    CountDown(To),
}

impl<To> Instruction<To> {
    /// The same instruction, with another kind of target.
    pub fn retargeted<New>(self, change: impl FnOnce(To) -> New) -> Instruction<New> {
        use Instruction::*;
        match self {
            BackCommit(to) => BackCommit(change(to)),
            Call(to) => Call(change(to)),
            Catch(to) => Catch(change(to)),
            Commit(to) => Commit(change(to)),
            CondJump { register, to } => CondJump { register, to: change(to) },
            CountDown(to) => CountDown(change(to)),
            Jump(to) => Jump(change(to)),
            PartialCommit(to) => PartialCommit(change(to)),
            Replace { slot, to } => Replace { slot, to: change(to) },
            TestAny(to) => TestAny(change(to)),
            TestChar(byte, to) => TestChar(byte, change(to)),
            TestQuad(bytes, to) => TestQuad(bytes, change(to)),
            TestSet(set, to) => TestSet(set, change(to)),
            Any => Any,
            EndIsolate => EndIsolate,
            EndReplace => EndReplace,
            Fail => Fail,
            FailTwice => FailTwice,
            Noop => Noop,
            Ret => Ret,
            Trap => Trap,
            Push => Push,
            Require => Require,
            Mark => Mark,
            Take => Take,
            EndTake => EndTake,
            Seek => Seek,
            EndSeek => EndSeek,
            Char(it) => Char(it),
            CloseCapture(it) => CloseCapture(it),
            End(it) => End(it),
            IntrpCapture(it) => IntrpCapture(it),
            Isolate(it) => Isolate(it),
            OpenCapture(it) => OpenCapture(it),
            Quad(it) => Quad(it),
            Set(it) => Set(it),
            Skip(it) => Skip(it),
            Span(it) => Span(it),
            Var(it) => Var(it),
            Number(it) => Number(it),
            Load(it) => Load(it),
            Store(it) => Store(it),
            Compute(it) => Compute(it),
            Compare(it) => Compare(it),
            Decode(it) => Decode(it),
            Counter { register, count } => Counter { register, count },
            MaskedChar { value, mask } => MaskedChar { value, mask },
            Range { from, until } => Range { from, until },
        }
    }
}
