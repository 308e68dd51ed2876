//! The closure theorems of chapter 5 of Schneider's thesis, on random timed processes. Events take no time here, so δ is 0.

use crate::common::random::{self, Features};
use crate::common::{Text, for_all, script};
use proptest::prelude::*;
use std::cell::RefCell;
use tocspm::Verdict;

/// Its number, its premises and its conclusions. `P` and `Q` are processes, `A` and `B` sets, and `s` and `t` at least 1.
/// In a conclusion, ` is ` stands between the process and its property.
type Theorem = (&'static str, &'static [&'static str], &'static [&'static str]);

fn scripts() -> impl Strategy<Value = Text> {
    random::scripts(Features { timed: true, ..Features::NONE }, |random| {
        // Most processes can stop, so half of these go round a cycle instead.
        let [p, q] = ["First", "Second"].map(|name| match random.dice.one_in(2) {
            true => random.cycle(name),
            false => format!("{name} = {}\n", random.process(2)),
        });
        let (s, t) = (1 + random.dice.below(2), 1 + random.dice.below(3));
        let (a, b) = (random.set(), random.set());
        random.script(&format!("{p}{q}A = {a}\nB = {b}\ns = {s}\nt = {t}\nAll = {{a, b, c, d}}\n"))
    })
}

/// The verdict on each claim, where `ending` follows each of `P` and `Q`.
fn verdicts(text: &str, ending: &str, claims: &[&str]) -> Vec<Verdict> {
    let mut defined = format!("P = First{ending}\nQ = Second{ending}\n");
    let mut assertions = String::new();
    // The operators of a claim must be timed, so each process gets a name in a section.
    for (at, claim) in claims.iter().enumerate() {
        let (process, property) = claim.split_once(" is ").unwrap();
        defined += &format!("Subject{at} = {process}\n");
        assertions += &format!("assert Subject{at} {property}\n");
    }
    script(format!("{text}Timed(\\ _ @ 0) {{\n{defined}}}\n{assertions}")).with(|it| it.threads = Some(1)).verdicts()
}

/// Each theorem must also have its premises met by some script.
///
/// A process alone terminates as soon as it can, but one in a parallel may be kept waiting, and so reach states that
/// no premise speaks of. So a conclusion about a parallel is drawn only of processes that do not terminate.
fn hold(theorems: &[Theorem]) {
    let tried = RefCell::new(vec![0; theorems.len()]);
    let is_parallel = |claim: &str| claim.contains("||") || claim.contains("[|");
    for_all(25, scripts(), |Text(text)| {
        for (at, (number, premises, conclusions)) in theorems.iter().enumerate() {
            for (ending, wants_parallel) in [("", false), (" ; STOP", true)] {
                let drawn: Vec<_> =
                    conclusions.iter().copied().filter(|it| is_parallel(it) == wants_parallel).collect();
                if drawn.is_empty() || verdicts(&text, ending, premises).contains(&Verdict::Fail) {
                    continue;
                }
                tried.borrow_mut()[at] += 1;
                for (verdict, conclusion) in verdicts(&text, ending, &drawn).into_iter().zip(drawn) {
                    prop_assert_eq!(verdict, Verdict::Pass, "{}: {}", number, conclusion);
                }
            }
        }
        Ok(())
    });
    for (theorem, &count) in theorems.iter().zip(tried.borrow().iter()) {
        assert!(count > 0, "the premises of {} never held", theorem.0);
    }
}

#[test]
fn non_retraction() {
    hold(&[
        (
            "5.1.2",
            &["P is :[nonretracting]: (All, All)", "Q is :[nonretracting]: (All, All)"],
            &[
                "WAIT(t) ; P is :[nonretracting]: (All, All)",
                "a -> P is :[nonretracting]: (All, All)",
                "P |~| Q is :[nonretracting]: (All, All)",
                "P [] Q is :[nonretracting]: (All, All)",
                "P ||| Q is :[nonretracting]: (All, All)",
                "P [A || B] Q is :[nonretracting]: (All, All)",
                "P[[a <- b]] is :[nonretracting]: (All, All)",
            ],
        ),
        (
            "5.1.8",
            &["P is :[nonretracting]: (A, union(A, B))", "Q is :[nonretracting]: (A, union(A, B))"],
            &[
                "WAIT(t) ; P is :[nonretracting]: (A, union(A, B))",
                "P |~| Q is :[nonretracting]: (A, union(A, B))",
                "P [| All |] Q is :[nonretracting]: (A, union(A, B))",
                "P is :[nonretracting]: (diff(A, {a}), All)",
            ],
        ),
        ("5.1.9", &["P is :[nonretracting]: ({a, b}, {a, b, c})"], &["P[[a <- b]] is :[nonretracting]: ({b}, {b, c})"]),
    ]);
}

#[test]
fn responsiveness() {
    hold(&[
        (
            "5.2.3",
            &["P is :[responsive]: (t, A)", "Q is :[responsive]: (t, A)"],
            &[
                "a -> P is :[responsive]: (t, union(A, {a}))",
                "WAIT(s) ; P is :[responsive]: (s + t, A)",
                "P |~| Q is :[responsive]: (t, A)",
                "P ||| Q is :[responsive]: (t, A)",
                "P is :[responsive]: (t + 1, union(A, B))",
            ],
        ),
        (
            "5.2.5",
            &["P is :[responsive until termination]: (t, A)", "Q is :[responsive]: (t, A)"],
            &["P ; Q is :[responsive]: (2 * t, A)", "P [>{s} Q is :[responsive until termination]: (2 * t, A)"],
        ),
        (
            "5.2.7",
            &["P is :[responsive]: A", "Q is :[responsive]: A"],
            &["P [] Q is :[responsive]: A", "P ||| Q is :[responsive]: A", "WAIT(t) ; P is :[responsive]: A"],
        ),
        ("5.2.11", &["P is :[responsive]: A", "P is :[limited]: diff(B, A)"], &["P \\ diff(B, A) is :[responsive]: A"]),
    ]);
}

#[test]
fn promptness() {
    hold(&[
        (
            "5.3.6",
            &["P is :[prompt]: (t, All)", "Q is :[prompt]: (t, All)"],
            &[
                "P |~| Q is :[prompt]: (t, All)",
                "P ||| Q is :[prompt]: (t, All)",
                "P[[a <- b]] is :[prompt]: (t, All)",
                "a -> P is :[prompt]: (t, All)",
                "WAIT(s) ; P is :[prompt]: (s + t, All)",
            ],
        ),
        ("5.3.8, if", &["P is :[prompt]: (t, A)", "P is :[prompt]: (t, B)"], &["P is :[prompt]: (t, union(A, B))"]),
        ("5.3.8, only if", &["P is :[prompt]: (t, union(A, B))"], &["P is :[prompt]: (t, A)"]),
        (
            "5.3.12",
            &["P is :[prompt]: (s, All)", "Q is :[prompt]: (t, All)", "P is :[nonretracting]: (A, All)"],
            &["P [| A |] Q is :[prompt]: (s + t, All)"],
        ),
    ]);
}

#[test]
fn impartiality() {
    hold(&[
        (
            "5.4.2",
            &["P is :[impartial]: {a, b}", "Q is :[impartial]: {a, b}"],
            &[
                "P [] Q is :[impartial]: {a, b}",
                "P |~| Q is :[impartial]: {a, b}",
                "P ||| Q is :[impartial]: {a, b}",
                "P [| All |] Q is :[impartial]: {a, b}",
                "P ; Q is :[impartial]: {a, b}",
                "a -> P [] b -> Q is :[impartial]: {a, b}",
                "P \\ {c} is :[impartial]: {a, b}",
                "P [>{t} Q is :[impartial]: {a, b}",
                "P /\\{t} Q is :[impartial]: {a, b}",
            ],
        ),
        (
            "5.4.4",
            &[
                "P [| {d} |] STOP is :[responsive]: {a, b, c}",
                "Q [| {c} |] STOP is :[responsive]: {a, b, d}",
                "P [| {d} |] STOP is :[impartial]: {a, b}",
                "Q [| {c} |] STOP is :[nonretracting]: (All, All)",
            ],
            &["P [{a, b, c} || {a, b, d}] Q is :[responsive]: All"],
        ),
    ]);
}

#[test]
fn limited_chatter() {
    hold(&[
        ("5.5.4, hiding", &["P is :[limited]: (t + 1, union(A, B))"], &["P \\ A is :[limited]: (t + 1, B)"]),
        ("5.5.4, parallel", &["P is :[limited]: A"], &["P [All || B] Q is :[limited]: A"]),
        (
            "5.5.6",
            &["P is :[limited]: {a}", "Q is :[limited]: {b}"],
            &["P [{a, c, d} || {b, c, d}] Q is :[limited]: {a, b}"],
        ),
        ("5.5.8", &["P is :[responsive]: union(A, B)", "P is :[limited]: A"], &["P \\ A is :[responsive]: diff(B, A)"]),
    ]);
}

#[test]
fn stability() {
    hold(&[
        (
            "5.6.5",
            &["P is :[stable]: t", "Q is :[stable]: t"],
            &[
                "P [A || B] Q is :[stable]: t",
                "P ||| Q is :[stable]: t",
                "P [] Q is :[stable]: t",
                "P |~| Q is :[stable]: t",
                "P ; Q is :[stable]: 2 * t",
                "WAIT(t) ; a -> P is :[stable]: t",
                "P[[a <- b]] is :[stable]: t",
            ],
        ),
        ("5.6.6", &["P is :[stable]: t"], &["P is :[prompt]: (t + 1, All)"]),
        ("5.6.8", &["P is :[stable]: t", "P is :[limited]: (3, A)"], &["P \\ A is :[stable]: 3 * t"]),
    ]);
}
