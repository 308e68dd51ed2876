//! What counterexamples and pictures say.

use crate::*;

const PARTS: &str = "channel a, b, done\nL = a -> SKIP\nR = a -> b -> SKIP\nDone = done -> Done\n";

/// The text and the chart of a script's one failure.
fn told(script: &str) -> (String, String) {
    let scratch = Scratch::with(&[("test.ecsp", script)]);
    (scratch.run(&["check", "test.ecsp", "--svg", "chart.svg"]).exits(1).stdout, scratch.read("chart.svg"))
}

#[test]
fn components_are_named_under_sequential_operators() {
    for process in ["(L [| {a, b} |] R) ; Done", "done -> (L [| {a, b} |] R)", "(L [| {a, b} |] R) /\\ STOP"] {
        run(&format!("{PARTS}assert {process} :[deadlock free]\n"), "check", &[])
            .exits(1)
            .prints("L did <a> and waits for {✓}")
            .prints("R did <a> and waits for {b}");
    }
    run(&format!("{PARTS}Spin = (L ||| R) ; Spin\nassert Spin \\ {{a, b}} :[divergence free]\n"), "check", &[])
        .exits(1)
        .prints("R did <a, b, ✓>");
}

#[test]
fn a_component_that_is_finite_only_beside_its_peer_still_gets_its_counterexample() {
    let script = "channel a\nUp(n) = a -> Up(n + 1)\nassert a -> (Up(0) [| {a} |] a -> STOP) :[deadlock free]\n";
    run(script, "check", &[]).exits(1).prints("Then it deadlocks.");
}

#[test]
fn a_traces_failure_says_nothing_of_offers() {
    let script = format!("{PARTS}assert a -> STOP [T= L [| {{a}} |] R\n");
    let (text, chart) = told(&script);
    assert!(text.contains("R did <a, b>") && !text.contains("waits") && !chart.contains("waits"), "{text}");
    let (text, chart) = told(&script.replace("[T=", "[F="));
    assert!(text.contains("waits") && chart.contains("waits"), "{text}");
}

