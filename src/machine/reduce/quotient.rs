//! Compression that nobody asked for: a smaller machine that is bisimilar to a given one.
//!
//! Bisimulation is a congruence for rules with no premise, so each leaf can be replaced by its quotient. A step that is
//! hidden and needs no other leaf is then a τ. Composing leaves makes more steps so, and the two take turns while that
//! leaves fewer leaves. The result has no names, so it serves for a graph or a pass, but not for a counterexample.

use crate::eval::Event;
use crate::limits::{Budget, Limit};
use crate::lts::{Bisimulation, Label, Lts, reduce};
use crate::machine::packed::{Component, Leaf, Network, Rule};
use crate::machine::{Composition, Machine};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// The parts of all contexts together. Many rules that each move hundreds of leaves would take seconds.
const MOST_CONTEXTS: usize = 1 << 24;

/// What a rule is to one of its leaves: its label, the other leaves' parts, and the leaves that it resets.
type Context = (Label, Vec<(u32, u32)>, Vec<(u32, u32)>);

fn context(rule: &Rule, leaf: u32) -> Context {
    let others = rule.parts.iter().copied().filter(|part| part.0 != leaf).collect();
    let ends = |range: &Range<u32>| (range.start, range.end);
    (rule.label, others, rule.resets.iter().map(ends).collect())
}

impl Machine {
    pub fn has_quotient(&self) -> bool {
        let work: usize = self.rules.iter().map(|rule| rule.parts.len().pow(2)).sum();
        Composition::applies_to(self) && work <= MOST_CONTEXTS && self.rules.iter().all(|rule| rule.premises.is_empty())
    }

    /// A machine that is branching bisimilar to this one, once the labels have been changed by `relabel`.
    pub fn quotient(
        &self,
        relabel: impl Fn(Label) -> Label,
        cluster_states: usize,
        budget: &Budget,
    ) -> Result<Machine, Limit> {
        let rules = self.rules.iter().map(|rule| Rule { label: relabel(rule.label), ..rule.clone() }).collect();
        let mut machine = with_least_leaves(&self.components, rules, budget)?;
        loop {
            let fused = Composition::new(&machine, cluster_states, budget)?.machine;
            let next = with_least_leaves(&fused.components, fused.rules.clone(), budget)?;
            if next.components.len() == 1 || next.components.len() == machine.components.len() {
                return Ok(next);
            }
            machine = next;
        }
    }
}

fn with_least_leaves(old: &[Component], rules: Vec<Rule>, budget: &Budget) -> Result<Machine, Limit> {
    // By leaf and use, the rules that are left.
    let mut users: Vec<_> = old.iter().map(|component| vec![Vec::new(); component.leaf.uses.len()]).collect();
    for (number, rule) in rules.iter().enumerate() {
        rule.parts.iter().for_each(|&(leaf, at)| users[leaf as usize][at as usize].push(number));
    }
    let (mut is_kept, mut network) = (vec![true; rules.len()], Network::default());
    for (leaf, (component, mut users)) in (0..).zip(old.iter().zip(users)) {
        // Uses that stand in the same contexts are one. The first stands for the others, whose rules go.
        let (mut firsts, mut names) = (FxHashMap::<Vec<Context>, u32>::default(), Vec::new());
        for (at, own) in (0..).zip(&mut users) {
            budget.visit(at as usize, 0)?;
            own.retain(|&rule| is_kept[rule]);
            let mut contexts: Vec<_> = own.iter().map(|&rule| context(&rules[rule], leaf)).collect();
            contexts.sort_unstable();
            contexts.dedup();
            let first = *firsts.entry(contexts).or_insert(at);
            own.iter().for_each(|&rule| is_kept[rule] = first == at);
            names.push((!own.is_empty()).then_some(first));
        }
        let silent = firsts.get(&[(Label::TAU, Vec::new(), Vec::new())][..]).copied();
        let lts = quotient(&component.leaf.lts, &names, silent, budget)?;
        let mut is_used = vec![false; names.len()];
        lts.all().for_each(|(_, at, _)| is_used[at as usize] = true);
        for (own, _) in users.iter().zip(is_used).filter(|(_, is_used)| !is_used) {
            own.iter().for_each(|&rule| is_kept[rule] = false);
        }
        let uses = component.leaf.uses.clone();
        let leaf = Leaf { lts, uses, terms: Vec::new(), slots: Vec::new(), unexplored: Vec::new() };
        network.leaves.push(Component { leaf: Arc::new(leaf), name: None, slot: None, ..*component });
    }
    Machine::new(network, rules.into_iter().zip(is_kept).filter(|rule| rule.1).map(|rule| rule.0).collect(), budget)
}

/// Each use becomes its name, or goes if it has none. The use `silent` is a τ.
fn quotient(lts: &Lts<u32>, names: &[Option<u32>], silent: Option<u32>, budget: &Budget) -> Result<Lts<u32>, Limit> {
    let label = |at: u32| if Some(at) == silent { Label::TAU } else { Label::event(Event(at + 1)) };
    let (graph, _) = Lts::unfold(0, budget, |&state, row| {
        row.extend(lts.row(state).iter().filter_map(|&(at, next)| Some((label(names[at as usize]?), next))));
        Ok(())
    })?;
    let (graph, mut least, mut row) = (reduce(graph, Bisimulation::Branching, budget)?, Lts::default(), Vec::new());
    for state in 0..graph.states() as u32 {
        let name = |label: Label| label.as_event().map(|event| event.0 - 1).or(silent);
        row.extend(graph.row(state).iter().filter_map(|&(label, next)| Some((name(label)?, next))));
        budget.visit_adding(state as usize, 0, &[&least])?;
        least.set_row(state, &mut row)?;
    }
    Ok(least)
}
