//! The built-in values and functions.

pub mod functions;
mod orderings;
mod processes;
pub mod timed;
