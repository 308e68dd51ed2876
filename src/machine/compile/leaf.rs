//! Leaves: terms compiled whole to explicit graphs.
//!
//! A large parallel under a sequential operator, as in `(P ||| Q) ; R`, would make a leaf of the whole product. It
//! becomes a *slot* instead: it runs as a network of its own, which the leaf lets move and resets when it is discarded.

use super::operator::Static;
use crate::collections::IndexSet;
use crate::eval::{CallId, Eval, Halt, Node, Term};
use crate::limits::stack::grow;
use crate::limits::{Growing, Limit};
use crate::lts::Lts;
use crate::machine::Compiler;
use crate::machine::context::partial_leaf::Exploration;
use crate::machine::packed::{Leaf, Use};
use smallvec::SmallVec;
use std::sync::Arc;

/// Each slot widens every state, so a leaf that needs more is compiled with none.
const MOST_SLOTS: usize = 64;
const MOST_NESTED_SLOTS: usize = 400;

const NESTING: &str = "recursion nests without end if it goes through a parallel, hiding or renaming, through the left \
    of `;` or `/\\`, or through `[]` after nothing but τ or tock";

/// A slot that is running in a state, and whether it has only just started.
type Running = SmallVec<[(Term, bool); 2]>;

impl Compiler<'_, '_> {
    pub fn leaf(&mut self, term: Term, name: Option<CallId>) -> Eval<Arc<Leaf>> {
        if let Some(known) = self.work.leaves.get(&term) {
            return Ok(known.clone());
        }
        let leaf = match *self.evaluator.terms.node(term) {
            Node::State(graph, 0) => self.graph_leaf(graph).map_err(|limit| self.growing(limit, name, 0))?,
            _ => match self.explore_leaf(term, name, true)? {
                Some(leaf) => leaf,
                None => self.explore_leaf(term, name, false)?.expect("only slots can make a leaf fail"),
            },
        };
        // If this leaf was met again inside one of its own slots, that version has no such cycle and is kept.
        Ok(self.work.leaves.entry(term).or_insert(Arc::new(leaf)).clone())
    }

    fn graph_leaf(&self, graph: u32) -> Result<Leaf, Limit> {
        let (source, ranked) = &self.work.graphs[graph as usize];
        self.evaluator.budget.claim(source.bytes())?;
        let (mut lts, mut labels, mut row) = (Lts::with_room_of(source), IndexSet::default(), Vec::new());
        for state in 0..source.states() as u32 {
            row.extend(source.row(state).iter().map(|&(label, next)| (labels.insert_full(label).0 as u32, next)));
            lts.set_row(state, &mut row)?;
        }
        let uses = labels.into_iter().map(|label| Use { label, ranked: *ranked, via: [].into(), resets: [].into() });
        Ok(Leaf { lts, uses: uses.collect(), terms: Vec::new(), slots: Vec::new(), unexplored: Vec::new() })
    }

    /// `None` if slots cannot serve. A leaf that has partners and proves large is left to be explored on demand.
    fn explore_leaf(&mut self, root: Term, name: Option<CallId>, with_slots: bool) -> Eval<Option<Leaf>> {
        let mut leaf = Exploration { name, with_slots, ..Exploration::default() };
        let Some((first, _)) = self.enter(&mut leaf, root)? else { return Ok(None) };
        leaf.number(first);
        let may_wait = self.work.on_demand.may_wait(root);
        while !leaf.is_whole() {
            let is_near_limit =
                self.evaluator.budget.admit(2 * leaf.states.len()).is_err() && self.mode.eager_steps < u64::MAX;
            if may_wait
                && leaf.explored > 0
                && (leaf.work > self.mode.eager_steps || is_near_limit)
                && leaf.slots.is_empty()
            {
                return self.suspend(root, leaf).map(Some);
            }
            let next = leaf.explored as u32;
            if !self.explore_state(&mut leaf, next)? {
                return Ok(None);
            }
        }
        Ok(Some(leaf.into_leaf()))
    }

    /// The state that a term is, and its slots. `None` if slots cannot serve.
    fn enter(&mut self, leaf: &mut Exploration, term: Term) -> Eval<Option<(Term, Running)>> {
        let mut running = Running::new();
        let settled = if leaf.with_slots { self.settle(term, &mut running)? } else { Some(term) };
        leaf.slots.extend(running.iter().map(|slot| slot.0));
        let twice = running.iter().enumerate().any(|(at, slot)| running[..at].iter().any(|other| other.0 == slot.0));
        Ok(settled.filter(|_| !twice && leaf.slots.len() <= MOST_SLOTS).map(|term| (term, running)))
    }

