//! One arm for each operator of the core language.

use super::writer::{At, Writer};
use crate::analysis::core::{NodeId, Operands, PlaceId, Process};
use crate::analysis::{Builtin, Sizes};
use crate::limits::stack::grow;
use crate::lower::options::TimeEncoding;
use crate::lower::output::{Helper, is_unchanged};
use crate::lower::plan::{Form, Site};
use crate::lower::translation::refusal_of;
use crate::source::Diagnostic;
use crate::syntax::*;

/// Writes one operand.
pub type Lower<'l, 's, 'a> = &'l mut dyn FnMut(&mut Writer<'s, 'a>, NodeId) -> E<'a>;

impl<'s, 'a> Writer<'s, 'a> {
    pub fn process(&mut self, id: NodeId, at: At<'a>) -> E<'a> {
        let at = if self.plan.signals[id].width == 0 { at.later() } else { at };
        match self.plan.form(id) {
            Some(&Form::Interpreted(fallback)) => self.interpreted(id, fallback, at),
            _ => grow(|| self.operator(id, at)),
        }
    }

    /// An operand that keeps the owners of `id` if a choice may still be open when it runs.
    pub fn following(&mut self, id: NodeId, operand: NodeId, at: At<'a>) -> E<'a> {
        self.process(operand, if self.plan.survey.starts_with(id, operand) { at } else { at.later() })
    }

    fn operator(&mut self, id: NodeId, at: At<'a>) -> E<'a> {
        let b = self.b;
        match self.core[id].process {
            Process::Stop => self.stop(id, at),
            Process::Skip => self.skip(id, at),
            Process::Wait(units) => self.wait(id, units, at),
            Process::WaitIn(choices) => self.wait_in(id, choices, at),
            Process::If(_, _, None)
                if self.plan.flatness.of(id).is_some_and(|it| !it.has_phases() && !it.has_calls && !it.counts) =>
            {
                let menu = self.menu(id, at);
                self.waiting(id, menu, at)
            }
            Process::If(condition, then, None) if !self.is_native(id) => {
                b.conditional(self.value(condition), self.process(then, at), self.stop(id, at))
            }
            Process::Let(..) | Process::If(..) => {
                self.with_operands(id, &mut |this, operand| this.process(operand, at))
            }
            Process::Test(_, arms) => {
                let mut arm = |arm: Option<NodeId>| match arm {
                    Some(arm) => self.process(arm, at),
                    None => self.stop(id, at),
                };
                let arms = [arm(arms.ready), arm(arms.not_ready)];
                self.test(id, arms, at)
            }
            Process::Prefix { then, .. } => {
                let then = self.following(id, then, at);
                self.prefix(id, then, at)
            }
            Process::Choice | Process::Ranked { .. } => self.choice(id, at),
            Process::ChoiceOf(stmts, _) => self.replicated_choice(id, stmts, at),
            Process::SyncChoice(events, operands) => self.synchronised(id, events, operands, at),
            Process::Interrupt(left, Some(events), right) => {
                self.synchronised(id, events, Operands::Pair(left, right), at)
            }
            Process::Interrupt(left, None, _) => self.interrupt(id, left, at),
            Process::Timer(timer) => self.timer(id, timer, at),
            Process::Internal(_) => self.internal(id, at),
            Process::Sequence(Operands::Pair(first, second)) => match self.plan.survey.passes.time {
                TimeEncoding::Progress if self.can_fuse(first, second, at) => self.fused(id, first, second, at),
                TimeEncoding::Progress => {
                    self.remark_unfused(first, second);
                    self.in_turn(id, first, at)
                }
                TimeEncoding::Tock | TimeEncoding::Section => self.in_turn(id, first, at),
            },
            Process::Throw(left, ..) => self.in_turn(id, left, at),
            Process::Delayed(first, second) => {
                let (first, second) = (self.lasting(first, at), self.following(id, second, at));
                let units = self.delta(id, 1);
                b.compose(Op::Sequential, first, self.delayed(id, units, second, at))
            }
            Process::Sequence(Operands::Each(stmts, body)) => {
                // The last process is not wrapped, so that it can recurse.
                let body = if self.core[id].returns { self.process(body, at.later()) } else { self.lasting(body, at) };
                let sequence = self.with_operands(id, &mut |_, _| body);
                self.unless_empty(id, Shape::Seq, stmts, sequence, |this| this.skip(id, at))
            }
            Process::Call(place) | Process::Passed(place) => self.call(id, place, at),
            Process::Run(events) if self.plan.needs(id) => {
                let events = self.value(events);
                self.fitted(id, self.viewing(Helper::RunT, at, &[events]), true, at)
            }
            Process::Chaos(events) if self.plan.needs(id) => {
                let events = self.value(events);
                self.fitted(id, self.viewing(Helper::ChaosT, at, &[events]), true, at)
            }
            Process::Chaos(events) if self.is_under_our_priority(id) => {
                let events = self.value(events);
                self.fitted(id, b.helper(Helper::Chaos, &[events]), false, at)
            }
            process @ (Process::Run(_)
            | Process::Chaos(_)
            | Process::Div
            | Process::Opaque(_)
            | Process::Actions(_)) => {
                if let Process::Opaque(builtin) = process {
                    self.refuse_masked_offers(id, builtin);
                }
                let lowered = self.with_values(id);
                self.fitted(id, lowered, false, at)
            }
            Process::Parallel(op, operands) => {
                let (lowered, announces) = self.parallel(id, op, operands, self.inside(id, at));
                self.fitted(id, lowered, announces, at)
            }
            Process::Wrapped(inner, wrapper) => {
                let (lowered, announces) = self.wrapped(id, inner, wrapper, self.inside(id, at));
                self.fitted(id, lowered, announces, at)
            }
        }
    }

    pub fn is_under_our_priority(&self, id: NodeId) -> bool {
        self.plan.traffic.contexts[id].is_prioritised && self.plan.survey.passes.has_signals()
    }

    /// What a call, or an operator that stays round its operands, hands on.
    pub fn inside(&self, id: NodeId, at: At<'a>) -> At<'a> {
        At { view: at.view.filter(|_| self.plan.needs(id)), ..at.later() }
    }

    fn call(&mut self, id: NodeId, place: PlaceId, at: At<'a>) -> E<'a> {
        if self.plan.keeps_own_name(id, Site::Anywhere) {
            let call = self.by_own_name(id);
            return self.fitted(id, call, false, at);
        }
        // A call that returns cannot be wrapped, so it is told its owner.
        let is_told = self.core[id].returns && self.plan.takes(place).owner;
        let inner = self.inside(id, at).owned_by(if is_told { at.owner } else { Default::default() });
        let call = match self.core[id].process {
            Process::Call(_) => self.called(id, place, inner),
            _ => self.received(id, place, inner),
        };
        self.fitted(id, call, self.plan.traffic.views[place].announces, if is_told { at.later() } else { at })
    }

    /// `first ; second`, or a throw.
    fn in_turn(&mut self, id: NodeId, first: NodeId, at: At<'a>) -> E<'a> {
        self.with_operands(id, &mut |this, operand| match operand == first {
            true => this.lasting(operand, at),
            false => this.following(id, operand, at),
        })
    }

    /// A state with only τs need not announce if its successor does, and offers no more.
    fn internal(&mut self, id: NodeId, at: At<'a>) -> E<'a> {
        let lowered = self.with_operands(id, &mut |this, operand| this.process(operand, at));
        let shapes = &self.plan.survey.shapes;
        let may_never_announce = self.core[id].operands.iter().all(|&it| shapes[it].loops_silently());
        if self.plan.announces(id) && may_never_announce || self.is_tau_seen_before(id) {
            self.viewing(Helper::Pause, at, &[lowered])
        } else {
            lowered
        }
    }

    /// FDR's own process for no operands neither lets time pass nor announces, so `none` may have to stand for it.
    pub fn unless_empty(
        &mut self,
        id: NodeId,
        shape: Shape,
        stmts: &[Stmt<'a>],
        replicated: E<'a>,
        none: impl FnOnce(&Self) -> E<'a>,
    ) -> E<'a> {
        if self.is_native(id) || Sizes::new(&self.script.names).is_never_empty(stmts) {
            return replicated;
        }
        self.b.conditional(self.b.is_empty(shape, self.stmts(stmts)), none(self), replicated)
    }

    /// Anything but an operand.
    pub fn value(&mut self, expr: E<'a>) -> E<'a> {
        if let Some(id) = self.core.node_of(expr) {
            return self.passed(id);
        }
        match expr.kind {
            Kind::Int(_) => expr,
            // The builder of a term is a function, which no set can hold.
            _ if self.plan.terms.has_pairs && self.script.is_process_set(expr) => {
                let cause =
                    Diagnostic::error(expr.span, "no set can hold a process that the interpreter needs as data");
                self.refuse(expr.span, refusal_of(expr.span, &cause).message)
            }
            Kind::Name(name) if self.names_covered(expr) => self.b.primed(name),
            Kind::Name(_) => self.type_of_passed(expr),
            Kind::Let(decls, body) => self.within(expr, decls, body, |this| this.value(body)),
            _ => self.b.tree.map(expr, &mut |part| self.value(part)),
        }
    }

    pub fn stmts(&mut self, stmts: &[Stmt<'a>]) -> &'a [Stmt<'a>] {
        self.b.tree.map_stmts(stmts, &mut |part| self.value(part))
    }

    pub fn action(&mut self, action: Action<'a>) -> Action<'a> {
        self.b.tree.map_action(action, &mut |part| self.value(part))
    }

    /// The same operator, with `lower` applied to its operands. It is the source itself if nothing changes.
    pub fn with_operands(&mut self, id: NodeId, lower: Lower<'_, 's, 'a>) -> E<'a> {
        let source = self.core[id].source;
        match (self.core[id].process, source.kind) {
            (Process::Let(decls, body), _) => {
                self.within(source, decls, self.core[body].source, |this| lower(this, body))
            }
            (_, Kind::Offer(prefix)) => self.with_parts(prefix, false, lower),
            (process, _) => self.with_parts(source, matches!(process, Process::Choice), lower),
        }
    }

    /// The same, for a process that has no operand.
    pub fn with_values(&mut self, id: NodeId) -> E<'a> {
        self.b.tree.map(self.core[id].source, &mut |part| self.value(part))
    }

    fn with_parts(&mut self, expr: E<'a>, is_chain: bool, lower: Lower<'_, 's, 'a>) -> E<'a> {
        self.b.tree.map(expr, &mut |part| match self.core.node_of(part) {
            Some(operand) if !self.core[operand].is_body => lower(self, operand),
            None if is_chain => self.with_parts(part, true, lower),
            _ => self.value(part),
        })
    }

    fn within(
        &mut self,
        expr: E<'a>,
        decls: &[Decl<'a>],
        body: E<'a>,
        lower: impl FnOnce(&mut Self) -> E<'a>,
    ) -> E<'a> {
        let (lowered, within) = grow(|| (self.block(decls, true), lower(self)));
        if is_unchanged(decls, lowered) && within.id == body.id { expr } else { self.b.within(lowered, within) }
    }

    /// `STOP`, on the clock of `near`.
    pub fn stop(&self, near: NodeId, at: At<'a>) -> E<'a> {
        self.resting(near, Builtin::Stop, Helper::TimedStop, at)
    }

    pub fn skip(&self, near: NodeId, at: At<'a>) -> E<'a> {
        self.resting(near, Builtin::Skip, Helper::TimedSkip, at)
    }

    fn resting(&self, near: NodeId, builtin: Builtin, timed: Helper, at: At<'a>) -> E<'a> {
        let source = self.core[near].source;
        if self.adds_tocks(near) && !self.plan.announces(near) {
            return self.b.helper(timed, &[]);
        }
        let is_written = self.script.names.builtin(source) == Some(builtin);
        self.waiting(near, if is_written { source } else { self.b.builtin(builtin, &[]) }, at)
    }

    /// `menu`, in which nothing is asked about, with the loops that its place needs until its first event.
    pub fn waiting(&self, near: NodeId, menu: E<'a>, at: At<'a>) -> E<'a> {
        match (self.adds_tocks(near), self.plan.announces(near)) {
            (true, true) => self.viewing(Helper::TimedSilent, at, &[menu]),
            (true, false) => self.b.helper(Helper::Patient, &[menu]),
            (false, true) => self.viewing(Helper::Silent, at, &[menu]),
            (false, false) => menu,
        }
    }

    /// The prefix `id`, with `then` after it.
    pub fn prefix(&mut self, id: NodeId, then: E<'a>, at: At<'a>) -> E<'a> {
        let Process::Prefix { action: written, stopwatch, .. } = self.core[id].process else { return then };
        let chooses = matches!(written.fields, [Field::Choose(..), ..]);
        // FDR refuses `$` in a section.
        if self.is_native(id) && !(chooses && self.core[id].is_timed) {
            return self.with_operands(id, &mut |_, _| then);
        }
        let (b, mut action, mut chosen) = (self.b, self.action(written), Vec::new());
        if chooses {
            let spread = b.spread(action);
            (action, chosen) = (spread.rest, spread.chosen);
        }
        let menu = self.bare_prefix(id, action, then, at);
        let is_asked = self.plan.traffic.is_prefix_asked(id, written);
        let prefix = match stopwatch {
            Some(stopwatch) => self.timed_prefix(id, stopwatch, is_asked.then_some(action), menu, at),
            None if is_asked => self.offering(id, action, menu, at),
            None => self.waiting(id, menu, at),
        };
        b.replicated(Op::Internal, &chosen, prefix)
    }
}
