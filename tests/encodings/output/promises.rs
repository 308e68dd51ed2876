//! What `translate` promises of every script: few events or a note, and a valid output or a documented refusal.

use crate::*;
use tocspm::Level;

/// Words of each message that refuses a script, and words of its row in the table "Refusals".
const REFUSALS: [(&str, &str); 9] = [
    ("in a choice or a timer that needs the interpreter", "in what needs the interpreter"),
    ("the translation needs CSPM's own", "named like a built-in"),
    ("has infinitely many events, and the translation must list them", "an infinite channel"),
    ("no set can hold a process", "a set or a datatype of processes"),
    ("a link that may involve `tock`", "a timed link that may involve `tock`"),
    ("this section has a `tock` of its own", "a section with a `tock` other than the top level's"),
    ("cannot be translated of a process that may do `tock`", "`:[readiness]` of a process that does `tock`"),
    ("the `tock` of timed code a name that is tested", "gives the `tock` of timed code a name"),
    ("`tau priority` cannot be translated", "`tau priority` on a timed or `:[readiness]` assertion"),
];

const TESTS: Features = Features { tests: true, sets: true, ..PLAIN };
const TIMED_TESTS: Features = Features { timed: true, ..TESTS };

/// The defaults, and another encoding of each feature.
const CHOICES: [&[Encoding]; 2] = [&[], &[Encoding::Sig, Encoding::Restart, Encoding::Section]];

/// How many events a script declares, if they can be counted in a few seconds.
fn events(text: &str) -> Option<u64> {
    let counting = script(format!("print card(Events)\n{text}")).with(|options| {
        options.lines = vec![1];
        options.max_memory = Some(2 << 30);
        options.timeout = Some(std::time::Duration::from_secs(10));
    });
    counting.json()["prints"][0]["value"].as_str()?.parse().ok()
}

#[test]
fn the_output_has_few_events_or_a_note() {
    let observing = Features { sets: false, ..TESTS };
    for (features, assertions) in [(TESTS, UNTIMED), (observing, OBSERVED), (EVERYTHING, TIMED)] {
        for_all(40, systems(features, assertions), |Text(text)| {
            let before = events(&text).unwrap();
            for encodings in CHOICES {
                let source = script(&text).with(|options| options.encodings = encodings.to_vec());
                let Ok(output) = tocspm::translate(&source.input(), &source.options) else {
                    return Err(TestCaseError::reject("it is refused"));
                };
                let is_cost = |it: tocspm::Message| it.level == Level::Note && it.text.contains("the output declares");
                if !output.warnings.iter().any(is_cost) {
                    let after = events(&String::from_utf8(output.bytes).unwrap());
                    let is_linear = after.is_some_and(|after| after <= 16 * before + 40);
                    prop_assert!(is_linear, "{before} events become {after:?} under {encodings:?}, with no note");
                }
            }
            Ok(())
        });
    }
}

#[test]
fn a_script_that_check_accepts_is_translated_or_refused_for_a_documented_reason() {
    // The last two observe tests of sets and timed processes, which the other properties leave out.
    let timed = timed_with_tests();
    for (features, assertions) in [(TIMED_TESTS, &*timed), (TESTS, OBSERVED), (EVERYTHING, OBSERVED)] {
        for_all(30, systems(features, assertions), |Text(text)| {
            let verdicts = script(&text).with(|options| options.max_states = Some(SMALL)).verdicts();
            prop_assume!(verdicts.iter().all(|verdict| [Verdict::Pass, Verdict::Fail].contains(verdict)));
            let source = script(&text);
            match tocspm::translate(&source.input(), &source.options) {
                Ok(_) => source.assert_valid(),
                Err(errors) => {
                    for error in errors.iter().filter(|message| message.level == Level::Error) {
                        prop_assert!(REFUSALS.iter().any(|(words, _)| error.text.contains(words)), "{errors}");
                    }
                }
            }
            Ok(())
        });
    }
}

#[test]
fn each_refusal_that_is_allowed_has_its_row_in_the_docs() {
    let (_, section) = include_str!("../../../docs/encodings.md").split_once("\n## Refusals\n").unwrap();
    for (_, row) in REFUSALS {
        assert!(section.lines().any(|line| line.starts_with('|') && line.contains(row)), "no row says: {row}");
    }
}
