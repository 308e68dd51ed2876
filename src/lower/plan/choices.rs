//! How each choice and timer outlives the signals of its operands.
//!
//! A test, an announced offer or a timer's handover is an event, and would decide a choice round it. Flat operands go
//! through phases together. Any other *owns* its signals until its first event, and lets the others' pass.

use super::flat::{Flat, Flatness};
use super::queries::Route;
use super::survey::Survey;
use super::views::Traffic;
use crate::analysis::Sizes;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Timer, Wrapper};
use crate::analysis::flow::{Fact, Solution};
use crate::lower::options::{ReadinessEncoding, TimeEncoding};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

/// No bound on the number of owners is known, or none below this.
const UNBOUNDED: usize = 200;

/// The signals that a process does for its own sake.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signals {
    /// It may do an event that stands for a τ.
    pub steps: bool,
    /// It may do a signal that has an owner other than the first.
    pub is_owned: bool,
    /// How many owners it needs before its first event.
    pub width: usize,
}

/// Some operands of one operator.
type Branches = SmallVec<[NodeId; 2]>;

/// An operand of a choice, or the like, and its owners.
#[derive(Clone, Debug)]
pub struct Share {
    pub branches: Branches,
    pub kind: ShareKind,
    pub first: usize,
    pub width: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShareKind {
    /// Prefixes and guards that are written out, and have no signals.
    Menu,
    Phases,
    /// One process that is told its owners, if it has any.
    Open,
    /// One process that never returns, so that a renaming round it can give it its owner.
    Sealed,
}

/// How an operator is written.
#[derive(Clone, Debug)]
pub enum Form {
    /// A choice or an interrupt of these operands. A replicated choice has one, and that many owners for each copy.
    Shares(SmallVec<[Share; 1]>),
    /// `[>` itself, or a countdown over a menu.
    PlainTimer,
    /// The timer is one more parameter of the phases of its left side.
    PhasedTimer,
    /// The timer runs beside its left side, and hands over as the next owner. Under one that outlives events, that
    /// side is sealed.
    Timer(Option<Share>),
    Interpreted(Fallback),
}

/// Why an operator needs the interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    Nesting,
    Unsized,
    Synchronised,
    Sequence,
    Merging,
    Observed,
}

impl Fallback {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Nesting => {
                "a recursion can nest choices and timers in it with no event between, and no bound is known"
            }
            Self::Unsized => "its branches are more than tests and prefixes, and no bound on their number is known",
            Self::Synchronised => "it shares events between operands that test, or offer what is tested, or time out",
            Self::Sequence => "it recurses through a replicated `;` whose offers a scan must hold",
            Self::Merging => {
                "it may merge tested events that several processes share, or that a value's process offers"
            }
            Self::Observed => "`:[readiness]` may see a test of a set, and must see what is left of that set",
        }
    }
}

impl Fact for Signals {
    fn join(&self, other: &Self) -> Self {
        Self {
            steps: self.steps || other.steps,
            is_owned: self.is_owned || other.is_owned,
            width: self.width.max(other.width),
        }
    }
}

impl Signals {
    fn of_width(width: usize) -> Self {
        Self { width: width.min(UNBOUNDED), ..Self::default() }
    }

    fn stepping(self, steps: bool) -> Self {
        Self { steps: self.steps || steps, ..self }
    }
}

/// Decides the forms, given the routes.
pub struct Chooser<'r, 's, 'a> {
    pub survey: &'s Survey<'s, 'a>,
    pub traffic: &'r Traffic<'s, 'a>,
    pub flatness: &'r Flatness,
    pub has_holds: bool,
}

