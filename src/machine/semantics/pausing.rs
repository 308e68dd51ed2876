//! Which prefixes *pause*: they take a τ before they offer their events.
//!
//! Before that τ a prefix offers nothing, and after it its events. Only a test can tell those two states apart, and a
//! test asks only the peers of the process that makes it. So a server that tests its own guards needs no τ before them,
//! and has one state where it would have one for each subset of its branches.
//!
//! The τ also holds back time. No test names `tock`, but a renaming or a link can make it an event that is tested.
//!
//! Every approximation here is towards more τs, which is always right.

use crate::collections::IndexSet;
use crate::eval::{Eval, Event, Meeting, Node, Term};
use crate::machine::context::Compiler;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Events that the renamings can turn into each other count as one.
struct Synonyms(UnionFind<u32>);

impl Synonyms {
    fn class(&self, event: Event) -> u32 {
        self.0.try_find(event.0).unwrap_or(event.0)
    }
}

/// What a side of a parallel can come to run.
#[derive(Default)]
struct Reach {
    /// Classes of synonyms.
    tested: FxHashSet<u32>,
    /// The classes that a priority lets happen only when there is no τ, as `timed_priority` does `tock`.
    held_back: FxHashSet<u32>,
    /// Each `Prefix`, with its `Offer`.
    prefixes: Vec<(Term, Term)>,
}

impl Compiler<'_, '_> {
    /// Of all that has been started: the events that are tested, under every name, and the prefixes that need a τ.
    pub fn tested_and_pausing(&mut self) -> Eval<(FxHashSet<Event>, FxHashSet<Term>)> {
        let mut tested: FxHashSet<Event> =
            self.work.tests.iter().flat_map(|&question| self.evaluator.asked(question).to_vec()).collect();
        let mut pausing = FxHashSet::default();
        if tested.is_empty() {
            return Ok((tested, pausing));
        }
        let pairs = self.work.renamings.iter().flat_map(|&renaming| self.evaluator.terms.pairs(renaming).0);
        let renamed: Vec<Event> = pairs.flat_map(|&(old, new)| [old, new]).collect();
        let mut synonyms = Synonyms(UnionFind::new(renamed.iter().max().map_or(0, |last| last.0 as usize + 1)));
        for pair in renamed.chunks(2) {
            synonyms.0.union(pair[0].0, pair[1].0);
        }
        let classes: FxHashSet<_> = tested.iter().map(|&event| synonyms.class(event)).collect();
        tested.extend(renamed.into_iter().filter(|&event| classes.contains(&synonyms.class(event))));
        let mut reaches = FxHashMap::default();
        for parallel in self.work.parallels.clone() {
            let Node::Parallel(meeting, sides) = self.evaluator.terms.node(parallel).clone() else { continue };
            for (at, &peer) in sides.iter().enumerate() {
                let shared = match &meeting {
                    Meeting::Shared(shared) => *shared,
                    Meeting::Alphabets(alphabets) => alphabets[at],
                };
                let shared = self.evaluator.terms.members(shared).iter().filter(|event| tested.contains(event));
                let shared: Vec<_> = shared.map(|&event| synonyms.class(event)).collect();
                if shared.is_empty() {
                    continue;
                }
                let mut asked = FxHashSet::default();
                for (_, &other) in sides.iter().enumerate().filter(|other| other.0 != at) {
                    let other = self.reach(other, &synonyms, &mut reaches)?;
                    asked.extend(shared.iter().copied().filter(|class| other.tested.contains(class)));
                }
                let peer = self.reach(peer, &synonyms, &mut reaches)?;
                let sees_any_tau = !peer.held_back.is_disjoint(&asked);
                for &(prefix, offer) in &peer.prefixes {
                    let Node::Offer(tock, branches) = self.evaluator.terms.node(offer) else { continue };
                    // A timed offer offers `tock` too.
                    let mut offered = branches.iter().map(|branch| branch.0).chain(*tock);
                    if sees_any_tau || offered.any(|event| asked.contains(&synonyms.class(event))) {
                        pausing.insert(prefix);
                    }
                }
            }
        }
        Ok((tested, pausing))
    }

    fn reach(&mut self, side: Term, synonyms: &Synonyms, known: &mut FxHashMap<Term, Rc<Reach>>) -> Eval<Rc<Reach>> {
        self.evaluator.step(self.span)?;
        if let Some(known) = known.get(&side) {
            return Ok(known.clone());
        }
        let mut seen = IndexSet::from_iter([side]);
        let mut reach = Reach::default();
        let mut at = 0;
        while let Some(&term) = seen.get_index(at) {
            self.evaluator.step_adding(self.span, at, &seen)?;
            let node = self.evaluator.terms.node(term);
            seen.extend(node.running().chain(node.waiting()));
            match *node {
                // A call that an earlier assertion unfolded must not change this one's states.
                Node::Call(id) if self.has_started(term) => seen.extend(self.evaluator.unfolded(id)),
                Node::Prefix(offer) => reach.prefixes.push((term, offer)),
                Node::Test(question, ..) => {
                    reach.tested.extend(self.evaluator.asked(question).iter().map(|&event| synonyms.class(event)));
                }
                Node::Priority(ranking, _) => {
                    let ranks = self.evaluator.terms.ranks(ranking);
                    reach.held_back.extend(ranks.iter().map(|rank| synonyms.class(rank.0)));
                }
                // These neither test nor take a τ before an offer, but in the operands that were just added.
                Node::Stop
                | Node::Skip
                | Node::Done
                | Node::Div
                | Node::TimedStop(_)
                | Node::TimedSkip(_)
                | Node::Call(_)
                | Node::Fault(_)
                | Node::Chaos(_)
                | Node::Offer(..)
                | Node::Delay(..)
                | Node::Internal(_)
                | Node::External(..)
                | Node::Interrupt(..)
                | Node::Sliding(..)
                | Node::Timeout { .. }
                | Node::Deadline { .. }
                | Node::After { .. }
                | Node::Sequence(..)
                | Node::Throw(..)
                | Node::Hide(..)
                | Node::Rename(..)
                | Node::Parallel(..)
                | Node::Transform(..)
                | Node::Store(..)
                | Node::Opaque(_) => {}
            }
            at += 1;
        }
        Ok(known.entry(side).or_insert(Rc::new(reach)).clone())
    }
}
