//! A PORC core inside a firewall: each packet's payload is a stream of its own.

use pegmatite_sim::firewall::Guard;
use pegmatite_sim::input::{Frame, Payload};
use pegmatite_sim::simulate::Segment;
use pegmatite_sim::verify::Script;

use super::pieces::{Content, Piece};
use crate::compile::Core;
use crate::failure::warn;

impl Core {
    /// Also gives the frame of each result.
    pub(super) fn guarded_script(&self, guard: &Guard, frames: &[Vec<u8>]) -> (Script, Vec<usize>) {
        guard.script(frames, |payload| self.script(Segment::whole(&[payload])).0.expected)
    }
}

/// The pieces, the script and the stream of each result, for the packets that can be simulated.
pub fn prepare(
    core: &Core,
    guard: &Guard,
    packets: &mut Vec<(String, Frame)>,
    frames: &[Vec<u8>],
) -> (Vec<Piece>, Script, Vec<u64>) {
    let (script, origins) = core.guarded_script(guard, frames);
    let mut sent = script.segments.iter().peekable();
    let mut numbered = (0..).zip(frames);
    let mut pieces = Vec::new();
    packets.retain(|(origin, _)| {
        let Some((number, frame)) = numbered.next() else { return false };
        if sent.next_if(|it| it.bytes == *frame).is_none() {
            warn(format!("{origin} is left out: the core may say `limit` of it, or parse it"));
            return false;
        }
        let content = match guard.select(frame) {
            Payload::Found(bytes) if guard.is_too_long(bytes.len()) => Content::TooLong,
            Payload::Found(bytes) => {
                Content::Bytes { bytes: bytes.into(), starts: true, ends: true }
            }
            Payload::Skipped => Content::Skipped,
            Payload::Rejected(reason) => Content::Rejected(reason),
        };
        pieces.push(Piece { content, ..Piece::whole(number, origin, vec![]) });
        true
    });
    (pieces, script, origins.into_iter().map(|it| it as u64).collect())
}
