//! Seeded random programs. `PEGMATITE_ROUND` picks other seeds.

use fastrand::Rng;
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::{self, program::Bounds};
use pegmatite_sim::generate::messages;
use pegmatite_sim::simulate::Traffic;
use pegmatite_sim::streams;
use pegmatite_test_support::{count_program, have, seeds, share};

use crate::{BOTH_HDLS, Core, WIDTHS};

impl Core {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let texts = std::iter::repeat_with(|| messages::text(&mut rng));
        let text = texts.into_iter().find(|text| porc::parse(text).is_ok()).unwrap();
        let max_message = [3, 15, 40, 127, 65535, u32::MAX][rng.usize(..6)];
        Self::new(&text, Bounds { max_message, max_steps: [1, 4, 7, 60][rng.usize(..4)] })
    }

    pub fn streams(&self, seed: u64, count: usize) -> Vec<Vec<u8>> {
        messages::streams(&self.program, self.bounds, seed, count, 150)
    }
}

#[test]
fn the_automaton_agrees_with_the_model() {
    let mut counts = [0; 3];
    for seed in seeds(share(1500)) {
        let core = Core::random(seed);
        for outcome in core.streams(seed, 16).iter().flat_map(|stream| core.cut(stream)) {
            counts[usize::from(outcome == Outcome::Reject)
                + 2 * usize::from(outcome == Outcome::Limit)] += 1;
        }
        count_program("porc", "IR");
    }
    assert!(counts.iter().all(|&count| count > share(2000)), "{counts:?}");
}

#[test]
fn cores_agree_with_it_at_every_width() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for seed in seeds(42) {
        let (core, shape) = (
            Core::random(seed),
            Shape { width: WIDTHS[seed as usize % 7], flows: None, is_lane: false },
        );
        let segments = streams::interleave(&core.streams(seed, 24), None, seed);
        core.simulate(BOTH_HDLS[seed as usize % 2], shape, segments, Traffic::rough(seed));
        count_program("porc", "HDL");
    }
}

/// Each flow's results are those of its stream in one piece, which the model has cut on its own.
#[test]
fn results_depend_on_neither_width_nor_cuts_nor_the_order_of_64_flows() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for seed in seeds(18) {
        let core = match seed % 9 {
            7 => Core::example("http"),
            8 => Core::example("dns"),
            _ => Core::random(seed + 100),
        };
        let (all, shape) = (
            core.streams(seed, 80),
            Shape { width: WIDTHS[seed as usize % 7], flows: Some(64), is_lane: false },
        );
        let segments = streams::interleave(&all, shape.flows, seed);
        let traffic = if seed % 3 == 0 { Traffic::default() } else { Traffic::rough(seed) };
        let run = core.simulate(BOTH_HDLS[seed as usize % 2], shape, segments, traffic);
        let sorted = |outcomes: Vec<Outcome>| {
            let mut all: Vec<String> = outcomes.iter().map(|it| format!("{it:?}")).collect();
            all.sort();
            all
        };
        assert_eq!(sorted(run.outcomes), sorted(all.iter().flat_map(|it| core.cut(it)).collect()));
    }
}
