//! What work may spend: states, time, memory, stack and threads. Each is counted or started here and nowhere else.

pub mod alarm;
mod budget;
mod growth;
mod heuristics;
pub mod host;
pub mod stack;
pub mod threads;

pub use alarm::STEPS as STEPS_IN_A_POLL;
pub use budget::{Budget, Limit, Limits, Progress, abandon, left_after, unless_abandoned};
pub use growth::Growing;
pub use heuristics::{Heuristic, Heuristics};
