//! `build` and `check`.

use std::borrow::Cow;
use std::io::Write;

use pegmatite_backends::datasheet::{self, Story};
use pegmatite_backends::hdl::File;
use pegmatite_backends::pmatch::folder;
use pegmatite_backends::systemc;
use pegmatite_compiler::nfa::passes;
use pegmatite_compiler::pmatch::Value;
use pegmatite_sim::pmatch::script::{Script, Subject};
use pegmatite_sim::pmatch::{Model, Trace, generate};
use serde_json::json;

use super::{Machine, pace};
use crate::arguments::{BuildArguments, CheckArguments, Format};
use crate::engine::staged;
use crate::failure::{Failure, Verdict, warn};
use crate::options::Target;
use crate::output;

pub const TESTBENCH_TRACES: usize = 100;
pub const TESTBENCH_SEED: u64 = 1;
const SAMPLE_STEPS: usize = 16;
const REASON: &str = "every way through the expression is followed at once";

pub(super) fn build(
    machine: &Machine,
    arguments: &BuildArguments,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    if let Some(stage) = &arguments.emit.stage {
        return emit(machine, stage, out);
    }
    let (options, program, matcher) =
        (&arguments.core.options, &machine.program, machine.matcher());
    let traces = generate::traces(&matcher, TESTBENCH_SEED, TESTBENCH_TRACES);
    let vectors =
        |subject: Subject| Script::new(program, subject, &traces, Some(TESTBENCH_SEED)).vectors;
    let size = matcher.nfa.summary();
    let mut model = Model::new(program);
    if arguments.target != Target::C && traces.iter().all(|trace| model.run(trace).is_empty()) {
        warn("no input was found that fires an action, so the testbench has none");
    }
    match arguments.target {
        Target::C => Err(Failure::new("PMatch has the targets vhdl, verilog and systemc")),
        Target::Systemc => {
            let module = machine.module(options)?;
            let subject =
                Subject { name: &module.name, latency: systemc::LATENCY, has_reset: false };
            write(arguments, &module.name, &module.files(vectors(subject)), &size, out)
        }
        target => {
            let core = machine.core(options)?;
            let subject =
                Subject { name: &core.module.name, latency: core.latency, has_reset: true };
            let hdl = target.hdl()?;
            let settings = options.settings(hdl);
            let mut files = folder::files(&core, settings, vectors(subject));
            let story = Story {
                sources: crate::datasheet::listed(&machine.sources),
                reason: REASON.into(),
                size: size.clone(),
                pace: pace(&core),
                graph: machine.graph(),
            };
            files.push(datasheet::of_steps(&core, settings, &story, &sample(&mut model, &traces)));
            files.sort_by_key(|file| file.name != format!("{}.{}", subject.name, hdl.extension()));
            write(
                arguments,
                subject.name,
                &files,
                &format!("{size}\nit takes {}", pace(&core)),
                out,
            )
        }
    }
}

/// The steps for the data sheet: a few, with an action among them if a trace has one so early.
fn sample(model: &mut Model, traces: &[Trace]) -> Vec<Vec<Value>> {
    let fired = |trace: &&Trace| model.run(trace).iter().filter(|it| it.0 <= SAMPLE_STEPS).count();
    let trace = traces.iter().max_by_key(fired);
    trace.into_iter().flat_map(Trace::rows).take(SAMPLE_STEPS).map(Cow::into_owned).collect()
}

/// The first of `files` is the one that matters most.
pub fn write(
    arguments: &BuildArguments,
    name: &str,
    files: &[File],
    summary: &str,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    let folder = output::write(arguments, name, files)?;
    writeln!(out, "wrote {}: {summary}", folder.join(&files[0].name).display())?;
    let readme = folder.join(format!("{name}_README.md"));
    writeln!(out, "{} says how to test and connect it", readme.display())?;
    Ok(Verdict::Passed)
}

fn emit(machine: &Machine, stage: &str, out: &mut impl Write) -> Result<Verdict, Failure> {
    let passes = passes::pipeline(machine.program.interface.is_anchored).into_iter();
    writeln!(out, "{}", staged(machine.lowered.nfa.clone(), passes, stage)?.trim_end())?;
    Ok(Verdict::Passed)
}

pub(super) fn check(
    machine: &Machine,
    arguments: &CheckArguments,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    if let Some(stage) = &arguments.emit.stage {
        return emit(machine, stage, out);
    }
    let core = machine.core(&arguments.core.options)?;
    let (interface, size) = (&core.interface, machine.matcher().nfa.summary());
    if arguments.format == Format::Json {
        let mut report = json!({
            "top": core.module.name,
            "engine": "stream",
            "reason": REASON,
            "size": size,
            "pace": pace(&core),
        });
        folder::describe(&mut report, interface, core.latency);
        writeln!(out, "{report}")?;
        return Ok(Verdict::Passed);
    }
    let inputs = interface.inputs.iter().map(|input| format!("{}: {}", input.name, input.ty));
    let restarts = interface.restart_on.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    let mut mode = String::from(if interface.is_anchored { "anchored" } else { "continuous" });
    mode.extend((!restarts.is_empty()).then(|| format!("; restart on {restarts}")));
    for (label, text) in [
        ("core", core.module.name.clone()),
        ("engine", format!("stream: {REASON}")),
        ("size", size),
        ("pace", pace(&core)),
        ("inputs", inputs.collect::<Vec<_>>().join(", ")),
        ("actions", interface.actions.to_string()),
        ("mode", mode),
    ] {
        writeln!(out, "{label:9} {text}")?;
    }
    Ok(Verdict::Passed)
}
