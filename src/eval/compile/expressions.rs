//! Expressions other than processes. Those of type `Int` and `Bool` give their results unwrapped.

use super::{CodeBuilder, as_lasting, mistyped_code};
use crate::analysis::{Builtin, Meaning};
use crate::eval::fault;
use crate::eval::runtime::code::{Arithmetic, Code, Delayed, Lazy, Number, Run, as_bool, as_int, run};
use crate::eval::values::operators::{Comparison, arithmetic};
use crate::eval::values::value::{Callee, InstanceId, List, Local, Value};
use crate::source::Span;
use crate::syntax::{Binary, E, Kind, Shape, Unary, unescape};

/// Arithmetic up to this deep is done at once, since a thunk would cost more.
const ARITHMETIC_DEPTH: u32 = 3;

fn is_arithmetic(op: Binary) -> bool {
    matches!(op, Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide | Binary::Modulo)
}

fn is_number(expr: E) -> bool {
    match expr.kind {
        Kind::Int(_) | Kind::Unary(Unary::Negate | Unary::Length, _) => true,
        Kind::Binary(op, ..) => is_arithmetic(op),
        _ => false,
    }
}

fn is_condition(expr: E) -> bool {
    match expr.kind {
        Kind::Unary(Unary::Not, _) | Kind::ForAll(..) => true,
        Kind::Binary(Binary::And | Binary::Or | Binary::Implies, ..) => true,
        Kind::Binary(op, ..) => Comparison::of(op).is_some(),
        _ => false,
    }
}

