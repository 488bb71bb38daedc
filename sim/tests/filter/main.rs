//! Filters and pfmatch: the model against recorded results and tcpdump, and the decision graph,
//! both HDLs and the C against the model.

mod conformance;
mod engine;
mod random;
mod scale;
mod source;
mod tcpdump;

use std::collections::BTreeMap;

use pegmatite_backends::{bundle, c, classifier, design::Design};
use pegmatite_compiler::decision::{self, Decision, interpret, passes};
use pegmatite_compiler::filter::program::{Dialect, Program};
use pegmatite_compiler::filter::{self, link::Link};
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_sim::input::{Frame, Frames};
use pegmatite_sim::simulate::{Bench, Run, Setup, Simulator};
use pegmatite_sim::verify::{Cases, Finding};
use pegmatite_test_support::{have, round, run, shared};

const BOTH_HDLS: [Simulator; 2] = [Simulator::Ghdl, Simulator::Icarus];

struct Subject {
    text: String,
    program: Program,
    limits: Limits,
    /// As lowered, and after each pass.
    stages: Vec<Decision>,
}

impl Subject {
    fn new(text: &str) -> Self {
        Self::on(Link::Ethernet, text, Limits::default().max_frame)
    }

    fn on(link: Link, text: &str, max_frame: u32) -> Self {
        let dialect = if text.contains("match") { Dialect::Pfmatch } else { Dialect::Pflang };
        let program =
            filter::parse(text, dialect, link).unwrap_or_else(|error| panic!("{text}\n{error:?}"));
        let limits = Limits { max_frame, max_depth: 2 };
        let mut stages = vec![decision::lower(&program, limits.max_depth)];
        for pass in passes::PIPELINE {
            let mut next = stages[stages.len() - 1].clone();
            (pass.run)(&mut next);
            stages.push(next);
        }
        Self {
            text: format!("{text}\n--dlt {} --max-frame {max_frame}", link.name()),
            program,
            limits,
            stages,
        }
    }

    fn optimised(&self) -> &Decision {
        &self.stages[self.stages.len() - 1]
    }

    fn design(&self, width: u32) -> Design {
        classifier::build(self.optimised(), "core", width, self.limits).unwrap()
    }

    /// Steered through the graph as lowered, so that a pass cannot hide what it has dropped.
    fn frames(&self, seed: u64, count: usize) -> Vec<Vec<u8>> {
        pegmatite_sim::filter::frames(&self.stages[1], seed, count, 400)
    }

    /// The frames with the model's outcomes, which the graph is seen to give at every stage.
    fn interpreted(&self, frames: Vec<Vec<u8>>) -> Cases {
        let cases = pegmatite_sim::filter::cases(&self.program, self.limits, frames);
        let pairs = cases.frames.iter().zip(&cases.expected);
        for (frame, expected) in pairs.filter(|it| it.1.outcome != Outcome::Limit) {
            for (stage, decision) in self.stages.iter().enumerate() {
                let outcome = interpret::run(decision, frame);
                let (text, frame) = (&self.text, || hex::encode(frame));
                assert!(
                    expected.allows(&outcome),
                    "{text}\nstage {stage} says {outcome:?} of {}\n{decision}",
                    frame()
                );
            }
        }
        cases
    }

    /// Asserts that the core agrees, back to back and under rough traffic. Gives the first run.
    fn simulated(&self, cases: &Cases, width: u32, simulator: Simulator) -> Option<Run> {
        have(&["ghdl", "iverilog"]).then_some(())?;
        let (design, text) =
            (self.design(width), format!("{} --width {width} in {simulator:?}", self.text));
        let finding = Bench::new(&design, simulator, Setup::default())
            .and_then(|mut bench| cases.script().verify(&mut bench, Some(width.into()), None));
        match finding.unwrap_or_else(|error| panic!("{text}: {error}")) {
            Finding::Agrees(run) => {
                let beats =
                    cases.frames.iter().map(|it| it.len().div_ceil(width as usize).max(1) as u64);
                assert_eq!(run.clocks, beats.sum::<u64>(), "{text} left a gap between beats");
                Some(run)
            }
            Finding::Misbehaves { reason, .. } => panic!("{text}: {reason}"),
            Finding::Disagrees { run, frames, traffic } => {
                let (said, due) = (&run.outcomes[frames[0]], &cases.expected[frames[0]].outcome);
                let frame = hex::encode(&cases.frames[frames[0]]);
                panic!("{text} with {traffic:?} says {said:?}, not {due:?}, of {frame}")
            }
        }
    }

    /// Runs the C's own test program on `cases`, under the sanitizers.
    fn compiled(&self, cases: &Cases) {
        if !have(&["gcc"]) {
            return;
        }
        let (decision, limits) = (self.optimised(), self.limits);
        let request =
            c::classifier::Request { name: "core", origin: "a test", link: "", decision, limits };
        let folder = tempfile::tempdir().unwrap();
        bundle::write(
            folder.path(),
            &c::classifier::files(&request, &cases.frames, &cases.expected),
        )
        .unwrap();
        let flags = "-std=c99 -Wall -Wextra -pedantic -Werror -fsanitize=address,undefined -fno-sanitize-recover";
        run(folder.path(), &format!("gcc {flags} -o test core.c core_test.c"));
        let printed = run(folder.path(), &folder.path().join("test").display().to_string());
        assert_eq!(printed, format!("PASS: {} frames\n", cases.frames.len()), "{}", self.text);
    }
}

/// The packets of each capture, by its file's name.
fn captures() -> Option<BTreeMap<String, Vec<Frame>>> {
    let files = std::fs::read_dir(shared("conformance/captures")?).unwrap().map(Result::unwrap);
    let read = |file: std::fs::DirEntry| {
        let frames = Frames::open(&file.path(), None).map(Result::unwrap).collect();
        (file.file_name().into_string().unwrap(), frames)
    };
    Some(files.map(read).collect())
}

fn link_of(frame: &Frame) -> Link {
    Link::from_number(frame.link.0 as u32).unwrap()
}

/// How many frames had each outcome: accepted, and any other.
fn tally(cases: &Cases) -> [usize; 2] {
    let accepted =
        cases.expected.iter().filter(|it| matches!(it.outcome, Outcome::Accept(_))).count();
    [accepted, cases.expected.len() - accepted]
}
