//! Calls that are kept as their packed arguments.
//!
//! Each is a *record* of bytes: a header, its key, and then the arguments that only its name needs. The key is the
//! site, the instance and the values of the variables, as in a [`Key`].
//!
//! A call that holds its values gets a record too, with no more than its key. So one search finds a call of either kind.

use super::values::{Packing, Reader, WholeValues, write_number};
use crate::collections::IndexMap;
use crate::eval::processes::calls::{Held, PACKED, Place, ProcessBody, Title};
use crate::eval::runtime::captures::{Key, KeyRef};
use crate::eval::runtime::code::Frame;
use crate::eval::values::order::is_same;
use crate::eval::values::value::{Block, Env, InstanceId, Local, Value};
use crate::eval::{CallId, Eval, Evaluator, Term};
use crate::limits::Growing;
use crate::limits::stack::grow;
use crate::lts::{HashIndex, short_hash};
use crate::source::Span;
use crate::syntax::E;
use rustc_hash::FxHashMap;
use std::hint::black_box;
use std::rc::Rc;

/// The fields of a header, by their offsets: the call, the term that it last had, its form, and the length of its key.
const ID: usize = 0;
const TERM: usize = 4;
const FORM: usize = 8;
const KEY_LENGTH: usize = 10;
const HEADER: usize = 11;

/// In place of the length of a key that no other evaluator could read, or that is too long for a byte.
const NOT_PORTABLE: u8 = 0;

/// So many runs of `let` are kept.
const KEPT_BLOCKS: usize = 1 << 12;

/// The node of a body, and the place of a call of it.
pub type FormKey = (u32, Span);

/// A call that a helper has made, to be sent to the main evaluator.
#[derive(Clone, Copy)]
pub struct Outgoing {
    pub form: FormKey,
    /// In the helper's records: where its key starts, where its other arguments do, and where those end.
    pub bounds: [u32; 3],
}

/// What the calls of one clause from one place have in common.
pub struct Form<'a> {
    pub body: Rc<ProcessBody<'a>>,
    pub title: Title<'a>,
    pub arity: usize,
}

/// The slots of the arguments that are not part of the key: patterns, and variables that the body does not use.
#[inline(always)]
fn shown_slots(body: &ProcessBody, arity: usize) -> impl Iterator<Item = usize> {
    (0..arity).filter(|slot| !body.key.iter().any(|used| used == slot))
}

/// Every record. One is known by where it starts.
#[derive(Default)]
pub struct PackedCalls<'a> {
    records: Vec<u8>,
    index: HashIndex,
    forms: IndexMap<FormKey, Form<'a>>,
    last_form: usize,
    pub whole: WholeValues<'a>,
    /// In a helper: each call, by its number. It looks none up, so a call that is made twice is there twice.
    pub outgoing: Option<Vec<Outgoing>>,
    /// How many of the calls that hold their values have been looked at.
    indexed: usize,
    /// The key of the call that is being unfolded, and its term once its body has made that call.
    current: Option<(Key<'a>, Option<Term>)>,
    /// Recent runs of `let`, so that a local value is not evaluated again for each call that sees it.
    blocks: FxHashMap<Key<'a>, Value<'a>>,
}

impl Growing for PackedCalls<'_> {
    fn next_step(&self) -> usize {
        self.records.next_step() + self.index.next_step() + self.whole.next_step()
    }
}

impl<'a> PackedCalls<'a> {
    #[inline(always)]
    fn word(&self, record: u32, offset: usize) -> u32 {
        bytemuck::pod_read_unaligned(&self.records[record as usize + offset..][..4])
    }

