//! The compiled form of a process.

use super::layout::Layout;
use super::tables::Tables;
use super::{Action, Chase, Component, ComponentId, Field, Network, Part, Rule};
use crate::eval::{Event, Ranking};
use crate::limits::{Budget, Limit};
use crate::machine::names::StateNames;
use crate::source::Diagnostic;

/// A supercombinator, as in FDR: components that are explicit graphs, and rules that say which of them move together.
/// A state is the state of each component, packed into words.
pub struct Machine {
    pub components: Vec<Component>,
    /// Sorted by label, as the compiler makes them.
    pub rules: Vec<Rule>,
    /// The sets of rules that premises ask about.
    pub groups: Vec<Vec<Rule>>,
    pub(in crate::machine) chases: Vec<Chase>,
    /// Advice on how it was compiled.
    pub note: Option<Diagnostic>,
    /// Whether a compression that the script asks for was too large for the mode's budget.
    pub has_deferred: bool,
    /// The named process that a state of a leaf is.
    pub names: StateNames,
    /// Those of its priorities.
    pub rankings: Vec<Ranking>,
    layout: Layout,
    pub(super) tables: Tables,
    /// For the transitions of one state, which are found where no budget is at hand.
    pub(super) max_memory: Option<u64>,
}

impl Machine {
    pub(in crate::machine) fn new(network: Network, rules: Vec<Rule>, budget: &Budget) -> Result<Self, Limit> {
        let Network { mut components, groups, mut chases } = network;
        let mut layout = Layout(vec![0]);
        for component in &mut components {
            component.field = layout.place(component.leaf.lts.states().next_power_of_two().ilog2());
        }
        for chase in &mut chases {
            chase.prepare(&components);
        }
        Ok(Self {
            tables: super::filing::tables(&components, &chases, &rules, &groups, budget)?,
            components,
            rules,
            groups,
            chases,
            note: None,
            has_deferred: false,
            names: StateNames::default(),
            rankings: Vec::new(),
            layout,
            max_memory: budget.limits.max_memory,
        })
    }

    /// What a part of a rule means to its own component.
    pub fn action(&self, part: Part) -> &Action {
        &self.components[part.component].leaf.actions[part.action]
    }

    /// Whether a component could do its part of a rule in `state`.
    #[inline]
    pub fn can_do(&self, part: Part, state: &[u64]) -> bool {
        let component = &self.components[part.component];
        component.leaf.lts.has_label(component.state_in(state), part.action)
    }

    /// A table by component and action, with `value` in each place.
    pub fn by_action<T: Clone>(&self, value: T) -> Vec<Vec<T>> {
        self.components.iter().map(|component| vec![value.clone(); component.leaf.actions.len()]).collect()
    }

    /// Whether no leaf has a state that is still unexplored.
    pub fn is_whole(&self) -> bool {
        self.components.iter().all(|component| component.leaf.is_whole())
    }

    /// Every event that a rule is labelled with, in order.
    pub fn alphabet(&self) -> Vec<Event> {
        let mut events: Vec<_> = self.rules.iter().filter_map(|rule| rule.label.as_event()).collect();
        events.dedup();
        events
    }

    /// Whether a `chase` is applied as the search goes.
    pub fn has_chases(&self) -> bool {
        !self.chases.is_empty()
    }

    /// The states of the compact leaves that are so much of it that their rules are not filed.
    pub fn walked_states(&self) -> u64 {
        self.tables.leads.walked.iter().map(|walk| self.components[walk.component].leaf.lts.states() as u64).sum()
    }

    /// The transitions of its leaves and the parts of its rules, which is what one look at all of it costs.
    pub fn size(&self) -> u64 {
        let transitions = self.components.iter().map(|component| component.leaf.lts.transitions());
        transitions.chain(self.rules.iter().map(|rule| rule.parts.len())).sum::<usize>() as u64
    }

    /// Whether a leaf is inside a `chase`, and so moves in steps that no counterexample shows.
    pub fn is_chased(&self, leaf: usize) -> bool {
        self.chases.iter().any(|chase| chase.components.contains(ComponentId::at(leaf)))
    }

    /// How many words a state has.
    pub fn words(&self) -> usize {
        self.layout.0.len()
    }

    /// Room for `bits` more beside the leaves, and how many words a state then has.
    pub fn widened(&self, bits: u32) -> (Field, usize) {
        let mut layout = self.layout.clone();
        (layout.place(bits), layout.0.len())
    }

    /// How many bits of the first word are free, once a state has been widened by `bits`.
    pub fn spare(&self, bits: u32) -> u32 {
        let mut layout = self.layout.clone();
        layout.place(bits);
        u64::BITS - layout.0[0]
    }

    /// A widened state without the bits that were added.
    pub fn strip(&self, state: &[u64]) -> impl Iterator<Item = u64> {
        state.iter().zip(&self.layout.0).map(|(word, bits)| word & u64::MAX.unbounded_shr(64 - bits))
    }
}
