//! Facts about an automaton that passes and engines share. Nothing here changes it.

mod liveness;
mod masks;
mod untakeable;

pub use liveness::Liveness;
pub use masks::{Masks, mask_of};
pub use untakeable::untakeable;
