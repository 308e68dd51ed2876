//! How `check` and `validate` tell their results.

use crate::*;
use common::script;
use serde_json::json;

const LOCKS: &str = "\
channel take, give : {0, 1}.{0, 1}
User(n) = take.n.n -> take.n.(1 - n) -> give.n.0 -> give.n.1 -> User(n)
Lock(l) = take?n!l -> give.n.l -> Lock(l)
System = (User(0) ||| User(1)) [| {| take, give |} |] (Lock(0) ||| Lock(1))
assert System \\ {| take.1 |} :[deadlock free]
";

fn told(name: &str, text: &str) {
    script(text).snapshot(name, script(text).checked());
}

#[test]
fn each_untimed_fault_is_told() {
    told("components", LOCKS);
    told(
        "untimed_faults",
        "channel a, b, c
Loop = b -> c -> Loop
print card({a, b})
assert a -> b -> STOP [T= a -> c -> STOP
assert a -> STOP [] b -> STOP [F= a -> STOP
assert a -> SKIP :[deadlock free]
assert (a -> Loop) \\ {b, c} :[divergence free]
assert a -> STOP |~| STOP :[deterministic]
assert a -> STOP :[has trace]: <a, b>
assert not STOP [T= a -> STOP",
    );
}

#[test]
fn time_tests_and_variables_are_told() {
    told(
        "timed_faults",
        "channel tock, reset, alarm
Instant(_) = 0
Timed(Instant) {
  Watchdog = reset -> Watchdog [>{3} alarm -> STOP
  Quiet = reset -> Quiet
}
assert Quiet [F= Watchdog :[timed]
assert Watchdog :[timed deadlock free]
assert Watchdog :[responsive]: (2, {alarm})
assert Quiet :[limited]: (2, {reset})",
    );
    told(
        "tests_and_answers",
        "channel a, yes, no
Ask = if ready a then yes -> STOP else no -> STOP
assert a -> STOP ||| yes -> STOP [T= closed(Ask [| {a} |] a -> STOP, {a})
assert no -> STOP [T= Ask",
    );
    told(
        "variables",
        "channel up
actions Counter {
  var n : {0..2}
  init n := 0
  action up = when n < 2 ; n := n + 1
}
assert Counter :[deadlock free]",
    );
}

#[test]
fn json_has_the_promised_fields() {
    let ran = run(LOCKS, "check", &["--format", "json"]).exits(1);
    common::snapshot("json", LOCKS, serde_json::to_string_pretty(&ran.json()).unwrap());
    let passed =
        run("channel a\nP = a -> P\nassert P -- why\n  [T= P\n", "check", &["--format", "json"]).exits(0).json();
    let expected =
        json!({"file": "test.ecsp", "line": 3, "text": "P [T= P", "result": "pass", "states": 1, "transitions": 1});
    assert_eq!(passed["assertions"], json!([expected]));
}

#[test]
fn a_line_picks_the_assertion_that_spans_it_in_the_root_file() {
    let root = "include \"part.csp\"\nassert STOP\n  [T= a -> STOP\nassert STOP [T= STOP\n\n";
    let scratch = Scratch::with(&[("a.csp", root), ("part.csp", "channel a\n\n\nassert STOP [T= a -> STOP\n")]);
    let check = |line| scratch.run(&["check", "a.csp", "--line", line]);
    check("2").exits(1).prints("0 passed, 1 failed");
    check("3").exits(1).prints("a.csp:2");
    check("4").exits(0).prints("1 passed, 0 failed");
    check("5").exits(2).says("the nearest is on line 4");
    scratch.run(&["check", "a.csp"]).exits(1).prints("part.csp:4").prints("1 passed, 2 failed");
}

#[test]
fn an_error_outranks_a_failure_which_outranks_a_limit() {
    let undecided = "channel a\nC(n) = a -> C(n + 1)\nassert C(0) :[deadlock free]\n";
    let failed = format!("{undecided}assert STOP :[deadlock free]\n");
    let erred = format!("{failed}assert head(<>) [T= STOP\n");
    run(undecided, "check", &["--max-states", "50"]).exits(3).prints("1 undecided");
    run(&failed, "check", &["--max-states", "50"]).exits(1);
    let assertions = &run(&erred, "check", &["--max-states", "50", "--format", "json"]).exits(2).json()["assertions"];
    assert_eq!([0, 1, 2].map(|index| &assertions[index]["result"]), ["undecided", "fail", "error"]);
    assert_eq!(assertions[0]["limit"], "states");
    assert_eq!(assertions[2]["diagnostics"][0]["line"], 5);
}

#[test]
fn troubles_known_from_fdr_do_not_happen() {
    let text = "channel a\nnotice = a -> notice\nassert notice [T= notice\nassert notice [T= notice\n\
                assert RUN(Events) :[deterministic]\n";
    run(text, "check", &[]).exits(0).prints("3 passed");
    run(text, "validate", &[]).exits(0);
}

#[test]
fn a_counterexample_is_drawn() {
    let scratch = Scratch::with(&[("a.csp", LOCKS), ("b.csp", SIGNAL)]);
    scratch.run(&["check", "a.csp", "--svg", "a.svg"]).exits(1);
    let chart = scratch.read("a.svg");
    for words in ["User(0)", "Lock(1)", "take.1.1 (hidden)", "Then it deadlocks."] {
        assert!(chart.contains(words), "{words}: {chart}");
    }
    scratch.run(&["check", "b.csp", "--svg", "b.svg"]).exits(0).says("no counterexample");
    assert!(!scratch.path("b.svg").exists());
}

#[test]
fn validate_tells_what_it_compared() {
    let text = "termination signal\nchannel tock, a\nTimed(\\ _ @ 0) {\n  P = SKIP [] a -> STOP\n}\n\
                assert P :[timestop free]\nassert P :[deterministic]\n";
    common::snapshot("validate", text, run(text, "validate", &[]).exits(0).stdout);
    let found = run(text, "validate", &["--format", "json"]).json();
    let compared: Vec<_> = found["comparisons"].as_array().unwrap().iter().map(|it| &it["compared"]).collect();
    assert_eq!(compared, ["process", "timed_priority", "verdict", "verdict"]);
}
