//! Leaves that are huge or infinite alone, explored only as far as their partners take them.
//!
//! Such a leaf is suspended with some states unexplored, and the machine is built with what there is. A *trial* search
//! then shows which of those states can be reached. They are explored, and so it goes on until none can. The machine
//! that is left has every state and transition of the process, so nothing else need know.
//!
//! A leaf may instead be large but finite, in a far larger system. So a trial costs at most a share of what the leaves
//! have, and if that does not suffice, they are explored as far again.

use crate::collections::IndexMap;
use crate::eval::{Eval, Halt, Term};
use crate::limits::Limit;
use crate::limits::host::release_heap;
use crate::lts::NumberedStates;
use crate::machine::context::{Compiler, PartialLeaf};
use crate::machine::packed::{Leaf, Machine, Successors};
use crate::source::Diagnostic;
use fixedbitset::FixedBitSet;
use std::collections::VecDeque;
use std::sync::Arc;

/// A trial may follow one transition for this many steps of evaluation, and this many in any case.
const STEPS_FOR_A_TRANSITION: u64 = 4;
const FREE_TRANSITIONS: u64 = 1 << 12;

/// What a trial found of one leaf.
struct Demand {
    /// The states that were reached and have no row.
    wanted: FixedBitSet,
    /// Those that have one.
    used: FixedBitSet,
}

impl Compiler<'_, '_> {
    /// The leaf as far as it has been explored. Unless it is whole, it is suspended.
    pub fn leaf_so_far(&mut self, root: Term, mut leaf: PartialLeaf) -> Eval<Arc<Leaf>> {
        if leaf.is_whole() {
            let leaf = Arc::new(leaf.into_leaf());
            self.keep_leaf(root, &leaf);
            if leaf.seeds.is_some() {
                // Its tables have been freed, and the search would not use their memory.
                release_heap();
            }
            return Ok(leaf);
        }
        let lent = leaf.lend(&self.evaluator.budget).map_err(|limit| self.growing(limit, leaf.name, leaf.count()))?;
        self.work.on_demand.suspended.insert(root, leaf);
        Ok(lent)
    }

    /// Explores further the leaves whose unexplored states `machine` may reach. It is given back if there were none.
    pub fn meet_demand(&mut self, machine: Machine) -> Eval<Option<Machine>> {
        if machine.is_whole() {
            return Ok(Some(machine));
        }
        let (demands, is_complete) = self.trial(&machine).map_err(|limit| {
            let largest = self.work.on_demand.suspended.values().max_by_key(|leaf| leaf.count());
            largest.map_or_else(
                || Halt::at_limit(limit, self.span, "this process was still being compiled"),
                |leaf| self.growing(limit, leaf.name, leaf.count()),
            )
        })?;
        if is_complete && demands.values().all(|demand| demand.wanted.is_clear()) {
            return Ok(Some(machine));
        }
        // So that the leaves need not be copied.
        drop(machine);
        for (root, demand) in demands {
            if !is_complete || !demand.wanted.is_clear() {
                self.resume(root, demand, is_complete)?;
            }
        }
        self.work.on_demand.rounds += 1;
        Ok(None)
    }