    pub fn form(&self, record: u32) -> &Form<'a> {
        &self.forms[usize::from(bytemuck::pod_read_unaligned::<u16>(&self.records[record as usize + FORM..][..2]))]
    }

    /// Most calls have the form of the one before.
    #[inline(always)]
    fn form_number(&mut self, key: FormKey) -> Option<usize> {
        if self.forms.get_index(self.last_form).is_none_or(|(last, _)| *last != key) {
            self.last_form = self.forms.get_index_of(&key)?;
        }
        Some(self.last_form)
    }

    #[cold]
    fn add_form(&mut self, body: &Rc<ProcessBody<'a>>, title: Title<'a>, arity: usize) -> usize {
        self.forms.insert_full((body.expr.id, title.site), Form { body: body.clone(), title, arity }).0
    }

    /// The key of a record, unless it has a number that only this evaluator knows.
    pub fn portable_key(&self, record: u32) -> Option<&[u8]> {
        let record = &self.records[record as usize..];
        (record[KEY_LENGTH] != NOT_PORTABLE).then(|| &record[HEADER..][..record[KEY_LENGTH].into()])
    }

    /// For a helper: a copy of all its records so far. It is left with none, and keeps their memory.
    pub fn take_records(&mut self) -> Vec<u8> {
        let records = self.records.clone();
        self.records.clear();
        records
    }

    /// Brings into the cache what a search for each of these hashes will most likely read, given the length of its key.
    pub fn fetch(&self, keys: impl Iterator<Item = (u32, u32)> + Clone) {
        black_box(keys.clone().fold(0, |read, (hash, _)| read ^ self.index.peek(hash)));
        let byte = |place: usize| self.records[place.min(self.records.len() - 1)];
        let ends = |(hash, length): (u32, u32)| {
            let record = self.index.candidates(hash).next().unwrap_or(0) as usize;
            byte(record) ^ byte(record + HEADER + length as usize - 1)
        };
        black_box(keys.fold(0, |read, key| read ^ ends(key)));
    }

    /// Starts a record with room for a header, and a key. It must then be filed, or cut off again.
    #[inline(always)]
    fn begin_record<'v>(
        &mut self,
        (site, instance): (u32, InstanceId),
        values: impl Iterator<Item = &'v Value<'a>>,
        packing: Packing,
    ) -> Option<usize>
    where
        'a: 'v,
    {
        let record = self.records.len();
        self.records.extend_from_slice(&[0; HEADER]);
        write_number(site.into(), &mut self.records);
        write_number(instance.0.into(), &mut self.records);
        self.add_values(record, values, packing).then_some(record)
    }

    /// False if one cannot be packed. The last record is then cut off.
    #[inline(always)]
    fn add_values<'v>(&mut self, record: usize, values: impl Iterator<Item = &'v Value<'a>>, packing: Packing) -> bool
    where
        'a: 'v,
    {
        for value in values {
            if self.whole.pack(value, packing, &mut self.records).is_none() {
                self.records.truncate(record);
                return false;
            }
        }
        true
    }

    /// The key of the last record, which has no more than that yet.
    #[inline(always)]
    fn last_key(&self, record: usize) -> &[u8] {
        &self.records[record + HEADER..]
    }

    #[inline(always)]
    fn find(&self, hash: u32, key: &[u8]) -> Option<u32> {
        self.index.candidates(hash).find(|&record| self.records[record as usize + HEADER..].starts_with(key))
    }

    /// Fills in the header of the last record. A helper's has no hash, since it is never looked up.
    #[inline(always)]
    fn file(&mut self, record: usize, hash: Option<u32>, Held { id, term }: Held, form: u16, key_length: u8) {
        let header = &mut self.records[record..][..HEADER];
        header[ID..TERM].copy_from_slice(&id.0.to_ne_bytes());
        header[TERM..FORM].copy_from_slice(&term.0.to_ne_bytes());
        header[FORM..KEY_LENGTH].copy_from_slice(&form.to_ne_bytes());
        header[KEY_LENGTH] = key_length;
        if let Some(hash) = hash {
            self.index.insert(hash, record as u32);
        }
    }

    /// Whether the numbers of calls and of records are sure to fit for a while yet.
    pub fn has_room(&self) -> bool {
        self.records.len() < (PACKED - PACKED / 8) as usize
    }
}

