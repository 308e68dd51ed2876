//! Writes readiness, time and ✓-as-Signal as the plan says. They are one pass, since tests and timers need the same
//! thing: to change a choice without deciding it.
//!
//! A process keeps its own operators where it can, and gets what else it needs:
//!
//! - in a Timed section, `tock` (`time/`);
//! - where a peer asks, loops that announce what is on offer (`readiness/`);
//! - as an operand of a choice that is still open, phases or an owner for its signals (`choice/`).

mod assertions;
mod channels;
mod choice;
mod definitions;
mod fallbacks;
mod interpreter;
mod operators;
mod own_names;
mod passed;
mod readiness;
mod script;
mod time;
mod wrappers;
mod writer;

pub use script::write;
pub use writer::WrittenClaim;
