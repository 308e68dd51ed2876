//! Finite functions in generated code.
//!
//! CSPM makes a map only from a sequence, and under `:[symmetry reduce]` FDR refuses `seq` of a symmetric type. So in a
//! script with such an assertion they are sets of pairs, and `symmetric.csp` has the helpers for those.

use super::build::Builder;
use super::helpers::Helper;
use crate::analysis::Builtin;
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
