//! Named processes.
//!
//! A definition whose body is a process is not evaluated when it is called. The call is a term, identified by the
//! clause and the values of the variables that its body uses, and `machine` unfolds it when the process starts.
//!
//! A call holds its values, unless it is made while terms are temporary. It is then packed, by `eval/compact/`.

use crate::analysis::Builtin;
use crate::collections::{IndexMap, IndexSet};
use crate::eval::compact::batch::Unfolded;
use crate::eval::compact::calls::PackedCalls;
use crate::eval::runtime::captures::{Key, KeyRef};
use crate::eval::runtime::code::{Frame, Scope};
use crate::eval::values::order::is_same;
use crate::eval::values::value::{Callee, Closure, Env, InstanceId, Value};
use crate::eval::{CallId, Eval, Evaluator, Halt, Term, Terms};
use crate::limits::Growing;
use crate::source::Span;
use crate::syntax::{ActionSystem, E};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How many callers an error shows.
const CALLERS: usize = 8;

/// In place of the body of a call that has not been unfolded, and of one whose term was temporary.
const UNASKED: Term = Term(u32::MAX);
const FORGOTTEN: Term = Term(u32::MAX - 1);

/// The number in a [`Place`] is less than this.
pub const PACKED: u32 = 1 << 31;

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
}

/// A named process that holds its arguments.
pub struct Call<'a> {
    /// Built-in processes have none.
    pub title: Option<Title<'a>>,
    pub arguments: Box<[Value<'a>]>,
    /// It is dropped once its term is lasting.
    pub body: Option<CallBody<'a>>,
    /// For a state of an action system, whose variables are the last values of the key.
    pub system: Option<&'a ActionSystem<'a>>,
}

/// The number of a call that holds its arguments, and the last term that it had.
#[derive(Clone, Copy)]
pub struct Held {
    pub id: CallId,
    pub term: Term,
}

/// Where the arguments of a call are.
#[derive(Clone, Copy)]
pub enum Place {
    /// In `Calls::keys` and `Calls::held`.
    Held(u32),
    /// In a record of `Calls::packed`.
    Packed(u32),
}

/// What is known of a call of either kind.
#[derive(Clone, Copy)]
struct Entry {
    /// The number in its [`Place`], with `PACKED` added for a record.
    place: u32,
    /// The process that was being unfolded when this call was first made, or itself if there was none.
    caller: CallId,
    body: Term,
}

impl Entry {
    #[inline(always)]
    fn place(self) -> Place {
        self.place.checked_sub(PACKED).map_or(Place::Held(self.place), Place::Packed)
    }
}

/// Every call that has been made.
#[derive(Default)]
pub struct Calls<'a> {
    /// By `CallId`.
    all: Vec<Entry>,
    /// Apart from the calls themselves, since most look-ups need no more than this.
    pub keys: IndexMap<Key<'a>, Held>,
    pub held: Vec<Call<'a>>,
    pub packed: PackedCalls<'a>,
    pub unfolded: Unfolded<'a>,
    /// The functions that have been given identities.
    closures: IndexSet<Key<'a>>,
    /// The terms of prefixes with inputs, which many states may share. The second has those that may be temporary.
    prefixes: FxHashMap<Key<'a>, Term>,
    recent_prefixes: FxHashMap<Key<'a>, Term>,
    /// The calls whose bodies may be temporary.
    recently_unfolded: Vec<CallId>,
    /// The steps that were spent on bodies that had been forgotten.
    repeated_steps: u64,
    /// The call that is being unfolded.
    pub current: Option<CallId>,
}

impl<'a> Calls<'a> {
    /// The call of `body` in `frame`, if it holds its values and nothing must be evaluated to see that.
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
        if let Some(Place::Held(place)) = self.current.map(|id| self.entry(id).place())
            && let Some((key, held)) = self.keys.get_index(place as usize)
            && wanted.matches(key, is_same)
        {
            return Some(held.term);
        }
        self.keys.get(&wanted).map(|held| held.term)
    }

    #[inline(always)]
    fn entry(&self, id: CallId) -> &Entry {
        &self.all[id.0 as usize]
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, place: Place, caller: Option<CallId>) -> CallId {
        let id = CallId(self.all.len() as u32);
        let place = match place {
            Place::Held(place) => place,
            Place::Packed(record) => PACKED + record,
        };
        self.all.push(Entry { place, caller: caller.unwrap_or(id), body: UNASKED });
        id
    }

    /// The place of a call that has never been unfolded.
    pub fn unasked(&self, id: CallId) -> Option<Place> {
        Some(self.entry(id)).filter(|entry| entry.body == UNASKED).map(|entry| entry.place())
    }

    /// For a helper, whose calls are all packed and have all been sent.
    pub fn clear_outgoing(&mut self) {
        self.all.clear();
        self.packed.outgoing.iter_mut().for_each(Vec::clear);
    }

    /// `None` for a packed call. No built-in process is one, and no state of an action system.
    pub fn get(&self, id: CallId) -> Option<(&Key<'a>, &Call<'a>)> {
        let Place::Held(place) = self.entry(id).place() else { return None };
        Some((self.keys.get_index(place as usize)?.0, &self.held[place as usize]))
    }

    #[inline]
    fn title(&self, id: CallId) -> Option<Title<'a>> {
        match self.entry(id).place() {
            Place::Held(place) => self.held[place as usize].title,
            Place::Packed(record) => Some(self.packed.form(record).title),
        }
    }

    pub fn prefix(&self, key: &Key<'a>) -> Option<Term> {
        self.prefixes.get(key).or_else(|| self.recent_prefixes.get(key)).copied()
    }

    pub fn add_prefix(&mut self, key: Key<'a>, term: Term, terms: &Terms) {
        if terms.is_temporary(term) {
            self.recent_prefixes.insert(key, term);
        } else {
            self.prefixes.insert(key, term);
        }
    }
}

