//! Hints and notes: each is given where it is true, and only there.

use crate::*;

/// All that the command says of a script, on one line.
fn said(script: &str, verb: &str, flags: &[&str]) -> String {
    let ran = run(script, verb, flags);
    format!("{} {}", ran.stdout, ran.stderr).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn says(script: &str, words: &str) {
    let text = said(script, "check", &[]);
    assert!(text.contains(words), "{text}");
}

#[track_caller]
fn never_says(script: &str, words: &str) {
    let text = said(script, "check", &[]);
    assert!(!text.contains(words) && !text.contains("Error"), "{text}");
}

fn timed(definitions: &str, claim: &str) -> String {
    format!("channel tock, press, late\nTimed(\\ _ @ 0) {{\n{definitions}\n}}\nassert {claim}\n")
}

#[test]
fn only_a_channel_is_suggested_before_an_arrow() {
    says("Radar = ping -> Radar", "declare it: `channel ping`");
    says("Ping = ping -> Ping", "declare it: `channel ping`");
    says("P = send!1 -> P", "`channel send : ");
    says("channel pong\nP = ping -> P", "did you mean `pong`?");
    says("size = ping", "define it");
}

#[test]
fn an_error_comes_with_the_way_to_it() {
    let jug = "channel unlock\nchannel pour : {1, 2}\nactions Jug {\nvar open : Bool := false\nvar level : {0..2} := 0\n\
        action unlock = open := true\naction pour?n = when open and (n == 1 or level == 2) ; level := level + n * n - (n % 2) * (level / 2)\n}\n";
    let way = "<unlock, pour.1, pour.1, pour.2>, with open = true, level = 2";
    says(&format!("{jug}assert Jug :[deadlock free]"), &format!("the process gets here by {way}"));
    says(&format!("{jug}assert Jug [| {{unlock}} |] STOP :[deadlock free]"), &format!("by itself, gets here by {way}"));
    let count = "channel a, go\nchannel out : {0..30}\nP(n) = out!n -> P(n + 1)\n";
    says(&format!("{count}assert a -> P(29) :[deadlock free]"), "<a, out.29, out.30>");
    says(&format!("{count}assert go -> (P(30) ||| STOP) :[deadlock free]"), "<go, out.30>");
    says(&format!("{count}assert P(0) :[deadlock free]"), "out.3, … 19 more …, out.23");
}

#[test]
fn reduction_is_suggested_only_where_it_has_not_been_tried() {
    let switches =
        "channel up, down : {1..30}\nS(i) = up.i -> down.i -> S(i)\nassert ||| i : {1..30} @ S(i) :[deadlock free]";
    assert!(said(switches, "check", &["--max-states", "5000"]).contains("`--reduce` may decide it"));
    run(switches, "check", &["--max-states", "5000", "--reduce"]).exits(0);
    let lone = "channel a\nP(n) = a -> P(n + 1)\nassert P(0) :[deadlock free]";
    assert!(!said(lone, "check", &["--max-states", "5000"]).contains("--reduce"));
}

#[test]
fn an_empty_parallel_in_a_section_gets_a_note() {
    let job = "Job(n) = (||| i : {1..n} @ press -> SKIP) ; late -> STOP";
    says(&timed(job, "Job(0) :[timestop free]"), "never terminates");
    never_says(&timed(job, "Job(1) :[timestop free]"), "never terminates");
    says(&timed("Job = || i : {} @ [{press}] SKIP", "Job :[timestop free]"), "never terminates");
}

#[test]
fn a_hidden_input_that_races_a_timer_gets_a_note() {
    let note = "hiding `press` makes it urgent";
    for race in ["press -> STOP [>{2} late -> STOP", "press -> STOP [] (WAIT(2) ; late -> STOP)"] {
        let definitions = format!("P = {race}\nUser = WAIT(3) ; press -> STOP\nS = P [| {{press}} |] User");
        says(&timed(&definitions, "STOP [T= P \\ {press} :[timewise]"), note);
        says(&timed(&definitions, "timed_priority(P \\ {press}) :[divergence free]"), note);
        never_says(&timed(&definitions, "STOP [T= S \\ {press} :[timewise]"), note);
        never_says(&timed(&definitions, "STOP [T= P \\ {late} :[timewise]"), "makes it urgent");
    }
    run(&timed("P = press -> STOP [>{2} STOP", "STOP [T= P \\ {press} :[timewise]"), "check", &["--deny-warnings"])
        .exits(0);
}

#[test]
fn a_written_tock_in_a_section_gets_a_note_whose_cure_works() {
    let claim = "urgent(P, {late}) sat does({late}) => now <= 1";
    let slow = timed("P = press -> STOP [] tock -> late -> STOP", claim);
    says(&slow, "can take any number of units");
    run(&slow, "check", &["--deny-warnings"]).exits(1);
    run(&timed("P = press -> STOP [>{1} late -> STOP", claim), "check", &[]).exits(0);
    never_says(&(timed("P = STOP", claim) + "Clock = tock -> Clock"), "any number of units");
}

#[test]
fn an_infinite_channel_is_refused_with_what_needs_its_events() {
    let panel = timed("P = show!7 -> P", "timed_priority(P) :[divergence free]") + "channel show : Int\n";
    run(&panel, "translate", &[]).exits(0);
    let text = said(&format!("{panel}assert P :[timestop free]\n"), "translate", &[]);
    assert!(text.contains("assert P :[timestop free]") && text.contains("this assertion must watch"), "{text}");
    assert!(text.contains("give it a finite type") && !text.contains("table"), "{text}");
    assert!(said("channel show : Int\nP = ready show & STOP", "translate", &[]).contains("this test needs"));
    let tested = "channel show : Int\nP = ready show.1 & STOP\nassert P :[deadlock free]\n";
    let text = said(tested, "translate", &[]);
    assert!(text.contains("this test needs") && text.contains("`--encoding table`"), "{text}");
    run(tested, "translate", &["--encoding", "table"]).exits(0);
}

#[test]
fn a_table_of_an_open_test_of_a_set_is_refused_as_check_refuses_it() {
    let script = "channel a, b\nP = ready {a, b} & a -> P\nassert P [F= P :[readiness]\n";
    let text = said(script, "translate", &["--encoding", "table"]);
    assert!(text.contains("a test of `{a, b}` is still open here"), "{text}");
}

#[test]
fn a_table_is_not_suggested_where_there_can_be_none() {
    let hidden = "channel a, inter\nP = closed(ready a & STOP [| {a} |] a -> STOP, {a})\n";
    assert!(said(hidden, "translate", &[]).contains("`--encoding table`"));
    let erased = said(hidden, "translate", &["--erase-time"]);
    assert!(erased.contains("rename it") && !erased.contains("table"), "{erased}");
    let endless = "channel tock\nchannel show : Int\nTimed { P = show!7 -> P }\nassert P [F= P :[timed] :[tau priority]: {tock}\n";
    let tabled = said(endless, "translate", &["--encoding", "table"]);
    assert!(tabled.contains("Error") && !tabled.contains("--encoding table"), "{tabled}");
}
