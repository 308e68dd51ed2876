//! `check`: decides assertions from the operational rules, with no encoding.

mod lines;

use super::findings::Kind;
use super::{Diagnostics, Finding, Findings, Input, News, Options, Verdict};
use crate::analysis::Script;
use crate::check::{Checker, Halt, Translated};
use crate::lower;
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, DeclKind, E, in_scope};
use lines::Selection;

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
        let judge = Judge::new(script, options);
        Ok(judge.assertions().iter().map(|(span, _)| judge.question(*span)).collect())
    })
}

/// Decides the assertions with these indices, from 0, and tells of each in turn. It stops when it is cancelled.
pub(crate) fn decide_each(
    input: &Input,
    options: &Options,
    indices: std::ops::Range<usize>,
    mut tell: impl FnMut(usize, Finding) + Send,
) -> Result<(), Diagnostics> {
    input.run(options, |_, script| {
        let mut judge = Judge::new(script, options);
        for (index, assertion) in judge.assertions().into_iter().enumerate().filter(|(it, _)| indices.contains(it)) {
            tell(index, judge.decide(judge.question(assertion.0), assertion));
            if options.is_cancelled() {
                break;
            }
        }
        Ok(())
    })
}

/// A checker that gives each request the whole of the timeout.
pub(super) struct Judge<'a> {
    pub script: &'a Script<'a>,
    checker: Checker<'a>,
    options: &'a Options,
}

impl<'a> Judge<'a> {
    pub fn new(script: &'a Script<'a>, options: &'a Options) -> Self {
        let mut checker = Checker::new(script, options.limits());
        checker.reduces_all = options.reduce;
        Self { script, checker, options }
    }

    pub fn checker(&mut self) -> &mut Checker<'a> {
        self.checker.set_deadline(self.options.deadline());
        &mut self.checker
    }

    pub fn assertions(&self) -> Vec<(Span, &'a Assertion<'a>)> {
        self.checker.assertions()
    }

    pub fn question(&self, span: Span) -> Finding {
        Finding::at(self.script.source, span, Kind::Assertion)
    }

    /// `question`, with the verdict on an assertion of this script.
    pub fn decide(&mut self, question: Finding, (span, assertion): (Span, &'a Assertion<'a>)) -> Finding {
        if self.options.is_cancelled() {
            return question.cancelled();
        }
        question.with_outcome(self.script.source, self.checker().decide(span, assertion))
    }

    /// What FDR would refuse or not finish, of all that has been decided. Nothing is to be decided afterwards.
    pub fn fdr_notes(&mut self) -> Diagnostics {
        let (script, options) = (self.script, self.options);
        if options.is_cancelled() {
            return Diagnostics::default();
        }
        let translated = Translated {
            keeps: |claim| !lower::is_for_check_only(claim),
            writes_priorities: &|| lower::writes_priorities(script),
        };
        Diagnostics::locate(script.source, self.checker.fdr_notes(&translated, options.timeout))
    }

    fn print(&mut self, mut question: Finding, expr: E<'a>) -> Finding {
        if self.options.is_cancelled() {
            return question.cancelled();
        }
        let value = if self.script.is_sound(expr) {
            self.checker().print(expr)
        } else {
            let diagnostic = Diagnostic::error(expr.span, "this is not a well-formed expression, so it has no value");
            Err(Halt { limit: None, diagnostic: diagnostic.hint("write it as a definition to see what is wrong") })
        };
        match value {
            Ok(value) => {
                (question.verdict, question.kind) = (Verdict::Pass, Kind::Print(Some(value)));
                question
            }
            Err(halt) => question.with_halt(self.script.source, halt),
        }
    }
}

enum Task<'a> {
    Decide(&'a Assertion<'a>),
    Print(E<'a>),
}

/// As [`check`], but it tells `listen` of each finding as soon as it is known.
pub fn check_with(
    input: &Input,
    options: &Options,
    mut listen: impl FnMut(News) + Send,
) -> Result<Findings, Diagnostics> {
    let listen = &mut listen;
    input.run(options, |_, script| {
        let (source, mut judge) = (script.source, Judge::new(script, options));
        let mut tasks: Vec<_> = judge.assertions().into_iter().map(|(span, it)| (span, Task::Decide(it))).collect();
        for decl in in_scope(script.decls) {
            if let DeclKind::Print(expr) = decl.kind {
                tasks.push((decl.span, Task::Print(expr)));
            }
        }
        tasks.sort_by_key(|(span, _)| *span);
        let spans: Vec<_> = tasks.iter().map(|(span, _)| *span).collect();
        let selection = match Selection::new(source, options, &spans) {
            Ok(selection) => selection,
            Err(error) => return Ok(Err(error)),
        };
        if let Some((shard, shards)) = options.shard {
            let mut number = 0;
            tasks.retain(|(_, task)| match task {
                Task::Decide(_) => {
                    number += 1;
                    number % shards == shard % shards
                }
                Task::Print(_) => shard == 1,
            });
        }
        tasks.retain(|(span, _)| selection.has(*span));

        let warnings = Diagnostics::locate(source, script.warnings.clone());
        let mut findings = Findings::new(source, "assertions", warnings, listen);
        for (span, task) in tasks {
            match task {
                Task::Decide(it) => findings.ask(judge.question(span), listen, |asked| judge.decide(asked, (span, it))),
                Task::Print(expr) => {
                    findings
                        .ask(Finding::at(source, span, Kind::Print(None)), listen, |asked| judge.print(asked, expr));
                }
            }
        }
        findings.add_notes(judge.fdr_notes(), listen);
        Ok(Ok(findings))
    })?
}
