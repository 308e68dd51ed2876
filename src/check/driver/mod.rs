//! From a machine and an observer to a verdict: which search is run, and how its result is told.

pub mod along;
pub mod beam;
pub mod portfolio;
pub mod slices;

use super::driver::portfolio::Reduced;
use super::explain::Refused;
use super::search::breadth_first::{Search, Searched};
use super::search::product::Observer;
use super::{Checker, Counterexample};
use crate::eval::{Eval, Halt};
use crate::limits::Limit;
use crate::machine::Machine;
use crate::source::Span;

pub const NORMALISING: &str = "the normal form of this specification was still growing";
const TRY_REDUCING: &str = "`--reduce` may decide it, by visiting fewer states";

impl Checker<'_> {
    /// The spans are those of the specification and of the process.
    pub(super) fn search(
        &mut self,
        machine: &Machine,
        observer: &mut dyn Observer,
        refused: Refused,
        spans: [Span; 2],
    ) -> Eval<Option<Counterexample>> {
        let found = match observer.needs().filter(|_| self.is_reducing) {
            Some(preserved) => Reduced::new(self, preserved, refused, spans[1]).refute(machine, observer),
            None => self.full_search(machine, observer, refused, spans[1]),
        };
        found.map_err(|limit| {
            if observer.nodes() as u64 > self.progress.states / 4 + 1000 {
                Halt::at_limit(limit, spans[0], NORMALISING)
            } else {
                let mut halt = searching(limit, spans[1]);
                let is_too_large = matches!(limit, Limit::States | Limit::Memory | Limit::Time);
                let can_reduce = !self.is_reducing && observer.needs().is_some() && machine.components.len() > 1;
                halt.diagnostic.hint = (is_too_large && can_reduce).then(|| TRY_REDUCING.to_owned());
                halt
            }
        })
    }

    fn full_search(
        &mut self,
        machine: &Machine,
        observer: &mut dyn Observer,
        refused: Refused,
        span: Span,
    ) -> Result<Option<Counterexample>, Limit> {
        let (budget, fusing, progress) = (&self.evaluator.budget, Some(self.fusing), &mut self.progress);
        let mut search =
            Search { machine, budget, fusing, reduction: None, interlude: None, is_faulty: false, progress };
        match search.run(observer)? {
            Searched::Sound => Ok(None),
            Searched::Faulty(trail) => Ok(Some(self.tell(machine, trail, observer, refused, span))),
            Searched::Stopped => unreachable!("only an interlude stops a search"),
        }
    }
}

pub fn searching(limit: Limit, span: Span) -> Box<Halt> {
    Halt::at_limit(limit, span, "this process still had states to visit")
}
