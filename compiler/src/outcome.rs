//! What parsing one frame gives. The model, the IR interpreters and the cores all answer in this
//! form, so that they can be compared.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Accept(Match),
    Reject,
    Limit,
    Skipped,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Match {
    pub length: u32,
    pub code: u32,
    /// One for each `LET` name, in the grammar's order.
    pub values: Vec<u32>,
    /// In the order in which they close, as the event port gives them.
    pub captures: Vec<Capture>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    pub slot: u32,
    pub start: u32,
    pub length: u32,
}

/// What a core is built to handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub max_frame: u32,
    pub max_depth: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_frame: 65535, max_depth: 64 }
    }
}
