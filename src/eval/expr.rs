//! Expressions other than processes.

use super::builtins::is_strict;
use super::scope::Env;
use super::value::{Code, List, SetForm, Value};
use super::{Eval, Evaluator, fault, mistyped};
use crate::analysis::Builtin as B;
use crate::source::Span;
use crate::syntax::{Binary, E, Kind, Shape, Stmt, Unary, unescape};
use smallvec::SmallVec;
use std::cmp::Ordering;

impl<'a> Evaluator<'a> {
    #[inline(always)]
    pub(super) fn eval(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        match self.variable(expr, env) {
            Some(value) => self.force(value),
            None => self.compute(expr, env),
        }
    }

    fn compute(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        self.deeper(expr.span, |this| this.by_kind(expr, env))
    }

    #[inline(always)]
    fn by_kind(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        match expr.kind {
            Kind::Int(n) => Ok(Value::Int(n)),
            Kind::Bool(b) => Ok(Value::Bool(b)),
            Kind::Name(_) => self.name(expr, env),
            Kind::Apply(..) | Kind::Listed(Shape::Set | Shape::Productions, ..) | Kind::Range(Shape::Set, ..)
                if env.is_local() && !self.script.is_process(expr) && !self.has_variables(expr) =>
            {
                self.constant(expr, env)
            }
            Kind::Apply(function, arguments) => self.application(function, arguments, env, expr.span),
            Kind::Let(decls, body) => self.eval(body, &env.with_let(decls)),
            Kind::If(condition, yes, no) if !matches!(condition.kind, Kind::Test(_)) => {
                let chosen = if self.bool(condition, env)? { yes } else { no };
                self.eval(chosen, env)
            }
            Kind::Binary(op, left, right) => self.binary(op, left, right, env, expr.span),
            Kind::Tuple(items) => Ok(Value::Tuple(List::new(self.defer_all::<2>(items, env)))),
            _ => self.construct(expr, env),
        }
    }

    /// An alphabet in a recursive process would otherwise be built again in every state.
    #[inline(never)]
    fn constant(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        let key = (expr.id, env.instance());
        if let Some(known) = self.constants.get(&key) {
            return Ok(known.clone());
        }
        let value = match expr.kind {
            Kind::Apply(function, arguments) => self.application(function, arguments, env, expr.span)?,
            _ => self.construct(expr, env)?,
        };
        self.constants.insert(key, value.clone());
        Ok(value)
    }

    #[inline(never)]
    fn application(&mut self, function: E<'a>, arguments: &[E<'a>], env: &Env<'a>, site: Span) -> Eval<Value<'a>> {
        match (self.names.builtin(function), arguments) {
            (Some(builtin @ (B::MapLookup | B::MapMember | B::MapUpdate | B::MapDelete)), [map, key, value @ ..]) => {
                let Value::Map(map) = self.eval(map, env)? else { return mistyped(map.span, "a map") };
                let (key, value) = (self.eval(key, env)?, value.first().map(|value| self.defer(value, env)));
                let result = self.at_key(builtin, &map, &key, value.as_ref(), site)?;
                return if let Value::Thunk(_) = result { self.force(&result) } else { Ok(result) };
            }
            (Some(builtin), _) if is_strict(builtin) => {
                let mut values = SmallVec::<[_; 2]>::new();
                for argument in arguments {
                    values.push(self.eval(argument, env)?);
                }
                return self.builtin(builtin, function, &values, env, site);
            }
            _ => {}
        }
        let function = self.eval(function, env)?;
        if let Some(call) = self.call_directly(&function, arguments, env, site)? {
            return Ok(call);
        }
        let arguments = self.defer_all::<4>(arguments, env);
        self.apply(&function, &arguments, site)
    }

