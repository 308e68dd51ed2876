//! `after(P, history)`: Schneider 1990, section 3.5, in discrete time.

use crate::collections::IndexSet;
use crate::eval::{Eval, Event, EventSet, Node, Term, fault};
use crate::lts::Label;
use crate::machine::context::Compiler;
use crate::source::Span;

impl Compiler<'_, '_> {
    /// Starts `whole`: an internal choice of the states in which `timed_priority(p)` can be after the history.
    pub fn after(
        &mut self,
        whole: Term,
        p: Term,
        tock: Event,
        history: &[(Event, EventSet)],
        span: Span,
    ) -> Eval<Term> {
        if !self.work.transforming.insert(whole) {
            return fault(span, "a process cannot come back to this `after` while its history is being followed");
        }
        let urgent = self.evaluator.terms.urgent(&[tock], p, span);
        let states = self.apart(|this| this.states_after(urgent, history, span))?;
        self.work.transforming.remove(&whole);
        let terms = &mut self.evaluator.terms;
        let without_priority = states.iter().flat_map(|&state| terms.node(state).running()).collect();
        Ok(terms.make(Node::Internal(without_priority)))
    }

    fn states_after(&mut self, p: Term, history: &[(Event, EventSet)], span: Span) -> Eval<IndexSet<Term>> {
        let first = self.start(p)?;
        let mut states = self.silently_from([first].into_iter().collect())?;
        for (done, &(event, refused)) in history.iter().enumerate() {
            let mut next = IndexSet::default();
            for state in states {
                let moves = self.moves(state)?;
                if !moves.iter().any(|m| self.is_in(refused, m.label)) {
                    next.extend(moves.iter().filter(|m| m.label == Label::event(event)).map(|m| m.target));
                }
            }
            if next.is_empty() {
                let place = done + 1;
                let event = self.evaluator.event_text(event);
                let refusing = if refused == EventSet::EMPTY { "" } else { " with that refusal" };
                return fault(
                    span,
                    format!("the process cannot have this history: step {place}, `{event}`{refusing}, is impossible"),
                );
            }
            states = self.silently_from(next)?;
        }
        Ok(states)
    }

    /// Adds all that τs and tests lead to.
    fn silently_from(&mut self, mut states: IndexSet<Term>) -> Eval<IndexSet<Term>> {
        let mut at = 0;
        while let Some(&state) = states.get_index(at) {
            states.extend(self.moves(state)?.iter().filter(|m| !m.label.is_visible()).map(|m| m.target));
            let counted = self.evaluator.budget.visit_adding(at, states.len(), &[&states]);
            counted.map_err(|limit| self.growing(limit, None, states.len()))?;
            at += 1;
        }
        Ok(states)
    }
}