#[test]
fn modules_are_dropped_where_no_other_name_ends_alike() {
    let script = "\
module Outer
exports
  module Box(n)
  exports
    channel put
    P = put -> STOP
  endmodule
  instance One = Box(1)
  instance Two = Box(2)
  channel only, top : {\"Outer::only\"}
endmodule
channel top
assert Outer::only?x -> Outer::top?x -> Outer::Two::P :[deadlock free]
";
    let trace = "        only.\"Outer::only\"\n        Outer::top.\"Outer::only\"\n        Two::put\n";
    run(script, "check", &[]).exits(1).prints(trace);
    let json = run(script, "check", &["--format", "json"]).json();
    assert_eq!(json["assertions"][0]["counterexample"]["trace"][2], "Outer::Two::put");
}

#[test]
fn a_long_step_is_wrapped_between_its_fields() {
    let event = format!("c{}", ".Unmistakable".repeat(80));
    let script = format!(
        "datatype T = Unmistakable\nchannel c : T{}\nassert {event} -> STOP ||| STOP :[deadlock free]\n",
        ".T".repeat(79)
    );
    let (text, chart) = told(&script);
    assert!(text.lines().skip(1).all(|line| line.chars().count() <= 120) && text.contains('…'), "{text}");
    for told in [text, chart] {
        assert_eq!(told.matches("Unm").count(), told.matches("Unmistakable").count(), "{told}");
        assert_eq!(told.matches("kable").count(), told.matches("Unmistakable").count(), "{told}");
    }
    let json = run(&script, "check", &["--format", "json"]).json();
    assert_eq!(json["assertions"][0]["counterexample"]["trace"][0], event);
}

#[test]
fn the_units_that_are_counted_are_the_ones_shown() {
    let script = "\
channel tock, a
Timed(\\ _ @ 0) {
  Later = a -> WAIT(4) ; Later
}
assert Later :[responsive]: (3, {a})
";
    run(script, "check", &[])
        .exits(1)
        .prints("1 to 4: time passes")
        .prints("3 units in a row with no response, from 1 to 4");
}

#[test]
fn a_graph_shows_the_variables_of_an_action_system() {
    let script =
        "channel inc\nactions Counter {\n  var n : {0..2}\n  init n := 0\n  action inc = n := (n + 1) % 3\n}\n";
    run(script, "graph", &["Counter"]).exits(0).prints("n = 0\"").prints("n = 1\"").prints("n = 2\"");
}

/// The trace of `process` up to `yes` or `no`, on one line.
#[track_caller]
fn asking(process: &str, answer: &str) -> String {
    let script = format!(
        "channel a, b, go, yes, no
channel c : {{0..2}}
One = if ready a then yes -> STOP else no -> STOP
Many = if ready c then yes -> STOP else no -> STOP
Keen = a -> STOP
Late = go -> a -> STOP
Send(n) = go -> c.n -> STOP
Any = go -> c?n -> STOP
assert RUN(diff(Events, {{{answer}}})) [T= {process}\n"
    );
    run(&script, "check", &[]).exits(1).stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_test_is_told_with_who_asked_and_who_was_offering() {
    let cases = [
        ("closed(One [| {a} |] Keen, {a})", "yes", "One asks whether a is ready: yes, as Keen offers it yes"),
        ("closed(One [| {a} |] Late, {a})", "no", "One asks whether a is ready: no, as Late does not offer it no"),
        ("closed(One [| {a} |] (Late ||| Keen), {a})", "yes", "yes, as Keen offers it yes"),
        ("closed(One [| {a} |] (Late ||| Keen), {a})", "no", "no, as Late and Keen do not offer it no"),
        ("closed(One [| {a} |] (Late [| {a} |] Keen), {a})", "yes", "yes, as Late and Keen offer it yes"),
        ("closed(One [| {a} |] Send(0), {a})", "no", "no, as a peer never offers it no"),
        ("closed(One, {a})", "yes", "yes, as it has no peer that could refuse yes"),
        ("One [| {a} |] Keen", "yes", "yes, as Keen offers it and the environment agrees yes"),
        ("One", "no", "One asks whether a is ready: no, says the environment no"),
        ("closed(One [[a <- b]] [| {b} |] Keen [[a <- b]], {b})", "yes", "whether a is ready: yes, as Keen offers it"),
        ("go -> closed(One [| {a} |] Late, {a})", "no", "One asks whether a is ready: no, as Late does not offer it"),
        (
            "closed(Many [| {| c |} |] (Send(0) ||| Send(2)), {| c |})",
            "no",
            "Send(0) does not offer c.0, Send(2) does not offer c.2",
        ),
        (
            "closed(Many [| {| c |} |] Send(2), {| c |})",
            "yes",
            "any of {c.0, c.1, c.2} is ready: yes, as Send(2) offers c.2",
        ),
        ("closed(Many [| {| c |} |] Any, {| c |})", "no", "no, as Any does not offer any of them no"),
    ];
    for (process, answer, words) in cases {
        let told = asking(process, answer);
        assert!(told.contains(words), "no `{words}` in: {told}");
    }
}

#[test]
fn json_has_the_peers_of_a_test() {
    let script = "channel a, b\nAsk = notReady a & b -> STOP\nLate = b -> a -> STOP\nassert STOP [T= closed(Ask [| {a, b} |] Late, {a})\n";
    let json = run(script, "check", &["--format", "json"]).json();
    let steps = json["assertions"][0]["counterexample"]["steps"].as_array().unwrap();
    let peers: Vec<_> = steps.iter().filter_map(|step| step.get("peers")).collect();
    assert_eq!(
        peers,
        [&serde_json::json!([{"component": 1, "offers": false, "events": ["a"], "about_to_offer": false}])]
    );
}

const TIMED: &str = "\
channel tock, a, b
Timed(\\ _ @ 0) {
  Slow = EndBy(WAIT(3) ; a -> SKIP, 2)
  Fickle = (a -> STOP) [>{2} b -> STOP
  Late = a -> WAIT(2) ; Late
  Dog = a -> Dog [>{3} b -> STOP
}
";

#[test]
fn a_missed_deadline_is_named_with_its_line() {
    let (text, chart) = told(&format!("{TIMED}assert Slow :[timestop free]\n"));
    for told in [text, chart] {
        assert!(told.contains("the deadline `EndBy(WAIT(3) ; a -"), "{told}");
        assert!(told.contains(" SKIP, 2)` at test.ecsp:3 has run out."), "{told}");
    }
}

#[test]
fn sat_gives_the_false_part_and_each_observer() {
    let (text, chart) = told(&format!("{TIMED}assert Dog sat now >= 0 and (does({{b}}) => since({{a}}) > 3)\n"));
    assert!(text.contains("at 3: b\n") && text.contains("this is false: does({b}) => since({a}) > 3\n"), "{text}");
    for told in [text, chart] {
        assert!(told.contains("does({b}) is true\n") && told.contains("since({a}) is 3\n"), "{told}");
    }
}

#[test]
fn the_trace_that_is_lacking_is_shown_beside_the_one_that_is_not() {
    let script = format!("{TIMED}assert Fickle :[nonretracting]: ({{a}}, {{a, b}})\n");
    run(&script, "check", &[]).exits(1).prints(
        "\
      Trace:
        0 to 2: time passes, refusing {b}
        2 to 3: time passes, refusing {a}
      It has that trace, but not the one that refuses {a} from 0 to 2.
      The trace that it lacks:
        0 to 2: time passes, refusing {b, a}
        2 to 3: time passes, refusing {a}
",
    );
    let json = run(&script, "check", &["--format", "json"]).json();
    assert_eq!(json["assertions"][0]["counterexample"]["lacks"][1]["refused"], serde_json::json!(["b", "a"]));
}

#[test]
fn an_unstable_step_is_told_with_its_lateness() {
    run(&format!("{TIMED}assert Late :[stable]: 1\n"), "check", &[])
        .exits(1)
        .prints("2 units after its last event. The bound is 1.");
}

#[test]
fn a_component_is_named_by_the_call_that_it_made() {
    let raft = "channel a, stand, bad, end\nFollower(t) = a -> Follower(1) [] stand -> Candidate(0) [] t > 1 & bad -> Follower(t)\n\
        Candidate(left) = if left == 0 then Follower(1) else STOP\n";
    for (event, name) in [("a", "Follower(1)"), ("stand", "Candidate(0)")] {
        let claim =
            format!("assert RUN({{a, stand}}) [T= Follower(2) [| {{a, stand, bad}} |] {event} -> end -> STOP\n");
        run(&format!("{raft}{claim}"), "check", &[]).exits(1).prints(&format!("is now {name}"));
    }
    let alike = "channel a, b, c\nP = a -> Left [] b -> Right\nLeft = c -> P\nRight = c -> P\n";
    for (event, name) in [("a", "Left"), ("b", "Right")] {
        let claim = format!("assert P [| {{a, b, c}} |] {event} -> STOP :[deadlock free]\n");
        run(&format!("{alike}{claim}"), "check", &[]).exits(1).prints(&format!("is now {name}"));
    }
}

#[test]
fn a_stretch_of_time_shows_the_variables_after_it_and_the_refusals_that_are_asked_about() {
    let clock = "channel tock, ring, other\nactions Clock {\nvar x : {0..3} := 0\naction tock = when x < 3 ; x := x + 1\n\
        action ring = when x == 3\naction other = when x == 3\n}\n";
    let claim = |formula: &str| run(&format!("{clock}assert Clock sat {formula}\n"), "check", &[]).exits(1);
    claim("not does({ring})").prints("0 to 3: time passes  [x = 3]");
    claim("refuses({ring}) => now < 3").prints("0 to 3: time passes, refusing {ring}  [x = 3]");
}

fn timed(definitions: &str, claim: &str) -> String {
    format!("channel tock, a, b\nTimed(\\ _ @ 0) {{\n{definitions}\n}}\nassert {claim}\n")
}

#[test]
fn a_timestop_names_the_urgent_event() {
    let cause = "`urgent` at test.ecsp:3 lets no time pass while it offers {b}";
    for system in [
        "urgent(a -> b -> STOP [| {b} |] b -> STOP, {b})",
        "urgent(a -> b -> STOP, {b}) [| {b} |] STOP",
        "a -> urgent(b -> STOP, {b})",
    ] {
        run(&timed(&format!("S = {system}"), "S :[timestop free]"), "check", &[]).exits(1).prints(cause);
    }
    let frozen = timed("S = urgent(b -> STOP [| {b} |] a -> Frozen, {b})", "S :[timestop free]") + "Frozen = STOP\n";
    run(&frozen, "check", &[]).exits(1).prints("it can neither let a unit pass nor terminate");
}

#[test]
fn a_deadline_whose_end_is_held_back_gets_a_cure_that_works() {
    let script = timed("Loop = (EndBy(a -> SKIP, 1) ||| WAIT(4)) ; Loop", "Loop \\ {a} :[timestop free]");
    run(&script, "check", &[]).exits(1).prints("`EndBy(…) ; SKIP`");
    run(&script.replace(", 1) |||", ", 1) ; SKIP |||"), "check", &[]).exits(0);
}

#[test]
fn a_timed_deadlock_refuses_every_event() {
    run(&timed("P = WAIT(2) ; STOP", "P :[timed deadlock free]"), "check", &[]).exits(1).prints("refuses every event");
}
