//! Stepping through a process by hand. This works on terms and never on a machine, so the process may be infinite.

mod replay;
mod run;

pub use run::{Run, Transition};
