//! Each test on its way outward: which peers it meets, and where it is settled.

use super::context::Context;
use super::queries::{Origin, Queries, QueryId, Route};
use super::survey::Survey;
use crate::analysis::core::{NodeId, Operands, Process, Wrapper};
use crate::analysis::flow::{Fact, May, Must, Solution};
use crate::lower::output::are_global;
use crate::syntax::*;
use std::rc::Rc;

/// A query gets new names from no more renamings than this, so that a recursion through one ends.
const MAX_RENAMINGS: usize = 3;

/// A query whose signals a process may do.
#[derive(Clone, Debug, PartialEq)]
pub struct OpenTest {
    pub query: QueryId,
    /// Of its events that may still be in question, by their names here.
    pub channels: May,
    /// Those on which it may have met a peer.
    pub met: May,
    /// Those that may have been closed.
    pub closed: May,
}

/// The open tests of a process, in the order of their queries.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Open(Option<Rc<[OpenTest]>>);

impl Open {
    fn of(mut tests: Vec<OpenTest>) -> Self {
        tests.retain(|test| !test.channels.is_none());
        tests.sort_by_key(|test| test.query);
        tests.dedup_by(|next, kept| {
            if next.query == kept.query {
                kept.channels = kept.channels.or(&next.channels);
                kept.met = kept.met.or(&next.met);
                kept.closed = kept.closed.or(&next.closed);
            }
            next.query == kept.query
        });
        Self((!tests.is_empty()).then(|| tests.into()))
    }

    pub fn iter(&self) -> std::slice::Iter<'_, OpenTest> {
        self.0.as_deref().unwrap_or_default().iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn has(&self, query: QueryId) -> bool {
        self.iter().as_slice().binary_search_by_key(&query, |test| test.query).is_ok()
    }

    pub fn channels(&self) -> May {
        self.iter().fold(May::None, |all, test| all.or(&test.channels))
    }

    fn map(&self, change: impl FnMut(&OpenTest) -> OpenTest) -> Self {
        Self::of(self.iter().map(change).collect())
    }

    fn closed(&self, may: &May, must: &Must) -> Self {
        self.map(|test| OpenTest {
            channels: test.channels.without(must),
            closed: test.closed.or(&test.channels.and(may)),
            ..test.clone()
        })
    }

    fn meeting(&self, peers: &May) -> Self {
        self.map(|test| OpenTest { met: test.met.or(&test.channels.and(peers)), ..test.clone() })
    }
}

impl Fact for Open {
    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (None, _) => other.clone(),
            (_, None) => self.clone(),
            _ if self == other => self.clone(),
            _ => Self::of(self.iter().chain(other.iter()).cloned().collect()),
        }
    }
}

pub fn solve<'a>(survey: &Survey<'_, 'a>, contexts: &Solution<Context>, queries: &mut Queries<'a>) -> Solution<Open> {
    let events = survey.events;
    Solution::upward(survey.core, |id, known: &Solution<Open>| {
        let all = known.below(survey.core, id);
        match survey.core[id].process {
            Process::Test(..) => {
                let query = queries.tests[&id].query;
                let channels =
                    if queries[query].route == Route::Empty { May::None } else { queries[query].channels.clone() };
                all.join(&Open::of(vec![OpenTest { query, channels, met: May::None, closed: May::None }]))
            }
            _ if all.is_empty() => all,
            Process::Passed(_) if survey.does[id].tests.is_none() => Open::default(),
            Process::Parallel(..) if settled_side(survey, contexts, id).is_some() => Open::default(),
            Process::Parallel(op, operands) => {
                let (peers, sure_peers) = (events.peers(op), survey.sure_peers(op));
                let [left, right] = [0, 1].map(|at| {
                    let met = known[operands.sides()[at]].meeting(&peers[at]);
                    match (op, operands) {
                        (Op::Link(_), Operands::Pair(..)) => met.closed(&peers[at], &sure_peers[at]),
                        _ => met,
                    }
                });
                left.join(&right)
            }
            Process::Wrapped(_, Wrapper::Hide(set) | Wrapper::Closed(set)) => {
                all.closed(&events.may(set), &survey.covers(set))
            }
            Process::Wrapped(_, Wrapper::Project(set)) => all.map(|test| OpenTest {
                channels: test.channels.and(&events.may(set)),
                closed: test.closed.or(&test.channels.without(&events.must(set))),
                ..test.clone()
            }),
            Process::Wrapped(_, Wrapper::Rename(mapping)) => {
                all.map(|test| renamed(survey, queries, id, mapping, test))
            }
            _ => all,
        }
    })
}

fn renamed<'a>(
    survey: &Survey<'_, 'a>,
    queries: &mut Queries<'a>,
    renaming: NodeId,
    mapping: EventPairs<'a>,
    test: &OpenTest,
) -> OpenTest {
    let events = survey.events;
    // A name stands for all of its set, so a renaming of an event that has been closed changes it too.
    if !queries[test.query].channels.or(&test.channels).meets(&events.sides(mapping)[0]) {
        return test.clone();
    }
    let [channels, met, closed] = [&test.channels, &test.met, &test.closed].map(|it| events.image(mapping, it));
    let origins = std::iter::successors(Some(test.query), |&query| match queries[query].origin {
        Origin::Renamed(inner, _) => Some(inner),
        Origin::Test(_) | Origin::Merging(_) => None,
    });
    let query = match origins.count() <= MAX_RENAMINGS && are_global(survey.script, events, mapping, None) {
        true => queries.rename(test.query, renaming, events.image(mapping, &queries[test.query].channels)),
        false => test.query,
    };
    OpenTest { query, channels, met, closed }
}

/// Lowe's own case: only one side of the parallel `id` tests, and the other's answer is final. This is that side.
pub fn settled_side(survey: &Survey, contexts: &Solution<Context>, id: NodeId) -> Option<usize> {
    let Process::Parallel(op, Operands::Pair(left, right)) = survey.core[id].process else { return None };
    let tests = [left, right].map(|side| &survey.does[side].tests);
    let asker = (0..2).find(|&side| !tests[side].is_none() && tests[1 - side].is_none())?;
    let context = &contexts[id];
    let is_final = match op {
        Op::Link(_) => !survey.events.peers(op).iter().any(|linked| linked.meets(&context.asked)),
        _ => !tests[asker].meets(&context.unsettled.or(&context.asked)),
    };
    (is_final && tests[asker].is_within(&survey.sure_peers(op)[asker])).then_some(asker)
}
