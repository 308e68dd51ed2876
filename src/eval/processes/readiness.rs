//! Readiness tests and prioritised choice, as terms.

use super::operators::Clock;
use crate::eval::values::value::Value;
use crate::eval::{Eval, Evaluator, Event, EventSet, Node, Term, fault};
use crate::source::Span;
use crate::syntax::{Quantifier, Test};
use rustc_hash::FxHashSet;

impl<'a> Evaluator<'a> {
    /// The test at the node `site`, which asks about `events`.
    pub(in crate::eval) fn test(
        &mut self,
        site: u32,
        test: Test,
        events: EventSet,
        clock: Clock,
        (yes, no): (Term, Term),
    ) -> Eval<Term> {
        let (yes, no) = if test.ready { (yes, no) } else { (no, yes) };
        self.refuse_test_of_tock(events, clock, test.subject.span)?;
        Ok(match test.quantifier {
            Some(quantifier) => self.test_each(site, quantifier, events, yes, no),
            None => self.test_at_once(events, yes, no),
        })
    }

    fn refuse_test_of_tock(&mut self, events: EventSet, clock: Clock, span: Span) -> Eval<()> {
        match clock.or(self.top_tock().ok().flatten()) {
            Some(tock) if self.terms.contains(events, tock) => fault(span, "`tock` cannot be tested"),
            _ => Ok(()),
        }
    }

    /// `if ready A then yes else no`. The empty set is never ready.
    fn test_at_once(&mut self, events: EventSet, yes: Term, no: Term) -> Term {
        let node = match self.question(events) {
            Some(question) => Node::Test(question, yes, no),
            None => Node::Internal([no].into()),
        };
        self.terms.make(node)
    }

    /// Tests the events in an order chosen internally, until an answer decides.
    fn test_each(&mut self, site: u32, quantifier: Quantifier, events: EventSet, yes: Term, no: Term) -> Term {
        let events = self.terms.members(events).clone();
        if events.is_empty() {
            return if quantifier == Quantifier::Any { no } else { yes };
        }
        let key = events.iter().map(|event| Value::Int(event.0.into())).chain([yes, no].map(Value::process));
        self.recursive(site, key.collect(), move |this, _| {
            let first = |&event: &Event| {
                let others = this.terms.set(events.iter().copied().filter(|&other| other != event).collect());
                let rest = this.test_each(site, quantifier, others, yes, no);
                this.terms.make(if quantifier == Quantifier::Any {
                    Node::Test(event, yes, rest)
                } else {
                    Node::Test(event, rest, no)
                })
            };
            let options = events.iter().map(first).collect();
            Ok(this.terms.make(Node::Internal(options)))
        })
    }

    /// `high [<] low` is `high [] notReady A & low`, where `high` offers `A`.
    pub(in crate::eval) fn prefer(&mut self, high: Term, low: Term, clock: Clock, span: Span) -> Eval<Term> {
        let mut pending = vec![high];
        let mut offered = Vec::new();
        let mut entered = FxHashSet::default();
        // The resolver has seen to it that `high` is a choice of prefixes, or calls some.
        while let Some(term) = pending.pop() {
            match self.terms.node(term) {
                &Node::Call(id) if entered.insert(id) => {
                    self.step(span)?;
                    pending.push(self.unfold(id)?);
                }
                Node::Prefix(offer) => pending.push(*offer),
                Node::Offer(_, branches) => {
                    let written = branches.iter().filter(|&&(_, next)| !self.is_later_wait(next));
                    offered.extend(written.map(|&(event, _)| event));
                }
                node => pending.extend(node.running()),
            }
        }
        let offered = self.terms.set(offered);
        let stop = self.stop(clock);
        self.refuse_test_of_tock(offered, clock, span)?;
        let mut operands = vec![high, self.test_at_once(offered, stop, low)];
        operands.retain(|&p| !self.is_builtin_stop(p));
        let time = self.terms.time(clock);
        Ok(self.choice(time, &operands, clock))
    }
}
