//! Requirements as Schneider's thesis states them, each as one traces refinement.
//!
//! `sat` (4.1) is about each timed trace alone, so it becomes a monitor. Non-retraction, promptness and impartiality
//! (5.1, 5.3, 5.4) say that the set of timed traces is closed under some change, so they have the process on both sides:
//!
//! ```text
//! P sat S                      Monitor            [T= ThenIdle(P)
//! P :[nonretracting]: (X, Z)   Steadily(P, X, Z)  [T= EachOf(P, X)
//! P :[prompt]: (t, X)          TimedTraces(P)     [T= Prolonged(P, t, X)
//! P :[impartial]: A            Refusals(P)        [T= Exchanged(P, A)
//! ```
//!
//! A `|=` is about whole runs. `temporal` lowers it, with the observers and the monitors' other parts.

mod cases;
mod compose;
mod fold;
mod idle;
mod monitor;
mod names;
mod observers;
mod probes;
mod sat;
pub mod temporal;

pub use fold::plain;
pub use observers::text;

use crate::analysis::flow::Events;
use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;
use sat::{Lowered, Sat};

/// The sets whose refusal is asked about. `Observed` must have their events, as well as those of the process.
pub fn asked_sets<'a>(script: &Script<'a>, property: Property<'a>) -> Vec<E<'a>> {
    let mut sets = Vec::new();
    match property {
        Property::Nonretracting { events, .. } | Property::Prompt { events, .. } | Property::Impartial { events } => {
            sets.push(events);
        }
        Property::Sat(formula) | Property::Temporal(formula) => formula.each_descendant(&mut |part| {
            if let Some((Builtin::Refuses, &[events])) = script.names.observer(part) {
                sets.push(events);
            }
        }),
        _ => {}
    }
    sets
}

/// `process` is that of `claim` in plain CSPM, with its tests settled, and under the priority if the script has a `tock`.
/// `None` unless `claims::is_requirement`.
pub fn lower<'a>(
    b: &Builder<'a>,
    script: &Script<'a>,
    events: Events<'_, 'a>,
    claim: Claim<'a>,
    process: E<'a>,
) -> Option<Lowered<'a>> {
    let Claim::Has { process: written, property, .. } = claim else { return None };
    let (spec, imp) = match property {
        Property::Nonretracting { events, until } => {
            (b.helper(Helper::Steadily, &[process, events, until]), b.helper(Helper::EachOf, &[process, events]))
        }
        Property::Prompt { units, events } => {
            let idling = b.helper(Helper::ThenIdle, &[process]);
            (b.helper(Helper::TimedTraces, &[idling]), b.helper(Helper::Prolonged, &[idling, units, events]))
        }
        Property::Impartial { events } => {
            (b.helper(Helper::Refusals, &[process]), b.helper(Helper::Exchanged, &[process, events]))
        }
        Property::Sat(formula) => {
            let lasting =
                b.helper(if script.names.tock.is_some() { Helper::ThenIdle } else { Helper::ThenStop }, &[process]);
            return Some(Sat::new(b, script, formula).lower(events, names::subject(script, written), lasting));
        }
        _ => return None,
    };
    Some(Lowered { claim: Claim::refinement(spec, Model::T, imp), decls: Vec::new(), notes: Vec::new() })
}
