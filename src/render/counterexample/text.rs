//! Tells a counterexample: the trace, then the fault, then what each component did and waits for.

use super::fault::{fault, fault_and_values};
use super::question::{question, race};
use super::text::{printable, wrapped_within};
use crate::check::{Component, Counterexample, Ending, Label, Peer, Status, Step, Urgency};
use serde_json::{Value, json};
use std::fmt::Display;

/// How many items of a set or a sequence, and how many lines of a list, people are shown. JSON has them all.
const ITEMS: usize = 12;
const LINES: usize = 60;
/// The columns that a step or a sentence is wrapped to, and the most lines that it takes.
const WIDTH: usize = 110;
const WRAPS: usize = 6;

pub fn is_tock(label: &Label) -> bool {
    matches!(label, Label::Event(event) if event == "tock")
}

/// One line of a trace: a step, or a run of like tocks.
pub struct Moment<'c> {
    pub step: &'c Step,
    pub words: String,
    /// Whether it is part of what repeats for ever.
    pub repeats: bool,
}

/// The steps worth telling. A τ that stands for nothing is one only when it is all that repeats.
pub fn moments(found: &Counterexample) -> Vec<Moment<'_>> {
    let steps = &found.steps;
    let from = found.ending.repeats_from().map_or(steps.len(), |from| from.min(steps.len()));
    let is_silent = |step: &Step| step.label == Label::Tau && step.hidden.is_none() && step.variables.is_empty();
    let loops_silently = steps[from..].iter().all(is_silent);
    let told = steps.iter().enumerate().filter(|&(index, step)| !is_silent(step) || (index == from && loops_silently));
    let told: Vec<_> = told.collect();
    let is_timed = steps.iter().any(|step| is_tock(&step.label));
    let (mut now, mut moments) = (0, Vec::new());
    // The units that a fault counts, or repeats, start a line of their own.
    let counted_from = first_counted_tock(found).unwrap_or(from);
    let alike = |&(i, a): &(usize, &Step), &(j, b): &(usize, &Step)| {
        let is_same_tock = is_tock(&a.label) && a.label == b.label && (a.refused == b.refused || found.traces_only);
        is_same_tock && (i < counted_from) == (j < counted_from)
    };
    for run in told.chunk_by(alike) {
        let (index, step) = run[0];
        let mut words = if is_tock(&step.label) {
            now += run.len();
            format!("{} to {now}: time passes", now - run.len())
        } else if index == 0 && matches!(found.ending, Ending::FalseOfVariables { .. } | Ending::MayNotEnd) {
            "init".to_owned()
        } else if is_timed {
            format!("at {now}: {}", deed(found, step))
        } else {
            deed(found, step)
        };
        if let Some(refused) = step.refused.as_ref().filter(|refused| !refused.is_empty() && !found.traces_only) {
            let when = if is_tock(&step.label) { "" } else { "after " };
            words += &format!(", {when}refusing {}", set(refused));
        }
        let values = variables_after(run.iter().map(|&(_, step)| step));
        if !values.is_empty() {
            words += &format!("  [{}]", values.join(", "));
        }
        moments.push(Moment { step, words: printable(&words), repeats: index >= from });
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
    let Ending::Unresponsive { units } = found.ending else { return None };
    let tocks = found.steps.iter().enumerate().filter(|(_, step)| is_tock(&step.label));
    tocks.map(|(index, _)| index).nth_back((units as usize).checked_sub(1)?)
}

fn deed(found: &Counterexample, step: &Step) -> String {
    if let Some(words) = question(found, step) {
        return words;
    }
    match (&step.label, &step.hidden) {
        (Label::Offer(event), _) => format!("{event} is seen to be on offer"),
        (Label::NotOffer(event), _) => format!("{event} is seen not to be on offer"),
        (Label::Tau, Some(Label::Tick)) => "✓ (of a part)".to_owned(),
        (Label::Tau, Some(hidden)) => format!("{hidden} (hidden)"),
        (label, _) => label.to_string(),
    }
}

/// The first and last few of many.
pub fn ends(mut items: Vec<String>, limit: usize) -> Vec<String> {
    if items.len() > limit + 1 {
        let gap = limit / 3..items.len() - limit * 2 / 3;
        let mark = format!("… {} more …", gap.len());
        items.splice(gap, [mark]);
    }
    items
}

fn words(items: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    printable(&ends(words(items), ITEMS).join(", "))
}

pub fn set(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("{{{}}}", listed(items))
}

fn history(found: &Counterexample, component: usize) -> Vec<&Label> {
    let moves = found.steps.iter().flat_map(|step| &step.participants);
    moves.filter(|(who, label)| *who == component && *label != Label::Tau).map(|(_, label)| label).collect()
}

/// `waits for {a, b}`, unless that is beside the point.
pub fn prospect(found: &Counterexample, component: &Component) -> Option<String> {
    match (component.status, component.waiting_for.as_slice()) {
        (Status::Terminated, _) => Some("has terminated".to_owned()),
        (Status::Discarded, _) => Some("was discarded".to_owned()),
        _ if found.traces_only => None,
        (Status::RunningParts, []) => Some("is running its parts".to_owned()),
        (Status::Running, []) => Some("offers nothing".to_owned()),
        (_, events) => Some(format!("waits for {}", set(events))),
    }
}

/// The trace and the fault.
pub fn line(found: &Counterexample) -> String {
    let found = &found.with_short_names();
    format!("<{}>. {}", listed(visible(found)), fault(found))
}

