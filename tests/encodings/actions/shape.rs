//! The shape of an action system's translation.

use crate::common::*;
use tocspm::{Encoding, Verdict};

/// The output for one action on `x` and `y`, which is also validated.
fn translated(command: &str) -> String {
    let system = format!(
        "actions A {{\n  var x, y : {{0..3}}\n  init x, y := 0, 1\n  action a = {command}\n  action c!x!y = skip\n}}"
    );
    let source = script(format!("channel a\nchannel c : {{0..3}}.{{0..3}}\n{system}\nassert A :[deterministic]\n"));
    source.assert_valid();
    source.translated().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn an_action_that_chooses_is_written_in_place() {
    let cases = [
        ("x :: {0..3}", "a -> (|~| x' : {0..3} @ State(x', y))"),
        ("x := 2 |~| y := 3", "a -> (State(2, y) |~| State(x, 3))"),
        ("x :: {0..3} ; when x != y", "|~| x' : {0..3}, x' != y @ State(x', y)"),
        ("let t = x within (x := 2 ; y := t)", "a -> (let t = x within State(2, t))"),
        ("x :: {1, 2} |~| abort", "a -> (DIV [] (|~| x' : {1, 2} @ State(x', y)))"),
    ];
    for (command, wanted) in cases {
        let output = translated(command);
        assert!(output.contains(wanted) && !output.contains("outcomes"), "{output}");
    }
}

#[test]
fn a_let_reads_the_state_before_its_command_and_only_if_it_is_used() {
    for (command, after) in [
        ("let t = y within (y := 3 ; x := t)", "x == 1 and y == 3"),
        ("let y = y + 1 within x := y", "x == 2 and y == 1"),
        ("(let t = 2 within x := t) ; let t = x + 1 within y := t", "x == 2 and y == 3"),
        ("(let two = 3 within x := two) ; y := two", "x == 3 and y == 2"),
        ("let t = y within while x != t + 1 do (x := x + 1 ; y := 0)", "x == 2 and y == 0"),
        ("x :: {0, 1} ; let t = 2 / x within (when x > 0 ; y := t)", "x == 1 and y == 2"),
        ("let next = \\ n @ n + y within x := next(next(x))", "x == 2 and y == 1"),
    ] {
        let source = script(format!(
            "channel a\ntwo = 2\nactions A {{\n  var x, y : {{0..3}}\n  init x, y := 0, 1
  action a = when x == 0 ; {command}\n}}\nassert A :[wp]: (<a>, {after})\nassert A :[invariant]: x > 0 => false\n"
        ));
        for route in [script(source.translated()).plain(), source] {
            assert_eq!(route.verdicts(), [Verdict::Pass, Verdict::Fail], "{command}");
        }
    }
}

#[test]
fn a_guard_under_let_still_protects_the_head() {
    let source = script(
        "channel get : {0, 1}.{0, 1}\nactions A {\n  var q : {<>, <1>} := <1>\n  var x : {0, 1} := 0
  action get!head(q)?i = let n = #q within (when n > 0 ; q, x := <>, i)\n}
assert A :[invariant]: and i : {0, 1} @ x == i => i == 0 or q == <>\nassert A :[divergence free]\n",
    );
    assert_eq!(source.verdicts(), [Verdict::Pass; 2]);
    source.assert_valid();
}

#[test]
fn a_loop_has_a_set_of_outcomes() {
    assert!(translated("while x < 2 do x :: {x + 1, 2}").contains("outcomes"));
}

#[test]
fn an_assertion_may_ask_about_a_system_in_a_module_or_a_section() {
    let system = "actions A(n) {\n  var x : {0..3} := 0\n  action a = when x < n ; x := x + 1\n}\n";
    let claims =
        |name: &str| format!("assert {name}(2) :[invariant]: x < 2\nassert {name}(2) :[wp]: (<a, a>, x == 2)\n");
    let texts = [
        format!("module M(k)\nexports\n{system}endmodule\ninstance I = M(0)\n{}", claims("I::A")),
        format!("Timed {{\n{system}{}}}\n", claims("A")),
        format!("termination signal\n{system}P = ready a & SKIP\n{}", claims("A")),
    ];
    for text in texts {
        for encodings in [vec![], vec![Encoding::Sequence, Encoding::Section], vec![Encoding::Table]] {
            let source = script(format!("channel a, tock\n{text}")).with(|it| it.encodings = encodings);
            assert_eq!(script(source.translated()).plain().verdicts(), [Verdict::Fail, Verdict::Pass], "{text}");
            source.assert_valid();
        }
    }
}

#[test]
fn a_bad_entry_is_an_error_on_both_routes() {
    // `translate` would find the fault itself, so it is put in afterwards.
    for command in ["m(n) := 0", "m(0), m(2 - n) := 0, 1", "m(0) := n", "m(0) := m(n)", "m(n) := 0 ; when false"] {
        let source = script(format!(
            "channel a, b\nactions A {{\n  var m({{0, 1}}) : {{0, 1}} := 0\n  var n : {{0..2}} := 0
  action a = when n == 0 ; n := limit\n  action b = when n > 0 ; {command}\n}}\nassert A :[divergence free]\n"
        ));
        assert_eq!(script(format!("{}limit = 2\n", source.text)).verdicts(), [Verdict::Error], "{command}");
        let output = script(format!("{}limit = 0\n", source.text)).translated().replace("limit = 0", "limit = 2");
        assert_eq!(script(output).verdicts(), [Verdict::Error], "{command}");
    }
}

#[test]
fn a_failed_invariant_shows_a_shortest_run() {
    let source = script(
        "channel up, jump\nactions A {\n  var m({0, 1}) : {0..3} := 0
  action up = when m(0) < 3 ; m(0) := m(0) + 1\n  action jump = m(1) := 2\n}
assert A :[invariant]: m(0) + m(1) < 3\n",
    );
    let steps = source.json()["assertions"][0]["counterexample"]["steps"].clone();
    assert_eq!(steps.as_array().unwrap().len(), 3);
    assert_eq!(steps[2]["variables"], serde_json::json!({"m(0)": "1", "m(1)": "2"}));
}
