//! Random grammars on random frames. `ci/soak` runs the same on other seeds.

use fastrand::Rng;
use pegmatite_sim::generate::{self, Features};
use pegmatite_test_support::{count_program, seeds, share};

use crate::Subject;

const GRAMMARS: u64 = 400;
const SIMULATED: u64 = 25;

/// Returns the percentage of the grammars that need a scaffold for each end.
fn agree(write: impl Fn(&mut Rng, bool) -> String) -> u64 {
    let mut parallel = 0;
    for seed in seeds(share(GRAMMARS)) {
        let mut rng = Rng::with_seed(seed);
        let mut texts = std::iter::repeat_with(|| write(&mut rng, seed % 3 > 0));
        let text = texts.find(|text| !text.contains("__end")).unwrap();
        let max_frame = [1, 2, 7, 8, 9, 15, 16, 20][rng.usize(..8)];
        let mut subject = Subject::lower(&text, max_frame).expect(&text);
        parallel += u64::from(subject.optimised.is_parallel());
        if !subject.optimised.is_parallel() && rng.bool() {
            let larger = Subject::lower(&text, [100, 256, 2048, 70_000][rng.usize(..4)]).unwrap();
            // A length field may come to life only in longer frames.
            if !larger.optimised.is_parallel() {
                subject = larger;
            }
        }
        let longest = subject.lowered.limits.max_frame.min(40) as usize + 1;
        let cases = subject.interpreted(generate::frames(&subject.grammar, seed, 80, longest));
        count_program("peg-scaffold", "IR");
        if seed % SIMULATED == 0 {
            subject.simulated(&cases);
            count_program("peg-scaffold", "HDL");
        }
    }
    100 * parallel / share(GRAMMARS)
}

#[test]
fn plain_grammars() {
    let write = |rng: &mut Rng, recursion| {
        generate::grammar(rng, Features { recursion, ..Features::default() })
    };
    assert_eq!(agree(write), 0);
}

#[test]
fn grammars_with_length_fields() {
    let parallel = agree(generate::grammar_with_lengths);
    assert!((25..88).contains(&parallel), "{parallel} % need parallel scaffolds");
}
