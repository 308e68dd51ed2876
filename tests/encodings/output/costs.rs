//! What monitors and helpers cost FDR, which evaluates every state that is written before it searches.

use crate::common::*;
use tocspm::Verdict;

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// The states that `check` visits for the one assertion of `text`, and then for that of its output.
#[track_caller]
fn states(text: &str, verdict: Verdict) -> [u64; 2] {
    [script(text), script(script(text).translated()).plain()].map(|script| {
        let findings = script.with(|it| it.max_states = Some(20_000)).checked();
        let finding = findings.iter().next().unwrap();
        assert_eq!(finding.verdict, verdict, "{text}");
        finding.states
    })
}

/// The states of a process that the output of `text` names, with nothing beside it to hold it back.
#[track_caller]
fn written_states(text: &str, process: &str) -> u64 {
    let output = script(text).translated();
    let findings = script(format!("{output}assert {process} :[divergence free]\n")).plain().checked();
    let finding = findings.iter().last().unwrap();
    assert_eq!(finding.verdict, Verdict::Pass, "{output}");
    finding.states
}

/// The output's code, without its comments.
fn code(text: &str) -> String {
    script(text).translated().lines().filter(|line| !line.starts_with("--")).collect::<Vec<_>>().join("\n")
}

#[test]
fn many_refusals_take_the_states_of_the_direct_check() {
    let count = 40;
    let ring = format!(
        "channel tock\nchannel c : {{0..{count}}}.{{0, 1}}\nTimed(\\ _ @ 0) {{ P(i) = c.i.0 -> P((i + 1) % {count}) }}\n"
    );
    let each = |clause: &str| joined(count, " and ", |i| format!("({})", clause.replace('I', &i.to_string())));
    for formula in [
        each("last({c.I.0}) => not refuses({c.((I + 1) % 40).0})"),
        each("not (last({| c.I |}) and refuses({| c.((I + 1) % 40) |}))"),
        "and i : {0..39} @ last({c.i.0}) => not refuses({c.((i + 1) % 40).0})".to_owned(),
        "and i : {0..39} @ last({| c.i |}) => not refuses({| c.((i + 1) % 40) |})".to_owned(),
        "and i : {0..39} @ and j : {0..39} @ j == (i + 1) % 40 => last({c.i.0}) => not refuses({c.j.0})".to_owned(),
    ] {
        let [direct, output] = states(&format!("{ring}assert P(0) sat {formula}\n"), Verdict::Pass);
        assert!(output <= direct, "{output} states against {direct}: {formula}");
    }
    for all in
        [joined(count, " and ", |i| format!("refuses({{c.{i}.0}})")), "and i : {0..39} @ refuses({c.i.0})".into()]
    {
        let output = script(script(format!("{ring}assert P(0) sat not ({all})\n")).translated()).plain().checked();
        assert_eq!(output.iter().map(|it| (it.verdict, it.states)).collect::<Vec<_>>(), [(Verdict::Pass, 40)]);
    }
}

#[test]
fn counts_of_refusals_do_not_multiply() {
    let text = "channel tock\nchannel c : {0..11}\nTimed(\\ _ @ 0) { P = c?_ -> P [>{1} WAIT(1) ; P }
assert P sat and i : {0..11} @ count(refuses({c.i}), now % 2 == 0) <= 2\n";
    let [_, output] = states(text, Verdict::Pass);
    assert!(output < 12 * 50, "{output}");
}

#[test]
fn independent_counts_have_monitors_of_their_own() {
    let start = "channel up, down : {0..29}\nP = up?i -> down.i -> P\n";
    let clause = |i: &str| format!("count(does({{up.{i}}}), does({{down.{i}}})) <= 3");
    let listed = format!("{start}assert P sat {}\n", joined(30, " and ", |i| clause(&i.to_string())));
    let quantified = format!("{start}assert P sat and i : {{0..29}} @ {}\n", clause("i"));
    for text in [&listed, &quantified] {
        assert_eq!(states(text, Verdict::Pass), [31, 31]);
        assert!(code(text).contains("assert RUN(Observed) [T="), "FDR would normalise their product");
    }
    // The counts from 0 to 3, and two states after a violation.
    assert_eq!(written_states(&listed, "P_count_up7_down7"), 6);
    assert_eq!(written_states(&quantified, "P_count_up_down(7)"), 6);
}

#[test]
fn a_quantifier_gives_a_small_monitor_for_each_value_and_no_map() {
    let text = "channel tock\nchannel bind, unbind, expire : {0..7}
Timed(\\ _ @ 0) { P = bind.0 -> WAIT(2) ; expire.0 -> STOP }
assert P sat and c : {0..7} @ does({expire.c}) => count(does({bind.c}), does({unbind.c})) == 0\n";
    states(text, Verdict::Fail);
    assert!(!code(text).contains("map"));
    assert_eq!(written_states(text, "P_expire_count_bind(0)"), 4);
    // Only `c` has a count of its own.
    let nested = text
        .replace("and c : {0..7} @ does({expire.c})", "and d : {0..7} @ and c : {0..7} @ c != d and does({expire.d})");
    states(&nested, Verdict::Pass);
    assert!(!code(&nested).contains("map") && code(&nested).contains("P_expire_count_bind(c) ="));
}

