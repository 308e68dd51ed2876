//! Breadth-first search of a product, a layer at a time, on any number of threads.
//!
//! A layer is always finished, and every choice among its states takes the least, so the result does not depend on the
//! threads. No state has a parent pointer: a counterexample is found by walking back through the layers. They are kept
//! only while they are small, and a larger search that fails is run again to keep them.

use super::archive::Archive;
use super::divergence::{Divergence, Least};
use super::kin::Kin;
use super::pending::Pending;
use super::product::{Flaw, Hop, Observer, Product, Scratch, Seen, Supplied, Trail};
use super::table::{BATCH, Table};
use crate::check::driver::slices::Spent;
use crate::limits::{Budget, Limit, Progress};
use crate::lts::Label;
use crate::machine::{Fused, Fusing, Machine, Stubborn};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

/// Entries in a piece of a layer, which is what a thread takes at a time.
const PIECE: usize = 512;
/// Words of successors that a thread gathers before it merges them, and bounds on the entries before it looks them up.
const GATHERED: usize = 1024;
const LEAST_PENDING: usize = 1 << 10;
const MOST_PENDING: usize = 1 << 20;
/// Words of layers that the first run keeps.
const KEPT: usize = 1 << 17;

/// A reduction goes on while it leaves out more than one transition for this many that it follows.
const WORTH_REDUCING: u64 = 16;

/// The search for cycles makes way for an interlude if it starts from this few states, and has done this much work.
const FEW_SUSPECTS: usize = 1 << 14;
const FIRST_PAUSE: u64 = 1 << 18;

type Layer = Vec<Vec<u64>>;

/// A state at fault. A fault with no further step sorts first, since its counterexample is shorter.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fault {
    has_step: bool,
    state: Vec<u64>,
    /// `None` if the state starts a forbidden cycle.
    seen: Option<Option<Label>>,
}

enum Swept {
    Sound,
    /// The first fault, and the layers before it if they were kept.
    Faulty(Fault, Option<Vec<Archive>>),
    /// There are enough states to pay for fusing.
    Large(Fusing),
    /// The observer has changed what its tags mean, so the states so far are of no use.
    Afresh,
    Stopped,
}

pub enum Searched {
    Sound,
    Faulty(Trail),
    /// By its interlude, with no result.
    Stopped,
}

/// What an interlude tells the search to do.
pub enum Then {
    GoOn,
    /// As after `Supplied::Afresh`.
    StartAgain,
    Stop,
}

/// Other work, which takes turns with a search. It is told of the states so far, and of about how many transitions the
/// search will have followed by the next turn. Neither depends on the threads.
pub type Interlude<'i> = dyn FnMut(Spent, &mut dyn Observer) -> Result<Then, Limit> + 'i;

pub struct Search<'s, 'i> {
    pub machine: &'s Machine,
    pub budget: &'s Budget,
    /// `None` once the machine has been fused.
    pub fusing: Option<Fusing>,
    pub reduction: Option<&'s Stubborn>,
    pub interlude: Option<&'s mut Interlude<'i>>,
    /// Whether there is known to be a fault, so that the layers are worth keeping from the start.
    pub is_faulty: bool,
    /// The totals so far, which outlast a limit.
    pub progress: &'s mut Progress,
}

impl Search<'_, '_> {
    pub fn run(&mut self, observer: &mut dyn Observer) -> Result<Searched, Limit> {
        match Product::new(self.machine, observer).width {
            1 => self.run_at_width::<1>(observer),
            2 => self.run_at_width::<2>(observer),
            3 => self.run_at_width::<3>(observer),
            _ => self.run_at_width::<0>(observer),
        }
    }

    fn run_at_width<const N: usize>(&mut self, observer: &mut dyn Observer) -> Result<Searched, Limit> {
        let mut divergence = Divergence::new(self.machine, observer.cycles(), self.budget)?;
        let mut keep = if self.is_faulty { usize::MAX } else { KEPT };
        let (fault, layers) = loop {
            match self.sweep::<N>(observer, &mut divergence, keep)? {
                Swept::Sound => return Ok(Searched::Sound),
                Swept::Stopped => return Ok(Searched::Stopped),
                Swept::Afresh => {}
                Swept::Faulty(fault, Some(layers)) => break (fault, layers),
                Swept::Faulty(_, None) => (keep, self.interlude) = (usize::MAX, None),
                Swept::Large(fusing) => return self.run_fused(fusing, observer),
            }
        };
        let product = self.product(observer);
        let mut hops = self.walk_back::<N>(product, layers, fault.state.clone())?;
        let flaw = match fault.seen {
            Some(step) => Flaw::Seen(step),
            None => Flaw::Cycle(divergence.add_lasso(&fault.state, &mut hops, self.budget)?),
        };
        Ok(Searched::Faulty(Trail { hops, flaw }))
    }

