//! Values.

use crate::analysis::{BindingId, Builtin};
use crate::eval::{Eval, Evaluator, Event, EventSet, Term, mistyped};
use crate::limits::stack::grow;
use crate::source::Span;
use crate::syntax::{Clause, E};
use hashbrown::HashTable;
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

/// A value of CSPM. It is *deep* if it has no thunk inside, and has the one form that equal values share.
///
/// Each variant holds one whole word or nothing, so that Rust passes a value in two registers. With a `bool` or a second
/// field it would go through memory, which makes evaluation about half as fast.
pub enum Value<'a> {
    Int(i64),
    False,
    True,
    Char(u64),
    Process(WideTerm),
    Dot(Rc<Dot<'a>>),
    /// Two or more values that no channel or constructor collects, such as `1.2`.
    Dots(Rc<List<'a>>),
    Tuple(Rc<List<'a>>),
    Seq(Rc<List<'a>>),
    /// A sequence that is only part of a list, or has more to come.
    Chain(Rc<Chain<'a>>),
    /// Deep, sorted and distinct.
    Set(Rc<List<'a>>),
    Symbolic(Rc<Symbolic<'a>>),
    Map(Rc<Map<'a>>),
    Function(Rc<Closure<'a>>),
    Thunk(Rc<Thunk<'a>>),
    /// No expression has this value. It is kept beside the variables.
    Block(Rc<Block<'a>>),
}

/// A `Term` that fills a word, as the variants of `Value` must.
#[derive(Clone, Copy)]
pub struct WideTerm(u64);

/// What code may need of the scopes round it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Local {
    Variable(BindingId),
    /// The definitions of a `let`, by its node.
    Block(u32),
}

/// An instance of a module, or the script itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct InstanceId(pub u32);

impl InstanceId {
    pub const SCRIPT: Self = Self(0);
    /// For the keys of built-in processes, which are in no module.
    pub const BUILTIN: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Locals by name, each once. Running code has them by number, in a `Frame`.
#[derive(Clone, Default)]
pub struct Env<'a> {
    /// Of the module that the code is in.
    pub instance: InstanceId,
    pub locals: Vec<(Local, Value<'a>)>,
}

/// The values of the locals that a `let` or a thunk uses.
pub type Captured<'a> = SmallVec<[Value<'a>; 4]>;

/// One run of a `let`.
pub struct Block<'a> {
    pub instance: InstanceId,
    pub captured: Captured<'a>,
    /// One for each of its definitions that is not a function.
    pub values: RefCell<SmallVec<[Memo<'a>; 2]>>,
}

/// How far one definition of a `let` has been evaluated.
pub enum Memo<'a> {
    Unasked,
    /// It is being evaluated, so to ask for it again is circular.
    Busy,
    Known(Value<'a>),
}

/// The items of a tuple, a sequence, a set or a map, with what has been found out about them.
pub struct List<'a> {
    pub items: Box<[Value<'a>]>,
    /// Whether every item is known to be deep.
    pub deep: Cell<bool>,
    /// 0 until it is needed.
    pub hash: Cell<u64>,
    /// These three are for a set: the events that it is, how often it has been searched, and the places of its members.
    pub events: Cell<Option<EventSet>>,
    pub searches: Cell<u32>,
    pub index: OnceCell<Box<HashTable<u32>>>,
}

/// A sequence that is made as it is read.
pub struct Chain<'a> {
    /// Its items from `skip` on come first, so that `tail` copies nothing. There is at least one.
    pub front: Rc<List<'a>>,
    pub skip: usize,
    /// A sequence that may not be evaluated yet.
    pub rest: Option<Value<'a>>,
}

/// A finite map, or an array of an action system.
pub struct Map<'a> {
    /// Deep, sorted and distinct.
    pub keys: Rc<List<'a>>,
    /// One for each key.
    pub values: List<'a>,
}

/// A channel or constructor with some or all of its fields. There is one of these for each such value.
pub struct Dot<'a> {
    pub id: u32,
    /// The number of its channel or constructor.
    pub head: u32,
    pub rank: Rank,
    /// Only the last may be incomplete.
    pub fields: Box<[Value<'a>]>,
    pub complete: bool,
    pub event: Option<Event>,
}

/// Which channel or constructor a value begins with. Values are in the order of these, which is that of declaration.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub binding: BindingId,
    pub instance: InstanceId,
}

/// A set that is not listed until it must be.
pub struct Symbolic<'a> {
    pub form: SetForm,
    pub parts: Vec<Value<'a>>,
    /// Its members, once they have been needed.
    pub listed: OnceCell<Rc<List<'a>>>,
    /// What `Evaluator::size_bound` gives, once it has been asked.
    pub size_bound: Cell<Option<Option<u128>>>,
}

/// What a symbolic set makes of its parts.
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

/// A function, with the locals that it uses.
pub struct Closure<'a> {
    pub callee: Callee<'a>,
    pub env: Env<'a>,
    /// The arguments so far, and how many pairs of brackets they came in.
    pub given: Vec<Value<'a>>,
    pub rounds: usize,
    /// Set by `deep`.
    pub identity: Cell<Option<u32>>,
}

/// The code of a function.
#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Clauses(&'a [Clause<'a>]),
    Lambda(E<'a>),
    /// With the use of its name, which may be in a Timed section.
    Builtin(Builtin, E<'a>),
}

/// A value that is evaluated when it is first needed, and only once.
pub struct Thunk<'a>(pub RefCell<Work<'a>>);

/// A thunk's work that is written in Rust, such as the rest of a range.
pub type Native<'a> = dyn Fn(&mut Evaluator<'a>) -> Eval<Value<'a>> + 'a;

/// The state of a thunk.
pub enum Work<'a> {
    Expr(E<'a>, InstanceId, Captured<'a>),
    /// Its result may be another thunk, so that a long run of them needs no stack.
    Native(Span, Box<Native<'a>>),
    /// It is being run, so to ask for it again is circular.
    Busy(Span),
    Done(Value<'a>),
}

impl Clone for Value<'_> {
    /// The derived one is not inlined.
    #[inline(always)]
    fn clone(&self) -> Self {
        match self {
            Value::Int(n) => Value::Int(*n),
            Value::False => Value::False,
            Value::True => Value::True,
            Value::Char(c) => Value::Char(*c),
            Value::Process(term) => Value::Process(*term),
            Value::Dot(dot) => Value::Dot(dot.clone()),
            Value::Dots(list) => Value::Dots(list.clone()),
            Value::Tuple(list) => Value::Tuple(list.clone()),
            Value::Seq(list) => Value::Seq(list.clone()),
            Value::Chain(chain) => Value::Chain(chain.clone()),
            Value::Set(list) => Value::Set(list.clone()),
            Value::Symbolic(set) => Value::Symbolic(set.clone()),
            Value::Map(map) => Value::Map(map.clone()),
            Value::Function(closure) => Value::Function(closure.clone()),
            Value::Thunk(thunk) => Value::Thunk(thunk.clone()),
            Value::Block(block) => Value::Block(block.clone()),
        }
    }
}

impl WideTerm {
    #[inline(always)]
    pub fn term(self) -> Term {
        Term(self.0 as u32)
    }
}

impl Drop for List<'_> {
    #[inline]
    fn drop(&mut self) {
        for item in std::mem::take(&mut self.items) {
            item.release();
        }
    }
}

/// As `clear`, but with no call for an integer.
#[inline(always)]
pub fn release_all(values: &mut Vec<Value>) {
    while let Some(value) = values.pop() {
        value.release();
    }
}

impl Drop for Thunk<'_> {
    /// An endless sequence that ran into a limit is a chain too long to drop by recursion, so its far end is leaked.
    fn drop(&mut self) {
        const MOST_DROPPED: u32 = 20_000;
        thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
        if matches!(self.0.get_mut(), Work::Done(value) if value.is_plain()) {
            return;
        }
        let work = std::mem::replace(self.0.get_mut(), Work::Busy(Span::default()));
        let depth = DEPTH.replace(DEPTH.get() + 1);
        if depth < MOST_DROPPED {
            grow(|| drop(work))
        } else {
            std::mem::forget(work)
        }
        DEPTH.set(depth);
    }
}

/// A sequence, a function, a `let`, a value of a datatype and a symbolic set can each be built on the last, to any depth.
impl Drop for Chain<'_> {
    fn drop(&mut self) {
        if self.rest.is_some() {
            grow(|| self.rest = None);
        }
    }
}

