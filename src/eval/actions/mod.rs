//! Action systems as processes, after Dunne, "Of wlp and CSP" (2005).

mod blame;
mod commands;
mod queries;
mod store;

pub use blame::FailedAction;
pub use queries::Query;

use super::compile::Arrow;
use super::processes::calls::{Body, Call};
use super::processes::operators::Clock;
use super::runtime::captures::Key;
use super::runtime::code::Frame;
use super::values::value::{Env, Value};
use super::{CallId, Eval, Evaluator, Halt, Node, Term};
use crate::collections::IndexSet;
use crate::source::Diagnostic;
use crate::syntax::{ActionSystem, Command, CommandKind, DeclKind, E, Kind, in_scope};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use store::{Store, Variables};

#[derive(Default)]
pub struct ActionSystems<'a> {
    /// By the call that started each.
    started: FxHashMap<CallId, Rc<System<'a>>>,
    /// The errors that their commands have met.
    faults: Vec<Diagnostic>,
    /// The action that met the latest.
    pub failed: Option<FailedAction>,
}

struct System<'a> {
    at: E<'a>,
    text: &'a ActionSystem<'a>,
    clock: Clock,
    env: Env<'a>,
    variables: Variables<'a>,
    /// The store that `init` runs from.
    first: Store<'a>,
    /// The call that started it.
    origin: Option<CallId>,
}

#[derive(Clone, Default)]
struct Results<'a> {
    finals: IndexSet<Store<'a>>,
    may_not_end: bool,
}

