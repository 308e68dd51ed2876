//! Tables that double when they are full. For a moment the old and the new are both in memory, with no chance to poll,
//! so a limit on memory must see that coming.

use indexmap::{IndexMap, IndexSet};
use std::collections::HashMap;

/// A table that can say when it is about to double.
pub trait Growing {
    /// The bytes that it is about to take at one stroke, or 0 while it has room.
    fn next_step(&self) -> usize;
}

/// An eighth is far more than a large table gains between two polls.
fn if_nearly_full(length: usize, capacity: usize, bytes_each: usize) -> usize {
    if length >= capacity - capacity / 8 { capacity * bytes_each } else { 0 }
}

/// A hash table has 8 buckets for 7 items, and a byte beside each bucket. All of the new one is written to.
const fn doubled_buckets(item: usize) -> usize {
    2 * (item + 1) * 8 / 7
}

impl<T> Growing for Vec<T> {
    fn next_step(&self) -> usize {
        if_nearly_full(self.len(), self.capacity(), size_of::<T>())
    }
}

impl<K, V, S> Growing for HashMap<K, V, S> {
    fn next_step(&self) -> usize {
        if_nearly_full(self.len(), self.capacity(), doubled_buckets(size_of::<(K, V)>()))
    }
}

/// It is a vector of entries with their hashes, and a hash table of their places.
impl<K, V, S> Growing for IndexMap<K, V, S> {
    fn next_step(&self) -> usize {
        if_nearly_full(self.len(), self.capacity(), size_of::<(u64, K, V)>() + doubled_buckets(size_of::<usize>()))
    }
}

impl<K, S> Growing for IndexSet<K, S> {
    fn next_step(&self) -> usize {
        if_nearly_full(self.len(), self.capacity(), size_of::<(u64, K)>() + doubled_buckets(size_of::<usize>()))
    }
}

impl<T> Growing for hashbrown::HashTable<T> {
    fn next_step(&self) -> usize {
        if_nearly_full(self.len(), self.capacity(), doubled_buckets(size_of::<T>()))
    }
}
