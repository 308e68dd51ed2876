//! A counterexample as JSON, with nothing left out.

use super::lists::strings;
use super::readiness::race;
use super::trace::{history, visible};
use super::violation::{kind, violation};
use crate::check::{Component, Counterexample, Label, Peer, RunEnd, Status, Step, Urgency, Violation};
use serde_json::{Value, json};

pub fn to_json(found: &Counterexample) -> Value {
    let mut object = json!({"kind": kind(&found.violation)});
    if let Value::Object(details) = details(&found.violation) {
        for (key, value) in details {
            object[key] = value;
        }
    }
    let component = |(index, component): (usize, &Component)| {
        json!({
            "name": component.name,
            "did": strings(history(found, index)),
            "state": component.state,
            "waiting_for": strings(&component.waiting_for),
            "terminated": component.status == Status::Terminated,
        })
    };
    if !found.deadlines.is_empty() {
        let deadlines = found
            .deadlines
            .iter()
            .map(|it| json!({"name": it.name, "text": it.text, "file": it.file, "line": it.line}));
        object["deadlines"] = deadlines.collect();
    }
    if !found.urgencies.is_empty() {
        let urgency = |it: &Urgency| json!({"events": strings(&it.events), "file": it.file, "line": it.line});
        object["urgent"] = found.urgencies.iter().map(urgency).collect();
    }
    if let Some(lacking) = found.lacking() {
        let step = |step: &Step| json!({"label": step.label.to_string(), "refused": step.refused});
        object["lacks"] = lacking.steps.iter().map(step).collect();
    }
    if let Some(advice) = found.advice.map(str::to_owned).or_else(|| race(found)) {
        object["advice"] = json!(advice);
    }
    object["message"] = json!(violation(found));
    object["trace"] = json!(strings(visible(found)));
    object["steps"] = found.steps.iter().map(step).collect();
    object["components"] = found.components.iter().enumerate().map(component).collect();
    object
}

/// The fields that only this kind of violation has.
fn details(violation: &Violation) -> Value {
    match violation {
        Violation::Forbidden { allowed } => json!({"allowed": strings(allowed)}),
        Violation::Refuses { accepts, required } => {
            let required: Vec<_> = required.iter().map(strings).collect();
            json!({"accepts": strings(accepts), "required": required})
        }
        Violation::Deadlock
        | Violation::Terminates
        | Violation::Timestop
        | Violation::Timelock
        | Violation::MayNotEnd => json!({}),

        Violation::Diverges { from } => json!({"repeats_from": from}),
        Violation::Nondeterministic { event } => json!({"event": event.to_string()}),
        Violation::Lacks { event, accepts } => {
            json!({"event": event.to_string(), "accepts": strings(accepts)})
        }

        Violation::Idles { from, refused, .. } => {
            json!({"repeats_from": from, "refused": strings(refused)})
        }
        Violation::Unresponsive { units } => json!({"units": units}),
        Violation::FalseOfVariables { condition } => json!({"condition": condition}),

        Violation::Exceeds { count } => json!({"count": count}),
        Violation::Unlimited { from } => json!({"repeats_from": from}),
        Violation::Unstable { units } => json!({"units": units}),
        Violation::Falsifies { part, observers } => {
            let observers: serde_json::Map<_, _> = observers.iter().map(|(k, v)| (k.clone(), json!(v))).collect();
            json!({"part": part, "observers": observers})
        }
        Violation::LacksAltered { added, at, last } => {
            json!({"added": strings(added), "at": at, "last": last.as_ref().map(Label::to_string)})
        }
        Violation::Refutes { part, end, settled_at, excluded_by } => json!({
            "part": part,
            "end": end_name(*end),
            "repeats_from": violation.repeats_from(),
            "settled_at": settled_at,
            "excluded_by": strings(excluded_by),
        }),
        Violation::Unanswered { request, end } => {
            json!({"request": request, "end": end_name(*end), "repeats_from": violation.repeats_from()})
        }
        Violation::Answered { request, tocks } => json!({"request": request, "units": tocks}),
    }
}

fn end_name(end: RunEnd) -> &'static str {
    match end {
        RunEnd::Repeats(_) => "cycle",
        RunEnd::Terminated => "terminated",
        RunEnd::Deadlocked => "deadlocked",
    }
}

fn step(step: &Step) -> Value {
    let variables: serde_json::Map<_, _> = step.variables.iter().map(|(k, v)| (k.clone(), json!(v))).collect();
    let peer = |it: &Peer| {
        let events = strings(&it.events);
        json!({"component": it.component, "offers": it.offers, "events": events, "about_to_offer": it.is_about_to})
    };
    let mut object = json!({
        "label": step.label.to_string(),
        "hidden": step.hidden.as_ref().map(Label::to_string),
        "components": step.participants.iter().map(|(index, _)| *index).collect::<Value>(),
        "variables": variables,
        "refused": step.refused,
    });
    if let Some(peers) = &step.peers {
        object["peers"] = peers.iter().map(peer).collect();
    }
    object
}
