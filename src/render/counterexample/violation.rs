//! What is wrong with a counterexample's trace, in a sentence.

use super::lists::{ends, listed, set, strings};
use super::trace::is_tock;
use crate::check::{Counterexample, Deadline, Label, RunEnd, Step, Urgency, Violation};
use crate::render::text::{counted, printable};
use crate::results::abridged;

pub fn violation(found: &Counterexample) -> String {
    let last = found.steps.last().map(|step| listed([&step.label])).unwrap_or_default();
    let refusal = found.steps.last().filter(|step| is_tock(&step.label)).and_then(|step| step.refused.as_ref());
    match &found.violation {
        Violation::Forbidden { .. } if !found.traces_only && refusal.is_some_and(|refused| !refused.is_empty()) => {
            "The specification cannot let that last unit pass while it refuses those events.".to_owned()
        }
        Violation::Forbidden { allowed } if allowed.is_empty() => {
            format!("The specification does not allow {last} there.")
        }
        Violation::Forbidden { allowed } => {
            format!("The specification does not allow {last} there, only {}.", set(allowed))
        }
        Violation::Refuses { accepts, required } => {
            let demand = match required.as_slice() {
                [] => "cannot".to_owned(),
                _ => {
                    format!("always offers all of {}", ends(required.iter().map(set).collect(), 6).join(" or all of "))
                }
            };
            format!("Then it can offer {}, but the specification {demand}.", offering(accepts))
        }
        Violation::Deadlock => stopped(found, "it deadlocks", "Then it deadlocks."),
        Violation::Terminates => "It terminates successfully, which this assertion counts as a fault.".to_owned(),
        Violation::Diverges { .. } => "It diverges: the last steps can repeat for ever, unseen.".to_owned(),
        Violation::Nondeterministic { event } => format!("Then it can both perform and refuse {}.", listed([event])),
        Violation::Lacks { event, accepts } => {
            format!("Then {} should come next, but it can offer {}.", listed([event]), offering(accepts))
        }
        Violation::Timestop => {
            stopped(found, "time stops", "Then time stops: it can neither let a unit pass nor terminate.")
        }
        Violation::Idles { refuses_all: true, .. } => "Time can pass for ever while it refuses every event.".to_owned(),
        Violation::Idles { refused, .. } if refused.is_empty() => "Time can pass for ever.".to_owned(),
        Violation::Idles { refused, .. } => format!("Time can pass for ever while it refuses {}.", set(refused)),
        Violation::Unresponsive { units } => unresponsive(found, *units),
        Violation::FalseOfVariables { condition } => format!("There `{}` is false.", printable(condition)),
        Violation::MayNotEnd if found.steps.len() == 1 => "`init` may fail to end.".to_owned(),
        Violation::MayNotEnd => format!("The command of {last} may fail to end."),
        Violation::Exceeds { count } => format!("That is {} of the set in a row.", counted(*count, "event")),
        Violation::Unlimited { .. } => "It can perform events of the set for ever, with no other between.".to_owned(),
        Violation::Unstable { units } => unstable(found, *units),
        Violation::Falsifies { part, .. } => printable(&format!("At the last step this is false: {part}")),
        Violation::LacksAltered { added, at, last } => altered(found, added, at, last.as_ref()),
        Violation::Timelock => stopped(
            found,
            "time can never pass again",
            "Then time can never pass again: no run leads to a `tock` or to termination.",
        ),
        Violation::Refutes { part, end, .. } => {
            printable(&format!("{}This is false of the run: {part}", run_end(*end)))
        }
        Violation::Unanswered { request, end } => {
            format!("{}No reply follows {}.", run_end(*end), step_in_words(found, *request))
        }
        Violation::Answered { request, tocks } => {
            format!("That is {} after {}.", counted(*tocks, "unit"), step_in_words(found, *request))
        }
    }
}

/// A cycle is shown with the trace.
fn run_end(end: RunEnd) -> &'static str {
    match end {
        RunEnd::Repeats(_) => "",
        RunEnd::Terminated => "Then it has terminated. ",
        RunEnd::Deadlocked => "Then it deadlocks. ",
    }
}

/// Names a step so that a reader can find it in the trace, as in "the `req` at 3" or "step 2, `req`".
fn step_in_words(found: &Counterexample, index: usize) -> String {
    let Some(step) = found.steps.get(index) else { return "that".to_owned() };
    let now = time(&found.steps[..index]);
    let label = listed([&step.label]);
    if is_tock(&step.label) {
        format!("the unit from {now} to {}", now + 1)
    } else if time(&found.steps) > 0 {
        format!("the `{label}` at {now}")
    } else {
        let place = found.steps[..=index].iter().filter(|step| step.label != Label::Tau).count();
        format!("step {place}, `{label}`")
    }
}

