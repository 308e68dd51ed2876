//! Calls. One that names a built-in, or a definition that does not depend on an instance, needs no closure.

use super::{CodeBuilder, Finish};
use crate::analysis::{Builtin, Meaning};
use crate::eval::builtins::functions::is_strict;
use crate::eval::processes::calls::Title;
use crate::eval::runtime::code::{Frame, Lazy, Run, run};
use crate::eval::values::value::{Callee, InstanceId, Local, Map, Value};
use crate::eval::{Eval, Evaluator, mistyped};
use crate::source::Span;
use crate::syntax::{Clause, DeclKind, E, Kind, Shape};
use std::cell::OnceCell;
use std::rc::Rc;

impl<'a> CodeBuilder<'_, 'a> {
    pub(super) fn application<T: 'a>(
        &mut self,
        whole: E<'a>,
        function: E<'a>,
        arguments: &[E<'a>],
        finish: impl Finish<'a, T>,
    ) -> Run<'a, T> {
        let site = whole.span;
        if let Some(code) = self.known_call(whole, finish) {
            return code;
        }
        let function = self.value(function);
        let arguments = self.all_lazy(arguments);
        run(move |ev, frame| {
            let function = function.value(ev, frame)?;
            let mut given = ev.frame(frame.instance);
            given.slots.extend(arguments.iter().map(|argument| argument.value(ev, frame)));
            let result = ev.apply(&function, &given.slots, site);
            ev.leave(given);
            finish(ev, result?)
        })
    }

    /// For the built-ins that need their arguments at once, and so need no thunks. None of them makes a term.
    pub(super) fn builtin_call(&mut self, call: E<'a>) -> Option<Run<'a, Value<'a>>> {
        use Builtin as B;
        let Kind::Apply(function, arguments) = call.kind else { return None };
        let builtin = self.names.builtin(function)?;
        let site = call.span;
        Some(match (builtin, arguments) {
            (B::MapLookup, &[map, key]) => {
                self.at_key(map, key, site, move |ev, _, map, key| ev.map_lookup(map, key, site))
            }
            (B::MapMember, &[map, key]) => {
                self.at_key(map, key, site, |_, _, map, key| Ok(Value::bool(map.keys.contains(key))))
            }
            (B::MapDelete, &[map, key]) => {
                self.at_key(map, key, site, |ev, _, map, key| Ok(map.without(key, &mut ev.tuples)))
            }
            (B::MapUpdate, &[map, key, value]) => {
                let value = self.lazy(value);
                self.at_key(map, key, site, move |ev, frame, map, key| {
                    let value = value.value(ev, frame);
                    Ok(ev.map_update(map, key, value))
                })
            }
            (B::Member, &[value, set]) => {
                let value = self.strict(value);
                let set = self.value(set);
                run(move |ev, frame| {
                    let value = value.deep(ev, frame, site)?;
                    let set = set.value(ev, frame)?;
                    ev.member(&value, &set, site).map(Value::bool)
                })
            }
            (B::Union | B::Diff, &[set, other]) if matches!(other.kind, Kind::Listed(Shape::Set, [_], [])) => {
                // To add one member or take one away needs no second set.
                let Kind::Listed(_, &[member], _) = other.kind else { return None };
                let span = member.span;
                let set = self.value(set);
                let member = self.strict(member);
                run(move |ev, frame| {
                    let set = set.value(ev, frame)?;
                    let member = member.deep(ev, frame, span)?;
                    match &set {
                        Value::Set(list) => Ok(Value::Set(ev.edits.with_member(list, member, builtin == B::Union))),
                        _ => ev.of_two(builtin, &set, &Value::set(vec![member]), site),
                    }
                })
            }
            (_, &[only]) if is_strict(builtin) => {
                let only = self.value(only);
                run(move |ev, frame| only.value(ev, frame).and_then(|only| ev.of_one(builtin, &only, site)))
            }
            (_, &[first, second]) if is_strict(builtin) => {
                let first = self.value(first);
                let second = self.value(second);
                run(move |ev, frame| {
                    let first = first.value(ev, frame)?;
                    let second = second.value(ev, frame)?;
                    ev.of_two(builtin, &first, &second, site)
                })
            }
            _ => return None,
        })
    }

    /// `mapUpdate` for a result that is sure to be made deep. The new value then needs no thunk.
    pub(super) fn strict_update(&mut self, whole: E<'a>) -> Option<Run<'a, Value<'a>>> {
        let Kind::Apply(function, &[map, key, value]) = whole.kind else { return None };
        if self.names.builtin(function) != Some(Builtin::MapUpdate) || self.is_constant(whole) {
            return None;
        }
        Some(self.nested(whole.span, |this| {
            let value = this.strict(value);
            this.at_key(map, key, whole.span, move |ev, frame, map, key| {
                let value = value.deep(ev, frame, whole.span)?;
                Ok(ev.map_update(map, key, value))
            })
        }))
    }

    /// The code of an operation that is given a map and a deep key.
    fn at_key(
        &mut self,
        map: E<'a>,
        key: E<'a>,
        site: Span,
        operation: impl Fn(&mut Evaluator<'a>, &mut Frame<'a>, &Rc<Map<'a>>, &Value<'a>) -> Eval<Value<'a>> + 'a,
    ) -> Run<'a, Value<'a>> {
        let span = map.span;
        let map = self.value(map);
        let key = self.strict(key);
        run(move |ev, frame| {
            let Value::Map(map) = map.value(ev, frame)? else { return mistyped(span, "a map") };
            let key = key.deep(ev, frame, site)?;
            let value = operation(ev, frame, &map, &key)?;
            key.release();
            Ok(value)
        })
    }

    /// A call with all of its brackets, of a function of the top level or of a `let`.
    fn known_call<T>(&mut self, whole: E<'a>, finish: impl Finish<'a, T>) -> Option<Run<'a, T>> {
        let name = whole.callee();
        let (clauses, block) = self.known_function(name)?;
        let mut brackets = Vec::new();
        let mut call = whole;
        while let Kind::Apply(function, arguments) = call.kind {
            brackets.push(arguments);
            call = function;
        }
        if brackets.len() != clauses[0].parameters.len() {
            return None;
        }
        brackets.reverse();
        let body = clauses[0].body;
        let needed = self.needed_parameters(clauses);
        let argument = |(at, &argument): (usize, &E<'a>)| match self.lazy(argument) {
            lazy @ Lazy::Thunk(_) if needed.contains(&at) => (lazy, Some(self.strict(argument))),
            lazy => (lazy, None),
        };
        let arguments: Vec<_> = brackets.concat().iter().enumerate().map(argument).collect();
        let title = Title { name: clauses[0].name, brackets: clauses[0].parameters, site: whole.span };
        let process = OnceCell::new();
        Some(run(move |ev, frame| {
            let mut callee = ev.frame(InstanceId::SCRIPT);
            for (lazy, eager) in &arguments {
                let value = match eager.as_ref().map(|eager| ev.patiently(body, |ev| eager.value(ev, frame))) {
                    Some(Ok(Some(value))) => value,
                    Some(Err(halt)) if halt.limit.is_some() => {
                        let shown: Vec<_> = arguments.iter().map(|(lazy, _)| lazy.value(ev, frame)).collect();
                        return Err(ev.within(halt, title, &shown));
                    }
                    // One that fails, or may never end, is dealt with by the call.
                    _ => lazy.value(ev, frame),
                };
                callee.slots.push(value);
            }
            if let Some(slot) = block {
                callee.add_block(frame.block(slot, name.span)?);
            }
            // This is most of the transitions of a large process, and it need not find the function each time.
            if ev.terms.are_temporary()
                && let Some(body) = process.get_or_init(|| ev.function(clauses).plain_process().cloned())
                && let Some(term) = ev.packed_call(body, title, arguments.len(), &callee)
            {
                ev.leave(callee);
                ev.step(title.site)?;
                return finish(ev, Value::process(term));
            }
            let value = ev.function(clauses).call(ev, callee, whole.span)?;
            finish(ev, value)
        }))
    }

    /// The places of the parameters that are sure to be evaluated, as part of the key of a process.
    fn needed_parameters(&mut self, clauses: &'a [Clause<'a>]) -> Vec<usize> {
        let [clause] = clauses else { return Vec::new() };
        let parameters = clause.parameters.concat();
        let always_matches =
            |&parameter: &E<'a>| matches!(parameter.kind, Kind::Wildcard) || self.bare_variable(parameter).is_some();
        if !self.ev.script.is_process(clause.body) || !parameters.iter().all(always_matches) {
            return Vec::new();
        }
        let used = self.ev.variables(clause.body);
        let is_used = |&at: &usize| self.names.target(parameters[at]).is_some_and(|id| used.contains(&id));
        (0..parameters.len()).filter(is_used).collect()
    }

    /// With the slot of its block, if it is local.
    fn known_function(&self, name: E<'a>) -> Option<(&'a [Clause<'a>], Option<usize>)> {
        let Kind::Name(_) = name.kind else { return None };
        let binding = self.names.get(self.names.target(name)?);
        let Meaning::Defined(decl) = binding.meaning else { return None };
        let DeclKind::Function(clauses) = decl.kind else { return None };
        match self.local_definition(name) {
            Some((_, _, home)) => Some((clauses, Some(self.slot(Local::Block(home.block.id))))),
            None if binding.module.is_none() && !binding.is_local => Some((clauses, None)),
            None => None,
        }
    }
}

