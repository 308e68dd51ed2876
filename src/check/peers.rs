//! Who was offering, and who was not, when a test was answered.

use super::explain::Explainer;
use super::product::Hop;
use super::report::Peer;
use crate::machine::Label;
use std::collections::{BTreeMap, BTreeSet};

impl Explainer<'_, '_> {
    /// Each by the number of its leaf. `None` unless the hop is a test whose peers are all leaves of their own.
    pub fn peers(&self, hop: &Hop) -> Option<Vec<Peer>> {
        let meaning = |&(leaf, at): &(u32, u32)| &self.machine.components[leaf as usize].leaf.uses[at as usize];
        let rule = self.machine.rules.get(hop.rule as usize)?;
        let question = rule.parts.iter().map(meaning).find(|it| it.via.is_empty())?.label.tested()?;
        // A premise of a test is about the rules by which its peers would perform the events.
        let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for &(group, offers) in &rule.premises {
            for offer in &self.machine.premises[group as usize] {
                let parts = offer.parts.iter().filter(|part| meaning(part).via.is_empty());
                let parts = parts.map(|part| (part.0 as usize, meaning(part).label));
                let (willing, unwilling): (Vec<_>, Vec<_>) =
                    parts.partition(|&(leaf, event)| self.can_perform(leaf, event, &hop.from));
                if offers == unwilling.is_empty() {
                    for (leaf, event) in if offers { willing } else { unwilling } {
                        found.entry((leaf, offers)).or_default().insert(event);
                    }
                }
            }
        }
        let asked: BTreeSet<_> = self.words.0.asked(question).iter().copied().map(Label::event).collect();
        let peer = |((component, offers), events): ((usize, bool), BTreeSet<Label>)| Peer {
            component,
            offers,
            is_all: events == asked,
            events: self.words.all(events),
        };
        Some(found.into_iter().map(peer).collect())
    }

    pub fn can_perform(&self, leaf: usize, event: Label, state: &[u64]) -> bool {
        let component = &self.machine.components[leaf];
        let row = component.leaf.lts.row(component.field.get::<0>(state) as u32);
        self.is_running(leaf, state) && row.iter().any(|edge| component.leaf.uses[edge.0 as usize].label == event)
    }
}
