//! Smaller machines and state spaces.

pub mod composition;
pub mod local_deadlock;
pub mod quotient;
pub mod stubborn;
pub mod symmetry;
