//! `:[symmetry reduce]` stays on an assertion only if what we write is as symmetric as its source.
//!
//! FDR refuses the option where a constant of the type is named, as in a table, or where `seq` is applied at the type.

use super::build::Builder;
use super::library::Library;
use crate::analysis::{Builtin, Meaning, Script, dependencies};
use crate::source::Diagnostic;
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// Takes the option off each assertion of `decls` that FDR might refuse it for, and gives a note for each.
pub fn drop_broken_symmetry<'a>(
    b: &Builder<'a>,
    library: &Library,
    source: &Script<'a>,
    is_table: bool,
    decls: &mut Vec<Decl<'a>>,
) -> Vec<Diagnostic> {
    let mut notes = FxHashMap::default();
    let helpers_order = [Builtin::ToSeq, Builtin::MapToList].iter().any(|it| library.relied_on.contains(it.name()));
    for decl in in_scope(source.decls) {
        let DeclKind::Assert(assertion @ Assertion { symmetry: Some(symmetry), .. }) = decl.kind else { continue };
        let note = |cause| {
            let message = format!("the output leaves out `:[symmetry reduce]`, which FDR would refuse: {cause}");
            Diagnostic::note(symmetry.span, message).hint("the verdict is the same, but FDR visits every state")
        };
        if is_table {
            notes.insert(symmetry.span, note("a table names each constant"));
        } else if let Some(set) = listed_set(b, source, assertion) {
            let note = note("the translation puts a set in order");
            notes.insert(symmetry.span, note.related(set.span, "this may hold symmetric values"));
        } else if helpers_order {
            notes.insert(symmetry.span, note("one of its helpers puts a set in order"));
        }
    }
    let mut dropped = Vec::new();
    if !notes.is_empty() {
        let mut without = |decl: Decl<'a>, out: &mut Vec<_>| match decl.kind {
            DeclKind::Assert(assertion @ Assertion { symmetry: Some(symmetry), .. })
                if notes.contains_key(&symmetry.span) =>
            {
                dropped.extend(notes.remove(&symmetry.span));
                out.push(decl.becomes(DeclKind::Assert(b.tree.one(Assertion { symmetry: None, ..*assertion }))));
            }
            _ => out.push(decl),
        };
        *decls = b.tree.splice(decls, &mut without).to_vec();
    }
    dropped
}

/// A set that the assertion depends on, that we apply `seq` to, and whose members may be of a datatype.
fn listed_set<'a>(b: &Builder<'a>, source: &Script<'a>, assertion: &Assertion<'a>) -> Option<E<'a>> {
    let (names, listed) = (&source.names, b.listed_sets.borrow());
    let may_be_data = |name: E| match names.meaning(name) {
        Some(Meaning::Constructor { .. } | Meaning::Variable) => true,
        Some(Meaning::Defined(decl)) => matches!(decl.kind, DeclKind::Datatype(..)),
        _ => false,
    };
    let mut roots = assertion.claim.processes();
    if let Claim::Has { property, .. } = assertion.claim {
        roots.extend(property.arguments());
    }
    let mut sets = dependencies(names, roots).into_iter().filter(|expr| listed.contains(&expr.span));
    sets.find(|&set| dependencies(names, vec![set]).into_iter().any(may_be_data))
}
