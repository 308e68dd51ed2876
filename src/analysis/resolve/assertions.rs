//! Assertions: the observers after `sat`, and the variables that a condition on an action system may read.

use super::Resolver;
use crate::analysis::{Access, BindingId, Builtin};
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use crate::syntax::precedence::Level;
use crate::syntax::*;

impl<'a> Resolver<'a> {
    pub(super) fn assertion(&mut self, span: Span, assertion: &'a Assertion<'a>) {
        let mut resolved = None;
        match assertion.claim {
            Claim::Refines { model: Model::Cffd, .. } => self.extension(span, "`[CFFD=`"),
            Claim::Refines { reading: Some(Reading::Readiness), .. } => {
                self.extension(span, "`:[readiness]`");
                self.out.uses_readiness = true;
            }
            Claim::Has { property: Property::Sat(specification), .. } => {
                self.extension(span, "`sat`");
                self.in_specification = true;
                self.expr(specification);
                self.in_specification = false;
                let names = &self.out.names;
                if specification.contains(|part| matches!(part.kind, Kind::Let(..)) && names.observes(part)) {
                    self.out.has_observing_lets = true;
                } else {
                    self.formula(specification);
                }
                resolved = Some(specification.id);
            }
            claim if claim.is_timed() => self.extension(span, "a timed assertion"),
            Claim::Has {
                process,
                property: property @ (Property::Establishes { condition, .. } | Property::Invariant(condition)),
                ..
            } => {
                self.extension(span, &format!("`:[{}]`", property.name()));
                assertion.each_expr(&mut |expr| {
                    if expr.id != condition.id {
                        self.expr(expr);
                    }
                });
                return self.over_variables(process, property, condition);
            }
            Claim::Refines { .. } => {}
            Claim::Has { property, .. } => match property {
                Property::DeadlockFree | Property::DivergenceFree | Property::Deterministic | Property::HasTrace(_) => {
                }
                // What is not listed as FDR's is ours.
                _ => self.extension(span, &format!("`:[{}]`", property.name())),
            },
        }
        assertion.each_expr(&mut |expr| {
            if resolved != Some(expr.id) {
                self.expr(expr);
            }
        });
    }

    fn over_variables(&mut self, process: E<'a>, property: Property<'a>, condition: E<'a>) {
        let names = &self.out.names;
        let name = names.target(process.callee());
        let system = names.action_system(process);
        let (Some(name), Some(system)) = (name, system) else {
            let is_reported = name.map_or(!process.callee().name().is_empty(), |id| self.salvaged.contains(&id));
            if !is_reported {
                let message =
                    format!("`{}` is about an action system, and this is not the name of one", property.name());
                let hint = "name what an `actions` block declares, with its arguments";
                self.report(Diagnostic::error(process.span, message).hint(hint));
            }
            return;
        };
        let module = names.get(names.original(name)).module;
        self.local(|this| {
            for variable in system.variables {
                let id = this.variable(variable, module);
                this.expose(id);
            }
            this.expr(condition);
        });
    }

    /// The observer of that name, where there are any.
    pub(super) fn observer(&self, name: &str) -> Option<BindingId> {
        let is_it = |builtin: &&Builtin| builtin.access() == Access::Observer && builtin.name() == name;
        Builtin::ALL.iter().find(is_it).filter(|_| self.in_specification).map(|&builtin| BindingId(builtin as u32))
    }

    /// A part of a specification in which observers may stand. A monitor with finite memory can follow it.
    fn formula(&mut self, formula: E<'a>) {
        grow(|| match (formula.kind, self.out.names.observer(formula)) {
            (_, Some((observer, _))) if observer.is_count() => {
                let message = format!("`{}` could grow without bound here", observer.name());
                let hint = "put it directly left of a comparison or `%` whose right side has no observer, \
                    as in `since(A) <= 3` or `now % 2 == 0`";
                self.report(Diagnostic::error(formula.span, message).hint(hint));
            }
            (_, Some(_)) => self.observation(formula),
            (Kind::Binary(op, count, bound), _) if self.bounds_count(op, count, bound) => self.observation(count),
            (Kind::Unary(..) | Kind::Binary(..) | Kind::If(..), _) if is_logical_or_arithmetic(formula) => {
                formula.each_child(&mut |operand| self.formula(operand))
            }
            (Kind::ForAll(_, body), _) => formula.each_child(&mut |part| {
                if part.id == body.id {
                    self.formula(body);
                } else {
                    self.constant(part, "the range of `and`");
                }
            }),
            (Kind::Apply(function, _), _) if !function.name().is_empty() => {
                self.constant(formula, &format!("an argument of `{}`", function.name()))
            }
            _ => self.constant(formula, "a compound value"),
        })
    }

    fn bounds_count(&self, op: Binary, count: E<'a>, bound: E<'a>) -> bool {
        let names = &self.out.names;
        (op == Binary::Modulo || op.level() == Level::Comparison)
            && names.observer(count).is_some_and(|(observer, _)| observer.is_count())
            && !names.observes(bound)
    }

    fn observation(&mut self, call: E<'a>) {
        let Some((observer, arguments)) = self.out.names.observer(call) else { return };
        for argument in arguments {
            match observer {
                Builtin::Count => self.formula(argument),
                _ => self.constant(argument, &format!("an argument of `{}`", observer.name())),
            }
        }
    }

    /// A part of a specification that must be the same at every step.
    fn constant(&mut self, expr: E<'a>, place: &str) {
        let mut first = None;
        expr.each_descendant(&mut |part| {
            first = first.or_else(|| self.out.names.observer(part).map(|(observer, _)| (part.span, observer)));
        });
        if let Some((span, observer)) = first {
            let message = format!("the observer `{}` cannot stand in {place}", observer.name());
            let hint = "observers combine with `not`, `and`, `or`, `=>`, `if`, `let`, comparisons, arithmetic, \
                `and x : S @ …` and the built-in `count`";
            self.report(Diagnostic::error(span, message).hint(hint));
        }
    }
}

fn is_logical_or_arithmetic(expr: E) -> bool {
    !matches!(expr.kind, Kind::Unary(Unary::Length, _) | Kind::Binary(Binary::Dot | Binary::Concat | Binary::Both, ..))
}
