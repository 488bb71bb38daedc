//! PORC against its golden model: as an automaton, as HDL and as C.

mod c;
mod conformance;
mod random;
mod semantics;

use pegmatite_backends::design::Design;
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::automaton::{Automaton, passes};
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::{self, program::Bounds, program::Program};
use pegmatite_sim::model::Cutter;
use pegmatite_sim::simulate::{Bench, Expected, Run, Segment, Setup, Simulator, Traffic};
use pegmatite_sim::streams::{self, Mapped};
use pegmatite_test_support::repository;

const WIDTHS: [u32; 7] = [1, 2, 4, 8, 16, 32, 64];
const BOTH_HDLS: [Simulator; 2] = [Simulator::Ghdl, Simulator::Icarus];

struct Core {
    label: String,
    program: Program,
    bounds: Bounds,
    lowered: Automaton,
    optimised: Automaton,
}

impl Core {
    fn new(text: &str, bounds: Bounds) -> Self {
        let program = porc::parse(text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
        let lowered = porc::lower(&program, bounds).unwrap_or_else(|it| panic!("{text}\n{it:?}"));
        let mut optimised = lowered.clone();
        passes::optimise(&mut optimised);
        Self { label: format!("{text}\n{bounds:?}"), program, bounds, lowered, optimised }
    }

    fn example(name: &str) -> Self {
        let path = repository().join(format!("examples/{name}.porc"));
        Self::new(&std::fs::read_to_string(path).unwrap(), Bounds::default())
    }

    fn design(&self, shape: Shape) -> Design {
        let design = pegmatite_backends::stream::build(&self.optimised, "core", shape);
        Design { max_steps: Some(self.bounds.max_steps), ..design }
    }

    /// What the model makes of `stream`, after asserting that the automaton agrees.
    fn cut(&self, stream: &[u8]) -> Vec<Outcome> {
        let messages = Cutter::new(&self.program, self.bounds).cut(stream);
        let outcomes: Vec<Outcome> = messages.into_iter().map(|it| it.outcome).collect();
        for automaton in [&self.lowered, &self.optimised] {
            assert_eq!(
                automaton.cut(stream),
                outcomes,
                "{}\non \"{}\"",
                self.label,
                stream.escape_ascii()
            );
        }
        outcomes
    }

    /// Asserts that the HDL agrees with the model.
    fn simulate(
        &self,
        simulator: Simulator,
        shape: Shape,
        segments: Vec<Segment>,
        traffic: Traffic,
    ) -> Run {
        let label = format!("{}\n{shape:?} in {simulator:?} with {traffic:?}", self.label);
        let (script, origins) = streams::script(segments, || {
            let cutter = Cutter::new(&self.program, self.bounds);
            Box::new(Mapped::new(cutter, |it| Expected { outcome: it.outcome, or_limit: false }))
        });
        let design = self.design(shape);
        let mut bench = Bench::new(&design, simulator, Setup::default())
            .unwrap_or_else(|it| panic!("{label}\n{it}"));
        let run = bench
            .send(&script.segments, traffic, None)
            .unwrap_or_else(|it| panic!("{label}\n{it}"));
        if let Some(&at) = run.disagreements(&script.expected).first() {
            let bytes = script.segments[origins[at]].bytes.escape_ascii();
            panic!(
                "{label}\nin \"{bytes}\": {:?}, not {:?}",
                run.outcomes[at], script.expected[at]
            );
        }
        run
    }
}

fn lengths(outcomes: &[Outcome]) -> Vec<u64> {
    let length = |outcome: &Outcome| match outcome {
        Outcome::Accept(found) => found.length.into(),
        other => panic!("{other:?} among {outcomes:?}"),
    };
    outcomes.iter().map(length).collect()
}
