//! A machine watched by an observer. Every claim is an observer, whose own state is a *tag* packed beside the
//! machine's.

use crate::check::explain::labels::Words;
use crate::check::outcome::Ending;
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::machine::{Field, Machine, Preserved, Stubborn, StubbornScratch, Successors};

/// The tag of a transition that is not to be followed.
pub const IGNORED: u64 = u64::MAX;
/// The rule of an observation, in which the machine does not move.
pub const NO_RULE: u32 = u32::MAX;

pub enum Seen {
    Fine,
    /// The observer cannot say until it has been supplied with this.
    Needs(Vec<u32>),
    /// The state is at fault, or its transition with this label is.
    Wrong(Option<Label>),
}

#[derive(PartialEq, Eq)]
pub enum Supplied {
    AsAsked,
    /// The observer has changed what its tags mean, so the search must start again.
    Afresh,
}

#[derive(Default)]
pub struct Sight {
    /// The tag after each transition. If it is left empty, all are followed and the tag stays.
    pub tags: Vec<u64>,
    /// Something observed of the state itself, and the tag after that.
    pub observation: Option<(Label, u64)>,
    initials: Vec<Label>,
}

impl Sight {
    /// The events and ✓ among `labels`, in order.
    pub fn initials(&mut self, labels: &[Label]) -> &[Label] {
        self.initials.clear();
        self.initials.extend(labels.iter().filter(|label| label.is_visible()));
        self.initials.sort_unstable();
        self.initials.dedup();
        &self.initials
    }
}

pub fn is_stable(labels: &[Label]) -> bool {
    labels.iter().all(|label| label.is_visible())
}

/// The cycles that a claim forbids.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cycles {
    None,
    /// Of τs alone, where tests are observed.
    Taus,
    /// Of τs and tests.
    Silent,
    /// Of those, and of this `tock` from states that offer nothing else.
    Idle(Label),
}

/// The first tag is 0.
pub trait Observer: Sync {
    fn tag_bits(&self) -> u32;

    /// `labels` are those of all the state's transitions.
    fn watch(&self, tag: u64, labels: &[Label], sight: &mut Sight) -> Seen;

    fn supply(&mut self, _need: &[u32], _budget: &Budget) -> Result<Supplied, Limit> {
        Ok(Supplied::AsAsked)
    }

    /// The size of its normal form so far.
    fn nodes(&self) -> usize {
        0
    }

    fn cycles(&self) -> Cycles;

    /// What a reduced search must keep for it to find a fault if there is one. `None` if it needs every state.
    fn needs(&self) -> Option<Preserved> {
        None
    }

    /// Whether such a cycle is a fault when it starts under this tag.
    fn minds_cycles(&self, _tag: u64) -> bool {
        true
    }

    /// How near to a fault a state with this tag is known to be. A beam keeps the nearest.
    fn nearness(&self, _tag: u64) -> u64 {
        0
    }

    /// Explains a `Seen::Wrong`.
    fn ending(&self, tag: u64, labels: &[Label], step: Option<Label>, words: &Words) -> Ending;
}

#[derive(Clone, Copy)]
pub struct Product<'p> {
    pub machine: &'p Machine,
    pub observer: &'p dyn Observer,
    pub tag: Field,
    /// Words in a state.
    pub width: usize,
    pub reduction: Option<&'p Stubborn>,
}

#[derive(Default)]
pub struct Scratch {
    pub next: Successors,
    sight: Sight,
    stubborn: StubbornScratch,
    /// How many transitions the reduction has left out.
    pub omitted: u64,
}

/// One transition of a behaviour.
pub struct Hop {
    pub from: Vec<u64>,
    pub to: Vec<u64>,
    pub label: Label,
    pub rule: u32,
}

impl Hop {
    pub fn of(from: &[u64], next: &Successors, at: usize) -> Self {
        Self { from: from.to_vec(), to: next.state(at).to_vec(), label: next.labels()[at], rule: next.rules()[at] }
    }
}

/// A behaviour that ends in a fault.
pub struct Trail {
    pub hops: Vec<Hop>,
    pub flaw: Flaw,
}

pub enum Flaw {
    /// As `Seen::Wrong`, of the state that the hops lead to.
    Seen(Option<Label>),
    /// The hops from this one on are a cycle.
    Cycle(usize),
}

impl<'p> Product<'p> {
    pub fn new(machine: &'p Machine, observer: &'p dyn Observer) -> Self {
        let (tag, width) = machine.widened(observer.tag_bits());
        Self { machine, observer, tag, width, reduction: None }
    }

    /// Leaves the product's transitions in `scratch.next` if all is fine, and otherwise the machine's.
    #[inline(always)]
    pub fn expand<const N: usize>(&self, state: &[u64], scratch: &mut Scratch) -> Seen {
        let Scratch { next, sight, stubborn, omitted } = scratch;
        self.machine.successors::<N>(state, next);
        sight.tags.clear();
        sight.observation = None;
        let tag = self.tag.get::<N>(state);
        let seen = self.observer.watch(tag, next.labels(), sight);
        if let (Some(reduction), Seen::Fine) = (self.reduction, &seen) {
            reduction.reduce(self.machine, (state, next), stubborn, |at| {
                sight.tags.resize(next.labels().len(), tag);
                sight.tags[at] = IGNORED;
                *omitted += 1;
            });
        }
        if !matches!(seen, Seen::Fine) || sight.tags.is_empty() && sight.observation.is_none() {
            return seen;
        }
        if let Some((label, after)) = sight.observation {
            next.push(state, label, NO_RULE);
            sight.tags.push(after);
        }
        next.retain::<N>(|at, state| {
            let after = sight.tags[at];
            self.tag.flip::<N>(state, tag ^ after);
            after != IGNORED
        });
        seen
    }
}
