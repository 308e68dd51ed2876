//! The operators `==` and `<=`, on values that may still hold thunks, and those of arithmetic.

use super::builtins::find_key;
use super::value::{List, Value};
use super::{Eval, Evaluator};
use crate::source::Span;
use crate::syntax::Binary;
use std::cmp::Ordering;

impl<'a> Evaluator<'a> {
    /// Evaluates no more than it takes to find a difference.
    pub(super) fn equal(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<bool> {
        if a.is_plain() && b.is_plain() {
            return Ok(a == b);
        }
        self.step(span)?;
        match (self.force(a)?, self.force(b)?) {
            (Value::Tuple(a), Value::Tuple(b)) | (Value::Dots(a), Value::Dots(b)) | (Value::Map(a), Value::Map(b)) => {
                for (a, b) in a.items.iter().zip(&b.items) {
                    if !self.deeper(span, |this| this.equal(a, b, span))? {
                        return Ok(false);
                    }
                }
                Ok(a.items.len() == b.items.len())
            }
            (a @ (Value::Seq(..) | Value::Chain(..)), b) => Ok(self.compare_seqs(a, b, span)? == Some(Ordering::Equal)),
            (a @ Value::Symbolic(_), b) | (a, b @ Value::Symbolic(_)) => {
                Ok(self.subset(&a, &b, span)? && self.subset(&b, &a, span)?)
            }
            (a, b) => Ok(a == b),
        }
    }

    /// The partial order of `<=`.
    pub(super) fn compare(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<Option<Ordering>> {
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
            (a @ (Value::Seq(..) | Value::Chain(..)), b) => return self.compare_seqs(a, b, span),
            (a @ (Value::Set(_) | Value::Symbolic(_)), b) => (self.subset(&a, &b, span)?, self.subset(&b, &a, span)?),
            (Value::Map(a), Value::Map(b)) => (self.submap(&a, &b, span)?, self.submap(&b, &a, span)?),
            (a, b) => return Ok(Some(a.cmp(&b))),
        };
        Ok((below || above).then(|| above.cmp(&below)))
    }

    fn submap(&mut self, small: &List<'a>, large: &List<'a>, span: Span) -> Eval<bool> {
        for [key, value] in small.items.as_chunks().0 {
            let Ok(at) = find_key(large, key) else { return Ok(false) };
            if !self
                .deeper(span, |this| this.compare(value, &large.items[2 * at + 1], span))?
                .is_some_and(Ordering::is_le)
            {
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
