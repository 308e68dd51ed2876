//! Scripts that never end, and scripts that are merely large.

use super::*;

const COUNTER: &str = "channel a\nCount(n) = a -> Count(n + 1)\nassert Count(0) :[deadlock free]\n";

#[test]
fn each_limit_leaves_a_check_undecided_and_names_the_cause() {
    for flags in [["--max-states", "1000"], ["--max-memory", "64M"], ["--timeout", "0.2"]] {
        run(COUNTER, "check", &flags).exits(3).prints(flags[0]).says("Count");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_runaway_script_ends_by_itself_under_a_cap_on_memory() {
    let doubling: String = (0..40).map(|n| format!("f{}(x) = f{n}(f{n}(x))\n", n + 1)).collect();
    let subsets =
        "channel a, b\nS = a -> S [] b -> S [] a -> T(40)\nT(0) = STOP\nT(n) = a -> T(n - 1) [] b -> T(n - 1)\n";
    for (script, cause) in [
        (COUNTER, "Count"),
        ("P = P [] STOP\nassert P :[deadlock free]\n", "`P`"),
        ("spin(n) = spin(n + 1)\nassert spin(0) [T= STOP\n", "spin"),
        ("grow(n) = 1 + grow(n + 1)\nprint grow(0)\n", "grow"),
        ("channel c : {0..2000000000}\nP = c?x -> P\nassert P :[deadlock free]\n", "test.csp:2:"),
        (&format!("{subsets}assert S [T= RUN(Events)\n"), "specification"),
        (&format!("f0(x) = (x, x)\n{doubling}"), "type"),
    ] {
        let ran = Scratch::with(&[("test.csp", script)]).shell("ulimit -v 1000000; tocspm check test.csp --timeout 2");
        assert!(matches!(ran.status, Some(2 | 3)), "{script}{ran:?}");
        ran.says(cause);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_that_the_system_refuses_is_a_limit_too() {
    let line = "ulimit -v 200000; tocspm check test.csp --max-memory 1T";
    Scratch::with(&[("test.csp", COUNTER)]).shell(line).exits(3).says("memory");
}

#[test]
fn large_scripts_do_not_overflow_the_stack() {
    let branches: Vec<_> = (0..50_000).map(|n| format!("c.{n} -> P")).collect();
    let definitions: String = (0..100_000).map(|n| format!("P{n} = a -> P{}\n", (n + 1) % 100_000)).collect();
    for body in [
        format!("channel c : {{0..49999}}\nP = {}\n", branches.join(" [] ")),
        format!("P = {}P\n", "a -> ".repeat(50_000)),
        format!("{definitions}P = P0\n"),
        "deep(0) = 0\ndeep(n) = 1 + deep(n - 1)\nP = deep(100000) == 100000 & a -> P\n".to_owned(),
    ] {
        let scratch = Scratch::with(&[("a.csp", &format!("channel a\n{body}assert P :[deadlock free]\n"))]);
        scratch.run(&["translate", "a.csp", "--termination", "signal", "--encoding", "sig", "-o", "b.csp"]).exits(0);
        scratch.run(&["check", "b.csp"]).exits(0).prints("1 passed");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_limits_on_nesting_hold_under_a_cap_on_memory() {
    let branches: Vec<_> = (0..50_000).map(|n| format!("c.{n} -> P")).collect();
    for (cap, command, body) in [
        (3 << 20, "check", format!("channel c : {{0..49999}}\nP = {}", branches.join(" [] "))),
        (1 << 20, "translate", format!("P = {}STOP{}", "(".repeat(149_000), ")".repeat(149_000))),
        (1 << 20, "translate", format!("channel a\nP = {}P", "a -> ".repeat(399_000))),
    ] {
        let scratch = Scratch::with(&[("a.csp", &format!("{body}\nassert P :[deadlock free]\n"))]);
        scratch.shell(&format!("ulimit -v {cap}; tocspm {command} a.csp > out")).exits(0);
    }
}

#[test]
fn a_long_chain_is_translated_when_it_is_timed_or_tested() {
    let chain = "a -> ".repeat(50_000);
    for body in [format!("Timed {{ P = {chain}P [>{{1}} P }}"), format!("P = ready a & {chain}P")] {
        let scratch = Scratch::with(&[("a.ecsp", &format!("channel a, tock\n{body}\nassert STOP [T= P\n"))]);
        scratch.run(&["translate", "a.ecsp", "-o", "a.csp"]).exits(0);
        scratch.run(&["check", "--plain", "a.csp"]).exits(1).prints("1 failed");
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_prints_the_verdicts_so_far() {
    use std::io::{BufRead, BufReader, Read};
    let scratch = Scratch::with(&[("a.csp", &format!("assert STOP [T= STOP\n{COUNTER}assert STOP [T= STOP\n"))]);
    let mut child = scratch.command("tocspm").args(["check", "a.csp", "--max-memory", "4G"]).spawn().unwrap();
    let (mut stdout, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    stdout.read_line(&mut text).unwrap();
    scratch.shell(&format!("kill -INT {}", child.id())).exits(0);
    stdout.read_to_string(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert_eq!(text.matches("(interrupted").count(), 2, "{text}");
    assert!(text.ends_with("1 passed, 0 failed, 2 undecided\n"), "{text}");
}

/// `t(n)` is small in memory, and has 2^n leaves as text.
const TREE: &str = "datatype T = L | B.T.T\nt(0) = L\nt(n) = let x = t(n - 1) within B.x.x\n";

/// Under this cap, work that ignores `--max-memory` ends with no verdict at all.
#[cfg(target_os = "linux")]
fn capped(script: &str, arguments: &str) -> Ran {
    Scratch::with(&[("test.ecsp", script)]).shell(&format!("ulimit -v 1500000; tocspm {arguments} test.ecsp"))
}

#[test]
#[cfg(target_os = "linux")]
fn a_few_large_steps_stop_at_the_limit_on_memory() {
    let wide = "channel a, b\nC = a -> b -> C\nP = ||| i : {1..40000} @ C\n";
    let choices = "channel a\nC(i) = a -> C(i) [] a -> a -> C(i)\nP = [| {a} |] i : {0..40} @ C(i)\n";
    let looping = "channel e\nactions P {\n var x : {0..2000000000} := 0\n var m({0..9999}) : Bool := false\n \
                   action e = while true do x := x + 1\n}\n";
    let event = format!("{TREE}channel c : T\nP = c.t(40) -> STOP\n");
    for script in [wide, choices, looping, &event] {
        let script = format!("{script}assert P :[deadlock free]\nassert STOP [T= STOP\n");
        let ran = capped(&script, "check --max-memory 100M").exits(3);
        ran.prints("reached --max-memory").prints("1 passed, 0 failed, 1 undecided");
    }
}

#[test]
fn writing_a_value_out_stops_at_a_limit() {
    for flags in [["--max-memory", "64M"], ["--timeout", "0.2"]] {
        for value in ["t(40)", "length(show(t(40)))"] {
            run(&format!("{TREE}print {value}\n"), "check", &flags).exits(3).prints(flags[0]).says("written out");
        }
        run(TREE, "eval", &["t(40)", flags[0], flags[1]]).exits(3).says("written out");
    }
}

#[test]
fn a_counterexample_that_cannot_be_printed_in_the_memory_is_undecided() {
    let script = "channel c : {0..5}\nK(i, n) = c.i -> (if n < 7 then K(i, n + 1) else c.(i + 1) -> K(i, 0))\n\
                  assert (|| i : {0..4} @ [{c.i, c.(i + 1)}] K(i, 0)) [| {c.5} |] STOP :[deadlock free]\n";
    run(script, "check", &["--max-memory", "80M"]).exits(3).prints("reached --max-memory");
    run(script, "check", &["--max-memory", "1G"]).exits(1).prints("Then it deadlocks");
}

#[test]
fn a_search_passes_its_limit_on_states_by_less_than_a_tenth() {
    let network = "channel c : {0..40}\nC(i) = c.i -> c.i -> c.i -> C(i)\n\
                   assert CHAOS(Events) [FD= ||| i : {0..40} @ C(i)\n";
    let system = "channel c : {0..9999}\nactions S {\n var x : {0..9999} := 0\n action c?i = x := i\n}\n\
                  assert S :[invariant]: x >= 0\n";
    for (script, most) in [(network, 10), (network, 200), (network, 5000), (system, 200)] {
        let ran = run(script, "check", &["--max-states", &most.to_string(), "--format", "json"]).exits(3);
        let states = ran.json()["assertions"][0]["states"].as_u64().unwrap();
        assert!(most < states && states <= most + most / 10, "{states} for {most}");
    }
}

#[test]
fn what_one_assertion_leaves_does_not_cost_the_next_its_verdict() {
    let assertions: String = (0..5).map(|k| format!("assert RUN({{a}}) [T= C({k}, 0)\n")).collect();
    let script = format!("channel a\nC(k, n) = n < 50000 + k & a -> C(k, n + 1)\n{assertions}");
    run(&script, "check", &["--max-memory", "100M"]).exits(0).prints("5 passed");
}

#[test]
#[cfg(target_os = "linux")]
fn the_stack_of_a_runaway_recursion_is_given_back() {
    let script = "grow(n) = 1 + grow(n + 1)\nprint grow(0)\n\
                  channel a\nC(n) = n < 20000 & a -> C(n + 1)\nassert RUN({a}) [T= C(0)\n";
    run(script, "check", &["--max-memory", "100M"]).exits(3).prints("1 passed");
}

#[test]
fn translate_ends_whatever_a_constant_costs() {
    let script = "channel tock, a, b\nsize(n) = if n == 0 then 0 else size(n - 1) + size(n - 1)\n\
                  Timed(\\ _ @ 0) {\n P = a -> WAIT(size(60)) ; P\n Q = after(P, <(a, {})>)\n \
                  R = after(a -> STOP, <(b, {})>)\n}\nassert Q :[timestop free]\n";
    run(script, "translate", &[]).exits(0).prints("size(60)");
    // The dear process does not hide the error in the next.
    run(&format!("{script}assert R :[timestop free]\n"), "translate", &[]).exits(2).says("history");
}

#[test]
#[cfg(target_os = "linux")]
fn translate_does_not_make_a_large_array() {
    let script =
        "channel e : {0..9}\nactions S {\n var m({0..1000000}) : Bool := false\n action e?i = m(i) := true\n}\n";
    capped(script, "translate --max-memory 1T").exits(0).prints("1000000");
}

#[test]
fn a_long_ranking_takes_little_memory() {
    let script = "channel c : {0..599}\nP = [<] i : <0..599> @ c.i -> P\nassert P :[deadlock free]\n";
    run(script, "check", &["--max-memory", "100M"]).exits(0).prints("(1,199 states, 361,198 transitions)");
}

#[test]
fn many_failures_take_little_memory() {
    let assertions: String = (0..2000).map(|n| format!("P{n} = c.{n} -> STOP\nassert STOP [T= P{n}\n")).collect();
    let script = format!("channel c : {{0..1999}}\n{assertions}");
    run(&script, "check", &["--max-memory", "100M"]).exits(1).prints("0 passed, 2000 failed\n");
}

#[test]
fn an_action_system_may_have_hundreds_of_variables_and_actions() {
    let variables: String = (0..300).map(|n| format!(" var x{n} : Bool := {}\n", n == 0)).collect();
    let action = |n: usize| format!(" action e.{n} = when x{n} ; x{n} := false ; x{} := true\n", (n + 1) % 300);
    let actions: String = (0..300).map(action).collect();
    let script = format!("channel e : {{0..299}}\nactions S {{\n{variables}{actions}}}\nassert S :[deadlock free]\n");
    run(&script, "check", &[]).exits(0).prints("(300 states, 300 transitions)");
}
