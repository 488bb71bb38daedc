//! Seeded test material: frames for a grammar, and whole grammars.

mod damage;
mod derive;
pub(crate) mod encode;
mod grammars;
pub mod messages;
pub mod patterns;
mod protocols;
pub(crate) mod survey;
pub mod walk;

use fastrand::Rng;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg::grammar::Grammar;
use rustc_hash::FxHashSet;

use crate::model::RunLimits;
pub use damage::damage;
pub use grammars::{Features, grammar, grammar_with_lengths};
pub use protocols::protocol;
use survey::Survey;

/// Derivations tried for one valid frame.
const ATTEMPTS: usize = 24;
/// After this many searches in vain, with none that succeeded, the grammar gets little more time.
const PATIENCE: usize = 8;

/// `count` frames of at most `max_len` bytes. The second is empty and the third has one byte; of
/// the others, half are valid where valid ones can be found, and half are damaged copies of those.
pub fn frames(grammar: &Grammar, seed: u64, count: usize, max_len: usize) -> Vec<Vec<u8>> {
    let survey = Survey::new(grammar);
    let mut rng = Rng::with_seed(seed);
    let mut seen = FxHashSet::default();
    let mut model_frame = Vec::new();
    let mut frames = Vec::with_capacity(count);
    for index in 0..count {
        let mut frame = match index {
            1 => vec![],
            2 => vec![model_frame.first().copied().unwrap_or_else(|| rng.u8(..))],
            _ if index > 0 && index % 2 == 1 => damage(&model_frame, &mut rng),
            _ => {
                let attempts = if seen.is_empty() && index > 2 * PATIENCE { 1 } else { ATTEMPTS };
                model_frame = search(&survey, &mut rng, max_len, attempts, &mut seen);
                model_frame.clone()
            }
        };
        frame.truncate(max_len);
        frames.push(frame);
    }
    frames
}

/// A valid frame, which joins `seen`; a new one if possible. Failing that, a near miss.
fn search(
    survey: &Survey,
    rng: &mut Rng,
    max_len: usize,
    attempts: usize,
    seen: &mut FxHashSet<Vec<u8>>,
) -> Vec<u8> {
    let (mut known, mut miss) = (Vec::new(), Vec::new());
    for _ in 0..attempts {
        let frame = derive::frame(survey, rng, max_len);
        if !matches!(survey.model.run(&frame, RunLimits::NONE).outcome, Outcome::Accept(_)) {
            miss = frame;
        } else if seen.insert(frame.clone()) {
            return frame;
        } else {
            known.push(frame);
            // The language may have no other.
            if known.len() == 4 {
                break;
            }
        }
    }
    known.pop().unwrap_or(miss)
}

/// From 0 to `most`, with each order of magnitude about as likely as the next.
pub(crate) fn spread(rng: &mut Rng, most: usize) -> usize {
    let bits = rng.u32(..=usize::BITS - most.leading_zeros());
    rng.usize(..=most.min(1usize.checked_shl(bits).unwrap_or(usize::MAX)))
}
