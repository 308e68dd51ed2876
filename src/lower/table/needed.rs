//! What a script of tables keeps of its source: the events, the arguments of assertions, and all that they depend on.
//!
//! The rest may use any extension, so it must go, even from a datatype or from the argument of an instance.

use crate::analysis::{BindingId, Meaning, Script};
use crate::source::Span;
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A table has no variables, so such an assertion keeps its action system.
pub fn asks_of_variables(assertion: &Assertion) -> bool {
    matches!(assertion.claim, Claim::Has { property: Property::Invariant(_) | Property::Establishes { .. }, .. })
}

/// The parameters of the module that an instance names.
pub fn parameters<'a>(script: &Script<'a>, module: E<'a>) -> &'a [E<'a>] {
    match script.names.meaning(module) {
        Some(Meaning::Defined(Decl { kind: DeclKind::Module(module), .. })) => module.parameters,
        _ => &[],
    }
}

/// The spans of the declarations, and of the parameters of modules, that are needed.
pub fn needed<'a>(script: &Script<'a>) -> FxHashSet<Span> {
    let mut spans = FxHashSet::default();
    let mut pending = Vec::new();
    // By a name that a module's parameter binds: that parameter, and what each instance gives for it.
    let mut given: FxHashMap<BindingId, Vec<(E<'a>, E<'a>)>> = FxHashMap::default();
    each_decl(script.decls, &mut |decl| match decl.kind {
        DeclKind::Channel(..) | DeclKind::Transparent(_) | DeclKind::External(_) => {
            spans.insert(decl.span);
            decl.each_expr(&mut |part| pending.push(part));
        }
        // An alias through which a formula reads a module. Those of one property share a span.
        DeclKind::Value(_, value) if decl.origin == Origin::Generated => {
            spans.insert(decl.span);
            pending.push(value);
        }
        DeclKind::Instance(_, module, arguments) => {
            spans.insert(decl.span);
            for (&parameter, &argument) in parameters(script, module).iter().zip(arguments) {
                for id in script.names.binders([parameter]).into_iter().filter_map(|name| script.names.target(name)) {
                    given.entry(id).or_default().push((parameter, argument));
                }
            }
        }
        DeclKind::Assert(assertion) => {
            let is_kept = |part| !script.is_process(part) || asks_of_variables(assertion);
            assertion.each_expr(&mut |part| pending.extend(is_kept(part).then_some(part)));
        }
        _ => {}
    });
    while let Some(expr) = pending.pop() {
        expr.each_child(&mut |part| pending.push(part));
        let Some(id) = script.names.target(expr).map(|id| script.names.original(id)) else { continue };
        for (parameter, argument) in given.remove(&id).unwrap_or_default() {
            spans.insert(parameter.span);
            pending.extend([parameter, argument]);
        }
        let declared = match script.names.get(id).meaning {
            Meaning::Constructor { datatype, .. } => script.names.get(datatype).meaning,
            meaning => meaning,
        };
        if let Meaning::Defined(decl) = declared
            && !matches!(decl.kind, DeclKind::Module(_))
            && spans.insert(decl.span)
        {
            decl.each_expr(&mut |part| pending.push(part));
        }
    }
    spans
}
