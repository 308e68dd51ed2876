//! Partial composition: components that talk to each other are multiplied out in *clusters*, each of which is one leaf.
//!
//! A cluster's graph has every state that it could reach if the rest of the machine refused it nothing. So the composed
//! machine has the same states and the same rules, in the same order, but a state has fewer bits and a rule fewer
//! parts.

use crate::collections::IndexSet;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts};
use crate::machine::packed::{Action, ActionId, Component, ComponentId, Field, Leaf, LeafGraph};
use crate::machine::packed::{Machine, Network, Part, Rule};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::sync::Arc;

/// This keeps a cluster's tables in the processor's cache.
const MOST_CELLS: usize = 1 << 18;
const MOST_LEAVES: usize = 64;
/// A rule with more parts, such as a `tock`, says little about which leaves belong together.
const FEW_PARTS: usize = 8;

/// A machine whose components are clusters of those of another.
pub struct Composition {
    pub machine: Arc<Machine>,
    clusters: Vec<Members>,
}

/// The components that a cluster is made of.
struct Members {
    leaves: Vec<ComponentId>,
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
    Moves(ActionId),
    MovesAndIsReset(ActionId),
    IsReset,
    /// A rule of a group is only asked whether it could move.
    Could(ActionId),
}

/// The product of some components, as a graph.
struct Cluster {
    members: Members,
    lts: Lts<ActionId>,
    /// How many it has.
    actions: usize,
    /// Each rule that involves it, with its action. The rules of groups are numbered after the others.
    rules: BTreeMap<u32, ActionId>,
}

impl Cluster {
    /// It has one action for each role that the component has in some rule.
    fn of_leaf(id: ComponentId, leaf: &Leaf, roles: &BTreeMap<u32, Role>, budget: &Budget) -> Result<Self, Limit> {
        let mut distinct = IndexSet::default();
        let rules = roles.iter().map(|(&rule, &role)| (rule, ActionId::at(distinct.insert_full(role).0))).collect();
        let find = |role| distinct.get_index_of(&role).map(ActionId::at);
        let roles_of = |own| [Role::Moves(own), Role::MovesAndIsReset(own), Role::Could(own)].map(find);
        let by_action: Vec<_> = (0..leaf.actions.len()).map(ActionId::at).map(roles_of).collect();
        let reset = find(Role::IsReset);
        let (lts, states) = Lts::unfold(0, budget, |&state, row| {
            for (own, next) in leaf.lts.row(state) {
                let moves = by_action[own].into_iter().zip([next, 0, state]);
                row.extend(moves.filter_map(|(action, next)| Some((action?, next))));
            }
            row.extend(reset.map(|action| (action, 0)));
            Ok(())
        })?;
        let members = Members { leaves: vec![id], states: states.into_iter().collect() };
        Ok(Self { members, lts, actions: distinct.len(), rules })
    }

    /// The product of the two. `None` if it would be too large.
    fn with(&self, other: &Self, most: usize, budget: &Budget) -> Result<Option<Self>, Limit> {
        // An action of the product is what each side does in some rule, if anything.
        let mut pairs = IndexSet::default();
        let mut rules = BTreeMap::new();
        for &rule in self.rules.keys().chain(other.rules.keys()) {
            let pair = [self, other].map(|side| side.rules.get(&rule).copied());
            rules.insert(rule, ActionId::at(pairs.insert_full(pair).0));
        }
        let mut led = vec![Vec::new(); self.actions];
        let mut alone = vec![None; other.actions];
        for (joint, &pair) in (0..).map(ActionId).zip(&pairs) {
            match pair {
                [Some(own), theirs] => led[own].push((joint, theirs)),
                [None, Some(theirs)] => alone[theirs] = Some(joint),
                [None, None] => {}
            }
        }
        let most = most.min(MOST_CELLS / pairs.len().max(1));
        let mut lts = Lts::default();
        let mut states = IndexSet::default();
        let mut row = Vec::new();
        states.insert((0, 0));
        while let Some(&(a, b)) = states.get_index(lts.states()) {
            let mut add = |joint, next| row.push((joint, states.insert_full(next).0 as u32));
            for &(own, next) in self.lts.row(a) {
                for &(joint, theirs) in &led[own] {
                    match theirs {
                        Some(at) => other.lts.labelled(b, at).iter().for_each(|edge| add(joint, (next, edge.1))),
                        None => add(joint, (next, b)),
                    }
                }
            }
            for &(theirs, next) in other.lts.row(b) {
                if let Some(joint) = alone[theirs] {
                    add(joint, (a, next));
                }
            }
            budget.visit(lts.states(), 0)?;
            lts.set_row(lts.states() as u32, &mut row)?;
            if states.len() > most || lts.transitions() > MOST_CELLS {
                return Ok(None);
            }
        }
        let leaves = [&self.members.leaves[..], &other.members.leaves].concat();
        let apart = states.iter().flat_map(|&(a, b)| [self.members.of(a), other.members.of(b)]);
        let members = Members { leaves, states: apart.flatten().copied().collect() };
        Ok(Some(Self { members, lts, actions: pairs.len(), rules }))
    }

