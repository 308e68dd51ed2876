//! The declarations of a script, with their action systems lowered.

use super::arrays::Arrays;
use super::queries::{Pass, Queries};
use super::system::System;
use crate::analysis::Script;
use crate::lower::output::{Builder, is_unchanged, unshadowed};
use crate::syntax::*;

pub fn lower<'a>(b: &Builder<'a>, script: &Script<'a>, decls: &[Decl<'a>]) -> Vec<Decl<'a>> {
    Pass { b, script, arrays: Arrays::of(script), queries: Queries::of(script) }.scope(decls).to_vec()
}

impl<'a> Pass<'_, 'a> {
    /// The top level, or one part of a module.
    fn scope(&self, decls: &[Decl<'a>]) -> &'a [Decl<'a>] {
        let mut out = Vec::new();
        for decl in decls {
            let mut untimed = Vec::new();
            out.push(self.decl(decl, &mut untimed));
            out.extend(untimed);
        }
        self.b.tree.list(&out)
    }

    /// What must be defined beside `decl`, but outside every section, goes in `untimed`.
    fn decl(&self, decl: &Decl<'a>, untimed: &mut Vec<Decl<'a>>) -> Decl<'a> {
        let tree = self.b.tree;
        match decl.kind {
            DeclKind::Timed(section) => {
                let decls = tree.collect(section.decls.iter().map(|inner| self.decl(inner, untimed)));
                let is_same = is_unchanged(section.decls, decls);
                if is_same { *decl } else { decl.becomes(DeclKind::Timed(tree.one(Section { decls, ..*section }))) }
            }
            DeclKind::Module(module) => {
                let (private, public) = (self.scope(module.private), self.scope(module.public));
                let is_same = is_unchanged(module.private, private) && is_unchanged(module.public, public);
                let module = Module { private, public, ..*module };
                if is_same { *decl } else { decl.becomes(DeclKind::Module(tree.one(module))) }
            }
            DeclKind::Assert(_) => self.query(decl).unwrap_or_else(|| self.definition(decl)),
            _ => match self.queried(decl) {
                Some((own, until)) => {
                    untimed.extend(until.into_iter().map(|decl| unshadowed(self.b, self.script, &decl)));
                    unshadowed(self.b, self.script, &own)
                }
                None => self.definition(decl),
            },
        }
    }

    pub fn definition(&self, decl: &Decl<'a>) -> Decl<'a> {
        let (b, script) = (self.b, self.script);
        let lowered = b.tree.rewrite(decl, &mut |expr| self.systems(self.arrays.looked_up(b, script, expr)));
        if lowered.origin == Origin::Written { lowered } else { unshadowed(b, script, &lowered) }
    }

    fn systems(&self, expr: E<'a>) -> E<'a> {
        let expr = self.b.tree.map(expr, &mut |part| self.systems(part));
        match expr.kind {
            Kind::Actions(system) => System::new(self.b, self.script, system).process(system, None),
            _ => expr,
        }
    }
}
