//! `report`: FDR's results for a translation, told in the source's own names and lines.

use super::check::Judge;
use super::fdr::{self, Answer, Results};
use super::findings::without_comments;
use super::input::PLAIN;
use super::translate::lowered;
use super::{Diagnostics, Finding, Findings, Input, Listener, Options, Verdict};
use crate::analysis::{Meaning, Script};
use crate::check::{Counterexample, Label, declared_names};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Claim, Property};
use rustc_hash::{FxHashMap, FxHashSet};

const SAME_FLAGS: &str =
    "translate the script again, run FDR on that, and give `report` the flags that `translate` had";

/// `json` is what `refines --format json` printed for the translation of `input` under `options`.
pub(crate) fn report(input: &Input, options: &Options, json: &[u8], listen: Listener) -> Result<Findings, Diagnostics> {
    options.verify_encodings()?;
    let documents = fdr::parse(&decoded(json)).map_err(|reason| {
        let error = Diagnostics::error(format!("standard input does not hold FDR's results: {reason}"));
        error.hint("run `refines --format json model.csp | tocspm report model.ecsp`")
    })?;
    let errors: Vec<_> = documents.iter().flat_map(|document| &document.errors).map(fdr::message).collect();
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
            let from_fdr: indexmap::IndexSet<_> =
                documents.iter().flat_map(|it| &it.warnings).map(fdr::message).collect();
            from_fdr.iter().for_each(|warning| warnings.warn(format!("FDR says: {warning}")));
            let mut findings = Findings::new(script.source, "assertions", warnings, listen);
            let (judge, mut answers) = (Judge::new(script, options), answers.into_iter());
            let reporter = Reporter { script, fresh: &translation.fresh_channels };
            for (assertion, &kept) in judge.assertions().into_iter().zip(&translation.kept) {
                let answer = kept.then(|| answers.next().flatten());
                findings.ask(judge.question(assertion.0), listen, |asked| reporter.tell(asked, assertion, answer));
            }
            findings
        }))
    })?
}

/// PowerShell saves redirected output as UTF-16, with a mark.
fn decoded(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.into_owned()
}

/// What stays the same when FDR prints an assertion afresh: its names and numbers, in order.
fn fingerprint(assertion: &str) -> Vec<String> {
    let text = without_comments(assertion);
    let text = text.split(":[partial").next().unwrap_or_default();
    let text = text.replace(":[livelock", ":[divergence").replace(":[tau priority over", ":[tau priority");
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').filter(|word| !word.is_empty());
    // `is_negated` tells of `not`, whether or not the text does.
    words.skip_while(|word| matches!(*word, "assert" | "not")).map(str::to_owned).collect()
}

type Paired<'r> = Option<(&'r Results, &'r Answer)>;

/// FDR's answer to each assertion of `output`. It fails if any result cannot have come from `output`.
fn pair_up<'r>(output: &Script, options: &Options, documents: &'r [Results]) -> Result<Vec<Paired<'r>>, Diagnostics> {
    let foreign = |what: String| {
        Diagnostics::error(format!("these results are not for {}: {what}", output.source.files[0].path))
            .hint(SAME_FLAGS)
    };
    let channels = output.names.bindings.iter().filter(|binding| matches!(binding.meaning, Meaning::Channel { .. }));
    let channels: FxHashSet<_> = channels.map(|binding| binding.name).collect();
    let mut events = documents.iter().flat_map(|document| document.event_map.range(3..)).map(|(_, event)| event);
    if let Some(event) = events.find(|event| !channels.contains(channel_of(event))) {
        return Err(foreign(format!("it has no event `{event}`")));
    }

    let assertions = Judge::new(output, options).assertions();
    let mut twins = FxHashMap::<_, Vec<usize>>::default();
    for (index, (span, assertion)) in assertions.iter().enumerate().rev() {
        twins.entry((fingerprint(output.source.slice(*span)), assertion.negated)).or_default().push(index);
    }
    let mut paired = vec![None; assertions.len()];
    for (document, answer) in documents.iter().flat_map(|it| it.results.iter().map(move |answer| (it, answer))) {
        let words = fingerprint(&answer.assertion_string);
        // An answer that is an error does not say whether it is negated.
        let signs = [false, true].into_iter().filter(|&sign| answer.is_negated().is_none_or(|given| given == sign));
        let next = |key: &(Vec<String>, bool)| twins.get(key).and_then(|left| left.last().copied());
        let key = signs.map(|sign| (words.clone(), sign)).filter(|key| next(key).is_some()).min_by_key(next);
        match key.and_then(|key| twins.get_mut(&key)?.pop()) {
            Some(index) => paired[index] = Some((document, answer)),
            None => return Err(foreign(format!("it has no assertion `{}` to answer", answer.assertion_string))),
        }
    }
    // An assertion that is repeated word for word has one answer, however often FDR gives it.
    let mut known = FxHashMap::default();
    for ((span, _), answer) in assertions.iter().zip(&mut paired) {
        let first: &mut Paired = known.entry(without_comments(output.source.slice(*span))).or_insert(*answer);
        *answer = answer.or(*first);
    }
    Ok(paired)
}

/// Without its module or its fields.
fn channel_of(event: &str) -> &str {
    let name = event.split('.').next().unwrap_or_default();
    name.rsplit("::").next().unwrap_or_default()
}

struct Reporter<'a> {
    script: &'a Script<'a>,
    fresh: &'a [String],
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
        let passed = match (answer.passed(), answer.errors.iter().map(fdr::message).collect::<Vec<_>>()) {
            (Some(passed), errors) if errors.is_empty() => passed,
            (_, errors) if errors.is_empty() => return error(finding, Diagnostic::error(span, "FDR gives no result")),
            (_, errors) => {
                let message = Diagnostic::error(span, format!("FDR met an error: {}", errors.join("\n")));
                return error(finding, message.hint(format!("{by_us} points to errors in the source")));
            }
        };
        finding.verdict = if passed { Verdict::Pass } else { Verdict::Fail };
        (finding.states, finding.transitions) = (answer.visited_states, answer.visited_transitions);
        let is_encoded =
            assertion.claim.is_timed() || matches!(assertion.claim, Claim::Refines { reading: Some(_), .. });
        match answer.counterexamples.first().map(|witness| document.counterexample(witness)) {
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
