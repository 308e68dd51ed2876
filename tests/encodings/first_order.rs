//! Ordinary uses of readiness and time: each must be right, and must need no interpreter.

use crate::common::*;
use tocspm::{Encoding, Verdict};

const HEAD: &str = "channel tock, a, b, c\nchannel d : {0, 1}\nZero(_) = 0\n";

fn is_interpreted(output: &str) -> bool {
    output.contains("datatype Term")
}

/// Under each pair of encodings the output is first-order, equals the source, and has these verdicts.
#[track_caller]
fn holds(body: &str, verdicts: &[bool]) {
    let wanted: Vec<_> = verdicts.iter().map(|&holds| if holds { Verdict::Pass } else { Verdict::Fail }).collect();
    for encodings in [
        [Encoding::Inline, Encoding::Tock],
        [Encoding::Restart, Encoding::Section],
        [Encoding::Inline, Encoding::Progress],
    ] {
        let source = script(format!("{HEAD}{body}")).with(|options| options.encodings = encodings.to_vec());
        let output = source.translated();
        assert!(!is_interpreted(&output), "{output}");
        assert_eq!(script(&output).plain().verdicts(), wanted, "{output}");
        source.assert_valid();
    }
}

fn states(script: &Script) -> u64 {
    script.json()["assertions"][0]["states"].as_u64().unwrap()
}

#[test]
fn a_process_may_be_an_operand_of_its_own_timeout_or_choice() {
    holds("Timed(Zero) { P = b -> (P [>{1} a -> P) }\nassert P :[timestop free]\n", &[true]);
    holds("P(n) = b -> (P(n) [] c -> STOP)\nassert P(1) [| {b} |] (ready b & a -> STOP) :[divergence free]\n", &[true]);
}

#[test]
fn calls_that_return_are_told_their_owners() {
    let branches = "L(n) = ready d.n & a -> P\nR = b -> P [] notReady b & c -> P\nP = L(0) [] L(1) [] R\n";
    holds(
        &format!("{branches}assert closed(P [| {{| b, d |}} |] RUN({{b, d.1}}), {{| b, d |}}) :[deadlock free]\n"),
        &[true],
    );
    let each = "L(n) = ready d.n & d.n -> P\nP = [] n : {0, 1} @ L(n)\n";
    holds(&format!("{each}assert P [| {{| d |}} |] RUN({{d.1}}) :[has trace [T]]: <d.1, d.1>\n"), &[true]);
}

#[test]
fn a_handover_does_not_decide_the_choice_round_its_timer() {
    let section = "Timed(Zero) {\nW = WAIT(1) ; a -> P\nP = (W [>{2} b -> P) [] (W [>{3} c -> P)\n}\n";
    let claims = "assert timed_priority(P) :[has trace [T]]: <tock, tock, tock, b>\nassert P :[limited]: (2, {c})\n";
    holds(&format!("{section}{claims}"), &[true, false]);
}

#[test]
fn a_passed_process_may_be_a_branch_or_a_member_of_a_set() {
    let ask = "T = ready a & c -> STOP\n";
    holds(
        &format!("{ask}Or(P, Q) = P [] Q\nassert Or(T, ready b & b -> STOP) [| {{a}} |] a -> STOP :[deterministic]\n"),
        &[false],
    );
    let returning =
        "Or(P, Q) = P [] Q\nX = Or(ready a & a -> X, notReady {a, b} & (b -> STOP ||| c -> STOP) [] c -> X)\n";
    holds(&format!("{returning}assert X [| {{a, b}} |] a -> STOP :[has trace [T]]: <a>\n"), &[true]);
    holds(&format!("{ask}assert T [| {{a}} |] ([] P : {{b -> STOP, a -> STOP}} @ P) :[has trace [T]]: <c>\n"), &[true]);
}

