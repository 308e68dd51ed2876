//! The operators `==` and `<=`, on values that may still hold thunks, and those of arithmetic.

use super::value::{Map, Value};
use crate::eval::{Eval, Evaluator};
use crate::source::Span;
use crate::syntax::Binary;
use std::cmp::Ordering;

impl<'a> Evaluator<'a> {
    /// Evaluates no more than it takes to find a difference.
    #[inline]
    pub(in crate::eval) fn equal(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<bool> {
        if a.is_plain() && b.is_plain() { Ok(a == b) } else { self.equal_by_parts(a, b, span) }
    }

    fn equal_by_parts(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<bool> {
        self.step(span)?;
        match (self.force(a)?, self.force(b)?) {
            (Value::Tuple(a), Value::Tuple(b)) | (Value::Dots(a), Value::Dots(b)) => Ok(self
                .pairwise_equal(a.items.iter().cloned().zip(b.items.iter().cloned()), span)?
                && a.items.len() == b.items.len()),
            (Value::Map(a), Value::Map(b)) => {
                Ok(self.pairwise_equal(a.row().zip(b.row()), span)? && a.keys.items.len() == b.keys.items.len())
            }
            (a @ (Value::Seq(_) | Value::Chain(_)), b) => Ok(self.compare_seqs(a, b, span)? == Some(Ordering::Equal)),
            (a @ Value::Symbolic(_), b) | (a, b @ Value::Symbolic(_)) => {
                Ok(self.subset(&a, &b, span)? && self.subset(&b, &a, span)?)
            }
            (a, b) => Ok(a == b),
        }
    }

    fn pairwise_equal(&mut self, pairs: impl Iterator<Item = (Value<'a>, Value<'a>)>, span: Span) -> Eval<bool> {
        for (a, b) in pairs {
            if !self.deeper(span, |this| this.equal(&a, &b, span))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The partial order of `<=`.
    pub(in crate::eval) fn compare(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<Option<Ordering>> {
        let (below, above) = match (self.force(a)?, self.force(b)?) {
            (Value::Tuple(a), Value::Tuple(b)) => {
                for (a, b) in a.items.iter().zip(&b.items) {
                    let order = self.deeper(span, |this| this.compare(a, b, span))?;
                    if order != Some(Ordering::Equal) {
                        return Ok(order);
                    }
                }
                (true, true)
            }
            (a @ (Value::Seq(_) | Value::Chain(_)), b) => return self.compare_seqs(a, b, span),
            (a @ (Value::Set(_) | Value::Symbolic(_)), b) => (self.subset(&a, &b, span)?, self.subset(&b, &a, span)?),
            (Value::Map(a), Value::Map(b)) => (self.submap(&a, &b, span)?, self.submap(&b, &a, span)?),
            (a, b) => return Ok(Some(a.cmp(&b))),
        };
        Ok((below || above).then(|| above.cmp(&below)))
    }

    fn submap(&mut self, small: &Map<'a>, large: &Map<'a>, span: Span) -> Eval<bool> {
        for (key, value) in small.pairs() {
            let Some(other) = large.get(&key) else { return Ok(false) };
            if !self.deeper(span, |this| this.compare(&value, &other, span))?.is_some_and(Ordering::is_le) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Integers wrap, and division rounds down. `None` for a zero divisor.
#[inline(always)]
pub fn arithmetic(op: Binary, a: i64, b: i64) -> Option<i64> {
    let rounded_up = || a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
    match op {
        Binary::Add => Some(a.wrapping_add(b)),
        Binary::Subtract => Some(a.wrapping_sub(b)),
        Binary::Multiply => Some(a.wrapping_mul(b)),
        _ if b == 0 => None,
        Binary::Divide => Some(a.wrapping_div(b) - i64::from(rounded_up())),
        _ => Some(a.wrapping_rem(b) + if rounded_up() { b } else { 0 }),
    }
}
