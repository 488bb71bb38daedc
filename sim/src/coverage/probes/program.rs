//! The instructions of bytecode, as a machine core runs them.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::machine::{Capacity, Op, Program};
use pegmatite_compiler::outcome::Outcome;

use super::Probe;
use crate::coverage::Kind;
use crate::coverage::trace::{Goal, Read, Trace};

/// A frame that takes more is of no use in a simulator.
const MOST_STEPS: u32 = 1 << 16;

pub struct Words<'a> {
    pub program: &'a Program,
    pub capacity: Capacity,
}

impl Words<'_> {
    /// The bytes that a word consumes or tests for.
    fn class(&self, word: usize) -> Option<ByteSet> {
        let word = self.program.words[word];
        let [low, high, ..] = word.operand.to_le_bytes();
        matches!(word.op, Op::Consume | Op::Test)
            .then(|| self.program.sets[word.operand as usize >> 16] & ByteSet::range(low, high))
    }
}

impl Probe for Words<'_> {
    fn goals(&self) -> Vec<Goal> {
        let kind = |offset: &Option<u32>| offset.map(|_| Kind::Instructions);
        self.program.offsets.iter().map(|it| Goal { kind: kind(it), ..Goal::default() }).collect()
    }

    fn name(&self, goal: usize) -> String {
        match self.program.offsets[goal] {
            Some(offset) => format!("the instruction at offset {offset}"),
            None => format!("word {goal} of the program"),
        }
    }

    fn trace(&self, frame: &[u8]) -> Trace {
        let mut trace = Trace::default();
        let capacity = Capacity { steps: self.capacity.steps.min(MOST_STEPS), ..self.capacity };
        let execution = self.program.observe(frame, &capacity, |word, at| {
            trace.met.push((word, false));
            let at = at as usize;
            let class =
                frame.get(at).and_then(|&it| self.class(word).filter(|set| set.contains(it)));
            let read = |class| Read { place: word as u64, at, taken: Some((word, class)) };
            trace.reads.extend(class.map(read));
        });
        if let Outcome::Accept(found) = execution.outcome {
            (trace.is_accepted, trace.longest) = (true, found.length as usize);
            trace.met.iter_mut().for_each(|it| it.1 = true);
        }
        Trace { work: trace.met.len(), ..trace }
    }
}
