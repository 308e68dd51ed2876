//! The sequential parts of a machine, as explicit graphs.

use super::graph::{LeafGraph, Row};
use super::ids::{ActionId, ComponentId};
use super::layout::Field;
use crate::eval::{CallId, PackedTerm, PackedTerms, Term};
use crate::lts::Label;
use std::sync::Arc;

/// A leaf in its place in a machine. Copies of one process share their leaf.
pub struct Component {
    pub leaf: Arc<Leaf>,
    /// Its term before any call was unfolded, and the nearest named process that it is or is part of.
    pub source: Term,
    pub name: Option<CallId>,
    /// The component that controls it, and the slot there that it runs in.
    pub slot: Option<(ComponentId, Term)>,
    pub field: Field,
}

impl Component {
    /// Its own state, in a state of the machine.
    #[inline]
    pub fn state_in(&self, state: &[u64]) -> u32 {
        self.field.get::<0>(state) as u32
    }

    /// The transitions by which it can do `action`, in a state of the machine.
    #[inline]
    pub fn moves(&self, action: ActionId, state: &[u64]) -> Row<'_> {
        self.leaf.lts.labelled(self.state_in(state), action)
    }
}

/// The graph of a sequential process, or of a compression.
#[derive(Clone)]
pub struct Leaf {
    pub lts: LeafGraph,
    pub actions: Vec<Action>,
    /// The term of each state, unless the leaf is a compressed graph or is compact.
    pub terms: Vec<Term>,
    /// What a compact leaf has instead.
    pub seeds: Option<Seeds>,
    pub slots: Vec<Term>,
    /// By state, whether its row is empty only because it has not been explored. Empty for a whole leaf.
    pub unexplored: Vec<bool>,
}

/// For each state of a compact leaf, a packed term that starts in it.
#[derive(Clone)]
pub struct Seeds {
    pub by_state: Vec<PackedTerm>,
    pub nodes: PackedTerms,
}

impl Leaf {
    /// One whose states are no terms.
    pub fn of_graph(lts: LeafGraph, actions: Vec<Action>) -> Self {
        Self { lts, actions, terms: Vec::new(), seeds: None, slots: Vec::new(), unexplored: Vec::new() }
    }

    /// One with the same actions and slots.
    pub fn with_graph(&self, lts: LeafGraph) -> Self {
        Self { slots: self.slots.clone(), ..Self::of_graph(lts, self.actions.clone()) }
    }

    pub fn is_whole(&self) -> bool {
        self.unexplored.is_empty()
    }
}

/// What a transition of a leaf means.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Action {
    pub label: Label,
    pub ranked: bool,
    /// What slots must do at the same time, and the slots that go back to their start.
    pub via: Box<[(Term, Label)]>,
    pub resets: Box<[Term]>,
}

impl Action {
    /// One that asks nothing of any slot.
    pub fn alone(label: Label, ranked: bool) -> Self {
        Self { label, ranked, via: [].into(), resets: [].into() }
    }
}
