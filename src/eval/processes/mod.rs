//! From process operators and named processes to terms.

pub mod calls;
pub mod identity;
pub mod operators;
mod readiness;
