//! `responsive` and `limited` with no bound. Both ask how many *counted* steps a run can have with only certain others
//! among them. There is no most if one lies on a cycle of those, and otherwise it is a longest path.

use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lasso, Lts};

/// How many counted steps a run can have.
pub enum Longest {
    Steps(u64),
    /// Any number, by this cycle.
    Endless(Lasso<Label>),
}

/// What a transition does to a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Counts,
    Continues,
    Ends,
}

/// Of the runs that start at the first state, or after a label that `starts` one.
/// `effect` is given a transition's source and label.
pub fn longest_run(
    lts: &Lts,
    starts: impl Fn(Label) -> bool,
    effect: impl Fn(u32, Label) -> Effect,
    budget: &Budget,
) -> Result<Longest, Limit> {
    let goes_on = |state: u32, label: Label| effect(state, label) != Effect::Ends;
    let component = lts.components(goes_on, budget)?;
    let component_of = |state: u32| component[state as usize] as usize;
    let is_counted_on_cycle = |&(from, label, to): &(u32, Label, u32)| {
        component_of(from) == component_of(to) && effect(from, label) == Effect::Counts
    };
    if let Some(counted) = lts.all().find(is_counted_on_cycle) {
        let is_counted = |from, label, to| (from, label, to) == counted;
        let lasso = lts.lasso(counted.0, &|from, label, _| goes_on(from, label), &[&is_counted]);
        return Ok(Longest::Endless(lasso.expect("the transition lies on a cycle")));
    }

    // A run leads only to components with lower numbers, so those are done first.
    budget.claim(12 * lts.states())?;
    let mut order = Vec::from_iter(0..lts.states() as u32);
    order.sort_unstable_by_key(|&state| component_of(state));
    let mut longest = vec![0u64; lts.states()];
    for (turn, &state) in order.iter().enumerate() {
        budget.visit(turn, 0)?;
        let own = component_of(state);
        for &(label, next) in lts.row(state) {
            let rest = longest[component_of(next)];
            match effect(state, label) {
                Effect::Counts => longest[own] = longest[own].max(rest + 1),
                Effect::Continues => longest[own] = longest[own].max(rest),
                Effect::Ends => {}
            }
        }
    }
    let firsts = lts.all().filter(|&(_, label, _)| starts(label)).map(|(_, _, to)| to).chain([0]);
    Ok(Longest::Steps(firsts.map(|state| longest[component_of(state)]).max().unwrap_or(0)))
}
