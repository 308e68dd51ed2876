//! What a translation gives.

use crate::source::{Diagnostic, Span};

pub const TRY_TABLE: &str = "`--encoding table` writes out the explored state machine instead";
pub const RENAME_OR_TABLE: &str = "rename it, or use `--encoding table`";

#[derive(Debug, Default)]
pub struct Translation {
    pub text: String,
    /// Whether the root file's own bytes are the translation, whatever their character set.
    pub verbatim: bool,
    pub warnings: Vec<Diagnostic>,
    /// The channels that the output declares and the source does not.
    pub fresh_channels: Vec<String>,
    /// For each assertion of the source, what stands for it in the output, if anything does.
    pub counterparts: Vec<Option<Counterpart>>,
    /// The channel whose hidden events are the steps of a run that breaks a `|=`, if there is one.
    pub unseen: Option<String>,
    /// The assertions that stand, with time erased, for ones that have it. A pass carries over, and a failure need not.
    pub erased: Vec<Span>,
    /// The notes among `warnings` that say where a definition did not get the encoding that was asked for.
    pub fallbacks: Vec<Diagnostic>,
    /// The notes among those that say where the interpreter is used.
    pub interpreted: Vec<Diagnostic>,
    /// Each operator that multiplies the fresh events, dearest first, with a clause that says how.
    pub multipliers: Vec<(Span, String)>,
    /// What the output calls `ready`, `notReady`, `offer` and `notOffer`, if it has a `:[readiness]` assertion.
    pub observers: Option<[String; 4]>,
}

/// What stands for an assertion, by places among the assertions of the output.
#[derive(Clone, Copy, Debug)]
pub struct Counterpart {
    pub assertion: usize,
    /// An earlier one, that the process cannot diverge. If that fails, so does the source's claim.
    pub premise: Option<usize>,
    /// Whether the source has `assert not`.
    pub is_negated: bool,
    /// Whether a counterexample to `assertion` says anything of the source.
    pub shows_run: bool,
}

impl Translation {
    /// How many assertions stand for those of the source, premises included.
    pub fn assertions(&self) -> usize {
        self.counterparts.iter().flatten().last().map_or(0, |last| last.assertion + 1)
    }
}

/// For where a table cannot be had, or is what was refused.
pub fn without_table_hint(error: Diagnostic) -> Diagnostic {
    match error.hint.as_deref() {
        Some(TRY_TABLE) => Diagnostic { hint: None, ..error },
        Some(RENAME_OR_TABLE) => error.hint("rename it"),
        _ => error,
    }
}

pub fn refusal_of(span: Span, cause: &Diagnostic) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("this cannot be translated, since the result would not be valid CSPM: {}", cause.message),
    )
}
