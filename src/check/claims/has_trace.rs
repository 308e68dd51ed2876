//! `:[has trace]`.

use super::Refutation;
use super::implementation::PropertyClaim;
use crate::check::outcome::Violation;
use crate::check::printer::LabelPrinter;
use crate::check::search::{Answer, Cycles, IGNORED, Monitor, MonitorStep, bits_for, is_stable};
use crate::eval::Eval;
use crate::lts::Label;
use crate::machine::Preserved;
use crate::syntax::{E, Model};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// No one state shows that a trace is impossible. So one search finds how far it goes, and a second stops there.
pub fn refute<'a>(claim: PropertyClaim<'_, 'a>, events: &[E<'a>]) -> Refutation {
    let forbids_refusal = claim.model != Model::T;
    let cycles = claim.divergences();
    let mut process = claim.compile_for_search()?;
    let evaluator = &mut process.checker.evaluator;
    let trace = events.iter().map(|event| evaluator.top_event(event).map(Label::event)).collect::<Eval<_>>()?;
    let is_signal = process.checker.is_signal();
    let mut monitor = HasTrace { trace, forbids_refusal, is_signal, cycles, furthest: 0.into(), stop_at: None };

    let found = process.search(&mut monitor)?;
    let furthest = *monitor.furthest.get_mut();
    if found.is_some() || furthest == events.len() as u64 {
        return Ok(found);
    }
    monitor.stop_at = Some(furthest);
    process.search(&mut monitor)
}

/// Its state is how much of the trace has been done.
struct HasTrace {
    trace: Vec<Label>,
    /// Whether it is a violation to refuse the next event.
    forbids_refusal: bool,
    /// Whether a state that can terminate may refuse all else.
    is_signal: bool,
    cycles: Cycles,
    /// The greatest state so far.
    furthest: AtomicU64,
    /// In the second search, the state that is a violation.
    stop_at: Option<u64>,
}

impl HasTrace {
    fn signals(&self, labels: &[Label]) -> bool {
        self.is_signal && labels.contains(&Label::TICK)
    }
}

impl Monitor for HasTrace {
    fn state_bits(&self) -> u32 {
        bits_for(self.trace.len() as u64)
    }

    fn step(&self, done: u64, labels: &[Label], step: &mut MonitorStep) -> Answer {
        self.furthest.fetch_max(done, Relaxed);
        let wanted = self.trace.get(done as usize);
        let refuses = |wanted| self.signals(labels) || is_stable(labels) && !labels.contains(wanted);
        if self.stop_at == Some(done) || self.forbids_refusal && wanted.is_some_and(refuses) {
            return Answer::Violated(None);
        }
        step.next.extend(labels.iter().map(|label| match wanted {
            Some(wanted) if label == wanted => done + 1,
            Some(_) if !label.is_visible() => done,
            Some(_) | None => IGNORED,
        }));
        Answer::Allowed
    }

    fn violation(&self, done: u64, labels: &[Label], _: Option<Label>, printer: &LabelPrinter) -> Violation {
        let accepts = if self.forbids_refusal && self.signals(labels) {
            printer.all([Label::TICK])
        } else {
            printer.all(labels.iter().copied().filter(|label| label.is_visible()))
        };
        Violation::Lacks { event: printer.label(self.trace[done as usize]), accepts }
    }

    fn cycles(&self) -> Cycles {
        self.cycles
    }

    fn needs(&self) -> Option<Preserved> {
        Some(Preserved::Behaviours)
    }
}
