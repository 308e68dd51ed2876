//! Bisimulation quotients.

mod delay;
mod partition;
mod signatures;
#[cfg(test)]
mod tests;

use super::{Label, Lts};
use crate::eval::{Budget, Limit};

/// Delay signatures can be quadratic, so larger graphs stop at branching bisimulation.
const MOST_FOR_DELAY: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    Strong,
    /// These two keep divergent states apart from others.
    Branching,
    Delay,
}

/// The quotient, and for each of its states one that it stands for.
pub fn reduce(lts: &Lts, likeness: Likeness, budget: &Budget) -> Result<(Lts, Vec<u32>), Limit> {
    if likeness == Likeness::Strong {
        let class = signatures::blocks(lts, false, budget)?;
        let least = least_members(&class);
        return merge(lts, &class, |state| least[class[state as usize] as usize] == state, |_, _| false, budget);
    }
    let (mut reduced, mut members) = weakly(lts, Likeness::Branching, budget)?;
    if likeness == Likeness::Delay && reduced.states() <= MOST_FOR_DELAY {
        let (smaller, inner) = weakly(&reduced, likeness, budget)?;
        (reduced, members) = (smaller, inner.into_iter().map(|state| members[state as usize]).collect());
    }
    Ok((reduced, members))
}

fn weakly(lts: &Lts, likeness: Likeness, budget: &Budget) -> Result<(Lts, Vec<u32>), Limit> {
    // With each cycle of τs made one state, a τ always leads to a lower number.
    let component = lts.components(|_, label| label.is_tau());
    let members = Buckets::new(lts.states(), || (0..).zip(&component).map(|(state, &own)| (own, state)));
    let (mut acyclic, mut row) = (Lts::with_room_of(lts), Vec::new());
    for own in (0..lts.states() as u32).take_while(|&own| !members.get(own).is_empty()) {
        for &(label, next) in members.get(own).iter().flat_map(|&state| lts.row(state)) {
            let next = component[next as usize];
            row.push((if label.is_tau() && next == own { Label::DIVERGES } else { label }, next));
        }
        budget.visit(own as usize, 0)?;
        acyclic.set_row(own, &mut row)?;
    }
    let is_delay = likeness == Likeness::Delay;
    let block = if is_delay { delay::blocks(&acyclic, budget)? } else { signatures::blocks(&acyclic, true, budget)? };
    let (class, least) = (component.iter().map(|&own| block[own as usize]).collect::<Vec<_>>(), least_members(&block));
    // No τ leads from a branching block's least component to another, so that one has all of the block's moves.
    let speaks = |state: u32| is_delay || least[class[state as usize] as usize] == component[state as usize];
    let is_inert = |from: u32, to: u32| {
        class[from as usize] == class[to as usize] && component[from as usize] != component[to as usize]
    };
    merge(lts, &class, speaks, is_inert, budget)
}

/// By class.
fn least_members(class: &[u32]) -> Vec<u32> {
    let mut least = vec![0; class.len()];
    (0..class.len()).rev().for_each(|state| least[class[state] as usize] = state as u32);
    least
}

/// Makes one state of each class, with the moves of the members that speak for it, other than the τs that are inert.
fn merge(
    lts: &Lts,
    class: &[u32],
    speaks: impl Fn(u32) -> bool,
    is_inert: impl Fn(u32, u32) -> bool,
    budget: &Budget,
) -> Result<(Lts, Vec<u32>), Limit> {
    // A class goes by its least member, so that the result does not depend on the order in which blocks split.
    let least = least_members(class);
    let name = |state: u32| least[class[state as usize] as usize];
    let speakers = || (0..lts.states() as u32).filter(|&state| speaks(state)).map(|state| (name(state), state));
    let speakers = Buckets::new(lts.states(), speakers);
    let (merged, names) = Lts::unfold(0, budget, |&own, row| {
        for &state in speakers.get(own) {
            let kept = lts.row(state).iter().filter(|(label, next)| !(label.is_tau() && is_inert(state, *next)));
            row.extend(kept.map(|&(label, next)| (label, name(next))));
        }
        row.sort_unstable();
        row.dedup();
        Ok(())
    })?;
    Ok((merged, names.into_iter().collect()))
}

/// States, filed under numbers.
struct Buckets {
    starts: Vec<u32>,
    states: Vec<u32>,
}

impl Buckets {
    /// `pairs` gives each number with a state, and is gone through twice.
    fn new<I: Iterator<Item = (u32, u32)>>(numbers: usize, pairs: impl Fn() -> I) -> Self {
        let mut starts = vec![0; numbers + 1];
        pairs().for_each(|(number, _)| starts[number as usize] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut states = vec![0; starts[numbers] as usize];
        pairs().for_each(|(number, state)| {
            starts[number as usize] -= 1;
            states[starts[number as usize] as usize] = state;
        });
        Self { starts, states }
    }

    /// For each state, those that have a transition to it with a wanted label.
    fn sources(lts: &Lts, wanted: impl Fn(Label) -> bool) -> Self {
        Self::new(lts.states(), || lts.all().filter(|edge| wanted(edge.1)).map(|(from, _, to)| (to, from)))
    }

    fn get(&self, number: u32) -> &[u32] {
        &self.states[self.starts[number as usize] as usize..self.starts[number as usize + 1] as usize]
    }
}

/// An item of a signature: a move, and the block that it leads to.
fn entry(label: Label, block: u32) -> u64 {
    u64::from(label.bits()) << 32 | u64::from(block)
}
