//! Merges a τ that is a component's own with the state that it leads to.
//!
//! In `P [>{5} Q` a τ comes between the fifth tock and the sixth. As a transition it would cut the chain in two, and
//! split every zone by whether it has happened. So the state before it is given the transitions of the state after it
//! too, and *settles* only when it takes one of those. Its own are *early*.
//!
//! That changes nothing if the τ is always possible, moves no other component, and holds back each rule whose premises
//! ask about the component. Such a rule then finds the component settled, so neither it nor its premises may use an
//! early transition. It must also move the component, or the early ones would be open again afterwards.
//!
//! Where one does not, a τ is merged only if it is *inert*: the state after it has each early transition too. The state
//! before an inert τ is not needed at all, and what leads to it leads past it.

use super::rules::{Origin, Rules};
use crate::limits::{Budget, Limit};
use crate::lts::Lts;
use crate::machine::{ActionId, ComponentId, LeafGraph, Premise, Rule};
use rustc_hash::FxHashSet;

/// A longer path of τs is merged only at its end, since each state gets the transitions of all after it.
const LONGEST: usize = 16;

/// A label of the merged graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Act {
    pub action: ActionId,
    /// An action that is early somewhere has its other transitions a second time, with this set.
    pub is_settled: bool,
}

/// A τ that is merged.
#[derive(Clone, Copy)]
pub struct Tau {
    pub action: ActionId,
    pub target: u32,
    is_inert: bool,
}

/// How a component's τs are merged.
#[derive(Default)]
pub struct Settling {
    /// By state.
    taus: Vec<Option<Tau>>,
    /// The actions that some rule can use early, and those that are early somewhere.
    free: FxHashSet<ActionId>,
    early: FxHashSet<ActionId>,
}

impl Settling {
    /// `is_tock` is by action.
    pub fn new(graph: &LeafGraph, component: ComponentId, rules: &Rules, is_tock: &[bool]) -> Self {
        let mut settling = Self::default();
        let mut allows_early = true;
        for joint in &rules.joints {
            let part = joint.rule.parts.iter().find(|part| part.component == component);
            if joint.reads[component.index()] {
                allows_early &= part.is_some() || joint.origin == Origin::Stuck;
            } else {
                settling.free.extend(part.map(|part| part.action));
            }
        }

        let own = own_taus(component, rules);
        let states = 0..graph.states() as u32;
        let chosen =
            |state: u32| settling.choose(graph, state, &own, is_tock).filter(|tau| tau.is_inert || allows_early);
        settling.taus = states.clone().map(chosen).collect();
        let is_short = |state: u32| settling.path(state).nth(LONGEST).is_none();
        settling.taus = states.clone().map(|state| settling.tau(state).filter(|_| is_short(state))).collect();
        let early = states.filter_map(|state| Some(settling.early_moves(graph, state, settling.tau(state)?)));
        settling.early = early.flatten().map(|(action, _)| action).collect();
        settling
    }

    /// A state's only τ, or else one that goes on with a delay.
    fn choose(&self, graph: &LeafGraph, state: u32, own: &FxHashSet<ActionId>, is_tock: &[bool]) -> Option<Tau> {
        let taus: Vec<_> = graph.row(state).filter(|edge| own.contains(&edge.0)).collect();
        let (action, target) = match taus[..] {
            [only] => only,
            _ => taus.into_iter().find(|&(_, target)| recurs_after_tock(graph, state, target, is_tock))?,
        };
        let tau = Tau { action, target, is_inert: false };
        let is_kept = |(action, to): (ActionId, u32)| {
            let wanted = if to == state { target } else { to };
            graph.labelled(target, action).any(|edge| edge.1 == wanted)
        };
        Some(Tau { is_inert: self.early_moves(graph, state, tau).all(is_kept), ..tau })
    }

    /// The transitions that a state has before `tau`, and that can make a difference.
    fn early_moves(&self, graph: &LeafGraph, state: u32, tau: Tau) -> impl Iterator<Item = (ActionId, u32)> {
        let row = graph.row(state).take_while(move |_| !tau.is_inert);
        row.filter(move |&edge| edge != (tau.action, tau.target) && self.free.contains(&edge.0))
    }

    pub fn tau(&self, state: u32) -> Option<Tau> {
        self.taus[state as usize]
    }

    /// From `state` to where it is settled.
    fn path(&self, state: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(state), |&state| self.tau(state).map(|tau| tau.target))
    }

    /// The state that stands for this one.
    pub fn past_inert(&self, state: u32) -> u32 {
        self.path(state).find(|&state| self.tau(state).is_none_or(|tau| !tau.is_inert)).unwrap_or(state)
    }

    /// The label of an action's transitions: of all of them, or of just those that are not early.
    pub fn act(&self, action: ActionId, must_settle: bool) -> Act {
        Act { action, is_settled: must_settle && self.early.contains(&action) }
    }

    pub fn merged(&self, graph: &LeafGraph, budget: &Budget) -> Result<Lts<Act>, Limit> {
        let mut merged = Lts::default();
        let mut row = Vec::new();
        for state in 0..graph.states() as u32 {
            let is_needed = state == 0 || self.past_inert(state) == state;
            for passed in self.path(state).filter(|_| is_needed) {
                let mut add = |(action, target): (ActionId, u32), is_settled: bool| {
                    row.push((self.act(action, false), self.past_inert(target)));
                    row.push((self.act(action, is_settled), self.past_inert(target)));
                };
                match self.tau(passed) {
                    Some(tau) => self.early_moves(graph, passed, tau).for_each(|edge| add(edge, false)),
                    None => graph.row(passed).for_each(|edge| add(edge, true)),
                }
            }
            budget.visit_adding(state as usize, 0, &[&merged])?;
            merged.set_row(state, &mut row)?;
        }
        Ok(merged)
    }
}

/// Whether `state` is like one that a tock leads to from `target`, as in a delay that decides at each unit whether to end.
fn recurs_after_tock(graph: &LeafGraph, state: u32, target: u32, is_tock: &[bool]) -> bool {
    let actions = |state: u32| graph.row(state).map(|edge| edge.0);
    graph.row(target).any(|(action, later)| is_tock[action.index()] && actions(later).eq(actions(state)))
}

/// The actions that are τs of this component alone, and hold back every rule that asks about it.
fn own_taus(component: ComponentId, rules: &Rules) -> FxHashSet<ActionId> {
    let sole_action = |rule: &Rule| rules.sole_part(rule).filter(|it| it.component == component).map(|it| it.action);
    let mut own = FxHashSet::default();
    let mut shared = FxHashSet::default();
    for rule in rules.joints.iter().map(|joint| &joint.rule) {
        match sole_action(rule) {
            Some(action) if !rule.label.is_visible() && rule.resets.is_empty() => drop(own.insert(action)),
            _ => shared.extend(rule.parts.iter().filter(|part| part.component == component).map(|part| part.action)),
        }
    }
    own.retain(|action| !shared.contains(action));

    let readers = rules.joints.iter().filter(|joint| joint.reads[component.index()]);
    for premises in readers.map(|joint| &joint.rule.premises).collect::<std::collections::BTreeSet<_>>() {
        let blocking = premises.iter().filter(|premise| matches!(premise, Premise::NoneEnabled(_)));
        let holding: FxHashSet<_> = blocking.flat_map(|it| &rules.groups[it.group()]).filter_map(sole_action).collect();
        own.retain(|action| holding.contains(action));
    }
    own
}
