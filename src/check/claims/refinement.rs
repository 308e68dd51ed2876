//! Refinement and determinism: observers whose tag is a node of a normal form.

use crate::check::explain::labels::Words;
use crate::check::outcome::Ending;
use crate::check::search::product::{Cycles, IGNORED, Observer, Seen, Sight, Supplied, is_stable};
use crate::limits::{Budget, Limit};
use crate::lts::{Bisimulation, Label, LabelKind, Lts, Normal, NormalNode, Normalisation, is_subset, reduce};
use crate::machine::{Preserved, Space};
use crate::syntax::{Model, Reading};
use rustc_hash::FxHashMap;

/// A specification up to this size is explored whole and reduced before it is normalised.
const REDUCED_STATES: usize = 300_000;
/// A normal form that takes no more work than this is built in advance, so that a tag has few bits.
const EAGER_WORK: usize = 200_000;

/// What is compared beside traces.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Refusals {
    None,
    /// At the end of a trace.
    Failures,
    /// The same, with one event that is then possible.
    Revivals,
    /// Before each event, and at the end.
    Testing,
    /// Before each `tock`.
    Timed(Label),
}

pub struct Refinement<'m> {
    pub normal: Normal<'m>,
    bits: u32,
    refusals: Refusals,
    model: Model,
    offers: bool,
    /// The `tock` that a timewise specification does not see.
    unseen: Option<Label>,
    /// Whether termination is a signal in the specification, and in the implementation.
    signal: [bool; 2],
    /// By a node and the places of some of its acceptances.
    restricted: FxHashMap<Box<[u32]>, u32>,
    /// Whether the specification has been explored and reduced.
    is_whole: bool,
}

fn reduced<'m>(spec: Space, offers: bool, budget: &Budget) -> Result<Space<'m>, Limit> {
    let bisimulation = if offers { Bisimulation::Strong } else { Bisimulation::Branching };
    Ok(Space::of_graph(reduce(spec.into_graph(), bisimulation, budget)?))
}

fn tag_bits(normal: &mut Normal, budget: &Budget) -> Result<u32, Limit> {
    let whole = normal.expand_all(EAGER_WORK, budget)?;
    Ok(if whole { normal.count().next_power_of_two().ilog2() } else { u32::BITS })
}

impl<'m> Refinement<'m> {
    pub fn new(
        mut spec: Space<'m>,
        (model, reading): (Model, Option<Reading>),
        tock: Option<Label>,
        signal: [bool; 2],
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let offers = reading == Some(Reading::Readiness);
        let is_whole = spec.explore(REDUCED_STATES.max(spec.count()), budget)?;
        if is_whole {
            spec = reduced(spec, offers, budget)?;
        }
        let refusals = match (model, reading, tock) {
            (_, Some(Reading::Timed), Some(tock)) => Refusals::Timed(tock),
            (Model::T, ..) | (_, Some(Reading::Timewise), _) => Refusals::None,
            (Model::F | Model::FD | Model::Cffd, ..) => Refusals::Failures,
            (Model::V | Model::VD, ..) => Refusals::Revivals,
            (Model::R | Model::RD, ..) => Refusals::Testing,
        };
        let mut normal =
            Normal::new(spec, if offers { Normalisation::Offers } else { Normalisation::Subsets }, budget)?;
        let bits = match refusals {
            Refusals::None | Refusals::Failures | Refusals::Revivals if is_whole => tag_bits(&mut normal, budget)?,
            _ => u32::BITS,
        };
        let unseen = tock.filter(|_| reading == Some(Reading::Timewise));
        Ok(Self { normal, bits, refusals, model, offers, unseen, signal, restricted: FxHashMap::default(), is_whole })
    }

