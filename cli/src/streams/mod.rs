//! `run` and `sim` where a frame does not give exactly one result: for PORC, for `--reassemble`
//! and for `--flows`.

mod guarded;
mod pieces;
pub mod run;
pub mod sim;

use std::collections::HashMap;

use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::program::Bounds;
use pegmatite_sim::model::{Cutter, Message, Report, RunLimits};
use pegmatite_sim::streams::{Mapped, Reader, Whole};

use crate::source::Source;
use pieces::{Content, Piece};

/// A grammar or a pattern is run on its stream when that ends. All that wait may take this much.
const MOST_HELD: usize = 256 << 20;

/// A result, with all that is printed of it.
pub struct Answer {
    pub report: Report,
    /// The stream, for a language that judges it whole.
    pub bytes: Vec<u8>,
    /// Where a message starts in its stream.
    pub start: Option<u64>,
    /// Why it is not accepted, unless the report says.
    pub reason: String,
    /// The stream could not be followed.
    pub is_gap: bool,
}

impl Answer {
    fn new(outcome: Outcome, reason: impl ToString) -> Self {
        Self {
            report: outcome.into(),
            bytes: vec![],
            start: None,
            reason: reason.to_string(),
            is_gap: false,
        }
    }
}

impl From<Message> for Answer {
    fn from(message: Message) -> Self {
        Self { start: Some(message.start), ..Self::new(message.outcome, message.reason) }
    }
}

/// Gives the model's answers to the pieces of any number of streams.
struct Tracker<'a> {
    source: &'a Source,
    bounds: Bounds,
    judge: &'a dyn Fn(&[u8]) -> Answer,
    open: HashMap<u64, Box<dyn Reader<Answer> + 'a>>,
    held: usize,
}

/// The judge of a whole stream, for a [`Tracker`].
fn judge(source: &Source, limits: RunLimits) -> impl Fn(&[u8]) -> Answer {
    let reference = source.reference();
    move |bytes| Answer {
        report: reference.run(bytes, limits),
        bytes: bytes.into(),
        ..Answer::new(Outcome::Reject, "")
    }
}

impl<'a> Tracker<'a> {
    fn new(source: &'a Source, bounds: Bounds, judge: &'a dyn Fn(&[u8]) -> Answer) -> Self {
        Self { source, bounds, judge, open: HashMap::new(), held: 0 }
    }

    fn reader(&self) -> Box<dyn Reader<Answer> + 'a> {
        match self.source {
            Source::Porc(it) => {
                Box::new(Mapped::new(Cutter::new(&it.program, self.bounds), Answer::from))
            }
            _ => Box::new(Whole::new(self.judge)),
        }
    }

    fn answers(&mut self, piece: &Piece) -> Vec<Answer> {
        let reader = self.open.remove(&piece.stream);
        self.held -= reader.as_ref().map_or(0, |it| it.held());
        match &piece.content {
            Content::Skipped => vec![Answer::new(Outcome::Skipped, "")],
            Content::Rejected(reason) => vec![Answer::new(Outcome::Reject, reason)],
            Content::TooLong => {
                vec![Answer::new(Outcome::Limit, "the payload is longer than --max-frame")]
            }
            Content::Gap(gap) => vec![Answer {
                is_gap: true,
                ..Answer::new(Outcome::Reject, format!("a gap: {gap}"))
            }],
            Content::Bytes { bytes, starts, ends } => {
                // Without a reader, the stream has been given up.
                let Some(mut reader) = reader.or_else(|| starts.then(|| self.reader())) else {
                    return vec![];
                };
                let mut answers = reader.push(bytes);
                if *ends {
                    answers.extend(reader.end());
                } else if self.held + reader.held() > MOST_HELD {
                    let reason = format!("the open streams hold more than {} MiB", MOST_HELD >> 20);
                    answers.push(Answer::new(Outcome::Limit, reason));
                } else {
                    self.held += reader.held();
                    self.open.insert(piece.stream, reader);
                }
                answers
            }
        }
    }
}
