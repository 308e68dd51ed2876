//! The choices and interrupts, from their shares.

use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Operands, Process};
use crate::lower::output::Helper;
use crate::lower::plan::{Form, Share, ShareKind};
use crate::lower::signals::writer::{At, Owner, Writer};
use crate::syntax::*;

impl<'s, 'a> Writer<'s, 'a> {
    fn shares(&self, id: NodeId) -> &'s [Share] {
        if let Some(Form::Shares(shares)) = self.plan.form(id) { shares } else { &[] }
    }

    /// The events that need every operand, and leave the choice open: `tock`, and word that nothing is on offer.
    pub fn common(&self, near: NodeId, at: At<'a>) -> E<'a> {
        self.b.union(self.loops(self.plan.announces(near), at), self.b.clock(self.core[near].is_timed))
    }

    /// A flat process that has no phases, with no loops before its first event.
    pub fn menu(&mut self, id: NodeId, at: At<'a>) -> E<'a> {
        let Process::Prefix { action, stopwatch, then, .. } = self.core[id].process else {
            return self.with_operands(id, &mut |this, operand| this.menu(operand, at));
        };
        let then = self.process(then, at.later());
        let then = stopwatch.map_or(then, |stopwatch| self.with_elapsed(stopwatch, then));
        if !self.adds_tocks(id) {
            return self.with_operands(id, &mut |_, _| then);
        }
        let action = self.action(action);
        self.bare_prefix(id, action, then, at)
    }

    pub fn choice(&mut self, id: NodeId, at: At<'a>) -> E<'a> {
        let shares = self.shares(id);
        let drops = shares.len() > 1 && self.drops_stop(id, shares);
        if self.stays_as_written(id, shares) && !drops {
            return self.with_operands(id, &mut |this, operand| this.process(operand, at));
        }
        let mut joined: Option<E<'a>> = None;
        for share in shares {
            let next = self.share(id, share, at, drops);
            joined = Some(joined.map_or(next, |earlier| self.joined(id, [earlier, next], share, at, drops)));
        }
        joined.unwrap_or(self.core[id].source)
    }

    fn stays_as_written(&self, choice: NodeId, shares: &[Share]) -> bool {
        self.is_native(choice) && shares.iter().all(|share| share.width == 0 && share.kind != ShareKind::Sealed)
    }

    /// FDR drops an operand that is `STOP`. That shows if the two keep different clocks, or if a recursion with no
    /// event would otherwise leave a trail of them.
    fn drops_stop(&self, choice: NodeId, shares: &[Share]) -> bool {
        let shapes = &self.plan.survey.shapes;
        let is_native = self.stays_as_written(choice, shares);
        let shows = |share: &Share| {
            let may_be_timed = share.branches.iter().all(|&branch| shapes[branch].is_timed_stop);
            let may_be_untimed = share.branches.iter().all(|&branch| shapes[branch].is_untimed_stop);
            let is_foreign = if self.core[choice].is_timed { may_be_untimed && !is_native } else { may_be_timed };
            is_foreign || (may_be_timed || may_be_untimed) && !is_native && shapes[choice].loops_silently()
        };
        self.plan.survey.passes.has_signals() && shares.iter().any(shows)
    }

    /// The choice of the operands before `share`, and that one.
    fn joined(&mut self, choice: NodeId, operands: [E<'a>; 2], share: &Share, at: At<'a>, drops: bool) -> E<'a> {
        let (b, common, has_signals) = (self.b, self.common(choice, at), share.first + share.width > 0);
        let join = |[left, right]: [E<'a>; 2]| {
            if has_signals {
                let theirs = self.owned_by(at.owner, share.first);
                let own = self.owned_by(at.owner.plus(share.first), share.width);
                return b.helper(Helper::Either, &[common, left, theirs, right, own]);
            }
            b.compose(if self.is_native(choice) { Op::External } else { Op::SyncExternal(common) }, left, right)
        };
        if !drops {
            return join(operands);
        }
        if !has_signals && self.adds_tocks(choice) && !self.plan.announces(choice) {
            return b.helper(Helper::TimedChoice, &operands);
        }
        let sides = ["left", "right"].map(|side| b.variable(side));
        self.viewing(
            Helper::Dropping,
            at,
            &[b.lambda(&sides, join(sides)), self.stop(choice, at), operands[0], operands[1]],
        )
    }

    pub fn replicated_choice(&mut self, id: NodeId, stmts: &[Stmt<'a>], at: At<'a>) -> E<'a> {
        let (b, share) = (self.b, &self.shares(id)[0]);
        if matches!(share.kind, ShareKind::Menu | ShareKind::Phases) {
            return self.share(id, share, at, false);
        }
        if share.width > 0 {
            let owner = b.name(b.fresh("owner"));
            let operand = b.lambda(&[owner], self.share(id, share, at.owned_by(Owner::of(owner)), false));
            let (common, first) = (self.common(id, at), at.owner.number(b));
            return self
                .listing(stmts, operand, |all| b.helper(Helper::Among, &[common, first, b.int(share.width), all]));
        }
        let body = self.share(id, share, at, false);
        if self.is_native(id) {
            return self.with_operands(id, &mut |_, _| body);
        }
        let choice = b.replicated(Op::SyncExternal(self.common(id, at)), self.stmts(stmts), body);
        self.unless_empty(id, Shape::Set, stmts, choice, |this| this.stop(id, at))
    }

    /// `join(<item | stmts>)`, where `stmts` draw from sets.
    pub fn listing(&mut self, stmts: &[Stmt<'a>], item: E<'a>, join: impl FnOnce(E<'a>) -> E<'a>) -> E<'a> {
        let b = self.b;
        let has_processes =
            stmts.iter().any(|it| matches!(it, Stmt::Generator(_, set) if self.script.is_process_set(set)));
        let (stmts, bound) = self.binding(stmts);
        if !has_processes {
            return join(b.seq_over_sets(item, &stmts));
        }
        // Processes cannot be compared, so `seq` will not list a set of them. But there is one map from all of it to `{0}`.
        for stmt in &stmts {
            if let Stmt::Generator(_, set) = stmt {
                b.puts_in_order(set);
            }
        }
        let [members, map] = ["members", "listed"].map(|name| b.variable(name));
        let key = b.tuple(&bound);
        let maps = Stmt::Generator(map, b.builtin(Builtin::Maps, &[members, b.set(&[b.int(0)])]));
        let lacks = Stmt::Filter(b.not(b.builtin(Builtin::MapMember, &[map, key])));
        let is_total = Stmt::Filter(b.is_empty(Shape::Set, &[Stmt::Generator(key, members), lacks]));
        let entries = Stmt::Generator(b.tuple(&[key, b.node(Kind::Wildcard)]), b.builtin(Builtin::MapToList, &[map]));
        let joined = b.replicated(Op::External, &[maps, is_total], join(b.listed(Shape::Seq, &[item], &[entries])));
        b.within(&[b.define(members, &[], b.listed(Shape::Set, &[key], &stmts))], joined)
    }

    /// `stmts` with a name for all that they bind, and those names.
    pub fn binding(&mut self, stmts: &[Stmt<'a>]) -> (Vec<Stmt<'a>>, Vec<E<'a>>) {
        let mut stmts = self.stmts(stmts).to_vec();
        for stmt in &mut stmts {
            if let Stmt::Generator(pattern, _) = stmt {
                *pattern = self.b.without_wildcards(pattern);
            }
        }
        let bound = self.script.names.binders(stmts.iter().filter_map(Stmt::pattern));
        (stmts, bound)
    }

    /// `[+ A +]` or `/+ A +\`, of operands that have no signals but steps.
    pub fn synchronised(&mut self, id: NodeId, events: E<'a>, operands: Operands<'a>, at: At<'a>) -> E<'a> {
        let b = self.b;
        let lowered = self.with_operands(id, &mut |this, operand| this.lasting(operand, at.later()));
        if self.is_native(id) {
            return lowered;
        }
        let shared = b.union(self.value(events), self.common(id, at));
        match (lowered.kind, operands) {
            (Kind::Compose(Op::SyncInterrupt(_), left, right), _) => b.compose(Op::SyncInterrupt(shared), left, right),
            (Kind::Compose(_, left, right), _) => b.compose(Op::SyncExternal(shared), left, right),
            (Kind::Replicated(_, lowered, body), Operands::Each(stmts, _)) => {
                let choice = b.replicated(Op::SyncExternal(shared), lowered, body);
                self.unless_empty(id, Shape::Set, stmts, choice, |this| this.stop(id, at))
            }
            _ => lowered,
        }
    }

    pub fn interrupt(&mut self, id: NodeId, left: NodeId, at: At<'a>) -> E<'a> {
        let (b, share) = (self.b, &self.shares(id)[0]);
        let (main, handler) = (self.lasting(left, at), self.share(id, share, at, false));
        if share.width > 0 {
            let own = self.owned_by(at.owner.plus(share.first), share.width);
            b.helper(Helper::Interrupted, &[self.common(id, at), main, handler, own])
        } else if self.is_native(id) {
            self.with_operands(id, &mut |_, operand| if operand == left { main } else { handler })
        } else {
            b.compose(Op::SyncInterrupt(self.common(id, at)), main, handler)
        }
    }
}
