//! Which queries can fail by name.
//!
//! `none.q` is one event that all the peers of `q` share, so it says that each of them refuses all of its part of the
//! set. That is exact only if each event has one such refuser, and each name one meaning. Any other query is polled.

use super::meetings::shared_and_asked;
use super::open::settled_side;
use super::queries::{Origin, QueryId, Route};
use super::views::Traffic;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Wrapper};
use crate::analysis::flow::May;
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Why a query cannot fail by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    SharedEvents,
    Renamed,
    AskedOfItself,
    Passed,
    Mixed,
    Observed,
    Interpreted,
    /// Polling is as cheap, and reads better.
    Needless,
}

impl Obstacle {
    pub fn reason(self) -> &'static str {
        match self {
            Self::SharedEvents => "several peers may share its events",
            Self::Renamed => "a renaming or a link that depends on a variable may change its events",
            Self::AskedOfItself => "a process that makes it may also have to answer it",
            Self::Passed => "it involves a process that is kept in a value",
            Self::Mixed => "one process may make it both with and without a peer of its own",
            Self::Observed => "`:[readiness]` may see it",
            Self::Interpreted => "the interpreter makes it",
            Self::Needless => "it is about one event",
        }
    }
}

pub type Obstacles = FxHashMap<QueryId, Obstacle>;

/// Takes off the named route each query that has an obstacle, until none of the rest has one.
pub fn choose(traffic: &mut Traffic, obstacles: &mut Obstacles) {
    let with_peers = with_peers(traffic);
    loop {
        for id in traffic.queries.ids() {
            let source = traffic.queries.source(id);
            let is_event = matches!(traffic.queries[source].origin, Origin::Test(test) if traffic.queries.tests[&test].event.is_some());
            let query = &mut traffic.queries[id];
            query.route = match query.route {
                Route::Named if !obstacles.contains_key(&source) => Route::Named,
                Route::Named if is_event => Route::Polled,
                Route::Named | Route::Scanned { .. } => {
                    Route::Scanned { is_held: !query.is_single && with_peers.contains(&source) }
                }
                Route::Empty | Route::Polled => query.route,
            };
        }
        traffic.follow_routes();
        let count = obstacles.len();
        Search { traffic, obstacles }.run();
        if obstacles.len() == count {
            return;
        }
    }
}

/// The queries that may meet a peer.
fn with_peers(traffic: &Traffic) -> FxHashSet<QueryId> {
    let (survey, mut found) = (traffic.survey, FxHashSet::default());
    for node in &survey.core.nodes {
        if let Process::Parallel(op, operands) = node.process {
            for (side, peers) in operands.sides().into_iter().zip(survey.events.peers(op)) {
                let meeting = traffic.open[side].iter().filter(|test| test.channels.meets(&peers));
                found.extend(meeting.map(|test| traffic.queries.source(test.query)));
            }
        }
    }
    found
}

/// Whether names would make the output longer and no cheaper. So they would if each test is of one event, and each
/// is settled by a peer that only interleaves, as in Lowe's paper.
pub fn are_names_needless(traffic: &Traffic) -> bool {
    let survey = traffic.survey;
    let is_simple = |id: NodeId| match survey.core[id].process {
        Process::Test(..) => {
            let asking = traffic.queries.tests[&id];
            (asking.event.is_some() || !traffic.queries.is_named(asking.query)) && !traffic.is_asked(id)
        }
        Process::Parallel(op, operands) => {
            let mut sides = operands.sides().into_iter().zip(survey.events.peers(op));
            let meets = sides.any(|(side, peers)| traffic.open[side].channels().meets(&peers));
            let confines = matches!(op, Op::Alphabet(_) | Op::Alphabets(..)) && traffic.is_asked(id);
            !confines && (!meets || settled_side(survey, &traffic.contexts, id).is_some())
        }
        Process::Wrapped(_, Wrapper::Rename(_)) => !traffic.is_asked(id),
        _ => true,
    };
    let is_polled =
        |id| matches!(traffic.queries[id].origin, Origin::Test(_)) && traffic.queries[id].route == Route::Polled;
    traffic.queries.ids().any(is_polled) || survey.core.ids().all(is_simple)
}

struct Search<'r, 's, 'a> {
    traffic: &'r Traffic<'s, 'a>,
    obstacles: &'r mut Obstacles,
}

impl<'a> Search<'_, '_, 'a> {
    fn bar(&mut self, queries: impl IntoIterator<Item = QueryId>, obstacle: Obstacle) {
        for query in queries.into_iter().filter(|&query| self.traffic.queries.is_named(query)) {
            self.obstacles.entry(self.traffic.queries.source(query)).or_insert(obstacle);
        }
    }

    fn bar_open(&mut self, id: NodeId, obstacle: Obstacle) {
        let traffic = self.traffic;
        self.bar(traffic.named(id).map(|test| test.query), obstacle);
    }

