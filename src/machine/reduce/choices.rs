//! Internal choices made external, for a claim about traces only.
//!
//! A leaf is given each step that it could take after some τs of its own, and loses those τs. No other component can
//! see them, so any run can put each off until just before the leaf's next step. The traces are the same, and the
//! states in the middle of a choice are gone, with all their combinations. Of the states that one step can then lead
//! to, only those are kept that no other simulates.

use super::simulation::without_simulated;
use crate::collections::{IndexMap, IndexSet};
use crate::limits::{Budget, Limit};
use crate::machine::packed::{ActionId, Component, LeafGraph, Machine, Network, Part, Rule};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// A leaf stays as it is if it would get more than so many times its transitions. The work of making it may look at
/// that many, and at `FREE_LOOKS` more.
const MOST_GROWTH: usize = 8;
const FREE_LOOKS: usize = 1 << 19;

/// A machine with the traces of another. Its states and rules have the same numbers as the original's.
pub struct ExternalChoices {
    pub machine: Arc<Machine>,
    pub original: Arc<Machine>,
    /// By component and action: the rule, if it is a τ that the component takes alone.
    silent: Vec<Vec<Option<u32>>>,
}

/// For each state that a leaf's own τs reach from the first of them: the place of the one before it, and the τ's rule.
type Closure = IndexMap<u32, Option<(usize, u32)>>;

impl ExternalChoices {
    /// `None` if no leaf changes. A premise or a chase could see the τs, and one leaf alone has no combinations.
    pub fn new(original: &Arc<Machine>, budget: &Budget) -> Result<Option<Self>, Limit> {
        let sees_taus = !original.chases.is_empty() || original.rules.iter().any(|rule| !rule.premises.is_empty());
        if sees_taus || original.components.len() == 1 {
            return Ok(None);
        }
        let mut silent = silent_actions(original);
        let mut components = Vec::new();
        // Copies of one process still share their leaf, if the same actions are silent in both.
        let mut known = FxHashMap::default();
        for (component, silent) in original.components.iter().zip(&mut silent) {
            let is_silent: Vec<_> = silent.iter().map(Option::is_some).collect();
            let leaf = match known.entry((Arc::as_ptr(&component.leaf), is_silent)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let lts = without_taus(&component.leaf.lts, silent, budget)?;
                    entry.insert(lts.map(|lts| Arc::new(component.leaf.with_graph(lts))))
                }
            };
            if leaf.is_none() {
                silent.fill(None);
            }
            components.push(Component { leaf: leaf.as_ref().unwrap_or(&component.leaf).clone(), ..*component });
        }
        if silent.iter().flatten().all(Option::is_none) {
            return Ok(None);
        }
        let machine = Machine::new(Network { components, ..Network::default() }, original.rules.clone(), budget)?;
        Ok(Some(Self { machine: Arc::new(machine), original: original.clone(), silent }))
    }

    /// The τs that the original needs before it can go by `rule` from one state to another, each with its rule and
    /// the state after it.
    pub fn taus_before(&self, from: &[u64], rule: u32, to: &[u64]) -> Vec<(u32, Vec<u64>)> {
        let rule = &self.original.rules[rule as usize];
        let mut state = from.to_vec();
        let mut taus = Vec::new();
        for &Part { component: id, action } in &rule.parts {
            let component = &self.original.components[id];
            let lts = &component.leaf.lts;
            let is_reset = rule.reset_components().any(|reset| reset == id);
            let is_ready =
                |&own: &u32| lts.labelled(own, action).any(|edge| is_reset || edge.1 == component.state_in(to));
            let closure = closure(lts, &self.silent[id], component.state_in(from));
            let mut at = closure.keys().position(is_ready).expect("the transition was made from one of these");
            let mut way = Vec::new();
            while let Some((&own, &Some((before, tau)))) = closure.get_index(at) {
                way.push((tau, own));
                at = before;
            }
            for (tau, own) in way.into_iter().rev() {
                let flip = component.state_in(&state) ^ own;
                component.field.flip::<0>(&mut state, flip.into());
                taus.push((tau, state.clone()));
            }
        }
        taus
    }
}

