//! Explicit graphs.

use super::Label;
use crate::collections::IndexSet;
use crate::limits::{Budget, Growing, Limit};
use std::hash::Hash;

/// State 0 is the initial state. A row is sorted, and has no transition twice.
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
    /// An empty graph that can grow as large as `other` without moving.
    pub fn with_room_of<M: Copy + Ord>(other: &Lts<M>) -> Self {
        Self { spans: Vec::with_capacity(other.states()), edges: Vec::with_capacity(other.transitions()) }
    }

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

    pub fn clear(&mut self) {
        self.spans.clear();
        self.edges.clear();
    }

    /// Adds a state whose targets are still to be renumbered, after which `sort_rows` is due. Leaves `row` empty.
    pub fn push_unsorted(&mut self, row: &mut Vec<(L, u32)>) -> Result<(), Limit> {
        let start = self.edges.len() as u32;
        self.edges.append(row);
        self.spans.push((start, self.edges.len().try_into().map_err(|_| Limit::Memory)?));
        Ok(())
    }

    /// The rows must have been added in order.
    pub fn sort_rows(&mut self) {
        let mut kept = 0;
        for span in &mut self.spans {
            let (start, end, first) = (span.0 as usize, span.1 as usize, kept);
            self.edges[start..end].sort_unstable();
            for at in start..end {
                if kept == first || self.edges[kept - 1] != self.edges[at] {
                    self.edges[kept] = self.edges[at];
                    kept += 1;
                }
            }
            *span = (first as u32, kept as u32);
        }
        self.edges.truncate(kept);
    }

    /// Adds the rows of `more` as those of new states. Their targets stay as they are.
    pub fn append(&mut self, more: &Self, budget: &Budget) -> Result<(), Limit> {
        let shift = self.edges.len() as u32;
        u32::try_from(self.edges.len() + more.edges.len()).map_err(|_| Limit::Memory)?;
        budget.allow(&[self])?;
        self.spans.extend(more.spans.iter().map(|&(start, end)| (start + shift, end + shift)));
        self.edges.extend_from_slice(&more.edges);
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
        let (mut lts, mut keys) = (Self::default(), [root].into_iter().collect::<IndexSet<K>>());
        let (mut keyed, mut row) = (Vec::new(), Vec::new());
        while let Some(key) = keys.get_index(lts.states()) {
            row_of(key, &mut keyed)?;
            row.extend(keyed.drain(..).map(|(label, key)| (label, keys.insert_full(key).0 as u32)));
            budget.visit_adding(lts.states(), keys.len(), &[&lts, &keys])?;
            lts.set_row(lts.states() as u32, &mut row)?;
        }
        Ok((lts, keys))
    }

    /// The strongly connected component of each state, by the transitions that are wanted.
    /// Those transitions never lead to a component with a higher number.
    /// petgraph would recurse, or need a second copy of the graph.
    pub fn components(&self, wanted: impl Fn(u32, L) -> bool, budget: &Budget) -> Result<Vec<u32>, Limit> {
        // Tarjan's algorithm, with one number for each state. That is 0, then the least time of visit that the state is
        // known to reach, and at last the complement of its component.
        budget.claim(4 * self.states())?;
        let (mut low, mut time, mut found) = (vec![0u32; self.states()], 0, 0u32);
        let (mut path, mut open) = (Vec::new(), Vec::new());
        for root in 0..self.states() as u32 {
            let mut next = Some(root).filter(|&root| low[root as usize] == 0);
            loop {
                if let Some(state) = next.take() {
                    time += 1;
                    budget.visit_adding(time as usize, 0, &[&path, &open])?;
                    low[state as usize] = time;
                    path.push((state, time, self.row(state)));
                }
                let Some(&mut (state, visited, ref mut row)) = path.last_mut() else { break };
                while let [(label, target), rest @ ..] = *row {
                    if wanted(state, *label) {
                        if low[*target as usize] == 0 {
                            next = Some(*target);
                            break;
                        }
                        low[state as usize] = low[state as usize].min(low[*target as usize]);
                    }
                    *row = rest;
                }
                if next.is_none() {
                    path.pop();
                    open.push(state);
                    if low[state as usize] == visited {
                        while let Some(member) = open.pop_if(|member| low[*member as usize] >= visited) {
                            low[member as usize] = !found;
                        }
                        found += 1;
                    }
                }
            }
        }
        Ok(low.into_iter().map(|component| !component).collect())
    }

    /// A shortest path to a state that is a goal, as each label with the state that it leads to.
    pub fn path(
        &self,
        from: u32,
        wanted: impl Fn(u32, L) -> bool,
        is_goal: impl Fn(u32) -> bool,
    ) -> Option<Vec<(L, u32)>> {
        let mut came: crate::collections::IndexMap<u32, Option<(usize, L)>> = [(from, None)].into_iter().collect();
        let mut at = 0;
        while !is_goal(*came.get_index(at)?.0) {
            let state = *came.get_index(at)?.0;
            for &(label, next) in self.row(state).iter().filter(|edge| wanted(state, edge.0)) {
                came.entry(next).or_insert(Some((at, label)));
            }
            at += 1;
        }
        let mut path = Vec::new();
        while let (&state, &Some((before, label))) = came.get_index(at)? {
            path.push((label, state));
            at = before;
        }
        path.reverse();
        Some(path)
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
