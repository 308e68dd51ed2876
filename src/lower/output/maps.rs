//! Finite functions, such as arrays. Under `:[symmetry reduce]`, FDR refuses `seq` and `mapToList` of a symmetric type.
//!
//! So a script with such an assertion gets the helpers of `symmetric.csp`, which put nothing in order. CSPM makes a map
//! only from a sequence, so there a finite function is a set of pairs.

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