/// The sentence, with what bears it out.
pub fn violation_and_values(found: &Counterexample) -> (String, Vec<String>) {
    let mut details = Vec::new();
    if let Violation::Falsifies { observers, .. } = &found.violation {
        details.extend(observers.iter().map(|(observer, value)| format!("{observer} is {value}")));
    }
    if let Violation::Refutes { settled_at, excluded_by, .. } = &found.violation {
        if let Some(index) = *settled_at {
            details.push(format!("It is false whatever follows {}.", step_in_words(found, index)));
        }
        if !excluded_by.is_empty() {
            details.push(format!("Assuming {} would exclude this run.", strings(excluded_by).join(" or ")));
        }
    }
    (violation(found), details.iter().map(|detail| printable(detail)).collect())
}

fn time(steps: &[Step]) -> u64 {
    steps.iter().filter(|step| is_tock(&step.label)).count() as u64
}

/// `sentence` is for when no deadline has run out, and no event is urgent.
fn stopped(found: &Counterexample, what: &str, sentence: &str) -> String {
    let named = |Deadline { file, line, text, .. }: &Deadline| format!("`{}` at {file}:{line}", abridged(text, 60));
    let urgent = |Urgency { file, line, events }: &Urgency| {
        format!("`urgent` at {file}:{line} lets no time pass while it offers {}", set(events))
    };
    let cause = match (&found.deadlines[..], &found.urgencies[..]) {
        ([], []) => return sentence.to_owned(),
        ([], urgencies) => listed(urgencies.iter().map(urgent)),
        ([only], _) => printable(&format!("the deadline {} has run out", named(only))),
        (several, _) => format!("the deadlines {} have run out", listed(several.iter().map(named))),
    };
    let cure = found.deadlines.iter().find(|deadline| deadline.can_terminate).map(|Deadline { name, .. }| {
        format!(" It is ready to terminate, but the parallel holds back its ✓: write `{name}(…) ; SKIP`.")
    });
    format!("Then {what}: {cause}.{}", cure.unwrap_or_default())
}

fn unstable(found: &Counterexample, units: i64) -> String {
    let last_event =
        found.steps.iter().rposition(|step| matches!(step.label, Label::Event(_)) && !is_tock(&step.label));
    let since = last_event.map_or("its start", |_| "its last event");
    let passed = counted(time(&found.steps[last_event.unwrap_or(0)..]), "unit");
    format!("It takes a hidden step, or a delay ends, {passed} after {since}. The bound is {units}.")
}

fn altered(found: &Counterexample, added: &[Label], at: &[usize], last: Option<&Label>) -> String {
    let starts: Vec<_> = at.iter().map(|&step| time(&found.steps[..step])).collect();
    let stretches =
        starts.chunk_by(|a, b| a + 1 == *b).map(|run| format!("{} to {}", run[0], run[0] + run.len() as u64));
    let refusals = (!at.is_empty()).then(|| format!("refuses {} from {}", set(added), listed(stretches)));
    let end = last.map(|last| format!("ends in {} instead", listed([last])));
    let changes: Vec<_> = refusals.into_iter().chain(end).collect();
    format!("It has that trace, but not the one that {}.", changes.join(" and "))
}

fn unresponsive(found: &Counterexample, units: u64) -> String {
    let now = time(&found.steps);
    let count = format!("That is {} in a row with no response", counted(units, "unit"));
    match now.saturating_sub(units) {
        0 => format!("{count}."),
        start => format!("{count}, from {start} to {now}. The unit before had a response, or ended with one on offer."),
    }
}

fn offering(accepts: &[Label]) -> String {
    if accepts.is_empty() { "nothing".to_owned() } else { format!("only {}", set(accepts)) }
}

/// The name by which JSON and the library know a kind of violation.
pub fn kind(violation: &Violation) -> &'static str {
    match violation {
        Violation::Forbidden { .. } => "trace",
        Violation::Refuses { .. } => "refusal",
        Violation::Deadlock => "deadlock",
        Violation::Terminates => "termination",
        Violation::Diverges { .. } => "divergence",
        Violation::Nondeterministic { .. } => "nondeterminism",
        Violation::Lacks { .. } => "missing_trace",
        Violation::Timestop => "timestop",
        Violation::Idles { .. } => "idling",
        Violation::Unresponsive { .. } => "unresponsive",
        Violation::FalseOfVariables { .. } => "false_condition",
        Violation::MayNotEnd => "may_not_end",
        Violation::Exceeds { .. } => "over_limit",
        Violation::Unlimited { .. } => "unlimited",
        Violation::Unstable { .. } => "unstable",
        Violation::Falsifies { .. } => "unsatisfied",
        Violation::LacksAltered { .. } => "missing_altered_trace",
        Violation::Timelock => "timelock",
        Violation::Refutes { .. } => "temporal",
        Violation::Unanswered { .. } => "unanswered",
        Violation::Answered { .. } => "answered",
    }
}
