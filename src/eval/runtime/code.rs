//! Compiled code: closures that read and write their variables by number, in a frame.

use crate::eval::values::operators::arithmetic;
use crate::eval::values::value::{Block, Captured, Env, InstanceId, Local, Value, Work, release_all};
use crate::eval::{Eval, Evaluator, Term, is_fdr_integer, mistyped};
use crate::source::Span;
use crate::syntax::{Binary, E};
use std::ops::Range;
use std::rc::Rc;

/// The locals of one run of a function or a thunk. Whatever outlives the run copies the values that it needs.
#[derive(Clone, Default)]
pub struct Frame<'a> {
    pub slots: Vec<Value<'a>>,
    pub instance: InstanceId,
}

/// Compiled code that gives a `T`.
pub type Run<'a, T> = Box<dyn Fn(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<T> + 'a>;

/// Gives a closure its argument types.
pub fn run<'a, T>(code: impl Fn(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<T> + 'a) -> Run<'a, T> {
    Box::new(code)
}

/// Code with a frame of its own, whose first slots hold `captures`.
pub struct Unit<T> {
    pub captures: Rc<[Local]>,
    pub size: usize,
    pub code: T,
}

/// An expression, which gives a value's outermost form. The two commonest kinds need no call.
pub enum Code<'a> {
    Slot(usize),
    Literal(Value<'a>),
    Run(Run<'a, Value<'a>>),
}

/// An expression of type `Int`.
pub enum Number<'a> {
    Slot(usize, Span),
    Literal(i64),
    Run(Run<'a, i64>),
}

/// An expression that must not be evaluated yet: an argument, or an item of a tuple or a sequence.
pub enum Lazy<'a> {
    Slot(usize),
    Literal(Value<'a>),
    /// A name of the top level or of a module.
    Global(E<'a>),
    /// It uses no variable, so one thunk serves every run.
    Constant(Delayed<'a>),
    /// It cannot fail or loop once its variables are known, so then it needs no thunk.
    Arithmetic(Arithmetic<'a>, Delayed<'a>),
    Thunk(Delayed<'a>),
}

/// An expression, and the slots of the locals that it uses.
pub struct Delayed<'a> {
    pub expr: E<'a>,
    pub slots: Box<[usize]>,
}

/// A few operations on integers that are at hand.
pub enum Arithmetic<'a> {
    Slot(usize),
    Literal(i64),
    Global(E<'a>),
    Of(Binary, Box<[Arithmetic<'a>; 2]>),
}

/// Compiled code that says whether a value matches, and binds its parts.
pub type Matcher<'a> = Box<dyn Fn(&mut Evaluator<'a>, &mut Frame<'a>, &Value<'a>) -> Eval<bool> + 'a>;

/// A compiled pattern. It evaluates only what it looks at.
pub enum Pattern<'a> {
    Any,
    Bind(usize),
    /// A tuple of bare variables, whose slots are in a row. It may also keep the tuple itself in a slot.
    Fields {
        slots: Range<usize>,
        whole: Option<usize>,
        span: Span,
    },
    Run(Matcher<'a>),
}

/// Locals, each with its slot.
pub struct Scope(pub Box<[(Local, usize)]>);

impl<'a> Frame<'a> {
    #[inline(always)]
    pub fn set(&mut self, slot: usize, value: Value<'a>) {
        std::mem::replace(&mut self.slots[slot], value).release();
    }

    #[inline(always)]
    pub fn block(&self, slot: usize, span: Span) -> Eval<&Rc<Block<'a>>> {
        if let Value::Block(block) = &self.slots[slot] { Ok(block) } else { mistyped(span, "in scope") }
    }

    /// A loop is faster here than `collect`.
    #[inline(always)]
    pub fn copies(&self, slots: &[usize]) -> Captured<'a> {
        let mut copies = Captured::with_capacity(slots.len());
        for &slot in slots {
            copies.push(self.slots[slot].clone());
        }
        copies
    }

    /// Adds what a definition of a `let` is given.
    #[inline]
    pub fn add_block(&mut self, block: &Rc<Block<'a>>) {
        self.instance = block.instance;
        self.slots.extend_from_slice(&block.captured);
        self.slots.push(Value::Block(block.clone()));
    }

    /// Adds the slots that patterns will fill.
    #[inline(always)]
    pub fn extend_to(&mut self, size: usize) {
        while self.slots.len() < size {
            self.slots.push(Value::Int(0));
        }
    }
}

impl Scope {
    pub fn env<'a>(&self, frame: &Frame<'a>) -> Env<'a> {
        let locals = self.0.iter().map(|&(local, slot)| (local, frame.slots[slot].settled())).collect();
        Env { instance: frame.instance, locals }
    }
}

