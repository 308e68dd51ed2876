//! Whether a process has a run that satisfies some formulas, by the automata-theoretic method.

use super::fair_cycles::FairCycles;
use super::normal_form::{NodeId, NormalForm};
use super::product::{ENDED, Extent, Product};
use super::tableau::{Stop, Tableau};
use crate::check::claims::observers::Observers;
use crate::check::outcome::RunEnd;
use crate::eval::Event;
use crate::limits::{Budget, Progress};
use crate::lts::{Label, Lts};

/// A process that cannot diverge, as its graph.
#[derive(Clone, Copy)]
pub struct Runs<'r> {
    pub graph: &'r Lts,
    pub clock: Option<Label>,
    pub alphabet: &'r [Event],
    pub budget: &'r Budget,
}

/// What a run must satisfy.
pub struct Sought<'f> {
    pub form: NormalForm<'f>,
    /// Each must be true at the first step.
    pub roots: Vec<NodeId>,
    pub observers: &'f Observers,
}

/// A run, as a path in the process's graph and what follows it.
pub struct Run {
    pub steps: Vec<(Label, u32)>,
    pub end: RunEnd,
    /// The place of the step, if there is one, after which the last root is true whatever follows.
    pub settled_at: Option<usize>,
}

impl Runs<'_> {
    /// Adds the size of its search to `progress`.
    pub fn find(self, sought: &Sought, progress: &mut Progress) -> Result<Option<Run>, Stop> {
        let mut tableau = self.tableau(sought)?;
        let mut product = Product::default();
        let built = product.build(self.graph, self.clock, &mut tableau, Extent::Whole, self.budget);
        progress.states += product.pairs.len() as u64;
        progress.transitions += product.transitions;
        built?;
        let Some(lasso) = FairCycles::new(self.graph, self.clock, &product, &tableau).lasso(self.budget)? else {
            return Ok(None);
        };

        // A root's nodes come after those of the roots before it.
        let first_of_last = sought.roots.iter().rev().nth(1).map_or(0, |before| before + 1);
        let mut run = Run { steps: Vec::new(), end: RunEnd::Repeats(lasso.cycle_from), settled_at: None };
        let mut state = 0;
        for (edge, target) in lasso.steps {
            if edge.label == Label::TICK && self.graph.row(state).is_empty() {
                run.end = RunEnd::Deadlocked;
                break;
            }
            let pair = product.pairs[target as usize];
            if run.settled_at.is_none() && tableau.owed(pair.automaton).all(|node| node < first_of_last) {
                run.settled_at = Some(run.steps.len());
            }
            if pair.process == ENDED {
                run.steps.push(self.graph.labelled(state, Label::TICK)[0]);
                run.end = RunEnd::Terminated;
                break;
            }
            state = pair.process;
            run.steps.push((edge.label, state));
        }
        Ok(Some(run))
    }

    /// As `find`, but it stops as soon as it knows.
    pub fn exist(self, sought: &Sought) -> Result<bool, Stop> {
        let mut tableau = self.tableau(sought)?;
        let mut product = Product::default();
        if product.build(self.graph, self.clock, &mut tableau, Extent::UntilAccepted, self.budget)? {
            return Ok(true);
        }
        Ok(FairCycles::new(self.graph, self.clock, &product, &tableau).lasso(self.budget)?.is_some())
    }

    fn tableau<'f>(self, sought: &'f Sought<'f>) -> Result<Tableau<'f>, Stop> {
        Ok(Tableau::new(&sought.form, &sought.roots, sought.observers, self.alphabet, self.budget)?)
    }
}
