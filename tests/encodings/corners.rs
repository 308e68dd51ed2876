//! The smallest script of each kind that a lowering can get wrong, with its verdicts.

use crate::common::*;
use tocspm::{Encoding, Verdict};

const HEAD: &str = "channel tock, a, b, c\nchannel d : {0, 1}\nZero(_) = 0\n";

/// The source and each output have these verdicts, and `validate` finds them alike.
#[track_caller]
pub fn gives(body: &str, verdicts: &[bool]) {
    let wanted: Vec<_> = verdicts.iter().map(|&holds| if holds { Verdict::Pass } else { Verdict::Fail }).collect();
    let text = format!("{HEAD}{body}\n");
    assert_eq!(script(&text).verdicts(), wanted, "{text}");
    for encodings in [&[][..], &[Encoding::Sig, Encoding::Restart, Encoding::Section]] {
        let source = script(&text).with(|options| options.encodings = encodings.to_vec());
        let output = source.translated();
        assert_eq!(script(&output).plain().verdicts(), wanted, "{output}");
        source.assert_valid();
    }
}

#[test]
fn each_form_of_a_definition_has_its_type() {
    let ask = "Ask :: ({Event}) -> Proc\nAsk(A) = notReady A & c -> STOP\nAll = closed(Ask({a, b}), {a, b})\n";
    gives(&format!("{ask}assert All [F= All :[readiness]\nassert STOP [T= All"), &[true, true]);
    let peer = "Peer :: (Int) -> Proc\nPeer(n) = a -> offer d.n -> STOP\n";
    let system = "(Peer(1) [| {| a, d |} |] a -> notReady d & c -> STOP) \\ {| a, d |}";
    gives(&format!("{peer}assert STOP [T= {system}"), &[true]);
}

#[test]
fn a_tested_channel_may_be_a_parameter() {
    gives("Ask(ch) = ready any {ch.0, ch.1} & c -> STOP\nassert STOP [T= Ask(d)", &[false]);
    let row = "channel grid : Bool.Bool\nrow = grid.true\n";
    gives(&format!("{row}Ask(ch) = ready {{| ch |}} & c -> STOP\nassert STOP [T= Ask(row)"), &[false]);
    let unrelated = "Rank(ch) = ch?_ -> STOP [<] c -> STOP\nRead(ch) = ch?_ -> STOP\n";
    gives(&format!("{row}{unrelated}assert Rank(d) ||| Read(row) :[has trace [T]]: <c>"), &[true]);
}

#[test]
fn a_local_name_may_hide_another() {
    gives("channel two : Bool.Bool\nP(x) = two!x?x -> P(x) [<] c -> P(x)\nassert P(true) :[deadlock free]", &[true]);
    gives("P(P) = ready d.P & c -> STOP\nassert P(1) [+ {a} +] STOP :[has trace [T]]: <c>", &[true]);
}

#[test]
fn an_instance_may_stand_anywhere_and_take_a_test() {
    gives(
        "module M(X)\nexports\nP = X\nendmodule\ninstance I = M(notReady a & c -> STOP)\nassert STOP [T= I::P",
        &[false],
    );
    let cell = "module Cell(n)\nexports\nchannel own\nP = ready own & own -> STOP\nendmodule\n";
    let outer = "exports\ninstance I = Cell(0)\nendmodule\n";
    gives(&format!("{cell}module Plain\n{outer}assert STOP [T= Plain::I::P"), &[false]);
    gives(&format!("{cell}module Row(m)\n{outer}instance R = Row(0)\nassert STOP [T= R::I::P"), &[false]);
    gives(&format!("Timed(Zero) {{\n{cell}}}\ninstance I = Cell(0)\nassert I::P :[timestop free]"), &[true]);
}

#[test]
fn an_instance_whose_refusals_are_watched_may_name_all_events() {
    let cell = "module Cell(n)\nexports\nchannel own\nTimed(Zero) { P = own -> STOP \\ diff(Events, {own, tock}) }\nendmodule\n";
    let one = format!("{cell}instance One = Cell(1)\nTimed(Zero) {{ Idle = STOP }}\n");
    gives(&format!("{one}assert One::P [F= One::P :[timed]\nassert Idle [F= One::P :[timed]"), &[true, false]);
    gives(&format!("{one}assert One::P sat not refuses({{One::own}})"), &[false]);
    gives(&format!("{one}assert One::P :[nonretracting]: ({{One::own}}, {{One::own}})"), &[true]);
}

