//! Search, refinement and counterexamples.

mod claims;
mod compare;
mod driver;
mod explain;
mod fdr;
mod outcome;
mod printer;
mod probe;
mod request;
mod search;
#[cfg(test)]
mod tests;
mod tuning;

pub use crate::eval::Halt;
pub use crate::limits::Limit;
pub use crate::limits::Limits;
pub use crate::limits::Progress;
pub use compare::{Observable, Sameness};
pub use explain::short_names::declared_names;
pub use fdr::Translated;
pub use outcome::*;
pub use probe::{Run, Transition};
pub use request::BRIEF;

use crate::analysis::Script;
use crate::collections::IndexMap;
use crate::eval::{Eval, Evaluator, Term};
use crate::limits::Budget;
use crate::limits::host::{Instant, resident};
use crate::machine::{EAGER_STEPS, Equivalence, Machine, Mode, Transformed, compile};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, DeclKind, E, Termination, in_scope};
use explain::short_names::ShortNames;
use std::cell::OnceCell;
use std::sync::Arc;
use tuning::Tuning;

/// How many machines are kept for later assertions.
const KEPT_MACHINES: usize = 4;
/// The work that `action_errors` may do, in polls of about a thousand steps of evaluation.
const ACTION_POLLS: u64 = 200;
/// The same for `declared_events`.
const COUNTING_POLLS: u64 = 2_000;

/// Keeps what it has evaluated from one request to the next.
pub struct Checker<'a> {
    evaluator: Evaluator<'a>,
    /// The most recently used is last.
    machines: IndexMap<(Term, Mode), Arc<Machine>>,
    transformed: Transformed,
    inline_states: usize,
    every_tau: bool,
    eager_steps: u64,
    /// Whether every assertion is reduced as `:[partial order reduce]` asks, and whether the present one is.
    pub reduces_all: bool,
    is_reducing: bool,
    /// Those of the machines that the present assertion uses.
    notes: Vec<Diagnostic>,
    /// The processes of the present assertion, and the assertions so far, for the notes about FDR.
    subjects: Vec<fdr::Subject<'a>>,
    checked: Vec<fdr::Checked<'a>>,
    progress: Progress,
    tuning: Tuning,
    /// What the assertion that is being decided has found, if it has no bound of its own.
    least_bound: Option<u64>,
    short_names: OnceCell<ShortNames>,
    /// Whether there has been a request since it was new or started afresh, and the bytes that were resident then.
    is_used: bool,
    resident_at_start: u64,
}

impl<'a> Checker<'a> {
    pub fn new(script: &'a Script<'a>, limits: Limits) -> Self {
        Self {
            evaluator: Evaluator::new(script, Budget::new(limits)),
            machines: IndexMap::default(),
            transformed: Transformed::default(),
            inline_states: 200,
            every_tau: false,
            // What would hang FDR must not pass as plain CSPM.
            eager_steps: if script.is_plain { u64::MAX } else { EAGER_STEPS },
            reduces_all: false,
            is_reducing: false,
            notes: Vec::new(),
            subjects: Vec::new(),
            checked: Vec::new(),
            progress: Progress::default(),
            tuning: Tuning::default(),
            least_bound: None,
            short_names: OnceCell::new(),
            is_used: false,
            resident_at_start: resident(),
        }
    }

