//! The machine that a graph is explored from, and the states that have been found.

use crate::lts::{Label, StateSet};
use crate::machine::reduce::symmetry::Twins;
use crate::machine::{Machine, Successors};

pub struct Source<'m> {
    pub machine: &'m Machine,
    /// By rule.
    pub labels: Vec<Label>,
    pub twins: Twins,
    pub states: StateSet,
    pub successors: Successors,
    /// The transitions of a batch of states, and for each state how many it has.
    pub targets: Vec<u64>,
    pub rules: Vec<u32>,
    pub lengths: Vec<(u32, usize)>,
    pub row: Vec<(Label, u32)>,
    pub explored: usize,
}

impl Source<'_> {
    /// Puts the transitions of a state in `next`.
    #[inline]
    pub fn follow(&self, state: u32, next: &mut Successors) {
        match self.states.get(state) {
            from @ [_] => self.machine.successors::<1>(from, next),
            from @ [_, _] => self.machine.successors::<2>(from, next),
            from => self.machine.successors::<0>(from, next),
        }
        if !self.twins.is_empty() {
            next.retain::<0>(|_, target| {
                self.twins.sort(target);
                true
            });
        }
    }
}
