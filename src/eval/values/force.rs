//! Running thunks: as far as a value's outermost form, or all through it.

use super::value::{List, Map, Thunk, Value, Work};
use crate::eval::{Eval, Evaluator, Halt};
use crate::source::Span;
use std::rc::Rc;

impl<'a> Evaluator<'a> {
    #[inline]
    pub(in crate::eval) fn force(&mut self, value: &Value<'a>) -> Eval<Value<'a>> {
        if let Value::Thunk(thunk) = value { self.run_thunk(thunk) } else { Ok(value.clone()) }
    }

    /// As `force`, for a value that is not needed again.
    #[inline(always)]
    pub(in crate::eval) fn forced(&mut self, value: Value<'a>) -> Eval<Value<'a>> {
        if let Value::Thunk(thunk) = &value { self.run_thunk(thunk) } else { Ok(value) }
    }

    fn run_thunk(&mut self, first: &Rc<Thunk<'a>>) -> Eval<Value<'a>> {
        let mut value = self.advance(first)?;
        while let Value::Thunk(next) = &value {
            value = self.advance(next)?;
            first.0.replace(Work::Done(value.clone()));
        }
        Ok(value)
    }

    /// One that fails can be run again.
    fn advance(&mut self, thunk: &Thunk<'a>) -> Eval<Value<'a>> {
        let span = match &*thunk.0.borrow() {
            Work::Done(value) => return Ok(value.clone()),
            Work::Busy(span) => return Err(Halt::circular(*span, "this value")),
            Work::Expr(expr, ..) => expr.span,
            Work::Native(span, _) => *span,
        };
        let work = thunk.0.replace(Work::Busy(span));
        let result = self.deeper(span, |this| match &work {
            Work::Expr(expr, instance, captured) => this.run_captured(expr, *instance, captured),
            Work::Native(_, native) => native(this),
            Work::Busy(_) | Work::Done(_) => unreachable!("these returned above"),
        });
        thunk.0.replace(result.as_ref().map_or(work, |value| Work::Done(value.clone())));
        result
    }

    /// Evaluates all of a value, and gives it the one form that equal values share.
    #[inline(always)]
    pub(in crate::eval) fn deep(&mut self, value: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        if value.is_deep() { Ok(value.clone()) } else { self.deepen(value, span) }
    }

    fn deepen(&mut self, value: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        Ok(match value {
            Value::Thunk(thunk) => {
                let forced = self.run_thunk(thunk)?;
                let deep = self.deep(&forced, span)?;
                if !matches!(forced, Value::Symbolic(_)) {
                    thunk.0.replace(Work::Done(deep.clone()));
                }
                deep
            }
            Value::Dots(list) => Value::Dots(self.deep_list(list, span)?),
            Value::Tuple(list) => {
                let mut items = self.deeper(span, |this| this.deep_all(&list.items, span))?;
                Value::Tuple(self.tuples.of(&mut items))
            }
            Value::Map(map) => match self.deep_copy(&map.values, span)? {
                Some(values) => Map::value(map.keys.clone(), values),
                None => value.clone(),
            },
            Value::Seq(list) => Value::Seq(self.deep_list(list, span)?),
            Value::Chain(_) => {
                let list = List::new(self.spine(value, span)?);
                Value::Seq(self.deep_list(&list, span)?)
            }
            Value::Symbolic(_) if self.is_listable(value, span)? => Value::Set(self.list(value, span)?),
            Value::Function(closure) => {
                self.deeper(span, |this| this.identify(closure, span))?;
                value.clone()
            }
            _ => value.clone(),
        })
    }

    fn deep_list(&mut self, list: &Rc<List<'a>>, span: Span) -> Eval<Rc<List<'a>>> {
        Ok(self.deep_copy(list, span)?.map_or_else(|| list.clone(), Rc::new))
    }

    /// `None` if the list is deep as it is.
    #[inline]
    fn deep_copy(&mut self, list: &List<'a>, span: Span) -> Eval<Option<List<'a>>> {
        if list.deep.get() || list.items.iter().all(Value::is_deep) {
            list.deep.set(true);
            return Ok(None);
        }
        let copy = List::unshared(self.deeper(span, |this| this.deep_all(&list.items, span))?);
        copy.deep.set(true);
        Ok(Some(copy))
    }

    pub(in crate::eval) fn deep_all(&mut self, values: &[Value<'a>], span: Span) -> Eval<Vec<Value<'a>>> {
        let mut deep = Vec::with_capacity(values.len());
        for value in values {
            deep.push(self.deep(value, span)?);
        }
        Ok(deep)
    }
}
