//! The passes, each of which keeps every verdict and every argument.

mod implied_tests;
mod length_checks;
mod rebuild;
mod share;

use super::Decision;
pub use share::run as share;
pub(super) use share::share_values;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Decision),
}

pub const PIPELINE: &[Pass] = &[
    // First, as the others know a field by its id.
    Pass { name: "share", run: share::run },
    Pass { name: "implied-tests", run: implied_tests::run },
    // Last, as a check can move up only once the other protocols' paths are gone.
    Pass { name: "length-checks", run: length_checks::run },
];

pub fn optimise(decision: &mut Decision) {
    PIPELINE.iter().for_each(|pass| (pass.run)(decision));
}
