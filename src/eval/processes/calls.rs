//! Named processes.
//!
//! A definition whose body is a process is not evaluated when it is called. The call is a term, identified by the
//! clause and the values of the variables that its body uses, and `machine` unfolds it when the process starts.

use crate::analysis::Builtin;
use crate::collections::{IndexMap, IndexSet};
use crate::eval::runtime::captures::{Key, KeyRef};
use crate::eval::runtime::code::{Frame, Scope};
use crate::eval::values::order::is_same;
use crate::eval::values::value::{Callee, Closure, Env, InstanceId, Value};
use crate::eval::{CallId, Eval, Evaluator, Halt, Node, Term};
use crate::limits::Growing;
use crate::source::Span;
use crate::syntax::{ActionSystem, E};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How many callers an error shows.
const CALLERS: usize = 8;

/// How to write a call.
#[derive(Clone, Copy)]
pub struct Title<'a> {
    pub name: E<'a>,
    pub brackets: &'a [&'a [E<'a>]],
    pub site: Span,
}

/// The right side of a definition of a process.
pub struct ProcessBody<'a> {
    pub expr: E<'a>,
    /// The slots of the variables that it uses.
    pub key: Box<[usize]>,
    pub scope: Scope,
}

/// Gives the body of a built-in process, or of a state of an action system. It is told which call that is.
pub type Unfolding<'a> = dyn Fn(&mut Evaluator<'a>, CallId) -> Eval<Term> + 'a;

/// What a call unfolds to.
#[derive(Clone)]
pub enum CallBody<'a> {
    Expr(E<'a>, Env<'a>),
    Native(Rc<Unfolding<'a>>),
    Unfolded(Term),
}

/// A named process with its arguments.
pub struct Call<'a> {
    /// Built-in processes have none.
    pub title: Option<Title<'a>>,
    pub arguments: Box<[Value<'a>]>,
    pub body: CallBody<'a>,
    /// For a state of an action system, whose variables are the last values of the key.
    pub system: Option<&'a ActionSystem<'a>>,
    /// The process that was being unfolded when this call was first made.
    pub caller: Option<CallId>,
}

/// Every call that has been made. A `CallId` is a place in `terms` and in `all`.
#[derive(Default)]
pub struct Calls<'a> {
    /// Apart from the calls themselves, since most look-ups need no more than this.
    terms: IndexMap<Key<'a>, Term>,
    all: Vec<Call<'a>>,
    /// The functions that have been given identities.
    closures: IndexSet<Key<'a>>,
    /// The terms of prefixes with inputs, which many states may share.
    pub prefixes: FxHashMap<Key<'a>, Term>,
    /// The call that is being unfolded.
    pub current: Option<CallId>,
}

impl<'a> Calls<'a> {
    /// The call of `body` in `frame`, if it has been made and nothing must be evaluated to see that.
    #[inline(always)]
    pub fn made(&self, body: &ProcessBody<'a>, frame: &Frame<'a>) -> Option<Term> {
        for &slot in &body.key {
            if !frame.slots[slot].is_deep() {
                return None;
            }
        }
        self.term(body, frame)
    }

    /// The same, where the slots of the key hold their identities.
    #[inline(always)]
    fn term(&self, body: &ProcessBody<'a>, frame: &Frame<'a>) -> Option<Term> {
        let wanted = KeyRef { site: body.expr.id, frame, slots: &body.key };
        // Many steps change nothing, and pass on the very values that the process was given.
        if let Some((key, &term)) = self.current.and_then(|id| self.terms.get_index(id.0 as usize))
            && wanted.matches(key, is_same)
        {
            return Some(term);
        }
        self.terms.get(&wanted).copied()
    }

    pub fn get(&self, id: CallId) -> (&Key<'a>, &Call<'a>) {
        let (key, _) = self.terms.get_index(id.0 as usize).expect("calls are never removed");
        (key, &self.all[id.0 as usize])
    }
}

impl Growing for Calls<'_> {
    fn next_step(&self) -> usize {
        self.terms.next_step() + self.all.next_step() + self.closures.next_step() + self.prefixes.next_step()
    }
}

/// Built-ins take the sites that no expression has.
pub fn builtin_site(builtin: Builtin) -> u32 {
    u32::MAX - builtin as u32
}

impl<'a> Evaluator<'a> {
    /// The term of a call. The first `arity` slots of `frame` are its arguments.
    pub(in crate::eval) fn named_process(
        &mut self,
        body: &ProcessBody<'a>,
        title: Option<Title<'a>>,
        arity: usize,
        frame: &mut Frame<'a>,
        site: Span,
    ) -> Eval<Term> {
        let mut identities = self.frame(frame.instance);
        identities.extend_to(frame.slots.len());
        let evaluated = self.patiently(body.expr, |this| {
            for &slot in &body.key {
                identities.set(slot, this.identity_in(frame, slot, site)?);
            }
            Ok(())
        })?;
        let (key, expr, env) = if evaluated.is_some() {
            if let Some(known) = self.calls.term(body, &identities) {
                self.leave(identities);
                return Ok(known);
            }
            let values = body.key.iter().map(|&slot| identities.slots[slot].clone()).collect();
            (Key { site: body.expr.id, instance: frame.instance, values }, body.expr, body.scope.env(frame))
        } else {
            self.narrowed_key(body.expr, body.scope.env(frame), site)?
        };
        self.leave(identities);
        let arguments = frame.slots[..arity].iter().map(Value::settled).collect();
        Ok(self.call(key, |caller| Call { title, arguments, body: CallBody::Expr(expr, env), system: None, caller }))
    }

