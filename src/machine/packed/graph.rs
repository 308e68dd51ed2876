//! The graph of a leaf, which is most of the memory of a large sequential process.

use super::ActionId;
use crate::limits::{Budget, Growing, Limit};
use crate::lts::{BitList, Lts, MOST_BITS};
use std::ops::Range;

const UNKNOWN: (u32, u32) = (u32::MAX, 0);

/// As an [`Lts`] of actions, but a transition has only the bits that the greatest action and the greatest target need.
///
/// With 40 actions and a million states that is 26 bits, in place of 64.
#[derive(Clone, Default)]
pub struct LeafGraph {
    /// Where each row starts and ends. Rows may be filled in any order.
    spans: Vec<(u32, u32)>,
    /// Each is its action and then its target, so they sort as pairs do.
    edges: BitList,
    action_bits: u32,
    target_bits: u32,
    /// Empty, to be used for one row after another.
    packed_row: Vec<u64>,
}

/// Some transitions of one state, in order.
#[derive(Clone)]
pub struct Row<'g> {
    graph: &'g LeafGraph,
    places: Range<u32>,
}

impl Row<'_> {
    /// Each action once.
    pub fn actions(self) -> impl Iterator<Item = ActionId> {
        let mut last = None;
        self.map(|(action, _)| action).filter(move |&action| last.replace(action) != Some(action))
    }
}

impl Iterator for Row<'_> {
    type Item = (ActionId, u32);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.places.next().map(|place| self.graph.edge(place))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.places.size_hint()
    }
}

impl ExactSizeIterator for Row<'_> {}

impl Growing for LeafGraph {
    fn next_step(&self) -> usize {
        self.spans.next_step() + self.edges.next_step()
    }
}

#[inline(always)]
fn pack((action, target): (ActionId, u32), target_bits: u32) -> u64 {
    u64::from(action.0) << target_bits | u64::from(target)
}

#[inline(always)]
fn unpack(edge: u64, target_bits: u32) -> (ActionId, u32) {
    let action = edge >> target_bits;
    (ActionId(action as u32), (edge ^ action << target_bits) as u32)
}

fn bits_of(number: u32) -> u32 {
    u32::BITS - number.leading_zeros()
}

impl LeafGraph {
    /// The transitions of `lts`, each with the action that its label is given.
    pub fn of<L: Copy + Ord>(
        lts: &Lts<L>,
        mut action: impl FnMut(L) -> ActionId,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut graph = Self::default();
        let mut row = Vec::new();
        graph.spans.reserve_exact(lts.states());
        graph.make_room(ActionId(0), lts.states().saturating_sub(1) as u32)?;
        for state in 0..lts.states() as u32 {
            budget.visit_adding(state as usize, 0, &[&graph.edges])?;
            row.extend(lts.row(state).iter().map(|&(label, next)| (action(label), next)));
            graph.set_row(state, &mut row)?;
        }
        Ok(graph)
    }

    /// The transitions whose actions are given labels.
    pub fn to_lts<L: Copy + Ord>(
        &self,
        label: impl Fn(ActionId) -> Option<L>,
        budget: &Budget,
    ) -> Result<Lts<L>, Limit> {
        let mut lts = Lts::default();
        let mut row = Vec::new();
        for state in 0..self.states() as u32 {
            budget.visit_adding(state as usize, 0, &[&lts])?;
            row.extend(self.row(state).filter_map(|(action, next)| Some((label(action)?, next))));
            lts.set_row(state, &mut row)?;
        }
        Ok(lts)
    }

    pub fn states(&self) -> usize {
        self.spans.len()
    }

    pub fn transitions(&self) -> usize {
        self.edges.count()
    }

