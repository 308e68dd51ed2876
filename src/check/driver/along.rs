//! An observer that follows one trace only, to find again in a process the fault of a smaller one that stood in for it.

use crate::check::explain::labels::Words;
use crate::check::outcome::Ending;
use crate::check::search::product::{Cycles, IGNORED, Observer, Seen, Sight, Supplied};
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::Preserved;

/// The tag is that of `inner`, and below it how much of the trace has been done.
pub struct Along<'o> {
    inner: &'o mut dyn Observer,
    trace: Vec<Label>,
    shift: u32,
}

impl<'o> Along<'o> {
    /// `None` if the tags would not fit in a word.
    pub fn new(inner: &'o mut dyn Observer, trace: Vec<Label>) -> Option<Self> {
        let shift = usize::BITS - trace.len().leading_zeros();
        (shift + inner.tag_bits() < u64::BITS).then_some(Self { inner, trace, shift })
    }
}

impl Observer for Along<'_> {
    fn tag_bits(&self) -> u32 {
        self.inner.tag_bits() + self.shift
    }

    fn watch(&self, tag: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        let (own, done) = (tag >> self.shift, self.nearness(tag));
        let seen = self.inner.watch(own, labels, sight);
        sight.tags.resize(labels.len(), own);
        for (after, label) in sight.tags.iter_mut().zip(labels) {
            if *after == IGNORED || label.is_visible() && self.trace.get(done as usize) != Some(label) {
                *after = IGNORED;
            } else {
                *after = *after << self.shift | (done + u64::from(label.is_visible()));
            }
        }
        seen
    }

    fn supply(&mut self, need: &[u32], budget: &Budget) -> Result<Supplied, Limit> {
        self.inner.supply(need, budget)
    }

    fn cycles(&self) -> Cycles {
        self.inner.cycles()
    }

    fn needs(&self) -> Option<Preserved> {
        self.inner.needs()
    }

    fn minds_cycles(&self, tag: u64) -> bool {
        self.inner.minds_cycles(tag >> self.shift)
    }

    fn nearness(&self, tag: u64) -> u64 {
        tag & ((1 << self.shift) - 1)
    }

    fn ending(&self, tag: u64, labels: &[Label], step: Option<Label>, words: &Words) -> Ending {
        self.inner.ending(tag >> self.shift, labels, step, words)
    }
}
