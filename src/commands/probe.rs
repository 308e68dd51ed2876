//! Stepping through a process, for the prompt and the page.

use super::session::Session;
use super::{Input, Options};
use crate::check::Latency;
use crate::check::{Halt, Label, Run, Transition, Verdict};
use crate::render::counterexample::is_tock;
use crate::results::{Component, Diagnostics, Move, Position};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::{Assertion, Claim};
use rustc_hash::FxHashMap;

/// A process that is being stepped through. Only the states that are visited are built, so it may be infinite.
pub struct Probe<'c, 'a> {
    run: Run<'c, 'a>,
    source: &'a Source,
    options: &'a Options,
    is_timed: bool,
}

/// Gives `work` a probe at the start of `process`, which is any process expression in the script's names.
pub fn probe<T: Send>(
    input: &Input,
    options: &Options,
    process: &str,
    work: impl FnOnce(&mut Probe) -> T + Send,
) -> Result<T, Diagnostics> {
    let start = input.source.text.len();
    let mut input = input.clone();
    input.source.append_between("<process>", "assert (", process.trim(), "\n) :[divergence free]\n");
    input.run(options, |_, script| {
        let mut session = Session::new(script, options);
        let mut added = session.assertions();
        added.retain(|(span, _)| span.start as usize >= start);
        let &[(_, &Assertion { claim: Claim::Has { process, .. }, .. })] = &added[..] else {
            let span = Span::new(start + 1, script.source.text.len());
            return Err(vec![Diagnostic::error(span, "this must be one process expression")].into());
        };
        let run = session.checker().run(process).map_err(|halt| vec![halt.diagnostic])?;
        Ok(work(&mut Probe { run, source: script.source, options, is_timed: script.names.tock.is_some() }))
    })
}

/// Gives `work` a probe at the end of the counterexample to the assertion with this index, from 0, if it has one.
pub fn probe_counterexample<T: Send>(
    input: &Input,
    options: &Options,
    assertion: usize,
    work: impl FnOnce(&mut Probe) -> T + Send,
) -> Result<Option<T>, Diagnostics> {
    input.run(options, |_, script| {
        let mut session = Session::new(script, options);
        let Some(&(span, assertion)) = session.assertions().get(assertion) else { return Ok(None) };
        let outcome = session.checker().decide(span, assertion);
        let slowest = outcome.latency.as_ref().and_then(Latency::slowest).cloned();
        let Some(found) = outcome.counterexample.or(slowest) else {
            return if matches!(outcome.verdict, Verdict::Pass | Verdict::Fail) {
                Ok(None)
            } else {
                Err(outcome.diagnostics.into())
            };
        };
        let run = session.checker().replay(assertion, &found).map_err(|halt| vec![halt.diagnostic])?;
        Ok(Some(work(&mut Probe { run, source: script.source, options, is_timed: script.names.tock.is_some() })))
    })
}

impl Probe<'_, '_> {
    /// What has happened, and what can happen next.
    pub fn position(&mut self) -> Position {
        self.run.set_deadline(self.options.deadline());
        let history = self.run.history();
        let tocks = history.iter().filter(|step| is_tock(&step.label)).count() as u64;
        Position {
            time: self.is_timed.then_some(tocks),
            has_terminated: history.last().is_some_and(|last| last.label == Label::Tick),
            history: history.iter().map(Move::of).collect(),
            moves: self.moves(),
            components: self.run.components().iter().map(Component::of).collect(),
            variables: self.run.variables(),
        }
    }

    /// A move has its changes only where its label does not tell it from the others.
    fn moves(&mut self) -> Vec<Move> {
        let transitions = self.run.transitions();
        let mut moves: Vec<_> = transitions.iter().map(Move::of).collect();
        let mut uses = FxHashMap::<String, usize>::default();
        for next in &moves {
            *uses.entry(next.label.clone()).or_default() += 1;
        }
        for (index, next) in moves.iter_mut().enumerate() {
            if transitions[index].label == Label::Tau || uses[&next.label] > 1 {
                next.changes = self.run.changes(index).iter().map(Component::of).collect();
            }
        }
        moves
    }

    /// Takes the move with this index, and says whether there is one. After an error nothing has changed.
    pub fn step(&mut self, index: usize) -> Result<bool, Diagnostics> {
        self.run.set_deadline(self.options.deadline());
        self.run.step(index).map_err(|halt| self.located(halt))
    }

    /// Performs an event, or `✓`, after as few τs as it needs, and says whether that is possible.
    pub fn perform(&mut self, event: &str) -> Result<bool, Diagnostics> {
        self.run.set_deadline(self.options.deadline());
        let label = if event == "✓" { Label::Tick } else { Label::Event(event.to_owned()) };
        self.run.perform(&label).map_err(|halt| self.located(halt))
    }

    /// Undoes the last step, and says whether there was one.
    pub fn back(&mut self) -> bool {
        self.run.back()
    }

    fn located(&self, halt: Halt) -> Diagnostics {
        Diagnostics::locate(self.source, vec![halt.diagnostic])
    }
}

impl Move {
    fn of(transition: &Transition) -> Self {
        let hidden = transition.hidden.as_ref().map(Label::to_string);
        Self { label: transition.label.to_string(), hidden, changes: Vec::new() }
    }
}
