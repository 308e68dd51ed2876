//! Readiness, after section 5 of Lowe, "Extending CSP with Tests for Availability" (2009).
//!
//! A test is an event. A process that a peer asks about has, in every state, loops that tell its offers, and a parallel
//! joins the one with the other. A test succeeds by `ready.e`, which meets `offer.e`. It fails as its route says.

mod asking;
mod offers;
mod parallel;
mod queries;
mod renaming;

pub use offers::Wanted;
