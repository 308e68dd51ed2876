//! Finds the run that a trace or a counterexample stands for.
//!
//! A counterexample comes from a compiled machine, whose τs need not be those of the rules: compression removes some.
//! So the run is searched for, with any τs between the known steps.

use super::Run;
use crate::check::claims::{clock_of, subject_term};
use crate::check::printer::LabelPrinter;
use crate::check::searching;
use crate::check::{Checker, Counterexample, Halt, Label, RunEnd, Step, Violation};
use crate::collections::IndexMap;
use crate::eval::{Eval, Term, fault};
use crate::limits::Limit;
use crate::lts;
use crate::syntax::{Assertion, Claim, Model, Termination};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The search keeps terms, which are far larger than packed states.
const MOST_STATES: usize = 1_000_000;

/// What a step of the run must look like.
struct Wanted<'w> {
    label: &'w Label,
    hidden: Option<&'w Label>,
    /// Events that a stable state must refuse before it.
    refused: Option<&'w [String]>,
}

/// What a state offers.
struct Offers<'o> {
    labels: &'o [Label],
    /// Under signal termination, a state that can terminate may refuse all else.
    is_signal: bool,
}

impl Offers<'_> {
    fn is_stable(&self) -> bool {
        self.labels.iter().all(|label| matches!(label, Label::Event(_) | Label::Tick))
    }

    fn can_refuse(&self, unwanted: impl Fn(&Label) -> bool) -> bool {
        let may_end = self.is_signal && self.labels.contains(&Label::Tick) && !unwanted(&Label::Tick);
        may_end || (self.is_stable() && !self.labels.iter().any(unwanted))
    }

    fn shows(&self, violation: &Violation) -> bool {
        match violation {
            Violation::Refuses { accepts, .. } | Violation::Lacks { accepts, .. } => {
                self.can_refuse(|label| !accepts.contains(label))
            }
            Violation::Deadlock
            | Violation::Refutes { end: RunEnd::Deadlocked, .. }
            | Violation::Unanswered { end: RunEnd::Deadlocked, .. } => self.labels.is_empty(),
            Violation::Nondeterministic { event } => self.can_refuse(|label| label == event),
            Violation::Timelock => !self.labels.iter().any(|label| matches!(label, Label::Event(it) if it == "tock")),
            Violation::Timestop => {
                self.can_refuse(|label| *label == Label::Tick || matches!(label, Label::Event(it) if it == "tock"))
            }
            Violation::Diverges { .. } => !self.is_stable(),
            // The violation lies in the steps.
            Violation::Forbidden { .. }
            | Violation::Terminates
            | Violation::Idles { .. }
            | Violation::Unresponsive { .. }
            | Violation::FalseOfVariables { .. }
            | Violation::MayNotEnd
            | Violation::Exceeds { .. }
            | Violation::Unlimited { .. }
            | Violation::Unstable { .. }
            | Violation::Falsifies { .. }
            | Violation::LacksAltered { .. }
            | Violation::Refutes { .. }
            | Violation::Unanswered { .. }
            | Violation::Answered { .. } => true,
        }
    }
}

impl<'a> Checker<'a> {
    /// The process that `assertion` is about, at the end of `found`.
    pub fn replay(&mut self, assertion: &Assertion<'a>, found: &Counterexample) -> Result<Run<'_, 'a>, Halt> {
        self.replayed(assertion, found).map_err(|halt| *halt)
    }

    fn replayed(&mut self, assertion: &Assertion<'a>, found: &Counterexample) -> Eval<Run<'_, 'a>> {
        let (Claim::Refines { imp: process, .. } | Claim::Has { process, .. }) = assertion.claim;
        let tock = clock_of(self, assertion)?;
        let term = subject_term(self, assertion, process, tock)?;
        let is_signal = self.evaluator.script.termination == Termination::Signal;
        // In these models the check ran `P ; SKIP`, whose hidden ✓ is no step of `P`.
        let is_fine =
            matches!(assertion.claim, Claim::Refines { model: Model::R | Model::RD | Model::V | Model::VD, .. });
        let mut run = self.run_of(term, process.span, assertion.claim.sees_offers())?;
        // Compression may have merged hidden events, so the second try asks only for what is seen from outside. The run
        // that refuses an event may answer its open tests otherwise than the one that performs it, hence the third.
        for (with_hidden, with_tests) in [(!(is_fine && is_signal), true), (false, true), (false, false)] {
            let is_wanted = |step: &&Step| match step.label {
                Label::Tau => with_hidden && step.hidden.is_some(),
                Label::Ready(_) | Label::NotReady(_) => with_tests,
                Label::Tick | Label::Event(_) | Label::Offer(_) | Label::NotOffer(_) => true,
            };
            let steps: Vec<_> = (found.steps.iter().filter(is_wanted))
                .map(|it| Wanted { label: &it.label, hidden: it.hidden.as_ref(), refused: it.refused.as_deref() })
                .collect();
            if run.follow(&steps, with_hidden, |offers| offers.shows(&found.violation))? {
                return Ok(run);
            }
        }
        fault(process.span, "this counterexample cannot be followed step by step")
    }
}

