//! `progress`: `WAIT(t) ; P` as `Delay(t, P)`, with no τ between the two.
//!
//! That τ is the only move of its state but for `tock`, and nothing can disable it. Under maximal progress it happens
//! before any `tock`, so it only multiplies the interleavings. Without the priority, time could pass before it.

use crate::analysis::core::{NodeId, Operands, Process};
use crate::limits::stack::grow;
use crate::lower::signals::writer::{At, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    pub fn can_fuse(&self, first: NodeId, second: NodeId, at: At<'a>) -> bool {
        let signals = self.plan.signals[first];
        let is_unowned = at.owner.is_first() || signals.width == 0 && !self.plan.traffic.has_lasting_signals(first);
        let is_hurried = self.core[first].is_timed && !self.plan.traffic.contexts[first].is_unhurried;
        is_hurried && is_unowned && !signals.steps && !signals.is_owned && !self.is_tau_seen_before(second)
    }

    /// A test can come before a τ that leads to `next`, and so before an offer that has no τ of its own.
    pub fn is_tau_seen_before(&self, next: NodeId) -> bool {
        self.plan.announces(next) && self.plan.survey.shapes[next].offers_at_once
    }

    /// The sequence `id`, with no `;` after a delay.
    pub fn fused(&mut self, id: NodeId, first: NodeId, second: NodeId, at: At<'a>) -> E<'a> {
        let next = self.following(id, second, at);
        let may_loop = self.plan.survey.shapes[second].loops_silently() && self.plan.survey.starts_with(id, second);
        self.leading_to(first, next, may_loop, at.later())
    }

    /// `first ; next`. If `next` may come straight back, a delay of no units would leave a recursion with no step in it.
    fn leading_to(&mut self, first: NodeId, next: E<'a>, may_loop: bool, at: At<'a>) -> E<'a> {
        match self.core[first].process {
            Process::Wait(units) if !may_loop || matches!(units.kind, Kind::Int(1..)) => {
                let units = self.value(units);
                self.delayed(first, Some(units), next, at)
            }
            Process::WaitIn(choices) if !may_loop => self.any_delay(first, choices, next, at),
            Process::Prefix { then, .. } => {
                let then = grow(|| self.leading_to(then, next, false, at));
                self.prefix(first, then, at)
            }
            Process::Sequence(Operands::Pair(earlier, later)) if !self.is_tau_seen_before(later) => grow(|| {
                let rest = self.leading_to(later, next, may_loop, at);
                self.leading_to(earlier, rest, may_loop, at)
            }),
            Process::Wait(_) | Process::WaitIn(_) => {
                self.remark(first, "uses `tock`, not `progress`: a recursion may pass this delay in no time".into());
                self.b.compose(Op::Sequential, self.lasting(first, at), next)
            }
            _ => self.b.compose(Op::Sequential, self.lasting(first, at), next),
        }
    }
}