    /// Gives a state its row. False if slots cannot serve.
    pub fn explore_state(&mut self, leaf: &mut Exploration, number: u32) -> Eval<bool> {
        let (state, steps, count) = (leaf.states[number as usize], self.evaluator.steps(), leaf.states.len());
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
        let (mut before, mut row) = (Running::new(), Vec::with_capacity(moves.len()));
        self.running_slots(state, &mut before);
        for m in moves {
            if m.via == 0 && !m.ranked && before.is_empty() && !self.evaluator.terms.is_concurrent(m.target) {
                let plain = || {
                    leaf.uses.insert_full(Use { label: m.label, ranked: false, via: [].into(), resets: [].into() }).0
                        as u32
                };
                let plain = *leaf.plain_uses.entry(m.label).or_insert_with(plain);
                row.push((plain, if m.target == state { number } else { leaf.number(m.target) }));
                continue;
            }
            let entered = self.enter(leaf, m.target);
            if entered.as_ref().is_err_and(|halt| halt.limit.is_none()) {
                self.work.fault_trace.after(m.label);
                self.trace_in_leaf(leaf, number);
            }
            let Some((target, after)) = entered? else { return Ok(false) };
            let resets = before.iter().filter(|slot| !after.contains(slot)).map(|slot| slot.0).collect();
            let meaning = Use { label: m.label, ranked: m.ranked, via: self.work.slots.via(m.via).into(), resets };
            row.push((leaf.uses.insert_full(meaning).0 as u32, leaf.number(target)));
        }
        let tables: [&dyn Growing; 5] =
            [&leaf.lts, &leaf.numbers, &self.work.started, &self.work.names, &self.work.moves];
        let counted = self.evaluator.budget.visit_adding(leaf.explored, leaf.states.len(), &tables);
        leaf.work += self.evaluator.steps() - steps + row.len() as u64;
        let added = counted.and_then(|()| leaf.lts.set_row(number, &mut row));
        added.map_err(|limit| self.growing(limit, leaf.name, leaf.states.len()))?;
        leaf.explored += 1;
        Ok(true)
    }

    /// Blames the definition with the most calls, if they account for the states, and otherwise the leaf.
    pub fn growing(&self, limit: Limit, leaf: Option<CallId>, states: usize) -> Box<Halt> {
        let busiest = self.work.calls.values().max().filter(|(calls, _)| *calls > 1 && calls * 20 > states);
        let culprit = busiest.map(|calls| calls.1).or(leaf);
        let Some((id, name)) = culprit.and_then(|id| Some((id, self.evaluator.definition(id)?))) else {
            return Halt::at_limit(
                limit,
                self.span,
                &format!("this process had {states} states and was still growing"),
            );
        };
        let mut halt =
            Halt::at_limit(limit, name.span, &format!("`{}` was still growing, at {states} states,", name.name()));
        halt.diagnostic.hint = Some(match self.evaluator.call_text(id).filter(|_| busiest.is_some()) {
            Some(call) if self.mode.eager_steps == u64::MAX => {
                format!("it had reached `{call}`; for FDR, each component must be finite by itself")
            }
            Some(call) => {
                format!("it had reached `{call}`; a component must be finite, by itself or among its partners")
            }
            None => NESTING.into(),
        });
        halt
    }

    fn running_slots(&self, term: Term, found: &mut Running) {
        match self.evaluator.terms.node(term) {
            _ if !self.evaluator.terms.is_concurrent(term) => {}
            Node::Slot(inner) => found.push((*inner, false)),
            Node::Parallel(..) | Node::Priority(..) | Node::Chase(_) => {}
            node => node.running().for_each(|p| grow(|| self.running_slots(p, found))),
        }
    }

    /// Turns each large parallel into a slot. Priority goes in with it, since it must see all of its moves at once.
    fn settle(&mut self, term: Term, running: &mut Running) -> Eval<Option<Term>> {
        if !self.evaluator.terms.is_concurrent(term) {
            return Ok(Some(term));
        }
        let node = match self.evaluator.terms.node(term).clone() {
            node @ Node::Slot(inner) => {
                running.push((inner, false));
                node
            }
            _ if self.is_network(term) => {
                if !self.work.slots.current.contains(&term) {
                    let building = &self.work.slots.building;
                    if building.contains(&term) || building.len() > MOST_NESTED_SLOTS {
                        return Ok(None);
                    } else if self.is_small(term)? {
                        return Ok(Some(term));
                    }
                    self.work.slots.building.insert(term);
                    let labels = self.labels_of(term)?;
                    self.work.slots.building.remove(&term);
                    self.work.slots.labels.insert(term, labels);
                    self.work.slots.current.insert(term);
                }
                running.push((term, true));
                Node::Slot(term)
            }
            node => {
                let before = running.len();
                let operands = node
                    .running()
                    .map(|p| self.deeper(|this| this.settle(p, running)))
                    .collect::<Eval<Option<Vec<_>>>>()?;
                let Some(operands) = operands else { return Ok(None) };
                // These two need to know which events a test has left, and a slot's label does not say.
                let tests_set =
                    |slot: &(Term, bool)| self.work.slots.labels[&slot.0].iter().any(|&it| self.is_set_test(it));
                if matches!(node, Node::Hide(..) | Node::Rename(..)) && running[before..].iter().any(tests_set) {
                    return Ok(None);
                }
                node.with_running(&operands)
            }
        };
        Ok(Some(self.evaluator.terms.make(node)))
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

    pub fn is_small(&mut self, term: Term) -> Eval<bool> {
        if self.work.slots.small.contains(&term) {
            return Ok(true);
        }
        if self.work.has_chase && self.runs_chase(term) {
            return Ok(false);
        }
        let (mut states, mut at) = ([term].into_iter().collect::<IndexSet<_>>(), 0);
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
