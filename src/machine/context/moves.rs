//! The transitions of a term, and what they ask of the slots in it.

use crate::collections::IndexSet;
use crate::eval::Term;
use crate::lts::Label;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A transition of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Move {
    pub label: Label,
    pub target: Term,
    /// What the slots must do for this move. 0 is nothing.
    pub via: u32,
    /// Whether it has come through `prioritise` or the like, so that it must not be tested.
    pub ranked: bool,
}

/// The sides of a parallel that move together, by their places.
pub type Parties = SmallVec<[usize; 4]>;

impl Move {
    pub fn new(label: Label, target: Term) -> Self {
        Self { label, target, via: 0, ranked: false }
    }

    /// Moves are sorted by each field in turn. To compare them as one number takes no branch.
    #[inline(always)]
    pub fn rank(&self) -> u128 {
        let high = u64::from(self.label.bits()) << 32 | self.target.index() as u64;
        let low = u64::from(self.via) << 32 | u64::from(self.ranked);
        u128::from(high) << 64 | u128::from(low)
    }

    /// The same step, to another state.
    pub fn to(self, target: Term) -> Self {
        Self { target, ..self }
    }
}

/// `moves` must be sorted.
pub fn labelled(moves: &[Move], label: Label) -> &[Move] {
    &moves[moves.partition_point(|m| m.label < label)..moves.partition_point(|m| m.label <= label)]
}

/// The large parallels that run as networks of their own inside leaves.
#[derive(Default)]
pub struct Slots {
    /// What each slot's network can ever do.
    pub labels: FxHashMap<Term, Vec<Label>>,
    /// Those whose labels are up to date with the leaves that are explored on demand.
    pub current: FxHashSet<Term>,
    pub building: FxHashSet<Term>,
    pub small: FxHashSet<Term>,
    /// A `via` is one more than a place in here.
    vias: IndexSet<Box<[(Term, Label)]>>,
}

impl Slots {
    /// A slot may do anything that its network can. Whether it can now is left to the rules of the machine.
    pub fn add_moves(&mut self, me: Term, inner: Term, out: &mut Vec<Move>) {
        for &label in &self.labels[&inner] {
            let via = self.vias.insert_full([(inner, label)].into()).0 as u32 + 1;
            out.push(Move { via, ..Move::new(label, me) });
        }
    }

    pub fn via(&self, via: u32) -> &[(Term, Label)] {
        via.checked_sub(1).map_or(&[], |at| &self.vias[at as usize])
    }

    /// The `via` of two moves that are made together.
    pub fn join(&mut self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            a + b
        } else {
            self.vias.insert_full([self.via(a), self.via(b)].concat().into()).0 as u32 + 1
        }
    }
}
