//! A wide core checks a long literal with separate logic for each lane. These frames put it in
//! every lane that the grammar allows: as it is, and with each of its bytes wrong in turn.

use std::collections::BTreeMap;
use std::ops::Range;

use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::byte_set::ByteSet;

use super::search::Search;
use super::trace::Sample;
use super::variants::edges;
use super::{Aim, Kind};

/// The frames in which a literal is moved along, and the parts of each that are repeated for it.
const MOST_SAMPLES: usize = 24;
const MOST_PARTS: usize = 32;

/// The literals that a core checks a beat at a time.
#[derive(Clone, Debug, Default)]
pub struct Literals {
    lanes: usize,
    strings: Vec<Vec<ByteSet>>,
}

impl Literals {
    pub fn of(automaton: &Automaton, width: u32) -> Self {
        let literals = automaton.graph.node_weights().map(|state| state.literal.clone());
        let mut strings: Vec<_> = literals.filter(|it| !it.is_empty()).collect();
        strings.sort();
        strings.dedup();
        Self { lanes: width as usize, strings }
    }
}

pub fn aims(search: &Search) -> Vec<Aim> {
    let mut aims = Vec::new();
    let mut aim = |name, frame| aims.push(Aim { kind: Kind::Spellings, name, frame });
    for literal in &search.plan.literals.strings {
        let ending = literal.iter().rev().filter(|&&class| class != ByteSet::ALL).take(8);
        let ending: String = ending.fold(String::new(), |rest, class| format!(" {class}{rest}"));
        let name = format!("the literal that ends in{ending}");
        let placed = in_each_lane(search, literal);
        if placed.is_empty() {
            aim(format!("an accept that rests on {name}"), None);
        }
        for (lane, (frame, start)) in placed {
            for (index, wrong) in misspelt(&frame, start, literal) {
                let back = literal.len() - index;
                aim(format!("{name}, from lane {lane}, wrong {back} from its end"), Some(wrong));
            }
            aim(format!("{name}, from lane {lane}"), Some(frame));
        }
    }
    aims
}

fn misspelt(
    frame: &[u8],
    start: usize,
    literal: &[ByteSet],
) -> impl Iterator<Item = (usize, Vec<u8>)> {
    literal.iter().enumerate().filter_map(move |(index, &class)| {
        let byte = edges(class).find(|&byte| !class.contains(byte))?;
        let mut wrong = frame.to_vec();
        wrong[start + index] = byte;
        Some((index, wrong))
    })
}

/// Where the literal starts, if the frame is accepted because of it.
fn start_in(search: &Search, frame: &[u8], literal: &[ByteSet]) -> Option<usize> {
    let is_accepted = |frame: &[u8]| search.subject.trace(frame).is_accepted;
    let fits = |bytes: &[u8]| literal.iter().zip(bytes).all(|(class, &byte)| class.contains(byte));
    let places = frame.windows(literal.len()).enumerate().filter(|(_, bytes)| fits(bytes));
    let is_needed = |&start: &usize| {
        misspelt(frame, start, literal).next().is_some_and(|(_, wrong)| !is_accepted(&wrong))
    };
    places.map(|(start, _)| start).take(MOST_PARTS).find(is_needed).filter(|_| is_accepted(frame))
}

/// By lane: a frame in which the literal starts there, and its offset.
fn in_each_lane(search: &Search, literal: &[ByteSet]) -> BTreeMap<usize, (Vec<u8>, usize)> {
    let (lanes, mut placed) = (search.plan.literals.lanes, BTreeMap::new());
    let accepted = search.samples().into_iter().filter(|it| it.trace.is_accepted);
    let holders = accepted.filter_map(|it| Some((it, start_in(search, &it.frame, literal)?)));
    for (sample, start) in holders.take(MOST_SAMPLES) {
        placed.entry(start % lanes).or_insert((sample.frame.clone(), start));
        for part in parts_before(sample, start) {
            for copies in 2..=lanes {
                if placed.len() == lanes {
                    return placed;
                }
                let bytes = sample.frame[part.clone()].repeat(copies);
                let frame = search.subject.replace(sample, part.clone(), &bytes);
                let Some(start) = start_in(search, &frame, literal) else { break };
                placed.entry(start % lanes).or_insert((frame, start));
            }
        }
    }
    placed
}

/// Those that may bear repeating, the nearest first: each byte, and each round of a loop.
fn parts_before(sample: &Sample, end: usize) -> Vec<Range<usize>> {
    let (mut visited, mut parts) = (BTreeMap::new(), Vec::new());
    for read in sample.trace.reads.iter().filter(|read| read.at < end) {
        parts.extend(visited.insert(read.place, read.at).map(|before| before..read.at));
        parts.push(read.at..read.at + 1);
    }
    parts.into_iter().rev().filter(|part| !part.is_empty()).take(MOST_PARTS).collect()
}
