//! What `wp`, `wlp` and `invariant` need of an action system beyond its first stores: its moves, and its variables,
//! which its process does not show.

use super::store::Store;
use super::system::{Results, System};
use crate::eval::values::value::Env;
use crate::eval::{Eval, Evaluator, Event, Node, mistyped};
use crate::syntax::E;
use std::rc::Rc;

impl<'a> Evaluator<'a> {
    /// The action system that `process` names.
    pub fn named_system(&mut self, process: E<'a>) -> Eval<Rc<System<'a>>> {
        let term = self.top_process(process)?;
        if let Node::Call(id) = *self.terms.node(term) {
            self.unfold(id)?;
            if let Some(system) = self.action_systems.started.get(&id) {
                return Ok(system.clone());
            }
        }
        mistyped(process.span, "an action system")
    }

    /// The events of a sequence.
    pub fn top_trace(&mut self, trace: E<'a>) -> Eval<Vec<Event>> {
        let sequence = self.eval(trace, &Env::default())?;
        let mut events = Vec::new();
        for item in self.spine(&sequence, trace.span)? {
            events.push(self.force(&item).and_then(|event| self.as_event(&event, trace.span))?);
        }
        Ok(events)
    }

    /// Each event whose command has an outcome. That includes one that `fecund` would not offer.
    pub fn action_moves(&mut self, system: &System<'a>, store: &Store<'a>) -> Eval<Vec<(Event, Results<'a>)>> {
        let env = system.variables.bind(store, &system.env);
        let mut moves = Vec::new();
        for &(action, command) in system.text.actions {
            if self.is_disabled(system, command, store)? {
                continue;
            }
            let head = self.action_head(system.at, action, &env);
            let (communication, scope) = &head.code;
            let mut frame = self.enter(&head, &env);
            communication.each_input(self, &mut frame, &mut |this, frame, start| {
                let mut results = Results::default();
                let with_inputs = system.variables.without(scope.env(frame));
                this.run_command(system, command, store.clone(), &with_inputs, &mut results)?;
                // The last outputs need not make sense for an event that is left out.
                if !results.is_empty() {
                    let event = communication.add_last_outputs(this, frame, start)?;
                    moves.push((this.as_event(&event, action.head.span)?, results));
                }
                Ok(())
            })?;
            self.leave(frame);
        }
        Ok(moves)
    }

    /// Whether `condition`, which is about the variables, is true in `store`.
    pub fn holds_in(&mut self, system: &System<'a>, store: &Store<'a>, condition: E<'a>) -> Eval<bool> {
        self.bool(condition, &system.variables.bind(store, &Env::default()))
    }

    /// The names and values of the variables in `store`.
    pub fn variables_in(&self, system: &System<'a>, store: &Store<'a>) -> Vec<(String, String)> {
        self.variables_text(system.text.variables, system.variables.values(store))
    }
}
