//! A `:[readiness]` assertion sees the τ before every prefix. It gets its own copy of the processes that it shares
//! with other assertions, so that they do not pay for those states.

use crate::analysis::core::process_clauses;
use crate::analysis::{BindingId, Meaning, Script};
use crate::lower::output::{Builder, each_name};
use crate::syntax::*;
use rustc_hash::FxHashSet;

fn is_observing(decl: &Decl) -> bool {
    matches!(decl.kind, DeclKind::Assert(assertion) if assertion.claim.sees_offers())
}

/// The processes of the top level that `assertions` call, directly or through one another.
fn called<'a>(script: &Script<'a>, mut pending: Vec<&'a Decl<'a>>) -> FxHashSet<BindingId> {
    let mut found = FxHashSet::default();
    while let Some(decl) = pending.pop() {
        decl.each_descendant(&mut |name| {
            if let Some((id, binding)) = script.names.target(name).map(|id| (id, script.names.get(id)))
                && let (Meaning::Defined(decl), false, None) = (binding.meaning, binding.is_local, binding.module)
                && process_clauses(script, decl).is_some()
                && found.insert(id)
            {
                pending.push(decl);
            }
        });
    }
    found
}

pub fn set_apart<'a>(b: &Builder<'a>, script: &Script<'a>) -> Vec<Decl<'a>> {
    let assertions = in_scope(script.decls).into_iter().filter(|decl| matches!(decl.kind, DeclKind::Assert(_)));
    let (observing, others) = assertions.partition(|decl| is_observing(decl));
    let copied = called(script, observing);
    if copied.is_empty() || copied.is_disjoint(&called(script, others)) {
        return script.decls.to_vec();
    }
    let is_copied = |name: E| script.names.target(name).is_some_and(|id| copied.contains(&id));
    let mut rename = |name: E<'a>| {
        let (stem, primes) = name.name().split_at(name.name().trim_end_matches('\'').len());
        if is_copied(name) { b.tree.expr(name.span, b.variable(&format!("{stem}_seen{primes}")).kind) } else { name }
    };
    let mut renamed = |decl: &Decl<'a>| b.tree.map_decl(decl.kind, &mut |part| each_name(b.tree, part, &mut rename));
    let decls = b.tree.splice(script.decls, &mut |decl, out| {
        out.push(if is_observing(&decl) { decl.becomes(renamed(&decl)) } else { decl });
        if process_clauses(script, &decl).is_some_and(|clauses| is_copied(clauses[0].name)) {
            out.push(Decl { origin: Origin::Generated, ..decl.becomes(renamed(&decl)) });
        }
        // A copy needs its type, which may be all that says whether a test is of an event or of a set.
        if let DeclKind::Annotation(names, scheme) = decl.kind
            && let copies @ [_, ..] = b.tree.collect(names.iter().copied().filter(|name| is_copied(name)))
        {
            out.push(b.decl(renamed(&b.decl(DeclKind::Annotation(copies, scheme)))));
        }
    });
    decls.to_vec()
}
