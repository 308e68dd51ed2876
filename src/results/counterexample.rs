//! Counterexamples as the library gives them: plain data, with events and values as CSPM text.

use crate::check::{self, Label};
use serde::Serialize;

/// A behaviour that an assertion forbids.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The sort of fault, as `--format json` names it: `trace`, `refusal`, `deadlock` and so on.
    pub kind: String,
    /// The fault, in a sentence.
    pub message: String,
    /// The steps that are seen from outside.
    pub trace: Vec<String>,
    /// Every step, with the τs.
    pub steps: Vec<Step>,
    /// The sequential processes, after the last step.
    pub components: Vec<Component>,
}

/// One step of a [`Counterexample`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// An event, `τ`, `✓`, or the answer to an open test, such as `ready a`.
    pub label: String,
    /// The hidden event or settled test that a τ stands for.
    pub hidden: Option<String>,
    /// Those that took part, as indices of [`Counterexample::components`].
    pub components: Vec<usize>,
    /// The names and values of the variables of each action system that this step changed.
    pub variables: Vec<(String, String)>,
}

/// A sequential process inside a parallel one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// The named process that it started as, such as `Phil(2)`.
    pub name: String,
    /// The named process that it has reached, if its state has a name.
    pub state: Option<String>,
    /// What it offers, by its own names, and last a `τ` if it has one.
    pub waiting_for: Vec<String>,
    /// Whether it has performed ✓.
    pub terminated: bool,
}

impl Component {
    pub(crate) fn of(component: &check::Component) -> Self {
        Self {
            name: component.name.clone(),
            state: component.state.clone(),
            waiting_for: component.waiting_for.iter().map(Label::to_string).collect(),
            terminated: component.status == check::Status::Terminated,
        }
    }
}
