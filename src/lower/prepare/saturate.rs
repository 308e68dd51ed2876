//! Functions that make processes, where they are passed as values.

use crate::analysis::core::process_clauses;
use crate::analysis::{Meaning, Script};
use crate::lower::output::Builder;
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// Wraps each function that makes processes in a lambda where it is passed as a value, so that every such
/// function is only ever called with all its arguments.
pub fn saturate<'a>(b: &Builder<'a>, script: &Script<'a>) -> Vec<Decl<'a>> {
    let mut declared = FxHashSet::default();
    let mut note = |decl: &Decl<'a>| match decl.kind {
        DeclKind::Function(clauses) => declared.extend(clauses.iter().map(|clause| clause.name.id)),
        DeclKind::Annotation(..) | DeclKind::Transparent(_) | DeclKind::External(_) | DeclKind::Print(_) => {
            decl.each_descendant(&mut |name| _ = declared.insert(name.id));
        }
        _ => {}
    };
    let mut locals = Vec::new();
    each_decl(script.decls, &mut note);
    for decl in script.decls {
        decl.each_descendant(&mut |expr| {
            if let Kind::Let(decls, _) = expr.kind {
                locals.extend(in_scope(decls))
            }
        });
    }
    locals.into_iter().for_each(note);
    script.decls.iter().map(|decl| b.tree.rewrite(decl, &mut |expr| saturated(b, script, &declared, expr, 0))).collect()
}

/// `given` counts the argument lists that follow `expr`.
fn saturated<'a>(b: &Builder<'a>, script: &Script<'a>, declared: &FxHashSet<u32>, expr: E<'a>, given: usize) -> E<'a> {
    let (mut head, mut groups) = (expr, 0);
    while let (Kind::Apply(function, _), 0) = (head.kind, given) {
        (head, groups) = (function, groups + 1);
    }
    let is_function = |part: E| matches!(expr.kind, Kind::Apply(function, _) if function.id == part.id);
    let inner = b
        .tree
        .map(expr, &mut |part| saturated(b, script, declared, part, if is_function(part) { given + 1 } else { 0 }));
    let arities: Vec<_> = match script.names.meaning(head) {
        _ if given > 0 || declared.contains(&head.id) => return inner,
        Some(Meaning::Builtin(builtin)) if builtin.is_process_function() => Vec::from_iter(builtin.process_arity()),
        Some(Meaning::Defined(decl)) => match process_clauses(script, decl) {
            Some(clauses) => clauses[0].parameters.iter().map(|group| group.len()).collect(),
            None => return inner,
        },
        _ => return inner,
    };
    let parameters = |&arity: &usize| b.tree.collect((0..arity).map(|_| b.name(b.fresh("x"))));
    let missing: Vec<_> = arities.iter().skip(groups).map(parameters).collect();
    let call = missing.iter().fold(inner, |call, group| b.node(Kind::Apply(call, group)));
    missing.iter().rev().fold(call, |body, group| b.lambda(group, body))
}
