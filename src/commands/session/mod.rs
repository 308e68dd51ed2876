//! A checker for one script, which answers questions as findings.

mod lines;

pub use lines::Selection;

use super::input::Options;
use crate::analysis::Script;
use crate::check::{Checker, Halt, Translated};
use crate::lower;
use crate::results::{Diagnostics, Finding, FindingKind, Verdict};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, E};

/// A checker that gives each request the whole of the timeout.
pub(crate) struct Session<'a> {
    pub script: &'a Script<'a>,
    checker: Checker<'a>,
    options: &'a Options,
}

impl<'a> Session<'a> {
    pub fn new(script: &'a Script<'a>, options: &'a Options) -> Self {
        let mut checker = Checker::new(script, options.limits());
        checker.reduces_all = options.reduce;
        Self { script, checker, options }
    }

    /// The checker, with its clock started again.
    pub fn checker(&mut self) -> &mut Checker<'a> {
        self.checker.set_deadline(self.options.deadline());
        &mut self.checker
    }

    pub fn assertions(&self) -> Vec<(Span, &'a Assertion<'a>)> {
        self.checker.assertions()
    }

    /// The assertion at `span`, still undecided.
    pub fn question(&self, span: Span) -> Finding {
        Finding::at(self.script.source, span, FindingKind::Assertion)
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
        let script = self.script;
        let options = self.options;
        if options.is_cancelled() {
            return Diagnostics::default();
        }
        let translated = Translated {
            keeps: |claim| !lower::is_for_check_only(claim),
            writes_priorities: &|| lower::writes_priorities(script),
        };
        Diagnostics::locate(script.source, self.checker.fdr_notes(&translated, options.timeout))
    }

    /// For each assertion of the script, whether `--line` asks for it.
    pub fn selected(&self) -> Result<Vec<bool>, Diagnostics> {
        let spans: Vec<_> = self.assertions().into_iter().map(|(span, _)| span).collect();
        let selection = Selection::new(self.script.source, self.options, &spans)?;
        Ok(spans.into_iter().map(|span| selection.has(span)).collect())
    }

    /// `question`, with the value of a `print` statement.
    pub fn print(&mut self, mut question: Finding, expr: E<'a>) -> Finding {
        if self.options.is_cancelled() {
            return question.cancelled();
        }
        let value = if self.script.is_sound(expr) {
            self.checker().print(expr)
        } else {
            let diagnostic = Diagnostic::error(expr.span, "this is not a well-formed expression, so it has no value");
            Err(Halt::new(None, diagnostic.hint("write it as a definition to see what is wrong")))
        };
        match value {
            Ok(value) => {
                question.verdict = Verdict::Pass;
                question.kind = FindingKind::Print(Some(value));
                question
            }
            Err(halt) => question.with_halt(self.script.source, halt),
        }
    }
}
