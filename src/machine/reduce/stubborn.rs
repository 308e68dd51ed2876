//! Partial-order reduction by Valmari's stubborn sets, over the rules of a machine.
//!
//! Take a set of leaves, and call a rule *theirs* if one of them could do its part of it now. The set is *closed* when
//! each such rule that is enabled has all of its leaves in the set, and each that is not is held up by a leaf in the
//! set. Call their enabled rules *chosen*. The search follows only those, from the closed set that has the fewest.
//!
//! # Why nothing is lost
//!
//! Until a chosen step is taken, nothing moves those leaves. So on any path from the state, the first chosen step can
//! be moved to the front, and if the path has none, each chosen step is still enabled at its end.
//!
//! - [`Preserved::Deadlocks`]: any steps may be chosen. A path to a state with no transition has a chosen step. Move it
//!   to the front, and the rest is shorter.
//! - [`Preserved::Behaviours`]: only τs that lie on no cycle of τs may be. The same then holds of a path to a stable
//!   state. A path with no chosen step, finite or not, can follow one and has the same trace, and since those τs come
//!   to an end, that cannot be needed for ever. So traces, refusals and divergences are all kept.

use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::packed::{ComponentId, Machine, Part, Successors};

/// How many rules may be looked at in a state, for each of its transitions and each leaf, and in any case. A component
/// with very many would otherwise cost far more than the states that it saves.
const LOOKS: usize = 16;
const FREE_LOOKS: usize = 1 << 10;

/// What the reduced graph must keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preserved {
    /// The states with no transition.
    Deadlocks,
    /// Traces, stable states and divergences. Only τs that lie on no cycle of τs may stand for a state's transitions.
    Behaviours,
    /// Traces alone. Stubborn sets keep no less for that.
    Traces,
}

/// What is known of a machine beforehand, to find the stubborn set of any state.
pub struct Stubborn {
    /// By component and action: the rules that have it as a part.
    rules: Vec<Vec<Vec<u32>>>,
    /// By rule: whether it may be among those that are followed, when others are not.
    may_lead: Vec<bool>,
}

/// The buffers of one thread, which serve for one state after another.
#[derive(Default)]
pub struct StubbornScratch {
    /// By rule: how many of the state's transitions it has.
    transitions: Vec<u32>,
    /// By leaf: the last attempt that included it, and the last that started from it.
    included: Vec<u64>,
    started: Vec<u64>,
    attempts: u64,
    /// How many more rules may be looked at in this state.
    looks: usize,
    /// The set that is being closed, and the best so far.
    leaves: Vec<ComponentId>,
    best: Vec<ComponentId>,
}

impl Stubborn {
    /// `None` if nothing can be left out. A premise, a reset or a chase makes a rule depend on more than its parts.
    pub fn new(machine: &Machine, preserved: Preserved, budget: &Budget) -> Result<Option<Self>, Limit> {
        let is_local = machine.rules.iter().all(|rule| rule.premises.is_empty() && rule.resets.is_empty());
        if !is_local || machine.components.len() == 1 || !machine.chases.is_empty() {
            return Ok(None);
        }
        let may_lead: Vec<_> = match preserved {
            Preserved::Deadlocks => vec![true; machine.rules.len()],
            Preserved::Behaviours | Preserved::Traces => {
                let cyclic = machine.cyclic_rules(|label: Label| !label.is_visible(), budget)?;
                machine.rules.iter().zip(cyclic).map(|(rule, cyclic)| rule.label.is_tau() && !cyclic).collect()
            }
        };
        let mut rules = machine.by_action(Vec::new());
        for (number, rule) in (0..).zip(&machine.rules) {
            rule.parts.iter().for_each(|part| rules[part.component][part.action].push(number));
        }
        Ok(may_lead.contains(&true).then_some(Self { rules, may_lead }))
    }

