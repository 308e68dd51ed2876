//! The laws of temporal logic, on random processes.

use crate::common::random::{self, Features, Random};
use crate::common::{Text, for_all, script};
use proptest::prelude::*;
use std::cell::RefCell;
use std::collections::BTreeMap;
use tocspm::Verdict;

const CASES: u32 = 60;

const UNTIMED: Features = Features::NONE;
const TIMED: Features = Features { timed: true, timestops: true, ..Features::NONE };

/// Defines processes S and Stopped, formulas F, G and H, sets A and B, and a number t at random.
/// The formulas M and N are true more often, for laws about conjunctions.
fn variables(random: &mut Random) -> String {
    let [first, second] = [(); 2].map(|()| random.letter_set().join(", "));
    let definitions = random.runner() + "Stopped = P ; STOP\n";
    let mut text = random.script(&definitions);
    // Unless some events are urgent, few bounds hold.
    let urgent = ["urgent(P, union(B, {c, d}))", "urgent(P, {a, b, c, d})"];
    let process = if random.features.timed && !random.dice.one_in(4) { random.pick(&urgent) } else { "P".into() };
    text += &format!("S = {process}\n");
    for (name, depth) in [("F", 1), ("G", 1), ("H", 0)] {
        text += &format!("property {name} = {}\n", random.ltl(depth));
    }
    text += "property M = F or H\nproperty N = G or not does({a})\n";
    text + &format!("A = {{{first}}}\nB = {{{second}}}\nt = {}\n", random.dice.below(3))
}

/// Whether each claim holds of the script. Every one must be decided.
fn decide(text: &str, claims: &[String]) -> Vec<bool> {
    let assertions: String = claims.iter().map(|claim| format!("assert {claim}\n")).collect();
    let findings = script(format!("{text}{assertions}")).checked();
    let is_decided = findings.iter().all(|finding| matches!(finding.verdict, Verdict::Pass | Verdict::Fail));
    assert!(is_decided && findings.iter().count() == claims.len(), "{findings}");
    findings.iter().map(|finding| finding.verdict == Verdict::Pass).collect()
}

/// How often each outcome has come up. A law whose claims always fail would test nothing.
#[derive(Default)]
struct Tally(RefCell<BTreeMap<String, u32>>);

impl Tally {
    fn add(&self, outcome: String) {
        *self.0.borrow_mut().entry(outcome).or_default() += 1;
    }

    #[track_caller]
    fn assert_seen(&self, outcome: &str, times: u32) {
        let counts = self.0.borrow();
        assert!(counts.get(outcome).is_some_and(|&count| count >= times), "too few of `{outcome}` in {counts:#?}");
    }
}

/// On processes that cannot diverge, each pair of claims gives only the `expected` verdicts, and each twice at least.
fn compare(pairs: &[[String; 2]], features: Features, expected: &[[bool; 2]]) {
    let mut claims = vec!["S |= true".to_owned(), "Stopped |= true".to_owned()];
    claims.extend(pairs.concat());
    let tally = Tally::default();
    // Few cases tell a claim from one that is a little weaker.
    let cases = if expected == STRONGER { 4 * CASES } else { CASES };
    for_all(cases, random::scripts(features, variables), |Text(text)| {
        let holds = decide(&text, &claims);
        prop_assume!(holds[0] && holds[1]);
        for (pair, verdicts) in pairs.iter().zip(holds[2..].chunks(2)) {
            prop_assert!(expected.iter().any(|it| it == verdicts), "{:?} gives {:?}", pair, verdicts);
            tally.add(format!("{pair:?} {verdicts:?}"));
        }
        Ok(())
    });
    for pair in pairs {
        expected.iter().for_each(|verdicts| tally.assert_seen(&format!("{pair:?} {verdicts:?}"), 2));
    }
}

/// The two sides of each law, as claims about S.
fn claims(laws: &[&str], relation: &str) -> Vec<[String; 2]> {
    let sides = laws.iter().map(|law| law.split_once(relation).unwrap());
    sides.map(|(left, right)| [format!("S |= {left}"), format!("S |= {right}")]).collect()
}

const SAME: &[[bool; 2]] = &[[true, true], [false, false]];
const STRONGER: &[[bool; 2]] = &[[true, true], [false, true], [false, false]];

