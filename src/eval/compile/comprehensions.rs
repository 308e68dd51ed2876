//! Generators and filters, and the sets and sequences that they make.

use super::{CodeBuilder, mistyped_code};
use crate::eval::runtime::code::{Code, Frame, Lazy, Number, Pattern, Run, run};
use crate::eval::values::seqs::{Cursor, chain, count};
use crate::eval::values::value::{Env, List, SetForm, Value};
use crate::eval::{Eval, Evaluator};
use crate::source::Span;
use crate::syntax::{E, Kind, Shape, Stmt};
use std::rc::Rc;

/// A compiled filter or generator. A generator's source is `Code` where all of it is needed, and `Lazy` in a sequence.
pub enum Statement<'a, Source> {
    Filter(Run<'a, bool>),
    Generator(Pattern<'a>, Source, Span),
}

/// The statements of a set or of a replicated operator, which are run to the end at once.
pub struct Statements<'a>(Box<[Statement<'a, Code<'a>>]>);

/// `<yields | statements>`
struct Sequence<'a> {
    statements: Box<[Statement<'a, Lazy<'a>>]>,
    yields: Yield<'a>,
    span: Span,
}

/// What a sequence comprehension gives for each binding.
enum Yield<'a> {
    Items(Box<[Lazy<'a>]>),
    Range(Number<'a>, Option<Number<'a>>),
}

/// A generator of a sequence that has started.
struct Drawing<'a> {
    sequence: Rc<Sequence<'a>>,
    /// Its place among the statements.
    at: usize,
    frame: Frame<'a>,
    /// What follows all that it yields.
    rest: Value<'a>,
}

