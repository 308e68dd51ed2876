//! Process terms. Equal terms are one term, so a state is a number.

use crate::collections::{IndexMap, IndexSet};
use crate::limits::Growing;
use crate::lts::{Event, HashIndex, short_hash};
use crate::source::Span;
use smallvec::SmallVec;
use std::rc::Rc;

/// A process, by its number in [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub(super) u32);

/// A named process with its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CallId(pub(super) u32);

/// A set of events, by its number in [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EventSet(pub(super) u32);

/// A relation between events, by its number in [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Renaming(pub(super) u32);

/// For each event that τ and ✓ outrank, the events that do too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ranking {
    id: u32,
    /// Whether this is `timed_priority` or the like, under which a test counts as a τ.
    pub allows_tests: bool,
}

/// The outermost operator of a term.
///
/// An `Event` on its own is the `tock` of the section that the operator is written in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Stop,
    Skip,
    /// What ✓ leads to.
    Done,
    Div,
    TimedStop(Event),
    TimedSkip(Event),
    Call(CallId),
    Fault(u32),
    Chaos(EventSet),
    /// The τ that a prefix takes, in a script with tests, before it becomes this `Offer`.
    Prefix(Term),
    Offer(Option<Event>, Rc<[(Event, Term)]>),
    Delay(Event, u64, Term),
    Internal(Rc<[Term]>),
    /// A question, what follows `ready`, and what follows `notReady`.
    Test(Event, Term, Term),
    /// The events of the set need every operand and decide nothing. The same goes for `Interrupt`.
    External(EventSet, Rc<[Term]>),
    Interrupt(EventSet, Term, Term),
    Sliding(Term, Term),
    Timeout {
        tock: Event,
        units: u64,
        tireout: bool,
        p: Term,
        q: Term,
    },
    /// `EndBy` if `until_end`, and otherwise `StartBy`, with the units that are left.
    Deadline {
        tock: Event,
        units: u64,
        until_end: bool,
        span: Span,
        p: Term,
    },
    /// `after`. Each step of the history comes with what it refused.
    After {
        tock: Event,
        history: Rc<[(Event, EventSet)]>,
        span: Span,
        p: Term,
    },
    Sequence(Term, Term),
    Throw(EventSet, Term, Term),
    Hide(Hiding, EventSet, Term),
    Rename(Renaming, Term),
    Priority(Ranking, Term),
    Parallel(Meeting, Rc<[Term]>),
    Transform(Transform, Span, Term),
    /// A state of an action system, kept apart from states that behave alike so that its variables can be shown.
    Store(CallId, Term),
    /// Evaluation never makes one of these.
    Opaque(Opaque),
}

/// A node that a user of the terms makes for its own ends, so that the operators above can stand round it. It says
/// only what a walk over terms must know. What it means is up to its maker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opaque {
    pub kind: u8,
    pub data: u64,
    pub operand: Term,
    /// Whether the operand is among those of [`Node::running`]. Otherwise no walk goes into it.
    pub is_running: bool,
    /// Whether it counts as a parallel does in [`Terms::is_concurrent`].
    pub is_concurrent: bool,
}

/// What a `Hide` does with its set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hiding {
    /// `\`
    Members,
    /// `|\`
    Others,
    /// `closed`, which settles tests and hides nothing.
    Tests,
}

/// Which sides of a parallel take part in an event.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meeting {
    Shared(EventSet),
    Alphabets(Rc<[EventSet]>),
}

/// A function of a process's whole graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transform {
    StrongBisim,
    WeakBisim,
    Diamond,
    Normal,
    Chase,
    Deter,
    Watchdog { failures: bool, events: EventSet, bark: Event },
}

