//! `restart`: Lowe's choice of parallel branches under a regulator.
//!
//! His restart carries the parameters, whose types a script does not declare. Ours carries the branch and the
//! event, and what follows them stays where its variables are in scope.

use crate::analysis::core::{NodeId, Process};
use crate::limits::stack::grow;
use crate::lower::output::Helper;
use crate::lower::signals::writer::{At, Writer};
use crate::syntax::*;

/// A branch up to its restart, and what follows each of its restarts.
type Branch<'a> = (E<'a>, Option<E<'a>>);

impl<'a> Writer<'_, 'a> {
    pub fn restarted(&mut self, near: NodeId, written: &[NodeId], at: At<'a>) -> E<'a> {
        let mut branches = Vec::new();
        written.iter().for_each(|&branch| self.flatten(branch, &mut branches));
        if !branches.iter().all(|&branch| self.can_restart(branch)) {
            self.remark(
                near,
                "uses `inline`, not `restart`: a branch is not made of guards, tests and a prefix".into(),
            );
            return self.phased(near, written, None, at);
        }
        if self.core[near].is_timed && self.counts_tocks(&branches) {
            self.remark(near, "uses `inline`, not `restart`: a restart cannot carry the time of a timed prefix".into());
            return self.phased(near, written, None, at);
        }
        let (b, name, number) = (self.b, self.b.variable("Branch"), self.b.variable("branch"));
        let (mut clauses, mut restarts, mut prefixes) = (Vec::new(), Vec::new(), 0);
        for (position, &branch) in branches.iter().enumerate() {
            let (body, restart) = self.until_restart(branch, &mut prefixes, at.later());
            clauses.push(b.clause(name, &[b.int(position + 1)], body));
            restarts.extend(restart);
        }
        if prefixes > self.found.ranges.branches {
            self.found.ranges.branches = prefixes;
            let clause = format!("`restart` has an event for each event of each of this choice's {prefixes} branches");
            self.found.multipliers.insert(0, (self.core[near].source.span, clause));
        }
        let numbers = b.range(Shape::Set, 1, b.int(branches.len()));
        let each = [Stmt::Generator(number, numbers)];
        let parallel = b.replicated(Op::Sharing(self.common(near, at)), &each, b.apply(name, &[number]));
        let mut regulated = b.helper(Helper::Regulated, &[b.clock(self.core[near].is_timed), parallel]);
        if !at.owner.is_first() {
            regulated = self.viewing(Helper::Owned, at, &[at.owner.number(b), regulated]);
        }
        let signals = b.productions(&[b.helper(Helper::RestartChannel, &[])]);
        let whole = b.compose(Op::SyncInterrupt(signals), regulated, b.choice(restarts));
        b.within(&[b.function(&clauses)], whole)
    }

    /// The left of `[<]` is a choice inside a choice.
    fn flatten(&self, branch: NodeId, out: &mut Vec<NodeId>) {
        match self.core[branch].process {
            Process::Choice => self.core[branch].operands.iter().for_each(|&inner| grow(|| self.flatten(inner, out))),
            _ => out.push(branch),
        }
    }

    fn can_restart(&self, branch: NodeId) -> bool {
        self.plan.flatness.of(branch).is_some_and(|flat| !flat.has_calls)
            && match self.core[branch].process {
                Process::Prefix { .. } | Process::Stop => true,
                Process::If(..) | Process::Test(..) => {
                    self.core[branch].operands.iter().all(|&arm| grow(|| self.can_restart(arm)))
                }
                _ => false,
            }
    }

    fn until_restart(&mut self, id: NodeId, prefixes: &mut usize, at: At<'a>) -> Branch<'a> {
        let b = self.b;
        let mut arm = |this: &mut Self, arm: Option<NodeId>| match arm {
            Some(arm) => grow(|| this.until_restart(arm, prefixes, at)),
            None => (this.stop(id, at), None),
        };
        match self.core[id].process {
            Process::If(condition, yes, no) => {
                let (condition, yes, no) = (self.value(condition), arm(self, Some(yes)), arm(self, no));
                let restart = match (yes.1, no.1) {
                    (yes, None) => yes.map(|yes| b.guard(condition, yes)),
                    (yes, Some(no)) => Some(b.conditional(condition, yes.unwrap_or_else(|| b.stop()), no)),
                };
                (b.conditional(condition, yes.0, no.0), restart)
            }
            Process::Test(_, arms) => {
                let (yes, no) = (arm(self, arms.ready), arm(self, arms.not_ready));
                let succeeds = yes.1.map(|restart| self.if_it_can_succeed(id, restart));
                (
                    self.test(id, [yes.0, no.0], at),
                    succeeds.into_iter().chain(no.1).reduce(|left, right| b.choice([left, right])),
                )
            }
            Process::Prefix { action, then, .. } => {
                *prefixes += 1;
                self.restarting_prefix(id, action, then, b.int(*prefixes), at)
            }
            _ => (self.stop(id, at), None),
        }
    }

    fn restarting_prefix(
        &mut self,
        id: NodeId,
        written: Action<'a>,
        then: NodeId,
        number: E<'a>,
        at: At<'a>,
    ) -> Branch<'a> {
        let (b, action) = (self.b, self.action(written));
        self.found.ranges.chosen.push(self.events.may(written.head));
        let spread = b.spread(action);
        let menu = b.node(Kind::Prefix(spread.rest, None, b.helper(Helper::Restart, &[number, spread.event])));
        let prefix = match self.plan.traffic.is_prefix_asked(id, written) {
            true => self.offering(id, action, menu, at),
            false => self.waiting(id, menu, at),
        };
        let (then, units) = (self.process(then, at), self.takes(id, spread.event));
        // The step is the interrupt, which discards the branches.
        let then = b.prefix(b.helper(Helper::Step, &[]), self.delayed(id, units, then, at));
        let restart = b.dot(b.helper(Helper::RestartChannel, &[]), b.dot(number, spread.event));
        (prefix, Some(b.replicated(Op::External, &spread.offered, b.prefix(restart, then))))
    }
}
