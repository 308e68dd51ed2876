//! Explicit graphs.

use super::Label;
use crate::collections::IndexSet;
use crate::limits::{Budget, Growing, Limit};
use std::hash::Hash;

/// A labelled transition system. State 0 is the initial state.
///
/// The transitions of a state are its *row*. A row is sorted, and has no transition twice.
#[derive(Clone, Debug)]
pub struct Lts<L = Label> {
    /// Where each row starts and ends. Rows may be filled in any order.
    spans: Vec<(u32, u32)>,
    edges: Vec<(L, u32)>,
}

const UNKNOWN: (u32, u32) = (u32::MAX, 0);

impl<L> Default for Lts<L> {
    fn default() -> Self {
        Self { spans: Vec::new(), edges: Vec::new() }
    }
}

impl<L> Growing for Lts<L> {
    fn next_step(&self) -> usize {
        self.spans.next_step() + self.edges.next_step()
    }
}

impl<L: Copy + Ord> Lts<L> {
    pub fn states(&self) -> usize {
        self.spans.len()
    }

    pub fn transitions(&self) -> usize {
        self.edges.len()
    }

    /// What a copy would take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.spans[..]) + size_of_val(&self.edges[..])
    }

    pub fn has_row(&self, state: u32) -> bool {
        self.spans.get(state as usize).is_some_and(|&span| span != UNKNOWN)
    }

    pub fn row(&self, state: u32) -> &[(L, u32)] {
        let (start, end) = self.spans[state as usize];
        &self.edges[start as usize..end as usize]
    }

    pub fn labelled(&self, state: u32, label: L) -> &[(L, u32)] {
        let row = self.row(state);
        let row = &row[row.partition_point(|edge| edge.0 < label)..];
        &row[..row.iter().take_while(|edge| edge.0 == label).count()]
    }

    /// Each transition, with its source first.
    pub fn all(&self) -> impl Iterator<Item = (u32, L, u32)> {
        (0..self.states() as u32)
            .flat_map(|state| self.row(state).iter().map(move |&(label, next)| (state, label, next)))
    }

    /// Leaves `row` empty.
    pub fn set_row(&mut self, state: u32, row: &mut Vec<(L, u32)>) -> Result<(), Limit> {
        row.sort_unstable();
        row.dedup();
        let start = self.edges.len() as u32;
        self.edges.append(row);
        self.spans.resize(self.spans.len().max(state as usize + 1), UNKNOWN);
        self.spans[state as usize] = (start, self.edges.len().try_into().map_err(|_| Limit::Memory)?);
        Ok(())
    }

    /// Adds a state whose row keeps the order that it is given in, so `labelled` cannot serve. Leaves `row` empty.
    pub fn push_unsorted(&mut self, row: &mut Vec<(L, u32)>) -> Result<(), Limit> {
        let start = self.edges.len() as u32;
        self.edges.append(row);
        self.spans.push((start, self.edges.len().try_into().map_err(|_| Limit::Memory)?));
        Ok(())
    }

    /// For this many more transitions, which are built in a row first.
    pub fn make_room(&mut self, more: usize, budget: &Budget) -> Result<(), Limit> {
        let moved = if self.edges.len() + more > self.edges.capacity() { self.edges.len() } else { 0 };
        budget.claim(size_of::<(L, u32)>() * (moved + 2 * more))?;
        self.edges.try_reserve_exact(more).map_err(|_| Limit::Memory)
    }

    /// To renumber their targets in place.
    pub fn transitions_mut(&mut self) -> &mut [(L, u32)] {
        &mut self.edges
    }

    /// Leaves only the rows of these states, which are numbered in this order from now on. No target changes.
    pub fn keep_rows(&mut self, states: &[u32]) {
        self.spans = states.iter().map(|&state| self.spans[state as usize]).collect();
    }

    /// What can be reached from `root`, breadth first, and the key of each state.
    pub fn unfold<K: Hash + Eq + Clone>(
        root: K,
        budget: &Budget,
        mut row_of: impl FnMut(&K, &mut Vec<(L, K)>) -> Result<(), Limit>,
    ) -> Result<(Self, IndexSet<K>), Limit> {
        let mut lts = Self::default();
        let mut keys = [root].into_iter().collect::<IndexSet<K>>();
        let mut keyed = Vec::new();
        let mut row = Vec::new();
        while let Some(key) = keys.get_index(lts.states()) {
            row_of(key, &mut keyed)?;
            row.extend(keyed.drain(..).map(|(label, key)| (label, keys.insert_full(key).0 as u32)));
            budget.visit_adding(lts.states(), keys.len(), &[&lts, &keys])?;
            lts.set_row(lts.states() as u32, &mut row)?;
        }
        Ok((lts, keys))
    }
}

impl Lts {
    /// The τs of a row are its last transitions.
    pub fn taus(&self, state: u32) -> &[(Label, u32)] {
        let row = self.row(state);
        &row[row.partition_point(|edge| !edge.0.is_tau())..]
    }

    pub fn is_stable(&self, state: u32) -> bool {
        self.row(state).last().is_none_or(|edge| edge.0.is_visible())
    }

    /// The events and ✓ that a state can do, in order.
    pub fn initials(&self, state: u32) -> impl Iterator<Item = Label> {
        self.row(state).chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0).take_while(|label| label.is_visible())
    }
}
