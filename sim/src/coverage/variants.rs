//! Frames one step away from the best: a length off by one, an early end, a byte at the edge of
//! its class.

use pegmatite_compiler::byte_set::ByteSet;
use rustc_hash::FxHashSet;

use super::search::Search;
use super::trace::{Read, Sample};
use super::{Aim, Kind};

/// More would not fit among the frames anyway.
const MOST_NEIGHBOURS: usize = 3000;
const MOST_CUT_BYTES: usize = 4 << 20;

pub fn lengths(search: &Search) -> Vec<Aim> {
    let Search { subject, .. } = search;
    let mut frames = vec![[None, None]; subject.lengths.len()];
    let positive = search.positive.iter().flatten().map(|it| &**it);
    for Sample { frame, trace } in search.samples().into_iter().chain(positive) {
        for number in &trace.numbers {
            for (found, change) in frames[number.length].iter_mut().zip([-1, 1]) {
                if found.is_none()
                    && let Some((bytes, _)) = subject.respell(frame, number, change)
                {
                    let (before, after) =
                        (&frame[..number.bytes.start], &frame[number.bytes.end..]);
                    *found = Some([before, &bytes, after].concat());
                }
            }
        }
    }
    let aims = subject.lengths.iter().zip(frames).flat_map(|(name, frames)| {
        frames.into_iter().zip(["short", "long"]).map(move |(frame, way)| Aim {
            kind: Kind::Lengths,
            name: format!("{name}, one too {way}"),
            frame,
        })
    });
    aims.collect()
}

/// For each place at which a byte was read, a frame that ends there.
pub fn truncations(search: &Search) -> Vec<Aim> {
    let (mut seen, mut aims, mut bytes) = (FxHashSet::default(), Vec::new(), 0);
    for Sample { frame, trace } in search.samples() {
        for read in &trace.reads {
            if let Some((goal, _)) = read.taken
                && read.at < frame.len()
                && seen.insert(read.place)
            {
                bytes += read.at;
                aims.push(Aim {
                    kind: Kind::Truncations,
                    name: format!("a frame that ends before {}", search.subject.name(goal)),
                    frame: (bytes <= MOST_CUT_BYTES).then(|| frame[..read.at].into()),
                });
            }
        }
    }
    aims
}

/// Both ends of each range, and the bytes just outside them.
pub fn edges(class: ByteSet) -> impl Iterator<Item = u8> {
    let around = |(low, high): (u8, u8)| [low.wrapping_sub(1), high.wrapping_add(1), low, high];
    class.ranges().into_iter().flat_map(around)
}

/// The most telling first: the edges of each class once, and then each step with a byte that it
/// must not take, with one byte more before it, and with the edges of its class.
pub fn neighbours(search: &Search) -> Vec<Vec<u8>> {
    let (mut classes, mut steps) = (FxHashSet::default(), FxHashSet::default());
    let mut ranks: [Vec<Vec<u8>>; 3] = Default::default();
    for sample in search.samples() {
        let frame = &sample.frame;
        for &Read { place, at, taken } in &sample.trace.reads {
            let Some((goal, class)) = taken.filter(|_| at < frame.len()) else { continue };
            let is_best = search.best[goal].as_ref().is_some_and(|it| std::ptr::eq(&*it.1, sample));
            if !is_best || ranks[1].len() > MOST_NEIGHBOURS || !steps.insert((goal, place)) {
                continue;
            }
            let with = |byte| [&frame[..at], &[byte], &frame[at + 1..]].concat();
            let rank = if classes.insert(class) { 0 } else { 2 };
            ranks[rank].extend(edges(class).map(with));
            ranks[1].extend(edges(class).find(|&byte| !class.contains(byte)).map(with));
            let before = &frame[at.saturating_sub(1)..at];
            ranks[1].push(search.subject.replace(sample, at..at, before));
        }
    }
    ranks.concat()
}