    /// Calls `omit` with the place of each transition of `state` that need not be followed. Which those are depends on
    /// the state alone.
    pub fn reduce(
        &self,
        machine: &Machine,
        (state, next): (&[u64], &Successors),
        scratch: &mut StubbornScratch,
        mut omit: impl FnMut(usize),
    ) {
        if next.rules().len() < 2 || !next.rules().iter().any(|&rule| self.may_lead[rule as usize]) {
            return;
        }
        scratch.transitions.resize(machine.rules.len(), 0);
        scratch.included.resize(machine.components.len(), 0);
        scratch.started.resize(machine.components.len(), 0);
        next.rules().iter().for_each(|&rule| scratch.transitions[rule as usize] += 1);
        scratch.looks = FREE_LOOKS + LOOKS * (next.rules().len() + machine.components.len());
        let leaf_of = |rule: u32| machine.rules[rule as usize].parts[0].component;
        let before = scratch.attempts;
        let mut fewest = next.rules().len() as u32;
        for &rule in next.rules().iter().filter(|&&rule| self.may_lead[rule as usize]) {
            if fewest > 1
                && scratch.started[leaf_of(rule)] <= before
                && let Some(count) = self.close(machine, state, leaf_of(rule), (before, fewest), scratch)
            {
                fewest = count;
                std::mem::swap(&mut scratch.best, &mut scratch.leaves);
            }
        }
        next.rules().iter().for_each(|&rule| scratch.transitions[rule as usize] = 0);
        if fewest < next.rules().len() as u32 {
            scratch.attempts += 1;
            scratch.best.iter().for_each(|&leaf| scratch.included[leaf] = scratch.attempts);
            let is_omitted = |&at: &usize| scratch.included[leaf_of(next.rules()[at])] != scratch.attempts;
            (0..next.rules().len()).filter(is_omitted).for_each(&mut omit);
        }
    }

    /// Puts a closed set with `first` in `scratch.leaves`, and gives the number of its transitions if that is less than
    /// `fewest`. Attempts after `before` were made on this state.
    fn close(
        &self,
        machine: &Machine,
        state: &[u64],
        first: ComponentId,
        (before, fewest): (u64, u32),
        scratch: &mut StubbornScratch,
    ) -> Option<u32> {
        scratch.attempts += 1;
        let StubbornScratch { transitions, included, started, leaves, attempts: attempt, looks, .. } = scratch;
        included[first] = *attempt;
        started[first] = *attempt;
        leaves.clear();
        leaves.push(first);
        let mut done = 0;
        let mut count = 0;
        while let Some(&leaf) = leaves.get(done) {
            // That leaf's own set has been tried, and this one would hardly be smaller.
            if done > 0 && started[leaf] > before {
                return None;
            }
            let component = &machine.components[leaf];
            for action in component.leaf.lts.row(component.state_in(state)).actions() {
                for &rule in &self.rules[leaf][action] {
                    *looks = looks.checked_sub(1)?;
                    let parts = &machine.rules[rule as usize].parts[..];
                    let needed = if transitions[rule as usize] > 0 {
                        // Each rule is counted once, at its first part.
                        if parts[0].component == leaf {
                            count += transitions[rule as usize];
                        }
                        if count >= fewest || !self.may_lead[rule as usize] {
                            return None;
                        }
                        parts
                    } else {
                        // One leaf that holds it up is enough, and one that is in the set already costs nothing.
                        let holds_up = |part: &&Part| !machine.can_do(**part, state);
                        let is_included = |part: &&Part| part.component != leaf && included[part.component] == *attempt;
                        let blocker = parts.iter().filter(is_included).find(holds_up);
                        std::slice::from_ref(blocker.or_else(|| parts.iter().find(holds_up))?)
                    };
                    for &Part { component: other, .. } in needed {
                        if std::mem::replace(&mut included[other], *attempt) != *attempt {
                            leaves.push(other);
                        }
                    }
                }
            }
            done += 1;
        }
        Some(count)
    }
}