impl<'a> CodeBuilder<'_, 'a> {
    /// Declares their variables.
    pub(super) fn statements(&mut self, stmts: &[Stmt<'a>]) -> Statements<'a> {
        Statements(self.statements_with(stmts, Self::value))
    }

    fn statements_with<S>(&mut self, stmts: &[Stmt<'a>], source: fn(&mut Self, E<'a>) -> S) -> Box<[Statement<'a, S>]> {
        let statement = |stmt: &Stmt<'a>| match *stmt {
            Stmt::Filter(condition) => Statement::Filter(self.condition(condition)),
            Stmt::Generator(pattern, from) => {
                let members = source(self, from);
                self.begin_loop();
                Statement::Generator(self.pattern(pattern), members, from.span)
            }
        };
        stmts.iter().map(statement).collect()
    }

    /// `{items | stmts}` or `{| items | stmts |}`
    pub(super) fn set(&mut self, shape: Shape, items: &[E<'a>], stmts: &[Stmt<'a>]) -> Run<'a, Value<'a>> {
        let (statements, items) = self.scoped(|this| this.statements_and_items(stmts, items));
        run(move |ev, frame| {
            let mut members = ev.frame(frame.instance);
            statements.each(ev, frame, &mut |ev, frame| {
                for (item, span) in &items {
                    ev.step_adding(*span, members.slots.len(), &members.slots)?;
                    members.slots.push(item.deep(ev, frame, *span)?);
                }
                Ok(())
            })?;
            if shape == Shape::Productions {
                return Ok(Value::symbolic(SetForm::Completions, members.slots));
            }
            let set = Value::set_from(&mut members.slots);
            ev.leave(members);
            Ok(set)
        })
    }

    /// In `{(x, y) | (x, y) <- r, x < y}` the item is the member itself, so it is kept and not built again.
    fn statements_and_items(
        &mut self,
        stmts: &[Stmt<'a>],
        items: &[E<'a>],
    ) -> (Statements<'a>, Box<[(Code<'a>, Span)]>) {
        let rebuilds = |item: E<'a>, stmt: &Stmt<'a>| match *stmt {
            Stmt::Generator(pattern, _) => self.is_same_tuple(pattern, item),
            Stmt::Filter(_) => false,
        };
        let rebuilt = if let &[item] = items { stmts.iter().position(|stmt| rebuilds(item, stmt)) } else { None };
        let Some(at) = rebuilt else {
            return (self.statements(stmts), items.iter().map(|item| (self.strict(item), item.span)).collect());
        };
        let slot = self.spare_slot();
        let mut statements = self.statements(stmts);
        if let Statement::Generator(Pattern::Fields { whole, .. }, ..) = &mut statements.0[at] {
            *whole = Some(slot);
        }
        (statements, [(Code::Slot(slot), items[0].span)].into())
    }

    fn is_same_tuple(&self, pattern: E<'a>, item: E<'a>) -> bool {
        let (Kind::Tuple(parts), Kind::Tuple(fields)) = (pattern.kind, item.kind) else { return false };
        let is_same = |(part, field): (&E<'a>, &E<'a>)| {
            self.bare_variable(part).is_some_and(|variable| self.bare_variable(field) == Some(variable))
        };
        parts.len() == fields.len() && parts.iter().zip(fields).all(is_same)
    }

    /// `{low..high | stmts}`
    pub(super) fn ranges(
        &mut self,
        low: E<'a>,
        high: Option<E<'a>>,
        stmts: &[Stmt<'a>],
        span: Span,
    ) -> Run<'a, Value<'a>> {
        let (statements, ends) = self.scoped(|this| {
            let statements = this.statements(stmts);
            let ends: Vec<_> = [low].into_iter().chain(high).map(|end| this.number(end)).collect();
            (statements, ends)
        });
        run(move |ev, frame| {
            let mut ranges = Vec::new();
            statements.each(ev, frame, &mut |ev, frame| {
                let ends = ends.iter().map(|end| end.value(ev, frame).map(Value::Int));
                ranges.push(Value::symbolic(SetForm::Range, ends.collect::<Eval<_>>()?));
                Ok(())
            })?;
            ev.union(&ranges, span)
        })
    }

    /// `and stmts @ body`
    pub(super) fn for_all(&mut self, stmts: &[Stmt<'a>], body: E<'a>) -> Run<'a, bool> {
        let (statements, body) = self.scoped(|this| (this.statements(stmts), this.condition(body)));
        run(move |ev, frame| {
            let mut holds = true;
            statements.each(ev, frame, &mut |ev, frame| {
                holds = holds && body(ev, frame)?;
                Ok(())
            })?;
            Ok(holds)
        })
    }

    /// A sequence is drawn as it is read, so it has a frame of its own.
    pub(super) fn sequence(&mut self, whole: E<'a>, stmts: &[Stmt<'a>]) -> Run<'a, Value<'a>> {
        let slots = self.slots_of(whole);
        let captures = self.ev.captures(whole);
        let mut builder = CodeBuilder::new(self.ev, 0, &captures);
        builder.repeats = self.repeats;
        builder.depth = self.depth;
        let statements = builder.statements_with(stmts, CodeBuilder::lazy);
        let yields = match whole.kind {
            Kind::Range(_, low, high, _) => Yield::Range(builder.number(low), high.map(|high| builder.number(high))),
            Kind::Listed(_, items, _) => Yield::Items(builder.all_lazy(items)),
            _ => return mistyped_code(whole.span, "a sequence"),
        };
        let sequence = Rc::new(Sequence { statements, yields, span: whole.span });
        let size = builder.size;
        run(move |ev, outer| {
            let mut frame = ev.frame(outer.instance);
            frame.slots.extend(slots.iter().map(|&slot| outer.slots[slot].settled()));
            frame.extend_to(size);
            let drawn = sequence.draw(0, ev, &mut frame, &|| Value::seq(Vec::new()))?;
            ev.leave(frame);
            ev.forced(drawn.unwrap_or_else(|| Value::seq(Vec::new())))
        })
    }
}

