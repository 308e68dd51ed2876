//! Under `:[symmetry reduce]`, FDR refuses `seq` and `mapToList` of a symmetric type.
//!
//! So a script with such an assertion gets the helpers of `symmetric.csp`, which put nothing in order. CSPM makes a map
//! only from a sequence, so there a finite function is a set of pairs.

use super::build::Builder;
use super::helpers::Helper;
use super::library::Library;
use crate::analysis::Builtin;
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Builder<'a> {
    pub fn map_of(&self, entries: &[(E<'a>, E<'a>)]) -> E<'a> {
        if self.is_symmetric {
            self.set(&entries.iter().map(|&(key, value)| self.tuple(&[key, value])).collect::<Vec<_>>())
        } else if entries.is_empty() {
            self.builtin(Builtin::EmptyMap, &[])
        } else {
            self.node(Kind::Map(self.tree.list(entries)))
        }
    }

    /// With an entry for each way through `stmts`, which draw from sets.
    pub fn map_over(&self, key: E<'a>, value: E<'a>, stmts: &[Stmt<'a>]) -> E<'a> {
        let entry = self.tuple(&[key, value]);
        if self.is_symmetric {
            self.listed(Shape::Set, &[entry], stmts)
        } else {
            self.builtin(Builtin::MapFromList, &[self.seq_over_sets(entry, stmts)])
        }
    }

    pub fn look_up(&self, map: E<'a>, key: E<'a>) -> E<'a> {
        if self.is_symmetric {
            self.helper(Helper::EntryOf, &[map, key])
        } else {
            self.builtin(Builtin::MapLookup, &[map, key])
        }
    }
}

/// An encoding that numbers the operands of a replicated operator cannot do without an order. The option changes no
/// verdict, so then it goes, with a note for each assertion that loses it.
pub fn without_refused_symmetry<'a>(b: &Builder<'a>, library: &Library, decls: &mut Vec<Decl<'a>>) -> Vec<Diagnostic> {
    let is_used = |name| b.relied_on.borrow().contains(name) || library.relied_on.contains(name);
    let mut notes = Vec::new();
    if !b.is_symmetric || !(is_used(Builtin::ToSeq.name()) || is_used(Builtin::MapToList.name())) {
        return notes;
    }
    let kept = b.tree.splice(decls, &mut |decl, out| {
        let DeclKind::Assert(assertion @ Assertion { symmetry: Some(symmetry), .. }) = decl.kind else {
            return out.push(decl);
        };
        let message =
            "the output leaves this option out, since its encoding lists a set in order, which FDR may refuse";
        notes.push(
            Diagnostic::note(symmetry.span, message).hint("the verdict is the same; look for `seq` in the output"),
        );
        out.push(decl.becomes(DeclKind::Assert(b.tree.one(Assertion { symmetry: None, ..*assertion }))));
    });
    *decls = kept.to_vec();
    notes
}
