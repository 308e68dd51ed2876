//! A partition of states that is refined a block at a time, in time proportional to the states that are marked.

use std::collections::VecDeque;
use std::ops::Range;

/// The states of a graph, in blocks.
pub struct Partition {
    /// Each block is a range of this, with its marked states first.
    order: Vec<u32>,
    /// By state.
    locations: Vec<Location>,
    blocks: Vec<Block>,
    /// The blocks that have marked states.
    waiting: VecDeque<u32>,
}

/// A state's block, and its index in the order.
#[derive(Clone, Copy)]
struct Location {
    block: u32,
    at: u32,
}

/// A range of the order. The states from `start` up to `unmarked` are marked.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    unmarked: u32,
    end: u32,
}

impl Partition {
    /// With the block of each state and the size of each block, and no state marked.
    pub fn of(block: &[u32], sizes: &[u32]) -> Self {
        let mut blocks = Vec::with_capacity(sizes.len());
        let mut start = 0;
        for size in sizes {
            blocks.push(Block { start, unmarked: start, end: start });
            start += size;
        }
        let mut order = vec![0; block.len()];
        let mut locations = Vec::with_capacity(block.len());
        for (state, &block) in (0..).zip(block) {
            let end = &mut blocks[block as usize].end;
            order[*end as usize] = state;
            locations.push(Location { block, at: *end });
            *end += 1;
        }
        Self { order, locations, blocks, waiting: VecDeque::new() }
    }

    pub fn block(&self, state: u32) -> u32 {
        self.locations[state as usize].block
    }

    pub fn members(&self, block: u32) -> &[u32] {
        let Block { start, end, .. } = self.blocks[block as usize];
        &self.order[start as usize..end as usize]
    }

    /// In the order in which they were marked.
    pub fn marked(&self, block: u32) -> &[u32] {
        let Block { start, unmarked, .. } = self.blocks[block as usize];
        &self.order[start as usize..unmarked as usize]
    }

    pub fn is_marked(&self, state: u32) -> bool {
        let Location { block, at } = self.locations[state as usize];
        at < self.blocks[block as usize].unmarked
    }

    /// A state that is alone in its block is never marked.
    pub fn mark(&mut self, state: u32) {
        let Location { block: number, at } = self.locations[state as usize];
        let block = &mut self.blocks[number as usize];
        if at < block.unmarked || block.end - block.start == 1 {
            return;
        }
        if block.unmarked == block.start {
            self.waiting.push_back(number);
        }
        self.order.swap(at as usize, block.unmarked as usize);
        self.locations[self.order[at as usize] as usize].at = at;
        self.locations[state as usize].at = block.unmarked;
        block.unmarked += 1;
    }

    pub fn next_marked(&mut self) -> Option<u32> {
        self.waiting.pop_front()
    }

    /// The memory that a split into that many parts may take.
    pub fn bytes_to_split(&self, parts: usize) -> usize {
        let moves = self.blocks.len() + parts + 1 > self.blocks.capacity();
        size_of::<Block>() * (parts + if moves { self.blocks.len() } else { 0 })
    }

    /// Parts the block's `marked` states by their keys, which are below `keys`, and from those that are not marked.
    /// The largest part keeps the block's number, so a state moves at most log n times. Gives the numbers of the
    /// others.
    pub fn split(&mut self, number: u32, marked: &[u32], keys: usize, key: impl Fn(u32) -> u32) -> Range<u32> {
        let Block { start, unmarked, end } = self.blocks[number as usize];
        let first = self.blocks.len();
        self.blocks.resize(first + keys, Block { start: 0, unmarked: 0, end: 0 });
        let parts = &mut self.blocks[first..];
        marked.iter().for_each(|&state| parts[key(state) as usize].end += 1);
        let mut next = start;
        for part in parts.iter_mut() {
            let size = part.end;
            *part = Block { start: next, unmarked: next, end: next };
            next += size;
        }
        for &state in marked {
            let part = &mut parts[key(state) as usize];
            self.order[part.end as usize] = state;
            self.locations[state as usize].at = part.end;
            part.end += 1;
        }
        if unmarked < end {
            self.blocks.push(Block { start: unmarked, unmarked, end });
        }
        let largest = (first..self.blocks.len()).max_by_key(|&part| self.blocks[part].end - self.blocks[part].start);
        if let Some(largest) = largest {
            self.blocks[number as usize] = self.blocks.swap_remove(largest);
        }
        for (part, block) in (first as u32..).zip(&self.blocks[first..]) {
            let members = &self.order[block.start as usize..block.end as usize];
            members.iter().for_each(|&state| self.locations[state as usize].block = part);
        }
        first as u32..self.blocks.len() as u32
    }
}
