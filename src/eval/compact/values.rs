//! Values as bytes. Equal values have the same bytes, and no value's bytes begin with another's.
//!
//! A small integer is one byte, and so is one of the first dotted values. Anything else starts with a tag. So `<3, 1>` is `SEQ 2 3 1`.

use crate::collections::IndexSet;
use crate::eval::mistyped;
use crate::eval::runtime::captures::Key;
use crate::eval::values::dots::DotTable;
use crate::eval::values::value::{Chain, InstanceId, List, Map, Value, Work};
use crate::limits::Growing;
use crate::source::Span;

/// A value that would be longer is kept whole, and packed as its number. Most such are the same in every state.
const MOST_BYTES: usize = 128;

/// The bytes below this are integers, and those from here to the tags are dotted values.
const FIRST_DOT: u8 = 128;
const INT: u8 = 240;
const FALSE: u8 = 241;
const TRUE: u8 = 242;
const CHAR: u8 = 243;
/// A map whose keys are a run of integers, which are given by the first.
const ARRAY: u8 = 244;
const DOT: u8 = 245;
const DOTS: u8 = 246;
const TUPLE: u8 = 247;
const SEQ: u8 = 248;
const SET: u8 = 249;
const MAP: u8 = 250;
const WHOLE: u8 = 251;
const UNKNOWN: u8 = 252;

/// What is known of a value that is to be packed, and what it is packed for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    /// A variable, which can be packed only if all of it has been evaluated.
    Variable,
    /// What `Evaluator::identity` gave, which can always be packed.
    Identity,
    /// An argument that is only ever shown, so that it may have parts that are not evaluated.
    Shown,
}

/// The values that are packed as their numbers: the long ones, functions, processes, and sets that cannot be listed.
#[derive(Default)]
pub struct WholeValues<'a> {
    values: IndexSet<Value<'a>>,
    /// How often one has been packed.
    pub uses: u64,
}

impl Growing for WholeValues<'_> {
    fn next_step(&self) -> usize {
        self.values.next_step()
    }
}

impl<'a> WholeValues<'a> {
    /// Adds the bytes of `value` to `out`, without evaluating anything. `None` if that cannot be done.
    #[inline]
    pub fn pack(&mut self, value: &Value<'a>, packing: Packing, out: &mut Vec<u8>) -> Option<()> {
        if let Some(byte) = one_byte(value) {
            out.push(byte);
            return Some(());
        }
        let start = out.len();
        out.extend_from_slice(&[0; MOST_BYTES]);
        let mut writer = Writer { bytes: &mut out[start..], length: 0, packing };
        let length = writer.value(value).map(|()| writer.length);
        out.truncate(start + length.unwrap_or(0));
        if length.is_some() { Some(()) } else { self.pack_whole(value, packing, out) }
    }

    fn pack_whole(&mut self, value: &Value<'a>, packing: Packing, out: &mut Vec<u8>) -> Option<()> {
        let value = value.peek()?;
        let is_identified = matches!(&value, Value::Function(closure) if closure.identity.get().is_some());
        if !(packing == Packing::Identity || value.is_deep() || is_identified) {
            return None;
        }
        self.uses += 1;
        out.push(WHOLE);
        write_number(self.values.insert_full(value).0 as u64, out);
        Some(())
    }
}

