//! What the controller of a slot means to the components inside it.
//!
//! In `(P ||| Q) ; R` each move of P is also one of the component that runs the `;`, and every `sat` is about such a
//! process. A τ of P is still P's own, since the controller only lets it through.

use crate::collections::IndexMap;
use crate::machine::{ActionId, ComponentId, Machine, Part};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// The actions of all the controllers of a machine.
#[derive(Default)]
pub struct Slots {
    /// Those that are possible whenever their slot runs, and leave the controller as it is.
    pub relays: FxHashSet<Part>,
    /// For each action, the components of the slots that never run when it is possible.
    pub stopped: FxHashMap<Part, FixedBitSet>,
}

impl Slots {
    pub fn new(machine: &Machine) -> Self {
        let mut members = IndexMap::<_, FixedBitSet>::default();
        for (at, component) in machine.components.iter().enumerate() {
            for slot in std::iter::successors(component.slot, |&(controller, _)| machine.components[controller].slot) {
                members.entry(slot).or_default().grow_and_insert(at);
            }
        }
        let mut slots = Self::default();
        for ((controller, slot), members) in members {
            let actions = &machine.components[controller].leaf.actions;
            let moves_slot = |action: ActionId| actions[action].via.iter().any(|via| via.0 == slot);
            slots.add(machine, controller, moves_slot, &members);
        }
        slots
    }

    fn add(
        &mut self,
        machine: &Machine,
        controller: ComponentId,
        moves_slot: impl Fn(ActionId) -> bool,
        members: &FixedBitSet,
    ) {
        let leaf = &machine.components[controller].leaf;
        // By action: its transitions from the states in which the slot runs, and how many of those stay there.
        let mut counts = vec![(0, 0); leaf.actions.len()];
        let mut running = 0;
        for state in 0..leaf.lts.states() as u32 {
            let row = leaf.lts.row(state);
            if row.clone().any(|edge| moves_slot(edge.0)) {
                running += 1;
                for (action, target) in row {
                    counts[action].0 += 1;
                    counts[action].1 += usize::from(target == state);
                }
            }
        }
        for (at, (all, staying)) in counts.into_iter().enumerate() {
            let part = Part { component: controller, action: ActionId::at(at) };
            let only_relays = moves_slot(part.action) && leaf.actions[at].via.len() == 1;
            if all == 0 {
                self.stopped.entry(part).or_default().union_with(members);
            } else if only_relays && all == running && staying == running {
                self.relays.insert(part);
            }
        }
    }
}