impl Term {
    pub const STOP: Term = Term(0);
    pub const SKIP: Term = Term(1);
    pub const DONE: Term = Term(2);
    pub const DIV: Term = Term(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl EventSet {
    pub const EMPTY: EventSet = EventSet(0);
}

impl Node {
    /// The operands that are already running, whose moves make up this node's.
    pub fn running(&self) -> impl Iterator<Item = Term> + '_ {
        const NONE: ([Option<Term>; 2], &[Term]) = ([None, None], &[]);
        let (few, many): ([Option<Term>; 2], &[Term]) = match *self {
            Node::External(_, ref all) | Node::Parallel(_, ref all) => ([None, None], all),
            Node::Interrupt(_, p, q) => ([Some(p), Some(q)], &[]),
            Node::Sliding(p, _) | Node::Timeout { p, .. } | Node::Sequence(p, _) | Node::Throw(_, p, _) => {
                ([Some(p), None], &[])
            }
            Node::Deadline { p, .. } | Node::Opaque(Opaque { operand: p, is_running: true, .. }) => {
                ([Some(p), None], &[])
            }
            Node::Hide(_, _, p) | Node::Rename(_, p) | Node::Priority(_, p) | Node::Store(_, p) => {
                ([Some(p), None], &[])
            }
            Node::Stop | Node::Skip | Node::Done | Node::Div | Node::TimedStop(_) | Node::TimedSkip(_) => NONE,
            Node::Call(_) | Node::Fault(_) | Node::Chaos(_) | Node::Opaque(_) => NONE,
            Node::Prefix(_) | Node::Offer(..) | Node::Delay(..) | Node::Internal(_) | Node::Test(..) => NONE,
            Node::After { .. } | Node::Transform(..) => NONE,
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }

    /// The same, several times as fast as to collect them.
    #[inline]
    pub fn running_list(&self) -> SmallVec<[Term; 8]> {
        match self {
            Node::Offer(..) => SmallVec::new(),
            Node::External(_, all) => SmallVec::from_slice(all),
            _ => {
                let mut list = SmallVec::new();
                self.running().for_each(|operand| list.push(operand));
                list
            }
        }
    }

    /// The same operator on other running operands.
    pub fn with_running(&self, new: &[Term]) -> Node {
        let mut node = self.clone();
        match &mut node {
            Node::External(_, all) | Node::Parallel(_, all) => *all = new.into(),
            Node::Interrupt(_, p, q) => (*p, *q) = (new[0], new[1]),
            Node::Sliding(p, _) | Node::Timeout { p, .. } | Node::Sequence(p, _) | Node::Throw(_, p, _) => *p = new[0],
            Node::Hide(_, _, p) | Node::Rename(_, p) | Node::Priority(_, p) | Node::Store(_, p) => *p = new[0],
            Node::Deadline { p, .. } | Node::Opaque(Opaque { operand: p, is_running: true, .. }) => *p = new[0],
            Node::Stop | Node::Skip | Node::Done | Node::Div | Node::TimedStop(_) | Node::TimedSkip(_) => {}
            Node::Call(_) | Node::Fault(_) | Node::Chaos(_) | Node::Opaque(_) => {}
            Node::Prefix(_) | Node::Offer(..) | Node::Delay(..) | Node::Internal(_) | Node::Test(..) => {}
            Node::After { .. } | Node::Transform(..) => {}
        }
        node
    }

    /// That of one of the commonest operators.
    #[inline(always)]
    fn last_operand(&self) -> Option<Term> {
        match self {
            Node::Offer(_, branches) => branches.last().map(|branch| branch.1),
            Node::External(_, all) | Node::Internal(all) => all.last().copied(),
            Node::Delay(_, _, q) => Some(*q),
            _ => None,
        }
    }

    /// Every operand, whether it is running or waiting.
    pub(super) fn each_operand(&self, mut each: impl FnMut(Term)) {
        match *self {
            // These are the commonest, and `waiting` would copy them.
            Node::Offer(_, ref branches) => branches.iter().for_each(|branch| each(branch.1)),
            Node::Delay(_, _, q) => each(q),
            Node::Opaque(opaque) => each(opaque.operand),
            _ => self.running().chain(self.waiting()).for_each(each),
        }
    }

    /// The operands that may start later.
    pub fn waiting(&self) -> Vec<Term> {
        match *self {
            Node::Offer(_, ref branches) => branches.iter().map(|branch| branch.1).collect(),
            Node::Internal(ref all) => all.to_vec(),
            Node::Test(_, p, q) => vec![p, q],
            Node::Prefix(q) | Node::Delay(_, _, q) | Node::Sliding(_, q) | Node::Timeout { q, .. } => vec![q],
            Node::Sequence(_, q) | Node::Throw(_, _, q) | Node::Transform(_, _, q) => vec![q],
            Node::After { p, .. } => vec![p],
            Node::Stop | Node::Skip | Node::Done | Node::Div | Node::TimedStop(_) | Node::TimedSkip(_) => vec![],
            Node::Call(_) | Node::Fault(_) | Node::Chaos(_) | Node::Opaque(_) => vec![],
            Node::External(..) | Node::Interrupt(..) | Node::Parallel(..) | Node::Hide(..) | Node::Rename(..) => vec![],
            Node::Priority(..) | Node::Deadline { .. } | Node::Store(..) => vec![],
        }
    }
}

/// Every term that has been made, each once, with the sets and relations that they mention.
///
/// Terms are *lasting*, but for those that are made after [`Terms::begin_temporary`] and are not kept. The number of a
/// term that has been forgotten is given to another, so whatever outlives a temporary term must [`keep`](Self::keep) it.
pub struct Terms {
    nodes: Vec<Node>,
    /// Of all but the calls, which know their own terms. The second has those from `first_recent` on.
    index: HashIndex,
    recent: HashIndex,
    /// The first term since the temporary ones were last forgotten, and the first of those that is not kept.
    /// Both are `usize::MAX` while all are lasting.
    first_recent: usize,
    first_temporary: usize,
    /// By term: whether a parallel, or a node that counts as one, is running in it.
    concurrent: Vec<bool>,
    sets: IndexSet<Rc<[Event]>>,
    /// These two are sorted, and have the place where each was first written.
    renamings: IndexMap<Box<[(Event, Event)]>, Span>,
    rankings: IndexMap<Box<[(Event, EventSet)]>, Span>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self {
            nodes: Vec::new(),
            index: HashIndex::default(),
            recent: HashIndex::default(),
            first_recent: usize::MAX,
            first_temporary: usize::MAX,
            concurrent: Vec::new(),
            sets: [Rc::from([])].into_iter().collect(),
            renamings: IndexMap::default(),
            rankings: IndexMap::default(),
        };
        for node in [Node::Stop, Node::Skip, Node::Done, Node::Div] {
            terms.make(node);
        }
        terms
    }
}

impl Terms {
    /// Not for a call, whose term `Evaluator::call_term` gives.
    pub fn make(&mut self, node: Node) -> Term {
        debug_assert!(!matches!(node, Node::Call(_)));
        let hash = short_hash(&node);
        let find = |index: &HashIndex| index.candidates(hash).find(|&known| self.nodes[known as usize] == node);
        // A term is made after its operands, and the last is most often the newest.
        let is_recent = node.last_operand().is_some_and(|operand| operand.index() >= self.first_recent);
        if let Some(known) = find(&self.recent).or_else(|| if is_recent { None } else { find(&self.index) }) {
            return Term(known);
        }
        let concurrent = matches!(node, Node::Parallel(..) | Node::Opaque(Opaque { is_concurrent: true, .. }))
            || node.running().any(|p| self.is_concurrent(p));
        let index = if self.are_temporary() { &mut self.recent } else { &mut self.index };
        index.insert(hash, self.nodes.len() as u32);
        self.add(|| node, concurrent)
    }

