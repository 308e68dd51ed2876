//! The rules of a priority: those of its operand, each with the premise that nothing which outranks it is enabled.

use crate::eval::{Eval, Ranking};
use crate::lts::Label;
use crate::machine::context::Compiler;
use crate::machine::packed::{Network, Premise, Rule, labelled};
use rustc_hash::FxHashMap;

impl Compiler<'_, '_> {
    pub fn priority_rules(&mut self, ranking: Ranking, rules: Vec<Rule>, network: &mut Network) -> Eval<Vec<Rule>> {
        let mut ranked = Vec::with_capacity(rules.len());
        // Each group is made when it is first needed: that of τs, tests and ✓, and that of each set of higher events.
        let mut silent_group = None;
        let mut higher_groups = FxHashMap::default();
        for rule in &rules {
            self.evaluator.step(self.span)?;
            let terms = &self.evaluator.terms;
            let mut rule = rule.clone();
            if !ranking.allows_tests {
                self.refuse_open_test(rule.label, terms.ranked_at(ranking))?;
                rule.ranked = true;
            }
            if let Some(above) = rule.label.as_event().and_then(|event| terms.above(ranking, event)) {
                let silent = rules.iter().filter(|rule| rule.label.as_event().is_none());
                let silent = *silent_group.get_or_insert_with(|| network.group(silent));
                let higher = terms.members(above).iter().flat_map(|&event| labelled(&rules, Label::event(event)));
                let higher = *higher_groups.entry(above).or_insert_with(|| network.group(higher));
                rule.premises.extend(silent.into_iter().chain(higher).map(Premise::NoneEnabled));
            }
            ranked.push(rule);
        }
        Ok(ranked)
    }
}
