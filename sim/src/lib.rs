//! The golden model, input readers, and drivers of simulators and synthesis tools.

#[doc(hidden)]
pub mod model;
