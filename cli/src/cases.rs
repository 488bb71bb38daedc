//! What a core must say of some frames, whichever its source and its engine.

use pegmatite_compiler::machine::{Capacity, Program};
use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::firewall::Guard;
use pegmatite_sim::generate::{messages, walk};
use pegmatite_sim::model::RunLimits;
use pegmatite_sim::simulate::Expected;
use pegmatite_sim::verify::Cases;

use crate::compile::Core;
use crate::source::Source;

const LONGEST_WALK: usize = 200;
/// A generated frame that takes more would keep a simulator busy for seconds.
const MOST_INSTRUCTIONS: u64 = 30_000;
const INSTRUCTIONS_A_BYTE: u64 = 16;

impl Core {
    pub fn cases(&self, frames: Vec<Vec<u8>>) -> Cases {
        let Some(guard) = Guard::of(&self.design) else { return self.parser_cases(frames) };
        let parse = |payload: &[u8]| self.parser_cases(vec![payload.into()]).expected;
        Cases { expected: frames.iter().flat_map(|it| guard.expected(it, parse)).collect(), frames }
    }

    fn parser_cases(&self, frames: Vec<Vec<u8>>) -> Cases {
        let limits = self.design.limits;
        if let Source::Filter(filter) = &self.source {
            return pegmatite_sim::filter::cases(&filter.program, limits, frames);
        }
        let Some((program, capacity)) = self.machine() else {
            if let Some(program) = self.source.grammar() {
                return Cases::new(&program.grammar, limits, frames);
            }
            let reference = self.source.reference();
            let expect = |frame: &Vec<u8>| Expected {
                outcome: reference.run(frame, limits.into()).outcome,
                or_limit: false,
            };
            return Cases { expected: frames.iter().map(expect).collect(), frames };
        };
        // The reference gives the verdict. The program says only where a bound is passed, and what
        // the replacements ask for.
        let reference = self.source.reference();
        let expect = |frame: &Vec<u8>| {
            let any_depth = RunLimits { max_depth: None, ..limits.into() };
            let mut outcome = reference.run(frame, any_depth).outcome;
            let executed = program.run(frame, capacity).outcome;
            if let (Outcome::Accept(found), Outcome::Accept(executed)) = (&mut outcome, &executed) {
                found.edits.clone_from(&executed.edits);
            }
            Expected { outcome, or_limit: executed == Outcome::Limit }
        };
        Cases { expected: frames.iter().map(expect).collect(), frames }
    }

    /// Valid and nearly valid frames for the parser, as chance has them.
    pub fn random_frames(&self, seed: u64, count: usize) -> Vec<Vec<u8>> {
        let limits = self.design.limits;
        let mut frames = match (&self.source, self.source.frontend(), self.machine()) {
            (Source::Porc(it), ..) => it.streams(self.bounds(), seed, count),
            (Source::Grammar(it), ..) => Cases::random(&it.grammar, limits, seed, count).frames,
            (_, Some(frontend), _) => frontend.frames(seed, count, limits),
            (_, _, machine) => machine.map_or(vec![], |(program, capacity)| {
                let longest = LONGEST_WALK.min(limits.max_frame as usize);
                walk::frames(program, capacity, seed, count, longest)
            }),
        };
        for frame in &mut frames {
            while !frame.is_empty() && !self.is_affordable(frame) {
                frame.truncate(frame.len() / 2);
            }
        }
        frames
    }

    /// Whether a simulator would get through `frame` in good time.
    pub fn is_affordable(&self, frame: &[u8]) -> bool {
        match (&self.source, self.machine()) {
            (Source::Porc(it), _) => messages::is_affordable(&it.program, self.bounds(), frame),
            (_, Some((program, capacity))) => {
                let most = MOST_INSTRUCTIONS + INSTRUCTIONS_A_BYTE * frame.len() as u64;
                program.run(frame, capacity).instructions <= most
            }
            _ => true,
        }
    }

    pub fn machine(&self) -> Option<(&Program, &Capacity)> {
        self.program.as_ref().zip(self.design.programmable.as_ref().map(|it| &it.capacity))
    }
}
