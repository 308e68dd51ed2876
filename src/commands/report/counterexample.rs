//! FDR's counterexamples in our own form. What FDR leaves unsaid, or says in an unknown way, is left empty.

use super::behaviour::{Behaviour, STILL, TAU, TICK};
use super::document::Results;
use super::object::Object;
use crate::check::{Component, Counterexample, Label, Status, Step, Violation};
use serde_json::value::RawValue;

impl Results<'_> {
    /// It fails, with the reason, if the trace or the fault cannot be read.
    pub fn counterexample(&self, text: &RawValue) -> Result<Counterexample, String> {
        let witness = Object::of(text).unwrap_or_default();
        let kind: String = witness.get("type").ok_or("it has no type")?;
        let unknown = || format!("its type, `{kind}`, has a shape that is not known here");
        let behaviour = |key| witness.get(key).and_then(Behaviour::read);
        let mut actual = behaviour("implementation_behaviour").ok_or_else(unknown)?;
        let mut other = behaviour("specification_behaviour").unwrap_or_default();
        // The two runs that show nondeterminism come in either order.
        let is_second = other.diverges() || (actual.error_event.is_some() && other.acceptance.is_some());
        if kind == "determinism" && is_second && !actual.diverges() {
            std::mem::swap(&mut actual, &mut other);
        }

        let mut trace = actual.trace.clone();
        let is_stable = matches!(actual.kind.as_deref(), None | Some("min_acceptance" | "trace"));
        let violation = match (kind.as_str(), actual.error_event.or(other.error_event), &actual.acceptance) {
            // Divergence keeps the type of the property that it breaks, such as `deadlock`.
            _ if actual.diverges() => diverges(&mut trace, actual.loop_start),
            ("divergence" | "refinement_divergence", ..) => diverges(&mut trace, None),
            ("trace", Some(event), _) => {
                trace.push(event);
                Violation::Forbidden { allowed: self.labels(&other.initials).unwrap_or_default() }
            }
            ("deadlock", ..) if actual.has_terminated() => Violation::Terminates,
            ("deadlock", ..) if is_stable => Violation::Deadlock,
            ("determinism", Some(event), _) => Violation::Nondeterministic { event: self.label(event)? },
            ("failure", _, Some(acceptance)) => {
                let required: Result<_, _> = other.acceptances.iter().map(|set| self.labels(set)).collect();
                Violation::Refuses { accepts: self.labels(acceptance)?, required: required.unwrap_or_default() }
            }
            _ => return Err(unknown()),
        };

        let mut steps: Vec<_> = self.labels(&trace)?.into_iter().map(step).collect();
        let leaves = actual.leaves();
        self.reveal(&mut steps, &actual, &actual.revealed);
        for leaf in &leaves {
            self.reveal(&mut steps, leaf, &leaf.revealed);
            self.reveal(&mut steps, leaf, &leaf.trace);
        }
        let components = self.components(&mut steps, &leaves);
        Ok(Counterexample::new(steps, violation, components))
    }

    /// Names each τ that has no name yet, from `events`, which has one for each step of `run`.
    fn reveal(&self, steps: &mut [Step], run: &Behaviour, events: &[u64]) {
        for (step, &event) in steps.iter_mut().skip(run.start).zip(events) {
            if step.label == Label::Tau && step.hidden.is_none() {
                step.hidden = self.label(event).ok().filter(|label| *label != Label::Tau);
            }
        }
    }

    /// The leaves whose end is known, which join the participants of `steps`.
    fn components(&self, steps: &mut [Step], leaves: &[Behaviour]) -> Vec<Component> {
        let mut components = Vec::new();
        for leaf in leaves {
            let Some(component) = self.component(components.len(), leaf) else { continue };
            let Ok(labels) = self.labels(&leaf.trace) else { continue };
            for ((step, &event), label) in steps.iter_mut().skip(leaf.start).zip(&leaf.trace).zip(labels) {
                if event != STILL {
                    step.participants.push((components.len(), label));
                }
            }
            components.push(component);
        }
        components
    }

    /// FDR says what a component waits for only when that is part of a refusal.
    fn component(&self, index: usize, leaf: &Behaviour) -> Option<Component> {
        let (status, waiting_for) = if leaf.has_terminated() {
            (Status::Terminated, Vec::new())
        } else {
            (Status::Running, self.labels(leaf.acceptance.as_ref()?).ok()?)
        };
        let name = leaf.name.clone().unwrap_or_else(|| format!("component {}", index + 1));
        Some(Component { name, state: leaf.state.clone(), waiting_for, status })
    }

    fn label(&self, number: u64) -> Result<Label, String> {
        match (number, self.event_map.get(&number)) {
            (STILL | TAU, _) => Ok(Label::Tau),
            (TICK, _) => Ok(Label::Tick),
            (_, Some(name)) => Ok(Label::Event(name.clone())),
            (_, None) => Err(format!("event {number} is not in its `event_map`")),
        }
    }

    fn labels(&self, numbers: &[u64]) -> Result<Vec<Label>, String> {
        numbers.iter().map(|&number| self.label(number)).collect()
    }
}

/// Where FDR gives no loop, as for `DIV`, one τ stands for it.
fn diverges(trace: &mut Vec<u64>, loop_start: Option<usize>) -> Violation {
    let from = loop_start.unwrap_or(usize::MAX).min(trace.len());
    if from == trace.len() {
        trace.push(TAU);
    }
    Violation::Diverges { from }
}

fn step(label: Label) -> Step {
    Step { label, hidden: None, participants: Vec::new(), variables: Vec::new(), refused: None, peers: None }
}
