//! Grammars on wide buses and with flows: the results are those of a frame a byte at a time.

use fastrand::Rng;
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::outcome::Limits;
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::simulate::{Bench, Setup, Simulator, Traffic};
use pegmatite_sim::streams::{self, Whole};
use pegmatite_test_support::{count_program, have, repository, seeds};

use crate::{BOTH_HDLS, Core};

impl Core {
    /// Each of `frames` is a stream, cut at random if there are flows.
    pub fn simulate_as(&self, simulator: Simulator, shape: Shape, frames: &[Vec<u8>], seed: u64) {
        let label = format!("{}\n{shape:?} in {simulator:?}, seed {seed}", self.label);
        let expect = |frame: &[u8]| self.expected(&[frame]).remove(0);
        let segments = streams::interleave(frames, shape.flows, seed);
        let (script, _) = streams::script(segments, || Box::new(Whole::new(&expect)));
        let design = self.design(shape);
        let run = Bench::new(&design, simulator, Setup::default()).unwrap().send(
            &script.segments,
            Traffic::rough(seed),
            None,
        );
        let run = run.unwrap_or_else(|error| panic!("{label}\n{error}"));
        if let Some(&at) = run.disagreements(&script.expected).first() {
            panic!("{label}\nresult {at} is {:?}, not {:?}", run.outcomes[at], script.expected[at]);
        }
    }
}

#[test]
fn the_examples_with_flows_and_on_wide_buses() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let shapes = [
        ("json", 1, Some(5)),
        ("json", 8, None),
        ("der", 16, Some(64)),
        ("der", 1, Some(2)),
        ("netstrings", 4, Some(3)),
        ("mqtt", 64, None),
    ];
    for (turn, (name, width, flows)) in shapes.into_iter().enumerate() {
        let text =
            std::fs::read_to_string(repository().join(format!("examples/{name}.peg"))).unwrap();
        let core = Core::new(&text, Limits { max_frame: 150, max_depth: 4 });
        let frames = generate::frames(&core.grammar, 5, 60, 200);
        core.simulate_as(BOTH_HDLS[turn % 2], Shape { width, flows, is_lane: false }, &frames, 5);
    }
}

#[test]
fn random_grammars_in_random_shapes() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let mut simulated = 0;
    for seed in seeds(36) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { recursion: true, captures: rng.bool(), calc: rng.bool() };
        let text = if seed % 3 == 0 {
            generate::grammar(&mut rng, features)
        } else {
            generate::protocol(&mut rng)
        };
        let limits = Limits {
            max_frame: [31, 100, 65535][rng.usize(..3)],
            max_depth: [1, 2, 3, 64][rng.usize(..4)],
        };
        let Some(core) = (text.len() < 160 || seed % 3 != 0)
            .then(|| Core::try_new(&text, limits).ok())
            .flatten()
        else {
            continue;
        };
        if core.optimised.graph.edge_count() < 500 {
            let width = 1 << rng.u8(..7);
            let shape = Shape {
                width,
                flows: (width == 1 || rng.bool()).then(|| rng.u32(1..=64)),
                is_lane: false,
            };
            core.simulate_as(
                BOTH_HDLS[seed as usize % 2],
                shape,
                &generate::frames(&core.grammar, seed, 40, 120),
                seed,
            );
            simulated += 1;
            count_program("peg-stream", "HDL");
        }
    }
    assert!(simulated >= 12, "only {simulated} were simulated");
}
