//! Expressions to closures, with each variable resolved to a slot.
//!
//! A function, a thunk or the body of a process is compiled when it is first run, as a unit with a frame of its own.
//! Its code owns nothing but its parts, and finds other units and constants by their nodes.

mod applications;
mod comprehensions;
mod definitions;
mod expressions;
mod fillings;
mod patterns;
mod prefixes;
mod processes;
mod stopwatch;

use super::runtime::code::{Code, Frame, Run, Scope, Unit, as_bool, as_int, run};
use super::values::value::{Env, InstanceId, Local, Value};
use super::{Eval, Evaluator, Event, EventSet, Term, mistyped};
use crate::analysis::Names;
use crate::collections::IndexMap;
use crate::limits::stack::grow;
use crate::source::Span;
use crate::syntax::E;
use std::rc::Rc;

pub use definitions::{Function, Home};
pub use prefixes::{ActionHead, Arrow};

/// Closures nest only this deep between one check of the stack and the next.
const LEVELS_UNCHECKED: u32 = 6;

/// Compiles one unit, and gives its locals their slots.
struct CodeBuilder<'e, 'a> {
    ev: &'e mut Evaluator<'a>,
    names: &'a Names<'a>,
    /// The locals in scope, outermost first.
    slots: IndexMap<Local, usize>,
    /// The slots in scope, and the most that have been.
    used: usize,
    size: usize,
    depth: u32,
    /// Whether this code may run many times, so that it pays to keep what does not change.
    repeats: bool,
    /// If this code runs just once for any values of its unit's variables: how many those are.
    once_for: Option<usize>,
}

/// Why an expression is compiled as a unit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum UnitKind {
    /// It is expected to run just once for any values of its variables, as the body of a named process does.
    Body,
    Thunk,
}

/// Code that is dropped with room on the stack.
struct Nested<T>(Option<T>);

impl<T> Drop for Nested<T> {
    fn drop(&mut self) {
        grow(|| self.0 = None);
    }
}

impl<T> Nested<T> {
    #[inline(always)]
    fn get(&self) -> &T {
        self.0.as_ref().expect("it is taken only to be dropped")
    }
}

impl<'e, 'a> CodeBuilder<'e, 'a> {
    /// The first `arguments` slots come before those of `captures`.
    fn new(ev: &'e mut Evaluator<'a>, arguments: usize, captures: &[Local]) -> Self {
        let names = ev.names;
        let used = arguments + captures.len();
        let slots = captures.iter().copied().zip(arguments..).collect();
        Self { ev, names, slots, used, size: used, depth: 0, repeats: used > 0, once_for: None }
    }

    fn declare(&mut self, local: Local) -> usize {
        self.slots.insert(local, self.used);
        self.spare_slot()
    }

    fn spare_slot(&mut self) -> usize {
        self.used += 1;
        self.size = self.size.max(self.used);
        self.used - 1
    }

    /// The slots that `build` declares are free again after it.
    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let Self { used, repeats, once_for, .. } = *self;
        let locals = self.slots.len();
        let built = build(self);
        self.slots.truncate(locals);
        self.used = used;
        self.repeats = repeats;
        self.once_for = once_for;
        built
    }

    /// What follows in this scope runs for each of several values.
    fn begin_loop(&mut self) {
        self.repeats = true;
        self.once_for = None;
    }

    /// Name resolution has seen to it that a local is declared wherever it is used.
    fn slot(&self, local: Local) -> usize {
        *self.slots.get(&local).expect("a local is in scope")
    }

    /// The locals that `expr` uses.
    fn scope_of(&mut self, expr: E<'a>) -> Scope {
        Scope(self.ev.captures(expr).iter().map(|&local| (local, self.slot(local))).collect())
    }

    fn slots_of(&mut self, expr: E<'a>) -> Box<[usize]> {
        self.ev.captures(expr).iter().map(|&local| self.slot(local)).collect()
    }

    /// The slots of the values that tell one use of `expr` from another.
    fn key_slots(&mut self, expr: E<'a>) -> Box<[usize]> {
        self.ev.variables(expr).iter().map(|&id| self.slot(Local::Variable(id))).collect()
    }

    /// Every local in scope.
    fn scope(&self) -> Scope {
        Scope(self.slots.iter().map(|(&local, &slot)| (local, slot)).collect())
    }

    /// One level of the recursion over an expression. It says whether the code of that level must check the stack.
    fn level<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        self.depth += 1;
        let built = grow(|| build(self));
        self.depth -= 1;
        (built, self.depth % LEVELS_UNCHECKED == LEVELS_UNCHECKED - 1)
    }

    fn nested<T: 'a>(&mut self, span: Span, build: impl FnOnce(&mut Self) -> Run<'a, T>) -> Run<'a, T> {
        let (code, must_check) = self.level(build);
        if !must_check {
            return code;
        }
        let code = Nested(Some(code));
        run(move |ev, frame| ev.deeper(span, |ev| code.get()(ev, frame)))
    }
}

