//! A machine whose leaves have no two strongly bisimilar states.
//!
//! A symmetric script may have asymmetric graphs, since `P [] Q` and `Q [] P` are two terms. Their least forms are
//! symmetric, and between two of those there is at most one isomorphism.

use crate::collections::IndexSet;
use crate::eval::{Event, Term};
use crate::limits::{Budget, Limit};
use crate::lts::{Generator, Label, Lts, strong_blocks};
use crate::machine::packed::{Action, ActionId, Component, ComponentId, Field, Leaf, Machine, Network};
use crate::machine::packed::{LeafGraph, Part, Rule, Successors};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// It has the same components and rules as its original, and is strongly bisimilar to it.
pub struct Minimal {
    pub machine: Arc<Machine>,
    /// By component: for each state of the original leaf, the state here. `None` if the leaf is the same.
    merged: Vec<Option<Rc<[u32]>>>,
}

impl Minimal {
    /// The machine must have no chase.
    pub fn new(original: &Arc<Machine>, budget: &Budget) -> Result<Self, Limit> {
        // Copies of one process still share their leaf.
        let mut known = FxHashMap::default();
        let mut components = Vec::new();
        let mut merged = Vec::new();
        for component in &original.components {
            let key = Arc::as_ptr(&component.leaf);
            let least = match known.get(&key) {
                Some(least) => Option::clone(least),
                None => least_leaf(&component.leaf, budget)?,
            };
            known.insert(key, least.clone());
            let (leaf, states) = least.unzip();
            components.push(Component { leaf: leaf.unwrap_or_else(|| component.leaf.clone()), ..*component });
            merged.push(states);
        }
        if merged.iter().all(Option::is_none) {
            return Ok(Self { machine: original.clone(), merged });
        }
        let network = Network { components, groups: original.groups.clone(), chases: Vec::new() };
        Ok(Self { machine: Arc::new(Machine::new(network, original.rules.clone(), budget)?), merged })
    }

    /// One component, whose states have the numbers that they have in `graph`. That must be minimal already.
    pub fn of_graph(graph: &Lts, budget: &Budget) -> Result<Self, Limit> {
        let mut labels: IndexSet<_> = graph.all().map(|(_, label, _)| label).collect();
        labels.sort_unstable();
        let action = |label| ActionId::at(labels.get_index_of(&label).expect("it is listed"));
        let lts = LeafGraph::of(graph, action, budget)?;
        let rule = |(at, &label)| Rule::alone(label, Part { component: ComponentId(0), action: ActionId::at(at) });
        let rules = labels.iter().enumerate().map(rule).collect();
        let leaf = Arc::new(Leaf::of_graph(lts, labels.iter().map(|&label| Action::alone(label, false)).collect()));
        let component = Component { leaf, source: Term::STOP, name: None, slot: None, field: Field::default() };
        let network = Network { components: vec![component], ..Network::default() };
        Ok(Self { machine: Arc::new(Machine::new(network, rules, budget)?), merged: vec![None] })
    }

    /// The state here that a state of `original` is.
    pub fn state_of(&self, state: &[u64], original: &Machine) -> Vec<u64> {
        let mut least = self.machine.first_state();
        for ((theirs, ours), merged) in original.components.iter().zip(&self.machine.components).zip(&self.merged) {
            let own = theirs.state_in(state);
            ours.field.flip::<0>(&mut least, merged.as_ref().map_or(own, |merged| merged[own as usize]).into());
        }
        least
    }

    /// For `LazyLts::new`, with a τ for each hidden step.
    pub fn generator(machine: Arc<Machine>) -> impl Generator {
        Outward { machine, next: Successors::default() }
    }
}

/// A machine's transitions as the top of an assertion sees them. It holds its machine, as a `Relabelled` cannot.
struct Outward {
    machine: Arc<Machine>,
    next: Successors,
}

impl Generator for Outward {
    fn first(&self) -> Vec<u64> {
        self.machine.first_state()
    }

    fn add_successors(&mut self, state: &[u64], labels: &mut Vec<Label>, targets: &mut Vec<u64>) {
        self.machine.successors::<0>(state, &mut self.next);
        labels.extend(self.next.labels().iter().map(|label| label.outward()));
        targets.extend_from_slice(self.next.states());
    }
}

/// A leaf, and the state there of each of the original's.
type Least = (Arc<Leaf>, Rc<[u32]>);

/// `None` if it is minimal already.
fn least_leaf(leaf: &Leaf, budget: &Budget) -> Result<Option<Least>, Limit> {
    let blocks = strong_blocks(&leaf.lts.to_lts(|action| Some(as_label(action)), budget)?, budget)?;
    let mut members = vec![0; blocks.iter().max().map_or(0, |&last| last as usize + 1)];
    for (state, &block) in (0..).zip(&blocks) {
        members[block as usize] = state;
    }
    let (lts, order) = Lts::unfold(blocks[0], budget, |&block, row| {
        let edges = leaf.lts.row(members[block as usize]);
        row.extend(edges.map(|(action, next)| (action, blocks[next as usize])));
        Ok(())
    })?;
    if lts.states() == leaf.lts.states() {
        return Ok(None);
    }
    // A state that cannot be reached is never asked about.
    let merged = blocks.iter().map(|block| order.get_index_of(block).unwrap_or(0) as u32).collect();
    let least = leaf.with_graph(LeafGraph::of(&lts, |action| action, budget)?);
    Ok(Some((Arc::new(least), merged)))
}

/// Bisimulation is for graphs of labels.
pub fn as_label(action: ActionId) -> Label {
    Label::event(Event(action.0 + 1))
}
