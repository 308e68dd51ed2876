//! `check`: decides assertions from the operational rules, with no encoding.

use super::input::Shard;
use super::session::{Selection, Session};
use super::{Input, Options};
use crate::results::{Diagnostics, Finding, FindingKind, Findings, Listing, News};
use crate::source::Span;
use crate::syntax::{Assertion, DeclKind, E, in_scope};

/// Decides each assertion of a script, and evaluates each `print`.
pub fn check(input: &Input, options: &Options) -> Result<Findings, Diagnostics> {
    check_with(input, options, |_| {})
}

/// The errors of a script or, if it has none, its warnings and notes. Nothing is evaluated or translated.
pub fn diagnose(input: &Input, options: &Options) -> Diagnostics {
    let found = input.run(options, |_, script| Ok(Diagnostics::locate(script.source, script.warnings.clone())));
    found.unwrap_or_else(|errors| errors)
}

/// The assertions of a script, in order, each still undecided.
pub fn assertions(input: &Input, options: &Options) -> Result<Vec<Finding>, Diagnostics> {
    input.run(options, |_, script| {
        let session = Session::new(script, options);
        Ok(session.assertions().iter().map(|(span, _)| session.question(*span)).collect())
    })
}

/// Decides the assertions with these indices, from 0, and gives each to `found` in turn. It stops when it is cancelled.
pub(crate) fn decide_each(
    input: &Input,
    options: &Options,
    indices: std::ops::Range<usize>,
    mut found: impl FnMut(usize, Finding) + Send,
) -> Result<(), Diagnostics> {
    input.run(options, |_, script| {
        let mut session = Session::new(script, options);
        for (index, (span, assertion)) in session.assertions().into_iter().enumerate() {
            if !indices.contains(&index) {
                continue;
            }
            found(index, session.decide(session.question(span), (span, assertion)));
            if options.is_cancelled() {
                break;
            }
        }
        Ok(())
    })
}

/// A statement that `check` acts on.
enum Task<'a> {
    Decide(&'a Assertion<'a>),
    Print(E<'a>),
}

/// As [`check`], but it gives `listen` each finding as soon as it is known.
pub fn check_with(
    input: &Input,
    options: &Options,
    mut listen: impl FnMut(News) + Send,
) -> Result<Findings, Diagnostics> {
    let listen = &mut listen;
    input.run(options, |_, script| {
        let source = script.source;
        let mut session = Session::new(script, options);
        let mut tasks = tasks(&session);
        let spans: Vec<_> = tasks.iter().map(|(span, _)| *span).collect();
        let selection = Selection::new(source, options, &spans)?;
        if let Some(shard) = options.shard {
            keep_shard(&mut tasks, shard);
        }
        tasks.retain(|(span, _)| selection.has(*span));

        let warnings = Diagnostics::locate(source, script.warnings.clone());
        let mut findings = Findings::new(source, Listing::Assertions, warnings, listen);
        for (span, task) in tasks {
            match task {
                Task::Decide(it) => {
                    findings.ask(session.question(span), listen, |asked| session.decide(asked, (span, it)))
                }
                Task::Print(expr) => {
                    findings.ask(Finding::at(source, span, FindingKind::Print(None)), listen, |asked| {
                        session.print(asked, expr)
                    });
                }
            }
        }
        findings.add_notes(session.fdr_notes(), listen);
        Ok(findings)
    })
}

/// In the order of the script.
fn tasks<'a>(session: &Session<'a>) -> Vec<(Span, Task<'a>)> {
    let mut tasks: Vec<_> = session.assertions().into_iter().map(|(span, it)| (span, Task::Decide(it))).collect();
    for decl in in_scope(session.script.decls) {
        if let DeclKind::Print(expr) = decl.kind {
            tasks.push((decl.span, Task::Print(expr)));
        }
    }
    tasks.sort_by_key(|(span, _)| *span);
    tasks
}

fn keep_shard(tasks: &mut Vec<(Span, Task)>, shard: Shard) {
    let mut assertions = 0;
    tasks.retain(|(_, task)| match task {
        Task::Decide(_) => {
            assertions += 1;
            assertions % shard.count == shard.number % shard.count
        }
        Task::Print(_) => shard.number == 1,
    });
}
