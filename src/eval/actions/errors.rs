//! The errors that the commands of action systems meet, and which action met one.

use super::store::Store;
use super::system::{FailedAction, Results, System};
use crate::collections::IndexSet;
use crate::eval::{CallId, Evaluator, Halt, Node, Term};
use crate::source::Diagnostic;
use crate::syntax::{Action, Command, DeclKind, Kind, in_scope};

impl<'a> Evaluator<'a> {
    /// The action whose command met this error, if one did.
    pub fn failed_action(&self, halt: &Halt) -> Option<FailedAction> {
        self.action_systems.failed.filter(|failed| failed.span == halt.diagnostic.span)
    }

    /// Records which event met `halt`. A state runs all its commands at once, so the trace cannot tell. This runs the
    /// command again for each input, until it fails.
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
        let env = system.variables.bind(store, &system.env);
        let faults = self.action_systems.faults.len();
        let head = self.action_head(system.at, action, &env);
        let (communication, scope) = &head.code;
        let mut frame = self.enter(&head, &env);
        let mut event = None;
        let _ = communication.each_input(self, &mut frame, &mut |this, frame, start| {
            let ran = this.run_command(system, command, store.clone(), &scope.env(frame), &mut Results::default());
            if ran.is_err() {
                let value = communication.add_last_outputs(this, frame, start)?;
                event = Some(this.as_event(&value, action.head.span)?);
            }
            ran
        });
        self.action_systems.faults.truncate(faults);
        self.action_systems.failed = Some(FailedAction { span: halt.diagnostic.span, state, event });
    }

    /// Unfolds the script's processes until the budget runs out, and gives the errors that action systems met.
    pub fn action_errors(&mut self) -> Vec<Diagnostic> {
        let mut has_systems = false;
        let mut roots = Vec::new();
        for decl in in_scope(self.script.decls) {
            decl.each_descendant(&mut |expr| has_systems |= matches!(expr.kind, Kind::Actions(_)));
            match decl.kind {
                DeclKind::Value(name, body) if matches!(body.kind, Kind::Actions(_)) => roots.insert(0, name),
                DeclKind::Value(name, body) if self.script.is_process(body) => roots.push(name),
                DeclKind::Assert(assertion) => roots.extend(assertion.claim.processes()),
                _ => {}
            }
        }
        if !has_systems {
            return Vec::new();
        }
        let mut seen: IndexSet<Term> = roots.into_iter().filter_map(|root| self.top_process(root).ok()).collect();
        let mut at = 0;
        while let Some(&term) = seen.get_index(at) {
            let node = self.terms.node(term).clone();
            seen.extend(node.running().chain(node.waiting()));
            if let Node::Call(id) = node {
                match self.unfold(id) {
                    Ok(body) => {
                        seen.insert(body);
                    }
                    Err(halt) if halt.limit.is_some() => break,
                    Err(_) => {}
                }
            }
            at += 1;
        }
        let mut found = std::mem::take(&mut self.action_systems.faults);
        found.sort_by_key(|diagnostic| diagnostic.span);
        found.dedup_by_key(|diagnostic| diagnostic.span);
        found
    }
}
