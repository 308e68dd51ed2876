//! Making, searching and hashing the items of a tuple, a sequence, a set or a map.

use super::value::{List, Value};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::cell::{Cell, OnceCell};
use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::Rc;

/// A set up to this size is not worth an index.
const SHORT: usize = 24;

/// As `extend_from_slice`, but faster for the commonest values.
#[inline(always)]
pub fn append<'a>(items: &mut Vec<Value<'a>>, more: &[Value<'a>]) {
    items.extend(more.iter().map(Value::copy));
}

impl<'a> List<'a> {
    #[inline]
    pub fn of(items: impl IntoIterator<Item = Value<'a>>) -> Rc<Self> {
        Self::new(Box::from_iter(items))
    }

    #[inline(always)]
    pub fn new(items: impl Into<Box<[Value<'a>]>>) -> Rc<Self> {
        Rc::new(Self::unshared(items))
    }

    #[inline(always)]
    pub fn unshared(items: impl Into<Box<[Value<'a>]>>) -> Self {
        Self {
            items: items.into(),
            deep: Cell::new(false),
            hash: Cell::new(0),
            events: Cell::new(None),
            searches: Cell::new(0),
            index: OnceCell::new(),
        }
    }

    /// Leaves `items` empty, to be used again.
    #[inline(always)]
    pub fn taking(items: &mut Vec<Value<'a>>) -> Rc<Self> {
        let mut taken = Vec::with_capacity(items.len());
        taken.append(items);
        Self::new(taken)
    }

    /// The place of a deep value in a sorted list, or where it would go.
    #[inline(always)]
    pub fn find(&self, wanted: &Value<'a>) -> Result<usize, usize> {
        match *wanted {
            Value::Int(n) => {
                self.items.binary_search_by_key(&n, |item| if let Value::Int(m) = item { *m } else { i64::MAX })
            }
            _ => self.items.binary_search(wanted),
        }
    }

    /// The place of a deep value among the keys of a map. Most are a run of integers, or a few values of a datatype.
    #[inline(always)]
    pub fn place_of(&self, wanted: &Value<'a>) -> Option<usize> {
        if let (Value::Int(n), Some(Value::Int(first))) = (wanted, self.items.first())
            && let place = n.wrapping_sub(*first) as usize
            && matches!(self.items.get(place), Some(Value::Int(m)) if m == n)
        {
            return Some(place);
        }
        self.search(wanted)
    }

    /// Whether a set has a deep value.
    #[inline]
    pub fn contains(&self, wanted: &Value<'a>) -> bool {
        self.search(wanted).is_some()
    }

    /// To order two values of a datatype is slow, and to see that they are equal is not.
    #[inline]
    fn search(&self, wanted: &Value<'a>) -> Option<usize> {
        match wanted {
            Value::Int(_) => self.find(wanted).ok(),
            Value::Dot(dot) if self.items.len() <= SHORT => {
                self.items.iter().position(|item| matches!(item, Value::Dot(other) if Rc::ptr_eq(dot, other)))
            }
            _ => match self.index() {
                Some(index) => {
                    let found = index.find(FxBuildHasher.hash_one(wanted), |&at| self.items[at as usize] == *wanted);
                    found.map(|&at| at as usize)
                }
                None => self.find(wanted).ok(),
            },
        }
    }

    /// It is made once the searches without it have cost about as much.
    fn index(&self) -> Option<&HashTable<u32>> {
        if self.items.len() <= SHORT {
            return None;
        } else if (self.searches.get() as usize) < self.items.len() / 4 {
            self.searches.set(self.searches.get() + 1);
            return None;
        }
        Some(self.index.get_or_init(|| {
            let hash = |at: &u32| FxBuildHasher.hash_one(&self.items[*at as usize]);
            let mut index = HashTable::with_capacity(self.items.len());
            for at in 0..self.items.len() as u32 {
                index.insert_unique(hash(&at), at, hash);
            }
            Box::new(index)
        }))
    }

    #[inline]
    pub fn digest(&self) -> u64 {
        if self.hash.get() == 0 { self.fresh_digest() } else { self.hash.get() }
    }

    #[inline(never)]
    fn fresh_digest(&self) -> u64 {
        self.hash.set(Self::digest_of(&self.items));
        self.hash.get()
    }

    #[inline(always)]
    pub fn digest_of(items: &[Value<'a>]) -> u64 {
        let mut sum = 1u64;
        for (place, item) in items.iter().enumerate() {
            sum = sum.wrapping_add(item.digest_at(place));
        }
        sum
    }

    /// Its items, with `item` or nothing in place of those at `places`.
    #[inline]
    pub fn spliced(&self, places: Range<usize>, item: Option<Value<'a>>) -> Vec<Value<'a>> {
        let mut items = Vec::with_capacity(self.items.len() - places.len() + usize::from(item.is_some()));
        append(&mut items, &self.items[..places.start]);
        if let Some(item) = item {
            items.push(item);
        }
        append(&mut items, &self.items[places.end..]);
        items
    }

    /// Forgets all that has been found out about them.
    #[inline(always)]
    pub fn items_to_change(&mut self) -> &mut [Value<'a>] {
        self.deep.set(false);
        self.hash.set(0);
        self.events.set(None);
        self.searches.set(0);
        self.index.take();
        &mut self.items
    }
}