    /// For a timeout that starts afresh with each request.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.evaluator.budget.limits.deadline = deadline;
    }

    /// In the order of the text, each with the span of its declaration.
    pub fn assertions(&self) -> Vec<(Span, &'a Assertion<'a>)> {
        let found = in_scope(self.evaluator.script.decls).into_iter();
        found.filter_map(|decl| if let DeclKind::Assert(a) = decl.kind { Some((decl.span, a)) } else { None }).collect()
    }

    pub fn decide(&mut self, span: Span, assertion: &'a Assertion<'a>) -> Outcome {
        self.is_reducing = self.reduces_all || assertion.partial_order.is_some();
        let refuted = self.request(span, |this| {
            this.progress = Progress::default();
            this.notes.clear();
            this.subjects.clear();
            let found = claims::refute(this, span, assertion)?;
            found.map(|found| this.fit_to_print(found, span)).transpose()
        });
        self.is_reducing = false;
        if !refuted.as_ref().is_err_and(|halt| halt.limit.is_none()) {
            // A machine has a note when some component was explored only in part.
            let is_whole = refuted.is_ok() && self.notes.is_empty();
            self.checked.push(fdr::Checked { assertion, subjects: std::mem::take(&mut self.subjects), is_whole });
        }
        self.notes.extend(self.evaluator.take_notes());
        let Progress { states, transitions, .. } = self.progress;
        let (verdict, diagnostics, counterexample) = match refuted {
            Ok(found) if found.is_some() == assertion.negated => (Verdict::Pass, self.notes.clone(), found),
            Ok(found) => (Verdict::Fail, self.notes.clone(), found),
            Err(halt) => (halt.limit.map_or(Verdict::Error, Verdict::Undecided), vec![halt.diagnostic], None),
        };
        Outcome { verdict, states, transitions, diagnostics, counterexample, least_bound: self.least_bound.take() }
    }

    /// The value of a top-level expression, such as that of a sound `print`, as CSPM text.
    pub fn print(&mut self, expr: E<'a>) -> Result<String, Halt> {
        self.request(expr.span, |this| this.evaluator.top_text(expr))
    }

    /// How many events the top-level channels with these names have. Other names count for nothing.
    pub fn count_events(&mut self, channels: &[&str]) -> Result<u64, Halt> {
        self.request(Span::default(), |this| this.evaluator.count_events(|name| channels.contains(&name)))
    }

    /// How many events the script declares, if a small fixed amount of work can count them.
    pub fn declared_events(&mut self) -> Option<u64> {
        let count = |this: &mut Self| this.request(Span::default(), |this| this.evaluator.count_events(|_| true));
        self.briefly(COUNTING_POLLS, count).ok().filter(|&count| count < u64::MAX)
    }

    /// The errors that action systems are sure to meet, as far as a small fixed amount of work can find them.
    pub fn action_errors(&mut self) -> Vec<Diagnostic> {
        let find = |this: &mut Self| this.request(Span::default(), |this| Ok(this.evaluator.action_errors()));
        self.briefly(ACTION_POLLS, find).unwrap_or_default()
    }

    fn short_names(&self) -> ShortNames {
        self.short_names.get_or_init(|| declared_names(self.evaluator.script)).clone()
    }

    fn is_signal(&self) -> bool {
        self.evaluator.script.termination == Termination::Signal
    }

    fn mode(&self, equivalence: Equivalence) -> Mode {
        Mode {
            equivalence,
            observed: false,
            every_tau: self.every_tau,
            eager_steps: self.eager_steps,
            marks_delays: false,
            inline_states: self.inline_states,
            compression: None,
        }
    }

    /// The term and the mode of a machine that is still kept.
    fn source_of(&self, machine: &Machine) -> Option<(Term, Mode)> {
        self.machines.iter().find(|(_, kept)| std::ptr::eq(&***kept, machine)).map(|(&source, _)| source)
    }

    fn machine(&mut self, term: Term, mode: Mode, span: Span) -> Eval<Arc<Machine>> {
        let machine = match self.machines.shift_remove(&(term, mode)) {
            Some(known) => known,
            None => Arc::new(compile(&mut self.evaluator, &mut self.transformed, term, mode, span)?),
        };
        self.notes.extend(machine.note.clone().filter(|note| self.notes.iter().all(|known| known.span != note.span)));
        self.machines.drain(..self.machines.len().saturating_sub(KEPT_MACHINES - 1));
        self.machines.insert((term, mode), machine.clone());
        Ok(machine)
    }
}

/// Blames the process at `span` for a limit.
fn searching(limit: Limit, span: Span) -> Box<Halt> {
    Halt::at_limit(limit, span, "this process still had states to visit")
}

/// Blames the specification at `span`.
fn normalising(limit: Limit, span: Span) -> Box<Halt> {
    Halt::at_limit(limit, span, "the normal form of this specification was still growing")
}
