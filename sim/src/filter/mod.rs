//! Filters and pfmatch: their golden model, frames that test them, and what a core must answer.

mod frames;
mod model;

use pegmatite_compiler::filter::program::Program;
use pegmatite_compiler::outcome::{Limits, Outcome};

use crate::simulate::Expected;
use crate::verify::Cases;
pub use frames::frames;
pub use model::{Call, Verdict, classify};

/// What a core with these limits must say of each frame.
pub fn cases(program: &Program, limits: Limits, frames: Vec<Vec<u8>>) -> Cases {
    let expect = |frame: &Vec<u8>| {
        if frame.len() > limits.max_frame as usize {
            return Expected { outcome: Outcome::Limit, or_limit: false };
        }
        let verdict = classify(program, frame, frame.len() as u32);
        Expected { outcome: verdict.outcome(program), or_limit: verdict.depth > limits.max_depth }
    };
    Cases { expected: frames.iter().map(expect).collect(), frames }
}
