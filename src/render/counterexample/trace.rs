//! What the steps of a counterexample show.

use crate::check::{Counterexample, Label};

/// Whether the step lets a unit of time pass.
pub fn is_tock(label: &Label) -> bool {
    matches!(label, Label::Event(event) if event == "tock")
}

/// The steps that are seen from outside.
pub fn visible(found: &Counterexample) -> impl Iterator<Item = &Label> {
    found.steps.iter().map(|step| &step.label).filter(|label| **label != Label::Tau)
}

/// What one component did, by its own names.
pub fn history(found: &Counterexample, component: usize) -> Vec<&Label> {
    let moves = found.steps.iter().flat_map(|step| &step.participants);
    moves.filter(|(who, label)| *who == component && *label != Label::Tau).map(|(_, label)| label).collect()
}
