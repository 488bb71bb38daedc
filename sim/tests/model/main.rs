//! The golden model and the generators that rest on it.

mod conformance;
mod examples;
mod generators;
mod lpeg;
mod scale;
mod semantics;

use pegmatite_compiler::outcome::{Capture, Match, Outcome};
use pegmatite_compiler::peg::{self, grammar::Grammar};
use pegmatite_sim::model::{Model, Report, RunLimits};

fn grammar(text: &str) -> Grammar {
    peg::parse(text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

fn run(text: &str, frame: &[u8]) -> Report {
    Model::new(&grammar(text)).run(frame, RunLimits::NONE)
}

fn accepted(report: &Report) -> Option<&Match> {
    match &report.outcome {
        Outcome::Accept(found) => Some(found),
        Outcome::Reject => None,
        other => panic!("neither accepted nor rejected: {other:?}"),
    }
}

fn triples(captures: &[Capture]) -> Vec<[u32; 3]> {
    captures.iter().map(|capture| [capture.slot, capture.start, capture.length]).collect()
}
