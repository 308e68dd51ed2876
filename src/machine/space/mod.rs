//! A machine's graph, explored as far as it is asked for.

mod source;
mod waves;

use super::Machine;
use super::reduce::symmetry::Twins;
use crate::limits::{Budget, Limit, threads};
use crate::lts::{Label, Lts, StateSet};
use source::Source;
use std::ops::Range;
use waves::{PIECE, Piece};

/// How many states `explore` takes at a time.
const BATCH: usize = 32;
/// How many states are explored on one thread before any other is started.
const SMALL: usize = 1 << 10;

pub struct Space<'m> {
    pub lts: Lts,
    source: Option<Source<'m>>,
    /// The states before this one have all been visited.
    swept: usize,
    /// For each state: not yet judged, being judged, or whether it can diverge.
    divergence: Vec<Divergence>,
}

#[derive(Clone, Copy, PartialEq)]
enum Divergence {
    Unknown,
    /// Also while the state is on the search's path, since to meet it again is to close a cycle.
    Possible,
    Impossible,
}

impl<'m> Space<'m> {
    pub fn of_graph(lts: Lts) -> Self {
        Self { lts, source: None, swept: 0, divergence: Vec::new() }
    }

    pub fn new(machine: &'m Machine, relabel: impl FnMut(Label) -> Label) -> Self {
        let labels = machine.rules.iter().map(|rule| rule.label).map(relabel).collect();
        let mut states = StateSet::new(machine.words());
        states.insert(&vec![0; machine.words()]);
        let (successors, targets, rules, lengths, row) = Default::default();
        let source = Source {
            machine,
            labels,
            twins: Twins::default(),
            states,
            successors,
            targets,
            rules,
            lengths,
            row,
            explored: 0,
        };
        Self { source: Some(source), ..Self::of_graph(Lts::default()) }
    }

    /// A graph that is strongly bisimilar to the machine's, with one state for all that differ in the order of twins.
    pub fn up_to(machine: &'m Machine, twins: Twins) -> Self {
        let mut space = Self::new(machine, Label::plain);
        space.source = space.source.map(|source| Source { twins, ..source });
        space
    }

    pub fn into_graph(self) -> Lts {
        self.lts
    }

    /// How many states are known.
    pub fn count(&self) -> usize {
        self.source.as_ref().map_or(self.lts.states(), |source| source.states.count())
    }

    /// How many of them `explore` has yet to visit.
    pub fn waiting(&self) -> usize {
        self.count() - self.swept
    }

    pub fn packed(&self, state: u32) -> Option<&[u64]> {
        self.source.as_ref().map(|source| source.states.get(state))
    }

    /// Makes sure that `lts` has the state's row.
    #[inline]
    pub fn visit(&mut self, state: u32, budget: &Budget) -> Result<(), Limit> {
        if self.lts.has_row(state) { Ok(()) } else { self.visit_all(state..state + 1, budget) }
    }

    fn visit_all(&mut self, states: Range<u32>, budget: &Budget) -> Result<(), Limit> {
        let Some(source) = &mut self.source else { return Ok(()) };
        let (machine, mut next) = (source.machine, std::mem::take(&mut source.successors));
        source.targets.clear();
        source.rules.clear();
        for state in states.filter(|&state| !self.lts.has_row(state)) {
            source.follow(state, &mut next);
            source.targets.extend_from_slice(next.states());
            source.rules.extend_from_slice(next.rules());
            source.lengths.push((state, next.rules().len()));
        }
        source.successors = next;
        source.states.approach(&source.targets);
        let mut moves = source.targets.chunks_exact(machine.words()).zip(&source.rules);
        for (state, length) in source.lengths.drain(..) {
            for (target, &rule) in moves.by_ref().take(length) {
                source.row.push((source.labels[rule as usize], source.states.insert(target).0));
            }
            source.explored += 1;
            budget.visit_adding(source.explored, source.states.count(), &[&self.lts, &source.states])?;
            self.lts.set_row(state, &mut source.row)?;
        }
        Ok(())
    }

    /// Explores until there are more than `most` states, and says whether that was all of them.
    pub fn explore(&mut self, most: usize, budget: &Budget) -> Result<bool, Limit> {
        // A wave would pass `most` by more than one thread does, and that would show in what the caller does next.
        let (mut threads, mut pieces) = ((most < usize::MAX).then_some(1), Vec::new());
        while self.swept < self.count() && self.count() <= most {
            // To count the cores takes longer than to explore a small graph.
            let threads = if self.swept < SMALL { 1 } else { *threads.get_or_insert_with(|| threads::most(budget)) };
            if threads > 1 && self.wave(&mut pieces, threads, budget)? {
                continue;
            }
            let end = self.count().min(self.swept + BATCH);
            self.visit_all(self.swept as u32..end as u32, budget)?;
            self.swept = end;
        }
        Ok(self.swept == self.count())
    }

    /// Visits many states on several threads, if enough are waiting, and says whether they were.
    fn wave(&mut self, pieces: &mut Vec<Piece>, threads: usize, budget: &Budget) -> Result<bool, Limit> {
        let waiting = self.waiting();
        let Some(source) = self.source.as_mut().filter(|_| self.lts.states() == self.swept) else { return Ok(false) };
        let busyness = 1 + self.lts.transitions() / self.swept.max(1);
        let count = threads.min(waiting * busyness / threads::LEAST_SHARE).min(waiting);
        if count < 2 {
            return Ok(false);
        }
        let length = (PIECE / busyness).clamp(1, waiting / count);
        pieces.resize_with(pieces.len().max(count), || Piece::new(source.machine.words()));
        source.wave(&mut self.lts, &mut pieces[..count], length as u32, budget)?;
        self.swept = self.lts.states();
        Ok(true)
    }

    /// Whether τs can go on for ever. Every state that they reach must have been visited.
    pub fn diverges(&mut self, from: u32) -> bool {
        self.divergence.resize(self.count(), Divergence::Unknown);
        let (mut path, mut next) = (Vec::new(), from);
        loop {
            match self.divergence[next as usize] {
                Divergence::Possible => return true,
                Divergence::Impossible => {}
                Divergence::Unknown => {
                    self.divergence[next as usize] = Divergence::Possible;
                    path.push((next, self.lts.taus(next).iter()));
                }
            }
            next = loop {
                let Some((state, taus)) = path.last_mut() else { return false };
                if let Some(tau) = taus.next() {
                    break tau.1;
                }
                self.divergence[*state as usize] = Divergence::Impossible;
                path.pop();
            };
        }
    }
}
