//! The `build` command: a core in a folder that stands alone.

use std::io::Write;

use pegmatite_backends::bundle;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::simulate::Traffic;

use crate::arguments::BuildArguments;
use crate::build_c;
use crate::compile::{self, Core};
use crate::coverage::TESTBENCH;
use crate::datasheet;
use crate::failure::{Failure, Verdict, warn};
use crate::options::Target;
use crate::output;

pub fn build(arguments: &BuildArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    if arguments.target == Target::C && arguments.emit.stage.is_none() {
        return build_c::build(arguments, out);
    }
    let options = &arguments.core.options;
    if let Some(stage) = &arguments.emit.stage {
        return compile::emit(&arguments.core, stage, out);
    }
    if arguments.target == Target::Systemc {
        return crate::pmatch::patterns::build(arguments, out);
    }
    let hdl = arguments.target.hdl()?;
    let core = compile::compile(&arguments.core.source, options)?;
    let (frames, coverage) = core.generated_frames(TESTBENCH);
    let script = core.script_of(frames, TESTBENCH.seed);
    let Core { design, size, pace, .. } = &core;
    let settings = options.settings(hdl);
    let stimulus = Traffic::rough(TESTBENCH.seed).stimulus(design, &script.segments);
    let mut files = bundle::files(design, settings, &stimulus, &script.expected);
    files.push(datasheet::of_frames(&core, settings, &script));

    let name = &design.module.name;
    let folder = output::write(arguments, name, &files)?;
    if !script.expected.iter().any(|it| matches!(it.outcome, Outcome::Accept(_))) {
        warn("no frame was found that this core accepts, so its testbench has none");
    }
    let path = |file: String| folder.join(file).display().to_string();
    writeln!(out, "wrote {}: {size}", path(format!("{name}.{}", hdl.extension())))?;
    writeln!(out, "it takes {pace}")?;
    writeln!(out, "its testbench has this {}", coverage.summary())?;
    writeln!(out, "{} says how to test and connect it", path(bundle::readme_name(design)))?;
    Ok(Verdict::Passed)
}
