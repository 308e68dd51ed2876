//! The operators that never go away, compiled to rules that say which leaves move together.

use super::operator::Static;
use crate::eval::{CallId, Eval, Halt, Meeting, Node, Ranking, Term};
use crate::lts::{Label, LabelKind};
use crate::machine::context::moves::Parties;
use crate::machine::packed::{Component, Field, Network, Rule, labelled};
use crate::machine::semantics::rules::parties;
use crate::machine::{Compiler, Machine};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// For one event of one parallel.
const MANY_RULES: usize = 64;
/// With more, it pays to find the parties of all events in one pass.
const FEW_SIDES: usize = 8;

impl Compiler<'_, '_> {
    pub fn machine(&mut self, root: Term) -> Eval<Machine> {
        loop {
            let machine = self.machine_so_far(root, false)?;
            if !self.meet_demand(&machine)? {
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
            let (mut network, rounds) = (Network::default(), self.work.on_demand.rounds);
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

    pub fn labels_of(&mut self, term: Term) -> Eval<Vec<Label>> {
        let rules = self.rules(term, None, &mut Network::default())?;
        let mut labels: Vec<_> = rules.iter().map(|rule| rule.label.plain()).collect();
        labels.dedup();
        Ok(labels)
    }

    /// Sorted by label.
    fn rules(&mut self, source: Term, outer: Option<CallId>, network: &mut Network) -> Eval<Vec<Rule>> {
        self.deeper(|this| this.operator_rules(source, outer, network))
    }

    fn operator_rules(&mut self, source: Term, outer: Option<CallId>, network: &mut Network) -> Eval<Vec<Rule>> {
        let (mut term, mut name) = (source, None);
        loop {
            if let Node::Call(id) = *self.evaluator.terms.node(term) {
                name = name.or(self.evaluator.definition(id).map(|_| id));
                term = self.evaluator.unfold(id)?;
            } else if let Node::Transform(..) = self.evaluator.terms.node(term) {
                term = self.start(term)?;
            } else {
                break;
            }
        }
        let name = name.or_else(|| self.name_of(term)).or(outer);
        let operator = Static::of(self.evaluator.terms.node(term)).filter(|_| !self.work.merged.contains(&source));
        let mut rules = match operator {
            // A rule for each way in which the parties to an event can do it together.
            Some(Static::Parallel(meeting, sides)) => self
                .with_partners(true, |this| this.side_rules(&meeting, &sides, name, network))
                .and_then(|sides| self.parallel_rules(&meeting, sides, network))?,
            // The same rules, some of them τs now.
            Some(Static::Hide(hiding, events, p)) => {
                let mut rules = Vec::new();
                for rule in self.rules(p, name, network)? {
                    match self.candidates(&rule) {
                        Some(all) => rules
                            .extend(self.under_hiding(&rule, &all, (hiding, events), network).into_iter().flatten()),
                        None => rules.extend(
                            rule.label.under(hiding, events, self.evaluator).map(|label| Rule { label, ..rule }),
                        ),
                    }
                }
                rules
            }
            // A copy of each rule for each of its new names.
            Some(Static::Rename(renaming, p)) => {
                let mut renamed = Vec::new();
                for rule in self.rules(p, name, network)? {
                    self.evaluator.step(self.span)?;
                    if let Some(candidates) = self.candidates(&rule) {
                        renamed.extend(self.under_renaming(&rule, &candidates, renaming)?);
                        continue;
                    }
                    renamed.extend(
                        self.images(renaming, rule.label)?.into_iter().map(|label| Rule { label, ..rule.clone() }),
                    );
                }
                renamed
            }
            // The same rules, with the premise that nothing above them is enabled.
            Some(Static::Priority(ranking, p)) => {
                let rules = self.with_partners(true, |this| this.rules(p, name, network))?;
                self.priority_rules(ranking, rules, network)?
            }
            // The visible rules, each followed by τs for as long as there are any.
            Some(Static::Chase(p)) => {
                let first = network.leaves.len() as u32;
                let rules = self.rules(p, name, network)?;
                network.chased(rules, first)
            }
            // A rule for each use of the leaf.
            None => self.leaf_rules(source, name, network)?,
        };
        rules.sort_by_key(|rule| rule.label);
        Ok(rules)
    }

    fn name_of(&self, term: Term) -> Option<CallId> {
        match *self.evaluator.terms.node(self.evaluator.signalling(term).unwrap_or(term)) {
            Node::Call(id) => self.evaluator.definition(id).map(|_| id),
            _ => self.work.names.any(term),
        }
    }

    /// Sides that each have several rules for one event multiply them. A side that is one leaf has just one, so where
    /// there would be too many, the sides that are small enough become leaves.
    fn side_rules(
        &mut self,
        meeting: &Meeting,
        sides: &[Term],
        name: Option<CallId>,
        network: &mut Network,
    ) -> Eval<Vec<Vec<Rule>>> {
        let before = (network.leaves.len(), network.groups.len(), network.chases.len());
        let rules = sides.iter().map(|&side| self.rules(side, name, network)).collect::<Eval<Vec<_>>>()?;
        let mut counts: FxHashMap<Label, SmallVec<[usize; 2]>> = FxHashMap::default();
        for same in rules.iter().flat_map(|side| side.chunk_by(|a, b| a.label == b.label)).filter(|same| same.len() > 1)
        {
            counts.entry(same[0].label).or_default().push(same.len());
        }
        counts.retain(|&label, counts| {
            counts.len() > 1
                && label.is_visible()
                && counts.iter().fold(1usize, |product, &count| product.saturating_mul(count)) > MANY_RULES
                && parties(&self.evaluator.terms, meeting, sides.len(), label).is_some()
        });
        let mut merged = false;
        for (&side, rules) in sides.iter().zip(&rules) {
            if counts.keys().any(|&label| labelled(rules, label).len() > 1) {
                let started = self.start(side)?;
                merged |= (!self.evaluator.terms.is_concurrent(started) || self.is_small(started)?)
                    && self.work.merged.insert(side);
            }
        }
        if !merged {
            return Ok(rules);
        }
        network.leaves.truncate(before.0);
        network.groups.truncate(before.1);
        network.chases.truncate(before.2);
        self.side_rules(meeting, sides, name, network)
    }

    fn leaf_rules(&mut self, source: Term, name: Option<CallId>, network: &mut Network) -> Eval<Vec<Rule>> {
        let (leaf, number) = (self.start(source).and_then(|term| self.leaf(term, name))?, network.leaves.len() as u32);
        network.leaves.push(Component { leaf: leaf.clone(), source, name, slot: None, field: Field::default() });
        let mut slots = FxHashMap::default();
        for &slot in &leaf.slots {
            let first = network.leaves.len() as u32;
            slots.insert(slot, (self.rules(slot, name, network)?, first..network.leaves.len() as u32));
            for inner in &mut network.leaves[first as usize..] {
                inner.slot = inner.slot.or(Some((number, slot)));
            }
        }
        let mut rules = Vec::new();
        for (at, meaning) in leaf.uses.iter().enumerate() {
            let own = Rule {
                label: meaning.label,
                parts: [(number, at as u32)].into_iter().collect(),
                premises: SmallVec::new(),
                resets: meaning.resets.iter().map(|slot| slots[slot].1.clone()).collect(),
                chases: SmallVec::new(),
                ranked: meaning.ranked,
                candidates: None,
            };
            let inner = meaning.via.iter().map(|(slot, label)| labelled(&slots[slot].0, *label));
            match *meaning.via {
                // The slot's own τs say what they stand for.
                [(_, Label::TAU)] => rules.extend(inner.flatten().map(|tau| tau.and(&own))),
                _ => rules.extend(self.product(vec![own], inner)?),
            }
        }
        Ok(rules)
    }

    pub fn product<'r>(
        &mut self,
        mut rules: Vec<Rule>,
        others: impl Iterator<Item = &'r [Rule]> + Clone,
    ) -> Eval<Vec<Rule>> {
        if others.clone().any(<[Rule]>::is_empty) {
            return Ok(Vec::new());
        }
        for choices in others {
            for rule in std::mem::take(&mut rules) {
                for choice in choices {
                    self.evaluator.step_adding(self.span, rules.len(), &rules).map_err(|halt| match halt.limit {
                        Some(limit) => Halt::at_limit(
                            limit,
                            self.span,
                            "the ways in which these components can synchronise were still growing",
                        ),
                        None => halt,
                    })?;
                    rules.push(rule.and(choice));
                }
            }
        }
        Ok(rules)
    }

    fn parallel_rules(&mut self, meeting: &Meeting, sides: Vec<Vec<Rule>>, network: &mut Network) -> Eval<Vec<Rule>> {
        let (mut rules, mut offers, mut met) = (Vec::new(), FxHashMap::default(), FxHashMap::default());
        if let Meeting::Alphabets(alphabets) = meeting
            && alphabets.len() > FEW_SIDES
        {
            for (at, &alphabet) in alphabets.iter().enumerate() {
                for &event in self.evaluator.terms.members(alphabet).iter() {
                    met.entry(Label::event(event)).or_insert(None).get_or_insert_with(Parties::new).push(at);
                }
            }
        }
        for (at, side) in sides.iter().enumerate() {
            for same in side.chunk_by(|a, b| a.label == b.label) {
                self.evaluator.step(self.span)?;
                let label = same[0].label;
                let mut single = Vec::new();
                for rule in same.iter().filter(|_| label.tested().is_some()) {
                    match self.candidates(rule) {
                        Some(all) => rules.extend(self.among_peers(rule, &all, meeting, (&sides, at))?),
                        None => single.push(rule.clone()),
                    }
                }
                let same = if label.tested().is_some() { &single } else { same };
                if same.is_empty() {
                    continue;
                }
                let event = label.tested().map_or(label, Label::event);
                let needed =
                    || event.is_visible().then(|| parties(&self.evaluator.terms, meeting, sides.len(), event))?;
                match (label.tested(), &*met.entry(event).or_insert_with(needed)) {
                    (_, None) => rules.extend_from_slice(same),
                    (None, Some(parties)) if parties.first() == Some(&at) => {
                        let others = parties[1..].iter().map(|&other| labelled(&sides[other], label));
                        rules.extend(self.product(same.to_vec(), others)?);
                    }
                    (None, Some(_)) => {}
                    (Some(tested), Some(parties)) => {
                        // The test passes outward if every peer offers the event. At the first that does not, it fails.
                        let mut open = same.to_vec();
                        for &peer in parties.iter().filter(|&&peer| peer != at) {
                            let offered = labelled(&sides[peer], event);
                            self.refuse_ranked_offer(offered.iter().any(|rule| rule.ranked), tested)?;
                            let group = *offers.entry((peer, event)).or_insert_with(|| network.group(offered));
                            for rule in open.iter().filter(|_| label == Label::of(LabelKind::NotReady, tested)) {
                                let mut failed = Rule { label: label.hidden(), ..rule.clone() };
                                failed.premises.extend(group.map(|group| (group, false)));
                                rules.push(failed);
                            }
                            open.retain_mut(|rule| group.map(|group| rule.premises.push((group, true))).is_some());
                        }
                        rules.append(&mut open);
                    }
                }
            }
        }
        Ok(rules)
    }

    fn priority_rules(&mut self, ranking: Ranking, rules: Vec<Rule>, network: &mut Network) -> Eval<Vec<Rule>> {
        let (mut ranked, mut groups) = (Vec::with_capacity(rules.len()), FxHashMap::default());
        for rule in &rules {
            self.evaluator.step(self.span)?;
            let (mut rule, terms) = (rule.clone(), &self.evaluator.terms);
            if !ranking.allows_tests {
                self.refuse_open_test(rule.label, terms.ranked_at(ranking))?;
                rule.ranked = true;
            }
            if let Some(above) = rule.label.as_event().and_then(|event| terms.above(ranking, event)) {
                let silent = || network.group(rules.iter().filter(|rule| rule.label.as_event().is_none()));
                let silent = *groups.entry(None).or_insert_with(silent);
                let higher = terms.members(above).iter().flat_map(|&event| labelled(&rules, Label::event(event)));
                let higher = *groups.entry(Some(above)).or_insert_with(|| network.group(higher));
                rule.premises.extend([silent, higher].into_iter().flatten().map(|group| (group, false)));
            }
            ranked.push(rule);
        }
        Ok(ranked)
    }
}
