//! Process operators to terms. What a Timed section or signal termination does to an operator is decided here.

use super::scope::Env;
use super::term::{Hiding, Meeting};
use super::value::Value;
use super::{Eval, Evaluator, Event, EventSet, Node, Term, fault, mistyped};
use crate::analysis::Script;
use crate::source::Span;
use crate::syntax::{DeclKind, E, EventPairs, Kind, Op, Stmt, Termination, in_scope};
use rustc_hash::FxHashSet;
use std::mem::discriminant;

/// The `tock` of the section that an operator is written in.
pub type Clock = Option<Event>;

/// The operands of a chain of one associative operator, so that a long chain is not a deep term.
fn chain<'a>(op: &Op, whole: E<'a>) -> Vec<E<'a>> {
    let (mut operands, mut rest) = (Vec::new(), whole);
    while let Kind::Compose(found, left, right) = rest.kind
        && discriminant(found) == discriminant(op)
    {
        operands.push(right);
        rest = left;
    }
    operands.push(rest);
    operands.reverse();
    operands
}

/// FDR evaluates an assertion outside the section that it is written in. So the choices, guards, interrupts and
/// parallels written there know nothing of `tock`, unless a `let` in the assertion opens a section of its own.
pub fn untimed_operators(script: &Script) -> FxHashSet<u32> {
    let mut untimed = FxHashSet::default();
    for decl in in_scope(script.decls) {
        let DeclKind::Assert(assertion) = decl.kind else { continue };
        let Some(outer) = script.names.section(assertion.claim.processes()[0]) else { continue };
        decl.each_descendant(&mut |expr| {
            if is_timed_on_evaluation(expr) && script.names.section(expr).is_some_and(|own| std::ptr::eq(own, outer)) {
                untimed.insert(expr.id);
            }
        });
    }
    untimed
}

