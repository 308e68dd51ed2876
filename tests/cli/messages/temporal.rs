//! What `check` says of temporal formulas, latencies and timelocks.

use crate::*;
use serde_json::{Value, json};

const LOCK: &str = "\
channel try, enter, leave : {1, 2}
User(i) = try.i -> enter.i -> leave.i -> User(i)
Lock = enter?i -> leave.i -> Lock
System = (User(1) ||| User(2)) [| {| enter, leave |} |] Lock
assert System |= and i : {1} @ leadsTo(does({try.i}), does({enter.i}))
";

const SERVER: &str = "\
channel tock, ask, reply, poll
Timed(\\ _ @ 0) {
  Lazy = ask -> WAIT_IN({1, 3}) ; reply -> Lazy
  Hasty = ask -> StartBy(reply -> Hasty, 0)
  Stuck = Hasty [| {ask, reply} |] Lazy
}
Server = urgent(Lazy, {reply})
Busy = ask -> RUN({poll}) [] tock -> Busy
";

/// What `check` prints for one claim about `SERVER`.
fn check(claim: &str, flags: &[&str]) -> Ran {
    run(&format!("{SERVER}assert {claim}\n"), "check", flags)
}

fn finding(claim: &str) -> Value {
    check(claim, &["--format", "json"]).json()["assertions"][0].clone()
}

/// The named fields of an object.
fn fields(object: &Value, names: &[&str]) -> Value {
    names.iter().map(|&name| object.get(name).unwrap_or_else(|| panic!("no `{name}` in {object}")).clone()).collect()
}

/// The label of the step whose index is the field `name`.
fn label_at(found: &Value, name: &str) -> Value {
    found["steps"][found[name].as_u64().unwrap() as usize]["label"].clone()
}

#[test]
fn a_lasso_has_its_way_in_its_cycle_and_the_part_that_it_breaks() {
    let scratch = Scratch::with(&[("test.ecsp", LOCK)]);
    let part = "leadsTo(does({try.i}), does({enter.i})), where i = 1";
    let advice = "Assuming stronglyFair({enter.1}) would exclude this run.";
    let lasso = "      Trace:
        try.1
      And then, again and again:
        try.2
        enter.2
        leave.2
";
    scratch
        .run(&["check", "test.ecsp", "--svg", "chart.svg"])
        .exits(1)
        .prints(&format!("{lasso}      This is false of the run: {part}\n        {advice}\n"))
        .prints("User(1) did <try.1> and waits for {enter.1}");

    let chart = scratch.read("chart.svg");
    for words in [part, advice, "for ever", "try.1", "leave.2", "Lock"] {
        assert!(chart.contains(words), "no `{words}` in {chart}");
    }

    let json = scratch.run(&["check", "test.ecsp", "--format", "json"]).exits(1).json();
    let found = &json["assertions"][0]["counterexample"];
    assert_eq!(found["trace"], json!(["try.1", "try.2", "enter.2", "leave.2"]));
    assert_eq!(
        fields(found, &["kind", "part", "end", "repeats_from", "settled_at", "excluded_by"]),
        json!(["temporal", part, "cycle", 1, null, ["stronglyFair({enter.1})"]])
    );

    scratch.run(&["check", "test.ecsp", "--format", "junit"]).exits(1).prints(part).prints(lasso);
}

#[test]
fn the_weakest_assumption_that_would_do_is_named() {
    check("Lazy |= leadsTo(does({ask}), does({reply}))", &[]).exits(1).prints("Assuming fair({reply}) would");
    check("Lazy |= fair({reply}) => leadsTo(does({ask}), does({reply}))", &[]).exits(0);
    check("Hasty |= eventually(refuses({}))", &[]).exits(1).prints("Assuming nonZeno would");

    // No fairness binds an internal choice.
    let script = "channel a, b\nP = a -> P |~| b -> P\nassert P |= eventually(does({b}))\n";
    assert!(!run(script, "check", &[]).exits(1).stdout.contains("Assuming"));
}

#[test]
fn a_missed_deadline_says_when() {
    let claim = "Server |= leadsTo(does({ask}), does({reply}), 2)";
    check(claim, &[]).exits(1).prints("It is false whatever follows the unit from 2 to 3.");
    let found = &finding(claim)["counterexample"];
    assert_eq!(label_at(found, "settled_at"), "tock");
    assert_eq!(found["excluded_by"], json!([]));
}

#[test]
fn a_run_may_end() {
    let ends = [("SKIP", "terminated", "Then it has terminated."), ("STOP", "deadlocked", "Then it deadlocks.")];
    for (process, end, words) in ends {
        for claim in ["|= eventually(does({reply}))", ":[latency]: ({ask}, {reply})"] {
            let claim = format!("ask -> {process} {claim}");
            check(&claim, &[]).exits(1).prints(words);
            assert_eq!(fields(&finding(&claim)["counterexample"], &["end", "repeats_from"]), json!([end, null]));
        }
    }
}

