//! Where each part of a state is packed.

/// Some bits of a packed state. The initial state is all zeros.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    word: u32,
    pub shift: u32,
    mask: u64,
}

impl Field {
    /// `N` is the number of words, or 0 if that is not a constant.
    #[inline(always)]
    pub fn get<const N: usize>(self, state: &[u64]) -> u64 {
        state[self.word::<N>()] >> self.shift & self.mask
    }

    #[inline(always)]
    pub fn flip<const N: usize>(self, state: &mut [u64], bits: u64) {
        state[self.word::<N>()] ^= bits << self.shift;
    }

    #[inline(always)]
    pub fn word<const N: usize>(self) -> usize {
        if N == 0 { self.word as usize } else { self.word as usize % N }
    }
}

/// How many bits of each word are taken.
#[derive(Clone)]
pub struct Layout(pub Vec<u32>);

impl Layout {
    pub fn place(&mut self, bits: u32) -> Field {
        if bits == 0 {
            return Field::default();
        }
        let recent = self.0.len().saturating_sub(8);
        let word = (recent..self.0.len()).find(|&word| self.0[word] + bits <= 64).unwrap_or(self.0.len());
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] += bits;
        Field { word: word as u32, shift: self.0[word] - bits, mask: u64::MAX >> (64 - bits) }
    }
}
