//! `validate`: reads a translation again as plain CSPM, and holds it to the source under the direct rules.

mod own_names;

use super::check::Judge;
use super::findings::Kind;
use super::input::PLAIN;
use super::translate::lowered;
use super::{Diagnostics, Finding, Findings, Input, Listener, Options, Verdict};
use crate::analysis::{Builtin, Meaning, Script};
use crate::check::{Checker, Comparison, Halt, Limit, Observable, Sameness};
use crate::lower::table::Spelling;
use crate::lower::{self, Encoding, Translation};
use crate::source::Span;
use crate::syntax::{Claim, E};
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
    validate_aloud(input, options, &mut |_| {})
}

pub(crate) fn validate_aloud(input: &Input, options: &Options, listen: Listener) -> Result<Findings, Diagnostics> {
    validate_altered(input, options, listen, |_| {})
}

fn validate_altered(
    input: &Input,
    options: &Options,
    listen: Listener,
    alter: fn(&mut Translation),
) -> Result<Findings, Diagnostics> {
    options.verify_encodings()?;
    let limited = [false, true].map(|has_assertions| own_names::limited(options, has_assertions));
    input.run(options, |tree, script| {
        let source = Judge::new(script, options);
        let selected = match source.selected() {
            Ok(selected) => selected,
            Err(error) => return Ok(Err(error)),
        };
        let translate = |expose_processes| {
            let how = lower::Options { expose_processes, erase_time: false, ..options.lowering() };
            lowered(tree, script, &how, options).map(|mut translation| {
                alter(&mut translation);
                translation
            })
        };
        // Verdicts come from the very text that `translate` writes.
        let (written, exposed) = (translate(false)?, translate(true)?);
        let warnings = Diagnostics::locate(script.source, [&script.warnings[..], &written.warnings].concat());
        let findings = Findings::new(script.source, "comparisons", warnings, listen);
        let mut trial = Trial { source, selected, options, findings, listen };
        trial.reread(&exposed, Trial::processes);
        trial.reread(&written, Trial::verdicts);
        let assertions = trial.source.assertions().len();
        let is_whole = trial.selected.iter().all(|&is_selected| is_selected);
        if assertions == 0 || is_whole && written.text != script.source.text {
            trial.own_names(&written, &limited[usize::from(assertions > 0)]);
        }
        Ok(Ok(trial.findings))
    })?
}

struct Trial<'a, 'l> {
    source: Judge<'a>,
    /// For each assertion, whether `--line` asks for it.
    selected: Vec<bool>,
    options: &'a Options,
    findings: Findings,
    listen: Listener<'l>,
}

