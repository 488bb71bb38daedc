//! `build --target c` for a filter or a pfmatch program.

use std::io::Write;

use pegmatite_backends::c::classifier::{self, Request};

use super::{Filter, summary};
use crate::arguments::BuildArguments;
use crate::compile;
use crate::failure::{Failure, Verdict};
use crate::frontend::Frontend;
use crate::output;

const TEST_FRAMES: usize = 100;
const TEST_SEED: u64 = 1;

pub fn build(
    filter: &Filter,
    arguments: &BuildArguments,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    let (source, options) = (&arguments.core.source, &arguments.core.options);
    let (decision, limits) = filter.optimised(options)?;
    let (name, origin) = (&compile::top_name(source, options), &compile::origin(source));
    let request =
        Request { name, origin, link: filter.program.link.name(), decision: &decision, limits };
    let frames = filter.frames(TEST_SEED, TEST_FRAMES, limits);
    let cases = pegmatite_sim::filter::cases(&filter.program, limits, frames);
    let folder = output::write(
        arguments,
        name,
        &classifier::files(&request, &cases.frames, &cases.expected),
    )?;
    let path = folder.join(name);
    writeln!(out, "wrote {}.c and {name}.h: {}", path.display(), summary(&decision))?;
    writeln!(out, "{}_README.md says how to test and call it", path.display())?;
    Ok(Verdict::Passed)
}
