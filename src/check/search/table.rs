//! Sets of packed states, by open addressing. An entry, which holds a state and its kin, goes in the first free slot of
//! its bucket, or of the next one that has room. So a look-up usually reads one cache line and takes one branch.
//!
//! A bucket is one word and then its slots. The word has a byte of the hash of each entry, and on top their number.

use super::kin::Kin;
use crate::limits::host::Pages;
use crate::limits::{Budget, Limit};
use std::sync::Mutex;

/// How many entries are looked up together, so that their cache misses overlap.
pub const BATCH: usize = 64;
const FEW: usize = 16;
const HUGE_PAGE: usize = 2 << 20;
const SLOTS: usize = 7;
/// A 1 in the byte of each slot.
const EACH: u64 = 0x0001_0101_0101_0101;

/// In what follows `N` is the width of a state, or 0 if that is not a constant.
pub struct Slots {
    memory: Option<Pages>,
    shape: Shape,
    used: usize,
}

#[derive(Clone, Copy)]
struct Shape {
    buckets: usize,
    width: usize,
    kin: Kin,
    /// How many of a hash's top bits went to pick these slots among others.
    spent: u32,
}

/// Its top bit is set, so that it matches no free slot.
#[inline(always)]
fn mark(hash: u64) -> u64 {
    hash >> 16 & 0x7f | 0x80
}

#[inline(always)]
fn taken(marks: u64) -> usize {
    (marks >> 56) as usize
}

impl Shape {
    #[inline(always)]
    fn width<const N: usize>(self) -> usize {
        if N == 0 { self.width } else { N }
    }

    /// Words in a bucket.
    #[inline(always)]
    fn size<const N: usize>(self) -> usize {
        1 + SLOTS * self.width::<N>()
    }

    /// Where the first bucket to try starts.
    #[inline(always)]
    fn home<const N: usize>(self, hash: u64) -> usize {
        ((u128::from(hash << self.spent) * self.buckets as u128) >> 64) as usize * self.size::<N>()
    }

    #[inline(always)]
    fn after<const N: usize>(self, bucket: usize) -> usize {
        Some(bucket + self.size::<N>()).filter(|&next| next < self.buckets * self.size::<N>()).unwrap_or(0)
    }

    /// The hash of each entry. It also starts to fetch their buckets.
    #[inline(always)]
    fn approach<const N: usize>(self, words: &[u64], entries: &[u64], hashes: &mut [u64]) {
        let mut touched = 0;
        for (entry, hash) in entries.chunks_exact(self.width::<N>()).zip(hashes) {
            *hash = self.kin.hash(entry);
            let home = self.home::<N>(*hash);
            touched ^= words[home] ^ if N == 1 { 0 } else { words[home + SLOTS] };
        }
        std::hint::black_box(touched);
    }

    /// Where the entry of the same kin starts, or else the bucket that has room for one.
    #[inline(always)]
    fn find<const N: usize>(self, words: &[u64], entry: &[u64], hash: u64) -> Result<usize, usize> {
        let (mut bucket, width) = (self.home::<N>(hash), self.width::<N>());
        loop {
            let differences = words[bucket] ^ (mark(hash) * EACH);
            // The bytes that are 0, and perhaps some of those above them.
            let mut alike = differences.wrapping_sub(EACH) & !differences & (EACH << 7);
            while alike != 0 {
                let slot = bucket + 1 + alike.trailing_zeros() as usize / 8 * width;
                if self.kin.agree(&words[slot..slot + width], entry[0], &entry[1..]) {
                    return Ok(slot);
                }
                alike &= alike - 1;
            }
            if taken(words[bucket]) < SLOTS {
                return Err(bucket);
            }
            bucket = self.after::<N>(bucket);
        }
    }

    /// The bucket must have room.
    #[inline(always)]
    fn put<const N: usize>(self, words: &mut [u64], bucket: usize, entry: &[u64], hash: u64) {
        let (slot, width) = (taken(words[bucket]), self.width::<N>());
        words[bucket] += 1 << 56 | mark(hash) << (8 * slot);
        words[bucket + 1 + slot * width..][..width].copy_from_slice(&entry[..width]);
    }
}

fn words_of(memory: &mut Option<Pages>) -> &mut [u64] {
    memory.as_mut().map_or(&mut [], Pages::words)
}

impl Slots {
    pub fn new(width: usize, kin: Kin, spent: u32) -> Self {
        Self { memory: None, shape: Shape { buckets: 0, width, kin, spent }, used: 0 }
    }

