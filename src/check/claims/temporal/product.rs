//! The runs of a process that an automaton can follow: the product of their graphs.

use super::tableau::{Letter, Stop, Tableau};
use crate::limits::{Budget, Limit};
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
    /// By state of the automaton.
    numbers: Vec<Numbers>,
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
        self.number(Pair { process: 0, automaton: 0 });
        let mut row = Vec::new();
        while let Some(&Pair { process: state, automaton }) = self.pairs.get(self.graph.states()) {
            if extent == Extent::UntilAccepted && tableau.owed(automaton).next().is_none() {
                return Ok(true);
            }
            self.numbers[automaton as usize].make_dense_if_due(process.states(), budget)?;
            let is_transient = tableau.is_transient(automaton);
            let mut add = |label: Label, postponed: u32, target: Pair| {
                let known = self.pairs.len();
                let number = self.number(target);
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

    /// It adds the pair if that is new.
    #[inline(always)]
    fn number(&mut self, pair: Pair) -> u32 {
        while self.numbers.len() <= pair.automaton as usize {
            self.numbers.push(Numbers::Sparse(FxHashMap::default()));
        }
        let fresh = self.pairs.len() as u32;
        let number = self.numbers[pair.automaton as usize].number(pair.process, fresh);
        if number == fresh {
            self.pairs.push(pair);
        }
        number
    }
}

/// A table is made dense once it has one in this many of the process's states.
const DENSE: usize = 32;
const UNNUMBERED: u32 = u32::MAX;

/// The numbers of the pairs with one state of the automaton, by the state of the process.
///
/// Most automata have a few states that meet much of the process, where an array is several times as fast as hashing.
/// One that counts tocks has very many, each of which meets little.
enum Numbers {
    Sparse(FxHashMap<u32, u32>),
    /// The last is for `ENDED`.
    Dense(Vec<u32>),
}

impl Numbers {
    /// The state's number, which is `fresh` if it had none.
    #[inline(always)]
    fn number(&mut self, state: u32, fresh: u32) -> u32 {
        match self {
            Numbers::Sparse(numbers) => *numbers.entry(state).or_insert(fresh),
            Numbers::Dense(numbers) => {
                let at = (state as usize).min(numbers.len() - 1);
                if numbers[at] == UNNUMBERED {
                    numbers[at] = fresh;
                }
                numbers[at]
            }
        }
    }

    /// `states` is how many the process has.
    fn make_dense_if_due(&mut self, states: usize, budget: &Budget) -> Result<(), Limit> {
        if let Numbers::Sparse(sparse) = self
            && sparse.len() > states / DENSE
        {
            budget.claim(4 * states)?;
            let mut dense = vec![UNNUMBERED; states + 1];
            for (&state, &number) in &*sparse {
                dense[(state as usize).min(states)] = number;
            }
            *self = Numbers::Dense(dense);
        }
        Ok(())
    }
}
