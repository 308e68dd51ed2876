//! Which assumption would exclude a counterexample.

use super::runs::{Run, Runs};
use crate::check::outcome::{Assumption, RunEnd};
use crate::check::printer::LabelPrinter;
use crate::eval::{Case, Observation};
use crate::lts::Label;
use std::collections::BTreeSet;

/// How many events are named.
const MOST_EVENTS: usize = 3;

/// Each of these is false of the run. There are none if a finite part of it refutes the claim, since that part would go
/// on fairly too.
pub fn excluding(run: &Run, case: &Case, runs: Runs, printer: &LabelPrinter) -> Vec<Assumption> {
    let (RunEnd::Repeats(from), None) = (run.end, run.settled_at) else { return Vec::new() };
    let cycle = &run.steps[from..];
    let done = |label: Label| cycle.iter().any(|step| step.0 == label);
    // The cycle ends in the state that it starts from.
    let before = cycle.iter().cycle().skip(cycle.len() - 1).map(|step| step.1);
    let sources: Vec<_> = before.zip(cycle).filter(|(_, step)| step.0.is_visible()).map(|(state, _)| state).collect();

    let offered = sources.iter().flat_map(|&state| runs.graph.initials(state));
    let is_passed_over = |label: &Label| label.as_event().is_some() && Some(*label) != runs.clock && !done(*label);
    let mut passed_over: Vec<_> = BTreeSet::from_iter(offered).into_iter().filter(is_passed_over).collect();
    // The events that the formula waits for are the likeliest to be meant.
    if passed_over.iter().any(|&label| is_mentioned(label, case)) {
        passed_over.retain(|&label| is_mentioned(label, case));
    }
    let is_never_refused = |label: Label| {
        let refuses =
            |state: u32| runs.graph.row(state).iter().all(|edge| edge.0.as_event().is_some() && edge.0 != label);
        !sources.iter().copied().any(refuses)
    };
    passed_over.sort_by(|&a, &b| is_never_refused(b).cmp(&is_never_refused(a)).then(printer.order(a, b)));

    let mut assumptions = Vec::new();
    let is_timed = |tock: Label| tock.as_event().is_some_and(|tock| runs.alphabet.contains(&tock));
    if runs.clock.is_some_and(|tock| is_timed(tock) && !done(tock)) {
        assumptions.push(Assumption::NonZeno);
    }
    for label in passed_over.into_iter().take(MOST_EVENTS) {
        let kind = if is_never_refused(label) { Assumption::Fair } else { Assumption::StronglyFair };
        assumptions.push(kind(printer.label(label)));
    }
    assumptions
}

fn is_mentioned(label: Label, case: &Case) -> bool {
    let mentions = |observer: &Observation| matches!((observer, label.as_event()), (Observation::Does(events), Some(event)) if events.contains(&event));
    case.observers.iter().any(|(_, observer)| mentions(observer))
}
