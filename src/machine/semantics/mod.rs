//! The operational semantics of terms.

pub mod after;
pub mod chaos;
pub mod fault_trace;
mod hiding;
pub mod moves;
pub mod names;
pub mod rules;
pub mod start;
pub mod stepper;
pub mod watched;
