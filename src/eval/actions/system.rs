//! An action system that has started, and what the evaluator keeps of all of them.

use super::store::{Store, Variables};
use crate::collections::IndexSet;
use crate::eval::processes::operators::Clock;
use crate::eval::values::value::Env;
use crate::eval::{CallId, Event};
use crate::source::{Diagnostic, Span};
use crate::syntax::{ActionSystem, E};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The action systems that have started, and their errors.
#[derive(Default)]
pub struct ActionSystems<'a> {
    /// By the call that started each.
    pub(super) started: FxHashMap<CallId, Rc<System<'a>>>,
    /// The errors that their commands have met.
    pub(super) faults: Vec<Diagnostic>,
    /// The action that met the latest.
    pub(super) failed: Option<FailedAction>,
}

/// An action system, with the values of its parameters and the types of its variables.
pub struct System<'a> {
    /// The expression that it is.
    pub at: E<'a>,
    pub(super) text: &'a ActionSystem<'a>,
    pub(super) clock: Clock,
    /// The locals that it uses, other than its variables.
    pub(super) env: Env<'a>,
    pub(super) variables: Variables<'a>,
    /// The store that `init` runs from.
    pub(super) first: Store<'a>,
    /// The call that started it.
    pub(super) origin: Option<CallId>,
}

/// All that a command can do from one store.
#[derive(Clone, Default)]
pub struct Results<'a> {
    /// The stores in which it can end.
    pub finals: IndexSet<Store<'a>>,
    pub may_not_end: bool,
}

impl Results<'_> {
    /// Whether the command is a miracle, which cannot start.
    pub(super) fn is_empty(&self) -> bool {
        self.finals.is_empty() && !self.may_not_end
    }
}

/// The action whose command met an error.
#[derive(Clone, Copy)]
pub struct FailedAction {
    /// The place of the error.
    pub(super) span: Span,
    /// The state that the command ran from.
    pub state: CallId,
    /// `None` if the error is in the event itself.
    pub event: Option<Event>,
}