    /// The acceptances of a node, counting the one that signal termination adds.
    fn required<'n>(&self, node: &'n NormalNode) -> impl Iterator<Item = &'n [Label]> {
        let ends = self.signal[0] && node.after(Label::TICK).is_some();
        node.minimal()
            .filter(move |labels| !(ends && labels.contains(&Label::TICK)))
            .chain(ends.then_some(&[Label::TICK][..]))
    }

    /// The least that a state can settle on.
    fn acceptance<'s>(&self, labels: &[Label], sight: &'s mut Sight) -> Option<&'s [Label]> {
        if self.signal[1] && labels.contains(&Label::TICK) {
            return Some(&[Label::TICK]);
        }
        is_stable(labels).then(|| sight.initials(labels))
    }

    /// What is left of a node when the state's refusal has been seen before its next event. `None` if that is nothing.
    fn refusing(&self, tag: u32, node: &NormalNode, initials: &[Label]) -> Result<Option<&NormalNode>, Seen> {
        let kept = (0..node.acceptances.len() as u32).filter(|&at| is_subset(&node.acceptances[at as usize], initials));
        let key: smallvec::SmallVec<[u32; 8]> = [tag].into_iter().chain(kept).collect();
        if key.len() == 1 {
            return Ok(None);
        }
        let node = self.restricted.get(&key[..]).ok_or_else(|| Seen::Needs(key.to_vec()))?;
        Ok(self.normal.get(*node))
    }

    /// The node whose edge each visible label follows.
    fn sources<'n>(
        &'n self,
        (tag, node): (u32, &'n NormalNode),
        labels: &[Label],
        sight: &mut Sight,
    ) -> Result<impl Fn(Label) -> Option<&'n NormalNode> + use<'n, 'm>, Seen> {
        let narrowed = match self.refusals {
            Refusals::Timed(tock) if labels.contains(&tock) => self.refusing(tag, node, sight.initials(labels))?,
            Refusals::Testing if is_stable(labels) => {
                Some(self.refusing(tag, node, sight.initials(labels))?.ok_or(Seen::Wrong(None))?)
            }
            _ => Some(node),
        };
        Ok(
            move |label| {
                if matches!(self.refusals, Refusals::Timed(tock) if tock != label) { Some(node) } else { narrowed }
            },
        )
    }

    /// One observation of what is offered that narrows the node. Any others follow in later steps.
    fn observe(&self, tag: u32, node: &NormalNode, labels: &[Label], sight: &mut Sight) -> Seen {
        let (initials, mut narrowing) = (sight.initials(labels), None);
        for event in node.initials().filter_map(Label::as_event) {
            let is_offered = initials.binary_search(&Label::event(event)).is_ok();
            let label = Label::of(if is_offered { LabelKind::Offer } else { LabelKind::NotOffer }, event);
            let Some(after) = node.after(label) else { return Seen::Wrong(Some(label)) };
            narrowing = narrowing.or((after != tag).then_some((label, after.into())));
        }
        sight.observation = narrowing;
        Seen::Fine
    }
}

impl Observer for Refinement<'_> {
    fn tag_bits(&self) -> u32 {
        self.bits
    }

    fn watch(&self, tag: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        let Some(node) = self.normal.get(tag as u32) else { return Seen::Needs(vec![tag as u32]) };
        if node.diverges && matches!(self.model, Model::FD | Model::RD | Model::VD) {
            sight.tags.resize(labels.len(), IGNORED);
            return Seen::Fine;
        }
        let source = match self.sources((tag as u32, node), labels, sight) {
            Ok(source) => source,
            Err(seen) => return seen,
        };
        let after = |label: Label| {
            let is_seen = if self.offers { !label.is_tau() } else { label.is_visible() && Some(label) != self.unseen };
            if is_seen { source(label).and_then(|node| node.after(label)) } else { Some(tag as u32) }
        };
        for &label in labels {
            // The least, so that the counterexample does not depend on how the rules are filed.
            let forbidden = || labels.iter().copied().filter(|&label| after(label).is_none()).min();
            let Some(after) = after(label) else { return Seen::Wrong(forbidden()) };
            sight.tags.push(after.into());
        }
        if matches!(self.refusals, Refusals::Failures | Refusals::Revivals)
            && let Some(accepts) = self.acceptance(labels, sight)
        {
            if !self.required(node).any(|required| is_subset(required, accepts)) {
                return Seen::Wrong(None);
            }
            let revives =
                |label| node.acceptances.iter().any(|theirs| theirs.contains(label) && is_subset(theirs, accepts));
            if let Some(&label) = accepts.iter().find(|label| self.refusals == Refusals::Revivals && !revives(label)) {
                return Seen::Wrong(Some(label));
            }
        }
        if self.offers { self.observe(tag as u32, node, labels, sight) } else { Seen::Fine }
    }

    fn supply(&mut self, need: &[u32], budget: &Budget) -> Result<Supplied, Limit> {
        // A large specification is normalised as it stands, which is quickest if the claim soon fails. It is also
        // explored further, in step with that work, since reducing it first is quickest if the claim holds.
        let (work, spec) = (self.normal.work, self.normal.space());
        if !self.is_whole && work / 4 > spec.count() && spec.explore(work / 2, budget)? {
            let spec = std::mem::replace(spec, Space::of_graph(Lts::default()));
            let (spec, form) = (
                reduced(spec, self.offers, budget)?,
                if self.offers { Normalisation::Offers } else { Normalisation::Subsets },
            );
            (self.normal, self.is_whole) = (Normal::new(spec, form, budget)?, true);
            self.restricted.clear();
            return Ok(Supplied::Afresh);
        }
        let mut node = need[0];
        if need.len() > 1 {
            node = self.normal.restrict(node, &need[1..], budget)?;
            self.restricted.insert(need.into(), node);
        }
        self.normal.expand(node, budget).map(|_| Supplied::AsAsked)
    }

    fn nodes(&self) -> usize {
        self.normal.count()
    }

    fn cycles(&self) -> Cycles {
        match self.model {
            Model::T | Model::F | Model::R | Model::V => Cycles::None,
            _ if self.offers => Cycles::Taus,
            Model::FD | Model::RD | Model::VD | Model::Cffd => Cycles::Silent,
        }
    }

    fn needs(&self) -> Option<Preserved> {
        (!self.offers).then_some(Preserved::Behaviours)
    }

    fn minds_cycles(&self, tag: u64) -> bool {
        self.normal.get(tag as u32).is_some_and(|node| !node.diverges)
    }

    fn ending(&self, tag: u64, labels: &[Label], step: Option<Label>, words: &Words) -> Ending {
        let (node, mut sight) =
            (self.normal.get(tag as u32).expect("the fault was seen at this node"), Sight::default());
        let Some(step) = step else {
            let accepts = words.all(self.acceptance(labels, &mut sight).into_iter().flatten().copied());
            let mut required: Vec<_> = self.required(node).map(|labels| words.all(labels.iter().copied())).collect();
            required.sort();
            return Ending::Refuses { accepts, required };
        };
        let source = self.sources((tag as u32, node), labels, &mut sight).ok().and_then(|source| source(step));
        let is_move = |label: &Label| label.is_visible() || label.tested().is_some();
        let mut allowed: Vec<_> =
            source.iter().flat_map(|node| &node.edges).map(|edge| edge.0).filter(is_move).collect();
        if allowed.contains(&step) {
            // A revival: the event is possible, but not where so much is refused.
            let initials = sight.initials(labels);
            allowed = node.acceptances.iter().filter(|theirs| is_subset(theirs, initials)).flatten().copied().collect();
        }
        Ending::Forbidden { allowed: words.all(allowed) }
    }
}

