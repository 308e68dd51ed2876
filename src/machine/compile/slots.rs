//! Large parallels inside leaves.
//!
//! A large parallel under a sequential operator, as in `(P ||| Q) ; R`, would make a leaf of the whole product. It
//! becomes a *slot* instead: it runs as a network of its own, which the leaf lets move and resets when it is discarded.

use super::operator::Static;
use crate::collections::IndexSet;
use crate::eval::{Eval, Node, Term};
use crate::limits::stack::grow;
use crate::machine::context::{Compiler, PartialLeaf};
use crate::machine::node::MachineNode;
use smallvec::SmallVec;

/// Each slot widens every state, so a leaf that needs more is compiled with none.
const MOST_SLOTS: usize = 64;
const MOST_NESTED_SLOTS: usize = 400;

/// A slot that is running in a state.
#[derive(PartialEq, Eq)]
pub struct RunningSlot {
    pub term: Term,
    /// Whether it has only just started. If it was running before, that run must be reset.
    is_new: bool,
}

/// All the slots of one state.
pub type Running = SmallVec<[RunningSlot; 2]>;

impl Compiler<'_, '_> {
    /// The state that a term is, and its slots. `None` if slots cannot serve.
    pub fn enter(&mut self, leaf: &mut PartialLeaf, term: Term) -> Eval<Option<(Term, Running)>> {
        let mut running = Running::new();
        let settled = if leaf.with_slots { self.settle(term, &mut running)? } else { Some(term) };
        leaf.slots.extend(running.iter().map(|slot| slot.term));
        let twice =
            running.iter().enumerate().any(|(at, slot)| running[..at].iter().any(|other| other.term == slot.term));
        Ok(settled.filter(|_| !twice && leaf.slots.len() <= MOST_SLOTS).map(|term| (term, running)))
    }

    /// Adds the slots of a state to `found`.
    pub fn running_slots(&self, term: Term, found: &mut Running) {
        if !self.evaluator.terms.is_concurrent(term) {
            return;
        }
        let node = self.evaluator.terms.node(term);
        if let Some(MachineNode::Slot(term)) = MachineNode::of(node) {
            found.push(RunningSlot { term, is_new: false });
        } else if !matches!(Static::of(node), Some(Static::Parallel(..) | Static::Priority(..) | Static::Chase(_))) {
            node.running().for_each(|p| grow(|| self.running_slots(p, found)));
        }
    }

    /// Turns each large parallel into a slot. Priority goes in with it, since it must see all of its moves at once.
    fn settle(&mut self, term: Term, running: &mut Running) -> Eval<Option<Term>> {
        if !self.evaluator.terms.is_concurrent(term) {
            return Ok(Some(term));
        }
        let node = self.evaluator.terms.node(term).clone();
        if let Some(MachineNode::Slot(inner)) = MachineNode::of(&node) {
            running.push(RunningSlot { term: inner, is_new: false });
            return Ok(Some(term));
        }
        if self.is_network(term) {
            return self.settle_network(term, running);
        }
        let before = running.len();
        let operands = node.running().map(|p| self.deeper(|this| this.settle(p, running)));
        let Some(operands) = operands.collect::<Eval<Option<Vec<_>>>>()? else { return Ok(None) };
        // These two need to know which events a test has left, and a slot's label does not say.
        let tests_set = |slot: &RunningSlot| self.work.slots.labels[&slot.term].iter().any(|&it| self.is_set_test(it));
        if matches!(node, Node::Hide(..) | Node::Rename(..)) && running[before..].iter().any(tests_set) {
            return Ok(None);
        }
        Ok(Some(self.evaluator.terms.make(node.with_running(&operands))))
    }

    /// A slot for `term`, or `term` itself if it is small. `None` if it recurses through itself.
    fn settle_network(&mut self, term: Term, running: &mut Running) -> Eval<Option<Term>> {
        if !self.work.slots.current.contains(&term) {
            let building = &self.work.slots.building;
            if building.contains(&term) || building.len() > MOST_NESTED_SLOTS {
                return Ok(None);
            }
            if self.is_small(term)? {
                return Ok(Some(term));
            }
            self.work.slots.building.insert(term);
            let labels = self.labels_of(term)?;
            self.work.slots.building.remove(&term);
            self.work.slots.labels.insert(term, labels);
            self.work.slots.current.insert(term);
        }
        running.push(RunningSlot { term, is_new: true });
        Ok(Some(self.evaluator.terms.make(MachineNode::Slot(term).into())))
    }

    /// Whether a concurrent term goes into a slot whole. Where there are tests, so do the operators that settle them.
    fn is_network(&self, mut term: Term) -> bool {
        loop {
            term = match Static::of(self.evaluator.terms.node(term)) {
                Some(Static::Parallel(..) | Static::Priority(..) | Static::Chase(_)) => return true,
                Some(Static::Hide(_, _, p) | Static::Rename(_, p)) if !self.work.tests.is_empty() => p,
                Some(Static::Hide(..) | Static::Rename(..)) | None => return false,
            };
        }
    }

    /// Whether a started term has few enough states to be part of a leaf.
    pub fn is_small(&mut self, term: Term) -> Eval<bool> {
        if self.work.slots.small.contains(&term) {
            return Ok(true);
        }
        if self.work.has_chase && self.runs_chase(term) {
            return Ok(false);
        }
        let mut states = [term].into_iter().collect::<IndexSet<_>>();
        let mut at = 0;
        while let Some(&state) = states.get_index(at) {
            if states.len() > self.mode.inline_states {
                return Ok(false);
            }
            let moves = self.moves(state).inspect_err(|_| self.trace_among(&states, at))?;
            states.extend(moves.iter().map(|m| m.target));
            at += 1;
        }
        self.work.slots.small.extend(states);
        Ok(true)
    }
}
