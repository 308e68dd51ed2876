//! ✓-as-Signal, after Gibson-Robinson and Goldsmith, "The Meaning and Implementation of SKIP in CSP" (2013).

mod sequence;
mod sig;

pub use sequence::{asserted_ends_alone, side_ends_alone};
pub use sig::announce;
