//! A counterexample as the library gives it, with events and values as CSPM text.

use super::trace::visible;
use super::violation::{kind, violation};
use crate::check::{self, Label};
use crate::results::{Component, Counterexample, Step};

pub fn data(found: &check::Counterexample) -> Counterexample {
    let step = |step: &check::Step| Step {
        label: step.label.to_string(),
        hidden: step.hidden.as_ref().map(Label::to_string),
        components: step.participants.iter().map(|(index, _)| *index).collect(),
        variables: step.variables.clone(),
    };
    Counterexample {
        kind: kind(&found.violation).to_owned(),
        message: violation(found),
        trace: visible(found).map(Label::to_string).collect(),
        steps: found.steps.iter().map(step).collect(),
        components: found.components.iter().map(Component::of).collect(),
    }
}