    /// The node is made in its place. To make it first and then copy it would stall.
    #[inline(always)]
    fn add(&mut self, node: impl FnOnce() -> Node, is_concurrent: bool) -> Term {
        self.nodes.extend(std::iter::once_with(node));
        self.concurrent.push(is_concurrent);
        Term(self.nodes.len() as u32 - 1)
    }

    /// For a call that has no term.
    #[inline(always)]
    pub(super) fn add_call(&mut self, id: CallId) -> Term {
        self.add(|| Node::Call(id), false)
    }

    /// The term of a call, given the last one that it had.
    #[inline(always)]
    pub(super) fn of_call(&mut self, id: CallId, last: Term) -> Term {
        let is_current = matches!(self.nodes.get(last.index()), Some(&Node::Call(call)) if call == id);
        if is_current { last } else { self.add_call(id) }
    }

    /// From now on, new terms are temporary.
    pub(super) fn begin_temporary(&mut self) {
        self.first_recent = self.count();
        self.first_temporary = self.count();
    }

    /// Whether new terms are.
    #[inline(always)]
    pub fn are_temporary(&self) -> bool {
        self.first_recent != usize::MAX
    }

    #[inline(always)]
    pub fn is_temporary(&self, term: Term) -> bool {
        term.index() >= self.first_temporary
    }

    /// Makes a term lasting, with all that were made before it. Its operands are among those.
    #[inline(always)]
    pub fn keep(&mut self, term: Term) {
        self.first_temporary = self.first_temporary.max(term.index() + 1);
    }

    pub fn keep_all(&mut self) {
        self.first_temporary = self.first_temporary.max(self.count());
    }

