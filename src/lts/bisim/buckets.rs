//! An index of states, built by counting.

use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts};

/// States, filed under numbers.
pub struct Buckets {
    starts: Vec<u32>,
    states: Vec<u32>,
}

impl Buckets {
    /// `pairs` gives each number with a state, and is gone through twice.
    pub fn new<I: Iterator<Item = (u32, u32)>>(
        numbers: usize,
        pairs: impl Fn() -> I,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        budget.claim(4 * numbers)?;
        let mut starts = vec![0; numbers + 1];
        pairs().for_each(|(number, _)| starts[number as usize] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        budget.claim(4 * starts[numbers] as usize)?;
        let mut states = vec![0; starts[numbers] as usize];
        pairs().for_each(|(number, state)| {
            starts[number as usize] -= 1;
            states[starts[number as usize] as usize] = state;
        });
        Ok(Self { starts, states })
    }

    /// For each state, those that have a transition to it with a wanted label.
    pub fn sources(lts: &Lts, wanted: impl Fn(Label) -> bool, budget: &Budget) -> Result<Self, Limit> {
        Self::new(lts.states(), || lts.all().filter(|edge| wanted(edge.1)).map(|(from, _, to)| (to, from)), budget)
    }

    pub fn get(&self, number: u32) -> &[u32] {
        &self.states[self.starts[number as usize] as usize..self.starts[number as usize + 1] as usize]
    }
}
