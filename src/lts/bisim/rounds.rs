//! Refining every block at once, in rounds, as in Blom and Orzan's algorithm. A round reads the graph in order, so it
//! is far kinder to the caches than a worklist, and needs no index of sources. But it costs a whole pass however little
//! it splits, so rounds serve only while they move many states.
//!
//! Each block is given to one thread. A signature depends on others only through τs inside its block, so the threads
//! share nothing that changes.

use super::signatures::{Signatures, entry, inert};
use crate::limits::{Budget, Limit, threads};
use crate::lts::{Label, Lts};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A round is thin if it moves fewer than one state in this many.
const THIN: usize = 64;
/// In place of the number of a signature: the state is not marked.
const UNMARKED: u32 = u32::MAX;
/// In place of a thread: the block has one state, and cannot split.
const NOBODY: u32 = u32::MAX;

/// A partition, as the rounds so far have left it.
pub struct Rounds<'l> {
    lts: &'l Lts,
    branching: bool,
    /// By state.
    pub block: Vec<u32>,
    /// By block.
    pub sizes: Vec<u32>,
    /// The blocks from this one on were made by the last round.
    first_new: u32,
}

/// The signatures that one thread has found in a round. It is aligned so that no two threads write to one line of
/// the cache.
#[derive(Default)]
#[repr(align(128))]
struct Share {
    signatures: Signatures,
    /// By signature: how many states have it, and after the split their block.
    parts: Vec<u32>,
}

/// What a round does with a block.
#[derive(Clone, Copy)]
struct Plan {
    owner: u32,
    /// How many of its states are not marked, and after the split their block.
    unmarked: u32,
    /// The size of its largest part, or 0 once a part has been given the block's number.
    largest: u32,
}

impl<'l> Rounds<'l> {
    /// Refines until the partition is stable, or for as long as `thin_rounds` allows.
    pub fn run(
        lts: &'l Lts,
        branching: bool,
        threads: usize,
        mut thin_rounds: usize,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let states = lts.states();
        budget.claim(8 * states)?;
        let mut rounds = Self { lts, branching, block: vec![0; states], sizes: vec![states as u32], first_new: 0 };
        let numbers: Vec<_> = (0..states).map(|_| AtomicU32::new(UNMARKED)).collect();
        let mut shares: Vec<_> = (0..threads).map(|_| Share::default()).collect();
        while thin_rounds > 0 && !rounds.is_stable() {
            let mut plans = rounds.plan(threads, budget)?;
            let busy = plans.iter().filter(|plan| plan.owner != NOBODY).map(|plan| plan.owner as usize + 1).max();
            let shares = &mut shares[..busy.unwrap_or(0)];
            threads::each(shares.iter_mut().enumerate(), |(thread, share)| {
                rounds.sign(thread as u32, share, &plans, &numbers, budget)
            })?;
            let moved = rounds.split(&mut plans, shares, budget)?;
            if moved > 0 {
                rounds.renumber(&plans, shares, &numbers, threads)?;
            }
            thin_rounds -= usize::from(moved <= states / THIN);
        }
        Ok(rounds)
    }

    pub fn is_stable(&self) -> bool {
        self.first_new as usize == self.sizes.len()
    }

    /// Whether a move may tell a state of the block `from` apart from others there, as it could not before the last
    /// round. A τ out of a new block may have been inside a block until then.
    #[inline]
    pub fn is_new(&self, from: u32, label: Label, to: u32) -> bool {
        if self.branching && label.is_tau() {
            from != to && from.max(to) >= self.first_new
        } else {
            to >= self.first_new
        }
    }

    /// Gives each thread a run of blocks, with about as many states as the others have.
    fn plan(&self, threads: usize, budget: &Budget) -> Result<Vec<Plan>, Limit> {
        budget.claim(size_of::<Plan>() * self.sizes.len())?;
        let total: u64 = self.sizes.iter().filter(|&&size| size > 1).map(|&size| u64::from(size)).sum();
        let mut given = 0;
        let mut owner = 0;
        let plan = |&size: &u32| {
            if size == 1 {
                return Plan { owner: NOBODY, unmarked: 1, largest: 0 };
            }
            // A block goes to the next thread if most of it would be past this one's share.
            if given > 0 && (given + u64::from(size / 2)) * threads as u64 > total * u64::from(owner + 1) {
                owner += 1;
            }
            given += u64::from(size);
            Plan { owner, unmarked: size, largest: 0 }
        };
        Ok(self.sizes.iter().map(plan).collect())
    }

