//! Holds the frames that left on `m_axis` to the results: each that passes, whole and in order, and
//! no other.

use pegmatite_backends::design::Design;
use pegmatite_compiler::outcome::Outcome;

use super::Segment;
use crate::firewall::passes;

#[derive(Default, PartialEq, Eq)]
struct Frame {
    bytes: Vec<u8>,
    destination: u32,
}

/// Each line of `recorded` is a beat in hexadecimal: `tdest`, `tlast`, `tkeep`, `tdata`.
fn frames(recorded: &str, width: usize) -> Result<Vec<Frame>, String> {
    let (mut frames, mut open) = (Vec::new(), None::<Frame>);
    for line in recorded.lines() {
        let unreadable = || format!("m_axis has the beat `{line}`");
        let (head, data) = line.split_at(line.len().checked_sub(2 * width).ok_or_else(unreadable)?);
        let head = u128::from_str_radix(head, 16).map_err(|_| unreadable())?;
        let data = hex::decode(data).map_err(|_| unreadable())?;
        let (keep, is_last) = (head & ((1 << width) - 1), head >> width & 1 == 1);
        let (kept, destination) = (keep.trailing_ones() as usize, (head >> (width + 1)) as u32);
        let frame = open.get_or_insert(Frame { destination, ..Frame::default() });
        if keep >> kept != 0 || kept < width && !is_last {
            return Err(format!("m_axis_tkeep has a gap in forwarded frame {}", frames.len()));
        }
        if frame.destination != destination {
            return Err(format!("m_axis_tdest changes within forwarded frame {}", frames.len()));
        }
        frame.bytes.extend(data.iter().rev().take(kept));
        frames.extend(open.take_if(|_| is_last));
    }
    open.map_or(Ok(frames), |_| Err("the last frame on m_axis has no end".into()))
}

/// `outcomes` are the core's own results for `segments`.
pub fn check(
    design: &Design,
    segments: &[Segment],
    mut outcomes: &[Outcome],
    recorded: &str,
) -> Result<(), String> {
    let mut left = frames(recorded, design.width() as usize)?.into_iter();
    for (number, segment) in segments.iter().enumerate() {
        let own = outcomes.split_off(..segment.results).unwrap_or_default();
        if !passes(own) {
            continue;
        }
        let destination = design.destination(own.last()).unwrap_or(0);
        match left.next() {
            None => return Err(format!("frame {number} passes, and does not leave on m_axis")),
            Some(frame) if frame.bytes != segment.bytes => {
                let bytes = hex::encode(frame.bytes);
                return Err(format!("frame {number} is due on m_axis, and this leaves: {bytes}"));
            }
            Some(Frame { destination: other, .. }) if other != destination => {
                return Err(format!("frame {number} leaves with tdest {other}, not {destination}"));
            }
            Some(_) => {}
        }
    }
    left.next().map_or(Ok(()), |_| Err("a frame that does not pass leaves on m_axis".into()))
}