impl Run<'_, '_> {
    /// Performs `label` after as few τs as it needs, and says whether that is possible.
    pub fn perform(&mut self, label: &Label) -> Result<bool, Halt> {
        self.follow(&[Wanted { label, hidden: None, refused: None }], false, |_| true).map_err(|halt| *halt)
    }

    /// Takes `steps` to a state that `is_end` accepts. With `with_hidden`, they name each hidden event on the way.
    fn follow(&mut self, steps: &[Wanted], with_hidden: bool, is_end: impl Fn(&Offers) -> bool) -> Eval<bool> {
        let is_signal = self.evaluator.script.termination == Termination::Signal;
        // For each state and number of steps done: the entry before it, and the label between if there is one.
        let mut seen = IndexMap::<(Term, usize), (usize, Option<lts::Label>)>::default();
        seen.insert((self.now().state, 0), (0, None));
        // The furthest along comes first, and among those the first to be found.
        let mut queue = BinaryHeap::from([(0, Reverse(0))]);
        while let Some((done, Reverse(at))) = queue.pop() {
            let state = seen.keys()[at].0;
            let counted = self.evaluator.budget.visit(at, seen.len());
            let counted = counted.and(if seen.len() > MOST_STATES { Err(Limit::States) } else { Ok(()) });
            counted.map_err(|limit| searching(limit, self.span))?;
            let transitions = self.stepper.transitions(self.evaluator, state)?;
            let printer = LabelPrinter(self.evaluator);
            let labels: Vec<_> = transitions.iter().map(|&(label, _)| printer.label(label)).collect();
            let offers = Offers { labels: &labels, is_signal };
            if done == steps.len() && is_end(&offers) {
                return self.take(&seen, at).map(|()| true);
            }
            let wanted = steps.get(done).filter(|wanted| {
                wanted.refused.is_none_or(|refused| offers.can_refuse(|label| refused.contains(&label.to_string())))
            });
            let mut reach = |target: Term, done: usize, label| {
                if !seen.contains_key(&(target, done)) {
                    queue.push((done, Reverse(seen.insert_full((target, done), (at, label)).0)));
                }
            };
            // An observation of an offer is no move.
            match wanted.map(|wanted| wanted.label) {
                Some(Label::Offer(event)) if labels.contains(&Label::Event(event.clone())) => {
                    reach(state, done + 1, None);
                }
                Some(Label::NotOffer(event)) if !labels.contains(&Label::Event(event.clone())) => {
                    reach(state, done + 1, None);
                }
                _ => {}
            }
            for (&(label, target), shown) in transitions.iter().zip(&labels) {
                let hidden = label.revealed().map(|hidden| printer.label(hidden));
                if wanted.is_some_and(|wanted| wanted.label == shown && wanted.hidden == hidden.as_ref()) {
                    reach(target, done + 1, Some(label));
                }
                let must_be_named = label.is_visible() || (with_hidden && matches!(hidden, Some(Label::Event(_))));
                if !must_be_named {
                    reach(target, done, Some(label));
                }
            }
        }
        Ok(false)
    }

    /// Takes the steps that lead to the entry at `end`, or none if one of them meets an error.
    fn take(&mut self, seen: &IndexMap<(Term, usize), (usize, Option<lts::Label>)>, mut end: usize) -> Eval<()> {
        let mut path = Vec::new();
        while let Some((&(state, _), &(before, label))) = seen.get_index(end).filter(|_| end > 0) {
            path.extend(label.map(|label| (label, state)));
            end = before;
        }
        let length = self.visits.len();
        let taken = path.into_iter().rev().try_for_each(|(label, state)| self.enter(label, state));
        taken.inspect_err(|_| self.visits.truncate(length))
    }
}
