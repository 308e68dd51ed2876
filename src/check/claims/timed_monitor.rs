//! Claims about timed traces that need more memory than a counter. A tag is the number of what is remembered.

use crate::check::explain::labels::Words;
use crate::check::outcome::Ending;
use crate::check::search::product::{Cycles, IGNORED, Observer, Seen, Sight, Supplied};
use crate::collections::IndexSet;
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::Hash;

/// An event, or a tock from a state that offers only these. They are sorted.
#[derive(Clone, Copy)]
pub enum TimedStep<'s> {
    Event(Label),
    Tock(&'s [Label]),
}

/// A deterministic automaton that reads timed traces.
pub trait Monitor: Sync {
    type Memory: Clone + Hash + Eq + Sync;

    fn first(&self) -> Self::Memory;

    /// `None` if the step is a fault.
    fn after(&mut self, memory: &Self::Memory, step: TimedStep, budget: &Budget)
    -> Result<Option<Self::Memory>, Limit>;

    /// Explains a fault that `after` found.
    fn ending(&self, memory: &Self::Memory, step: TimedStep, words: &Words) -> Ending;
}

/// A tag and a label, and for a tock all that was on offer.
type Key = SmallVec<[u32; 8]>;

/// Builds a monitor's states as the search asks for them.
pub struct Monitored<M: Monitor> {
    pub monitor: M,
    tock: Option<Label>,
    memories: IndexSet<M::Memory>,
    steps: FxHashMap<Key, Option<u32>>,
}

impl<M: Monitor> Monitored<M> {
    pub fn new(monitor: M, tock: Option<Label>) -> Self {
        Self { memories: [monitor.first()].into_iter().collect(), monitor, tock, steps: FxHashMap::default() }
    }

    fn step<'s>(&self, label: Label, initials: &'s [Label]) -> TimedStep<'s> {
        if Some(label) == self.tock { TimedStep::Tock(initials) } else { TimedStep::Event(label) }
    }

    fn key(&self, tag: u32, label: Label, initials: &[Label]) -> Key {
        let mut key = Key::from_slice(&[tag, label.bits()]);
        if Some(label) == self.tock {
            key.extend(initials.iter().map(|label| label.bits()));
        }
        key
    }
}

impl<M: Monitor> Observer for Monitored<M> {
    fn tag_bits(&self) -> u32 {
        u32::BITS
    }

    fn watch(&self, tag: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        let (initials, mut tags) = (sight.initials(labels), SmallVec::<[u64; 16]>::new());
        let mut least_fault = None;
        for &label in labels {
            if !label.is_visible() {
                tags.push(tag);
                continue;
            }
            match self.steps.get(&self.key(tag as u32, label, initials)) {
                None => {
                    return Seen::Needs([tag as u32].into_iter().chain(initials.iter().map(|it| it.bits())).collect());
                }
                Some(None) => least_fault = Some(least_fault.map_or(label, |least| label.min(least))),
                Some(&Some(after)) => tags.push(if label == Label::TICK { IGNORED } else { after.into() }),
            }
        }
        if least_fault.is_some() {
            return Seen::Wrong(least_fault);
        }
        sight.tags.extend(tags);
        Seen::Fine
    }

    fn supply(&mut self, need: &[u32], budget: &Budget) -> Result<Supplied, Limit> {
        let (tag, initials) = (need[0], need[1..].iter().copied().map(Label::from_bits).collect::<Vec<_>>());
        for &label in &initials {
            let (key, step) = (self.key(tag, label, &initials), self.step(label, &initials));
            if !self.steps.contains_key(&key) {
                budget.visit_adding(self.steps.len(), self.memories.len(), &[&self.steps, &self.memories])?;
                let after = self.monitor.after(&self.memories[tag as usize], step, budget)?;
                self.steps.insert(key, after.map(|memory| self.memories.insert_full(memory).0 as u32));
            }
        }
        Ok(Supplied::AsAsked)
    }

    fn cycles(&self) -> Cycles {
        Cycles::None
    }

    fn ending(&self, tag: u64, labels: &[Label], step: Option<Label>, words: &Words) -> Ending {
        let (mut sight, label) = (Sight::default(), step.expect("a monitor finds fault with steps only"));
        self.monitor.ending(&self.memories[tag as usize], self.step(label, sight.initials(labels)), words)
    }
}
