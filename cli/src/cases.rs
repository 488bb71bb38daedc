//! What a core must say of some frames, whichever its source and its engine.

use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::firewall::Guard;
use pegmatite_sim::generate::walk;
use pegmatite_sim::model::RunLimits;
use pegmatite_sim::simulate::Expected;
use pegmatite_sim::verify::{Cases, straddle_limit};

use crate::compile::Core;
use crate::source::Source;

const LONGEST_WALK: usize = 200;
/// A generated frame that takes more would keep a simulator busy for seconds.
const MOST_INSTRUCTIONS: u64 = 30_000;

impl Core {
    pub fn cases(&self, frames: Vec<Vec<u8>>) -> Cases {
        let Some(guard) = Guard::of(&self.design) else { return self.parser_cases(frames) };
        let parse = |payload: &[u8]| self.parser_cases(vec![payload.into()]).expected;
        Cases { expected: frames.iter().flat_map(|it| guard.expected(it, parse)).collect(), frames }
    }

    pub fn generated_cases(&self, seed: u64, count: usize) -> Cases {
        let cases = self.generated_parser_cases(seed, count);
        if self.design.firewall.is_some() {
            self.cases(self.wrapped(cases.frames, seed))
        } else {
            cases
        }
    }

    fn parser_cases(&self, frames: Vec<Vec<u8>>) -> Cases {
        let limits = self.design.limits;
        if let Source::Filter(filter) = &self.source {
            return pegmatite_sim::filter::cases(&filter.program, limits, frames);
        }
        let Some((program, machine)) = self.program.as_ref().zip(self.design.programmable.as_ref())
        else {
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
            let executed = program.run(frame, &machine.capacity).outcome;
            if let (Outcome::Accept(found), Outcome::Accept(executed)) = (&mut outcome, &executed) {
                found.edits.clone_from(&executed.edits);
            }
            Expected { outcome, or_limit: executed == Outcome::Limit }
        };
        Cases { expected: frames.iter().map(expect).collect(), frames }
    }

    fn generated_parser_cases(&self, seed: u64, count: usize) -> Cases {
        let limits = self.design.limits;
        let machine = self.program.as_ref().zip(self.design.programmable.as_ref());
        if let Some(frontend) = self.source.frontend() {
            let mut frames = frontend.frames(seed, count, limits);
            straddle_limit(&mut frames, limits);
            return self.parser_cases(frames);
        }
        let mut frames = match (&self.source, machine) {
            (Source::Grammar(it), None) => {
                return Cases::generate(&it.grammar, limits, seed, count);
            }
            (Source::Grammar(it), _) => Cases::generate(&it.grammar, limits, seed, count).frames,
            (_, machine) => machine.map_or(vec![], |(program, it)| {
                let longest = LONGEST_WALK.min(limits.max_frame as usize);
                walk::frames(program, &it.capacity, seed, count, longest)
            }),
        };
        for (frame, (program, it)) in frames.iter_mut().filter_map(|frame| Some((frame, machine?)))
        {
            while !frame.is_empty()
                && program.run(frame, &it.capacity).instructions > MOST_INSTRUCTIONS
            {
                frame.truncate(frame.len() / 2);
            }
        }
        self.parser_cases(frames)
    }
}
