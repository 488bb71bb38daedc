//! From a source and the core options to a core: the steps that every command but `run` shares.

use std::io::Write;
use std::path::Path;

use pegmatite_backends::design::Design;
use pegmatite_backends::hdl::legal_top_name;
use pegmatite_backends::stream::{build, pace};
use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::automaton::passes::{PIPELINE, optimise};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::stream::lower;

use crate::arguments::{CoreArguments, SourceArguments};
use crate::failure::{Failure, Verdict, warn};
use crate::options::{CoreOptions, LOWERED};
use crate::source::{self, Program};

pub struct Core {
    pub program: Program,
    pub design: Design,
    /// Its states, registers and stack, in words.
    pub size: String,
    /// The clocks that a frame takes, in words.
    pub pace: &'static str,
}

pub fn compile(source: &SourceArguments, options: &CoreOptions) -> Result<Core, Failure> {
    let program = source::load(source)?;
    let mut automaton = lowered(&program, options)?;
    optimise(&mut automaton);
    let mut design = build(&automaton, &top_name(source, options));
    design.module.header.splice(..0, header(source, options, &design));
    Ok(Core { program, design, size: automaton.summary(), pace: pace(&automaton) })
}

/// Prints the IR as it is at `stage`, one of the values of `--emit`.
pub fn emit(core: &CoreArguments, stage: &str, out: &mut impl Write) -> Result<Verdict, Failure> {
    let mut automaton = lowered(&source::load(&core.source)?, &core.options)?;
    let passes = match PIPELINE.iter().position(|pass| pass.name == stage) {
        Some(last) => &PIPELINE[..=last],
        None if stage == LOWERED => &[],
        None => PIPELINE,
    };
    passes.iter().for_each(|pass| (pass.run)(&mut automaton));
    writeln!(out, "{}", automaton.to_string().trim_end())?;
    Ok(Verdict::Passed)
}

pub fn lowered(program: &Program, options: &CoreOptions) -> Result<Automaton, Failure> {
    options.refuse_engine()?;
    lower(&program.grammar, options.limits()).map_err(|diagnostic| {
        program.report(&diagnostic);
        Failure::Silent
    })
}

pub fn top_name(source: &SourceArguments, options: &CoreOptions) -> String {
    let Some(wish) = &options.name else {
        let stem = source.file().and_then(Path::file_stem).unwrap_or_default();
        return legal_top_name(&stem.to_string_lossy());
    };
    let name = legal_top_name(wish);
    if name != *wish {
        warn(format!("`{wish}` cannot name a unit in both VHDL and Verilog; the core is `{name}`"));
    }
    name
}

pub fn origin(source: &SourceArguments) -> String {
    match (source.file().and_then(Path::file_name), &source.text) {
        (Some(file), _) => file.to_string_lossy().into(),
        (None, Some(_)) => "a grammar given with -e".into(),
        (None, None) => "a grammar on standard input".into(),
    }
}

/// It has no folder and no date, so that the same source and options give the same bytes.
fn header(source: &SourceArguments, options: &CoreOptions, design: &Design) -> Vec<String> {
    let origin = origin(source);
    let Limits { max_frame, max_depth } = design.limits;
    let (name, engine, reset) = (&design.module.name, design.engine, options.reset().name());
    vec![
        format!("Source: {origin}, compiled by Pegmatite {}.", env!("CARGO_PKG_VERSION")),
        format!("Options: --name {name} --engine {engine} --width 1 --reset {reset}"),
        format!("Limits: --max-frame {max_frame} --max-depth {max_depth}"),
    ]
}
