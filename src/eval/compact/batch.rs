//! Calls that are unfolded on another thread.
//!
//! A *helper* has an evaluator of its own, made from a [`Replica`]. It unfolds a call, writes down each term that this
//! has made, and forgets them all. The main evaluator makes the same terms in the same order, when it comes to that call.
//! So it ends as if it had evaluated the call itself, and no result depends on which calls were helped with.
//!
//! That holds only for a body that adds to no numbering and keeps no term. After any other, or an error, the helper's
//! evaluator is *spoiled*. It is thrown away, and the rest of its batch is left to the main one.

use super::calls::Outgoing;
use super::nodes;
use super::replica::Replica;
use super::values::Reader;
use crate::eval::processes::calls::Place;
use crate::eval::{CallId, Evaluator, Node, Term};
use crate::lts::short_hash;
use crate::syntax::E;
use std::ops::Range;
use std::sync::Arc;

/// The polls that a helper may spend on one call. It may be one that no run needs, and that never ends.
const POLLS: u64 = 256;
/// The records of this many terms are fetched from memory together.
const FETCHED: usize = 64;
/// The terms that every evaluator starts with.
const COMMON_TERMS: usize = Term::DIV.0 as usize + 1;

/// A term that a helper has made. Its operands are by their numbers in the helper.
#[derive(Clone, Copy)]
enum Made {
    /// Its words are in [`Bodies::words`].
    Node { start: u32, end: u32 },
    /// Its bytes are in [`Bodies::records`]. It has the hash of its key.
    Call(Outgoing, u32),
}

/// The terms that one call has made, in [`Bodies::made`], and which of them is its body.
#[derive(Clone)]
struct Body {
    made: Range<u32>,
    term: Term,
}

/// What a helper has made of the calls of a batch.
#[derive(Clone, Default)]
pub struct Bodies {
    /// As far as it has got.
    by_call: Vec<Option<Body>>,
    made: Vec<Made>,
    words: Vec<u32>,
    records: Vec<u8>,
}

/// Calls with consecutive numbers, which go to a helper and come back with their bodies.
pub struct Batch<'a> {
    pub first: usize,
    pub replica: Arc<Replica<'a>>,
    /// For each call that is wanted: its right side, and where its key starts in `keys`.
    calls: Vec<Option<(E<'a>, usize)>>,
    keys: Vec<u8>,
    bodies: Bodies,
    /// How many of the terms in `bodies` have been fetched.
    fetched: usize,
}

/// The batches that have come back.
#[derive(Default)]
pub struct Unfolded<'a> {
    pub batches: Vec<Batch<'a>>,
    /// The latest packed call to have been unfolded for the first time.
    pub latest: usize,
    /// The calls from this one on were made for the present state. They are out of turn, and so are never the latest.
    pub first_new: usize,
    /// For the body that is being made: the term of each of the helper's.
    terms: Vec<Term>,
    #[cfg(test)]
    used: usize,
}

fn within<T>(list: &[T], range: Range<u32>) -> &[T] {
    &list[range.start as usize..range.end as usize]
}

impl Bodies {
    /// `None` if the term cannot be sent. The hash of a call is left for later.
    #[inline(always)]
    fn add(&mut self, term: Term, helper: &Evaluator) -> Option<()> {
        match *helper.terms.node(term) {
            Node::Call(id) => {
                let call = helper.calls.packed.outgoing.as_ref()?.get(id.0 as usize)?;
                self.made.push(Made::Call(*call, 0));
            }
            // A replica has no renamings.
            Node::Rename(..) => return None,
            ref node => {
                let start = self.words.len() as u32;
                if !nodes::write(node, &mut self.words, |operand| operand.0) {
                    return None;
                }
                self.made.push(Made::Node { start, end: self.words.len() as u32 });
            }
        }
        Some(())
    }
}

impl<'a> Batch<'a> {
    /// The first call that is not in it.
    pub fn end(&self) -> usize {
        self.first + self.calls.len()
    }

    /// Whether the helper has got to its end.
    pub fn is_done(&self) -> bool {
        self.bodies.by_call.len() == self.calls.len()
    }

    /// The helper's work. Unless the batch is then done, `helper` is spoiled.
    ///
    /// A write to memory that the main thread has read holds up all later ones. So the bodies are made in `draft`, which
    /// no other thread sees, and are copied at one stroke.
    pub fn unfold(&mut self, helper: &mut Evaluator<'a>, draft: &mut Bodies) {
        for &call in &self.calls {
            let body = match call.map(|(expr, key)| self.unfold_one(expr, key, helper, draft)) {
                Some(None) => break,
                body => body.flatten(),
            };
            draft.by_call.push(body);
        }
        let records = helper.calls.packed.take_records();
        for made in &mut draft.made {
            if let Made::Call(Outgoing { bounds: [key, others, _], .. }, hash) = made {
                *hash = short_hash(within(&records, *key..*others));
            }
        }
        self.bodies = Bodies { records, ..draft.clone() };
        draft.by_call.clear();
        draft.made.clear();
        draft.words.clear();
    }

