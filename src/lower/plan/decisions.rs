//! The plan as a whole, and the order in which it is made.

use super::choices::{Chooser, Form, Signals};
use super::flat::Flatness;
use super::meetings::{Meeting, Pairing};
use super::owners::Owners;
use super::queries::{Origin, Queries, QueryId, Route};
use super::routes::{self, Obstacle, Obstacles};
use super::survey::Survey;
use super::terms::Terms;
use super::views::Traffic;
use super::{context, open};
use crate::analysis::core::{NodeId, PlaceId, Process, Role, Wrapper};
use crate::analysis::flow::{May, Solution};
use crate::lower::options::TimeEncoding;
use crate::lower::output::Builder;
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Every decision about readiness and time. The writer only reads it.
pub struct Plan<'s, 'a> {
    pub survey: &'s Survey<'s, 'a>,
    pub traffic: Traffic<'s, 'a>,
    /// Why each query that is not named is not.
    pub obstacles: Obstacles,
    pub flatness: Flatness,
    pub signals: Solution<Signals>,
    forms: Vec<Option<Form>>,
    pub meetings: FxHashMap<NodeId, Meeting>,
    /// The definitions that are branches of a choice with phases. Each gets a function for its moves.
    pub called_branches: FxHashSet<PlaceId>,
    pub owners: Owners,
    pub terms: Terms,
    /// The sections that the output keeps, by the id of their `tock`.
    pub kept: FxHashSet<u32>,
    pub protocol: Protocol,
}

/// Which signals the output has.
#[derive(Default)]
pub struct Protocol {
    /// The queries that have names, in order.
    pub named: Vec<QueryId>,
    /// Whether there are signals that one event is not ready, or not on offer.
    pub polls: bool,
    pub holds: bool,
    /// Whether any process tells its offers.
    pub announces: bool,
    /// The channels that signals are about, and those among them whose offers are polled.
    pub tested: May,
    pub polled: May,
}

/// The parameters that a definition or a passed process gets besides its own.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Takes {
    /// The first owner of its signals.
    pub owner: bool,
    /// What it is asked by name.
    pub view: bool,
    /// The events that are closed further out.
    pub closed: bool,
}

impl<'s, 'a> Plan<'s, 'a> {
    pub fn new(b: &Builder<'a>, survey: &'s Survey<'s, 'a>) -> Self {
        let (core, contexts) = (survey.core, context::solve(survey));
        let mut queries = Queries::of(b, survey);
        let open = open::solve(survey, &contexts, &mut queries);
        let mut traffic =
            Traffic { survey, queries, contexts, open, holds: Solution::default(), views: Solution::default() };
        let mut obstacles = Obstacles::default();
        // Routes decide who announces, that decides the forms, and an interpreted form takes its tests off their route.
        // Each round takes some off, so this ends. Most scripts have one round.
        let (flatness, called_branches, signals, forms) = loop {
            poll_if_simpler(&traffic, &mut obstacles);
            routes::choose(&mut traffic, &mut obstacles);
            if poll_if_simpler(&traffic, &mut obstacles) {
                continue;
            }
            let flatness = Flatness::new(&traffic);
            let chooser = Chooser { survey, traffic: &traffic, flatness: &flatness, has_holds: has_holds(&traffic) };
            let called_branches = chooser.called_branches();
            let signals = chooser.signals(&called_branches);
            let forms: Vec<_> = core.ids().map(|id| chooser.form(id, &signals)).collect();
            let interpreted = core.ids().filter(|id| matches!(forms[id.0 as usize], Some(Form::Interpreted(_))));
            let tests: Vec<_> =
                interpreted.flat_map(|id| traffic.named(id)).map(|test| traffic.queries.source(test.query)).collect();
            if tests.is_empty() {
                break (flatness, called_branches, signals, forms);
            }
            obstacles.extend(tests.into_iter().map(|query| (query, Obstacle::Interpreted)));
        };
        let meeting = |id: NodeId| match core[id].process {
            Process::Parallel(op, operands) => Some((id, Meeting::of(&traffic, id, op, operands))),
            _ => None,
        };
        let meetings = core.ids().filter_map(meeting).collect();
        let mut plan = Self {
            owners: Owners::new(survey, &forms, &signals),
            terms: Terms::new(survey, &forms),
            protocol: Protocol::of(&traffic, &meetings, &forms),
            kept: FxHashSet::default(),
            survey,
            traffic,
            obstacles,
            flatness,
            signals,
            forms,
            called_branches,
            meetings,
        };
        plan.kept = plan.kept_sections();
        plan
    }

    /// `None` for an operator that has only one form.
    pub fn form(&self, id: NodeId) -> Option<&Form> {
        self.forms[id.0 as usize].as_ref()
    }

    pub fn announces(&self, id: NodeId) -> bool {
        self.traffic.views[id].announces
    }

    pub fn needs(&self, id: NodeId) -> bool {
        self.traffic.needs(id)
    }

    pub fn takes(&self, place: PlaceId) -> Takes {
        let is_function = matches!(self.survey.core[place].role, Role::Definition(_) | Role::Parameter(..));
        let (channels, context) = (self.met_channels(place), &self.traffic.contexts[place]);
        Takes {
            owner: self.owners.told.contains(&place),
            view: is_function && !self.protocol.named.is_empty() && self.traffic.views[place].announces,
            closed: channels.meets(&context.closing) && channels.meets(&context.unsettled),
        }
    }

    /// Whether all that the named tests of a place leave open is closed wherever it is used.
    pub fn is_always_closed(&self, place: PlaceId) -> bool {
        let channels = self.met_channels(place);
        !channels.is_none() && !channels.meets(&self.traffic.contexts[place].unsettled)
    }

