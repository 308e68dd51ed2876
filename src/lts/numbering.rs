//! Numbers for packed states, as the states of a graph need.

use super::table::{BATCH, Buckets, Probe, Table, hash};
use crate::limits::{Budget, Growing, Limit};

/// An entry of the index has a state's number in these bits, and the top half of its hash in the others.
const NUMBER: u64 = u32::MAX as u64;

/// Packed states of one width, numbered in the order in which they were added.
pub struct NumberedStates {
    width: usize,
    count: u32,
    words: Vec<u64>,
    index: Table,
}

/// What the index goes by. The table takes its marks from the lower half, so that must come from the upper too.
#[inline(always)]
fn hash_of_entry(entry: u64) -> u64 {
    let top = entry & !NUMBER;
    top | top >> 16 & NUMBER
}

#[inline(always)]
fn hash_of_state(state: &[u64]) -> u64 {
    hash_of_entry(hash(state[0], &state[1..]))
}

/// Looks for `state` among `words`, which are those of all the states so far.
#[inline(always)]
fn find(index: &Buckets<1>, words: &[u64], state: &[u64], hash: u64) -> Probe {
    index.find(hash, |entry| {
        let start = (entry[0] & NUMBER) as usize * state.len();
        entry[0] ^ hash <= NUMBER && words[start..][..state.len()].iter().zip(state).all(|(a, b)| a == b)
    })
}

impl NumberedStates {
    /// With `first` as state 0.
    pub fn new(first: &[u64], budget: &Budget) -> Result<Self, Limit> {
        let mut states = Self { width: first.len(), count: 0, words: Vec::new(), index: Table::new(1, 0) };
        states.insert(first, budget)?;
        Ok(states)
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    pub fn get(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }

    pub fn number(&mut self, state: &[u64]) -> Option<u32> {
        let mut index = self.index.open::<1>();
        match find(&index, &self.words, state, hash_of_state(state)) {
            Probe::Found(slot) => Some(*index.first_word(slot) as u32),
            Probe::Vacant(_) => None,
        }
    }

    /// The state's number. A new state has the number that `count` gave before.
    pub fn insert(&mut self, state: &[u64], budget: &Budget) -> Result<u32, Limit> {
        let mut number = 0;
        self.insert_all(state, budget, |found| number = found)?;
        Ok(number)
    }

    /// Calls `numbered` with the number of each state in turn. It is faster than to insert them one by one.
    #[inline]
    pub fn insert_all(&mut self, states: &[u64], budget: &Budget, mut numbered: impl FnMut(u32)) -> Result<(), Limit> {
        let mut hashes = [0; BATCH];
        for batch in states.chunks(BATCH * self.width) {
            self.index.reserve::<1>(|entry| hash_of_entry(entry[0]), budget)?;
            let mut index = self.index.open::<1>();
            let batch = batch.chunks_exact(self.width);
            index.prefetch(batch.clone().zip(&mut hashes).map(|(state, hash)| {
                *hash = hash_of_state(state);
                *hash
            }));
            for (state, &hash) in batch.zip(&hashes) {
                match find(&index, &self.words, state, hash) {
                    Probe::Found(slot) => numbered(*index.first_word(slot) as u32),
                    Probe::Vacant(bucket) => {
                        index.put(bucket, &[hash & !NUMBER | u64::from(self.count)], hash);
                        self.words.extend_from_slice(state);
                        numbered(self.count);
                        self.count = self.count.checked_add(1).ok_or(Limit::Memory)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The index asks for its own memory.
impl Growing for NumberedStates {
    fn next_step(&self) -> usize {
        self.words.next_step()
    }
}

#[cfg(test)]
mod tests {
    use super::NumberedStates;
    use crate::collections::IndexSet;
    use crate::limits::Budget;
    use crate::property::for_all;
    use proptest::collection::vec;
    use proptest::prelude::*;

    #[test]
    fn states_are_numbered_in_the_order_in_which_they_first_came() {
        let budget = Budget::new(Default::default());
        for_all(6, vec(vec([0..3u64, 0..20_000], 0..200), 0..300), |batches| {
            let mut states = NumberedStates::new(&[0, 0], &budget).unwrap();
            let mut model = IndexSet::from_iter([[0, 0]]);
            for batch in batches {
                for state in &batch {
                    prop_assert_eq!(states.number(state), model.get_index_of(state).map(|at| at as u32));
                }
                let mut numbers = Vec::new();
                states.insert_all(batch.as_flattened(), &budget, |number| numbers.push(number)).unwrap();
                for (state, number) in batch.into_iter().zip(numbers) {
                    prop_assert_eq!(number as usize, model.insert_full(state).0);
                    prop_assert_eq!(states.get(number), state);
                }
                prop_assert_eq!(states.count(), model.len());
            }
            Ok(())
        });
    }
}
