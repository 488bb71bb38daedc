//! What parsing one frame gives. The model, the IR interpreters and the cores all answer in this
//! form, so that they can be compared.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Accept(Match),
    Reject,
    Limit,
    Skipped,
    /// A machine core's program is damaged.
    Fault,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Match {
    pub length: u32,
    pub code: u32,
    /// One for each `LET` name, in the grammar's order.
    pub values: Vec<u32>,
    /// In the order in which they close, as the event port gives them.
    pub captures: Vec<Capture>,
    /// What the replacements ask for. Only a machine core gives these.
    pub edits: Vec<Edit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edit {
    pub slot: u32,
    pub start: u32,
    pub change: Change,
    /// How many captures come before it on the event port.
    pub after_captures: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// So many bytes.
    Delete(u32),
    Insert(u8),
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