    /// Adds at most `BATCH` entries, and calls `fresh` with the place of each and a bit for each of its new states.
    #[inline(always)]
    pub fn insert<const N: usize>(
        &mut self,
        batch: &[u64],
        budget: &Budget,
        mut fresh: impl FnMut(usize, u64),
    ) -> Result<(), Limit> {
        if (self.used + BATCH) * 100 > self.shape.buckets * SLOTS * 85 {
            self.grow::<N>(budget)?;
        }
        let (shape, words, mut hashes) = (self.shape, words_of(&mut self.memory), [0; BATCH]);
        shape.approach::<N>(words, batch, &mut hashes);
        for (at, (entry, &hash)) in batch.chunks_exact(shape.width::<N>()).zip(&hashes).enumerate() {
            let states = shape.kin.states_in(entry[0]);
            match shape.find::<N>(words, entry, hash) {
                Ok(slot) => {
                    let new = states & !shape.kin.states_in(words[slot]);
                    words[slot] |= entry[0];
                    fresh(at, new);
                }
                Err(bucket) => {
                    shape.put::<N>(words, bucket, entry, hash);
                    self.used += 1;
                    fresh(at, states);
                }
            }
        }
        Ok(())
    }

    /// Large sets grow by a quarter, which keeps them at least two thirds full. Moving them reads and writes in order.
    #[cold]
    fn grow<const N: usize>(&mut self, budget: &Budget) -> Result<(), Limit> {
        let bytes = 8 * self.shape.size::<N>() * self.shape.buckets.max(BATCH / 2);
        let bytes = if bytes <= HUGE_PAGE / 2 { 2 * bytes } else { (bytes * 5 / 4).next_multiple_of(HUGE_PAGE) };
        budget.filling(bytes, || self.move_to::<N>(bytes))
    }

    fn move_to<const N: usize>(&mut self, bytes: usize) -> Result<(), Limit> {
        let (size, width) = (self.shape.size::<N>(), self.shape.width::<N>());
        let memory = Pages::zeroed(bytes).ok_or(Limit::Memory)?;
        self.shape.buckets = bytes / (8 * size);
        let mut old = self.memory.replace(memory);
        let (shape, words) = (self.shape, words_of(&mut self.memory));
        for old in words_of(&mut old).chunks_exact(size) {
            for entry in old[1..].chunks_exact(width).take(taken(old[0])) {
                let hash = shape.kin.hash(entry);
                let mut bucket = shape.home::<N>(hash);
                while taken(words[bucket]) == SLOTS {
                    bucket = shape.after::<N>(bucket);
                }
                shape.put::<N>(words, bucket, entry, hash);
            }
        }
        Ok(())
    }

    /// Calls `absent` with the place of each entry that has a state that is not here.
    #[inline]
    pub fn each_absent<const N: usize>(&mut self, entries: &[u64], mut absent: impl FnMut(usize)) {
        let (shape, words, mut hashes) = (self.shape, words_of(&mut self.memory), [0; FEW]);
        let (kin, width) = (shape.kin, shape.width::<N>());
        if words.is_empty() {
            return (0..entries.len() / width).for_each(absent);
        }
        for (first, batch) in (0..).step_by(FEW).zip(entries.chunks(FEW * width)) {
            shape.approach::<N>(words, batch, &mut hashes);
            for (at, (entry, &hash)) in (first..).zip(batch.chunks_exact(width).zip(&hashes)) {
                let known = shape.find::<N>(words, entry, hash).map_or(0, |slot| kin.states_in(words[slot]));
                if kin.states_in(entry[0]) & !known != 0 {
                    absent(at);
                }
            }
        }
    }
}

/// Shards that threads take turns at.
pub struct Table {
    shards: Vec<Mutex<Slots>>,
    pub width: usize,
    pub kin: Kin,
    /// How many of a hash's top bits pick its shard.
    pub bits: u32,
}

impl Table {
    pub fn new(width: usize, kin: Kin, threads: usize) -> Self {
        let bits = (4 * threads).clamp(8, 1024).next_power_of_two().ilog2();
        Self { shards: (0..1 << bits).map(|_| Mutex::new(Slots::new(width, kin, bits))).collect(), width, kin, bits }
    }

    /// Puts in the initial state, and gives its entry.
    pub fn start<const N: usize>(&self, budget: &Budget) -> Result<Vec<u64>, Limit> {
        let mut state = vec![0; self.width];
        state[0] = self.kin.enter(0);
        let own = (self.kin.hash(&state) >> (64 - self.bits)) as usize;
        self.each_shard(|shard| shard == own, |_, slots| slots.insert::<N>(&state, budget, |_, _| {}))?;
        Ok(state)
    }

    /// Visits each wanted shard once, and waits only for those that were busy at the first try.
    #[inline]
    pub fn each_shard(
        &self,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, &mut Slots) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let mut busy = Vec::new();
        for shard in (0..self.shards.len()).filter(|&shard| wanted(shard)) {
            match self.shards[shard].try_lock() {
                Ok(mut slots) => visit(shard, &mut slots)?,
                Err(_) => busy.push(shard),
            }
        }
        let lock = |shard: usize| self.shards[shard].lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        busy.into_iter().try_for_each(|shard| visit(shard, &mut lock(shard)))
    }
}
