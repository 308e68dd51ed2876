//! Successors that have yet to be looked up among the visited states.
//!
//! Neighbours in a layer share many successors, and more that can share an entry, so these are first merged into
//! entries. The entries are looked up many at a time and in the order of their places, since in a large table a look-up
//! spends most of its time on finding the page. The new ones go on in the order in which they came, which keeps
//! neighbours together.

use super::visited::Visited;
use crate::limits::{Budget, Limit};
use crate::lts::table::BATCH;
use std::hint::select_unpredictable;

/// Entries are sorted by at most this many bits of their hashes.
const MOST_SORTED_BITS: u32 = 10;
/// As many as fit well inside a core's own cache.
const RECENT: usize = 1 << 15;

/// One thread's buffer. In its methods `N` is the width of a state, or 0 if that is not a constant.
#[derive(Default)]
pub struct Pending {
    entries: Vec<u64>,
    count: usize,
    /// By some bits of a hash, the place of the last entry that had them. It may be stale.
    recent: Vec<u32>,
    /// For each entry, the top bits of its hash.
    tops: Vec<u16>,
    sorted: Vec<u64>,
    /// For each sorted entry, its place in `entries`.
    origins: Vec<u32>,
    /// For each entry, those of its members that are new.
    fresh: Vec<u32>,
}

impl Pending {
    /// It must be empty.
    pub fn make_room(&mut self, entries: usize, width: usize, budget: &Budget) -> Result<(), Limit> {
        self.recent.resize(RECENT, 0);
        if self.tops.len() < entries {
            budget.claim(entries * (16 * width + 10))?;
            self.entries = vec![0; entries * width];
            self.sorted = vec![0; entries * width];
            self.tops = vec![0; entries];
            self.origins = vec![0; entries];
            self.fresh = vec![0; entries];
        }
        Ok(())
    }

    /// How many more states it is sure to take.
    pub fn room(&self) -> usize {
        self.tops.len() - self.count
    }

    /// Whether a state joins a recent entry is as good as random, so this takes no branch on it.
    #[inline(never)]
    pub fn add<const N: usize>(&mut self, visited: &Visited, states: &[u64]) {
        let width = if N == 0 { visited.width } else { N };
        let format = visited.format;
        let entries = &mut self.entries[..];
        let recent = &mut self.recent[..RECENT];
        let mut count = self.count;
        for state in states.chunks_exact(width) {
            let first = format.pack(state[0]);
            let others = &state[1..];
            let recent = &mut recent[(format.rough_hash(first, others) >> (64 - RECENT.ilog2())) as usize];
            let last = *recent as usize;
            let known = &entries[last * width..][..width];
            let joins = (last < count) & format.has_key(known, first, others);

            let first = first | select_unpredictable(joins, known[0], 0);
            let at = select_unpredictable(joins, last, count);
            let entry = &mut entries[at * width..][..width];
            entry[0] = first;
            entry[1..].copy_from_slice(others);
            *recent = at as u32;
            count += usize::from(!joins);
        }
        self.count = count;
    }

    /// Adds every state to `visited`, and gives the entries of those that were not there.
    #[inline(never)]
    pub fn flush<const N: usize>(&mut self, visited: &Visited, budget: &Budget) -> Result<&[u64], Limit> {
        let width = if N == 0 { visited.width } else { N };
        let count = std::mem::take(&mut self.count);
        let sorted_bits = (count / BATCH).max(1).ilog2().min(MOST_SORTED_BITS).max(visited.shard_bits);
        let ends = self.sort::<N>(visited, count, sorted_bits);

        let start_of = |shard: usize| match shard << (sorted_bits - visited.shard_bits) {
            0 => 0,
            first_run => ends[first_run - 1] as usize,
        };
        let sorted = &self.sorted[..];
        let origins = &self.origins[..];
        let fresh = &mut self.fresh[..count];
        visited.each_shard(
            |shard| start_of(shard) < start_of(shard + 1),
            |shard, states| {
                let end = start_of(shard + 1);
                for start in (start_of(shard)..end).step_by(BATCH) {
                    let batch = &sorted[start * width..(start + BATCH).min(end) * width];
                    let origins = &origins[start..];
                    states.insert::<N>(batch, budget, |at, new| fresh[origins[at] as usize] = new as u32)?;
                }
                Ok(())
            },
        )?;

        let entries = &mut self.entries[..count * width];
        let mut kept = 0;
        for (at, &new) in fresh.iter().enumerate() {
            for word in 1..width {
                entries[kept + word] = entries[at * width + word];
            }
            entries[kept] = visited.format.only(entries[at * width], new.into());
            kept += width * usize::from(new != 0);
        }
        Ok(&entries[..kept])
    }

    /// A counting sort by the top `bits` of the hash, into `sorted` and `origins`. It gives the end of each run.
    #[inline(always)]
    fn sort<const N: usize>(&mut self, visited: &Visited, count: usize, bits: u32) -> Vec<u32> {
        let width = if N == 0 { visited.width } else { N };
        let entries = self.entries[..count * width].chunks_exact(width);
        let tops = &mut self.tops[..count];
        for (top, entry) in tops.iter_mut().zip(entries.clone()) {
            *top = (visited.format.hash(entry) >> 48) as u16;
        }
        let run_of = |top: u16| usize::from(top >> (16 - bits));
        // Each is first the start of its run, and moves on as the run is filled.
        let mut ends = vec![0u32; (1 << bits) + 1];
        for &top in &*tops {
            ends[run_of(top) + 1] += 1;
        }
        for run in 1..ends.len() {
            ends[run] += ends[run - 1];
        }
        let sorted = &mut self.sorted[..];
        let origins = &mut self.origins[..];
        for (origin, (entry, &top)) in (0..).zip(entries.zip(&*tops)) {
            let end = &mut ends[run_of(top)];
            sorted[*end as usize * width..][..width].copy_from_slice(entry);
            origins[*end as usize] = origin;
            *end += 1;
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use super::super::entry::EntryFormat;
    use super::*;
    use crate::property::for_all;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    #[test]
    fn each_state_is_new_exactly_once() {
        let budget = Budget::new(Default::default());
        for (spare, width) in [0, 1, 2, 5, 12, 26, 27, 50].into_iter().flat_map(|spare| [(spare, 1), (spare, 3)]) {
            // The highest and the lowest bits vary, since those are the ones that an entry moves.
            let state = (0..64u64, 0..256u64, 0..4u64)
                .prop_map(|(high, low, rest)| [high << (58 - spare) | low, rest & 1, rest >> 1]);
            for_all(2, vec(state, 0..40_000), |states| {
                let visited = Visited::new(width, EntryFormat::new(spare), 2);
                let given: BTreeSet<_> = states.iter().map(|state| state[..width].to_vec()).collect();
                let mut pending = Pending::default();
                let mut fresh = Vec::new();
                pending.make_room(1024, width, &budget).unwrap();
                for batch in states.chunks(1024) {
                    let words: Vec<_> = batch.iter().flat_map(|state| &state[..width]).copied().collect();
                    pending.add::<0>(&visited, &words);
                    for entry in pending.flush::<0>(&visited, &budget).unwrap().chunks(width) {
                        fresh.extend(visited.format.unpack(entry[0]).map(|first| [&[first], &entry[1..]].concat()));
                    }
                }
                fresh.sort();
                prop_assert!(given.iter().eq(&fresh), "{spare} spare bits, {width} words");
                Ok(())
            });
        }
    }
}
