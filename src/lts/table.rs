//! The hash table that holds packed states, for the search and for explicit graphs alike.
//!
//! It is open addressing by buckets. A bucket is one word of *marks* and then seven slots. The marks are a byte of the
//! hash of each entry, and on top their number. An entry goes in the first free slot of its home bucket, or of the next
//! that has room. So a look-up usually reads one cache line and takes one branch.
//!
//! A library's table would do, except that it cannot be asked to prefetch. A large search spends most of its time
//! waiting for memory, and overlaps those waits by looking up a batch of states at once.

use crate::limits::host::Pages;
use crate::limits::{Budget, Limit};

/// How many entries are looked up together, so that their cache misses overlap.
pub const BATCH: usize = 64;

const HUGE_PAGE: usize = 2 << 20;
const SLOTS: usize = 7;
const MOST_PERCENT_FULL: usize = 85;
/// A 1 in the mark of each slot.
const EACH: u64 = 0x0001_0101_0101_0101;

/// The hash of a state's first word and its others. Its top bits are the best.
#[inline(always)]
pub fn hash(first: u64, others: &[u64]) -> u64 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    others.iter().fold(mix(0, &first), mix).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// A set of entries of one width. The caller says how they are hashed and compared.
///
/// In its methods `N` is the width in words, or 0 if that is not a constant.
pub struct Table {
    memory: Option<Pages>,
    shape: Shape,
    entries: usize,
}

/// What it takes to find an entry's place.
#[derive(Clone, Copy)]
struct Shape {
    buckets: usize,
    width: usize,
    /// How many of a hash's top bits went to pick this table among others.
    shard_bits: u32,
}

/// A table that is open for a batch of look-ups.
pub struct Buckets<'t, const N: usize> {
    shape: Shape,
    words: &'t mut [u64],
    entries: &'t mut usize,
}

/// Where a look-up ended.
pub enum Probe {
    /// At the entry that starts at this word.
    Found(usize),
    /// At the bucket that starts at this word, which has room for it.
    Vacant(usize),
}

/// Its top bit is set, so that it matches no free slot.
#[inline(always)]
fn mark(hash: u64) -> u64 {
    hash >> 16 & 0x7f | 0x80
}

#[inline(always)]
fn slots_taken(marks: u64) -> usize {
    (marks >> 56) as usize
}

fn words_of(memory: &mut Option<Pages>) -> &mut [u64] {
    memory.as_mut().map_or(&mut [], Pages::words)
}

impl Shape {
    #[inline(always)]
    fn width<const N: usize>(self) -> usize {
        if N == 0 { self.width } else { N }
    }

    #[inline(always)]
    fn bucket_words<const N: usize>(self) -> usize {
        1 + SLOTS * self.width::<N>()
    }

    /// Where the first bucket to try starts.
    #[inline(always)]
    fn home<const N: usize>(self, hash: u64) -> usize {
        let bucket = (u128::from(hash << self.shard_bits) * self.buckets as u128) >> 64;
        bucket as usize * self.bucket_words::<N>()
    }

    #[inline(always)]
    fn after<const N: usize>(self, bucket: usize) -> usize {
        let next = bucket + self.bucket_words::<N>();
        if next < self.buckets * self.bucket_words::<N>() { next } else { 0 }
    }
}

