//! The built-in values and functions.

pub mod functions;
mod processes;
pub mod timed;
