//! Each process of the top level that has no parameter, against the one that has its name in the translation.

use super::counterparts::{Counterparts, uses_after};
use crate::analysis::Script;
use crate::check::{Sameness, Sides};
use crate::commands::Options;
use crate::commands::session::Session;
use crate::lower::Encoding;
use crate::results::{Compared, Diagnostics, Finding, FindingKind, Findings, Listener, Verdict};
use crate::source::Diagnostic;
use crate::syntax::{self, DeclKind, E, in_scope};
use rustc_hash::FxHashMap;

/// Nobody has asked about these processes, and some are infinite. So unless the user sets a limit, each has this one.
const MOST_STATES: u64 = 1_000_000;
/// Where there are assertions, they are what the user is waiting for. This is then for all the processes together.
const MOST_STATES_BESIDE_ASSERTIONS: u64 = 50_000;

/// `options`, with the limit on states that these comparisons have.
pub fn limited(options: &Options, has_assertions: bool) -> Options {
    let most = match options.max_states {
        Some(most) if has_assertions => most.min(MOST_STATES_BESIDE_ASSERTIONS),
        None if has_assertions => MOST_STATES_BESIDE_ASSERTIONS,
        most => most.unwrap_or(MOST_STATES),
    };
    Options { max_states: Some(most), ..options.clone() }
}

/// Beside assertions, only a difference is a finding. A process that cannot be compared is a note.
pub fn compare<'a>(
    mut source: Session<'a>,
    mut output: Session,
    options: &Options,
    findings: &mut Findings,
    listen: Listener,
) {
    let script = source.script;
    let has_assertions = !source.assertions().is_empty();
    let counterparts: FxHashMap<_, _> = processes(output.script).map(|name| (name.name(), name)).collect();
    // `progress` equals its source under the priority only.
    let is_urgent = options.lowering().has(Encoding::Progress) && script.names.tock.is_some();
    let mut states = 0;
    let mut left_out = Vec::new();
    for process in processes(script) {
        // A table has no definitions of processes.
        let Some(&counterpart) = counterparts.get(process.name()) else { continue };
        if has_assertions && states >= MOST_STATES_BESIDE_ASSERTIONS {
            left_out.push(process);
            continue;
        }
        let urgent = Sides { left: is_urgent, right: is_urgent };
        let how = Sameness { urgent, ignores_divergence: uses_after(script, process) };
        let mut question = Finding::at(script.source, process.span, FindingKind::Comparison(Compared::Name));
        question.text = format!("same behaviour under its own name: {}", question.text);
        let finding = if options.is_cancelled() {
            question.clone().cancelled()
        } else {
            Counterparts { process, counterpart, how }.compare(question.clone(), source.checker(), script, &mut output)
        };
        states += if finding.limit.is_some() { MOST_STATES_BESIDE_ASSERTIONS } else { finding.states };
        match finding.verdict {
            _ if finding.is_cancelled() => return findings.ask(question, listen, |_| finding),
            Verdict::Pass if has_assertions => {}
            Verdict::Pass | Verdict::Fail => findings.ask(question, listen, |_| finding),
            Verdict::Undecided | Verdict::Error if has_assertions => left_out.push(process),
            Verdict::Undecided | Verdict::Error => findings.add_notes(not_compared(script, process, &finding), listen),
        }
    }
    if let [first, others @ ..] = &left_out[..] {
        let others = match others.len() {
            0 => " was".to_owned(),
            1 => " and one other process were".to_owned(),
            count => format!(" and {count} other processes were"),
        };
        let note = Diagnostic::note(first.span, format!("`{}`{others} not compared by name", first.name()));
        let hint = "beside assertions that gets little time: to validate a process in full, assert something of it";
        findings.add_notes(Diagnostics::locate(script.source, vec![note.hint(hint)]), listen);
    }
}

fn processes<'a>(script: &Script<'a>) -> impl Iterator<Item = E<'a>> {
    in_scope(script.decls).into_iter().filter_map(|decl| match decl.kind {
        DeclKind::Value(name, body) if matches!(name.kind, syntax::Kind::Name(_)) => {
            script.is_process(body).then_some(name)
        }
        _ => None,
    })
}

fn not_compared(script: &Script, process: E, finding: &Finding) -> Diagnostics {
    let cause = match finding.limit() {
        Some(limit) => format!("it reached the limit on {limit}"),
        None => "it has an error".to_owned(),
    };
    let note = Diagnostic::note(process.span, format!("`{}` was not compared, since {cause}", process.name()));
    Diagnostics::locate(script.source, vec![note.hint("assert something of it to see more")])
}
