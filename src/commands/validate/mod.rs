//! `validate`: reads a translation again as plain CSPM, and holds it to the source under the direct rules.

mod counterparts;
mod own_names;

use super::input::PLAIN;
use super::session::Session;
use super::translate::lowered;
use super::{Input, Options, premises};
use crate::check::{Limit, Observable, Sameness, Sides};
use crate::lower::table::Spelling;
use crate::lower::{self, Encoding, Translation};
use crate::results::{Compared, Diagnostics, Finding, FindingKind, Findings, Listener, Listing, Verdict};
use crate::source::Span;
use crate::syntax::{Claim, E};
use counterparts::{Counterparts, agreement, concluded, uses_after};
use rustc_hash::FxHashSet;

/// By the rules as written, a choice of N prefixes has 2^N states. Past this many the checker's shortcut is trusted.
const MOST_STATES_AS_WRITTEN: u64 = 50_000;
const TOO_LARGE_AS_WRITTEN: &str =
    "The source is too large to have a τ before every prefix, so it has one only where a peer's test can see it.";

/// Shows that each asserted process and its translation have the same traces, stable failures and divergences,
/// and that each assertion keeps its verdict. For a `:[readiness]` assertion it also compares tests and offers.
/// Each process of the top level that has no parameter is also compared under its own name, within a limit. Where the
/// script has assertions, that gives a finding only if it fails.
/// A finding passes when the two agree. `erase_time` is ignored.
pub fn validate(input: &Input, options: &Options) -> Result<Findings, Diagnostics> {
    validate_with(input, options, &mut |_| {})
}

/// As [`validate`], but it gives `listen` each finding as soon as it is known.
pub(crate) fn validate_with(input: &Input, options: &Options, listen: Listener) -> Result<Findings, Diagnostics> {
    validate_altered(input, options, listen, |_| {})
}

/// `alter` lets a test break the translation.
fn validate_altered(
    input: &Input,
    options: &Options,
    listen: Listener,
    alter: fn(&mut Translation),
) -> Result<Findings, Diagnostics> {
    options.verify_encodings()?;
    // Made here, since a session must not outlive its options.
    let beside_assertions = own_names::limited(options, true);
    let alone = own_names::limited(options, false);
    input.run(options, |tree, script| {
        let source = Session::new(script, options);
        let selected = source.selected()?;
        let translate = |expose_processes| {
            let how = lower::Options { expose_processes, erase_time: false, ..options.lowering() };
            lowered(tree, script, &how, options).map(|mut translation| {
                alter(&mut translation);
                translation
            })
        };
        // Verdicts come from the very text that `translate` writes.
        let written = translate(false)?;
        let exposed = translate(true)?;
        let warnings = Diagnostics::locate(script.source, [&script.warnings[..], &written.warnings].concat());
        let findings = Findings::new(script.source, Listing::Comparisons, warnings, listen);
        let mut validation = Validation { source, selected, options, findings, listen };
        validation.reread(&exposed, Validation::processes);
        validation.reread(&written, Validation::verdicts);
        let assertions = validation.source.assertions().len();
        let is_whole = validation.selected.iter().all(|&is_selected| is_selected);
        if assertions == 0 || is_whole && written.text != script.source.text {
            validation.own_names(&written, if assertions > 0 { &beside_assertions } else { &alone });
        }
        Ok(validation.findings)
    })
}

/// A validation that is under way: the source, and the findings so far.
struct Validation<'a, 'l> {
    source: Session<'a>,
    /// For each assertion, whether `--line` asks for it.
    selected: Vec<bool>,
    options: &'a Options,
    findings: Findings,
    listen: Listener<'l>,
}