impl<'a> Code<'a> {
    #[inline(always)]
    pub fn value(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>) -> Eval<Value<'a>> {
        match self {
            Code::Slot(slot) => match &frame.slots[*slot] {
                Value::Thunk(_) => ev.force_slot(frame, *slot),
                value => Ok(value.clone()),
            },
            Code::Literal(value) => Ok(value.clone()),
            Code::Run(code) => code(ev, frame),
        }
    }

    #[inline(always)]
    pub fn deep(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, span: Span) -> Eval<Value<'a>> {
        if let Code::Slot(slot) = *self {
            return match frame.slots[slot] {
                Value::Int(n) => Ok(Value::Int(n)),
                ref value => ev.deep(value, span),
            };
        }
        let value = self.value(ev, frame)?;
        if value.is_deep() { Ok(value) } else { ev.deep(&value, span) }
    }
}

impl<'a> Number<'a> {
    #[inline(always)]
    pub fn value(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>) -> Eval<i64> {
        match self {
            &Number::Slot(slot, span) => match frame.slots[slot] {
                Value::Int(n) => Ok(n),
                _ => as_int(ev.force_slot(frame, slot)?, span),
            },
            Number::Literal(n) => Ok(*n),
            Number::Run(code) => code(ev, frame),
        }
    }
}

#[inline(always)]
pub fn as_int(value: Value, span: Span) -> Eval<i64> {
    let found = if let Value::Int(n) = value { Ok(n) } else { mistyped(span, "an integer") };
    value.release();
    found
}

#[inline(always)]
pub fn as_bool(value: Value, span: Span) -> Eval<bool> {
    let found = if let Value::False | Value::True = value {
        Ok(matches!(value, Value::True))
    } else {
        mistyped(span, "a Boolean")
    };
    value.release();
    found
}

#[inline(always)]
pub fn as_process(value: Value, span: Span) -> Eval<Term> {
    let found = if let Value::Process(term) = value { Ok(term.term()) } else { mistyped(span, "a process") };
    value.release();
    found
}

impl<'a> Lazy<'a> {
    /// A thunk, unless the value is at hand.
    #[inline(always)]
    pub fn value(&self, ev: &mut Evaluator<'a>, frame: &Frame<'a>) -> Value<'a> {
        match self {
            Lazy::Slot(slot) => frame.slots[*slot].settled(),
            _ => self.make(ev, frame),
        }
    }

    fn make(&self, ev: &mut Evaluator<'a>, frame: &Frame<'a>) -> Value<'a> {
        match self {
            Lazy::Slot(slot) => frame.slots[*slot].settled(),
            Lazy::Literal(value) => value.clone(),
            Lazy::Global(name) => match ev.constants.get(name, frame.instance) {
                Some(known) => known.clone(),
                None => Value::thunk(Work::Expr(name, frame.instance, Default::default())),
            },
            Lazy::Constant(delayed) => match ev.constant_thunks.get(delayed.expr, frame.instance) {
                Some(known) => known.settled(),
                None => ev.constant_thunks.insert(delayed.expr, frame.instance, delayed.thunk(frame)),
            },
            Lazy::Arithmetic(cheap, delayed) => cheap.value(ev, frame).map_or_else(|| delayed.thunk(frame), Value::Int),
            Lazy::Thunk(delayed) => delayed.thunk(frame),
        }
    }
}