    /// The channels of the named tests of a place, if one of them has met a peer.
    fn met_channels(&self, place: PlaceId) -> May {
        let named = || self.traffic.open[place].iter().filter(|test| self.traffic.queries.is_named(test.query));
        match named().any(|test| !test.met.is_none()) {
            true => named().fold(May::None, |all, test| all.or(&test.channels)),
            false => May::None,
        }
    }

    /// A section would time the operators that signals are written with.
    fn kept_sections(&self) -> FxHashSet<u32> {
        let (core, names) = (self.survey.core, &self.survey.script.names);
        if self.survey.passes.time != TimeEncoding::Section {
            return FxHashSet::default();
        }
        let mut kept: FxHashSet<_> = core.tocks.iter().map(|tock| tock.id).collect();
        for id in core.ids() {
            if let Some(section) = names.section(core[id].source)
                && self.why_not_in_section(id).is_some()
            {
                kept.remove(&section.tock.id);
            }
        }
        let is_nested = core.tocks.iter().any(|tock| names.section(tock).is_some());
        if is_nested && kept.len() < core.tocks.len() { FxHashSet::default() } else { kept }
    }

    /// What `id` does that takes signals, if anything does.
    pub fn why_not_in_section(&self, id: NodeId) -> Option<&'static str> {
        let node = &self.survey.core[id];
        let own = match (node.process, self.form(id)) {
            (Process::Test(..), _) => Some("makes a readiness test"),
            (Process::Prefix { stopwatch: Some(_), .. }, _) => Some("counts the tocks of a timed prefix"),
            (_, Some(Form::PhasedTimer)) => Some("times a process that tests or is asked about"),
            (Process::Parallel(..), _) => {
                let has_signals = node.operands.iter().any(|&side| self.traffic.has_lasting_signals(side));
                has_signals.then_some("runs a process that tests or is asked about in parallel")
            }
            (Process::Timer(timer), Some(Form::Timer(_))) => {
                timer.units.is_none().then_some("has a `[>` over a process that tests, times out or is asked about")
            }
            // The `STOP` that it must drop would be the section's, which no helper can name.
            (Process::Choice | Process::ChoiceOf(..), _) => {
                let has_phases = node.operands.iter().any(|&it| self.flatness.of(it).is_some_and(|it| it.has_phases()));
                let loops = self.survey.shapes[id].loops_silently() && self.signals[id].width > 0;
                (has_phases || loops).then_some("has a choice whose branches test, time out or are asked about")
            }
            _ => None,
        };
        own.or(self.announces(id).then_some("tells a peer's test what it offers")).or(self
            .called_branches
            .contains(&node.place)
            .then_some("is a branch of a choice that tests or is asked about"))
    }
}

fn has_holds(traffic: &Traffic) -> bool {
    traffic.queries.ids().any(|id| traffic.queries[id].route == Route::Scanned { is_held: true })
}

/// Gives up the names of the tests of one event, if they are needless. Whether there were any.
fn poll_if_simpler(traffic: &Traffic, obstacles: &mut Obstacles) -> bool {
    let events = traffic.queries.tests.values().filter(|asking| asking.event.is_some());
    let named: Vec<_> = events.map(|asking| asking.query).filter(|&query| traffic.queries.is_named(query)).collect();
    let is_needless = !named.is_empty() && routes::are_names_needless(traffic);
    if is_needless {
        obstacles.extend(named.into_iter().map(|query| (query, Obstacle::Needless)));
    }
    is_needless
}

impl Protocol {
    fn of(traffic: &Traffic, meetings: &FxHashMap<NodeId, Meeting>, forms: &[Option<Form>]) -> Self {
        let (survey, core, queries) = (traffic.survey, traffic.survey.core, &traffic.queries);
        let is_observed = survey.passes.uses.observer.is_some();
        let is_used = |&id: &QueryId| match queries[id].origin {
            Origin::Merging(renaming) => traffic.merging(renaming).is_some(),
            Origin::Test(_) | Origin::Renamed(..) => true,
        };
        let is_interpreted = |id: NodeId| matches!(forms[id.0 as usize], Some(Form::Interpreted(_)));
        let used: Vec<_> = queries.ids().filter(is_used).collect();
        let mut tested: Vec<_> = used.iter().map(|&id| queries[id].channels.clone()).collect();
        let mut polled = Vec::new();
        for id in core.ids() {
            match core[id].process {
                Process::Wrapped(inner, Wrapper::Rename(_)) => {
                    tested.extend([traffic.open[id].channels(), traffic.contexts[inner].asked.clone()]);
                }
                Process::Parallel(op @ Op::Link(_), _)
                    if core[id].operands.iter().any(|&it| !traffic.open[it].is_empty()) =>
                {
                    let sides = core[id].operands.iter().map(|&side| traffic.open[side].channels());
                    for tests in sides {
                        tested.extend([0, 1].map(|position| context::answering(survey, op, position, &tests)));
                    }
                }
                _ => {}
            }
            if !traffic.views[id].polled.is_none() && polled.last() != Some(&traffic.views[id].polled) {
                polled.push(traffic.views[id].polled.clone());
            }
        }
        Self {
            named: used.iter().copied().filter(|&id| queries.is_named(id)).collect(),
            polls: is_observed
                || used.iter().any(|&id| matches!(queries[id].route, Route::Polled | Route::Scanned { .. })),
            holds: has_holds(traffic),
            announces: is_observed
                || meetings.values().any(|meeting| meeting.pairing != Pairing::None)
                || core
                    .ids()
                    .any(|id| traffic.views[id].announces || is_interpreted(id) && !traffic.open[id].is_empty()),
            tested: if is_observed { May::Any } else { May::all(&tested) },
            polled: May::all(&polled),
        }
    }
}
