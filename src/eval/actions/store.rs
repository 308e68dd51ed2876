//! The variables of an action system, and their values.

use crate::analysis::BindingId;
use crate::eval::values::value::{Env, List, Local, Map, Value};
use crate::eval::{Eval, Evaluator, fault, mistyped};
use crate::source::{Diagnostic, Span};
use crate::syntax::{self, E, Kind};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

/// A value for each plain variable, and for each entry of an array. In `init`, `None` is one that has been neither
/// read nor written, and may be any.
///
/// Most commands look at a few slots, so only one that writes copies the store, and none hashes it whole.
#[derive(Clone, PartialEq, Eq)]
pub struct Store<'a> {
    /// The sum of the digests of the slots that have values.
    digest: u64,
    slots: Rc<[Option<Value<'a>>]>,
}

impl Hash for Store<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest);
    }
}

fn digest(slot: usize, value: &Option<Value>) -> u64 {
    value.as_ref().map_or(0, |value| value.digest_at(slot))
}

impl<'a> Store<'a> {
    fn new(slots: Vec<Option<Value<'a>>>) -> Self {
        let digests = slots.iter().enumerate().map(|(slot, value)| digest(slot, value));
        Self { digest: digests.fold(0, u64::wrapping_add), slots: slots.into() }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }
}

/// A variable or an array, with its type evaluated.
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

/// The variables of one action system. Each is known by its number in `list`.
pub struct Variables<'a> {
    list: Vec<Variable<'a>>,
    numbers: FxHashMap<BindingId, usize>,
}

/// What a command assigns: a variable, or one entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    variable: usize,
    slot: usize,
}

impl<'a> Variable<'a> {
    /// An array is a map, from those of its indices that have a value yet. `None` for another variable that has none.
    fn value(&self, store: &Store<'a>) -> Option<Value<'a>> {
        let Some(indices) = &self.indices else { return store.slots[self.slots.start].clone() };
        let slots = &store.slots[self.slots.clone()];
        let mut entries = Vec::with_capacity(slots.len());
        entries.extend(slots.iter().flatten().cloned());
        if entries.len() == slots.len() {
            return Some(Map::value(indices.clone(), List::unshared(entries)));
        }
        let known = indices.items.iter().zip(slots).filter(|(_, slot)| slot.is_some()).map(|(index, _)| index.clone());
        Some(Map::value(List::new(known.collect::<Vec<_>>()), List::unshared(entries)))
    }
}

impl<'a> Variables<'a> {
    /// `env`, and each variable that has a value.
    pub fn bind(&self, store: &Store<'a>, env: &Env<'a>) -> Env<'a> {
        self.bind_only(&self.all(), store, env)
    }

