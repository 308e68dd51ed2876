//! A quotient of a machine: a smaller one that is branching bisimilar to it, with the same divergences.
//!
//! That keeps the traces, the refusals of stable states along them, and divergence, which is all that a reduced search
//! observes. So if the quotient passes, the process does, and if it fails, the process has a violation after the same
//! trace. The quotient has no names, so it cannot give the counterexample.
//!
//! Bisimulation is a congruence for rules with no premise, so each leaf can be replaced by its own quotient. A step
//! that is hidden and needs no other leaf is then a τ. Partial composition makes more steps so, and the two take turns
//! while that leaves fewer leaves.

use super::Composition;
use crate::eval::Event;
use crate::limits::{Budget, Limit};
use crate::lts::{Bisimulation, Label, Lts, reduce};
use crate::machine::packed::{
    ActionId, Component, ComponentId, ComponentRange, Leaf, LeafGraph, Machine, Network, Part, Rule,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The parts of all contexts together. Many rules that each move hundreds of leaves would take seconds.
const MOST_CONTEXTS: usize = 1 << 24;

/// What a rule is to one of its components.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Context {
    label: Label,
    /// The parts of the other components.
    others: Vec<Part>,
    resets: Vec<ComponentRange>,
}

impl Context {
    /// That of a τ which the component takes alone.
    const SILENT: Self = Self { label: Label::TAU, others: Vec::new(), resets: Vec::new() };

    fn of(rule: &Rule, component: ComponentId) -> Self {
        let others = rule.parts.iter().copied().filter(|part| part.component != component).collect();
        Self { label: rule.label, others, resets: rule.resets.clone() }
    }
}

impl Machine {
    pub fn has_quotient(&self) -> bool {
        let work: usize = self.rules.iter().map(|rule| rule.parts.len().pow(2)).sum();
        Composition::applies_to(self) && work <= MOST_CONTEXTS && self.rules.iter().all(|rule| rule.premises.is_empty())
    }

    /// A machine that is branching bisimilar to this one, once the labels have been changed by `relabel`.
    ///
    /// Each composition is first given to `simplify`. If that keeps less than bisimilarity, so does the result.
    pub fn quotient(
        &self,
        relabel: impl Fn(Label) -> Label,
        simplify: impl Fn(Arc<Machine>) -> Result<Arc<Machine>, Limit>,
        cluster_states: usize,
        budget: &Budget,
    ) -> Result<Machine, Limit> {
        let rules = self.rules.iter().map(|rule| Rule { label: relabel(rule.label), ..rule.clone() }).collect();
        let mut machine = with_least_leaves(&self.components, rules, budget)?;
        loop {
            let composed = simplify(Composition::new(&machine, cluster_states, budget)?.machine)?;
            let next = with_least_leaves(&composed.components, composed.rules.clone(), budget)?;
            if next.components.len() == 1 || next.components.len() == machine.components.len() {
                return Ok(next);
            }
            machine = next;
        }
    }
}

/// The machine of `rules`, with each leaf replaced by its quotient.
fn with_least_leaves(old: &[Component], rules: Vec<Rule>, budget: &Budget) -> Result<Machine, Limit> {
    // By component and action, the rules that are left.
    let mut users: Vec<_> = old.iter().map(|component| vec![Vec::new(); component.leaf.actions.len()]).collect();
    for (number, rule) in rules.iter().enumerate() {
        rule.parts.iter().for_each(|part| users[part.component][part.action].push(number));
    }
    let mut is_kept = vec![true; rules.len()];
    let mut network = Network::default();
    for (id, (component, mut users)) in ComponentId::all().zip(old.iter().zip(users)) {
        // Actions that stand in the same contexts are one. The first stands for the others, whose rules go.
        let mut firsts = FxHashMap::<Vec<Context>, ActionId>::default();
        let mut names = Vec::new();
        for (action, own) in (0..).map(ActionId).zip(&mut users) {
            budget.visit(action.index(), 0)?;
            own.retain(|&rule| is_kept[rule]);
            let mut contexts: Vec<_> = own.iter().map(|&rule| Context::of(&rules[rule], id)).collect();
            contexts.sort_unstable();
            contexts.dedup();
            let first = *firsts.entry(contexts).or_insert(action);
            own.iter().for_each(|&rule| is_kept[rule] = first == action);
            names.push((!own.is_empty()).then_some(first));
        }
        let silent = firsts.get(&[Context::SILENT][..]).copied();
        let lts = quotient(&component.leaf.lts, &names, silent, budget)?;
        let mut is_used = vec![false; names.len()];
        lts.all().for_each(|(_, action, _)| is_used[action] = true);
        for (own, _) in users.iter().zip(is_used).filter(|(_, is_used)| !is_used) {
            own.iter().for_each(|&rule| is_kept[rule] = false);
        }
        let leaf = Leaf::of_graph(lts, component.leaf.actions.clone());
        network.components.push(Component { leaf: Arc::new(leaf), name: None, slot: None, ..*component });
    }
    let kept = rules.into_iter().zip(is_kept).filter_map(|(rule, is_kept)| is_kept.then_some(rule));
    Machine::new(network, kept.collect(), budget)
}

/// Each action becomes its name, or goes if it has none. The action `silent` is a τ.
fn quotient(
    lts: &LeafGraph,
    names: &[Option<ActionId>],
    silent: Option<ActionId>,
    budget: &Budget,
) -> Result<LeafGraph, Limit> {
    let label = |action: ActionId| if Some(action) == silent { Label::TAU } else { Label::event(Event(action.0 + 1)) };
    let (graph, _) = Lts::unfold(0, budget, |&state, row| {
        row.extend(lts.row(state).filter_map(|(action, next)| Some((label(names[action.index()]?), next))));
        Ok(())
    })?;
    let graph = reduce(graph, Bisimulation::Branching, budget)?;
    let mut least = LeafGraph::default();
    let mut row = Vec::new();
    for state in 0..graph.states() as u32 {
        let name = |label: Label| label.as_event().map(|event| ActionId(event.0 - 1)).or(silent);
        row.extend(graph.row(state).iter().filter_map(|&(label, next)| Some((name(label)?, next))));
        budget.visit_adding(state as usize, 0, &[&least])?;
        least.set_row(state, &mut row)?;
    }
    Ok(least)
}
