//! The `run` command: the golden model on each frame.

mod hints;

use std::io::Write;
use std::path::Path;

use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::input::{self, Payload, Transport};
use pegmatite_sim::model::{Model, RunLimits};

use crate::arguments::{InputFormat, RunArguments};
use crate::failure::{Failure, Verdict};
use crate::report::Printer;
use crate::{inputs, source};
use hints::Hints;

pub fn run(arguments: &RunArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let program = source::load(&arguments.source)?;
    let paths = arguments.inputs.paths(&arguments.source);
    if paths.is_empty() {
        return Err(Failure::new("`run` needs an input: name a file, or `-` for standard input"));
    }
    // A pipe may deliver its frames over a long time.
    let is_live = paths.iter().any(|path| path == Path::new("-"));
    let transport = arguments.payload.map(Transport::from);
    let limits = RunLimits { max_frame: arguments.max_frame, max_depth: arguments.max_depth };
    let model = Model::new(&program.grammar);
    let mut printer = Printer::new(&program, arguments.inputs.format);
    let reads_lines = arguments.inputs.input_format == Some(InputFormat::Lines);
    let mut hints = Hints::new(&model, reads_lines);
    inputs::each_frame(&arguments.inputs, &arguments.source, |origin, frame| {
        let payload = transport.map_or(Ok(Payload::Found(&frame.bytes)), |transport| {
            input::payload(&frame.bytes, frame.link, transport)
        });
        match payload.map_err(|error| Failure::new(format!("{origin}: {error}")))? {
            Payload::Found(bytes) => {
                let report = model.run(bytes, limits);
                if let (Some(why), None) = (&report.rejection, transport) {
                    hints.consider(origin, &frame, why.offset as usize);
                }
                printer.result(out, origin, bytes, &report)
            }
            Payload::Skipped => printer.result(out, origin, &[], &Outcome::Skipped.into()),
            Payload::Rejected(reason) => printer.bad_packet(out, origin, reason),
        }?;
        Ok(if is_live { out.flush() } else { Ok(()) }?)
    })?;
    printer.summary(out)?;
    out.flush()?;
    hints.print();
    Ok(if printer.accepted_all() { Verdict::Passed } else { Verdict::Failed })
}