    /// The same for the variables with these numbers. `env` must have no variable of this system.
    pub fn bind_only(&self, wanted: &[usize], store: &Store<'a>, env: &Env<'a>) -> Env<'a> {
        let mut env = env.clone();
        let wanted = wanted.iter().map(|&number| &self.list[number]);
        env.locals.extend(wanted.filter_map(|it| Some((Local::Variable(it.id), it.value(store)?))));
        env
    }

    /// What `env` has besides the variables.
    pub fn without(&self, mut env: Env<'a>) -> Env<'a> {
        env.locals.retain(|(local, _)| !matches!(*local, Local::Variable(id) if self.declares(id)));
        env
    }

    /// The value of each variable, once all have one.
    pub fn values(&self, store: &Store<'a>) -> impl Iterator<Item = Value<'a>> {
        self.list.iter().filter_map(|variable| variable.value(store))
    }

    pub fn declares(&self, id: BindingId) -> bool {
        self.numbers.contains_key(&id)
    }

    pub fn all(&self) -> Vec<usize> {
        (0..self.list.len()).collect()
    }

    /// The numbers of those of `ids` that it declares, in order.
    pub fn among(&self, ids: &[BindingId]) -> Vec<usize> {
        let mut numbers: Vec<_> = ids.iter().filter_map(|id| self.numbers.get(id).copied()).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// The parts of these variables that have no value yet.
    fn open_places(&self, store: &Store<'a>, numbers: &[usize]) -> Vec<Place> {
        let places = |&variable: &usize| self.list[variable].slots.clone().map(move |slot| Place { variable, slot });
        numbers.iter().flat_map(places).filter(|place| store.slots[place.slot].is_none()).collect()
    }

    /// How many slots these variables have.
    pub fn size_of(&self, numbers: &[usize]) -> usize {
        numbers.iter().map(|&number| self.list[number].slots.len()).sum()
    }
}

impl<'a> Evaluator<'a> {
    /// The variables, and a store with the first values of those that have one.
    pub(super) fn declare(
        &mut self,
        declared: &'a [syntax::Variable<'a>],
        env: &Env<'a>,
    ) -> Eval<(Variables<'a>, Store<'a>)> {
        let mut variables = Vec::new();
        let mut store = Vec::new();
        for text in declared {
            let values = self.eval(text.values, env).and_then(|set| self.as_type(&set, text.values.span))?;
            let indices = match text.indices {
                Some(indices) => Some(self.indices(indices, env)?),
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
        let numbers = variables.iter().enumerate().map(|(number, variable)| (variable.id, number)).collect();
        Ok((Variables { list: variables, numbers }, Store::new(store)))
    }

    /// An array is paid for before it is made, so that a small budget never starts on a large one.
    fn indices(&mut self, set: E<'a>, env: &Env<'a>) -> Eval<Rc<List<'a>>> {
        let indices = self.eval(set, env).and_then(|indices| self.force(&indices))?;
        let count = self.size_bound(&indices, set.span)?.and_then(|count| u32::try_from(count).ok());
        // Its indices, its entries, and the store that those are moved to.
        self.steps_copying(count.map_or(0, |count| (count as usize).saturating_mul(3)), set.span)?;
        self.list(&indices, set.span)
    }

    fn set_slot(&mut self, store: &mut Store<'a>, slot: usize, value: Value<'a>, span: Span) -> Eval<()> {
        let value = Some(value);
        if store.slots[slot] == value {
            return Ok(());
        }
        if Rc::strong_count(&store.slots) > 1 {
            self.steps_copying(store.len(), span)?;
        }
        store.digest = store.digest.wrapping_sub(digest(slot, &store.slots[slot])).wrapping_add(digest(slot, &value));
        Rc::make_mut(&mut store.slots)[slot] = value;
        Ok(())
    }

    /// Every way to give values to those of `wanted` that have none.
    pub(super) fn fill_unset(
        &mut self,
        variables: &Variables<'a>,
        store: Store<'a>,
        wanted: &[usize],
        span: Span,
    ) -> Eval<Vec<Store<'a>>> {
        let open = variables.open_places(&store, wanted);
        self.fill_places(variables, store, &open, span)
    }

    /// As `fill_unset`, but of an array only the entries that `exprs` can read. They use only the variables of `wanted`.
    pub(super) fn fill_unset_for(
        &mut self,
        variables: &Variables<'a>,
        store: Store<'a>,
        wanted: &[usize],
        exprs: &[E<'a>],
        env: &Env<'a>,
    ) -> Eval<Vec<Store<'a>>> {
        let open = variables.open_places(&store, wanted);
        let span = exprs.first().map_or(Span::default(), |it| it.span);
        if open.is_empty() {
            return Ok(vec![store]);
        }
        let (entries, plain): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|place| variables.list[place.variable].indices.is_some());
        let mut stores = Vec::new();
        for store in self.fill_places(variables, store, &plain, span)? {
            self.steps_copying(variables.size_of(wanted), span)?;
            let mut entries = entries.clone();
            if let Some(read) = self.entries_read(variables, exprs, &variables.bind_only(wanted, &store, env))? {
                entries.retain(|place| read.contains(place));
            }
            stores.extend(self.fill_places(variables, store, &entries, span)?);
        }
        Ok(stores)
    }

    /// `None` unless each index is plain arithmetic on what `env` has.
    fn entries_read(&mut self, variables: &Variables<'a>, exprs: &[E<'a>], env: &Env<'a>) -> Eval<Option<Vec<Place>>> {
        let names = self.names;
        let mut entries = Vec::new();
        for expr in exprs {
            expr.each_descendant(&mut |part| {
                if let Kind::Apply(array, &[index]) = part.kind
                    && names.target(array).is_some_and(|id| variables.declares(id))
                {
                    entries.push((part, index));
                }
            });
        }
        let is_unknown = |part: E<'a>| match part.kind {
            Kind::Int(_) | Kind::Bool(_) | Kind::Binary(..) => false,
            Kind::Name(_) => names.target(part).is_none_or(|id| names.get(id).is_local && env.variable(id).is_none()),
            _ => true,
        };
        let mut read = Vec::new();
        for (entry, index) in entries {
            if index.contains(is_unknown) {
                return Ok(None);
            }
            let faults = self.action_systems.faults.len();
            match self.places(variables, &[entry], env) {
                Ok(places) => read.extend(places),
                Err(halt) if halt.limit.is_some() => return Err(halt),
                // It counts only if that entry is read, and then it is met again.
                Err(_) => self.action_systems.faults.truncate(faults),
            }
        }
        Ok(Some(read))
    }

    fn fill_places(
        &mut self,
        variables: &Variables<'a>,
        store: Store<'a>,
        open: &[Place],
        span: Span,
    ) -> Eval<Vec<Store<'a>>> {
        let mut stores = vec![store];
        for &Place { variable, slot } in open {
            let variable = &variables.list[variable];
            let values = self.list(&variable.values, variable.text.values.span)?;
            for mut store in std::mem::take(&mut stores) {
                for value in &values.items {
                    self.step_adding(span, stores.len(), &stores)?;
                    self.set_slot(&mut store, slot, value.clone(), span)?;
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
            let Some(&at) = variables.numbers.get(&id) else {
                return mistyped(name.span, "a variable of this action system");
            };
            let variable = &variables.list[at];
            let mut offset = 0;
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
        let value = self.within_type(&variables.list[place.variable], value, span)?;
        self.set_slot(store, place.slot, value, span)
    }

    fn within_type(&mut self, variable: &Variable<'a>, value: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let value = self.deep(value, span)?;
        if self.member(&value, &variable.values, span)? {
            return Ok(value);
        }
        let name = variable.text.name.name();
        let declared = variable.text.values.span;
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
