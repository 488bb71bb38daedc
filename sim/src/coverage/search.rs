//! Finds a short frame for each goal: one that is accepted because of it, where there is one.
//!
//! Random frames meet most goals. For each of the others, a frame that gets to the goal's place is
//! given the byte that it asks for, and then the end of a frame that was accepted from there on.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::trace::{Place, Sample};
use super::{Plan, Subject};
use crate::generate::{damage, spread};
use crate::model::numbers::decode;

/// A second or two.
const MOST_WORK: usize = 4_000_000;
/// The work that may pass without progress, and more for each goal.
const PATIENCE: (usize, usize) = (30_000, 200);
/// By how much it is more patient while a goal that counts has not been met at all.
const ZEAL: usize = 12;
/// What it costs to make a frame and keep it, beside tracing it.
const OVERHEAD: usize = 10;
const BATCH: usize = 16;
const MOST_BATCHES: u64 = 60;
const VISITS_KEPT: usize = 16;
/// A frame grows no longer than this by chance.
const LONGEST: usize = 600;

/// A sample, and the offset at which it is at some place.
type Visit = (Rc<Sample>, usize);

pub struct Search<'a> {
    pub subject: &'a Subject<'a>,
    pub plan: &'a Plan<'a>,
    /// For each goal, with whether an accept rests on it.
    pub best: Vec<Option<(bool, Rc<Sample>)>>,
    /// For each length, a sample in which it is above zero, and so can be one too short.
    pub positive: Vec<Option<Rc<Sample>>>,
    /// By place, and by whether the frame was accepted.
    visits: FxHashMap<(Place, bool), Vec<Visit>>,
    rng: Rng,
    work: usize,
    work_at_progress: usize,
}

impl<'a> Search<'a> {
    pub fn run(subject: &'a Subject, plan: &'a Plan, first: &[Vec<u8>]) -> Self {
        let mut search = Self {
            subject,
            plan,
            best: vec![None; subject.goals.len()],
            positive: vec![None; subject.lengths.len()],
            visits: FxHashMap::default(),
            rng: Rng::with_seed(plan.seed),
            work: 0,
            work_at_progress: 0,
        };
        let mut is_chance_useful = search.offer_all(first.to_vec());
        let mut open: Vec<usize> = (0..subject.goals.len()).collect();
        let patience = PATIENCE.0 + PATIENCE.1 * open.len();
        for round in 0.. {
            open.retain(|&goal| !subject.goals[goal].is_impossible && !search.is_settled(goal));
            let is_unmet =
                |goal: &usize| subject.goals[*goal].kind.is_some() && search.best[*goal].is_none();
            let unmet: Vec<usize> = open.iter().copied().filter(is_unmet).collect();
            let patience = if unmet.is_empty() { patience } else { patience * ZEAL };
            search.work += BATCH * OVERHEAD + open.len();
            if open.is_empty() || search.work > MOST_WORK.min(search.work_at_progress + patience) {
                break;
            }
            if is_chance_useful && round < MOST_BATCHES {
                // A generator starts by looking the whole source over.
                search.work += subject.goals.len() * OVERHEAD / 2;
                let seed = search.rng.u64(..);
                is_chance_useful = search.offer_all((plan.random)(seed, BATCH));
            }
            for attempt in 0..4 * BATCH {
                if search.work > MOST_WORK {
                    break;
                }
                let among = if attempt % 2 == 0 && !unmet.is_empty() { &unmet } else { &open };
                let goal = among[search.rng.usize(..among.len())];
                let frame = search.towards(goal).or_else(|| search.mutant());
                search.offer(frame.unwrap_or_default());
            }
        }
        search
    }

    fn is_settled(&self, goal: usize) -> bool {
        matches!(self.best[goal], Some((true, _)))
    }

    /// Whether any was accepted.
    fn offer_all(&mut self, frames: Vec<Vec<u8>>) -> bool {
        let accepted = frames.into_iter().map(|frame| self.work < MOST_WORK && self.offer(frame));
        accepted.filter(|&it| it).count() > 0
    }

    /// Whether it was accepted.
    fn offer(&mut self, frame: Vec<u8>) -> bool {
        let sample = Rc::new(Sample { trace: self.subject.trace(&frame), frame });
        let Sample { frame, trace } = &*sample;
        self.work += OVERHEAD + trace.work;
        let is_better = |best: &Option<(bool, Rc<Sample>)>, decides: bool| {
            best.as_ref().is_none_or(|(did, old)| (decides, old.frame.len()) > (*did, frame.len()))
        };
        if trace.met.iter().any(|&(goal, decides)| is_better(&self.best[goal], decides)) {
            if !(self.plan.is_affordable)(frame) {
                return false;
            }
            for &(goal, decides) in &trace.met {
                if is_better(&self.best[goal], decides) {
                    let old = self.best[goal].replace((decides, sample.clone()));
                    if old.is_none_or(|(did, _)| did != decides) {
                        self.work_at_progress = self.work;
                    }
                }
            }
        }
        for number in &trace.numbers {
            if self.positive[number.length].is_none()
                && decode(number.decoder, &frame[number.bytes.clone()]) > Some(0)
            {
                self.positive[number.length] = Some(sample.clone());
            }
        }
        for read in &trace.reads {
            let visits = self.visits.entry((read.place, trace.is_accepted)).or_default();
            if visits.len() < VISITS_KEPT {
                visits.push((sample.clone(), read.at));
            } else if let Some(old) = visits.get_mut(self.rng.usize(..4 * VISITS_KEPT))
                && frame.len() <= old.0.frame.len().max(LONGEST / 8)
            {
                *old = (sample.clone(), read.at);
            }
        }
        trace.is_accepted
    }