    fn unfold_one(&self, expr: E<'a>, key: usize, helper: &mut Evaluator<'a>, draft: &mut Bodies) -> Option<Body> {
        let variables = helper.variables(expr).len();
        let key =
            Reader { bytes: &self.keys[key..], whole: &helper.calls.packed.whole, dots: &helper.dots }.key(variables);
        helper.budget.refuel(POLLS);
        helper.calls.packed.outgoing.get_or_insert_default();
        helper.begin_temporary();
        let term = helper.unfold_key(expr, key).ok()?;
        let is_noted = !helper.beyond_fdr.is_empty() || !helper.empty_parallels.is_empty();
        let has_own_values = helper.calls.packed.whole.uses > 0 || !helper.calls.held.is_empty();
        if is_noted || has_own_values || helper.numbered() != self.replica.numbered {
            return None;
        }
        let first = draft.made.len() as u32;
        for number in COMMON_TERMS..helper.terms.count() {
            draft.add(Term(number as u32), helper)?;
        }
        helper.end_temporary();
        helper.calls.clear_outgoing();
        (helper.terms.count() == COMMON_TERMS).then_some(Body { made: first..draft.made.len() as u32, term })
    }

    /// Most look-ups of calls wait for memory, and here they wait together.
    fn fetch(&mut self, body: &Body, evaluator: &Evaluator) {
        if self.fetched >= body.made.end as usize {
            return;
        }
        let start = self.fetched.max(body.made.start as usize);
        self.fetched = (body.made.end as usize + FETCHED).min(self.bodies.made.len());
        evaluator.calls.packed.fetch(self.bodies.made[start..self.fetched].iter().filter_map(|made| match *made {
            Made::Call(Outgoing { bounds: [key, others, _], .. }, hash) => Some((hash, others - key)),
            Made::Node { .. } => None,
        }));
    }

    /// Makes a call's terms in the main evaluator, and gives its body. `terms` has the common ones.
    fn make(&mut self, id: usize, evaluator: &mut Evaluator<'a>, terms: &mut Vec<Term>) -> Option<Term> {
        let body = self.bodies.by_call.get(id - self.first)?.clone()?;
        self.fetch(&body, evaluator);
        let Bodies { made, words, records, .. } = &self.bodies;
        for made in within(made, body.made) {
            let term = match *made {
                Made::Node { start, end } => {
                    evaluator.terms.make(nodes::read(within(words, start..end), |operand| terms[operand as usize]))
                }
                Made::Call(Outgoing { form, bounds: [key, others, end] }, hash) => {
                    evaluator.incoming_call(form, hash, within(records, key..end), (others - key) as usize)?
                }
            };
            terms.push(term);
        }
        Some(terms[body.term.index()])
    }
}

impl<'a> Evaluator<'a> {
    /// The batch of those among these calls that are packed, and have never been unfolded.
    pub(super) fn batch(&self, ids: Range<usize>, replica: &Arc<Replica<'a>>) -> Batch<'a> {
        let mut keys = Vec::new();
        let wanted = |id| {
            let Place::Packed(record) = self.calls.unasked(CallId(id as u32))? else { return None };
            let start = keys.len();
            keys.extend_from_slice(self.calls.packed.portable_key(record)?);
            Some((self.calls.packed.form(record).body.expr, start))
        };
        let calls = ids.clone().map(wanted).collect();
        Batch { first: ids.start, replica: replica.clone(), calls, keys, bodies: Bodies::default(), fetched: 0 }
    }

    /// The body of a call that is being unfolded for the first time, if a helper has sent it.
    pub(in crate::eval) fn helped_body(&mut self, id: CallId) -> Option<Term> {
        let id = id.0 as usize;
        if id >= self.calls.unfolded.first_new {
            return None;
        }
        self.calls.unfolded.latest = id;
        let place = self.calls.unfolded.batches.iter().position(|batch| (batch.first..batch.end()).contains(&id))?;
        let mut unfolded = std::mem::take(&mut self.calls.unfolded);
        unfolded.terms.clear();
        unfolded.terms.extend((0..COMMON_TERMS as u32).map(Term));
        let term = unfolded.batches[place].make(id, self, &mut unfolded.terms);
        #[cfg(test)]
        {
            unfolded.used += usize::from(term.is_some());
        }
        self.calls.unfolded = unfolded;
        term
    }

    /// How many bodies have come from helpers.
    #[cfg(test)]
    pub fn helped_calls(&self) -> usize {
        self.calls.unfolded.used
    }
}