#[test]
fn follows_keeps_no_queue() {
    let start = "channel left, right : {0..9}\nB = left?x -> right!x -> B\n";
    let text = format!("{start}assert B sat follows(right, left, 6)\n");
    assert_eq!(states(&text, Verdict::Pass), [11, 31]);
    assert!(written_states(&text, "B_followsRight") < 100);
    assert_eq!(script(text).diagnostics(), "");
    // The second value of three is the one that comes out wrong.
    let swapping = "S = left.1 -> left.2 -> left.3 -> right.1 -> right.3 -> STOP\n";
    states(&format!("{start}{swapping}assert S sat follows(right, left, 6)\n"), Verdict::Fail);
}

#[test]
fn a_monitor_that_must_be_large_draws_a_note() {
    for (formula, size) in [
        ("now < 3 => follows(right, left, 6)", "10^6"),
        ("count(does({left.0}), false) <= 999 or count(does({left.1}), false) <= 999", "10^6"),
        ("not (and i : {0..9} @ count(does({left.i}), false) > 0 and count(does({right.i}), false) > 0)", "10^6"),
    ] {
        let told =
            script(format!("channel left, right : {{0..9}}\nB = left?x -> right!x -> B\nassert B sat {formula}\n"));
        let told = told.diagnostics();
        assert!(told.starts_with("Note: FDR evaluates each state") && told.contains(size), "{told}");
    }
}

#[test]
fn a_property_of_the_set_of_traces_looks_at_one_event_at_a_time() {
    let start = "channel tock\nchannel c : {1..30}\nTimed(\\ _ @ 0) { P = c?x -> WAIT(1) ; P }\n";
    for claim in [":[nonretracting]: ({| c |}, {| c |})", ":[prompt]: (2, {| c |})", ":[impartial]: {| c |}"] {
        let [_, output] = states(&format!("{start}assert P {claim}\n"), Verdict::Pass);
        assert!(output < 30 * 20, "{output}: {claim}");
    }
    let text = format!("{start}assert P :[nonretracting]: ({{| c |}}, {{| c |}})\n");
    assert!(written_states(&text, "Steadily(MaximalProgress(P), {| c |}, {| c |}) \\ {}") < 30 * 20);
}

/// FDR's evaluator hashes the arguments of a call, and what a local definition uses, at each call.
#[test]
fn no_helper_calls_itself_with_a_set_after_each_event_of_it() {
    let output = code(
        "channel tock, a\nchannel msg : {1..2000}\nTimed(\\ _ @ 0) { P = a -> msg.1 -> P }
assert P [F= P :[timed]\nassert CHAOS(Events) [F= P :[timed]\nassert P :[limited]: (2, {| msg |})\n",
    );
    assert!(output.contains("Spin(A) = RUN(A) /\\ SKIP"));
    let in_one_line = output.split_whitespace().collect::<Vec<_>>().join(" ");
    for (at, _) in in_one_line.match_indices("@ e -> ") {
        let next = in_one_line[at + "@ e -> ".len()..].split([' ', ')']).next().unwrap();
        assert!(!next.contains('('), "{next}\n{output}");
    }
}

#[test]
fn a_monitor_keeps_its_name() {
    let start = "channel tock, on, boil\nTimed(\\ _ @ 0) { Kettle = on -> WAIT(2) ; boil -> Kettle }\n";
    let claim = "assert Kettle sat does({boil}) => since({on}) >= 2\n";
    for above in ["", "\n-- A comment.\n", "assert Kettle sat does({on}) => since({boil}) >= 0\n"] {
        let output = code(&format!("{start}{above}{claim}"));
        assert!(output.contains("assert Kettle_boil_sinceOn [T="), "{output}");
    }
}

fn with_array(declared: &str, init: &str) -> String {
    format!(
        "datatype Id = A | B | C\nN = 12\nchannel show : {{0..9}}\nactions S {{\n  var {declared} : {{0..9}}
  var i : {{0..13}} := 1\n  init {init}\n  action show!0 = skip\n}}\nassert S :[divergence free]\n"
    )
}

