//! The rules of a parallel, from those of its sides.

use crate::eval::{CallId, Eval, Event, Halt, Meeting, Term, Terms};
use crate::lts::{Label, LabelKind};
use crate::machine::context::{Compiler, Parties};
use crate::machine::packed::{GroupId, Network, Premise, Rule, labelled};
use crate::machine::semantics::parties;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// For one event of one parallel.
const MANY_RULES: usize = 64;
/// With more, it pays to find the parties of all events in one pass.
const FEW_SIDES: usize = 8;

/// A parallel whose rules are being made.
struct Parallel<'p> {
    /// The rules of each.
    sides: &'p [Vec<Rule>],
    network: &'p mut Network,
    /// By side and event: the rules by which the side performs it, if it has any and a test has asked.
    offers: FxHashMap<(usize, Event), Option<GroupId>>,
    rules: Vec<Rule>,
}

impl Compiler<'_, '_> {
    /// Sides that each have several rules for one event multiply them. A side that is one leaf has just one, so where
    /// there would be too many, the sides that are small enough become leaves.
    pub fn side_rules(
        &mut self,
        meeting: &Meeting,
        sides: &[Term],
        name: Option<CallId>,
        network: &mut Network,
    ) -> Eval<Vec<Vec<Rule>>> {
        let components = network.components.len();
        let groups = network.groups.len();
        let chases = network.chases.len();
        loop {
            let rules = sides.iter().map(|&side| self.rules(side, name, network)).collect::<Eval<Vec<_>>>()?;
            let crowded = crowded_labels(&self.evaluator.terms, meeting, &rules);
            let mut has_merged = false;
            for (&side, rules) in sides.iter().zip(&rules) {
                if crowded.iter().any(|&label| labelled(rules, label).len() > 1) {
                    let started = self.start(side)?;
                    if !self.evaluator.terms.is_concurrent(started) || self.is_small(started)? {
                        has_merged |= self.work.merged.insert(side);
                    }
                }
            }
            if !has_merged {
                return Ok(rules);
            }
            network.components.truncate(components);
            network.groups.truncate(groups);
            network.chases.truncate(chases);
        }
    }

    pub fn parallel_rules(&mut self, meeting: &Meeting, sides: &[Vec<Rule>], network: &mut Network) -> Eval<Vec<Rule>> {
        let mut parallel = Parallel { sides, network, offers: FxHashMap::default(), rules: Vec::new() };
        let mut known = parties_by_alphabet(&self.evaluator.terms, meeting);
        for (at, side) in sides.iter().enumerate() {
            for mut same in side.chunk_by(|a, b| a.label == b.label) {
                self.evaluator.step(self.span)?;
                let label = same[0].label;
                let mut single_tests = Vec::new();
                if label.tested().is_some() {
                    for rule in same {
                        match self.candidates(rule) {
                            Some(all) => parallel.rules.extend(self.among_peers(rule, &all, meeting, (sides, at))?),
                            None => single_tests.push(rule.clone()),
                        }
                    }
                    same = &single_tests;
                }
                if same.is_empty() {
                    continue;
                }
                let event = label.tested().map_or(label, Label::event);
                let find =
                    || event.is_visible().then(|| parties(&self.evaluator.terms, meeting, sides.len(), event))?;
                let Some(parties) = &*known.entry(event).or_insert_with(find) else {
                    // The side moves alone.
                    parallel.rules.extend_from_slice(same);
                    continue;
                };
                if let Some(tested) = label.tested() {
                    let peers = parties.iter().copied().filter(|&peer| peer != at);
                    self.add_test(&mut parallel, same, tested, peers)?;
                } else if parties.first() == Some(&at) {
                    // The joint rules are made once, for the first party.
                    let others = parties[1..].iter().map(|&other| labelled(&sides[other], label));
                    parallel.rules.extend(self.product(same.to_vec(), others)?);
                }
            }
        }
        Ok(parallel.rules)
    }

    /// A test passes outward if every peer offers the event. At the first that does not, `notReady` becomes a τ.
    fn add_test(
        &mut self,
        parallel: &mut Parallel,
        tests: &[Rule],
        tested: Event,
        peers: impl Iterator<Item = usize>,
    ) -> Eval<()> {
        let not_ready = Label::of(LabelKind::NotReady, tested);
        let mut open = tests.to_vec();
        for peer in peers {
            let offered = labelled(&parallel.sides[peer], Label::event(tested));
            self.refuse_ranked_offer(offered.iter().any(|rule| rule.ranked), tested)?;
            let group = *parallel.offers.entry((peer, tested)).or_insert_with(|| parallel.network.group(offered));
            for rule in open.iter().filter(|rule| rule.label == not_ready) {
                let mut failed = Rule { label: not_ready.hidden(), ..rule.clone() };
                failed.premises.extend(group.map(Premise::NoneEnabled));
                parallel.rules.push(failed);
            }
            match group {
                Some(group) => open.iter_mut().for_each(|rule| rule.premises.push(Premise::SomeEnabled(group))),
                // This peer never offers the event.
                None => open.clear(),
            }
        }
        parallel.rules.append(&mut open);
        Ok(())
    }

    /// Each of `rules`, joined in every way with one rule from each of `others`.
    pub fn product<'r>(
        &mut self,
        mut rules: Vec<Rule>,
        others: impl Iterator<Item = &'r [Rule]> + Clone,
    ) -> Eval<Vec<Rule>> {
        const GROWING: &str = "the ways in which these components can synchronise were still growing";
        if others.clone().any(<[Rule]>::is_empty) {
            return Ok(Vec::new());
        }
        for choices in others {
            for rule in std::mem::take(&mut rules) {
                for choice in choices {
                    self.evaluator.step_adding(self.span, rules.len(), &rules).map_err(|halt| match halt.limit {
                        Some(limit) => Halt::at_limit(limit, self.span, GROWING),
                        None => halt,
                    })?;
                    rules.push(rule.and(choice));
                }
            }
        }
        Ok(rules)
    }
}

/// The shared labels that would have too many rules, since several sides each have several.
fn crowded_labels(terms: &Terms, meeting: &Meeting, sides: &[Vec<Rule>]) -> Vec<Label> {
    let mut counts: FxHashMap<Label, SmallVec<[usize; 2]>> = FxHashMap::default();
    for same in sides.iter().flat_map(|side| side.chunk_by(|a, b| a.label == b.label)) {
        if same.len() > 1 {
            counts.entry(same[0].label).or_default().push(same.len());
        }
    }
    counts.retain(|&label, counts| {
        counts.len() > 1
            && label.is_visible()
            && counts.iter().fold(1usize, |product, &count| product.saturating_mul(count)) > MANY_RULES
            && parties(terms, meeting, sides.len(), label).is_some()
    });
    counts.into_keys().collect()
}

/// The parties to each event, if there are many alphabets. Otherwise they are found as each event is met.
fn parties_by_alphabet(terms: &Terms, meeting: &Meeting) -> FxHashMap<Label, Option<Parties>> {
    let mut known = FxHashMap::default();
    if let Meeting::Alphabets(alphabets) = meeting
        && alphabets.len() > FEW_SIDES
    {
        for (at, &alphabet) in alphabets.iter().enumerate() {
            for &event in terms.members(alphabet).iter() {
                known.entry(Label::event(event)).or_insert(None).get_or_insert_with(Parties::new).push(at);
            }
        }
    }
    known
}
