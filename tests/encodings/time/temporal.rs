//! `P |= F`: the testers against the checker's own search for a run.

use crate::common::random::{self, Features, Random};
use crate::common::*;
use crate::{EVERYTHING, PLAIN, is_refused};
use proptest::prelude::*;
use std::cell::RefCell;
use std::collections::HashSet;
use tocspm::{Encoding, Verdict};

const SETS: [&str; 7] = ["{a}", "{b}", "{a, b}", "{| d |}", "{c, d.0}", "{}", "Events"];

/// A formula. Fairness may stand at its root if `is_assumed`.
fn formula(random: &mut Random, depth: usize, sets: &[&str], is_assumed: bool) -> String {
    random.operand(|random| {
        let set = random.pick(sets);
        let bound = random.pick(&["", "", "", ", 0", ", 1", ", 1 + 1"]);
        let kind = random.dice.below(if depth == 0 { 9 } else { 24 });
        let mut part = |sets: &[&str], is_assumed| formula(random, depth.saturating_sub(1), sets, is_assumed);
        let mut same = || part(sets, is_assumed);
        match kind {
            0 | 1 => format!("does({set})"),
            2 => format!("not does({set})"),
            3 => random.pick(&["terminated", "deadlocked", "nonZeno"]),
            4 | 5 => format!("({})", random.formula(0, sets)),
            6 | 7 if is_assumed => format!("fair({set})"),
            8 if is_assumed => format!("stronglyFair({set})"),
            6..=8 => format!("eventually(does({set}){bound})"),
            9 => format!("next({})", same()),
            10 | 11 => format!("always({}{bound})", same()),
            12 => format!("eventually({}{bound})", same()),
            13 => format!("until({}, {}{bound})", same(), same()),
            14 => format!("unless({}, {})", same(), same()),
            15 => format!("({} and {})", same(), same()),
            16 => format!("({} or {})", same(), same()),
            17 => format!(
                "(if {} then {} else {})",
                if bound.is_empty() { format!("last({set})") } else { format!("empty({set})") },
                same(),
                same()
            ),
            18 => format!("not ({})", part(sets, !is_assumed)),
            19 => format!("({} => {})", part(sets, !is_assumed), part(sets, is_assumed)),
            20 => format!("leadsTo({}, {}{bound})", part(sets, !is_assumed), part(sets, is_assumed)),
            21 => format!("(and i : {{0, 1}} @ i > 0 => {})", part(&["{d.(i - 1)}", "{d.i, b}"], is_assumed)),
            22 => format!("(and x : inter({set}, {{| a, b, d |}}) @ {})", part(&["{x}", "{x, c}"], is_assumed)),
            _ => format!("(or x : inter({set}, {{| a, b, d |}}) @ {})", part(&["{x}", "{x, c}"], is_assumed)),
        }
    })
}

/// Claims about `processes`, of which about half assume something.
fn claims(features: Features, processes: &'static [&'static str]) -> impl Strategy<Value = Text> {
    random::scripts(features, |random| {
        let mut text = String::new();
        for depth in [1, 2, 2, 3] {
            let (not, process) = (random.pick(&["", "", "", "not "]), random.pick(processes));
            let assumption = formula(random, depth / 2, &SETS, true);
            let assumption = if random.dice.one_in(2) { format!("{assumption} => ") } else { String::new() };
            let option = random.pick(&["", "", "", "", " :[tau priority]: {a}"]);
            text += &format!("assert {not}{process} |= {assumption}{}{option}\n", formula(random, depth, &SETS, false));
        }
        text
    })
}

/// Both must decide a claim within a limit for it to count.
fn assert_verdicts_kept(cases: u32, scripts: impl Strategy<Value = (Text, Text)>, choices: &[&[Encoding]]) {
    let seen = RefCell::new(HashSet::new());
    for_all(cases, scripts.prop_map(|(Text(processes), Text(claims))| Text(processes + &claims)), |Text(text)| {
        for encodings in choices {
            let limited = script(&text).with(|options| options.max_states = Some(4_000));
            let source = encodings.iter().fold(limited, |script, &encoding| script.encoding(encoding));
            let direct = source.verdicts();
            prop_assume!(!direct.contains(&Verdict::Undecided) && !is_refused(&source));
            let findings =
                tocspm::validate(&source.input(), &source.options).map_err(|it| TestCaseError::fail(it.to_string()))?;
            let is_wrong = findings.iter().any(|finding| [Verdict::Fail, Verdict::Error].contains(&finding.verdict));
            prop_assert!(!is_wrong, "{encodings:?}\n{findings}");
            if findings.verdict() == Verdict::Pass {
                seen.borrow_mut().extend(direct.into_iter().map(|verdict| verdict == Verdict::Pass));
            }
        }
        Ok(())
    });
    assert_eq!(seen.borrow().len(), 2, "some claims must pass, and some fail");
}

