//! A finished layer of the search, kept to find the way back. Sorted neighbours differ in few bits, and only those are
//! stored.

use super::kin::Kin;
use crate::limits::{Budget, Limit};

pub struct Archive(Box<[u8]>);

pub struct States<'a> {
    bytes: &'a [u8],
    state: Vec<u64>,
}

impl Archive {
    /// Of pieces of entries.
    pub fn of(pieces: Vec<Vec<u64>>, width: usize, kin: Kin, budget: &Budget) -> Result<Self, Limit> {
        let count = pieces.iter().map(Vec::len).sum::<usize>() / width;
        budget.claim(count * if width == 1 { size_of::<u64>() } else { size_of::<&[u64]>() })?;
        let (mut bytes, mut last) = (Vec::new(), vec![0; width]);
        let mut add = |(turn, entry): (usize, &[u64])| {
            for first in kin.members(entry[0]) {
                for (word, last) in [first].iter().chain(&entry[1..]).zip(&mut last) {
                    // Writing to a vector cannot fail.
                    let _ = leb128::write::unsigned(&mut bytes, word ^ std::mem::replace(last, *word));
                }
            }
            budget.visit_adding(turn, 0, &[&bytes])
        };
        if width == 1 {
            let mut entries = Vec::with_capacity(count);
            entries.extend(pieces.into_iter().flatten());
            entries.sort_unstable();
            entries.chunks(1).enumerate().try_for_each(&mut add)?;
        } else {
            let mut entries = Vec::with_capacity(count);
            entries.extend(pieces.iter().flat_map(|piece| piece.chunks(width)));
            entries.sort_unstable();
            entries.into_iter().enumerate().try_for_each(&mut add)?;
        }
        Ok(Self(bytes.into()))
    }

    pub fn states(&self, width: usize) -> States<'_> {
        States { bytes: &self.0, state: vec![0; width] }
    }
}

impl States<'_> {
    /// The next state. They come nearly in order.
    pub fn advance(&mut self) -> Option<&[u64]> {
        for word in &mut self.state {
            *word ^= leb128::read::unsigned(&mut self.bytes).ok()?;
        }
        Some(&self.state)
    }
}