/// Seven bits in a byte, lowest first.
#[inline(always)]
pub fn write_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// With its sign as the lowest bit, so that a small negative number is short too.
fn folded(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

fn unfolded(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

/// The byte of a value that has just one.
#[inline(always)]
fn one_byte(value: &Value) -> Option<u8> {
    match *value {
        Value::Int(n) if (0..FIRST_DOT.into()).contains(&n) => Some(n as u8),
        Value::Dot(ref dot) if dot.id < (INT - FIRST_DOT).into() => Some(FIRST_DOT + dot.id as u8),
        _ => None,
    }
}

/// The first of the keys of a map, if they are a run of integers.
#[inline(always)]
fn first_of_run(keys: &[Value]) -> Option<i64> {
    let &[Value::Int(first), .., Value::Int(last)] = keys else { return None };
    (last.abs_diff(first) == keys.len() as u64 - 1).then_some(first)
}

/// Packs one value. Each method gives `None` if there is no room, or if it meets what has no bytes.
struct Writer<'w> {
    bytes: &'w mut [u8],
    length: usize,
    packing: Packing,
}

impl Writer<'_> {
    #[inline(always)]
    fn byte(&mut self, byte: u8) -> Option<()> {
        *self.bytes.get_mut(self.length)? = byte;
        self.length += 1;
        Some(())
    }

    #[inline(always)]
    fn value(&mut self, value: &Value) -> Option<()> {
        match one_byte(value) {
            Some(byte) => self.byte(byte),
            None => self.tagged(value),
        }
    }

    fn tagged(&mut self, value: &Value) -> Option<()> {
        match value {
            Value::Int(n) => self.number(INT, folded(*n)),
            Value::False => self.byte(FALSE),
            Value::True => self.byte(TRUE),
            Value::Char(c) => self.number(CHAR, *c),
            Value::Dot(dot) => self.number(DOT, dot.id.into()),
            Value::Dots(list) => self.byte(DOTS).and_then(|()| self.list(list)),
            Value::Tuple(list) => self.byte(TUPLE).and_then(|()| self.list(list)),
            Value::Seq(list) => self.byte(SEQ).and_then(|()| self.list(list)),
            Value::Set(list) => self.byte(SET).and_then(|()| self.list(list)),
            Value::Chain(chain) => self.chain(chain),
            Value::Map(map) => self.map(map),
            Value::Thunk(_) => match value.peek() {
                Some(known) => self.value(&known),
                None if self.packing == Packing::Shown => self.byte(UNKNOWN),
                None => None,
            },
            Value::Process(_) | Value::Symbolic(_) | Value::Function(_) | Value::Block(_) => None,
        }
    }

    /// As `write_number`.
    #[inline]
    fn number(&mut self, tag: u8, mut number: u64) -> Option<()> {
        self.byte(tag)?;
        while number >= 0x80 {
            self.byte(number as u8 | 0x80)?;
            number >>= 7;
        }
        self.byte(number as u8)
    }

    #[inline(always)]
    fn map(&mut self, map: &Map) -> Option<()> {
        if let Some(first) = first_of_run(&map.keys.items) {
            self.number(ARRAY, folded(first))?;
            return self.list(&map.values);
        }
        self.byte(MAP)?;
        self.list(&map.keys)?;
        self.items(&map.values.items)
    }

    /// If the length does not fit in a byte, nor will the items.
    #[inline(always)]
    fn list(&mut self, list: &List) -> Option<()> {
        self.byte(list.items.len() as u8)?;
        self.items(&list.items)
    }

    fn items(&mut self, items: &[Value]) -> Option<()> {
        // Most lists have one byte for each item, and this loop is far faster than the general one.
        let room = self.bytes.get_mut(self.length..self.length + items.len())?;
        for (done, (place, item)) in room.iter_mut().zip(items).enumerate() {
            let Some(byte) = one_byte(item) else {
                self.length += done;
                return items[done..].iter().try_for_each(|item| self.value(item));
            };
            *place = byte;
        }
        self.length += items.len();
        Some(())
    }

    /// It has the bytes of the sequence that it is.
    fn chain(&mut self, first: &Chain) -> Option<()> {
        self.byte(SEQ)?;
        let length_at = self.length;
        self.byte(0)?;
        let mut length = first.front.items.len() - first.skip;
        self.items(&first.front.items[first.skip..])?;
        let mut rest = first.rest.clone();
        while let Some(more) = rest {
            let more = more.peek()?;
            let (items, after) = match &more {
                Value::Seq(list) => (&list.items[..], None),
                Value::Chain(chain) => (&chain.front.items[chain.skip..], chain.rest.clone()),
                _ => return None,
            };
            self.items(items)?;
            length += items.len();
            rest = after;
        }
        self.bytes[length_at] = length as u8;
        Some(())
    }
}

/// Reads what has been packed.
pub struct Reader<'r, 'a> {
    pub bytes: &'r [u8],
    pub whole: &'r WholeValues<'a>,
    pub dots: &'r DotTable<'a>,
}

