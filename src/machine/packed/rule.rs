//! Synchronisation rules, which say which leaves move together.

use crate::eval::Event;
use crate::lts::Label;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::Arc;

/// One way for a machine to move. In `P [| {a} |] Q`, the rule for `a` has two parts, and any other event has a rule
/// with one part for each side that can do it.
#[derive(Clone)]
pub struct Rule {
    pub label: Label,
    /// Each leaf that moves, and the use that it moves by.
    pub parts: SmallVec<[(u32, u32); 3]>,
    /// Groups, each with whether one of its rules must be enabled, or none.
    pub premises: SmallVec<[(u32, bool); 2]>,
    /// The leaves that then go back to their first state.
    pub resets: Vec<Range<u32>>,
    /// The chases, by their places in the network, that then take their τs.
    pub chases: SmallVec<[u32; 1]>,
    pub ranked: bool,
    /// For a test of several events that has yet to be settled.
    pub candidates: Option<Arc<[Candidate]>>,
}

impl Rule {
    /// Those that it moves or resets.
    pub fn leaves(&self) -> impl Iterator<Item = u32> {
        self.parts.iter().map(|part| part.0).chain(self.resets.iter().cloned().flatten())
    }

    /// Both at once, with the label of this one.
    pub fn and(&self, other: &Rule) -> Rule {
        let mut both = self.clone();
        both.parts.extend_from_slice(&other.parts);
        both.premises.extend_from_slice(&other.premises);
        both.resets.extend_from_slice(&other.resets);
        both.chases.extend_from_slice(&other.chases);
        both.ranked |= other.ranked;
        both.candidates = both.candidates.or_else(|| other.candidates.clone());
        both
    }
}

/// One of the events that a test of a set asks about.
#[derive(Clone)]
pub struct Candidate {
    pub event: Event,
    /// The event is left when one of these is enabled. `None` while it has met no peer, and so is always left.
    pub offers: Option<Arc<[Rule]>>,
}

/// The rules must be sorted. The label τ stands for every τ.
pub fn labelled(rules: &[Rule], label: Label) -> &[Rule] {
    &rules[rules.partition_point(|r| r.label.plain() < label)..rules.partition_point(|r| r.label.plain() <= label)]
}
