//! One request to the checker, and what it may leave for the next.
//!
//! Terms and machines are kept, since a script's assertions share most of theirs. They must never cost a verdict.

use super::Checker;
use crate::eval::{Eval, Evaluator, Halt};
use crate::limits::host::Instant;
use crate::limits::{Budget, Limit, host, stack, unless_abandoned};
use crate::source::Span;
use std::time::Duration;

/// After an error, more terms than this are not worth keeping.
const KEPT_TERMS: usize = 1 << 22;
/// A request is tried again if earlier ones held more than one part in this many of the memory.
const LEFTOVERS: u64 = 100;
/// Ends optional work whose steps are far dearer than most. Any other runs out of polls well before.
pub const BRIEF: Duration = Duration::from_secs(2);

impl Checker<'_> {
    /// Does `work` on the text at `span`. If what earlier requests left is in its way, it frees that and tries again,
    /// within the same deadline.
    pub(super) fn request<T>(&mut self, span: Span, mut work: impl FnMut(&mut Self) -> Eval<T>) -> Result<T, Halt> {
        let has_leftovers = self.has_leftovers();
        let mut result = self.attempt(span, &mut work);
        // A compression that is known not to fit was not kept out by leftovers.
        let is_hopeless = self.transformed.cut_off.take_refusal();
        if limit_of(&result) == Some(Limit::Memory) && has_leftovers && !is_hopeless {
            self.start_afresh(self.evaluator.budget.renewed());
            result = self.attempt(span, &mut work);
        }
        self.tidy(&result);
        result.map_err(|halt| *halt)
    }

    /// Does work that nobody asked for, within `polls` of about a thousand steps of evaluation each.
    pub fn briefly<T>(&mut self, polls: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let deadline = self.evaluator.budget.limits.deadline;
        let soon = Instant::now() + BRIEF;
        self.set_deadline(Some(deadline.map_or(soon, |deadline| deadline.min(soon))));
        self.evaluator.budget.refuel(polls);
        let result = work(self);
        self.evaluator.budget.refuel(u64::MAX);
        self.set_deadline(deadline);
        result
    }

    fn attempt<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        let budget = self.evaluator.budget.renewed();
        self.is_used = true;
        self.evaluator.budget.forget_progress();
        unless_abandoned(|| work(self)).unwrap_or_else(|limit| {
            // Work that was abandoned may have left anything half done.
            self.start_afresh(budget);
            Err(Halt::at_limit(limit, span, "this was still being worked out"))
        })
    }

    fn has_leftovers(&self) -> bool {
        let is_crowded = |most: u64| host::resident().saturating_sub(self.resident_at_start) > most / LEFTOVERS;
        self.is_used && self.evaluator.budget.limits.max_memory.is_some_and(is_crowded)
    }

    /// A request that ran away must not leave its memory to count against the next.
    fn tidy<T>(&mut self, result: &Eval<T>) {
        let is_full = limit_of(result) == Some(Limit::Memory);
        let was_compressing = self.transformed.cut_off.take_blame();
        let is_large = self.evaluator.terms.count() > KEPT_TERMS;
        if is_full && was_compressing && !is_large {
            // Its graph has gone already. The terms stay, since it is known by its term.
            self.machines.clear();
            self.transformed.drop_graphs();
            release_memory();
        } else if is_full || result.is_err() && is_large {
            self.start_afresh(self.evaluator.budget.renewed());
        }
    }

    pub(super) fn start_afresh(&mut self, budget: Budget) {
        self.machines = Default::default();
        self.transformed = Default::default();
        let beyond_fdr = std::mem::take(&mut self.evaluator.beyond_fdr);
        self.evaluator = Evaluator::new(self.evaluator.script, budget);
        self.evaluator.beyond_fdr = beyond_fdr;
        self.subjects.iter_mut().for_each(|subject| subject.term = None);
        self.checked.iter_mut().for_each(|checked| checked.forget_terms());
        release_memory();
        self.is_used = false;
        self.resident_at_start = host::resident();
    }
}

fn limit_of<T>(result: &Eval<T>) -> Option<Limit> {
    result.as_ref().err().and_then(|halt| halt.limit)
}

/// What has been freed counts as resident until the system has it back.
fn release_memory() {
    host::release_heap();
    stack::release();
}
