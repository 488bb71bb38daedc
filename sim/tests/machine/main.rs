//! The machine engine against Naigama's recorded results and the golden model.

mod grammars;
mod rereading;
mod scale;
mod vectors;

use pegmatite_backends::design::Design;
use pegmatite_backends::testbench::{Step, Stimulus};
use pegmatite_compiler::machine::{Capacity, Program, translate};
use pegmatite_compiler::naigama::{bytecode::decode, optimised};
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_compiler::peg::grammar::Grammar;
use pegmatite_sim::simulate::{Bench, Run, Segment, Setup, Simulator, Traffic};

const BOTH_HDLS: [Simulator; 2] = [Simulator::Ghdl, Simulator::Icarus];

fn program(bytecode: &[u8]) -> Program {
    translate(&|offset| decode(bytecode, offset).ok()).unwrap()
}

fn compiled(grammar: &Grammar) -> Program {
    program(&optimised::compile(grammar).assemble().0)
}

/// A core, and all that is sent to it in one simulation.
struct Trial {
    design: Design,
    capacity: Capacity,
    stimulus: Stimulus,
    /// Whether some frames are cut short by a reset, and sent again.
    resets: bool,
    /// For each frame, what a failure calls it, and what the core must say.
    expected: Vec<(String, Outcome)>,
}

impl Trial {
    fn new(first: &Program, limits: Limits, traffic: Traffic) -> Self {
        let capacity = Capacity::new(first, limits, 8);
        let design = pegmatite_backends::machine::build(first, capacity, "core", vec![], vec![]);
        Self {
            stimulus: traffic.stimulus(&design, &[]),
            design,
            capacity,
            resets: true,
            expected: vec![],
        }
    }

    fn load(&mut self, image: &[u32]) {
        let words = image.iter().enumerate();
        self.stimulus
            .steps
            .extend(words.map(|(at, &word)| Step::Load(word, at + 1 == image.len())));
    }

    fn expect(&mut self, label: &str, frame: &[u8], traffic: Traffic, mut outcome: Outcome) {
        let more = traffic.stimulus(&self.design, &Segment::whole(&[frame]));
        self.stimulus.steps.extend_from_slice(&more.steps[1..]);
        self.stimulus.answers.push(0);
        self.stimulus.bytes += more.bytes;
        if let Outcome::Accept(found) = &mut outcome {
            found.code &= 0xffff;
        }
        self.expected.push((format!("{label}\non \"{}\"", frame.escape_ascii()), outcome));
    }

    /// Sends a frame to a core that runs `program`. Gives what the interpreter makes of it.
    fn send(&mut self, label: &str, program: &Program, frame: &[u8]) -> Outcome {
        let outcome = program.run(frame, &self.capacity).outcome;
        let seed = self.expected.len() as u64;
        let traffic = Traffic { resets: self.resets && seed % 16 == 5, ..Traffic::rough(seed) };
        self.expect(label, frame, traffic, outcome.clone());
        outcome
    }

    fn simulate(&self, simulator: Simulator) -> Run {
        let bench = Bench::new(&self.design, simulator, Setup::default());
        let run = bench.unwrap_or_else(|error| panic!("{error}")).play(&self.stimulus, 1, false);
        let run = run.unwrap_or_else(|error| panic!("{simulator:?}: {error}"));
        for (outcome, (label, expected)) in run.outcomes.iter().zip(&self.expected) {
            assert_eq!(outcome, expected, "{simulator:?}: {label}");
        }
        run
    }
}