impl Growing for Calls<'_> {
    fn next_step(&self) -> usize {
        let tables: [&dyn Growing; 6] =
            [&self.all, &self.keys, &self.held, &self.packed, &self.closures, &self.prefixes];
        tables.iter().map(|table| table.next_step()).sum()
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
        body: &Rc<ProcessBody<'a>>,
        title: Title<'a>,
        arity: usize,
        frame: &mut Frame<'a>,
    ) -> Eval<Term> {
        let site = title.site;
        let mut identities = self.frame(frame.instance);
        identities.extend_to(frame.slots.len());
        let evaluated = self.patiently(body.expr, |this| {
            for &slot in &body.key {
                identities.set(slot, this.identity_in(frame, slot, site)?);
            }
            Ok(())
        })?;
        let (key, expr, env) = if evaluated.is_some() {
            let packed = if self.terms.are_temporary() { self.packed_call(body, title, arity, frame) } else { None };
            if let Some(known) = packed.or_else(|| self.calls.term(body, &identities)) {
                self.leave(identities);
                return Ok(known);
            }
            let values = body.key.iter().map(|&slot| identities.slots[slot].clone()).collect();
            (Key { site: body.expr.id, instance: frame.instance, values }, body.expr, body.scope.env(frame))
        } else {
            self.narrowed_key(body.expr, body.scope.env(frame), site)?
        };
        self.leave(identities);
        if let Some(known) = self.packed_with_key(&key) {
            return Ok(known);
        }
        let arguments = frame.slots[..arity].iter().map(Value::settled).collect();
        let body = Some(CallBody::Expr(expr, env));
        let term = self.call(key, self.calls.current, || Call { title: Some(title), arguments, body, system: None });
        if self.terms.are_temporary() {
            self.terms.keep(term);
            self.index_held_calls();
        }
        Ok(term)
    }

    /// The term of a call that holds its values.
    pub(in crate::eval) fn call(
        &mut self,
        key: Key<'a>,
        caller: Option<CallId>,
        make: impl FnOnce() -> Call<'a>,
    ) -> Term {
        let next = CallId(self.calls.count() as u32);
        let held = self.calls.keys.entry(key).or_insert(Held { id: next, term: UNASKED });
        held.term = self.terms.of_call(held.id, held.term);
        let Held { id, term } = *held;
        if id == next {
            self.calls.add(Place::Held(self.calls.held.len() as u32), caller);
            self.calls.held.push(make());
        }
        term
    }

    /// The term that a call is. It is made again if it has been forgotten.
    #[inline]
    pub(in crate::eval) fn call_term(&mut self, id: CallId) -> Term {
        match self.calls.entry(id).place() {
            Place::Held(place) => {
                let held = &mut self.calls.keys[place as usize];
                held.term = self.terms.of_call(id, held.term);
                held.term
            }
            Place::Packed(record) => self.record_term(record),
        }
    }

    /// A built-in process that may mention itself. `values` must determine it.
    pub(in crate::eval) fn recursive(
        &mut self,
        site: u32,
        values: Vec<Value<'a>>,
        body: impl Fn(&mut Self, CallId) -> Eval<Term> + 'a,
    ) -> Term {
        let key = Key { site, instance: InstanceId::BUILTIN, values: values.into() };
        let term = self.call(key, self.calls.current, || Call {
            title: None,
            arguments: Box::default(),
            body: Some(CallBody::Native(Rc::new(body))),
            system: None,
        });
        // The key and the body may hold any term that is older.
        self.terms.keep(term);
        term
    }

    pub fn unfold(&mut self, id: CallId) -> Eval<Term> {
        let known = self.calls.entry(id).body;
        let place = self.calls.entry(id).place();
        if known < FORGOTTEN {
            return Ok(known);
        }
        let first_step = self.steps;
        let outer = self.calls.current.replace(id);
        let result = match place {
            Place::Held(place) => match self.calls.held[place as usize].body.clone() {
                Some(CallBody::Expr(body, env)) => self.process(body, &env),
                Some(CallBody::Native(native)) => native(self, id),
                None => unreachable!("a call keeps its body until it has a lasting term"),
            },
            Place::Packed(record) => match if known == UNASKED { self.helped_body(id) } else { None } {
                Some(term) => Ok(term),
                None => self.unfold_packed(record),
            },
        };
        self.calls.current = outer;
        let term = result.map_err(|halt| self.with_callers(halt, Some(id)))?;
        self.calls.all[id.0 as usize].body = term;
        if known == FORGOTTEN {
            self.calls.repeated_steps += self.steps - first_step;
        }
        if self.terms.is_temporary(term) {
            self.calls.recently_unfolded.push(id);
        } else if let Place::Held(place) = place {
            self.calls.held[place as usize].body = None;
        }
        Ok(term)
    }

    /// The body of a call, if it has been unfolded and is not forgotten.
    pub fn unfolded(&self, id: CallId) -> Option<Term> {
        Some(self.calls.entry(id).body).filter(|&body| body < FORGOTTEN)
    }

    /// Whether a call has been unfolded, to a term that was temporary.
    pub fn is_forgotten(&self, id: CallId) -> bool {
        self.calls.entry(id).body == FORGOTTEN
    }

    /// How many calls have been made.
    pub fn call_count(&self) -> usize {
        self.calls.count()
    }

    /// The steps that have been spent on unfolding forgotten calls again.
    pub fn repeated_steps(&self) -> u64 {
        self.calls.repeated_steps
    }

    /// From now on, new terms are temporary and new calls are packed. A term that becomes a value is kept, since a thunk
    /// or a table may hold it.
    pub fn begin_temporary(&mut self) {
        self.index_held_calls();
        self.terms.begin_temporary();
    }

    /// Forgets the temporary terms. From now on, new terms are lasting.
    pub fn end_temporary(&mut self) {
        let calls = &mut self.calls;
        for id in calls.recently_unfolded.drain(..) {
            let entry = &mut calls.all[id.0 as usize];
            if self.terms.is_temporary(entry.body) {
                entry.body = FORGOTTEN;
            } else if let Place::Held(place) = entry.place() {
                calls.held[place as usize].body = None;
            }
        }
        if !calls.recent_prefixes.is_empty() {
            calls.prefixes.extend(calls.recent_prefixes.drain().filter(|&(_, term)| !self.terms.is_temporary(term)));
        }
        self.terms.end_temporary();
    }

    /// A value that may be stored. If it is a process, its term is kept.
    #[inline(always)]
    pub(in crate::eval) fn lasting(&mut self, value: Value<'a>) -> Value<'a> {
        if let Value::Process(term) = value {
            self.terms.keep(term.term());
        }
        value
    }

    /// Whether the value of a definition must not be stored. It is then a call, which costs little to find again.
    pub(in crate::eval) fn is_temporary(&self, value: &Value<'a>) -> bool {
        matches!(value, Value::Process(term) if self.terms.is_temporary(term.term()))
    }

    /// How a call is written, and the instance that it is in. `None` for a built-in process.
    pub(in crate::eval) fn written_call(&self, id: CallId) -> Option<(Title<'a>, Box<[Value<'a>]>, InstanceId)> {
        let (arguments, instance) = match self.calls.entry(id).place() {
            Place::Held(_) => self.calls.get(id).map(|(key, call)| (call.arguments.clone(), key.instance))?,
            Place::Packed(record) => self.packed_arguments(record),
        };
        Some((self.calls.title(id)?, arguments, instance))
    }

    pub(in crate::eval) fn with_callers(&self, mut halt: Box<Halt>, innermost: Option<CallId>) -> Box<Halt> {
        let callers = std::iter::successors(innermost, |&id| self.caller(id));
        for (title, arguments, _) in callers.take(4 * CALLERS).filter_map(|id| self.written_call(id)) {
            halt = self.within(halt, title, &arguments);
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
        self.calls.title(id).map(|title| title.name)
    }

    /// The process that was being unfolded when this call was first made.
    pub fn caller(&self, id: CallId) -> Option<CallId> {
        Some(self.calls.entry(id).caller).filter(|&caller| caller != id)
    }

    pub fn call_text(&self, id: CallId) -> Option<String> {
        let Some((title, arguments, instance)) = self.written_call(id) else {
            let (key, _) = self.calls.get(id)?;
            let builtin = [Builtin::Run, Builtin::Loop].into_iter().find(|&b| builtin_site(b) == key.site)?;
            return Some(format!("{}({})", builtin.name(), self.brief(&key.values[0])));
        };
        let text = self.show_call(title, &arguments);
        let global = self.names.target(title.name).filter(|&id| !self.names.get(id).is_local);
        let name = global.map_or(title.name.name().to_owned(), |id| self.qualified(id, instance));
        Some(name + &text[title.name.name().len()..])
    }
}