fn silent_actions(machine: &Machine) -> Vec<Vec<Option<u32>>> {
    let is_silent = |rule: &Rule| rule.label.is_tau() && rule.parts.len() == 1 && rule.resets.is_empty();
    let mut silent = machine.by_action(None);
    for (number, rule) in (0..).zip(&machine.rules).filter(|(_, rule)| is_silent(rule)) {
        silent[rule.parts[0].component][rule.parts[0].action] = Some(number);
    }
    // A renaming may have given the action another rule.
    for part in machine.rules.iter().filter(|rule| !is_silent(rule)).flat_map(|rule| &rule.parts) {
        silent[part.component][part.action] = None;
    }
    silent
}

/// Breadth first.
fn closure(lts: &LeafGraph, silent: &[Option<u32>], from: u32) -> Closure {
    let mut closure = Closure::from_iter([(from, None)]);
    let mut at = 0;
    while let Some((&state, _)) = closure.get_index(at) {
        for (action, next) in lts.row(state) {
            if let Some(tau) = silent[action.index()] {
                closure.entry(next).or_insert(Some((at, tau)));
            }
        }
        at += 1;
    }
    closure
}

/// `None` if it has none, or would grow too much. A state that can no longer be reached is left with no transition.
fn without_taus(lts: &LeafGraph, silent: &[Option<u32>], budget: &Budget) -> Result<Option<LeafGraph>, Limit> {
    if silent.iter().all(Option::is_none) {
        return Ok(None);
    }
    let most = MOST_GROWTH * lts.transitions();
    let mut looks = 0;
    let mut reach = |state| {
        let reached = closure(lts, silent, state);
        looks += reached.keys().map(|&state| lts.row(state).len()).sum::<usize>();
        (looks <= most + FREE_LOOKS).then_some(reached)
    };
    let mut entered = IndexSet::from_iter([0]);
    let mut direct = LeafGraph::default();
    let mut done = 0;
    while let Some(&state) = entered.get_index(done) {
        budget.visit_adding(done, 0, &[&direct, &entered])?;
        done += 1;
        let Some(mut row) = steps(lts, silent, state, &mut reach) else { return Ok(None) };
        entered.extend(row.iter().map(|edge| edge.1));
        direct.set_row(state, &mut row)?;
        if direct.transitions() > most {
            return Ok(None);
        }
    }
    for state in (0..lts.states() as u32).filter(|state| !entered.contains(state)) {
        direct.set_row(state, &mut Vec::new())?;
    }
    entered.sort_unstable();
    Ok(Some(without_simulated(&direct, &Vec::from_iter(entered), budget)?.unwrap_or(direct)))
}

/// What `state` can do after some τs. A target is left out if τs lead to it from another of the same action.
/// `None` once `reach`, which gives closures, has done too much.
fn steps(
    lts: &LeafGraph,
    silent: &[Option<u32>],
    state: u32,
    mut reach: impl FnMut(u32) -> Option<Closure>,
) -> Option<Vec<(ActionId, u32)>> {
    let reached = reach(state)?;
    let edges = reached.keys().flat_map(|&from| lts.row(from)).filter(|edge| silent[edge.0.index()].is_none());
    let mut edges: Vec<_> = edges.collect();
    // The nearest come first, since they are the likeliest to lead to the others.
    edges.sort_by_key(|edge| edge.0);
    let mut row = Vec::new();
    for same in edges.chunk_by(|a, b| a.0 == b.0) {
        let mut kept = IndexSet::default();
        let mut covered = FxHashSet::default();
        for &(_, target) in same {
            if same.len() == 1 {
                kept.insert(target);
            } else if !covered.contains(&target) {
                for later in reach(target)?.into_keys() {
                    kept.swap_remove(&later);
                    covered.insert(later);
                }
                kept.insert(target);
            }
        }
        row.extend(kept.into_iter().map(|target| (same[0].0, target)));
    }
    Some(row)
}
