//! Forgetting the counts that nothing can read, as a timed automaton's inactive clocks are forgotten.
//!
//! In `count(does(req), does(ack)) > 0 => since(req) <= 100`, with `refuses({})` on the left too, `since` is not read
//! between an `ack` and the next `req`, which resets it. To keep it there would multiply the states by 100.
//!
//! A count is *dead* if no steps, up to its next reset, lead to one at which its value matters: to a formula, or to what
//! another observer remembers. That is found by searching the other observers' states, with every step allowed.

use super::Observers;
use super::cells::{Cell, Reported, observe, reports, value_of};
use super::letters::Letters;
use crate::collections::IndexSet;
use crate::eval::{Event, Formula, Observation};
use crate::limits::{Budget, Limit};
use rustc_hash::FxHashMap;

/// A count with a lower bound has too few values to be worth the search.
const LEAST_BOUND: i64 = 2;
/// Each set whose refusal is asked about doubles the steps to try.
const MOST_REFUSALS: usize = 6;
/// How many steps are tried in all, and for one question. After that a count is taken to be live, which is always sound.
const MOST_WORK: usize = 1 << 19;
const MOST_FOR_ONE: usize = 1 << 14;

/// What is known of which counts are dead where.
pub struct Liveness<'o> {
    observers: &'o Observers,
    /// All that is read of them.
    formulas: Vec<&'o Formula>,
    /// The place and the bound of each count that may be forgotten.
    counts: Vec<(usize, i64)>,
    /// One of each kind that the observers can tell apart.
    steps: Vec<Reported>,
    /// By the place of a count, and the cells with that one forgotten.
    is_dead: FxHashMap<(usize, Vec<Cell>), bool>,
    work: usize,
}

/// What a step does, apart from the count in question.
#[derive(PartialEq)]
struct Effect {
    results: Vec<i64>,
    cells: Vec<Cell>,
    resets: bool,
}

impl<'o> Liveness<'o> {
    /// `alphabet` has every event of the process.
    pub fn new(
        observers: &'o Observers,
        formulas: Vec<&'o Formula>,
        alphabet: &[Event],
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut counts = Vec::new();
        for (at, (_, observer)) in observers.iter().enumerate() {
            if let Observation::Count { bound: bound @ LEAST_BOUND.., wraps: false, .. } = *observer {
                counts.push((at, bound));
            }
        }
        if observers.iter().filter(|(_, observer)| !observer.refusals().is_empty()).count() > MOST_REFUSALS {
            counts.clear();
        }
        let mut steps = Vec::new();
        if !counts.is_empty() {
            steps = reports(observers, |_| false, budget)?;
            steps.extend(Letters::new(observers, alphabet).representatives.into_iter().map(Reported::Event));
            steps.push(Reported::Other);
        }
        Ok(Self { observers, formulas, counts, steps, is_dead: FxHashMap::default(), work: 0 })
    }

    /// The observers behave the same afterwards.
    pub fn forget_dead(&mut self, cells: &mut [Cell]) {
        for index in 0..self.counts.len() {
            let (at, bound) = self.counts[index];
            let kept = std::mem::replace(&mut cells[at], Cell::Forgotten);
            if kept != Cell::Forgotten && !self.is_dead(at, bound, cells) {
                cells[at] = kept;
            }
        }
    }

    fn is_dead(&mut self, at: usize, bound: i64, cells: &[Cell]) -> bool {
        if let Some(&known) = self.is_dead.get(&(at, cells.to_vec())) {
            return known;
        }
        if self.work >= MOST_WORK {
            return false;
        }
        let Some(reached) = self.unread_from(at, bound, cells) else {
            self.is_dead.insert((at, cells.to_vec()), false);
            return false;
        };
        self.is_dead.extend(reached.into_iter().map(|cells| ((at, cells), true)));
        true
    }

    /// All the cells that can be reached before the count is reset, unless it may be read on the way.
    fn unread_from(&mut self, at: usize, bound: i64, cells: &[Cell]) -> Option<IndexSet<Vec<Cell>>> {
        let most_work = self.work + MOST_FOR_ONE;
        let mut reached = IndexSet::from_iter([cells.to_vec()]);
        let mut done = 0;
        while let Some(cells) = reached.get_index(done).cloned() {
            done += 1;
            self.work += self.steps.len();
            if self.work > most_work {
                return None;
            }
            for step in &self.steps {
                // The count is only compared with its bound. Whether or not the step adds one, these give a value below
                // the bound, at it and above it.
                let [below, others @ ..] = [bound - 2, bound - 1, bound, bound.saturating_add(1)];
                let effect = self.effect(at, below, &cells, step)?;
                if others.into_iter().any(|count| self.effect(at, count, &cells, step).as_ref() != Some(&effect)) {
                    return None;
                }
                if !effect.resets {
                    reached.insert(effect.cells);
                }
            }
        }
        Some(reached)
    }

    /// With `count` in the cell at `at`. `None` if it divides by zero.
    fn effect(&self, at: usize, count: i64, cells: &[Cell], step: &Reported) -> Option<Effect> {
        let mut cells = cells.to_vec();
        cells[at] = Cell::Number(count);
        let mut values = Vec::new();
        let mut cells = observe(self.observers, &cells, step, &mut values).ok()?;
        cells[at] = Cell::Forgotten;
        let results = self.formulas.iter().map(|formula| value_of(formula, &values).ok()).collect::<Option<_>>()?;
        let Observation::Count { reset, .. } = &self.observers[at].1 else { return None };
        Some(Effect { results, cells, resets: value_of(reset, &values).ok()? == 1 })
    }
}