    pub(in crate::eval) fn call(&mut self, key: Key<'a>, make: impl FnOnce(Option<CallId>) -> Call<'a>) -> Term {
        let entry = self.calls.terms.entry(key);
        let id = CallId(entry.index() as u32);
        *entry.or_insert_with(|| {
            self.calls.all.push(make(self.calls.current));
            self.terms.make(Node::Call(id))
        })
    }

    /// A built-in process that may mention itself. `values` must determine it.
    pub(in crate::eval) fn recursive(
        &mut self,
        site: u32,
        values: Vec<Value<'a>>,
        body: impl Fn(&mut Self, CallId) -> Eval<Term> + 'a,
    ) -> Term {
        self.call(Key { site, instance: InstanceId::BUILTIN, values: values.into() }, |caller| Call {
            title: None,
            arguments: Box::default(),
            body: CallBody::Native(Rc::new(body)),
            system: None,
            caller,
        })
    }

    pub fn unfold(&mut self, id: CallId) -> Eval<Term> {
        let outer = self.calls.current.replace(id);
        let result = match self.calls.get(id).1.body.clone() {
            CallBody::Expr(body, env) => self.process(body, &env),
            CallBody::Native(native) => native(self, id),
            CallBody::Unfolded(term) => Ok(term),
        };
        self.calls.current = outer;
        let term = result.map_err(|halt| self.with_callers(halt, Some(id)))?;
        self.calls.all[id.0 as usize].body = CallBody::Unfolded(term);
        Ok(term)
    }

    /// The body of a call, if it has been unfolded.
    pub fn unfolded(&self, id: CallId) -> Option<Term> {
        if let CallBody::Unfolded(term) = self.calls.get(id).1.body { Some(term) } else { None }
    }

    pub(in crate::eval) fn with_callers(&self, mut halt: Box<Halt>, innermost: Option<CallId>) -> Box<Halt> {
        let callers = std::iter::successors(innermost, |&id| self.calls.get(id).1.caller);
        for (_, call) in callers.take(4 * CALLERS).map(|id| self.calls.get(id)) {
            if let Some(title) = call.title {
                halt = self.within(halt, title, &call.arguments);
            }
        }
        halt
    }

    #[cold]
    pub(in crate::eval) fn within(&self, mut halt: Box<Halt>, title: Title<'a>, arguments: &[Value<'a>]) -> Box<Halt> {
        halt.name_definition(title.name.name(), title.name.span);
        let diagnostic = &mut halt.diagnostic;
        if diagnostic.related.len() < CALLERS && diagnostic.related.iter().all(|(site, _)| *site != title.site) {
            diagnostic.related.push((title.site, format!("in `{}`", self.show_call(title, arguments))));
        }
        halt
    }

    /// Functions are equal when they have the same text, captured values and arguments so far.
    pub(in crate::eval) fn identify(&mut self, closure: &Closure<'a>, span: Span) -> Eval<()> {
        if closure.identity.get().is_some() {
            return Ok(());
        }
        let mut key = match closure.callee {
            Callee::Clauses(clauses) => self.key(clauses[0].name, &closure.env, span)?,
            Callee::Lambda(expr)
            | Callee::Builtin(
                Builtin::Wait
                | Builtin::WaitIn
                | Builtin::TimedPriority
                | Builtin::EndBy
                | Builtin::StartBy
                | Builtin::Urgent
                | Builtin::After,
                expr,
            ) => self.key(expr, &closure.env, span)?,
            Callee::Builtin(builtin, _) => {
                Key { site: builtin_site(builtin), instance: InstanceId::SCRIPT, values: Default::default() }
            }
        };
        for argument in &closure.given {
            key.values.push(self.identity(argument, span)?);
        }
        key.values.push(Value::Int(closure.rounds as i64));
        closure.identity.set(Some(self.calls.closures.insert_full(key).0 as u32));
        Ok(())
    }

    /// The name in the definition that a call is of.
    pub fn definition(&self, id: CallId) -> Option<E<'a>> {
        self.calls.get(id).1.title.map(|title| title.name)
    }

    /// The process that was being unfolded when this call was first made.
    pub fn caller(&self, id: CallId) -> Option<CallId> {
        self.calls.get(id).1.caller
    }

    pub fn call_text(&self, id: CallId) -> Option<String> {
        let (key, call) = self.calls.get(id);
        let Some(title) = call.title else {
            let builtin = [Builtin::Run, Builtin::Loop].into_iter().find(|&b| builtin_site(b) == key.site)?;
            return Some(format!("{}({})", builtin.name(), self.brief(&key.values[0])));
        };
        let text = self.show_call(title, &call.arguments);
        let global = self.names.target(title.name).filter(|&id| !self.names.get(id).is_local);
        let name = global.map_or(title.name.name().to_owned(), |id| self.qualified(id, key.instance));
        Some(name + &text[title.name.name().len()..])
    }
}
