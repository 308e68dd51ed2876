//! Maps. A map and its updates share one list of keys, so an update copies only the values.

use super::value::{List, Map, Value};
use super::{Eval, Evaluator, fault};
use crate::analysis::Builtin;
use crate::source::Span;
use std::rc::Rc;

impl<'a> Map<'a> {
    /// The keys must be deep, sorted and distinct.
    pub fn value(keys: Rc<List<'a>>, values: Vec<Value<'a>>) -> Value<'a> {
        Value::Map(Rc::new(Map { keys, values: List::unshared(values) }))
    }

    /// The same, from keys and values in turn.
    pub fn from_row(row: &[Value<'a>]) -> Value<'a> {
        let (keys, values): (Vec<_>, _) = row.as_chunks().0.iter().map(|[k, v]| (k.clone(), v.clone())).unzip();
        Map::value(List::new(keys), values)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Value<'a>, &Value<'a>)> {
        self.keys.items.iter().zip(&self.values.items)
    }

    /// Keys and values in turn.
    pub fn row(&self) -> impl Iterator<Item = &Value<'a>> {
        self.entries().flat_map(|(key, value)| [key, value])
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Value<'a>, Value<'a>)> {
        self.entries().map(|(key, value)| (key.clone(), value.clone()))
    }

    /// `key` is deep.
    pub fn get(&self, key: &Value<'a>) -> Option<&Value<'a>> {
        self.keys.find(key).ok().map(|at| &self.values.items[at])
    }
}

impl<'a> Evaluator<'a> {
    /// A repeated key keeps its last value.
    pub(super) fn map_of(&mut self, pairs: Vec<(Value<'a>, Value<'a>)>, span: Span) -> Eval<Value<'a>> {
        let mut keyed = Vec::with_capacity(pairs.len());
        for (key, value) in pairs.into_iter().rev() {
            keyed.push([self.deep(&key, span)?, value]);
        }
        keyed.sort_by(|a, b| a[0].cmp(&b[0]));
        keyed.dedup_by(|a, b| a[0] == b[0]);
        Ok(Map::from_row(keyed.as_flattened()))
    }

    /// `mapMember`, `mapLookup`, `mapDelete`, or `mapUpdate` with its `value`. `key` is deep.
    #[inline]
    pub(super) fn at_key(
        &mut self,
        builtin: Builtin,
        map: &Rc<Map<'a>>,
        key: Value<'a>,
        value: Option<Value<'a>>,
        span: Span,
    ) -> Eval<Value<'a>> {
        match (builtin, map.keys.find(&key), value) {
            (Builtin::MapMember, found, _) => Ok(Value::bool(found.is_ok())),
            (Builtin::MapLookup, Ok(at), _) => self.force(&map.values.items[at]),
            (Builtin::MapLookup, Err(_), _) => fault(span, format!("the map has no key `{}`", self.brief(&key))),
            (_, Ok(at), Some(value)) => Ok(Value::Map(match map.values.replaced(at, value) {
                Some(values) => Rc::new(Map { keys: map.keys.clone(), values }),
                None => map.clone(),
            })),
            (_, Err(_), None) => Ok(Value::Map(map.clone())),
            (_, found @ (Ok(at) | Err(at)), value) => {
                let spliced = |list: &List<'a>, new: &[Value<'a>]| {
                    [&list.items[..at], new, &list.items[at + usize::from(found.is_ok())..]].concat()
                };
                let key = value.is_some().then_some(key);
                Ok(Map::value(List::new(spliced(&map.keys, key.as_slice())), spliced(&map.values, value.as_slice())))
            }
        }
    }
}
