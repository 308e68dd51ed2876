//! Leaves: terms compiled whole to explicit graphs, by the rules for terms.

use super::slots::Running;
use crate::collections::IndexSet;
use crate::eval::{CallId, Eval, Term};
use crate::limits::{Growing, Limit};
use crate::lts::Lts;
use crate::machine::context::{Compiler, Graph, PartialLeaf};
use crate::machine::node::MachineNode;
use crate::machine::packed::{Action, ActionId, Leaf};
use std::sync::Arc;

impl Compiler<'_, '_> {
    pub fn leaf(&mut self, term: Term, name: Option<CallId>) -> Eval<Arc<Leaf>> {
        if let Some(known) = self.work.leaves.get(&term) {
            return Ok(known.clone());
        }
        let leaf =
            if let Some(MachineNode::State { graph, state: 0 }) = MachineNode::of(self.evaluator.terms.node(term)) {
                self.graph_leaf(graph).map_err(|limit| self.growing(limit, name, 0))?
            } else if let Some(leaf) = self.explore_leaf(term, name, true)? {
                leaf
            } else {
                self.explore_leaf(term, name, false)?.expect("only slots can make a leaf fail")
            };
        // If this leaf was met again inside one of its own slots, that version has no such cycle and is kept.
        Ok(self.work.leaves.entry(term).or_insert(Arc::new(leaf)).clone())
    }

    fn graph_leaf(&self, graph: u32) -> Result<Leaf, Limit> {
        let Graph { lts: source, ranked } = &self.work.graphs[graph as usize];
        self.evaluator.budget.claim(source.bytes())?;
        let mut lts = Lts::with_room_of(source);
        let mut labels = IndexSet::default();
        let mut row = Vec::new();
        for state in 0..source.states() as u32 {
            row.extend(
                source.row(state).iter().map(|&(label, next)| (ActionId::at(labels.insert_full(label).0), next)),
            );
            lts.set_row(state, &mut row)?;
        }
        let actions = labels.into_iter().map(|label| Action::alone(label, *ranked)).collect();
        Ok(Leaf::of_graph(lts, actions))
    }

    /// `None` if slots cannot serve. A leaf that has partners and proves large is left to be explored on demand.
    fn explore_leaf(&mut self, root: Term, name: Option<CallId>, with_slots: bool) -> Eval<Option<Leaf>> {
        let mut leaf = PartialLeaf { name, with_slots, ..PartialLeaf::default() };
        let Some((first, _)) = self.enter(&mut leaf, root)? else { return Ok(None) };
        leaf.number(first);
        let may_wait = self.work.on_demand.may_wait(root);
        while !leaf.is_whole() {
            let is_near_limit =
                self.evaluator.budget.admit(2 * leaf.states.len()).is_err() && self.mode.eager_steps < u64::MAX;
            let is_large = leaf.steps > self.mode.eager_steps || is_near_limit;
            if may_wait && is_large && leaf.explored > 0 && leaf.slots.is_empty() {
                return self.suspend(root, leaf).map(Some);
            }
            let next = leaf.explored as u32;
            if !self.explore_state(&mut leaf, next)? {
                return Ok(None);
            }
        }
        Ok(Some(leaf.into_leaf()))
    }

    /// Gives a state its row. False if slots cannot serve.
    pub fn explore_state(&mut self, leaf: &mut PartialLeaf, number: u32) -> Eval<bool> {
        let state = leaf.states[number as usize];
        let steps = self.evaluator.steps();
        let count = leaf.states.len();
        let moves = self.fresh_moves(state).map_err(|halt| match halt.limit {
            // Unless this one state took the time, the fault lies with how many there are.
            Some(limit) if count > 1000 && self.evaluator.steps() - steps < 1 << 22 => {
                self.growing(limit, leaf.name, count)
            }
            Some(_) => halt,
            None => {
                self.trace_in_leaf(leaf, number);
                halt
            }
        })?;
        let mut before = Running::new();
        let mut row = Vec::with_capacity(moves.len());
        self.running_slots(state, &mut before);
        for m in moves {
            if m.via == 0 && !m.ranked && before.is_empty() && !self.evaluator.terms.is_concurrent(m.target) {
                // The commonest move has nothing to do with slots.
                let plain = || ActionId::at(leaf.actions.insert_full(Action::alone(m.label, false)).0);
                let plain = *leaf.plain_actions.entry(m.label).or_insert_with(plain);
                row.push((plain, if m.target == state { number } else { leaf.number(m.target) }));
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
