//! `chase`, applied to each state as the search comes to it.

use super::{Component, ComponentId, ComponentRange, Field, Part, Rule};
use smallvec::SmallVec;

/// The τs of a chased network. None has a premise or lies on a cycle, and none is enabled in a state of the machine.
pub struct Chase {
    pub components: ComponentRange,
    taus: Vec<Rule>,
    /// By component, from the first: the τs that it takes part in.
    woken: Vec<Vec<u32>>,
    /// By τ, for each of its leaves that is small: a bit for each state in which the leaf can do its part.
    guards: Vec<SmallVec<[(Field, u64); 2]>>,
}

impl Chase {
    pub fn new(taus: Vec<Rule>, components: ComponentRange) -> Self {
        let mut woken = vec![Vec::new(); components.iter().len()];
        for (number, tau) in (0..).zip(&taus) {
            for part in &tau.parts {
                woken[components.offset(part.component)].push(number);
            }
        }
        Self { components, taus, woken, guards: Vec::new() }
    }

    /// To be called once the components have their fields.
    pub fn prepare(&mut self, components: &[Component]) {
        let guard = |part: &Part| {
            let Component { leaf, field, .. } = &components[part.component.index()];
            let states = leaf.lts.states() as u32;
            let able = (0..states).filter(|&state| leaf.lts.has_label(state, part.action));
            (states <= u64::BITS).then(|| (*field, able.fold(0, |bits, state| bits | 1 << state)))
        };
        self.guards = self.taus.iter().map(|tau| tau.parts.iter().filter_map(guard).collect()).collect();
    }

    /// Whether a change of this component can enable a τ.
    pub fn can_wake(&self, component: ComponentId) -> bool {
        self.components.contains(component) && !self.woken[self.components.offset(component)].is_empty()
    }

    /// Takes τs until there is none that `changed`, or a component that they change in turn, takes part in.
    pub fn run(&self, components: &[Component], changed: ComponentId, state: &mut [u64]) {
        let target = |part: &Part, state: &[u64]| {
            components[part.component.index()].moves(part.action, state).next().map(|edge| edge.1)
        };
        let mut pending = SmallVec::<[ComponentId; 16]>::from_slice(&[changed]);
        while let Some(changed) = pending.pop() {
            for &tau in &self.woken[self.components.offset(changed)] {
                if self.guards[tau as usize].iter().any(|(field, able)| able >> field.get::<0>(state) & 1 == 0) {
                    continue;
                }
                let tau = &self.taus[tau as usize];
                let targets: Option<SmallVec<[_; 8]>> = tau.parts.iter().map(|part| target(part, state)).collect();
                let Some(targets) = targets else { continue };
                let moves = tau.parts.iter().map(|part| part.component).zip(targets);
                let resets = tau.reset_components().map(|component| (component, 0));
                for (component, to) in moves.chain(resets) {
                    let field = components[component.index()].field;
                    let flip = field.get::<0>(state) ^ u64::from(to);
                    if flip != 0 {
                        field.flip::<0>(state, flip);
                        pending.push(component);
                    }
                }
            }
        }
    }
}
