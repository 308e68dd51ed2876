//! A run of a process. A state is a term, and its components are the operands of its parallels.

use crate::check::printer::LabelPrinter;
use crate::check::{Checker, Component, Halt, Label, Status};
use crate::eval::{Eval, Evaluator, Node, Term};
use crate::limits::host::Instant;
use crate::lts;
use crate::machine::{Equivalence, Mode, Stepper};
use crate::source::Span;
use crate::syntax::E;
use rustc_hash::FxHashMap;

/// The polls that a run may spend on finding which τs matter: about a fifth of a second. A process may be infinite.
const LOOK_AHEAD: u64 = 4_000;

/// A run of a process, which can be made longer or shorter.
pub struct Run<'c, 'a> {
    pub(super) evaluator: &'c mut Evaluator<'a>,
    pub(super) stepper: Stepper,
    pub(super) span: Span,
    /// Never empty. The last is the present state.
    pub(super) visits: Vec<Visit>,
}

/// A state of a run.
pub(super) struct Visit {
    /// A τ for the first state.
    reached_by: lts::Label,
    pub(super) state: Term,
    /// Events first, in the order of their declarations.
    transitions: Vec<(lts::Label, Term)>,
    parts: Vec<Sequential>,
}

/// A sequential component of a state.
#[derive(Clone)]
struct Sequential {
    /// The operand to take at each parallel on the way down to it.
    path: Vec<usize>,
    state: Term,
    /// The named process that its state is.
    state_name: Option<String>,
    /// The first named process that stood at this path, or else the nearest above it.
    name: String,
}

/// A transition, in the script's own terms.
pub struct Transition {
    pub label: Label,
    /// What a τ stands for.
    pub hidden: Option<Label>,
}

impl<'a> Checker<'a> {
    /// `process` is a top-level expression of this script.
    pub fn run(&mut self, process: E<'a>) -> Result<Run<'_, 'a>, Halt> {
        let term = self.evaluator.top_process(process).map_err(|halt| *halt)?;
        self.run_of(term, process.span, false).map_err(|halt| *halt)
    }

    /// Under a `:[readiness]` assertion, whose traces `see_offers`, every prefix takes its τ.
    pub(super) fn run_of(&mut self, process: Term, span: Span, see_offers: bool) -> Eval<Run<'_, 'a>> {
        let observed = self.evaluator.script.uses_readiness;
        let equivalence = if observed { Equivalence::Strong } else { Equivalence::Weak };
        let mut stepper = Stepper::new(Mode { observed, ..self.mode(equivalence) }, span);
        if observed && !see_offers {
            self.briefly(LOOK_AHEAD, |this| stepper.look_ahead(&mut this.evaluator, process));
        }
        let first = stepper.start(&mut self.evaluator, process)?;
        let mut run = Run { evaluator: &mut self.evaluator, stepper, span, visits: Vec::new() };
        run.enter(lts::Label::TAU, first)?;
        Ok(run)
    }
}

