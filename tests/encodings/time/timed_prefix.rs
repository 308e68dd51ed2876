//! The timed prefix, wherever a prefix may stand, under each encoding.

use crate::common::*;
use tocspm::{Encoding, Verdict};

const CHANNELS: &str = "channel tock, a, b\nchannel c : {0, 1}\nchannel say : {0..3}\n";

const PARTS: &str = "\
Say(n) = say.n -> STOP
Called(n) = a @{n} u -> Say(u)
";

/// Those that need no readiness test.
const POSITIONS: [(&str, &str); 16] = [
    ("Alone", "a @{2} u -> say.u -> Alone"),
    ("Input", "c?x @{2} u -> Say(x + u)"),
    ("Chosen", "c$x @{2} u -> Say(x + u)"),
    ("Guarded", "1 < 2 & a @{2} u -> Say(u)"),
    ("Choice", "a @{1} u -> Say(u) [] b @{3} u -> Say(u) [] c?_ -> Choice"),
    ("Replicated", "[] x : {0, 1} @ let n = x + 1 within c.x @{n} u -> Say(u)"),
    ("Branch", "Called(2) [] b @{1} u -> Say(u)"),
    ("Late", "(WAIT(1) ; a @{2} u -> Say(u)) [] b @{2} u -> Say(u)"),
    ("Timeout", "a @{1} u -> Say(u) [>{2} Timeout"),
    ("Tireout", "(a @{2} u -> Say(u)) /\\{2} Tireout"),
    ("Deadline", "StartBy(a @{3} u -> Say(u), 2)"),
    ("Interrupt", "(b -> STOP) /\\ a @{2} u -> Say(u)"),
    ("Sliding", "a @{2} u -> Say(u) [> STOP"),
    ("Fused", "(a @{2} u -> WAIT(u)) ; b -> Fused"),
    ("Shadowed", "a @{2} u -> say.u @{2 - u} u -> (say.u @{u} u -> Say(u) [] b -> STOP)"),
    ("Ticking", "tock @{2} u -> Say(u) [] a -> STOP"),
];

const TESTED_POSITIONS: [(&str, &str); 12] = [
    ("Offered", "b -> offer a @{2} u -> Say(u)"),
    ("Passive", "offer a @{2} u -> Say(u) [] offer b @{1} u -> Say(u)"),
    ("Tests", "ready a & a @{2} u -> Say(u) [] notReady a & b @{1} u -> Say(u)"),
    ("Higher", "a @{2} u -> Say(u) [<] b -> Higher"),
    ("Lower", "a -> Lower [<] b @{2} u -> Say(u)"),
    ("CalledHigher", "Called(2) [<] b -> CalledHigher"),
    ("Ranked", "[<] x : <1, 0> @ c.x @{x + 1} u -> Say(u)"),
    ("CalledRanks", "[<] n : <2, 1> @ Called(n)"),
    ("CalledTests", "Tests [] c?_ @{3} u -> Say(u)"),
    ("TimedRanks", "(a @{1} u -> Say(u) [<] b @{2} u -> Say(u)) [>{2} TimedRanks"),
    ("Alone", "a @{2} u -> say.u -> Alone"),
    ("Timeout", "a @{1} u -> Say(u) [>{2} Timeout"),
];

/// These need the interpreter.
const TERMS: [(&str, &str); 2] = [
    ("Nested", "let Any(n) = n > 0 & ((notReady b & Called(n)) [] Any(n - 1)) within Any(2)"),
    ("Synchronised", "(c?x @{2} u -> Say(x + u)) [+ {c.0} +] (notReady b & c$x @{1} u -> Say(u))"),
];

/// A peer that keeps asking whether `a` or `b` is on offer.
const PEER: &str = "Peer = if ready a then a -> Peer else if ready b then WAIT(1) ; b -> Peer else WAIT(1) ; Peer\n";

/// An assertion about each process, as `subject` makes it of its name. `validate` compares its two forms.
fn source(positions: &[(&str, &str)], more: &str, subject: fn(&str) -> String) -> String {
    let defined: String = positions.iter().map(|(name, body)| format!("{name} = {body}\n")).collect();
    let subjects: String = positions.iter().map(|(name, _)| format!("{name}0 = {}\n", subject(name))).collect();
    let asserted: String = positions.iter().map(|(name, _)| format!("assert {name}0 :[timestop free]\n")).collect();
    format!("{CHANNELS}Timed(\\ e @ if e == b then 1 else 0) {{\n{PARTS}{more}{defined}{subjects}}}\n{asserted}")
}

fn beside_peer(name: &str) -> String {
    format!("closed({name} [| {{a, b}} |] Peer, {{a, b}})")
}

#[test]
fn each_position_under_each_encoding_of_time() {
    let text = source(&POSITIONS, "", str::to_owned);
    for encoding in [Encoding::Tock, Encoding::Section, Encoding::Progress, Encoding::Table] {
        script(&text).encoding(encoding).assert_valid();
    }
    for encoding in [Encoding::Sig, Encoding::Sequence, Encoding::Selective] {
        script(&text).signal().encoding(encoding).assert_valid();
    }
    let output = script(&text).translated();
    assert!(!output.contains("Interpret"), "{output}");
    script(&text).snapshot("timed_prefix", output);
}

#[test]
fn each_position_with_tests_under_each_encoding_of_readiness() {
    for (positions, subject) in [
        (&TESTED_POSITIONS[..], str::to_owned as fn(&str) -> String),
        (&TESTED_POSITIONS, beside_peer),
        (&POSITIONS, beside_peer),
    ] {
        let text = source(positions, PEER, subject);
        for encoding in [Encoding::Inline, Encoding::Restart, Encoding::Progress] {
            let source = script(&text).encoding(encoding);
            assert!(!source.translated().contains("Interpret"), "{text}");
            source.assert_valid();
        }
    }
}

#[test]
fn the_interpreter_counts_too() {
    for subject in [str::to_owned, beside_peer] {
        let source = script(source(&TERMS, PEER, subject));
        assert!(source.translated().contains("counting("));
        source.assert_valid();
    }
}

#[test]
fn an_encoding_that_cannot_count_says_so() {
    let source = || script(source(&[("P", "notReady b & a @{2} u -> Say(u) [] b -> P")], "", str::to_owned));
    let restarted = source().encoding(Encoding::Restart).translated();
    assert!(restarted.contains("a restart cannot carry the time"), "{restarted}");
    let text = format!("{CHANNELS}Timed {{ P = a @{{2}} u -> say.u -> P }}\n");
    let sectioned = script(text).encoding(Encoding::Section).translated();
    assert!(!sectioned.contains("\nTimed"), "{sectioned}");
}

#[test]
fn the_output_does_not_grow_with_the_bound() {
    let size = |n: u32| script(format!("{CHANNELS}Timed {{ P = a @{{{n}}} u -> WAIT(u) }}\n")).translated().len();
    assert_eq!(size(9_000), size(1_000));
}

#[test]
fn with_time_erased_any_wait_may_have_happened() {
    let text = format!(
        "{CHANNELS}Timed {{ P = c?x @{{2}} u -> say.(x + u) -> STOP [<] a -> STOP }}
assert P :[has trace [T]]: <c.0, say.0>
assert P :[has trace [T]]: <c.1, say.3>
assert P :[has trace [T]]: <c.0, say.3>
"
    );
    let erased = script(text).with(|options| options.erase_time = true).translated();
    assert_eq!(script(erased).plain().verdicts(), [Verdict::Pass, Verdict::Pass, Verdict::Fail]);
}