impl<'a> Delayed<'a> {
    #[inline]
    fn thunk(&self, frame: &Frame<'a>) -> Value<'a> {
        Value::thunk(Work::Expr(self.expr, frame.instance, frame.copies(&self.slots)))
    }
}

impl<'a> Arithmetic<'a> {
    fn value(&self, ev: &Evaluator<'a>, frame: &Frame<'a>) -> Option<i64> {
        let known = match self {
            Arithmetic::Slot(slot) => &frame.slots[*slot],
            Arithmetic::Literal(n) => return Some(*n),
            Arithmetic::Global(name) => ev.constants.get(name, frame.instance)?,
            Arithmetic::Of(op, operands) => {
                // A result that FDR cannot hold is left to a thunk, which makes a note of it only if it is needed.
                let result = arithmetic(*op, operands[0].value(ev, frame)?, operands[1].value(ev, frame)?);
                return result.filter(|&n| is_fdr_integer(n));
            }
        };
        match known {
            Value::Int(n) => Some(*n),
            thunk => match thunk.peek()? {
                Value::Int(n) => Some(n),
                _ => None,
            },
        }
    }
}

impl<'a> Pattern<'a> {
    /// After a failure the frame may hold some of the pattern's variables.
    #[inline(always)]
    pub fn bind(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, value: &Value<'a>) -> Eval<bool> {
        match self {
            Pattern::Any => Ok(true),
            Pattern::Bind(slot) => {
                frame.set(*slot, value.clone());
                Ok(true)
            }
            Pattern::Fields { slots, whole, span } => {
                let value = ev.force(value)?;
                let Value::Tuple(tuple) = &value else { return mistyped(*span, "matched with a tuple") };
                for (slot, item) in frame.slots[slots.clone()].iter_mut().zip(&tuple.items) {
                    std::mem::replace(slot, item.clone()).release();
                }
                if let Some(slot) = *whole {
                    frame.set(slot, value);
                }
                Ok(true)
            }
            Pattern::Run(matcher) => matcher(ev, frame, value),
        }
    }
}

impl<'a> Evaluator<'a> {
    /// An empty frame. It should go back through `leave`, so that most calls allocate nothing.
    #[inline(always)]
    pub(in crate::eval) fn frame(&mut self, instance: InstanceId) -> Box<Frame<'a>> {
        let mut frame = self.spare_frames.pop().unwrap_or_default();
        frame.instance = instance;
        frame
    }

    #[inline(always)]
    pub(in crate::eval) fn leave(&mut self, mut frame: Box<Frame<'a>>) {
        const KEPT: usize = 256;
        release_all(&mut frame.slots);
        if self.spare_frames.len() < KEPT && frame.slots.capacity() <= KEPT {
            self.spare_frames.push(frame);
        }
    }

    /// A frame for `unit`, from locals by name.
    pub(in crate::eval) fn enter<T>(&mut self, unit: &Unit<T>, env: &Env<'a>) -> Box<Frame<'a>> {
        let mut frame = self.frame(env.instance);
        for (at, &local) in unit.captures.iter().enumerate() {
            frame.slots.push(match env.locals.get(at) {
                Some((in_place, value)) if *in_place == local => value.clone(),
                _ => env.value_of(local),
            });
        }
        frame.extend_to(unit.size);
        frame
    }

    /// A value that is not deep stays in its thunk, where `deep` leaves its work for all who share it.
    #[inline(never)]
    fn force_slot(&mut self, frame: &mut Frame<'a>, slot: usize) -> Eval<Value<'a>> {
        let value = self.force(&frame.slots[slot])?;
        if value.is_deep() {
            frame.set(slot, value.clone());
        }
        Ok(value)
    }
}
