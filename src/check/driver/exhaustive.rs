//! The search of one machine to its end, with the reductions whose paths lead straight back to that machine.

use crate::check::search::{Monitor, Path, Pruning, Search, SearchOptions, Status, Transition, Work, replay};
use crate::check::tuning::Tuning;
use crate::limits::{Budget, Heuristic, Limit, Progress};
use crate::machine::{Composition, Machine};
use std::sync::Arc;

/// A search that starts again on the partial composition of its machine, once it proves large.
pub struct Exhaustive {
    pub machine: Arc<Machine>,
    /// `Some` once it is this that is searched.
    composition: Option<Composition>,
    search: Search,
    options: SearchOptions,
    tuning: Tuning,
}

impl Exhaustive {
    pub fn new(
        machine: Arc<Machine>,
        monitor: &dyn Monitor,
        pruning: Option<Box<dyn Pruning>>,
        options: SearchOptions,
        tuning: Tuning,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let search = Search::new(machine.clone(), monitor, pruning, options, budget)?;
        Ok(Self { machine, composition: None, search, options, tuning })
    }

    pub fn work_ahead(&self) -> Work {
        self.search.work_ahead()
    }

    /// Searches one more layer, and leaves the totals in `progress`. A path is one of `self.machine`.
    pub fn advance(
        &mut self,
        monitor: &mut dyn Monitor,
        budget: &Budget,
        progress: &mut Progress,
    ) -> Result<Status, Limit> {
        let Progress { states, transitions, .. } = self.search.progress();
        if self.composition.is_none()
            && self.tuning.composition_is_due(states, transitions, self.search.omitted())
            && Composition::applies_to(&self.machine)
            && budget.limits.heuristics.start(Heuristic::Composition)
        {
            let composition = Composition::new(&self.machine, self.tuning.cluster_states, budget)?;
            self.search = Search::new(composition.machine.clone(), monitor, None, self.options, budget)?;
            self.composition = Some(composition);
        }
        let status = self.search.advance(monitor, budget);
        *progress = self.search.progress();
        Ok(match (status?, &self.composition) {
            (Status::Violated(path), Some(composition)) => Status::Violated(self.taken_apart(path, composition)),
            (status, _) => status,
        })
    }

    fn taken_apart(&self, path: Path, composition: &Composition) -> Path {
        let corresponds = |composed: &Transition, own: &Transition| {
            own.rule == composed.rule && own.to == composition.original_state(&composed.to, &self.machine)
        };
        let transitions = replay(&self.machine, &path.transitions, path.end.cycle_from(), corresponds);
        Path { transitions: transitions.expect("a composition has the transitions of its original"), end: path.end }
    }
}
