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
use super::{Input, Options, premises};
use crate::analysis::Script;
use crate::check::{Counterexample, Label, declared_names};
use crate::lower::{Counterpart, Translation};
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
        let answers = output.analysed(PLAIN, |_, output| Ok(pair_up(output, options, &documents)?))?;

        let mut warnings = Diagnostics::locate(script.source, script.warnings.clone());
        let from_fdr: indexmap::IndexSet<_> = documents.iter().flat_map(|it| &it.warnings).collect();
        for warning in from_fdr {
            warnings.warn(format!("FDR says: {warning}"));
        }

        let mut findings = Findings::new(script.source, Listing::Assertions, warnings, listen);
        let session = Session::new(script, options);
        let reporter = Reporter { script, translation: &translation, answers };
        for ((span, assertion), &counterpart) in session.assertions().into_iter().zip(&translation.counterparts) {
            findings
                .ask(session.question(span), listen, |asked| reporter.answered(asked, span, assertion, counterpart));
        }
        Ok(findings)
    })
}

/// Turns FDR's answers about a translation into findings about its source.
struct Reporter<'a> {
    script: &'a Script<'a>,
    translation: &'a Translation,
    /// For each assertion of the translation.
    answers: Vec<Paired<'a>>,
}

impl Reporter<'_> {
    /// `counterpart` is `None` when the translation has no assertion for FDR to answer.
    fn answered(&self, asked: Finding, span: Span, assertion: &Assertion, counterpart: Option<Counterpart>) -> Finding {
        let by_us = by_us(&asked);
        let Some(counterpart) = counterpart else {
            return asked.with_note(Verdict::Undecided, format!("FDR was not asked this, and {by_us} decides it."));
        };
        let claim = || {
            let mut finding = self.told(asked.clone(), span, assertion, counterpart.assertion);
            if !counterpart.shows_run && finding.is_decided() {
                let is_refuted = (finding.verdict == Verdict::Pass) == assertion.negated;
                finding.counterexample = None;
                finding.note = is_refuted.then(|| format!("FDR shows no run for this claim; {by_us} does."));
            }
            finding
        };
        let Some(premise) = counterpart.premise else { return claim() };
        let mut premise = self.told(asked.clone(), span, assertion, premise);
        premise.note = None;
        premises::together(premise, assertion.negated, claim)
    }

    /// FDR's answer to the assertion at this `place` of the translation, which is there for the sake of `assertion`.
    fn told(&self, mut finding: Finding, span: Span, assertion: &Assertion, place: usize) -> Finding {
        let by_us = by_us(&finding);
        let answer = self.answers.get(place).copied().flatten();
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
        let is_encoded = assertion.claim.is_timed()
            || matches!(
                assertion.claim,
                Claim::Refines { reading: Some(_), .. } | Claim::Has { property: Property::Temporal(_), .. }
            );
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
        if !passed && self.translation.erased.contains(&span) {
            let note = format!("It fails with time erased, and may yet hold; {by_us} decides it.");
            return finding.with_note(Verdict::Undecided, note);
        }
        finding
    }

    /// Leaves out the hidden events that only the encoding has.
    fn in_source_terms(&self, mut found: Counterexample) -> Counterexample {
        let fresh = &self.translation.fresh_channels;
        let is_fresh =
            |label: &Label| matches!(label, Label::Event(event) if fresh.iter().any(|it| it == channel_of(event)));
        for step in &mut found.steps {
            if let Some(shown) = step.hidden.as_ref().and_then(|hidden| self.step_of_run(hidden)) {
                step.label = shown;
                step.hidden = None;
            }
            step.hidden.take_if(|label| is_fresh(label));
            step.participants.retain(|(_, label)| !is_fresh(label));
        }
        for component in &mut found.components {
            component.waiting_for.retain(|label| !is_fresh(label));
        }
        Counterexample { declared: declared_names(self.script), ..found }
    }

    /// The step that `hidden` stands for, if the translation of a `|=` has hidden it so that FDR sees a divergence.
    fn step_of_run(&self, hidden: &Label) -> Option<Label> {
        let Label::Event(event) = hidden else { return None };
        let step = event.strip_prefix(self.translation.unseen.as_deref()?)?.strip_prefix('.')?;
        Some(Label::Event(step.to_owned()))
    }
}

fn by_us(finding: &Finding) -> String {
    format!("`tocspm check --line {}`", finding.line)
}