#[test]
fn only_a_binary_choice_drops_stop() {
    holds("Or(X) = X [] b -> STOP\nTimed(Zero, 0) { P = Or(STOP) }\nassert b -> STOP [T= P\n", &[true]);
    holds("Timed(Zero, 0) { Or(X) = X [] b -> STOP }\nassert Or(STOP) :[timestop free]\n", &[true]);
    holds("Timed(Zero, 0) { Or(X) = [] P : {X, b -> STOP} @ P }\nassert Or(STOP) :[timestop free]\n", &[false]);
    holds(
        "Timed(Zero) { P(on) = on & b -> STOP [] (a -> STOP [>{1} P(on)) }\nassert P(false) :[timestop free]\n",
        &[true],
    );
}

#[test]
fn a_choice_or_a_parallel_in_an_assertion_is_untimed_inside_a_section_too() {
    holds("Timed(Zero, 0) {\nP = WAIT(1) ; a -> STOP\nBoth = P ||| P\nassert P ||| P [T= Both\n}\n", &[false]);
}

#[test]
fn a_process_that_can_stall_is_not_live_and_tock_is_no_response() {
    let processes = "Dies = tock -> Dies [] b -> STOP\nTimed(Zero) {\nIdle = STOP\nKeen = b -> Keen\n}\n";
    let claims = "\
assert Dies :[responsive]: (1, {b})
assert Dies :[timed deadlock free]
assert Keen \\ {b} :[responsive until termination]: (3, {a})
assert Idle :[responsive]: (1, Events)
assert Idle :[limited]: (1, Events)
assert Keen :[responsive]: (1, {b})
assert Keen :[responsive]: (0, {b})
";
    holds(&format!("{processes}{claims}"), &[false, false, false, false, true, true, false]);
}

#[test]
fn a_negative_wait_never_ends() {
    holds("Timed(Zero, 0) { P(t) = WAIT(t) ; a -> STOP }\nassert RUN({tock}) [F= P(0 - 2)\n", &[true]);
}

#[test]
fn channels_are_followed_through_parameters_and_modules() {
    let wide = "channel wide : Int\nAsk(e) = notReady e & b -> wide.7 -> STOP\n";
    holds(&format!("{wide}assert STOP [T= closed(Ask(a) [| {{a}} |] STOP, {{a}})\n"), &[false]);
    let module = "module M(e)\nexports\nP = e -> P [] notReady e & b -> P\nendmodule\ninstance I = M(c)\n";
    holds(&format!("{module}assert I::P :[deadlock free]\n"), &[true]);
    let typed = "Cell :: (Complete t, Set t) => (t=>Event, t) -> Proc\nCell(ch, v) = ch?w -> Cell(ch, w)\n";
    holds(
        &format!("{typed}assert Cell(d, 0) [| {{| d |}} |] (ready d.0 & d.0 -> STOP) :[has trace [T]]: <d.0>\n"),
        &[true],
    );
}

#[test]
fn a_section_with_a_delta_dissolves_inside_a_module() {
    let module = "module M\nexports\nTimed(Zero, 2) { Hide(P) = P \\ {a} }\nendmodule\n";
    holds(&format!("{module}assert M::Hide(a -> RUN({{tock}})) :[timestop free]\n"), &[true]);
}

#[test]
fn only_one_value_of_a_channel_may_be_tock() {
    let source = "channel t : {0, 1}\nchannel y\ntock = t.0\nTimed(\\ _ @ 0) {\nP = ready t.1 & y -> STOP
S = closed(P [| {t.1} |] t.1 -> STOP, {t.1})\n}\nassert S :[has trace [T]]: <y>\n";
    assert_eq!(script(script(source).translated()).verdicts(), [Verdict::Pass]);
    script(source).assert_valid();
}

