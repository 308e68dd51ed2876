//! What is said of a script that is accepted. Only a warning fails `--deny-warnings`; the rest are notes.

mod costs;
mod notes;
mod timing;
mod warnings;

use super::Script;
use crate::source::{Diagnostic, hidden_in_comments};

/// The warnings, and then the notes. The script keeps the flow analysis that they need, for a lowering.
pub fn advice(script: &mut Script) -> Vec<Diagnostic> {
    if warnings::need_flow(script) {
        script.flow = Some(script.flow());
    }
    [warnings::find(script), hidden_in_comments(&script.source.text), notes::find(script)].concat()
}
