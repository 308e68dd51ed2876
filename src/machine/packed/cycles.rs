//! Which rules could lie on a cycle, judged from the leaves alone.

use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::Machine;

impl Machine {
    /// For each rule, whether it might be part of a cycle of wanted labels.
    ///
    /// On a cycle every leaf comes back to where it was, unless it is reset. So a rule is ruled out when one of its
    /// leaves has no cycle through its use, among the uses of the rules that are left.
    pub fn cyclic_rules(&self, wanted: impl Fn(Label) -> bool, budget: &Budget) -> Result<Vec<bool>, Limit> {
        let mut live: Vec<_> = self.rules.iter().map(|rule| wanted(rule.label)).collect();
        let none = || self.components.iter().map(|c| vec![false; c.leaf.uses.len()]).collect::<Vec<_>>();
        let (mut judged, mut cyclic) = (none(), none());
        loop {
            let mut is_chased = vec![false; self.chases.len()];
            let (mut used, mut is_reset) = (none(), vec![false; self.components.len()]);
            for (rule, _) in self.rules.iter().zip(&live).filter(|(_, live)| **live) {
                rule.parts.iter().for_each(|&(leaf, at)| used[leaf as usize][at as usize] = true);
                rule.resets.iter().cloned().flatten().for_each(|leaf| is_reset[leaf as usize] = true);
                rule.chases.iter().for_each(|&chase| is_chased[chase as usize] = true);
            }
            // A chase can bring its leaves back as a reset can.
            for (chase, _) in self.chases.iter().zip(is_chased).filter(|chase| chase.1) {
                chase.leaves.clone().for_each(|leaf| is_reset[leaf as usize] = true);
            }
            for (leaf, used) in used.into_iter().enumerate() {
                if !is_reset[leaf] && used != judged[leaf] {
                    let lts = &self.components[leaf].leaf.lts;
                    let component = lts.components(|_, at| used[at as usize], budget)?;
                    cyclic[leaf].fill(false);
                    for (from, at, to) in lts.all() {
                        cyclic[leaf][at as usize] |= component[from as usize] == component[to as usize];
                    }
                    judged[leaf] = used;
                }
            }
            let mut changed = false;
            for (rule, live) in self.rules.iter().zip(&mut live).filter(|(_, live)| **live) {
                *live =
                    rule.parts.iter().all(|&(leaf, at)| is_reset[leaf as usize] || cyclic[leaf as usize][at as usize]);
                changed |= !*live;
            }
            if !changed {
                return Ok(live);
            }
        }
    }
}
