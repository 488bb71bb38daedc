//! The golden model on streams.

use std::io::{self, Write};

use pegmatite_compiler::porc::program::Bounds;
use pegmatite_sim::model::RunLimits;

use super::pieces::{self, Content};
use super::{Tracker, judge};
use crate::arguments::RunArguments;
use crate::failure::{Failure, Verdict};
use crate::filter::Export;
use crate::options::Engine;
use crate::report::Printer;
use crate::source::Source;

/// `is_live` asks for each result at once.
pub fn run(
    source: &Source,
    arguments: &RunArguments,
    is_live: bool,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    let reassembles = arguments.inputs.reassemble;
    let idle = [
        (arguments.engine != Engine::Auto, "--engine"),
        (arguments.trace, "--trace"),
        (arguments.vcd.is_some(), "--vcd"),
    ];
    if let Some((_, option)) = idle.into_iter().find(|(is_given, _)| *is_given) {
        let cause = if reassembles { "with --reassemble" } else { "for a PORC program" };
        return Err(Failure::new(format!("`run` does not take {option} {cause}")));
    }
    let judge =
        judge(source, RunLimits { max_frame: arguments.max_frame, max_depth: arguments.max_depth });
    let bounds = Bounds {
        max_message: arguments.max_frame.unwrap_or(u32::MAX),
        max_steps: arguments.max_steps,
    };
    // A firewall holds each payload whole, however short its messages are.
    let is_held = !reassembles && arguments.source.firewall_option().is_some();
    let longest_payload =
        arguments.max_frame.filter(|_| is_held).map_or(usize::MAX, |it| it as usize);
    let mut tracker = Tracker::new(source, bounds, &judge);
    let mut printer = Printer::new(source, arguments.inputs.format);
    let mut export = Export::new(&arguments.source, &arguments.inputs)?;
    let is_quiet = export.as_ref().is_some_and(Export::takes_standard_output);
    let out = &mut if is_quiet { &mut io::sink() } else { out as &mut dyn Write };
    pieces::each(&arguments.inputs, &arguments.source, |mut piece, frame| {
        if matches!(&piece.content, Content::Bytes { bytes, .. } if bytes.len() > longest_payload) {
            piece.content = Content::TooLong;
        }
        let answers = tracker.answers(&piece);
        answers.iter().try_for_each(|answer| printer.answer(out, &piece.place, answer))?;
        if let Some((export, frame)) = export.as_mut().zip(frame) {
            let results = answers.iter().map(|it| &it.report.outcome);
            export.add(&piece.place.origin, frame, results, is_live)?;
        }
        Ok(if is_live { out.flush() } else { Ok(()) }?)
    })?;
    export.map(Export::finish).transpose()?;
    printer.summary(out)?;
    Ok(if printer.accepted_all() { Verdict::Passed } else { Verdict::Failed })
}
