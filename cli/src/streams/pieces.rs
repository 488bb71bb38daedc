//! The inputs as pieces of streams: a whole one for each frame, or what TCP reassembly lets out.

use pegmatite_sim::input::reassembly::{Event, EventKind, Gap, Reassembler};
use pegmatite_sim::input::{Frame, Payload, Transport};

use crate::arguments::{InputArguments, SourceArguments};
use crate::failure::{Failure, warn};
use crate::filter::Selector;
use crate::inputs;
use crate::report::Place;

pub struct Piece {
    /// Each stream has a number of its own.
    pub stream: u64,
    pub place: Place,
    pub content: Content,
}

pub enum Content {
    Bytes {
        bytes: Vec<u8>,
        starts: bool,
        ends: bool,
    },
    Gap(Gap),
    Skipped,
    Rejected(&'static str),
    /// Too long for a firewall to hold.
    TooLong,
}

impl Piece {
    pub fn whole(frame: u64, origin: &str, bytes: Vec<u8>) -> Self {
        let content = Content::Bytes { bytes, starts: true, ends: true };
        Self { stream: frame, place: Place { frame, origin: origin.into(), flow: None }, content }
    }
}

/// Hands each piece to `visit`, with its frame unless it is reassembled.
pub fn each(
    inputs: &InputArguments,
    source: &SourceArguments,
    mut visit: impl FnMut(Piece, Option<&Frame>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    if inputs.reassemble && source.framing.transport() != Some(Transport::Tcp) {
        return Err(Failure::new("--reassemble puts TCP streams together; add `--payload tcp`"));
    }
    if inputs.reassemble && (source.framing.forward || source.framing.skips_fragments()) {
        let option = if source.framing.forward { "--forward" } else { "--fragments skip" };
        return Err(Failure::new(format!(
            "{option} is for single packets; leave out --reassemble"
        )));
    }
    let selector = Selector::new(source)?;
    // It fails only on a frame's link type, and that is reported below.
    let picks = |frame: &Frame| selector.matches("", frame).unwrap_or(false);
    let (mut reassembler, mut count, mut late_starts, mut streams) =
        (Reassembler::with_filter(&picks), 0, 0, 0);
    let mut piece_of = |frame: u64, origin: &str, Event { stream, flow, kind }| {
        streams = streams.max(stream + 1);
        let content = match kind {
            EventKind::Data { is_first, has_syn, bytes } => {
                late_starts += u64::from(is_first && !has_syn);
                Content::Bytes { bytes, starts: is_first, ends: false }
            }
            EventKind::End => Content::Bytes { bytes: vec![], starts: false, ends: true },
            EventKind::Gap(gap) => Content::Gap(gap),
        };
        Piece {
            stream,
            place: Place { frame, origin: origin.into(), flow: Some(flow.to_string()) },
            content,
        }
    };
    inputs::each_frame(inputs, source, |origin, frame| {
        let number = count;
        count += 1;
        if inputs.reassemble {
            let events = reassembler.push(&frame);
            let events = events.map_err(|error| Failure::new(format!("{origin}: {error}")))?;
            selector.matches(origin, &frame)?;
            let mut pieces = events.into_iter().map(|event| piece_of(number, origin, event));
            return pieces.try_for_each(|piece| visit(piece, None));
        }
        let whole = |bytes: &[u8]| Piece::whole(number, origin, bytes.into());
        let piece = match selector.select(origin, &frame)? {
            Payload::Found(bytes) => whole(bytes),
            Payload::Skipped => Piece { content: Content::Skipped, ..whole(&[]) },
            Payload::Rejected(reason) => Piece { content: Content::Rejected(reason), ..whole(&[]) },
        };
        visit(piece, Some(&frame))
    })?;
    for event in reassembler.finish() {
        visit(piece_of(count.saturating_sub(1), "the end of the capture", event), None)?;
    }
    if inputs.reassemble && streams == 0 {
        warn("no TCP stream with any data was found");
    } else if late_starts > 0 {
        warn(format!(
            "{late_starts} of {streams} streams began before the capture, perhaps in mid-message"
        ));
    }
    Ok(())
}