    /// Puts together the states that look alike from outside. They tend to occur beside the same states of the other
    /// clusters, which is what lets a search store many in one word.
    fn sorted(self, machine: &Machine) -> Result<Self, Limit> {
        let leaves = &self.members.leaves;
        let rules = self.rules.keys().filter_map(|&rule| machine.rules.get(rule as usize));
        let reaches_out = |rule: &&Rule| {
            rule.parts.len() <= FEW_PARTS && rule.parts.iter().any(|part| !leaves.contains(&part.component))
        };
        let seen: IndexSet<_> = rules.filter(reaches_out).flat_map(|rule| &rule.parts).map(|it| it.component).collect();
        let outline = |&state: &u32| -> Vec<u32> {
            let members = self.members.of(state).iter().zip(leaves);
            members.filter(|(_, leaf)| seen.contains(*leaf)).map(|(&own, _)| own).collect()
        };
        let mut order: Vec<_> = (0..self.lts.states() as u32).collect();
        order.sort_by_cached_key(outline);
        let order: IndexSet<_> = order.into_iter().collect();
        let mut lts = Lts::default();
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
        if !is_of_group {
            for component in rule.reset_components() {
                roles[component].insert(number, Role::IsReset);
            }
        }
        for &Part { component, action } in &rule.parts {
            let role = if is_of_group { Role::Could(action) } else { Role::Moves(action) };
            roles[component].entry(number).and_modify(|role| *role = Role::MovesAndIsReset(action)).or_insert(role);
        }
    }
    roles
}

/// Each cluster starts from the first leaf that is left, and takes whichever leaf has the greatest share of its rules
/// in common with it, until one does not fit.
fn clusters(machine: &Machine, all: &[&Rule], most: usize, budget: &Budget) -> Result<Vec<Cluster>, Limit> {
    let mut small = BTreeMap::new();
    let mut done = Vec::new();
    for ((number, component), roles) in ComponentId::all().zip(&machine.components).zip(roles(machine, all)) {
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
            for &Part { component: leaf, .. } in
                rules.filter(|rule| rule.parts.len() <= FEW_PARTS).flat_map(|rule| &rule.parts)
            {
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
        let all: Vec<_> = machine.rules.iter().chain(machine.groups.iter().flatten()).collect();
        let bare = |rule: &&Rule| Rule { parts: SmallVec::new(), resets: Vec::new(), ..(*rule).clone() };
        let mut rules: Vec<_> = all.iter().map(bare).collect();
        let mut components = Vec::new();
        let mut members = Vec::new();
        for (component, cluster) in ComponentId::all().zip(clusters(machine, &all, cluster_states, budget)?) {
            for (&rule, &action) in &cluster.rules {
                rules[rule as usize].parts.push(Part { component, action });
            }
            // A composed state is taken apart before it is explained, so its actions need no meaning.
            let actions = vec![Action::alone(Label::TAU, false); cluster.actions];
            let leaf = Arc::new(Leaf::of_graph(LeafGraph::of(&cluster.lts, |action| action, budget)?, actions));
            let source = machine.components[cluster.members.leaves[0]].source;
            components.push(Component { leaf, source, name: None, slot: None, field: Field::default() });
            members.push(cluster.members);
        }
        let mut of_groups = rules.split_off(machine.rules.len()).into_iter();
        let groups = machine.groups.iter().map(|group| of_groups.by_ref().take(group.len()).collect()).collect();
        Ok(Self {
            machine: Arc::new(Machine::new(Network { components, groups, chases: Vec::new() }, rules, budget)?),
            clusters: members,
        })
    }

    /// The state of `original`, which this was made from, that one of its own stands for.
    pub fn original_state(&self, state: &[u64], original: &Machine) -> Vec<u64> {
        let mut apart = original.first_state();
        for (component, members) in self.machine.components.iter().zip(&self.clusters) {
            for (&leaf, &at) in members.leaves.iter().zip(members.of(component.state_in(state))) {
                original.components[leaf].field.flip::<0>(&mut apart, at.into());
            }
        }
        apart
    }
}