/// The sides of each law have the same verdict, and are true at the same steps.
fn are_equivalent(laws: &[&str], features: Features) {
    compare(&claims(laws, " = "), features, SAME);
    let everywhere = laws.iter().map(|law| {
        let (left, right) = law.split_once(" = ").unwrap();
        ["S |= true".to_owned(), format!("S |= always((({left}) => ({right})) and (({right}) => ({left})))")]
    });
    compare(&Vec::from_iter(everywhere), features, &[[true, true]]);
}

#[test]
fn dualities() {
    let laws = [
        "not next(F) = next(not F)",
        "not always(F) = eventually(not F)",
        "not eventually(F) = always(not F)",
        "not until(F, G) = unless(not G, not F and not G)",
        "not unless(F, G) = until(not G, not F and not G)",
        "not leadsTo(F, G) = eventually(F and always(not G))",
    ];
    are_equivalent(&laws, UNTIMED);
}

#[test]
fn expansions() {
    let laws = [
        "eventually(F) = F or next(eventually(F))",
        "always(F) = F and next(always(F))",
        "until(F, G) = G or F and next(until(F, G))",
        "unless(F, G) = G or F and next(unless(F, G))",
        "unless(F, G) = until(F, G) or always(F)",
        "until(F, G) = until(F, until(F, G))",
    ];
    are_equivalent(&laws, UNTIMED);
}

#[test]
fn distribution() {
    let laws = [
        "next(M and N) = next(M) and next(N)",
        "always(M and N) = always(M) and always(N)",
        "eventually(F or G) = eventually(F) or eventually(G)",
        "until(F and H, G) = until(F, G) and until(H, G)",
        "leadsTo(F or H, G) = leadsTo(F, G) and leadsTo(H, G)",
        "eventually(always(M and N)) = eventually(always(M)) and eventually(always(N))",
        "leadsTo(does(A), G) = and x : A @ leadsTo(does({x}), G)",
    ];
    are_equivalent(&laws, UNTIMED);
}

#[test]
fn laws_with_bounds() {
    let laws = [
        "not always(F, t) = eventually(not F, t)",
        "leadsTo(F, G, t) = always(F => eventually(G, t))",
        "always(M and N, t) = always(M, t) and always(N, t)",
        "until(F, G, t) = until(F, G) and eventually(G, t)",
        "until(F, G, 0) = until(F and not refuses({}), G)",
        "eventually(F, t + 1) = F or (if refuses({}) then next(eventually(F, t)) else next(eventually(F, t + 1)))",
        "nonZeno = always(eventually(refuses({}) or terminated or deadlocked))",
    ];
    are_equivalent(&laws, TIMED);
}

#[test]
fn a_later_deadline_is_easier_to_meet() {
    let laws = [
        "eventually(does(B) or now > 1, 0) implies eventually(does(B) or now > 1, t + 1)",
        "leadsTo(does(A), does(B) or since(A) > 1, 0) implies leadsTo(does(A), does(B) or since(A) > 1, t + 1)",
        "leadsTo(refuses({}), does(Events), t) implies leadsTo(refuses({}), does(Events))",
        "always(not does(B), t + 1) implies always(not does(B), 0)",
    ];
    compare(&claims(&laws, " implies "), TIMED, STRONGER);
}

#[test]
fn strong_fairness_assumes_more_than_weak() {
    let laws = [
        "always(eventually(does(A))) implies fair(A) => always(eventually(does(A)))",
        "fair(A) => always(eventually(does(A))) implies stronglyFair(A) => always(eventually(does(A)))",
        "fair(B) => leadsTo(H, does(B)) implies stronglyFair(B) => leadsTo(H, does(B))",
    ];
    compare(&claims(&laws, " implies "), UNTIMED, STRONGER);
}

