//! The checker against algebra: laws of CSP on random processes, and compressions against no compression.

#[path = "../common/mod.rs"]
mod common;
mod temporal;
mod thesis;

use common::random::{self, Features, Random};
use common::{Text, for_all, script};
use proptest::prelude::*;
use std::cell::Cell;
use tocspm::Verdict;

const CASES: u32 = 25;

/// Few channels, since the finest models have a state for each set of events that a process may accept.
const PLAIN: Features = Features { data: true, functions: true, chaos: true, ..Features::NONE };

/// Defines the processes P, Q and R, the sets A and B, and the numbers s and t at random.
fn variables(random: &mut Random) -> String {
    let [p, q, r] = [2, 2, 1].map(|depth| random.process(depth));
    let (s, t) = (random.dice.below(3), random.dice.below(3));
    format!("P = {p}\nQ = {q}\nR = {r}\nA = {}\nB = {}\ns = {s}\nt = {t}\n", random.set(), random.set())
}

/// Each law is `left = right`, and `claims` says what equality is, in terms of X and Y.
fn hold(laws: &[&str], features: Features, claims: &[&str]) {
    let (mut sides, mut assertions) = (String::new(), String::new());
    for (at, law) in laws.iter().enumerate() {
        let (left, right) = law.split_once(" = ").unwrap();
        sides += &format!("Left{at} = {left}\nRight{at} = {right}\n");
        for (claim, [x, y]) in claims.iter().flat_map(|claim| [(claim, ["Left", "Right"]), (claim, ["Right", "Left"])])
        {
            let claim = claim.replace('X', &format!("{x}{at}")).replace('Y', &format!("{y}{at}"));
            assertions += &format!("assert {claim}\n");
        }
    }
    let scripts = random::scripts(features, |random| {
        let definitions = variables(random) + &sides;
        random.script(&definitions)
    });
    for_all(CASES, scripts, |Text(text)| {
        let verdicts = script(text + &assertions).verdicts();
        prop_assert_eq!(verdicts.len(), 2 * laws.len() * claims.len());
        for (verdict, assertion) in verdicts.into_iter().zip(assertions.lines()) {
            prop_assert_eq!(verdict, Verdict::Pass, "{}", assertion);
        }
        Ok(())
    });
}

/// These hold whichever way processes terminate, and in the finest models.
const LAWS: &[&str] = &[
    "P |~| P = P",
    "P |~| (Q |~| R) = (R |~| P) |~| Q",
    "P [] STOP = P",
    "P [] (Q [] R) = (R [] P) [] Q",
    "P [] (Q |~| R) = (P [] Q) |~| (P [] R)",
    "a -> (P |~| Q) = (a -> P) |~| (a -> Q)",
    "P [| A |] Q = Q [| A |] P",
    "(P [| A |] Q) [| A |] R = P [| A |] (Q [| A |] R)",
    "P [| A |] (Q |~| R) = (P [| A |] Q) |~| (P [| A |] R)",
    "P ||| Q = P [| {} |] Q",
    "P [Events || Events] Q = P [| Events |] Q",
    "(P [A || B] Q) [union(A, B) || A] R = || i : {0..2} @ [if i == 1 then B else A] (if i == 0 then P else if i == 1 then Q else R)",
    "(P \\ A) \\ B = P \\ union(A, B)",
    "P |\\ A = P \\ diff(Events, A)",
    "(P ; Q) \\ A = (P \\ A) ; (Q \\ A)",
    "(P ; Q) ; R = P ; (Q ; R)",
    "SKIP ; P = P",
    "(a -> P) ; Q = a -> (P ; Q)",
    "P /\\ STOP = P",
    "(P /\\ Q) /\\ R = P /\\ (Q /\\ R)",
    "STOP [> P = P",
    "(a -> P) [| {a} |> Q = a -> Q",
    "P [| {} |> Q = P",
    "P [+ {} +] Q = P [] Q",
    "P [[a <- b, b <- a]] [[a <- b, b <- a]] = P",
    "P [a <-> a] Q = (P [| {a} |] Q) \\ {a}",
];

#[test]
fn laws_of_csp() {
    let claims = ["X [T= Y", "X [F= Y", "X [FD= Y", "X [CFFD= Y", "X [VD= Y", "X [R= Y"];
    hold(LAWS, PLAIN, &claims);
}

#[test]
fn laws_of_csp_under_signal_termination() {
    let more = ["P ; SKIP = P", "P ||| SKIP = P", "P [] SKIP = P [> SKIP"];
    hold(&[LAWS, &more].concat(), Features { signal: true, ..PLAIN }, &["X [FD= Y", "X [CFFD= Y"]);
}

#[test]
fn laws_of_the_failures_models() {
    let laws = [
        "P [] P = P",
        "P [> Q = (P [] Q) |~| Q",
        "P |~| (Q [] R) = (P |~| Q) [] (P |~| R)",
        "CHAOS(A) = CHAOS(A) |~| RUN(A)",
    ];
    hold(&laws, PLAIN, &["X [F= Y", "X [FD= Y"]);
}

