//! The output draws no note on what FDR would refuse or not finish, unless its source does.

use crate::*;
use std::cell::Cell;
use tocspm::{Findings, Level};

/// Words of each kind of note.
const RULES: [&str; 6] =
    ["meet an error", "never finish", "refuse `:[symmetry", ", which ", "under a priority", "FDR's integers"];

/// The defaults, and each other encoding that keeps the operators.
const CHOICES: [&[Encoding]; 3] =
    [&[], &[Encoding::Sig, Encoding::Restart, Encoding::Section], &[Encoding::Sequence, Encoding::Progress]];

fn broken_rules(findings: &Findings) -> Vec<&'static str> {
    let notes = || findings.warnings.iter().filter(|it| it.level == Level::Note && it.text.starts_with("FDR"));
    RULES.into_iter().filter(|rule| notes().any(|note| note.text.contains(rule))).collect()
}

/// Holds each output to the rules that `text` keeps, and gives those that it breaks.
fn keeps_the_rules(text: &str, choices: &[&[Encoding]]) -> Result<Vec<&'static str>, TestCaseError> {
    let source = script(text).with(|options| options.max_states = Some(SMALL)).checked();
    prop_assert!(source.verdict() != Verdict::Error, "{source}");
    prop_assume!(source.iter().all(|finding| finding.verdict != Verdict::Undecided));
    let allowed = broken_rules(&source);
    for encodings in choices {
        let source = script(text).with(|options| options.encodings = encodings.to_vec());
        let Ok(output) = tocspm::translate(&source.input(), &source.options) else {
            return Err(TestCaseError::reject("it is refused"));
        };
        let output = String::from_utf8(output.bytes).unwrap();
        let findings = script(&output).plain().checked();
        let is_faithful = broken_rules(&findings).iter().all(|rule| allowed.contains(rule));
        prop_assert!(is_faithful, "{encodings:?}\n{output}\n{}", findings.warnings);
    }
    Ok(allowed)
}

#[test]
fn random_scripts_keep_the_rules() {
    let timed = "assert Other [F= System :[timed]\nassert System :[timestop free]\n";
    let untimed = Features { timed: false, ..EVERYTHING };
    let observing = Features { tests: true, ..PLAIN };
    for (features, assertions) in [(untimed, UNTIMED), (observing, OBSERVED), (EVERYTHING, timed)] {
        for_all(20, systems(features, assertions), |Text(text)| keeps_the_rules(&text, &CHOICES).map(drop));
    }
}

const COMPRESSIONS: [&str; 12] = [
    "sbisim",
    "normal",
    "diamond",
    "lazynorm",
    "tau_loop_factor",
    "model_compress",
    "explicate",
    "lazyenumerate",
    "wbisim",
    "chase",
    "chase_nocache",
    "deter",
];

/// Each way for the compression `F` to reach `P`.
const ROUTES: [&str; 9] = [
    "F(P)",
    "Packed",
    "Pack(P)",
    "apply(F, P)",
    "Same(F(P))",
    "head(<F(P)>)",
    "(\\ X @ F(X))(P)",
    "Copy::Held",
    "(let G = F within G(P))",
];

/// Assertions about `X` whose translations have a priority. The first two may also do without `tock`, and so without one.
const PRIORITIES: [&str; 15] = [
    "X sat refuses({a}) => last({a, b})",
    "X sat count(does({a}), does({b})) <= 1",
    "X :[timestop free]",
    "X :[timed deadlock free]",
    "P [F= X :[timed]",
    "X [F= P :[timed]",
    "CHAOS({a, b}) [T= X :[timewise]",
    "X :[responsive]: (2, {a, b})",
    "X :[limited]: (2, {a})",
    "X :[nonretracting]: ({a}, {a, b})",
    "X :[prompt]: (1, {a})",
    "X :[impartial]: {a, b}",
    "urgent(X, {a}) :[deadlock free]",
    "timed_priority(X) :[deadlock free]",
    "P [T= after(X, <(a, {})>)",
];

