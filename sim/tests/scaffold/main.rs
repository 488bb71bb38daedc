//! The scaffold engine against the golden model: as a table, and as HDL in a simulator.

mod dense;
mod grammars;
mod random;
mod reversed_length;

use pegmatite_backends::design::Design;
use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_compiler::peg::{self, grammar::Grammar};
use pegmatite_compiler::scaffold::{self, Scaffold, passes};
use pegmatite_sim::simulate::{Bench, Run, Setup, Simulator};
use pegmatite_sim::verify::{Cases, Finding};
use pegmatite_test_support::have;

struct Subject {
    text: String,
    grammar: Grammar,
    lowered: Scaffold,
    optimised: Scaffold,
}

impl Subject {
    fn lower(text: &str, max_frame: u32) -> Result<Self, Diagnostic> {
        let grammar = peg::parse(text).expect(text);
        let lowered = scaffold::lower(&grammar, Limits { max_frame, ..Limits::default() })?;
        let mut optimised = lowered.clone();
        passes::optimise(&mut optimised);
        Ok(Self { text: format!("{text}\n--max-frame {max_frame}"), grammar, lowered, optimised })
    }

    fn design(&self) -> Design {
        pegmatite_backends::scaffold::build(&self.optimised, "core")
    }

    /// The frames with the model's outcomes, which both forms of the table are seen to give.
    fn interpreted(&self, frames: Vec<Vec<u8>>) -> Cases {
        let mut cases = Cases::new(&self.grammar, self.lowered.limits, frames);
        for (frame, expected) in cases.frames.iter().zip(&mut cases.expected) {
            // No depth is too much for a scaffold.
            expected.or_limit = false;
            let outcomes = [&self.lowered, &self.optimised].map(|it| it.run(frame));
            let wanted = [expected.outcome.clone(), expected.outcome.clone()];
            assert_eq!(outcomes, wanted, "{}\non \"{}\"", self.text, frame.escape_ascii());
        }
        cases
    }

    /// Asserts that both HDLs agree, back to back and under rough traffic. Gives the first run.
    fn simulated(&self, cases: &Cases) -> Option<Run> {
        have(&["ghdl", "iverilog"]).then_some(())?;
        let (design, text) = (self.design(), &self.text);
        let runs = [Simulator::Ghdl, Simulator::Icarus].map(|simulator| {
            let finding = Bench::new(&design, simulator, Setup::default())
                .and_then(|mut bench| cases.script().verify(&mut bench, Some(5), None));
            match finding.unwrap_or_else(|error| panic!("{text}\n{simulator:?}: {error}")) {
                Finding::Agrees(run) => run,
                Finding::Misbehaves { reason, .. } => panic!("{text}\n{simulator:?}: {reason}"),
                Finding::Disagrees { run, frames, traffic } => {
                    let (frame, said) =
                        (cases.frames[frames[0]].escape_ascii(), &run.outcomes[frames[0]]);
                    panic!("{text}\n{simulator:?} with {traffic:?} says {said:?} of \"{frame}\"")
                }
            }
        });
        assert_eq!(runs[0], runs[1], "{text}");
        runs.into_iter().next()
    }
}

fn accepted(cases: &Cases) -> Vec<&[u8]> {
    let pairs = cases.frames.iter().zip(&cases.expected);
    pairs.filter(|it| matches!(it.1.outcome, Outcome::Accept(_))).map(|it| &it.0[..]).collect()
}

/// Every string of up to `longest` of these bytes.
fn all_strings(alphabet: &[u8], longest: usize) -> Vec<Vec<u8>> {
    let longer = |strings: &Vec<Vec<u8>>| {
        let with_each =
            |it: &Vec<u8>| Vec::from_iter(alphabet.iter().map(|&byte| [&it[..], &[byte]].concat()));
        Some(strings.iter().flat_map(with_each).collect())
    };
    std::iter::successors(Some(vec![vec![]]), longer).take(longest + 1).flatten().collect()
}
