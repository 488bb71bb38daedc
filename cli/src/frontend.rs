//! What the commands need of a source in a language that has one engine.

use pegmatite_backends::design::Design;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::source::Sources;

use crate::coverage::Ir;
use crate::failure::Failure;
use crate::options::CoreOptions;

pub trait Frontend {
    fn sources(&self) -> &Sources;

    /// The names of the result's values.
    fn values(&self) -> Vec<String>;

    /// Whether a result's `length` and its `code` mean anything.
    fn has_length_and_code(&self) -> (bool, bool);

    fn build(&self, options: &CoreOptions, name: &str) -> Result<Built, Failure>;

    /// The IR as it is at `stage`, one of the values of `--emit`.
    fn emit(&self, options: &CoreOptions, stage: &str) -> Result<String, Failure>;

    /// Frames that put a core to the test.
    fn frames(&self, seed: u64, count: usize, limits: Limits) -> Vec<Vec<u8>>;
}

/// A core, with the words of [`crate::compile::Core`] about it.
pub struct Built {
    pub design: Design,
    pub reason: String,
    pub size: String,
    pub pace: String,
    pub ir: Ir,
}
