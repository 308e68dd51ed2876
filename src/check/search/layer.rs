//! Expanding one layer of the search on all threads.
//!
//! In what follows `N` is the width of a state, or 0 if that is not a constant.

use super::monitor::{Answer, Request};
use super::pending::Pending;
use super::product::{Expansion, Product, Pruning};
use super::visited::Visited;
use crate::limits::{Budget, Limit, Progress, threads};
use crate::lts::Label;
use crate::lts::table::BATCH;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

/// Entries in a piece of a layer, which is what a thread takes at a time.
const PIECE: usize = 512;
/// Words of successors that a thread gathers before it merges them into entries.
const GATHERED: usize = 1024;
/// Bounds on the entries that it holds before it looks them up.
const LEAST_PENDING: usize = 1 << 10;
const MOST_PENDING: usize = 1 << 20;

/// Entries or states, in pieces.
pub type Layer = Vec<Vec<u64>>;

/// A state that the monitor does not allow. One with no further step sorts first, since its counterexample is shorter.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Rejected {
    pub has_step: bool,
    pub state: Vec<u64>,
    /// The label of that step.
    pub label: Option<Label>,
}

/// What one thread has found, and its buffers. It is aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Worker {
    /// The entries of the new states.
    pub next: Layer,
    /// The entries of the states that the monitor could not yet judge, and what it asked for.
    pub deferred: Layer,
    pub requests: BTreeSet<Request>,
    /// The states that may start a forbidden cycle.
    pub suspects: Layer,
    /// The least so far.
    pub rejected: Option<Rejected>,
    pub transitions: u64,
    pub expansion: Expansion,
    gathered: Vec<u64>,
    pending: Pending,
    /// How many successors have gone into `pending`, and so are not yet counted.
    uncounted: usize,
}

impl Worker {
    pub fn new(pruning: Option<&dyn Pruning>) -> Self {
        Self { expansion: Expansion::pruned_by(pruning), ..Self::default() }
    }
}

/// What the threads share while they work through some pieces of one layer.
pub struct LayerTask<'t> {
    pub product: Product<'t>,
    pub pieces: &'t Layer,
    pub visited: &'t Visited,
    /// How many states have been found.
    pub states: &'t AtomicU64,
    /// By rule: whether it may be on a forbidden cycle. Empty if none may.
    pub cyclic: &'t [bool],
    pub budget: &'t Budget,
    /// As it was at the start.
    pub progress: Progress,
    /// How many workers there are.
    pub threads: usize,
}

/// The last piece, or a new one if that has no room for a batch.
fn open_piece(layer: &mut Layer, width: usize) -> &mut Vec<u64> {
    match layer.last() {
        None => layer.push(Vec::new()),
        Some(last) if last.len() + BATCH * width > PIECE * width => layer.push(Vec::with_capacity(PIECE * width)),
        Some(_) => {}
    }
    layer.last_mut().expect("there is now a piece")
}