#[test]
fn no_module_stays_in_a_section() {
    let source = format!("{HEAD}Timed(Zero) {{\nmodule M\nexports\nP = STOP [>{{1}} a -> P\nendmodule\n}}\n");
    let output = script(source).encoding(Encoding::Section).translated();
    let code: Vec<_> = output.lines().filter(|line| !line.trim_start().starts_with("--")).collect();
    let line_of = |word: &str| code.iter().position(|line| line.contains(word)).unwrap();
    assert!(line_of("module M") < line_of("Timed("), "{output}");
}

#[test]
fn a_set_or_a_datatype_may_hold_processes_that_test() {
    let branches = "L = ready a & a -> Menu\nR = ready b & b -> Menu\n";
    gives(&format!("{branches}Menu = [] X : {{L, R}} @ X\nassert closed(Menu, {{a, b}}) :[deadlock free]"), &[true]);
    gives("P = [] X : {a -> STOP [<] c -> STOP, SKIP} @ X\nassert P :[has trace [T]]: <c>", &[true]);
    let job = "datatype Job = Do.{notReady a & c -> STOP}\n";
    gives(&format!("{job}assert c -> STOP [F= (|~| X : extensions(Do) @ X) [| {{a}} |] STOP"), &[true]);
    gives(&format!("{job}Run(Do.X) = X\nassert STOP [T= [] job : Job @ Run(job)"), &[false]);
}

#[test]
fn a_function_that_is_passed_may_rank_its_branches() {
    let ranked = "Rank(n) = [<] i : <n, 0> @ d.i -> STOP\nApply(F) = F(1)\n";
    gives(&format!("{ranked}assert STOP [T= Apply(Rank) [| {{| d |}} |] d.0 -> STOP"), &[false]);
    gives(
        "Apply(F) = F(0)\nassert a -> STOP [T= Apply(\\ i @ SKIP [d.i <-> a] STOP) [a <-> b] STOP :[readiness]",
        &[true],
    );
}

#[test]
fn a_state_with_a_test_is_unstable_but_does_not_diverge() {
    gives("assert notReady b & STOP [FD= STOP :[readiness]", &[false]);
}

#[test]
fn a_system_that_only_aborts_still_moves() {
    gives("termination signal\nactions A { var x : Bool\n init abort }\nassert A [] SKIP [F= SKIP", &[true]);
}

#[test]
fn a_timer_may_be_reached_through_a_written_tock_or_a_replicated_choice() {
    gives("Idle = b -> Idle [] tock -> Go\nTimed(Zero) { Go = STOP /\\{1} Idle }\nassert Go :[timestop free]", &[true]);
    let late = "Timed(Zero) {\nLate = WAIT(2) [>{1} STOP\nP = [] i : {1} @ (b -> Late [<] c -> STOP)\n}\n";
    gives(&format!("{late}assert RUN({{b, c, tock}}) [T= P"), &[true]);
    gives("Timed(Zero) { P = WAIT(2) [>{1} STOP }\nassert RUN({tock}) [T= P [] STOP", &[true]);
    let again = "Again(P) = (b -> Again(P)) [] StartBy(P, 1)\nS = Again(Again(WAIT_IN({2..})) [>{1} STOP)\n";
    gives(&format!("Timed(Zero) {{\n{again}}}\nassert S :[timestop free]"), &[false]);
}

#[test]
fn two_sides_that_test_each_other_do_not_diverge() {
    let sides = "(notReady {| d |} & c -> STOP) [| diff(Events, {c}) |] (ready a & STOP)";
    gives(&format!("assert {sides} :[divergence free]"), &[true]);
}

#[test]
fn a_parallel_that_settles_a_test_still_says_what_it_does_not_offer() {
    let sides = "closed(STOP [| {b} |] notReady {a, b} & a -> STOP, {a, b})";
    gives(&format!("assert {sides} [T= STOP :[readiness]"), &[true]);
}

#[test]
fn a_written_tock_is_offered_like_any_event() {
    gives("assert STOP [T= closed(ready a & c -> STOP [| {a} |] (tock -> STOP)[[tock <- a]], {a})", &[false]);
    gives("assert (tock -> STOP)[[tock <- b]] [F= b -> STOP :[readiness]", &[true]);
    let source =
        "channel c\nchannel tock : Bool\nassert STOP [T= ready tock.true & c -> STOP [| {| tock |} |] tock?_ -> STOP\n";
    assert_eq!(script(script(source).translated()).verdicts(), [Verdict::Fail]);
}

