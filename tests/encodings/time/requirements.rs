//! `sat`, non-retraction, promptness and impartiality: the monitors and probes against the checker's own observers.

use crate::common::random::{self, Features, Random};
use crate::common::*;
use proptest::prelude::*;
use std::cell::RefCell;
use std::collections::HashSet;
use tocspm::{Encoding, Verdict};

const SETS: [&str; 7] = ["{a}", "{b}", "{a, b}", "{| d |}", "{| a, d |}", "{}", "Events"];

/// Few channels, since a probe of `Events` has a branch for each event.
const FEATURES: Features = Features { data: true, timed: true, durations: true, timestops: true, ..Features::NONE };

/// A script that defines `X`.
fn subject(random: &mut Random) -> String {
    let definitions = random.cycle("X");
    random.script(&definitions)
}

/// `outcomes` is twice the number of assertions in a script.
#[track_caller]
fn assert_verdicts_kept(cases: u32, scripts: impl Strategy<Value = Text>, outcomes: usize, max_states: u64) {
    let seen = RefCell::new(HashSet::new());
    for_all(cases, scripts, |Text(text)| {
        let expected = script(&text).verdicts();
        prop_assert!(expected.iter().all(|verdict| [Verdict::Pass, Verdict::Fail].contains(verdict)));
        // Nested counts multiply the states of a monitor, which is compiled whole.
        let found = script(script(&text).translated()).plain().with(|it| it.max_states = Some(max_states)).verdicts();
        prop_assume!(!found.contains(&Verdict::Undecided));
        prop_assert_eq!(&found, &expected);
        seen.borrow_mut().extend(expected.into_iter().map(|verdict| verdict == Verdict::Pass).enumerate());
        Ok(())
    });
    assert_eq!(seen.borrow().len(), outcomes, "each assertion must both pass and fail");
}

#[test]
fn each_requirement_keeps_its_verdict() {
    let scripts = random::scripts(FEATURES, |random| {
        let (mut text, [x, z]) = (subject(random), [(); 2].map(|()| random.dice.pick(&SETS)));
        text += &format!("assert X :[nonretracting]: ({x}, union({x}, {z}))\n");
        text += &format!("assert X :[prompt]: ({}, {z})\nassert X :[impartial]: {x}\n", 1 + random.dice.below(2));
        for _ in 0..2 {
            text += &format!("assert X sat {} => {}\n", random.formula(1, &SETS), random.formula(2, &SETS));
        }
        text
    });
    assert_verdicts_kept(30, scripts, 10, 3_000);
}

#[test]
fn a_specification_that_is_split_keeps_its_verdict() {
    let scripts = random::scripts(FEATURES, |random| {
        let mut text = subject(random);
        let option = random.dice.pick(&["", "", " :[symmetry reduce]"]);
        for depth in [1, 2, 2, 3] {
            let guard = random.dice.pick(&["", "now < 2 => ", "last({b}) => "]);
            text += &format!("assert X sat {guard}{}{option}\n", random.clauses(depth, &SETS));
        }
        text
    });
    assert_verdicts_kept(60, scripts, 8, 5_000);
}

const KETTLE: &str = "channel tock, on, boil
channel pour : {0..99}
Timed(\\ _ @ 0) {
  Kettle = on -> WAIT_IN({2, 3}) ; boil -> pour?_ -> Kettle
}
";

#[test]
fn the_output_has_one_monitor_for_each_sat() {
    let source = script(format!(
        "{KETTLE}assert Kettle sat does({{boil}}) => since({{on}}) >= 2
assert Kettle sat and n : {{0, 1}} @ last({{pour.n}}) => not refuses({{on}})
assert Kettle :[nonretracting]: ({{boil}}, {{boil}})
assert Kettle :[prompt]: (2, {{boil}})
assert Kettle :[impartial]: {{pour.0, pour.1}}\n"
    ));
    source.snapshot("requirements", source.translated());
}

#[test]
fn one_probe_serves_a_whole_channel() {
    let source = script(format!("{KETTLE}assert Kettle sat last({{boil}}) => not refuses({{| pour |}})\n"));
    assert_eq!(script(source.translated()).with(|it| it.max_states = Some(200)).verdicts(), [Verdict::Pass]);
}

#[test]
fn sat_needs_no_clock() {
    let text = "channel a, b\nP = a -> (b -> P |~| SKIP)\nassert P sat does({b}) => last({a}) and now == 0\n";
    for encodings in [vec![], vec![Encoding::Table]] {
        let source = script(format!("{text}assert P sat not does({{b}}) and not refuses({{a}})\n"));
        let source = source.with(|it| it.encodings = encodings);
        assert_eq!(script(source.translated()).plain().verdicts(), [Verdict::Pass, Verdict::Fail]);
        source.assert_valid();
    }
}

