//! From a machine and an observer to a verdict: which search is run, and how its result is told.

use super::explain::{Explainer, Refused};
use super::product::Observer;
use super::search::Search;
use super::words::Words;
use super::{Checker, Counterexample};
use crate::eval::{Eval, Halt, Limit};
use crate::machine::{Machine, Stubborn};
use crate::source::Span;

pub const NORMALISING: &str = "the normal form of this specification was still growing";

impl Checker<'_> {
    /// The spans are those of the specification and of the process.
    pub(super) fn search(
        &mut self,
        machine: &Machine,
        observer: &mut dyn Observer,
        refused: Refused,
        spans: [Span; 2],
    ) -> Eval<Option<Counterexample>> {
        let (budget, fusing) = (&self.evaluator.budget, Some(self.fusing));
        let preserved = observer.needs().filter(|_| self.is_reducing);
        let simplifying = preserved.filter(|_| machine.can_simplify());
        let reduction = match preserved {
            Some(preserved) => Stubborn::new(machine, preserved, budget).map_err(|limit| searching(limit, spans[1]))?,
            None => None,
        };
        let trail = Search {
            machine,
            budget,
            fusing,
            reduction: reduction.as_ref(),
            simplifying,
            progress: &mut self.progress,
        }
        .run(observer);
        let trail = trail.map_err(|limit| match observer.nodes() as u64 > self.progress.states / 4 + 1000 {
            true => Halt::at_limit(limit, spans[0], NORMALISING),
            false => searching(limit, spans[1]),
        })?;
        let Some(trail) = trail else { return Ok(None) };
        let (hops, ending) = Explainer { words: Words(&self.evaluator), machine, refused }.conclude(trail, observer);
        Ok(Some(self.explain(machine, &hops, ending, refused, spans[1])))
    }
}

pub fn searching(limit: Limit, span: Span) -> Box<Halt> {
    Halt::at_limit(limit, span, "this process still had states to visit")
}