impl<'a> Evaluator<'a> {
    /// The term of the call of `body` in `frame`. `None` if something must be evaluated first, or cannot be packed.
    #[inline]
    pub(in crate::eval) fn packed_call(
        &mut self,
        body: &Rc<ProcessBody<'a>>,
        title: Title<'a>,
        arity: usize,
        frame: &Frame<'a>,
    ) -> Option<Term> {
        // Many steps change nothing, and pass on the very values that the process was given.
        let wanted = KeyRef { site: body.expr.id, frame, slots: &body.key };
        let current = self.calls.packed.current.as_ref().filter(|(key, _)| wanted.matches(key, is_same));
        let is_current = match current {
            Some(&(_, Some(term))) => return Some(term),
            current => current.is_some(),
        };
        let packed = &mut self.calls.packed;
        let uses = packed.whole.uses;
        let values = body.key.iter().map(|&slot| &frame.slots[slot]);
        let record = packed.begin_record((body.expr.id, frame.instance), values, Packing::Variable)?;
        let key = packed.last_key(record);
        let hash = packed.outgoing.is_none().then(|| short_hash(key));
        let term = if let Some(known) = hash.and_then(|hash| packed.find(hash, key)) {
            packed.records.truncate(record);
            self.record_term(known)
        } else {
            let key_length = key.len();
            let is_portable = packed.whole.uses == uses;
            let form_key = (body.expr.id, title.site);
            let form = packed.form_number(form_key).unwrap_or_else(|| packed.add_form(body, title, arity));
            let shown = shown_slots(body, arity).map(|slot| &frame.slots[slot]);
            if !packed.add_values(record, shown, Packing::Shown) {
                return None;
            }
            let term = self.add_packed_call(record, hash, form, is_portable.then_some(key_length))?;
            let packed = &mut self.calls.packed;
            if let Some(outgoing) = &mut packed.outgoing {
                let bounds = [record + HEADER, record + HEADER + key_length, packed.records.len()];
                outgoing.push(Outgoing { form: form_key, bounds: bounds.map(|bound| bound as u32) });
            }
            term
        };
        if is_current && let Some((_, known)) = &mut self.calls.packed.current {
            *known = Some(term);
        }
        Some(term)
    }

    /// The term of a call that a helper has made. `None` if it is new, and no call of its form has been made here.
    #[inline]
    pub(super) fn incoming_call(&mut self, form: FormKey, hash: u32, bytes: &[u8], key_length: usize) -> Option<Term> {
        let packed = &mut self.calls.packed;
        if let Some(record) = packed.find(hash, &bytes[..key_length]) {
            return Some(self.record_term(record));
        }
        let form = packed.form_number(form)?;
        let record = packed.records.len();
        packed.records.extend_from_slice(&[0; HEADER]);
        packed.records.extend_from_slice(bytes);
        self.add_packed_call(record, Some(hash), form, Some(key_length))
    }

    /// Makes a call of the last record, or cuts that off if a number does not fit. The length is that of a portable key.
    #[inline(always)]
    fn add_packed_call(
        &mut self,
        record: usize,
        hash: Option<u32>,
        form: usize,
        key_length: Option<usize>,
    ) -> Option<Term> {
        let Some(form) = u16::try_from(form).ok().filter(|_| record < PACKED as usize) else {
            self.calls.packed.records.truncate(record);
            return None;
        };
        let key_length = key_length.and_then(|length| u8::try_from(length).ok()).unwrap_or(NOT_PORTABLE);
        let id = self.calls.add(Place::Packed(record as u32), self.calls.current);
        let term = self.terms.add_call(id);
        self.calls.packed.file(record, hash, Held { id, term }, form, key_length);
        Some(term)
    }

    /// The term of a record's call, which is made again if it has been forgotten.
    #[inline(always)]
    pub(in crate::eval) fn record_term(&mut self, record: u32) -> Term {
        let packed = &mut self.calls.packed;
        let id = CallId(packed.word(record, ID));
        let term = self.terms.of_call(id, Term(packed.word(record, TERM)));
        packed.records[record as usize + TERM..][..4].copy_from_slice(&term.0.to_ne_bytes());
        term
    }

    /// The term of the call that has this key, if it has a record.
    pub(in crate::eval) fn packed_with_key(&mut self, key: &Key<'a>) -> Option<Term> {
        let packed = &mut self.calls.packed;
        if packed.index.is_empty() {
            return None;
        }
        let record = packed.begin_record((key.site, key.instance), key.values.iter(), Packing::Identity)?;
        let key = packed.last_key(record);
        let known = packed.find(short_hash(key), key);
        packed.records.truncate(record);
        known.map(|known| self.record_term(known))
    }

