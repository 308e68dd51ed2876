//! Maps. A map and its updates share one list of keys, and a short one keeps small values in bytes.

use super::value::{List, Map, MapValues, PACKED, Value};
use super::{Eval, Evaluator, fault};
use crate::analysis::Builtin;
use crate::source::Span;
use std::rc::Rc;

const FALSE: u8 = 254;
const TRUE: u8 = 255;

#[inline(always)]
fn pack(value: &Value) -> Option<u8> {
    match *value {
        Value::Int(n) => u8::try_from(n).ok().filter(|&byte| byte < FALSE),
        Value::False => Some(FALSE),
        Value::True => Some(TRUE),
        _ => None,
    }
}

#[inline(always)]
fn unpack<'a>(byte: u8) -> Value<'a> {
    if byte < FALSE { Value::Int(byte.into()) } else { Value::bool(byte == TRUE) }
}

fn pack_all(values: &[Value]) -> Option<[u8; PACKED]> {
    let mut bytes = [0; PACKED];
    for (byte, value) in bytes.get_mut(..values.len())?.iter_mut().zip(values) {
        *byte = pack(value)?;
    }
    Some(bytes)
}

impl<'a> Map<'a> {
    /// The keys must be deep, sorted and distinct.
    pub fn value(keys: Rc<List<'a>>, values: List<'a>) -> Value<'a> {
        let values = pack_all(&values.items).map_or(MapValues::Listed(values), MapValues::Packed);
        Value::Map(Rc::new(Map { keys, values }))
    }

    /// The same, from keys and values in turn.
    pub fn from_row(row: &[Value<'a>]) -> Value<'a> {
        let (keys, values): (Vec<_>, Vec<_>) = row.as_chunks().0.iter().map(|[k, v]| (k.clone(), v.clone())).unzip();
        Map::value(List::new(keys), List::unshared(values))
    }

    #[inline(always)]
    fn at(&self, place: usize) -> Value<'a> {
        match &self.values {
            MapValues::Packed(bytes) => unpack(bytes[place]),
            MapValues::Listed(list) => list.items[place].clone(),
        }
    }

    pub fn all_values(&self) -> Vec<Value<'a>> {
        (0..self.keys.items.len()).map(|place| self.at(place)).collect()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Value<'a>, Value<'a>)> {
        self.keys.items.iter().enumerate().map(|(place, key)| (key.clone(), self.at(place)))
    }

    /// Keys and values in turn.
    pub fn row(&self) -> impl Iterator<Item = Value<'a>> {
        self.pairs().flat_map(<[_; 2]>::from)
    }

    /// `key` is deep.
    pub fn get(&self, key: &Value<'a>) -> Option<Value<'a>> {
        self.keys.find(key).ok().map(|place| self.at(place))
    }

    /// With another value for the key at `place`.
    #[inline(always)]
    fn replaced(self: &Rc<Self>, place: usize, value: Value<'a>) -> Value<'a> {
        let values = match (&self.values, pack(&value)) {
            (MapValues::Packed(bytes), Some(byte)) if bytes[place] == byte => None,
            (&MapValues::Packed(mut bytes), Some(byte)) => {
                bytes[place] = byte;
                return Value::Map(Rc::new(Map { keys: self.keys.clone(), values: MapValues::Packed(bytes) }));
            }
            (MapValues::Packed(_), None) => List::unshared(self.all_values()).replaced(place, value),
            (MapValues::Listed(list), _) => list.replaced(place, value),
        };
        values.map_or_else(|| Value::Map(self.clone()), |values| Map::value(self.keys.clone(), values))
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
    #[inline(always)]
    pub(super) fn at_key(
        &mut self,
        builtin: Builtin,
        map: &Rc<Map<'a>>,
        key: Value<'a>,
        value: Option<Value<'a>>,
        span: Span,
    ) -> Eval<Value<'a>> {
        let found = map.keys.find(&key);
        match (builtin, found, value) {
            (Builtin::MapMember, ..) => Ok(Value::bool(found.is_ok())),
            (Builtin::MapLookup, Ok(place), _) => self.forced(map.at(place)),
            (Builtin::MapLookup, Err(_), _) => fault(span, format!("the map has no key `{}`", self.brief(&key))),
            (_, Ok(place), Some(value)) => Ok(map.replaced(place, value)),
            (_, Err(_), None) => Ok(Value::Map(map.clone())),
            (_, Ok(place), None) => Ok(spliced(map, place..place + 1, None)),
            (_, Err(place), Some(value)) => Ok(spliced(map, place..place, Some((key, value)))),
        }
    }
}

/// With `entry`, if there is one, for the entries at `places`.
fn spliced<'a>(map: &Map<'a>, places: std::ops::Range<usize>, entry: Option<(Value<'a>, Value<'a>)>) -> Value<'a> {
    let ((key, value), mut keys, mut values) = (entry.unzip(), map.keys.items.to_vec(), map.all_values());
    keys.splice(places.clone(), key);
    values.splice(places, value);
    Map::value(List::new(keys), List::unshared(values))
}
