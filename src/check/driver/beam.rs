//! Beam search, for a fault that lies too deep for every shorter path to be tried first.
//!
//! It goes breadth first, but keeps only some states of each layer. So it can find a fault, and never shows that there
//! is none. It runs on one thread and chooses by hashes, so it finds the same fault on every run.

use crate::check::search::divergence::Divergence;
use crate::check::search::product::{Cycles, Flaw, Hop, Observer, Product, Scratch, Seen, Supplied, Trail};
use crate::limits::{Budget, Limit};
use crate::lts::{Lts, StateSet, hash};
use crate::machine::Machine;
use std::cmp::Reverse;

/// How deep the first beam expects to go, and the range that later ones go through.
const FIRST_DEPTH: u64 = 1 << 10;
const LEAST_DEPTH: u64 = 1 << 6;
const MOST_DEPTH: u64 = 1 << 11;

pub enum Beamed {
    Nothing,
    Faulty(Trail),
    /// The observer has changed what its tags mean.
    Afresh,
}

/// What each beam learns for the next.
pub struct Beams {
    /// The depth over which the next one spreads its work.
    depth: u64,
    count: u64,
}

impl Default for Beams {
    fn default() -> Self {
        Self { depth: FIRST_DEPTH, count: 0 }
    }
}

/// The states that a beam has kept, numbered layer by layer.
struct Kept {
    states: StateSet,
    parents: Vec<u32>,
    /// The hidden steps between them, if the claim forbids cycles of those.
    silent: Vec<(u32, u32)>,
}

type Rank = (Reverse<u32>, Reverse<u32>, u64);

/// A state that may be kept for the next layer.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    rank: Rank,
    parent: u32,
    is_silent: bool,
    /// Where its words start.
    start: usize,
}

impl Beams {
    /// Follows about `work` transitions.
    pub fn run(
        &mut self,
        machine: &Machine,
        observer: &mut dyn Observer,
        work: u64,
        budget: &Budget,
    ) -> Result<Beamed, Limit> {
        let Product { tag, width, .. } = Product::new(machine, observer);
        let minds_cycles = observer.cycles() == Cycles::Silent;
        let mut kept = Kept { states: StateSet::new(width), parents: vec![0], silent: Vec::new() };
        kept.states.insert(&vec![0; width]);
        let (mut scratch, mut candidates, mut words) = (Scratch::default(), Vec::new(), Vec::new());
        let (mut done, mut depth, mut spent) = (0, 0, 0);
        self.count += 1;
        while done < kept.states.count() && spent < work {
            let spent_before = spent;
            for number in done as u32..kept.states.count() as u32 {
                let state = kept.states.get(number);
                loop {
                    match (Product { machine, observer, tag, width, reduction: None }).expand::<0>(state, &mut scratch)
                    {
                        Seen::Fine => break,
                        Seen::Needs(need) if observer.supply(&need, budget)? == Supplied::AsAsked => {}
                        Seen::Needs(_) => return Ok(Beamed::Afresh),
                        Seen::Wrong(step) => {
                            let hops = kept.way_to(number, Product::new(machine, observer));
                            return Ok(Beamed::Faulty(Trail { hops, flaw: Flaw::Seen(step) }));
                        }
                    }
                }
                let choices = scratch.next.labels().len() as u64;
                for (label, next) in scratch.next.labels().iter().zip(scratch.next.states().chunks(width)) {
                    let is_silent = minds_cycles && !label.is_visible();
                    match kept.states.number(next) {
                        Some(known) if is_silent => kept.silent.push((number, known)),
                        Some(_) => {}
                        None => {
                            let rank = self.rank(next, observer.nearness(tag.get::<0>(next)), choices);
                            candidates.push(Candidate { rank, parent: number, is_silent, start: words.len() });
                            words.extend_from_slice(next);
                        }
                    }
                }
                spent += choices + 1;
                budget.visit_adding(number as usize, 0, &[&kept.states, &kept.silent, &candidates, &words])?;
            }
            // The work that is left is spread over the layers that are left, as if their states were like this one's.
            let cost = (spent - spent_before) / (kept.states.count() - done) as u64;
            let layers = self.depth.saturating_sub(depth).max(self.depth / 4 + 1);
            let breadth = (work.saturating_sub(spent) / layers / cost).max(1) as usize;
            (done, depth) = (kept.states.count(), depth + 1);
            kept.add_best(&mut candidates, &words, breadth);
            words.clear();
        }
        // One that died out has shown about how deep the graph is. Otherwise the next tries another shape.
        self.depth = match (done == kept.states.count(), self.depth < MOST_DEPTH) {
            (true, _) => depth + depth / 2,
            (false, true) => 2 * self.depth,
            (false, false) => LEAST_DEPTH,
        };
        if minds_cycles { kept.cycle(Product::new(machine, observer), budget) } else { Ok(Beamed::Nothing) }
    }

