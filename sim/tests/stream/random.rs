//! Random grammars on random frames. `ci/soak` runs the same on other seeds, and on more.

use fastrand::Rng;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::stream::TOO_LARGE;
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::simulate::Traffic;
use pegmatite_test_support::{count_program, have, seeds, share};

use crate::{BOTH_HDLS, Core};

/// Mostly tight ones, so that frames pass them and numbers saturate.
fn limits(rng: &mut Rng) -> Limits {
    let max_frame = [1, 7, 8, 15, 20, 31, 40, 255, 65535, 1 << 20, u32::MAX][rng.usize(..11)];
    Limits { max_frame, max_depth: [0, 1, 2, 3, 4, 5, 64, 64][rng.usize(..8)] }
}

/// Frames made from the grammar, and pieces of them joined, which reach what derivations do not.
fn frames(core: &Core, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut frames = generate::frames(&core.grammar, rng.u64(..), 60, 32);
    for _ in 0..60 {
        let [head, tail] = [(); 2].map(|()| &frames[rng.usize(..frames.len())]);
        let (cut, resume) = (rng.usize(..=head.len()), rng.usize(..=tail.len()));
        frames.push([&head[..cut], &tail[resume..]].concat());
    }
    frames
}

/// Interprets `count` grammars and simulates one in `SIMULATED`. Returns the refusals' codes.
fn agree(features: Features, count: u64) -> Vec<&'static str> {
    const SIMULATED: u64 = 10;
    let can_simulate = have(&["ghdl", "iverilog"]);
    let mut refusals = Vec::new();
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        // Longer ones, with every feature, seldom stream and take seconds to refuse.
        let mut texts = std::iter::repeat_with(|| generate::grammar(&mut rng, features));
        let text = texts.find(|it| it.len() < 160 || features == Features::default()).unwrap();
        let core = match Core::try_new(&text, limits(&mut rng)) {
            Ok(core) => core,
            Err(refusal) => {
                refusals.push(refusal.code);
                continue;
            }
        };
        let frames = frames(&core, &mut rng);
        core.interpret(&frames);
        count_program("peg-stream", "IR");
        // A simulator needs minutes for the rare giant.
        if can_simulate && seed % SIMULATED == 0 && core.optimised.graph.edge_count() < 2000 {
            for simulator in BOTH_HDLS {
                core.simulate(simulator, &frames, Traffic::rough(rng.u64(..)));
            }
            count_program("peg-stream", "HDL");
        }
    }
    refusals
}

#[test]
fn every_plain_grammar_streams_and_agrees() {
    let refusals = agree(Features::default(), 2 * share(300));
    assert!(refusals.len() <= 3 && refusals.iter().all(|&code| code == TOO_LARGE), "{refusals:?}");
}

/// Random grammars overlap far more than real ones, so some cannot stream.
fn most_stream_and_agree(recursion: bool, captures: bool, calc: bool) {
    let count = share(200);
    let refusals = agree(Features { recursion, captures, calc }, count);
    let (refused, most_percent) = (refusals.len() as u64, if recursion { 65 } else { 20 });
    assert!(100 * refused <= most_percent * count, "{refused} of {count} refused: {refusals:?}");
}

#[test]
fn with_recursion() {
    most_stream_and_agree(true, false, false);
}

#[test]
fn with_captures() {
    most_stream_and_agree(false, true, false);
}

#[test]
fn with_numbers() {
    most_stream_and_agree(false, false, true);
}

#[test]
fn with_recursion_and_captures() {
    most_stream_and_agree(true, true, false);
}

#[test]
fn with_recursion_and_numbers() {
    most_stream_and_agree(true, false, true);
}

#[test]
fn with_captures_and_numbers() {
    most_stream_and_agree(false, true, true);
}

#[test]
fn with_everything() {
    most_stream_and_agree(true, true, true);
}

/// Every one is simulated: these try the engine more than the lowering.
#[test]
fn shaped_like_protocols() {
    let can_simulate = have(&["ghdl", "iverilog"]);
    let mut streamed = 0;
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let text = generate::protocol(&mut rng);
        let max_frame = [15, 31, 40, 255, 65535, u32::MAX][rng.usize(..6)];
        let limits = Limits { max_frame, max_depth: [2, 5, 64][rng.usize(..3)] };
        let Ok(core) = Core::try_new(&text, limits) else { continue };
        streamed += 1;
        let frames = frames(&core, &mut rng);
        core.interpret(&frames);
        count_program("peg-stream", "IR");
        if can_simulate && core.optimised.graph.edge_count() < 2000 {
            core.simulate(BOTH_HDLS[seed as usize % 2], &frames, Traffic::rough(rng.u64(..)));
            count_program("peg-stream", "HDL");
        }
    }
    assert!(streamed >= 25, "only {streamed} of 40 stream");
}
