//! Test frames that aim at every part of a core, and the count of what they reach.
//!
//! A probe runs a frame through the model or an IR, and says which of its goals the frame met.
//! `search` finds a short frame for each goal. `variants`, `spellings` and `limits` derive from
//! those the frames that lie just beside a valid one.

mod edit;
mod limits;
mod probes;
mod search;
mod spellings;
mod trace;
mod variants;

use std::collections::BTreeMap;

use fastrand::Rng;
use indexmap::IndexSet;
use pegmatite_compiler::outcome::Limits;
use rustc_hash::FxHashSet;

pub use probes::{Subject, of_traces};
use search::Search;
pub use spellings::Literals;

/// More would take a simulator minutes.
const MOST_FRAMES: usize = 3000;
const MOST_BYTES: usize = 300_000;
/// Frames that no count depends on get this many clocks in all.
const SPARE_CLOCKS: usize = 12_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Transitions,
    Alternatives,
    /// Of a filter's tests.
    Outcomes,
    Instructions,
    /// Each counts twice: one too short, and one too long.
    Lengths,
    Truncations,
    /// Of a wide core's long literals: right, and with each byte wrong, in each lane.
    Spellings,
    Limits,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// How many were reached, and of how many.
    pub counts: BTreeMap<Kind, (usize, usize)>,
    /// Those that were not, in words.
    pub missed: Vec<String>,
    /// Transitions that no frame can take, which are in no count.
    pub unreachable: usize,
}

impl Coverage {
    fn count(&mut self, kind: Kind, is_reached: bool, name: impl FnOnce() -> String) {
        let (reached, total) = self.counts.entry(kind).or_default();
        (*reached, *total) = (*reached + usize::from(is_reached), *total + 1);
        self.missed.extend((!is_reached).then(name));
    }

    /// The counts, in one line.
    pub fn summary(&self) -> String {
        let part = |(kind, (reached, total)): (&Kind, &(usize, usize))| {
            let mut part = format!("{reached} of {total} {kind:?}").to_lowercase();
            if *kind == Kind::Transitions && self.unreachable > 0 {
                part += &format!(" ({} more cannot be taken)", self.unreachable);
            }
            part
        };
        match self.counts.is_empty() {
            true => "coverage: there is nothing to cover".into(),
            false => {
                format!("coverage: {}", Vec::from_iter(self.counts.iter().map(part)).join(", "))
            }
        }
    }

    /// The counts, and a line for each of the first `most` that were missed.
    pub fn report(&self, most: usize) -> String {
        let named = self.missed.iter().take(most).map(|name| format!("\n  missed: {name}"));
        let rest = match self.missed.len().saturating_sub(most) {
            0 => String::new(),
            more if most == 0 => format!("; --coverage names the {more} missed"),
            more => format!("\n  missed: {more} more, which --coverage names"),
        };
        [self.summary()].into_iter().chain(named).chain([rest]).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    /// As many as coverage needs, and no fewer than this.
    AtLeast(usize),
    Exactly(usize),
}

impl Amount {
    pub fn count(self) -> usize {
        let (Self::AtLeast(count) | Self::Exactly(count)) = self;
        count
    }
}

pub struct Plan<'a> {
    pub seed: u64,
    pub amount: Amount,
    pub limits: Limits,
    /// No frame is made longer than this for the sake of a limit.
    pub reach: usize,
    /// Roughly, so that a slow core gets fewer spare frames.
    pub clocks_per_byte: usize,
    pub literals: &'a Literals,
    /// So many valid and nearly valid frames, from a seed.
    pub random: &'a dyn Fn(u64, usize) -> Vec<Vec<u8>>,
    /// Whether a simulator would get through a frame in good time.
    pub is_affordable: &'a dyn Fn(&[u8]) -> bool,
}

/// A goal that is met by making a frame for it.
pub struct Aim {
    kind: Kind,
    name: String,
    frame: Option<Vec<u8>>,
}

/// The frames in a random order, and the aims that they were made for.
pub fn generate(subject: &Subject, plan: &Plan) -> (Vec<Vec<u8>>, Vec<Aim>) {
    let count = plan.amount.count();
    let random = (plan.random)(plan.seed, count);
    let search = Search::run(subject, plan, &random);
    let limits = limits::aims(&search);
    let (lengths, truncations) = (variants::lengths(&search), variants::truncations(&search));
    let spellings = spellings::aims(&search);

    // Chance finds what no goal foresees, so it keeps a quarter of the frames.
    let by_chance = count / 4;
    let most = if plan.amount == Amount::AtLeast(count) { MOST_FRAMES } else { count - by_chance };
    let mut frames = IndexSet::new();
    let mut add = |more: &mut dyn Iterator<Item = &Vec<u8>>, mut bytes: usize| {
        for frame in more {
            let is_wanted = frames.len() < most && !frames.contains(frame) && frame.len() <= bytes;
            if is_wanted && (plan.is_affordable)(frame) {
                bytes -= frame.len();
                frames.insert(frame.clone());
            }
        }
    };
    add(&mut limits.iter().flat_map(|it| &it.frame), usize::MAX);
    add(&mut search.fewest().into_iter().map(|it| &it.frame), MOST_BYTES);
    add(&mut lengths.iter().chain(&truncations).flat_map(|it| &it.frame), MOST_BYTES);
    add(&mut limits::long_parts(&search).iter(), SPARE_CLOCKS / 3 / plan.clocks_per_byte);
    add(&mut variants::neighbours(&search).iter(), SPARE_CLOCKS / plan.clocks_per_byte);
    add(&mut spellings.iter().flat_map(|it| &it.frame), MOST_BYTES);

    let missing = count.saturating_sub(frames.len()).max(by_chance);
    let mut all: Vec<Vec<u8>> = frames.iter().chain(random.iter().take(missing)).cloned().collect();
    Rng::with_seed(plan.seed).shuffle(&mut all);
    (all, lengths.into_iter().chain(truncations).chain(spellings).chain(limits).collect())
}

/// What `frames` reach of the subject's goals, and of `aims`.
pub fn measure(subject: &Subject, frames: &[impl AsRef<[u8]>], aims: Vec<Aim>) -> Coverage {
    let frames: FxHashSet<&[u8]> = frames.iter().map(AsRef::as_ref).collect();
    let mut is_reached = vec![false; subject.goals.len()];
    for frame in &frames {
        subject.trace(frame).met.into_iter().for_each(|(goal, _)| is_reached[goal] = true);
    }
    let mut coverage = Coverage::default();
    for (index, goal) in subject.goals.iter().enumerate() {
        if goal.is_impossible && !is_reached[index] {
            coverage.unreachable += usize::from(goal.kind.is_some());
        } else if let Some(kind) = goal.kind {
            coverage.count(kind, is_reached[index], || subject.name(index));
        }
    }
    for Aim { kind, name, frame } in aims {
        coverage.count(kind, frame.is_some_and(|it| frames.contains(&it[..])), || name);
    }
    coverage
}
