//! A trace in words, a line at a time. The text and the sequence chart share it.

use super::lists::set;
use super::readiness::test_in_words;
use super::trace::is_tock;
use crate::check::{Counterexample, Label, Step, Violation};
use crate::render::text::printable;

/// One line of a trace: a step, or a run of like tocks.
pub struct Moment<'c> {
    pub step: &'c Step,
    /// What happened or, for a readiness test, what was asked.
    pub lead: String,
    /// The answer to that test, or nothing.
    pub answer: String,
    /// Whether it is part of what repeats for ever.
    pub repeats: bool,
}

impl Moment<'_> {
    pub fn words(&self) -> String {
        format!("{}{}", self.lead, self.answer)
    }
}

/// The steps worth showing. A τ that stands for nothing is one only when it is all that repeats.
pub fn moments(found: &Counterexample) -> Vec<Moment<'_>> {
    let steps = &found.steps;
    let from = found.violation.repeats_from().map_or(steps.len(), |from| from.min(steps.len()));
    let is_silent = |step: &Step| step.label == Label::Tau && step.hidden.is_none() && step.variables.is_empty();
    let loops_silently = steps[from..].iter().all(is_silent);
    let shown = steps.iter().enumerate().filter(|&(index, step)| !is_silent(step) || (index == from && loops_silently));
    let shown: Vec<_> = shown.collect();
    let is_timed = steps.iter().any(|step| is_tock(&step.label));
    let mut now = 0;
    let mut moments = Vec::new();
    // The units that a fault counts, or repeats, start a line of their own.
    let counted_from = first_counted_tock(found).unwrap_or(from);
    let alike = |&(i, a): &(usize, &Step), &(j, b): &(usize, &Step)| {
        let is_same_tock = is_tock(&a.label) && a.label == b.label && (a.refused == b.refused || found.traces_only);
        is_same_tock && (i < counted_from) == (j < counted_from)
    };
    for run in shown.chunk_by(alike) {
        let (index, step) = run[0];
        let mut answer = None;
        let mut lead = if is_tock(&step.label) {
            now += run.len();
            format!("{} to {now}: time passes", now - run.len())
        } else if index == 0 && matches!(found.violation, Violation::FalseOfVariables { .. } | Violation::MayNotEnd) {
            "init".to_owned()
        } else {
            let time = if is_timed { format!("at {now}: ") } else { String::new() };
            match test_in_words(found, step) {
                Some(test) => {
                    answer = Some(test.answer);
                    time + &test.question
                }
                None => time + &label_in_words(step),
            }
        };
        let words = answer.as_mut().unwrap_or(&mut lead);
        if let Some(refused) = step.refused.as_ref().filter(|refused| !refused.is_empty() && !found.traces_only) {
            let when = if is_tock(&step.label) { "" } else { "after " };
            *words += &format!(", {when}refusing {}", set(refused));
        }
        let values = variables_after(run.iter().map(|&(_, step)| step));
        if !values.is_empty() {
            *words += &format!("  [{}]", values.join(", "));
        }
        let answer = printable(&answer.unwrap_or_default());
        moments.push(Moment { step, lead: printable(&lead), answer, repeats: index >= from });
    }
    moments
}

/// The variables that some steps have changed, as they are after the last.
fn variables_after<'c>(steps: impl Iterator<Item = &'c Step>) -> Vec<String> {
    let mut latest: Vec<&(String, String)> = Vec::new();
    for step in steps {
        latest.retain(|(name, _)| step.variables.iter().all(|(changed, _)| changed != name));
        latest.extend(&step.variables);
    }
    latest.into_iter().map(|(name, value)| format!("{name} = {value}")).collect()
}

/// The index of the step that ends the first of the units with no response.
fn first_counted_tock(found: &Counterexample) -> Option<usize> {
    let Violation::Unresponsive { units } = found.violation else { return None };
    let tocks = found.steps.iter().enumerate().filter(|(_, step)| is_tock(&step.label));
    tocks.map(|(index, _)| index).nth_back((units as usize).checked_sub(1)?)
}

fn label_in_words(step: &Step) -> String {
    match (&step.label, &step.hidden) {
        (Label::Offer(event), _) => format!("{event} is seen to be on offer"),
        (Label::NotOffer(event), _) => format!("{event} is seen not to be on offer"),
        (Label::Tau, Some(Label::Tick)) => "✓ (of a part)".to_owned(),
        (Label::Tau, Some(hidden)) => format!("{hidden} (hidden)"),
        (label, _) => label.to_string(),
    }
}