    #[inline(never)]
    fn construct(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        Ok(match expr.kind {
            Kind::Char(text) => Value::Char(unescape(text).first().copied().unwrap_or(0)),
            Kind::Str(text) => Value::seq(unescape(text).into_iter().map(Value::Char).collect()),
            Kind::Lambda(..) => Value::function(Code::Lambda(expr), env, Vec::new(), 0),
            Kind::Unary(Unary::Negate, operand) => Value::Int(self.int(operand, env)?.wrapping_neg()),
            Kind::Unary(Unary::Not, operand) => Value::Bool(!self.bool(operand, env)?),
            Kind::Unary(Unary::Length, operand) => {
                let seq = self.eval(operand, env)?;
                Value::Int(self.length(&seq, expr.span)?)
            }
            Kind::ForAll(stmts, body) => {
                let mut holds = true;
                self.each_binding(stmts, env, &mut |this, env| {
                    holds = holds && this.bool(body, env)?;
                    Ok(())
                })?;
                Value::Bool(holds)
            }
            Kind::Map(pairs) => {
                let pairs = pairs.iter().map(|&(key, value)| (self.defer(key, env), self.defer(value, env))).collect();
                self.map_of(pairs, expr.span)?
            }
            Kind::Listed(Shape::Seq, items, []) => Value::Seq(List::new(self.defer_all::<2>(items, env)), 0),
            Kind::Listed(Shape::Seq, _, stmts) | Kind::Range(Shape::Seq, _, _, stmts) => {
                let drawn = self.draw(expr, stmts, env, Value::seq(Vec::new()))?;
                self.force(&drawn)?
            }
            Kind::Listed(shape, items, stmts) => {
                let mut members = Vec::new();
                self.each_binding(stmts, env, &mut |this, env| {
                    for item in items {
                        this.step_adding(item.span, members.len(), &members)?;
                        let value = this.eval(item, env)?;
                        members.push(if value.is_plain() { value } else { this.deep(&value, item.span)? });
                    }
                    Ok(())
                })?;
                if shape == Shape::Set { Value::set(members) } else { Value::symbolic(SetForm::Completions, members) }
            }
            Kind::Range(_, low, high, stmts) => {
                let mut ranges = Vec::new();
                self.each_binding(stmts, env, &mut |this, env| {
                    let ends = [low].into_iter().chain(high).map(|end| this.int(end, env).map(Value::Int));
                    ranges.push(Value::symbolic(SetForm::Range, ends.collect::<Eval<_>>()?));
                    Ok(())
                })?;
                self.union(&ranges, expr.span)?
            }
            _ => Value::Process(self.operator(expr, env)?),
        })
    }