    /// Gives a record to each call of a definition that has none yet. The terms of these calls must be lasting.
    pub(in crate::eval) fn index_held_calls(&mut self) {
        let packed = &mut self.calls.packed;
        for (place, (key, held)) in self.calls.keys.iter().enumerate().skip(packed.indexed) {
            let call = &self.calls.held[place];
            if call.title.is_some()
                && call.system.is_none()
                && let Some(record) =
                    packed.begin_record((key.site, key.instance), key.values.iter(), Packing::Identity)
            {
                let hash = packed.outgoing.is_none().then(|| short_hash(packed.last_key(record)));
                packed.file(record, hash, *held, 0, NOT_PORTABLE);
            }
        }
        packed.indexed = self.calls.keys.len();
    }

    /// The key of a record, and a reader of what follows it.
    #[inline(always)]
    fn read_key(&self, record: u32) -> (Key<'a>, Reader<'_, 'a>) {
        let packed = &self.calls.packed;
        let bytes = &packed.records[record as usize + HEADER..];
        let mut reader = Reader { bytes, whole: &packed.whole, dots: &self.dots };
        (reader.key(packed.form(record).body.key.len()), reader)
    }

    /// The arguments of a packed call, and the instance that it is in.
    pub(in crate::eval) fn packed_arguments(&self, record: u32) -> (Box<[Value<'a>]>, InstanceId) {
        let form = self.calls.packed.form(record);
        let (key, mut reader) = self.read_key(record);
        let argument = |slot| match form.body.key.iter().position(|&used| used == slot) {
            Some(at) => key.values[at].clone(),
            None => reader.value(),
        };
        ((0..form.arity).map(argument).collect(), key.instance)
    }

    pub(in crate::eval) fn unfold_packed(&mut self, record: u32) -> Eval<Term> {
        let (key, _) = self.read_key(record);
        self.unfold_key(self.calls.packed.form(record).body.expr, key)
    }

    /// The term of the right side `expr`, given its variables.
    pub(super) fn unfold_key(&mut self, expr: E<'a>, key: Key<'a>) -> Eval<Term> {
        let unit = self.process_unit(expr);
        // The variables come first among what a unit is given, and then the blocks.
        let mut frame = self.frame(key.instance);
        frame.slots.extend(key.values.iter().cloned());
        let (variables, blocks) = unit.captures.split_at(key.values.len());
        if !blocks.is_empty() {
            let locals = variables.iter().copied().zip(key.values.iter().cloned()).collect();
            let env = Env { instance: key.instance, locals };
            frame.slots.extend(blocks.iter().map(|&block| self.local_again(block, key.site, &env)));
        }
        frame.extend_to(unit.size);
        let outer = self.calls.packed.current.replace((key, None));
        let term = self.run_process(expr, &unit, frame);
        self.calls.packed.current = outer;
        term
    }

    /// A local of the body at `site`, from the variables that the body uses. A block lacks the other variables of its
    /// `let`, which no definition that the body can reach will read.
    fn local_again(&mut self, local: Local, site: u32, env: &Env<'a>) -> Value<'a> {
        let Local::Block(node) = local else { return env.value_of(local) };
        let (block, memos) = self.lets[&node];
        let captures = self.captures(block);
        let known = captures.iter().filter_map(|&captured| env.get(captured)).cloned();
        let key = Key { site, instance: env.instance, values: known.chain([Value::Int(node.into())]).collect() };
        if let Some(known) = self.calls.packed.blocks.get(&key) {
            return known.clone();
        }
        let captured = captures.iter().map(|&captured| grow(|| self.local_again(captured, site, env))).collect();
        let value = Block::open(env.instance, captured, memos);
        let packed = &mut self.calls.packed;
        if packed.blocks.len() >= KEPT_BLOCKS {
            packed.blocks.clear();
        }
        packed.blocks.insert(key, value.clone());
        value
    }
}
