//! Who was offering, and who was not, when a test was answered.
//!
//! A peer that can never offer the event has no rule for it, and so is not named. Nor is one inside a compression.

use super::Explainer;
use crate::check::outcome::Peer;
use crate::check::search::Transition;
use crate::eval::{Node, Term};
use crate::lts::Label;
use crate::machine::Part;
use std::collections::{BTreeMap, BTreeSet};

impl Explainer<'_, '_> {
    /// Each by the number of its leaf. `None` unless the transition is a test whose peers are all leaves of their own.
    pub fn peers(&self, transition: &Transition) -> Option<Vec<Peer>> {
        let action = |part: &Part| self.machine.action(*part);
        let rule = self.machine.rules.get(transition.rule as usize)?;
        let question = rule.parts.iter().map(action).find(|it| it.via.is_empty())?.label.tested()?;
        // A premise of a test is about the rules by which its peers would perform the events.
        let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for premise in &rule.premises {
            let offers = premise.needs_enabled();
            for offer in &self.machine.groups[premise.group()] {
                let parts = offer.parts.iter().filter(|part| action(part).via.is_empty());
                let parts = parts.map(|part| (part.component.index(), action(part).label));
                let (willing, unwilling): (Vec<_>, Vec<_>) =
                    parts.partition(|&(leaf, event)| self.can_perform(leaf, event, &transition.from));
                if offers == unwilling.is_empty() {
                    for (leaf, event) in if offers { willing } else { unwilling } {
                        found.entry((leaf, offers)).or_default().insert(event);
                    }
                }
            }
        }
        let asked: BTreeSet<_> = self.evaluator.asked(question).iter().copied().map(Label::event).collect();
        let peer = |((component, offers), events): ((usize, bool), BTreeSet<Label>)| Peer {
            component,
            offers,
            is_all: events == asked,
            is_about_to: !offers && self.is_about_to_offer(component, &events, &transition.from),
            events: self.printer.all(events),
        };
        Some(found.into_iter().map(peer).collect())
    }

    pub fn can_perform(&self, leaf: usize, event: Label, state: &[u64]) -> bool {
        self.is_running(leaf, state) && self.edges(leaf, self.own_state(leaf, state)).any(|(label, _)| label == event)
    }

    fn is_about_to_offer(&self, leaf: usize, events: &BTreeSet<Label>, state: &[u64]) -> bool {
        let own = self.own_state(leaf, state);
        let terms = &self.machine.components[leaf].leaf.terms;
        let pausing = |state: u32| terms.get(state as usize).map_or(0, |&term| self.pausing_prefixes(term));
        // Any other τ, such as that of `|~|`, leaves no fewer prefixes that have still to take theirs.
        let mut after_pause =
            self.edges(leaf, own).filter(|&(label, next)| label == Label::TAU && pausing(next) < pausing(own));
        self.is_running(leaf, state)
            && after_pause.any(|(_, next)| self.edges(leaf, next).any(|(label, _)| events.contains(&label)))
    }

    /// How many prefixes of a state have not yet taken their τ.
    fn pausing_prefixes(&self, state: Term) -> usize {
        let mut count = 0;
        let mut pending = vec![state];
        while let Some(term) = pending.pop() {
            let node = self.evaluator.terms.node(term);
            count += usize::from(matches!(node, Node::Prefix(_)));
            pending.extend(node.running());
        }
        count
    }

    fn own_state(&self, leaf: usize, state: &[u64]) -> u32 {
        self.machine.components[leaf].state_in(state)
    }

    fn edges(&self, leaf: usize, own_state: u32) -> impl Iterator<Item = (Label, u32)> {
        let leaf = &self.machine.components[leaf].leaf;
        leaf.lts.row(own_state).map(|edge| (leaf.actions[edge.0].label, edge.1))
    }
}
