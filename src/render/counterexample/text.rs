//! A counterexample as text: the trace, then the violation, then what each component did and waits for.

use super::lists::{ends, listed, set, strings};
use super::moments::{Moment, moments};
use super::readiness::race;
use super::trace::{history, is_tock, visible};
use super::violation::{violation, violation_and_values};
use crate::check::{Component, Counterexample, Status, Violation};
use crate::render::text::wrapped_within;

/// How many lines of a list are shown.
const LINES: usize = 60;
/// The columns that a step or a sentence is wrapped to, and the most lines that it takes.
const WIDTH: usize = 110;
const WRAPS: usize = 6;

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
    format!("<{}>. {}", listed(visible(found)), violation(found))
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
    let rows = |moments: &[Moment]| strings(moments.iter().map(Moment::words));
    section(if lead.is_empty() { "Trace: empty" } else { "Trace:" }, rows(lead));
    if !cycle.is_empty() {
        section("And then, again and again:", rows(cycle));
    }
    let (violation, values) = violation_and_values(found);
    section(&violation, values);
    if let Some(lacking) = found.lacking() {
        section("The trace that it lacks:", rows(&self::moments(&lacking)));
    }
    if found.violation == Violation::Terminates {
        section("FDR does too. If P may end, assert this of `P ; RUN({done})`, with a new event `done`.", Vec::new());
    }
    if let Some(advice) = found.advice.map(str::to_owned).or_else(|| race(found)) {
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
