//! `--erase-time` keeps every trace, or says why it cannot.

use crate::common::*;
use tocspm::Verdict;

fn erased(text: &str) -> Script {
    script(format!("external prioritise\nchannel tock, a, bad\nZ(_) = 0\n{text}\n")).with(|it| it.erase_time = true)
}

#[test]
fn a_section_in_a_module_is_erased() {
    let source = erased("module M\nexports\n  Timed { P = a -> P }\nendmodule\nassert RUN({a}) [T= M::P");
    assert_eq!(script(source.translated()).verdicts(), [Verdict::Pass]);
    assert_eq!(source.diagnostics(), "");
}

#[test]
fn what_could_lose_a_trace_is_refused() {
    let cases = [
        ("prioritise((WAIT(1) ; a -> STOP) [] bad -> STOP, <{a}, {bad}>)", "hold back an event"),
        ("(tock -> bad -> STOP) [| {tock} |] STOP", "may be `tock`"),
        ("WAIT(1)[[tock <- bad]]", "may be `tock`"),
        ("WAIT(1) [| {tock} |> bad -> STOP", "may be `tock`"),
    ];
    for (process, reason) in cases {
        let source = erased(&format!("Timed(Z) {{ P = {process} }}\nassert STOP [T= P |\\ {{bad}}"));
        assert_eq!(source.verdicts(), [Verdict::Fail], "{process}");
        assert!(source.diagnostics().contains(reason), "{process}\n{}", source.diagnostics());
    }
}

#[test]
fn a_test_can_see_the_time_that_a_passive_action_takes() {
    let system = "Timed {\n  passive actions A { action a = skip }\n  P = closed(A [| {a} |] a -> notReady a & bad -> STOP, {a})\n}";
    let text = format!("{system}\nassert STOP [T= P |\\ {{bad}}");
    let source = erased(&text);
    assert!(source.diagnostics().contains("time cannot be erased"), "{}", source.diagnostics());
    let thread = erased(&text.replace("passive ", ""));
    assert_eq!(script(thread.translated()).verdicts(), [Verdict::Fail]);
}

#[test]
fn an_obstacle_that_no_kept_assertion_uses_is_no_reason_to_refuse() {
    let source =
        erased("Timed(Z) {\nP = tock -> STOP\nQ = a -> Q\n}\nassert P :[timestop free]\nassert RUN({a}) [T= Q");
    assert_eq!(script(source.translated()).verdicts(), [Verdict::Pass]);
}

#[test]
fn only_what_is_left_gets_a_warning() {
    let source = erased("Timed(Z) { P = (ready a & a -> STOP [> STOP) [| {a} |] a -> STOP }\nassert RUN({a}) [T= SKIP");
    assert_eq!(source.diagnostics(), "");
    let open =
        erased("Timed(Z) { P = (ready a & a -> STOP) [| {a} |] a -> STOP }\nassert RUN({a}) [T= P").diagnostics();
    assert!(open.contains("is still open here") && !open.contains("time pass"), "{open}");
}

/// What the erased script makes of one claim about `P`. `None` if it is dropped.
fn erased_verdict(process: &str, claim: &str) -> Option<Verdict> {
    let source = erased(&format!("Timed(Z) {{ P = {process} }}\nassert {claim}"));
    let verdict = script(source.translated()).plain().verdicts().pop();
    assert_eq!(source.translated().contains("a pass carries over"), verdict.is_some());
    assert_eq!(source.diagnostics().contains("so it is dropped"), verdict.is_none());
    if verdict == Some(Verdict::Pass) {
        assert_eq!(source.verdicts(), [Verdict::Pass], "{claim}");
    }
    verdict
}

#[test]
fn safety_assertions_are_kept() {
    let (slow, hasty) = ("a -> WAIT(20) ; bad -> P", "a -> P [>{1} bad -> P");
    for claim in ["(let S = a -> bad -> S within S) [T= P :[timewise]", "P sat count(does({a}), does({bad})) <= 1"] {
        assert_eq!(erased_verdict(slow, claim), Some(Verdict::Pass));
        assert_eq!(erased_verdict(hasty, claim), Some(Verdict::Fail));
        assert_eq!(erased_verdict(hasty, &format!("not {claim}")), None);
        assert_eq!(erased_verdict("a -> tock -> bad -> P", claim), None);
    }
    assert_eq!(erased_verdict("RUN({a, tock})", "RUN({a}) [T= P :[timewise]"), Some(Verdict::Pass));
    for formula in ["now < 9", "not refuses({a})", "count(not does({a}), false) < 9", "does({a}) => since({bad}) < 9"] {
        assert_eq!(erased_verdict(slow, &format!("P sat {formula}")), None);
    }
}

#[test]
fn an_erased_sat_still_holds_at_the_tocks_that_are_gone() {
    assert_eq!(erased_verdict("a -> P", "P sat does({a})"), Some(Verdict::Fail));
    assert_eq!(erased_verdict("WAIT(1) ; P", "P sat does({a})"), Some(Verdict::Fail));
}
