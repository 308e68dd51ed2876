//! What keeps time from passing in the last state of a counterexample: deadlines, and `urgent`.

use super::Explainer;
use crate::check::outcome::{Deadline, Urgency};
use crate::eval::{Event, Node, Ranking, Term};
use crate::lts::Label;
use crate::machine::{Premise, Rule};

impl Explainer<'_, '_> {
    pub fn expired_deadlines(&self, state: &[u64]) -> Vec<Deadline> {
        let source = self.evaluator.script.source;
        let mut found = Vec::new();
        for (leaf, term) in self.running_terms(state) {
            if let Node::Deadline { units: 0, until_end, span, .. } = *self.evaluator.terms.node(term) {
                let place = source.place(span);
                found.push(Deadline {
                    file: place.file.path.clone(),
                    line: place.line,
                    name: if until_end { "EndBy" } else { "StartBy" },
                    text: source.phrase(span),
                    can_terminate: self.can_perform(leaf, Label::TICK, state),
                });
            }
        }
        found.sort();
        found.dedup();
        found
    }

    /// Each `urgent` under which one of its events is possible.
    pub fn urgencies(&self, state: &[u64]) -> Vec<Urgency> {
        let terms = &self.evaluator.terms;
        let source = self.evaluator.script.source;
        let mut found = Vec::new();
        for &ranking in self.machine.rankings.iter().filter(|ranking| ranking.allows_tests) {
            let &[(tock, above)] = terms.ranks(ranking) else { continue };
            let mut events = self.outranking(ranking, tock, state);
            events.retain(|label| label.as_event().is_some_and(|event| terms.contains(above, event)));
            if !events.is_empty() {
                let span = terms.ranked_at(ranking);
                let events = self.printer.all(events);
                let place = source.place(span);
                found.push(Urgency { file: place.file.path.clone(), line: place.line, events });
            }
        }
        found.sort();
        found
    }

    /// The events that may be what holds `tock` back. A priority is a premise of a rule, or else part of a leaf.
    fn outranking(&self, ranking: Ranking, tock: Event, state: &[u64]) -> Vec<Label> {
        let mut events = Vec::new();
        for rule in self.machine.rules.iter().filter(|rule| rule.label == Label::event(tock)) {
            let forbidding = rule.premises.iter().filter(|premise| !premise.needs_enabled());
            let rivals = forbidding.flat_map(|premise| &self.machine.groups[premise.group()]);
            events.extend(rivals.filter(|rival| self.is_enabled(rival, state)).map(|rival| rival.label));
        }
        for (leaf, term) in self.running_terms(state) {
            if matches!(*self.evaluator.terms.node(term), Node::Priority(own, _) if own == ranking) {
                let labels = self.machine.components[leaf].leaf.actions.iter().map(|action| action.label);
                events.extend(labels.filter(|&label| self.can_perform(leaf, label, state)));
            }
        }
        events
    }

    fn is_enabled(&self, rule: &Rule, state: &[u64]) -> bool {
        let holds = |premise: &Premise| {
            let group = &self.machine.groups[premise.group()];
            group.iter().any(|other| self.is_enabled(other, state)) == premise.needs_enabled()
        };
        rule.parts.iter().all(|&part| self.machine.can_do(part, state)) && rule.premises.iter().all(holds)
    }

    /// Every operator that is running, with its leaf.
    fn running_terms(&self, state: &[u64]) -> Vec<(usize, Term)> {
        let leaves = (0..self.machine.components.len()).filter(|&leaf| self.is_running(leaf, state));
        let mut found: Vec<_> = leaves.filter_map(|leaf| Some((leaf, self.term(leaf, state)?))).collect();
        let mut at = 0;
        while let Some(&(leaf, term)) = found.get(at) {
            found.extend(self.evaluator.terms.node(term).running().map(|operand| (leaf, operand)));
            at += 1;
        }
        found
    }
}
