//! The claims about timed traces that take more than one observer with a counter.

use super::closure::{Alteration, Closure};
use super::freedom::Freedom;
use super::longest_run::{Effect, Most, Runs};
use super::sat::Satisfaction;
use super::timed_monitor::Monitored;
use crate::check::driver::searching;
use crate::check::explain::Refused;
use crate::check::explain::labels::Words;
use crate::check::search::product::Observer;
use crate::check::{Checker, Counterexample, Ending};
use crate::eval::{Conjunct, Eval, fault};
use crate::lts::{Bisimulation, Label, Normal, Normalisation, reduce};
use crate::machine::{Machine, Space};
use crate::source::Span;
use crate::syntax::E;
use rustc_hash::FxHashSet;

/// The process of an assertion, under `timed_priority`.
#[derive(Clone, Copy)]
pub struct Timed<'m> {
    pub machine: &'m Machine,
    pub tock: Label,
    pub span: Span,
}

type Refutation = Eval<Option<Counterexample>>;

impl<'a> Checker<'a> {
    /// Sorted. `tock` is dropped, so that `Events` may be given.
    pub fn events_but(&mut self, tock: Label, events: E<'a>) -> Eval<Vec<Label>> {
        let events = self.evaluator.top_events(events)?;
        let events = self.evaluator.terms.members(events).iter().copied().map(Label::event);
        Ok(events.filter(|&event| event != tock).collect())
    }

    fn search_timed(&mut self, process: Timed, observer: &mut dyn Observer) -> Refutation {
        self.search(process.machine, observer, Refused::Before(process.tock), [process.span; 2])
    }

