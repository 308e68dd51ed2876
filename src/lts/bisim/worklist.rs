//! Refining one block at a time, in time proportional to the states that are marked. It finishes what rounds would take
//! too long over, such as a counter, of which each round would split off one state.

use super::buckets::Buckets;
use super::partition::Partition;
use super::signatures::{Signatures, entry, inert};
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts};

/// The block of each state, once no state is marked.
pub fn blocks(lts: &Lts, branching: bool, mut partition: Partition, budget: &Budget) -> Result<Vec<u32>, Limit> {
    let is_silent = |label: Label| branching && label.is_tau();
    let silent = Buckets::sources(lts, is_silent, budget)?;
    let others = Buckets::sources(lts, |label| !is_silent(label), budget)?;
    budget.claim(8 * lts.states())?;
    let mut signatures = Signatures::default();
    let mut numbers = vec![0; lts.states()];
    let mut marked = Vec::with_capacity(lts.states());
    let mut signature = Vec::new();
    let mut turn = 0;
    while let Some(block) = partition.next_marked() {
        marked.clear();
        while let Some(&state) = partition.marked(block).get(marked.len()) {
            marked.push(state);
            for &source in silent.get(state) {
                if partition.block(source) == block {
                    partition.mark(source);
                }
            }
        }
        marked.sort_unstable();
        signatures.clear(marked.len());
        for &state in &marked {
            turn += 1;
            budget.visit_adding(turn, 0, &[&signatures])?;
            signature.clear();
            signature.extend(lts.row(state).iter().map(|&(label, next)| match partition.block(next) {
                own if own == block && is_silent(label) && partition.is_marked(next) => inert(numbers[next as usize]),
                theirs => entry(label, theirs),
            }));
            numbers[state as usize] = signatures.number(block, &mut signature);
        }
        budget.claim(partition.bytes_to_split(signatures.blocks().len()))?;
        for part in partition.split(block, &marked, signatures.blocks().len(), |state| numbers[state as usize]) {
            marked.clear();
            marked.extend_from_slice(partition.members(part));
            for &state in &marked {
                others.get(state).iter().for_each(|&source| partition.mark(source));
                for &source in silent.get(state) {
                    if partition.block(source) != part {
                        partition.mark(source);
                    }
                }
                // The largest part has kept its number, but a τ to it is no longer inside a block.
                if branching && lts.taus(state).iter().any(|tau| partition.block(tau.1) == block) {
                    partition.mark(state);
                }
            }
        }
    }
    // The numbers have served, and leave room for the answer.
    (0..).zip(&mut numbers).for_each(|(state, number)| *number = partition.block(state));
    Ok(numbers)
}
