//! `chase`, applied to each state as the search comes to it.

use super::{Component, Field, Rule};
use smallvec::SmallVec;
use std::ops::Range;

/// The τs of a chased network. None has a premise or lies on a cycle, and none is enabled in a state of the machine.
pub struct Chase {
    pub leaves: Range<u32>,
    taus: Vec<Rule>,
    /// By leaf, from the first: the τs that it takes part in.
    woken: Vec<Vec<u32>>,
    /// By τ, for each of its leaves that is small: a bit for each state in which the leaf can do its part.
    guards: Vec<SmallVec<[(Field, u64); 2]>>,
}

impl Chase {
    pub fn new(taus: Vec<Rule>, leaves: Range<u32>) -> Self {
        let mut woken = vec![Vec::new(); leaves.len()];
        for (number, tau) in (0..).zip(&taus) {
            tau.parts.iter().for_each(|&(leaf, _)| woken[(leaf - leaves.start) as usize].push(number));
        }
        Self { leaves, taus, woken, guards: Vec::new() }
    }

    /// To be called once the components have their fields.
    pub fn prepare(&mut self, components: &[Component]) {
        let guard = |&(leaf, at): &(u32, u32)| {
            let Component { leaf, field, .. } = &components[leaf as usize];
            let able = (0..leaf.lts.states() as u32).filter(|&state| !leaf.lts.labelled(state, at).is_empty());
            (leaf.lts.states() <= 64).then(|| (*field, able.fold(0, |bits, state| bits | 1 << state)))
        };
        self.guards = self.taus.iter().map(|tau| tau.parts.iter().filter_map(guard).collect()).collect();
    }

    /// Whether a change of this leaf can enable a τ.
    pub fn can_wake(&self, leaf: u32) -> bool {
        self.leaves.contains(&leaf) && !self.woken[(leaf - self.leaves.start) as usize].is_empty()
    }

    /// Takes τs until there is none that `changed`, or a leaf that they change in turn, takes part in.
    pub fn run(&self, components: &[Component], changed: u32, state: &mut [u64]) {
        let target = |&(leaf, at): &(u32, u32), state: &[u64]| {
            let component = &components[leaf as usize];
            component.leaf.lts.labelled(component.field.get::<0>(state) as u32, at).first().map(|edge| edge.1)
        };
        let mut pending = SmallVec::<[u32; 16]>::from_slice(&[changed]);
        while let Some(leaf) = pending.pop() {
            for &tau in &self.woken[(leaf - self.leaves.start) as usize] {
                if self.guards[tau as usize].iter().any(|(field, able)| able >> field.get::<0>(state) & 1 == 0) {
                    continue;
                }
                let tau = &self.taus[tau as usize];
                let Some(targets) =
                    tau.parts.iter().map(|part| target(part, state)).collect::<Option<SmallVec<[_; 8]>>>()
                else {
                    continue;
                };
                let moves = tau.parts.iter().map(|part| part.0).zip(targets);
                for (leaf, to) in moves.chain(tau.resets.iter().cloned().flatten().map(|leaf| (leaf, 0))) {
                    let field = components[leaf as usize].field;
                    let flip = field.get::<0>(state) ^ u64::from(to);
                    if flip != 0 {
                        field.flip::<0>(state, flip);
                        pending.push(leaf);
                    }
                }
            }
        }
    }
}
