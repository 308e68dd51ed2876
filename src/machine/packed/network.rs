//! What the rules of a machine refer to by number.

use super::{Chase, Component, ComponentId, ComponentRange, GroupId, Rule};

/// The components, groups and chases of a machine whose rules are still being made.
#[derive(Default)]
pub struct Network {
    pub components: Vec<Component>,
    /// A group's premises mention earlier groups only.
    pub groups: Vec<Vec<Rule>>,
    pub chases: Vec<Chase>,
}

impl Network {
    /// The number that the next component will have.
    pub fn next_component(&self) -> ComponentId {
        ComponentId::at(self.components.len())
    }

    /// The components that have been added from `start` on.
    pub fn since(&self, start: ComponentId) -> ComponentRange {
        ComponentRange { start, end: self.next_component() }
    }

    /// The rules of `chase(P)`, given those of `P`, whose components are those from `first` on.
    pub fn chased(&mut self, rules: Vec<Rule>, first: ComponentId) -> Vec<Rule> {
        let (taus, mut others): (Vec<_>, Vec<_>) = rules.into_iter().partition(|rule| rule.label.is_tau());
        for rule in &mut others {
            rule.chases.push(self.chases.len() as u32);
            rule.ranked = true;
        }
        self.chases.push(Chase::new(taus, self.since(first)));
        others
    }

    /// Files some rules for a premise to ask about. `None` if there are none.
    pub fn group<'r>(&mut self, rules: impl IntoIterator<Item = &'r Rule>) -> Option<GroupId> {
        let rules: Vec<_> = rules.into_iter().cloned().collect();
        if rules.is_empty() {
            return None;
        }
        self.groups.push(rules);
        Some(GroupId::at(self.groups.len() - 1))
    }
}