impl Results<'_> {
    /// Whether the command is a miracle, which cannot start.
    fn is_empty(&self) -> bool {
        self.finals.is_empty() && !self.may_not_end
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn action_system(
        &mut self,
        at: E<'a>,
        text: &'a ActionSystem<'a>,
        clock: Clock,
        env: &Env<'a>,
    ) -> Eval<Term> {
        let ((variables, first), origin) = (self.declare(text.variables, env)?, self.calls.current);
        let env = variables.without(env.clone());
        let system = Rc::new(System { at, text, clock, env, variables, first, origin });
        let results = self.initial_results(&system)?;
        let Some(started) = self.outcome(&system, results) else {
            return Err(self.action_fault(Diagnostic::error(text.init.span, "`init` has no outcome")));
        };
        self.action_systems.started.extend(origin.map(|id| (id, system)));
        Ok(started)
    }

    /// A variable that `init` leaves alone may start as anything.
    fn initial_results(&mut self, system: &System<'a>) -> Eval<Results<'a>> {
        let (init, all, mut partial) = (system.text.init, system.variables.all(), Results::default());
        self.run(system, init, system.first.clone(), &system.env, &mut partial)?;
        let mut results = Results { may_not_end: partial.may_not_end, ..Results::default() };
        for store in partial.finals {
            results.finals.extend(self.settle(&system.variables, store, &all, init.span)?);
        }
        Ok(results)
    }

    fn action_fault(&mut self, diagnostic: Diagnostic) -> Box<Halt> {
        self.action_systems.faults.push(diagnostic.clone());
        Halt::fault(diagnostic)
    }

    /// `None` when a command has no final state and must end.
    fn outcome(&mut self, system: &Rc<System<'a>>, results: Results<'a>) -> Option<Term> {
        let states: Vec<_> = results.finals.into_iter().map(|store| self.state(system, store)).collect();
        let settled = match states[..] {
            [] => return results.may_not_end.then_some(Term::DIV),
            // Unless the system is passive, this τ would only come before those of its prefixes.
            [only] if !(system.text.passive && results.may_not_end) => only,
            _ => self.terms.make(Node::Internal(states.into())),
        };
        let time = self.terms.time(system.clock);
        Some(if results.may_not_end { self.choice(time, &[Term::DIV, settled], None) } else { settled })
    }

    fn state(&mut self, system: &Rc<System<'a>>, store: Store<'a>) -> Term {
        let origin = system.origin.map(|id| self.calls.get(id).1);
        let (title, arguments) = origin.map_or((None, Box::default()), |call| (call.title, call.arguments.clone()));
        let origin = Value::process(system.origin.map_or(Term::STOP, |id| self.terms.make(Node::Call(id))));
        let values = [origin].into_iter().chain(system.variables.values(&store)).collect();
        let (key, system) = (Key { site: system.at.id, instance: system.env.instance, values }, system.clone());
        self.call(key, |_| Call {
            title,
            arguments,
            system: Some(system.text),
            caller: system.origin,
            body: Body::Native(Rc::new(move |this, id| this.actions(&system, &store, id))),
        })
    }

    fn actions(&mut self, system: &Rc<System<'a>>, store: &Store<'a>, id: CallId) -> Eval<Term> {
        self.steps_copying(store.len(), system.at.span)?;
        let (env, mut enabled) = (system.variables.bound(store, &system.env), Vec::new());
        for &(action, command) in system.text.actions {
            if self.is_disabled(system, command, store)? {
                continue;
            }
            let head = self.action_head(system.at, action, &env);
            let ((communication, scope), mut frame, mut any) = (&head.code, self.enter(&head, &env), false);
            let then = &mut |this: &mut Self, frame: &mut Frame<'a>| {
                let mut results = Results::default();
                this.run(system, command, store.clone(), &system.variables.without(scope.env(frame)), &mut results)?;
                if system.text.fecund && results.finals.is_empty() {
                    return Ok(None);
                }
                let outcome = this.outcome(system, results);
                any |= outcome.is_some();
                Ok(outcome)
            };
            let mut arrow = Arrow { clock: system.clock, instant: system.text.passive, then };
            let prefix = communication.offer(self, &mut frame, &mut arrow);
            let prefix = prefix.inspect_err(|halt| self.blame(halt, system, (action, command), store, id))?;
            self.leave(frame);
            enabled.extend(any.then_some(prefix));
        }
        let time = self.terms.time(system.clock);
        let choice = self.choice(time, &enabled, system.clock);
        Ok(self.terms.make(Node::Store(id, choice)))
    }

    /// Whether a command has no outcome whatever its head inputs. Then the head, such as `get!head(q)`, is not evaluated.
    fn is_disabled(&mut self, system: &System<'a>, command: &Command<'a>, store: &Store<'a>) -> Eval<bool> {
        let mut env = system.env.clone();
        let mut command = command;
        // A `let` that reads an input is left unbound, so what uses it is not free of inputs either.
        while let CommandKind::Let(name, value, body) = command.kind {
            let now = system.variables.bound(store, &env);
            if self.variables(value).iter().all(|&id| now.variable(id).is_some()) {
                env = self.with_local(name, value, now, &env)?;
            }
            command = body;
        }
        let env = &env;
        let steps = if let CommandKind::Then(steps) = command.kind { steps } else { std::slice::from_ref(command) };
        let is_free_of_inputs = |step: &&Command<'a>| {
            let mut used = Vec::new();
            step.each_expr(&mut |expr| used.extend_from_slice(&self.variables(expr)));
            let is_own = |id| (step.span.start..step.span.end).contains(&self.names.get(id).span.start);
            used.into_iter().all(|id| system.variables.declares(id) || env.variable(id).is_some() || is_own(id))
        };
        let (count, faults) = (steps.iter().take_while(is_free_of_inputs).count(), self.action_systems.faults.len());
        match self.run_in_turn(system, &steps[..count], store.clone(), env) {
            Ok(results) => Ok(results.is_empty()),
            Err(halt) if halt.limit.is_some() => Err(halt),
            Err(_) => {
                // It counts only if the head has an event, and then it is met again.
                self.action_systems.faults.truncate(faults);
                Ok(false)
            }
        }
    }

    /// The names and values of the variables in a `Node::Store`.
    pub fn store_text(&self, id: CallId) -> Vec<(String, String)> {
        let (key, call) = self.calls.get(id);
        call.system.map_or(Vec::new(), |system| self.variables_text(system.variables, key.values[1..].iter().cloned()))
    }

    /// Unfolds the script's processes until the budget runs out, and gives the errors that action systems met.
    pub fn action_errors(&mut self) -> Vec<Diagnostic> {
        let (mut systems, mut roots) = (false, Vec::new());
        for decl in in_scope(self.script.decls) {
            decl.each_descendant(&mut |expr| systems |= matches!(expr.kind, Kind::Actions(_)));
            match decl.kind {
                DeclKind::Value(name, body) if matches!(body.kind, Kind::Actions(_)) => roots.insert(0, name),
                DeclKind::Value(name, body) if self.script.is_process(body) => roots.push(name),
                DeclKind::Assert(assertion) => roots.extend(assertion.claim.processes()),
                _ => {}
            }
        }
        if !systems {
            return Vec::new();
        }
        let mut seen: IndexSet<Term> = roots.into_iter().filter_map(|root| self.top_process(root).ok()).collect();
        let mut at = 0;
        while let Some(&term) = seen.get_index(at) {
            let node = self.terms.node(term).clone();
            seen.extend(node.running().chain(node.waiting()));
            match if let Node::Call(id) = node { self.unfold(id) } else { Ok(term) } {
                Ok(body) => drop(seen.insert(body)),
                Err(halt) if halt.limit.is_some() => break,
                Err(_) => {}
            }
            at += 1;
        }
        let mut found = std::mem::take(&mut self.action_systems.faults);
        found.sort_by_key(|diagnostic| diagnostic.span);
        found.dedup_by_key(|diagnostic| diagnostic.span);
        found
    }
}
