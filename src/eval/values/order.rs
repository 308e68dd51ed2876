//! Equality, order and hashing. They are for deep values only, and the order is FDR's order of enumeration.

use super::value::{List, Map, Value};
use crate::limits::stack::grow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::rc::Rc;

/// Values are ordered by these fields in turn.
struct SortKey<'v, 'a> {
    kind: u8,
    number: i64,
    parts: &'v [Value<'a>],
}

impl<'a> Value<'a> {
    /// The number or the address that it holds.
    #[inline(always)]
    fn word(&self) -> u64 {
        match self {
            Value::Int(n) => *n as u64,
            Value::False | Value::True => 0,
            Value::Char(c) => *c,
            Value::Process(term) => term.term().index() as u64,
            Value::Dot(dot) => Rc::as_ptr(dot) as u64,
            Value::Dots(list) | Value::Tuple(list) | Value::Seq(list) | Value::Set(list) => Rc::as_ptr(list) as u64,
            Value::Chain(chain) => Rc::as_ptr(chain) as u64,
            Value::Symbolic(set) => Rc::as_ptr(set) as u64,
            Value::Map(map) => Rc::as_ptr(map) as u64,
            Value::Function(closure) => Rc::as_ptr(closure) as u64,
            Value::Thunk(thunk) => Rc::as_ptr(thunk) as u64,
            Value::Block(block) => Rc::as_ptr(block) as u64,
        }
    }

    #[inline]
    fn sort_key(&self) -> SortKey<'_, 'a> {
        let key = |kind, number, parts| SortKey { kind, number, parts };
        match self {
            Value::Int(n) => key(0, *n, &[]),
            Value::False => key(1, 0, &[]),
            Value::True => key(1, 1, &[]),
            Value::Char(c) => key(2, *c as i64, &[]),
            Value::Dot(dot) => {
                key(3, i64::from(dot.rank.binding.0) << 32 | i64::from(dot.rank.instance.0), &dot.fields)
            }
            Value::Dots(list) => key(4, 0, &list.items),
            Value::Tuple(list) => key(5, 0, &list.items),
            Value::Seq(list) => key(6, 0, &list.items),
            Value::Set(list) => key(7, 0, &list.items),
            Value::Symbolic(set) => key(8, set.form as i64, &set.parts),
            Value::Map(map) => key(9, 0, &map.keys.items),
            Value::Function(closure) => key(10, closure.identity.get().map_or(-1, i64::from), &[]),
            Value::Process(term) => key(11, term.term().index() as i64, &[]),
            Value::Chain(_) | Value::Thunk(_) | Value::Block(_) => key(12, 0, &[]),
        }
    }
}

impl Ord for Value<'_> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (Value::Dot(a), Value::Dot(b)) if Rc::ptr_eq(a, b) => Ordering::Equal,
            (Value::Dot(a), Value::Dot(b)) if a.rank != b.rank => a.rank.cmp(&b.rank),
            (Value::Dot(a), Value::Dot(b)) => order_of(&a.fields, &b.fields),
            (Value::Tuple(a), Value::Tuple(b)) | (Value::Seq(a), Value::Seq(b)) => order_of(&a.items, &b.items),
            _ => order_by_key(self, other),
        }
    }
}

#[inline(never)]
fn order_by_key<'a>(a: &Value<'a>, b: &Value<'a>) -> Ordering {
    if let (Value::Map(a), Value::Map(b)) = (a, b) {
        return grow(|| a.row().cmp(b.row()));
    }
    let a = a.sort_key();
    let b = b.sort_key();
    (a.kind, a.number).cmp(&(b.kind, b.number)).then_with(|| order_of(a.parts, b.parts))
}

/// Whether it takes no recursion to see that two values are equal.
#[inline(always)]
pub fn is_same<'a>(a: &Value<'a>, b: &Value<'a>) -> bool {
    discriminant(a) == discriminant(b) && a.word() == b.word()
}