#[test]
fn an_array_that_init_sets_is_not_listed() {
    let places = joined(12, ", ", |i| format!("m({})", i + 1));
    let at_once = format!("{places} := {}", joined(12, ", ", |_| "0".into()));
    let in_turn = joined(12, " ; ", |i| format!("m({}) := {}", i + 1, i % 3));
    for (init, wanted) in [(&at_once, "State(filled({1..N}, 0), 1)"), (&in_turn, "12 => 2 |)")] {
        let text = with_array("m({1..N})", init);
        assert!(code(&text).contains(wanted) && !code(&text).contains("completed"), "{}", code(&text));
        assert_eq!(states(&text, Verdict::Pass), [1, 1]);
    }
    assert!(code(&with_array("m(Id)", "m(A), m(B) := 1, 2 ; m(C) := 3")).contains("(| A => 1, B => 2, C => 3 |)"));
    // Of the 10^12 arrays, each has this many.
    for (init, count) in [
        ("while i <= N do (m(i) := 0 ; i := i + 1)", 1),
        ("m(1) := 1 ; while i < N do (m(i + 1) := (m(i) + 1) % 10 ; i := i + 1)", 1),
        ("m(1) :: {3, 4} ; i := 2 ; while i <= N do (m(i) := m(1) ; i := i + 1)", 2),
        ("i := 2 ; while i <= N do (m(i) := 0 ; i := i + 1)", 10),
        ("when m(1) < 3 ; while i < N do (m(i + 1) := m(i) ; i := i + 1)", 3),
    ] {
        let [direct, output] = states(&with_array("m({1..N})", init), Verdict::Pass);
        // One more state chooses among them, which the direct check does without if there is no choice.
        assert_eq!([direct, output], [count + u64::from(count > 1), count + 1], "{init}");
    }
}

#[test]
fn a_bad_entry_in_init_is_an_error_on_both_routes() {
    // `translate` would find the fault itself, so it is put in afterwards.
    for init in
        ["m(1), m(K) := 0, 0", "m(1), m(2) := 0, 4 * K", "m(1), m(2) := 0, 0 ; m(1) := m(K)", "m(1), m(4 - K) := 0, 0"]
    {
        for option in ["", " :[symmetry reduce]"] {
            let text = with_array("m({1, 2})", init).replace("free]", &format!("free]{option}"));
            assert_eq!(script(format!("{text}K = 3\n")).verdicts(), [Verdict::Error], "{init}");
            let output = script(format!("{text}K = 2\n")).translated().replace("K = 2", "K = 3");
            assert_eq!(script(output).verdicts(), [Verdict::Error], "{init}");
        }
    }
}

#[test]
fn nothing_puts_a_symmetric_type_in_order() {
    let start = "datatype Id = I1 | I2 | I3\nchannel tock, done\nchannel flip : Id\n";
    let timed = "Timed(\\ _ @ 0) { P = flip?i -> WAIT(1) ; done -> P }\nassert P";
    for rest in [
        "actions A {\n  var m(Id) : Bool := false\n  action flip?i = m(i) := not m(i)\n}\nassert A :[deadlock free]",
        "actions A {\n  var m(Id) : {0..1}\n  action flip?i = m(i) := 1 - m(i)\n}\nassert A :[deadlock free]",
        "actions A {\n  var m(Id) : Id\n  var x : Id\n  var n : {0..1} := 0
  init while n == 0 do (x :: Id ; m(x) := x ; n := 1)\n  action flip?i = when m(i) != x\n}\nassert A :[deadlock free]",
        &format!("{timed} sat last({{done}}) => not refuses({{| flip |}})"),
        &format!("{timed} sat count(refuses({{| flip |}}), does({{done}})) <= 1"),
        &format!("{timed} sat last({{done}}) or not (and i : Id @ not last({{flip.i}}))"),
        "S = flip?j -> if ready {flip.i | i <- Id, i != j} then flip?_ -> S else done -> S
C = |~| i : Id @ flip.i -> C\nassert closed(S [| {| flip |} |] C, {| flip |}) :[deadlock free]",
        "Timed(\\ _ @ 0) { P = WAIT_IN({0, 1}) ; flip?_ -> P\nQ = timed_priority(after(P, <(tock, {| flip |})>)) }
assert Q :[deadlock free [F]]",
        &format!("{timed} :[nonretracting]: ({{| flip |}}, Events)"),
    ] {
        let text = format!("{start}{rest} :[symmetry reduce]: Id\n");
        let output = code(&text);
        assert!(output.contains(":[symmetry reduce]: Id"), "{output}");
        assert!(!output.contains("seq(") && !output.contains("mapToList("), "{output}");
        script(text).assert_valid();
    }
}

#[test]
fn symmetry_goes_with_a_note_where_an_encoding_needs_an_order() {
    let text = "datatype Id = I1 | I2\nchannel req : Id\nS = [] i : Id @ (ready req.i & req.i -> SKIP ; S)
assert closed(S [| {| req |} |] RUN({| req |}), {| req |}) :[deadlock free] :[symmetry reduce]: Id\n";
    assert!(code(text).contains("seq(Id)") && !code(text).contains("symmetry"));
    assert!(script(text).diagnostics().contains("Note: the output leaves out `:[symmetry reduce]`"));
    script(text).assert_valid();
}
