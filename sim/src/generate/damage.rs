//! Small faults in a frame, of the kinds that find the edges of a parser.

use fastrand::Rng;

/// A copy of `frame` that differs from it, usually by one fault.
pub fn damage(frame: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut copy = frame.to_vec();
    while copy == frame || rng.u8(..5) == 0 {
        add_fault(&mut copy, rng);
    }
    copy
}

fn add_fault(frame: &mut Vec<u8>, rng: &mut Rng) {
    if frame.is_empty() {
        return frame.push(rng.u8(..));
    }
    // Headers and their lengths lie near the start.
    let at =
        if rng.bool() { rng.usize(..frame.len()) } else { super::spread(rng, frame.len() - 1) };
    let familiar = frame[rng.usize(..frame.len())];
    let piece = at..frame.len().min(at + rng.usize(1..=4));
    match rng.u8(..12) {
        0 => frame[at] ^= 1 << rng.u8(..8),
        1 => frame[at] = frame[at].wrapping_add(1),
        2 => frame[at] = frame[at].wrapping_sub(1),
        3 => frame[at] = familiar,
        4 => frame[at] = [0x00, 0x7f, 0x80, 0xff, rng.u8(..)][rng.usize(..5)],
        5 => frame.insert(at, familiar),
        6 => _ = frame.remove(at),
        7 => _ = frame.drain(piece),
        8 => _ = frame.splice(at..at, frame[piece].to_vec()),
        9 => frame.truncate(at),
        10 => _ = frame.pop(),
        _ => frame.push(familiar),
    }
}