impl Drop for Closure<'_> {
    fn drop(&mut self) {
        grow(|| {
            self.env.locals.clear();
            self.given.clear();
        });
    }
}

impl Drop for Block<'_> {
    fn drop(&mut self) {
        grow(|| {
            self.captured.clear();
            self.values.get_mut().clear();
        });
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

impl<'a> Env<'a> {
    pub fn of(instance: InstanceId) -> Self {
        Self { instance, locals: Vec::new() }
    }

    pub fn get(&self, wanted: Local) -> Option<&Value<'a>> {
        self.locals.iter().find(|(local, _)| *local == wanted).map(|(_, value)| value)
    }

    /// One that is missing is an error if it is read.
    pub fn value_of(&self, local: Local) -> Value<'a> {
        let missing = || Value::later(Span::default(), |_| mistyped(Span::default(), "in scope"));
        self.get(local).cloned().unwrap_or_else(missing)
    }

    pub fn names(&self) -> Rc<[Local]> {
        self.locals.iter().map(|(local, _)| *local).collect()
    }

    pub fn variable(&self, id: BindingId) -> Option<&Value<'a>> {
        self.get(Local::Variable(id))
    }
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub fn open(instance: InstanceId, captured: Captured<'a>, values: usize) -> Value<'a> {
        let mut memos = SmallVec::with_capacity(values);
        for _ in 0..values {
            memos.push(Memo::Unasked);
        }
        Value::Block(Rc::new(Block { instance, captured, values: RefCell::new(memos) }))
    }
}

