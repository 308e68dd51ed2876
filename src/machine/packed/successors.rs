//! The transitions of one state, in buffers that serve for one state after another.

use crate::lts::Label;

/// A rule, and the bits that it flips in its leader.
pub type Entry = (u32, u32);

/// The transitions of one state.
///
/// The buffers are longer than `count`, so that they can be written a stride at a time.
#[derive(Default)]
pub struct Successors {
    pub count: usize,
    width: usize,
    pub states: Vec<u64>,
    pub labels: Vec<Label>,
    pub rules: Vec<u32>,
    pub candidates: Vec<Entry>,
    /// For each group, twice the turn in which it was last tried, plus 1 if it was enabled.
    pub tried: Vec<u64>,
    pub turn: u64,
}

impl Successors {
    #[inline(always)]
    pub fn begin(&mut self, room: usize, width: usize) {
        self.turn += 2;
        if self.labels.len() < room || self.width != width {
            self.resize(room, width);
        }
    }

    #[cold]
    fn resize(&mut self, room: usize, width: usize) {
        self.width = width;
        self.states.resize(room * width, 0);
        self.labels.resize(room, Label::TAU);
        self.rules.resize(room, 0);
        self.candidates.resize(room, (0, 0));
    }

    #[inline(always)]
    pub fn states(&self) -> &[u64] {
        &self.states[..self.count * self.width]
    }

    #[inline(always)]
    pub fn state(&self, at: usize) -> &[u64] {
        &self.states()[at * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn labels(&self) -> &[Label] {
        &self.labels[..self.count]
    }

    #[inline(always)]
    pub fn rules(&self) -> &[u32] {
        &self.rules[..self.count]
    }

    /// Where the state of a new transition starts.
    #[inline(always)]
    fn add(&mut self, label: Label, rule: u32) -> usize {
        if self.count == self.labels.len() {
            self.resize(2 * self.count, self.width);
        }
        self.labels[self.count] = label;
        self.rules[self.count] = rule;
        self.count += 1;
        (self.count - 1) * self.width
    }

    /// Gives the copy of `state`.
    #[inline(always)]
    pub fn push(&mut self, state: &[u64], label: Label, rule: u32) -> &mut [u64] {
        let start = self.add(label, rule);
        let copy = &mut self.states[start..][..state.len()];
        copy.copy_from_slice(state);
        copy
    }

    pub fn repeat(&mut self, at: usize) {
        let start = self.add(self.labels[at], self.rules[at]);
        self.states.copy_within(at * self.width..(at + 1) * self.width, start);
    }

    /// Keeps the transitions that `keep`, given the place and the state of each, says to. `N` is as for `Field`.
    #[inline(always)]
    pub fn retain<const N: usize>(&mut self, mut keep: impl FnMut(usize, &mut [u64]) -> bool) {
        let width = if N == 0 { self.width } else { N };
        let mut kept = 0;
        for at in 0..self.count {
            if keep(at, &mut self.states[at * width..][..width]) {
                if kept < at {
                    self.states.copy_within(at * width..(at + 1) * width, kept * width);
                    self.labels[kept] = self.labels[at];
                    self.rules[kept] = self.rules[at];
                }
                kept += 1;
            }
        }
        self.count = kept;
    }
}