    fn product<'p>(&'p self, observer: &'p dyn Observer) -> Product<'p> {
        Product { reduction: self.reduction, ..Product::new(self.machine, observer) }
    }

    fn run_fused(&mut self, fusing: Fusing, observer: &mut dyn Observer) -> Result<Searched, Limit> {
        let fused = Fused::new(self.machine, fusing, self.budget)?;
        let mut search = Search {
            machine: &fused.machine,
            budget: self.budget,
            fusing: None,
            reduction: None,
            interlude: self.interlude.take(),
            is_faulty: self.is_faulty,
            progress: self.progress,
        };
        let mut trail = match search.run(observer)? {
            Searched::Faulty(trail) => trail,
            other @ (Searched::Sound | Searched::Stopped) => return Ok(other),
        };
        let [together, apart] = [&fused.machine, self.machine].map(|machine| Product::new(machine, observer));
        for state in trail.hops.iter_mut().flat_map(|hop| [&mut hop.from, &mut hop.to]) {
            let packed = std::mem::replace(state, vec![0; apart.width]);
            fused.take_apart(&packed, self.machine, state);
            apart.tag.flip::<0>(state, together.tag.get::<0>(&packed));
        }
        Ok(Searched::Faulty(trail))
    }

    fn pause(&mut self, transitions: u64, observer: &mut dyn Observer) -> Result<Then, Limit> {
        match &mut self.interlude {
            Some(interlude) => interlude(Spent { states: self.progress.states, transitions }, observer),
            None => Ok(Then::GoOn),
        }
    }