#[test]
fn a_test_that_never_runs_may_name_an_event_that_does_not_exist() {
    let claim = "assert (P(1) [| {| d |} |] b -> d.1 -> STOP) \\ {| d |} :[has trace [T]]: <c, b, a>";
    for never in [
        "P(n) = (d.1 -> a -> STOP [] n > 1 & d.2 -> STOP) [<] c -> P(n)",
        "P(n) = (d.1 -> a -> STOP [] n > 1 & d?x : {1..2} -> STOP) [<] c -> P(n)",
        "Both = {d.1, d.2}\nP(n) = if n > 1 then notReady Both & STOP else (d?_ -> a -> STOP [<] c -> P(n))",
        "Large = ready d.2 & STOP\nP(n) = if n > 1 then Large else (d?_ -> a -> STOP [<] c -> P(n))",
        "P(n) = d.1 -> a -> STOP [] notReady (if n > 1 then error(\"no\") else {| d |}) & c -> P(n)",
    ] {
        gives(&format!("{never}\n{claim}"), &[true]);
    }
}

#[test]
fn a_scan_does_not_miss_an_offer_that_moves() {
    // `b` takes back the offer of `d.1`, and at the same instant makes that of `d.0`.
    let peer =
        "Late = (a -> offer d.1 -> STOP ||| b -> STOP) [| {b} |> STOP\nPeer = Late [| {b} |] b -> offer d.0 -> STOP\n";
    let ask = "Ask(A) = if ready A then Ask({d.i | i <- {0, 1}, card(A) > 0}) else c -> STOP\n";
    let body =
        format!("{peer}{ask}assert RUN({{a, b}}) [T= ((a -> Ask({{| d |}})) [| {{| a, d |}} |] Peer) \\ {{| d |}}");
    assert!(script(format!("{HEAD}{body}")).diagnostics().contains("`Ask` scans a set"));
    gives(&body, &[true]);
}

#[test]
fn what_has_no_exact_translation_is_refused() {
    let renamed = "Timed(Zero) { Q = b -> STOP }\nassert STOP [T= notReady a & c -> STOP [| {a} |] Q[[tock <- a]]\n";
    assert!(
        script(format!("{HEAD}{renamed}")).diagnostics().contains("the `tock` of timed code a name that is tested")
    );
    let kept = "T = ready a & STOP\nP = ([] X : {T, STOP} @ X) [+ {a} +] T\n";
    assert!(script(format!("{HEAD}{kept}")).diagnostics().contains("no set can hold a process"));
}

#[test]
fn a_choice_drops_a_stop_where_another_argument_would_test() {
    let or = "Timed(Zero) { Or(X) = ready b & b -> STOP [] X }\nT = Or(notReady {a, c} & SKIP ; a -> STOP)\n";
    gives(&format!("{or}assert Or(STOP) :[has trace [T]]: <tock>"), &[true]);
}

#[test]
fn a_choice_drops_a_stop_that_is_the_argument_of_an_instance() {
    let module = "module M(Given)\nchannel own\nexports\nTimed(Zero) { P = own -> STOP [] Given }\nendmodule\n";
    let instances = "Named = STOP\ninstance Bare = M(STOP)\ninstance Called = M(Named)\nT = ready a & STOP\n";
    let claims = "assert Bare::P :[has trace [T]]: <tock>\nassert Called::P :[has trace [T]]: <tock>";
    gives(&format!("{module}{instances}{claims}"), &[true, false]);
}

#[test]
fn the_variables_of_an_action_system_capture_no_name() {
    // In the type and the first value, `n` is the parameter.
    let declared = "actions A(n) {\nvar n : {0..n} := n - 1\naction d!n = n := 1 - n\n}\n";
    gives(&format!("{declared}assert A(1) :[has trace [T]]: <d.0, d.1, d.0>"), &[true]);
    // After `x := y`, the `x` in the comprehension is the input.
    let assigned = "actions A {\nvar x : {0, 1} := 0\naction d?y = x := y ; x := card({y | y <- {0, 1}, y < x})
action a = when x == 1\n}\n";
    gives(&format!("{assigned}assert A :[has trace [T]]: <d.1, a>"), &[true]);
}
