//! Where a probe has got to.

use super::counterexample::Component;
use serde::Serialize;

/// Where a [`Probe`](crate::Probe) has got to. `Display` shows it as the prompt does, and with `{:#}` cuts no list
/// short.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Position {
    /// The steps that have been taken. They have no `changes`.
    pub history: Vec<Move>,
    /// The steps that can be taken, by the index that [`Probe::step`](crate::Probe::step) takes.
    pub moves: Vec<Move>,
    /// The sequential processes that are running.
    pub components: Vec<Component>,
    /// How many `tock`s have passed, in a script that has them.
    pub time: Option<u64>,
    /// The name and value of each variable of the action systems that are running.
    pub variables: Vec<(String, String)>,
    /// Whether the last step was ✓.
    #[serde(skip)]
    pub(crate) has_terminated: bool,
}

/// One transition.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Move {
    /// An event, `τ`, `✓`, or the answer to an open test, such as `ready a`.
    pub label: String,
    /// The hidden event or settled test that a τ stands for.
    pub hidden: Option<String>,
    /// The components that it changes, as they would then be. Only for a τ, or where two moves share a label.
    pub changes: Vec<Component>,
}
