//! Leaves that talk to each other, multiplied out into one leaf each.
//!
//! A cluster's graph has every state that it could reach if the rest of the machine refused it nothing. So the fused
//! machine has the same states and the same rules, in the same order, but a state has fewer bits and a rule fewer
//! parts.

use crate::collections::IndexSet;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts};
use crate::machine::Machine;
use crate::machine::packed::{Component, Field, Leaf, Network, Rule, Use};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::sync::Arc;

/// This keeps a cluster's tables in the processor's cache.
const MOST_CELLS: usize = 1 << 18;
const MOST_LEAVES: usize = 64;
/// A rule with more parts, such as a `tock`, says little about which leaves belong together.
const FEW_PARTS: usize = 8;

pub struct Composition {
    pub machine: Arc<Machine>,
    clusters: Vec<Members>,
}

struct Members {
    leaves: Vec<u32>,
    /// For each state of the cluster in turn, the state of each leaf.
    states: Vec<u32>,
}

impl Members {
    fn of(&self, state: u32) -> &[u32] {
        &self.states[state as usize * self.leaves.len()..][..self.leaves.len()]
    }
}

/// What a rule does with one leaf.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Moves(u32),
    MovesAndIsReset(u32),
    IsReset,
    /// A rule of a group is only asked whether it could move.
    Could(u32),
}

struct Cluster {
    members: Members,
    /// Labelled by uses.
    lts: Lts<u32>,
    uses: usize,
    /// Each rule that involves it, with its use. The rules of groups are numbered after the others.
    rules: BTreeMap<u32, u32>,
}

impl Cluster {
    fn of_leaf(number: u32, leaf: &Leaf, roles: &BTreeMap<u32, Role>, budget: &Budget) -> Result<Self, Limit> {
        let mut distinct = IndexSet::default();
        let rules = roles.iter().map(|(&rule, &role)| (rule, distinct.insert_full(role).0 as u32)).collect();
        let find = |role| distinct.get_index_of(&role).map(|at| at as u32);
        let roles_of = |at| [Role::Moves(at), Role::MovesAndIsReset(at), Role::Could(at)].map(find);
        let (by_use, reset): (Vec<_>, _) = ((0..leaf.uses.len() as u32).map(roles_of).collect(), find(Role::IsReset));
        let (lts, states) = Lts::unfold(0, budget, |&state, row| {
            for &(at, next) in leaf.lts.row(state) {
                let moves = by_use[at as usize].into_iter().zip([next, 0, state]);
                row.extend(moves.filter_map(|(at, next)| Some((at?, next))));
            }
            row.extend(reset.map(|at| (at, 0)));
            Ok(())
        })?;
        let members = Members { leaves: vec![number], states: states.into_iter().collect() };
        Ok(Self { members, lts, uses: distinct.len(), rules })
    }

    /// `None` if it would be too large.
    fn with(&self, other: &Self, most: usize, budget: &Budget) -> Result<Option<Self>, Limit> {
        let (mut pairs, mut rules) = (IndexSet::default(), BTreeMap::new());
        for &rule in self.rules.keys().chain(other.rules.keys()) {
            let pair = [self, other].map(|side| side.rules.get(&rule).copied());
            rules.insert(rule, pairs.insert_full(pair).0 as u32);
        }
        let (mut led, mut alone) = (vec![Vec::new(); self.uses], vec![None; other.uses]);
        for (joint, &pair) in (0..).zip(&pairs) {
            match pair {
                [Some(own), theirs] => led[own as usize].push((joint, theirs)),
                [None, Some(theirs)] => alone[theirs as usize] = Some(joint),
                [None, None] => {}
            }
        }
        let most = most.min(MOST_CELLS / pairs.len().max(1));
        let (mut lts, mut states, mut row) = (Lts::default(), IndexSet::default(), Vec::new());
        states.insert((0, 0));
        while let Some(&(a, b)) = states.get_index(lts.states()) {
            let mut add = |joint, next| row.push((joint, states.insert_full(next).0 as u32));
            for &(own, next) in self.lts.row(a) {
                for &(joint, theirs) in &led[own as usize] {
                    match theirs {
                        Some(at) => other.lts.labelled(b, at).iter().for_each(|edge| add(joint, (next, edge.1))),
                        None => add(joint, (next, b)),
                    }
                }
            }
            for &(theirs, next) in other.lts.row(b) {
                alone[theirs as usize].into_iter().for_each(|joint| add(joint, (a, next)));
            }
            budget.visit(lts.states(), 0)?;
            lts.set_row(lts.states() as u32, &mut row)?;
            if states.len() > most || lts.transitions() > MOST_CELLS {
                return Ok(None);
            }
        }
        let members = Members {
            leaves: [&self.members.leaves[..], &other.members.leaves].concat(),
            states: states
                .iter()
                .flat_map(|&(a, b)| [self.members.of(a), other.members.of(b)])
                .flatten()
                .copied()
                .collect(),
        };
        Ok(Some(Self { members, lts, uses: pairs.len(), rules }))
    }

