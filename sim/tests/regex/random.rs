//! Seeded random patterns. `PEGMATITE_ROUND` picks other seeds.

use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::generate;
use pegmatite_test_support::{count_program, have, seeds};

use crate::{BOTH_HDLS, Core, WIDTHS};

#[test]
fn the_model_and_the_automaton_agree_with_the_regex_crate() {
    let mut verdicts = [0; 2];
    for seed in seeds(1500) {
        let core = Core::new(&generate::patterns::text(seed));
        let frames = core.frames(seed, 24);
        core.interpret(&frames);
        count_program("regex", "IR");
        frames
            .iter()
            .for_each(|it| verdicts[usize::from(core.expected(it) == Outcome::Reject)] += 1);
    }
    assert!(verdicts.iter().all(|&count| count > 5000), "{verdicts:?}");
}

#[test]
fn cores_agree_with_it_at_every_width() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for seed in seeds(56) {
        let core = Core::new(&generate::patterns::text(seed));
        let shape = Shape { width: WIDTHS[seed as usize % 7], flows: None, is_lane: false };
        core.simulate(BOTH_HDLS[seed as usize % 2], shape, &core.frames(seed, 40), seed);
        count_program("regex", "HDL");
    }
}

#[test]
fn flows_may_be_cut_anywhere_and_interleaved() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for seed in seeds(14) {
        let mut core = Core::new(&generate::patterns::text(seed));
        core.limits.max_frame = 100;
        let shape = Shape {
            width: WIDTHS[seed as usize % 7],
            flows: Some([1, 3, 64][seed as usize % 3]),
            is_lane: false,
        };
        core.simulate(BOTH_HDLS[seed as usize % 2], shape, &core.frames(seed, 70), seed);
    }
}