    /// By the term of each leaf that is not whole, and whether the trial saw all that can be reached.
    fn trial(&self, machine: &Machine) -> Result<(IndexMap<Term, Demand>, bool), Limit> {
        let mut demands = IndexMap::<Term, Demand>::default();
        let mut partial = Vec::new();
        let mut work = 0;
        for component in machine.components.iter().filter(|component| !component.leaf.is_whole()) {
            let root = self.work.leaves.iter().find(|(_, leaf)| Arc::ptr_eq(leaf, &component.leaf)).map(|it| *it.0);
            let root = root.expect("the machine was built from the present leaves");
            work += self.work.on_demand.suspended.get(&root).map_or(0, |leaf| leaf.steps);
            let entry = demands.entry(root);
            partial.push((component, entry.index()));
            let none = FixedBitSet::with_capacity(component.leaf.lts.states());
            entry.or_insert(Demand { wanted: none.clone(), used: none });
        }
        let mut states = NumberedStates::new(&machine.first_state(), &self.evaluator.budget)?;
        let mut next = Successors::default();
        let mut at = 0;
        let mut transitions = 0;
        while at < states.count() {
            match self.evaluator.budget.visit_adding(at, states.count(), &[&states]) {
                Ok(()) if transitions <= FREE_TRANSITIONS + work / STEPS_FOR_A_TRANSITION => {}
                Ok(()) | Err(Limit::States) => return Ok((demands, false)),
                Err(limit) => return Err(limit),
            }
            let state = states.get(at as u32);
            let mut is_known = true;
            for &(component, place) in &partial {
                let own = component.state_in(state);
                let demand = &mut demands[place];
                if component.leaf.unexplored[own as usize] {
                    demand.wanted.insert(own as usize);
                    is_known = false;
                } else {
                    demand.used.insert(own as usize);
                }
            }
            if is_known {
                machine.successors::<0>(state, &mut next);
                transitions += next.labels().len() as u64;
                states.insert_all(next.states(), &self.evaluator.budget, drop)?;
            }
            at += 1;
        }
        Ok((demands, true))
    }

    /// Explores what is wanted, and then breadth first from there. It goes as far again as has proved useful, so that a
    /// long chain of states takes few rounds.
    fn resume(&mut self, root: Term, demand: Demand, is_complete: bool) -> Eval<()> {
        let Some(mut leaf) = self.work.on_demand.suspended.swap_remove(&root) else {
            self.explore_whole(root);
            return Ok(());
        };
        self.work.leaves.remove(&root);
        leaf.take_back(&self.evaluator.budget).map_err(|limit| self.growing(limit, leaf.name, leaf.count()))?;
        let mut pending: VecDeque<_> = demand.wanted.ones().map(|state| state as u32).collect();
        let useful = if is_complete { demand.used.count_ones(..) } else { leaf.explored };
        let goal = leaf.explored + pending.len() + useful;
        let mut oldest = 0..;
        let mut last = None;
        let is_explored = self.explore_states(&mut leaf, |_, leaf| {
            let is_open = |state: &u32| !leaf.lts.has_row(*state);
            if let Some(state) = last {
                pending.extend(leaf.lts.row(state).map(|edge| edge.1).filter(is_open));
            }
            if leaf.explored >= goal || !leaf.slots.is_empty() {
                return None;
            }
            last = std::iter::from_fn(|| pending.pop_front().or_else(|| oldest.next())).find(is_open);
            last
        })?;
        if !is_explored && leaf.compact.is_some() {
            self.work.never_compact.insert(root);
            return Ok(());
        } else if !is_explored || !leaf.slots.is_empty() {
            self.explore_whole(root);
            return Ok(());
        }
        let leaf = self.leaf_so_far(root, leaf)?;
        self.work.leaves.insert(root, leaf);
        Ok(())
    }

    fn explore_whole(&mut self, root: Term) {
        self.work.on_demand.whole.insert(root);
        self.work.leaves.remove(&root);
    }

    /// A slot may have gained labels, so all that was made from them is made again.
    pub fn forget_slots(&mut self) {
        self.work.slots.current.clear();
        self.work.moves.clear();
        self.work.leaves.retain(|_, leaf| leaf.slots.is_empty());
    }

    /// Says that FDR would not manage a component as `check` has.
    pub fn beyond_fdr(&self) -> Option<Diagnostic> {
        let leaf = self.work.on_demand.suspended.values().max_by_key(|leaf| leaf.count())?;
        let name = leaf.name.and_then(|id| self.evaluator.definition(id));
        let who = name.map_or("a component".to_owned(), |name| format!("`{}`", name.name()));
        let message =
            format!("{who} is large or infinite by itself, so it was explored only as far as its partners take it");
        let hint = "FDR compiles each component whole, and may never finish; `--plain` checks by that rule";
        Some(Diagnostic::note(name.map_or(self.span, |name| name.span), message).hint(hint))
    }
}
