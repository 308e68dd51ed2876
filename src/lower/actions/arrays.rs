//! An array is a map from its indices, and assigning an entry assigns the whole map.

use super::system::System;
use crate::analysis::{BindingId, Script};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// The arrays of a script.
pub struct Arrays(FxHashSet<BindingId>);

/// A simultaneous assignment, of whole variables.
pub struct Update<'a> {
    /// True, or an error if two of the places are one entry.
    pub distinct: Option<E<'a>>,
    /// Each new value, with the position of its variable.
    pub values: Vec<(usize, E<'a>)>,
}

impl Arrays {
    pub fn of(script: &Script) -> Self {
        let mut arrays = FxHashSet::default();
        for decl in script.decls {
            decl.each_descendant(&mut |expr| {
                if let Kind::Actions(system) = expr.kind {
                    let declared = system.variables.iter().filter(|variable| variable.indices.is_some());
                    arrays.extend(declared.filter_map(|variable| script.names.target(variable.name)));
                }
            });
        }
        Self(arrays)
    }

    /// `expr` with a look-up in `m` for each `m(i)`, on the left of an assignment too.
    pub fn looked_up<'a>(&self, b: &Builder<'a>, script: &Script<'a>, expr: E<'a>) -> E<'a> {
        if self.0.is_empty() {
            return expr;
        }
        let expr = b.tree.map(expr, &mut |part| self.looked_up(b, script, part));
        match expr.kind {
            Kind::Apply(array, &[index]) if script.names.target(array).is_some_and(|id| self.0.contains(&id)) => {
                b.look_up(array, index)
            }
            _ => expr,
        }
    }
}

/// The variable of a place that has been through `looked_up`, and the index if it is an entry.
pub fn variable_and_index(place: E) -> (E, Option<E>) {
    if let Kind::Apply(_, &[array, index]) = place.kind { (array, Some(index)) } else { (place, None) }
}

impl<'a> System<'_, 'a> {
    /// Every index and value in the result is read in the old state.
    pub(super) fn update(&self, pairs: &[(E<'a>, E<'a>)]) -> Update<'a> {
        let b = self.b;
        let (mut values, mut entries, mut unequal) = (Vec::<(usize, E)>::new(), Vec::<(usize, E)>::new(), Vec::new());
        for &(place, value) in pairs {
            let (variable, index) = variable_and_index(place);
            let Some(at) = self.index(variable) else { continue };
            let Some(index) = index else {
                values.push((at, value));
                continue;
            };
            for &(_, earlier) in entries.iter().filter(|entry| entry.0 == at) {
                if !matches!((earlier.kind, index.kind), (Kind::Int(one), Kind::Int(other)) if one != other) {
                    unequal.push(b.binary(Binary::Unequal, earlier, index));
                }
            }
            entries.push((at, index));
            let with_entry = |array| match self.variables[at].indices.filter(|_| self.variables[at].is_partial) {
                Some(indices) => b.helper(Helper::WithFirstEntry, &[array, indices, index, value]),
                None => b.helper(Helper::WithEntry, &[array, index, value]),
            };
            match values.iter_mut().find(|so_far| so_far.0 == at) {
                Some((_, array)) => *array = with_entry(array),
                None => values.push((at, with_entry(variable))),
            }
        }
        Update {
            distinct: (!unequal.is_empty()).then(|| b.helper(Helper::DistinctEntries, &[b.all(&unequal)])),
            values,
        }
    }
}