/// What is done with the value of a name or a call, which may be a temporary term.
trait Finish<'a, T>: Fn(&mut Evaluator<'a>, Value<'a>) -> Eval<T> + Copy + 'a {}

impl<'a, T, F: Fn(&mut Evaluator<'a>, Value<'a>) -> Eval<T> + Copy + 'a> Finish<'a, T> for F {}

/// For one that stays a value, and so may be stored.
#[inline(always)]
fn as_lasting<'a>(ev: &mut Evaluator<'a>, value: Value<'a>) -> Eval<Value<'a>> {
    Ok(ev.lasting(value))
}

/// For an expression that analysis should have ruled out.
fn mistyped_code<'a, T>(span: Span, wanted: &'static str) -> Run<'a, T> {
    run(move |_, _| mistyped(span, wanted))
}

impl<'a> Evaluator<'a> {
    fn compile<T>(&mut self, captures: Rc<[Local]>, build: impl FnOnce(&mut CodeBuilder<'_, 'a>) -> T) -> Unit<T> {
        let mut builder = CodeBuilder::new(self, 0, &captures);
        let code = build(&mut builder);
        Unit { size: builder.size, captures, code }
    }

    #[inline]
    fn unit(&mut self, expr: E<'a>, kind: UnitKind) -> Rc<Unit<Code<'a>>> {
        match self.units.get(expr) {
            Some(known) => known.clone(),
            None => self.compile_unit(expr, kind),
        }
    }

    #[cold]
    fn compile_unit(&mut self, expr: E<'a>, kind: UnitKind) -> Rc<Unit<Code<'a>>> {
        let captures = self.captures(expr);
        let variables = self.variables(expr).len();
        let unit = self.compile(captures, |builder| {
            builder.once_for = (kind == UnitKind::Body).then_some(variables);
            builder.value(expr)
        });
        self.units.insert(expr, Rc::new(unit)).clone()
    }

    /// Runs a thunk's expression, given the values of its `captures`.
    #[inline]
    pub(super) fn run_captured(
        &mut self,
        expr: E<'a>,
        instance: InstanceId,
        captured: &[Value<'a>],
    ) -> Eval<Value<'a>> {
        let unit = self.unit(expr, UnitKind::Thunk);
        let mut frame = self.frame(instance);
        frame.slots.extend_from_slice(captured);
        frame.extend_to(unit.size);
        self.run_in(&unit.code, frame)
    }

    #[inline(always)]
    fn run_in(&mut self, code: &Code<'a>, mut frame: Box<Frame<'a>>) -> Eval<Value<'a>> {
        let value = code.value(self, &mut frame)?;
        self.leave(frame);
        Ok(value)
    }

    pub(super) fn eval(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        let unit = self.unit(expr, UnitKind::Body);
        let frame = self.enter(&unit, env);
        self.deeper(expr.span, |this| this.run_in(&unit.code, frame))
    }

    pub(super) fn int(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<i64> {
        as_int(self.eval(expr, env)?, expr.span)
    }

    pub(super) fn bool(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<bool> {
        as_bool(self.eval(expr, env)?, expr.span)
    }

    pub(super) fn process(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Term> {
        let unit = self.process_unit(expr);
        let frame = self.enter(&unit, env);
        self.run_process(expr, &unit, frame)
    }

    /// The code of a process that runs once for any values of its variables. Its term does not become a value.
    #[inline]
    pub(super) fn process_unit(&mut self, expr: E<'a>) -> Rc<Unit<Run<'a, Term>>> {
        if let Some(known) = self.process_units.get(expr) {
            return known.clone();
        }
        let captures = self.captures(expr);
        let variables = self.variables(expr).len();
        let unit = self.compile(captures, |builder| {
            builder.once_for = Some(variables);
            builder.process(expr)
        });
        self.process_units.insert(expr, Rc::new(unit)).clone()
    }

    #[inline]
    pub(super) fn run_process(
        &mut self,
        expr: E<'a>,
        unit: &Unit<Run<'a, Term>>,
        mut frame: Box<Frame<'a>>,
    ) -> Eval<Term> {
        let term = self.deeper(expr.span, |this| (unit.code)(this, &mut frame))?;
        self.leave(frame);
        Ok(term)
    }

    pub(super) fn event(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Event> {
        let value = self.eval(expr, env)?;
        self.as_event(&value, expr.span)
    }

    pub(super) fn events(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<EventSet> {
        let value = self.eval(expr, env)?;
        self.as_events(&value, expr.span)
    }

    /// That of the section that `expr` is written in.
    pub(super) fn tock(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Option<Event>> {
        self.names.section(expr).map(|section| self.event(section.tock, env)).transpose()
    }
}
