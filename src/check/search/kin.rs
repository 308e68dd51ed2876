//! States that differ only in their lowest bits are *kin*, and share one entry of a table.
//!
//! An entry is a state whose first word has given up those bits, and has in their place a bit for each of the kin. So
//! it is no wider than a state, and may hold 32 of them.

use crate::lts::hash;

#[derive(Clone, Copy)]
pub struct Kin {
    /// The bits in which kin differ.
    low: u64,
    /// The bits of an entry that say which are present. With no bit to spare there are none, and an entry is a state.
    present: u64,
    /// How far the other bits move up to make room for those.
    shift: u32,
}

impl Kin {
    /// For states whose first word has `spare` unused bits at the top.
    pub fn new(spare: u32) -> Self {
        match (1..=5).rev().find(|low| (1 << low) - low <= spare) {
            Some(low) => Self { low: (1 << low) - 1, present: (1 << (1 << low)) - 1, shift: (1 << low) - low },
            None => Self { low: 0, present: 0, shift: 0 },
        }
    }

    /// From the first word of a state to that of an entry with just that state.
    #[inline(always)]
    pub fn enter(self, word: u64) -> u64 {
        (word & !self.low) << self.shift | 1 << (word & self.low) & self.present
    }

    /// The first words of the states in an entry, from its own.
    #[inline(always)]
    pub fn members(self, word: u64) -> impl Iterator<Item = u64> {
        let (shared, mut left) = ((word & !self.present) >> self.shift, self.states_in(word));
        std::iter::from_fn(move || {
            let low = std::num::NonZero::new(left)?.trailing_zeros();
            left &= left - 1;
            Some(shared | u64::from(low))
        })
    }

    /// A bit for each state in an entry.
    #[inline(always)]
    pub fn states_in(self, word: u64) -> u64 {
        word & self.present | u64::from(self.present == 0)
    }

    /// An entry with only the states that have these bits.
    #[inline(always)]
    pub fn only(self, word: u64, states: u64) -> u64 {
        word & (!self.present | states)
    }

    /// The same for all entries of one kin.
    #[inline(always)]
    pub fn hash(self, entry: &[u64]) -> u64 {
        hash(entry[0] & !self.present, &entry[1..])
    }

    /// The same, of an entry's first word and its others. It is cheaper, and its top bits will do for a cache.
    #[inline(always)]
    pub fn rough_hash(self, first: u64, others: &[u64]) -> u64 {
        const ODD: u64 = 0xd6e8_feb8_6659_fd93;
        let mix = |hash: u64, word: &u64| (hash.rotate_left(32) ^ word).wrapping_mul(ODD);
        others.iter().fold((first & !self.present).wrapping_mul(ODD), mix)
    }

    /// Whether `entry` is of one kin with the entry that has these words.
    #[inline(always)]
    pub fn agree(self, entry: &[u64], first: u64, others: &[u64]) -> bool {
        entry[1..].iter().zip(others).fold((entry[0] ^ first) & !self.present, |all, (a, b)| all | (a ^ b)) == 0
    }
}
