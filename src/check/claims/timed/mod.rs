//! The predicates and refinements of Schneider 1990, *Correctness and Communication in Real-Time Systems*.

pub mod closure;
pub mod limited;
mod longest_run;
pub mod responsive;
pub mod stable;
pub mod timewise;
