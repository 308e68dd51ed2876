//! Shortest paths in a graph, and the lassos that counterexamples to liveness are made of.

use super::graph::Lts;
use crate::collections::IndexMap;

/// Each label of a path, with the state that it leads to.
pub type Steps<L> = Vec<(L, u32)>;

/// A condition on a transition's source, label and target.
pub type EdgeTest<'t, L> = &'t dyn Fn(u32, L, u32) -> bool;

/// A path from the first state that ends in a cycle.
pub struct Lasso<L> {
    pub steps: Steps<L>,
    /// The place of the cycle's first step.
    pub cycle_from: usize,
}

impl<L: Copy + Ord> Lts<L> {
    /// A shortest path from the first state to one that is a goal.
    pub fn path_to(&self, is_goal: impl Fn(u32) -> bool) -> Option<Steps<L>> {
        if is_goal(0) {
            return Some(Vec::new());
        }
        self.path_through(0, &|_, _, _| true, &|_, _, to| is_goal(to))
    }

    /// A shortest path of allowed transitions whose last is a goal. It has at least one step.
    pub fn path_through(&self, from: u32, is_allowed: EdgeTest<L>, is_goal: EdgeTest<L>) -> Option<Steps<L>> {
        // Each state that has been reached, with the place of the one before it and the label between.
        let mut reached: IndexMap<u32, Option<(usize, L)>> = IndexMap::from_iter([(from, None)]);
        let mut at = 0;
        let last = 'search: loop {
            let (&state, _) = reached.get_index(at)?;
            for &(label, next) in self.row(state) {
                if !is_allowed(state, label, next) {
                    continue;
                }
                if is_goal(state, label, next) {
                    break 'search (label, next);
                }
                reached.entry(next).or_insert(Some((at, label)));
            }
            at += 1;
        };
        let mut steps = vec![last];
        while let (&state, &Some((before, label))) = reached.get_index(at)? {
            steps.push((label, state));
            at = before;
        }
        steps.reverse();
        Some(steps)
    }

    /// A shortest way to `entry`, and a cycle of allowed transitions from there that has one for each of the `duties`.
    ///
    /// The cycle goes to the nearest transition for each duty in turn. So if there are several, only transitions
    /// inside the strongly connected component of `entry` may be allowed.
    pub fn lasso(&self, entry: u32, is_allowed: EdgeTest<L>, duties: &[EdgeTest<L>]) -> Option<Lasso<L>> {
        let mut steps = self.path_to(|state| state == entry)?;
        let cycle_from = steps.len();
        let mut here = entry;
        for &duty in duties {
            let cycle = &steps[cycle_from..];
            let sources = std::iter::once(entry).chain(cycle.iter().map(|step| step.1));
            if sources.zip(cycle).any(|(from, &(label, to))| duty(from, label, to)) {
                continue;
            }
            steps.extend(self.path_through(here, is_allowed, duty)?);
            here = steps.last()?.1;
        }
        if here != entry || steps.len() == cycle_from {
            steps.extend(self.path_through(here, is_allowed, &|_, _, to| to == entry)?);
        }
        Some(Lasso { steps, cycle_from })
    }
}
