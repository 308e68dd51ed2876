//! Notes on what FDR would refuse or not finish. Each is given where it is true, and changes no verdict.

use crate::*;

/// The notes about FDR, each as `FILE:LINE: MESSAGE`. The command must succeed.
#[track_caller]
fn notes_of(script: &str, verb: &str, flags: &[&str]) -> Vec<String> {
    let ran = run(script, verb, &[flags, &["--diagnostics", "line", "--deny-warnings"]].concat()).exits(0);
    let note = |line: &str| {
        let (place, message) = line.split_once(": note: ")?;
        message.starts_with("FDR").then(|| format!("{}: {message}", place.rsplit_once(':').unwrap().0))
    };
    ran.stderr.lines().filter_map(note).collect()
}

/// Holds the notes to these, each with its line and some of its words.
#[track_caller]
fn assert_notes(notes: &[String], wanted: &[(usize, &str)]) {
    assert_eq!(notes.len(), wanted.len(), "{notes:#?}");
    for (note, (line, words)) in notes.iter().zip(wanted) {
        assert!(note.contains(&format!("test.ecsp:{line}: ")) && note.contains(words), "{notes:#?}");
    }
}

#[track_caller]
fn draws(script: &str, wanted: &[(usize, &str)]) {
    assert_notes(&notes_of(script, "check", &[]), wanted);
}

