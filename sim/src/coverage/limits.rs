//! Frames on both sides of `--max-frame` and of `--max-depth`, made by stretching and by nesting
//! frames that are accepted.

use pegmatite_compiler::outcome::Outcome;
use rustc_hash::FxHashSet;

use super::search::Search;
use super::trace::Sample;
use super::{Aim, Kind, Subject};
use crate::model::RunLimits;

/// Places at which a frame is stretched a little, and of those that bear it, in full.
const SHORT_TRIES: usize = 300;
const LONG_TRIES: usize = 24;
const NESTING_TRIES: usize = 12;
/// Where the limit is out of reach, a frame still takes the counters past 8 bits.
const FAIRLY_LONG: usize = 300;

pub fn aims(search: &Search) -> Vec<Aim> {
    let mut aims = length(search);
    aims.extend(depth(search));
    aims
}

fn length(search: &Search) -> Vec<Aim> {
    let (most, subject) = (search.plan.limits.max_frame as usize, search.subject);
    let what = if subject.cuts_messages { "message" } else { "frame" };
    let aim = |name, frame| Aim { kind: Kind::Limits, name, frame };
    if most > search.plan.reach {
        let name = format!("{what}s of {most} and {} bytes, which --long-frames adds", most + 1);
        let long = stretched(search, FAIRLY_LONG);
        let long = long.map(|it| aim(format!("a {what} of {FAIRLY_LONG} bytes"), Some(it)));
        return long.into_iter().chain([aim(name, None)]).collect();
    }
    let padded = |length| {
        let mut frame = search.samples().first().map_or(vec![], |it| it.frame.clone());
        frame.resize(length, frame.last().copied().unwrap_or_default());
        let is_one_message = |it: &Vec<u8>| subject.trace(it).longest + 1 >= length;
        Some(frame).filter(|it| !subject.cuts_messages || is_one_message(it))
    };
    // A slow core is spared a long parse: padding ends it early.
    let is_quick = most * search.plan.clocks_per_byte <= 2 * search.plan.reach;
    let side = |length| {
        let frame =
            is_quick.then(|| stretched(search, length)).flatten().or_else(|| padded(length));
        aim(format!("a {what} of {length} bytes"), frame)
    };
    vec![side(most), side(most + 1)]
}

/// Whether a frame is valid to its end, but for its length.
fn is_valid(subject: &Subject, frame: &[u8]) -> bool {
    let trace = subject.trace(frame);
    let is_cut_off = trace.is_limit && trace.longest + 1 >= frame.len();
    trace.is_accepted && trace.longest == frame.len() || is_cut_off
}

/// With `more` copies of one byte.
fn grown(subject: &Subject, (sample, at): (&Sample, usize), more: usize) -> Vec<u8> {
    subject.replace(sample, at..at + 1, &vec![sample.frame[at]; more + 1])
}

/// The bytes of accepted frames that bear a few copies of themselves, one for each step.
fn elastic<'a>(search: &'a Search, length: usize) -> impl Iterator<Item = (&'a Sample, usize)> {
    let mut samples = search.samples();
    samples.retain(|it| it.trace.is_accepted && it.frame.len() <= length);
    let mut seen = FxHashSet::default();
    let reads =
        samples.into_iter().flat_map(|it| it.trace.reads.iter().map(move |read| (it, read)));
    let steps = reads.filter(move |(it, read)| {
        read.at < it.frame.len() && seen.insert((read.place, read.taken.map(|it| it.0)))
    });
    steps.map(|(it, read)| (it, read.at)).take(SHORT_TRIES).filter(move |&place| {
        let more = (length - place.0.frame.len()).min(FAIRLY_LONG / 3);
        is_valid(search.subject, &grown(search.subject, place, more))
    })
}

/// A valid frame of `length` bytes.
fn stretched(search: &Search, length: usize) -> Option<Vec<u8>> {
    let subject = search.subject;
    elastic(search, length).take(LONG_TRIES).find_map(|place| {
        let more = length - place.0.frame.len();
        // The length fields may have grown too.
        let excess = grown(subject, place, more).len().checked_sub(length)?;
        let frame = grown(subject, place, more.checked_sub(excess)?);
        (frame.len() == length && is_valid(subject, &frame) && (search.plan.is_affordable)(&frame))
            .then_some(frame)
    })
}

/// Frames in which one part takes the counters past 8 bits.
pub fn long_parts(search: &Search) -> Vec<Vec<u8>> {
    let most = search.plan.limits.max_frame as usize;
    let frames = elastic(search, most).map(|place| grown(search.subject, place, FAIRLY_LONG));
    frames.filter(|frame| frame.len() <= most).take(LONG_TRIES).collect()
}

/// The core's stack may hold more than the limit promises, so that gets its two frames as well.
fn depth(search: &Search) -> Vec<Aim> {
    let Search { subject, plan, .. } = search;
    let Some(model) = subject.model.as_ref().filter(|_| subject.is_recursive) else {
        return vec![];
    };
    let is_valid =
        |frame: &[u8]| matches!(model.run(frame, RunLimits::NONE).outcome, Outcome::Accept(_));
    let edge = |frames: &[Vec<u8>], is_past: &dyn Fn(&[u8]) -> bool| {
        let within = frames.partition_point(|frame| !is_past(frame));
        let pair = frames.get(within.checked_sub(1)?..=within)?;
        pair.iter().all(|it| is_valid(it)).then(|| [pair[0].clone(), pair[1].clone()])
    };
    let is_past_limit = |frame: &[u8]| model.run(frame, plan.limits).outcome == Outcome::Limit;
    let nestings = search.samples().into_iter().filter_map(|sample| nested(search, sample));
    let found = nestings.take(NESTING_TRIES).find_map(|frames| {
        let of_stack = edge(&frames, &|frame| subject.trace(frame).is_limit);
        Some((edge(&frames, &is_past_limit)?, of_stack))
    });
    let (of_limit, of_stack) = found.unzip();
    let most = plan.limits.max_depth;
    let names = [format!("nesting up to --max-depth {most}"), format!("nesting past {most}")];
    let frames = of_limit.map_or([None, None], |pair| pair.map(Some));
    let on_stack = of_stack.flatten().into_iter().flatten().map(Some);
    let names = names.into_iter().chain(["a full stack".into(), "a stack that overflows".into()]);
    let aim = |(name, frame)| Aim { kind: Kind::Limits, name, frame };
    names.zip(frames.into_iter().chain(on_stack)).map(aim).collect()
}

/// Ever deeper frames, if a rule's match lies within another of the same rule: the outer match
/// takes the place of the inner, again and again.
fn nested(search: &Search, sample: &Sample) -> Option<Vec<Vec<u8>>> {
    let Search { subject, plan, .. } = search;
    let calls = &sample.trace.calls;
    let (inner, outer) = calls.iter().enumerate().find_map(|(index, (rule, inner))| {
        let (_, outer) = calls[index + 1..].iter().find(|(other, outer)| {
            other == rule && outer.start < inner.start && inner.end <= outer.end
        })?;
        Some((inner, outer))
    })?;
    let longest = plan.reach.min(plan.limits.max_frame as usize);
    let deeper =
        |core: &Vec<u8>| Some(subject.replace_within(sample, outer.clone(), inner.clone(), core));
    let cores = std::iter::successors(Some(sample.frame[inner.clone()].to_vec()), deeper);
    let frames = cores.map(|core| subject.replace(sample, outer.clone(), &core));
    // A longer list would take too much memory.
    let most = (2 * plan.limits.max_depth as usize + 4).min(2048);
    Some(frames.take(most).take_while(|frame| frame.len() <= longest).collect())
}
