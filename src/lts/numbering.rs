//! Packed states, hashed and numbered.

use crate::limits::Growing;

const FREE: u64 = u64::MAX;
const NUMBER: u64 = u32::MAX as u64;

/// The hash of a state's first word and its others. Its top bits are the best.
#[inline(always)]
pub fn hash(first: u64, others: &[u64]) -> u64 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    others.iter().fold(mix(0, &first), mix).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// States are numbered in the order in which they were added. The table is by linear probing, since a library's cannot
/// be asked to fetch ahead.
pub struct StateSet {
    width: usize,
    count: u32,
    words: Vec<u64>,
    /// The top half of a state's hash, and its number.
    slots: Vec<u64>,
}

impl Growing for StateSet {
    fn next_step(&self) -> usize {
        // The slots are doubled when five eighths are taken.
        let is_nearly_full = self.count() * 16 > self.slots.len() * 9;
        self.words.next_step() + if is_nearly_full { 2 * size_of_val(&self.slots[..]) } else { 0 }
    }
}

impl StateSet {
    pub fn new(width: usize) -> Self {
        Self { width, count: 0, words: Vec::new(), slots: vec![FREE; 16] }
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    pub fn get(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }

    /// Those of every state, in order.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn clear(&mut self) {
        self.count = 0;
        self.words.clear();
        self.slots.fill(FREE);
    }

    #[inline]
    pub fn number(&self, state: &[u64]) -> Option<u32> {
        let slot = self.slots[self.find(state, hash(state[0], &state[1..]))];
        (slot != FREE).then_some(slot as u32)
    }

    /// Where to start looking, given a hash or a slot.
    fn home(&self, hash: u64) -> usize {
        ((hash & !NUMBER) >> (self.slots.len() as u64 - 1).leading_zeros()) as usize
    }

    fn after(&self, at: usize) -> usize {
        (at + 1) & (self.slots.len() - 1)
    }

    /// The slot of a state, or the free one where it would go.
    #[inline]
    fn find(&self, state: &[u64], hash: u64) -> usize {
        let is_state = |slot: u64| self.get(slot as u32).iter().zip(state).all(|(a, b)| a == b);
        let mut at = self.home(hash);
        while self.slots[at] != FREE && !(self.slots[at] ^ hash <= NUMBER && is_state(self.slots[at])) {
            at = self.after(at);
        }
        at
    }

    fn put(&mut self, slot: u64) {
        let mut at = self.home(slot);
        while self.slots[at] != FREE {
            at = self.after(at);
        }
        self.slots[at] = slot;
    }

    /// Reads where these states would be, so that the cache misses of inserting them overlap.
    pub fn approach(&self, states: &[u64]) {
        let slots = states.chunks_exact(self.width).map(|state| self.slots[self.home(hash(state[0], &state[1..]))]);
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    /// The state's number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, state: &[u64]) -> (u32, bool) {
        let hash = hash(state[0], &state[1..]);
        let at = self.find(state, hash);
        if self.slots[at] != FREE {
            return (self.slots[at] as u32, false);
        }
        self.slots[at] = hash & !NUMBER | u64::from(self.count);
        self.words.extend_from_slice(state);
        self.count += 1;
        if self.count() * 8 > self.slots.len() * 5 {
            let larger = vec![FREE; 2 * self.slots.len()];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|&slot| slot != FREE).for_each(|slot| self.put(slot));
        }
        (self.count - 1, true)
    }

    /// Takes out the state that was added last.
    pub fn pop(&mut self) {
        let last = self.get(self.count - 1);
        let mut at = self.find(last, hash(last[0], &last[1..]));
        self.slots[at] = FREE;
        self.count -= 1;
        self.words.truncate(self.count() * self.width);
        // Those that follow may have been pushed past it.
        loop {
            at = self.after(at);
            match std::mem::replace(&mut self.slots[at], FREE) {
                FREE => return,
                slot => self.put(slot),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::StateSet;
    use crate::collections::IndexSet;
    use crate::property::for_all;
    use proptest::collection::vec;
    use proptest::prelude::*;

    #[test]
    fn states_keep_their_numbers_while_others_come_and_go() {
        // Each round adds some states, and then takes off a few of the newest, or now and then very many.
        let round = (vec([0..3u64, 0..2000], 0..40), prop_oneof![199 => 0..=20usize, 1 => 0..3000usize]);
        for_all(6, vec(round, 0..1000), |rounds| {
            let (mut set, mut model) = (StateSet::new(2), IndexSet::default());
            for (added, taken) in rounds {
                for state in added {
                    let (number, is_new) = model.insert_full(state);
                    prop_assert_eq!(set.insert(&state), (number as u32, is_new));
                }
                for _ in 0..taken.min(model.len()) {
                    prop_assert_eq!(set.get(set.count() as u32 - 1), model.pop().unwrap());
                    set.pop();
                }
            }
            Ok(())
        });
    }
}