impl Chooser<'_, '_, '_> {
    /// The definitions that are branches of a choice with phases.
    pub fn called_branches(&self) -> FxHashSet<PlaceId> {
        let (core, mut pending) = (self.survey.core, Vec::new());
        for id in core.ids() {
            match core[id].process {
                Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } => {
                    let phased = self.groups(id).into_iter().filter(|(_, kind)| *kind == ShareKind::Phases);
                    pending.extend(phased.flat_map(|(branches, _)| branches).map(|branch| (id, branch)));
                }
                Process::Timer(timer) if self.is_phased(id, timer) => pending.push((timer.left, timer.left)),
                _ => {}
            }
        }
        let (mut found, mut seen) = (FxHashSet::default(), FxHashSet::default());
        while let Some((choice, id)) = pending.pop() {
            let has_calls = self.flatness.of(id).is_some_and(|flat| flat.has_calls);
            if !has_calls || self.flatness.is_inert(self.traffic, choice, id) || !seen.insert(id) {
                continue;
            }
            match core[id].process {
                Process::Call(place) if found.insert(place) => {
                    pending.extend(core.roots(place).map(|root| (root, root)))
                }
                _ => pending.extend(core[id].operands.iter().map(|&operand| (choice, operand))),
            }
        }
        found
    }

    pub fn signals(&self, called_branches: &FxHashSet<PlaceId>) -> Solution<Signals> {
        let core = self.survey.core;
        Solution::upward(core, |id, known| {
            // A definition that is a branch goes through its phases under its own name too.
            let is_phased = core[id].is_body && called_branches.contains(&core[id].place);
            let steps = is_phased && self.flatness.of(id).is_some_and(|flat| flat.takes_steps);
            self.signals_of(id, known).stepping(steps)
        })
    }

    fn signals_of(&self, id: NodeId, known: &Solution<Signals>) -> Signals {
        let (survey, node) = (self.survey, &self.survey.core[id]);
        let lasting = |operand| Signals::of_width(self.lasting_width(operand));
        let following = |operand| match survey.starts_with(id, operand) {
            true => known[operand],
            false => Signals { width: 0, ..known[operand] },
        };
        let all = known.below(survey.core, id);
        match (self.form(id, known), node.process) {
            (Some(Form::Interpreted(_)), _) => all.join(&Signals::of_width(UNBOUNDED)).stepping(true),
            (Some(Form::Shares(shares)), process) => {
                let joined =
                    shares.iter().fold(Signals::default(), |all, share| all.join(&self.of_share(id, share, known)));
                let width = match process {
                    Process::ChoiceOf(stmts, _) if shares[0].kind != ShareKind::Phases && joined.width > 0 => {
                        joined.width * self.size(stmts).max(1)
                    }
                    Process::Interrupt(left, ..) => self.lasting_width(left),
                    _ => 0,
                };
                joined.join(&Signals { is_owned: width > 1, ..Signals::of_width(width) })
            }
            (Some(Form::PlainTimer), _) => all,
            (Some(Form::PhasedTimer), _) => all.join(&Signals::of_width(1)).stepping(true),
            (Some(Form::Timer(share)), _) => {
                let left = share.as_ref().map_or(lasting(node.operands[0]), |share| self.of_share(id, share, known));
                let Some(&right) = node.operands.get(1) else { return left };
                let owner = share.map_or(0, |share| share.width);
                left.join(&known[right]).join(&Signals { steps: true, is_owned: owner > 0, width: owner + 1 })
            }
            (None, Process::Test(..)) => {
                let steps = matches!(self.traffic.route(id), Route::Empty | Route::Scanned { .. });
                all.join(&Signals::of_width(1)).stepping(steps)
            }
            (None, Process::Prefix { action, then, .. }) => {
                following(then).join(&Signals::of_width(usize::from(self.traffic.is_prefix_asked(id, action))))
            }
            (None, Process::Sequence(Operands::Pair(first, second)))
            | (None, Process::Delayed(first, second) | Process::Throw(first, _, second)) => {
                lasting(first).join(&following(second))
            }
            // The last process is not wrapped, so it may be the one that returns. No copy can then be given an owner.
            (None, Process::Sequence(Operands::Each(..))) if node.returns => {
                Signals { width: if all.width > 0 { UNBOUNDED } else { 0 }, ..all }
            }
            (None, Process::Sequence(_) | Process::Parallel(..) | Process::Wrapped(..)) => lasting(id),
            (None, Process::Run(_) | Process::Chaos(_)) => lasting(id),
            (None, Process::SyncChoice(..) | Process::Interrupt(..)) => Signals::default(),
            (None, _) => all,
        }
    }

    fn of_share(&self, choice: NodeId, share: &Share, known: &Solution<Signals>) -> Signals {
        let branches = match share.branches[..] {
            [only] if only == choice => known.below(self.survey.core, choice),
            _ => share.branches.iter().fold(Signals::default(), |all, &branch| all.join(&known[branch])),
        };
        let inner = match share.kind {
            ShareKind::Sealed => Signals::default(),
            ShareKind::Menu | ShareKind::Open => branches,
            ShareKind::Phases => {
                let flat = self.flat(choice, &share.branches).unwrap_or_default();
                let restarts = self.survey.passes.readiness == Some(ReadinessEncoding::Restart) && flat.changes_phase();
                branches.stepping(restarts || flat.takes_steps)
            }
        };
        let is_owned = share.first > 0 && share.width > 0;
        inner.join(&Signals { is_owned, ..Signals::of_width(share.first + share.width) })
    }

    /// The owners of an operand that stays wrapped after its first event, as the left of `;` does.
    fn lasting_width(&self, operand: NodeId) -> usize {
        usize::from(self.traffic.has_lasting_signals(operand))
    }

    /// At most how many operands a replicated choice has.
    fn size(&self, stmts: &[crate::syntax::Stmt]) -> usize {
        let size = Sizes::at_most(&self.survey.script.names).of_bindings(stmts);
        size.map_or(UNBOUNDED, |size| size.min(UNBOUNDED as u64) as usize)
    }

    /// `None` for an operator that has only one form.
    pub fn form(&self, id: NodeId, known: &Solution<Signals>) -> Option<Form> {
        let (survey, traffic, node) = (self.survey, self.traffic, &self.survey.core[id]);
        let interpreted = |fallback| Some(Form::Interpreted(fallback));
        let asks_of_set = || traffic.open[id].iter().any(|test| !traffic.queries[test.query].is_single);
        if node.is_body && survey.is_observed(node.place) && asks_of_set() {
            return interpreted(Fallback::Observed);
        }
        let bounded = |shares: SmallVec<[Share; 1]>| match shares.iter().any(|it| it.first + it.width >= UNBOUNDED) {
            true => interpreted(Fallback::Nesting),
            false => Some(Form::Shares(shares)),
        };
        match node.process {
            Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } => {
                let mut next = 0;
                let mut share = |(branches, kind)| {
                    let share = self.share(branches, kind, next, known);
                    next += share.width;
                    share
                };
                let shares: SmallVec<[_; 1]> = self.groups(id).into_iter().map(&mut share).collect();
                let is_owned = shares[0].kind != ShareKind::Phases && (1..UNBOUNDED).contains(&next);
                match node.process {
                    Process::Ranked { .. } if shares[0].kind != ShareKind::Phases => interpreted(Fallback::Unsized),
                    Process::ChoiceOf(stmts, _) if is_owned && next * self.size(stmts) >= UNBOUNDED => {
                        interpreted(Fallback::Unsized)
                    }
                    _ => bounded(shares),
                }
            }
            Process::Interrupt(left, None, right) => {
                bounded(smallvec![self.share(smallvec![right], ShareKind::Open, self.lasting_width(left), known)])
            }
            Process::Timer(timer) => Some(self.timer(id, timer, known)),
            Process::SyncChoice(..) | Process::Interrupt(..) => {
                let is_noisy = |&it: &NodeId| self.lasting_width(it) > 0 || survey.core[it].returns && known[it].steps;
                interpreted(Fallback::Synchronised).filter(|_| node.operands.iter().any(is_noisy))
            }
            Process::Sequence(Operands::Each(..)) if node.returns && traffic.needs(id) && self.has_holds => {
                interpreted(Fallback::Sequence)
            }
            Process::Wrapped(_, Wrapper::Rename(_)) => {
                let merging = traffic.merging(id)?;
                interpreted(Fallback::Merging).filter(|_| !traffic.queries.is_named(merging))
            }
            _ => None,
        }
    }

    fn share(&self, branches: Branches, kind: ShareKind, first: usize, known: &Solution<Signals>) -> Share {
        let only = branches[0];
        let (kind, width) = match kind {
            ShareKind::Menu => (kind, 0),
            ShareKind::Phases => (kind, 1),
            _ if known[only].width == 0 || self.survey.core[only].returns => (ShareKind::Open, known[only].width),
            ShareKind::Open | ShareKind::Sealed => (ShareKind::Sealed, self.lasting_width(only)),
        };
        Share { branches, kind, first, width }
    }

    /// `branches` of `choice` together, if all are flat.
    fn flat(&self, choice: NodeId, branches: &[NodeId]) -> Option<Flat> {
        if let [only] = *branches
            && only == choice
        {
            return self.flatness.of(choice);
        }
        let branch = |&id| self.flatness.branch(self.traffic, choice, id);
        branches.iter().try_fold(Flat::default(), |all, id| Some(all.and(branch(id)?)))
    }

    /// The operands of a choice, with the flat ones as one. A replicated choice that is flat is its own branch.
    fn groups(&self, id: NodeId) -> SmallVec<[(Branches, ShareKind); 1]> {
        let node = &self.survey.core[id];
        if !matches!(node.process, Process::Choice) {
            return smallvec![match self.flatness.of(id) {
                Some(flat) if flat.has_phases() => (smallvec![id], ShareKind::Phases),
                Some(flat) if !flat.has_calls => (smallvec![id], ShareKind::Menu),
                _ => (smallvec![node.operands[0]], ShareKind::Open),
            }];
        }
        let flat = |branch: NodeId| self.flat(id, &[branch]);
        let has_phases = node.operands.iter().any(|&branch| flat(branch).is_some_and(Flat::has_phases));
        let is_joined = |branch: &NodeId| flat(*branch).is_some_and(|flat| has_phases || !flat.has_calls);
        let (joined, others): (SmallVec<[_; 2]>, SmallVec<[_; 2]>) = node.operands.iter().copied().partition(is_joined);
        let kind = match joined[..] {
            [_] if has_phases => ShareKind::Open,
            _ if has_phases => ShareKind::Phases,
            _ => ShareKind::Menu,
        };
        let joined = (!joined.is_empty()).then_some((joined, kind));
        joined.into_iter().chain(others.into_iter().map(|other| (smallvec![other], ShareKind::Open))).collect()
    }

    fn is_phased(&self, id: NodeId, timer: Timer) -> bool {
        let Some(left) = self.flatness.of(timer.left) else { return false };
        let shares_clock = self.survey.core[timer.left].is_timed == timer.units.is_some();
        let has_work = left.has_phases() || self.traffic.views[id].announces && !left.has_calls;
        shares_clock && has_work && !timer.outlives_events
    }

    fn timer(&self, id: NodeId, timer: Timer, known: &Solution<Signals>) -> Form {
        if timer.outlives_events {
            return Form::Timer(None);
        }
        // `[>` can hand over only if the left side does nothing before its first event that `[>` would take for one.
        let is_menu =
            self.flatness.of(timer.left).is_some_and(|flat| !flat.has_calls) && self.survey.core[timer.left].is_timed;
        let is_idle = timer.units.is_none()
            || is_menu && timer.right.is_some() && self.survey.passes.time != TimeEncoding::Section;
        let share = self.share(smallvec![timer.left], ShareKind::Open, 0, known);
        match share.width {
            _ if self.is_phased(id, timer) => Form::PhasedTimer,
            _ if is_idle && known[timer.left].width == 0 && !self.traffic.views[id].announces => Form::PlainTimer,
            width if width + 1 >= UNBOUNDED => Form::Interpreted(Fallback::Nesting),
            _ => Form::Timer(Some(share)),
        }
    }
}
