//! Whether two graphs are branching bisimilar, with the same divergences.

use crate::limits::{Budget, Limit};
use crate::lts::{Bisimulation, Label, Lts, reduce};

/// A graph, and how its ✓ is to be read.
#[derive(Clone, Copy)]
pub struct Terminating<'g> {
    pub graph: &'g Lts,
    /// Whether ✓ is a signal, which is a τ to a state that can only terminate.
    pub is_signal: bool,
}

impl<'g> Terminating<'g> {
    /// ✓ is an event like any other.
    pub fn plain(graph: &'g Lts) -> Self {
        Self { graph, is_signal: false }
    }
}

pub fn are_bisimilar(left: Terminating, right: Terminating, budget: &Budget) -> Result<bool, Limit> {
    const ENDING: u32 = 1;
    const ENDED: u32 = 2;
    // The joint graph starts with a step to each side. The two are one step in the quotient if the sides are alike.
    let mut joint = Lts::default();
    let roots = [3, 3 + left.graph.states() as u32];
    joint.set_row(0, &mut roots.map(|root| (Label::TICK, root)).into())?;
    joint.set_row(ENDING, &mut vec![(Label::TICK, ENDED)])?;
    let mut row = Vec::new();
    joint.set_row(ENDED, &mut row)?;
    for (Terminating { graph, is_signal }, root) in [left, right].into_iter().zip(roots) {
        for state in 0..graph.states() as u32 {
            row.extend(graph.row(state).iter().map(|&(label, next)| match label {
                Label::TICK if is_signal => (Label::TAU, ENDING),
                _ => (label, root + next),
            }));
            budget.visit_adding(state as usize, 0, &[&joint])?;
            joint.set_row(root + state, &mut row)?;
        }
    }
    Ok(reduce(joint, Bisimulation::Branching, budget)?.row(0).len() == 1)
}
