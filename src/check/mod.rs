//! Search, refinement and counterexamples.

mod along;
mod archive;
mod beam;
mod bounds;
mod claims;
mod closure;
mod divergence;
mod explain;
mod graphs;
mod kin;
mod monitor;
mod peers;
mod pending;
mod probe;
mod product;
mod properties;
mod queries;
mod reduced;
mod refinement;
mod report;
mod retrace;
mod sat;
mod schedule;
mod search;
mod short_names;
#[cfg(test)]
mod shortcut_tests;
mod stopped_time;
mod strategy;
mod table;
#[cfg(test)]
mod tests;
mod timed_claims;
mod timewise;
mod words;

pub use crate::eval::{Halt, Limit, Limits, Progress};
pub use graphs::{Observable, Sameness};
pub use probe::{Run, Transition};
pub use report::*;
pub use short_names::declared_names;

use crate::analysis::{Builtin, Script};
use crate::eval::{Eval, Evaluator, IndexMap, Term};
use crate::host::Instant;
use crate::machine::{Adding, EAGER_STEPS, Effort, Equivalence, Fusing, Machine, Mode, Transformed, compile};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, DeclKind, E, Termination, in_scope};
use schedule::Schedule;
use std::rc::Rc;

/// How many machines are kept for later assertions, and how many terms.
const KEPT_MACHINES: usize = 4;
const KEPT_TERMS: usize = 1 << 22;
/// The work that `action_errors` may do, in polls of about a thousand steps of evaluation.
const ACTION_POLLS: u64 = 200;
/// The same for `declared_events`.
const COUNTING_POLLS: u64 = 2_000;

/// Keeps what it has evaluated from one request to the next.
pub struct Checker<'a> {
    evaluator: Evaluator<'a>,
    /// The most recently used is last.
    machines: IndexMap<(Term, Mode), Rc<Machine>>,
    transformed: Transformed,
    inline_states: usize,
    every_tau: bool,
    eager_steps: u64,
    /// Whether every assertion is reduced as `:[partial order reduce]` asks, and whether the present one is.
    pub reduces_all: bool,
    is_reducing: bool,
    /// Those of the machines that the present assertion uses.
    notes: Vec<Diagnostic>,
    fusing: Fusing,
    progress: Progress,
    schedule: Schedule,
    /// What the assertion that is being decided has found, if it has no bound of its own.
    least_bound: Option<u64>,
}

impl<'a> Checker<'a> {
    pub fn new(script: &'a Script<'a>, limits: Limits) -> Self {
        let (evaluator, (machines, transformed, fusing, progress)) =
            (Evaluator::new(script, limits), Default::default());
        Self {
            evaluator,
            machines,
            transformed,
            inline_states: 200,
            every_tau: false,
            // What would hang FDR must not pass as plain CSPM.
            eager_steps: if script.is_plain { u64::MAX } else { EAGER_STEPS },
            reduces_all: false,
            is_reducing: false,
            notes: Vec::new(),
            fusing,
            progress,
            schedule: Schedule::default(),
            least_bound: None,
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
        self.progress = Progress::default();
        self.notes.clear();
        self.is_reducing = self.reduces_all || assertion.partial_order.is_some();
        let refuted = self.refute(span, assertion);
        self.is_reducing = false;
        self.notes.extend(self.evaluator.take_notes());
        let Progress { states, transitions, .. } = self.progress;
        let (verdict, diagnostics, counterexample) = match self.conclude(refuted) {
            Ok(found) if found.is_some() == assertion.negated => (Verdict::Pass, self.notes.clone(), found),
            Ok(found) => (Verdict::Fail, self.notes.clone(), found),
            Err(halt) => (halt.limit.map_or(Verdict::Error, Verdict::Undecided), vec![halt.diagnostic], None),
        };
        Outcome { verdict, states, transitions, diagnostics, counterexample, least_bound: self.least_bound.take() }
    }

    /// The value of a top-level expression, such as that of a sound `print`, as CSPM text.
    pub fn print(&mut self, expr: E<'a>) -> Result<String, Halt> {
        let text = self.evaluator.top_text(expr);
        self.conclude(text)
    }

    /// How many events the top-level channels with these names have. Other names count for nothing.
    pub fn count_events(&mut self, channels: &[&str]) -> Result<u64, Halt> {
        let count = self.evaluator.count_events(|name| channels.contains(&name));
        self.conclude(count)
    }

    /// How many events the script declares, if a small fixed amount of work can count them.
    pub fn declared_events(&mut self) -> Option<u64> {
        self.evaluator.budget.refuel(COUNTING_POLLS);
        let count = self.evaluator.count_events(|_| true);
        self.evaluator.budget.refuel(u64::MAX);
        self.conclude(count).ok().filter(|&count| count < u64::MAX)
    }

    /// The errors that action systems are sure to meet, as far as a small fixed amount of work can find them.
    pub fn action_errors(&mut self) -> Vec<Diagnostic> {
        self.evaluator.action_errors(ACTION_POLLS)
    }

    /// Ends a request. One that ran away must not leave its memory to count against the next.
    fn conclude<T>(&mut self, result: Eval<T>) -> Result<T, Halt> {
        let limit = result.as_ref().err().and_then(|halt| halt.limit);
        let (was_compressing, is_large) =
            (self.transformed.cut_off.take_blame(), self.evaluator.terms.count() > KEPT_TERMS);
        if limit == Some(Limit::Memory) && was_compressing && !is_large {
            // Its graph has gone already. The terms stay, since it is known by its term.
            self.machines.clear();
            self.transformed.drop_graphs();
        } else if limit == Some(Limit::Memory) || result.is_err() && is_large {
            (self.machines, self.transformed) = Default::default();
            self.evaluator = Evaluator::new(self.evaluator.script, self.evaluator.budget.limits.clone());
        }
        result.map_err(|halt| *halt)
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
            fusing: self.fusing,
            effort: None,
        }
    }

    /// What a reduced search first spends on compression. `None` in a script that can tell a process from its
    /// compression, or that needs whole graphs in any case.
    fn first_effort(&self) -> Option<Effort> {
        use Builtin::{Chase, ChaseNoCache, Deter, FailureWatchdog, TraceWatchdog};
        let script = self.evaluator.script;
        if !self.is_reducing
            || script.uses_readiness
            || script.names.mentions(&[Chase, ChaseNoCache, Deter, FailureWatchdog, TraceWatchdog])
        {
            return None;
        }
        Some(Effort { first: self.schedule.compression, round: 0, adding: Adding::Nothing })
    }

    /// The term and the mode of a machine that is still kept.
    fn source_of(&self, machine: &Machine) -> Option<(Term, Mode)> {
        self.machines.iter().find(|(_, kept)| std::ptr::eq(&***kept, machine)).map(|(&source, _)| source)
    }

    fn machine(&mut self, term: Term, mode: Mode, span: Span) -> Eval<Rc<Machine>> {
        let machine = match self.machines.shift_remove(&(term, mode)) {
            Some(known) => known,
            None => Rc::new(compile(&mut self.evaluator, &mut self.transformed, term, mode, span)?),
        };
        self.notes.extend(machine.note.clone().filter(|note| self.notes.iter().all(|known| known.span != note.span)));
        self.machines.drain(..self.machines.len().saturating_sub(KEPT_MACHINES - 1));
        self.machines.insert((term, mode), machine.clone());
        Ok(machine)
    }
}