    /// Forgets the temporary terms. From now on, new terms are lasting.
    pub(super) fn end_temporary(&mut self) {
        self.nodes.truncate(self.first_temporary);
        self.concurrent.truncate(self.first_temporary);
        for (number, node) in self.nodes.iter().enumerate().skip(self.first_recent) {
            if !matches!(node, Node::Call(_)) {
                self.index.insert(short_hash(node), number as u32);
            }
        }
        self.recent.clear();
        self.first_recent = usize::MAX;
        self.first_temporary = usize::MAX;
    }

    #[inline(always)]
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub fn is_concurrent(&self, term: Term) -> bool {
        self.concurrent[term.index()]
    }

    /// The states of the action systems that are running in a term, from left to right.
    pub fn stores(&self, term: Term) -> Vec<CallId> {
        let mut pending = vec![term];
        let mut found = Vec::new();
        while let Some(term) = pending.pop() {
            match self.node(term) {
                Node::Store(id, _) => found.push(*id),
                node => pending.extend(node.running()),
            }
        }
        found.reverse();
        found
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn delay(&mut self, tock: Event, units: u64, then: Term) -> Term {
        if units == 0 { then } else { self.make(Node::Delay(tock, units, then)) }
    }

    pub fn set(&mut self, mut events: Vec<Event>) -> EventSet {
        events.sort_unstable();
        events.dedup();
        EventSet(self.sets.insert_full(events.into()).0 as u32)
    }

    /// The members of each set, in the order of their numbers.
    pub(super) fn sets(&self) -> impl ExactSizeIterator<Item = &[Event]> {
        self.sets.iter().map(|set| &set[..])
    }

    pub fn members(&self, set: EventSet) -> &Rc<[Event]> {
        &self.sets[set.0 as usize]
    }

    pub fn contains(&self, set: EventSet, event: Event) -> bool {
        self.members(set).binary_search(&event).is_ok()
    }

    pub fn with(&mut self, set: EventSet, event: Option<Event>) -> EventSet {
        match event {
            Some(event) if !self.contains(set, event) => self.set([self.members(set), &[event][..]].concat()),
            _ => set,
        }
    }

    /// What the sides of any operator in a section do together: its `tock`.
    #[inline]
    pub fn time(&mut self, tock: Option<Event>) -> EventSet {
        if tock.is_some() { self.with(EventSet::EMPTY, tock) } else { EventSet::EMPTY }
    }

    pub fn renaming(&mut self, mut pairs: Vec<(Event, Event)>, span: Span) -> Renaming {
        pairs.sort_unstable();
        pairs.dedup();
        let entry = self.renamings.entry(pairs.into());
        let id = entry.index() as u32;
        entry.or_insert(span);
        Renaming(id)
    }

    pub fn pairs(&self, renaming: Renaming) -> (&[(Event, Event)], Span) {
        let (pairs, span) = self.renamings.get_index(renaming.0 as usize).expect("renamings are never removed");
        (pairs, *span)
    }

    pub fn ranking(&mut self, mut above: Vec<(Event, EventSet)>, allows_tests: bool, span: Span) -> Ranking {
        above.sort_unstable();
        let entry = self.rankings.entry(above.into());
        let id = entry.index() as u32;
        entry.or_insert(span);
        Ranking { id, allows_tests }
    }

    /// `None` for an event that nothing outranks.
    pub fn above(&self, ranking: Ranking, event: Event) -> Option<EventSet> {
        let ranks = self.ranks(ranking);
        ranks.binary_search_by_key(&event, |rank| rank.0).ok().map(|at| ranks[at].1)
    }

    /// Each event that can be held back, with the events that outrank it.
    pub fn ranks(&self, ranking: Ranking) -> &[(Event, EventSet)] {
        self.rankings.get_index(ranking.id as usize).expect("rankings are never removed").0
    }

    pub fn ranked_at(&self, ranking: Ranking) -> Span {
        self.rankings[ranking.id as usize]
    }

    /// `p`, in which `low` wait for every τ, test and ✓.
    pub fn urgent(&mut self, low: &[Event], p: Term, span: Span) -> Term {
        let ranking = self.ranking(low.iter().map(|&event| (event, EventSet::EMPTY)).collect(), true, span);
        self.make(Node::Priority(ranking, p))
    }
}

impl Growing for Terms {
    fn next_step(&self) -> usize {
        self.nodes.next_step() + self.index.next_step() + self.recent.next_step() + self.sets.next_step()
    }
}
