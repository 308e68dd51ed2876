//! The operational semantics of terms.

pub mod after;
pub mod chaos;
pub mod fault_trace;
mod hiding;
pub mod pausing;
pub mod rules;
pub mod start;
