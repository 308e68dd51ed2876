//! A finished layer of the search, kept to find the way back. Sorted neighbours differ in few bits, and only those are stored.

use super::kin::Kin;

pub struct Archive(Box<[u8]>);

pub struct States<'a> {
    bytes: &'a [u8],
    state: Vec<u64>,
}

impl Archive {
    /// Of pieces of entries.
    pub fn of(pieces: Vec<Vec<u64>>, width: usize, kin: Kin) -> Self {
        let (mut bytes, mut last) = (Vec::new(), vec![0; width]);
        let mut add = |entry: &[u64]| {
            for first in kin.members(entry[0]) {
                for (word, last) in [first].iter().chain(&entry[1..]).zip(&mut last) {
                    // Writing to a vector cannot fail.
                    let _ = leb128::write::unsigned(&mut bytes, word ^ std::mem::replace(last, *word));
                }
            }
        };
        if width == 1 {
            let mut entries: Vec<_> = pieces.into_iter().flatten().collect();
            entries.sort_unstable();
            entries.chunks(1).for_each(&mut add);
        } else {
            let mut entries: Vec<_> = pieces.iter().flat_map(|piece| piece.chunks(width)).collect();
            entries.sort_unstable();
            entries.into_iter().for_each(&mut add);
        }
        Self(bytes.into())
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
