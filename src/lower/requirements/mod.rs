//! Requirements as Schneider's thesis states them, each as one traces refinement.
//!
//! `sat` (4.1) is about each timed trace alone, so it becomes a monitor. Non-retraction, promptness and impartiality
//! (5.1, 5.3, 5.4) say that the set of timed traces is closed under some change, so they have the process on both sides:
//!
//! ```text
//! P sat S                      Monitor         [T= Probed(ThenIdle(P), blocks)
//! P :[nonretracting]: (X, Z)   Steadily(P, …)  [T= Refusals(P)
//! P :[prompt]: (t, X)          TimedTraces(P)  [T= Prolonged(P, …)
//! P :[impartial]: A            Refusals(P)     [T= Exchanged(P, A)
//! ```

mod fold;
mod monitor;
mod observers;

use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;

pub struct Lowered<'a> {
    pub claim: Claim<'a>,
    /// They go at the top level, outside every section.
    pub decls: Vec<Decl<'a>>,
}

/// The sets whose refusal is asked about. `Observed` must have their events, as well as those of the process.
pub fn asked_sets<'a>(script: &Script<'a>, property: Property<'a>) -> Vec<E<'a>> {
    let mut sets = Vec::new();
    match property {
        Property::Nonretracting { events, .. } | Property::Prompt { events, .. } | Property::Impartial { events } => {
            sets.push(events);
        }
        Property::Sat(formula) => formula.each_descendant(&mut |part| {
            if let Some((Builtin::Refuses, &[events])) = script.names.observer(part) {
                sets.push(events);
            }
        }),
        _ => {}
    }
    sets
}

/// `process` is plain CSPM with its tests settled, and is under the priority if the script has a `tock`.
/// `None` unless `claims::is_requirement`.
pub fn lower<'a>(b: &Builder<'a>, script: &Script<'a>, property: Property<'a>, process: E<'a>) -> Option<Lowered<'a>> {
    let refusals = || b.helper(Helper::Refusals, &[process]);
    let mut decls = Vec::new();
    let (spec, imp) = match property {
        Property::Nonretracting { events, until } => {
            (b.helper(Helper::Steadily, &[process, events, until]), refusals())
        }
        Property::Prompt { units, events } => {
            let idling = b.helper(Helper::ThenIdle, &[process]);
            (b.helper(Helper::TimedTraces, &[idling]), b.helper(Helper::Prolonged, &[idling, units, events]))
        }
        Property::Impartial { events } => (refusals(), b.helper(Helper::Exchanged, &[process, events])),
        Property::Sat(formula) => {
            let monitor = monitor::Monitor::of(b, script, formula);
            let lasting =
                b.helper(if script.names.tock.is_some() { Helper::ThenIdle } else { Helper::ThenStop }, &[process]);
            decls = monitor.decls;
            (monitor.start, monitor.blocks.map_or(lasting, |blocks| b.helper(Helper::Probed, &[lasting, blocks])))
        }
        _ => return None,
    };
    Some(Lowered { claim: Claim::Refines { spec, model: Model::T, imp, reading: None }, decls })
}
