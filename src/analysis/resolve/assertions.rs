//! Assertions, and the variables that a condition on an action system may read.

use super::Resolver;
use crate::source::{Diagnostic, Span};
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
            Claim::Has { property: property @ (Property::Sat(formula) | Property::Temporal(formula)), .. } => {
                self.extension(span, &format!("`{}`", property.name()));
                let earlier = self.out.errors.len();
                self.asserted_formula(property, formula);
                // What is wrong in the text of a property may be wrong for this use of it alone.
                for error in &mut self.out.errors[earlier..] {
                    if !span.range().contains(&error.span.range().start) {
                        error.related.push((span, "as it is used here".to_owned()));
                    }
                }
                resolved = Some(formula.id);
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
}
