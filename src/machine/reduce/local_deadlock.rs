//! Local deadlock analysis: a proof of deadlock freedom that looks at two leaves at a time, and at no state of
//! the whole.
//!
//! In a deadlock no rule is enabled. So each leaf starts with all of its states as *suspects*, and a suspect is cleared
//! when some rule is enabled whichever suspects the other leaves are in. The leaves' states in a deadlock are never
//! cleared, since the first to go would show an enabled rule. So if a leaf has no suspect left, there is no deadlock.
//! This is arc consistency, for the constraint that nothing can move.

use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::packed::{ActionId, LeafGraph, Machine, Part};
use std::collections::BTreeMap;

/// How many transitions of leaves, and parts of rules, are looked at before the proof is given up.
const MOST_WORK: usize = 1 << 24;

/// The states of each leaf that may still be part of a deadlock.
struct Suspects<'m> {
    graphs: Vec<&'m LeafGraph>,
    /// By leaf.
    states: Vec<Vec<u32>>,
    work: usize,
}

impl Machine {
    /// Whether it can be shown that every state has a transition, and none is ✓. False says nothing.
    pub fn is_never_stuck(&self, budget: &Budget) -> Result<bool, Limit> {
        if self.rules.iter().any(|rule| rule.label == Label::TICK) {
            return Ok(false);
        }
        let graphs: Vec<_> = self.components.iter().map(|component| &component.leaf.lts).collect();
        let states = graphs.iter().map(|graph| (0..graph.states() as u32).collect()).collect();
        let mut suspects = Suspects { graphs, states, work: 0 };
        loop {
            let before = suspects.count();
            let is_sure = suspects.sure_actions(self);
            // By the two leaves that a rule still depends on, which may be one twice: their actions.
            let mut pairs = BTreeMap::<_, Vec<_>>::new();
            let mut add =
                |a: &Part, b: &Part| pairs.entry((a.component, b.component)).or_default().push((a.action, b.action));
            // A premise may fail in any state, so a rule with one clears nothing.
            for rule in self.rules.iter().filter(|rule| rule.premises.is_empty()) {
                suspects.work += rule.parts.len();
                let mut open = rule.parts.iter().filter(|part| !is_sure[part.component][part.action]);
                match (open.next(), open.next(), open.next()) {
                    (None, ..) => return Ok(true),
                    (Some(a), None, _) => add(a, a),
                    (Some(a), Some(b), None) => {
                        add(a, b);
                        add(b, a);
                    }
                    (Some(_), Some(_), Some(_)) => {}
                }
            }
            for (turn, ((leaf, peer), mut actions)) in pairs.into_iter().enumerate() {
                budget.visit(turn, 0)?;
                actions.sort_unstable();
                suspects.clear(leaf.index(), peer.index(), &actions);
                if suspects.states[leaf].is_empty() {
                    return Ok(true);
                }
            }
            if suspects.count() == before || suspects.work > MOST_WORK {
                return Ok(false);
            }
        }
    }
}

impl Suspects<'_> {
    fn count(&self) -> usize {
        self.states.iter().map(Vec::len).sum()
    }

    /// By leaf and action: whether every suspect can do it.
    fn sure_actions(&mut self, machine: &Machine) -> Vec<Vec<bool>> {
        let mut sure = Vec::new();
        for (component, states) in machine.components.iter().zip(&self.states) {
            let mut able = vec![0; component.leaf.actions.len()];
            for row in states.iter().map(|&state| component.leaf.lts.row(state)) {
                self.work += 1 + row.len();
                row.actions().for_each(|action| able[action] += 1);
            }
            sure.push(able.into_iter().map(|count: usize| count == states.len()).collect());
        }
        sure
    }

    /// Clears each suspect of `leaf` that can move with every suspect of `peer`, or alone if that is `leaf` itself.
    /// `actions` is sorted, and has what the two must do for each rule.
    fn clear(&mut self, leaf: usize, peer: usize, actions: &[(ActionId, ActionId)]) {
        let mut states = std::mem::take(&mut self.states[leaf]);
        let mut wanted = Vec::new();
        states.retain(|&state| {
            if self.work > MOST_WORK {
                return true;
            }
            wanted.clear();
            for (own, _) in self.graphs[leaf].row(state) {
                let from = actions.partition_point(|pair| pair.0 < own);
                wanted.extend(actions[from..].iter().take_while(|pair| pair.0 == own).map(|pair| pair.1));
            }
            self.work += self.graphs[leaf].row(state).len() + wanted.len();
            if leaf == peer || wanted.is_empty() {
                return wanted.is_empty();
            }
            self.states[peer].iter().any(|&theirs| {
                self.work += wanted.len();
                wanted.iter().all(|&at| !self.graphs[peer].has_label(theirs, at))
            })
        });
        self.states[leaf] = states;
    }
}
