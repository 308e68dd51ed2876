//! The questions that the output asks of processes, and the signals by which each is answered.

mod families;
mod menus;

use super::starts::Start;
use super::survey::Survey;
use crate::analysis::BindingId;
use crate::analysis::core::{NodeId, Process, Question, Subject, Wrapper};
use crate::analysis::flow::May;
use crate::lower::output::{Builder, is_global};
use crate::syntax::*;
pub use families::Family;
use families::Finder;
use menus::Menus;
use rustc_hash::FxHashMap;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct QueryId(pub u32);

/// "Is some event of this set on offer?" A yes is always `ready.e`, for one event. The route says how no is told.
pub struct Query<'a> {
    pub origin: Origin,
    pub channels: May,
    /// `None` if its sets cannot be named.
    pub sets: Option<Sets<'a>>,
    /// Its set never has two events.
    pub is_single: bool,
    pub route: Route,
}

/// Who asks a query.
#[derive(Clone, Copy)]
pub enum Origin {
    /// The first of the tests that do.
    Test(NodeId),
    /// Another query, once this renaming has given its events other names.
    Renamed(QueryId, NodeId),
    /// A renaming that may merge events. It asks about all that become one event, to tell whether that is on offer.
    Merging(NodeId),
}

/// How the names of a query are told apart.
#[derive(Clone)]
pub enum Sets<'a> {
    /// It has one set, and one name.
    Fixed(E<'a>),
    /// It has a name for each event that starts so, or else that lies on its channels.
    ByEvent(Option<Start<'a>>),
    /// It has a name for each position in this family.
    Numbered(Family<'a>),
}

/// How a test is told that nothing of its set is on offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Its set is empty, so it takes a step and fails.
    Empty,
    /// By `none.q`, which all its peers do at once. Each has a view that says what `q` is about.
    Named,
    /// By Lowe's `notReady.e`, which needs one peer's `notOffer.e`.
    Polled,
    /// By polling each event in turn. If it has peers they are held meanwhile, or an offer that moves could be missed.
    Scanned { is_held: bool },
}

/// What one test asks about, as CSPM.
#[derive(Clone, Copy)]
pub struct Asking<'a> {
    pub query: QueryId,
    pub set: E<'a>,
    /// The one member of `set`, if it always has exactly one.
    pub event: Option<E<'a>>,
}

#[derive(Default)]
pub struct Queries<'a> {
    all: Vec<Query<'a>>,
    pub tests: FxHashMap<NodeId, Asking<'a>>,
    /// The query of each renaming that may merge events.
    pub mergings: FxHashMap<NodeId, QueryId>,
    pub renamed: FxHashMap<(QueryId, NodeId), QueryId>,
    pub menus: Menus<'a>,
    /// By a parameter, the queries whose sets are listed from its arguments.
    listed_from: FxHashMap<BindingId, Vec<QueryId>>,
}

impl<'a> Index<QueryId> for Queries<'a> {
    type Output = Query<'a>;

    fn index(&self, id: QueryId) -> &Query<'a> {
        &self.all[id.0 as usize]
    }
}

impl IndexMut<QueryId> for Queries<'_> {
    fn index_mut(&mut self, id: QueryId) -> &mut Self::Output {
        &mut self.all[id.0 as usize]
    }
}

impl<'a> Queries<'a> {
    /// Each starts on the best route that its own text allows.
    pub fn of(b: &Builder<'a>, survey: &Survey<'_, 'a>) -> Self {
        let mut queries = Self::default();
        let mut written = FxHashMap::default();
        for id in survey.core.ids() {
            match survey.core[id].process {
                Process::Test(question, _) => {
                    let set = match question.subject {
                        Subject::Event(event) => b.set(&[event]),
                        Subject::Productions(start) => b.productions(&[start]),
                        Subject::Set(set) => set,
                        Subject::Menu(menu) => queries.menus.first_events(b, survey, menu),
                    };
                    let event = match set.kind {
                        Kind::Listed(Shape::Set, &[event], []) if question.quantifier.is_none() => Some(event),
                        _ => None,
                    };
                    let mut finder = Finder::new(b, survey, &queries.menus);
                    let query = Query::of(&mut finder, id, question, set, event);
                    let followed = finder.followed;
                    // The tests of one definition that spell the same set share its name.
                    let query = match (&query.sets, question.subject) {
                        (Some(Sets::Fixed(_)), Subject::Event(it) | Subject::Productions(it) | Subject::Set(it))
                            if it.span.start < it.span.end =>
                        {
                            let key = (survey.core[id].place, survey.script.source.slice(it.span));
                            *written.entry(key).or_insert_with(|| queries.add(query))
                        }
                        _ => queries.add(query),
                    };
                    for parameter in followed {
                        queries.listed_from.entry(parameter).or_default().push(query);
                    }
                    queries.tests.insert(id, Asking { query, set, event });
                }
                Process::Wrapped(inner, Wrapper::Rename(mapping)) if may_merge(survey, inner, mapping) => {
                    let [olds, news] = survey.events.sides(mapping);
                    let (origin, sets) = (Origin::Merging(id), Some(Sets::ByEvent(None)));
                    let query = Query { origin, channels: olds.or(&news), sets, is_single: false, route: Route::Named };
                    let query = queries.add(query);
                    queries.mergings.insert(id, query);
                }
                _ => {}
            }
        }
        queries
    }