impl<'a> CodeBuilder<'_, 'a> {
    pub(super) fn value(&mut self, expr: E<'a>) -> Code<'a> {
        if let Some(slot) = self.variable(expr) {
            return Code::Slot(slot);
        } else if let Some(literal) = self.literal(expr) {
            return Code::Literal(literal);
        }
        let is_constant = self.is_constant(expr);
        let code = self.nested(expr.span, |this| this.by_kind(expr));
        if !is_constant {
            return Code::Run(code);
        }
        Code::Run(run(move |ev, frame| match ev.constants.get(expr, frame.instance) {
            Some(known) => Ok(known.clone()),
            None => code(ev, frame).map(|value| ev.constants.insert(expr, frame.instance, value)),
        }))
    }

    /// The slot of `expr`, if it is the name of a local variable.
    pub(super) fn variable(&self, expr: E<'a>) -> Option<usize> {
        let Kind::Name(_) = expr.kind else { return None };
        self.slots.get(&Local::Variable(self.names.target(expr)?)).copied()
    }

    fn literal(&self, expr: E<'a>) -> Option<Value<'a>> {
        Some(match expr.kind {
            Kind::Int(n) => Value::Int(n),
            Kind::Bool(b) => Value::bool(b),
            Kind::Char(text) => Value::char(unescape(text).first().copied().unwrap_or(0)),
            Kind::Str(text) => Value::seq(unescape(text).into_iter().map(Value::char).collect()),
            Kind::Listed(Shape::Seq, [], []) => Value::seq(Vec::new()),
            Kind::Listed(Shape::Set, [], []) => Value::set(Vec::new()),
            Kind::Name(_) => match self.names.builtin(expr)? {
                Builtin::True => Value::True,
                Builtin::False => Value::False,
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Whether to keep its value. An alphabet in a recursive process would otherwise be built again in every state.
    pub(super) fn is_constant(&mut self, expr: E<'a>) -> bool {
        let is_costly = match expr.kind {
            Kind::Apply(..) | Kind::Lambda(..) | Kind::Map(_) | Kind::Binary(Binary::Dot, ..) => true,
            Kind::Listed(Shape::Set | Shape::Productions, ..) | Kind::Range(Shape::Set, ..) => true,
            Kind::Name(_) => self.names.builtin(expr).is_some(),
            _ => false,
        };
        is_costly && self.repeats && !self.ev.script.is_process(expr) && self.ev.variables(expr).is_empty()
    }

    fn by_kind(&mut self, expr: E<'a>) -> Run<'a, Value<'a>> {
        let span = expr.span;
        match expr.kind {
            _ if is_number(expr) => {
                let number = self.number(expr);
                run(move |ev, frame| number.value(ev, frame).map(Value::Int))
            }
            _ if is_condition(expr) => {
                let condition = self.condition(expr);
                run(move |ev, frame| condition(ev, frame).map(Value::bool))
            }
            Kind::Name(_) => self.name(expr, as_lasting),
            Kind::Apply(function, arguments) => {
                self.builtin_call(expr).unwrap_or_else(|| self.application(expr, function, arguments, as_lasting))
            }
            Kind::Let(_, body) => {
                let (block, body) = self.let_within(expr, |this| this.value(body));
                run(move |ev, frame| {
                    block.open(frame);
                    body.value(ev, frame)
                })
            }
            Kind::Lambda(..) => {
                let scope = self.scope_of(expr);
                run(move |_, frame| Ok(Value::function(Callee::Lambda(expr), scope.env(frame), Vec::new(), 0)))
            }
            Kind::If(condition, yes, no) if !matches!(condition.kind, Kind::Test(_)) => {
                let condition = self.condition(condition);
                let yes = self.value(yes);
                let no = self.value(no);
                run(move |ev, frame| {
                    let chosen = if condition(ev, frame)? { &yes } else { &no };
                    chosen.value(ev, frame)
                })
            }
            Kind::Binary(Binary::Dot, left, right) => self.dotted(left, right, span),
            Kind::Binary(Binary::Concat, left, right) => self.concatenation(left, right, span),
            Kind::Tuple(items) => {
                let items = self.all_lazy(items);
                run(move |ev, frame| Ok(Value::Tuple(List::of(items.iter().map(|item| item.value(ev, frame))))))
            }
            Kind::Map(pairs) => {
                let pairs: Vec<_> = pairs.iter().map(|&(key, value)| (self.lazy(key), self.lazy(value))).collect();
                run(move |ev, frame| {
                    let pairs =
                        pairs.iter().map(|(key, value)| (key.value(ev, frame), value.value(ev, frame))).collect();
                    ev.map_of(pairs, span)
                })
            }
            Kind::Listed(Shape::Seq, items, []) => {
                let items = self.all_lazy(items);
                run(move |ev, frame| Ok(Value::Seq(List::of(items.iter().map(|item| item.value(ev, frame))))))
            }
            Kind::Listed(Shape::Seq, _, stmts) | Kind::Range(Shape::Seq, _, _, stmts) => self.sequence(expr, stmts),
            Kind::Listed(shape, items, stmts) => self.set(shape, items, stmts),
            Kind::Range(_, low, high, stmts) => self.ranges(low, high, stmts, span),
            // `operator` lists every kind.
            _ => match self.operator(expr) {
                Some(process) => run(move |ev, frame| process(ev, frame).map(|term| ev.lasting(Value::process(term)))),
                None => mistyped_code(span, "an expression"),
            },
        }
    }

    fn dotted(&mut self, first: E<'a>, mut rest: E<'a>, span: Span) -> Run<'a, Value<'a>> {
        let first = self.value(first);
        let mut fields = Vec::new();
        while let Kind::Binary(Binary::Dot, next, after) = rest.kind {
            fields.push(self.value(next));
            rest = after;
        }
        fields.push(self.value(rest));
        run(move |ev, frame| {
            let mut value = first.value(ev, frame)?;
            for field in &fields {
                let field = field.value(ev, frame)?;
                value = ev.dot(value, &field, span)?;
                field.release();
            }
            Ok(value)
        })
    }

    /// The right side may be endless, or the very call that is being made. So it waits, unless it is only a list.
    fn concatenation(&mut self, left: E<'a>, right: E<'a>, span: Span) -> Run<'a, Value<'a>> {
        let front = self.value(left);
        if let Kind::Listed(Shape::Seq, &[item], []) = right.kind {
            // To add one item needs no second sequence.
            let item = self.lazy(item);
            return run(move |ev, frame| {
                let front = front.value(ev, frame)?;
                let item = item.value(ev, frame);
                match &front {
                    Value::Seq(list) => Ok(Value::Seq(ev.edits.inserted(list, list.items.len(), item))),
                    _ => ev.concat(&front, Value::seq(vec![item]), span).and_then(|joined| ev.forced(joined)),
                }
            });
        }
        let back = if let Kind::Listed(Shape::Seq, _, []) = right.kind {
            let back = self.value(right);
            run(move |ev, frame| back.value(ev, frame))
        } else {
            let back = self.lazy(right);
            run(move |ev, frame| Ok(back.value(ev, frame)))
        };
        run(move |ev, frame| {
            let front = front.value(ev, frame)?;
            let back = back(ev, frame)?;
            ev.concat(&front, back, span).and_then(|joined| ev.forced(joined))
        })
    }

    pub(super) fn number(&mut self, expr: E<'a>) -> Number<'a> {
        let span = expr.span;
        if let Some(slot) = self.variable(expr) {
            return Number::Slot(slot, span);
        } else if let Kind::Int(n) = expr.kind {
            return Number::Literal(n);
        }
        Number::Run(self.nested(span, |this| match expr.kind {
            Kind::Unary(Unary::Negate, operand) => {
                let operand = this.number(operand);
                run(move |ev, frame| operand.value(ev, frame).map(i64::wrapping_neg))
            }
            Kind::Unary(Unary::Length, seq) => {
                let seq = this.value(seq);
                run(move |ev, frame| seq.value(ev, frame).and_then(|seq| ev.length(&seq, span)))
            }
            Kind::Binary(op, left, right) if is_arithmetic(op) => {
                let left = this.number(left);
                let right = this.number(right);
                run(move |ev, frame| match arithmetic(op, left.value(ev, frame)?, right.value(ev, frame)?) {
                    Some(n) => Ok(ev.beyond_fdr.computed(n, span)),
                    None => fault(span, "division by zero"),
                })
            }
            _ => {
                let value = this.value(expr);
                run(move |ev, frame| as_int(value.value(ev, frame)?, span))
            }
        }))
    }

    pub(super) fn condition(&mut self, expr: E<'a>) -> Run<'a, bool> {
        self.nested(expr.span, |this| match expr.kind {
            Kind::Unary(Unary::Not, operand) => {
                let operand = this.condition(operand);
                run(move |ev, frame| Ok(!operand(ev, frame)?))
            }
            Kind::Binary(op @ (Binary::And | Binary::Or | Binary::Implies), left, right) => {
                let left = this.condition(left);
                let right = this.condition(right);
                // The value of the left side that settles the whole, and what the whole is then.
                let settling = op == Binary::Or;
                let settled = op != Binary::And;
                run(move |ev, frame| if left(ev, frame)? == settling { Ok(settled) } else { right(ev, frame) })
            }
            Kind::ForAll(stmts, body) => this.for_all(stmts, body),
            _ => {
                if let Kind::Binary(op, left, right) = expr.kind
                    && let Some(op) = Comparison::of(op)
                {
                    return this.comparison(op, left, right, expr.span);
                }
                let value = this.value(expr);
                run(move |ev, frame| as_bool(value.value(ev, frame)?, expr.span))
            }
        })
    }

    fn comparison(&mut self, op: Comparison, left: E<'a>, right: E<'a>, span: Span) -> Run<'a, bool> {
        if is_number(left) || is_number(right) {
            let left = self.number(left);
            let right = self.number(right);
            return run(move |ev, frame| Ok(op.holds(left.value(ev, frame)?.cmp(&right.value(ev, frame)?))));
        }
        let left = self.value(left);
        let right = self.value(right);
        run(move |ev, frame| {
            if let (Code::Slot(a), Code::Slot(b)) = (&left, &right)
                && let (Value::Int(a), Value::Int(b)) = (&frame.slots[*a], &frame.slots[*b])
            {
                return Ok(op.holds(a.cmp(b)));
            }
            let a = left.value(ev, frame)?;
            let b = right.value(ev, frame)?;
            match (&a, &b) {
                (Value::Int(a), Value::Int(b)) => Ok(op.holds(a.cmp(b))),
                _ if matches!(op, Comparison::Equal | Comparison::Unequal) => {
                    Ok(ev.equal(&a, &b, span)? == (op == Comparison::Equal))
                }
                _ => Ok(ev.compare(&a, &b, span)?.is_some_and(|order| op.holds(order))),
            }
        })
    }

    /// Code whose value is deep, if `Code::deep` runs it. A tuple then needs no thunks for its items.
    pub(super) fn strict(&mut self, expr: E<'a>) -> Code<'a> {
        if let Some(update) = self.strict_update(expr) {
            return Code::Run(update);
        }
        let Kind::Tuple(items) = expr.kind else { return self.value(expr) };
        Code::Run(self.nested(expr.span, |this| {
            let items: Vec<_> = items.iter().map(|item| this.strict(item)).collect();
            run(move |ev, frame| {
                let mut values = ev.frame(InstanceId::SCRIPT);
                for item in &items {
                    values.slots.push(item.deep(ev, frame, expr.span)?);
                }
                let tuple = ev.tuples.of(&mut values.slots);
                ev.leave(values);
                Ok(Value::Tuple(tuple))
            })
        }))
    }

    pub(super) fn lazy(&mut self, expr: E<'a>) -> Lazy<'a> {
        if let Some(slot) = self.variable(expr) {
            return Lazy::Slot(slot);
        } else if let Some(literal) = self.literal(expr) {
            return Lazy::Literal(literal);
        } else if self.is_global(expr) {
            return Lazy::Global(expr);
        }
        let delayed = Delayed { expr, slots: self.slots_of(expr) };
        match self.cheap_arithmetic(expr, ARITHMETIC_DEPTH) {
            Some(cheap) => Lazy::Arithmetic(cheap, delayed),
            None if self.is_constant(expr) => Lazy::Constant(delayed),
            None => Lazy::Thunk(delayed),
        }
    }

    pub(super) fn all_lazy(&mut self, exprs: &[E<'a>]) -> Box<[Lazy<'a>]> {
        exprs.iter().map(|expr| self.lazy(expr)).collect()
    }

    fn cheap_arithmetic(&self, expr: E<'a>, depth: u32) -> Option<Arithmetic<'a>> {
        Some(match expr.kind {
            Kind::Int(n) => Arithmetic::Literal(n),
            Kind::Name(_) if self.is_global(expr) => Arithmetic::Global(expr),
            Kind::Binary(op, left, right) if is_arithmetic(op) && depth > 0 => {
                let left = self.cheap_arithmetic(left, depth - 1)?;
                let right = self.cheap_arithmetic(right, depth - 1)?;
                Arithmetic::Of(op, Box::new([left, right]))
            }
            _ => Arithmetic::Slot(self.variable(expr)?),
        })
    }

    /// Whether `expr` names something that is declared at the top level or in a module.
    pub(super) fn is_global(&self, expr: E<'a>) -> bool {
        let Kind::Name(_) = expr.kind else { return false };
        let is_builtin = matches!(self.names.meaning(expr), Some(Meaning::Builtin(_)));
        !is_builtin && self.names.target(expr).is_some_and(|id| !self.names.get(id).is_local)
    }
}
