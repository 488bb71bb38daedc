//! `run`, and the results that `sim` prints too.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use pegmatite_compiler::pmatch::Matcher;
use pegmatite_sim::pmatch::waveform::Waveform;
use pegmatite_sim::pmatch::{Model, Trace};
use serde_json::json;

use super::inputs::each_trace;
use super::{Machine, counted};
use crate::arguments::{Format, RunArguments};
use crate::failure::{Failure, Verdict};
use crate::options::Engine;
use crate::sim::refuse_to_replace;

pub(super) fn run(
    machine: &Machine,
    arguments: &RunArguments,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    arguments.engine.must_stream("PMatch")?;
    if arguments.inputs.paths(&arguments.source).is_empty() {
        return Err(Failure::new("`run` needs an input: name a file, or `-` for standard input"));
    }
    let (matcher, mut model) = (machine.matcher(), Model::new(&machine.program));
    let mut recording =
        arguments.vcd.as_deref().map(|it| Recording::new(it, &matcher)).transpose()?;
    each_trace(machine, &arguments.inputs, |origin, trace| {
        let fired = match arguments.engine {
            Engine::Auto => model.run(&trace),
            _ => interpret(&matcher, &trace),
        };
        print(out, arguments.inputs.format, &origin, &trace, &fired)?;
        recording.iter_mut().try_for_each(|recording| recording.add(&trace))
    })?;
    Ok(Verdict::Passed)
}

fn interpret(matcher: &Matcher, trace: &Trace) -> Vec<(usize, u32)> {
    let mut now = matcher.initial();
    trace.actions(matcher.restart(&mut now), |row| matcher.step(&mut now, row))
}

pub fn print(
    out: &mut impl Write,
    format: Format,
    origin: &str,
    trace: &Trace,
    fired: &[(usize, u32)],
) -> io::Result<()> {
    if format == Format::Json {
        return writeln!(out, "{}", json!({"actions": fired}));
    }
    let (actions, inputs) = (counted(fired.len(), "action"), counted(trace.length(), "input"));
    writeln!(out, "{origin}: {actions} in {inputs}")?;
    for together in fired.chunk_by(|one, other| one.0 == other.0) {
        let markers: String = together.iter().map(|(_, action)| format!(" @{action}")).collect();
        match together[0].0 {
            0 => writeln!(out, "  at the start:{markers}"),
            inputs => writeln!(out, "  after input {inputs}:{markers}"),
        }?;
    }
    Ok(())
}

/// The file of `run --vcd`.
pub struct Recording<'a> {
    path: &'a Path,
    waveform: Waveform<BufWriter<File>>,
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::new(format!("cannot write {}: {error}", path.display()))
}

impl<'a> Recording<'a> {
    pub fn new(path: &'a Path, matcher: &Matcher) -> Result<Self, Failure> {
        refuse_to_replace(path)?;
        let file = BufWriter::new(File::create(path).map_err(unwritable(path))?);
        Ok(Self { path, waveform: Waveform::new(matcher.clone(), file).map_err(unwritable(path))? })
    }

    pub fn add(&mut self, trace: &Trace) -> Result<(), Failure> {
        self.waveform.add(trace).map_err(unwritable(self.path))
    }
}
