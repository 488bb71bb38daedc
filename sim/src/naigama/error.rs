//! Why a run did not accept, with Naigama's numbers.

use pegmatite_compiler::naigama::bytecode::Damage;
use pegmatite_compiler::outcome::Outcome;

/// The diagnostics of a grammar, as they would be printed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CompileError(pub(super) String);

/// Why a run did not accept. A number is the offset of an instruction in the bytecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the input does not match")]
    NoMatch,
    #[error("the instruction at offset {0} finds the stack empty")]
    StackEmpty(u32),
    #[error("the instruction at offset {0} finds the wrong kind of entry on the stack")]
    StackCorrupt(u32),
    #[error(transparent)]
    Damaged(#[from] Damage),
    #[error("the instruction at offset {0} cannot stand there")]
    Misplaced(u32),
    #[error("at offset {0}, a capture is missing or its opening and closing do not pair up")]
    Captures(u32),
    #[error("the instruction at offset {0} refers to a capture that has not been made")]
    NoCapture(u32),
    #[error("the counter of the instruction at offset {0} is not running")]
    NoCounter(u32),
    #[error("the trap at offset {0} was reached")]
    Trap(u32),
    #[error("the length read at offset {0} is not 1 to 4 bytes, or reaches past the input's end")]
    Length(u32),
    #[error("the loop through offset {0} would never end")]
    EndlessLoop(u32),
    #[error("the input, the stack, the captures or the number of steps grew too large")]
    Exhausted,
}

impl Error {
    /// Naigama's number and name for it.
    pub fn code(self) -> (i32, &'static str) {
        match self {
            Self::NoMatch => (-1027, "ENGINE"),
            Self::StackEmpty(_) => (-18, "STACKEMPTY"),
            Self::StackCorrupt(_) => (-19, "STACKCORRUPT"),
            Self::Damaged(Damage::CutOff(_)) => (-21, "CODEOVERFLOW"),
            Self::Damaged(Damage::Misaligned(_)) => (-28, "BITFAULT"),
            Self::Damaged(_) | Self::Misplaced(_) => (-20, "BADOPCODE"),
            Self::Captures(_) => (-23, "ACTIONLIST"),
            Self::NoCapture(_) => (-24, "VARIABLE"),
            Self::NoCounter(_) => (-27, "REGNOTFOUND"),
            Self::Trap(_) => (-29, "TRAP"),
            Self::Length(_) => (-1028, "INTRPCAPTURE"),
            Self::EndlessLoop(_) | Self::Exhausted => (-30, "ENDLESSLOOP"),
        }
    }

    #[doc(hidden)]
    pub fn outcome(self) -> Outcome {
        match self {
            Self::EndlessLoop(_) | Self::Exhausted => Outcome::Limit,
            _ => Outcome::Reject,
        }
    }
}
