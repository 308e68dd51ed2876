//! A list of numbers that take only the bits that they need.

use crate::limits::Growing;

/// A number is read as one word, from the byte that it starts in.
pub const MOST_BITS: u32 = u64::BITS - 8;
const WORD: usize = size_of::<u64>();
/// So many are widened at a time. They fill whole bytes.
const BLOCK: usize = 64;

/// Numbers of one width, end to end, lowest bit first. After the last there is a word of zeros.
#[derive(Clone)]
pub struct BitList {
    bytes: Vec<u8>,
    width: u32,
    /// `width` ones.
    mask: u64,
    count: usize,
}

impl Default for BitList {
    fn default() -> Self {
        Self { bytes: vec![0; WORD], width: 0, mask: 0, count: 0 }
    }
}

impl Growing for BitList {
    fn next_step(&self) -> usize {
        self.bytes.next_step()
    }
}

/// The word that starts with the byte that this bit is in.
#[inline(always)]
fn word(bytes: &[u8], bit: u64) -> u64 {
    let byte = (bit / 8) as usize;
    u64::from_le(bytemuck::pod_read_unaligned(&bytes[byte..byte + WORD]))
}

#[inline(always)]
fn set_word(bytes: &mut [u8], bit: u64, word: u64) {
    let byte = (bit / 8) as usize;
    bytes[byte..byte + WORD].copy_from_slice(&word.to_le_bytes());
}

/// The number that starts at this bit, and above it the start of what follows.
#[inline(always)]
fn read(bytes: &[u8], bit: u64) -> u64 {
    word(bytes, bit) >> (bit % 8)
}

/// All must be zero from `bit` on.
#[inline(always)]
fn write(bytes: &mut [u8], mut bit: u64, width: u32, numbers: impl Iterator<Item = u64>) {
    // The bits of the last byte are carried along, since to read what has just been written would stall.
    let mut last = word(bytes, bit);
    for number in numbers {
        last |= number << (bit % 8);
        set_word(bytes, bit, last);
        let next = bit + u64::from(width);
        last >>= 8 * (next / 8 - bit / 8);
        bit = next;
    }
}

impl BitList {
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    #[inline(always)]
    fn first_bit(&self, place: usize) -> u64 {
        place as u64 * u64::from(self.width)
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> u64 {
        read(&self.bytes, self.first_bit(place)) & self.mask
    }

    /// Here and below, a number must fit the width.
    #[inline]
    pub fn set(&mut self, place: usize, number: u64) {
        let bit = self.first_bit(place);
        let others = word(&self.bytes, bit) & !(self.mask << (bit % 8));
        set_word(&mut self.bytes, bit, others | number << (bit % 8));
    }

    fn make_room(&mut self) {
        self.bytes.resize((self.first_bit(self.count) / 8) as usize + WORD, 0);
    }

    #[inline]
    pub fn extend(&mut self, numbers: impl ExactSizeIterator<Item = u64>) {
        let bit = self.first_bit(self.count);
        self.count += numbers.len();
        self.make_room();
        write(&mut self.bytes, bit, self.width, numbers);
    }

    /// Replaces each number by its image. The width may not shrink, or be more than [`MOST_BITS`].
    pub fn widen(&mut self, width: u32, image: impl Fn(u64) -> u64) {
        let old_width = u64::from(self.width);
        let old_mask = self.mask;
        self.width = width;
        self.mask = (1 << width) - 1;
        self.make_room();
        // From the last, so that none is written over before it has been read.
        for first in (0..self.count).step_by(BLOCK).rev() {
            let places = first..self.count.min(first + BLOCK);
            let bytes = (self.first_bit(first) / 8) as usize..self.first_bit(places.end).div_ceil(8) as usize;
            let numbers = places.map(|place| image(read(&self.bytes, place as u64 * old_width) & old_mask));
            let mut block = [0; BLOCK * WORD];
            write(&mut block, 0, width, numbers);
            self.bytes[bytes.clone()].copy_from_slice(&block[..bytes.len()]);
        }
    }
}
