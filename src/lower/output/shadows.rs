//! Makes the local names of a rewritten declaration unique, where that matters.
//!
//! A lowering moves code under binders: a set that is closed goes down to the tests, and a continuation under an input.
//! The nodes of the source keep their bindings as they move, so any capture can be undone afterwards.

use super::build::Builder;
use super::hygiene::each_name;
use crate::analysis::{BindingId, Script};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// `decl`, with a new name for each local binding that hides another of the declaration's names.
pub fn unshadowed<'a>(b: &Builder<'a>, script: &Script<'a>, decl: &Decl<'a>) -> Decl<'a> {
    let names = &script.names;
    let (mut outer, mut has_twins) = (Vec::new(), false);
    decl.each_descendant(&mut |name| {
        if let Some(id) = names.target(name).filter(|_| b.is_declared_twice(name.name())) {
            has_twins = true;
            outer.extend((!names.get(id).is_local).then_some(id));
        }
    });
    if !has_twins {
        return *decl;
    }
    let mut scopes = Scopes { script, visible: outer, hiders: FxHashSet::default() };
    scopes.decl(decl);
    if scopes.hiders.is_empty() {
        return *decl;
    }
    let mut new_names = FxHashMap::default();
    let mut rename = |name: E<'a>| match names.target(name).filter(|id| scopes.hiders.contains(id)) {
        Some(id) => b.name(new_names.entry(id).or_insert_with(|| b.fresh(name.name()))),
        None => name,
    };
    b.tree.rewrite(decl, &mut |part| each_name(b.tree, part, &mut rename))
}

struct Scopes<'s, 'a> {
    script: &'s Script<'a>,
    visible: Vec<BindingId>,
    hiders: FxHashSet<BindingId>,
}

impl<'a> Scopes<'_, 'a> {
    fn decl(&mut self, decl: &Decl<'a>) {
        let DeclKind::Function(clauses) = decl.kind else { return decl.each_expr(&mut |part| self.expr(part)) };
        for clause in clauses {
            let depth = self.visible.len();
            clause.parameters.iter().copied().flatten().for_each(|pattern| self.expr(pattern));
            self.expr(clause.body);
            self.visible.truncate(depth);
        }
    }

    /// A name counts as bound from where it first stands, to the end of the nearest node that can bind one.
    fn expr(&mut self, expr: E<'a>) {
        let (names, depth) = (&self.script.names, self.visible.len());
        match expr.kind {
            Kind::Name(text) => {
                if let Some(id) = names.target(expr).filter(|id| names.get(*id).is_local && !self.visible.contains(id))
                {
                    if self.visible.iter().any(|&other| names.get(other).name == text) {
                        self.hiders.insert(id);
                    }
                    self.visible.push(id);
                }
                return;
            }
            Kind::Let(decls, body) => {
                decls.iter().flat_map(Decl::declared).for_each(|name| self.expr(name));
                decls.iter().for_each(|decl| crate::limits::stack::grow(|| self.decl(decl)));
                crate::limits::stack::grow(|| self.expr(body));
            }
            _ => expr.each_child(&mut |part| self.expr(part)),
        }
        let is_comprehension = matches!(expr.kind, Kind::Listed(_, _, [_, ..]) | Kind::Range(..) | Kind::Rename(..));
        if is_comprehension
            || matches!(expr.kind, Kind::Let(..) | Kind::Lambda(..) | Kind::Prefix(..) | Kind::Replicated(..))
        {
            self.visible.truncate(depth);
        }
    }
}
