//! The static operators, compiled to the rules of a supercombinator.

use super::operator::Static;
use crate::eval::{CallId, Eval, EventSet, Halt, Hiding, Node, Renaming, Term};
use crate::lts::Label;
use crate::machine::context::Compiler;
use crate::machine::packed::{ActionId, Component, Field, Machine, Network, Part, Rule, labelled};
use rustc_hash::FxHashMap;

impl Compiler<'_, '_> {
    /// The machine of `root`, with each leaf explored as far as it can be taken.
    pub fn machine(&mut self, root: Term) -> Eval<Machine> {
        loop {
            let machine = self.machine_so_far(root, false)?;
            if let Some(machine) = self.meet_demand(machine)? {
                return Ok(machine);
            }
            self.forget_slots();
        }
    }

    /// Its leaves may have states that are reachable but unexplored.
    pub fn machine_so_far(&mut self, root: Term, has_partners: bool) -> Eval<Machine> {
        // This finds unguarded recursion, so that `rules` can unfold calls freely.
        self.start(root)?;
        loop {
            let mut network = Network::default();
            let rounds = self.work.on_demand.rounds;
            let rules = self.with_partners(has_partners, |this| this.rules(root, None, &mut network))?;
            // A compression on the way has explored leaves further, which may be among those that were used before it.
            if self.work.on_demand.rounds != rounds {
                self.forget_slots();
                continue;
            }
            let rules = self.at_top(rules, &mut network)?;
            let machine = Machine::new(network, rules, &self.evaluator.budget);
            return machine.map_err(|limit| Halt::at_limit(limit, self.span, "this process was still being compiled"));
        }
    }

    fn with_partners<T>(&mut self, has_partners: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.work.on_demand.has_partners, has_partners);
        let result = work(self);
        self.work.on_demand.has_partners = outer;
        result
    }

    /// All that the network of `term` can ever do.
    pub fn labels_of(&mut self, term: Term) -> Eval<Vec<Label>> {
        let rules = self.rules(term, None, &mut Network::default())?;
        let mut labels: Vec<_> = rules.iter().map(|rule| rule.label.plain()).collect();
        labels.dedup();
        Ok(labels)
    }

    /// The rules of `source`, sorted by label. Its components are added to `network`. `outer` is the nearest named
    /// process round it.
    pub fn rules(&mut self, source: Term, outer: Option<CallId>, network: &mut Network) -> Eval<Vec<Rule>> {
        self.deeper(|this| this.operator_rules(source, outer, network))
    }

    fn operator_rules(&mut self, source: Term, outer: Option<CallId>, network: &mut Network) -> Eval<Vec<Rule>> {
        let (term, name) = self.outermost_operator(source)?;
        let name = name.or(outer);
        let operator = Static::of(self.evaluator.terms.node(term)).filter(|_| !self.work.merged.contains(&source));
        let mut rules = match operator {
            // A rule for each way in which the parties to an event can do it together.
            Some(Static::Parallel(meeting, sides)) => {
                let sides = self.with_partners(true, |this| this.side_rules(&meeting, &sides, name, network))?;
                self.parallel_rules(&meeting, &sides, network)?
            }
            // The same rules, some of them τs now.
            Some(Static::Hide(hiding, events, p)) => {
                let rules = self.rules(p, name, network)?;
                self.hidden_rules(hiding, events, rules, network)
            }
            // A copy of each rule for each of its new names.
            Some(Static::Rename(renaming, p)) => {
                let rules = self.rules(p, name, network)?;
                self.renamed_rules(renaming, rules)?
            }
            // The same rules, with the premise that nothing above them is enabled.
            Some(Static::Priority(ranking, p)) => {
                let rules = self.with_partners(true, |this| this.rules(p, name, network))?;
                self.priority_rules(ranking, rules, network)?
            }
            // The visible rules, each followed by τs for as long as there are any.
            Some(Static::Chase(p)) => {
                let first = network.next_component();
                let rules = self.rules(p, name, network)?;
                network.chased(rules, first)
            }
            // A rule for each action of the leaf.
            None => self.leaf_rules(source, name, network)?,
        };
        rules.sort_by_key(|rule| rule.label);
        Ok(rules)
    }

    /// `term` with its outer calls unfolded and its outer compressions made, and the named process that it is.
    fn outermost_operator(&mut self, mut term: Term) -> Eval<(Term, Option<CallId>)> {
        let mut name = None;
        loop {
            if let Node::Call(id) = *self.evaluator.terms.node(term) {
                name = name.or(self.evaluator.definition(id).map(|_| id));
                term = self.evaluator.unfold(id)?;
            } else if let Node::Transform(..) = self.evaluator.terms.node(term) {
                term = self.start(term)?;
            } else {
                return Ok((term, name.or_else(|| self.name_of(term))));
            }
        }
    }

    fn name_of(&self, term: Term) -> Option<CallId> {
        let inner = self.evaluator.signalling(term).unwrap_or(term);
        if let Node::Call(id) = *self.evaluator.terms.node(inner) {
            return self.evaluator.definition(id).map(|_| id);
        }
        self.work.names.any(term)
    }

    fn hidden_rules(&mut self, hiding: Hiding, events: EventSet, rules: Vec<Rule>, network: &mut Network) -> Vec<Rule> {
        let mut hidden = Vec::new();
        for rule in rules {
            if let Some(candidates) = self.candidates(&rule) {
                hidden.extend(self.under_hiding(&rule, &candidates, (hiding, events), network).into_iter().flatten());
            } else if let Some(label) = rule.label.under(hiding, events, self.evaluator) {
                hidden.push(Rule { label, ..rule });
            }
        }
        hidden
    }

    fn renamed_rules(&mut self, renaming: Renaming, rules: Vec<Rule>) -> Eval<Vec<Rule>> {
        let mut renamed = Vec::new();
        for rule in rules {
            self.evaluator.step(self.span)?;
            if let Some(candidates) = self.candidates(&rule) {
                renamed.extend(self.under_renaming(&rule, &candidates, renaming)?);
            } else {
                let images = self.images(renaming, rule.label)?;
                renamed.extend(images.into_iter().map(|label| Rule { label, ..rule.clone() }));
            }
        }
        Ok(renamed)
    }

    fn leaf_rules(&mut self, source: Term, name: Option<CallId>, network: &mut Network) -> Eval<Vec<Rule>> {
        let started = self.start(source)?;
        let leaf = self.leaf(started, name)?;
        let component = network.next_component();
        network.components.push(Component { leaf: leaf.clone(), source, name, slot: None, field: Field::default() });
        // By slot: its rules, and its components.
        let mut slots = FxHashMap::default();
        for &slot in &leaf.slots {
            let first = network.next_component();
            slots.insert(slot, (self.rules(slot, name, network)?, network.since(first)));
            for inner in &mut network.components[first.index()..] {
                inner.slot = inner.slot.or(Some((component, slot)));
            }
        }
        let mut rules = Vec::new();
        for (at, action) in leaf.actions.iter().enumerate() {
            let resets = action.resets.iter().map(|slot| slots[slot].1).collect();
            let alone = Rule::alone(action.label, Part { component, action: ActionId::at(at) });
            let own = Rule { resets, ranked: action.ranked, ..alone };
            let inner = action.via.iter().map(|(slot, label)| labelled(&slots[slot].0, *label));
            match *action.via {
                // The slot's own τs say what they stand for.
                [(_, Label::TAU)] => rules.extend(inner.flatten().map(|tau| tau.and(&own))),
                _ => rules.extend(self.product(vec![own], inner)?),
            }
        }
        Ok(rules)
    }
}
