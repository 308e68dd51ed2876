//! Under its own name, a process of the output means what it means in an assertion of the source.

use crate::common::*;
use tocspm::{Encoding, Verdict};

/// Assertions that a reader adds to the output have these verdicts, as they have when added to the source.
#[track_caller]
fn added(text: &str, assertions: &str, verdicts: &[bool]) {
    let wanted: Vec<_> = verdicts.iter().map(|&holds| if holds { Verdict::Pass } else { Verdict::Fail }).collect();
    let own = script(text).verdicts().len();
    assert_eq!(script(format!("{text}\n{assertions}\n")).verdicts()[own..], wanted, "{text}");
    for encodings in [&[][..], &[Encoding::Sig, Encoding::Restart, Encoding::Section], &[Encoding::Sequence]] {
        let output = script(text).with(|options| options.encodings = encodings.to_vec()).translated();
        assert_eq!(script(format!("{output}{assertions}\n")).plain().verdicts()[own..], wanted, "{output}");
    }
}

const SERVED: &str = "\
channel req, idle
Client = req -> STOP
Server = req -> Server [<] idle -> Server
System = Server [| {req} |] Client
assert closed(System, {req}) :[deadlock free]
";

const SESSION: &str = "\
channel tock, query, answer, dropped
Timed(\\ _ @ 0) {
  Serve = query -> WAIT(1) ; answer -> Session
  Session = Serve [>{3} dropped -> STOP
}
";

#[test]
fn a_component_neither_tells_its_offers_nor_shows_its_tests() {
    added(SERVED, "assert Client :[deadlock free]\nassert RUN({req, idle}) [T= Server", &[false, true]);
}

#[test]
fn a_system_is_not_closed_because_all_its_uses_are() {
    let text = SERVED.replace("Client = req -> STOP", "passive Client = req -> Client");
    added(&text, "assert RUN({req}) [T= System", &[false]);
}

#[test]
fn a_timer_hands_over_unseen() {
    added(SESSION, "assert RUN({tock, query, answer, dropped}) [T= Session", &[true]);
}

#[test]
fn a_process_that_can_terminate_can_refuse_all_else() {
    let text = "termination signal\nchannel a\nP(n) = SKIP [] a -> STOP\nWith(F) = F(0) [] STOP\nQ = With(P)\n";
    added(
        text,
        "assert P(1) [F= SKIP\nassert Q :[deterministic]\nassert a -> STOP [] SKIP [T= Q",
        &[true, false, true],
    );
}

#[test]
fn an_exported_process_keeps_its_meaning_and_its_type() {
    let text = "channel c : {0, 1}\nmodule M(n)\nexports\n  P :: (Int) -> Proc\n  P(m) = notReady c.n & c.m -> STOP
endmodule\ninstance I = M(0)\n";
    added(text, "assert c.1 -> STOP [T= I::P(1)", &[true]);
}

#[test]
fn a_definition_and_an_assertion_that_need_no_change_are_copied() {
    let output = script(format!("{SERVED}Pair = Client ||| Client\nassert Server :[deadlock free]\n")).translated();
    assert!(output.contains("\nPair = Client ||| Client\nassert Server :[deadlock free]\n"), "{output}");
}

#[test]
fn a_comment_says_what_an_argument_must_be() {
    let text = "channel a, b, c\nAsk(e) = notReady e & c -> STOP\nWith(P) = closed(Ask(a) [| {a} |] P, {a})
Menu = <Ask(a)>\nassert With(a -> STOP) [] head(Menu) :[divergence free]\n";
    let output = script(text).translated();
    for comment in ["`e` in `Ask` must have no channel but a,", "`P` in `With` must be a", "show their signals"] {
        assert!(output.contains(comment), "{comment}: {output}");
    }
}

#[test]
fn a_comment_says_that_only_the_sets_of_the_script_have_names() {
    let text = "channel a, b, c\nAsk :: ({Event}) -> Proc\nAsk(A) = notReady A & c -> STOP\nBoth = Ask({a, b})\n";
    let output = script(text).translated();
    assert!(output.contains("`A` in `Ask` must be one of the arguments that it has in this script's"), "{output}");
}

#[test]
fn with_no_assertion_validate_compares_each_process_and_notes_a_limit() {
    let text = format!("{SESSION}Count(n) = query -> Count(n + 1)\nEndless = Count(0)\n");
    let source = script(text).with(|options| options.max_states = Some(1_000));
    let findings = tocspm::validate(&source.input(), &source.options).unwrap();
    let found: Vec<_> = findings.iter().map(|finding| (finding.verdict, finding.line)).collect();
    assert_eq!(found, [(Verdict::Pass, 3), (Verdict::Pass, 4)], "{findings}");
    assert!(findings.warnings.has_notes() && findings.to_string().contains("`Endless` was not compared"), "{findings}");
}
