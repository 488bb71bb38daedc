//! Streams that come in pieces, interleaved with others: what each piece decides, and pieces to
//! test a core with.

use std::collections::HashMap;

use fastrand::Rng;

use crate::simulate::{Expected, Segment};
use crate::verify::Script;

/// Takes one stream piece by piece, and gives each answer as soon as it is decided.
pub trait Reader<Answer> {
    fn push(&mut self, bytes: &[u8]) -> Vec<Answer>;

    fn end(self: Box<Self>) -> Vec<Answer>;

    /// The bytes that it keeps.
    fn held(&self) -> usize;
}

/// For a language that gives one answer, at the end.
pub struct Whole<'a, Answer> {
    bytes: Vec<u8>,
    judge: &'a dyn Fn(&[u8]) -> Answer,
}

impl<'a, Answer> Whole<'a, Answer> {
    pub fn new(judge: &'a dyn Fn(&[u8]) -> Answer) -> Self {
        Self { bytes: Vec::new(), judge }
    }
}

impl<Answer> Reader<Answer> for Whole<'_, Answer> {
    fn push(&mut self, bytes: &[u8]) -> Vec<Answer> {
        self.bytes.extend(bytes);
        vec![]
    }

    fn end(self: Box<Self>) -> Vec<Answer> {
        vec![(self.judge)(&self.bytes)]
    }

    fn held(&self) -> usize {
        self.bytes.len()
    }
}

/// Another reader, with its answers converted.
pub struct Mapped<Inner, From, To> {
    inner: Inner,
    convert: fn(From) -> To,
}

impl<Inner: Reader<From>, From, To> Mapped<Inner, From, To> {
    pub fn new(inner: Inner, convert: fn(From) -> To) -> Self {
        Self { inner, convert }
    }
}

impl<Inner: Reader<From>, From, To> Reader<To> for Mapped<Inner, From, To> {
    fn push(&mut self, bytes: &[u8]) -> Vec<To> {
        self.inner.push(bytes).into_iter().map(self.convert).collect()
    }

    fn end(self: Box<Self>) -> Vec<To> {
        Box::new(self.inner).end().into_iter().map(self.convert).collect()
    }

    fn held(&self) -> usize {
        self.inner.held()
    }
}

/// Fills in the results that each segment decides. Also gives the segment of each result.
pub fn script<'a>(
    mut segments: Vec<Segment>,
    reader: impl Fn() -> Box<dyn Reader<Expected> + 'a>,
) -> (Script, Vec<usize>) {
    let (mut open, mut expected, mut origins) = (HashMap::new(), Vec::new(), Vec::new());
    for (index, segment) in segments.iter_mut().enumerate() {
        let mut stream =
            open.remove(&segment.flow).filter(|_| !segment.starts).unwrap_or_else(&reader);
        let mut answers = stream.push(&segment.bytes);
        if segment.ends {
            answers.extend(stream.end());
        } else {
            open.insert(segment.flow, stream);
        }
        segment.results = answers.len();
        expected.extend(answers);
        origins.resize(expected.len(), index);
    }
    (Script { segments, expected }, origins)
}

/// The stream of each segment. Streams are numbered as they start.
pub fn owners(segments: &[Segment]) -> Vec<usize> {
    let (mut open, mut started) = (HashMap::new(), 0);
    let owner = |segment: &Segment| {
        let stream = open.remove(&segment.flow).filter(|_| !segment.starts).unwrap_or(started);
        started = started.max(stream + 1);
        open.extend((!segment.ends).then_some((segment.flow, stream)));
        stream
    };
    segments.iter().map(owner).collect()
}

/// The streams that `segments` are pieces of.
pub fn joined(segments: &[Segment]) -> Vec<Vec<u8>> {
    let mut streams: Vec<Vec<u8>> = Vec::new();
    for (segment, stream) in segments.iter().zip(owners(segments)) {
        streams.resize(streams.len().max(stream + 1), vec![]);
        streams[stream].extend(&segment.bytes);
    }
    streams
}

/// Cuts each stream into frames at random, empty ones too, and interleaves as many streams as there
/// are `flows`. Without flows each stream is one frame.
pub fn interleave(streams: &[Vec<u8>], flows: Option<u32>, seed: u64) -> Vec<Segment> {
    let Some(flows) = flows else { return Segment::whole(streams) };
    let mut rng = Rng::with_seed(seed);
    let (mut waiting, mut free) = (streams.iter().peekable(), (0..flows).collect::<Vec<_>>());
    let (mut open, mut segments) = (Vec::new(), Vec::new());
    while waiting.peek().is_some() || !open.is_empty() {
        // The first stream stands alone, which leaves a place for a reset.
        let is_first = segments.is_empty();
        let mut starts = false;
        if !free.is_empty()
            && (open.is_empty() || rng.u8(..3) != 0)
            && let Some(stream) = waiting.next()
        {
            open.push((free.swap_remove(rng.usize(..free.len())), &stream[..]));
            starts = true;
        }
        // Going back and forth between two flows is the hardest case for their RAM.
        let among = if starts {
            1
        } else if rng.bool() {
            open.len().min(2)
        } else {
            open.len()
        };
        let index = open.len() - 1 - rng.usize(..among);
        let (flow, rest) = &mut open[index];
        let length = if is_first || rng.u8(..8) == 0 {
            rest.len()
        } else {
            crate::generate::spread(&mut rng, rest.len())
        };
        let (bytes, later) = rest.split_at(length);
        let (flow, ends) = (*flow, later.is_empty() && (is_first || rng.u8(..4) != 0));
        *rest = later;
        segments.push(Segment {
            flow,
            bytes: bytes.into(),
            starts,
            ends,
            results: 0,
            passes: false,
        });
        if ends {
            open.remove(index);
            free.push(flow);
        }
    }
    segments
}
