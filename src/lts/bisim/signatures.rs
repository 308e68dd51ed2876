//! Strong and branching bisimulation refine by signatures: a state's moves, each with the block that it leads to.
//! A τ inside a block adds only the number of its target's signature, so a signature is no longer than a row.
//!
//! A state is marked when it can reach, by τs inside its block, a move to a block that is new to it. The others in its
//! block cannot, so they stay together and need no signature.

use crate::limits::Growing;
use crate::lts::Label;
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use std::hash::Hasher;

/// An item of a signature: a move, and the block that it leads to.
pub fn entry(label: Label, block: u32) -> u64 {
    u64::from(label.bits()) << 32 | u64::from(block)
}

/// Set in place of a block for the number of a signature. Such entries sort last.
const INERT: u32 = 1 << 31;

/// The entry for a τ inside a block, to a state whose signature has this number.
pub fn inert(number: u32) -> u64 {
    entry(Label::TAU, INERT | number)
}

/// The distinct signatures of some blocks, numbered in the order in which they were met.
#[derive(Default)]
pub struct Signatures {
    entries: Vec<u64>,
    list: Vec<Signature>,
    /// Each number with half of its signature's hash.
    numbers: HashTable<(u32, u32)>,
}

/// One of the distinct signatures that have been met.
#[derive(Clone, Copy)]
struct Signature {
    block: u32,
    /// In `entries`, which has at most one for each transition.
    start: u32,
    end: u32,
}

impl Growing for Signatures {
    fn next_step(&self) -> usize {
        self.entries.next_step() + self.list.next_step() + self.numbers.next_step()
    }
}

impl Signatures {
    /// Before at most this many are numbered.
    pub fn clear(&mut self, states: usize) {
        self.entries.clear();
        self.list.clear();
        // To empty a table takes as long as it is large.
        if self.numbers.capacity() / 8 > states.max(32) {
            self.numbers = HashTable::new();
        }
        self.numbers.clear();
    }

    /// The block of each, by number.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = u32> {
        self.list.iter().map(|signature| signature.block)
    }

    fn get(&self, number: u32) -> &[u64] {
        let Signature { start, end, .. } = self.list[number as usize];
        &self.entries[start as usize..end as usize]
    }

    /// A state that adds nothing to what a τ leads to is like that state. Only the latest signature can have the
    /// others.
    #[inline]
    pub fn number(&mut self, block: u32, signature: &mut Vec<u64>) -> u32 {
        signature.sort_unstable();
        signature.dedup();
        if let [others @ .., last] = &signature[..]
            && let Some(latest) = last.checked_sub(inert(0))
            && let theirs = self.get(latest as u32)
            && others.iter().all(|entry| theirs.binary_search(entry).is_ok())
        {
            return latest as u32;
        }
        let mut hasher = FxHasher::with_seed(block as usize);
        signature.iter().for_each(|&entry| hasher.write_u64(entry));
        let hash = hasher.finish() as u32;
        // The table looks at both ends of a hash.
        let widened = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |&(its, number): &(u32, u32)| {
            its == hash && self.list[number as usize].block == block && self.get(number) == &signature[..]
        };
        if let Some(&(_, number)) = self.numbers.find(widened(hash), is_same) {
            return number;
        }
        let number = self.list.len() as u32;
        let start = self.entries.len() as u32;
        self.entries.extend_from_slice(signature);
        self.list.push(Signature { block, start, end: self.entries.len() as u32 });
        self.numbers.insert_unique(widened(hash), (hash, number), |known| widened(known.0));
        number
    }
}