#[test]
fn a_divergence_comes_with_advice() {
    let claim = "RUN({ask}) \\ {ask} |= true";
    check(claim, &[]).exits(1).prints("It diverges").prints("fairness cannot bind a hidden step");
    let found = &finding(claim)["counterexample"];
    assert_eq!(found["kind"], "divergence");
    assert!(found["advice"].as_str().unwrap().contains("assume fairness"), "{found}");
}

#[test]
fn a_vacuous_pass_is_noted() {
    check("Server |= always(does({reply})) => false", &[])
        .exits(0)
        .says("no run meets the assumption always(does({reply}))");
    check("Server |= leadsTo(deadlocked, false)", &[]).exits(0).says("its left is never true: deadlocked");
    check("Server |= always(not does({ask})) => leadsTo(does({reply}), false)", &[])
        .exits(0)
        .says("never true in a run that meets the assumptions: does({reply})");
}

#[test]
fn a_vacuous_pass_is_noted_for_programs_too() {
    let claim = "Server |= leadsTo(deadlocked, false)";
    assert!(finding(claim)["notes"][0].to_string().contains("its left is never true"));
    check(claim, &["--format", "junit"]).exits(0).prints("its left is never true");
}

#[test]
fn the_slowest_run_can_be_drawn() {
    let text = format!("{SERVER}assert Server :[latency]: ({{ask}}, {{reply}})");
    let scratch = Scratch::with(&[("a.ecsp", &text)]);
    scratch.run(&["check", "a.ecsp", "--svg", "a.svg"]).exits(0);
    assert!(scratch.read("a.svg").contains("That is 3 units after"));
}

const ABOUT_TIME: [&str; 4] = [
    "sat last({ask}) => since({ask}) <= 3",
    "|= nonZeno => leadsTo(does({ask}), does({reply}))",
    "|= nonZeno => leadsTo(does({ask}), does({reply}), 3)",
    ":[latency]: ({ask}, {reply})",
];

#[test]
fn a_pass_with_a_timelock_is_noted() {
    for claim in ABOUT_TIME {
        check(&format!("Busy {claim}"), &[])
            .exits(0)
            .says("this may pass only because time stops: after <ask> there is a timelock")
            .says("`:[timelock free]`");
    }
}

#[test]
fn a_sound_pass_has_no_note() {
    for claim in ABOUT_TIME {
        assert_eq!(check(&format!("Server {claim}"), &[]).exits(0).stderr, "");
    }
}

#[test]
fn a_timelock_names_the_deadline() {
    check("Stuck :[timelock free]", &[]).exits(1).prints("time can never pass again").prints("StartBy");
    let found = &finding("Stuck :[timelock free]")["counterexample"];
    assert_eq!(fields(found, &["kind", "trace"]), json!(["timelock", ["ask"]]));
    check("Server :[timelock free]", &[]).exits(0);
}

#[test]
fn a_latency_has_its_range_and_its_slowest_run() {
    let claim = "Server :[latency]: ({ask}, {reply})";
    check(claim, &[])
        .exits(0)
        .prints("The least latency is 1, and the greatest 3.")
        .prints("That is 3 units after the `ask` at 0.");
    let finding = finding(claim);
    assert_eq!(fields(&finding, &["result", "least", "greatest"]), json!(["pass", 1, 3]));
    assert_eq!(finding.get("counterexample"), None);
    assert_eq!(
        fields(&finding["slowest"], &["kind", "units", "trace"]),
        json!(["answered", 3, ["ask", "tock", "tock", "tock", "reply"]])
    );
    assert_eq!(label_at(&finding["slowest"], "request"), "ask");
}

#[test]
fn a_latency_may_have_no_bound_or_no_request() {
    let claim = "Lazy :[latency]: ({ask}, {reply})";
    check(claim, &[]).exits(1).prints("again and again").prints("No reply follows the `ask` at 0.");
    let found = &finding(claim)["counterexample"];
    assert_eq!(fields(found, &["kind", "end"]), json!(["unanswered", "cycle"]));
    assert_eq!(label_at(found, "request"), "ask");

    let finding = finding("Server :[latency]: ({}, {reply})");
    assert_eq!(fields(&finding, &["result", "least", "greatest"]), json!(["pass", null, null]));
}

#[test]
fn a_negative_bound_is_an_error() {
    check("Server |= eventually(does({ask}), -1)", &[]).exits(2).says("a bound cannot be negative");
}

#[test]
fn the_prompt_steps_through_a_lasso_and_replaces_a_property() {
    let scratch = Scratch::with(&[("test.ecsp", LOCK)]);
    scratch
        .pipe(":counterexample 1\n:back\n", &["repl", "test.ecsp"])
        .prints("Steps: <try.1, try.2, enter.2, leave.2>")
        .prints("Steps: <try.1, try.2, enter.2>");
    let typed = "property Claim = false\nproperty Claim = true\nassert System |= Claim\n";
    scratch.pipe(typed, &["repl", "test.ecsp"]).exits(0).prints("pass");
}
