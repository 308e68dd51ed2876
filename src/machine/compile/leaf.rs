//! Leaves: terms compiled whole to explicit graphs, by the rules for terms.

use super::slots::Running;
use crate::collections::IndexSet;
use crate::eval::{CallId, Eval, Term};
use crate::limits::{Growing, Limit};
use crate::machine::context::{Compiler, Graph, PartialLeaf};
use crate::machine::node::MachineNode;
use crate::machine::packed::{Action, ActionId, Leaf, LeafGraph};
use std::sync::Arc;

impl Compiler<'_, '_> {
    pub fn leaf(&mut self, term: Term, name: Option<CallId>) -> Eval<Arc<Leaf>> {
        if let Some(known) = self.work.leaves.get(&term) {
            return Ok(known.clone());
        }
        let leaf =
            if let Some(MachineNode::State { graph, state: 0 }) = MachineNode::of(self.evaluator.terms.node(term)) {
                Arc::new(self.graph_leaf(graph).map_err(|limit| self.growing(limit, name, 0))?)
            } else if let Some(leaf) = self.kept_leaf(term) {
                leaf
            } else if let Some(leaf) = self.explore_leaf(term, name, true)? {
                leaf
            } else {
                self.explore_leaf(term, name, false)?.expect("only slots can make a leaf fail")
            };
        // If this leaf was met again inside one of its own slots, that version has no such cycle and is kept.
        Ok(self.work.leaves.entry(term).or_insert(leaf).clone())
    }

    fn graph_leaf(&self, graph: u32) -> Result<Leaf, Limit> {
        let Graph { lts: source, ranked } = &self.work.graphs[graph as usize];
        let mut labels = IndexSet::default();
        let lts = LeafGraph::of(source, |label| ActionId::at(labels.insert_full(label).0), &self.evaluator.budget)?;
        let actions = labels.into_iter().map(|label| Action::alone(label, *ranked)).collect();
        Ok(Leaf::of_graph(lts, actions))
    }

    /// `None` if slots cannot serve. A leaf that has partners and proves large is left to be explored on demand.
    fn explore_leaf(&mut self, root: Term, name: Option<CallId>, with_slots: bool) -> Eval<Option<Arc<Leaf>>> {
        let mut leaf = PartialLeaf::new(name, with_slots, !self.work.never_compact.contains(&root));
        let Some((first, _)) = self.enter(&mut leaf, root)? else { return Ok(None) };
        leaf.number(first);
        let may_wait = self.work.on_demand.may_wait(root);
        let is_explored = self.explore_states(&mut leaf, |this, leaf| {
            let is_near_limit =
                this.evaluator.budget.admit(2 * leaf.count()).is_err() && this.mode.eager_steps < u64::MAX;
            let is_large = leaf.steps > this.mode.eager_steps || is_near_limit;
            let waits = may_wait && is_large && leaf.explored > 0 && leaf.slots.is_empty();
            (!waits).then_some(leaf.explored as u32)
        })?;
        if is_explored {
            return self.leaf_so_far(root, leaf).map(Some);
        } else if leaf.compact.is_none() {
            return Ok(None);
        }
        drop(leaf);
        self.work.never_compact.insert(root);
        self.explore_leaf(root, name, with_slots)
    }

    /// Explores each state that `next` names, until the leaf is whole. False if slots cannot serve, or if the leaf is
    /// compact and cannot be.
    pub fn explore_states(
        &mut self,
        leaf: &mut PartialLeaf,
        mut next: impl FnMut(&Self, &PartialLeaf) -> Option<u32>,
    ) -> Eval<bool> {
        while !leaf.is_whole() && leaf.compact.is_none() {
            let Some(number) = next(self, leaf) else { return Ok(true) };
            if !self.explore_state(leaf, number)? {
                return Ok(false);
            }
            self.compact_if_due(leaf);
        }
        if leaf.compact.is_some() { self.explore_compactly(leaf, next) } else { Ok(true) }
    }

    /// Gives a state its row. False if slots cannot serve.
    fn explore_state(&mut self, leaf: &mut PartialLeaf, number: u32) -> Eval<bool> {
        let state = leaf.states[number as usize];
        let steps = self.evaluator.steps();
        let moves = self.fresh_moves(state).map_err(|halt| {
            if halt.limit.is_none() {
                self.trace_in_leaf(leaf, number);
            }
            self.halted_in_state(halt, leaf, leaf.states.len(), steps)
        })?;
        let mut before = Running::new();
        let mut row = Vec::with_capacity(moves.len());
        self.running_slots(state, &mut before);
        for m in moves {
            if m.via == 0 && !m.ranked && before.is_empty() && !self.evaluator.terms.is_concurrent(m.target) {
                // The commonest move has nothing to do with slots.
                let target = if m.target == state { number } else { leaf.number(m.target) };
                row.push((leaf.plain_action(m.label), target));
                continue;
            }
            let entered = self.enter(leaf, m.target);
            if entered.as_ref().is_err_and(|halt| halt.limit.is_none()) {
                self.work.fault_trace.after(m.label);
                self.trace_in_leaf(leaf, number);
            }
            let Some((target, after)) = entered? else { return Ok(false) };
            let resets = before.iter().filter(|slot| !after.contains(slot)).map(|slot| slot.term).collect();
            let action = Action { label: m.label, ranked: m.ranked, via: self.work.slots.via(m.via).into(), resets };
            row.push((ActionId::at(leaf.actions.insert_full(action).0), leaf.number(target)));
        }
        let tables: [&dyn Growing; 5] =
            [&leaf.lts, &leaf.numbers, &self.work.started, &self.work.names, &self.work.moves];
        let counted = self.evaluator.budget.visit_adding(leaf.explored, leaf.states.len(), &tables);
        leaf.steps += self.evaluator.steps() - steps + row.len() as u64;
        let added = counted.and_then(|()| leaf.lts.set_row(number, &mut row));
        added.map_err(|limit| self.growing(limit, leaf.name, leaf.states.len()))?;
        leaf.explored += 1;
        Ok(true)
    }
}
