//! `--payload`, `--filter` and `--forward`: their golden model, what a core that has them must say
//! and pass on, and packets that test it.

mod packets;
mod screen;

use pegmatite_backends::design::Design;
use pegmatite_backends::firewall::Firewall;
use pegmatite_compiler::decision::DEFAULT_DEPTH;
use pegmatite_compiler::outcome::Outcome;

use crate::input::payload::{Located, locate, network_layer, strip_tags};
use crate::input::{Linktype, Payload};
use crate::simulate::{Expected, Segment};
use crate::verify::Script;
pub use packets::packets;
pub use screen::Screen;

/// The filter takes a frame in words of this size.
const WORD: usize = 4;

/// Whether a frame with these results leaves on `m_axis`.
pub fn passes<'a>(results: impl IntoIterator<Item = &'a Outcome>) -> bool {
    results.into_iter().all(|it| matches!(it, Outcome::Accept(_) | Outcome::Skipped))
}

/// The golden model of what stands round the parser of `design`, for its frames.
pub struct Guard<'a> {
    design: &'a Design,
    firewall: &'a Firewall,
    screen: Screen<'a>,
}

impl<'a> Guard<'a> {
    pub fn of(design: &'a Design) -> Option<Self> {
        let firewall = design.firewall.as_ref()?;
        Some(Self { design, firewall, screen: Screen::of(firewall) })
    }

    pub fn select<'f>(&self, frame: &'f [u8]) -> Payload<'f> {
        let selected = self.screen.select(frame, Linktype::ETHERNET, frame.len() as u32);
        selected.expect("Ethernet is a known link type")
    }

    /// Whether a payload of this length is `limit` before the parser sees it.
    pub fn is_too_long(&self, length: usize) -> bool {
        let is_stored =
            self.firewall.forwards || self.firewall.holds_payloads(self.design.cuts_messages);
        is_stored && length > self.design.limits.max_frame as usize
    }

    /// The results of one frame. `parse` gives the parser's for a payload.
    pub fn expected(&self, frame: &[u8], parse: impl Fn(&[u8]) -> Vec<Expected>) -> Vec<Expected> {
        let alone = |outcome| vec![Expected { outcome, or_limit: false }];
        let mut results = match self.select(frame) {
            Payload::Skipped => alone(Outcome::Skipped),
            Payload::Rejected(_) => alone(Outcome::Reject),
            Payload::Found(payload) if self.is_too_long(payload.len()) => alone(Outcome::Limit),
            Payload::Found(payload) => parse(payload),
        };
        if self.may_give_up(frame) {
            results.iter_mut().for_each(|it| it.or_limit |= it.outcome != Outcome::Limit);
        }
        results
    }

    /// For a parser that cuts messages. Also gives the frame of each result. A frame is left out if
    /// it may be `limit` or have other results, since a testbench must know how many are due.
    pub fn script(
        &self,
        frames: &[Vec<u8>],
        parse: impl Fn(&[u8]) -> Vec<Expected>,
    ) -> (Script, Vec<usize>) {
        let (mut script, mut origins) = (Script::default(), Vec::new());
        for (number, (frame, whole)) in frames.iter().zip(Segment::whole(frames)).enumerate() {
            let results = self.expected(frame, &parse);
            let passes = passes(results.iter().map(|it| &it.outcome));
            if (passes || results.len() != 1) && self.may_give_up(frame) {
                continue;
            }
            script.segments.push(Segment { results: results.len(), passes, ..whole });
            script.expected.extend(results);
            origins.resize(script.expected.len(), number);
        }
        (script, origins)
    }

    /// The frame is past a limit of the filter, or what the buffer holds of it does not decide it.
    fn may_give_up(&self, frame: &[u8]) -> bool {
        let (max_frame, link) = (self.design.limits.max_frame, Linktype::ETHERNET);
        let room = self.firewall.buffer_bytes(max_frame, self.design.width());
        let held = &frame[..frame.len().min(room.map_or(usize::MAX, |it| it as usize))];
        let is_whole = held.len() == frame.len();
        let payload = match self.screen.transport {
            None => 0..0,
            Some(transport) => match locate(held, link, transport, self.screen.skips_fragments) {
                Ok(Ok(Located { payload, .. })) => payload,
                Ok(Err(Payload::Skipped)) => {
                    let has_type = network_layer(held, link).ok().flatten().and_then(strip_tags);
                    return !is_whole && has_type.is_none();
                }
                _ => return !is_whole,
            },
        };
        let Some(filter) = &self.firewall.filter else {
            return !is_whole && payload.end > held.len();
        };
        let (verdict, hidden) = self.screen.judge(&filter.program, frame, link, frame.len() as u32);
        let is_undecided = match filter.horizon {
            Some(horizon) => !is_whole && hidden + horizon as usize + WORD > held.len(),
            None => !is_whole || frame.len() - hidden > self.firewall.reach(max_frame) as usize,
        };
        is_undecided
            || verdict.depth > DEFAULT_DEPTH
            || verdict.call.is_some() && !is_whole && payload.end > held.len()
    }
}
