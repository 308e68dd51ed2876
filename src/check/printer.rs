//! Labels in the script's own terms.

use crate::check::outcome;
use crate::eval::Evaluator;
use crate::lts::{Label, LabelKind};
use std::cmp::Ordering;

/// Turns labels into text.
pub struct LabelPrinter<'w, 'a>(pub &'w Evaluator<'a>);

impl LabelPrinter<'_, '_> {
    pub fn label(&self, label: Label) -> outcome::Label {
        let Some((kind, event)) = label.parts() else {
            return if label == Label::TICK { outcome::Label::Tick } else { outcome::Label::Tau };
        };
        let text = self.0.event_text(event);
        match kind {
            LabelKind::Event => outcome::Label::Event(text),
            LabelKind::Ready => outcome::Label::Ready(text),
            LabelKind::NotReady => outcome::Label::NotReady(text),
            LabelKind::Offer => outcome::Label::Offer(text),
            LabelKind::NotOffer => outcome::Label::NotOffer(text),
        }
    }

    /// Events in the order of their declarations, and then ✓.
    pub fn order(&self, a: Label, b: Label) -> Ordering {
        match (a.parts(), b.parts()) {
            (Some(x), Some(y)) => self.0.event_order(x.1, y.1).then(a.cmp(&b)),
            (x, y) => (x.is_none(), a).cmp(&(y.is_none(), b)),
        }
    }

    /// In order, without repeats.
    pub fn all(&self, labels: impl IntoIterator<Item = Label>) -> Vec<outcome::Label> {
        let mut labels: Vec<_> = labels.into_iter().collect();
        labels.sort_by(|&a, &b| self.order(a, b));
        labels.dedup();
        labels.into_iter().map(|label| self.label(label)).collect()
    }
}
