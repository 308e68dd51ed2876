//! `wp`, `wlp` and `invariant`: questions about the variables of an action system, which its process does not show.

use super::store::Store;
use super::{Results, System};
use crate::collections::IndexMap;
use crate::eval::values::value::Env;
use crate::eval::{Eval, Evaluator, Event, Halt, Node, mistyped};
use crate::limits::Progress;
use crate::syntax::E;
use std::rc::Rc;

const SEARCHING: &str = "the states of this action system were still being explored";

/// An event, or `init`, and the names and values of the variables after it.
type Step = (Option<Event>, Vec<(String, String)>);

/// A run that refutes a claim.
pub struct Refutation {
    /// The last has no variables if it may not end.
    pub steps: Vec<Step>,
    /// Otherwise the condition is false in the last state.
    pub may_not_end: bool,
}

/// A store, and how many events of the given sequence lead to it. An invariant counts none.
type State<'a> = (usize, Store<'a>);

/// Breadth first, so that the first fault has a shortest run.
struct Search<'a> {
    system: Rc<System<'a>>,
    /// Each state that has been reached, with the state and the event that it was first reached by.
    reached: IndexMap<State<'a>, Option<(usize, Event)>>,
}

/// What is asked of the states that a search reaches.
#[derive(Clone, Copy)]
pub enum Query<'a> {
    Invariant,
    /// `wp` if the commands must end, and otherwise `wlp`.
    After {
        trace: E<'a>,
        must_end: bool,
    },
}

impl<'a> Evaluator<'a> {
    /// `process` names an action system, and `condition` is about its variables.
    pub fn refute_query(
        &mut self,
        process: E<'a>,
        query: Query<'a>,
        condition: E<'a>,
        progress: &mut Progress,
    ) -> Eval<Option<Refutation>> {
        let (system, top) = (self.named_system(process)?, Env::default());
        let (trace, must_end) = match query {
            Query::Invariant => (None, false),
            Query::After { trace, must_end } => (Some(self.trace(trace, &top)?), must_end),
        };
        let start = self.initial_results(&system)?;
        if must_end && start.may_not_end {
            return Ok(Some(Refutation { steps: vec![(None, Vec::new())], may_not_end: true }));
        }
        let reached = start.finals.into_iter().map(|store| ((0, store), None)).collect();
        let (mut search, mut at) = (Search { system: system.clone(), reached }, 0);
        while let Some(((done, store), _)) = search.reached.get_index(at) {
            let (done, store) = (*done, store.clone());
            progress.states = search.reached.len() as u64;
            let visited = self.budget.visit_adding(at, search.reached.len(), &[&search.reached]);
            visited.map_err(|limit| Halt::at_limit(limit, process.span, SEARCHING))?;

            let is_asked = trace.as_ref().is_none_or(|trace| done == trace.len());
            if is_asked && !self.bool(condition, &system.variables.bound(&store, &top))? {
                return Ok(Some(Refutation { steps: self.run_to(&search, at)?, may_not_end: false }));
            }
            let moves = if is_asked && trace.is_some() { Vec::new() } else { self.moves(&system, &store)? };
            for (event, results) in moves {
                if trace.as_ref().is_some_and(|trace| trace[done] != event) {
                    continue;
                }
                if must_end && results.may_not_end {
                    let mut steps = self.run_to(&search, at)?;
                    steps.push((Some(event), Vec::new()));
                    return Ok(Some(Refutation { steps, may_not_end: true }));
                }
                for next in results.finals {
                    progress.transitions += 1;
                    search.reached.entry((done + usize::from(trace.is_some()), next)).or_insert(Some((at, event)));
                    progress.states = search.reached.len() as u64;
                    let admitted = self.budget.admit(search.reached.len());
                    admitted.map_err(|limit| Halt::at_limit(limit, process.span, SEARCHING))?;
                }
            }
            at += 1;
        }
        Ok(None)
    }

    fn named_system(&mut self, process: E<'a>) -> Eval<Rc<System<'a>>> {
        let term = self.top_process(process)?;
        if let Node::Call(id) = *self.terms.node(term) {
            self.unfold(id)?;
            if let Some(system) = self.action_systems.started.get(&id) {
                return Ok(system.clone());
            }
        }
        mistyped(process.span, "an action system")
    }

    fn trace(&mut self, trace: E<'a>, env: &Env<'a>) -> Eval<Vec<Event>> {
        let mut events = Vec::new();
        for item in self.eval(trace, env).and_then(|events| self.spine(&events, trace.span))? {
            events.push(self.force(&item).and_then(|event| self.as_event(&event, trace.span))?);
        }
        Ok(events)
    }

    /// Each event whose command has an outcome. That includes one that `fecund` would not offer.
    fn moves(&mut self, system: &System<'a>, store: &Store<'a>) -> Eval<Vec<(Event, Results<'a>)>> {
        let (env, mut moves) = (system.variables.bound(store, &system.env), Vec::new());
        for &(action, command) in system.text.actions {
            if self.is_disabled(system, command, store)? {
                continue;
            }
            let head = self.action_head(system.at, action, &env);
            let ((communication, scope), mut frame) = (&head.code, self.enter(&head, &env));
            communication.each_input(self, &mut frame, &mut |this, frame, start| {
                let mut results = Results::default();
                this.run(system, command, store.clone(), &system.variables.without(scope.env(frame)), &mut results)?;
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

    fn run_to(&mut self, search: &Search<'a>, last: usize) -> Eval<Vec<Step>> {
        let (system, mut steps, mut next) = (&search.system, Vec::new(), Some(last));
        while let Some(((_, store), from)) = next.and_then(|at| search.reached.get_index(at)) {
            self.step_adding(system.at.span, steps.len(), &steps)?;
            let variables = self.variables_text(system.text.variables, system.variables.values(store));
            steps.push((from.map(|(_, event)| event), variables));
            next = from.map(|(before, _)| before);
        }
        steps.reverse();
        Ok(steps)
    }
}
