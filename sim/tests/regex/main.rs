//! Regular expressions against the `regex` crate: in the model, as an automaton, and as HDL.

mod edges;
mod random;

use pegmatite_backends::design::Design;
use pegmatite_backends::inlet::Shape;
use pegmatite_backends::nfa::Search;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::nfa::{Nfa, Options, passes};
use pegmatite_compiler::outcome::{Limits, Match, Outcome};
use pegmatite_compiler::regex::{self as front_end, Patterns};
use pegmatite_sim::generate;
use pegmatite_sim::model::PatternModel;
use pegmatite_sim::simulate::{Bench, Expected, Setup, Simulator, Traffic};
use pegmatite_sim::streams::{self, Whole};
use regex::bytes::{Regex, RegexBuilder};

const WIDTHS: [u32; 7] = [1, 2, 4, 8, 16, 32, 64];
const BOTH_HDLS: [Simulator; 2] = [Simulator::Ghdl, Simulator::Icarus];

struct Core {
    text: String,
    patterns: Patterns,
    peers: Vec<Regex>,
    limits: Limits,
}

impl Core {
    fn new(text: &str) -> Self {
        let peer = |line| RegexBuilder::new(line).unicode(false).build().unwrap();
        Self {
            text: text.into(),
            patterns: front_end::parse(text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}")),
            peers: text.lines().map(peer).collect(),
            limits: Limits::default(),
        }
    }

    fn frames(&self, seed: u64, count: usize) -> Vec<Vec<u8>> {
        generate::patterns::frames(&self.patterns, seed, count, 400)
    }

    /// By the `regex` crate, one pattern at a time.
    fn expected(&self, frame: &[u8]) -> Outcome {
        let found: Vec<bool> = self.peers.iter().map(|peer| peer.is_match(frame)).collect();
        let word =
            |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit));
        match found.iter().position(|&bit| bit) {
            _ if frame.len() > self.limits.max_frame as usize => Outcome::Limit,
            None => Outcome::Reject,
            Some(code) => {
                let values = found.chunks(32).map(word).collect();
                Outcome::Accept(Match { code: code as u32, values, ..Match::default() })
            }
        }
    }

    fn lowered(&self, width: u32) -> Nfa<ByteSet> {
        front_end::lower(&self.patterns, Options { counts_in_loops: width == 1 }).unwrap()
    }

    fn optimised(&self, width: u32) -> Nfa<ByteSet> {
        let mut nfa = self.lowered(width);
        passes::optimise(&mut nfa, false);
        nfa
    }

    fn design(&self, shape: Shape) -> (Design, String) {
        let (patterns, values) = (self.peers.len() as u32, self.patterns.values());
        let search =
            Search { nfa: &self.optimised(shape.width), patterns, values, limits: self.limits };
        pegmatite_backends::nfa::build(search, "core", shape).unwrap()
    }

    /// Asserts that the model and the automaton agree with the crate.
    fn interpret(&self, frames: &[Vec<u8>]) {
        let (model, automata) = (
            PatternModel::new(&self.patterns),
            [self.lowered(1), self.optimised(1), self.optimised(2)],
        );
        for frame in frames {
            let (expected, label) =
                (self.expected(frame), format!("{}on \"{}\"", self.text, frame.escape_ascii()));
            assert_eq!(model.run(frame, self.limits).outcome, expected, "the model of {label}");
            for nfa in &automata {
                assert_eq!(self.patterns.interpret(nfa, frame), expected, "{label}\n{nfa}");
            }
        }
    }

    /// Asserts that the HDL does, under rough traffic. With flows, each frame is a stream.
    fn simulate(&self, simulator: Simulator, shape: Shape, frames: &[Vec<u8>], seed: u64) {
        let label = format!("{}{shape:?} in {simulator:?}, seed {seed}", self.text);
        let expect = |frame: &[u8]| Expected { outcome: self.expected(frame), or_limit: false };
        let (design, _) = self.design(shape);
        let segments = streams::interleave(frames, shape.flows, seed);
        let (script, _) = streams::script(segments, || Box::new(Whole::new(&expect)));
        let mut bench = Bench::new(&design, simulator, Setup::default())
            .unwrap_or_else(|it| panic!("{label}\n{it}"));
        let run = bench.send(&script.segments, Traffic::rough(seed), None);
        let run = run.unwrap_or_else(|error| panic!("{label}\n{error}"));
        if let Some(&at) = run.disagreements(&script.expected).first() {
            panic!("{label}\nresult {at} is {:?}, not {:?}", run.outcomes[at], script.expected[at]);
        }
    }
}
