//! What each process is asked, from the outside in: which queries by name, and which events one at a time.

use super::context::{Context, answering};
use super::open::{Open, OpenTest};
use super::queries::{Queries, QueryId, Route};
use super::survey::Survey;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Wrapper};
use crate::analysis::flow::{Below, Fact, May, Solution};
use crate::syntax::*;
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    /// Whether its states must tell their offers. That goes for a whole definition or operand of a parallel.
    pub announces: bool,
    /// The named queries that it may have to answer, in order.
    pub names: Option<Rc<[QueryId]>>,
    /// A renaming or a link may have given their events other names.
    pub is_renamed: bool,
    /// It may have given two events one name.
    pub is_merged: bool,
    /// Of the offers that may be polled.
    pub polled: May,
}

impl View {
    pub fn names(&self) -> &[QueryId] {
        self.names.as_deref().unwrap_or_default()
    }

    fn with_names(mut self, more: impl IntoIterator<Item = QueryId>) -> Self {
        let mut names: Vec<_> = more.into_iter().filter(|name| self.names().binary_search(name).is_err()).collect();
        if !names.is_empty() {
            names.extend(self.names());
            names.sort_unstable();
            self.names = Some(names.into());
        }
        self
    }
}

impl Fact for View {
    fn join(&self, other: &Self) -> Self {
        let joined = Self {
            announces: self.announces || other.announces,
            names: self.names.clone().or_else(|| other.names.clone()),
            is_renamed: self.is_renamed || other.is_renamed,
            is_merged: self.is_merged || other.is_merged,
            polled: self.polled.or(&other.polled),
        };
        joined.with_names(other.names().iter().copied())
    }
}

/// Who asks and who answers, once each query has a route.
pub struct Traffic<'s, 'a> {
    pub survey: &'s Survey<'s, 'a>,
    pub queries: Queries<'a>,
    pub contexts: Solution<Context>,
    pub open: Solution<Open>,
    /// Whether a process may scan with its peers held.
    pub holds: Solution<bool>,
    pub views: Solution<View>,
}

impl<'a> Traffic<'_, 'a> {
    /// Works out `holds` and `views` for the current routes.
    pub fn follow_routes(&mut self) {
        let core = self.survey.core;
        self.holds = Solution::upward(core, |id, known| match core[id].process {
            Process::Test(..) if self.route(id) == (Route::Scanned { is_held: true }) => true,
            // Nothing outside these asks about what is inside, so a hold ends here.
            Process::Wrapped(_, Wrapper::Masking(_) | Wrapper::After(_)) => false,
            _ => known.below(core, id),
        });
        let top = |place: PlaceId| {
            let polled = if self.survey.is_observed(place) { self.contexts[place].asked.clone() } else { May::None };
            View { announces: self.holds[place] || !polled.is_none(), polled, ..View::default() }
        };
        self.views = Solution::downward(
            core,
            |_| false,
            top,
            |id, outer: &View, below| match below {
                Below::Target(_) => View { announces: self.needs(id), ..outer.clone() },
                Below::Operand(position, operand) => self.operand(id, position, operand, outer),
            },
        );
    }

    fn operand(&self, id: NodeId, position: usize, operand: NodeId, outer: &View) -> View {
        let outside = || if self.needs(id) { outer.clone() } else { View::default() };
        let inner = match self.survey.core[id].process {
            Process::Parallel(op, Operands::Pair(left, right)) => {
                self.side(op, position, [right, left][position], outside())
            }
            Process::Parallel(op, Operands::Each(..)) => {
                self.side(op, 1, operand, self.side(op, 0, operand, outside()))
            }
            Process::Wrapped(_, Wrapper::Masking(_) | Wrapper::After(_)) => View::default(),
            Process::Wrapped(_, Wrapper::Rename(mapping)) => self.renamed(id, mapping, outside()),
            Process::Wrapped(..) => outside(),
            _ => return outer.clone(),
        };
        View { announces: self.needs(operand), polled: inner.polled.and(&self.contexts[operand].asked), ..inner }
    }

    fn side(&self, op: &Op<'a>, position: usize, asker: NodeId, outer: View) -> View {
        if self.open[asker].is_empty() {
            return outer;
        }
        let polling = self.open[asker].iter().filter(|test| !self.queries.is_named(test.query));
        let polled = polling.fold(May::None, |all, test| all.or(&test.channels));
        let names = self.named_at(op, 1 - position, asker);
        let is_renamed = outer.is_renamed || matches!(op, Op::Link(_)) && !names.is_empty();
        View { polled: outer.polled.or(&answering(self.survey, op, position, &polled)), is_renamed, ..outer }
            .with_names(names)
    }

    fn renamed(&self, id: NodeId, mapping: EventPairs<'a>, outer: View) -> View {
        let [olds, news] = self.survey.events.sides(mapping);
        let moves = olds.or(&news).meets(&self.contexts[id].asked);
        let merging = self.merging_under(id, &outer).filter(|&query| self.queries.is_named(query));
        let inner = View {
            is_renamed: outer.is_renamed || moves,
            is_merged: outer.is_merged || moves && self.queries.mergings.contains_key(&id),
            polled: self.survey.events.preimage(mapping, &outer.polled),
            ..outer
        };
        inner.with_names(merging)
    }

    /// The query that the renaming `id` must ask, if it may merge events that are polled.
    pub fn merging(&self, id: NodeId) -> Option<QueryId> {
        self.merging_under(id, &self.views[id])
    }

    fn merging_under(&self, id: NodeId, view: &View) -> Option<QueryId> {
        let query = *self.queries.mergings.get(&id)?;
        (self.needs(id) && view.polled.meets(&self.queries[query].channels)).then_some(query)
    }

    /// The named queries of `asker`, in this position of a parallel, that the other side may be a peer on.
    pub fn named_at(&self, op: &Op<'a>, position: usize, asker: NodeId) -> Vec<QueryId> {
        if self.named(asker).next().is_none() {
            return Vec::new();
        }
        let peers = &self.survey.events.peers(op)[position];
        self.named(asker).filter(|test| test.channels.meets(peers)).map(|test| test.query).collect()
    }

    /// The open tests of a process that are on the named route.
    pub fn named(&self, id: NodeId) -> impl Iterator<Item = &OpenTest> {
        self.open[id].iter().filter(|test| self.queries.is_named(test.query))
    }

    /// Whether an open test of a process has met a peer by name. That peer must know which events are closed.
    pub fn has_met(&self, id: NodeId) -> bool {
        self.named(id).any(|test| !test.met.is_none())
    }

    pub fn route(&self, test: NodeId) -> Route {
        self.queries[self.queries.tests[&test].query].route
    }

    /// Whether a peer may ask about an event that the process may offer.
    pub fn is_asked(&self, id: NodeId) -> bool {
        self.contexts[id].asked.meets(&self.survey.shapes[id].askable)
    }

    /// Whether the process itself has a part in its context's announcements.
    pub fn needs(&self, id: NodeId) -> bool {
        self.holds[id] || self.is_asked(id)
    }

    /// Whether a process may do a signal other than a step, now or after its first event.
    pub fn has_lasting_signals(&self, id: NodeId) -> bool {
        !self.open[id].is_empty() || self.needs(id)
    }

    /// Whether a peer may ask about an event of the prefix `id`, and so see the τ before it.
    pub fn is_prefix_asked(&self, id: NodeId, action: Action<'a>) -> bool {
        let asked = &self.contexts[id].asked;
        !asked.is_none()
            && asked.meets(&self.survey.events.may(action.head))
            && self.survey.starts.may_be_tested(self.survey.script, action)
    }
}
