//! Leaves out the transitions of a leaf that add no trace, since the same action also leads to a state that simulates
//! their target.
//!
//! What is left simulates the leaf, and is a part of it. So it has the same traces, and each of its paths is real.

use crate::limits::{Budget, Limit};
use crate::machine::packed::{ActionId, LeafGraph};

/// Simulation costs the square of the states, or more. It is given up after this many looks at a transition.
const MOST_LOOKS: usize = 1 << 21;

/// `states` has state 0 and every target, in order. `None` if nothing goes, or if that would take long to find.
pub fn without_simulated(lts: &LeafGraph, states: &[u32], budget: &Budget) -> Result<Option<LeafGraph>, Limit> {
    let has_choice = |&state: &u32| lts.row(state).actions().count() < lts.row(state).len();
    if !states.iter().any(has_choice) {
        return Ok(None);
    }
    let pair = |small: u32, large: u32| {
        let [small, large] = [small, large].map(|state| states.partition_point(|&other| other < state));
        small * states.len() + large
    };
    let mut simulates = Vec::new();
    let mut looks = 0;
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        looks += states.len() * (states.len() + lts.transitions());
        if looks > MOST_LOOKS {
            return Ok(None);
        }
        simulates.resize(states.len().pow(2), true);
        // From the last state, since a difference shows there first.
        for (turn, &small) in states.iter().rev().enumerate() {
            budget.visit(turn, 0)?;
            for &large in states {
                let is_matched = |(action, next): (ActionId, u32)| {
                    lts.labelled(large, action).any(|edge| simulates[pair(next, edge.1)])
                };
                if simulates[pair(small, large)] && !lts.row(small).all(is_matched) {
                    simulates[pair(small, large)] = false;
                    has_changed = true;
                }
            }
        }
    }
    // Of targets that simulate each other, the first stays.
    let yields = |own: u32, other: u32| simulates[pair(own, other)] && (other < own || !simulates[pair(other, own)]);
    let mut fewer = LeafGraph::default();
    let mut row = Vec::new();
    for state in 0..lts.states() as u32 {
        let stays = |&(action, next): &(ActionId, u32)| !lts.labelled(state, action).any(|edge| yields(next, edge.1));
        row.extend(lts.row(state).filter(stays));
        fewer.set_row(state, &mut row)?;
    }
    Ok(Some(fewer))
}