    fn add(&mut self, query: Query<'a>) -> QueryId {
        self.all.push(query);
        QueryId(self.all.len() as u32 - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = QueryId> + use<> {
        (0..self.all.len() as u32).map(QueryId)
    }

    pub fn is_named(&self, id: QueryId) -> bool {
        self[id].route == Route::Named
    }

    /// Whether some query has names only for the arguments that the script gives `parameter`.
    pub fn are_listed_from(&self, parameter: BindingId) -> bool {
        self.listed_from.get(&parameter).is_some_and(|queries| queries.iter().any(|&query| self.is_named(query)))
    }

    /// The query that `id` becomes outside `renaming`, on `channels`.
    pub fn rename(&mut self, id: QueryId, renaming: NodeId, channels: May) -> QueryId {
        if let Some(&known) = self.renamed.get(&(id, renaming)) {
            return known;
        }
        let Query { ref sets, is_single, route, .. } = self[id];
        let new =
            self.add(Query { origin: Origin::Renamed(id, renaming), channels, sets: sets.clone(), is_single, route });
        self.renamed.insert((id, renaming), new);
        new
    }

    /// The query as its test asks it.
    pub fn source(&self, mut id: QueryId) -> QueryId {
        while let Origin::Renamed(inner, _) = self[id].origin {
            id = inner;
        }
        id
    }
}

impl<'a> Query<'a> {
    fn of(
        finder: &mut Finder<'_, '_, 'a>,
        test: NodeId,
        question: Question<'a>,
        set: E<'a>,
        event: Option<E<'a>>,
    ) -> Self {
        let survey = finder.survey;
        let (script, events) = (survey.script, survey.events);
        let channels = events.asked(question);
        let sets = match event {
            _ if question.quantifier.is_some() || channels.is_none() => None,
            Some(event) if is_global(script, events, event) && is_always_an_event(survey, test, event) => {
                Some(Sets::Fixed(set))
            }
            Some(event) => Some(Sets::ByEvent(Start::of(script, events, event))),
            None => finder.family(set).map(|family| match family {
                Family::Set(set) => Sets::Fixed(set),
                family => Sets::Numbered(family),
            }),
        };
        let is_single = question.quantifier.is_some() || finder.has_one_at_most(set);
        let route = match (&sets, event.is_some() || question.quantifier.is_some()) {
            _ if channels.is_none() && question.quantifier.is_none() => Route::Empty,
            (Some(_), _) => Route::Named,
            (None, true) => Route::Polled,
            (None, false) => Route::Scanned { is_held: false },
        };
        Self { origin: Origin::Test(test), channels, sets, is_single, route }
    }
}

/// Under a false guard a test may name a value that its channel lacks, which the top level must not evaluate.
fn is_always_an_event(survey: &Survey, test: NodeId, event: E) -> bool {
    let bodies = &survey.core[survey.core[test].place].bodies;
    let is_conditional = |id| matches!(survey.core[NodeId(id)].process, Process::If(..));
    let is_short = |body: &std::ops::Range<u32>| body.len() < 200;
    matches!(event.kind, Kind::Name(_))
        || matches!(&bodies[..], [body] if is_short(body) && !body.clone().any(is_conditional))
}

/// False if no two events that `inner` may offer can get the same name.
fn may_merge<'a>(survey: &Survey<'_, 'a>, inner: NodeId, mapping: EventPairs<'a>) -> bool {
    let events = survey.events;
    let offered = &survey.shapes[inner].askable;
    let mut taken = offered.without(&events.whole_sides(mapping)[0]);
    let moved = mapping.pairs.iter().filter(|(old, _)| events.may(old).meets(offered));
    for (_, new) in moved {
        let channels = events.may(new);
        if !mapping.stmts.is_empty() || channels.meets(&taken) {
            return true;
        }
        taken = taken.or(&channels);
    }
    false
}