    fn run(&mut self) {
        let (core, traffic) = (self.traffic.survey.core, self.traffic);
        if !traffic.queries.ids().any(|query| traffic.queries.is_named(query)) {
            return;
        }
        for id in core.ids() {
            let names = traffic.views[id].names();
            self.bar(names.iter().copied().filter(|&name| traffic.open[id].has(name)), Obstacle::AskedOfItself);
            match core[id].process {
                Process::Parallel(op, operands) => self.parallel(id, op, operands),
                Process::Wrapped(inner, Wrapper::Rename(mapping)) => self.renaming(id, inner, mapping),
                Process::Wrapped(..) | Process::Call(_) => {}
                // A function of the view could be kept in no set, and in no datatype.
                Process::Passed(PlaceId::POOL) if traffic.needs(id) => {
                    self.bar(names.iter().copied(), Obstacle::Passed);
                }
                Process::Passed(_) => {}
                Process::Test(..) if traffic.has_met(id) => self.bar_open(id, Obstacle::Mixed),
                _ => self.alike(&core[id].operands),
            }
        }
        for place in core.place_ids() {
            let roots: Vec<_> = core.roots(place).collect();
            self.alike(&roots);
            for root in roots {
                if place == PlaceId::POOL && traffic.has_met(root) {
                    self.bar_open(root, Obstacle::Passed);
                } else if traffic.survey.is_observed(place) {
                    self.bar_open(root, Obstacle::Observed);
                }
            }
        }
    }

    /// What is closed is told to a test that has met a peer, and is applied round any other. One process can have
    /// only one of the two.
    fn alike(&mut self, parts: &[NodeId]) {
        let traffic = self.traffic;
        if parts.len() > 1 && parts.iter().any(|&part| traffic.has_met(part)) {
            for &part in parts.iter().filter(|&&part| !traffic.has_met(part)) {
                self.bar_open(part, Obstacle::Mixed);
            }
        }
    }

    fn renaming(&mut self, id: NodeId, inner: NodeId, mapping: EventPairs<'a>) {
        let traffic = self.traffic;
        let [olds, _] = self.traffic.survey.events.sides(mapping);
        for test in traffic.named(inner).filter(|test| traffic.queries[test.query].channels.meets(&olds)) {
            if !traffic.queries.renamed.contains_key(&(test.query, id)) {
                self.bar([test.query], Obstacle::Renamed);
            } else if traffic.has_met(inner) {
                self.bar([test.query], Obstacle::Mixed);
            }
        }
        // Outside the renaming, its own query would be taken for one from further out.
        let merging = traffic.merging(id);
        self.bar(merging.filter(|query| traffic.views[id].names().contains(query)), Obstacle::AskedOfItself);
    }

    fn parallel(&mut self, id: NodeId, op: &Op<'a>, operands: Operands<'a>) {
        let (survey, traffic) = (self.traffic.survey, self.traffic);
        let view = &traffic.views[id];
        let names = if traffic.needs(id) { view.names() } else { &[] };
        for (side, peers) in operands.sides().into_iter().zip(survey.events.peers(op)) {
            for test in traffic.named(side).filter(|test| test.channels.meets(&peers)) {
                if test.met.or(&test.closed).meets(&peers) {
                    self.bar([test.query], Obstacle::SharedEvents);
                } else if names.contains(&test.query) {
                    self.bar([test.query], Obstacle::AskedOfItself);
                }
            }
        }
        if let (Op::Link(_), Operands::Each(..)) = (op, operands) {
            self.bar(names.iter().copied(), Obstacle::Renamed);
        }
        let shared = shared_and_asked(traffic, id, op, operands);
        for &name in names.iter().filter(|_| !shared.is_none()) {
            let query = &traffic.queries[name];
            let is_exact = match view.is_renamed {
                true => query.is_single && !view.is_merged,
                false => {
                    query.is_single || !query.channels.meets(&shared) || self.one_refuses(op, operands, &query.channels)
                }
            };
            if !is_exact {
                self.bar([name], Obstacle::SharedEvents);
            }
        }
    }

    /// Whether a set on `channels` is refused only where one side refuses all of it. So it is if they are one channel
    /// that the sides share, and one of them offers all of it or nothing, as a logger does.
    fn one_refuses(&self, op: &Op<'a>, operands: Operands<'a>, channels: &May) -> bool {
        let survey = self.traffic.survey;
        let is_shared = survey.events.sure_peers(op).iter().all(|peers| channels.is_within(peers));
        let is_one = matches!(channels, May::These(ids) if ids.len() == 1);
        let is_even = |side: NodeId| {
            let shape = &survey.shapes[side];
            !channels.meets(if is_one { &shape.partly } else { &shape.askable })
        };
        is_shared && operands.sides().into_iter().any(is_even)
    }
}
