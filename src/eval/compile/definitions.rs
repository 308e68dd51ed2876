//! Functions, named values and `let`.

use super::{CodeBuilder, Finish, mistyped_code};
use crate::analysis::{BindingId, Builtin, Meaning};
use crate::eval::processes::calls::{ProcessBody, Title};
use crate::eval::runtime::code::{Code, Frame, Pattern, Run, run};
use crate::eval::values::value::{Block, Callee, Env, InstanceId, List, Local, Memo, Value};
use crate::eval::{Eval, Evaluator, Term, fault, mistyped};
use crate::source::Span;
use crate::syntax::{Clause, Decl, DeclKind, E, Kind, in_scope};
use std::rc::Rc;

/// A compiled definition or lambda. A named value is a function of no arguments.
///
/// Its frame has the arguments, then the locals that it uses from outside, and then its own.
pub struct Function<'a> {
    arity: usize,
    size: usize,
    equations: Box<[Equation<'a>]>,
}

/// A compiled clause.
struct Equation<'a> {
    /// The name and the brackets. A lambda has none.
    title: Option<(E<'a>, &'a [&'a [E<'a>]])>,
    /// Each with the slot of its argument. A bare variable needs none, since it is that slot.
    patterns: Box<[(usize, Pattern<'a>)]>,
    body: Body<'a>,
}

/// The right side of a clause. That of a process waits until the process starts.
enum Body<'a> {
    Value(Code<'a>),
    Process(Rc<ProcessBody<'a>>),
}

/// Where a local definition is.
#[derive(Clone, Copy)]
pub struct Home<'a> {
    pub block: E<'a>,
    /// Its place among the block's values, unless it is a function.
    memo: usize,
}

/// The definitions of a `let`: the slot of its block, those of the locals that it uses, and how many are values.
pub struct LetCode {
    slot: usize,
    captured: Box<[usize]>,
    values: usize,
}

impl LetCode {
    #[inline(always)]
    pub fn open(&self, frame: &mut Frame) {
        frame.set(self.slot, Block::open(frame.instance, frame.copies(&self.captured), self.values));
    }
}

impl<'a> CodeBuilder<'_, 'a> {
    pub(super) fn name<T: 'a>(&mut self, name: E<'a>, finish: impl Finish<'a, T>) -> Run<'a, T> {
        if let Some(builtin) = self.names.builtin(name) {
            return self.builtin_name(builtin, name, finish);
        } else if self.is_global(name) {
            return run(move |ev, frame| {
                let value = match ev.constants.get(name, frame.instance) {
                    Some(known) => known.clone(),
                    None => ev.look_up(name, frame.instance)?,
                };
                finish(ev, value)
            });
        }
        let Some((id, decl, home)) = self.local_definition(name) else { return mistyped_code(name.span, "in scope") };
        let slot = self.slot(Local::Block(home.block.id));
        if let DeclKind::Function(clauses) = decl.kind {
            // It is not kept in the block, which would then own itself.
            let locals = self.ev.locals_inside(home.block);
            return run(move |ev, frame| {
                let block = frame.block(slot, name.span)?;
                let values = block.captured.iter().cloned().chain([frame.slots[slot].clone()]);
                let env = Env { instance: block.instance, locals: locals.iter().copied().zip(values).collect() };
                finish(ev, Value::function(Callee::Clauses(clauses), env, Vec::new(), 0))
            });
        }
        let DeclKind::Value(pattern, body) = decl.kind else { return mistyped_code(name.span, "a value") };
        let part = self.ev.place_in_pattern(id, pattern);
        run(move |ev, frame| {
            let value = ev.local_value(frame.block(slot, name.span)?, home.memo, id, (pattern, body), name.span)?;
            ev.part_of(value, part).and_then(|value| finish(ev, value))
        })
    }

    fn builtin_name<T>(&mut self, builtin: Builtin, name: E<'a>, finish: impl Finish<'a, T>) -> Run<'a, T> {
        match builtin {
            Builtin::Stop | Builtin::Skip => {
                let clock = self.clock(name);
                run(move |ev, frame| {
                    let clock = clock.value(ev, frame)?;
                    let term = if builtin == Builtin::Stop { ev.stop(clock) } else { ev.skip(clock) };
                    finish(ev, Value::process(term))
                })
            }
            _ => {
                let scope = self.scope_of(name);
                run(move |ev, frame| {
                    ev.builtin_value(builtin, name, scope.env(frame)).and_then(|value| finish(ev, value))
                })
            }
        }
    }

    pub(super) fn local_definition(&self, name: E<'a>) -> Option<(BindingId, &'a Decl<'a>, Home<'a>)> {
        let id = self.names.target(name)?;
        let Meaning::Defined(decl) = self.names.get(id).meaning else { return None };
        Some((id, decl, *self.ev.homes.get(&id)?))
    }

    /// The code of a `let`, and what `body` builds in its scope.
    pub(super) fn let_within<T>(&mut self, whole: E<'a>, body: impl FnOnce(&mut Self) -> T) -> (LetCode, T) {
        let values = self.ev.note_homes(whole);
        let captured = self.slots_of(whole);
        let (slot, body) = self.scoped(|this| (this.declare(Local::Block(whole.id)), body(this)));
        (LetCode { slot, captured, values }, body)
    }

    fn equation(
        &mut self,
        title: Option<(E<'a>, &'a [&'a [E<'a>]])>,
        parameters: &[E<'a>],
        body: E<'a>,
    ) -> Equation<'a> {
        let mut patterns = Vec::new();
        for (slot, &parameter) in parameters.iter().enumerate() {
            match self.bare_variable(parameter) {
                Some(variable) => {
                    self.slots.insert(variable, slot);
                }
                None if matches!(parameter.kind, Kind::Wildcard) => {}
                None => patterns.push((slot, self.pattern(parameter))),
            }
        }
        let is_process = self.ev.script.is_process(body) || matches!(body.kind, Kind::Actions(_));
        let body = if title.is_some() && is_process {
            Body::Process(Rc::new(ProcessBody { expr: body, key: self.key_slots(body), scope: self.scope_of(body) }))
        } else {
            Body::Value(self.value(body))
        };
        Equation { title, patterns: patterns.into(), body }
    }

    /// `(x, y) = body` gives a tuple of its variables, so that they share one match.
    fn pattern_binding(&mut self, pattern: E<'a>, body: E<'a>) -> Equation<'a> {
        let whole = self.lazy(body);
        let matcher = self.pattern(pattern);
        let slots: Vec<_> = self.ev.bound_by(pattern).into_iter().map(|id| self.slot(Local::Variable(id))).collect();
        let code = run(move |ev, frame| {
            let whole = whole.value(ev, frame);
            if !matcher.bind(ev, frame, &whole)? {
                return fault(pattern.span, "the value does not match this pattern");
            }
            Ok(Value::Tuple(List::of(slots.iter().map(|&slot| frame.slots[slot].clone()))))
        });
        Equation { title: None, patterns: Box::default(), body: Body::Value(Code::Run(code)) }
    }
}

