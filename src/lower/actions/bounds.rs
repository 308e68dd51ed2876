//! A variable must stay within its set. The output checks that, unless the text shows that it does.

use super::system::{Constant, System, Variable};
use crate::analysis::{Builtin, Meaning, Sizes};
use crate::lower::output::Helper;
use crate::syntax::*;

impl<'a> System<'_, 'a> {
    /// True, or else an error. Each value comes with the place of its variable.
    pub(super) fn within_types(&self, values: impl IntoIterator<Item = (usize, E<'a>)>) -> E<'a> {
        let member = |(at, value): (usize, E<'a>)| match self.variables[at] {
            Variable { set, indices: Some(_), .. } => self.b.helper(Helper::EntriesIn, &[value, set]),
            Variable { set, indices: None, .. } => self.b.builtin(Builtin::Member, &[value, set]),
        };
        self.b.helper(Helper::WithinType, &[self.b.all(&values.into_iter().map(member).collect::<Vec<_>>())])
    }

    /// Whether the set of a variable has every value of its type, as `Bool` and an enumeration do.
    pub(super) fn is_unbounded(&self, at: usize) -> bool {
        let (names, set) = (&self.script.names, self.variables[at].set);
        if let Kind::Listed(Shape::Set, [one, other], []) = set.kind {
            return matches!((one.kind, other.kind), (Kind::Bool(one), Kind::Bool(other)) if one != other);
        }
        if let Some(Meaning::Defined(Decl { kind: DeclKind::Datatype(_, variants), .. })) = names.meaning(set) {
            return !names.is_constant(set) && variants.iter().all(|variant| variant.fields.is_none());
        }
        matches!(names.builtin(set), Some(Builtin::Bools | Builtin::Ints))
    }

    /// Whether `value` can be neither an error nor outside the set of a variable, or of its entries.
    pub(super) fn surely_has(&self, at: usize, value: E<'a>) -> bool {
        let is_literal = matches!(value.kind, Kind::Int(_) | Kind::Bool(_)) || self.script.names.is_constant(value);
        if is_literal && self.is_unbounded(at) {
            return true;
        }
        self.surely_in(value, self.variables[at].set)
    }

    /// As `surely_has`, for what a variable starts `init` with.
    pub(super) fn surely_has_first(&self, at: usize) -> bool {
        let variable = &self.variables[at];
        let preset = variable.preset.iter().flatten().map(|entry| entry.1);
        preset.chain(variable.first).all(|value| self.surely_has(at, value))
    }

    pub(super) fn surely_has_index(&self, at: usize, index: E<'a>) -> bool {
        self.variables[at].indices.is_some_and(|indices| self.surely_in(index, indices))
    }

    /// Whether `value` is a constant that the text of `set`, or of its definition, shows to be a member.
    fn surely_in(&self, value: E<'a>, set: E<'a>) -> bool {
        let (names, Some(constant)) = (&self.script.names, self.constant(value)) else { return false };
        let is_it = |item: E<'a>| self.constant(item) == Some(constant);
        if let Some(Meaning::Defined(Decl { kind: DeclKind::Datatype(_, variants), .. })) = names.meaning(set) {
            return variants.iter().any(|variant| is_it(variant.name));
        }
        match (names.written_value(set).unwrap_or(set).kind, constant) {
            (Kind::Listed(Shape::Set, items, []), _) => items.iter().any(|item| is_it(item)),
            (_, Constant::Int(number)) => Sizes::new(names).range(set).is_some_and(|range| range.contains(&number)),
            (_, Constant::Named(_)) => false,
        }
    }

    /// Whether the text of a set shows that it has a member.
    pub(super) fn has_member(&self, set: E<'a>) -> bool {
        Sizes::new(&self.script.names).has_member(set)
    }

    /// As `surely_has`, for each member of `set`.
    pub(super) fn surely_has_all(&self, at: usize, set: E<'a>) -> bool {
        let (names, own) = (&self.script.names, self.variables[at].set);
        match (set.kind, own.kind) {
            (Kind::Range(_, low, Some(high), []), Kind::Range(..)) => {
                self.surely_has(at, low) && self.surely_has(at, high)
            }
            (Kind::Listed(Shape::Set, items, []), _) => items.iter().all(|item| self.surely_has(at, item)),
            _ => self.is_unbounded(at) || (names.target(set).is_some() && names.target(set) == names.target(own)),
        }
    }
}
