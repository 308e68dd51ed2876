//! The three kinds of assertion that a claim can become, and how a tester accepts a run in each.

use super::formula::{Formula, Node};
use crate::analysis::Builtin;
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;

/// How the runs that refute a claim are looked for. A claim gets the first that is exact for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Finitely many steps refute it. The tester then does `violated`.
    Monitor,
    /// A run refutes it by staying in some states of the tester for ever. The steps are hidden there (Lowe, section 5).
    Lasso,
    /// The tester does `round` each time that it has met every duty.
    Rounds,
}

impl Form {
    pub fn of(negation: &Formula) -> Self {
        let has_until = |formula: &Formula| formula.contains(&|node| matches!(node, Node::Until(_)));
        if negation.has_fairness()
            || negation.contains(&|node| matches!(node, Node::Release(it) if has_until(&it.holds)))
        {
            Self::Rounds
        } else if negation.contains(&|node| matches!(node, Node::Release(_))) {
            Self::Lasso
        } else {
            Self::Monitor
        }
    }

    /// What testers in parallel share, so that they accept a run only if all do.
    pub fn shared<'a>(self, b: &Builder<'a>) -> E<'a> {
        match self {
            Self::Monitor => b.union(b.helper(Helper::AllSteps, &[]), b.set(&[b.helper(Helper::Violation, &[])])),
            Self::Lasso => b.helper(Helper::WithUnseen, &[]),
            Self::Rounds => b.helper(Helper::WithRound, &[]),
        }
    }
}

/// The place of a tester in its assertion.
#[derive(Clone, Copy)]
pub struct Role {
    pub form: Form,
    /// Whether no other tester has to accept the run too.
    pub is_alone: bool,
}

impl Role {
    /// The tester that accepts every run.
    pub fn satisfied<'a>(self, b: &Builder<'a>) -> E<'a> {
        match (self.form, self.is_alone) {
            (Form::Monitor, true) => b.helper(Helper::Violated, &[]),
            (Form::Lasso, true) => b.builtin(Builtin::Div, &[]),
            (Form::Rounds, true) | (_, false) => b.builtin(Builtin::Run, &[self.form.shared(b)]),
        }
    }

    /// `step -> then`, in a state that the tester may stay in for ever if `may_stay`.
    pub fn prefix<'a>(self, b: &Builder<'a>, step: E<'a>, may_stay: bool, then: E<'a>) -> E<'a> {
        if self.form != Form::Lasso || !may_stay {
            return b.prefix(step, then);
        }
        let unseen = b.dot(b.helper(Helper::Unseen, &[]), step);
        // Another tester may still need the step to be seen.
        if self.is_alone { b.prefix(unseen, then) } else { b.helper(Helper::AnyOf, &[b.set(&[step, unseen]), then]) }
    }
}
