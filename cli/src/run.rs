//! The `run` command: the golden model on each frame.

use std::io::Write;

use crate::arguments::RunArguments;
use crate::failure::{Failure, Verdict};
use crate::source;

pub fn run(arguments: &RunArguments, _out: &mut impl Write) -> Result<Verdict, Failure> {
    source::load(&arguments.source)?;
    Err(Failure::new("`run` cannot read inputs yet"))
}
