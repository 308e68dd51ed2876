//! Each encoding against the direct rules, on random scripts.

mod actions;
#[path = "../common/mod.rs"]
mod common;
mod components;
mod corners;
mod first_order;
mod operators;
mod output;
mod passive;
mod table;
mod time;

use common::random::Features;
use common::*;
use proptest::prelude::*;
use tocspm::{Encoding, Verdict};

const UNTIMED: &str = "assert Other [F= System\nassert System :[deterministic]\n";
const TIMED: &str = "\
assert Other [F= System :[timed]
assert timed_priority(System) :[deadlock free [F]]
assert CHAOS({| a, b, d |}) [T= System :[timewise]
Visible = {| a, b, c, d, e, g, k, m, w |}
Live = ([] x : Visible @ x -> Live) [> (a -> Live |~| b -> Live |~| d?_ -> Live |~| SKIP)
assert Live [F= System :[timewise]
assert Live [F= Other :[timewise]
assert System :[responsive until termination]: (2, {a, b})
assert System :[limited]: (2, {a, b})
assert System :[timed deadlock free]
assert System :[timestop free]
";
const OBSERVED: &str = "\
assert P(0) [T= P(1) :[readiness]
assert Q(0) |~| Other [F= Q(1) :[readiness]
assert Q(0) |~| Other [FD= Q(1) :[readiness]
assert System [F= System :[readiness]
assert Other [F= System
";

/// The most states of a check that is quick, and whose translation is too.
const SMALL: u64 = 1_500;

const PLAIN: Features = Features { durations: true, timestops: true, ..Features::FUNCTIONAL };
const EVERYTHING: Features = Features { signal: true, tests: true, sets: true, timed: true, ..PLAIN };

/// Random systems, with `assertions` after one of their own.
fn systems(features: Features, assertions: &str) -> impl Strategy<Value = Text> {
    random::scripts(features, move |random| random.system() + &random.assertion() + assertions)
}

/// `TIMED`, for a script in which prefixes take a τ. `Live` would have a state for each subset of its events.
fn timed_with_tests() -> String {
    TIMED.replace("[] x : Visible @ x -> Live", "RUN(Visible) [| Visible |> Live")
}

/// The direct verdicts, if the script is small enough to be quick.
fn verdicts_if_small(text: &str) -> Result<Vec<Verdict>, TestCaseError> {
    let findings = script(text).with(|options| options.max_states = Some(SMALL)).checked();
    let verdicts: Vec<_> = findings.iter().map(|finding| finding.verdict).collect();
    prop_assert!(!verdicts.contains(&Verdict::Error), "{findings}");
    prop_assume!(!verdicts.contains(&Verdict::Undecided));
    Ok(verdicts)
}

/// Whether the script meets one of the two documented refusals that a random one can: it needs the interpreter and
/// keeps processes in a set, or it renames `tock` where a test may ask about the new name.
fn is_refused(script: &Script) -> bool {
    let refusals = ["no set can hold a process", "the `tock` of timed code a name that is tested"];
    let errors = tocspm::translate(&script.input(), &script.options).err();
    errors.is_some_and(|errors| errors.iter().any(|error| refusals.iter().any(|words| error.text.contains(words))))
}

fn validate(cases: u32, features: Features, assertions: &str, choices: &[&[Encoding]]) {
    for_all(cases, systems(features, assertions), |Text(text)| {
        verdicts_if_small(&text)?;
        for encodings in choices {
            let source = encodings.iter().fold(script(&text), |script, &encoding| script.encoding(encoding));
            prop_assume!(!is_refused(&source));
            source.assert_valid();
        }
        Ok(())
    });
}

#[test]
fn termination() {
    let choices: [&[_]; 3] = [&[Encoding::Sig], &[Encoding::Sequence], &[Encoding::Selective]];
    validate(40, Features { signal: true, ..PLAIN }, UNTIMED, &choices);
}

#[test]
fn readiness() {
    for sets in [false, true] {
        validate(50, Features { tests: true, sets, ..PLAIN }, UNTIMED, &[&[Encoding::Inline], &[Encoding::Restart]]);
    }
}

#[test]
fn readiness_under_symmetry_reduction() {
    let assertions = format!("{UNTIMED}assert Other :[divergence free] :[symmetry reduce]\n");
    validate(25, Features { tests: true, sets: true, ..PLAIN }, &assertions, &[&[]]);
}

#[test]
fn readiness_models() {
    for signal in [false, true] {
        let choices: [&[_]; 3] = [&[], &[Encoding::Sig, Encoding::Restart], &[Encoding::Table]];
        validate(30, Features { tests: true, signal, ..PLAIN }, OBSERVED, &choices);
    }
}

#[test]
fn time() {
    let choices: [&[_]; 4] = [&[Encoding::Tock], &[Encoding::Section], &[Encoding::Progress], &[Encoding::Table]];
    validate(40, Features { timed: true, ..PLAIN }, TIMED, &choices);
}

#[test]
fn all_together() {
    let choices: [&[_]; 3] = [&[], &[Encoding::Sig, Encoding::Restart, Encoding::Section], &[Encoding::Table]];
    validate(30, EVERYTHING, &timed_with_tests(), &choices);
}

#[test]
fn a_finished_side_of_a_parallel_in_an_assertion_lets_no_time_pass() {
    let section = "Timed(\\ _ @ 0) {\n  Q = SKIP [] a -> STOP\n  assert Frozen [F= Frozen [| {a} |] Q\n}\n";
    for encoding in [Encoding::Sig, Encoding::Sequence, Encoding::Selective] {
        script(format!("channel a, tock\nFrozen = STOP\n{section}")).signal().encoding(encoding).assert_valid();
    }
}

#[test]
fn an_unused_definition_changes_no_verdict() {
    let assertions = format!("{UNTIMED}assert System :[divergence free]\nassert CHAOS({{a, b}}) [F= Other\n");
    for features in [PLAIN, Features { tests: true, signal: true, ..PLAIN }, Features { timed: true, ..PLAIN }] {
        let scripts = random::values(features, |random| {
            (Text(random.system() + &random.assertion() + &assertions), Text(random.unused_definition()))
        });
        for_all(30, scripts, |(Text(text), Text(unused))| {
            let (expected, longer) = (verdicts_if_small(&text)?, script(text + &unused));
            prop_assert_eq!(&longer.verdicts(), &expected, "checked directly");
            prop_assume!(!is_refused(&longer));
            prop_assert_eq!(&script(longer.translated()).plain().verdicts(), &expected, "translated");
            Ok(())
        });
    }
}

/// Schneider, section 6.2. Erasing may refuse a script, but not most of them.
#[test]
fn erasing_time_loses_no_trace() {
    for features in [Features { timed: true, ..PLAIN }, Features { timed: true, tests: true, sets: true, ..PLAIN }] {
        for_all(30, random::scripts(features, |random| random.system()), |Text(text)| {
            let kept =
                script(format!("{text}assert System :[divergence free]\n")).with(|options| options.erase_time = true);
            verdicts_if_small(&format!("{text}assert System [T= System\n"))?;
            prop_assume!(!kept.diagnostics().contains("time cannot be erased") && !is_refused(&kept));
            // Each side has its own script, so the traces of the erased one are carried over as a table.
            let erased = script(kept.translated()).encoding(Encoding::Table).translated();
            let table = &erased[erased.find("\nTable1_0 =").unwrap()..];
            let both = format!("{text}{table}assert Table1_0 [T= System \\ {{tock}}\n");
            prop_assert_eq!(script(&both).verdicts(), [Verdict::Pass], "{}", both);
            Ok(())
        });
    }
}
