//! `responsive` and `limited` with no bound. Both ask how many *counted* steps a run can have with only certain others
//! among them. There is no most if one lies on a cycle of those, and otherwise it is a longest path.

use crate::check::search::product::Hop;
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::{Machine, Space, Successors};

pub enum Most {
    Steps(u64),
    /// A way to a cycle and round it, and the place of the cycle's first hop.
    Endless(Vec<Hop>, usize),
}

/// What a transition does to a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Counts,
    Continues,
    Ends,
}

pub struct Runs<'r, 'm> {
    pub machine: &'m Machine,
    /// The machine's whole graph, with `Label::outward`.
    pub space: &'r Space<'m>,
    pub effect: &'r dyn Fn(u32, Label) -> Effect,
}

impl Runs<'_, '_> {
    /// Of the runs that start at the first state, or after a label that `starts` one.
    pub fn most(&self, starts: impl Fn(Label) -> bool, budget: &Budget) -> Result<Most, Limit> {
        let (lts, effect) = (&self.space.lts, self.effect);
        let component = lts.components(|state, label| effect(state, label) != Effect::Ends, budget)?;
        let is_inner = |&(from, label, to): &(u32, Label, u32)| {
            component[from as usize] == component[to as usize] && effect(from, label) == Effect::Counts
        };
        if let Some(counted) = lts.all().find(is_inner) {
            return Ok(self.lasso(counted));
        }
        // A run leads only to components with lower numbers.
        budget.claim(12 * lts.states())?;
        let (mut order, mut longest) = (Vec::from_iter(0..lts.states() as u32), vec![0u64; lts.states()]);
        order.sort_unstable_by_key(|&state| component[state as usize]);
        for (turn, &state) in order.iter().enumerate() {
            budget.visit(turn, 0)?;
            let own = component[state as usize] as usize;
            for &(label, next) in lts.row(state) {
                let rest = longest[component[next as usize] as usize];
                match effect(state, label) {
                    Effect::Counts => longest[own] = longest[own].max(rest + 1),
                    Effect::Continues => longest[own] = longest[own].max(rest),
                    Effect::Ends => {}
                }
            }
        }
        let firsts = lts.all().filter(|edge| starts(edge.1)).map(|edge| edge.2).chain([0]);
        Ok(Most::Steps(firsts.map(|state| longest[component[state as usize] as usize]).max().unwrap_or(0)))
    }

    fn lasso(&self, (source, label, target): (u32, Label, u32)) -> Most {
        let lts = &self.space.lts;
        let lead = lts.path(0, |_, _| true, |state| state == source).unwrap_or_default();
        let back =
            lts.path(target, |state, label| (self.effect)(state, label) != Effect::Ends, |state| state == source);
        let (from, mut hops, mut state, mut next) = (lead.len(), Vec::new(), 0, Successors::default());
        for (label, target) in lead.into_iter().chain([(label, target)]).chain(back.unwrap_or_default()) {
            let [before, after] = [state, target].map(|state| self.space.packed(state).expect("it has a machine"));
            self.machine.successors::<0>(before, &mut next);
            let at =
                (0..next.labels().len()).find(|&at| next.labels()[at].outward() == label && next.state(at) == after);
            hops.push(Hop::of(before, &next, at.expect("the graph was made from these transitions")));
            state = target;
        }
        Most::Endless(hops, from)
    }
}