/// Fairness is true of a whole run or of none of it, so it may be assumed at any step.
#[test]
fn fairness_means_the_same_deep_in_a_formula() {
    let laws = [
        "#(A) => leadsTo(F, does(A)) = leadsTo(F and #(A), does(A))",
        "#(A) => leadsTo(F, does(A)) = always(F => eventually(#(A) => does(A)))",
        "#(A) => eventually(does(A)) = next(always(#(A))) => eventually(does(A))",
        "#(A) => until(F, does(A)) = until(F, does(A)) or eventually(not #(A))",
        "(#(A) or #(B)) => eventually(does(A)) = (#(A) => eventually(does(A))) and (#(B) => eventually(does(A)))",
        "#(A) and #(B) => leadsTo(H, does(B)) = #(A) => always(#(B) and H => eventually(does(B)))",
    ];
    for kind in ["fair", "stronglyFair"] {
        let laws = laws.map(|law| law.replace('#', kind));
        compare(&claims(&laws.each_ref().map(String::as_str), " = "), UNTIMED, SAME);
    }
}

#[test]
fn sat_is_always() {
    let scripts = random::scripts(Features { data: true, ..TIMED }, |random| {
        let definitions = format!("P = {} ; STOP\n", random.process(2));
        let specification = random.formula(2, &["{a}", "{b}", "{a, c}", "{| d |}"]);
        random.script(&definitions) + &format!("property Good = {specification}\n")
    });
    let claims = ["P |= true", "P sat Good", "P |= always(deadlocked or Good)"].map(String::from);
    let tally = Tally::default();
    for_all(2 * CASES, scripts, |Text(text)| {
        let holds = decide(&text, &claims);
        prop_assume!(holds[0]);
        prop_assert_eq!(holds[1], holds[2]);
        tally.add(holds[1].to_string());
        Ok(())
    });
    tally.assert_seen("true", 20);
    tally.assert_seen("false", 20);
}

/// Under each guard `since(A)` goes unread for a while, so it can be forgotten. The other claim has no such count.
#[test]
fn forgetting_a_count_changes_no_verdict() {
    let guards =
        ["last(A) and does(B)", "last(A) and refuses({})", "count(does(A), does(B)) > 0 and not does(union(A, B))"];
    let pairs = guards.map(|guard| {
        // Three tocks come, and then the guard is true, with no event of A before that.
        let before_next = |goal: String| format!("until(not does(A), {goal})");
        let mut late = before_next(format!("refuses({{}}) and {}", before_next(guard.to_owned())));
        for _ in 0..2 {
            late = before_next(format!("refuses({{}}) and next({late})"));
        }
        [
            format!("S |= always({guard} => since(A) <= 2)"),
            format!("S |= not {late} and always(does(A) => next(not {late}))"),
        ]
    });
    compare(&pairs, TIMED, SAME);

    // `sat` has a search of its own.
    let pairs = guards.map(|guard| {
        let claim = format!("{guard} => since(A) <= 2");
        [format!("Stopped sat {claim}"), format!("Stopped |= always(deadlocked or ({claim}))")]
    });
    compare(&pairs, TIMED, SAME);
}

#[test]
fn latency_gives_the_tightest_bounds() {
    let within = |bound: u64| format!("S |= nonZeno => always(does(A) => next(eventually(does(B), {bound})))");
    let not_within = |bound: u64| format!("S |= always(does(A) => next(always(not does(B), {bound})))");
    let tally = Tally::default();
    for_all(5 * CASES, random::scripts(TIMED, variables), |Text(text)| {
        let findings = script(format!("{text}assert S :[latency]: (A, B)\n")).checked();
        let finding = findings.iter().next().unwrap();
        let Some(range) = finding.latency() else {
            let is_true = finding.verdict == Verdict::Pass;
            prop_assert_eq!(decide(&text, &[within(0), within(12)]), [is_true; 2]);
            tally.add(if is_true { "no reply" } else { "no bound" }.to_owned());
            return Ok(());
        };
        let (least, greatest) = range.into_inner();
        let claims = [within(greatest), not_within(least), "S :[timelock free]".to_owned()];
        let holds = decide(&text, &claims);
        prop_assert_eq!(&holds[..2], [true, false]);
        if least > 0 {
            prop_assert_eq!(decide(&text, &[not_within(least - 1)]), [true]);
            tally.add("never at once".to_owned());
        }
        // If time can stop after the slowest reply, `nonZeno` leaves that run out.
        if greatest > 0 && holds[2] {
            prop_assert_eq!(decide(&text, &[within(greatest - 1)]), [false]);
            tally.add("sometimes late".to_owned());
        }
        Ok(())
    });
    for outcome in ["no reply", "no bound", "never at once", "sometimes late"] {
        tally.assert_seen(outcome, 4);
    }
}