const DEAD_CODE: &str = "channel c : {0..1}\nchannel a
Overflows(n) = c.n -> STOP ; Overflows(n + 1)
Endless(n) = a -> STOP ; Endless(n + 1)
Nested = (a -> STOP ; Nested) ; a -> STOP
assert Overflows(0) :[divergence free]
assert Endless(0) :[divergence free]
assert Nested :[divergence free]
assert Endless(0) [T= Endless(1)\n";

#[test]
fn dead_code_is_followed_as_fdr_would() {
    let wanted = [
        (3, "meet an error in `Overflows`: `c.2` is outside"),
        (4, "may never finish evaluating `Endless`"),
        (5, "refuse `Nested`, which recurses through the left of `;`"),
    ];
    draws(DEAD_CODE, &wanted);
    assert_notes(&notes_of(DEAD_CODE, "check", &["--plain"]), &wanted);
    assert_notes(&notes_of(DEAD_CODE, "validate", &[]), &wanted);
    assert_notes(&notes_of(DEAD_CODE, "check", &["--max-states", "5"]), &wanted);
    assert_notes(&notes_of(DEAD_CODE, "check", &["--line", "8"]), &wanted[2..]);
    assert_eq!(common::script(DEAD_CODE).json()["notes"].as_array().unwrap().len(), 3);
}

#[test]
fn an_infinite_operand_is_named_in_the_source_and_in_the_output() {
    let script = "channel tock, a\nTimed(\\ _ @ 0) {\nCount(n) = WAIT(3) ; Count(n + 1)
P = Count(0) [>{2} a -> STOP\n}\nassert P :[timestop free]\n";
    let words = "may never finish evaluating `Count`";
    draws(script, &[(3, words)]);
    let output = run(script, "translate", &[]).stdout;
    let line = 1 + output.lines().position(|line| line.starts_with("Count(n) =")).unwrap();
    assert_notes(&notes_of(&output, "check", &["--plain"]), &[(line, words)]);
    let both = notes_of(script, "validate", &[]);
    assert_notes(&both, &[(3, words), (line, words)]);
    assert!(both[1].starts_with("the translation of"), "{both:?}");
}

/// A script in which no run gets to `P`, which is defined from line 2 on.
fn dead(definitions: &str) -> String {
    format!("channel a, b\n{definitions}\nassert STOP ; P :[divergence free]\n")
}

#[test]
fn each_operator_that_nests_is_named() {
    for (body, operator) in [
        ("(a -> P) \\ {b}", "a hiding"),
        ("(a -> P) |\\ {b}", "a hiding"),
        ("(a -> P)[[a <- b]]", "a renaming"),
        ("STOP ||| a -> P", "a parallel"),
        ("(a -> P) [a <-> b] STOP", "a parallel"),
        ("(a -> P) /\\ b -> STOP", "the left of an interrupt"),
        ("Then(a -> P)\nThen(X) = X ; SKIP", "the left of `;`"),
    ] {
        let line = 2 + body.matches('\n').count();
        draws(&dead(&format!("P = {body}")), &[(line, &format!("recurses through {operator}"))]);
    }
    draws(&dead("P = a -> P ||| SKIP\ntermination signal"), &[(2, "a parallel")]);
    draws(&dead("P = P [] a -> STOP"), &[(2, "`P`, which calls itself before it takes any step")]);
}

#[test]
fn a_check_that_nests_until_a_limit_says_that_fdr_refuses_it() {
    let ran =
        run("channel a\nP = (a -> P) ; SKIP\nassert P :[deadlock free]", "check", &["--max-states", "100"]).exits(3);
    assert!(ran.stderr.contains("refuse `P`") && !ran.stderr.contains("never finish"), "{}", ran.stderr);
}

#[test]
fn what_fdr_can_evaluate_draws_no_note() {
    for definitions in [
        "P = a -> SKIP ; P",
        "P = STOP /\\ a -> P",
        "P = Nest(5)\nNest(n) = if n == 0 then SKIP else Nest(n - 1) ; a -> SKIP",
        "P = Count(0)\nCount(n) = n < 10000 & a -> Count(n + 1)",
        "P = First(STOP, Count(0))\nFirst(X, Y) = X\nCount(n) = a -> Count(n + 1)",
        "P = false & head(<>)",
        "P = STOP\nUnused = Unused ; head(<>)",
    ] {
        draws(&dead(definitions), &[]);
    }
    // What the check has evaluated costs nothing more, however long it is.
    draws("channel a\nP(n) = a -> P((n + 1) % 100000)\nassert P(0) :[deadlock free]", &[]);
    // FDR never sees this assertion.
    draws("channel a\nP = (STOP ; P) ; SKIP\nassert P [CFFD= P", &[]);
}

#[test]
fn dead_code_that_would_take_all_time_or_memory_is_given_up() {
    let slow = "P = a -> Q\nQ = f(0) & STOP\nf(n) = f(n + 1)";
    draws(&dead(slow), &[(3, "may never finish evaluating `Q`")]);
    let wide = |most: u32| dead(&format!("P = [] n : {{0..{most}}} @ a -> Q(n)\nQ(n) = n > 0 & STOP"));
    draws(&wide(1_000_000), &[(2, "may never finish evaluating `P`")]);
    // This set is not even listed.
    draws(&wide(500_000_000), &[]);
    let mutual = "P = A(0)\nA(n) = a -> B(n)\nB(n) = b -> A(n + 1) [] a -> B(n + 1)";
    assert_eq!(notes_of(&dead(mutual), "check", &[]).len(), 1);
}

#[test]
fn an_error_of_the_check_is_not_told_twice() {
    let ran = run("channel c : {0}\nP = c.0 -> c.1 -> P\nassert P :[deadlock free]", "check", &[]).exits(2);
    assert!(!ran.stderr.contains("FDR"), "{}", ran.stderr);
}

#[test]
fn a_compression_under_a_priority_gets_a_note() {
    let script = "channel tock, a, b\ntransparent normal\nexternal prioritise\nP = a -> b -> P [] tock -> P
assert prioritise(normal(P \\ {a}), <{}, {tock}>) :[deadlock free]
assert P [T= normal(P) :[tau priority]: {tock}\n";
    let words = "FDR forbids `normal` under a priority";
    draws(script, &[(5, words), (6, words)]);

    let under = |name: &str, claim: &str| {
        format!(
            "channel tock, a\ntransparent {name}\nPack(X) =\n  {name}(X)\nexternal prioritise
Timed(\\ _ @ 0) {{\nP = a -> P\nQ = a -> Pack(P)\nHurried = timed_priority(Q)\n}}\nassert {claim}\n"
        )
    };
    for name in ["diamond", "tau_loop_factor", "explicate", "chase"] {
        let words = format!("`{name}` under a priority, and `Pack` uses it");
        draws(&under(name, "Hurried :[deadlock free]"), &[(3, &words)]);
        draws(&under(name, "Pack(prioritise(P, <{}, {tock}>)) [T= Pack(P)"), &[]);
    }
    for name in ["sbisim", "dbisim", "wbisim"] {
        draws(&under(name, "Hurried :[deadlock free]"), &[]);
    }
    // The translation leaves it out.
    draws(&under("diamond", "Q :[timestop free]"), &[]);
}

#[test]
fn an_assertion_that_would_put_chase_under_a_priority_becomes_a_comment() {
    let script = "channel tock, a, b\ntransparent chase\nTimed(\\ _ @ 0) { P = a -> b -> P }\nSame(X) = X
assert Same(chase(P \\ {a})) :[timestop free]
assert Same(P) :[timestop free]
assert chase(timed_priority(P)) :[deadlock free]\n";
    let ran = run(script, "translate", &["--diagnostics", "line"]).exits(0);
    assert!(ran.stderr.contains("test.ecsp:5:1: warning: FDR forbids `chase` under a priority"), "{}", ran.stderr);
    assert_eq!(ran.stdout.lines().filter(|line| line.starts_with("assert")).count(), 2, "{}", ran.stdout);
    assert_notes(&notes_of(&ran.stdout, "check", &["--plain"]), &[]);
    run(script, "validate", &[]).exits(0);
    run(script, "validate", &["--encoding", "progress"]).exits(0);
    let table = run(script, "translate", &["--encoding", "table", "--deny-warnings"]);
    assert_eq!(table.stdout.lines().filter(|line| line.starts_with("assert")).count(), 3, "{}", table.stderr);
}

#[test]
fn what_tells_symmetric_values_apart_gets_a_note() {
    let script = |body: &str, sets: &str| {
        format!(
            "datatype Id = Null | I1 | I2\nchannel c : Id\nP = {body}\nfirst(S) = head(seq(S))\nUnused = c.I1 -> STOP
transparent chase, model_compress\nexternal deter, mtransclose\nassert P :[divergence free] :[symmetry reduce]{sets}\n"
        )
    };
    for (body, line, words) in [
        ("c.I1 -> P", 3, "`P` names the constant `I1`"),
        ("c?I2 -> P", 3, "`P` names the constant `I2`"),
        ("c.first(Id) -> P", 4, "`first` applies `seq` to values of `Id`"),
        ("c?i -> #show((1, i)) > 0 & P", 3, "applies `show`"),
        ("c?i -> #mapToList((| i => 0 |)) > 0 & P", 3, "applies `mapToList`"),
        ("c?i -> empty(mtransclose({(i, i)}, Id)) & P", 3, "applies `mtransclose`"),
        ("chase(STOP)", 3, "uses `chase`"),
        ("deter(STOP)", 3, "uses `deter`"),
        ("model_compress(STOP)", 3, "uses `model_compress`"),
    ] {
        draws(&script(body, ": Id"), &[(line, words)]);
    }
    draws(&script("c?i -> first({0, 1}) == 0 & P", ": Id"), &[]);
    draws(&script("c?i -> if member(i, Id) then P else error(show(I1))", ": Id"), &[]);
    draws(&script("c.Null -> P", ": diff(Id, {Null})"), &[]);
    draws(&script("c.Null -> P", ""), &[]);
}

#[test]
fn the_output_says_where_it_leaves_out_symmetry() {
    let script =
        "datatype Id = I1 | I2\nchannel c : Id\nP = c?i -> P\nassert P :[deadlock free] :[symmetry reduce]: Id\n";
    let ran = run(script, "translate", &["--encoding", "table"]);
    assert!(ran.stderr.contains("the output leaves out `:[symmetry reduce]`"), "{}", ran.stderr);
    assert!(ran.stdout.lines().all(|line| line.starts_with("--") || !line.contains("symmetry")), "{}", ran.stdout);
}

#[test]
fn an_integer_that_fdr_lacks_gets_a_note() {
    let script = |value: &str| {
        format!(
            "channel c : {{0, 1}}\nf(n) = {value}\nP(n) = c.(f(n) % 2) -> STOP\nfirst(x, _) = x\nassert P(2) [T= P(2)"
        )
    };
    for (value, reached) in [
        ("2147483646 + n", "2147483648"),
        ("-2147483646 - n", "-2147483648"),
        ("first(65536 * 65536 / n, 0)", "4294967296"),
        ("3000000000", "3000000000"),
        ("card(Set({1..20 * n}))", "1099511627776"),
    ] {
        draws(&script(value), &[(2, &format!("stop at ±(2^31 − 1), and `f` reaches {reached}"))]);
    }
    for value in ["2147483645 + n", "-2147483645 - n", "first(0, 2147483647 * n)"] {
        draws(&script(value), &[]);
    }
}

#[test]
fn a_model_that_the_manual_lacks_gets_one_note() {
    let script = "assert STOP [FD= STOP\nassert STOP [R= STOP\nassert SKIP [R= SKIP\nassert STOP [V= STOP\n";
    for verb in ["check", "validate", "translate"] {
        assert_notes(&notes_of(script, verb, &[]), &[(2, "manual lacks `[R=`"), (4, "manual lacks `[V=`")]);
    }
}
