//! Counterexamples as the library gives them: plain data, with events and values as CSPM text.

use super::counterexample::to_json;
use super::fault::fault;
use crate::check::{self, Label};
use serde::Serialize;
use std::fmt;

/// How many events `Display` shows of what a component waits for.
const SHOWN: usize = 12;

/// A shortest behaviour that an assertion forbids.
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

impl Counterexample {
    pub(super) fn of(found: &check::Counterexample) -> Self {
        let visible = found.steps.iter().filter(|step| step.label != Label::Tau);
        let step = |step: &check::Step| Step {
            label: step.label.to_string(),
            hidden: step.hidden.as_ref().map(Label::to_string),
            components: step.participants.iter().map(|(index, _)| *index).collect(),
            variables: step.variables.clone(),
        };
        Self {
            kind: to_json(found)["kind"].as_str().unwrap_or_default().to_owned(),
            message: fault(found),
            trace: visible.map(|step| step.label.to_string()).collect(),
            steps: found.steps.iter().map(step).collect(),
            components: found.components.iter().map(Component::of).collect(),
        }
    }
}

impl Component {
    pub(super) fn of(component: &check::Component) -> Self {
        Self {
            name: component.name.clone(),
            state: component.state.clone(),
            waiting_for: component.waiting_for.iter().map(Label::to_string).collect(),
            terminated: component.status == check::Status::Terminated,
        }
    }
}

/// `Fork(0) is Held(0) and offers {down.0}`
impl fmt::Display for Component {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ", self.name)?;
        if let Some(state) = self.state.as_ref().filter(|state| **state != self.name) {
            write!(f, "is {state} and ")?;
        }
        match &self.waiting_for[..] {
            _ if self.terminated => write!(f, "has terminated"),
            [] => write!(f, "offers nothing"),
            events if events.len() > SHOWN => write!(f, "offers {{{}, …}}", events[..SHOWN].join(", ")),
            events => write!(f, "offers {{{}}}", events.join(", ")),
        }
    }
}