fn visible(found: &Counterexample) -> impl Iterator<Item = &Label> {
    found.steps.iter().map(|step| &step.label).filter(|label| **label != Label::Tau)
}

pub fn text(found: &Counterexample) -> String {
    let found = &found.with_short_names();
    let moments = moments(found);
    let (lead, cycle) = moments.split_at(moments.partition_point(|moment| !moment.repeats));
    let mut lines = Vec::new();
    let mut section = |title: &str, rows: Vec<String>| {
        lines.push(wrapped_within(title, WIDTH, WRAPS).join("\n  "));
        for row in ends(rows, LINES) {
            lines.push(format!("  {}", wrapped_within(&row, WIDTH - 4, WRAPS).join("\n    ")));
        }
    };
    let rows = |moments: &[Moment]| words(moments.iter().map(|moment| &moment.words));
    section(if lead.is_empty() { "Trace: empty" } else { "Trace:" }, rows(lead));
    if !cycle.is_empty() {
        section("And then, again and again:", rows(cycle));
    }
    let (fault, values) = fault_and_values(found);
    section(&fault, values);
    if let Some(lacking) = found.lacking() {
        section("The trace that it lacks:", rows(&self::moments(&lacking)));
    }
    if found.ending == Ending::Terminates {
        section("FDR does too. If P may end, assert this of `P ; RUN({done})`, with a new event `done`.", Vec::new());
    }
    if let Some(advice) = race(found) {
        section(&advice, Vec::new());
    }
    // A lone component did what the trace says.
    if found.components.len() > 1 {
        let row = |(index, component): (usize, &Component)| {
            let did = history(found, index).into_iter().filter(|label| !is_tock(label));
            let state = component.state.as_ref().filter(|state| **state != component.name);
            let state = state.map(|state| format!("is now {}", listed([state])));
            let did = format!("{} did <{}>", listed([&component.name]), listed(did));
            match (state, prospect(found, component)) {
                (Some(state), Some(prospect)) => format!("{did}, {state} and {prospect}"),
                (Some(last), None) | (None, Some(last)) => format!("{did} and {last}"),
                (None, None) => did,
            }
        };
        section("Components:", found.components.iter().enumerate().map(row).collect());
    }
    lines.join("\n") + "\n"
}

pub fn to_json(found: &Counterexample) -> Value {
    let mut object = match &found.ending {
        Ending::Forbidden { allowed } => json!({"kind": "trace", "allowed": words(allowed)}),
        Ending::Refuses { accepts, required } => {
            let required: Vec<_> = required.iter().map(words).collect();
            json!({"kind": "refusal", "accepts": words(accepts), "required": required})
        }
        Ending::Deadlock => json!({"kind": "deadlock"}),
        Ending::Terminates => json!({"kind": "termination"}),
        Ending::Diverges { from } => json!({"kind": "divergence", "repeats_from": from}),
        Ending::Nondeterministic { event } => json!({"kind": "nondeterminism", "event": event.to_string()}),
        Ending::Lacks { event, accepts } => {
            json!({"kind": "missing_trace", "event": event.to_string(), "accepts": words(accepts)})
        }
        Ending::Timestop => json!({"kind": "timestop"}),
        Ending::Idles { from, refused, .. } => {
            json!({"kind": "idling", "repeats_from": from, "refused": words(refused)})
        }
        Ending::Unresponsive { units } => json!({"kind": "unresponsive", "units": units}),
        Ending::FalseOfVariables { condition } => json!({"kind": "false_condition", "condition": condition}),
        Ending::MayNotEnd => json!({"kind": "may_not_end"}),
        Ending::Exceeds { count } => json!({"kind": "over_limit", "count": count}),
        Ending::Unlimited { from } => json!({"kind": "unlimited", "repeats_from": from}),
        Ending::Unstable { units } => json!({"kind": "unstable", "units": units}),
        Ending::Falsifies { part, observers } => {
            let observers: serde_json::Map<_, _> = observers.iter().map(|(k, v)| (k.clone(), json!(v))).collect();
            json!({"kind": "unsatisfied", "part": part, "observers": observers})
        }
        Ending::LacksAltered { added, at, last } => {
            json!({"kind": "missing_altered_trace", "added": words(added), "at": at, "last": last.as_ref().map(Label::to_string)})
        }
    };
    let step = |step: &Step| {
        let variables: serde_json::Map<_, _> = step.variables.iter().map(|(k, v)| (k.clone(), json!(v))).collect();
        let peer = |it: &Peer| {
            let events = words(&it.events);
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
    };
    let component = |(index, component): (usize, &Component)| {
        json!({
            "name": component.name,
            "did": words(history(found, index)),
            "state": component.state,
            "waiting_for": words(&component.waiting_for),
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
        let urgency = |it: &Urgency| json!({"events": words(&it.events), "file": it.file, "line": it.line});
        object["urgent"] = found.urgencies.iter().map(urgency).collect();
    }
    if let Some(lacking) = found.lacking() {
        let step = |step: &Step| json!({"label": step.label.to_string(), "refused": step.refused});
        object["lacks"] = lacking.steps.iter().map(step).collect();
    }
    if let Some(advice) = race(found) {
        object["advice"] = json!(advice);
    }
    object["message"] = json!(fault(found));
    object["trace"] = json!(words(visible(found)));
    object["steps"] = found.steps.iter().map(step).collect();
    object["components"] = found.components.iter().enumerate().map(component).collect();
    object
}
