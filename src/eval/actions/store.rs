//! The variables of an action system, and their values.

use crate::analysis::BindingId;
use crate::eval::value::{Env, List, Map, Value};
use crate::eval::{Eval, Evaluator, fault, mistyped};
use crate::source::{Diagnostic, Span};
use crate::syntax::{self, E};
use std::ops::Range;
use std::rc::Rc;

/// A value for each plain variable, and for each entry of an array. In `init`, `None` is one that has been neither
/// read nor written, and may be any.
pub type Store<'a> = Vec<Option<Value<'a>>>;

pub struct Variable<'a> {
    text: &'a syntax::Variable<'a>,
    id: BindingId,
    /// Its type, or that of each entry.
    values: Value<'a>,
    /// In order. Only an array has them.
    indices: Option<Rc<List<'a>>>,
    /// Its part of a store.
    slots: Range<usize>,
}

pub struct Variables<'a>(Vec<Variable<'a>>);

/// What a command assigns: a variable, or one entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    variable: usize,
    slot: usize,
}

impl<'a> Variable<'a> {
    /// An array is a map. `None` if any part has no value yet.
    fn value(&self, store: &Store<'a>) -> Option<Value<'a>> {
        let Some(indices) = &self.indices else { return store[self.slots.start].clone() };
        let entries: Option<Vec<_>> = store[self.slots.clone()].iter().cloned().collect();
        Some(Map::value(indices.clone(), List::unshared(entries?)))
    }
}

impl<'a> Variables<'a> {
    /// `env`, and each variable that has a value.
    pub fn bound(&self, store: &Store<'a>, env: &Env<'a>) -> Env<'a> {
        let mut env = env.clone();
        for variable in &self.0 {
            if let Some(value) = variable.value(store) {
                env.set(variable.id, value);
            }
        }
        env
    }

    /// The value of each variable, once all have one.
    pub fn values(&self, store: &Store<'a>) -> impl Iterator<Item = Value<'a>> {
        self.0.iter().filter_map(|variable| variable.value(store))
    }

    pub fn ids(&self) -> Vec<BindingId> {
        self.0.iter().map(|variable| variable.id).collect()
    }
}

impl<'a> Evaluator<'a> {
    /// The variables, and a store with the first values of those that have one.
    pub(super) fn declare(
        &mut self,
        declared: &'a [syntax::Variable<'a>],
        env: &Env<'a>,
    ) -> Eval<(Variables<'a>, Store<'a>)> {
        let (mut variables, mut store) = (Vec::new(), Store::new());
        for text in declared {
            let values = self.eval(text.values, env).and_then(|set| self.as_type(&set, text.values.span))?;
            let indices = match text.indices {
                Some(indices) => Some(self.eval(indices, env).and_then(|set| self.list(&set, indices.span))?),
                None => None,
            };
            let slots = store.len()..store.len() + indices.as_ref().map_or(1, |indices| indices.items.len());
            let variable = Variable { text, id: self.target(text.name)?, values, indices, slots };
            let first = match text.first {
                Some(first) => {
                    Some(self.eval(first, env).and_then(|value| self.within_type(&variable, &value, first.span))?)
                }
                None => None,
            };
            store.resize(variable.slots.end, first);
            variables.push(variable);
        }
        Ok((Variables(variables), store))
    }

    /// Every way to give values to those of `wanted` that have none.
    pub(super) fn settle(
        &mut self,
        variables: &Variables<'a>,
        store: Store<'a>,
        wanted: &[BindingId],
        span: Span,
    ) -> Eval<Vec<Store<'a>>> {
        let mut open = Vec::new();
        for variable in variables.0.iter().filter(|variable| wanted.contains(&variable.id)) {
            open.extend(variable.slots.clone().filter(|&slot| store[slot].is_none()).map(|slot| (variable, slot)));
        }
        let mut stores = vec![store];
        for (variable, slot) in open {
            let values = self.list(&variable.values, variable.text.values.span)?;
            for mut store in std::mem::take(&mut stores) {
                for value in &values.items {
                    self.step(span)?;
                    store[slot] = Some(value.clone());
                    stores.push(store.clone());
                }
            }
        }
        Ok(stores)
    }

    /// Where each of `written` is, with its index read in `env`. No two may be the same.
    pub(super) fn places(&mut self, variables: &Variables<'a>, written: &[E<'a>], env: &Env<'a>) -> Eval<Vec<Place>> {
        let mut places = Vec::new();
        for &text in written {
            let (name, index) = text.place();
            let id = self.target(name)?;
            let Some(at) = variables.0.iter().position(|variable| variable.id == id) else {
                return mistyped(name.span, "a variable of this action system");
            };
            let (variable, mut offset) = (&variables.0[at], 0);
            if let Some((index, indices)) = index.zip(variable.indices.as_ref()) {
                let value = self.eval(index, env).and_then(|value| self.deep(&value, index.span))?;
                let Some(found) = indices.place_of(&value) else {
                    let message = format!("`{}` has no entry {}", name.name(), self.brief(&value));
                    return Err(self.action_fault(Diagnostic::error(index.span, message)));
                };
                offset = found;
            }
            let place = Place { variable: at, slot: variable.slots.start + offset };
            if places.contains(&place) {
                let message = format!("this assigns one entry of `{}` twice at once", name.name());
                return Err(self.action_fault(Diagnostic::error(text.span, message)));
            }
            places.push(place);
        }
        Ok(places)
    }

    pub(super) fn write(
        &mut self,
        variables: &Variables<'a>,
        store: &mut Store<'a>,
        place: Place,
        value: &Value<'a>,
        span: Span,
    ) -> Eval<()> {
        store[place.slot] = Some(self.within_type(&variables.0[place.variable], value, span)?);
        Ok(())
    }

    fn within_type(&mut self, variable: &Variable<'a>, value: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let value = self.deep(value, span)?;
        if self.member(&value, &variable.values, span)? {
            return Ok(value);
        }
        let (name, declared) = (variable.text.name.name(), variable.text.values.span);
        let message = format!("this gives `{name}` the value {}, which is outside its type", self.brief(&value));
        Err(self.action_fault(Diagnostic::error(span, message).related(declared, "its type is declared here")))
    }

    /// `m(i)`
    pub(in crate::eval) fn entry(&mut self, array: &Map<'a>, index: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let index = self.deep(index, span)?;
        match array.get(&index) {
            Some(entry) => Ok(entry),
            None => fault(span, format!("this array has no entry {}", self.brief(&index))),
        }
    }

    /// Names and values as text. An array is told entry by entry, as `m(0)`, `m(1)` and so on.
    pub(super) fn variables_text(
        &self,
        declared: &[syntax::Variable<'a>],
        values: impl Iterator<Item = Value<'a>>,
    ) -> Vec<(String, String)> {
        let mut told = Vec::new();
        for (variable, value) in declared.iter().zip(values) {
            let name = variable.name.name();
            match &value {
                Value::Map(entries) if variable.indices.is_some() => {
                    for (index, entry) in entries.pairs() {
                        told.push((format!("{name}({})", self.show(&index)), self.show(&entry)));
                    }
                }
                _ => told.push((name.to_owned(), self.show(&value))),
            }
        }
        told
    }
}
