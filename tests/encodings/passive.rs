//! `offer`, `passive`, and what may stand on the left of `[<]`.

use crate::common::*;
use crate::corners::gives;

/// It does `c` only if `b` is not ready straight after `a`.
const POLLER: &str = "\
Poller = a -> (if ready b then b -> STOP else c -> STOP)
With(P) = (Poller [| {| a, b, d |} |] P) \\ {a, b}
";

/// Whether `Peer`, as `definitions` give it, is sure to offer `b` straight after `a`.
#[track_caller]
fn is_prompt(definitions: &str, holds: bool) {
    gives(&format!("{POLLER}{definitions}\nassert STOP [T= With(Peer)"), &[holds]);
}

#[test]
fn offer_may_stand_before_any_prefix() {
    is_prompt("Peer = a -> b -> STOP", false);
    is_prompt("Peer = a -> Next\nNext = offer b -> STOP", true);
    is_prompt("Peer = a -> (d.0 -> STOP [] true & offer b -> STOP)", true);
    is_prompt("Peer = a -> (offer d.0 -> STOP [] b -> STOP)", false);
    is_prompt("Peer = a -> ([] e : {b, d.0} @ offer e -> STOP)", true);
    is_prompt("Peer = a -> (offer b -> STOP |~| offer b -> Peer)", false);
    is_prompt("Peer = a -> (STOP [> offer b -> STOP)", false);
    is_prompt("Peer = a -> (SKIP ; offer b -> STOP)", false);
}

#[test]
fn passive_marks_just_the_prefixes_that_are_written_under_it() {
    is_prompt("passive Peer = a -> b -> STOP", true);
    is_prompt("passive Peer = a -> Next\nNext = b -> STOP", false);
    is_prompt("passive Peer = let Next = b -> STOP within a -> Next", true);
    is_prompt("Peer = let passive Next = b -> STOP within a -> Next", true);
    is_prompt("Peer = let passive { Next = b -> STOP } within a -> Next", true);
    is_prompt("passive Peer = a -> (d$x -> STOP [] b -> STOP)", true);
    is_prompt("Peer = a -> Next(0)\npassive Next(0) = b -> STOP\nNext(_) = b -> STOP", true);
    is_prompt("Peer = a -> Next(1)\npassive { Next(0) = b -> STOP }\nNext(_) = b -> STOP", false);
}

#[test]
fn a_passive_block_is_no_scope_and_may_hold_a_section_or_a_module() {
    is_prompt("passive {\n  Timed(Zero) { Next = b -> STOP }\n}\nPeer = (a -> Next) \\ {tock}", true);
    is_prompt("Timed(Zero) {\n  passive\n  { Next = b -> STOP }\n}\nPeer = (a -> Next) \\ {tock}", true);
    is_prompt("passive {\n  module M\n  exports\n    Next = b -> STOP\n  endmodule\n}\nPeer = a -> M::Next", true);
    // A declaration that is copied loses the word too.
    gives("module M\nexports\n  passive { N = 1 }\n  passive P = STOP\nendmodule\nassert STOP [F= M::P", &[true]);
}

#[test]
fn passive_is_still_a_name() {
    let text = "channel passive\npassive' = passive -> STOP\nassert passive' [T= passive -> STOP\n";
    assert_eq!(script(text).plain().translated(), text);
    gives("passive(x) = d.x -> STOP\npassive P = passive(1)\nassert P [F= d.1 -> STOP", &[true]);
}

#[test]
fn a_passive_action_takes_no_tau_just_if_it_must_end_in_one_state() {
    let cases = [
        ("x := 1", true),
        ("x :: {1}", true),
        ("x := 1 |~| x := x + 1", true),
        ("while x < 1 do x :: {x + 1}", true),
        ("x :: {1, 2}", false),
        ("x := 1 |~| abort", false),
    ];
    for (command, holds) in cases {
        let actions = format!("action a = when x == 0 ; ({command})\n  action b = when x > 0");
        is_prompt(&format!("passive actions Peer {{\n  var x : {{0..2}} := 0\n  {actions}\n}}"), holds);
    }
    is_prompt("actions Peer {\n  action a = skip\n  action b = skip\n}", false);
    is_prompt("passive fecund actions Peer {\n  action a = skip\n  action b = skip\n}", true);
}