impl<'a> Trial<'a, '_> {
    fn reread(&mut self, translation: &Translation, work: fn(&mut Self, &Translation, Judge) -> Result<(), String>) {
        let output = Input::of_translation(self.source.script, &translation.text);
        let (note, diagnostics) =
            match output.analysed(PLAIN, |_, script| Ok(work(self, translation, Judge::new(script, self.options)))) {
                Ok(Ok(())) => return,
                Ok(Err(note)) => (note, Diagnostics::default()),
                Err(errors) => ("It is not valid plain CSPM.".to_owned(), errors),
            };
        let mut fault = Finding::at(self.source.script.source, Span::default(), Kind::Comparison("script"));
        fault.text = "the translation as a whole".to_owned();
        (fault.verdict, fault.note, fault.diagnostics) = (Verdict::Fail, Some(note), diagnostics);
        self.findings.ask(fault, self.listen, |fault| fault);
    }

    fn own_names(&mut self, translation: &Translation, options: &'a Options) {
        let source = self.source.script;
        // If it is not valid, `reread` has said so.
        let _ = Input::of_translation(source, &translation.text).analysed(PLAIN, |_, output| {
            let (source, output) = (Judge::new(source, options), Judge::new(output, options));
            own_names::compare(source, output, options, &mut self.findings, self.listen);
            Ok(())
        });
    }

    fn processes(&mut self, translation: &Translation, mut output: Judge) -> Result<(), String> {
        let script = self.source.script;
        let mut shown = Vec::new();
        let mut selected = Vec::new();
        for ((_, assertion), &is_selected) in self.source.assertions().into_iter().zip(&self.selected) {
            for (at, process) in assertion.claim.processes().into_iter().enumerate() {
                shown.push((process, Shown::Alone { is_hurried: lower::is_hurried(script, assertion.claim, at) }));
                if let Claim::Refines { spec, imp, .. } = assertion.claim
                    && assertion.claim.sees_offers()
                {
                    shown.push((process, Shown::Observed { rival: if at == 0 { imp } else { spec } }));
                }
            }
            selected.resize(shown.len(), is_selected);
        }
        let (kept, exposed) = (translation.kept.iter().filter(|&&kept| kept).count(), output.assertions());
        expect_assertions(exposed.len(), kept + shown.len())?;
        let mut done = FxHashSet::default();
        let mut observed = FxHashSet::default();
        for (((process, shown), (_, twin)), is_selected) in shown.into_iter().zip(&exposed[kept..]).zip(selected) {
            let Some(&twin) = twin.claim.processes().last().filter(|_| is_selected) else { continue };
            let spellings = || (Spelling::of(script, process), Spelling::of(output.script, twin));
            match shown {
                Shown::Alone { is_hurried } => {
                    let new = self.priorities(is_hurried).iter().filter(|&&urgent| done.insert((spellings(), urgent)));
                    for urgent in new.copied().collect::<Vec<_>>() {
                        let how = Sameness { urgent, ignores_divergence: uses_after(script, process) };
                        self.behaviour(Pair { process, twin, how }, &mut output);
                    }
                }
                Shown::Observed { rival } => {
                    if observed.insert((spellings(), Spelling::of(script, rival))) {
                        let twin = Observable { process: twin, channels: translation.observers.as_ref() };
                        self.observations(process, rival, twin, &mut output);
                    }
                }
            }
        }
        Ok(())
    }

    /// Each way to compare a process with its twin: whether the one, and the other, is put under `timed_priority`.
    fn priorities(&self, is_hurried: bool) -> &'static [[bool; 2]] {
        match (is_hurried, self.options.lowering().has(Encoding::Progress)) {
            (false, _) => &[[false, false]],
            (true, false) => &[[false, false], [true, true]],
            // `progress` equals its source under the priority only, and its twin comes with that.
            (true, true) => &[[true, false]],
        }
    }

    fn observations<'b>(&mut self, process: E<'a>, rival: E<'a>, twin: Observable<'_, 'b>, output: &mut Judge<'b>) {
        let script = self.source.script;
        let mut question = Finding::at(script.source, process.span, Kind::Comparison("readiness"));
        question.text = format!("same tests and offers: {}", question.text);
        self.findings.ask(question, self.listen, |question| {
            if self.options.is_cancelled() {
                return question.cancelled();
            }
            let comparison = self.source.checker().compare_observed(process, rival, output.checker(), twin);
            concluded(question, comparison, script, output.script)
        });
    }

    fn behaviour<'b>(&mut self, pair: Pair<'a, 'b>, output: &mut Judge<'b>) {
        let script = self.source.script;
        let (what, under) =
            if pair.how.urgent[0] { ("timed_priority", " under timed_priority") } else { ("process", "") };
        let but = if pair.how.ignores_divergence { ", divergence aside" } else { "" };
        let mut question = Finding::at(script.source, pair.process.span, Kind::Comparison(what));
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

    fn verdicts(&mut self, translation: &Translation, mut output: Judge) -> Result<(), String> {
        let kept = self.source.assertions().into_iter().zip(&translation.kept).filter(|(_, kept)| **kept);
        let (kept, twins): (Vec<_>, _) = (kept.map(|(assertion, _)| assertion).collect(), output.assertions());
        expect_assertions(twins.len(), kept.len())?;
        let selected = self.selected.iter().zip(&translation.kept).filter(|(_, kept)| **kept);
        for ((assertion, twin), _) in kept.into_iter().zip(twins).zip(selected).filter(|(_, (selected, _))| **selected)
        {
            let mut question = Finding::at(self.source.script.source, assertion.0, Kind::Comparison("verdict"));
            question.text = format!("same verdict: {}", question.text);
            self.findings.ask(question, self.listen, |question| {
                let direct = self.source.decide(question.clone(), assertion);
                if direct.is_decided() { agreement(direct, output.decide(question, twin)) } else { direct }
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
    Alone { is_hurried: bool },
    /// With its tests and offers as events. `rival` is the other side of its `:[readiness]` assertion.
    Observed { rival: E<'a> },
}

/// An asserted process and its translation.
struct Pair<'a, 'b> {
    process: E<'a>,
    twin: E<'b>,
    how: Sameness,
}

impl<'a, 'b> Pair<'a, 'b> {
    fn compare(&self, question: Finding, source: &mut Checker<'a>, script: &Script, output: &mut Judge<'b>) -> Finding {
        if let Some(states) = source.compare_components(self.process, output.checker(), self.twin, self.how) {
            return by_components(question, states);
        }
        let comparison = source.compare(self.process, output.checker(), self.twin, self.how);
        concluded(question, comparison, script, output.script)
    }
}

/// A `Halt` comes with whether it is the source's.
fn concluded(
    question: Finding,
    comparison: Result<Comparison, (bool, Halt)>,
    source: &Script,
    output: &Script,
) -> Finding {
    match comparison {
        Ok(comparison) => compared(question, comparison),
        Err((true, halt)) => question.with_halt(source.source, halt),
        Err((false, halt)) => blame_translation(question.with_halt(output.source, halt)),
    }
}

/// The translation of `after` diverges on the runs that leave its history.
fn uses_after<'a>(script: &Script<'a>, process: E<'a>) -> bool {
    let (mut pending, mut entered) = (vec![process], FxHashSet::default());
    while let Some(expr) = pending.pop() {
        expr.each_child(&mut |part| pending.push(part));
        match script.names.meaning(expr) {
            Some(Meaning::Builtin(Builtin::After)) => return true,
            Some(Meaning::Defined(decl)) if entered.insert(decl.span) => decl.each_expr(&mut |part| pending.push(part)),
            _ => {}
        }
    }
    false
}

fn expect_assertions(found: usize, wanted: usize) -> Result<(), String> {
    if found == wanted { Ok(()) } else { Err(format!("It has {found} assertions, and should have {wanted}.")) }
}

fn by_components(mut finding: Finding, states: u64) -> Finding {
    (finding.verdict, finding.states) = (Verdict::Pass, states);
    finding.note = Some("Proved for each component alone. The states are theirs, added up.".to_owned());
    finding
}

fn compared(mut finding: Finding, comparison: Comparison) -> Finding {
    finding.states = comparison.states[1];
    if let Some(difference) = comparison.difference {
        let (has, lacks) = if difference.of_left { ("source", "translation") } else { ("translation", "source") };
        finding.verdict = Verdict::Fail;
        finding.note = Some(format!("The {has} can do this, and the {lacks}, as the specification, cannot."));
        finding.counterexample = Some(difference.behaviour);
    } else {
        finding.verdict = Verdict::Pass;
    }
    finding
}

/// An error that the source does not have is the translation's failure.
fn blame_translation(mut finding: Finding) -> Finding {
    if finding.verdict == Verdict::Error {
        finding.verdict = Verdict::Fail;
        finding.note = Some("The translation meets an error.".to_owned());
    } else {
        finding.note = Some("The limit was reached in the translation.".to_owned());
    }
    finding
}

fn agreement(direct: Finding, mut translated: Finding) -> Finding {
    if !translated.is_decided() {
        return blame_translation(translated);
    }
    if direct.verdict == translated.verdict {
        (translated.verdict, translated.counterexample) = (Verdict::Pass, None);
    } else {
        let note = format!("The source gives `{}`, and the translation `{}`.", direct.verdict, translated.verdict);
        (translated.verdict, translated.note) = (Verdict::Fail, Some(note));
        translated.counterexample = translated.counterexample.or(direct.counterexample);
    }
    translated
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
            findings.iter().cloned().partition(|finding| finding.kind == Kind::Comparison("readiness"));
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
