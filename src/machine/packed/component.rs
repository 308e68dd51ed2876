//! The sequential parts of a machine, as explicit graphs.

use super::Field;
use crate::eval::{CallId, Term};
use crate::lts::{Label, Lts};
use std::sync::Arc;

/// A leaf in its place in a machine. Copies of one process share their leaf.
pub struct Component {
    pub leaf: Arc<Leaf>,
    /// Its term before any call was unfolded, and the nearest named process that it is or is part of.
    pub source: Term,
    pub name: Option<CallId>,
    /// The leaf that controls it, and that leaf's slot.
    pub slot: Option<(u32, Term)>,
    pub field: Field,
}

/// The graph of a sequential process, or of a compression.
pub struct Leaf {
    /// Labelled by places in `uses`.
    pub lts: Lts<u32>,
    pub uses: Vec<Use>,
    /// The term of each state, unless the leaf is a compressed graph.
    pub terms: Vec<Term>,
    pub slots: Vec<Term>,
    /// By state, whether its row is empty only because it has not been explored. Empty for a whole leaf.
    pub unexplored: Vec<bool>,
}

impl Leaf {
    pub fn is_whole(&self) -> bool {
        self.unexplored.is_empty()
    }
}

/// What a transition of a leaf means.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Use {
    pub label: Label,
    pub ranked: bool,
    /// What slots must do at the same time, and the slots that go back to their start.
    pub via: Box<[(Term, Label)]>,
    pub resets: Box<[Term]>,
}
