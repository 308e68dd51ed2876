//! Finds each `after` whose history is impossible, before the script is translated.

use crate::analysis::{Builtin, Script};
use crate::check::{BRIEF, Checker, Exploration};
use crate::commands::Options;
use crate::eval::Halt;
use crate::limits::host::Instant;
use crate::source::Diagnostic;
use crate::syntax::Kind;

/// How much of each asserted process is searched for an `after` whose history is impossible.
const MOST_STATES_FOR_HISTORIES: u64 = 100_000;

/// The work that all of those searches may do together, in polls of about a thousand steps.
const POLLS_FOR_HISTORIES: u64 = 4_000;

/// The output cannot tell a history that no state follows, which is an error, from a process that only diverges.
pub fn impossible_histories<'a>(script: &'a Script<'a>, options: &Options) -> Vec<Diagnostic> {
    let mut calls = Vec::new();
    for decl in script.decls.iter().filter(|_| script.names.has_sections()) {
        decl.each_descendant(&mut |expr| {
            if matches!(expr.kind, Kind::Apply(function, _) if script.names.builtin(function) == Some(Builtin::After)) {
                calls.push(expr.span);
            }
        });
    }
    if calls.is_empty() {
        return Vec::new();
    }
    let mut checker = Checker::new(script, options.limits());
    let mut errors = Vec::new();
    let processes: Vec<_> = checker.assertions().into_iter().flat_map(|(_, it)| it.claim.processes()).collect();
    // Each has its share, so that one dear process does not hide the error in the next.
    let polls = (POLLS_FOR_HISTORIES / processes.len().max(1) as u64).max(1);
    // `briefly` bounds the time for one process. This bounds it for many.
    let deadline = Instant::now() + 2 * BRIEF;
    for process in processes.into_iter().take_while(|_| Instant::now() < deadline) {
        let how = Exploration { max_states: Some(MOST_STATES_FOR_HISTORIES), ..Exploration::default() };
        if let Err(Halt { limit: None, diagnostic, .. }) =
            checker.briefly(polls, |checker| checker.explore(process, how))
            && calls.contains(&diagnostic.span)
            && !errors.contains(&diagnostic)
        {
            errors.push(diagnostic);
        }
    }
    errors
}