impl Table {
    pub fn new(width: usize, shard_bits: u32) -> Self {
        Self { memory: None, shape: Shape { buckets: 0, width, shard_bits }, entries: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.entries == 0
    }

    /// Makes room for `BATCH` more entries. It must be called before the first look-up.
    #[inline(always)]
    pub fn reserve<const N: usize>(&mut self, hash_of: impl Fn(&[u64]) -> u64, budget: &Budget) -> Result<(), Limit> {
        if (self.entries + BATCH) * 100 > self.shape.buckets * SLOTS * MOST_PERCENT_FULL {
            self.grow::<N>(hash_of, budget)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn open<const N: usize>(&mut self) -> Buckets<'_, N> {
        Buckets { shape: self.shape, words: words_of(&mut self.memory), entries: &mut self.entries }
    }

    /// Large tables grow by a quarter, which keeps them at least two thirds full.
    #[cold]
    fn grow<const N: usize>(&mut self, hash_of: impl Fn(&[u64]) -> u64, budget: &Budget) -> Result<(), Limit> {
        let bytes = 8 * self.shape.bucket_words::<N>() * self.shape.buckets.max(BATCH / 2);
        let bytes = if bytes <= HUGE_PAGE / 2 { 2 * bytes } else { (bytes * 5 / 4).next_multiple_of(HUGE_PAGE) };
        budget.filling(bytes, || self.move_to::<N>(bytes, hash_of))
    }

    /// A home bucket grows with the hash, so this reads and writes in order.
    fn move_to<const N: usize>(&mut self, bytes: usize, hash_of: impl Fn(&[u64]) -> u64) -> Result<(), Limit> {
        let bucket_words = self.shape.bucket_words::<N>();
        let width = self.shape.width::<N>();
        let mut old = self.memory.replace(Pages::zeroed(bytes).ok_or(Limit::Memory)?);
        self.shape.buckets = bytes / (8 * bucket_words);
        self.entries = 0;

        let mut new = self.open::<N>();
        for bucket in words_of(&mut old).chunks_exact(bucket_words) {
            for entry in bucket[1..].chunks_exact(width).take(slots_taken(bucket[0])) {
                let hash = hash_of(entry);
                new.put(new.first_with_room(hash), entry, hash);
            }
        }
        Ok(())
    }
}

impl<const N: usize> Buckets<'_, N> {
    /// Starts to fetch the home bucket of each hash.
    #[inline(always)]
    pub fn prefetch(&self, hashes: impl Iterator<Item = u64>) {
        let mut read = 0;
        for hash in hashes {
            let home = self.shape.home::<N>(hash);
            read ^= self.words[home];
            // A bucket of wider entries has more than one cache line.
            if N != 1 {
                read ^= self.words[home + SLOTS];
            }
        }
        std::hint::black_box(read);
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, is_sought: impl Fn(&[u64]) -> bool) -> Probe {
        let width = self.shape.width::<N>();
        let mut bucket = self.shape.home::<N>(hash);
        loop {
            let differences = self.words[bucket] ^ (mark(hash) * EACH);
            // A bit in each byte that is 0, and perhaps in some of the bytes above those.
            let mut alike = differences.wrapping_sub(EACH) & !differences & (EACH << 7);
            while alike != 0 {
                let slot = bucket + 1 + alike.trailing_zeros() as usize / 8 * width;
                if is_sought(&self.words[slot..slot + width]) {
                    return Probe::Found(slot);
                }
                alike &= alike - 1;
            }
            if slots_taken(self.words[bucket]) < SLOTS {
                return Probe::Vacant(bucket);
            }
            bucket = self.shape.after::<N>(bucket);
        }
    }

    /// The first word of an entry that was found.
    #[inline(always)]
    pub fn first_word(&mut self, slot: usize) -> &mut u64 {
        &mut self.words[slot]
    }

    /// Adds an entry to the bucket that `find` gave as vacant.
    #[inline(always)]
    pub fn put(&mut self, bucket: usize, entry: &[u64], hash: u64) {
        let width = self.shape.width::<N>();
        let slot = slots_taken(self.words[bucket]);
        self.words[bucket] += 1 << 56 | mark(hash) << (8 * slot);
        self.words[bucket + 1 + slot * width..][..width].copy_from_slice(&entry[..width]);
        *self.entries += 1;
    }

    #[inline(always)]
    fn first_with_room(&self, hash: u64) -> usize {
        let mut bucket = self.shape.home::<N>(hash);
        while slots_taken(self.words[bucket]) == SLOTS {
            bucket = self.shape.after::<N>(bucket);
        }
        bucket
    }
}