impl<'a> Evaluator<'a> {
    /// A process that it gives may be temporary.
    pub(in crate::eval) fn apply(
        &mut self,
        function: &Value<'a>,
        arguments: &[Value<'a>],
        site: Span,
    ) -> Eval<Value<'a>> {
        // Only an array of an action system is a map whose type is a function.
        if let (Value::Map(entries), [index]) = (function, arguments) {
            return self.entry(entries, index, site);
        }
        let Value::Function(closure) = function else { return mistyped(site, "a function") };
        let all = || [&closure.given[..], arguments].concat();
        let rounds = match closure.callee {
            Callee::Clauses(clauses) => clauses[0].parameters.len(),
            Callee::Builtin(Builtin::RelationalImage | Builtin::RelationalInverseImage, _) => 2,
            Callee::Lambda(_) | Callee::Builtin(..) => 1,
        };
        if closure.rounds + 1 < rounds {
            return Ok(Value::function(closure.callee, closure.env.clone(), all(), closure.rounds + 1));
        }
        let code = match closure.callee {
            Callee::Clauses(clauses) => self.function(clauses),
            Callee::Lambda(lambda) => match lambda.kind {
                Kind::Lambda(parameters, body) => self.lambda(lambda, parameters, body),
                _ => return mistyped(site, "a function"),
            },
            Callee::Builtin(builtin, name) => return self.builtin(builtin, name, &all(), &closure.env, site),
        };
        let mut frame = self.frame(closure.env.instance);
        let outside = closure.env.locals.iter().map(|(_, value)| value);
        frame.slots.extend(closure.given.iter().chain(arguments).chain(outside).cloned());
        code.call(self, frame, site)
    }
}
