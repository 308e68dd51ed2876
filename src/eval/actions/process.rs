//! An action system as a process. Each store is a call, which unfolds to a choice of the enabled actions.

use super::store::Store;
use super::system::{Results, System};
use crate::eval::compile::Arrow;
use crate::eval::processes::calls::{Body, Call};
use crate::eval::processes::operators::Clock;
use crate::eval::runtime::captures::Key;
use crate::eval::runtime::code::Frame;
use crate::eval::values::value::{Env, Value};
use crate::eval::{CallId, Eval, Evaluator, Halt, Node, Term};
use crate::source::Diagnostic;
use crate::syntax::{ActionSystem, Command, CommandKind, E};
use std::rc::Rc;

impl<'a> Evaluator<'a> {
    pub(in crate::eval) fn action_system(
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
    pub fn initial_results(&mut self, system: &System<'a>) -> Eval<Results<'a>> {
        let (init, all, mut partial) = (system.text.init, system.variables.all(), Results::default());
        self.run(system, init, system.first.clone(), &system.env, &mut partial)?;
        let mut results = Results { may_not_end: partial.may_not_end, ..Results::default() };
        for store in partial.finals {
            results.finals.extend(self.settle(&system.variables, store, &all, init.span)?);
        }
        Ok(results)
    }

    pub(super) fn action_fault(&mut self, diagnostic: Diagnostic) -> Box<Halt> {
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
    pub(super) fn is_disabled(&mut self, system: &System<'a>, command: &Command<'a>, store: &Store<'a>) -> Eval<bool> {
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
}
