//! `report`, on results that we wrote in the format of FDR's recorded output. FDR did not produce them.

use crate::*;
use serde_json::{Value, json};

const SCRIPT: &str = "\
termination signal
include \"events.csp\"
P = a -> b -> STOP
Q = SKIP [] a -> STOP
assert P [T= P
assert P [T= a -> a -> STOP
assert P [F= a -> STOP
assert Q :[deadlock free]
assert a -> DIV :[livelock free]
assert not P [FD= DIV
assert (|~| x : {a, b} @ x -> STOP) :[deterministic [F]]
";

fn report(script: &str, results: &str, flags: &[&str]) -> Ran {
    let scratch = Scratch::with(&[("test.ecsp", script), ("events.csp", "channel a, b\n")]);
    scratch.pipe(results, &[&["report", "test.ecsp"], flags].concat())
}

fn document(results: &[Value]) -> String {
    let events = json!({"0": "0", "1": "τ", "2": "✓", "3": "b", "4": "a"});
    json!({"results": results, "file_name": "x.csp", "event_map": events, "warnings": [], "errors": []}).to_string()
}

fn passed(assertion: &str) -> Value {
    json!({"assertion_string": assertion, "errors": [], "is_negated": 0, "result": 1, "visited_states": 3,
           "visited_transitions": 3, "visited_plys": 2, "counterexamples": []})
}

fn failed(assertion: &str, kind: &str, implementation: Value, specification: Option<Value>) -> Value {
    let mut result = passed(assertion);
    result["result"] = json!(0);
    result["counterexamples"] = json!([{"type": kind, "implementation_behaviour": implementation}]);
    specification.into_iter().for_each(|it| result["counterexamples"][0]["specification_behaviour"] = it);
    result
}

fn settles(trace: &[u64], acceptance: &[u64]) -> Value {
    json!({"type": "min_acceptance", "trace": trace, "acceptance": acceptance})
}

fn performs(trace: &[u64], event: u64) -> Value {
    json!({"type": "trace", "trace": trace, "error_event": event})
}

fn named(name: &str, mut behaviour: Value) -> Value {
    behaviour["machine_name"] = json!(name);
    behaviour
}

fn divided(mut whole: Value, children: &[Value]) -> Value {
    whole["child_behaviours"] = json!(children);
    whole
}

/// As FDR would name each assertion of the translation.
fn asked() -> Vec<String> {
    let scratch = Scratch::with(&[("test.ecsp", SCRIPT), ("events.csp", "channel a, b\n")]);
    let output = scratch.run(&["translate", "test.ecsp"]).exits(0).stdout;
    let found = scratch.pipe(&output, &["check", "-", "--format", "json"]).json();
    let reprint = |it: &Value| it["text"].as_str().unwrap().replace("livelock", "divergence").replace("x : ", "x <- ");
    found["assertions"].as_array().unwrap().iter().map(reprint).collect()
}

#[test]
fn each_shape_is_told_on_the_source_line() {
    let asked = asked();
    let loops = |trace: &[u64]| json!({"type": "loop", "trace": trace, "loop_start": trace.len() - 1});
    let mut negated = failed(&asked[5], "refinement_divergence", loops(&[1]), Some(performs(&[0], 0)));
    (negated["is_negated"], negated["result"]) = (json!(1), json!(1));
    let results = document(&[
        passed(&asked[0]),
        failed(&asked[1], "trace", performs(&[4], 4), Some(performs(&[4], 0))),
        failed(&asked[2], "failure", settles(&[4], &[]), Some(settles(&[4], &[3]))),
        failed(&asked[3], "deadlock", settles(&[1, 2], &[]), None),
        failed(&asked[4], "divergence", loops(&[4, 1]), None),
        negated,
        failed(&asked[6], "determinism", settles(&[1], &[4]), Some(performs(&[1], 3))),
    ]);
    common::snapshot("report", SCRIPT, report(SCRIPT, &results, &[]).exits(1).stdout);
    let found = report(SCRIPT, &results, &["--format", "json"]).exits(1).json();
    assert_eq!(found["assertions"][1]["counterexample"]["trace"], json!(["a", "a"]));
}

const ONE: &str = "channel a, b\nP = a -> STOP\nassert P :[deadlock free]\n";

#[test]
fn components_are_told_when_fdr_divides() {
    let mut whole = settles(&[1], &[]);
    whole["child_behaviours"] = json!([named("Left", settles(&[4], &[3])), named("Right", settles(&[0], &[4]))]);
    let ran = report(ONE, &document(&[failed("P :[deadlock free]", "deadlock", whole, None)]), &[]).exits(1);
    ran.prints("a (hidden)").prints("Left did <a> and waits for {b}").prints("Right did <> and waits for {a}");
}

#[test]
fn only_a_pass_of_every_assertion_is_status_0() {
    let pass = document(&[passed("P :[deadlock free]")]);
    report(ONE, &pass, &[]).exits(0);
    report(ONE, &format!("\u{feff}{pass}"), &[]).exits(0);
    report(&format!("{ONE}assert P :[deadlock free]\n"), &pass, &[]).exits(0).prints("2 passed");
    report(&format!("{ONE}assert P [T= P\n"), &(pass.clone() + &document(&[passed("P [T= P")])), &[]).exits(0);
    report(&format!("{ONE}assert P [T= P\n"), &pass, &[]).exits(2).says("test.ecsp:4:1");
    report(&format!("{ONE}assert P [CFFD= P\n"), &pass, &[]).exits(3).prints("tocspm check --line 4");
    let unknown = failed("P :[deadlock free]", "novel", json!({}), None);
    report(ONE, &document(&[unknown]), &[]).exits(1).prints("`novel`");
}

#[test]
fn fdrs_errors_are_status_2() {
    let unloaded = json!({"results": [], "errors": ["x.csp:3:1: trouble\u{1b}[2J"], "warnings": []});
    assert_harmless(&report(ONE, &unloaded.to_string(), &[]).exits(2).says("x.csp:3:1: trouble").stderr);
    let uncompiled = json!({"assertion_string": "P :[deadlock free]", "errors": ["trouble"]});
    report(ONE, &document(&[uncompiled]), &[]).exits(2).says("trouble").says("test.ecsp:3:1");
}

#[test]
fn results_of_another_script_are_refused() {
    let mut negated = passed("P :[deadlock free]");
    negated["is_negated"] = json!(1);
    for result in [passed("Q :[deadlock free]"), passed("P :[deterministic]"), passed("p :[deadlock free]"), negated] {
        report(ONE, &document(&[result]), &[]).exits(2).says("these results are not for");
    }
    let other_events = document(&[passed("P :[deadlock free]")]).replace("\"b\"", "\"coin.1\"");
    report(ONE, &other_events, &[]).exits(2).says("no event `coin.1`");
    for text in ["", "P :[deadlock free]: Passed", "{}", "{\"results\": [", &"[".repeat(100_000)] {
        report(ONE, text, &[]).exits(2).says("does not hold FDR's results");
    }
}

const VALUES: &str = "channel a, b\nchannel c : {0..9}\nP = STOP\nQ = STOP\nF(v) = STOP\n";

#[test]
fn results_are_paired_by_position_however_they_are_reprinted() {
    let reprints = [
        ("c.007 -> P [T= P", "c.7 -> P [T= P"),
        ("P :[ livelock free ]", "P :[divergence free]"),
        ("P :[deadlock-free]", "P :[deadlock free [FD]]"),
        ("P :[deadlock free [F]] :[partial order reduce]", "P :[deadlock free [F]]"),
        ("c?x -> P [F= [] y : {0, 1} @ Q", "c?_ -> P [F= [] _ <- {0, 1} @ Q"),
        ("c?x -> c!x -> P [FD= P", "c?x_1 -> c!x_1 -> P [FD= P"),
        ("F({ -1..1}) [T= F({0 - -1})", "F({-1..1}) [T= F({0--1})"),
        ("F(\"a\\n\") [T= F(True)", "F(<'a', '\n'>) [T= F(true)"),
        ("P :[has trace [T]]: <c.01>", "P :[has trace [T]]: <c.1>"),
        ("c?x -> c?y -> c!x -> P [T= P", "c?x -> c?_ -> c!x -> P [T= P"),
        ("c?x -> c?y -> c!y -> P [T= P", "c?_ -> c?y -> c!y -> P [T= P"),
    ];
    let mut script = VALUES.to_owned();
    let mut results = Vec::new();
    for (index, (written, reprint)) in reprints.into_iter().enumerate() {
        script += &format!("assert {written}\n");
        results.push(passed(reprint));
        results[index]["result"] = json!(index % 2);
    }
    let found = report(&script, &document(&results), &["--format", "json"]).exits(1).json();
    for index in 0..reprints.len() {
        assert_eq!(found["assertions"][index]["result"], ["fail", "pass"][index % 2]);
    }
}

#[test]
fn a_reprint_cannot_change_the_claim_or_its_order() {
    let refused = |written: &str, reprints: &[&str]| {
        let results: Vec<_> = reprints.iter().map(|it| passed(it)).collect();
        report(&format!("{VALUES}assert {written}\n"), &document(&results), &[]).exits(2).says("are not for");
    };
    refused("c.10 -> P [T= P", &["c.1 -> P [T= P"]);
    refused("F('a') [T= P", &["F('b') [T= P"]);
    refused("c?x -> P [T= Q", &["c?_ -> Q [T= P"]);
    refused("c?x -> P [T= P", &["c?_ -> P [T= P [] Q"]);
    refused("c?F -> P [F= P", &["c?_ -> P [FD= P"]);
    refused("c?x -> P :[deadlock free]", &["c?_ -> P :[deadlock free [F]]"]);
    refused("P [T= Q :[tau priority]: {a}", &["P [T= Q"]);
    refused("P [T= Q\nassert Q [T= P", &["Q [T= P", "P [T= Q"]);
    refused("P [T= Q", &["P [T= Q", "P [T= Q"]);
}

/// The finding for a failure of `ONE` with this behaviour.
fn told(kind: &str, behaviour: Value) -> Value {
    let results = document(&[failed("P :[deadlock free]", kind, behaviour, None)]);
    report(ONE, &results, &["--format", "json"]).exits(1).json()["assertions"][0].take()
}

/// One field of each step, or of each component.
fn each(finding: &Value, list: &str, field: &str) -> Value {
    finding["counterexample"][list].as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

#[test]
fn a_divergence_is_told_as_one_under_any_property() {
    for kind in ["deadlock", "divergence", "refinement_divergence", "determinism", "failure"] {
        let found = told(kind, json!({"type": "divergence", "trace": [4]}));
        assert_eq!(found["counterexample"]["kind"], "divergence");
        assert_eq!(found["counterexample"]["repeats_from"], 1);
        assert_eq!(each(&found, "steps", "label"), json!(["a", "τ"]));
    }
}

#[test]
fn an_idle_component_hides_no_other() {
    let pair = divided(settles(&[4], &[]), &[named("Left", settles(&[4], &[3])), named("Right", settles(&[], &[4]))]);
    let found = told("deadlock", divided(settles(&[4], &[]), &[named("Later", performs(&[], 0)), pair]));
    assert_eq!(each(&found, "components", "name"), json!(["Left", "Right"]));
    assert_eq!(each(&found, "components", "did"), json!([["a"], []]));
    assert_eq!(each(&found, "components", "waiting_for"), json!([["b"], ["a"]]));
}

#[test]
fn sections_are_joined_and_their_ticks_are_not_the_end() {
    let after = |last: Value| json!({"type": "segmented", "prior_sections": [performs(&[4], 2)], "last_section": last});
    assert_eq!(told("trace", after(after(performs(&[], 3))))["counterexample"]["trace"], json!(["a", "a", "b"]));
    let looping = told("deadlock", after(json!({"type": "loop", "trace": [3, 1], "loop_start": 1})));
    assert_eq!(looping["counterexample"]["repeats_from"], 3);
    let stuck = told("deadlock", after(divided(settles(&[3], &[]), &[settles(&[3], &[]), settles(&[0], &[])])));
    assert_eq!(stuck["counterexample"]["kind"], "deadlock");
    assert_eq!(each(&stuck, "steps", "components"), json!([[], [], [0]]));
}

#[test]
fn a_revealed_trace_names_the_hidden_events() {
    let hidden = |revealed: &[u64]| {
        let mut behaviour = settles(&[1, 0, 3, 1], &[]);
        behaviour["revealed_trace"] = json!(revealed);
        each(&told("deadlock", behaviour), "steps", "hidden")
    };
    assert_eq!(hidden(&[4, 0, 3, 1]), json!(["a", null, null, null]));
    assert_eq!(hidden(&[1, 3, 4]), json!([null, null, null, "a"]));
    // One that cannot be lined up names nothing.
    assert_eq!(hidden(&[3, 4]), json!([null, null, null, null]));
}

#[test]
fn division_may_go_to_any_depth() {
    let nested = |depth: usize| {
        let opening = r#"{"trace": [], "acceptance": [], "child_behaviours": ["#.repeat(depth);
        let leaf = named("Leaf", settles(&[], &[4]));
        let whole = format!("{opening}{leaf}{}", format!(",{leaf}]}}").repeat(depth));
        let results = document(&[failed("P :[deadlock free]", "deadlock", json!("whole"), None)]);
        report(ONE, &results.replace("\"whole\"", &whole), &["--format", "json"]).exits(1).json()["assertions"][0]
            .take()
    };
    assert_eq!(each(&nested(200), "components", "name"), json!(vec!["Leaf"; 201]));
    assert_eq!(nested(20_000)["counterexample"]["kind"], "deadlock");
}

#[test]
fn what_cannot_be_read_in_a_counterexample_costs_only_itself() {
    let odd = [json!(null), json!(7), json!({"trace": ["a"]}), json!({"trace": [-1]}), json!({"trace": [9]})];
    for behaviour in odd.iter().cloned().chain([json!({"type": "novel", "trace": []})]) {
        let found = told("deadlock", behaviour);
        assert_eq!(found["result"], "fail");
        assert!(found["note"].as_str().unwrap().contains("is not shown"), "{found}");
    }
    let mut whole = divided(settles(&[4], &[]), &[&odd[..], &[named("Left", settles(&[4], &[3]))]].concat());
    whole["states"] = json!(7);
    assert_eq!(each(&told("deadlock", whole), "components", "name"), json!(["Left"]));
    for counterexamples in [json!(null), json!("none"), json!([[]]), json!([{"type": 7}])] {
        let mut result = failed("P :[deadlock free]", "", Value::Null, None);
        result["counterexamples"] = counterexamples;
        report(ONE, &document(&[result]), &[]).exits(1).prints("1 failed");
    }
}

#[test]
fn a_failure_with_time_erased_is_undecided() {
    let script = "channel tock, a, b\nTimed { P = a -> b -> STOP }\nassert a -> STOP [T= P :[timewise]\n";
    let claim = "a -> STOP [T= P";
    report(script, &document(&[passed(claim)]), &["--erase-time"]).exits(0);
    let failure = failed(claim, "trace", performs(&[4], 3), None);
    report(script, &document(&[failure]), &["--erase-time"]).exits(3).prints("may yet hold");
}

const CLAIMS: &str = "\
channel a, b
P = a -> P [] b -> P
assert P |= always(does({a}))
assert not P |= fair({b}) => eventually(does({a}))
assert P |= eventually(does({b}))
";

/// What is told of `CLAIMS`, if FDR refutes each, and finds that `P` diverges or that it does not.
fn claims_told(diverges: bool) -> Value {
    let output = Scratch::with(&[("test.ecsp", CLAIMS)]).run(&["translate", "test.ecsp"]).exits(0).stdout;
    let asked: Vec<_> = output.lines().filter_map(|line| line.strip_prefix("assert ")).collect();
    let looping =
        |hidden: u64| json!({"type": "loop", "trace": [4, 1], "revealed_trace": [4, hidden], "loop_start": 1});
    let results = [
        if diverges { failed(asked[0], "divergence", looping(3), None) } else { passed(asked[0]) },
        failed(asked[1], "trace", performs(&[3], 6), Some(performs(&[3], 0))),
        passed(asked[2]),
        failed(asked[3], "divergence", looping(5), None),
    ];
    let events = json!({"0": "0", "1": "τ", "2": "✓", "3": "b", "4": "a", "5": "unseen.a", "6": "violated"});
    let results = json!({"results": results, "file_name": "x.csp", "event_map": events, "warnings": [], "errors": []});
    report(CLAIMS, &results.to_string(), &["--format", "json"]).exits(1).json()
}

#[test]
fn a_premise_is_read_with_each_claim_that_has_it() {
    let told = claims_told(true);
    assert_eq!(told["assertions"].as_array().unwrap().len(), 3);
    for (claim, result) in [(0, "fail"), (1, "pass")] {
        let claim = &told["assertions"][claim];
        assert_eq!(claim["result"], result);
        assert!(claim["note"].as_str().unwrap().contains("The process can diverge"), "{claim}");
    }
    assert_eq!(told["assertions"][0]["counterexample"]["kind"], "divergence");
}

#[test]
fn a_run_is_told_with_its_steps_where_fdr_has_one() {
    let told = claims_told(false);
    let [safety, fairness, liveness] = [0, 1, 2].map(|claim| &told["assertions"][claim]);
    assert_eq!([&safety["result"], &fairness["result"], &liveness["result"]], ["fail", "pass", "fail"]);
    assert!(fairness["note"].as_str().unwrap().contains("`tocspm check --line 4` does"), "{fairness}");
    assert_eq!(each(liveness, "steps", "label"), json!(["a", "a"]));
}
