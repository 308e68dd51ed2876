//! Sequences, which may be endless. A function here that returns one may return a thunk.

use super::value::{Chain, Value};
use super::{Eval, Evaluator, mistyped};
use crate::source::Span;
use std::cmp::Ordering;
use std::rc::Rc;

/// Sequences up to this length are copied when they are joined, and ranges are made this many items at a time.
const CHUNK: usize = 64;

pub fn chain<'a>(front: Vec<Value<'a>>, rest: Value<'a>) -> Value<'a> {
    if front.is_empty() { rest } else { Value::Chain(Rc::new(Chain { front: front.into(), rest }), 0) }
}

/// The integers from `low` to `high`, and then `rest`.
pub fn count<'a>(low: i64, high: i64, rest: Value<'a>, span: Span) -> Value<'a> {
    let end = low.saturating_add(CHUNK as i64).min(high);
    let rest =
        if end < high { Value::later(span, move |_| Ok(count(end + 1, high, rest.clone(), span))) } else { rest };
    chain((low..=end).map(Value::Int).collect(), rest)
}

/// The items that are at hand, and what follows them.
fn parts<'v, 'a>(seq: &'v Value<'a>, span: Span) -> Eval<(&'v [Value<'a>], Option<&'v Value<'a>>)> {
    match seq {
        Value::Seq(list, skip) => Ok((&list.items[*skip as usize..], None)),
        Value::Chain(chain, skip) => Ok((&chain.front[*skip as usize..], Some(&chain.rest))),
        _ => mistyped(span, "a sequence"),
    }
}

impl<'a> Evaluator<'a> {
    /// The head and the tail, neither of them evaluated.
    pub(super) fn uncons(&mut self, seq: &Value<'a>, span: Span) -> Eval<Option<(Value<'a>, Value<'a>)>> {
        self.step(span)?;
        let seq = self.force(seq)?;
        let (items, rest) = parts(&seq, span)?;
        let Some(head) = items.first() else { return Ok(None) };
        let tail = match (&seq, rest) {
            (_, Some(rest)) if items.len() == 1 => rest.clone(),
            (Value::Chain(chain, skip), _) => Value::Chain(chain.clone(), skip + 1),
            (Value::Seq(list, skip), _) => Value::Seq(list.clone(), skip + 1),
            _ => return mistyped(span, "a sequence"),
        };
        Ok(Some((head.clone(), tail)))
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
    pub(super) fn spine(&mut self, seq: &Value<'a>, span: Span) -> Eval<Vec<Value<'a>>> {
        let (mut all, mut chunks) = (Vec::new(), 0);
        self.each_chunk(seq, span, |this, items| {
            all.extend_from_slice(items);
            chunks += 1;
            this.step_adding(span, chunks, &all)
        })?;
        Ok(all)
    }

    pub(super) fn length(&mut self, seq: &Value<'a>, span: Span) -> Eval<i64> {
        let mut length = 0;
        self.each_chunk(seq, span, |this, items| {
            length += items.len() as i64;
            this.step(span)
        })?;
        Ok(length)
    }

    pub(super) fn concat(&mut self, front: &Value<'a>, back: Value<'a>, span: Span) -> Eval<Value<'a>> {
        let front = self.force(front)?;
        Ok(match (parts(&front, span)?, back) {
            ((items, None), Value::Seq(list, skip)) if list.items.len() - (skip as usize) < CHUNK => {
                Value::seq([items, &list.items[skip as usize..]].concat())
            }
            ((items, None), back) => chain(items.to_vec(), back),
            ((items, Some(rest)), back) => {
                let rest = rest.clone();
                chain(items.to_vec(), Value::later(span, move |this| this.concat(&rest, back.clone(), span)))
            }
        })
    }

    pub(super) fn flatten(&mut self, seqs: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let Some((first, others)) = self.uncons(seqs, span)? else { return Ok(Value::seq(Vec::new())) };
        self.concat(&first, Value::later(span, move |this| this.flatten(&others, span)), span)
    }

    /// A prefix is less.
    pub(super) fn compare_seqs(&mut self, mut a: Value<'a>, mut b: Value<'a>, span: Span) -> Eval<Option<Ordering>> {
        loop {
            match (self.uncons(&a, span)?, self.uncons(&b, span)?) {
                (Some((x, xs)), Some((y, ys))) if self.deeper(span, |this| this.equal(&x, &y, span))? => {
                    (a, b) = (xs, ys)
                }
                (Some(_), Some(_)) => return Ok(None),
                (x, y) => return Ok(Some(x.is_some().cmp(&y.is_some()))),
            }
        }
    }

    /// The first `count` items and the rest, unless there are fewer.
    pub(super) fn take(
        &mut self,
        seq: &Value<'a>,
        count: usize,
        span: Span,
    ) -> Eval<Option<(Vec<Value<'a>>, Value<'a>)>> {
        let (mut items, mut rest) = (Vec::with_capacity(count), seq.clone());
        while items.len() < count {
            let Some((head, tail)) = self.uncons(&rest, span)? else { return Ok(None) };
            items.push(head);
            rest = tail;
        }
        Ok(Some((items, rest)))
    }
}