    fn visit(&mut self, place: Place, is_accepted: bool) -> Option<Visit> {
        self.rng.choice(self.visits.get(&(place, is_accepted))?).cloned()
    }

    /// A frame that may meet `goal`.
    fn towards(&mut self, goal: usize) -> Option<Vec<u8>> {
        let (from, input, to) = self.subject.goals[goal].step.filter(|_| self.rng.u8(..8) > 0)?;
        let is_met = |(_, sample): &(bool, Rc<Sample>)| {
            let read = sample.trace.reads.iter().find(|it| it.taken.is_some_and(|it| it.0 == goal));
            Some((sample.clone(), read?.at))
        };
        let own = self.best[goal].as_ref().and_then(is_met).filter(|_| self.rng.bool());
        let first = self.rng.bool();
        let (sample, at) =
            own.or_else(|| self.visit(from, first)).or_else(|| self.visit(from, !first))?;
        let length = sample.frame.len();
        if input.bytes.is_empty() {
            return Some(self.with_numbers_changed(&sample, at..length, vec![]));
        }
        // The least bytes keep a length in reach.
        let rank = spread(&mut self.rng, input.bytes.len() - 1);
        let mut bytes = Vec::from_iter(input.bytes.iter().nth(rank));
        let end = match (self.rng.u8(..4), self.visit(to, true)) {
            (0 | 1, Some((other, from))) => {
                // Where `to` is reached without reading, the byte is in both.
                bytes.extend(other.frame.iter().skip(from + usize::from(self.rng.u8(..4) == 0)));
                length
            }
            (2, _) => at + spread(&mut self.rng, length - at),
            _ => length.min(at + 1),
        };
        Some(self.with_numbers_changed(&sample, at..end, bytes))
    }

    /// With the lengths around `old` corrected or not, or with an earlier number changed.
    fn with_numbers_changed(
        &mut self,
        sample: &Sample,
        old: std::ops::Range<usize>,
        bytes: Vec<u8>,
    ) -> Vec<u8> {
        let mut frame = [&sample.frame[..old.start], &bytes, &sample.frame[old.end..]].concat();
        let earlier = sample.trace.numbers.iter().filter(|it| it.bytes.end <= old.start);
        match (self.rng.u8(..3), self.rng.choice(Vec::from_iter(earlier))) {
            (0, Some(number)) => {
                let end = number.covers.as_ref().filter(|_| self.rng.bool()).map(|it| it.end);
                let distance = end.map_or(0, |end| old.start as i64 - end as i64);
                let change = distance + self.rng.i64(-2..=2);
                if let Some((bytes, _)) = self.subject.respell(&frame, number, change) {
                    frame.splice(number.bytes.clone(), bytes);
                }
            }
            (1, Some(_)) => frame = self.subject.replace(sample, old, &bytes),
            _ => {}
        }
        frame.truncate(LONGEST.max(sample.frame.len()).min(self.plan.limits.max_frame as usize));
        frame
    }

    /// A small change to one of the best frames.
    fn mutant(&mut self) -> Option<Vec<u8>> {
        let (_, sample) = self.rng.choice(&self.best)?.clone()?;
        let Some(read) = self.rng.choice(&sample.trace.reads).filter(|_| self.rng.u8(..3) > 0)
        else {
            let mut frame = damage(&sample.frame, &mut self.rng);
            frame.truncate(self.plan.limits.max_frame as usize);
            return Some(frame);
        };
        let rest = &sample.frame[read.at..];
        let piece = &rest[..spread(&mut self.rng, rest.len())];
        let (end, bytes) = match (self.rng.u8(..3), self.visit(read.place, true)) {
            (0, Some((other, from))) => (sample.frame.len(), other.frame[from..].into()),
            (1, _) => (read.at, piece.into()),
            _ => (read.at + piece.len(), vec![]),
        };
        Some(self.with_numbers_changed(&sample, read.at..end, bytes))
    }

    /// The best samples, each once, the accepted and then the shortest first.
    pub fn samples(&self) -> Vec<&Sample> {
        let mut seen = FxHashSet::default();
        let mut samples: Vec<&Sample> = self.best.iter().flatten().map(|it| &*it.1).collect();
        samples.retain(|it| seen.insert(&it.frame));
        samples.sort_by_key(|it| (!it.trace.is_accepted, it.frame.len()));
        samples
    }

    /// Few samples that meet every goal as well as the best do, those that meet most first.
    pub fn fewest(&self) -> Vec<&Sample> {
        let mut samples = self.samples();
        samples.sort_by_key(|it| std::cmp::Reverse((it.trace.is_accepted, it.trace.met.len())));
        let mut is_done = vec![false; self.best.len()];
        samples.retain(|sample| {
            let as_well = sample.trace.met.iter().filter(|it| it.1 || !self.is_settled(it.0));
            as_well.filter(|it| !std::mem::replace(&mut is_done[it.0], true)).count() > 0
        });
        samples
    }
}
