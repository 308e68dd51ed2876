//! `report`: FDR's results for a translation, in the source's own names and lines.

mod behaviour;
mod counterexample;
mod document;
mod object;
mod pairing;
mod reprint;

pub use document::{Unreadable, unreadable};

use super::input::PLAIN;
use super::session::Session;
use super::translate::lowered;
use super::{Input, Options};
use crate::analysis::Script;
use crate::check::{Counterexample, Label, declared_names};
use crate::results::{Diagnostics, Finding, Findings, Listener, Listing, Verdict};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Claim, Property};
use document::channel_of;
use pairing::{Paired, SAME_FLAGS, pair_up};

/// `json` is what `refines --format json` printed for the translation of `input` under `options`.
pub(crate) fn report(input: &Input, options: &Options, json: &[u8], listen: Listener) -> Result<Findings, Diagnostics> {
    options.verify_encodings()?;
    let json = document::decoded(json);
    let documents = document::parse(&json).map_err(|reason| {
        let error = Diagnostics::error(format!("standard input does not hold FDR's results: {reason}"));
        error.hint("run `refines --format json model.csp | tocspm report model.ecsp`")
    })?;
    let errors: Vec<_> = documents.iter().flat_map(|document| &document.errors).cloned().collect();
    if !errors.is_empty() {
        let error = Diagnostics::error(format!("FDR could not load the translation:\n{}", errors.join("\n")));
        return Err(
            error.hint("its lines are those of the file that FDR was given, which must be `translate`'s output")
        );
    }
    input.run(options, |tree, script| {
        let translation = lowered(tree, script, &options.lowering(), options)?;
        let output = Input::of_translation(script, &translation.text);
        let mut answers = output.analysed(PLAIN, |_, output| Ok(pair_up(output, options, &documents)?))?.into_iter();

        let mut warnings = Diagnostics::locate(script.source, script.warnings.clone());
        let from_fdr: indexmap::IndexSet<_> = documents.iter().flat_map(|it| &it.warnings).collect();
        for warning in from_fdr {
            warnings.warn(format!("FDR says: {warning}"));
        }

        let mut findings = Findings::new(script.source, Listing::Assertions, warnings, listen);
        let session = Session::new(script, options);
        let reporter = Reporter { script, fresh: &translation.fresh_channels, erased: &translation.erased };
        for ((span, assertion), &kept) in session.assertions().into_iter().zip(&translation.kept) {
            let answer = kept.then(|| answers.next().flatten());
            findings.ask(session.question(span), listen, |asked| reporter.answered(asked, span, assertion, answer));
        }
        Ok(findings)
    })
}

/// Turns FDR's answers about a translation into findings about its source.
struct Reporter<'a> {
    script: &'a Script<'a>,
    /// The channels that only the translation has.
    fresh: &'a [String],
    /// The assertions that FDR was asked with their time erased.
    erased: &'a [Span],
}

impl Reporter<'_> {
    /// `answer` is `None` when the translation has no assertion for FDR to answer.
    fn answered(&self, mut finding: Finding, span: Span, assertion: &Assertion, answer: Option<Paired>) -> Finding {
        let by_us = format!("`tocspm check --line {}`", finding.line);
        let Some(answer) = answer else {
            return finding.with_note(Verdict::Undecided, format!("FDR was not asked this, and {by_us} decides it."));
        };
        let error = |mut finding: Finding, error: Diagnostic| {
            finding.verdict = Verdict::Error;
            finding.diagnostics = Diagnostics::locate(self.script.source, vec![error]);
            finding
        };
        let Some((document, answer)) = answer else {
            return error(
                finding,
                Diagnostic::error(span, "FDR's results do not answer this assertion").hint(SAME_FLAGS),
            );
        };
        let passed = match (answer.passed, answer.errors.as_slice()) {
            (Some(passed), []) => passed,
            (None, []) => return error(finding, Diagnostic::error(span, "FDR gives no result")),
            (_, errors) => {
                let message = Diagnostic::error(span, format!("FDR met an error: {}", errors.join("\n")));
                return error(finding, message.hint(format!("{by_us} points to errors in the source")));
            }
        };
        finding.verdict = if passed { Verdict::Pass } else { Verdict::Fail };
        finding.states = answer.visited_states;
        finding.transitions = answer.visited_transitions;
        let is_encoded =
            assertion.claim.is_timed() || matches!(assertion.claim, Claim::Refines { reading: Some(_), .. });
        match answer.counterexample.map(|witness| document.counterexample(witness)) {
            None => {}
            Some(Err(reason)) => finding.note = Some(format!("FDR's counterexample is not shown: {reason}.")),
            Some(Ok(found)) => {
                finding.counterexample = Some(self.in_source_terms(found));
                if is_encoded {
                    finding.note = Some(format!("This breaks the assertion's encoding; {by_us} tells it as written."));
                } else if matches!(assertion.claim, Claim::Has { property: Property::HasTrace(_), .. }) {
                    finding.note = Some("The specification here is the asserted trace.".to_owned());
                }
            }
        }
        if !passed && self.erased.contains(&span) {
            let note = format!("It fails with time erased, and may yet hold; {by_us} decides it.");
            return finding.with_note(Verdict::Undecided, note);
        }
        finding
    }

    /// Leaves out the hidden events that only the encoding has.
    fn in_source_terms(&self, mut found: Counterexample) -> Counterexample {
        let is_fresh =
            |label: &Label| matches!(label, Label::Event(event) if self.fresh.iter().any(|it| it == channel_of(event)));
        for step in &mut found.steps {
            step.hidden.take_if(|label| is_fresh(label));
            step.participants.retain(|(_, label)| !is_fresh(label));
        }
        for component in &mut found.components {
            component.waiting_for.retain(|label| !is_fresh(label));
        }
        Counterexample { declared: declared_names(self.script), ..found }
    }
}
