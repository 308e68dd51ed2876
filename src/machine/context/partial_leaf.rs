//! Leaves whose graphs are still being made.

use crate::collections::{IndexMap, IndexSet};
use crate::eval::{CallId, Term};
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts};
use crate::machine::packed::{Action, ActionId, Leaf};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};

/// Puts terms that were made at about the same time in nearby buckets. One state's targets are mostly near those of the
/// last, so this saves a trip to memory for most transitions.
#[derive(Default)]
pub struct Neighbourly(u64);

impl Hasher for Neighbourly {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = FxBuildHasher.hash_one((self.0, bytes));
    }

    /// The table takes a bucket from the lowest bits, and a tag from the highest seven.
    #[inline]
    fn write_u32(&mut self, term: u32) {
        let run = term / 32;
        let place = u64::from(term % 32);
        self.0 = FxBuildHasher.hash_one(run) ^ (place / 2) ^ (place << 59);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// A leaf's graph so far.
#[derive(Default)]
pub struct PartialLeaf {
    pub states: Vec<Term>,
    /// The place of each state.
    pub numbers: HashMap<Term, u32, BuildHasherDefault<Neighbourly>>,
    pub actions: IndexSet<Action>,
    /// The places of those that are no more than a label.
    pub plain_actions: FxHashMap<Label, ActionId>,
    pub slots: IndexSet<Term>,
    pub lts: Lts<ActionId>,
    /// How many states have their rows.
    pub explored: usize,
    pub name: Option<CallId>,
    /// The evaluator's steps that it has taken.
    pub steps: u64,
    pub with_slots: bool,
}

impl PartialLeaf {
    /// Adds the state if it is new.
    #[inline]
    pub fn number(&mut self, state: Term) -> u32 {
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() as u32 - 1
        })
    }

    pub fn is_whole(&self) -> bool {
        self.explored == self.states.len()
    }

    pub fn into_leaf(self) -> Leaf {
        let actions = self.actions.into_iter().collect();
        let terms = self.states;
        Leaf { lts: self.lts, actions, terms, slots: self.slots.into_iter().collect(), unexplored: Vec::new() }
    }

    pub fn snapshot(&self, budget: &Budget) -> Result<Leaf, Limit> {
        budget.claim(self.lts.bytes() + 16 * self.states.len())?;
        let unexplored: Vec<_> = (0..self.states.len() as u32).map(|state| !self.lts.has_row(state)).collect();
        let mut lts = self.lts.clone();
        for state in (0..unexplored.len()).filter(|&state| unexplored[state]) {
            lts.set_row(state as u32, &mut Vec::new())?;
        }
        let actions = self.actions.iter().cloned().collect();
        let terms = self.states.clone();
        Ok(Leaf { lts, actions, terms, slots: Vec::new(), unexplored })
    }
}

/// The leaves that are explored only as far as their partners take them.
#[derive(Default)]
pub struct OnDemand {
    /// Whether a parallel or a priority stands round what is being compiled.
    pub has_partners: bool,
    /// By the term of the leaf.
    pub suspended: IndexMap<Term, PartialLeaf>,
    /// Leaves that came to need slots after they were suspended.
    pub whole: FxHashSet<Term>,
    /// How often leaves have been explored further.
    pub rounds: usize,
}

impl OnDemand {
    pub fn may_wait(&self, leaf: Term) -> bool {
        self.has_partners && !self.whole.contains(&leaf)
    }
}
