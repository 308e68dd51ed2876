//! `report`: FDR's results for a translation, told in the source's own names and lines.

use super::check::Judge;
use super::fdr::{self, Paired, SAME_FLAGS, channel_of, pair_up};
use super::input::PLAIN;
use super::translate::lowered;
use super::{Diagnostics, Finding, Findings, Input, Listener, Options, Verdict};
use crate::analysis::Script;
use crate::check::{Counterexample, Label, declared_names};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Claim, Property};

/// `json` is what `refines --format json` printed for the translation of `input` under `options`.
pub(crate) fn report(input: &Input, options: &Options, json: &[u8], listen: Listener) -> Result<Findings, Diagnostics> {
    options.verify_encodings()?;
    let json = fdr::decoded(json);
    let documents = fdr::parse(&json).map_err(|reason| {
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
        let answers = output.analysed(PLAIN, |_, output| Ok(pair_up(output, options, &documents)));
        Ok(answers.and_then(|answers| answers).map(|answers| {
            let mut warnings = Diagnostics::locate(script.source, script.warnings.clone());
            let from_fdr: indexmap::IndexSet<_> = documents.iter().flat_map(|it| &it.warnings).collect();
            from_fdr.iter().for_each(|warning| warnings.warn(format!("FDR says: {warning}")));
            let mut findings = Findings::new(script.source, "assertions", warnings, listen);
            let (judge, mut answers) = (Judge::new(script, options), answers.into_iter());
            let reporter = Reporter { script, fresh: &translation.fresh_channels, erased: &translation.erased };
            for (assertion, &kept) in judge.assertions().into_iter().zip(&translation.kept) {
                let answer = kept.then(|| answers.next().flatten());
                findings.ask(judge.question(assertion.0), listen, |asked| reporter.tell(asked, assertion, answer));
            }
            findings
        }))
    })?
}

struct Reporter<'a> {
    script: &'a Script<'a>,
    fresh: &'a [String],
    /// The assertions that FDR was asked with their time erased.
    erased: &'a [Span],
}

impl Reporter<'_> {
    /// `answer` is `None` when the translation has no assertion for FDR to answer.
    fn tell(&self, mut finding: Finding, (span, assertion): (Span, &Assertion), answer: Option<Paired>) -> Finding {
        let by_us = format!("`tocspm check --line {}`", finding.line);
        let Some(answer) = answer else {
            finding.verdict = Verdict::Undecided;
            finding.note = Some(format!("FDR was not asked this, and {by_us} decides it."));
            return finding;
        };
        let error = |mut finding: Finding, error: Diagnostic| {
            (finding.verdict, finding.diagnostics) =
                (Verdict::Error, Diagnostics::locate(self.script.source, vec![error]));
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
        (finding.states, finding.transitions) = (answer.visited_states, answer.visited_transitions);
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
            finding.verdict = Verdict::Undecided;
            finding.note = Some(format!("It fails with time erased, and may yet hold; {by_us} decides it."));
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
        found.components.iter_mut().for_each(|component| component.waiting_for.retain(|label| !is_fresh(label)));
        Counterexample { declared: declared_names(self.script), ..found }
    }
}
