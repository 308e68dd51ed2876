//! The runs of a process that an automaton can follow: the product of their graphs.

use super::tableau::{Letter, Stop, Tableau};
use crate::limits::{Budget, Growing};
use crate::lts::{Label, Lts};
use rustc_hash::FxHashMap;

/// The state of a process after ✓. Its graph does not tell that from a deadlock.
pub const ENDED: u32 = u32::MAX;

/// A state of the product.
#[derive(Clone, Copy)]
pub struct Pair {
    pub process: u32,
    pub automaton: u32,
}

/// A transition of the product. A τ is no step of a run, and the automaton stays. A run that has ended goes on with
/// steps that have the label ✓, whether it has terminated or deadlocked.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub label: Label,
    /// As in the automaton's move.
    pub postponed: u32,
}

impl Edge {
    pub fn is_step(self) -> bool {
        self.label.is_visible()
    }
}

/// States are numbered breadth first.
#[derive(Default)]
pub struct Product {
    /// From a state that is on no accepted cycle, it has only the transitions by which others were first reached.
    pub graph: Lts<Edge>,
    pub pairs: Vec<Pair>,
    /// All that were followed.
    pub transitions: u64,
    numbers: Numbers,
}

/// How far to build a product.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// Or until the automaton owes nothing, and so accepts whatever follows.
    UntilAccepted,
}

impl Product {
    /// Builds it, and says whether it stopped early. What there is stays after a limit.
    pub fn build(
        &mut self,
        process: &Lts,
        clock: Option<Label>,
        tableau: &mut Tableau,
        extent: Extent,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.numbers.of(Pair { process: 0, automaton: 0 }, &mut self.pairs);
        let mut row = Vec::new();
        while let Some(&Pair { process: state, automaton }) = self.pairs.get(self.graph.states()) {
            if extent == Extent::UntilAccepted && tableau.owed(automaton).next().is_none() {
                return Ok(true);
            }
            let is_transient = tableau.is_transient(automaton);
            let mut add = |label: Label, postponed: u32, target: Pair| {
                let known = self.pairs.len();
                let number = self.numbers.of(target, &mut self.pairs);
                self.transitions += 1;
                if !is_transient || number as usize == known {
                    row.push((Edge { label, postponed }, number));
                }
            };
            let own = if state == ENDED { &[] } else { process.row(state) };
            let is_deadlock = own.is_empty() && state != ENDED;
            let end = [(Label::TICK, state)];
            for &(label, next) in if own.is_empty() { &end } else { own } {
                let (letter, next) = match label.as_event() {
                    _ if !label.is_visible() => {
                        add(label, 0, Pair { process: next, automaton });
                        continue;
                    }
                    Some(_) if Some(label) == clock => (tableau.tock(process.initials(state)), next),
                    Some(event) => (tableau.event(event), next),
                    None if is_deadlock => (Letter::DEADLOCKED, state),
                    None => (Letter::TERMINATED, ENDED),
                };
                for step in tableau.moves(automaton, letter, budget)? {
                    add(label, step.postponed, Pair { process: next, automaton: step.target });
                }
            }
            budget.visit_adding(self.graph.states(), self.pairs.len(), &[&self.graph, &self.pairs, &self.numbers])?;
            self.graph.push_unsorted(&mut row)?;
        }
        Ok(false)
    }
}

/// How many states of the process share a page, which is one cache line.
const PAGE: u32 = 16;
const UNNUMBERED: u32 = u32::MAX;

/// The number of each pair. The process's states were found breadth first too, so neighbours tend to be met together.
/// A table of pages is then a fraction of the size of a table of pairs, and stays in the cache.
#[derive(Default)]
struct Numbers {
    /// By the automaton's state and the process's page: where the page starts.
    pages: FxHashMap<(u32, u32), usize>,
    numbers: Vec<u32>,
}

impl Numbers {
    /// A new pair is added to `pairs`.
    #[inline]
    fn of(&mut self, pair: Pair, pairs: &mut Vec<Pair>) -> u32 {
        let start = *self.pages.entry((pair.automaton, pair.process / PAGE)).or_insert_with(|| {
            self.numbers.extend([UNNUMBERED; PAGE as usize]);
            self.numbers.len() - PAGE as usize
        });
        let number = &mut self.numbers[start + (pair.process % PAGE) as usize];
        if *number == UNNUMBERED {
            *number = pairs.len() as u32;
            pairs.push(pair);
        }
        *number
    }
}

impl Growing for Numbers {
    fn next_step(&self) -> usize {
        self.pages.next_step() + self.numbers.next_step()
    }
}