/// Small machines that seldom end, so that the verdict turns on their cycles and on what they offer.
fn machines(has_time: bool) -> impl Strategy<Value = Text> {
    Dice::flat(60).prop_map(move |mut dice| {
        let mut text = format!("channel a, b, c{}\nchannel d, e : {{0, 1}}\n", if has_time { ", tock" } else { "" });
        let events = ["a", "b", "c", "d.0", "d.1", "tock", "tock", "tock"];
        for state in ["X", "Y", "Z"] {
            text += &format!("{state} = STOP");
            for _ in 0..=dice.below(3) {
                let event = dice.pick(&events[..if has_time { 8 } else { 5 }]);
                let next = dice.pick(&["X", "Y", "Z", "X", "Y", "Z", "Y", "Z", "(X |~| Z)", "(Y [] SKIP)", "STOP"]);
                text += &format!(" {} {event} -> {next}", dice.pick(&["[]", "[]", "[]", "[]", "[>"]));
            }
            text += "\n";
        }
        Text(text)
    })
}

#[test]
fn random_formulas_keep_their_verdicts() {
    for has_time in [false, true] {
        assert_verdicts_kept(40, (machines(has_time), claims(PLAIN, &["X", "Y"])), &[&[]]);
    }
}

#[test]
fn random_systems_keep_their_verdicts_under_each_encoding() {
    let choices: [&[_]; 4] =
        [&[], &[Encoding::Sig, Encoding::Restart, Encoding::Section], &[Encoding::Progress], &[Encoding::Table]];
    for features in [Features { timed: false, ..EVERYTHING }, EVERYTHING] {
        let scripts = (random::scripts(features, Random::system), claims(features, &["System", "First", "Other"]));
        assert_verdicts_kept(4, scripts, &choices);
    }
}

const LOCK: &str = "\
Pid = {1..N}
channel try, enter, leave : Pid
User(i) = try.i -> enter.i -> leave.i -> User(i)
Lock = enter?i -> leave.i -> Lock
System = (||| i : Pid @ User(i)) [| {| enter, leave |} |] Lock
property Served(i) = leadsTo(does({try.i}), does({enter.i}))
assert System |= always(does({enter.1}) => next(not does({| enter |})))
assert System |= and i : Pid @ Served(i)
assert System |= (and i : Pid @ fair({enter.i})) => Served(1)
assert System |= (and i : Pid @ stronglyFair({enter.i})) => Served(1)
assert System |= always(eventually(does({leave.1}))) or always(eventually(does({leave.2})))
assert System |= eventually(does({try.1}) and next(does({try.2})))
";

#[test]
fn each_claim_gets_the_first_form_that_is_exact() {
    let source = script(format!("N = 2\n{LOCK}"));
    source.snapshot("temporal_forms", source.translated());
    source.assert_valid();
    source.encoding(Encoding::Table).assert_valid();
}

#[test]
fn the_output_does_not_depend_on_the_size_of_a_set() {
    let [small, large] = [2, 12].map(|size| script(format!("N = {size}\n{LOCK}")).translated());
    assert_eq!(small.replace("N = 2", "N = 12"), large);
}

#[track_caller]
fn assert_valid_with(text: &str, expected: &[Verdict]) {
    assert_eq!(script(text).verdicts(), expected);
    for encoding in [Encoding::Tock, Encoding::Section, Encoding::Table] {
        script(text).encoding(encoding).assert_valid();
    }
}

#[test]
fn a_divergence_refutes_each_form() {
    let mut text = "channel a, b\nP = a -> b -> DIV\n".to_owned();
    for claim in ["does({a})", "eventually(does({a}))", "leadsTo(does({a}), does({b}))", "fair({a}) => true"] {
        text += &format!("assert P |= {claim}\nassert not P |= {claim}\n");
    }
    assert_valid_with(&text, &[Verdict::Fail, Verdict::Pass].repeat(4));
    assert_eq!(script(&text).translated().matches("-- Premise").count(), 1);
}

