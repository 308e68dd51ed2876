//! `CHAOS(A)` chooses internally any subset of `A`, and offers it. It is built with as few states as behave the same.
//!
//! A run that uses a subset can use just the one event of it that the run goes on to perform: offering less only
//! refuses more. That fails for an event whose mere offer has an effect, since it is tested or it outranks another.
//! So every subset of those *noticed* events is offered, each with at most one of the rest.

use crate::collections::IndexSet;
use crate::eval::{Eval, Event, EventSet, Halt, Node, Term};
use crate::limits::Limit;
use crate::machine::context::{Compiler, Equivalence};
use rustc_hash::FxHashSet;

/// Each choice is a state of the process.
const MOST_CHOICES: usize = 1 << 18;

impl Compiler<'_, '_> {
    /// `again` is the `CHAOS(events)` that is being started.
    pub fn chaos(&mut self, again: Term, events: EventSet) -> Eval<Term> {
        let members = self.evaluator.terms.members(events).clone();
        if self.rely_on(Equivalence::Failures) == Equivalence::Failures {
            // `(?e : A -> CHAOS(A)) [> STOP` has the same traces, failures and divergences, in two states.
            let all = self.offering(members.iter(), again);
            return Ok(self.evaluator.terms.make(Node::Sliding(all, Term::STOP)));
        }
        self.work.has_chaos = true;
        let is_noticed = |event: &Event| {
            self.mode.observed || self.known.tested.contains(event) || self.known.ranked.contains(event)
        };
        let (noticed, others): (Vec<Event>, Vec<Event>) = members.iter().copied().partition(is_noticed);
        let subsets = 2usize.saturating_pow(noticed.len() as u32);
        if subsets > 1 && subsets.saturating_mul(others.len() + 1) > MOST_CHOICES {
            return Err(self.too_chaotic(noticed.len()));
        }
        let mut choices = Vec::new();
        for subset in 0..subsets {
            let chosen = noticed.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1).map(|(_, event)| event);
            choices.push(self.offering(chosen.clone(), again));
            for other in &others {
                self.evaluator.step(self.span)?;
                choices.push(self.offering(chosen.clone().chain([other]), again));
            }
        }
        Ok(self.evaluator.terms.make(Node::Internal(choices.into())))
    }

    fn offering<'e>(&mut self, events: impl Iterator<Item = &'e Event>, then: Term) -> Term {
        let branches: Vec<_> = events.map(|&event| (event, then)).collect();
        if branches.is_empty() { Term::STOP } else { self.evaluator.terms.make(Node::Offer(None, branches.into())) }
    }

    fn too_chaotic(&self, noticed: usize) -> Box<Halt> {
        let doing = format!("a `CHAOS` here was still choosing among the subsets of {noticed} events");
        let mut halt = Halt::at_limit(Limit::Memory, self.span, &doing);
        halt.diagnostic.hint = Some(
            "a test or a priority can tell those subsets apart: give `CHAOS` fewer events, or write out the choice"
                .into(),
        );
        halt
    }

    /// The events by which a `CHAOS` that was met could hold back another event, under a priority that stands round it.
    pub fn ranked_events(&self, tested: &FxHashSet<Event>) -> FxHashSet<Event> {
        let mut ranked = FxHashSet::default();
        if !self.work.has_chaos {
            return ranked;
        }
        let terms = &self.evaluator.terms;
        for (&ranking, operands) in &self.work.priorities {
            let ranks = terms.ranks(ranking);
            let levels: FxHashSet<EventSet> = ranks.iter().map(|rank| rank.1).collect();
            let mut high: FxHashSet<Event> =
                levels.iter().flat_map(|&set| terms.members(set).iter().copied()).collect();
            // Any event might be hidden, and as a τ withdraw an offer that a test then misses.
            let is_tested = ranks.iter().any(|rank| tested.contains(&rank.0));
            if high.is_empty() && !is_tested {
                continue;
            }
            self.add_old_names(&mut high);
            for events in self.chaos_within(operands) {
                ranked.extend(terms.members(events).iter().filter(|event| is_tested || high.contains(event)));
            }
        }
        ranked
    }

    /// Adds every event that the renamings can turn into one of `events`.
    fn add_old_names(&self, events: &mut FxHashSet<Event>) {
        let mut known = 0;
        while known < events.len() {
            known = events.len();
            for &(old, new) in self.work.renamings.iter().flat_map(|&renaming| self.evaluator.terms.pairs(renaming).0) {
                if events.contains(&new) {
                    events.insert(old);
                }
            }
        }
    }

    /// The set of each `CHAOS` that `roots` can come to run. A call that was never unfolded never started.
    fn chaos_within(&self, roots: &[Term]) -> Vec<EventSet> {
        let mut seen: IndexSet<Term> = roots.iter().copied().collect();
        let mut found = Vec::new();
        let mut at = 0;
        while let Some(&term) = seen.get_index(at) {
            let node = self.evaluator.terms.node(term);
            seen.extend(node.running().chain(node.waiting()));
            if let Node::Chaos(events) = *node {
                found.push(events);
            } else if let Node::Call(id) = *node {
                seen.extend(self.evaluator.unfolded(id));
            }
            at += 1;
        }
        found
    }
}
