//! What the rules of a machine refer to by number.

use super::{Chase, Component, Rule};

#[derive(Default)]
pub struct Network {
    pub leaves: Vec<Component>,
    /// A group's premises mention earlier groups only.
    pub groups: Vec<Vec<Rule>>,
    pub chases: Vec<Chase>,
}

impl Network {
    /// The rules of `chase(P)`, given those of `P`, whose leaves are those from `first` on.
    pub fn chased(&mut self, rules: Vec<Rule>, first: u32) -> Vec<Rule> {
        let (taus, mut others): (Vec<_>, Vec<_>) = rules.into_iter().partition(|rule| rule.label.is_tau());
        for rule in &mut others {
            rule.chases.push(self.chases.len() as u32);
            rule.ranked = true;
        }
        self.chases.push(Chase::new(taus, first..self.leaves.len() as u32));
        others
    }

    /// Files some rules for a premise to ask about. `None` if there are none.
    pub fn group<'r>(&mut self, rules: impl IntoIterator<Item = &'r Rule>) -> Option<u32> {
        let rules: Vec<_> = rules.into_iter().cloned().collect();
        (!rules.is_empty()).then(|| {
            self.groups.push(rules);
            self.groups.len() as u32 - 1
        })
    }
}
