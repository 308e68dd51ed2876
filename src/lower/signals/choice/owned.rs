//! Owned signals. Each operand of a choice that is still open does its tests, offers and steps under its own number,
//! and lets those of the others pass. The first event discards all that, so recursion through the choice stays finite.
//!
//! Owner 0 does the plain signals, so most processes never see a number. An operator that reads signals, as a
//! parallel does, first *seals* its operand: it takes the numbers off, and hides the steps.

use crate::analysis::core::NodeId;
use crate::analysis::flow::May;
use crate::lower::options::ReadinessEncoding;
use crate::lower::output::Helper;
use crate::lower::plan::{Flat, Share, ShareKind, Signals};
use crate::lower::signals::writer::{At, Owner, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// The signals of `count` owners, from `first` on.
    pub fn owned_by(&self, first: Owner<'a>, count: usize) -> E<'a> {
        match count {
            0 => self.b.set(&[]),
            1 if first.is_first() => self.b.helper(Helper::Signals, &[]),
            _ => self.b.helper(Helper::OwnedBy, &[first.number(self.b), self.b.int(count)]),
        }
    }

    /// `lowered`, the translation of `id`, with only plain signals and no steps.
    pub fn sealed(&mut self, id: NodeId, lowered: E<'a>) -> E<'a> {
        let plan = self.plan;
        let is_held = plan.protocol.holds && plan.needs(id);
        self.seal(lowered, plan.signals[id], is_held.then(|| &plan.survey.does[id].alphabet))
    }

    /// `held` is the alphabet of `lowered`, if a scan may hold it.
    pub fn seal(&mut self, mut lowered: E<'a>, signals: Signals, held: Option<&May>) -> E<'a> {
        let b = self.b;
        if signals.is_owned {
            lowered = b.helper(Helper::Disowned, &[lowered]);
        }
        // Whatever can take back an offer is still an event here, even if it is a τ further out.
        if let Some(alphabet) = held {
            self.found.ranges.held.push(alphabet.clone());
            lowered = b.helper(Helper::Holdable, &[lowered]);
        }
        if signals.steps { b.hide(lowered, b.helper(Helper::Steps, &[])) } else { lowered }
    }

    /// Gives a sealed process its owner, for good.
    pub fn owned(&self, id: NodeId, sealed: E<'a>, at: At<'a>) -> E<'a> {
        if at.owner.is_first() || !self.plan.traffic.has_lasting_signals(id) {
            return sealed;
        }
        self.viewing(Helper::Owned, at, &[at.owner.number(self.b), sealed])
    }

    /// An operand that its operator outlives, as the left of `;`.
    pub fn lasting(&mut self, operand: NodeId, at: At<'a>) -> E<'a> {
        let lowered = self.process(operand, at.later());
        let sealed = self.sealed(operand, lowered);
        self.owned(operand, sealed, at)
    }

    /// One operand of `choice`, whose owners start at `at`. If the choice `drops` a `STOP`, that must stay bare.
    pub fn share(&mut self, choice: NodeId, share: &Share, at: At<'a>, drops: bool) -> E<'a> {
        let (b, at, only) = (self.b, at.owned_by(at.owner.plus(share.first)), share.branches[0]);
        match share.kind {
            ShareKind::Sealed if drops => {
                let (operand, bare) = (self.process(only, at.later()), b.variable("operand"));
                let sealed = self.sealed(only, bare);
                let wrapped = self.owned(only, sealed, at);
                if wrapped.id == bare.id {
                    return operand;
                }
                // A helper would not do: what a named definition gives is never the built-in.
                let is_stop = self.viewing(Helper::IsStop, at, &[bare]);
                b.apply(b.lambda(&[bare], b.conditional(is_stop, bare, wrapped)), &[operand])
            }
            ShareKind::Sealed => self.lasting(only, at),
            ShareKind::Menu if only == choice || share.branches.len() > 1 => {
                if self.counts_tocks(&share.branches) {
                    return self.phased(choice, &share.branches, None, at);
                }
                let menu = match only == choice || share.branches == self.core[choice].operands {
                    true => self.menu(choice, at),
                    false => b.choice(share.branches.iter().map(|&branch| self.menu(branch, at)).collect::<Vec<_>>()),
                };
                self.waiting(choice, menu, at)
            }
            ShareKind::Menu | ShareKind::Open => self.process(only, at),
            ShareKind::Phases => match self.plan.survey.passes.readiness {
                Some(ReadinessEncoding::Restart) if self.changes_phase(share) => {
                    self.restarted(choice, &share.branches, at)
                }
                Some(ReadinessEncoding::Restart | ReadinessEncoding::Inline) | None => {
                    self.phased(choice, &share.branches, None, at)
                }
            },
        }
    }

    /// A passive choice that makes no test has nothing to restart.
    fn changes_phase(&self, share: &Share) -> bool {
        share.branches.iter().any(|&branch| self.plan.flatness.of(branch).is_some_and(Flat::changes_phase))
    }
}