    /// Keeps the layers unless they come to more than `keep` words.
    fn sweep<const N: usize>(
        &mut self,
        observer: &mut dyn Observer,
        divergence: &mut Divergence,
        keep: usize,
    ) -> Result<Swept, Limit> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if self.budget.limits.threads == 0 { cores() } else { self.budget.limits.threads.min(1024) };
        let width = Product::new(self.machine, observer).width;
        let kin = Kin::new(self.machine.spare(observer.tag_bits()));
        let (table, states) = (Table::new(width, kin, threads), AtomicU64::new(1));
        let mut workers: Vec<_> = (0..threads).map(|_| Worker::default()).collect();
        let (mut layer, mut kept) = (vec![table.start::<N>(self.budget)?], Some(Vec::new()));
        *self.progress = Progress { searching: true, states: 1, transitions: 0, depth: 0 };
        let mut expanded = 0;
        while !layer.is_empty() {
            // One layer can be most of the work, so the interlude counts it in advance.
            let Progress { states: found, transitions, .. } = *self.progress;
            let coming = (found - expanded).saturating_mul(transitions.div_ceil(expanded.max(1)));
            expanded = found;
            match self.pause(transitions + divergence.work() + coming, observer)? {
                Then::GoOn => {}
                Then::StartAgain => return Ok(Swept::Afresh),
                Then::Stop => return Ok(Swept::Stopped),
            }
            // A reduction that leaves out little costs more than it saves, and stands in the way of fusing.
            let omitted: u64 = workers.iter().map(|worker| worker.scratch.omitted).sum();
            if let Some(fusing) = self.fusing
                && omitted <= self.progress.transitions / WORTH_REDUCING
                && self.progress.states > fusing.after
                && self.machine.can_fuse()
            {
                return Ok(Swept::Large(fusing));
            }
            let mut deferred: Option<Layer> = None;
            while deferred.as_ref().is_none_or(|deferred| !deferred.is_empty()) {
                let round = Round {
                    product: self.product(observer),
                    pieces: deferred.as_ref().unwrap_or(&layer),
                    taken: AtomicUsize::new(0),
                    threads,
                    most_unsettled: self
                        .budget
                        .limits
                        .max_states
                        .map_or(usize::MAX, |most| most_unsettled(most, threads)),
                    table: &table,
                    states: &states,
                    cyclic: divergence.rules(),
                    budget: self.budget,
                    progress: *self.progress,
                };
                let done = round.share::<N>(&mut workers);
                self.progress.states = states.load(Relaxed);
                self.progress.transitions = workers.iter().map(|worker| worker.transitions).sum();
                done?;
                let needs: BTreeSet<_> =
                    workers.iter_mut().flat_map(|worker| std::mem::take(&mut worker.needs)).collect();
                for need in needs {
                    if observer.supply(&need, self.budget)? == Supplied::Afresh {
                        return Ok(Swept::Afresh);
                    }
                }
                deferred = Some(workers.iter_mut().flat_map(|worker| worker.deferred.drain(..)).collect());
            }
            let mut fault = workers.iter_mut().filter_map(|worker| worker.fault.take()).min();
            if fault.as_ref().is_none_or(|fault| fault.has_step) {
                let mut suspects: Layer = workers.iter_mut().flat_map(|worker| worker.suspects.drain(..)).collect();
                // A few states can lead to most of the others. In order, they are paused at the same point on every run.
                let may_pause = self.interlude.is_some() && sort_if_few(&mut suspects, width);
                let cycling = loop {
                    let most = if may_pause { (2 * divergence.work()).max(FIRST_PAUSE) } else { u64::MAX };
                    match divergence.least(&suspects, width, most, self.budget)? {
                        Least::Found(cycling) => break cycling,
                        Least::Paused => {}
                    }
                    match self.pause(self.progress.transitions + 2 * divergence.work(), observer)? {
                        Then::GoOn => {}
                        Then::StartAgain => return Ok(Swept::Afresh),
                        Then::Stop => return Ok(Swept::Stopped),
                    }
                };
                fault = cycling.map(|state| Fault { has_step: false, state: state.to_vec(), seen: None }).or(fault);
            }
            if let Some(fault) = fault {
                return Ok(Swept::Faulty(fault, kept));
            }
            let next = workers.iter_mut().flat_map(|worker| worker.next.drain(..)).filter(|piece| !piece.is_empty());
            let done = std::mem::replace(&mut layer, next.collect());
            kept = kept.filter(|_| (self.progress.states as usize).saturating_mul(width) <= keep);
            if let Some(kept) = &mut kept {
                kept.push(Archive::of(done, width, kin, self.budget)?);
            }
            self.progress.depth += 1;
        }
        Ok(Swept::Sound)
    }

    fn walk_back<const N: usize>(
        &self,
        product: Product,
        layers: Vec<Archive>,
        mut goal: Vec<u64>,
    ) -> Result<Vec<Hop>, Limit> {
        let (mut hops, mut scratch, width) = (Vec::new(), Scratch::default(), product.width);
        self.budget.claim(layers.len() * (size_of::<Hop>() + 2 * width * size_of::<u64>()))?;
        hops.reserve_exact(layers.len() + 1);
        for layer in layers.into_iter().rev() {
            let (mut states, mut turn, mut least) = (layer.states(width), 0, None::<Hop>);
            while let Some(state) = states.advance() {
                turn += 1;
                if turn % PIECE == 0 {
                    self.budget.poll(*self.progress)?;
                }
                self.budget.heed_alarm()?;
                if least.as_ref().is_none_or(|hop| *state < *hop.from) {
                    product.expand::<N>(state, &mut scratch);
                    let at = scratch.next.states().chunks(width).position(|next| next.iter().eq(&goal));
                    least = at.map(|at| Hop::of(state, &scratch.next, at)).or(least);
                }
            }
            let hop = least.expect("every state was reached from the layer before");
            goal.clone_from(&hop.from);
            hops.push(hop);
        }
        hops.reverse();
        Ok(hops)
    }
}

/// With this many for each thread, a search passes its limit on states by at most a twentieth.
fn most_unsettled(max_states: u64, threads: usize) -> usize {
    usize::try_from(max_states / 20).map_or(usize::MAX, |share| (share / threads).max(1))
}

/// Says whether they were few.
fn sort_if_few(states: &mut Layer, width: usize) -> bool {
    if states.iter().map(Vec::len).sum::<usize>() > FEW_SUSPECTS * width {
        return false;
    }
    let mut all: Vec<_> = states.iter().flat_map(|piece| piece.chunks(width)).collect();
    all.sort_unstable();
    let sorted = all.concat();
    *states = if sorted.is_empty() { Vec::new() } else { vec![sorted] };
    true
}

/// What the threads share while they work through some pieces of one layer.
struct Round<'r> {
    product: Product<'r>,
    pieces: &'r Layer,
    taken: AtomicUsize,
    threads: usize,
    /// How many successors a thread may hold before they are looked up and counted.
    most_unsettled: usize,
    table: &'r Table,
    states: &'r AtomicU64,
    /// By rule. Empty if no cycle is of interest.
    cyclic: &'r [bool],
    budget: &'r Budget,
    progress: Progress,
}

/// Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Worker {
    scratch: Scratch,
    gathered: Vec<u64>,
    pending: Pending,
    /// How many successors have gone into `pending`.
    unsettled: usize,
    next: Layer,
    deferred: Layer,
    needs: BTreeSet<Vec<u32>>,
    /// States that may start a forbidden cycle.
    suspects: Layer,
    fault: Option<Fault>,
    transitions: u64,
}