#[test]
fn a_set_is_asked_about_in_one_step() {
    let ask = "Ask = if ready {a, b} then d.1 -> STOP else d.0 -> STOP\nPeer(e) = c -> offer e -> STOP\n";
    let claims = "\
assert c -> d.1 -> STOP [F= closed(c -> Ask [| {a, b, c} |] Peer(b), {a, b}) \\ {a, b}
assert c -> d.0 -> STOP [F= closed((c -> Ask [| {a, b, c} |] Peer(a)) [| {a, b, c} |] Peer(b), {a, b})
assert c -> d.1 -> STOP [F= (c -> Ask[[a <- b]] [| {b, c} |] Peer(a)[[a <- b]]) \\ {b}
assert d.0 -> STOP [FD= closed(if ready diff({a}, {a}) then STOP else d.0 -> STOP, {a})
assert d.0 -> STOP [FD= notReady {} & d.0 -> STOP
";
    holds(&format!("{ask}{claims}"), &[true; 5]);
}

#[test]
fn a_renaming_that_merges_a_channel_does_not_declare_its_subsets() {
    let source = "channel a\nchannel c : {1..40}\nassert (c?_ -> STOP)[[c.x <- a | x <- {1..40}]] [| {a} |] (ready a & a -> STOP) :[has trace [T]]: <a>\n";
    assert_eq!(script(script(source).translated()).verdicts(), [Verdict::Pass]);
}

#[test]
fn prioritised_choice_takes_the_highest_branch_that_is_ready() {
    let system = "With(S) = closed(c -> S [| {| a, c, d |} |] c -> offer d?_ -> STOP, {| a, d |})\n";
    let claims = "\
assert c -> d.1 -> STOP [F= With([<] i : <1, 0> @ d.i -> STOP)
assert c -> d.0 -> STOP [F= With(a -> STOP [<] d.0 -> STOP [<] d.1 -> STOP)
assert c -> d.1 -> STOP [T= With(d?i -> STOP [<] a -> STOP)
";
    holds(&format!("{system}{claims}"), &[true, true, false]);
}

#[test]
fn a_server_that_ranks_its_clients_has_states_in_proportion_to_them() {
    let server = |n: u64| {
        let source = format!("channel c : {{1..{n}}}\nP = [<] i : <1..{n}> @ c.i -> P\nassert P :[divergence free]\n");
        states(&script(script(source).translated()))
    };
    assert_eq!([server(4), server(12)], [7, 23]);
}

#[test]
fn an_endless_run_of_tests_is_no_divergence_in_the_readiness_models() {
    let claims =
        "assert Poll [FD= Poll :[readiness]\nassert Poll [FD= DIV :[readiness]\nassert Poll [FD= STOP :[readiness]\n";
    holds(&format!("Poll = if ready a then Poll else Poll\n{claims}"), &[true, false, false]);
}

#[test]
fn deadlines_and_urgency_hold_back_time() {
    let section = "Timed(Zero) {
Start = StartBy(a -> b -> SKIP, 1)\nEnd = EndBy(a -> b -> SKIP, 1)\nNow = urgent(WAIT(1) ; a -> STOP, {a})
Vague = WAIT_IN({1..}) ; a -> STOP\n}\n";
    let claims = "\
assert timed_priority(Start) :[has trace [T]]: <tock, a, tock>
assert timed_priority(End) :[has trace [T]]: <tock, a, tock>
assert Now :[has trace [T]]: <tock, tock>
assert Vague :[responsive]: (9, {a})
";
    holds(&format!("{section}{claims}"), &[true, false, false, false]);
}

#[test]
fn after_is_left_to_check_where_divergence_counts() {
    let section = "Timed(Zero) {\nLate = b -> STOP\nP = after(a -> STOP [>{1} Late, <(tock, {}), (tock, {a})>)\n}\n";
    let claims = "assert Late [F= P :[timed]\nassert P [F= Late :[timed]\nassert P :[timestop free]\n";
    let source = script(format!("{HEAD}{section}{claims}"));
    assert!(source.diagnostics().contains("can see divergences and uses `after`"));
    assert_eq!(script(source.translated()).verdicts(), [Verdict::Pass; 2]);
    script(format!("{HEAD}{section}assert Late [F= P :[timed]\n")).assert_valid();
    let impossible = format!("{HEAD}Timed(Zero) {{ P = after(a -> STOP, <(b, {{}})>) }}\nassert STOP [T= P\n");
    assert!(script(impossible).diagnostics().contains("the process cannot have this history"));
}

#[test]
fn progress_has_fewer_states_and_spares_what_runs_without_the_priority() {
    let section = "Timed(Zero) {\nP(e) = e -> WAIT(1) ; P(e)\nAll = P(a) ||| P(b) ||| P(c)\n}\n";
    let output =
        |claim: &str| script(format!("{HEAD}{section}assert {claim}\n")).encoding(Encoding::Progress).translated();
    assert_eq!(states(&script(output("timed_priority(All) :[deadlock free]"))), 8);
    assert!(output("All :[deadlock free]").contains("TSKIP"));
}

#[test]
fn under_our_priority_chaos_is_written_out_and_only_bisimulations_stay() {
    let claims = "assert diamond(sbisim(CHAOS({a, tock}))) :[timed deadlock free]\n";
    let source = script(format!("transparent diamond, sbisim\n{HEAD}{claims}"));
    assert!(source.translated().contains("MaximalProgress(sbisim(Chaos({a, tock})))"), "{}", source.translated());
    source.assert_valid();
}

#[test]
fn only_the_definition_that_needs_the_interpreter_gets_it_and_says_so() {
    let nested =
        "Any(n) = if n == 0 then STOP else (ready d.0 & a -> Any(2)) [] Any(n - 1)\nOther = ready b & b -> Other\n";
    let source = script(format!("{HEAD}{nested}assert Any(2) ||| Other :[deadlock free]\n"));
    let output = source.translated();
    assert!(is_interpreted(&output) && output.contains("-- `Any` needs the interpreter: a recursion"), "{output}");
    assert!(output.contains("\nOther' = ready.b -> b -> Other' [] notReady.b -> STOP\n"), "{output}");
    assert!(source.diagnostics().starts_with("Note: `Any` needs the interpreter"), "{}", source.diagnostics());
    source.assert_valid();
}

#[test]
fn the_interpreter_takes_passed_processes_and_every_operator() {
    let passed = "Or(P, Q) = P [+ {b} +] Q\nL = ready a & a -> X\nR = notReady {a, b} & (b -> STOP ||| c -> SKIP) \\ {c} [] c -> X\nX = Or(L, R)\n";
    let shared =
        "Timed(Zero) { Y = (ready a & a -> STOP) [+ {a} +] EndBy(urgent([<] i : <0, 1> @ d.i -> SKIP, {d.0}), 1) }\n";
    for (body, claim) in [(passed, "X [| {a} |] a -> STOP"), (shared, "timed_priority(Y)")] {
        let source = script(format!("{HEAD}{body}assert {claim} :[deterministic]\n"));
        assert!(is_interpreted(&source.translated()));
        source.assert_valid();
    }
}

#[test]
fn a_linked_tock_is_refused_where_a_side_may_end_alone() {
    let source = script(format!("{HEAD}Timed(Zero) {{ P = SKIP [tock <-> a] STOP }}\n")).signal();
    assert!(source.diagnostics().contains("a link that may involve `tock` cannot be translated"));
}

#[test]
fn a_plain_event_joins_those_that_carry_sets_of_different_types() {
    let test = "P = ready any {s.{0}, t.{true}} & STOP\nassert P :[divergence free]\nassert P [F= STOP :[readiness]\n";
    let mixed = script(format!("channel s : Set({{0}})\nchannel t : Set(Bool)\n{test}"));
    assert!(mixed.translated().contains("Tested = {| s, t, spacer |}"), "{}", mixed.translated());
    mixed.assert_valid();
    let one = script("channel s : Set({0})\nchannel t : Bool\nP = ready any {s.{0}, t.true} & STOP\n");
    assert!(!one.translated().contains("spacer"));
}

#[test]
fn a_timed_assertion_keeps_its_symmetry() {
    let source = script(format!("{HEAD}assert STOP [T= STOP :[timewise] :[symmetry reduce]\n"));
    assert!(source.translated().contains("\\ {tock} :[symmetry reduce]\n"), "{}", source.translated());
}

#[test]
fn a_script_may_test_only_the_empty_set() {
    holds("assert a -> STOP [FD= if ready {} then STOP else a -> STOP\n", &[true]);
}