impl<'a> Statements<'a> {
    /// Calls `each` with every binding of the statements, in order. They may draw from sets or from sequences.
    #[inline]
    pub fn each<F>(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, each: &mut F) -> Eval<()>
    where
        F: FnMut(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<()>,
    {
        each_binding(&self.0, ev, frame, each)
    }
}

#[inline(always)]
fn each_binding<'a, F>(
    mut statements: &[Statement<'a, Code<'a>>],
    ev: &mut Evaluator<'a>,
    frame: &mut Frame<'a>,
    each: &mut F,
) -> Eval<()>
where
    F: FnMut(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<()>,
{
    while let [Statement::Filter(condition), rest @ ..] = statements {
        if !condition(ev, frame)? {
            return Ok(());
        }
        statements = rest;
    }
    match statements {
        [Statement::Generator(pattern, source, span), rest @ ..] => {
            ev.deeper(*span, |ev| generate((pattern, source, *span), rest, ev, frame, each))
        }
        _ => each(ev, frame),
    }
}

fn generate<'a, F>(
    (pattern, source, span): (&Pattern<'a>, &Code<'a>, Span),
    rest: &[Statement<'a, Code<'a>>],
    ev: &mut Evaluator<'a>,
    frame: &mut Frame<'a>,
    each: &mut F,
) -> Eval<()>
where
    F: FnMut(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<()>,
{
    let members = match source.value(ev, frame)? {
        Value::Set(members) | Value::Seq(members) => members,
        seq @ Value::Chain(_) => List::new(ev.spine(&seq, span)?),
        set => ev.list(&set, span)?,
    };
    for member in &members.items {
        ev.step(span)?;
        if pattern.bind(ev, frame, member)? {
            each_binding(rest, ev, frame, each)?;
        }
    }
    Ok(())
}

impl<'a> Sequence<'a> {
    /// What the statements from `from` on yield, and then `rest`. `None` if a filter fails before any generator.
    fn draw(
        self: &Rc<Self>,
        from: usize,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        rest: &dyn Fn() -> Value<'a>,
    ) -> Eval<Option<Value<'a>>> {
        for (at, statement) in self.statements.iter().enumerate().skip(from) {
            match statement {
                Statement::Filter(condition) if condition(ev, frame)? => {}
                Statement::Filter(_) => return Ok(None),
                Statement::Generator(_, source, _) => {
                    let drawing = Drawing { sequence: self.clone(), at, frame: frame.clone(), rest: rest() };
                    return Ok(Some(Rc::new(drawing).later(Cursor::new(source.value(ev, frame)))));
                }
            }
        }
        Ok(Some(match &self.yields {
            Yield::Items(items) => chain(List::of(items.iter().map(|item| item.value(ev, frame))), rest()),
            Yield::Range(low, high) => {
                let low = low.value(ev, frame)?;
                let high = match high {
                    Some(high) => high.value(ev, frame)?,
                    None => i64::MAX,
                };
                count(low, high, rest(), self.span)
            }
        }))
    }
}

impl<'a> Drawing<'a> {
    fn later(self: Rc<Self>, source: Cursor<'a>) -> Value<'a> {
        Value::later(self.sequence.span, move |ev| self.next(ev, source.clone()))
    }

    /// Takes items off `source` until one gets past the filters.
    fn next(self: &Rc<Self>, ev: &mut Evaluator<'a>, mut source: Cursor<'a>) -> Eval<Value<'a>> {
        let sequence = &self.sequence;
        let mut frame = ev.frame(self.frame.instance);
        let Statement::Generator(pattern, ..) = &sequence.statements[self.at] else { return Ok(self.rest.clone()) };
        frame.slots.extend_from_slice(&self.frame.slots);
        let found = loop {
            let Some(head) = source.next(ev, sequence.span)? else { break self.rest.clone() };
            if pattern.bind(ev, &mut frame, &head)?
                && let Some(drawn) =
                    sequence.draw(self.at + 1, ev, &mut frame, &|| self.clone().later(source.clone()))?
            {
                break drawn;
            }
        };
        ev.leave(frame);
        Ok(found)
    }
}

impl<'a> Evaluator<'a> {
    /// `env` with each binding of the statements.
    pub(in crate::eval) fn bindings(&mut self, stmts: &[Stmt<'a>], env: &Env<'a>) -> Eval<Vec<Env<'a>>> {
        let unit = self.compile(env.names(), |builder| (builder.statements(stmts), builder.scope()));
        let (statements, scope) = &unit.code;
        let mut frame = self.enter(&unit, env);
        let mut envs = Vec::new();
        statements.each(self, &mut frame, &mut |_, frame| {
            envs.push(scope.env(frame));
            Ok(())
        })?;
        Ok(envs)
    }
}