/// The last piece, or a new one if that is full.
fn open_piece(layer: &mut Layer, width: usize) -> &mut Vec<u64> {
    match layer.last() {
        None => layer.push(Vec::new()),
        Some(last) if last.len() + BATCH * width > PIECE * width => layer.push(Vec::with_capacity(PIECE * width)),
        Some(_) => {}
    }
    layer.last_mut().expect("there is now a piece")
}

impl Round<'_> {
    fn share<const N: usize>(&self, workers: &mut [Worker]) -> Result<(), Limit> {
        let work = |worker: &mut Worker| {
            // After a limit, the other threads find nothing left to take.
            self.work::<N>(worker).inspect_err(|_| self.taken.store(self.pieces.len(), Relaxed))
        };
        let (own, others) = workers.split_at_mut(1);
        if self.pieces.len() < 3 {
            return work(&mut own[0]);
        }
        std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let start = |worker| std::thread::Builder::new().spawn_scoped(scope, || work(worker)).ok();
            let threads: Vec<_> = others.iter_mut().take(self.pieces.len() / 2).filter_map(start).collect();
            let done = work(&mut own[0]);
            threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .fold(done, Result::and)
        })
    }

    fn work<const N: usize>(&self, worker: &mut Worker) -> Result<(), Limit> {
        let width = if N == 0 { self.product.width } else { N };
        // Enough for several look-ups to fall on each page of the table, and little beside it.
        let share = self.progress.states as usize / (64 * self.threads);
        worker.pending.make_room(share.clamp(LEAST_PENDING, MOST_PENDING).next_power_of_two(), width, self.budget)?;
        let (kin, mut state) = (self.table.kin, vec![0; width]);
        let state = &mut state[..width];
        while let Some(piece) = self.pieces.get(self.taken.fetch_add(1, Relaxed)) {
            self.budget.poll(Progress { states: self.states.load(Relaxed), ..self.progress })?;
            for entry in piece.chunks_exact(width) {
                state.copy_from_slice(entry);
                for first in kin.members(entry[0]) {
                    state[0] = first;
                    match self.product.expand::<N>(state, &mut worker.scratch) {
                        Seen::Fine => self.follow::<N>(state, worker)?,
                        Seen::Needs(need) => {
                            worker.needs.insert(need);
                            open_piece(&mut worker.deferred, width)
                                .extend([kin.enter(first)].iter().chain(&state[1..]));
                        }
                        Seen::Wrong(step) => {
                            let fault = Fault { has_step: step.is_some(), state: state.to_vec(), seen: Some(step) };
                            worker.fault = worker.fault.take().into_iter().chain([fault]).min();
                        }
                    }
                }
            }
        }
        self.merge::<N>(worker)?;
        worker.unsettled = 0;
        self.flush::<N>(&mut worker.pending, &mut worker.next)
    }

    #[inline(always)]
    fn follow<const N: usize>(&self, state: &[u64], worker: &mut Worker) -> Result<(), Limit> {
        let next = &worker.scratch.next;
        worker.transitions += next.labels().len() as u64;
        if !self.cyclic.is_empty()
            && next.rules().iter().any(|&rule| self.cyclic.get(rule as usize) == Some(&true))
            && self.product.observer.minds_cycles(self.product.tag.get::<N>(state))
        {
            open_piece(&mut worker.suspects, state.len()).extend_from_slice(state);
        }
        worker.gathered.extend_from_slice(next.states());
        if worker.gathered.len() < GATHERED { Ok(()) } else { self.merge::<N>(worker) }
    }

    fn merge<const N: usize>(&self, worker: &mut Worker) -> Result<(), Limit> {
        let width = self.product.width;
        let batch = self.most_unsettled.min(LEAST_PENDING / 4);
        for states in worker.gathered.chunks(batch * width) {
            self.budget.heed_alarm()?;
            if worker.pending.room() * width < states.len() || worker.unsettled + batch > self.most_unsettled {
                worker.unsettled = 0;
                self.flush::<N>(&mut worker.pending, &mut worker.next)?;
            }
            worker.unsettled += batch;
            worker.pending.add::<N>(self.table, states);
        }
        worker.gathered.clear();
        Ok(())
    }

    fn flush<const N: usize>(&self, pending: &mut Pending, next: &mut Layer) -> Result<(), Limit> {
        let (fresh, width) = (pending.settle::<N>(self.table, self.budget)?, self.product.width);
        fresh.chunks(BATCH * width).for_each(|entries| open_piece(next, width).extend_from_slice(entries));
        let added =
            fresh.iter().step_by(width).map(|&word| u64::from(self.table.kin.states_in(word).count_ones())).sum();
        self.budget.admit((self.states.fetch_add(added, Relaxed) + added) as usize)
    }
}