fn sort_and_dedup(items: &mut Vec<Value>) {
    if !items.is_sorted_by(|a, b| a < b) {
        items.sort();
        items.dedup();
    }
}

impl<'a> Value<'a> {
    #[inline]
    pub fn thunk(work: Work<'a>) -> Self {
        Value::Thunk(Rc::new(Thunk(RefCell::new(work))))
    }

    pub fn later(span: Span, work: impl Fn(&mut Evaluator<'a>) -> Eval<Value<'a>> + 'a) -> Self {
        Value::thunk(Work::Native(span, Box::new(work)))
    }

    #[inline(always)]
    pub fn bool(truth: bool) -> Self {
        if truth { Value::True } else { Value::False }
    }

    #[inline(always)]
    pub fn process(term: Term) -> Self {
        Value::Process(WideTerm(term.0.into()))
    }

    pub fn char(byte: u8) -> Self {
        Value::Char(byte.into())
    }

    pub fn byte(&self) -> Option<u8> {
        if let Value::Char(byte) = self { Some(*byte as u8) } else { None }
    }

    pub fn seq(items: Vec<Self>) -> Self {
        Value::Seq(List::new(items))
    }

    pub fn pair(left: Self, right: Self) -> Self {
        Value::Tuple(List::new([left, right]))
    }

    /// The items must be deep.
    pub fn set(mut items: Vec<Self>) -> Self {
        sort_and_dedup(&mut items);
        Value::Set(List::new(items))
    }

    /// The same, leaving `items` empty to be used again.
    pub fn set_from(items: &mut Vec<Self>) -> Self {
        sort_and_dedup(items);
        Value::Set(List::taking(items))
    }

    pub fn symbolic(form: SetForm, parts: Vec<Self>) -> Self {
        Value::Symbolic(Rc::new(Symbolic { form, parts, listed: OnceCell::new(), size_bound: None.into() }))
    }

    pub fn function(callee: Callee<'a>, env: Env<'a>, given: Vec<Self>, rounds: usize) -> Self {
        Value::Function(Rc::new(Closure { callee, env, given, rounds, identity: None.into() }))
    }

    /// One field is itself.
    pub fn dotted(mut fields: Vec<Self>) -> Self {
        if fields.len() == 1 { fields.swap_remove(0) } else { Value::Dots(List::new(fields)) }
    }

    /// What this adds when it is dotted on.
    pub fn fields(&self) -> &[Self] {
        if let Value::Dots(list) = self { &list.items } else { std::slice::from_ref(self) }
    }

    /// Whether every value of its kind is deep.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        use Value::{Char, Dot, False, Int, Process, Set, True};
        matches!(self, Int(_) | False | True | Char(_) | Dot(_) | Set(_) | Process(_))
    }

    /// Whether it is known to be deep already.
    #[inline(always)]
    pub fn is_deep(&self) -> bool {
        match self {
            Value::Tuple(list) | Value::Seq(list) | Value::Dots(list) => list.deep.get(),
            Value::Map(map) => map.values.deep.get(),
            _ => self.is_plain(),
        }
    }

    /// The same value, without the thunk if that has been run.
    #[inline(always)]
    pub fn settled(&self) -> Self {
        match self {
            Value::Thunk(_) => self.peek().unwrap_or_else(|| self.clone()),
            _ => self.clone(),
        }
    }

    /// As `clone`, for where most values are integers or of a datatype. It takes no jump through a table for those.
    #[inline(always)]
    pub fn copy(&self) -> Self {
        #[inline(never)]
        fn other<'a>(value: &Value<'a>) -> Value<'a> {
            value.clone()
        }
        match self {
            Value::Int(n) => Value::Int(*n),
            Value::Dot(dot) => Value::Dot(dot.clone()),
            _ => other(self),
        }
    }

    /// As `drop`, but with no call for an integer.
    #[inline(always)]
    pub fn release(self) {
        if let Value::Int(_) | Value::False | Value::True | Value::Char(_) | Value::Process(_) = self {
            std::mem::forget(self)
        } else {
            drop(self)
        }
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