fn is_timed_on_evaluation(expr: E) -> bool {
    match expr.kind {
        Kind::Guard(..) => true,
        Kind::Compose(op, ..) | Kind::Replicated(op, ..) => match op {
            Op::External | Op::Prioritised | Op::SyncExternal(_) | Op::Interrupt | Op::SyncInterrupt(_) => true,
            Op::Interleave | Op::Sharing(_) | Op::Alphabets(..) | Op::Alphabet(_) | Op::Link(_) => true,
            Op::Internal | Op::Sliding | Op::Throw(_) => false,
            Op::Sequential | Op::Delayed | Op::Timeout(_) | Op::Tireout(_) => false,
        },
        _ => false,
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn process(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Term> {
        if let Value::Process(term) = self.eval(expr, env)? { Ok(term) } else { mistyped(expr.span, "a process") }
    }

    /// A process that may never start, so that an error in it counts only if it does.
    pub(super) fn continuation(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Term> {
        match self.process(expr, env) {
            Err(halt) if halt.limit.is_none() => Ok(self.failing(halt)),
            result => result,
        }
    }

    pub(super) fn event(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Event> {
        let value = self.eval(expr, env)?;
        self.as_event(&value, expr.span)
    }

    pub(super) fn events(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<EventSet> {
        let value = self.eval(expr, env)?;
        self.as_events(&value, expr.span)
    }

    fn events_with(&mut self, expr: E<'a>, clock: Clock, env: &Env<'a>) -> Eval<EventSet> {
        self.events(expr, env).map(|events| self.terms.with(events, clock))
    }

    pub(super) fn tock(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Clock> {
        self.names.section(expr).map(|section| self.event(section.tock, env)).transpose()
    }

    pub fn stop(&mut self, clock: Clock) -> Term {
        clock.map_or(Term::STOP, |tock| self.terms.make(Node::TimedStop(tock)))
    }

    pub(super) fn skip(&mut self, clock: Clock) -> Term {
        clock.map_or(Term::SKIP, |tock| self.terms.make(Node::TimedSkip(tock)))
    }

    pub(super) fn operator(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Term> {
        let clock = if self.untimed.contains(&expr.id) { None } else { self.tock(expr, env)? };
        let node = match expr.kind {
            Kind::Prefix(..) => return self.prefix(expr, clock, false, env),
            Kind::Offer(prefix) => return self.prefix(prefix, clock, true, env),
            Kind::If(condition, yes, no) => {
                let (yes, no) = (self.continuation(yes, env)?, self.continuation(no, env)?);
                return self.test(condition, yes, no, env);
            }
            Kind::Guard(condition, then) if matches!(condition.kind, Kind::Test(_)) => {
                let (yes, no) = (self.continuation(then, env)?, self.stop(clock));
                return self.test(condition, yes, no, env);
            }
            Kind::Guard(condition, then) => {
                return if self.bool(condition, env)? { self.process(then, env) } else { Ok(self.stop(clock)) };
            }
            Kind::Compose(op, left, right) => return self.compose(expr, op, (left, right), clock, env),
            Kind::Replicated(op, stmts, body) => return self.replicate(expr, op, stmts, body, clock, env),
            Kind::Actions(system) => return self.action_system(expr, system, clock, env),
            Kind::Hide(p, events) => match (self.process(p, env)?, self.events(events, env)?) {
                (p, EventSet::EMPTY) => return Ok(p),
                (p, events) => Node::Hide(Hiding::Members, events, p),
            },
            Kind::Project(p, events) => Node::Hide(Hiding::Others, self.events(events, env)?, self.process(p, env)?),
            Kind::Rename(p, mapping) => {
                let (p, pairs) = (self.process(p, env)?, self.event_pairs(mapping, env)?);
                return Ok(self.rename(p, pairs, expr.span));
            }
            _ => return mistyped(expr.span, "an expression"),
        };
        Ok(self.terms.make(node))
    }

    fn processes(&mut self, exprs: &[E<'a>], env: &Env<'a>) -> Eval<Vec<Term>> {
        exprs.iter().map(|expr| self.process(expr, env)).collect()
    }

    fn compose(
        &mut self,
        whole: E<'a>,
        op: &Op<'a>,
        (left, right): (E<'a>, E<'a>),
        clock: Clock,
        env: &Env<'a>,
    ) -> Eval<Term> {
        let time = self.terms.with(EventSet::EMPTY, clock);
        let node = match *op {
            Op::External => {
                let mut operands = self.processes(&chain(op, whole), env)?;
                // As in FDR. It shows when a STOP is passed across the edge of a section: an untimed one does not stop
                // time inside, and a timed one lends no `tock` outside.
                operands.retain(|&p| !self.is_builtin_stop(p));
                return Ok(self.choice(time, operands, clock));
            }
            Op::SyncExternal(events) => {
                Node::External(self.events_with(events, clock, env)?, self.processes(&[left, right], env)?.into())
            }
            Op::Internal => Node::Internal([self.continuation(left, env)?, self.continuation(right, env)?].into()),
            Op::Sequential => {
                let stages = chain(op, whole).into_iter().map(|p| self.continuation(p, env)).collect::<Eval<_>>()?;
                return Ok(self.in_turn(stages, clock));
            }
            Op::Delayed => Node::Sequence(self.process(left, env)?, self.after_delta(whole, 1, right, env)?.1),
            Op::Sliding => Node::Sliding(self.process(left, env)?, self.continuation(right, env)?),
            Op::Interrupt => Node::Interrupt(time, self.process(left, env)?, self.process(right, env)?),
            Op::SyncInterrupt(events) => Node::Interrupt(
                self.events_with(events, clock, env)?,
                self.process(left, env)?,
                self.process(right, env)?,
            ),
            Op::Timeout(units) | Op::Tireout(units) => {
                let tireout = matches!(op, Op::Tireout(_));
                let (tock, q) = self.after_delta(whole, 1 + u64::from(tireout), right, env)?;
                Node::Timeout { tock, units: self.duration(units, env)?, tireout, p: self.process(left, env)?, q }
            }
            Op::Throw(events) => {
                Node::Throw(self.events(events, env)?, self.process(left, env)?, self.continuation(right, env)?)
            }
            Op::Interleave => {
                let sides = self.processes(&chain(op, whole), env)?;
                return Ok(self.parallel(Meeting::Shared(time), sides, clock));
            }
            Op::Sharing(events) => {
                let (shared, sides) = (self.events_with(events, clock, env)?, self.processes(&[left, right], env)?);
                return Ok(self.parallel(Meeting::Shared(shared), sides, clock));
            }
            Op::Alphabets(a, b) => {
                let alphabets = [self.events_with(a, clock, env)?, self.events_with(b, clock, env)?];
                let sides = self.processes(&[left, right], env)?;
                return Ok(self.parallel(Meeting::Alphabets(alphabets.into()), sides, clock));
            }
            Op::Link(mapping) => {
                let (p, q, pairs) =
                    (self.process(left, env)?, self.process(right, env)?, self.event_pairs(mapping, env)?);
                return self.link(p, pairs, q, clock, whole.span);
            }
            Op::Prioritised => {
                let (high, low) = (self.process(left, env)?, self.continuation(right, env)?);
                return self.prefer(high, low, clock, left.span);
            }
            Op::Alphabet(_) => return mistyped(whole.span, "a binary operator"),
        };
        Ok(self.terms.make(node))
    }

    fn replicate(
        &mut self,
        whole: E<'a>,
        op: &Op<'a>,
        stmts: &[Stmt<'a>],
        body: E<'a>,
        clock: Clock,
        env: &Env<'a>,
    ) -> Eval<Term> {
        let (mut operands, mut envs) = (Vec::new(), Vec::new());
        self.each_binding(stmts, env, &mut |this, env| {
            operands.push(this.continuation(body, env)?);
            envs.extend(matches!(op, Op::Alphabet(_) | Op::Link(_)).then(|| env.clone()));
            Ok(())
        })?;
        let shared = match *op {
            Op::SyncExternal(events) | Op::Sharing(events) => self.events_with(events, clock, env)?,
            _ => self.terms.with(EventSet::EMPTY, clock),
        };
        Ok(match *op {
            Op::External | Op::SyncExternal(_) => match operands[..] {
                // These are still choices in FDR, so a binary `[]` does not drop them.
                [] if clock.is_none() => self.terms.make(Node::Offer(None, [].into())),
                [only] if self.is_builtin_stop(only) => self.terms.make(Node::External(shared, operands.into())),
                _ => self.choice(shared, operands, clock),
            },
            Op::Prioritised => match operands.split_last() {
                Some((&last, higher)) => {
                    higher.iter().try_rfold(last, |low, &high| self.prefer(high, low, clock, body.span))?
                }
                None => self.stop(clock),
            },
            Op::Internal | Op::Link(_) if operands.is_empty() => {
                let what = if let Op::Internal = op { "internal choice" } else { "link parallel" };
                return fault(whole.span, format!("this replicated {what} has no operand"));
            }
            Op::Internal => self.terms.make(Node::Internal(operands.into())),
            Op::Sequential => self.in_turn(operands, clock),
            Op::Link(mapping) => {
                let mut right = operands[operands.len() - 1];
                if operands.len() == 1 && self.script.termination == Termination::Signal {
                    right = self.parallel(Meeting::Shared(shared), vec![right], clock);
                }
                for (&left, env) in operands.iter().zip(&envs).rev().skip(1) {
                    let pairs = self.event_pairs(mapping, env)?;
                    right = self.link(left, pairs, right, clock, whole.span)?;
                }
                right
            }
            // FDR's Timed sections turn an empty parallel into STOP.
            _ if operands.is_empty() => clock.map_or(Term::SKIP, |_| self.stop(clock)),
            Op::Alphabet(alphabet) => {
                let alphabets = envs.iter().map(|env| self.events_with(alphabet, clock, env)).collect::<Eval<_>>()?;
                self.parallel(Meeting::Alphabets(alphabets), operands, clock)
            }
            _ => self.parallel(Meeting::Shared(shared), operands, clock),
        })
    }

    pub(super) fn is_builtin_stop(&self, term: Term) -> bool {
        matches!(self.terms.node(term), Node::Stop | Node::TimedStop(_))
    }

    pub(super) fn choice(&mut self, shared: EventSet, operands: Vec<Term>, clock: Clock) -> Term {
        match operands[..] {
            [] => self.stop(clock),
            [only] => only,
            _ => self.terms.make(Node::External(shared, operands.into())),
        }
    }

    fn in_turn(&mut self, stages: Vec<Term>, clock: Clock) -> Term {
        let joined = stages.into_iter().rev().reduce(|rest, first| self.terms.make(Node::Sequence(first, rest)));
        joined.unwrap_or_else(|| self.skip(clock))
    }

    /// Under signal termination a side ends alone, by a τ. It then waits for the others, and in a section lets time
    /// pass, which is just what SKIP does.
    fn parallel(&mut self, meeting: Meeting, mut sides: Vec<Term>, clock: Clock) -> Term {
        if self.script.termination == Termination::Signal {
            let finished = self.skip(clock);
            sides.iter_mut().for_each(|side| *side = self.terms.make(Node::Sequence(*side, finished)));
        }
        self.terms.make(Node::Parallel(meeting, sides.into()))
    }

    /// The side of a parallel, if `term` is what signal termination makes of one.
    pub fn signalling(&self, term: Term) -> Option<Term> {
        let Node::Sequence(side, then) = *self.terms.node(term) else { return None };
        let is_skip = matches!(self.terms.node(then), Node::Skip | Node::TimedSkip(_));
        (is_skip && self.script.termination == Termination::Signal).then_some(side)
    }

    /// Each linked pair is renamed to one fresh event, which is shared and hidden.
    fn link(&mut self, p: Term, mut pairs: Vec<(Event, Event)>, q: Term, clock: Clock, span: Span) -> Eval<Term> {
        pairs.sort_unstable();
        pairs.dedup();
        let links: Vec<_> = pairs.iter().map(|&(left, right)| self.link_event(left, right)).collect();
        let (lefts, rights): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let mut sides = Vec::new();
        for (side, mut events) in [(p, lefts), (q, rights)] {
            sides.push(self.rename(side, events.iter().copied().zip(links.iter().copied()).collect(), span));
            events.sort_unstable();
            if let Some(twice) = events.windows(2).find(|pair| pair[0] == pair[1]) {
                return fault(span, format!("`{}` is linked to more than one event", self.event_text(twice[0])));
            }
        }
        let links = self.terms.set(links);
        let shared = self.terms.with(links, clock);
        let joined = self.parallel(Meeting::Shared(shared), sides, clock);
        Ok(self.terms.make(Node::Hide(Hiding::Members, links, joined)))
    }

    fn rename(&mut self, p: Term, pairs: Vec<(Event, Event)>, span: Span) -> Term {
        if pairs.is_empty() {
            return p;
        }
        let renaming = self.terms.renaming(pairs, span);
        self.terms.make(Node::Rename(renaming, p))
    }

    /// Each pair is completed with every extension of its left side.
    fn event_pairs(&mut self, mapping: EventPairs<'a>, env: &Env<'a>) -> Eval<Vec<(Event, Event)>> {
        let mut found = Vec::new();
        self.each_binding(mapping.stmts, env, &mut |this, env| {
            for &(left, right) in mapping.pairs {
                let (from, to) = (this.eval(left, env)?, this.eval(right, env)?);
                match &from {
                    Value::Dot(start) if !start.complete => {
                        for (added, whole) in this.extensions(start, left.span)?.iter() {
                            let image = this.dot(to.clone(), added, right.span)?;
                            found.push((
                                this.as_event(&Value::Dot(whole.clone()), left.span)?,
                                this.as_event(&image, right.span)?,
                            ));
                        }
                    }
                    _ => found.push((this.as_event(&from, left.span)?, this.as_event(&to, right.span)?)),
                }
            }
            Ok(())
        })?;
        Ok(found)
    }

    fn duration(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<u64> {
        super::timed::duration(self.int(expr, env)?, expr.span)
    }

    /// The section's `tock`, and `then` after `times` its delta.
    fn after_delta(&mut self, whole: E<'a>, times: u64, then: E<'a>, env: &Env<'a>) -> Eval<(Event, Term)> {
        let Some(section) = self.names.section(whole) else { return mistyped(whole.span, "in a Timed section") };
        let (tock, delta) = (self.event(section.tock, env)?, section.delta.map_or(Ok(0), |d| self.duration(d, env))?);
        let then = self.continuation(then, env)?;
        Ok((tock, self.terms.delay(tock, times * delta, then)))
    }
}
