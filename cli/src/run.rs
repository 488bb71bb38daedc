//! The `run` command: the golden model on each frame.

mod hints;
mod interpreter;

use std::io::{self, Write};
use std::path::Path;

use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::input::Payload;
use pegmatite_sim::model::RunLimits;
use pegmatite_sim::pmatch::Trace;

use crate::arguments::{InputFormat, RunArguments};
use crate::failure::{Failure, Verdict};
use crate::filter::{Export, Selector};
use crate::inputs;
use crate::reference::bare_report;
use crate::report::Printer;
use crate::source::{self, Source};
use hints::Hints;
use interpreter::Interpreter;

pub fn run(arguments: &RunArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let loaded = source::load(&arguments.source)?;
    let paths = arguments.inputs.paths(&arguments.source);
    if paths.is_empty() {
        return Err(Failure::new("`run` needs an input: name a file, or `-` for standard input"));
    }
    // A pipe may deliver its frames over a long time.
    let is_live = paths.iter().any(|path| path == Path::new("-"));
    if arguments.inputs.reassemble || matches!(loaded, Source::Porc(_)) {
        return crate::streams::run::run(&loaded, arguments, is_live, out);
    }
    let transport = arguments.source.framing.transport();
    let limits = RunLimits { max_frame: arguments.max_frame, max_depth: arguments.max_depth };
    let model = loaded.reference();
    let interpreter = Interpreter::new(&loaded, arguments)?;
    let mut printer = Printer::new(&loaded, arguments.inputs.format);
    let reads_lines = arguments.inputs.input_format == Some(InputFormat::Lines);
    let mut hints = model.model().map(|model| Hints::new(model, reads_lines));
    let mut recording = crate::pmatch::patterns::recording(&loaded, arguments)?;
    let selector = Selector::new(&arguments.source)?;
    let mut export = Export::new(&arguments.source, &arguments.inputs)?;
    let is_quiet = export.as_ref().is_some_and(Export::takes_standard_output);
    let out = &mut if is_quiet { &mut io::sink() } else { out as &mut dyn Write };
    inputs::each_frame(&arguments.inputs, &arguments.source, |origin, frame| {
        let outcome = match selector.select(origin, &frame)? {
            Payload::Found(bytes) => {
                recording.iter_mut().try_for_each(|it| it.add(&Trace::Bytes(bytes.into())))?;
                let mut report = match (&loaded, transport) {
                    (Source::Filter(filter), None) => filter.run_packet(origin, &frame, limits)?,
                    _ => model.run(bytes, limits),
                };
                if let Some(interpreter) = &interpreter {
                    let blame = |error| Failure::new(format!("{origin}: {error}"));
                    if arguments.trace {
                        write!(out, "{}", interpreter.trace(bytes).map_err(blame)?)?;
                    }
                    // Only the model can say where a frame went wrong.
                    let outcome = interpreter.run(bytes).map_err(blame)?;
                    if outcome != report.outcome {
                        report = bare_report(outcome);
                    }
                }
                if let (Some(why), Some(hints), None) = (&report.rejection, &mut hints, transport) {
                    hints.consider(origin, &frame, why.offset as usize);
                }
                printer.result(out, origin, bytes, &report).map(|()| report.outcome)
            }
            Payload::Skipped => printer
                .result(out, origin, &[], &Outcome::Skipped.into())
                .map(|()| Outcome::Skipped),
            Payload::Rejected(reason) => {
                printer.bad_packet(out, origin, reason).map(|()| Outcome::Reject)
            }
        }?;
        if let Some(export) = &mut export {
            export.add(origin, &frame, [&outcome].into_iter(), is_live)?;
        }
        Ok(if is_live { out.flush() } else { Ok(()) }?)
    })?;
    export.map(Export::finish).transpose()?;
    printer.summary(out)?;
    out.flush()?;
    hints.into_iter().for_each(|hints| hints.print());
    Ok(if printer.accepted_all() { Verdict::Passed } else { Verdict::Failed })
}