impl LayerTask<'_> {
    pub fn run<const N: usize>(&self, workers: &mut [Worker]) -> Result<(), Limit> {
        // A thread takes about as long to start as two pieces do to expand.
        let helpers = if self.pieces.len() < 3 { 0 } else { self.pieces.len() / 2 };
        let taken = AtomicUsize::new(0);
        threads::each(workers.iter_mut().take(1 + helpers), |worker| {
            // After a limit, the other threads find nothing left to take.
            self.work::<N>(worker, &taken).inspect_err(|_| taken.store(self.pieces.len(), Relaxed))
        })
    }

    fn work<const N: usize>(&self, worker: &mut Worker, taken: &AtomicUsize) -> Result<(), Limit> {
        let width = if N == 0 { self.product.width } else { N };
        let format = self.visited.format;
        // Enough for several look-ups to fall on each page of the table, and little beside it.
        let share = self.progress.states as usize / (64 * self.threads);
        worker.pending.make_room(share.clamp(LEAST_PENDING, MOST_PENDING).next_power_of_two(), width, self.budget)?;

        let mut state = vec![0; width];
        let state = &mut state[..width];
        while let Some(piece) = self.pieces.get(taken.fetch_add(1, Relaxed)) {
            self.budget.poll(Progress { states: self.states.load(Relaxed), ..self.progress })?;
            for entry in piece.chunks_exact(width) {
                state.copy_from_slice(entry);
                for first in format.unpack(entry[0]) {
                    state[0] = first;
                    match self.product.expand::<N>(state, &mut worker.expansion) {
                        Answer::Allowed => self.follow::<N>(state, worker)?,
                        Answer::Unknown(request) => self.defer(state, request, worker),
                        Answer::Violated(label) => {
                            let rejected = Rejected { has_step: label.is_some(), state: state.to_vec(), label };
                            if worker.rejected.as_ref().is_none_or(|least| rejected < *least) {
                                worker.rejected = Some(rejected);
                            }
                        }
                    }
                }
            }
        }
        self.merge::<N>(worker)?;
        self.flush::<N>(&mut worker.pending, &mut worker.uncounted, &mut worker.next)
    }

    fn defer(&self, state: &[u64], request: Request, worker: &mut Worker) {
        worker.requests.insert(request);
        let piece = open_piece(&mut worker.deferred, state.len());
        piece.push(self.visited.format.pack(state[0]));
        piece.extend_from_slice(&state[1..]);
    }

    /// Takes the transitions of `state`, which has just been expanded.
    #[inline(always)]
    fn follow<const N: usize>(&self, state: &[u64], worker: &mut Worker) -> Result<(), Limit> {
        let next = &worker.expansion.next;
        worker.transitions += next.labels().len() as u64;
        if !self.cyclic.is_empty()
            && next.rules().iter().any(|&rule| self.cyclic.get(rule as usize) == Some(&true))
            && self.product.monitor.forbids_cycles_at(self.product.monitor_field.get::<N>(state))
        {
            open_piece(&mut worker.suspects, state.len()).extend_from_slice(state);
        }
        worker.gathered.extend_from_slice(next.states());
        if worker.gathered.len() < GATHERED { Ok(()) } else { self.merge::<N>(worker) }
    }

    /// Moves the gathered successors to `pending`.
    fn merge<const N: usize>(&self, worker: &mut Worker) -> Result<(), Limit> {
        let width = self.product.width;
        let most_uncounted = self.most_uncounted();
        let batch = most_uncounted.min(LEAST_PENDING / 4);
        for states in worker.gathered.chunks(batch * width) {
            self.budget.heed_alarm()?;
            if worker.pending.room() * width < states.len() || worker.uncounted + batch > most_uncounted {
                self.flush::<N>(&mut worker.pending, &mut worker.uncounted, &mut worker.next)?;
            }
            worker.uncounted += batch;
            worker.pending.add::<N>(self.visited, states);
        }
        worker.gathered.clear();
        Ok(())
    }

    /// With this many for each thread, a search passes its limit on states by at most a twentieth.
    fn most_uncounted(&self) -> usize {
        let Some(most) = self.budget.limits.max_states else { return usize::MAX };
        usize::try_from(most / 20).map_or(usize::MAX, |share| (share / self.threads).max(1))
    }

    /// Looks up what is pending, and adds the new states to the next layer.
    fn flush<const N: usize>(
        &self,
        pending: &mut Pending,
        uncounted: &mut usize,
        next: &mut Layer,
    ) -> Result<(), Limit> {
        let width = self.product.width;
        let fresh = pending.flush::<N>(self.visited, self.budget)?;
        for entries in fresh.chunks(BATCH * width) {
            open_piece(next, width).extend_from_slice(entries);
        }
        let states_in = |&first_word: &u64| u64::from(self.visited.format.members(first_word).count_ones());
        let added: u64 = fresh.iter().step_by(width).map(states_in).sum();
        *uncounted = 0;
        self.budget.admit((self.states.fetch_add(added, Relaxed) + added) as usize)
    }
}
