//! External choice and interrupt, which any event of an operand decides. Signals and `tock` must not.

mod layout;
mod moves;
mod operators;
mod owned;
mod phases;
mod restart;

pub use phases::Alarm;