fn compressed(mut dice: Dice) -> Text {
    let (claim, route, compression) = (dice.below(PRIORITIES.len()), dice.pick(&ROUTES), dice.pick(&COMPRESSIONS));
    let definitions = "P = a -> b -> P\nPacked = F(P)\nPack(X) = F(X)\nSame(X) = X\n";
    let (definitions, assertion) = (definitions.replace("F(", &format!("{compression}(")), PRIORITIES[claim]);
    let route = route.replace('F', compression);
    let mut text = format!("{definitions}Subject = {route}\n");
    if claim >= 2 || dice.one_in(2) {
        text = format!("channel tock\nTimed(\\ _ @ 0) {{\n{text}}}\n");
    }
    let declared = if compression == "deter" { "external" } else { "transparent" };
    let termination = dice.pick(&["", "termination signal\n"]);
    let subject = if assertion.contains("after") {
        format!("Timed {{ assert {assertion} }}")
    } else {
        format!("assert {assertion}")
    };
    Text(format!(
        "{termination}{declared} {compression}\nchannel a, b\napply(f, X) = f(X)\n\
         module M(X)\nexports\nHeld = {compression}(X)\nendmodule\ninstance Copy = M(P)\n{text}{}\n",
        subject.replace('X', "Subject")
    ))
}

#[test]
fn no_priority_of_ours_goes_round_a_forbidden_compression() {
    for_all(120, Dice::flat(8).prop_map(compressed), |Text(text)| {
        for encodings in CHOICES {
            let source = script(&text).with(|options| options.encodings = encodings.to_vec());
            let output = source.translated();
            let findings = script(&output).plain().checked();
            prop_assert!(broken_rules(&findings).is_empty(), "{encodings:?}\n{output}\n{}", findings.warnings);
            // Only a function that changes the meaning may cost the assertion.
            let is_kept = findings.iter().next().is_some();
            prop_assert!(is_kept || text.contains("chase") || text.contains("deter"), "{output}");
            prop_assert_eq!(is_kept, !source.diagnostics().contains("becomes a comment"));
        }
        Ok(())
    });
}

/// Bodies of `Node(i)`, which treat all the values of `Id` alike. The last two of them break a rule.
const NODES: [&str; 10] = [
    "put.i -> get?j -> Node(i)",
    "if ready get.i then get.i -> Node(i) else put.i -> Node(i)",
    "[] j : Id @ ready put.j & put.j -> Node(i)",
    "get?j -> Node(i) [<] put.i -> Node(i)",
    "ready {put.j | j <- diff(Id, {i})} & get.i -> Node(i)",
    "ready any {| put |} & get.i -> Node(i)",
    "([] j : Id @ (ready put.j & get.j -> SKIP ||| SKIP)) ; Node(i)",
    "(get?j -> SKIP [] (ready put.i & SKIP ; put?k -> SKIP)) ; Node(i)",
    "put.i -> STOP ; (Node(i) ; SKIP)",
    "put.I1 -> Node(i)",
];

fn symmetric(mut dice: Dice) -> Text {
    let node = dice.pick(&NODES);
    let all = dice.pick(&["||| i : Id @", "[| {| get |} |] i : Id @", "|| i : Id @ [{| get, put |}]", "[] i : Id @"]);
    let peer = dice.pick(&["RUN({| put, get |})", "CHAOS({| put, get |})", "Peer"]);
    let termination = dice.pick(&["", "termination signal\n"]);
    let mut body = format!("Node(i) = {node}\nPeer = put?i -> get.i -> Peer\n");
    body += &format!("System = closed(({all} Node(i)) [| {{| put |}} |] {peer}, {{| put, get |}})\n");
    let mut claim = "deadlock free";
    if dice.one_in(3) {
        body = format!("channel tock\nTimed(\\ _ @ 0) {{\n{body}}}\n");
        claim = "timestop free";
    }
    let assertion = format!("assert System :[{claim}] :[symmetry reduce]: Id");
    Text(format!("{termination}datatype Id = I1 | I2\nchannel put, get : Id\n{body}{assertion}\n"))
}

#[test]
fn symmetry_is_asked_for_only_of_an_output_that_has_it() {
    let (kept, broken) = (Cell::new(0), Cell::new(0));
    for_all(60, Dice::flat(8).prop_map(symmetric), |Text(text)| {
        let rules = keeps_the_rules(&text, &[CHOICES[0], CHOICES[1], &[Encoding::Table]])?;
        let output = script(&text).translated();
        kept.set(kept.get() + usize::from(output.lines().any(|it| !it.starts_with("--") && it.contains("symmetry"))));
        broken.set(broken.get() + rules.len());
        Ok(())
    });
    // To drop the option everywhere, or to make no notes at all, would pass the property.
    assert!(kept.get() >= 20 && broken.get() > 0, "{kept:?} {broken:?}");
}