    /// A thunk, unless the value is at hand.
    #[inline]
    pub(super) fn defer(&self, expr: E<'a>, env: &Env<'a>) -> Value<'a> {
        match self.variable(expr, env) {
            Some(thunk @ Value::Thunk(_)) => thunk.peek().unwrap_or_else(|| thunk.clone()),
            Some(value) => value.clone(),
            None => self.at_hand(expr, env, true).unwrap_or_else(|| Value::lazy(expr, env)),
        }
    }

    #[inline(always)]
    fn defer_all<const N: usize>(&self, exprs: &[E<'a>], env: &Env<'a>) -> SmallVec<[Value<'a>; N]> {
        let mut values = SmallVec::with_capacity(exprs.len());
        exprs.iter().for_each(|expr| values.push(self.defer(expr, env)));
        values
    }

    fn at_hand(&self, expr: E<'a>, env: &Env<'a>, with_sums: bool) -> Option<Value<'a>> {
        match expr.kind {
            Kind::Int(n) => Some(Value::Int(n)),
            Kind::Bool(b) => Some(Value::Bool(b)),
            Kind::Name(_) => self.variable(expr, env)?.peek(),
            Kind::Binary(op @ (Binary::Add | Binary::Subtract), left, right) if with_sums => {
                match (self.at_hand(left, env, false)?, self.at_hand(right, env, false)?) {
                    (Value::Int(a), Value::Int(b)) => arithmetic(op, a, b).map(Value::Int),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    pub(super) fn int(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<i64> {
        if let Value::Int(n) = self.eval(expr, env)? { Ok(n) } else { mistyped(expr.span, "an integer") }
    }

    pub(super) fn bool(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<bool> {
        if let Kind::Binary(op @ (Binary::Equal | Binary::Unequal), left, right) = expr.kind
            && let Some(a) = self.variable(left, env).filter(|a| a.is_plain())
            && let Some(b) = self.variable(right, env).filter(|b| b.is_plain())
        {
            return Ok((a == b) == (op == Binary::Equal));
        }
        if let Value::Bool(b) = self.eval(expr, env)? { Ok(b) } else { mistyped(expr.span, "a Boolean") }
    }

    /// Calls `each` with every binding of the statements, in order. They may draw from sets or from sequences.
    pub(super) fn each_binding(
        &mut self,
        stmts: &[Stmt<'a>],
        env: &Env<'a>,
        each: &mut dyn FnMut(&mut Self, &Env<'a>) -> Eval<()>,
    ) -> Eval<()> {
        match *stmts {
            [] => each(self, env),
            [Stmt::Filter(condition), ref rest @ ..] => {
                if self.bool(condition, env)? {
                    self.deeper(condition.span, |this| this.each_binding(rest, env, each))
                } else {
                    Ok(())
                }
            }
            [Stmt::Generator(pattern, source), ref rest @ ..] => {
                let members = match self.eval(source, env)? {
                    seq @ (Value::Seq(..) | Value::Chain(..)) => List::new(self.spine(&seq, source.span)?),
                    set => self.list(&set, source.span)?,
                };
                let mut inner = env.clone();
                for member in &members.items {
                    inner.reset(env);
                    if self.bind(pattern, member, &mut inner)? {
                        self.deeper(pattern.span, |this| this.each_binding(rest, &inner, each))?;
                    }
                }
                Ok(())
            }
        }
    }

    #[inline(never)]
    fn binary(&mut self, op: Binary, left: E<'a>, right: E<'a>, env: &Env<'a>, span: Span) -> Eval<Value<'a>> {
        Ok(match op {
            Binary::Or => Value::Bool(self.bool(left, env)? || self.bool(right, env)?),
            Binary::Implies => Value::Bool(!self.bool(left, env)? || self.bool(right, env)?),
            Binary::And => Value::Bool(self.bool(left, env)? && self.bool(right, env)?),
            Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide | Binary::Modulo => {
                let result = arithmetic(op, self.int(left, env)?, self.int(right, env)?);
                return result.map_or_else(|| fault(span, "division by zero"), |n| Ok(Value::Int(n)));
            }
            Binary::Dot => {
                let (mut value, mut rest) = (self.eval(left, env)?, right);
                while let Kind::Binary(Binary::Dot, next, after) = rest.kind {
                    let field = self.eval(next, env)?;
                    (value, rest) = (self.dot(value, &field, span)?, after);
                }
                let field = self.eval(rest, env)?;
                self.dot(value, &field, span)?
            }
            Binary::Concat => {
                let front = self.eval(left, env)?;
                let literal = matches!(right.kind, Kind::Listed(Shape::Seq, _, []));
                let rest = if literal { self.eval(right, env)? } else { self.defer(right, env) };
                let joined = self.concat(&front, rest, span)?;
                self.force(&joined)?
            }
            Binary::Both => return mistyped(span, "an expression"),
            _ => {
                let (a, b) = (self.eval(left, env)?, self.eval(right, env)?);
                Value::Bool(match op {
                    Binary::Equal => self.equal(&a, &b, span)?,
                    Binary::Unequal => !self.equal(&a, &b, span)?,
                    Binary::Less => self.compare(&a, &b, span)? == Some(Ordering::Less),
                    Binary::Greater => self.compare(&a, &b, span)? == Some(Ordering::Greater),
                    Binary::AtMost => self.compare(&a, &b, span)?.is_some_and(Ordering::is_le),
                    _ => self.compare(&a, &b, span)?.is_some_and(Ordering::is_ge),
                })
            }
        })
    }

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
    fn compare(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<Option<Ordering>> {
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
            let Ok(at) = super::builtins::find_key(large, key) else { return Ok(false) };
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
