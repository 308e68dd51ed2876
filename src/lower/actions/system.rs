//! One action system while it is lowered, and its variables.

use crate::analysis::{BindingId, Script};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;

/// A variable, as the output declares it.
pub struct Variable<'a> {
    pub name: E<'a>,
    pub id: Option<BindingId>,
    /// Its type, or that of each entry.
    pub set: E<'a>,
    /// Only an array has them.
    pub indices: Option<E<'a>>,
    /// Its first value, or that of each entry.
    pub first: Option<E<'a>>,
    /// The indices and values that an array starts `init` with, if it has no first value and `init` uses it.
    pub preset: Option<Vec<(E<'a>, E<'a>)>>,
    /// Whether it may lack entries, as it can only in `init`.
    pub is_partial: bool,
}

/// Two of these are equal only if their values are.
#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    Int(i64),
    Named(u32),
}

pub struct System<'s, 'a> {
    pub b: &'s Builder<'a>,
    pub script: &'s Script<'a>,
    pub variables: Vec<Variable<'a>>,
    /// Local definitions beside `State`.
    pub decls: Vec<Decl<'a>>,
    pub uses_outcomes: bool,
    pub is_fecund: bool,
    /// Whether it is passive, in a script where something can tell.
    pub is_passive: bool,
}

impl<'s, 'a> System<'s, 'a> {
    pub fn new(b: &'s Builder<'a>, script: &'s Script<'a>, system: &ActionSystem<'a>) -> Self {
        let variable = |declared: &crate::syntax::Variable<'a>| Variable {
            name: declared.name,
            id: script.names.target(declared.name),
            set: declared.values,
            indices: declared.indices,
            first: declared.first,
            preset: None,
            is_partial: false,
        };
        let variables = system.variables.iter().map(variable).collect();
        let is_passive = system.passive && script.uses_readiness;
        Self { b, script, variables, decls: Vec::new(), uses_outcomes: false, is_fecund: system.fecund, is_passive }
    }

    pub fn names(&self) -> Vec<E<'a>> {
        self.variables.iter().map(|variable| variable.name).collect()
    }

    /// Which variable `name` refers to.
    pub fn index(&self, name: E<'a>) -> Option<usize> {
        let id = self.script.names.target(name)?;
        self.variables.iter().position(|variable| variable.id == Some(id))
    }

    pub fn constant(&self, expr: E<'a>) -> Option<Constant> {
        let names = &self.script.names;
        if let Kind::Int(value) = expr.kind {
            return Some(Constant::Int(value));
        }
        names.target(expr).filter(|_| names.is_constant(expr)).map(|id| Constant::Named(names.original(id).0))
    }

    pub fn state(&self, values: &[E<'a>]) -> E<'a> {
        self.b.apply(self.b.variable("State"), values)
    }

    /// Every value that a variable may have.
    pub fn domain(&self, at: usize) -> E<'a> {
        let Variable { set, indices, .. } = self.variables[at];
        indices.map_or(set, |indices| self.b.helper(Helper::Completed, &[self.b.map_of(&[]), indices, set]))
    }

    pub fn first_value(&self, at: usize) -> Option<E<'a>> {
        let Variable { indices, first, ref preset, .. } = self.variables[at];
        if let Some(entries) = preset {
            return Some(self.b.map_of(entries));
        }
        first.map(|first| indices.map_or(first, |indices| self.b.helper(Helper::Filled, &[indices, first])))
    }
}

/// The variables that the head of an action binds.
pub fn inputs<'a>(script: &Script<'a>, action: Action<'a>) -> Vec<E<'a>> {
    let pattern = |field: &Field<'a>| if let Field::Input(pattern, _) = *field { Some(pattern) } else { None };
    script.names.binders(action.fields.iter().filter_map(pattern))
}