    /// What a copy would take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.spans[..]) + self.edges.bytes()
    }

    pub fn has_row(&self, state: u32) -> bool {
        self.spans.get(state as usize).is_some_and(|&span| span != UNKNOWN)
    }

    #[inline(always)]
    fn edge(&self, place: u32) -> (ActionId, u32) {
        unpack(self.edges.get(place as usize), self.target_bits)
    }

    #[inline(always)]
    pub fn row(&self, state: u32) -> Row<'_> {
        let (start, end) = self.spans[state as usize];
        assert!(start <= end, "the state has a row");
        Row { graph: self, places: start..end }
    }

    /// The rest of a row, from its first transition that has this action or a later one.
    #[inline(always)]
    fn rest_of_row(&self, state: u32, action: ActionId) -> Row<'_> {
        let least = pack((action, 0), self.target_bits);
        let Range { mut start, end } = self.row(state).places;
        let mut limit = end;
        while start < limit {
            let middle = start + (limit - start) / 2;
            if self.edges.get(middle as usize) < least {
                start = middle + 1;
            } else {
                limit = middle;
            }
        }
        Row { graph: self, places: start..end }
    }

    #[inline]
    pub fn has_label(&self, state: u32, action: ActionId) -> bool {
        self.rest_of_row(state, action).next().is_some_and(|edge| edge.0 == action)
    }

    #[inline]
    pub fn labelled(&self, state: u32, action: ActionId) -> Row<'_> {
        let rest = self.rest_of_row(state, action);
        let start = rest.places.start;
        let count = rest.take_while(|edge| edge.0 == action).count();
        Row { graph: self, places: start..start + count as u32 }
    }

    /// Each transition, with its source first.
    pub fn all(&self) -> impl Iterator<Item = (u32, ActionId, u32)> {
        (0..self.states() as u32).flat_map(|state| self.row(state).map(move |(action, next)| (state, action, next)))
    }

    /// Leaves `row` empty.
    pub fn set_row(&mut self, state: u32, row: &mut Vec<(ActionId, u32)>) -> Result<(), Limit> {
        let (actions, targets) = row.iter().fold((0, 0), |all, edge| (all.0 | edge.0.0, all.1 | edge.1));
        self.make_room(ActionId(actions), targets)?;
        let target_bits = self.target_bits;
        self.packed_row.extend(row.drain(..).map(|edge| pack(edge, target_bits)));
        self.packed_row.sort_unstable();
        self.packed_row.dedup();
        let start = self.edges.count() as u32;
        self.edges.extend(self.packed_row.drain(..));
        self.spans.resize(self.spans.len().max(state as usize + 1), UNKNOWN);
        self.spans[state as usize] = (start, self.edges.count().try_into().map_err(|_| Limit::Memory)?);
        Ok(())
    }

    /// Widens every transition, if this action and this target need more bits.
    #[inline]
    fn make_room(&mut self, action: ActionId, target: u32) -> Result<(), Limit> {
        let action_bits = self.action_bits.max(bits_of(action.0));
        let target_bits = self.target_bits.max(bits_of(target));
        if (action_bits, target_bits) == (self.action_bits, self.target_bits) {
            return Ok(());
        } else if action_bits + target_bits > MOST_BITS {
            return Err(Limit::Memory);
        }
        let before = self.target_bits;
        self.edges.widen(action_bits + target_bits, |edge| pack(unpack(edge, before), target_bits));
        self.action_bits = action_bits;
        self.target_bits = target_bits;
        Ok(())
    }

    /// For a state whose row is empty.
    pub fn unset_row(&mut self, state: u32) {
        self.spans[state as usize] = UNKNOWN;
    }

    /// Drops each state that is not `kept`, and gives each target the number in its place of `new`.
    pub fn merge_states(&mut self, new: &[u32], kept: impl Fn(usize) -> bool) -> Result<(), Limit> {
        self.make_room(ActionId(0), new.iter().copied().max().unwrap_or(0))?;
        let mut states = 0..;
        self.spans.retain(|_| states.next().is_some_and(&kept));
        let mut row = Vec::new();
        for (start, end) in self.spans.iter_mut().filter(|span| **span != UNKNOWN) {
            let edges = (*start..*end).map(|place| unpack(self.edges.get(place as usize), self.target_bits));
            row.clear();
            row.extend(edges.map(|(action, next)| pack((action, new[next as usize]), self.target_bits)));
            row.sort_unstable();
            row.dedup();
            *end = *start + row.len() as u32;
            (*start as usize..).zip(&row).for_each(|(place, &edge)| self.edges.set(place, edge));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{ActionId, LeafGraph};
    use crate::limits::Limit;
    use crate::property::for_all;
    use proptest::collection::vec;
    use proptest::prelude::*;

    /// Of every width up to so many bits.
    fn numbers(bits: u32) -> impl Strategy<Value = u32> {
        (any::<u32>(), 0..=bits).prop_map(|(number, bits)| number.unbounded_shr(32 - bits))
    }

    fn sorted(edges: impl Iterator<Item = (u32, u32)>) -> Vec<(ActionId, u32)> {
        let distinct: std::collections::BTreeSet<_> = edges.map(|(action, next)| (ActionId(action), next)).collect();
        distinct.into_iter().collect()
    }

    #[test]
    fn rows_read_as_they_were_written_however_they_have_been_widened() {
        for_all(200, vec(vec((numbers(24), numbers(32)), 0..30), 1..12), |rows| {
            let mut graph = LeafGraph::default();
            for (state, row) in rows.iter().enumerate().rev() {
                prop_assert!(!graph.has_row(state as u32));
                graph.set_row(state as u32, &mut row.iter().map(|&(at, next)| (ActionId(at), next)).collect()).unwrap();
            }
            for (state, row) in (0..).zip(&rows) {
                prop_assert_eq!(Vec::from_iter(graph.row(state)), sorted(row.iter().copied()));
                for action in rows.iter().flatten().map(|edge| edge.0).chain([u32::MAX]) {
                    let expected = sorted(row.iter().copied().filter(|edge| edge.0 == action));
                    prop_assert_eq!(graph.has_label(state, ActionId(action)), !expected.is_empty());
                    prop_assert_eq!(Vec::from_iter(graph.labelled(state, ActionId(action))), expected);
                }
            }
            Ok(())
        });
    }

    #[test]
    fn merged_states_leave_each_row_sorted_and_without_repeats() {
        for_all(200, (vec(vec((0..3u32, 0..8u32), 0..9), 8), vec(numbers(6), 8)), |(rows, new)| {
            let mut graph = LeafGraph::default();
            for (state, row) in (0..).zip(&rows) {
                graph.set_row(state, &mut sorted(row.iter().copied())).unwrap();
            }
            graph.merge_states(&new, |state| state % 2 == 1).unwrap();
            prop_assert_eq!(graph.states(), 4);
            for (state, row) in (0..).zip(rows.iter().skip(1).step_by(2)) {
                let expected = sorted(row.iter().map(|&(action, next)| (action, new[next as usize])));
                prop_assert_eq!(Vec::from_iter(graph.row(state)), expected);
            }
            Ok(())
        });
    }

    #[test]
    fn a_transition_that_is_too_wide_is_refused() {
        let mut row = vec![(ActionId(1 << 24), u32::MAX)];
        assert_eq!(LeafGraph::default().set_row(0, &mut row), Err(Limit::Memory));
    }
}