    /// The least are kept. Two beams in three prefer the successors of states with many `choices`, which in a puzzle
    /// are the least likely to be dead ends. The third chooses at random, so that no fault is always passed over.
    fn rank(&self, state: &[u64], nearness: u64, choices: u64) -> Rank {
        let choices = if self.count.is_multiple_of(3) { 0 } else { choices };
        (Reverse(nearness as u32), Reverse(choices as u32), hash(self.count, state))
    }
}

impl Kept {
    /// Adds a layer of at most `breadth` states, and leaves no candidate.
    fn add_best(&mut self, candidates: &mut Vec<Candidate>, words: &[u64], breadth: usize) {
        let (most, width) = (self.states.count() + breadth, self.states.get(0).len());
        candidates.sort_unstable();
        for Candidate { parent, is_silent, start, .. } in candidates.drain(..) {
            if self.states.count() == most {
                break;
            }
            let (number, is_new) = self.states.insert(&words[start..][..width]);
            if is_new {
                self.parents.push(parent);
            }
            if is_silent {
                self.silent.push((parent, number));
            }
        }
    }

    fn way_to(&self, mut number: u32, product: Product) -> Vec<Hop> {
        let (mut hops, mut scratch) = (Vec::new(), Scratch::default());
        while number != 0 {
            let parent = self.parents[number as usize];
            let (from, to) = (self.states.get(parent), self.states.get(number));
            product.expand::<0>(from, &mut scratch);
            let at = scratch.next.states().chunks(product.width).position(|next| next == to);
            hops.push(Hop::of(from, &scratch.next, at.expect("a state was found from its parent")));
            number = parent;
        }
        hops.reverse();
        hops
    }

    /// A way to a cycle of hidden steps among the kept states, and round it.
    fn cycle(mut self, product: Product, budget: &Budget) -> Result<Beamed, Limit> {
        let mut steps = std::mem::take(&mut self.silent);
        steps.sort_unstable();
        let (mut graph, mut row, mut left) = (Lts::default(), Vec::new(), steps.iter().peekable());
        for state in 0..self.states.count() as u32 {
            row.extend(std::iter::from_fn(|| left.next_if(|step| step.0 == state)).map(|step| ((), step.1)));
            graph.set_row(state, &mut row)?;
        }
        let component = graph.components(|_, ()| true, budget)?;
        let is_fault = |&&(from, to): &&(u32, u32)| {
            component[from as usize] == component[to as usize]
                && product.observer.minds_cycles(product.tag.get::<0>(self.states.get(from)))
        };
        let Some(&(entry, _)) = steps.iter().find(is_fault) else { return Ok(Beamed::Nothing) };
        let mut hops = self.way_to(entry, product);
        let mut divergence = Divergence::new(product.machine, Cycles::Silent, budget)?;
        let flaw = Flaw::Cycle(divergence.add_lasso(self.states.get(entry), &mut hops, budget)?);
        Ok(Beamed::Faulty(Trail { hops, flaw }))
    }
}
