//! A checked PORC program. Its subgraphs are still apart, so that the model can run it as written.

use crate::byte_set::ByteSet;
use crate::source::Span;

pub type Register = u8;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub states: Vec<State>,
    /// The state `$main`.
    pub start: usize,
    /// Those that some action writes, in order. The others are always zero.
    pub written: Vec<Register>,
}

#[derive(Clone, Debug)]
pub struct State {
    /// Without its `$`.
    pub name: String,
    /// The label that it stands under, without its `@`.
    pub graph: Option<String>,
    /// Where it is first named.
    pub span: Span,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub condition: Condition,
    pub action: Action,
    /// `None` is `$end`. For a call it is where to return to, and for `ret` it means nothing.
    pub target: Option<usize>,
    /// It lies on a cycle that may go round without reading, so taking it counts as a step.
    pub is_looping: bool,
    pub span: Span,
    pub condition_span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    True,
    Else,
    /// A set for each byte, which has both cases of a letter in `"text"i`.
    Match(Vec<ByteSet>),
    Compare(Register, Comparison, Operand),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    NotEqual,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Register),
    Number(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Nop,
    Jump(Operand),
    JumpMatch,
    LatchAscii(Register),
    LatchBinary(Register, Operand),
    /// With the subgraph's first state.
    Call(usize),
    Return,
    Add(Register, Register, Operand),
    Subtract(Register, Register, Operand),
}

/// What a core is built to handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// The bytes from a message's start that may be needed to decide it.
    pub max_message: u32,
    /// The looping transitions that may be taken while the read index stays where it is.
    pub max_steps: u32,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { max_message: 65535, max_steps: 65535 }
    }
}

impl Program {
    /// The names of the result's values.
    pub fn values(&self) -> Vec<String> {
        self.written.iter().map(|register| format!("r{register}")).collect()
    }

    pub fn loops(&self) -> bool {
        self.states.iter().flat_map(|state| &state.transitions).any(|it| it.is_looping)
    }
}

impl State {
    /// Its `match` strings, each with the index of its transition.
    pub fn strings(&self) -> impl Iterator<Item = (usize, &[ByteSet])> {
        self.transitions.iter().enumerate().filter_map(|(index, it)| match &it.condition {
            Condition::Match(text) => Some((index, &text[..])),
            _ => None,
        })
    }

    pub fn otherwise(&self) -> Option<usize> {
        self.transitions.iter().position(|it| it.condition == Condition::Else)
    }

    /// Whether it moves on a byte where none of its conditions holds.
    pub fn searches(&self) -> bool {
        self.strings().next().is_some() && self.otherwise().is_none()
    }
}

impl Comparison {
    pub fn holds(self, left: u32, right: u32) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::AtLeast => left >= right,
            Self::Greater => left > right,
        }
    }
}

impl Operand {
    pub fn value(self, read: impl FnOnce(Register) -> u32) -> u32 {
        match self {
            Self::Register(register) => read(register),
            Self::Number(number) => number,
        }
    }
}

impl Action {
    pub fn writes(self) -> Option<Register> {
        match self {
            Self::LatchAscii(register)
            | Self::LatchBinary(register, _)
            | Self::Add(register, ..)
            | Self::Subtract(register, ..) => Some(register),
            _ => None,
        }
    }

    /// Whether it moves the read index whatever the registers hold.
    pub fn always_reads(self) -> bool {
        use Operand::Number;
        matches!(
            self,
            Self::JumpMatch
                | Self::LatchAscii(_)
                | Self::Jump(Number(1..))
                | Self::LatchBinary(_, Number(1..))
        )
    }
}
