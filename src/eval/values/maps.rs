//! Maps. A map and its updates share one list of keys.

use super::order::RecentTuples;
use super::value::{List, Map, Value};
use crate::eval::{Eval, Evaluator, fault};
use crate::source::Span;
use std::rc::Rc;

impl<'a> Map<'a> {
    /// The keys must be deep, sorted and distinct.
    pub fn value(keys: Rc<List<'a>>, values: List<'a>) -> Value<'a> {
        Value::Map(Rc::new(Map { keys, values }))
    }

    /// The same, from keys and values in turn.
    pub fn from_row(row: &[Value<'a>]) -> Value<'a> {
        let (keys, values): (Vec<_>, Vec<_>) = row.as_chunks().0.iter().map(|[k, v]| (k.clone(), v.clone())).unzip();
        Map::value(List::new(keys), List::unshared(values))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Value<'a>, Value<'a>)> {
        self.keys.items.iter().cloned().zip(self.values.items.iter().cloned())
    }

    /// Keys and values in turn.
    pub fn row(&self) -> impl Iterator<Item = Value<'a>> {
        self.pairs().flat_map(<[_; 2]>::from)
    }

    /// `key` is deep, here and below.
    #[inline(always)]
    pub fn get(&self, key: &Value<'a>) -> Option<Value<'a>> {
        self.keys.place_of(key).map(|place| self.values.items[place].clone())
    }

    pub fn without(self: &Rc<Self>, key: &Value<'a>, recent: &mut RecentTuples<'a>) -> Value<'a> {
        if self.keys.contains(key) { self.spliced(key, None, recent) } else { Value::Map(self.clone()) }
    }

    /// With no entry for `key`, or with one that has `value`. It shares its keys with recent maps that have the same.
    fn spliced(&self, key: &Value<'a>, value: Option<Value<'a>>, recent: &mut RecentTuples<'a>) -> Value<'a> {
        let places = self.keys.find(key).map_or_else(|place| place..place, |place| place..place + 1);
        let mut keys = self.keys.spliced(places.clone(), value.is_some().then(|| key.clone()));
        Map::value(recent.of(&mut keys), List::unshared(self.values.spliced(places, value)))
    }
}

impl<'a> Evaluator<'a> {
    /// A repeated key keeps its last value.
    pub(in crate::eval) fn map_of(&mut self, pairs: Vec<(Value<'a>, Value<'a>)>, span: Span) -> Eval<Value<'a>> {
        let mut keyed = Vec::with_capacity(pairs.len());
        for (key, value) in pairs.into_iter().rev() {
            keyed.push([self.deep(&key, span)?, value]);
        }
        keyed.sort_by(|a, b| a[0].cmp(&b[0]));
        keyed.dedup_by(|a, b| a[0] == b[0]);
        Ok(Map::from_row(keyed.as_flattened()))
    }

    /// `key` is deep, here and below.
    #[inline(always)]
    pub(in crate::eval) fn map_update(&mut self, map: &Rc<Map<'a>>, key: &Value<'a>, value: Value<'a>) -> Value<'a> {
        match map.keys.place_of(key) {
            Some(place) => Value::Map(self.edits.updated(map, place, value)),
            None => map.spliced(key, Some(value), &mut self.tuples),
        }
    }

    #[inline(always)]
    pub(in crate::eval) fn map_lookup(&mut self, map: &Map<'a>, key: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        match map.get(key) {
            Some(value) => self.forced(value),
            None => fault(span, format!("the map has no key `{}`", self.brief(key))),
        }
    }
}