    fn whole_space<'m>(&mut self, process: Timed<'m>) -> Eval<Space<'m>> {
        let mut space = Space::new(process.machine, Label::outward);
        let explored = space.explore(usize::MAX, &self.evaluator.budget);
        (self.progress.states, self.progress.transitions) = (space.count() as u64, space.lts.transitions() as u64);
        explored.map(|_| space).map_err(|limit| searching(limit, process.span))
    }

    pub fn refute_sat(&mut self, machine: &Machine, tock: Option<Label>, spec: E<'a>, span: Span) -> Refutation {
        let conjuncts = self.evaluator.conjuncts(spec, &machine.alphabet(), tock.and_then(Label::as_event))?;
        let asked: FxHashSet<_> =
            conjuncts.iter().flat_map(Conjunct::refusals).map(|event| self.evaluator.event_text(event)).collect();
        let mut observer = Monitored::new(Satisfaction::new(conjuncts), tock);
        let mut found = self.search(machine, &mut observer, tock.map_or(Refused::Never, Refused::Before), [span; 2])?;
        // The others have no bearing on the claim, and would split a stretch of time into many lines.
        for refused in found.iter_mut().flat_map(|found| &mut found.steps).flat_map(|step| &mut step.refused) {
            refused.retain(|event| asked.contains(event));
        }
        observer.monitor.division_by_zero().map_or(Ok(found), |span| fault(span, "division by zero"))
    }

    pub fn refute_nonretracting(&mut self, process: Timed, events: E<'a>, until: E<'a>) -> Refutation {
        let (offers, ends) = (self.events_but(process.tock, events)?, self.events_but(process.tock, until)?);
        if let Some(&stray) = offers.iter().find(|event| ends.binary_search(event).is_err()) {
            let stray = Words(&self.evaluator).label(stray);
            return fault(until.span, format!("this must include the first set, but lacks `{stray}`"));
        }
        self.refute_closure(process, offers.iter().map(|&event| Alteration::Nonretracting { event, until: &ends }))
    }

    pub fn refute_prompt(&mut self, process: Timed, units: E<'a>, events: E<'a>) -> Refutation {
        let units = match self.evaluator.top_int(units)? {
            count @ 1.. => count as u64,
            count => return fault(units.span, format!("`prompt` needs at least 1 unit, and this is {count}")),
        };
        let events = self.events_but(process.tock, events)?;
        self.refute_closure(process, events.into_iter().map(|event| Alteration::Prompt { event, units }))
    }

    pub fn refute_impartial(&mut self, process: Timed, events: E<'a>) -> Refutation {
        let events = self.events_but(process.tock, events)?;
        self.refute_closure(process, [Alteration::Impartial(&events)].into_iter())
    }

    /// The counts that are reported are those of the last search.
    fn refute_closure<'c>(&mut self, process: Timed, alterations: impl Iterator<Item = Alteration<'c>>) -> Refutation {
        let (graph, budget) = (self.whole_space(process)?.into_graph(), &self.evaluator.budget);
        let normal = reduce(graph, Bisimulation::Branching, budget)
            .and_then(|graph| Normal::new(Space::of_graph(graph), Normalisation::Subsets, budget));
        let mut normal = normal.map_err(|limit| searching(limit, process.span))?;
        let alphabet: Vec<_> = process.machine.alphabet().into_iter().map(Label::event).collect();
        for alteration in alterations {
            // An event that is never offered is refused at every tock already.
            if let Alteration::Nonretracting { event, .. } | Alteration::Prompt { event, .. } = alteration
                && alphabet.binary_search(&event).is_err()
            {
                continue;
            }
            let closure = Closure { normal: &mut normal, tock: process.tock, alteration };
            if let Some(mut found) = self.search_timed(process, &mut Monitored::new(closure, Some(process.tock)))? {
                alteration.mark(&mut found, &alphabet, &Words(&self.evaluator));
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// A unit counts if it has none of the events and its tock refuses them all, so a run starts where a unit does.
    pub fn least_response_time(&mut self, process: Timed, events: E<'a>, may_terminate: bool) -> Refutation {
        let (events, tock) = (self.events_but(process.tock, events)?, process.tock);
        let mut no_stalls = Freedom { termination: !may_terminate, ..Freedom::FROM_STALLS };
        if let Some(found) = self.search_timed(process, &mut no_stalls)? {
            return Ok(Some(found));
        }
        let space = self.whole_space(process)?;
        let is_wanted = |label: Label| events.binary_search(&label).is_ok();
        let effect = |state: u32, label: Label| match label {
            _ if is_wanted(label) => Effect::Ends,
            _ if label != tock => Effect::Continues,
            _ if space.lts.initials(state).any(is_wanted) => Effect::Ends,
            _ => Effect::Counts,
        };
        let runs = Runs { machine: process.machine, space: &space, effect: &effect };
        let most = runs.most(|label| label == tock, &self.evaluator.budget);
        let refused = Words(&self.evaluator).all(events.iter().copied());
        Ok(self.bounded(process, most.map_err(|limit| searching(limit, process.span))?, |from| Ending::Idles {
            from,
            refused,
            refuses_all: false,
        }))
    }

    pub fn least_limit(&mut self, process: Timed, events: E<'a>) -> Refutation {
        let (events, space) = (self.events_but(process.tock, events)?, self.whole_space(process)?);
        let effect = |_, label: Label| match events.binary_search(&label) {
            Ok(_) => Effect::Counts,
            Err(_) if label == process.tock || !label.is_visible() => Effect::Continues,
            Err(_) => Effect::Ends,
        };
        let most =
            Runs { machine: process.machine, space: &space, effect: &effect }.most(|_| true, &self.evaluator.budget);
        Ok(self
            .bounded(process, most.map_err(|limit| searching(limit, process.span))?, |from| Ending::Unlimited { from }))
    }

    /// The least bound that holds is one more than the most that the process does.
    fn bounded(&mut self, process: Timed, most: Most, ending: impl FnOnce(usize) -> Ending) -> Option<Counterexample> {
        match most {
            Most::Steps(steps) => {
                self.least_bound = Some(steps + 1);
                None
            }
            Most::Endless(hops, from) => {
                Some(self.explain(process.machine, &hops, ending(from), Refused::Before(process.tock), process.span))
            }
        }
    }
}
