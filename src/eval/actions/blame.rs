//! Which event of an action system met an error. A state runs all its commands at once, so the trace cannot tell.

use super::store::Store;
use super::{Results, System};
use crate::eval::{CallId, Evaluator, Event, Halt};
use crate::source::Span;
use crate::syntax::{Action, Command};

#[derive(Clone, Copy)]
pub struct FailedAction {
    /// The place of the error.
    span: Span,
    /// The state that the command ran from.
    pub state: CallId,
    /// `None` if the error is in the event itself.
    pub event: Option<Event>,
}

impl<'a> Evaluator<'a> {
    /// The action whose command met this error, if one did.
    pub fn failed_action(&self, halt: &Halt) -> Option<FailedAction> {
        self.action_systems.failed.filter(|failed| failed.span == halt.diagnostic.span)
    }

    /// Runs the command again for each input, until it fails.
    #[cold]
    pub(super) fn blame(
        &mut self,
        halt: &Halt,
        system: &System<'a>,
        (action, command): (Action<'a>, &Command<'a>),
        store: &Store<'a>,
        state: CallId,
    ) {
        if halt.limit.is_some() {
            return;
        }
        let (env, faults) = (system.variables.bound(store, &system.env), self.action_systems.faults.len());
        let head = self.action_head(system.at, action, &env);
        let ((communication, scope), mut frame, mut event) = (&head.code, self.enter(&head, &env), None);
        let _ = communication.each_input(self, &mut frame, &mut |this, frame, start| {
            let ran = this.run(system, command, store.clone(), &scope.env(frame), &mut Results::default());
            if ran.is_err() {
                let value = communication.add_last_outputs(this, frame, start)?;
                event = Some(this.as_event(&value, action.head.span)?);
            }
            ran
        });
        self.action_systems.faults.truncate(faults);
        self.action_systems.failed = Some(FailedAction { span: halt.diagnostic.span, state, event });
    }
}
