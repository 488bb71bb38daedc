//! Regular expressions as a machine that is stepped: in SystemC, and for `run --vcd`.

use std::io::Write;

use pegmatite_backends::systemc::Module;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::pmatch::Matcher;
use pegmatite_sim::model::RunLimits;
use pegmatite_sim::pmatch::script::Script;
use pegmatite_sim::simulate::pmatch::{Disagreement, play_systemc};
use pegmatite_sim::simulate::{Run, Traffic};
use pegmatite_sim::verify::Finding;

use super::build::{TESTBENCH_SEED, TESTBENCH_TRACES, write};
use super::provenance;
use super::run::Recording;
use crate::arguments::{
    BuildArguments, RunArguments, SimArguments, SimulatorName, SourceArguments,
};
use crate::failure::{Failure, Verdict};
use crate::frontend::Frontend;
use crate::options::{CoreOptions, Target};
use crate::regex::Regexes;
use crate::source::Source;
use crate::{compile, source};

/// `what` is the option that asks for one.
fn matcher<'a>(source: &'a Source, what: &str) -> Result<(&'a Regexes, Matcher), Failure> {
    let Source::Regex(regexes) = source else {
        return Err(Failure::new(format!("`{what}` is for pmatch and regex sources")));
    };
    Ok((regexes, Matcher::of_patterns(&regexes.automaton(1)?, regexes.patterns.0.len())))
}

pub fn recording<'a>(
    source: &Source,
    arguments: &'a RunArguments,
) -> Result<Option<Recording<'a>>, Failure> {
    let record = |path| Recording::new(path, &matcher(source, "run --vcd")?.1);
    arguments.vcd.as_deref().map(record).transpose()
}

pub fn wants_systemc(arguments: &SimArguments) -> Result<bool, Failure> {
    let by_simulator = arguments.simulator.map(|it| matches!(it, SimulatorName::Systemc));
    match (by_simulator, arguments.target.map(|target| target == Target::Systemc)) {
        (Some(one), Some(other)) if one != other => {
            Err(Failure::new("only --simulator systemc simulates systemc; leave out --target"))
        }
        (one, other) => Ok(one.or(other).unwrap_or(false)),
    }
}

fn module(
    (regexes, matcher): &(&Regexes, Matcher),
    source: &SourceArguments,
    options: &CoreOptions,
) -> Result<Module, Failure> {
    options.engine.must_stream("a regular expression")?;
    if options.width != 1 || options.shape().flows.is_some() {
        let problem =
            "a SystemC module takes a byte of one stream a step; leave out --width and --flows";
        return Err(Failure::new(problem));
    }
    let listed = regexes.patterns.0.iter().enumerate();
    let listed = listed.map(|(action, line)| format!("Action {action}: `{}`", line.text));
    let header: Vec<String> = [provenance(source)].into_iter().chain(listed).collect();
    Ok(Module::new(&compile::top_name(source, options), &header, matcher))
}

/// With the model's outcome for each frame. A module has no longest frame.
fn script(
    source: &Source,
    module: &Module,
    frames: &[Vec<u8>],
    rough_seed: Option<u64>,
) -> (Script, Vec<Outcome>) {
    let model = source.reference();
    let outcomes: Vec<_> = frames.iter().map(|it| model.run(it, RunLimits::NONE).outcome).collect();
    (Script::of_frames(&module.interface, &module.name, frames, &outcomes, rough_seed), outcomes)
}

pub fn build(arguments: &BuildArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    arguments.core.source.refuse_firewall("a SystemC module")?;
    let (source, options) = (&arguments.core.source, &arguments.core.options);
    let loaded = source::load(source)?;
    let machine = matcher(&loaded, "--target systemc")?;
    let module = module(&machine, source, options)?;
    let frames = machine.0.frames(TESTBENCH_SEED, TESTBENCH_TRACES, options.limits());
    let (script, _) = script(&loaded, &module, &frames, Some(TESTBENCH_SEED));
    write(arguments, &module.name, &module.files(script.vectors), &machine.1.nfa.summary(), out)
}

pub fn simulate(
    source: &Source,
    frames: &[Vec<u8>],
    arguments: &SimArguments,
) -> Result<Finding, Failure> {
    let machine = matcher(source, "--simulator systemc")?;
    let module = module(&machine, &arguments.source, &arguments.options)?;
    let rough_seed = (!arguments.no_stalls).then_some(arguments.seed);
    let (script, outcomes) = script(source, &module, frames, rough_seed);
    let Some(Disagreement { blame, details }) =
        play_systemc(&module, &script, arguments.vcd.as_deref())?
    else {
        // The testbench has compared each frame's patterns. A frame's end took a clock of its own.
        let bytes: u64 = frames.iter().map(|frame| frame.len() as u64).sum();
        let clocks = bytes + frames.len() as u64;
        return Ok(Finding::Agrees(Run { outcomes, bytes, clocks, clocks_to_answer: clocks }));
    };
    let is_rough = blame.is_some_and(|blame| blame.inputs.is_none());
    let traffic = if is_rough { Traffic::rough(arguments.seed) } else { Traffic::default() };
    let frame = blame.map(|blame| format!("frame {}", hex::encode(&frames[blame.trace])));
    let reason = details.into_iter().chain(frame).collect::<Vec<_>>().join("\n  ");
    Ok(Finding::Misbehaves { traffic, reason })
}
