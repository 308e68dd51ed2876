//! The search of one machine to its end, with the reductions whose paths lead straight back to that machine.

use super::choices::{with_choices, with_taus};
use super::pruning::pruning_for;
use crate::check::search::{Monitor, Path, Search, SearchOptions, Status, Transition, Work, replay};
use crate::check::tuning::Tuning;
use crate::limits::{Budget, Heuristic, Limit, Progress};
use crate::machine::{Composition, ExternalChoices, Machine, Preserved};
use std::sync::Arc;

/// A search that starts again on the partial composition of its machine, once it proves large.
pub struct Exhaustive {
    pub machine: Arc<Machine>,
    /// The first is made from `machine`, and each other from the one before. The last is what is searched.
    stages: Vec<Stage>,
    is_composed: bool,
    search: Search,
    /// `None` unless the search is reduced.
    preserved: Option<Preserved>,
    options: SearchOptions,
    tuning: Tuning,
}

/// A machine that was made from another.
enum Stage {
    Choices(ExternalChoices),
    Composed { composition: Composition, original: Arc<Machine> },
}

impl Stage {
    fn machine(&self) -> &Arc<Machine> {
        match self {
            Stage::Choices(choices) => &choices.machine,
            Stage::Composed { composition, .. } => &composition.machine,
        }
    }

    /// A path of this machine, as one of the other.
    fn take_back(&self, path: Path) -> Path {
        match self {
            Stage::Choices(choices) => with_taus(path, choices),
            Stage::Composed { composition, original } => {
                let corresponds = |composed: &Transition, own: &Transition| {
                    own.rule == composed.rule && own.to == composition.original_state(&composed.to, original)
                };
                let transitions = replay(original, &path.transitions, path.end.cycle_from(), corresponds);
                Path { transitions: transitions.expect("a composition has the transitions of its original"), ..path }
            }
        }
    }
}

impl Exhaustive {
    pub fn new(
        machine: Arc<Machine>,
        monitor: &dyn Monitor,
        preserved: Option<Preserved>,
        options: SearchOptions,
        tuning: Tuning,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let stages = Vec::from_iter(with_choices(&machine, preserved, budget)?.map(Stage::Choices));
        let searched = stages.last().map_or(&machine, Stage::machine);
        let pruning = pruning_for(searched, preserved, budget)?;
        let search = Search::new(searched.clone(), monitor, pruning, options, budget)?;
        Ok(Self { machine, stages, is_composed: false, search, preserved, options, tuning })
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
        // A quotient has found the violation with the choices of whole clusters made external, so this needs them too.
        let follows_quotient = self.options.expects_violation && self.preserved == Some(Preserved::Traces);
        let omitted = if follows_quotient { 0 } else { self.search.omitted() };
        if !self.is_composed
            && self.tuning.composition_is_due(states, transitions, omitted)
            && Composition::applies_to(&self.machine)
            && (self.preserved.is_some() || self.tuning.copy_is_due(states, self.machine.walked_states()))
            && budget.limits.heuristics.start(Heuristic::Composition)
        {
            self.is_composed = true;
            while self.compose(budget)? && follows_quotient {}
            let pruning = pruning_for(self.searched(), self.preserved.filter(|_| follows_quotient), budget)?;
            self.search = Search::new(self.searched().clone(), monitor, pruning, self.options, budget)?;
        }
        let status = self.search.advance(monitor, budget);
        *progress = self.search.progress();
        Ok(match status? {
            Status::Violated(path) => Status::Violated(self.stages.iter().rfold(path, |path, it| it.take_back(path))),
            status @ (Status::Unfinished | Status::Holds) => status,
        })
    }

    fn searched(&self) -> &Arc<Machine> {
        self.stages.last().map_or(&self.machine, Stage::machine)
    }

    /// Says whether it may pay to do so again: some clusters have lost their τs, and could now fit in larger ones.
    fn compose(&mut self, budget: &Budget) -> Result<bool, Limit> {
        let original = self.searched().clone();
        let composition = Composition::new(&original, self.tuning.cluster_states, budget)?;
        let choices = with_choices(&composition.machine, self.preserved, budget)?;
        let may_pay = choices.is_some() && composition.machine.components.len() < original.components.len();
        self.stages.push(Stage::Composed { composition, original });
        self.stages.extend(choices.map(Stage::Choices));
        Ok(may_pay)
    }
}
