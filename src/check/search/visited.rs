//! The states that a search has found, as [entries](super::entry) in hash tables.
//!
//! In what follows `N` is the width of a state, or 0 if that is not a constant.

use super::entry::EntryFormat;
use crate::limits::{Budget, Limit};
use crate::lts::table::{BATCH, Buckets, Probe, Table};
use std::sync::{Mutex, PoisonError};

/// How many entries `each_absent` looks up together. A state seldom has more successors.
const FEW: usize = 16;

/// A set of states, for one thread at a time.
pub struct StateSet {
    table: Table,
    width: usize,
    format: EntryFormat,
}

/// Fills in the hash of each entry, and starts to fetch their buckets.
#[inline(always)]
fn prefetch<const N: usize>(buckets: &Buckets<N>, format: EntryFormat, entries: Entries, hashes: &mut [u64]) {
    buckets.prefetch(entries.zip(hashes).map(|(entry, hash)| {
        *hash = format.hash(entry);
        *hash
    }));
}

type Entries<'e> = std::slice::ChunksExact<'e, u64>;

impl StateSet {
    pub fn new(width: usize, format: EntryFormat, shard_bits: u32) -> Self {
        Self { table: Table::new(width, shard_bits), width, format }
    }

    /// Adds at most `BATCH` entries, and calls `added` with the place of each and those of its members that are new.
    #[inline(always)]
    pub fn insert<const N: usize>(
        &mut self,
        batch: &[u64],
        budget: &Budget,
        mut added: impl FnMut(usize, u64),
    ) -> Result<(), Limit> {
        let format = self.format;
        let entries = batch.chunks_exact(if N == 0 { self.width } else { N });
        self.table.reserve::<N>(|entry| format.hash(entry), budget)?;
        let mut buckets = self.table.open::<N>();
        let mut hashes = [0; BATCH];
        prefetch(&buckets, format, entries.clone(), &mut hashes);
        for (at, (entry, &hash)) in entries.zip(&hashes).enumerate() {
            let members = format.members(entry[0]);
            match buckets.find(hash, |known| format.has_key(known, entry[0], &entry[1..])) {
                Probe::Found(slot) => {
                    let known = buckets.first_word(slot);
                    added(at, members & !format.members(*known));
                    *known |= entry[0];
                }
                Probe::Vacant(bucket) => {
                    buckets.put(bucket, entry, hash);
                    added(at, members);
                }
            }
        }
        Ok(())
    }

    /// Calls `absent` with the place of each entry that has a state that is not here.
    #[inline]
    pub fn each_absent<const N: usize>(&mut self, entries: &[u64], mut absent: impl FnMut(usize)) {
        let format = self.format;
        let width = if N == 0 { self.width } else { N };
        if self.table.is_empty() {
            return (0..entries.len() / width).for_each(absent);
        }
        let mut buckets = self.table.open::<N>();
        let mut hashes = [0; FEW];
        for (first, batch) in (0..).step_by(FEW).zip(entries.chunks(FEW * width)) {
            prefetch(&buckets, format, batch.chunks_exact(width), &mut hashes);
            for (at, (entry, &hash)) in (first..).zip(batch.chunks_exact(width).zip(&hashes)) {
                let known = match buckets.find(hash, |known| format.has_key(known, entry[0], &entry[1..])) {
                    Probe::Found(slot) => format.members(*buckets.first_word(slot)),
                    Probe::Vacant(_) => 0,
                };
                if format.members(entry[0]) & !known != 0 {
                    absent(at);
                }
            }
        }
    }
}

/// A set of states that threads share. It is in shards, which they take turns at.
pub struct Visited {
    shards: Vec<Mutex<StateSet>>,
    pub width: usize,
    pub format: EntryFormat,
    /// How many of a hash's top bits pick its shard.
    pub shard_bits: u32,
}

impl Visited {
    pub fn new(width: usize, format: EntryFormat, threads: usize) -> Self {
        let shard_bits = (4 * threads).clamp(8, 1024).next_power_of_two().ilog2();
        let shards = (0..1 << shard_bits).map(|_| Mutex::new(StateSet::new(width, format, shard_bits))).collect();
        Self { shards, width, format, shard_bits }
    }

    /// Puts in the first state, and gives its entry.
    pub fn start(&self, budget: &Budget) -> Result<Vec<u64>, Limit> {
        let mut entry = vec![0; self.width];
        entry[0] = self.format.pack(0);
        let own = (self.format.hash(&entry) >> (64 - self.shard_bits)) as usize;
        self.each_shard(|shard| shard == own, |_, states| states.insert::<0>(&entry, budget, |_, _| {}))?;
        Ok(entry)
    }

    /// Visits each wanted shard once, and waits only for those that were busy at the first try.
    #[inline]
    pub fn each_shard(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, &mut StateSet) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let mut busy = Vec::new();
        for shard in (0..self.shards.len()).filter(|&shard| is_wanted(shard)) {
            match self.shards[shard].try_lock() {
                Ok(mut states) => visit(shard, &mut states)?,
                Err(_) => busy.push(shard),
            }
        }
        for shard in busy {
            visit(shard, &mut self.shards[shard].lock().unwrap_or_else(PoisonError::into_inner))?;
        }
        Ok(())
    }
}