    /// Numbers the signatures of the marked states in one thread's blocks.
    fn sign(
        &self,
        thread: u32,
        share: &mut Share,
        plans: &[Plan],
        numbers: &[AtomicU32],
        budget: &Budget,
    ) -> Result<(), Limit> {
        share.signatures.clear(usize::MAX);
        share.parts.clear();
        let mut signature = Vec::new();
        let mut turn = 0;
        for (state, &own) in (0..).zip(&self.block).filter(|(_, own)| plans[**own as usize].owner == thread) {
            turn += 1;
            budget.visit_adding(turn, 0, &[&share.signatures, &share.parts])?;
            let mut is_marked = false;
            signature.clear();
            signature.extend(self.lts.row(state).iter().map(|&(label, next)| {
                let theirs = self.block[next as usize];
                is_marked |= self.is_new(own, label, theirs);
                let is_inside = self.branching && label.is_tau() && theirs == own;
                match if is_inside { numbers[next as usize].load(Relaxed) } else { UNMARKED } {
                    UNMARKED => entry(label, theirs),
                    number => {
                        is_marked = true;
                        inert(number)
                    }
                }
            }));
            let number = if is_marked { share.signatures.number(own, &mut signature) } else { UNMARKED };
            numbers[state as usize].store(number, Relaxed);
            match share.parts.get_mut(number as usize) {
                Some(count) => *count += 1,
                None if is_marked => share.parts.push(1),
                None => {}
            }
        }
        Ok(())
    }

    /// Gives each part a block. The largest keeps its number, so a state moves at most log n times. Counts the moves.
    fn split(&mut self, plans: &mut [Plan], shares: &mut [Share], budget: &Budget) -> Result<usize, Limit> {
        budget.claim(8 * shares.iter().map(|share| share.parts.len()).sum::<usize>())?;
        for (block, &size) in shares.iter().flat_map(|share| share.signatures.blocks().zip(&share.parts)) {
            let plan = &mut plans[block as usize];
            plan.unmarked -= size;
            plan.largest = plan.largest.max(size);
        }
        self.first_new = self.sizes.len() as u32;
        let sizes = &mut self.sizes;
        let mut moved = 0;
        let mut place = |block: u32, size: u32, largest: &mut u32| {
            if *largest > 0 && size >= *largest {
                sizes[block as usize] = size;
                *largest = 0;
                return block;
            }
            moved += size as usize;
            sizes.push(size);
            sizes.len() as u32 - 1
        };
        for (block, plan) in (0..).zip(plans.iter_mut()) {
            let is_split = plan.largest > 0 && plan.unmarked > 0;
            plan.unmarked = if is_split { place(block, plan.unmarked, &mut plan.largest) } else { block };
        }
        for share in shares {
            for (block, part) in share.signatures.blocks().zip(&mut share.parts) {
                *part = place(block, *part, &mut plans[block as usize].largest);
            }
        }
        Ok(moved)
    }

    fn renumber(
        &mut self,
        plans: &[Plan],
        shares: &[Share],
        numbers: &[AtomicU32],
        threads: usize,
    ) -> Result<(), Limit> {
        let length = self.block.len().div_ceil(threads);
        threads::each(self.block.chunks_mut(length).zip(numbers.chunks(length)), |(blocks, numbers)| {
            for (block, number) in blocks.iter_mut().zip(numbers) {
                let plan = plans[*block as usize];
                let part =
                    shares.get(plan.owner as usize).and_then(|share| share.parts.get(number.load(Relaxed) as usize));
                *block = part.copied().unwrap_or(plan.unmarked);
            }
            Ok(())
        })
    }
}
