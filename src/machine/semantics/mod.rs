//! The operational semantics of terms: the state that a term starts in, and the moves of a state.
//!
//! `rules` has a rule for each operator, and is the place to begin. The other files hold what is too long for one arm.

mod after;
mod chaos;
mod fault_trace;
mod hiding;
mod pausing;
mod rules;
mod start;

pub use rules::parties;