/// The laws of Schneider's thesis, section 3.4, with no delay in handing over.
#[test]
fn laws_of_timeout_and_tireout() {
    let laws = [
        "WAIT(s) ; WAIT(t) = WAIT(s + t)",
        "WAIT_IN({s, t}) = WAIT(s) |~| WAIT(t)",
        "STOP [>{t} P = WAIT(t) ; P",
        "(P |~| Q) [>{t} R = (P [>{t} R) |~| (Q [>{t} R)",
        "P [>{t} (Q |~| R) = (P [>{t} Q) |~| (P [>{t} R)",
        "(P [>{s} Q) [>{s + t + 1} R = P [>{s} (Q [>{t + 1} R)",
        "(P [>{s + t + 1} Q) [>{s} R = P [>{s} R",
        "(WAIT(s) ; P) [>{s + t + 1} Q = WAIT(s) ; (P [>{t + 1} Q)",
        "(WAIT(s + t + 1) ; P) [>{s} Q = WAIT(s) ; Q",
        "STOP /\\{t} P = WAIT(t) ; P",
        "(P |~| Q) /\\{t} R = (P /\\{t} R) |~| (Q /\\{t} R)",
        "P /\\{t} (Q |~| R) = (P /\\{t} Q) |~| (P /\\{t} R)",
        "(P /\\{s} Q) /\\{s + t + 1} R = P /\\{s} (Q /\\{t + 1} R)",
        "(P /\\{s + t + 1} Q) /\\{s} R = P /\\{s} R",
        "(WAIT(s) ; P) /\\{s + t + 1} Q = WAIT(s) ; (P /\\{t + 1} Q)",
        "(a -> STOP) /\\{t} P = ((a -> STOP) ||| STOP) /\\{t} P",
    ];
    hold(&laws, Features { timed: true, ..PLAIN }, &["X [F= Y :[timed]"]);
}

/// Scripts with the variables, a network W, and `definitions`.
fn networks(features: Features, definitions: &str) -> impl Strategy<Value = Text> {
    random::scripts(features, move |random| {
        let definitions = format!("{}W = {}\n{definitions}", variables(random), random.network(3));
        random.script(&definitions)
    })
}

/// Each claim must be decided.
fn verdicts(text: &str, claims: &[&str]) -> Vec<Verdict> {
    let assertions: String = claims.iter().map(|claim| format!("assert {claim}\n")).collect();
    let verdicts = script(format!("{text}{assertions}")).verdicts();
    assert!(verdicts.iter().all(|verdict| [Verdict::Pass, Verdict::Fail].contains(verdict)), "{verdicts:?}");
    verdicts
}

#[test]
fn a_finer_model_proves_a_coarser_one() {
    let models = ["T", "F", "V", "R", "FD", "VD", "RD", "CFFD"];
    let claims = models.map(|model| format!("P |~| (Q [] R) [{model}= (P [] R) |~| Q"));
    let told_apart = Cell::new(0);
    for_all(4 * CASES, networks(PLAIN, ""), |Text(text)| {
        let found = verdicts(&text, &claims.each_ref().map(String::as_str));
        for (coarse, fine) in [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (1, 7), (4, 7)] {
            prop_assert!(found[fine] == Verdict::Fail || found[coarse] == Verdict::Pass, "{}", claims[coarse]);
            told_apart.set(told_apart.get() + usize::from(found[fine] != found[coarse]));
        }
        Ok(())
    });
    assert!(told_apart.get() > 20);
}

#[test]
fn properties_are_refinements() {
    let definitions = "DF = |~| x : Events @ x -> DF\nexternal deter";
    let pairs = [
        ["W :[deadlock free [F]]", "DF [F= W"],
        ["W :[deadlock free]", "DF [FD= W"],
        ["W :[divergence free]", "CHAOS(Events) [FD= W ; STOP"],
        ["W :[has trace [T]]: <a, b>", "W [T= a -> b -> STOP"],
        ["W :[deterministic]", "deter(W) [FD= W"],
    ];
    for_all(4 * CASES, networks(PLAIN, definitions), |Text(text)| {
        let found = verdicts(&text, pairs.as_flattened());
        let agree: Vec<_> = found.chunks(2).map(|pair| pair[0] == pair[1]).collect();
        // A witness that diverges is refined by anything.
        prop_assert!(agree[..4] == [true; 4] && (agree[4] || found[4] == Verdict::Fail), "{found:?}");
        Ok(())
    });
}

#[test]
fn compressions_change_no_verdict() {
    let plain: &[&str] = &[
        "W [CFFD= C(W)",
        "C(W) [CFFD= W",
        "W [R= C(W)",
        "C(W) [RD= W",
        "C(W) :[deterministic]",
        "(C(W) [| A |] C(P)) \\ B :[deadlock free]",
        "(W ; Q) [| A |] P [CFFD= C(C(W) ; Q) [| A |] C(P)",
        "prioritise(C(W), <A, diff(B, A)>) [CFFD= prioritise(W, <A, diff(B, A)>)",
        "prioritise(W, <A, diff(B, A)>) [CFFD= prioritise(C(W), <A, diff(B, A)>)",
    ];
    let tested: &[&str] =
        &["W [F= C(W) :[readiness]", "C(W) [| A |] P [CFFD= W [| A |] P", "W [| A |] P [CFFD= C(W) [| A |] P"];
    let timed: &[&str] =
        &["W [F= C(W) :[timed]", "C(W) [F= W :[timed]", "C(W) :[responsive]: (1, A)", "C(W) :[timed deadlock free]"];
    for (features, claims) in
        [(PLAIN, plain), (Features { tests: true, ..PLAIN }, tested), (Features { timed: true, ..PLAIN }, timed)]
    {
        for_all(CASES, networks(features, "C(X) = X"), |Text(text)| {
            let expected = verdicts(&text, claims);
            for name in ["sbisim", "wbisim", "diamond", "normal"] {
                let compressed = text.replace("C(X) = X", &format!("transparent {name}\nC(X) = {name}(X)"));
                prop_assert_eq!(&verdicts(&compressed, claims), &expected, "{}", name);
            }
            Ok(())
        });
    }
}
