//! Delay bisimulation. A state's signature has each move that it can reach by τs, and each block that they pass
//! through.

use super::buckets::Buckets;
use super::partition::Partition;
use super::signatures::entry;
use crate::collections::IndexSet;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts};

/// The block of each state. Each τ must lead to a lower number.
pub fn blocks(lts: &Lts, budget: &Budget) -> Result<Vec<u32>, Limit> {
    let count = lts.states() as u32;
    let (silent, others) =
        (Buckets::sources(lts, Label::is_tau, budget)?, Buckets::sources(lts, |label| !label.is_tau(), budget)?);
    let (mut partition, mut signatures) = (Partition::new(count), vec![Vec::new(); lts.states()]);
    let (mut stale, mut is_stale): (Vec<_>, _) = ((0..count).collect(), vec![true; lts.states()]);
    let (mut keys, mut turn) = (vec![0; lts.states()], 0);
    while !stale.is_empty() {
        stale.sort_unstable();
        for state in stale.drain(..) {
            turn += 1;
            budget.visit(turn, 0)?;
            let mut signature = vec![entry(Label::TAU, partition.block(state))];
            for &(label, next) in lts.row(state) {
                match label.is_tau() {
                    true => signature.extend_from_slice(&signatures[next as usize]),
                    false => signature.push(entry(label, partition.block(next))),
                }
            }
            // This sort merges the runs.
            signature.sort();
            signature.dedup();
            signature.shrink_to_fit();
            is_stale[state as usize] = false;
            if signature != signatures[state as usize] {
                signatures[state as usize] = signature;
                partition.mark(state);
            }
        }
        let mut pending = Vec::new();
        while let Some(block) = partition.next_marked() {
            let (marked, mut distinct) = (partition.marked(block).to_vec(), IndexSet::default());
            for &state in &marked {
                keys[state as usize] = distinct.insert_full(&signatures[state as usize]).0 as u32;
            }
            for part in partition.split(block, &marked, distinct.len(), |state| keys[state as usize]) {
                pending.extend(partition.members(part).iter().flat_map(|&state| others.get(state)));
                pending.extend_from_slice(partition.members(part));
            }
        }
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_stale[state as usize], true) {
                stale.push(state);
                pending.extend_from_slice(silent.get(state));
            }
        }
    }
    Ok((0..count).map(|state| partition.block(state)).collect())
}