impl Run<'_, '_> {
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.evaluator.budget.limits.deadline = deadline;
    }

    /// The steps that have been taken.
    pub fn history(&self) -> Vec<Transition> {
        self.visits[1..].iter().map(|visit| self.shown(visit.reached_by)).collect()
    }

    /// The steps that can be taken.
    pub fn transitions(&self) -> Vec<Transition> {
        self.now().transitions.iter().map(|&(label, _)| self.shown(label)).collect()
    }

    /// Takes one of `transitions`, and says whether there is one with that index. After an error nothing has changed.
    pub fn step(&mut self, index: usize) -> Result<bool, Halt> {
        let Some(&(label, target)) = self.now().transitions.get(index) else { return Ok(false) };
        self.enter(label, target).map(|()| true).map_err(|halt| *halt)
    }

    /// Undoes the last step, if there is one.
    pub fn back(&mut self) -> bool {
        self.visits.len() > 1 && self.visits.pop().is_some()
    }

    pub fn components(&mut self) -> Vec<Component> {
        self.now().parts.clone().into_iter().map(|part| self.component(part)).collect()
    }

    /// The components that one of `transitions` changes, as they would then be.
    pub fn changes(&mut self, index: usize) -> Vec<Component> {
        let Some(&(label, target)) = self.now().transitions.get(index) else { return Vec::new() };
        let before: FxHashMap<_, _> = self.now().parts.iter().map(|part| (&part.path, part.state)).collect();
        let mut parts = self.parts(label, target);
        parts.retain(|part| before.get(&part.path) != Some(&part.state));
        parts.into_iter().map(|part| self.component(part)).collect()
    }

    /// The name and value of each variable of each action system that is running.
    pub fn variables(&self) -> Vec<(String, String)> {
        let stores = self.evaluator.terms.stores(self.now().state);
        stores.into_iter().flat_map(|id| self.evaluator.store_text(id)).collect()
    }

    pub(super) fn now(&self) -> &Visit {
        &self.visits[self.visits.len() - 1]
    }

    fn shown(&self, label: lts::Label) -> Transition {
        let printer = LabelPrinter(self.evaluator);
        Transition { label: printer.label(label), hidden: label.revealed().map(|hidden| printer.label(hidden)) }
    }

    pub(super) fn enter(&mut self, reached_by: lts::Label, state: Term) -> Eval<()> {
        let mut transitions = self.stepper.transitions(self.evaluator, state)?;
        let printer = LabelPrinter(self.evaluator);
        transitions.sort_by(|a, b| printer.order(a.0, b.0));
        let parts = self.parts(reached_by, state);
        self.visits.push(Visit { reached_by, state, transitions, parts });
        Ok(())
    }

    /// The components of `state`, which keep the names that they have in the present state.
    fn parts(&self, reached_by: lts::Label, state: Term) -> Vec<Sequential> {
        let known: FxHashMap<&[usize], &Sequential> =
            self.visits.last().iter().flat_map(|visit| &visit.parts).map(|it| (&it.path[..], it)).collect();
        let terms = &self.evaluator.terms;
        let mut pending = vec![(state, Vec::new(), "the process".to_owned())];
        let mut parts = Vec::new();
        while let Some((term, path, outer)) = pending.pop() {
            let before = known.get(&path[..]);
            let name = before.map(|part| part.name.clone()).or_else(|| self.name(term, None)).unwrap_or(outer);
            let operands: Vec<_> = terms.node(term).running().collect();
            if matches!(terms.node(term), Node::Parallel(..)) {
                for (at, &side) in operands.iter().enumerate().rev() {
                    pending.push((side, [&path[..], &[at]].concat(), name.clone()));
                }
            } else if let [only] = operands[..]
                && terms.is_concurrent(only)
            {
                // Hiding, priority and the like leave the components inside them as they are.
                pending.push((only, path, name));
            } else {
                let state_name = match before {
                    Some(part) if part.state == term => part.state_name.clone(),
                    _ => self.name(term, before.map(|part| (part.state, reached_by))),
                };
                parts.push(Sequential { path, state: term, state_name, name });
            }
        }
        parts
    }

    /// The named process that `state` is, looking through hiding and the like. `entry` is the step that led to it.
    fn name(&self, mut state: Term, entry: Option<(Term, lts::Label)>) -> Option<String> {
        let names = self.stepper.names();
        loop {
            let call = match entry {
                Some((from, label)) => names.entered(&self.evaluator.terms, from, label, state),
                None => names.any(state),
            };
            let node = self.evaluator.terms.node(state);
            if let Node::Store(id, _) = *node {
                return self.evaluator.call_text(id);
            }
            if let Some(id) = call {
                return self.evaluator.call_text(id);
            }
            state = if let Node::Hide(_, _, inner) | Node::Rename(_, inner) | Node::Priority(_, inner) = *node {
                inner
            } else {
                self.evaluator.signalling(state)?
            };
        }
    }

    fn component(&mut self, Sequential { name, state, state_name, .. }: Sequential) -> Component {
        // A fault that lies ahead is reported when the step to it is taken.
        let transitions = self.stepper.transitions(self.evaluator, state).unwrap_or_default();
        let waiting_for = LabelPrinter(self.evaluator).all(transitions.iter().map(|(label, _)| label.outward()));
        let status = if state == Term::DONE { Status::Terminated } else { Status::Running };
        Component { name, state: state_name, waiting_for, status }
    }
}