#[test]
fn a_passive_choice_is_one_state_however_wide() {
    let source = script(
        "channel put, get : {1..40}\nchannel idle
passive Cell(held) = ([] x : {1..40}, x != held @ put.x -> Cell(x)) [] held > 0 & get.held -> Cell(0)
Reader = get?x -> Reader [<] idle -> Reader
assert closed(Reader [| {| get |} |] Cell(0), {| get |}) :[deadlock free]\n",
    );
    let output = source.translated();
    assert!(output.contains("{get.held | held > 0}") && !output.contains("step"), "{output}");
    let states = |script: &Script| script.checked().iter().next().unwrap().states;
    assert_eq!(states(&script(output)), states(&source));
}

/// `High` outranks `c`, and its peer offers `a` and `d.1`.
#[track_caller]
fn outranks(high: &str, definitions: &str, holds: bool) {
    let system = format!("(({high}) [<] c -> STOP) [| {{| a, b, d |}} |] Peer");
    let peer = "passive Peer = a -> STOP [] d.1 -> STOP";
    gives(&format!("{peer}\n{definitions}\nassert STOP [T= ({system}) \\ {{| a, b, d |}}"), &[holds]);
}

#[test]
fn the_left_of_a_priority_may_be_reached_through_if_let_and_calls() {
    outranks("STOP", "", false);
    outranks("if 1 < 2 then a -> STOP else b -> STOP", "", true);
    outranks("if 2 < 1 then a -> STOP else b -> STOP", "", false);
    outranks("let n = 1 within d.n -> STOP", "", true);
    outranks("let M(n) = d.n -> STOP within M(0)", "", false);
    outranks("let M(n) = d.n -> STOP within M(0) [] M(1)", "", true);
    outranks("M(0)(1)", "M(0)(n) = d.n -> STOP\nM(_)(_) = STOP", true);
    outranks("M(1)(1)", "M(0)(n) = d.n -> STOP\nM(_)(_) = STOP", false);
    outranks("M(1)", "M(n) = if n < 0 then STOP else d.n -> STOP [] M(n - 1)", true);
    outranks("M(STOP)", "M(P) = a -> P", true);
    outranks("let Q = b -> STOP\n M(P, e) = e -> P within M(Q, a)", "", true);
    let module =
        "module M(n)\n  Own = d.n -> STOP\nexports\n  P = Own\nendmodule\ninstance I = M(0)\ninstance J = M(1)";
    outranks("I::P", module, false);
    outranks("J::P", module, true);
}

#[test]
fn a_call_on_the_left_does_not_capture_a_name() {
    gives("e = a\nM = e -> STOP\nP(e) = M [<] e -> STOP\nassert STOP [T= P(c) \\ {a}", &[true]);
}

#[test]
fn a_ranking_of_calls_is_first_order_and_has_few_events() {
    let source = script(
        "N = 30\nchannel req, done : {1..N}\nServe(i) = req.i -> done.i -> Server
Server = [<] i : <1..N> @ Serve(i)\npassive Client(i) = req.i -> done.i -> STOP
assert closed(Server [| {| req, done |} |] (Client(3) ||| Client(7)), {| req |}) :[has trace [T]]: <req.7>\n",
    )
    .with(|options| options.first_order = true);
    let output = source.translated();
    let events = script(format!("print card(Events)\n{output}")).json()["prints"][0]["value"].clone();
    assert!(events.as_str().unwrap().parse::<u64>().unwrap() <= 4 * 60, "{events}: {output}");
    assert_eq!(source.verdicts(), [tocspm::Verdict::Fail]);
    source.assert_valid();
}

#[test]
fn a_counterexample_says_when_a_peer_was_about_to_offer() {
    let told = |peer: &str| {
        let text = format!("channel a, b, c, d\n{POLLER}{peer}\nassert STOP [T= With(Peer)\n");
        let findings = script(text).checked().to_string();
        assert!(findings.contains("asks whether b is ready: no"), "{findings}");
        findings.contains("was about to offer b") && findings.contains("write `passive`")
    };
    assert!(told("Peer = a -> b -> STOP"));
    assert!(told("Peer = a -> (a -> STOP [] b -> STOP)"));
    assert!(told("actions Peer {\n  var x : Bool := false\n  action a = x := true\n  action b = when x\n}"));
    // `passive` would not help these.
    assert!(!told("Peer = a -> a -> b -> STOP"));
    assert!(!told("passive Peer = a -> (b -> STOP |~| STOP)"));
}
