//! Sequences, which may be endless. A function here that returns one may return a thunk.

use super::list::append;
use super::value::{Chain, List, Value};
use crate::eval::{Eval, Evaluator, mistyped};
use crate::source::Span;
use std::cmp::Ordering;
use std::rc::Rc;

/// Sequences up to this length are copied when they are joined, and ranges are made this many items at a time.
const CHUNK: usize = 64;

pub fn chain<'a>(front: Rc<List<'a>>, rest: Value<'a>) -> Value<'a> {
    match &rest {
        _ if front.items.is_empty() => rest,
        Value::Seq(more) if more.items.is_empty() => Value::Seq(front),
        _ => Value::Chain(Rc::new(Chain { front, skip: 0, rest: Some(rest) })),
    }
}

/// The integers from `low` to `high`, and then `rest`.
pub fn count<'a>(low: i64, high: i64, rest: Value<'a>, span: Span) -> Value<'a> {
    let end = low.saturating_add(CHUNK as i64).min(high);
    let rest =
        if end < high { Value::later(span, move |_| Ok(count(end + 1, high, rest.clone(), span))) } else { rest };
    chain(List::of((low..=end).map(Value::Int)), rest)
}

/// The items that are at hand, and what follows them.
pub fn parts<'v, 'a>(seq: &'v Value<'a>, span: Span) -> Eval<(&'v [Value<'a>], Option<&'v Value<'a>>)> {
    match seq {
        Value::Seq(list) => Ok((&list.items, None)),
        Value::Chain(chain) => Ok((&chain.front.items[chain.skip..], chain.rest.as_ref())),
        _ => mistyped(span, "a sequence"),
    }
}

/// A place in a sequence. To move it on allocates nothing.
#[derive(Clone)]
pub struct Cursor<'a> {
    seq: Value<'a>,
    /// How many of the items at hand are behind it.
    passed: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(seq: Value<'a>) -> Self {
        Self { seq, passed: 0 }
    }

    /// The next item, not evaluated.
    #[inline]
    pub fn next(&mut self, ev: &mut Evaluator<'a>, span: Span) -> Eval<Option<Value<'a>>> {
        ev.step(span)?;
        if let Value::Thunk(_) = self.seq {
            self.seq = ev.force(&self.seq)?;
        }
        let (items, rest) = parts(&self.seq, span)?;
        let Some(item) = items.get(self.passed).cloned() else { return Ok(None) };
        self.passed += 1;
        if let Some(rest) = rest.filter(|_| self.passed == items.len()) {
            *self = Self::new(rest.clone());
        }
        Ok(Some(item))
    }

    /// All that is left, which may be a thunk.
    #[inline]
    pub fn rest(self) -> Value<'a> {
        let (front, skip, rest) = match &self.seq {
            Value::Seq(list) if self.passed > 0 => (list, self.passed, None),
            Value::Chain(chain) if self.passed > 0 => (&chain.front, chain.skip + self.passed, chain.rest.clone()),
            _ => return self.seq,
        };
        if skip == front.items.len() {
            return Value::seq(Vec::new());
        }
        Value::Chain(Rc::new(Chain { front: front.clone(), skip, rest }))
    }
}

impl<'a> Evaluator<'a> {
    /// The head and the tail, neither of them evaluated.
    pub(in crate::eval) fn uncons(&mut self, seq: &Value<'a>, span: Span) -> Eval<Option<(Value<'a>, Value<'a>)>> {
        let mut cursor = Cursor::new(seq.clone());
        Ok(cursor.next(self, span)?.map(|head| (head, cursor.rest())))
    }

    fn each_chunk(
        &mut self,
        seq: &Value<'a>,
        span: Span,
        mut each: impl FnMut(&mut Self, &[Value<'a>]) -> Eval<()>,
    ) -> Eval<()> {
        let mut seq = self.force(seq)?;
        loop {
            let (items, rest) = parts(&seq, span)?;
            each(self, items)?;
            let Some(rest) = rest else { return Ok(()) };
            seq = self.force(rest)?;
        }
    }

    /// Every item, unevaluated.
    pub(in crate::eval) fn spine(&mut self, seq: &Value<'a>, span: Span) -> Eval<Vec<Value<'a>>> {
        let mut all = Vec::new();
        let mut chunks = 0;
        self.each_chunk(seq, span, |this, items| {
            all.extend_from_slice(items);
            chunks += 1;
            this.step_adding(span, chunks, &all)
        })?;
        Ok(all)
    }

    pub(in crate::eval) fn length(&mut self, seq: &Value<'a>, span: Span) -> Eval<i64> {
        let mut length = 0;
        self.each_chunk(seq, span, |this, items| {
            length += items.len() as i64;
            this.step(span)
        })?;
        Ok(length)
    }

    pub(in crate::eval) fn concat(&mut self, front: &Value<'a>, back: Value<'a>, span: Span) -> Eval<Value<'a>> {
        let front = self.force(front)?;
        let (items, rest) = parts(&front, span)?;
        if let Some(rest) = rest.cloned() {
            let rest = Value::later(span, move |this| this.concat(&rest, back.clone(), span));
            return Ok(chain(List::new(items), rest));
        }
        if let Value::Seq(_) | Value::Chain(_) = back
            && let (more, None) = parts(&back, span)?
            && more.len() < CHUNK
        {
            if let ([item], Value::Seq(list)) = (items, &back) {
                return Ok(Value::Seq(self.edits.inserted(list, 0, item.clone())));
            }
            let mut all = Vec::with_capacity(items.len() + more.len());
            append(&mut all, items);
            append(&mut all, more);
            return Ok(Value::seq(all));
        }
        let items = if let Value::Seq(whole) = &front { whole.clone() } else { List::new(items) };
        Ok(chain(items, back))
    }

    pub(in crate::eval) fn flatten(&mut self, seqs: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let Some((first, others)) = self.uncons(seqs, span)? else { return Ok(Value::seq(Vec::new())) };
        self.concat(&first, Value::later(span, move |this| this.flatten(&others, span)), span)
    }

    /// A prefix is less.
    pub(in crate::eval) fn compare_seqs(&mut self, a: Value<'a>, b: Value<'a>, span: Span) -> Eval<Option<Ordering>> {
        let mut a = Cursor::new(a);
        let mut b = Cursor::new(b);
        loop {
            match (a.next(self, span)?, b.next(self, span)?) {
                (Some(x), Some(y)) if self.deeper(span, |this| this.equal(&x, &y, span))? => {}
                (Some(_), Some(_)) => return Ok(None),
                (x, y) => return Ok(Some(x.is_some().cmp(&y.is_some()))),
            }
        }
    }

    pub(in crate::eval) fn elem(&mut self, value: &Value<'a>, seq: &Value<'a>, span: Span) -> Eval<bool> {
        let mut cursor = Cursor::new(seq.clone());
        while let Some(item) = cursor.next(self, span)? {
            if self.equal(value, &item, span)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first `count` items and the place after them, unless there are fewer.
    pub(in crate::eval) fn take(
        &mut self,
        seq: &Value<'a>,
        count: usize,
        span: Span,
    ) -> Eval<Option<(Vec<Value<'a>>, Cursor<'a>)>> {
        let mut items = Vec::with_capacity(count);
        let mut cursor = Cursor::new(seq.clone());
        while items.len() < count {
            let Some(item) = cursor.next(self, span)? else { return Ok(None) };
            items.push(item);
        }
        Ok(Some((items, cursor)))
    }
}