#[test]
fn fairness_may_stand_wherever_it_is_assumed() {
    let text = "\
channel a, b, c
P = a -> P [] b -> Q
Q = a -> P [] c -> P
property Often(e) = always(eventually(does({e})))
assert P |= and e : {a, b} @ stronglyFair({e}) => Often(e)
assert P |= and e : {a, b} @ fair({e}) => Often(e) and Often(c)
assert P |= fair({b}) or stronglyFair({b}) => Often(b)
assert P |= leadsTo(does({a}) and fair({b}), does({b}))
assert P |= leadsTo(does({a}) and fair({c}), does({c}))
assert P |= (and e : Events @ stronglyFair({e})) => Often(c)
assert P |= (and e : {} @ fair({e})) => Often(b)
assert (a -> P [> P) |= fair({}) => Often(b)
";
    use Verdict::{Fail, Pass};
    assert_valid_with(text, &[Pass, Fail, Pass, Pass, Fail, Pass, Fail, Fail]);
}

#[test]
fn a_claim_may_stand_in_a_section_and_be_about_an_action_system() {
    let text = "\
channel tock, a, b
Timed(\\ _ @ 0) {
  P = a -> WAIT(2) ; b -> P
  assert P |= fair({b}) => leadsTo(does({a}), does({b}))
  assert P |= nonZeno => leadsTo(does({a}), does({b}), 2)
  assert P |= leadsTo(does({a}), not refuses({b}) and refuses({}) or does({b}), 2)
  assert P |= always(does({a}) => always(not does({b}), 1))
}
actions Turns {
  var isDue : Bool := false
  action a = when not isDue ; isDue := true
  action b = when isDue ; isDue := false
}
assert Turns |= leadsTo(does({a}), next(does({b})))
";
    use Verdict::{Fail, Pass};
    assert_valid_with(text, &[Pass, Fail, Pass, Pass, Pass]);
}

#[test]
fn an_assumption_about_each_index_has_a_tester_for_each() {
    let claim = "always(and i : Pid @ does({try.i}) => eventually(does({leave.i}))) => Served(1)";
    let source = script(format!("N = 2\n{LOCK}assert System |= {claim}\n"));
    assert!(source.translated().contains("[| WithRound |] i : Pid @"));
    source.assert_valid();
}

/// The interpreter's constructors must not be taken for the states or the parameters of a tester.
#[test]
fn a_process_may_need_the_interpreter() {
    let text = "\
channel a, b
Q = a -> Q [] b -> SKIP
P = (SKIP ; (Q ||| RUN({b}))) [+ {} +] (ready a & STOP)
assert P |= stronglyFair({a}) => always(does({a}) => next(does({b})))
assert P |= and x : {a, b} @ fair({x}) => eventually(does({x}))
assert P sat and x : {a, b} @ count(does({x}), false) < 2
";
    assert!(script(text).translated().contains("datatype Term"));
    script(text).assert_valid();
}

#[test]
fn what_fdr_cannot_run_becomes_a_comment() {
    let timed = "channel tock, a, b\nTimed(\\ _ @ 0) {\n  P = a -> b -> P\n}\n";
    let source = script(format!("{timed}assert P :[latency]: ({{a}}, {{b}})\nassert P :[timelock free]\n"));
    assert_eq!(source.diagnostics().matches("FDR cannot run this assertion").count(), 2);
    assert!(!source.translated().contains("\nassert"));

    let chased = script("channel a\ntransparent chase\nassert chase(a -> STOP) |= does({a})\n");
    assert!(chased.diagnostics().contains("FDR forbids `chase` under a priority"));
}

#[test]
fn erasing_time_keeps_only_the_claims_about_untimed_processes() {
    let text = "\
channel tock, a, b
Timed(\\ _ @ 0) {
  P = a -> b -> P
}
Q = a -> b -> Q
assert P |= always(not deadlocked)
assert P :[latency]: ({a}, {b})
assert P :[timelock free]
assert Q |= leadsTo(does({a}), does({b}))
";
    let erased = script(text).with(|options| options.erase_time = true);
    assert_eq!(erased.diagnostics().matches("this assertion needs time").count(), 3);
    assert_eq!(script(erased.translated()).plain().verdicts(), [Verdict::Pass]);
}

#[test]
fn a_clock_rests_while_nothing_can_read_it() {
    let processes = "\
channel tock, req, ack, other
P = req -> tock -> ack -> P [] other -> P [] tock -> P
";
    for clause in ["last({req})", "refuses({}) and count(does({req}), does({ack})) > 0"] {
        let states = |bound: u32| {
            let claim = format!("{clause} => since({{req}}) <= {bound}");
            let source = script(format!("{processes}assert P sat {claim}\nassert P |= always({claim})\n"));
            source.assert_valid();
            script(source.translated()).plain().checked().iter().map(|finding| finding.states).sum::<u64>()
        };
        assert_eq!(states(10), states(100), "{clause}");
    }
    // At the request itself, the count is positive and the clock has not been reset.
    script(format!("{processes}assert P sat count(does({{req}}), does({{ack}})) > 0 => since({{req}}) <= 3\n"))
        .assert_valid();
}