    /// Puts together the states that look alike from outside. They tend to occur beside the same states of the other
    /// clusters, which is what lets a search store many in one word.
    fn sorted(self, machine: &Machine) -> Result<Self, Limit> {
        let (leaves, rules) =
            (&self.members.leaves, self.rules.keys().filter_map(|&rule| machine.rules.get(rule as usize)));
        let leaves_it =
            |rule: &&Rule| rule.parts.len() <= FEW_PARTS && rule.parts.iter().any(|part| !leaves.contains(&part.0));
        let seen: IndexSet<_> = rules.filter(leaves_it).flat_map(|rule| &rule.parts).map(|part| part.0).collect();
        let outline = |&state: &u32| -> Vec<u32> {
            self.members
                .of(state)
                .iter()
                .zip(leaves)
                .filter(|(_, leaf)| seen.contains(*leaf))
                .map(|(&at, _)| at)
                .collect()
        };
        let mut order: Vec<_> = (0..self.lts.states() as u32).collect();
        order.sort_by_cached_key(outline);
        let (order, mut lts): (IndexSet<_>, _) = (order.into_iter().collect(), Lts::default());
        let place = |state| order.get_index_of(&state).expect("every state is in the order") as u32;
        for &old in &order {
            lts.set_row(place(old), &mut self.lts.row(old).iter().map(|&(at, next)| (at, place(next))).collect())?;
        }
        let states = order.iter().flat_map(|&old| self.members.of(old)).copied().collect();
        Ok(Self { members: Members { states, ..self.members }, lts, ..self })
    }
}

/// For each leaf, the rules that involve it.
fn roles(machine: &Machine, all: &[&Rule]) -> Vec<BTreeMap<u32, Role>> {
    let mut roles = vec![BTreeMap::new(); machine.components.len()];
    for (number, rule) in (0..).zip(all) {
        let is_of_group = number as usize >= machine.rules.len();
        for leaf in rule.resets.iter().cloned().flatten().filter(|_| !is_of_group) {
            roles[leaf as usize].insert(number, Role::IsReset);
        }
        for &(leaf, at) in &rule.parts {
            let role = if is_of_group { Role::Could(at) } else { Role::Moves(at) };
            roles[leaf as usize].entry(number).and_modify(|role| *role = Role::MovesAndIsReset(at)).or_insert(role);
        }
    }
    roles
}

/// Each cluster starts from the first leaf that is left, and takes whichever leaf has the greatest share of its rules
/// in common with it, until one does not fit.
fn clusters(machine: &Machine, all: &[&Rule], most: usize, budget: &Budget) -> Result<Vec<Cluster>, Limit> {
    let (mut small, mut done) = (BTreeMap::new(), Vec::new());
    for ((number, component), roles) in (0..).zip(&machine.components).zip(roles(machine, all)) {
        let single = Cluster::of_leaf(number, &component.leaf, &roles, budget)?;
        if single.lts.states() <= most / 2 {
            small.insert(number, single);
        } else {
            done.push(single);
        }
    }
    while let Some((_, mut cluster)) = small.pop_first() {
        while cluster.members.leaves.len() < MOST_LEAVES {
            let mut shares = BTreeMap::new();
            let rules = cluster.rules.keys().filter_map(|&rule| machine.rules.get(rule as usize));
            for &(leaf, _) in rules.filter(|rule| rule.parts.len() <= FEW_PARTS).flat_map(|rule| &rule.parts) {
                if let Some(single) = small.get(&leaf) {
                    *shares.entry(leaf).or_insert(0.0) += 1.0 / single.rules.len() as f64;
                }
            }
            let closest = shares.iter().rev().max_by(|a, b| f64::total_cmp(a.1, b.1)).map(|share| share.0);
            let Some(&next) = closest.or(small.keys().next()) else { break };
            let Some(larger) = cluster.with(&small[&next], most, budget)? else { break };
            cluster = larger;
            small.remove(&next);
        }
        done.push(cluster.sorted(machine)?);
    }
    Ok(done)
}

impl Composition {
    /// A chase moves leaves that are no parts of the rule, which a cluster would not foresee.
    pub fn applies_to(machine: &Machine) -> bool {
        machine.components.len() > 1 && machine.chases.is_empty()
    }

    pub fn new(machine: &Machine, cluster_states: usize, budget: &Budget) -> Result<Self, Limit> {
        let all: Vec<_> = machine.rules.iter().chain(machine.premises.iter().flatten()).collect();
        let bare = |rule: &&Rule| Rule { parts: SmallVec::new(), resets: Vec::new(), ..(*rule).clone() };
        let (mut rules, mut leaves, mut members): (Vec<_>, _, _) = (all.iter().map(bare).collect(), vec![], vec![]);
        for (number, cluster) in (0..).zip(clusters(machine, &all, cluster_states, budget)?) {
            cluster.rules.iter().for_each(|(&rule, &at)| rules[rule as usize].parts.push((number, at)));
            // Nothing is told of a fused state until it has been taken apart, so its uses need no meaning.
            let meaning = Use { label: Label::TAU, ranked: false, via: [].into(), resets: [].into() };
            let leaf = Leaf {
                lts: cluster.lts,
                uses: vec![meaning; cluster.uses],
                terms: vec![],
                slots: vec![],
                unexplored: vec![],
            };
            let source = machine.components[cluster.members.leaves[0] as usize].source;
            leaves.push(Component { leaf: Arc::new(leaf), source, name: None, slot: None, field: Field::default() });
            members.push(cluster.members);
        }
        let mut of_groups = rules.split_off(machine.rules.len()).into_iter();
        let groups = machine.premises.iter().map(|group| of_groups.by_ref().take(group.len()).collect()).collect();
        Ok(Self {
            machine: Arc::new(Machine::new(Network { leaves, groups, chases: Vec::new() }, rules, budget)?),
            clusters: members,
        })
    }

    /// The state of `original`, which this was made from, that one of its own stands for.
    pub fn original_state(&self, state: &[u64], original: &Machine) -> Vec<u64> {
        let mut apart = original.first_state();
        for (component, members) in self.machine.components.iter().zip(&self.clusters) {
            for (&leaf, &at) in members.leaves.iter().zip(members.of(component.field.get::<0>(state) as u32)) {
                original.components[leaf as usize].field.flip::<0>(&mut apart, at.into());
            }
        }
        apart
    }
}