impl<'a> Reader<'_, 'a> {
    #[inline(always)]
    fn byte(&mut self) -> u8 {
        let byte = self.bytes[0];
        self.bytes = &self.bytes[1..];
        byte
    }

    /// The key of a body that has so many variables.
    #[inline]
    pub fn key(&mut self, variables: usize) -> Key<'a> {
        let site = self.number() as u32;
        let instance = InstanceId(self.number() as u32);
        let mut key = Key { site, instance, values: Default::default() };
        for _ in 0..variables {
            key.values.push(self.value());
        }
        key
    }

    #[inline]
    fn number(&mut self) -> u64 {
        let mut number = 0;
        let mut shift = 0;
        loop {
            let byte = self.byte();
            number |= u64::from(byte & 0x7f) << shift;
            shift += 7;
            if byte < 0x80 {
                return number;
            }
        }
    }

    #[inline(always)]
    pub fn value(&mut self) -> Value<'a> {
        match self.byte() {
            small @ ..FIRST_DOT => Value::Int(small.into()),
            tag => self.tagged(tag),
        }
    }

    fn tagged(&mut self, tag: u8) -> Value<'a> {
        match tag {
            INT => Value::Int(unfolded(self.number())),
            FALSE => Value::False,
            TRUE => Value::True,
            CHAR => Value::Char(self.number()),
            FIRST_DOT..INT => Value::Dot(self.dots.numbered((tag - FIRST_DOT).into())),
            DOT => Value::Dot(self.dots.numbered(self.number() as u32)),
            DOTS => Value::Dots(self.list().into()),
            TUPLE => Value::Tuple(self.list().into()),
            SEQ => Value::Seq(self.list().into()),
            SET => Value::Set(self.list().into()),
            MAP => {
                let keys = self.list();
                let values = self.items(keys.items.len());
                Map::value(keys.into(), values)
            }
            ARRAY => {
                let first = unfolded(self.number());
                let values = self.list();
                let keys = List::of((0..values.items.len() as i64).map(|place| Value::Int(first + place)));
                keys.deep.set(true);
                Map::value(keys, values)
            }
            WHOLE => self.whole.values[self.number() as usize].clone(),
            // It shows as `_`, and nothing evaluates it.
            _ => Value::thunk(Work::Native(Span::default(), Box::new(|_| mistyped(Span::default(), "known")))),
        }
    }

    #[inline(always)]
    fn list(&mut self) -> List<'a> {
        let length = self.byte();
        self.items(length.into())
    }

    #[inline(always)]
    fn items(&mut self, length: usize) -> List<'a> {
        let list = List::unshared(Vec::from_iter((0..length).map(|_| self.value())));
        list.deep.set(list.items.iter().all(Value::is_deep));
        list
    }
}

#[cfg(test)]
mod tests {
    use super::{DotTable, List, Map, Packing, Reader, Value, WholeValues};
    use crate::property::for_all;
    use proptest::collection::btree_map;
    use proptest::prelude::*;
    use std::collections::BTreeMap;

    /// Its keys are often a run, and it is often near the length at which a value is kept whole.
    fn entries() -> impl Strategy<Value = BTreeMap<i64, i64>> {
        let number = || prop_oneof![6 => 0..3i64, 1 => -2..130i64, 1 => Just(i64::MIN), 1 => Just(i64::MAX)];
        let run =
            (-2..2i64, 120..130i64).prop_map(|(first, count)| (first..first + count).map(|key| (key, 1)).collect());
        prop_oneof![4 => btree_map(number(), number(), 0..4), 1 => run]
    }

    fn map<'a>(entries: &BTreeMap<i64, i64>) -> Value<'a> {
        let values = List::unshared(Vec::from_iter(entries.values().map(|&value| Value::Int(value))));
        values.deep.set(true);
        Map::value(List::of(entries.keys().map(|&key| Value::Int(key))), values)
    }

    #[test]
    fn a_map_is_read_back_and_shares_its_bytes_with_no_other() {
        for_all(500, (entries(), entries()), |(one, other)| {
            let mut whole = WholeValues::default();
            let [ours, theirs] = [&one, &other].map(|entries| {
                let mut bytes = Vec::new();
                whole.pack(&map(entries), Packing::Variable, &mut bytes).unwrap();
                bytes
            });
            prop_assert_eq!(ours.starts_with(&theirs), one == other);
            let mut reader = Reader { bytes: &ours, whole: &whole, dots: &DotTable::default() };
            prop_assert!(reader.value() == map(&one) && reader.bytes.is_empty());
            Ok(())
        });
    }
}
