//! Strongly connected components, by Tarjan's algorithm with one number for each state.
//!
//! petgraph would recurse, or need a second copy of the graph.

use super::graph::Lts;
use crate::collections::IndexMap;
use crate::limits::{Budget, Limit};

/// As [`Lts::components_from`], for any graph of so many states whose rows can be listed.
pub fn strong_components<L, R: Iterator<Item = (L, u32)>>(
    states: usize,
    roots: impl IntoIterator<Item = u32>,
    row_of: impl Fn(u32) -> R,
    wanted: impl Fn(u32, L) -> bool,
    budget: &Budget,
) -> Result<Vec<u32>, Limit> {
    budget.claim(4 * states)?;
    // By state: 0, then the least time of visit that it is known to reach, and at last the complement of its
    // component, which is above every time.
    let mut low = vec![0u32; states];
    let mut time = 0;
    let mut components = 0u32;
    // Each state of the depth-first path, with its time of visit and the transitions that it has left.
    let mut path = Vec::new();
    // The states that have been left, and are in no component yet.
    let mut open = Vec::new();
    for root in roots {
        let mut next = (low[root as usize] == 0).then_some(root);
        loop {
            if let Some(state) = next.take() {
                time += 1;
                budget.visit_adding(time as usize, 0, &[&path, &open])?;
                low[state as usize] = time;
                path.push((state, time, row_of(state)));
            }
            let Some(&mut (state, visited, ref mut row)) = path.last_mut() else { break };
            for (label, target) in row {
                if wanted(state, label) {
                    if low[target as usize] == 0 {
                        next = Some(target);
                        break;
                    }
                    low[state as usize] = low[state as usize].min(low[target as usize]);
                }
            }
            if next.is_some() {
                continue;
            }
            path.pop();
            open.push(state);
            if low[state as usize] == visited {
                while let Some(member) = open.pop_if(|member| low[*member as usize] >= visited) {
                    low[member as usize] = !components;
                }
                components += 1;
            }
            if let Some(&(parent, ..)) = path.last() {
                low[parent as usize] = low[parent as usize].min(low[state as usize]);
            }
        }
    }
    Ok(low.into_iter().map(|component| !component).collect())
}

impl<L: Copy + Ord> Lts<L> {
    /// The strongly connected component of each state, by the transitions that are wanted.
    /// Those transitions never lead to a component with a higher number.
    pub fn components(&self, wanted: impl Fn(u32, L) -> bool, budget: &Budget) -> Result<Vec<u32>, Limit> {
        self.components_from(0..self.states() as u32, wanted, budget)
    }

    /// The same for the states that those transitions reach from `roots`. Any other is in the component `u32::MAX`.
    pub fn components_from(
        &self,
        roots: impl IntoIterator<Item = u32>,
        wanted: impl Fn(u32, L) -> bool,
        budget: &Budget,
    ) -> Result<Vec<u32>, Limit> {
        strong_components(self.states(), roots, |state| self.row(state).iter().copied(), wanted, budget)
    }

    /// The states in the order of their `components`, so that each comes after all that it reaches in other components.
    pub fn by_component(&self, components: &[u32], budget: &Budget) -> Result<Vec<u32>, Limit> {
        budget.claim(4 * self.states())?;
        let mut order = Vec::from_iter(0..self.states() as u32);
        order.sort_unstable_by_key(|&state| components[state as usize]);
        Ok(order)
    }

    /// By state, whether the wanted transitions lead from it to a goal.
    pub fn reaching(
        &self,
        wanted: impl Fn(u32, L) -> bool,
        is_goal: impl Fn(u32) -> bool,
        budget: &Budget,
    ) -> Result<Vec<bool>, Limit> {
        let components = self.components(&wanted, budget)?;
        let component_of = |state: u32| components[state as usize] as usize;
        let mut reaches = vec![false; self.states()];
        for (turn, state) in self.by_component(&components, budget)?.into_iter().enumerate() {
            budget.visit(turn, 0)?;
            let leads_on = |&(label, next): &(L, u32)| wanted(state, label) && reaches[component_of(next)];
            if is_goal(state) || self.row(state).iter().any(leads_on) {
                reaches[component_of(state)] = true;
            }
        }
        Ok((0..self.states() as u32).map(|state| reaches[component_of(state)]).collect())
    }

    /// The strongly connected parts that have a cycle, of the wanted transitions among `states`.
    /// `states` is sorted, and so is each part. The parts come in the order of their first states.
    pub fn cyclic_parts(
        &self,
        states: &[u32],
        wanted: impl Fn(u32, L) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Vec<u32>>, Limit> {
        // The states are numbered by their places.
        let mut among = Lts::<()>::default();
        let mut row = Vec::new();
        for (at, &state) in states.iter().enumerate() {
            for &(label, next) in self.row(state) {
                if wanted(state, label)
                    && let Ok(place) = states.binary_search(&next)
                {
                    row.push(((), place as u32));
                }
            }
            budget.visit_adding(at, 0, &[&among])?;
            among.set_row(at as u32, &mut row)?;
        }
        let component = among.components(|_, ()| true, budget)?;
        let is_on_cycle =
            |&at: &usize| among.row(at as u32).iter().any(|&(_, to)| component[to as usize] == component[at]);
        let mut parts = IndexMap::<u32, Vec<u32>>::default();
        for at in (0..states.len()).filter(is_on_cycle) {
            parts.entry(component[at]).or_default().push(states[at]);
        }
        Ok(parts.into_values().collect())
    }
}
