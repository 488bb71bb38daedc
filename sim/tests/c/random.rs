//! Random grammars on random frames. `ci/soak` runs the same on other seeds.

use fastrand::Rng;
use pegmatite_compiler::outcome::Limits;
use pegmatite_sim::generate::{self, Features};
use pegmatite_test_support::{count_program, seeds};

use crate::batch::{Batch, Build, load};

/// What `generate` never writes, to stand in the place of terminals.
const REREADING: [&str; 14] = [
    "AT(1, 'a' / R0)",
    "AT(0, {.} .)",
    r"SEEK([\x00-\x03], R0, be)",
    r"SEEK([\x00-\x05], [ab]* (__end 7)?, le)",
    "({ [a-c]+ } => R0)",
    "({ . .? } => R1)",
    "({ [ab] } -> 'x')",
    "({ [ab] } $0)",
    "({ [a-c]? } $0?)^2",
    "$0",
    "$1",
    r"({ [\x00-\x03] } <<ruint32:$_:R0>>)",
    r"({ 0x00* [\x01-\x03] } <<ruint32:$_:R1>>)",
    "<<ruint32:$_:R1>>",
];

/// Checks `count` grammars of `write`, a fifth of them optimised. Returns how many stream.
fn agree(count: u64, write: impl Fn(&mut Rng) -> String) -> u64 {
    let (mut sanitized, mut optimised, mut streaming) = (Batch::default(), Batch::default(), 0);
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let loaded = load(&write(&mut rng));
        let max_frame = [7, 20, 31, 40, 255, 65535, u32::MAX, u32::MAX][rng.usize(..8)];
        let limits = Limits { max_frame, max_depth: [1, 2, 3, 5, 64, 64][rng.usize(..6)] };
        let mut frames = generate::frames(loaded.grammar.as_ref().unwrap(), seed, 50, 32);
        for _ in 0..30 {
            let [head, tail] = [(); 2].map(|()| rng.choice(&frames).unwrap());
            frames.push(
                [&head[..rng.usize(..=head.len())], &tail[rng.usize(..=tail.len())..]].concat(),
            );
        }
        let batch = if seed % 5 == 0 { &mut optimised } else { &mut sanitized };
        streaming += u64::from(batch.add(&loaded, limits, &frames));
        count_program("peg", "C");
    }
    sanitized.check(Build::Sanitized);
    optimised.check(Build::Optimised);
    streaming
}

/// Longer ones, with every feature, seldom stream and take seconds to refuse.
fn grammar(rng: &mut Rng, calc: bool) -> String {
    let features = Features { recursion: rng.bool(), captures: rng.bool(), calc };
    std::iter::repeat_with(|| generate::grammar(rng, features)).find(|it| it.len() < 160).unwrap()
}

#[test]
fn plain() {
    assert!(agree(40, |rng| grammar(rng, false)) >= 20);
}

#[test]
fn with_numbers() {
    assert!(agree(40, |rng| grammar(rng, true)) >= 15);
}

#[test]
fn shaped_like_protocols() {
    assert!(agree(10, generate::protocol) >= 2);
}

#[test]
fn reading_the_frame_again() {
    let mutant = |rng: &mut Rng| {
        let calc = rng.bool();
        let mut text = grammar(rng, calc);
        let terminals = ["'a'", "'b'", "'c'", "[ab]"].map(|it| format!(" {it}"));
        let terminal = terminals.iter().find(|it| text.contains(*it) && rng.bool())?;
        text = text.replacen(terminal, &format!(" {}", rng.choice(REREADING).unwrap()), 2);
        load(&text).grammar.is_some().then_some(text)
    };
    let streaming =
        agree(40, |rng| std::iter::repeat_with(|| mutant(rng)).flatten().next().unwrap());
    assert!(streaming <= 10);
}
