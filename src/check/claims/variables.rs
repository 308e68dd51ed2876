//! `wp`, `wlp` and `invariant`: claims about the variables of an action system.
//!
//! Its process does not show them, so there is no machine here. The search is over stores, and the evaluator runs the
//! commands.

use super::Refutation;
use crate::check::{Checker, Component, Counterexample, Label, Status, Step, Violation};
use crate::collections::IndexMap;
use crate::eval::{Eval, Evaluator, Event, Halt, Store, System};
use crate::limits::Progress;
use crate::source::Span;
use crate::syntax::E;
use std::rc::Rc;

const SEARCHING: &str = "the states of this action system were still being explored";

/// Where a condition must hold.
#[derive(Clone, Copy)]
pub enum Query<'a> {
    /// In every state that can be reached.
    Invariant,
    /// After `trace`. It is `wp` if the commands must end, and otherwise `wlp`.
    After { trace: E<'a>, must_end: bool },
}

/// A state of the search.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State<'a> {
    /// How many events of the trace lead to it. An invariant counts none.
    performed: usize,
    store: Store<'a>,
}

/// The transition by which a state was first reached.
#[derive(Clone, Copy)]
struct Transition {
    /// The number of its source.
    from: usize,
    event: Event,
}

/// How a claim fails.
enum Breach {
    /// The condition is false in the state with this number.
    False(usize),
    /// A command may not end: that of a transition, or else `init`.
    MayNotEnd(Option<Transition>),
}

/// Breadth first, so that the first violation has a shortest run.
struct Search<'a> {
    system: Rc<System<'a>>,
    /// Where the claim names the system.
    span: Span,
    /// `None` for an invariant.
    trace: Option<Vec<Event>>,
    must_end: bool,
    condition: E<'a>,
    /// The states in the order in which they were reached. Those that `init` gives have no transition.
    reached: IndexMap<State<'a>, Option<Transition>>,
}

/// `process` names an action system, and `condition` is about its variables.
pub fn refute<'a>(checker: &mut Checker<'a>, process: E<'a>, query: Query<'a>, condition: E<'a>) -> Refutation {
    let evaluator = &mut checker.evaluator;
    let system = evaluator.named_system(process)?;
    let (trace, must_end) = match query {
        Query::Invariant => (None, false),
        Query::After { trace, must_end } => (Some(evaluator.top_trace(trace)?), must_end),
    };
    let mut search = Search { system, span: process.span, trace, must_end, condition, reached: IndexMap::default() };
    let Some(breach) = search.run(evaluator, &mut checker.progress)? else { return Ok(None) };

    let steps = search.steps_to(&breach, evaluator)?;
    let source = &evaluator.script.source;
    let violation = match breach {
        Breach::False(_) => Violation::FalseOfVariables { condition: source.phrase(condition.span).to_string() },
        Breach::MayNotEnd(_) => Violation::MayNotEnd,
    };
    let name = source.phrase(process.span).to_string();
    let component = Component { name, state: None, waiting_for: Vec::new(), status: Status::Running };
    let found = Counterexample::new(steps, violation, vec![component]);
    Ok(Some(Counterexample { traces_only: true, declared: checker.short_names(), ..found }))
}

impl<'a> Search<'a> {
    fn run(&mut self, evaluator: &mut Evaluator<'a>, progress: &mut Progress) -> Eval<Option<Breach>> {
        let start = evaluator.initial_results(&self.system)?;
        if self.must_end && start.may_not_end {
            return Ok(Some(Breach::MayNotEnd(None)));
        }
        self.reached.extend(start.finals.into_iter().map(|store| (State { performed: 0, store }, None)));
        let mut number = 0;
        while number < self.reached.len() {
            progress.states = self.reached.len() as u64;
            let visited = evaluator.budget.visit_adding(number, self.reached.len(), &[&self.reached]);
            visited.map_err(|limit| Halt::at_limit(limit, self.span, SEARCHING))?;
            if let Some(breach) = self.visit(number, evaluator, progress)? {
                return Ok(Some(breach));
            }
            number += 1;
        }
        Ok(None)
    }

    /// Tests a state, and adds its successors.
    fn visit(&mut self, number: usize, evaluator: &mut Evaluator<'a>, progress: &mut Progress) -> Eval<Option<Breach>> {
        let State { performed, store } = self.reached.keys()[number].clone();
        let next_event = self.trace.as_ref().and_then(|trace| trace.get(performed).copied());
        if next_event.is_none() {
            if !evaluator.holds_in(&self.system, &store, self.condition)? {
                return Ok(Some(Breach::False(number)));
            }
            if self.trace.is_some() {
                return Ok(None);
            }
        }
        let performed = if next_event.is_some() { performed + 1 } else { performed };
        for (event, results) in evaluator.action_moves(&self.system, &store)? {
            if next_event.is_some_and(|next| next != event) {
                continue;
            }
            let transition = Transition { from: number, event };
            if self.must_end && results.may_not_end {
                return Ok(Some(Breach::MayNotEnd(Some(transition))));
            }
            for store in results.finals {
                self.reached.entry(State { performed, store }).or_insert(Some(transition));
                progress.transitions += 1;
                progress.states = self.reached.len() as u64;
                let admitted = evaluator.budget.admit(self.reached.len());
                admitted.map_err(|limit| Halt::at_limit(limit, self.span, SEARCHING))?;
            }
        }
        Ok(None)
    }

    /// The run from `init` that ends in a violation. A command that may not end has no variables after it.
    fn steps_to(&self, breach: &Breach, evaluator: &mut Evaluator<'a>) -> Eval<Vec<Step>> {
        let mut steps = Vec::new();
        let mut next = match *breach {
            Breach::False(number) => Some(number),
            Breach::MayNotEnd(last) => {
                steps.push(step(last, Vec::new(), evaluator));
                last.map(|last| last.from)
            }
        };
        while let Some((state, &transition)) = next.and_then(|number| self.reached.get_index(number)) {
            evaluator.step_adding(self.system.at.span, steps.len(), &steps)?;
            steps.push(step(transition, evaluator.variables_in(&self.system, &state.store), evaluator));
            next = transition.map(|transition| transition.from);
        }
        steps.reverse();
        Ok(steps)
    }
}

/// A transition, or else `init`, which is shown as a τ.
fn step(transition: Option<Transition>, variables: Vec<(String, String)>, evaluator: &Evaluator) -> Step {
    let label = transition.map_or(Label::Tau, |transition| Label::Event(evaluator.event_text(transition.event)));
    let participants = vec![(0, label.clone())];
    Step { label, hidden: None, participants, variables, refused: None, peers: None }
}