impl<'a> Function<'a> {
    /// `frame` holds the arguments, and then the locals from outside. A process that it gives may be temporary.
    #[inline(always)]
    pub fn call(&self, ev: &mut Evaluator<'a>, mut frame: Box<Frame<'a>>, site: Span) -> Eval<Value<'a>> {
        frame.extend_to(self.size);
        // Most transitions lead to a state that is known.
        if let Some(body) = self.plain_process()
            && let Some((name, brackets)) = self.equations[0].title
            && let Some(known) = self.quick_call(ev, body, Title { name, brackets, site }, &frame)
        {
            ev.leave(frame);
            return ev.step(site).map(|()| Value::process(known));
        }
        self.run(ev, frame, site)
    }

    /// The body of the first clause, if that is a process and matches any arguments.
    #[inline(always)]
    pub(super) fn plain_process(&self) -> Option<&Rc<ProcessBody<'a>>> {
        match &self.equations[0] {
            Equation { patterns, body: Body::Process(body), .. } if patterns.is_empty() => Some(body),
            _ => None,
        }
    }

    /// The term of a call, if nothing must be evaluated to find it.
    #[inline(always)]
    fn quick_call(
        &self,
        ev: &mut Evaluator<'a>,
        body: &Rc<ProcessBody<'a>>,
        title: Title<'a>,
        frame: &Frame<'a>,
    ) -> Option<Term> {
        if ev.terms.are_temporary() {
            ev.packed_call(body, title, self.arity, frame)
        } else {
            ev.calls.made(body, frame)
        }
    }

    fn run(&self, ev: &mut Evaluator<'a>, mut frame: Box<Frame<'a>>, site: Span) -> Eval<Value<'a>> {
        let value = ev.deeper(site, |ev| self.first_match(ev, &mut frame, site))?;
        ev.leave(frame);
        Ok(value)
    }

    fn first_match(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, site: Span) -> Eval<Value<'a>> {
        let title = |equation: &Equation<'a>| equation.title.map(|(name, brackets)| Title { name, brackets, site });
        for equation in &self.equations {
            if !equation.matches(ev, frame)? {
                continue;
            }
            let result = match (&equation.body, title(equation)) {
                (Body::Value(code), _) => code.value(ev, frame),
                (Body::Process(body), Some(title)) => {
                    ev.named_process(body, title, self.arity, frame).map(Value::process)
                }
                (Body::Process(_), None) => mistyped(site, "a named process"),
            };
            return result.map_err(|halt| match title(equation) {
                Some(title) => ev.within(halt, title, &frame.slots[..self.arity]),
                None => halt,
            });
        }
        match title(&self.equations[0]) {
            Some(title) => {
                fault(site, format!("no clause matches `{}`", ev.show_call(title, &frame.slots[..self.arity])))
            }
            None => fault(site, "the arguments do not match the lambda's patterns"),
        }
    }
}

