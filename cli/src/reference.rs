//! What says the right result for a source: its language's golden model, or the software
//! engine for bytecode.

use std::cmp::Reverse;

use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::program::{Bounds, Program};
use pegmatite_sim::model::{Cutter, Exceeded, Model, PatternModel, Report, RunLimits};
use pegmatite_sim::naigama::{self, Options};

use crate::filter::Filter;
use crate::source::Source;

/// Bytecode may take exponential time. This is several times what any machine core may take.
const MOST_STEPS: u64 = 1 << 26;
const STEPS_A_BYTE: u64 = 1024;

pub enum Reference<'a> {
    Model(Model<'a>),
    Engine(naigama::Program),
    Patterns(PatternModel<'a>),
    Filter(&'a Filter),
    Messages(&'a Program),
}

impl Source {
    pub fn reference(&self) -> Reference<'_> {
        match self {
            Self::Grammar(program) => Reference::Model(Model::new(&program.grammar)),
            Self::Bytecode { code, .. } => Reference::Engine(naigama::Program::from_bytecode(code)),
            Self::Filter(it) => Reference::Filter(it),
            Self::Porc(it) => Reference::Messages(&it.program),
            Self::Regex(it) => Reference::Patterns(PatternModel::new(&it.patterns)),
        }
    }
}

impl<'a> Reference<'a> {
    pub fn model(&self) -> Option<&Model<'a>> {
        if let Self::Model(model) = self { Some(model) } else { None }
    }

    pub fn run(&self, frame: &[u8], limits: RunLimits) -> Report {
        match self {
            Self::Model(model) => model.run(frame, limits),
            Self::Patterns(model) => model.run(frame, limits),
            Self::Filter(filter) => filter.run(frame, limits),
            // Of the first message; `streams` follows them all.
            Self::Messages(program) => {
                let bounds = Bounds {
                    max_message: limits.max_frame.unwrap_or(u32::MAX),
                    ..Bounds::default()
                };
                let first = Cutter::new(program, bounds).cut(frame).into_iter().next();
                first.map_or(Outcome::Reject, |it| it.outcome).into()
            }
            _ if limits.max_frame.is_some_and(|most| frame.len() > most as usize) => {
                Exceeded::Frame(frame.len()).into()
            }
            Self::Engine(program) => {
                let most = MOST_STEPS + STEPS_A_BYTE * frame.len() as u64;
                match program.run_with(frame, Options { replace: false, most_steps: Some(most) }) {
                    Ok(parse) => Report { opened: parse.opened(), ..parse.outcome().into() },
                    Err(naigama::Error::Exhausted) => Exceeded::Budget.into(),
                    Err(error) => error.outcome().into(),
                }
            }
        }
    }
}

/// For an outcome that comes without the order in which its captures opened.
pub fn bare_report(outcome: Outcome) -> Report {
    let mut report = Report::from(outcome);
    if let Outcome::Accept(found) = &report.outcome {
        let mut captures: Vec<_> = found.captures.iter().copied().enumerate().collect();
        // Of two over the same bytes, the outer closes later.
        captures.sort_by_key(|&(closed, it)| {
            (
                it.start,
                it.length > 0,
                Reverse(it.length),
                Reverse(closed * usize::from(it.length > 0)),
            )
        });
        report.opened = captures.into_iter().map(|(_, capture)| capture).collect();
    }
    report
}
