//! How many events a translation declares. FDR numbers every one of them before it searches.

use crate::analysis::Script;
use crate::check::Checker;
use crate::commands::input::PLAIN;
use crate::commands::{Input, Options};
use crate::lower::Translation;
use crate::render::text::{counted, grouped};
use crate::source::Diagnostic;

/// An output may have this many events for each of the source's, and `SPARE` more, with nothing said.
const TIMES: u64 = 8;
const SPARE: u64 = 20;

/// The note for an output with far more events than its source. Nothing is counted unless an operator multiplies them.
pub(crate) fn cost_note<'a>(
    script: &'a Script<'a>,
    translation: &Translation,
    options: &Options,
) -> Option<Diagnostic> {
    let (span, cause) = translation.multipliers.first()?;
    // If the source has too many to count, the translation is not to blame.
    let before = Checker::new(script, options.limits()).declared_events()?;
    let output = Input::of_translation(script, &translation.text);
    let after =
        output.analysed(PLAIN, |_, output| Ok(Checker::new(output, options.limits()).declared_events())).ok()?;
    let events = match after {
        Some(after) if after <= before.saturating_mul(TIMES).saturating_add(SPARE) => return None,
        Some(after) => counted(after, "event"),
        None => "events that are too many to count".to_owned(),
    };
    let message = format!("the output declares {events}, where the source has {}, since {cause}", grouped(before));
    Some(Diagnostic::note(*span, message))
}
