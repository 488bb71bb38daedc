//! The commands for a PMatch source, whose machine takes typed inputs and not frames; and what
//! regular expressions borrow from it: SystemC, and waveforms of a run in software.

mod build;
mod inputs;
pub mod patterns;
mod run;
mod sim;

use std::io::Write;

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory};
use pegmatite_backends::graph::{self, Graph};
use pegmatite_backends::pmatch::{self as backend, Core};
use pegmatite_backends::systemc;
use pegmatite_compiler::pmatch::{self, Matcher, Program};
use pegmatite_compiler::source::Sources;

use crate::arguments::{Command, Language, SourceArguments};
use crate::failure::{Failure, Verdict, warn};
use crate::options::CoreOptions;
use crate::{compile, source, synth};

/// The options that mean something here. Any other is refused, so that none is silently ignored.
const OPTIONS: &str = "language input-format format vcd name engine reset target output emit simulator no-stalls \
     seed frames device placements clock max-boxes";

/// `None` unless the command has a PMatch source.
pub fn execute(
    command: &Command,
    matches: &ArgMatches,
    out: &mut impl Write,
) -> Option<Result<Verdict, Failure>> {
    let source = match command {
        Command::Build(it) => &it.core.source,
        Command::Check(it) => &it.core.source,
        Command::Synth(it) => &it.core.source,
        Command::Graph(it) => &it.core.source,
        Command::Run(it) => &it.source,
        Command::Sim(it) => &it.source,
        _ => return None,
    };
    source::language(source).ok().filter(|&language| language == Language::Pmatch)?;
    let loaded = refuse_other_options(matches).and_then(|()| Machine::load(source));
    Some(loaded.and_then(|machine| match command {
        Command::Build(arguments) => build::build(&machine, arguments, out),
        Command::Check(arguments) => build::check(&machine, arguments, out),
        Command::Run(arguments) => run::run(&machine, arguments, out),
        Command::Sim(arguments) => sim::sim(&machine, arguments, out),
        Command::Graph(arguments) => {
            arguments.core.options.engine.must_stream("PMatch")?;
            arguments.draw(|| Ok(machine.graph()), out)
        }
        Command::Synth(arguments) => {
            let core = machine.core(&arguments.core.options)?;
            let bits: u32 = core.interface.inputs.iter().map(|input| input.ty.bits()).sum();
            synth::measure(arguments, &core.module, f64::from(bits) / 8.0, &pace(&core), out)
        }
        _ => unreachable!("the other commands have no source"),
    }))
}

fn refuse_other_options(matches: &ArgMatches) -> Result<(), Failure> {
    let commands = Command::command();
    let Some((name, given)) = matches.subcommand() else { return Ok(()) };
    for option in commands.find_subcommand(name).into_iter().flat_map(|it| it.get_arguments()) {
        let id = option.get_id().as_str();
        let is_given = given.try_contains_id(id).is_ok_and(|is_there| is_there)
            && given.value_source(id) == Some(ValueSource::CommandLine);
        let Some(long) = option.get_long().filter(|_| is_given) else { continue };
        let is_one = given.get_raw(id).into_iter().flatten().all(|value| value == "1");
        match long {
            _ if OPTIONS.split_whitespace().any(|known| known == long) => {}
            "width" | "lanes" if is_one => {}
            "max-frame" | "max-depth" | "max-values" => {
                warn(format!("--{long} is ignored: a PMatch machine has no limits"));
            }
            _ => {
                return Err(Failure::new(format!(
                    "--{long} does not apply to PMatch, whose machine takes one value of each \
                     input a step"
                )));
            }
        }
    }
    Ok(())
}

struct Machine<'a> {
    source: &'a SourceArguments,
    sources: Sources,
    program: Program,
    /// Before any pass.
    lowered: Matcher,
}

impl<'a> Machine<'a> {
    fn load(source: &'a SourceArguments) -> Result<Self, Failure> {
        let (name, bytes) = source::contents(source)?;
        let pmatch::Loaded { sources, program, diagnostics } = pmatch::load(&name, &bytes);
        diagnostics.iter().for_each(|diagnostic| source::report(diagnostic, &sources));
        let program = program.ok_or(Failure::Silent)?;
        let lowered = pmatch::lower(&program).map_err(|it| Failure::new(it.message))?;
        Ok(Self { source, sources, program, lowered })
    }

    fn matcher(&self) -> Matcher {
        self.lowered.clone().optimised()
    }

    fn graph(&self) -> Graph {
        graph::of_nfa(&self.matcher().nfa, |action| format!("action @{action}"))
    }

    fn core(&self, options: &CoreOptions) -> Result<Core, Failure> {
        options.engine.must_stream("PMatch")?;
        let wish = compile::top_name(self.source, options);
        let name = backend::top_name(&wish, &self.program.interface.inputs);
        if options.name.is_some() && name != wish {
            warn(format!("`{wish}` is the name of a port; the core is `{name}`"));
        }
        let mut core = backend::core(&name, &self.matcher());
        let settings = format!("Options: --name {name} --reset {}", options.reset().name());
        core.module.header.splice(..0, [provenance(self.source), settings]);
        Ok(core)
    }

    fn module(&self, options: &CoreOptions) -> Result<systemc::Module, Failure> {
        options.engine.must_stream("PMatch")?;
        let name = compile::top_name(self.source, options);
        Ok(systemc::Module::new(&name, &[provenance(self.source)], &self.matcher()))
    }
}

fn provenance(source: &SourceArguments) -> String {
    let (origin, version) = (compile::origin(source), env!("CARGO_PKG_VERSION"));
    format!("Source: {origin}, compiled by Pegmatite {version}.")
}

fn pace(core: &Core) -> String {
    format!("an input a clock, and answers {} clocks later", core.latency)
}

fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}
