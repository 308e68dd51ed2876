//! The processes that can go through *phases*: all up to their first event is guards, tests, choices, prefixes and
//! calls of more such, on one clock. A choice of them is one process, whose parameters say how far each has got.

use super::views::Traffic;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Timer};
use crate::analysis::flow::Solution;
use crate::limits::stack::grow;
use crate::syntax::*;

/// The first phase of a call is written out where it is made, so calls that double at each level must stop somewhere.
const MAX_TESTS_IN_A_CALL: usize = 64;

/// What a flat process has before its first event.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flat {
    /// It has a call, or a process that only stands in the choice and takes no part in its phases.
    pub has_calls: bool,
    pub tests: usize,
    /// It has a prefix whose τ a peer can see.
    pub takes_steps: bool,
    /// It has a prefix that a peer can ask about, and that is on offer at once.
    pub offers: bool,
    /// It has a timed prefix. No time passes during a test, so one count of the tocks serves every branch.
    pub counts: bool,
}

impl Flat {
    /// Whether it has signals of its own. If it only `offers`, it has just one phase.
    pub fn has_phases(self) -> bool {
        self.changes_phase() || self.offers
    }

    pub fn changes_phase(self) -> bool {
        self.tests > 0 || self.takes_steps
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            has_calls: self.has_calls || other.has_calls,
            tests: self.tests.saturating_add(other.tests),
            takes_steps: self.takes_steps || other.takes_steps,
            offers: self.offers || other.offers,
            counts: self.counts || other.counts,
        }
    }
}

/// Which processes are flat.
pub struct Flatness {
    flats: Vec<Option<Flat>>,
    /// Whether a process may do a signal before its first event, however it is written.
    signals_at_once: Solution<bool>,
}

impl Flatness {
    pub fn new(traffic: &Traffic) -> Self {
        let (survey, core) = (traffic.survey, traffic.survey.core);
        let signals_at_once = Solution::upward(core, |id, known| {
            let first = || core[id].operands.iter().any(|&operand| known[operand] && survey.starts_with(id, operand));
            let lasts = |operand| traffic.has_lasting_signals(operand);
            match core[id].process {
                Process::Call(place) | Process::Passed(place) => known[place],
                Process::Prefix { action, .. } => traffic.is_prefix_asked(id, action) || first(),
                Process::Timer(Timer { units: None, .. }) => traffic.views[id].announces || first(),
                Process::Test(..) | Process::Timer(_) | Process::SyncChoice(..) | Process::Interrupt(_, Some(_), _) => {
                    true
                }
                Process::Sequence(Operands::Each(..)) => true,
                Process::Sequence(Operands::Pair(left, _)) | Process::Delayed(left, _) => lasts(left) || first(),
                Process::Interrupt(left, ..) | Process::Throw(left, ..) => lasts(left) || first(),
                Process::Run(_) | Process::Chaos(_) | Process::Parallel(..) | Process::Wrapped(..) => {
                    lasts(id) || first()
                }
                Process::Stop | Process::Skip | Process::Div | Process::Wait(_) | Process::WaitIn(_) => false,
                Process::Opaque(_) | Process::Actions(_) => false,
                Process::Let(..) | Process::If(..) | Process::Internal(_) => first(),
                Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } => first(),
            }
        });
        let flatness = Self { flats: vec![None; core.nodes.len()], signals_at_once };
        let mut finder = Finder { traffic, flatness, is_seen: vec![false; core.nodes.len()] };
        core.ids().for_each(|id| _ = finder.flat(id));
        finder.flatness
    }

    pub fn of(&self, id: NodeId) -> Option<Flat> {
        self.flats[id.0 as usize]
    }

    /// Whether `id` can stand as it is among the branches of `choice`. A new phase starts it afresh, which nothing can
    /// tell if it has no signals, and the choice neither keeps time nor announces.
    pub fn is_inert(&self, traffic: &Traffic, choice: NodeId, id: NodeId) -> bool {
        let is_plain = !traffic.survey.core[choice].is_timed && !traffic.views[choice].announces;
        is_plain && !self.signals_at_once[id] && !traffic.survey.shapes[id].is_timed_stop
    }

    /// `id` as a branch of `choice`.
    pub fn branch(&self, traffic: &Traffic, choice: NodeId, id: NodeId) -> Option<Flat> {
        let core = traffic.survey.core;
        let own = self.of(id).filter(|_| core[id].is_timed == core[choice].is_timed);
        own.or_else(|| self.is_inert(traffic, choice, id).then_some(Flat { has_calls: true, ..Flat::default() }))
    }
}

struct Finder<'r, 's, 'a> {
    traffic: &'r Traffic<'s, 'a>,
    flatness: Flatness,
    /// A process that is met again before its first event is not flat, and until then it counts as such.
    is_seen: Vec<bool>,
}

impl Finder<'_, '_, '_> {
    fn flat(&mut self, id: NodeId) -> Option<Flat> {
        if !std::mem::replace(&mut self.is_seen[id.0 as usize], true) {
            self.flatness.flats[id.0 as usize] = grow(|| self.find(id));
        }
        self.flatness.of(id)
    }

    fn find(&mut self, id: NodeId) -> Option<Flat> {
        let (survey, node) = (self.traffic.survey, &self.traffic.survey.core[id]);
        match node.process {
            Process::Stop | Process::Skip => Some(Flat::default()),
            Process::Prefix { action, stopwatch, then, at_once } => {
                let chooses = matches!(action.fields, [Field::Choose(..), ..]);
                let stays_open =
                    survey.may_be_tock(action.head) && (node.is_timed || self.flatness.signals_at_once[then]);
                let is_asked = self.traffic.is_prefix_asked(id, action);
                let flat = Flat {
                    takes_steps: is_asked && !at_once,
                    offers: is_asked && at_once,
                    counts: stopwatch.is_some(),
                    ..Flat::default()
                };
                (!chooses && !stays_open).then_some(flat)
            }
            Process::Test(..) => self.operands(id).map(|arms| arms.and(Flat { tests: 1, ..Flat::default() })),
            Process::If(..) | Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } => self.operands(id),
            // Its definitions are written again wherever its phases are asked about.
            Process::Let(decls, _)
                if !decls.iter().any(|decl| decl.contains(|part| survey.script.is_process(part))) =>
            {
                self.operands(id)
            }
            Process::Call(place) => self.called(id, place),
            _ => None,
        }
    }

    fn operands(&mut self, id: NodeId) -> Option<Flat> {
        self.traffic.survey.core[id].operands.iter().try_fold(Flat::default(), |all, &operand| {
            self.flat(operand);
            Some(all.and(self.flatness.branch(self.traffic, id, operand)?))
        })
    }

    fn called(&mut self, call: NodeId, place: PlaceId) -> Option<Flat> {
        let (core, views) = (self.traffic.survey.core, &self.traffic.views);
        let mut all = Flat { has_calls: true, ..Flat::default() };
        for root in core.roots(place) {
            all = all.and(self.flat(root).filter(|_| core[root].is_timed == core[call].is_timed)?);
        }
        // What follows its events must announce exactly if the choice does.
        (views[place].announces == views[call].announces && all.tests <= MAX_TESTS_IN_A_CALL).then_some(all)
    }
}
