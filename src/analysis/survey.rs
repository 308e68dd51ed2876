//! What can be learnt of a script that may have errors, for an editor.

use super::types::{self, NameTypes};
use super::{Dialect, Names};
use crate::source::{Diagnostic, Source};
use crate::syntax::{Decl, Tree};

pub struct Survey<'a> {
    pub decls: &'a [Decl<'a>],
    pub names: Names<'a>,
    pub types: NameTypes<'a>,
    /// The errors or, if there are none, the warnings and notes.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether there is no syntax error, so that `decls` has all of the text.
    pub is_parsed: bool,
}

pub fn survey<'a>(tree: &'a Tree, source: &'a Source, dialect: Dialect) -> Survey<'a> {
    let (parsed, mut resolved) = super::parse_and_resolve(tree, source, dialect);
    let (sorts, types) = types::infer(tree, parsed.decls, &mut resolved);
    let (mut script, mut diagnostics) = super::assemble(source, parsed.decls, resolved, sorts);
    if diagnostics.is_empty() {
        script.respellings = parsed.respellings;
        diagnostics = super::advice(&mut script);
    }
    Survey { decls: parsed.decls, names: script.names, types, diagnostics, is_parsed: parsed.errors.is_empty() }
}
