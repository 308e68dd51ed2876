//! `invariant`, `wlp` and `wp` as refinements of `STOP`.
//!
//! An action system never terminates, so ✓ is free to say that a condition is false. `A_until(stops)` is `A`, which may
//! also terminate in each state where `stops` holds:
//!
//! ```text
//! A :[invariant]: q       STOP [T=  A_until(\ x @ not q) |\ {}
//! A :[wlp]: (s, q)        STOP [T=  Along(A_until(\ x @ not q), s)
//! A :[wp]: (s, q)         STOP [FD= Along(A_until(\ x @ not q), s)
//! ```

use super::arrays::Arrays;
use super::system::System;
use crate::analysis::{Meaning, Script};
use crate::lower::output::{Builder, Helper};
use crate::lower::requirements::plain;
use crate::source::Span;
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Queries<'a> {
    /// As they are written, by the span of the declaration. An earlier pass may have wrapped their processes.
    assertions: FxHashMap<Span, &'a Assertion<'a>>,
    /// The declarations of the systems that they ask about.
    systems: FxHashSet<Span>,
}

impl<'a> Queries<'a> {
    pub fn of(script: &Script<'a>) -> Self {
        let mut queries = Self::default();
        for decl in in_scope(script.decls) {
            if let DeclKind::Assert(assertion) = decl.kind
                && let Claim::Has { process, property, .. } = assertion.claim
                && matches!(property, Property::Invariant(_) | Property::Establishes { .. })
                && let Some(Meaning::Defined(system)) = script.names.meaning(process.callee())
            {
                queries.assertions.insert(decl.span, assertion);
                queries.systems.insert(system.span);
            }
        }
        queries
    }
}

/// The script whose systems and assertions are being lowered.
pub struct Pass<'s, 'a> {
    pub b: &'s Builder<'a>,
    pub script: &'s Script<'a>,
    pub arrays: Arrays,
    pub queries: Queries<'a>,
}

impl<'a> Pass<'_, 'a> {
    /// The refinement that `decl` becomes, if it is one of these assertions.
    pub(super) fn query(&self, decl: &Decl<'a>) -> Option<Decl<'a>> {
        let (b, names, assertion) = (self.b, &self.script.names, *self.queries.assertions.get(&decl.span)?);
        let (process, condition, trace, model) = match assertion.claim {
            Claim::Has { process, property: Property::Invariant(condition), .. } => {
                (process, condition, None, Model::T)
            }
            Claim::Has { process, property: Property::Establishes { trace, condition, liberal }, .. } => {
                (process, condition, Some(trace), if liberal { Model::T } else { Model::FD })
            }
            Claim::Has { .. } | Claim::Refines { .. } => return None,
        };
        let variables: Vec<_> = names.action_system(process)?.variables.iter().map(|variable| variable.name).collect();
        let refuted = b.not(plain(b, self.arrays.looked_up(b, self.script, condition)));
        let stopping = self.call_until(process, self.of_variables(&variables, refuted));
        let imp = match trace {
            Some(trace) => b.helper(Helper::Along, &[stopping, plain(b, trace)]),
            None => b.node(Kind::Project(stopping, b.set(&[]))),
        };
        // In a section, `STOP` would insist on letting time pass.
        let spec = if names.section(process).is_some() { b.helper(Helper::Inert, &[]) } else { b.stop() };
        let plain = Assertion { negated: assertion.negated, ..Assertion::of(Claim::refinement(spec, model, imp)) };
        Some(decl.becomes(DeclKind::Assert(b.tree.one(plain))))
    }

    /// If an assertion asks about the system that `decl` defines: what `decl` becomes, and then `A_until`.
    pub(super) fn queried(&self, decl: &Decl<'a>) -> Option<(Decl<'a>, [Decl<'a>; 2])> {
        let (b, script) = (self.b, self.script);
        let clause = match decl.kind {
            _ if !self.queries.systems.contains(&decl.span) => return None,
            DeclKind::Value(name, body) => Clause { name, parameters: &[], body },
            DeclKind::Function(&[clause]) => clause,
            _ => return None,
        };
        let Kind::Actions(system) = self.arrays.looked_up(b, script, clause.body).kind else { return None };
        // `wp` must see an action that can never end, which `fecund` does not offer.
        let (stops, whole) = (b.variable("stops"), ActionSystem { fecund: false, ..*system });
        let until = Clause {
            name: b.sibling(clause.name.name(), "until"),
            parameters: b.tree.list(&[&[b.tree.list(&[stops])], clause.parameters].concat()),
            body: System::new(b, script, &whole).process(&whole, Some(stops)),
        };
        let comment =
            format!("{}, which may also terminate where its variables satisfy `{}`.", clause.name.name(), stops.name());
        let until = [b.comment(&comment), b.function(&[until])];

        // Where no other encoding could be put to work by a ✓ that never comes, the system is written once.
        let is_plain =
            !script.uses_readiness && !script.names.has_sections() && script.termination == Termination::Refusable;
        let is_variable = |pattern: &E| matches!(pattern.kind, Kind::Name(_));
        if system.fecund || !is_plain || !clause.parameters.iter().copied().flatten().all(is_variable) {
            return Some((self.definition(decl), until));
        }
        let call = b.call(clause.name, &[], clause.parameters);
        let never = self.of_variables(&vec![b.node(Kind::Wildcard); system.variables.len()], b.bool(false));
        let body = self.call_until(call, never);
        Some((b.tree.rewrite(decl, &mut |part| if part.id == clause.body.id { body } else { part }), until))
    }

    fn of_variables(&self, variables: &[E<'a>], body: E<'a>) -> E<'a> {
        if variables.is_empty() { body } else { self.b.lambda(variables, body) }
    }

    /// `M::A(n)` becomes `M::A_until(stops)(n)`.
    fn call_until(&self, call: E<'a>, stops: E<'a>) -> E<'a> {
        let b = self.b;
        b.with_callee(call, b.apply(b.sibling(call.callee().name(), "until"), &[stops]))
    }
}
