//! Leaves whose graphs are still being made.

use super::{CompactLeaf, Move};
use crate::collections::{IndexMap, IndexSet};
use crate::eval::{CallId, Term};
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::packed::{Action, ActionId, Leaf, LeafGraph, Seeds};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};
use std::sync::Arc;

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
    /// Empty once the leaf is compact.
    pub states: Vec<Term>,
    /// The place of each state that was found before that.
    pub numbers: HashMap<Term, u32, BuildHasherDefault<Neighbourly>>,
    pub actions: IndexSet<Action>,
    /// The places of those that are no more than a label.
    plain_actions: FxHashMap<Label, ActionId>,
    pub slots: IndexSet<Term>,
    pub lts: LeafGraph,
    /// How many states have their rows.
    pub explored: usize,
    pub name: Option<CallId>,
    /// The evaluator's steps that it has taken.
    pub steps: u64,
    pub with_slots: bool,
    pub compact: Option<Box<CompactLeaf>>,
    /// Whether it is still to be asked if it should be compact.
    pub may_compact: bool,
    /// While it is suspended: what machines have of it.
    lent: Option<Arc<Leaf>>,
    /// Empty, to be used for one state after another.
    pub moves: Vec<Move>,
    pub row: Vec<(ActionId, u32)>,
}

impl PartialLeaf {
    pub fn new(name: Option<CallId>, with_slots: bool, may_compact: bool) -> Self {
        Self { name, with_slots, may_compact, ..Self::default() }
    }

    /// Adds the state if it is new.
    #[inline]
    pub fn number(&mut self, state: Term) -> u32 {
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() as u32 - 1
        })
    }

    /// The action that is no more than this label.
    #[inline]
    pub fn plain_action(&mut self, label: Label) -> ActionId {
        let added = || ActionId::at(self.actions.insert_full(Action::alone(label, false)).0);
        *self.plain_actions.entry(label).or_insert_with(added)
    }

    /// The same, if there has been one.
    #[inline(always)]
    pub fn known_action(&self, label: Label) -> Option<ActionId> {
        self.plain_actions.get(&label).copied()
    }

    /// How many states have been found.
    pub fn count(&self) -> usize {
        self.compact.as_ref().map_or(self.states.len(), |compact| compact.seeds.len())
    }

    pub fn is_whole(&self) -> bool {
        self.explored == self.count()
    }

    /// Drops the states that have proved to be others. The rest keep their order.
    pub fn merge_duplicates(&mut self, budget: &Budget) -> Result<(), Limit> {
        let is_whole = self.is_whole();
        let Some(compact) = self.compact.as_mut().filter(|compact| !compact.duplicates.is_empty()) else {
            return Ok(());
        };
        if is_whole {
            compact.numbers = Default::default();
            compact.explored = Default::default();
        }
        budget.claim(size_of::<u32>() * compact.seeds.len())?;
        let mut is_duplicate = FixedBitSet::with_capacity(compact.seeds.len());
        is_duplicate.extend(compact.duplicates.iter().map(|&(duplicate, _)| duplicate as usize));
        let mut new = vec![0; compact.seeds.len()];
        for (place, state) in is_duplicate.zeroes().enumerate() {
            new[state] = place as u32;
            compact.seeds[place] = compact.seeds[state];
        }
        compact.seeds.truncate(new.len() - compact.duplicates.len());
        self.explored -= compact.duplicates.len();
        // The other state may be a duplicate too, and then it was found to be one first.
        for (duplicate, other) in std::mem::take(&mut compact.duplicates) {
            new[duplicate as usize] = new[other as usize];
        }
        compact.numbers.renumber(&new);
        compact.explored.renumber(&new);
        self.lts.merge_states(&new, |state| !is_duplicate[state])
    }

    pub fn into_leaf(self) -> Leaf {
        Leaf {
            lts: self.lts,
            actions: self.actions.into_iter().collect(),
            terms: self.states,
            seeds: self.compact.map(|compact| Seeds { by_state: compact.seeds, nodes: compact.packer.nodes }),
            slots: self.slots.into_iter().collect(),
            unexplored: Vec::new(),
        }
    }

    /// The leaf so far, whose unexplored states have empty rows. It has this one's graph, until `take_back`.
    pub fn lend(&mut self, budget: &Budget) -> Result<Arc<Leaf>, Limit> {
        budget.claim(16 * self.count())?;
        let unexplored: Vec<_> = (0..self.count() as u32).map(|state| !self.lts.has_row(state)).collect();
        let mut lts = std::mem::take(&mut self.lts);
        for state in (0..unexplored.len()).filter(|&state| unexplored[state]) {
            lts.set_row(state as u32, &mut Vec::new())?;
        }
        let actions = self.actions.iter().cloned().collect();
        let terms = self.states.clone();
        let seeds = self
            .compact
            .as_mut()
            .map(|compact| Seeds { by_state: compact.seeds.clone(), nodes: std::mem::take(&mut compact.packer.nodes) });
        Ok(self.lent.insert(Arc::new(Leaf { lts, actions, terms, seeds, slots: Vec::new(), unexplored })).clone())
    }

    /// The leaf that was lent is copied only if a machine still has it.
    pub fn take_back(&mut self, budget: &Budget) -> Result<(), Limit> {
        let Some(lent) = self.lent.take() else { return Ok(()) };
        if Arc::strong_count(&lent) > 1 {
            budget.claim(lent.lts.bytes() + lent.seeds.as_ref().map_or(0, |seeds| seeds.nodes.bytes()))?;
        }
        let Leaf { lts, seeds, unexplored, .. } = Arc::unwrap_or_clone(lent);
        self.lts = lts;
        for state in (0..unexplored.len()).filter(|&state| unexplored[state]) {
            self.lts.unset_row(state as u32);
        }
        if let Some((compact, seeds)) = self.compact.as_mut().zip(seeds) {
            compact.packer.nodes = seeds.nodes;
        }
        Ok(())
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
