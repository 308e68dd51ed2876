//! Tests of several events, in a network.
//!
//! Such a test carries the events that are still in question, and which those are depends on the state. A rule for each
//! subset would be too many. So one rule carries *candidates*, each with what the peers must offer for it to be left,
//! and these become premises only where the test is settled: at a hiding, or at the top.

use crate::eval::{Eval, EventSet, Hiding, Meeting, Renaming};
use crate::lts::Label;
use crate::machine::context::Compiler;
use crate::machine::packed::{Candidate, GroupId, Network, Premise, Rule, labelled};
use crate::machine::semantics::parties;
use std::sync::Arc;

/// When some candidate is left.
#[derive(Clone, Copy)]
enum Left {
    Never,
    Always,
    /// When this group has a rule that is enabled.
    When(GroupId),
}

impl Left {
    fn any_of<'c>(candidates: impl Iterator<Item = &'c Candidate> + Clone, network: &mut Network) -> Self {
        if candidates.clone().any(|candidate| candidate.offers.is_none()) {
            return Left::Always;
        }
        let offers = candidates.flat_map(|candidate| candidate.offers.as_deref().unwrap_or_default());
        network.group(offers).map_or(Left::Never, Left::When)
    }

    /// `rule`, in the states where this is as `wanted`. `None` if there can be none.
    fn require(self, wanted: bool, mut rule: Rule) -> Option<Rule> {
        match self {
            Left::Never => (!wanted).then_some(rule),
            Left::Always => wanted.then_some(rule),
            Left::When(group) => {
                rule.premises.push(if wanted { Premise::SomeEnabled(group) } else { Premise::NoneEnabled(group) });
                Some(rule)
            }
        }
    }
}

/// A test that nothing more can happen to.
fn settled(rule: &Rule, label: Label) -> Rule {
    Rule { label, candidates: None, ..rule.clone() }
}

impl Compiler<'_, '_> {
    /// `None` unless the rule is a test that began with several events.
    pub fn candidates(&self, rule: &Rule) -> Option<Arc<[Candidate]>> {
        if rule.candidates.is_some() {
            return rule.candidates.clone();
        }
        let events = self.evaluator.terms.members(self.evaluator.several(rule.label.tested()?)?);
        Some(events.iter().map(|&event| Candidate { event, offers: None }).collect())
    }

    fn with_candidates(&mut self, rule: &Rule, candidates: Vec<Candidate>) -> Option<Rule> {
        let label = self.narrowed(rule.label, candidates.iter().map(|candidate| candidate.event).collect())?;
        Some(Rule { candidates: (!candidates.is_empty()).then(|| candidates.into()), ..settled(rule, label) })
    }

    /// A test that the side `at` of a parallel makes. Every peer on an event must offer it for it to be left.
    pub fn among_peers(
        &mut self,
        rule: &Rule,
        candidates: &[Candidate],
        meeting: &Meeting,
        (sides, at): (&[Vec<Rule>], usize),
    ) -> Eval<Option<Rule>> {
        let mut left = Vec::new();
        for Candidate { event, offers } in candidates {
            let label = Label::event(*event);
            let mut offers = offers.clone();
            let peers = parties(&self.evaluator.terms, meeting, sides.len(), label);
            for peer in peers.into_iter().flatten().filter(|&peer| peer != at) {
                let offered = labelled(&sides[peer], label);
                self.refuse_ranked_offer(offered.iter().any(|rule| rule.ranked), *event)?;
                offers = Some(match offers {
                    Some(others) => self.product(others.to_vec(), [offered].into_iter())?.into(),
                    None => offered.into(),
                });
            }
            if offers.as_ref().is_none_or(|offers| !offers.is_empty()) {
                left.push(Candidate { event: *event, offers });
            }
        }
        Ok(self.with_candidates(rule, left))
    }

    /// If a hidden event is left, `ready` is a τ and `notReady` is blocked. Otherwise both pass outward.
    pub fn under_hiding(
        &mut self,
        rule: &Rule,
        candidates: &[Candidate],
        (hiding, set): (Hiding, EventSet),
        network: &mut Network,
    ) -> [Option<Rule>; 2] {
        let is_hidden = |it: &Candidate| self.evaluator.terms.contains(set, it.event) != (hiding == Hiding::Others);
        let (hidden, open): (Vec<_>, Vec<_>) = candidates.iter().cloned().partition(is_hidden);
        let left = Left::any_of(hidden.iter(), network);
        let found = rule.label.is_ready().then(|| settled(rule, rule.label.hidden()));
        let passed = self.with_candidates(rule, open);
        [found.and_then(|rule| left.require(true, rule)), passed.and_then(|rule| left.require(false, rule))]
    }

    pub fn under_renaming(&mut self, rule: &Rule, candidates: &[Candidate], renaming: Renaming) -> Eval<Option<Rule>> {
        let mut renamed = candidates.to_vec();
        for candidate in &mut renamed {
            candidate.event = self.tested_image(renaming, candidate.event)?;
        }
        Ok(self.with_candidates(rule, renamed))
    }

    /// Settles the candidates of a whole machine's rules. An open test keeps a label with every event that it might
    /// have left, except that where offers are observed, one that has a single event left says which.
    pub fn at_top(&mut self, rules: Vec<Rule>, network: &mut Network) -> Eval<Vec<Rule>> {
        if rules.iter().all(|rule| rule.candidates.is_none()) {
            return Ok(rules);
        }
        let mut all = Vec::new();
        for rule in rules {
            let Some(candidates) = rule.candidates.clone() else {
                all.push(rule);
                continue;
            };
            let left = Left::any_of(candidates.iter(), network);
            let open = settled(&rule, rule.label);
            if !rule.label.is_ready() {
                all.extend(left.require(false, settled(&rule, rule.label.hidden())));
            }
            let Some(question) = rule.label.tested().filter(|_| self.mode.observed) else {
                all.extend(left.require(true, open));
                continue;
            };
            for &event in self.evaluator.asked(question).iter() {
                self.evaluator.step(self.span)?;
                let own = Left::any_of(candidates.iter().filter(|it| it.event == event), network);
                let others = Left::any_of(candidates.iter().filter(|it| it.event != event), network);
                let alone = settled(&rule, rule.label.asking(event));
                all.extend(own.require(true, alone).and_then(|rule| others.require(false, rule)));
                all.extend(own.require(true, open.clone()).and_then(|rule| others.require(true, rule)));
            }
        }
        all.sort_by_key(|rule| rule.label);
        Ok(all)
    }
}
