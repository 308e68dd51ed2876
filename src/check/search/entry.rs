//! How states are stored: those that differ only in their lowest bits share one *entry*.

use crate::lts::table::hash;

/// An entry is a state whose first word has given up its lowest bits, and has in their place a bitmap of their values.
/// So it is no wider than a state, and may hold 32 of them.
///
/// With two low bits, the states `101_01` and `101_11` are `101_0010` and `101_1000`, and share the entry `101_1010`.
/// What is not bitmap is the entry's *key*.
#[derive(Clone, Copy)]
pub struct EntryFormat {
    /// The bits in which the states of an entry differ.
    low: u64,
    /// The bits of the bitmap. With no bit to spare there are none, and an entry is a state.
    bitmap: u64,
    /// How far the other bits move up to make room for it.
    shift: u32,
}

impl EntryFormat {
    /// For states whose first word has `spare` unused bits at the top.
    pub fn new(spare: u32) -> Self {
        let fits = |low_bits: &u32| (1 << low_bits) - low_bits <= spare;
        let Some(low_bits) = (1..=5).rev().find(fits) else { return Self { low: 0, bitmap: 0, shift: 0 } };
        let members = 1 << low_bits;
        Self { low: u64::from(members - 1), bitmap: (1 << members) - 1, shift: members - low_bits }
    }

    /// From the first word of a state to that of an entry with just that state.
    #[inline(always)]
    pub fn pack(self, state: u64) -> u64 {
        let high = (state & !self.low) << self.shift;
        let member = 1 << (state & self.low);
        high | (member & self.bitmap)
    }

    /// From the first word of an entry to that of each of its states.
    #[inline(always)]
    pub fn unpack(self, entry: u64) -> impl Iterator<Item = u64> {
        let high = (entry & !self.bitmap) >> self.shift;
        let mut left = self.members(entry);
        std::iter::from_fn(move || {
            let low = std::num::NonZero::new(left)?.trailing_zeros();
            left &= left - 1;
            Some(high | u64::from(low))
        })
    }

    /// A bit for each state in an entry.
    #[inline(always)]
    pub fn members(self, entry: u64) -> u64 {
        entry & self.bitmap | u64::from(self.bitmap == 0)
    }

    /// An entry with only these of its members.
    #[inline(always)]
    pub fn only(self, entry: u64, members: u64) -> u64 {
        entry & (!self.bitmap | members)
    }

    /// The hash of an entry's key.
    #[inline(always)]
    pub fn hash(self, entry: &[u64]) -> u64 {
        hash(entry[0] & !self.bitmap, &entry[1..])
    }

    /// The same, of an entry's first word and its others. It is cheaper, and its top bits will do for a cache.
    #[inline(always)]
    pub fn rough_hash(self, first: u64, others: &[u64]) -> u64 {
        const ODD: u64 = 0xd6e8_feb8_6659_fd93;
        let mix = |hash: u64, word: &u64| (hash.rotate_left(32) ^ word).wrapping_mul(ODD);
        others.iter().fold((first & !self.bitmap).wrapping_mul(ODD), mix)
    }

    /// Whether `entry` has the key of the entry with these words. It takes no branch.
    #[inline(always)]
    pub fn has_key(self, entry: &[u64], first: u64, others: &[u64]) -> bool {
        let in_first = (entry[0] ^ first) & !self.bitmap;
        entry[1..].iter().zip(others).fold(in_first, |differences, (a, b)| differences | (a ^ b)) == 0
    }
}