#[inline(never)]
fn order_of<'a>(a: &[Value<'a>], b: &[Value<'a>]) -> Ordering {
    if std::ptr::eq(a, b) {
        return Ordering::Equal;
    }
    for (x, y) in a.iter().zip(b) {
        let order = match (x, y) {
            (Value::Int(x), Value::Int(y)) => x.cmp(y),
            (Value::Dot(x), Value::Dot(y)) if x.rank != y.rank => x.rank.cmp(&y.rank),
            _ if is_same(x, y) => continue,
            _ => grow(|| x.cmp(y)),
        };
        if order.is_ne() {
            return order;
        }
    }
    a.len().cmp(&b.len())
}

#[inline(never)]
fn are_equal<'a>(a: &Value<'a>, b: &Value<'a>) -> bool {
    match (a, b) {
        (Value::Tuple(a), Value::Tuple(b)) | (Value::Set(a), Value::Set(b)) | (Value::Seq(a), Value::Seq(b)) => {
            all_equal(&a.items, &b.items)
        }
        _ => {
            let a = a.sort_key();
            let b = b.sort_key();
            (a.kind, a.number) == (b.kind, b.number) && all_equal(a.parts, b.parts)
        }
    }
}

#[inline(never)]
fn are_equal_maps<'a>(a: &Map<'a>, b: &Map<'a>) -> bool {
    all_equal(&a.values.items, &b.values.items)
        && (Rc::ptr_eq(&a.keys, &b.keys) || all_equal(&a.keys.items, &b.keys.items))
}

#[inline(always)]
fn all_equal<'a>(a: &[Value<'a>], b: &[Value<'a>]) -> bool {
    if a.len() != b.len() {
        return false;
    } else if std::ptr::eq(a, b) {
        return true;
    }
    for (x, y) in a.iter().zip(b) {
        let is_equal = match (x, y) {
            (Value::Int(x), Value::Int(y)) => x == y,
            _ => is_same(x, y) || are_equal_inside(x, y),
        };
        if !is_equal {
            return false;
        }
    }
    true
}

#[inline(never)]
fn are_equal_inside<'a>(a: &Value<'a>, b: &Value<'a>) -> bool {
    grow(|| a == b)
}

impl PartialOrd for Value<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value<'_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Value::Dot(a), Value::Dot(b)) => Rc::ptr_eq(a, b),
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Map(a), Value::Map(b)) => Rc::ptr_eq(a, b) || are_equal_maps(a, b),
            _ => is_same(self, other) || are_equal(self, other),
        }
    }
}

impl Eq for Value<'_> {}

impl Value<'_> {
    #[inline(always)]
    fn digest(&self) -> u64 {
        match self {
            Value::Int(n) => *n as u64,
            Value::Dot(dot) => dot.id.into(),
            Value::Dots(list) | Value::Tuple(list) | Value::Seq(list) | Value::Set(list) => list.digest(),
            Value::Map(map) => map.keys.digest().rotate_left(32) ^ map.values.digest(),
            _ => self.sort_key().number as u64,
        }
    }

    /// A list's digest is the sum of these, so that a change of one item takes one step.
    #[inline(always)]
    pub(in crate::eval) fn digest_at(&self, place: usize) -> u64 {
        let salt = (place as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let product = u128::from(self.digest() ^ salt) * u128::from(salt ^ 0xd6e8_feb8_6659_fd93);
        product as u64 ^ (product >> 64) as u64
    }
}

impl Hash for Value<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

/// Some recent deep tuples and lists of keys. States that hold the same ones share them, and compare them by address.
#[derive(Default)]
pub struct RecentTuples<'a>(Vec<Option<Rc<List<'a>>>>);

impl<'a> RecentTuples<'a> {
    /// The tuple of these items, which are deep. It may take them.
    #[inline]
    pub fn of(&mut self, items: &mut Vec<Value<'a>>) -> Rc<List<'a>> {
        const SLOTS: usize = 1 << 12;
        if self.0.is_empty() {
            self.0.resize(SLOTS, None);
        }
        match &mut self.0[(List::digest_of(items) >> 1) as usize % SLOTS] {
            Some(known) if all_equal(&known.items, items) => known.clone(),
            slot => {
                let tuple = List::taking(items);
                tuple.deep.set(true);
                slot.insert(tuple).clone()
            }
        }
    }
}
