//! The claims about time. Most are from Schneider 1990, *Correctness and Communication in Real-Time Systems*.

pub mod closure;
pub mod latency;
pub mod limited;
mod longest_run;
pub mod responsive;
pub mod stable;
pub mod timelock;
pub mod timewise;