#[test]
fn arguments_out_of_range_are_errors_in_the_output_too() {
    let source = script(format!(
        "{KETTLE}assert Kettle :[nonretracting]: ({{on}}, {{boil}})\nassert Kettle :[prompt]: (0, {{on}})\n"
    ));
    assert_eq!(source.verdicts(), [Verdict::Error; 2]);
    assert_eq!(script(source.translated()).verdicts(), [Verdict::Error; 2]);
}

#[test]
fn what_fdr_cannot_decide_becomes_a_comment() {
    let claims = "assert Kettle :[stable]: 3\nassert Kettle :[limited]: {on}\nassert Kettle :[responsive]: Events\n";
    let source = script(format!("{KETTLE}{claims}"));
    assert_eq!(source.diagnostics().matches("becomes a comment").count(), 3);
    assert_eq!(script(source.translated()).verdicts(), []);
    source.assert_valid();
}

#[test]
fn watchdogs_serve_every_encoding_and_every_kind_of_range() {
    let source = script(
        "termination signal
channel tock, a, b, violated
channel c : {0, 1}.{0, 1}
datatype Kind = Plain | Sized.{0, 1}
channel k : Kind.Bool
Nobody = {}
Watch = 1
Timed(\\ _ @ 0) {
  P = a -> c?i?j -> (if ready b then b -> P else k?_?_ -> (P |~| SKIP))
  assert P sat and x : {0.1, 1.0} @ last({a}) => not refuses({c.x, b})
}
assert P sat and A : {{c.0.0}, {| c.1 |}} @ last({a}) => not refuses(A)
assert P sat and x : Kind @ last({a}) => not refuses({| k.x |})
assert P sat and (i, j) : {(0, 1), (1, 1)} @ last({a}) => not refuses({c.i.j, b})
assert P sat and e : diff(Events, {tock}) @ last({a}) => not refuses({e, c.0.0})
assert P sat (and i : Nobody @ not refuses({| c.i |})) and count(does({a}), false) <= Watch
assert P sat Watch > 1 => now % (Watch - 1) == 0
assert P sat count(does({a}), does({b})) % 2 != 0 and 2 / (count(does({a}), does({b})) % 2) == 2
",
    );
    let (pass, fail) = (Verdict::Pass, Verdict::Fail);
    assert_eq!(source.verdicts(), [pass, pass, fail, pass, pass, fail, pass, fail]);
    for encodings in [vec![], vec![Encoding::Section, Encoding::Sig], vec![Encoding::Progress], vec![Encoding::Table]] {
        script(&source.text).with(|it| it.encodings = encodings).assert_valid();
    }
}

#[test]
fn a_watchdog_forgets_a_refusal_at_any_event() {
    // `b` is refused only before `a`, when no time can pass.
    let source = script(
        "channel tock, a, b\nP = a -> Q\nQ = tock -> Q [] b -> Q
assert P sat and e : {b} @ count(refuses({e}), false) == 0\n",
    );
    assert_eq!(source.verdicts(), [Verdict::Pass]);
    source.assert_valid();
}

fn claiming(formula: &str) -> Script {
    script(format!("channel tock, a, b\nTimed(\\ _ @ 0) {{ P = a -> WAIT(2) ; b -> P }}\nassert P sat {formula}\n"))
}

#[test]
fn an_observer_may_stand_under_let() {
    for (formula, verdict) in [
        ("let n = 2 within does({b}) => since({a}) >= n", Verdict::Pass),
        ("let n = 3 within does({b}) => since({a}) >= n", Verdict::Fail),
        ("let waited = since({a})\n  done :: Bool\n  done = does({b}) within done => waited >= 2", Verdict::Pass),
        ("let after(e) = last({e}) within (does({b}) => after(a)) and (does({a}) => not after(a))", Verdict::Pass),
        ("let after(e) = last({e}) within does({b}) => after(a) and after(b)", Verdict::Fail),
        ("let e = a\n  f(x) = last({x}) within let e = b within does({e}) => not f(e)", Verdict::Pass),
        ("and e : {a, b} @ (let own = {e} within does(own) => not last(own))", Verdict::Pass),
    ] {
        let source = claiming(formula);
        assert_eq!(source.verdicts(), [verdict], "{formula}");
        assert_eq!(script(source.translated()).plain().verdicts(), [verdict], "{formula}");
    }
}

#[test]
fn a_let_that_cannot_be_written_out_is_an_error() {
    let doubling: String = (0..40).map(|n| format!("  f{} = f{n} and f{n}\n", n + 1)).collect();
    for (formula, reason) in [
        ("let f = does({a}) or f within f", "cannot be recursive"),
        ("let f(x) = x and does({a}) within f(does({b}))", "an observer in an argument"),
        ("let f = does({a}) within f == head(<f>)", "cannot stand in an argument of `head`"),
        ("let n = now within n + 1 < 3", "could grow without bound"),
        ("let n = 1\n  e = a within and e : {b} @ does({e | n == 1})", "would hide"),
        (&format!("let f0 = does({{a}})\n{doubling} within f40"), "too many times"),
    ] {
        let errors = claiming(formula).diagnostics();
        assert!(errors.contains(reason), "{formula}\n{errors}");
    }
}
