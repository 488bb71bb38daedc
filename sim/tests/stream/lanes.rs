//! Lanes, on each engine: the results are those of one core a byte wide, in the same order.

use fastrand::Rng;
use pegmatite_backends::design::Design;
use pegmatite_backends::inlet::Shape;
use pegmatite_backends::lanes;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::scaffold;
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::simulate::{self, Run, Simulator, Stalls, Traffic};
use pegmatite_test_support::{count_program, have, seeds};

use crate::{BOTH_HDLS, Core};

fn bus(width: u32) -> Shape {
    Shape { width, ..Shape::default() }
}

impl Core {
    fn simulate_lanes(
        &self,
        simulator: Simulator,
        design: &Design,
        frames: &[Vec<u8>],
        traffic: Traffic,
    ) -> Run {
        let label = format!(
            "{}\n{:?} of {} in {simulator:?}, {traffic:?}",
            self.label,
            design.lanes,
            design.width()
        );
        let run = simulate::simulate(design, simulator, frames, traffic)
            .unwrap_or_else(|it| panic!("{label}\n{it}"));
        assert_eq!(run.disagreements(&self.expected(frames)), [0; 0], "{label}");
        run
    }
}

#[test]
fn random_grammars_at_any_width_and_number_of_lanes() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let mut simulated = 0;
    for seed in seeds(20) {
        let mut rng = Rng::with_seed(seed);
        let is_scaffold = seed % 4 == 3;
        let features =
            Features { recursion: false, captures: !is_scaffold, calc: !is_scaffold && rng.bool() };
        let text = std::iter::repeat_with(|| generate::grammar(&mut rng, features))
            .find(|it| it.len() < 100)
            .unwrap();
        let limits = Limits { max_frame: 40, max_depth: 8 };
        let Ok(core) = Core::try_new(&text, limits) else { continue };
        let width_bits = rng.u32(..7);
        let lane = match is_scaffold {
            true => {
                let mut rows = scaffold::lower(&core.grammar, limits).unwrap();
                scaffold::passes::optimise(&mut rows);
                pegmatite_backends::scaffold::build(&rows, "core")
            }
            false => {
                core.design(Shape { width: 1 << rng.u32(..=width_bits.min(3)), ..Shape::default() })
            }
        };
        let (count, queue) = (rng.u32(1..=5), rng.bool().then(|| rng.u32(1..600)));
        let design = lanes::build(lane, bus(1 << width_bits), count, queue);
        let frames = generate::frames(&core.grammar, seed, 60, 50);
        core.simulate_lanes(BOTH_HDLS[seed as usize % 2], &design, &frames, Traffic::rough(seed));
        simulated += 1;
        count_program("peg-lanes", "HDL");
    }
    assert!(simulated >= 12, "only {simulated} were simulated");
}

#[test]
fn a_long_frame_holds_up_only_its_own_lane() {
    if !have(&["iverilog"]) {
        return;
    }
    let core = Core::new("S <- ('ab')* !.", Limits::default());
    let design = lanes::build(core.design(Shape::default()), bus(16), 4, None);
    // The first fits its lane's queue, and the other lanes have as many bytes each.
    let frames: Vec<Vec<u8>> =
        [120].into_iter().chain([20; 18]).map(|pairs| b"ab".repeat(pairs)).collect();
    let run = core.simulate_lanes(Simulator::Icarus, &design, &frames, Traffic::default());
    assert!(run.clocks_to_answer < 240 + 80, "{} clocks", run.clocks_to_answer);
}

#[test]
fn a_deep_queue_keeps_all_lanes_busy_on_long_frames() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new("S <- ('ab')* !.", Limits::default());
    let design = lanes::build(core.design(Shape::default()), bus(16), 4, Some(1000));
    assert_eq!(design.lanes.unwrap().queue, 1024);
    let mut frames = vec![b"ab".repeat(400); 4];
    let run = core.simulate_lanes(Simulator::Icarus, &design, &frames, Traffic::default());
    assert!(run.clocks_to_answer < 800 + 4 * 50, "{} clocks", run.clocks_to_answer);

    frames.insert(1, b"ab".repeat(900));
    core.simulate_lanes(Simulator::Ghdl, &design, &frames, Traffic::rough(1));
}

#[test]
fn full_buffers_of_results_and_events_are_no_deadlock() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new("S <- { [a-z] }* !.", Limits::default());
    let design = lanes::build(core.design(Shape::default()), bus(4), 3, None);
    let frames: Vec<Vec<u8>> =
        (0..150).map(|at| vec![b'a'; if at % 50 == 1 { 200 } else { at % 3 }]).collect();
    for (seed, simulator) in (0..).zip(BOTH_HDLS) {
        core.simulate_lanes(
            simulator,
            &design,
            &frames,
            Traffic { seed, stalls: Stalls::Long, ..Traffic::default() },
        );
    }
}
