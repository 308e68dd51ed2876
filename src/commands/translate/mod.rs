//! `translate`, and the one way by which every command gets a translation.

use super::input::Failure;
use super::{Input, Options};
use crate::analysis::Script;
use crate::check::Checker;
use crate::lower::{self, Counterpart, Encoding, Feature, Translation};
use crate::results::Diagnostics;
use crate::source::{Diagnostic, Severity};
use crate::syntax::Tree;
use events::cost_note;
use histories::impossible_histories;
mod events;
mod histories;
mod links;
mod table;

pub use links::Link;

/// A script that FDR reads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translated {
    /// UTF-8, unless the source needed no change and was saved in another character set.
    pub bytes: Vec<u8>,
    /// What is probably a mistake in the source.
    pub warnings: Diagnostics,
    /// For each assertion of the source, what stands for it here.
    pub(crate) counterparts: Vec<Option<Counterpart>>,
}

/// Translates a script to plain CSPM, or fails with every independent error.
pub fn translate(input: &Input, options: &Options) -> Result<Translated, Diagnostics> {
    translate_altered(input, options, |_| {})
}

/// `alter` lets a test change the translation.
fn translate_altered(
    input: &Input,
    options: &Options,
    alter: impl Fn(&mut Translation) + Sync,
) -> Result<Translated, Diagnostics> {
    options.verify_encodings()?;
    input.run(options, |tree, script| {
        let mut translation = lowered(tree, script, &options.lowering(), options)?;
        alter(&mut translation);
        if options.first_order && !translation.interpreted.is_empty() {
            return Err(Failure::InScript(translation.interpreted.into_iter().map(not_first_order).collect()));
        }
        let cost = cost_note(script, &translation, options);
        translation.warnings.extend(cost);
        // Erasing gives the warnings of what it leaves.
        let own = if options.erase_time { Vec::new() } else { script.warnings.clone() };
        let warnings = Diagnostics::locate(script.source, [own, translation.warnings].concat());
        let bytes =
            if translation.verbatim { input.bytes.clone() } else { input.recorded_in(translation.text).into_bytes() };
        Ok(Translated { bytes, warnings, counterparts: translation.counterparts })
    })
}

fn not_first_order(note: Diagnostic) -> Diagnostic {
    let hint = note.hint.or_else(|| Some("`--first-order` makes this an error".to_owned()));
    Diagnostic { severity: Severity::Error, hint, ..note }
}

/// Lowers a script, once the errors that only evaluation can find have been looked for.
pub(super) fn lowered<'a>(
    tree: &'a Tree,
    script: &'a Script<'a>,
    how: &lower::Options,
    options: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    let mut errors = Checker::new(script, options.limits()).action_errors();
    errors.extend(impossible_histories(script, options));
    if !errors.is_empty() {
        return Err(errors);
    }
    if how.has(lower::Encoding::Table) {
        return table::translate(tree, script, how, options.limits());
    }
    lower::translate(tree, script, how)
}

impl Encoding {
    /// Every one, with those of one feature together.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// What it encodes: `termination`, `readiness`, `time` or `everything`.
    pub fn encodes(self) -> String {
        let name = match self.feature() {
            Feature::Termination => "termination",
            Feature::Readiness => "readiness",
            Feature::Time => "time",
            Feature::Everything => "everything",
        };
        name.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Level;
    use crate::source::Span;

    /// It has 3 events, so its output may have 44.
    const SCRIPT: &str = "channel a\nmodule M\n  channel d : Bool\nexports\nendmodule\nP = a -> P\n";

    fn span_of(text: &str) -> Span {
        let start = SCRIPT.find(text).unwrap();
        Span::new(start, start + text.len())
    }

    /// What is said of `SCRIPT`, if its output gains a channel of the type `fresh`, for these causes.
    fn said(fresh: &str, causes: &[&str]) -> Diagnostics {
        let alter = |output: &mut Translation| {
            output.text += &format!("channel fresh : {fresh}\n");
            output.multipliers = causes.iter().map(|&cause| (span_of(cause), format!("of {cause}"))).collect();
        };
        translate_altered(&Input::new("test.ecsp", SCRIPT), &Options::default(), alter).unwrap().warnings
    }

    #[test]
    fn many_events_get_one_note_at_the_dearest_cause() {
        let said = said("{1..42}", &["a -> P", "Bool"]);
        assert_eq!(said.iter().map(|message| message.level).collect::<Vec<_>>(), [Level::Note]);
        let text = said.to_string();
        assert!(text.contains("the output declares 45 events, where the source has 3, since of a -> P"), "{text}");
        assert!(text.contains("test.ecsp:6:5"), "{text}");
    }

    #[test]
    fn nothing_is_said_of_few_events_or_with_no_cause() {
        assert_eq!(said("{1..41}", &["a -> P"]).to_string(), "");
        assert_eq!(said("{1..1000}", &[]).to_string(), "");
    }

    #[test]
    fn counting_stops_at_a_limit() {
        for fresh in ["Int", "{x * y | x <- {1..100000}, y <- {1..100000}}"] {
            let text = said(fresh, &["a -> P"]).to_string();
            assert!(text.contains("too many to count, where the source has 3, since of a -> P"), "{text}");
        }
    }

    #[test]
    fn first_order_makes_an_error_of_each_use_of_the_interpreter() {
        let alter = |output: &mut Translation| {
            output.interpreted = ["a -> P", "Bool"].map(|it| Diagnostic::note(span_of(it), "interpreted")).into();
        };
        let input = Input::new("test.ecsp", SCRIPT);
        assert!(translate_altered(&input, &Options::default(), alter).is_ok());
        let options = Options { first_order: true, ..Options::default() };
        let errors = translate_altered(&input, &options, alter).unwrap_err();
        assert_eq!(errors.iter().map(|message| message.level).collect::<Vec<_>>(), [Level::Error; 2]);
    }
}
