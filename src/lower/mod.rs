//! Extended CSP to plain CSPM, tree to tree. `pipeline` has the order of the passes, and `plan` which of them run.

mod actions;
mod assertions;
mod build;
mod channels;
mod choice;
mod definitions;
mod emit;
mod erase;
mod exposed;
mod facts;
mod fields;
mod helpers;
mod hygiene;
mod instances;
mod interpreter;
mod library;
mod observed;
mod operators;
mod options;
mod pipeline;
mod plan;
mod process;
mod ranking;
mod readiness;
mod renamings;
mod requirements;
pub mod table;
mod termination;
mod throws;
mod time;
mod wrappers;

pub use assertions::is_hurried;
pub use options::{Encoding, Feature, Options};

use crate::analysis::Script;
use crate::source::{Diagnostic, Span};
use crate::syntax::{Termination, Tree};
use pipeline::translate_decls;
use plan::Usage;

const TRY_TABLE: &str = "`--encoding table` writes out the explored state machine instead";

#[derive(Debug, Default)]
pub struct Translation {
    pub text: String,
    /// Whether the root file's own bytes are the translation, whatever their character set.
    pub verbatim: bool,
    pub warnings: Vec<Diagnostic>,
    /// The channels that the output declares and the source does not.
    pub fresh_channels: Vec<String>,
    /// For each assertion of the source, whether the output has one for it.
    pub kept: Vec<bool>,
    /// The notes among `warnings` that say where a definition did not get the encoding that was asked for.
    pub fallbacks: Vec<Diagnostic>,
    /// The notes among those that say where the interpreter is used.
    pub interpreted: Vec<Diagnostic>,
    /// Each operator that multiplies the fresh events, dearest first, with a clause that says how.
    pub multipliers: Vec<(Span, String)>,
    /// What the output calls `ready`, `notReady`, `offer` and `notOffer`, if it has a `:[readiness]` assertion.
    pub observers: Option<[String; 4]>,
}

/// The features that `script` uses, and so the encodings that make a difference to it.
pub fn features(script: &Script) -> Vec<Feature> {
    let usage = Usage::of(script);
    let used = [script.termination == Termination::Signal, script.uses_readiness, usage.sections];
    [Feature::Termination, Feature::Readiness, Feature::Time]
        .into_iter()
        .zip(used)
        .filter_map(|(feature, used)| used.then_some(feature))
        .collect()
}

pub fn translate<'a>(tree: &'a Tree, script: &Script<'a>, options: &Options) -> Result<Translation, Vec<Diagnostic>> {
    translate_decls(tree, script, options, None)
}

fn refusal_of(span: Span, cause: &Diagnostic) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("this cannot be translated, since the result would not be valid CSPM: {}", cause.message),
    )
}
