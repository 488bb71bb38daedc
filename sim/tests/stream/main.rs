//! The stream engine against the golden model: as an automaton, and as HDL in a simulator.

mod conformance;
mod edges;
mod firewall;
mod lanes;
mod leaps;
mod length_calls;
mod random;
mod shapes;

use pegmatite_backends::design::Design;
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::automaton::analysis::untakeable;
use pegmatite_compiler::automaton::{Automaton, passes};
use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::peg::{self, grammar::Grammar};
use pegmatite_compiler::stream;
use pegmatite_sim::coverage::{self, Subject};
use pegmatite_sim::model::Model;
use pegmatite_sim::simulate::{self, Expected, Run, Simulator, Traffic};

/// One simulator for each HDL, of those that start at once.
const BOTH_HDLS: [Simulator; 2] = [Simulator::Ghdl, Simulator::Icarus];

struct Core {
    /// What a failure prints to say which core it was.
    label: String,
    grammar: Grammar,
    lowered: Automaton,
    optimised: Automaton,
}

impl Core {
    fn try_new(text: &str, limits: Limits) -> Result<Self, Diagnostic> {
        let grammar = peg::parse(text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
        let lowered = stream::lower(&grammar, limits)?;
        let mut optimised = lowered.clone();
        passes::optimise(&mut optimised);
        Ok(Self { label: format!("{text}\n{limits:?}"), grammar, lowered, optimised })
    }

    fn new(text: &str, limits: Limits) -> Self {
        Self::try_new(text, limits).unwrap_or_else(|refusal| panic!("{text}\n{refusal:?}"))
    }

    fn design(&self, shape: Shape) -> Design {
        let wide = shape.leaps_at_once().then(|| self.widened());
        pegmatite_backends::stream::build(wide.as_ref().unwrap_or(&self.optimised), "core", shape)
    }

    fn widened(&self) -> Automaton {
        let mut wide = stream::widened(&self.grammar, &self.lowered);
        passes::optimise(&mut wide);
        wide
    }

    fn expected(&self, frames: &[impl AsRef<[u8]>]) -> Vec<Expected> {
        let model = Model::new(&self.grammar);
        frames
            .iter()
            .map(|it| simulate::expected(&model, it.as_ref(), self.lowered.limits))
            .collect()
    }

    /// Asserts that the automaton agrees with the model, before and after the passes.
    fn interpret(&self, frames: &[impl AsRef<[u8]>]) {
        // A transition that was taken would not be counted as one that cannot be.
        let subject = Subject::automaton(self.optimised.clone());
        let untaken = coverage::measure(&subject, frames, vec![]).unreachable;
        assert_eq!(untaken, untakeable(&self.optimised).len(), "{}", self.label);
        for (frame, expected) in frames.iter().map(AsRef::as_ref).zip(self.expected(frames)) {
            for (stage, automaton) in [("lowered", &self.lowered), ("optimised", &self.optimised)] {
                let outcome = automaton.run(frame);
                let (label, frame) = (&self.label, frame.escape_ascii());
                assert!(
                    expected.allows(&outcome),
                    "{label}\n{stage}, on \"{frame}\": {outcome:?}, not {expected:?}"
                );
            }
        }
    }

    /// Asserts that the HDL agrees with the model.
    fn simulate(&self, simulator: Simulator, frames: &[impl AsRef<[u8]>], traffic: Traffic) -> Run {
        let label = format!("{}\n{simulator:?} with {traffic:?}", self.label);
        let run = simulate::simulate(&self.design(Shape::default()), simulator, frames, traffic);
        let run = run.unwrap_or_else(|error| panic!("{label}\n{error}"));
        let expected = self.expected(frames);
        if let Some(&index) = run.disagreements(&expected).first() {
            let frame = frames[index].as_ref().escape_ascii();
            let (outcome, expected) = (&run.outcomes[index], &expected[index]);
            panic!("{label}\non frame {index}, \"{frame}\": {outcome:?}, not {expected:?}");
        }
        run
    }
}
