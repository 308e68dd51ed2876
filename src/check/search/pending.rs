//! Successors that have yet to be looked up in the table of visited states.
//!
//! Neighbours in a layer share many successors, and more that are kin, so these are first merged into entries. The
//! entries are looked up many at a time and in the order of their places, since in a large table a look-up spends most
//! of its time on finding the page. The new ones go on in the order in which they came, which keeps neighbours
//! together.

use super::table::{BATCH, Table};
use crate::limits::{Budget, Limit};
use std::hint::select_unpredictable;

/// Entries are sorted by at most this many bits of their hashes.
const MOST_BITS: u32 = 10;
/// As many as fit well inside a core's own cache.
const RECENT: usize = 1 << 15;

/// `N` is the width of a state, or 0 if that is not a constant.
#[derive(Default)]
pub struct Pending {
    words: Vec<u64>,
    count: usize,
    /// By some bits of a hash, the place of the last entry that had them. It may be stale.
    recent: Vec<u32>,
    /// For each entry, the top bits of its hash.
    tops: Vec<u16>,
    sorted: Vec<u64>,
    /// For each sorted entry, where it was.
    origins: Vec<u32>,
    /// For each entry, a bit for each of its states that is new.
    fresh: Vec<u32>,
}

impl Pending {
    /// It must be empty.
    pub fn make_room(&mut self, entries: usize, width: usize, budget: &Budget) -> Result<(), Limit> {
        self.recent.resize(RECENT, 0);
        if self.tops.len() < entries {
            budget.claim(entries * (16 * width + 10))?;
            (self.words, self.sorted) = (vec![0; entries * width], vec![0; entries * width]);
            (self.tops, self.origins, self.fresh) = (vec![0; entries], vec![0; entries], vec![0; entries]);
        }
        Ok(())
    }

    /// How many more states it is sure to take.
    pub fn room(&self) -> usize {
        self.tops.len() - self.count
    }

    #[inline(never)]
    pub fn add<const N: usize>(&mut self, table: &Table, states: &[u64]) {
        let (width, kin, mut count) = (if N == 0 { table.width } else { N }, table.kin, self.count);
        let (words, recent) = (&mut self.words[..], &mut self.recent[..RECENT]);
        for state in states.chunks_exact(width) {
            let (first, others) = (kin.enter(state[0]), &state[1..]);
            let recent = &mut recent[(kin.rough_hash(first, others) >> (64 - RECENT.ilog2())) as usize];
            let (last, known) = (*recent as usize, &words[*recent as usize * width..][..width]);
            let joins = (last < count) & kin.agree(known, first, others);
            let first = first | select_unpredictable(joins, known[0], 0);
            let at = select_unpredictable(joins, last, count);
            let entry = &mut words[at * width..][..width];
            entry[0] = first;
            entry[1..].copy_from_slice(others);
            *recent = at as u32;
            count += usize::from(!joins);
        }
        self.count = count;
    }

    /// Puts every state in the table, and gives the entries of those that were not there.
    #[inline(never)]
    pub fn settle<const N: usize>(&mut self, table: &Table, budget: &Budget) -> Result<&[u64], Limit> {
        let (width, count) = (if N == 0 { table.width } else { N }, std::mem::take(&mut self.count));
        let (entries, tops) = (&mut self.words[..count * width], &mut self.tops[..count]);
        for (top, entry) in tops.iter_mut().zip(entries.chunks_exact(width)) {
            *top = (table.kin.hash(entry) >> 48) as u16;
        }
        let (sorted, origins, fresh) = (&mut self.sorted[..], &mut self.origins[..], &mut self.fresh[..count]);
        let bits = (count / BATCH).max(1).ilog2().min(MOST_BITS).max(table.bits);
        let mut ends = vec![0u32; (1 << bits) + 1];
        tops.iter().for_each(|top| ends[usize::from(top >> (16 - bits)) + 1] += 1);
        (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
        for (origin, (entry, top)) in (0..).zip(entries.chunks_exact(width).zip(&*tops)) {
            let end = &mut ends[usize::from(top >> (16 - bits))];
            sorted[*end as usize * width..][..width].copy_from_slice(entry);
            origins[*end as usize] = origin;
            *end += 1;
        }
        let end = |shard: usize| (shard << (bits - table.bits)).checked_sub(1).map_or(0, |at| ends[at] as usize);
        table.each_shard(
            |shard| end(shard) < end(shard + 1),
            |shard, slots| {
                for start in (end(shard)..end(shard + 1)).step_by(BATCH) {
                    let (batch, origins) = (start..(start + BATCH).min(end(shard + 1)), &origins[start..]);
                    let batch = &sorted[batch.start * width..batch.end * width];
                    slots.insert::<N>(batch, budget, |at, new| fresh[origins[at] as usize] = new as u32)?;
                }
                Ok(())
            },
        )?;
        let mut kept = 0;
        for (at, &new) in fresh.iter().enumerate() {
            (1..width).for_each(|word| entries[kept + word] = entries[at * width + word]);
            entries[kept] = table.kin.only(entries[at * width], new.into());
            kept += width * usize::from(new != 0);
        }
        Ok(&entries[..kept])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::search::kin::Kin;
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
                let (table, mut pending) = (Table::new(width, Kin::new(spare), 2), Pending::default());
                let given: BTreeSet<_> = states.iter().map(|state| state[..width].to_vec()).collect();
                let mut fresh = Vec::new();
                pending.make_room(1024, width, &budget).unwrap();
                for batch in states.chunks(1024) {
                    let words: Vec<_> = batch.iter().flat_map(|state| &state[..width]).copied().collect();
                    pending.add::<0>(&table, &words);
                    for entry in pending.settle::<0>(&table, &budget).unwrap().chunks(width) {
                        fresh.extend(table.kin.members(entry[0]).map(|first| [&[first], &entry[1..]].concat()));
                    }
                }
                fresh.sort();
                prop_assert!(given.iter().eq(&fresh), "{spare} spare bits, {width} words");
                Ok(())
            });
        }
    }
}