impl<'a> Validation<'a, '_> {
    /// Does `work` on the output, read as plain CSPM. If either fails, the translation fails as a whole.
    fn reread(&mut self, translation: &Translation, work: fn(&mut Self, &Translation, Session) -> Result<(), String>) {
        let output = Input::of_translation(self.source.script, &translation.text);
        let outcome =
            output.analysed(PLAIN, |_, script| Ok(work(self, translation, Session::new(script, self.options))));
        let (note, diagnostics) = match outcome {
            Ok(Ok(())) => return,
            Ok(Err(note)) => (note, Diagnostics::default()),
            Err(errors) => ("It is not valid plain CSPM.".to_owned(), errors),
        };
        let mut fault =
            Finding::at(self.source.script.source, Span::default(), FindingKind::Comparison(Compared::Script));
        fault.text = "the translation as a whole".to_owned();
        fault.verdict = Verdict::Fail;
        fault.note = Some(note);
        fault.diagnostics = diagnostics;
        self.findings.ask(fault, self.listen, |fault| fault);
    }

    fn own_names(&mut self, translation: &Translation, options: &'a Options) {
        let source = self.source.script;
        // If it is not valid, `reread` has said so.
        let _ = Input::of_translation(source, &translation.text).analysed(PLAIN, |_, output| {
            let source = Session::new(source, options);
            let output = Session::new(output, options);
            own_names::compare(source, output, options, &mut self.findings, self.listen);
            Ok(())
        });
    }

    /// Compares each asserted process with the one that `translation` exposes for it.
    fn processes(&mut self, translation: &Translation, mut output: Session) -> Result<(), String> {
        let script = self.source.script;
        let mut shown = Vec::new();
        let mut selected = Vec::new();
        for ((_, assertion), &is_selected) in self.source.assertions().into_iter().zip(&self.selected) {
            for (at, process) in assertion.claim.processes().into_iter().enumerate() {
                shown.push((process, Shown::Alone { is_urgent: lower::is_hurried(script, assertion.claim, at) }));
                if let Claim::Refines { spec, imp, .. } = assertion.claim
                    && assertion.claim.sees_offers()
                {
                    shown.push((process, Shown::Observed { rival: if at == 0 { imp } else { spec } }));
                }
            }
            selected.resize(shown.len(), is_selected);
        }
        let kept = translation.assertions();
        let exposed = output.assertions();
        expect_assertions(exposed.len(), kept + shown.len())?;
        let mut done = FxHashSet::default();
        let mut observed = FxHashSet::default();
        for (((process, shown), (_, counterpart)), is_selected) in shown.into_iter().zip(&exposed[kept..]).zip(selected)
        {
            let Some(&counterpart) = counterpart.claim.processes().last().filter(|_| is_selected) else { continue };
            let spellings = || (Spelling::of(script, process), Spelling::of(output.script, counterpart));
            match shown {
                Shown::Alone { is_urgent } => {
                    for &urgent in self.priorities(is_urgent) {
                        if !done.insert((spellings(), urgent)) {
                            continue;
                        }
                        let how = Sameness { urgent, ignores_divergence: uses_after(script, process) };
                        self.behaviour(Counterparts { process, counterpart, how }, &mut output);
                    }
                }
                Shown::Observed { rival } => {
                    if observed.insert((spellings(), Spelling::of(script, rival))) {
                        let counterpart = Observable { process: counterpart, channels: translation.observers.as_ref() };
                        self.observations(process, rival, counterpart, &mut output);
                    }
                }
            }
        }
        Ok(())
    }

    /// Each way to compare: whether the process, and whether its counterpart, is put under `timed_priority`.
    fn priorities(&self, is_urgent: bool) -> &'static [Sides<bool>] {
        match (is_urgent, self.options.lowering().has(Encoding::Progress)) {
            (false, _) => &[Sides { left: false, right: false }],
            (true, false) => &[Sides { left: false, right: false }, Sides { left: true, right: true }],
            // `progress` equals its source under the priority only, and its counterpart comes with that.
            (true, true) => &[Sides { left: true, right: false }],
        }
    }

    fn observations<'b>(
        &mut self,
        process: E<'a>,
        rival: E<'a>,
        counterpart: Observable<'_, 'b>,
        output: &mut Session<'b>,
    ) {
        let script = self.source.script;
        let mut question = Finding::at(script.source, process.span, FindingKind::Comparison(Compared::Readiness));
        question.text = format!("same tests and offers: {}", question.text);
        self.findings.ask(question, self.listen, |question| {
            if self.options.is_cancelled() {
                return question.cancelled();
            }
            let comparison = self.source.checker().compare_observed(process, rival, output.checker(), counterpart);
            concluded(question, comparison, script, output.script)
        });
    }

    fn behaviour<'b>(&mut self, pair: Counterparts<'a, 'b>, output: &mut Session<'b>) {
        let script = self.source.script;
        let (what, under) = if pair.how.urgent.left {
            (Compared::TimedPriority, " under timed_priority")
        } else {
            (Compared::Process, "")
        };
        let but = if pair.how.ignores_divergence { ", divergence aside" } else { "" };
        let mut question = Finding::at(script.source, pair.process.span, FindingKind::Comparison(what));
        question.text = format!("same behaviour{under}{but}: {}", question.text);
        self.findings.ask(question, self.listen, |question| {
            if self.options.is_cancelled() {
                return question.cancelled();
            }
            if !script.uses_readiness {
                return pair.compare(question, self.source.checker(), script, output);
            }
            let exact = |checker: &mut _| pair.compare(question.clone(), checker, script, output);
            let finding = self.source.checker().as_written(MOST_STATES_AS_WRITTEN, exact);
            if finding.limit != Some(Limit::States) {
                return finding;
            }
            let mut finding = pair.compare(question, self.source.checker(), script, output);
            if finding.verdict == Verdict::Pass {
                finding.note = Some(TOO_LARGE_AS_WRITTEN.to_owned());
            }
            finding
        });
    }

    /// Decides each assertion in the source and in the output.
    fn verdicts(&mut self, translation: &Translation, mut output: Session) -> Result<(), String> {
        let assertions = self.source.assertions();
        let translated = output.assertions();
        expect_assertions(translated.len(), translation.assertions())?;
        for (index, counterpart) in translation.counterparts.iter().enumerate() {
            let Some(counterpart) = counterpart.filter(|_| self.selected[index]) else { continue };
            let assertion = assertions[index];
            let mut question =
                Finding::at(self.source.script.source, assertion.0, FindingKind::Comparison(Compared::Verdict));
            question.text = format!("same verdict: {}", question.text);
            self.findings.ask(question, self.listen, |question| {
                let direct = self.source.decide(question.clone(), assertion);
                if !direct.is_decided() {
                    return direct;
                }
                agreement(direct, premises::decide(&mut output, &translated, question, counterpart))
            });
        }
        self.findings.add_notes(self.source.fdr_notes(), self.listen);
        if translation.text != self.source.script.source.text {
            self.findings.add_notes(output.fdr_notes(), self.listen);
        }
        Ok(())
    }
}

