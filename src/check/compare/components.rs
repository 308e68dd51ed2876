//! Proves two processes alike by comparing their components, so that the product is never explored.
//!
//! A machine is leaves, and rules that say which leaves move together. A move is *local* if its leaf may always take
//! it alone, unseen: a τ, or an event that is hidden however far above. If two machines have the same rules apart from
//! their local moves, and their leaves are branching bisimilar in pairs with the local moves as τs, then so are the
//! machines. Divergence is kept, so a leaf can become stable whenever its counterpart is. That extends the proof to a
//! rule under priority, provided that it waits for every local move.

use super::bisimilar::{Terminating, are_bisimilar};
use super::comparison::{Sameness, Side};
use super::processes::Compared;
use crate::check::Checker;
use crate::collections::IndexSet;
use crate::eval::Event;
use crate::lts::{Label, LabelKind, Lts};
use crate::machine::{Component, ComponentId, Machine, Part, Premise};
use crate::syntax::E;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The leaves that move together, each with its own label.
type Joint = BTreeSet<(ComponentId, Label)>;

/// A rule, in labels that mean the same in both scripts.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SharedRule {
    shown: Label,
    joint: Joint,
    /// If it is under priority: what else it waits for than local moves.
    waits: Option<BTreeSet<Joint>>,
}

/// A machine in labels that mean the same in both scripts.
struct Outline {
    rules: BTreeSet<SharedRule>,
    leaves: Vec<Lts>,
}

impl<'a> Checker<'a> {
    /// As `compare`, but it can only prove the two alike, and then gives the states of the components of `right`.
    /// `None` says nothing: not even that there is no error.
    pub fn compare_components<'b>(
        &mut self,
        left: E<'a>,
        other: &mut Checker<'b>,
        right: E<'b>,
        how: Sameness,
    ) -> Option<u64> {
        let left = Compared::new(self, left, how.urgent.left, Side::Left).ok()?;
        let right = Compared::new(other, right, how.urgent.right, Side::Right).ok()?;
        let count = left.machine.components.len();
        if count == 1 || count != right.machine.components.len() {
            return None;
        }
        let mut texts = IndexSet::default();
        let ours = Outline::of(&left, &mut texts)?;
        let theirs = Outline::of(&right, &mut texts)?;
        if ours.rules != theirs.rules {
            return None;
        }
        let budget = &left.checker.evaluator.budget;
        for (one, counterpart) in ours.leaves.iter().zip(&theirs.leaves) {
            if !are_bisimilar(Terminating::plain(one), Terminating::plain(counterpart), budget).ok()? {
                return None;
            }
        }
        Some(theirs.leaves.iter().map(|leaf| leaf.states() as u64).sum())
    }
}

impl Outline {
    /// `None` for a machine that the proof does not cover. `texts` numbers the labels of both sides.
    fn of(side: &Compared, texts: &mut IndexSet<String>) -> Option<Self> {
        let machine = &*side.machine;
        if machine.components.iter().any(|component| component.slot.is_some()) {
            return None;
        }
        // The label of a test of several events does not say which are left.
        let mut actions = machine.components.iter().flat_map(|component| component.leaf.actions.iter());
        if actions.any(|it| it.label.parts().is_some_and(|(kind, _)| kind != LabelKind::Event)) {
            return None;
        }
        let mut shared = |label: Label| {
            let text = match label.parts() {
                Some((_, event)) => side.checker.evaluator.event_text(event),
                None if label == Label::TICK => return label,
                None => "τ".to_owned(),
            };
            Label::event(Event(texts.insert_full(text).0 as u32 + 1))
        };
        let blockers = blockers(machine)?;
        let local = local_moves(machine, &blockers);

        // A move that is in no rule never happens, and gets no label.
        let mut labels: FxHashMap<Part, Label> = local.iter().map(|&local| (local, Label::TAU)).collect();
        let mut taken = FxHashSet::default();
        for &part in machine.rules.iter().chain(machine.groups.iter().flatten()).flat_map(|rule| &rule.parts) {
            if labels.contains_key(&part) {
                continue;
            }
            let label = shared(machine.action(part).label);
            // The rules may treat two moves differently, so one label must not stand for both.
            if !taken.insert((part.component, label)) {
                return None;
            }
            labels.insert(part, label);
        }
        let parts = |moves: &[Part]| -> Joint { moves.iter().map(|part| (part.component, labels[part])).collect() };
        let is_local = |moves: &[Part]| moves.iter().all(|part| local.contains(part));

        let mut rules = BTreeSet::new();
        for (rule, blockers) in machine.rules.iter().zip(&blockers).filter(|(rule, _)| !is_local(&rule.parts)) {
            let waits =
                blockers.as_ref().map(|all| all.iter().filter(|it| !is_local(it)).map(|it| parts(it)).collect());
            let shown = if rule.label.is_visible() { shared(rule.label) } else { Label::TAU };
            rules.insert(SharedRule { shown, joint: parts(&rule.parts), waits });
        }
        let relabelled = |(component, own): (ComponentId, &Component)| {
            let label = |action| labels.get(&Part { component, action }).copied();
            own.leaf.lts.to_lts(label, &side.checker.evaluator.budget).ok()
        };
        let leaves = ComponentId::all().zip(&machine.components).map(relabelled);
        let outline = Self { rules, leaves: leaves.collect::<Option<_>>()? };
        (!side.checker.is_signal() || outline.ends_only_when_idle()).then_some(outline)
    }

    /// Whether the machine can do nothing else when it can terminate. Only then may ✓ as a signal be read as an event.
    fn ends_only_when_idle(&self) -> bool {
        let is_idle = |leaf: &Lts, state: u32| leaf.row(state).iter().all(|edge| edge.0 == Label::TICK);
        let ends_idle = |leaf: &Lts| leaf.all().all(|(state, label, _)| label != Label::TICK || is_idle(leaf, state));
        !self.rules.iter().any(|rule| rule.shown == Label::TICK) || self.leaves.iter().all(ends_idle)
    }
}

/// For each rule that is under priority, the joint moves that hold it back. `None` if any rule has a premise of another
/// kind, as a test does, or priority within priority.
fn blockers(machine: &Machine) -> Option<Vec<Option<BTreeSet<&[Part]>>>> {
    let mut found = Vec::new();
    for rule in &machine.rules {
        let mut moves = BTreeSet::new();
        for &premise in &rule.premises {
            let Premise::NoneEnabled(group) = premise else { return None };
            let group = &machine.groups[group];
            if group.iter().any(|other| !other.premises.is_empty()) {
                return None;
            }
            moves.extend(group.iter().map(|other| &other.parts[..]));
        }
        found.push((!rule.premises.is_empty()).then_some(moves));
    }
    Some(found)
}

/// The moves that are only ever taken alone, unseen and unhindered, and that every rule under priority waits for.
fn local_moves(machine: &Machine, blockers: &[Option<BTreeSet<&[Part]>>]) -> FxHashSet<Part> {
    let mut local = FxHashSet::default();
    let mut others = FxHashSet::default();
    for rule in &machine.rules {
        match rule.parts[..] {
            [only] if !rule.label.is_visible() && rule.premises.is_empty() => _ = local.insert(only),
            _ => others.extend(rule.parts.iter().copied()),
        }
    }
    for moves in blockers.iter().flatten() {
        others.extend(moves.iter().filter(|joint| joint.len() > 1).copied().flatten());
        local.retain(|&only| moves.contains(&[only][..]));
    }
    local.retain(|only| !others.contains(only));
    local
}
