//! Takes frames away, and then bytes, for as long as the simulator still finds fault with the core.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::simulate::{Bench, Traffic};
use crate::streams;
use crate::tool::ToolError;
use crate::verify::{Finding, Script};

/// No run starts after so many, or after so long.
const MOST_RUNS: usize = 200;
const PATIENCE: Duration = Duration::from_secs(30);
/// Starting a simulator costs as much as thousands of clocks, so candidates share a run.
const BATCH_BYTES: usize = 4000;
/// Of a frame this short every part is tried.
const SHORT: usize = 24;

#[derive(Clone, Debug)]
pub struct Case {
    pub frames: Vec<Vec<u8>>,
    pub traffic: Traffic,
}

/// Leaves a part out of a frame, and corrects its length fields.
type Shorten<'a> = &'a dyn Fn(&[u8], Range<usize>) -> Vec<u8>;

pub struct Shrinker<'a, 'd> {
    bench: &'a mut Bench<'d>,
    script: &'a dyn Fn(&[Vec<u8>]) -> Script,
    shorten: Shorten<'a>,
    runs: usize,
    deadline: Instant,
}

impl<'a, 'd> Shrinker<'a, 'd> {
    /// `script` says what the core owes for any frames.
    pub fn new(
        bench: &'a mut Bench<'d>,
        script: &'a dyn Fn(&[Vec<u8>]) -> Script,
        shorten: Shorten<'a>,
    ) -> Self {
        Self { bench, script, shorten, runs: 0, deadline: Instant::now() + PATIENCE }
    }

    /// The least that was seen to fail, or else all of `script`.
    pub fn shrink(mut self, script: &Script, finding: &Finding) -> Result<Case, ToolError> {
        let frames = streams::joined(&script.segments);
        let mut case = Case { frames, traffic: finding.traffic() };
        if let Some(culprit) = blame(script, finding) {
            case = self.around(case, culprit)?;
        }
        self.drop_frames(&mut case)?;
        for index in 0..case.frames.len() {
            while self.drop_bytes(&mut case, index)? {}
        }
        Ok(case)
    }

    fn is_spent(&self) -> bool {
        self.runs >= MOST_RUNS || Instant::now() > self.deadline
    }

    /// The script and what came of it, if it goes wrong.
    fn run(&mut self, case: &Case) -> Result<Option<(Script, Finding)>, ToolError> {
        if self.is_spent() {
            return Ok(None);
        }
        self.runs += 1;
        let script = (self.script)(&case.frames);
        Ok(match script.send(self.bench, case.traffic, None)? {
            Finding::Agrees(_) => None,
            finding => Some((script, finding)),
        })
    }

    /// Makes `smaller` the case, if it fails too.
    fn adopt(&mut self, case: &mut Case, smaller: Case) -> Result<bool, ToolError> {
        let fails = self.run(&smaller)?.is_some();
        if fails {
            *case = smaller;
        }
        Ok(fails)
    }

    /// The culprit alone, or with as few of its neighbours as it takes.
    fn around(&mut self, mut case: Case, culprit: usize) -> Result<Case, ToolError> {
        let mut traffics = vec![Traffic::default(), case.traffic];
        traffics.dedup();
        let count = case.frames.len();
        for reach in (0..usize::BITS).map(|it| (1 << it) - 1).take_while(|&it| it < count) {
            let near = culprit.saturating_sub(reach)..count.min(culprit + reach + 1);
            for &traffic in &traffics {
                let smaller = Case { frames: case.frames[near.clone()].into(), traffic };
                if self.adopt(&mut case, smaller)? {
                    return Ok(case);
                }
            }
        }
        Ok(case)
    }

    fn drop_frames(&mut self, case: &mut Case) -> Result<(), ToolError> {
        let mut size = case.frames.len() / 2;
        while size > 0 {
            let mut start = 0;
            while start + size <= case.frames.len() && size < case.frames.len() && !self.is_spent()
            {
                let mut smaller = case.clone();
                smaller.frames.drain(start..start + size);
                if !self.adopt(case, smaller)? {
                    start += size;
                }
            }
            size /= 2;
        }
        Ok(())
    }

    /// Whether the frame at `index` got shorter.
    fn drop_bytes(&mut self, case: &mut Case, index: usize) -> Result<bool, ToolError> {
        let (frame, shorten) = (case.frames[index].clone(), self.shorten);
        let forms = |part: Range<usize>| {
            let without = [&frame[..part.start], &frame[part.end..]].concat();
            [without, shorten(&frame, part.clone()), frame[part].into()]
        };
        let mut candidates = parts(frame.len()).flat_map(forms).filter(|it| it.len() < frame.len());
        // A fault that needs other frames or a certain stall would not show among strangers.
        let is_alone = case.frames.len() == 1 && case.traffic == Traffic::default();
        let batch_size = BATCH_BYTES / frame.len().max(1) + 1;
        while !self.is_spent() {
            let mut batch: Vec<Vec<u8>> = candidates.by_ref().take(batch_size).collect();
            if batch.is_empty() {
                break;
            }
            // The shortest come last, and are taken first.
            batch.sort_by(|one, other| (other.len(), other).cmp(&(one.len(), one)));
            batch.dedup();
            while let Some(candidate) = if is_alone { self.sift(&mut batch)? } else { batch.pop() }
            {
                let mut smaller = case.clone();
                smaller.frames[index] = candidate;
                if self.adopt(case, smaller)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Takes from the end of `batch` up to the first candidate that fails when all run together.
    fn sift(&mut self, batch: &mut Vec<Vec<u8>>) -> Result<Option<Vec<u8>>, ToolError> {
        let frames = batch.iter().rev().cloned().collect();
        let Some((script, finding)) = self.run(&Case { frames, traffic: Traffic::default() })?
        else {
            return Ok(None);
        };
        let culprit =
            blame(&script, &finding).map(|it| streams::joined(&script.segments).remove(it));
        if let Some(at) = batch.iter().position(|it| Some(it) == culprit.as_ref()) {
            batch.truncate(at + 1);
        }
        Ok(batch.pop())
    }
}

/// Ever smaller parts of a frame, those at its end first.
fn parts(length: usize) -> impl Iterator<Item = Range<usize>> {
    let smaller = move |&size: &usize| Some(if length <= SHORT { size - 1 } else { size / 2 });
    let sizes = std::iter::successors(Some(length), move |it| smaller(&(*it).max(1)));
    sizes.take_while(|&size| size > 0).flat_map(move |size| {
        let step = if length <= SHORT { 1 } else { size.div_ceil(2) };
        (0..=length - size).rev().step_by(step).map(move |start| start..start + size)
    })
}

/// The stream whose result was the first to go wrong.
fn blame(script: &Script, finding: &Finding) -> Option<usize> {
    let result = match finding {
        Finding::Agrees(_) => None,
        Finding::Disagrees { frames, .. } => frames.first().copied(),
        Finding::Misbehaves { reason, .. } => {
            reason.strip_prefix("frame ")?.split([',', ':', ' ']).next()?.parse().ok()
        }
    };
    let owners = script.segments.iter().zip(streams::owners(&script.segments));
    owners.flat_map(|(segment, owner)| std::iter::repeat_n(owner, segment.results)).nth(result?)
}
