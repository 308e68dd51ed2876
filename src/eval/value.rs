//! Values, and the evaluation of thunks.

use super::scope::Env;
use super::{CIRCULAR, Eval, Evaluator, Event, EventSet, Term, fault};
use crate::analysis::Builtin;
use crate::source::Span;
use crate::stack::grow;
use crate::syntax::{Clause, E};
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell, RefCell};

use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'a> {
    Int(i64),
    Bool(bool),
    Char(u8),
    Dot(Rc<Dot<'a>>),
    /// Two or more values that no channel or constructor collects, such as `1.2`.
    Dots(Rc<List<'a>>),
    Tuple(Rc<List<'a>>),
    /// The items from an offset on, so that `tail` copies nothing.
    Seq(Rc<List<'a>>, u32),
    /// The same, never empty, and then a sequence that may not be evaluated yet.
    Chain(Rc<Chain<'a>>, u32),
    /// Deep, sorted and distinct.
    Set(Rc<List<'a>>),
    Symbolic(Rc<Symbolic<'a>>),
    /// Keys and values in turn. The keys are deep, sorted and distinct.
    Map(Rc<List<'a>>),
    Function(Rc<Closure<'a>>),
    Process(Term),
    Thunk(Rc<Thunk<'a>>),
}

pub struct List<'a> {
    pub items: SmallVec<[Value<'a>; 2]>,
    deep: Cell<bool>,
    /// 0 until it is needed.
    hash: Cell<u64>,
    pub events: Cell<Option<EventSet>>,
}

pub struct Chain<'a> {
    pub front: Box<[Value<'a>]>,
    pub rest: Value<'a>,
}

/// A channel or constructor with some or all of its fields. There is one of these for each such value.
pub struct Dot<'a> {
    pub id: u32,
    pub head: u32,
    /// The head's binding and instance.
    pub rank: (u32, u32),
    /// Only the last may be incomplete.
    pub fields: Box<[Value<'a>]>,
    pub complete: bool,
    pub event: Option<Event>,
}

/// A set that is not listed until it must be.
pub struct Symbolic<'a> {
    pub form: SetForm,
    pub parts: Vec<Value<'a>>,
    pub listed: OnceCell<Rc<List<'a>>>,
    pub bound: Cell<Option<Option<u128>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SetForm {
    Ints,
    Processes,
    /// From one integer, to another if there is one.
    Range,
    Sequences,
    Subsets,
    Maps,
    Tuples,
    Dotted,
    /// The complete values that begin with one of the parts.
    Completions,
    /// A constructor, and sets for its first fields.
    Variant,
    Union,
    Inter,
    Diff,
}

pub struct Closure<'a> {
    pub code: Code<'a>,
    pub env: Env<'a>,
    /// The arguments so far, and how many pairs of brackets they came in.
    pub given: Vec<Value<'a>>,
    pub rounds: usize,
    /// Set by `deep`.
    pub identity: Cell<Option<u32>>,
}

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Clauses(&'a [Clause<'a>]),
    Lambda(E<'a>),
    /// With the use of its name, which may be in a Timed section.
    Builtin(Builtin, E<'a>),
}

pub struct Thunk<'a>(RefCell<Work<'a>>);

type Native<'a> = dyn Fn(&mut Evaluator<'a>) -> Eval<Value<'a>> + 'a;

enum Work<'a> {
    Expr(E<'a>, Env<'a>),
    /// Its result may be another thunk, so that a long run of them needs no stack.
    Native(Span, Box<Native<'a>>),
    Busy(Span),
    Done(Value<'a>),
}

impl Drop for Thunk<'_> {
    /// An endless sequence that ran into a limit is a chain too long to drop by recursion, so its far end is leaked.
    fn drop(&mut self) {
        thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
        let work = std::mem::replace(self.0.get_mut(), Work::Busy(Span::default()));
        let depth = DEPTH.replace(DEPTH.get() + 1);
        if depth < 20_000 {
            grow(|| drop(work))
        } else {
            std::mem::forget(work)
        }
        DEPTH.set(depth);
    }
}

/// A sequence, a value of a datatype and a symbolic set can each be built on the last, to any depth.
impl Drop for Chain<'_> {
    fn drop(&mut self) {
        grow(|| self.rest = Value::Bool(false));
    }
}

impl Drop for Dot<'_> {
    fn drop(&mut self) {
        grow(|| self.fields = Box::default());
    }
}

impl Drop for Symbolic<'_> {
    fn drop(&mut self) {
        grow(|| self.parts.clear());
    }
}

impl<'a> List<'a> {
    #[inline]
    pub fn new(items: impl Into<SmallVec<[Value<'a>; 2]>>) -> Rc<Self> {
        let mut items = items.into();
        if items.capacity() > items.len() + 8 {
            items.shrink_to_fit();
        }
        Rc::new(Self { items, deep: false.into(), hash: 0.into(), events: None.into() })
    }

    #[inline]
    pub fn digest(&self) -> u64 {
        if self.hash.get() == 0 { self.fresh_digest() } else { self.hash.get() }
    }

    #[inline(never)]
    fn fresh_digest(&self) -> u64 {
        let mut sum = 1u64;
        for (place, item) in self.items.iter().enumerate() {
            sum = sum.wrapping_add(item.digest_at(place));
        }
        self.hash.set(sum);
        sum
    }

    /// The same list with another item at `place`. What is known of it carries over.
    pub fn replaced(self: &Rc<Self>, place: usize, item: Value<'a>) -> Rc<Self> {
        let (old, deep) = (&self.items[place], self.deep.get() && item.is_plain());
        if deep && *old == item {
            return self.clone();
        }
        let hash =
            if deep { self.digest().wrapping_sub(old.digest_at(place)).wrapping_add(item.digest_at(place)) } else { 0 };
        let mut items = self.items.to_vec();
        items[place] = item;
        Rc::new(Self { items: items.into(), deep: deep.into(), hash: hash.into(), events: None.into() })
    }
}

impl<'a> Value<'a> {
    pub fn lazy(expr: E<'a>, env: &Env<'a>) -> Self {
        Value::Thunk(Rc::new(Thunk(RefCell::new(Work::Expr(expr, env.clone())))))
    }

    pub fn later(span: Span, work: impl Fn(&mut Evaluator<'a>) -> Eval<Value<'a>> + 'a) -> Self {
        Value::Thunk(Rc::new(Thunk(RefCell::new(Work::Native(span, Box::new(work))))))
    }

    pub fn seq(items: Vec<Self>) -> Self {
        Value::Seq(List::new(items), 0)
    }

    pub fn pair(left: Self, right: Self) -> Self {
        Value::Tuple(List::new([left, right]))
    }

    /// The items must be deep.
    pub fn set(mut items: Vec<Self>) -> Self {
        if !items.is_sorted_by(|a, b| a < b) {
            items.sort();
            items.dedup();
        }
        Value::Set(List::new(items))
    }

    pub fn symbolic(form: SetForm, parts: Vec<Self>) -> Self {
        Value::Symbolic(Rc::new(Symbolic { form, parts, listed: OnceCell::new(), bound: None.into() }))
    }

    pub fn function(code: Code<'a>, env: &Env<'a>, given: Vec<Self>, rounds: usize) -> Self {
        Value::Function(Rc::new(Closure { code, env: env.clone(), given, rounds, identity: None.into() }))
    }

    /// One field is itself.
    pub fn dotted(mut fields: Vec<Self>) -> Self {
        if fields.len() == 1 { fields.swap_remove(0) } else { Value::Dots(List::new(fields)) }
    }

    /// What this adds when it is dotted on.
    pub fn fields(&self) -> &[Self] {
        if let Value::Dots(list) = self { &list.items } else { std::slice::from_ref(self) }
    }

    /// Whether it is sure to be deep already.
    #[inline]
    pub fn is_plain(&self) -> bool {
        use Value::{Bool, Char, Dot, Int, Process, Set};
        matches!(self, Int(_) | Bool(_) | Char(_) | Dot(_) | Set(_) | Process(_))
    }

    /// The outermost form, if it is known without evaluating.
    pub fn peek(&self) -> Option<Self> {
        let mut value = self.clone();
        while let Value::Thunk(thunk) = value {
            let Work::Done(done) = &*thunk.0.borrow() else { return None };
            value = done.clone();
        }
        Some(value)
    }
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn force(&mut self, value: &Value<'a>) -> Eval<Value<'a>> {
        if let Value::Thunk(thunk) = value { self.run_thunk(thunk) } else { Ok(value.clone()) }
    }

    fn run_thunk(&mut self, first: &Rc<Thunk<'a>>) -> Eval<Value<'a>> {
        let mut value = self.advance(first)?;
        while let Value::Thunk(next) = &value {
            value = self.advance(next)?;
            first.0.replace(Work::Done(value.clone()));
        }
        Ok(value)
    }

    fn advance(&mut self, thunk: &Thunk<'a>) -> Eval<Value<'a>> {
        let span = match &*thunk.0.borrow() {
            Work::Done(value) => return Ok(value.clone()),
            Work::Busy(span) => return fault(*span, format!("this value {CIRCULAR}")),
            Work::Expr(expr, _) => expr.span,
            Work::Native(span, _) => *span,
        };
        let work = thunk.0.replace(Work::Busy(span));
        let result = self.deeper(span, |this| match &work {
            Work::Expr(expr, env) => this.eval(expr, env),
            Work::Native(_, native) => native(this),
            Work::Busy(_) | Work::Done(_) => unreachable!("these returned above"),
        });
        thunk.0.replace(result.as_ref().map_or(work, |value| Work::Done(value.clone())));
        result
    }

    /// Evaluates all of a value, and gives it the one form that equal values share.
    #[inline(always)]
    pub(super) fn deep(&mut self, value: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        match value {
            Value::Tuple(list) | Value::Map(list) if list.deep.get() => Ok(value.clone()),
            _ if value.is_plain() => Ok(value.clone()),
            _ => self.deepen(value, span),
        }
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
            Value::Tuple(list) if !list.deep.get() => {
                let list = self.deep_list(list, span)?;
                Value::Tuple(self.tuples.share(list))
            }
            Value::Map(list) => Value::Map(self.deep_list(list, span)?),
            Value::Seq(list, 0) => Value::Seq(self.deep_list(list, span)?, 0),
            Value::Seq(..) | Value::Chain(..) => {
                let list = List::new(self.spine(value, span)?);
                Value::Seq(self.deep_list(&list, span)?, 0)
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
        let list = if list.deep.get() || list.items.iter().all(Value::is_plain) {
            list.clone()
        } else {
            List::new(self.deeper(span, |this| this.deep_all(&list.items, span))?)
        };
        list.deep.set(true);
        Ok(list)
    }

    pub(super) fn deep_all(&mut self, values: &[Value<'a>], span: Span) -> Eval<Vec<Value<'a>>> {
        let mut deep = Vec::with_capacity(values.len());
        for value in values {
            deep.push(self.deep(value, span)?);
        }
        Ok(deep)
    }
}
