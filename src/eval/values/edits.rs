//! Copies of a set, a sequence or a map that differ from it in one item.
//!
//! A state such as `add?x -> Pool(union(S, {x}))` makes many of these from one value, and drops each as soon as it has
//! found the call. So the last of each kind is kept. If nothing else still has it, it is changed into the next.

use super::value::{List, Map, Value};
use std::rc::Rc;

/// A copy, what it was made from, and the place at which it was edited.
struct Edited<T> {
    original: Rc<T>,
    copy: Rc<T>,
    place: usize,
}

/// The last copy of each kind.
#[derive(Default)]
pub struct Edits<'a> {
    longer: Option<Edited<List<'a>>>,
    shorter: Option<Edited<List<'a>>>,
    updated: Option<Edited<Map<'a>>>,
}

impl<T> Edited<T> {
    /// A copy of `original` that is edited at `place`. `redo` is given the last one and its place, if that is free.
    #[inline(always)]
    fn next<I>(
        last: &mut Option<Self>,
        (original, place, item): (&Rc<T>, usize, I),
        redo: impl FnOnce(&mut T, usize, I),
        make: impl FnOnce(I) -> T,
    ) -> Rc<T> {
        if let Some(last) = last
            && Rc::ptr_eq(&last.original, original)
            && let Some(copy) = Rc::get_mut(&mut last.copy)
        {
            redo(copy, last.place, item);
            last.place = place;
            return last.copy.clone();
        }
        last.insert(Self { original: original.clone(), copy: Rc::new(make(item)), place }).copy.clone()
    }
}

#[inline(always)]
fn overwrite<'a>(items: &mut [Value<'a>], new: &[Value<'a>]) {
    for (item, new) in items.iter_mut().zip(new) {
        std::mem::replace(item, new.copy()).release();
    }
}

impl<'a> Edits<'a> {
    /// `list` with `item` before the one at `place`.
    #[inline]
    pub fn inserted(&mut self, list: &Rc<List<'a>>, place: usize, item: Value<'a>) -> Rc<List<'a>> {
        let is_deep = list.deep.get() && item.is_deep();
        let redo = |copy: &mut List<'a>, last: usize, item| {
            let items = copy.items_to_change();
            if last < place {
                overwrite(&mut items[last..], &list.items[last..place]);
            } else {
                overwrite(&mut items[place + 1..], &list.items[place..last]);
            }
            std::mem::replace(&mut items[place], item).release();
        };
        let make = |item| List::unshared(list.spliced(place..place, Some(item)));
        let copy = Edited::next(&mut self.longer, (list, place, item), redo, make);
        copy.deep.set(is_deep);
        copy
    }

    #[inline]
    pub fn removed(&mut self, list: &Rc<List<'a>>, place: usize) -> Rc<List<'a>> {
        let redo = |copy: &mut List<'a>, last: usize, ()| {
            let items = copy.items_to_change();
            if last < place {
                overwrite(&mut items[last..], &list.items[last..place]);
            } else {
                overwrite(&mut items[place..], &list.items[place + 1..last + 1]);
            }
        };
        let make = |()| List::unshared(list.spliced(place..place + 1, None));
        Edited::next(&mut self.shorter, (list, place, ()), redo, make)
    }

    /// The same set, with a deep value if `is_in` and otherwise without it.
    #[inline]
    pub fn with_member(&mut self, set: &Rc<List<'a>>, member: Value<'a>, is_in: bool) -> Rc<List<'a>> {
        match (set.find(&member), is_in) {
            (Ok(_), true) | (Err(_), false) => set.clone(),
            (Ok(place), false) => self.removed(set, place),
            (Err(place), true) => self.inserted(set, place, member),
        }
    }

    /// `map` with another value at `place`. It is `map` itself if that is known to be the same.
    #[inline]
    pub fn updated(&mut self, map: &Rc<Map<'a>>, place: usize, value: Value<'a>) -> Rc<Map<'a>> {
        let values = &map.values;
        let old = &values.items[place];
        let is_deep = values.deep.get() && value.is_deep();
        if is_deep && *old == value {
            return map.clone();
        }
        let hash = match values.hash.get() {
            known @ 1.. if is_deep => known.wrapping_sub(old.digest_at(place)).wrapping_add(value.digest_at(place)),
            _ => 0,
        };
        let redo = |copy: &mut Map<'a>, last: usize, value| {
            let items = copy.values.items_to_change();
            std::mem::replace(&mut items[last], values.items[last].copy()).release();
            std::mem::replace(&mut items[place], value).release();
        };
        let make = |value| Map {
            keys: map.keys.clone(),
            values: List::unshared(values.spliced(place..place + 1, Some(value))),
        };
        let copy = Edited::next(&mut self.updated, (map, place, value), redo, make);
        copy.values.deep.set(is_deep);
        copy.values.hash.set(hash);
        copy
    }
}

#[cfg(test)]
mod tests {
    use super::{Edits, List, Map, Rc, Value};
    use crate::property::for_all;
    use proptest::collection::vec;
    use proptest::prelude::*;

    fn ints<'a>(numbers: &[i64]) -> List<'a> {
        List::unshared(Vec::from_iter(numbers.iter().map(|&n| Value::Int(n))))
    }

    #[test]
    fn a_copy_is_what_a_fresh_one_would_be_and_stays_so_while_it_is_held() {
        let edit =
            (0..3, prop_oneof![4 => Just(0), 1 => Just(1usize)], 0..5usize, 0..9i64, proptest::bool::weighted(0.2));
        for_all(200, (vec(vec(0..9i64, 4), 2), vec(edit, 0..40)), |(originals, steps)| {
            let lists = Vec::from_iter(originals.iter().map(|numbers| Rc::new(ints(numbers))));
            let map = |numbers: &Vec<i64>| Rc::new(Map { keys: Rc::new(ints(&[0, 1, 2, 3])), values: ints(numbers) });
            let maps = Vec::from_iter(originals.iter().map(map));
            maps[0].values.deep.set(true);
            maps[0].values.digest();
            let mut edits = Edits::default();
            let mut held = Vec::new();
            for (kind, which, place, item, is_held) in steps {
                let mut expected = originals[which].clone();
                let copy = match kind {
                    0 => {
                        expected.insert(place, item);
                        Value::Seq(edits.inserted(&lists[which], place, Value::Int(item)))
                    }
                    1 => {
                        expected.remove(place % 4);
                        Value::Seq(edits.removed(&lists[which], place % 4))
                    }
                    _ => {
                        expected[place % 4] = item;
                        Value::Map(edits.updated(&maps[which], place % 4, Value::Int(item)))
                    }
                };
                held.push((copy, ints(&expected)));
                for (copy, expected) in &held {
                    let list = match copy {
                        Value::Map(map) => &map.values,
                        Value::Seq(list) => &**list,
                        _ => unreachable!(),
                    };
                    prop_assert!(list.items == expected.items && list.digest() == expected.digest());
                }
                held.pop_if(|_| !is_held);
            }
            Ok(())
        });
    }

    #[test]
    fn a_copy_that_has_been_dropped_is_used_again() {
        let list = Rc::new(ints(&[1, 3, 5]));
        let mut edits = Edits::default();
        let first = edits.inserted(&list, 0, Value::Int(0));
        first.searches.set(7);
        let address = Rc::as_ptr(&first);
        drop(first);
        let second = edits.inserted(&list, 2, Value::Int(4));
        assert!(Rc::as_ptr(&second) == address && second.searches.get() == 0);
    }
}
