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
            (Value::Tuple(a), Value::Tuple(b)) | (Value::Dots(a), Value::Dots(b)) => {
                let pairs = a.items.iter().cloned().zip(b.items.iter().cloned());
                Ok(self.pairwise_equal(pairs, span)? && a.items.len() == b.items.len())
            }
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
        Ok(match (below, above) {
            (true, true) => Some(Ordering::Equal),
            (true, false) => Some(Ordering::Less),
            (false, true) => Some(Ordering::Greater),
            (false, false) => None,
        })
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

/// One of `==`, `!=`, `<`, `<=`, `>` and `>=`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn of(op: Binary) -> Option<Self> {
        match op {
            Binary::Equal => Some(Self::Equal),
            Binary::Unequal => Some(Self::Unequal),
            Binary::Less => Some(Self::Less),
            Binary::AtMost => Some(Self::AtMost),
            Binary::Greater => Some(Self::Greater),
            Binary::AtLeast => Some(Self::AtLeast),
            Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide | Binary::Modulo => None,
            Binary::And | Binary::Or | Binary::Implies | Binary::Both | Binary::Dot | Binary::Concat => None,
        }
    }

    /// Whether it is true of operands that are in this order.
    #[inline(always)]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// Integers wrap, and division rounds down. `None` for a zero divisor, and for an operator that is not arithmetic.
#[inline(always)]
pub fn arithmetic(op: Binary, a: i64, b: i64) -> Option<i64> {
    let rounded_up = || a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
    match op {
        Binary::Add => Some(a.wrapping_add(b)),
        Binary::Subtract => Some(a.wrapping_sub(b)),
        Binary::Multiply => Some(a.wrapping_mul(b)),
        Binary::Divide | Binary::Modulo if b == 0 => None,
        Binary::Divide => Some(a.wrapping_div(b) - i64::from(rounded_up())),
        Binary::Modulo => Some(a.wrapping_rem(b) + if rounded_up() { b } else { 0 }),
        Binary::Equal | Binary::Unequal | Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => None,
        Binary::And | Binary::Or | Binary::Implies | Binary::Both | Binary::Dot | Binary::Concat => None,
    }
}
