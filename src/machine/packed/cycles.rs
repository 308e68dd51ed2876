//! Which rules could lie on a cycle, judged from the leaves alone.

use super::Machine;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, strong_components};

impl Machine {
    /// For each rule, whether it might be part of a cycle of wanted labels.
    ///
    /// On a cycle every leaf comes back to where it was, unless it is reset. So a rule is ruled out when one of its
    /// leaves has no cycle through its action, among the actions of the rules that are left.
    pub fn cyclic_rules(&self, wanted: impl Fn(Label) -> bool, budget: &Budget) -> Result<Vec<bool>, Limit> {
        let mut live: Vec<_> = self.rules.iter().map(|rule| wanted(rule.label)).collect();
        // By component and action: those that cycles were last sought among, and those that were found to lie on one.
        let mut judged = self.by_action(false);
        let mut cyclic = self.by_action(false);
        loop {
            let mut used = self.by_action(false);
            let mut is_reset = vec![false; self.components.len()];
            let mut is_chased = vec![false; self.chases.len()];
            for (rule, _) in self.rules.iter().zip(&live).filter(|(_, live)| **live) {
                rule.parts.iter().for_each(|part| used[part.component][part.action] = true);
                rule.reset_components().for_each(|component| is_reset[component] = true);
                rule.chases.iter().for_each(|&chase| is_chased[chase as usize] = true);
            }
            // A chase can bring its components back as a reset can.
            for (chase, _) in self.chases.iter().zip(is_chased).filter(|&(_, is_chased)| is_chased) {
                chase.components.iter().for_each(|component| is_reset[component] = true);
            }
            for (component, used) in used.into_iter().enumerate() {
                if !is_reset[component] && used != judged[component] {
                    let lts = &self.components[component].leaf.lts;
                    let roots = 0..lts.states() as u32;
                    let scc = strong_components(lts.states(), roots, |state| lts.row(state), |_, at| used[at], budget)?;
                    cyclic[component].fill(false);
                    for (from, action, to) in lts.all() {
                        cyclic[component][action] |= scc[from as usize] == scc[to as usize];
                    }
                    judged[component] = used;
                }
            }
            let mut changed = false;
            for (rule, live) in self.rules.iter().zip(&mut live).filter(|(_, live)| **live) {
                *live = rule.parts.iter().all(|part| is_reset[part.component] || cyclic[part.component][part.action]);
                changed |= !*live;
            }
            if !changed {
                return Ok(live);
            }
        }
    }
}