/// A process is deterministic if, after each trace, every stable state offers just what a witness for the trace does.
pub struct Determinism<'m> {
    normal: Normal<'m>,
    bits: u32,
    signal: bool,
    cycles: Cycles,
}

impl<'m> Determinism<'m> {
    /// Where divergence is allowed there may be no stable witness, and the whole normal form has to serve.
    pub fn new(
        space: Space<'m>,
        may_diverge: bool,
        cycles: Cycles,
        signal: bool,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut normal =
            Normal::new(space, if may_diverge { Normalisation::Subsets } else { Normalisation::Witness }, budget)?;
        Ok(Self { bits: tag_bits(&mut normal, budget)?, normal, signal, cycles })
    }

    /// An event that can be both performed and refused after this trace.
    fn doubtful(&self, node: &NormalNode, labels: &[Label], sight: &mut Sight) -> Option<Label> {
        let initials = sight.initials(labels);
        let ends = self.signal && initials.first() == Some(&Label::TICK);
        let refused =
            |&label: &Label| if ends { label != Label::TICK } else { initials.binary_search(&label).is_err() };
        let surplus = initials.iter().copied().find(|&label| node.after(label).is_none());
        surplus.or_else(|| node.initials().find(refused).filter(|_| ends || is_stable(labels)))
    }
}

impl Observer for Determinism<'_> {
    fn tag_bits(&self) -> u32 {
        self.bits
    }

    fn watch(&self, tag: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        let Some(node) = self.normal.get(tag as u32) else { return Seen::Needs(vec![tag as u32]) };
        // With a witness that diverges, all that is left is to find that divergence.
        let is_lost = node.diverges && self.cycles == Cycles::Silent;
        if !is_lost && self.doubtful(node, labels, sight).is_some() {
            return Seen::Wrong(None);
        }
        let after = |&label: &Label| match label.is_visible() {
            true => node.after(label).filter(|_| !is_lost).map_or(IGNORED, u64::from),
            false => tag,
        };
        sight.tags.extend(labels.iter().map(after));
        Seen::Fine
    }

    fn supply(&mut self, need: &[u32], budget: &Budget) -> Result<Supplied, Limit> {
        self.normal.expand(need[0], budget).map(|_| Supplied::AsAsked)
    }

    fn cycles(&self) -> Cycles {
        self.cycles
    }

    fn needs(&self) -> Option<Preserved> {
        Some(Preserved::Behaviours)
    }

    fn ending(&self, tag: u64, labels: &[Label], _: Option<Label>, words: &Words) -> Ending {
        let doubtful = self.normal.get(tag as u32).and_then(|node| self.doubtful(node, labels, &mut Sight::default()));
        Ending::Nondeterministic { event: words.label(doubtful.expect("the fault was seen here")) }
    }
}
