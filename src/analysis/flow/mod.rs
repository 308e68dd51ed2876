//! What each process may do, as a least fixed point over the call graph. Where it cannot tell, it says "may".
//!
//! Warnings and every encoding read this one analysis, and the lowering's plan uses its solver.

mod behaviour;
mod channels;
mod events;
mod solver;
mod watched;

pub use behaviour::{Behaviour, Trait};
pub use channels::{May, Must};
pub use events::Events;
pub use solver::{Below, Fact, Solution};

use super::Typed;
use super::core::{self, Core};
use events::Known;

/// A script in the core language, and what its processes may do.
#[derive(Debug)]
pub struct Flow<'a> {
    pub core: Core<'a>,
    pub does: Solution<Behaviour>,
    /// The `tock` of every section. With no section, `tock` is an event like any other.
    pub time: May,
    known: Known,
}

impl<'a> Flow<'a> {
    pub fn new(script: &Typed<'a>) -> Self {
        let core = core::read(script);
        let known = Known::following_arguments(&script.names, &core);
        let events = Events { names: &script.names, core: &core, known: &known };
        let time = events.may_any(&core.tocks);
        let does = behaviour::solve(script, events, &time);
        Self { core, does, time, known }
    }

    pub fn events<'s>(&'s self, script: &'s Typed<'a>) -> Events<'s, 'a> {
        Events { names: &script.names, core: &self.core, known: &self.known }
    }
}
