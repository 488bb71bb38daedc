//! PMatch in software: the golden model, made-up inputs, testbench vectors and waveforms.

pub mod generate;
mod model;
pub mod script;
pub mod waveform;

use std::borrow::Cow;

use pegmatite_compiler::pmatch::{Reaction, Value};

pub use model::Model;

/// The inputs from one restart on.
#[derive(Clone, Debug, PartialEq)]
pub enum Trace {
    /// For one `char`.
    Bytes(Vec<u8>),
    /// Each has a value for every input.
    Rows(Vec<Vec<Value>>),
}

impl Trace {
    pub fn rows(&self) -> Box<dyn Iterator<Item = Cow<'_, [Value]>> + '_> {
        match self {
            Self::Bytes(bytes) => Box::new(bytes.iter().map(|&byte| vec![byte.into()].into())),
            Self::Rows(rows) => Box::new(rows.iter().map(Cow::from)),
        }
    }

    /// Each action of a machine that has just restarted, with the number of inputs before it.
    pub fn actions(
        &self,
        first: Reaction,
        mut step: impl FnMut(&[Value]) -> Reaction,
    ) -> Vec<(usize, u32)> {
        let reactions = [first].into_iter().chain(self.rows().map(|row| step(&row)));
        let fired =
            |(inputs, it): (usize, Reaction)| it.actions.into_iter().map(move |it| (inputs, it));
        reactions.enumerate().flat_map(fired).collect()
    }

    pub fn length(&self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Rows(rows) => rows.len(),
        }
    }
}
