//! What hiding does to a label.

use crate::eval::{Evaluator, EventSet, Hiding};
use crate::lts::{Event, Label, LabelKind};

impl Label {
    /// Under hiding, or `closed`: nothing outside can offer the event any more, so `ready` is the only answer.
    pub fn under(self, hiding: Hiding, set: EventSet, evaluator: &Evaluator) -> Option<Self> {
        let is_hidden = |event: Event| evaluator.terms.contains(set, event) != (hiding == Hiding::Others);
        let any_hidden = |question: Event| match evaluator.several(question) {
            Some(events) => evaluator.terms.members(events).iter().copied().any(is_hidden),
            None => is_hidden(question),
        };
        match self.parts() {
            Some((kind, event)) if any_hidden(event) => match kind {
                LabelKind::Event if hiding == Hiding::Tests => Some(self),
                LabelKind::NotReady => None,
                LabelKind::Event | LabelKind::Ready | LabelKind::Offer | LabelKind::NotOffer => Some(self.hidden()),
            },
            _ => Some(self),
        }
    }
}