impl<'a> Equation<'a> {
    #[inline(always)]
    fn matches(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>) -> Eval<bool> {
        for (slot, pattern) in &self.patterns {
            let argument = frame.slots[*slot].settled();
            if !pattern.bind(ev, frame, &argument)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<'a> Evaluator<'a> {
    #[inline(always)]
    pub(super) fn function(&mut self, clauses: &'a [Clause<'a>]) -> Rc<Function<'a>> {
        if let Some(known) = self.functions.get(clauses[0].name) {
            return known.clone();
        }
        self.compile_clauses(clauses)
    }

    #[cold]
    fn compile_clauses(&mut self, clauses: &'a [Clause<'a>]) -> Rc<Function<'a>> {
        let name = clauses[0].name;
        let arity = clauses[0].parameters.iter().map(|bracket| bracket.len()).sum();
        let outside = self.locals_round(self.names.target(name));
        self.compile_function(name, arity, &outside, |builder| {
            let equation = |clause: &Clause<'a>| {
                let title = Some((clause.name, clause.parameters));
                builder.scoped(|this| this.equation(title, &clause.parameters.concat(), clause.body))
            };
            clauses.iter().map(equation).collect()
        })
    }

    pub(super) fn lambda(&mut self, whole: E<'a>, parameters: &[E<'a>], body: E<'a>) -> Rc<Function<'a>> {
        if let Some(known) = self.functions.get(whole) {
            return known.clone();
        }
        let outside = self.captures(whole);
        self.compile_function(whole, parameters.len(), &outside, |it| [it.equation(None, parameters, body)].into())
    }

    /// `pattern = body`, which declares `id`.
    fn named_value(&mut self, id: BindingId, (pattern, body): (E<'a>, E<'a>)) -> Rc<Function<'a>> {
        if let Some(known) = self.functions.get(pattern) {
            return known.clone();
        }
        let outside = self.locals_round(Some(id));
        self.compile_function(pattern, 0, &outside, |builder| match pattern.kind {
            Kind::Name(_) => [builder.equation(Some((pattern, &[])), &[], body)].into(),
            _ => [builder.pattern_binding(pattern, body)].into(),
        })
    }

    fn compile_function(
        &mut self,
        node: E<'a>,
        arity: usize,
        outside: &[Local],
        build: impl FnOnce(&mut CodeBuilder<'_, 'a>) -> Box<[Equation<'a>]>,
    ) -> Rc<Function<'a>> {
        let mut builder = CodeBuilder::new(self, arity, outside);
        let equations = build(&mut builder);
        let function = Function { arity, size: builder.size, equations };
        self.functions.insert(node, Rc::new(function)).clone()
    }

    /// What a definition may use from outside, which is nothing unless it is in a `let`.
    fn locals_round(&mut self, id: Option<BindingId>) -> Vec<Local> {
        let home = id.and_then(|id| self.homes.get(&id).copied());
        home.map_or(Vec::new(), |home| self.locals_inside(home.block))
    }

    /// What the definitions of a `let` are given: all that it uses, and then its own block.
    fn locals_inside(&mut self, block: E<'a>) -> Vec<Local> {
        self.captures(block).iter().copied().chain([Local::Block(block.id)]).collect()
    }

    /// Records where the definitions of a `let` are, and counts those that are values.
    pub(in crate::eval) fn note_homes(&mut self, block: E<'a>) -> usize {
        let Kind::Let(decls, _) = block.kind else { return 0 };
        let mut values = 0;
        for decl in in_scope(decls) {
            let (declared, is_value) = match decl.kind {
                DeclKind::Function(clauses) => (self.bound_by(clauses[0].name), false),
                DeclKind::Value(pattern, _) => (self.bound_by(pattern), true),
                _ => continue,
            };
            self.homes.extend(declared.into_iter().map(|id| (id, Home { block, memo: values })));
            if is_value {
                values += 1;
            }
        }
        self.lets.insert(block.id, (block, values));
        values
    }

    /// `env`, and the definitions of a `let`.
    pub(in crate::eval) fn with_let(&mut self, block: E<'a>, mut env: Env<'a>) -> Env<'a> {
        let values = self.note_homes(block);
        let captures = self.captures(block);
        let captured = captures.iter().map(|&local| env.value_of(local)).collect();
        env.locals.push((Local::Block(block.id), Block::open(env.instance, captured, values)));
        env
    }

    fn bound_by(&self, pattern: E<'a>) -> Vec<BindingId> {
        let mut variables = Vec::new();
        pattern.each_descendant(&mut |part| {
            if matches!(part.kind, Kind::Name(_)) && !self.names.is_constant(part) {
                variables.extend(self.names.target(part));
            }
        });
        variables
    }

    /// `None` if the pattern is just the name.
    fn place_in_pattern(&self, id: BindingId, pattern: E<'a>) -> Option<usize> {
        if let Kind::Name(_) = pattern.kind {
            return None;
        }
        self.bound_by(pattern).iter().position(|&variable| variable == id)
    }

    #[inline]
    fn part_of(&mut self, whole: Value<'a>, part: Option<usize>) -> Eval<Value<'a>> {
        match (part, &whole) {
            (None, _) => Ok(whole),
            (Some(at), Value::Tuple(variables)) => self.force(&variables.items[at]),
            (Some(_), _) => mistyped(Span::default(), "a pattern"),
        }
    }

    fn local_value(
        &mut self,
        block: &Rc<Block<'a>>,
        memo: usize,
        id: BindingId,
        definition: (E<'a>, E<'a>),
        site: Span,
    ) -> Eval<Value<'a>> {
        match &block.values.borrow()[memo] {
            Memo::Known(value) => return Ok(value.clone()),
            Memo::Busy => return Err(self.circular(id)),
            Memo::Unasked => {}
        }
        block.values.borrow_mut()[memo] = Memo::Busy;
        let function = self.named_value(id, definition);
        let mut frame = self.frame(block.instance);
        frame.add_block(block);
        let result = function.call(self, frame, site);
        block.values.borrow_mut()[memo] = match &result {
            Ok(value) if !self.is_temporary(value) => Memo::Known(value.clone()),
            _ => Memo::Unasked,
        };
        result
    }

    /// The value of `id`, where `pattern = body` declares it outside any `let`.
    pub(in crate::eval) fn global_value(
        &mut self,
        id: BindingId,
        definition: (E<'a>, E<'a>),
        instance: InstanceId,
        site: Span,
    ) -> Eval<Value<'a>> {
        let function = self.named_value(id, definition);
        let frame = self.frame(instance);
        let whole = function.call(self, frame, site)?;
        self.part_of(whole, self.place_in_pattern(id, definition.0))
    }
}
