//! A machine as the source of an explicit graph.

use super::{Machine, Successors};
use crate::lts::{Generator, Label};

/// Gives a machine's transitions, each with the label that its rule has been given.
pub struct Relabelled<'m> {
    machine: &'m Machine,
    /// By rule.
    labels: Vec<Label>,
    next: Successors,
}

impl Machine {
    /// For `LazyLts::new`.
    pub fn relabelled(&self, relabel: impl FnMut(Label) -> Label) -> Relabelled<'_> {
        let labels = self.rules.iter().map(|rule| rule.label).map(relabel).collect();
        Relabelled { machine: self, labels, next: Successors::default() }
    }

    /// Every leaf starts in its state 0.
    pub fn first_state(&self) -> Vec<u64> {
        vec![0; self.words()]
    }

    /// For where speed does not matter.
    pub fn successors_of(&self, state: &[u64]) -> Successors {
        let mut next = Successors::default();
        self.successors::<0>(state, &mut next);
        next
    }
}

impl Generator for Relabelled<'_> {
    fn first(&self) -> Vec<u64> {
        self.machine.first_state()
    }

    fn add_successors(&mut self, state: &[u64], labels: &mut Vec<Label>, targets: &mut Vec<u64>) {
        match state.len() {
            1 => self.machine.successors::<1>(state, &mut self.next),
            2 => self.machine.successors::<2>(state, &mut self.next),
            _ => self.machine.successors::<0>(state, &mut self.next),
        }
        labels.extend(self.next.rules().iter().map(|&rule| self.labels[rule as usize]));
        targets.extend_from_slice(self.next.states());
    }
}
