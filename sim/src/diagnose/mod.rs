//! From a run that went wrong to a case small enough to read, and the clock at which it shows.

mod difference;
mod shrink;
mod waveform;

pub use difference::{Difference, first_difference};
pub use shrink::{Case, Shrinker};
