//! What can be learnt of a script that may have errors, for an editor.

use super::types::{self, NameTypes};
use super::{Dialect, Names, Script, Typed};
use crate::source::{Diagnostic, Source};
use crate::syntax::{Decl, Tree};

/// The names, types and diagnostics of a script, however far it could be read.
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
    let needs_inlining = resolved.needs_inlining;
    let (typed, mut diagnostics) = super::assemble(source, parsed.decls, resolved, sorts);
    let mut script = Script::of(Typed { respellings: parsed.respellings, ..typed });
    if diagnostics.is_empty() && needs_inlining {
        // An editor wants the tree as it was written, but some errors show only once a formula is written out.
        diagnostics = super::read(tree, source, dialect).err().unwrap_or_default();
    }
    if diagnostics.is_empty() {
        diagnostics = super::advice(&mut script);
    }
    Survey { decls: parsed.decls, names: script.typed.names, types, diagnostics, is_parsed: parsed.errors.is_empty() }
}