/// How one of the assertions that are added to the output shows a process of the source.
enum Shown<'a> {
    /// With whether its claim puts it under `timed_priority`.
    Alone { is_urgent: bool },
    /// With its tests and offers as events. `rival` is the other side of its `:[readiness]` assertion.
    Observed { rival: E<'a> },
}

fn expect_assertions(found: usize, wanted: usize) -> Result<(), String> {
    if found == wanted { Ok(()) } else { Err(format!("It has {found} assertions, and should have {wanted}.")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCRIPT: &str = "termination signal\nchannel a\nP = SKIP [] a -> STOP\nassert P :[deterministic]\n";

    /// Validates the `sequence` encoding of `SCRIPT`, broken by `alter`.
    fn broken(alter: fn(&mut Translation)) -> Findings {
        let options = Options { encodings: vec![Encoding::Sequence], ..Options::default() };
        validate_altered(&Input::new("test.ecsp", SCRIPT), &options, &mut |_| {}, alter).unwrap()
    }

    fn verdicts(findings: &Findings) -> Vec<Verdict> {
        findings.iter().map(|finding| finding.verdict).collect()
    }

    #[test]
    fn an_encoding_that_lets_termination_be_refused_fails_both_ways() {
        assert_eq!(verdicts(&broken(|_| {})), [Verdict::Pass; 2]);
        let findings = broken(|output| output.text = output.text.replace("; SKIP", ""));
        assert_eq!(verdicts(&findings), [Verdict::Fail; 3]);
        let text = findings.to_string();
        assert!(text.contains("The source can do this") && text.contains("it can offer only {✓}"), "{text}");
    }

    #[test]
    fn a_new_behaviour_fails_though_the_verdict_stands() {
        let findings = broken(|output| output.text = output.text.replace("a -> STOP", "a -> a -> STOP"));
        assert_eq!(verdicts(&findings), [Verdict::Fail, Verdict::Pass, Verdict::Fail]);
    }

    #[test]
    fn a_name_that_shows_signals_fails_though_every_assertion_agrees() {
        let text = "channel a\nClient = a -> STOP\nassert (ready a & STOP) [| {a} |] Client :[divergence free]\n";
        let validated =
            |alter| validate_altered(&Input::new("test.ecsp", text), &Options::default(), &mut |_| {}, alter);
        assert_eq!(verdicts(&validated(|_| {}).unwrap()), [Verdict::Pass; 2]);
        let findings =
            validated(|it| it.text = it.text.replace("Client = Client'({})", "Client = Client'({(OneA, {a})})"));
        assert_eq!(verdicts(&findings.unwrap()), [Verdict::Pass, Verdict::Pass, Verdict::Fail]);
    }

    /// The findings about tests and offers, and the verdicts of the others, for a table that `alter` has broken.
    fn observed(alter: fn(&mut Translation)) -> (Vec<Finding>, Vec<Verdict>) {
        let text = "channel a, b\nP = ready a & b -> STOP\nassert P [T= P :[readiness]\n";
        let options = Options { encodings: vec![Encoding::Table], ..Options::default() };
        let findings = validate_altered(&Input::new("test.ecsp", text), &options, &mut |_| {}, alter).unwrap();
        let (observed, others): (Vec<_>, Vec<_>) =
            findings.iter().cloned().partition(|finding| finding.kind == FindingKind::Comparison(Compared::Readiness));
        (observed, others.iter().map(|finding| finding.verdict).collect())
    }

    #[test]
    fn other_tests_or_offers_fail_though_the_verdict_stands() {
        let (sound, others) = observed(|_| {});
        assert!(!sound.is_empty() && sound.iter().all(|finding| finding.verdict == Verdict::Pass));
        assert_eq!(others, [Verdict::Pass; 2]);

        let assert_caught = |step: &str, alter| {
            let (broken, others) = observed(alter);
            assert_eq!(others, [Verdict::Pass; 2], "{step}");
            assert_eq!(broken[0].verdict, Verdict::Fail, "{step}");
            assert!(broken[0].to_string().contains(step), "{step}: {}", broken[0]);
        };
        assert_caught("notReady a", |it| it.text = it.text.replace("notReady_seen.a", "notReady_seen.b"));
        assert_caught("offer b", |it| it.text = it.text.replace("offer_seen.b", "notOffer_seen.b"));
        assert_caught("notOffer b", |it| it.text = it.text.replace("notOffer_seen.b", "notOffer_seen.a"));
        assert_caught("offer a", |it| it.text = it.text.replace("[] notOffer_seen.a", "[] offer_seen.a"));
    }

    #[test]
    fn an_output_that_is_not_plain_or_lacks_an_assertion_fails() {
        let extended = broken(|output| output.text.push_str("termination signal\n"));
        let silent = broken(|output| output.text = output.text.replace("assert", "-- assert"));
        let faulty = broken(|output| output.text = output.text.replace("a -> STOP", "head(<>)"));
        // The error shows under the name of the process too.
        for (findings, count) in [(extended, 2), (silent, 2), (faulty, 3)] {
            assert_eq!(verdicts(&findings), vec![Verdict::Fail; count], "{findings}");
        }
    }
}
